"""When the road closes and opens, for every way in which trains move."""

import pytest

from plays import (
    ONE_CLOSURE,
    TRACK,
    TWO_TRACKS,
    command,
    ends_at_rest,
    legs,
    stays_healthy,
    train,
    values,
    variant,
)

NO_DELAY = variant(speed_delay=None)
OVERLAP = variant(track=[TRACK | {"layout": "overlap"}], speed_delay=None)
LAYOUTS = pytest.mark.parametrize("site", [NO_DELAY, OVERLAP], ids=["three-section", "overlap"])


def opens_s(result):
    return result.first("warning", False, after=0.1)


@LAYOUTS
@pytest.mark.parametrize("speed_kmh", [120, -120])
def test_the_road_opens_behind_a_train_that_is_still_leaving(pair, site, speed_kmh):
    result = pair.play(10.5, site=site, train=[train(speed_kmh)])
    cleared_road_s = (170 + 19) / 120 * 3.6
    assert opens_s(result) == pytest.approx(cleared_road_s + 0.5 + 0.9, abs=0.15)
    own, other = ("left", "right") if speed_kmh > 0 else ("right", "left")
    assert values(result, f"protected.1.{own}") == [False, True, False]
    assert values(result, f"protected.1.{other}") == [False]
    assert ends_at_rest(result)


def test_lights_alone_protect_a_site_without_barriers(pair):
    result = pair.play(8, site=variant(barriers=None), train=[train(160)])
    assert values(result, "warning") == [False, True, False]
    assert opens_s(result) == pytest.approx(189 / 160 * 3.6 + 0.5, abs=0.1)


def test_a_train_that_stops_on_the_road_keeps_it_closed(pair):
    result = pair.play(14, train=[train(legs((160, 168), (0, 5), (160, 200)))])
    assert values(result, "barriers") == ONE_CLOSURE
    assert opens_s(result) > 9
    assert ends_at_rest(result)


@LAYOUTS
@pytest.mark.parametrize("depth_m", [60, 175], ids=["from the approach", "from the road"])
def test_a_train_that_backs_out_ends_its_demand_as_it_leaves(pair, site, depth_m):
    speeds = legs((140, depth_m), (0, 1), (-140, depth_m))
    left_site_s = speeds[-1][0] - 10 / 140 * 3.6
    result = pair.play(left_site_s + 2.6, site=site, train=[train(speeds)])
    assert opens_s(result) == pytest.approx(left_site_s + 1.4, abs=0.15)
    assert ends_at_rest(result)


def test_a_leaving_train_that_reverses_closes_the_road_at_the_next_point_and_is_not_protected(pair):
    speeds = legs((160, 230), (0, 2), (-160, 300))
    result = pair.play(14, train=[train(speeds)])
    back_at_road_s = speeds[3][0] + (51 - 10) / 160 * 3.6
    assert result.first("warning", True, after=6) == pytest.approx(back_at_road_s, abs=0.07)
    assert values(result, "protected.1.right") == [False]
    assert result.notes
    assert ends_at_rest(result)


def test_a_leaving_train_that_rolls_back_at_the_outer_point_is_a_demand_again(pair):
    speeds = legs((160, 315), (0, 0.5), (-40, 10), (0, 3), (80, 40))
    result = pair.play(16.5, train=[train(speeds)])
    assert values(result, "barriers") == ONE_CLOSURE + ONE_CLOSURE[1:]
    assert ends_at_rest(result)


def test_a_leaving_train_that_does_not_clear_in_time_is_a_demand_again(pair):
    result = pair.play(10, site=variant(leave_timeout_s=3), train=[train(legs((160, 230), (0, 20)))])
    assert result.first("warning", True, after=6) == pytest.approx(189 / 160 * 3.6 + 3, abs=0.1)
    assert result.value_at("barriers", 10) == "down"


def test_by_option_the_road_stays_closed_until_the_train_has_left_the_site(pair):
    result = pair.play(10, site=variant(hold_until_clear=True), train=[train(160)])
    assert opens_s(result) == pytest.approx(329 / 160 * 3.6 + 1.4, abs=0.15)


def test_the_road_stays_closed_for_a_following_train(pair):
    result = pair.play(11, train=[train(160), train(160, start_m=-290)])
    assert values(result, "barriers") == ONE_CLOSURE
    assert ends_at_rest(result)


def test_the_road_stays_closed_for_an_opposing_train_that_meets_a_leaving_one(pair):
    # The first stops beyond the road; the second comes to meet it; both leave the way the second came.
    first = train(legs((160, 200), (0, 4), (160, 200)))
    second = train(legs((0, 4), (-80, 40), (0, 1), (160, 100)))
    result = pair.play(14, train=[first, second])
    assert values(result, "barriers") == ONE_CLOSURE
    assert opens_s(result) > 11
    assert ends_at_rest(result)


def test_the_road_stays_closed_for_a_train_on_the_other_track(pair):
    result = pair.play(11.5, site=TWO_TRACKS, train=[train(160), train(-160, start_m=320, track="2")])
    assert values(result, "barriers") == ONE_CLOSURE
    assert values(result, "protected.2.right") == [False, True, False]
    assert values(result, "protected.2.left") == [False]
    assert ends_at_rest(result)


@pytest.mark.parametrize(("min_open_s", "closures"), [(3, 1), (1, 2)])
def test_the_road_does_not_open_briefly_before_a_closure_that_is_known(pair, min_open_s, closures):
    # The slow train's delay ends 3.4 s after the barriers could start up behind the fast one.
    site = variant(TWO_TRACKS, min_open_s=min_open_s)
    result = pair.play(11, site=site, train=[train(160), train(-44, track="2")])
    assert values(result, "barriers").count("down") == closures


@pytest.mark.parametrize("rule", ["pre-ring", "fall"])
def test_a_new_demand_while_the_barriers_rise(pair, rule):
    site = variant(NO_DELAY, barriers={"on_new_demand": rule})
    result = pair.play(9, site=site, train=[train(160)], command=[command("switch_on", 5.1)])
    assert values(result, "warning") == [False, True]
    if rule == "fall":
        assert values(result, "barriers") == ["up", "moving", "down", "moving", "down"]
    else:
        up_s = result.first("barriers", "up", after=5)
        assert result.first("barriers", "moving", after=up_s) - up_s == pytest.approx(1.1, abs=0.1)


def test_that_pre_ring_is_cut_short_for_a_train_that_would_otherwise_come_too_soon(pair):
    site = variant(TWO_TRACKS, speed_delay=None, barriers={"raise_s": [1, 1.8]})
    result = pair.play(9, site=site, train=[train(160), train(-160, start_m=372, track="2")])
    up_s = result.first("barriers", "up", after=5)
    assert result.first("barriers", "moving", after=up_s) - up_s < 0.3
    assert result.first("barriers", "down", after=up_s) <= 362 / 160 * 3.6 - 0.5


def test_a_vehicle_put_on_the_track_closes_the_road_at_the_first_point_and_disturbs_its_section(pair):
    result = pair.play(12, train=[train(legs((0, 1), (80, 400)), start_m=-30, axles_m=[0, 3])])
    assert result.first("warning", True) == pytest.approx(1.9, abs=0.07)
    assert values(result, "section.1.A")[-1] == "disturbed"
    assert values(result, "protected.1.left") == [False]
    assert result.value_at("barriers", 12) == "down"
    assert result.value_at("disturbance", 12)
    assert stays_healthy(result)
