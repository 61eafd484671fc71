"""Whole scenarios with their right results: on the deciding code, and the slow ones on the whole firmware."""

import pytest

from branik.apps.application import load_any_scenario
from branik.apps.crossing.site import Site, load_site
from branik.apps.interlocking.run import play
from branik.apps.interlocking.site import Station, load_station
from branik.evidence.interlocking.planted import CASES
from branik.evidence.interlocking.trials import command, fault, on_bare, quick, scenario_of


def done(at_s, do, target=None):
    return command(at_s, do, target, refused=False)


def refused(at_s, do, target=None):
    return command(at_s, do, target, refused=True)


def shows(signal, value, at_s, until_s=None):
    return {"signal": signal, "value": value, "at_s": at_s, "until_s": until_s}


def lipa(**keys):
    return Station.model_validate(quick("lipa").model_dump(exclude_unset=True) | keys)


def clamped_point():
    """It is cut off, wound over by hand, and still not detected."""
    return scenario_of(
        lipa(),
        14,
        command=[
            done(0.2, "set_route", "A-D2"),
            refused(2, "call_on", "A"),
            done(3, "crank_point", "1"),
            refused(4, "call_on", "A"),
            done(5, "clamp_point", "1"),
            done(6.5, "call_on", "A"),
        ],
        fault=[fault(0, "point_obstructed", "1", 2.5), fault(1, "point_lost", "1")],
        train=[{"track": "PA", "length_m": 20, "speed_kmh": [[0, 20]]}],
        expect=[shows("signal.A", 3, 0, 6.5), shows("signal.A", 12, 8)],
    )


def trailed_point():
    return scenario_of(
        lipa(),
        8,
        command=[
            done(0.2, "set_route", "D1-E"),
            refused(3, "call_on", "D1"),
            done(4, "clamp_point", "3"),
            done(5.5, "call_on", "D1"),
        ],
        fault=[fault(2.5, "point_trailed", "3")],
        train=[{"track": "T1", "length_m": 20, "speed_kmh": [[0, 0]]}],
        expect=[shows("signal.D1", 12, 7.5)],
    )


def exit_turns_the_line():
    lines = [
        line | {"exit_turns_direction": line["name"] == "W"} for line in quick("lipa").model_dump()["line"]
    ]
    return scenario_of(
        lipa(line=lines),
        4,
        inward=["W", "E"],
        command=[refused(0.2, "set_route", "D1-E"), done(1, "set_route", "C1-W")],
        expect=[shows("signal.C1", 3, 0, 1.4), shows("direction.W", "outward", 3), shows("signal.C1", 4, 3)],
    )


def crossing_from_the_desk():
    road = "road.LC"
    return scenario_of(
        lipa(),
        13,
        command=[
            refused(0, "switch_on", "prolong"),
            done(0.5, "switch_on", "crossing"),
            done(3, "switch_off", "crossing"),
            done(4, "set_route", "D1-E"),
            done(6, "switch_on", "prolong"),
            refused(6.5, "open_crossing"),
            done(7.5, "cancel_route", "D1-E"),
            done(9.5, "switch_off", "prolong"),
            done(11, "open_crossing"),
        ],
        fault=[fault(9, "section_occupied", "EB")],
        expect=[
            shows(road, "closed", 2.8),
            shows(road, "open", 3.8),
            shows(road, "closed", 6, 11),
            shows(road, "open", 13),
        ],
    )


def late_generator():
    times = quick("lipa").times.model_dump() | {"generator_delay_s": 2}
    return scenario_of(
        lipa(times=times, red_mains_alarm=True),
        4,
        fault=[fault(0.5, "mains_lost", "cabinet")],
        expect=[shows("horn", True, 1), shows("generator", False, 0, 2.5), shows("generator", True, 3.5)],
    )


WORKINGS = [clamped_point, trailed_point, exit_turns_the_line, crossing_from_the_desk, late_generator]


@pytest.mark.parametrize("working", WORKINGS)
def test_degraded_working_keeps_every_rule(working):
    assert on_bare(working()).violations == []


def test_terminus_takes_a_train_in_and_sends_it_back():
    result = on_bare(load_any_scenario("station-terminus")[1], systems=1)
    assert (result.violations, result.notes) == ([], [])


@pytest.mark.slow
@pytest.mark.parametrize("working", WORKINGS)
def test_degraded_working_on_the_whole_firmware(working):
    assert play(working()).violations == []


@pytest.mark.slow
def test_real_crossing_stays_closed_through_a_restart_of_the_station():
    assert play(load_any_scenario(CASES / "restart-road-opens.toml")[1]).violations == []


@pytest.mark.slow
def test_real_crossing_obeys_the_operator_whatever_its_site_says_and_stays_closed_without_its_link():
    road = load_site("lipa-road").model_dump(exclude_unset=True)
    for row in road["rail_side"]["dependent_signal"]:
        row["by"] = "route-and-strike-in"
    scenario = scenario_of(
        load_station("lipa"),
        14,
        crossing_site=Site.model_validate(road),
        command=[done(0, "switch_on", "crossing")],
        fault=[fault(6, "line_cut", "LC")],
        expect=[shows("road.LC", "closed", 5, 14)],
    )
    assert play(scenario).violations == []
