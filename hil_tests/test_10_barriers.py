"""Further pairs of barriers, the obstacle detector, broken booms, boom lamps and heaters."""

import pytest

from plays import (
    ONE_CLOSURE,
    SYSTEMS,
    command,
    ends_at_rest,
    fault,
    first_causes,
    raised,
    relays_down_s,
    stays_healthy,
    train,
    values,
    variant,
)

EXIT = {"pre_ring_s": 1.5, "lower_s": [0.4, 0.8], "raise_s": [0.3, 0.7]}


def barriers(**keys):
    return variant(barriers=keys, speed_delay=None)


def lets_go_s(pair, boom):
    """Each time that a boom leaves its upper end."""
    return [t for t, is_up in pair.recording.wires[f"barrier.{boom}.up"] if not is_up]


def test_each_of_three_pairs_has_its_own_pre_ring_and_travel(pair):
    result = pair.play(8, site=barriers(exit=EXIT, third={}), train=[train(160)])
    on_s = result.first("warning", True)
    for boom, pre_ring_s, travel_s in (("1", 1, 0.9), ("4", 1.5, 0.6), ("5", 1, 0.9)):
        (left_s,) = lets_go_s(pair, boom)
        assert pre_ring_s <= left_s - on_s <= pre_ring_s + 0.15
        assert result.first(f"down.{boom}", True) - left_s == pytest.approx(travel_s, abs=0.02)
    assert ends_at_rest(result)


def test_a_further_pair_is_timed_by_its_own_limits(pair):
    result = pair.play(
        4.5, site=barriers(exit=EXIT), train=[train(160)], fault=[fault("barrier_stuck", "4", 0)]
    )
    assert 0.8 < relays_down_s(result) - lets_go_s(pair, "3")[0] <= 0.8 + 0.5
    assert [row["detail"] for row in pair.ask("A", "faults") if row["name"] == "barrier_slow"] == [3]


def test_exit_barriers_keep_their_lag_when_the_barriers_fall_again_at_once(pair):
    site = barriers(exit=EXIT, on_new_demand="fall")
    result = pair.play(8, site=site, train=[train(160)], command=[command("switch_on", 5.1)])
    let_go_s = {hold: pair.recording.wires[f"{hold}.A"][-1][0] for hold in ("hold", "hold2")}
    assert let_go_s["hold2"] - let_go_s["hold"] == pytest.approx(0.5, abs=0.05)
    assert result.value_at("barriers", 8) == "down"
    assert stays_healthy(result)


def test_exit_barriers_stay_up_if_the_demand_ends_before_their_turn(pair):
    site = variant(barriers={"exit": {"pre_ring_s": 4}}, warning_s=6, line_speed_kmh=80)
    result = pair.play(4.5, site=site, command=[command("switch_on", 0), command("switch_off", 1)])
    assert (len(lets_go_s(pair, "1")), lets_go_s(pair, "3")) == (1, [])
    assert ends_at_rest(result)


@pytest.mark.parametrize(("holds", "held"), [("all", "1234"), ("exit", "34")])
def test_an_obstacle_holds_barriers_up_and_the_train_is_not_protected(pair, holds, held):
    site = barriers(exit=EXIT, obstacle_holds=holds)
    result = pair.play(8, site=site, train=[train(160)], fault=[fault("obstacle", "road", 0.5)])
    assert [boom for boom in "1234" if not lets_go_s(pair, boom)] == list(held)
    due_s = result.first("warning", True) + (1 if holds == "all" else 1.5)
    assert result.first("protected.1.left", False, after=0.5) == pytest.approx(due_s + 0.1, abs=0.1)
    assert values(result, "disturbance") == [False, True, False]
    assert any("obstacle" in note for note in result.notes)
    assert ends_at_rest(result)


def test_once_the_obstacle_has_gone_the_train_is_protected_again_only_with_the_road_closed(pair):
    site = barriers(exit=EXIT, obstacle_holds="all")
    result = pair.play(5, site=site, train=[train(80)], fault=[fault("obstacle", "road", 0, 2.5)])
    assert lets_go_s(pair, "1") == pytest.approx([2.52], abs=0.03)
    assert lets_go_s(pair, "3") == pytest.approx([3.02], abs=0.05)
    assert 0 < result.first("protected.1.left", True, after=2) - result.first("barriers", "down") < 0.1


def test_in_a_fault_no_barrier_waits_for_an_obstacle(pair):
    faults = [fault("obstacle", "road", 0), fault("head_open", "1.P1.H", 0.1)]
    result = pair.play(2.6, site=barriers(obstacle_holds="all"), fault=faults)
    assert result.value_at("barriers", 2.6) == "down"


@pytest.mark.parametrize("rule", ["stay-closed", "reopen"])
def test_after_a_broken_boom_the_road_stays_closed_or_reopens_behind_each_train(pair, rule):
    result = pair.play(
        13.5 if rule == "reopen" else 7,
        site=barriers(after_broken_boom=rule),
        train=[train(160), train(160, start_m=-470)],
        fault=[fault("boom_broken", "2", 2.5)],
    )
    assert values(result, "barriers") == (
        ONE_CLOSURE + ONE_CLOSURE[1:] if rule == "reopen" else ONE_CLOSURE[:3]
    )
    assert values(result, "healthy.A") == [True, False]
    assert values(result, "protected.1.left") == [False, True, False]


def test_a_second_fault_keeps_the_road_closed_after_a_broken_boom(pair):
    faults = [fault("boom_broken", "1", 0), fault("lamp_open", "1.left", 0.6)]
    result = pair.play(5, site=barriers(after_broken_boom="reopen"), fault=faults)
    assert values(result, "barriers") == ONE_CLOSURE[:3]


def test_boom_lamps_flash_while_a_boom_is_not_up(pair):
    result = pair.play(7.5, site=barriers(boom_lamps={}), train=[train(160)])
    assert values(result, "boom_lamps") == [False, True, False]
    assert len(pair.recording.wires["boom_lamps"]) >= 8
    assert ends_at_rest(result)


@pytest.mark.parametrize("severity", ["disturbance", "fault"])
@pytest.mark.parametrize(("key", "circuit"), [("boom_lamps", "boom_lamps"), ("heaters", "heater")])
def test_the_site_says_what_a_failure_of_boom_lamps_or_heaters_is(pair, key, circuit, severity):
    result = pair.play(
        3.2,
        site=barriers(**{key: {"on_failure": severity}}),
        command=[command("switch_on", 0), command("heat", 0, until_s=9)],
        fault=[fault("circuit_open", circuit, 0)],
    )
    assert raised(pair, "B") == {f"{key}_failed": severity}
    assert stays_healthy(result) == (severity == "disturbance")
    assert (f"{key}_failed" in first_causes(result).values()) == (severity == "fault")


def test_heaters_run_by_the_switch(pair):
    result = pair.play(2, site=barriers(heaters={}), command=[command("heat", 0.3, until_s=1.2)])
    assert [t for t, _ in result.changes("heater")] == pytest.approx([0, 0.4, 1.4], abs=0.15)
    assert values(result, "disturbance") == [False]


def test_heaters_run_by_the_thermostat_and_stay_on_if_its_thermometer_fails(pair):
    faults = [fault("frost", "thermometer", 0.2, 1), fault("circuit_open", "thermometer", 1.6)]
    pair.start(3, site=barriers(heaters={"control": "thermostat"}), fault=faults)
    pair.session.run_until(0.5)
    assert pair.ask("A", "cabinet")[0]["temperature_c"] == pytest.approx(-25, abs=0.3)
    assert values(pair.finish(), "heater") == [False, True, False, True]
    assert raised(pair, "A") == {"thermometer_failed": "disturbance"}


def test_heaters_run_by_the_calendar(pair):
    session = pair.start(0.1, site=barriers(heaters={"control": "calendar", "dates": ["11-01", "03-31"]}))
    for date, is_on in (("2027 4 1", False), ("2027 3 31", True), ("2028 10 31", False), ("2028 11 1", True)):
        for system in SYSTEMS:
            session.console(system).do(f"clock set {date} 12 0 0")
        session.run_for(0.25)
        assert session.wires.levels["heater"] == is_on, date
