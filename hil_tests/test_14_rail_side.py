"""Control signals, station dependence and the station panel, with the panel's own pair on the line."""

import pytest

from branik.bench.stand import StandPort
from branik.device.console_client import ConsoleClient
from plays import TRACK, command, fault, legs, raised, stays_healthy, train, values, variant

CONTROL = [{"approach": "1.left", "after_strike_in_m": 40, "yellow": True, "repeater_m": -50}]
SIGNALLED = variant(rail_side={"control_signal": CONTROL}, road_signals={"flashes_per_min": 100})
LINKED = variant(rail_side={"station_link": True, "reset_wait_s": 1}, speed_delay=None, power={})


def station(by, **signal):
    row = {"approach": "1.left", "by": by, "position_m": -100} | signal
    return variant(rail_side={"dependent_signal": [row]}, track=[TRACK | {"repeaters_m": [-95, 95]}])


def panel_console(pair, system, question):
    """The panel's own consoles are on no port of the bench."""

    panel = pair.session.bench.world.panel
    port = StandPort(panel, system)
    panel.on_serial = lambda role, data: port.received.extend(data if role == system else b"")
    return ConsoleClient(port, lambda: pair.session.run_for(0.05)).ask(question)


def test_a_control_signal_flashes_for_a_protected_train_and_its_lamps_are_supervised(pair):
    faults = [
        fault("control_lamp_open", "1.left.repeater", 1.5),
        fault("control_lamp_stuck_on", "1.left.white", 4.5),
    ]
    result = pair.play(5.2, site=SIGNALLED, train=[train(160)], fault=faults)
    assert result.first("control.1.left.white", True) < 50 / 44.4  # before the driver passes it
    assert values(result, "control.1.left.yellow") == [True]
    assert 1.5 < result.first("disturbance", True) < 3.5
    assert 4.5 < result.first("healthy.A", False) < 4.9
    assert raised(pair, "B") == {"control_lamp_dark": "disturbance", "control_lamp_stuck_on": "fault"}


def test_in_a_station_the_route_closes_the_road_and_its_signal_clears_only_then(pair):
    waits = train(legs((160, 55), (0, 3.3), (160, 400)))
    keys = [command("set_route", 2, "1.left"), command("release_route", 8.5, "1.left")]
    result = pair.play(11, site=station("route"), train=[waits], command=keys)
    assert 2 < result.first("warning", True) < 2.2
    assert result.first("barriers", "down") < result.first("signal.1.left", "proceed") < 4.5
    assert values(result, "signal.1.left") == ["stop", "proceed", "stop"]
    assert result.value_at("protected.1.left", 4.5)
    assert 9 < result.first("barriers", "moving", 5) < 9.3  # the train had gone, but its route had not


def test_a_signal_may_be_released_after_a_set_time_instead(pair):
    result = pair.play(
        2, site=station("route", release_after_s=1.2), command=[command("set_route", 0, "1.left")]
    )
    assert 1.2 < result.first("signal.1.left", "proceed") < 1.5
    assert result.value_at("barriers", 1.5) == "moving"


def test_at_a_stations_edge_the_strike_in_acts_only_while_the_route_is_locked(pair):
    trains = [train(160, -260), train(-160, 160 + 44.4 * 11)]
    keys = [command("set_route", 0, "1.left"), command("release_route", 7, "1.left")]
    result = pair.play(11.5, site=station("route-and-strike-in"), train=trains, command=keys)
    assert result.first("signal.1.left", "proceed") < 1
    assert result.first("warning", True) == pytest.approx(110 / 44.4, abs=0.1)
    assert result.first("warning", True, 9) == pytest.approx(
        11.25, abs=0.1
    )  # from the open line, with no route


def test_a_train_that_came_over_the_road_and_is_sent_back_finds_it_closed(pair):
    returns = train(legs((-160, 290), (0, 4), (160, 400)), axles_m=[0, 2.5])
    route = [command("set_route", 7, "1.left")]
    result = pair.play(13.3, site=station("route-and-strike-in"), train=[returns], command=route)
    assert result.value_at("barriers", result.first("signal.1.left", "proceed")) == "down"
    assert result.value_at("protected.1.left", 11)
    assert len(result.notes) == 1, "nothing is excused"


def test_a_prolonged_activation_keeps_the_road_closed_until_the_next_train_has_passed(pair):
    trains = [train(160), train(-160, 160 + 44.4 * 7.7)]
    result = pair.play(14.3, site=LINKED, train=trains, command=[command("panel_prolong", 2)])
    assert values(result, "barriers") == ["up", "moving", "down", "moving", "up"]
    assert values(result, "panel.prolonged") == [False, True, False]
    for lamp in ("road_signals", "barriers_down", "section.1.B"):
        assert values(result, f"panel.{lamp}")[:3] == [False, True, False]
    assert stays_healthy(result)


def test_the_panel_switches_blocks_sounds_and_counts(pair):
    keys = [command("panel_switch_on", 0), command("panel_switch_off", 0.4)]
    keys += [
        command("panel_block", 1, "1"),
        command("panel_silence", 1.6),
        command("panel_unblock", 2.2, "all"),
    ]
    keys += [command("panel_silence", 3.7), command("simulate_fault", 4), command("panel_basic_state", 4.8)]
    faults = [fault("door_open", "cabinet", 2.7)]
    result = pair.play(5.8, site=LINKED, command=keys, fault=faults)
    assert values(result, "panel.switched_on") == [False, True, False]
    assert values(result, "panel.blocked.1.right") == [False, True, False]
    assert values(result, "panel.alarm") == [False, True, False, True, False, True]
    assert result.value_at("panel.disturbance", 2), "silence ends the sound, and not the lamp"
    assert result.value_at("panel.door", 3.7)
    assert values(result, "panel.healthy") == [True, False, True]
    assert values(result, "panel.reset_allowed") == [False, True, False]
    counts = {row["counter"]: row["count"] for row in panel_console(pair, "B", "counters")}
    assert [counts[name] for name in ("switch_offs", "blocks", "unblocks", "basic_states")] == [1, 1, 1, 1]


def test_the_panels_counters_outlast_its_power_and_its_lamps_are_checked(pair):
    faults = [fault("panel_lamp_open", "fault", 0), fault("panel_fault", "power_off:A", 1.2, 1.4)]
    keys = [command("panel_test_fault", 0, until_s=0.4), command("panel_switch_off", 0.6)]
    result = pair.play(2.5, site=LINKED, fault=faults, command=keys)
    assert result.first("panel.disturbance", True) < 0.3
    assert 1.2 <= result.first("panel.healthy", False) < 1.25
    assert {"counter": "switch_offs", "count": 1} in panel_console(pair, "A", "counters")
    assert stays_healthy(result)


def test_a_cut_delayed_or_garbled_link_never_shows_healthy_or_releases_a_signal(pair):
    threats = [("line_cut", "A"), ("line_delay", "B"), ("line_garble", "all"), ("line_repeat", "A")]
    threats += [("line_crossed", "all")]
    starts_s = [2.5, 5.1, 7.7, 12.3, 14.9]
    faults = [fault(*threat, at_s, at_s + 1.2) for at_s, threat in zip(starts_s, threats, strict=True)]
    route = [command("set_route", 0, "1.left")]
    result = pair.play(16.2, site=station("route", release_after_s=1), fault=faults, command=route)
    for own in faults:
        before_s, late_s = own["at_s"], own["at_s"] + 0.25
        assert (result.value_at("signal.1.left", before_s), result.value_at("panel.healthy", before_s)) == (
            "proceed",
            True,
        ), own
        assert (result.value_at("signal.1.left", late_s), result.value_at("panel.link_lost", late_s)) == (
            "stop",
            True,
        )
        assert (result.first("panel.healthy", True, late_s) or 99) > own["until_s"]
    assert values(result, "barriers") == ["up", "moving", "down"]
    assert stays_healthy(result)
