"""Dependence on the automatic block, and each of its failures, against a model of its relays and line."""

import pytest

from plays import TRACK, command, fault, legs, raised, relays_down_s, stays_healthy, train, values, variant

HALF = variant(rail_side={"block_line": True})
SIGNAL = {"approach": "1.left", "by": "block", "position_m": -100}
FULL = variant(
    rail_side={"block_line": True, "dependent_signal": [SIGNAL]},
    track=[TRACK | {"repeaters_m": [-95, 95]}],
    speed_delay=None,
)
AT_STOP = command("occupy_block", 0, "1.left")
WAITS = legs((160, 65), (0, 60))  # 5 m short of the signal


def signal(result, t):
    return result.value_at("signal.1.left", t)


def each_in_turn(pair, site, failures, period_s):
    """Each failure lasts 0.5 s. Gives what the signal showed before each, and at its end."""
    faults = [fault(*failure, 0.1 + period_s * n, 0.6 + period_s * n) for n, failure in enumerate(failures)]
    result = pair.play(faults[-1]["until_s"], site=site, fault=faults)
    assert stays_healthy(result)
    return {
        own["target"]: (signal(result, own["at_s"] - 0.02), signal(result, own["until_s"] - 0.1))
        for own in faults
    }


def test_a_lost_hold_relay_direction_repeater_block_relay_or_fault_relay_puts_the_signal_to_stop(pair):
    parts = ["hold_coil.A", "hold_coil.B", "hold_contact.A", "hold_contact.B"]
    failures = [
        ("block_part_lost", part) for part in [*parts, "direction_repeater.1.left", "block_relay.1.left"]
    ]
    shown = each_in_turn(pair, HALF, failures, 0.7)
    assert shown == {target: ("proceed", "stop") for _, target in failures}


@pytest.mark.parametrize("system", "AB")
def test_a_lost_contact_of_either_fault_relay_puts_the_signal_to_stop(pair, system):
    result = pair.play(0.5, site=HALF, fault=[fault("relay_open", f"{system}.healthy", 0.1)])
    assert values(result, "signal.1.left") == ["proceed", "stop"]
    assert raised(pair, system) == {"block_line_dead": "disturbance"}


def test_any_one_wire_of_the_line_broken_puts_the_signal_to_stop(pair):
    shown = each_in_turn(pair, HALF, [("block_wire_broken", wire) for wire in ("A", "B", "common")], 0.7)
    assert shown == dict.fromkeys(("A", "B", "common"), ("proceed", "stop"))


@pytest.mark.parametrize(("wires", "finders"), [("common+A", "A"), ("common+B", "B"), ("A+B", "AB")])
def test_any_two_wires_shorted_are_found_and_a_fault_still_stops_the_signal(pair, wires, finders):
    faults = [fault("block_wires_shorted", wires, 0), fault("head_open", "1.P1.H", 2.6)]
    result = pair.play(3.2, site=HALF, fault=faults)
    assert result.first("disturbance", True) < 2.4
    assert values(result, "signal.1.left") == ["proceed", "stop"]
    assert 2.6 < result.first("signal.1.left", "stop") < relays_down_s(result) + 0.2
    if wires != "A+B":  # with both contacts open, those two are dead again
        assert [system for system in "AB" if "block_line_shorted" in raised(pair, system)] == list(finders)


def test_a_train_at_a_block_signal_leaves_the_road_open_and_is_released_only_when_it_is_closed(pair):
    waits = train(legs((160, 65), (0, 3.8), (160, 400)), -170)
    result = pair.play(6, site=FULL, train=[waits], command=[AT_STOP, command("clear_block", 2.5, "1.left")])
    assert 2.5 < result.first("warning", True) < 2.7
    assert result.first("barriers", "down") < result.first("signal.1.left", "proceed", 1) < 5
    assert not result.value_at("protected.1.left", 4)
    assert result.value_at("protected.1.left", 5)


def test_passing_the_signal_at_stop_switches_on_at_once_and_the_train_is_not_protected(pair):
    result = pair.play(4.2, site=FULL, train=[train(160, -170)], command=[AT_STOP])
    assert result.first("warning", True) == pytest.approx(75 / 44.4, abs=0.06)
    assert values(result, "protected.1.left") == [False]
    assert "passed its signal at stop" in result.notes[-1]


def test_stop_and_proceed_contacts_that_agree_are_a_fault(pair):
    result = pair.play(1, site=FULL, fault=[fault("signal_contacts_agree", "1.left", 0.1)])
    assert relays_down_s(result) < 0.7
    assert raised(pair, "A")["signal_contacts"] == "fault"
    assert (signal(result, 1), result.value_at("panel.fault", 1)) == ("stop", True)


def test_with_the_stop_contact_lost_the_crossing_switches_on_at_strike_in(pair):
    lost = fault("block_part_lost", "stop_contact.1.left", 0)
    result = pair.play(1, site=FULL, train=[train(WAITS, -170)], command=[AT_STOP], fault=[lost])
    assert result.first("warning", True) == pytest.approx(20 / 44.4, abs=0.06)


def test_the_loss_of_the_basic_state_relay_has_no_effect(pair):
    result = pair.play(
        1, site=FULL, train=[train(160, -170)], fault=[fault("block_part_lost", "basic_state_relay", 0)]
    )
    assert result.first("warning", True) == pytest.approx(20 / 44.4, abs=0.06)
    assert (values(result, "signal.1.left"), values(result, "disturbance")) == (["proceed"], [False])


def test_the_occupancy_contact_pauses_the_switch_off_and_without_it_that_runs_and_shows_not_protected(pair):
    lost = fault("block_part_lost", "occupancy_contact.1.left", 3.5)
    result = pair.play(7.3, site=variant(FULL, auto_off_s=1), train=[train(WAITS, -170)], fault=[lost])
    assert 4.3 < result.first("protected.1.left", False, 1) < 4.7
    assert (values(result, "warning"), signal(result, 5)) == ([False, True, False], "stop")


def test_one_of_the_two_link_lines_lost_is_a_disturbance_and_it_works_on(pair):
    faults = [fault("line_cut", "A.1", 0), fault("line_garble", "B.2", 0), fault("line_noise", "A.2", 0)]
    result = pair.play(3, site=FULL, fault=faults)
    assert (values(result, "signal.1.left"), values(result, "panel.healthy")) == (["proceed"], [True])
    assert result.value_at("panel.disturbance", 0.6)
    assert raised(pair, "A") == raised(pair, "B") == {"line_lost": "disturbance"}


def test_both_lines_lost_put_the_signal_to_stop_and_the_blocks_power_darkens_it(pair):
    shown = each_in_turn(pair, FULL, [("line_cut", "B"), ("block_part_lost", "power")], 1.7)
    assert shown == {"B": ("proceed", "stop"), "power": ("proceed", "dark")}


def test_without_the_crossings_power_the_signal_shows_stop_and_the_barriers_fall(pair):
    result = pair.play(1.3, site=FULL, fault=[fault("power_off", system, 0.1) for system in "AB"])
    assert result.first("signal.1.left", "stop") < 0.3
    assert result.value_at("barriers", 1.3) == "down"
    assert values(result, "panel.link_lost") == [False, True]
