"""A road that stays closed needs a cause that still holds, and one that is open needs points that can see."""

import pytest

from plays import command, fault, legs, train

TRACK = {"name": "1", "points_m": [-510, -10, 10, 510]}
AUTO_OFF = {"auto_off_s": 60}
PARKED = train(legs((36, 200), (0, 999)), -520)  # its last axle passes P1 at 2.9 s
NEEDLESS = {"needless-closure"}


def signal(by):
    return {"rail_side": {"dependent_signal": [{"approach": "1.left", "by": by, "position_m": -150}]}}


@pytest.fixture
def local(run):
    return lambda keys, *trains, **rows: run("overlap-lights", 200, keys, train=trains, **rows).signal()


@pytest.mark.parametrize(("open_s", "broken"), [(68, set()), (70, NEEDLESS)])
def test_a_train_is_no_cause_after_the_automatic_switch_off(local, open_s, broken):
    assert local(AUTO_OFF, PARKED).lights(1, open_s).broken() == broken


@pytest.mark.parametrize(("open_s", "broken"), [(120, set()), (123, NEEDLESS)])
def test_the_switch_off_works_for_a_train_that_followed_another(local, open_s, broken):
    follower = train(legs((36, 400), (0, 999)), -720)
    assert local(AUTO_OFF, train(36, -520), follower).lights(1, open_s).broken() == broken


def test_an_axle_at_any_point_of_the_track_makes_a_switched_off_train_a_cause_again(local):
    visitor = train(legs((-36, 1005), (36, 999)), 1510, [0])  # in and out at P4, from 100 s to 101 s
    assert local(AUTO_OFF, PARKED, visitor).lights(1, 68).lights(100, 165).broken() == set()
    assert local(AUTO_OFF, PARKED).lights(1, 68).lights(100, 165).broken() == NEEDLESS


@pytest.mark.parametrize(("pauses", "broken"), [(True, set()), (False, NEEDLESS)])
def test_a_train_at_a_halt_stays_a_cause_if_the_site_says_so(local, pauses, broken):
    keys = AUTO_OFF | {"track": [TRACK | {"halt": [{"between_m": [-400, -10], "pauses_auto_off": pauses}]}]}
    assert local(keys, PARKED).lights(1).broken() == broken


@pytest.mark.parametrize("run_m", [10, 515])
def test_a_train_on_a_point_or_on_the_road_stays_a_cause(local, run_m):
    assert local(AUTO_OFF, train(legs((36, run_m), (0, 999)), -520)).lights(1).broken() == set()


@pytest.mark.parametrize(("block_s", "broken"), [(0, NEEDLESS), (20, set())])
def test_a_train_that_struck_in_under_a_block_is_no_cause(local, block_s, broken):
    late = train(legs((36, 200), (0, 999)), -540)
    played = local({}, late, command=[command("block", block_s, "1.left")]).on("disturbance", 0)
    assert played.lights(3).broken() == broken


@pytest.mark.parametrize("by", ["route", "route-and-strike-in"])
@pytest.mark.parametrize(("open_s", "broken"), [(35, set()), (37, NEEDLESS)])
def test_a_route_that_is_taken_back_before_its_signal_cleared_gives_the_road_back(local, by, open_s, broken):
    route = [command("set_route", 25, "1.left"), command("release_route", 30, "1.left")]
    assert local(signal(by), PARKED, command=route).lights(25.1, open_s).broken() == broken


@pytest.mark.parametrize(("do", "broken"), [("reset_section", set()), ("reset_faults", NEEDLESS)])
def test_no_signal_holds_the_first_train_after_a_sign_of_an_uncounted_one(local, do, broken):
    key = command(do, 0, *["1.A"] * (do == "reset_section"))
    assert local(signal("route"), PARKED, command=[key]).lights(1.05).broken() == broken


@pytest.mark.parametrize(("cuts", "broken"), [([fault("line_cut", "B", 50, 70)], set()), ([], NEEDLESS)])
def test_a_route_that_is_heard_anew_turns_a_leaving_train_round(local, cuts, broken):
    route = [command("set_route", 0, "1.left")]
    played = local(signal("route-and-strike-in"), train(-36, 520), command=route, fault=cuts)
    assert played.lights(1.05, 55).lights(70.1, 100).broken() == broken


@pytest.mark.parametrize(("cut_s", "broken"), [(20, set()), (31, NEEDLESS)])
def test_a_route_that_is_taken_back_without_a_link_keeps_the_road_until_that_is_heard(local, cut_s, broken):
    route = [command("set_route", 10, "1.left"), command("release_route", 30, "1.left")]
    played = local(signal("route"), command=route, fault=[fault("line_cut", "all", cut_s, 60)])
    assert played.lights(10.1, 65).broken() == broken


@pytest.mark.parametrize(("via", "broken"), [(["1.S1"], set()), ([], {"release"})])
def test_a_signal_owes_no_warning_to_a_train_from_a_branch(local, via, broken):
    keys = signal("route-and-strike-in") | {
        "track": [TRACK | {"branch": [{"point_m": -515, "joins_m": -100}]}]
    }
    played = local(keys, PARKED | {"via": via}, command=[command("set_route", 2, "1.left")])
    assert played.signal((3, 200)).lights(2.1).broken() == broken


def test_a_train_at_a_signal_is_a_cause_while_the_link_is_down(local):
    played = local(signal("route"), PARKED, fault=[fault("line_cut", "all", 30)]).lights(30.2)
    assert played.broken() == set()


@pytest.mark.parametrize(
    ("point", "blind_s", "is_broken"),
    [("P1", 20, True), ("R1", 20, True), ("P4", 70, False), ("P4", 120, True)],
)
def test_a_blind_point_holds_the_road_unless_a_leaving_train_may_stand_on_it(
    local, point, blind_s, is_broken
):
    through = (
        train(36, -520) if point != "R1" else PARKED
    )  # it leaves the road at 55 s, and the site at 105 s
    keys = AUTO_OFF | {"track": [TRACK | {"repeaters_m": [-110, 110]}]}
    played = local(keys, through, fault=[fault("head_spike", f"1.{point}.H", blind_s, 200)]).lights(1, 65)
    assert ("blind-point" in played.broken()) == is_broken
