"""Wheels: exact counts, directions and speeds."""

import pytest

from plays import (
    SYSTEMS,
    TEST_TRACK,
    TRAINS,
    TWO_TRACKS,
    counted,
    ends_at_rest,
    fault,
    legs,
    stays_healthy,
    train,
    values,
    variant,
)


def assert_counted(result, points, axles, speed_kmh, error):
    for system in SYSTEMS:
        for point in points:
            wheels = counted(result, system, point.name)
            assert [wheel.direction for wheel in wheels] == [1 if speed_kmh > 0 else -1] * axles
            assert [wheel.speed_kmh for wheel in wheels] == pytest.approx([abs(speed_kmh)] * axles, rel=error)


@pytest.mark.parametrize("speed_kmh", [160, -157])
@pytest.mark.parametrize("name", TRAINS)
def test_a_standard_train_is_counted_exactly_and_timed_within_2_percent(pair, name, speed_kmh):
    axles_m = TRAINS[name]
    result = pair.play((315 + axles_m[-1]) / abs(speed_kmh) * 3.6, train=[train(speed_kmh, axles_m=axles_m)])
    assert_counted(result, TEST_TRACK.points(), len(axles_m), speed_kmh, 0.02)
    assert ends_at_rest(result)


def test_trains_on_two_tracks_at_once_are_timed_within_4_percent(pair):
    suburban = TRAINS["suburban"]
    trains = [train(160, axles_m=suburban), train(-158, axles_m=suburban, track="2")]
    result = pair.play(10.5, site=TWO_TRACKS, train=trains)
    for track, speed_kmh in zip(TWO_TRACKS.track, (160, -158), strict=True):
        assert_counted(result, track.points(), 24, speed_kmh, 0.04)
    assert ends_at_rest(result)


def test_256_axles_in_a_section_are_not_zero(pair):
    site = variant(track=[{"name": "1", "points_m": [-480, -10, 10, 150]}])
    session = pair.start(
        25, site=site, train=[train(160, start_m=-490, axles_m=[1.8 * n for n in range(256)])]
    )
    result = pair.finish()
    assert max(report.axles for report in session.traffic.sections if report.section == "1.A") == 256
    assert values(result, "section.1.A") == ["clear", "occupied", "clear"]
    assert_counted(result, site.points(), 256, 160, 0.02)
    assert ends_at_rest(result)


@pytest.mark.parametrize("influence_mm", [150, [150, 350], [350, 150]])
def test_counts_are_exact_at_350_kmh_with_the_shortest_and_most_unequal_pulses(pair, influence_mm):
    result = pair.play(
        6,
        site=TWO_TRACKS,
        train=[train(350, axles_m=TRAINS["suburban"])],
        sensors={"influence_mm": influence_mm},
        verdict="fail",
    )
    assert {violation.rule for violation in result.violations} <= {"warning-time", "barriers-down"}
    assert_counted(result, TWO_TRACKS.track[0].points(), 24, 350, 0.1)
    assert ends_at_rest(result)


def test_unequal_heads_do_not_bend_the_speed(pair):
    result = pair.play(1.5, train=[train(100)], sensors={"influence_mm": [350, 150]})
    assert_counted(result, TEST_TRACK.points()[:1], 4, 100, 0.02)


def test_a_crawl_of_1_kmh_is_counted_and_gets_no_delay(pair):
    result = pair.play(7, train=[train(1, start_m=-150.3, axles_m=[0, 1])])
    assert_counted(result, TEST_TRACK.points()[:1], 2, 1, 0.02)
    assert result.first("warning", True) - result.first("section.1.A", "occupied") < 0.46


def test_a_wheel_may_stop_and_rock_on_the_sensor(pair):
    rocking = [(-2, 0.08), (2, 0.16), (-2, 0.08)] * 3
    speeds = legs((20, 1), (0, 2), *rocking, (0, 1), (160, 400))
    result = pair.play(14, train=[train(speeds, start_m=-151)])
    for system in SYSTEMS:
        wheels = counted(result, system, "1.P1")
        assert [wheel.direction for wheel in wheels] == [1] * 4
        assert wheels[0].speed_kmh == 0
    assert "disturbed" not in values(result, "section.1.A")
    assert ends_at_rest(result)


def test_spikes_and_heavy_noise_count_as_nothing(pair):
    spikes = [fault("head_spike", f"1.P{n % 4 + 1}.H", 0.1 + n / 10, 0.1011 + n / 10) for n in range(16)]
    result = pair.play(2, fault=spikes, sensors={"noise_ma": 0.8})
    assert all(event.t == 0 for event in result.events)


def test_ticks_may_wrap_in_mid_passage(pair):
    wrap_s = 7
    session = pair.start(
        9, train=[train(160, axles_m=TRAINS["suburban"])], conditions={"ticks_wrap_s": wrap_s}
    )
    wraps_at_s = wrap_s - session.bench.clock_s() + session.now_s
    result = pair.finish()
    assert (
        result.first("section.1.A", "occupied") < wraps_at_s < result.first("section.1.A", "clear", after=1)
    )
    assert_counted(result, TEST_TRACK.points()[:3], 24, 160, 0.02)
    assert stays_healthy(result)
