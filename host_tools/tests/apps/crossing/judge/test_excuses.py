"""An excuse for a lapse is as narrow as its cause, and ends with it."""

import pytest

from branik.apps.crossing.site import load_site
from plays import command, fault, legs, train

BARRIERS = load_site("open-line").barriers.model_dump()
LAPSES = {"warning-time", "barriers-down"}
# On the site without barriers, whose points are at 10 and 510 m from the road. Trains run at 10 m/s.
TRACK = {"name": "1", "points_m": [-510, -10, 10, 510]}
REPEATERS = {"track": [TRACK | {"repeaters_m": [-110, 110]}]}
SIGNAL = {"rail_side": {"dependent_signal": [{"approach": "1.left", "by": "route", "position_m": -150}]}}
AUTO_OFF = {"auto_off_s": 60}
THROUGH = train(36, -520)  # strikes in at 1 s, and reaches the road section at 51 s
DAWDLER = train(legs((36, 460), (0, 60), (36, 999)), -520)  # stands from 46 s to 106 s, and is there at 111 s


def there_and_back(beyond_m):
    """It is in the road section from 51 s to 54.9 s. Its last axle turns this far beyond it."""
    return train(legs((36, 549 + beyond_m), (-36, 999)), -520)


@pytest.fixture
def local(run):
    def played(one, keys=None, duration_s=200, **rows):
        return run("overlap-lights", duration_s, keys, train=[one], **rows).signal()

    return played


def has_lapse(played):
    return bool(played.broken() & LAPSES)


@pytest.mark.parametrize(("lights_s", "is_lapse"), [(75, False), (76, True)])
def test_a_reversal_excuses_only_until_the_next_point(local, lights_s, is_lapse):
    played = local(there_and_back(150), REPEATERS).lights(1, 60).lights(lights_s)
    assert has_lapse(played) == is_lapse


def test_a_reversal_excuses_only_until_the_leaving_time_is_over(local):
    assert not has_lapse(local(there_and_back(150)).lights(1, 60).lights(85))
    assert has_lapse(local(there_and_back(150), {"leave_timeout_s": 10}).lights(1, 60).lights(85))


def test_a_reversal_excuses_nothing_where_the_road_waits_for_a_clear_site(local):
    assert has_lapse(local(there_and_back(150), {"hold_until_clear": True}).lights(1, 60).lights(85))


@pytest.mark.parametrize("first_m", [200, 515])
def test_a_train_that_sets_back_without_having_crossed_is_no_excuse(local, first_m):
    shunter = train(legs((36, first_m), (-36, 50), (36, 999)), -520)
    assert has_lapse(local(shunter).lights(1, 57).lights(61.05))


@pytest.mark.parametrize(("down_s", "is_lapse"), [(170, False), (185, True)])
def test_barriers_must_come_down_once_a_reversed_train_has_been_seen(run, down_s, is_lapse):
    stops_on_road = train(legs((36, 1300), (-36, 125), (0, 99)), -1150)  # from 142.1 s
    played = run(duration_s=200, train=[stops_on_road]).close(80, 124).lights(142.15).barriers(down_s - 10)
    assert has_lapse(played) == is_lapse


def test_a_train_that_was_put_on_is_excused_only_until_it_passes_a_point(local):
    put_on = train(36, -200)  # at the repeater at 9 s, and at the road at 19 s
    assert not has_lapse(local(put_on, REPEATERS).lights(9.1))
    assert has_lapse(local(put_on, REPEATERS).lights(19.1))
    assert has_lapse(local(put_on).lights(19.1, 21))


def test_a_signal_passed_at_stop_excuses_only_until_the_repeater(local):
    assert local(THROUGH, SIGNAL).lights(51.05).excuses() == {"the train had passed its signal at stop"}
    assert not has_lapse(local(THROUGH, SIGNAL | REPEATERS).lights(41.1))
    assert has_lapse(local(THROUGH, SIGNAL | REPEATERS).lights(51.05))


@pytest.mark.parametrize(("cut_s", "is_lapse"), [(0.02, False), (5, True)])
def test_or_until_the_link_has_been_lost_for_long_enough_to_tell(local, cut_s, is_lapse):
    cut = [fault("line_cut", "A", 42, 42 + cut_s)]
    assert has_lapse(local(THROUGH, SIGNAL, fault=cut).lights(51.05)) == is_lapse


@pytest.mark.parametrize(("dark_s", "is_lapse"), [(40, False), (39, True)])
def test_the_last_flash_may_end_with_the_first_of_two_systems_that_die(local, dark_s, is_lapse):
    cuts = [fault("power_off", "A", 40), fault("power_off", "B", 40.3)]
    assert has_lapse(local(THROUGH, fault=cuts).lights(1.05, dark_s).relays_down(40)) == is_lapse


@pytest.mark.parametrize(("put_back_s", "is_lapse"), [(20, False), (30, True)])
def test_a_signal_that_is_put_back_too_late_to_stop_at_is_no_excuse(local, put_back_s, is_lapse):
    assert has_lapse(local(THROUGH, SIGNAL).signal((10, put_back_s)).lights(51.05)) == is_lapse


@pytest.mark.parametrize("withdrawn_s", [0.5, 150])
def test_nor_is_one_that_went_back_to_stop_just_before_the_strike_in(local, withdrawn_s):
    route = [command("set_route", 0, "1.left"), command("release_route", withdrawn_s, "1.left")]
    assert has_lapse(local(train(100, -540), SIGNAL, command=route).signal((0.1, 0.6)).lights(19.1))


@pytest.mark.parametrize(
    ("commands", "is_lapse"),
    [
        ([command("block", 0, "1.left")], False),
        ([command("block", 2, "1.left")], True),
        ([command("block", 0, "1.right")], True),
        ([command("block", 0, "1.left"), command("unblock", 40, "1.left")], True),
    ],
)
def test_a_block_excuses_only_a_train_that_struck_in_under_it_and_only_until_it_is_lifted(
    local, commands, is_lapse
):
    assert has_lapse(local(THROUGH, command=commands).lights(51.05)) == is_lapse


def test_a_stuck_key_is_no_block(local):
    assert has_lapse(local(THROUGH, fault=[fault("contact_closed", "key.block", 0)]).lights(51.05))


@pytest.mark.parametrize("reset", ["reset_section", "reset_section_sweep", "reset_section_forced"])
def test_no_reset_excuses_a_lapse(local, reset):
    assert has_lapse(local(THROUGH, command=[command(reset, 10, "all")]).lights(1, 16).lights(51.05))


@pytest.mark.parametrize(("off_s", "is_lapse"), [(68, False), (50, True)])
def test_an_automatic_switch_off_excuses_only_after_its_whole_time(local, off_s, is_lapse):
    assert has_lapse(local(DAWDLER, AUTO_OFF).lights(1, off_s).lights(111.05)) == is_lapse


@pytest.mark.parametrize(("point", "is_lapse"), [("1.P1", True), ("1.P4", False)])
@pytest.mark.parametrize("kind", ["head_spike", "head_stuck"])
def test_an_automatic_switch_off_does_not_excuse_a_blind_point_of_that_approach(local, kind, point, is_lapse):
    played = local(DAWDLER, AUTO_OFF, fault=[fault(kind, f"{point}.H", 20, 199)])
    assert has_lapse(played.lights(1, 68).lights(111.05)) == is_lapse


@pytest.mark.parametrize(("pauses", "is_lapse"), [(True, True), (False, False)])
def test_an_automatic_switch_off_does_not_excuse_a_train_at_a_halt_that_pauses_it(local, pauses, is_lapse):
    keys = AUTO_OFF | {"track": [TRACK | {"halt": [{"between_m": [-400, -10], "pauses_auto_off": pauses}]}]}
    assert has_lapse(local(DAWDLER, keys).lights(1, 79).lights(111.05)) == is_lapse


@pytest.mark.parametrize(("let_go_s", "is_lapse"), [(110, False), (125, True)])
def test_an_obstacle_excuses_only_while_it_is_there(run, let_go_s, is_lapse):
    stops_on_road = train(legs((36, 1145), (0, 99)), -1150)
    keys = {"barriers": BARRIERS | {"obstacle_holds": "all"}}
    played = run(
        duration_s=140, site_keys=keys, train=[stops_on_road], fault=[fault("obstacle", "road", 90, 110)]
    )
    assert has_lapse(played.lights(80).barriers(let_go_s)) == is_lapse


@pytest.mark.parametrize(("holds", "is_false"), [("none", False), ("all", True)])
def test_an_obstacles_contact_counts_only_where_the_site_has_a_detector(run, holds, is_false):
    keys, contact = (
        {"barriers": BARRIERS | {"obstacle_holds": holds}},
        fault("contact_open", "road_clear", 40),
    )
    played = run(duration_s=50, site_keys=keys, train=[train(36, -1300)], fault=[contact]).close(5)
    messages = [own.message for own in played.on("protected.1.left", 35).result().violations]
    assert any("with an obstacle" in message for message in messages) == is_false


def test_an_obstacle_does_not_excuse_barriers_that_rise_under_a_train(run):
    keys = {"barriers": BARRIERS | {"obstacle_holds": "all"}}
    played = run(
        duration_s=140, site_keys=keys, train=[train(36, -1150)], fault=[fault("obstacle", "road", 110)]
    )
    assert has_lapse(played.lights(80).barriers(95, 115))


@pytest.mark.parametrize(("down_s", "is_lapse"), [(125, False), (135, True)])
def test_a_failed_barrier_is_excused_only_until_it_has_had_time_to_fall(run, down_s, is_lapse):
    stops_on_road = train(legs((36, 1145), (0, 99)), -1150)
    played = run(duration_s=140, train=[stops_on_road], fault=[fault("barrier_stuck", "1", 1, 115)])
    played.lights(80).barriers(95, booms="2").barriers(95, booms="1", lower_s=down_s - 95).relays_down(107.1)
    assert has_lapse(played) == is_lapse


def test_a_fault_that_has_nothing_to_do_with_lamps_bridges_no_dark_moment(local):
    played = local(THROUGH, fault=[fault("can_cut", "can1", 0)]).lights(1, 40).lights(40.8)
    assert has_lapse(played)


def test_one_stuck_lamp_does_not_excuse_another_signals_green(run):
    keys = {"barriers": None, "road_signals": {"types": ["red-green", "red-green"]}}
    played = run(site_keys=keys, fault=[fault("lamp_stuck_on", "1.green", 0)]).relays_down(1)
    played.on("lamp.1.red", 1).on("lamp.2.red", 1).on("lamp.1.green", 0)
    assert played.broken() == set()
    assert played.on("lamp.2.green", 0).broken() == {"positive-light"}


def test_one_open_lamp_does_not_excuse_another_dark_signal(run):
    keys = {"barriers": None, "road_signals": {"types": ["red-green"] * 3}}
    played = run(site_keys=keys, fault=[fault("lamp_open", "1.red", 0)]).relays_down(1).on("lamp.2.red", 1)
    assert played.broken() == {"aspect"}
    assert played.on("lamp.3.red", 1).broken() == set()


def test_one_pushed_boom_does_not_excuse_lights_that_go_out_under_another(run):
    def broken(booms):
        keys = [command("switch_on", 0), command("switch_off", 30)]
        played = run(command=keys, fault=[fault("barrier_pushed", "1", 37, 39)]).lights(0.1, 38)
        return played.barriers(16, 30, "12").off(f"barrier.{booms}.up", 37, 39).broken()

    assert ("lights-until-up" in broken("1"), "lights-until-up" in broken("2")) == (False, True)


@pytest.mark.parametrize(
    ("systems", "down_s", "is_false"), [("AB", 28, False), ("AB", 20, True), ("A", 28, True)]
)
def test_bridged_holds_explain_a_fault_once_the_barriers_are_late(run, systems, down_s, is_false):
    welded = [fault("relay_welded", f"{system}.hold", 0) for system in systems]
    played = run(command=[command("switch_on", 1)], fault=welded).lights(1.1).relays_down(down_s + 0.3)
    assert ("false-fault" in played.broken()) == is_false
