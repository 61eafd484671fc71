"""Plays each of the station's mistakes in a scenario that shows it, to prove that the judge can fail it."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, cast

from branik.apps.application import load_any_scenario
from branik.apps.interlocking.judge import RULES
from branik.apps.interlocking.scenario import Scenario
from branik.apps.interlocking.site import Station
from branik.evidence.interlocking.mistakes import MISTAKES
from branik.evidence.interlocking.trials import BARE, Row, command, fault, on_bare, quick, scenario_of
from branik.evidence.part import Finding, Job, Section, Settings, Table

CASES = Path(__file__).with_name("cases")


def _case(name: str, **site_keys: float) -> Callable[[], Scenario]:
    def scenario() -> Scenario:
        case = cast(Scenario, load_any_scenario(CASES / f"{name}.toml")[1])
        site = Station.model_validate(case.site.model_dump(exclude_unset=True) | site_keys)
        return case.model_copy(update={"site": site})

    return scenario


def _quick(*commands: Row, station: str = "djakovo", far: str = "", **keys: Any) -> Callable[[], Scenario]:
    """`far` is a line at whose end a second station lies."""

    def scenario() -> Scenario:
        neighbours = [{"line": far, "site": quick(station)}] if far else []
        return scenario_of(quick(station), 6, command=commands, neighbour=neighbours, **keys)

    return scenario


def _set(route: str) -> Row:
    return command(0, "set_route", route)


def _fails(kind: str, target: str, until_s: float | None = None, at_s: float = 2) -> list[Row]:
    return [fault(at_s, kind, target, until_s)]


def _waits(section: str) -> list[Row]:
    return [{"track": section, "speed_kmh": [[0, 0]], "length_m": 20}]


# The scenario of each mistake.
PLANTS = {
    "a dip of the supply passes for a train": _case("supply-dip-releases-route"),
    "approach locking covers the signal's section alone": _case("split-track-cancel"),
    "approach locking rests on the detector": _case("dead-detector-cancel"),
    "a restart gives the road back": _case("restart-road-opens"),
    "the wait after a failure runs on under a moving train": _case("restart-frees-route"),
    "the neighbour is not told of a bar before the entry signal": _case("bar-on-entry-section"),
    "a barred point is thrown": _quick(command(0, "bar_section", "3"), command(1, "throw_point", "3")),
    "a shunting route is cancelled under its move": _case("shunt-cancel"),
    "a shunting route is freed with its move just past the signal": _case("shunt-cancel-past-signal"),
    "the road opens with a move in its section": _case("shunt-road-opens"),
    "no train arrives on a track of two sections": _case("split-track-stuck"),
    "call-on passes a point that was cut off half way": _case("call-on-half-way"),
    "call-on does not wait for the road": _quick(
        _set("B-C1"), command(0.1, "call_on", "B"), station="lipa", train=_waits("PB")
    ),
    "a train on an outward line is taken to run away": _case("returning-train-cancel"),
    "an emergency change unlocks an entry": _case("forced-direction-dead-detector"),
    "call-on forgets where a cranked point was seen": _case("call-on-cranked-point"),
    "call-on forgets that a point never started": _case("call-on-unstarted-point"),
    "a cancelled shunting route waits for no slow move": _case("shunt-cancel-slow"),
    "a cancelled shunting route waits for no move to brake": _case("shunt-cancel-approaching"),
    "a section starts a timed release afresh only once": _case("dip-spends-release"),
    "a section that clears starts no timed release afresh": _case("release-failed-section"),
    "an exit's timed release ignores its train behind the signal": _case("release-behind-point"),
    "the overlap's time runs on under a moving train": _case("overlap-past-failed"),
    "the clock frees an overlap while its train slides into it": _case("overrun-throw"),
    "a dip and wagons pass for a shunting move": _case("dip-wagons"),
    "a timed release does not wait for a slow shunting move": _case("release-beats-cancel"),
    "a cancelled shunting route frees a point behind its signal": _case("midpoint-shunt-cancel"),
    "the clock frees a point ahead of a move that draws up to its signal": _case("midpoint-draws-up"),
    "the road behind a shunting signal opens for the move to set back over": _case("road-behind-signal"),
    "an exit clears against a train that is called on": _case("exit-against-call-on"),
    "a shunting route locks no point behind its signal": _case("midpoint-shunt-cancel"),
    "a dip passes for the head at a derailer": _case("dip-derailer"),
    "routes that face each other within a track do not conflict": _case("exit-against-shunt"),
    "a reset does not wait for a slow shunting move": _case("reset-slow-shunt"),
    "a failed section passes for a train at the overlap's end": _case("overlap-end-failed", overlap_m=105),
    "an exit clears towards a signal that cannot go back to stop": _quick(
        command(2, "set_route", "A-D2", station="SV"),
        command(3, "set_route", "D2-SV"),
        far="SV",
        fault=[fault(0, "lamp_open", "A.red", station="SV")],
    ),
    "an exit clears towards a dark entry signal": _quick(
        _set("D2-SV"), far="SV", fault=[fault(2, "lamp_open", "A.red", station="SV")]
    ),
    "the operator's switch does not close the road": _quick(
        command(0, "switch_on", "crossing"), station="lipa"
    ),
    "the clock frees the track ahead of a slow train": _case("shunt-against-slow-train"),
    "wagons beyond a section that flickers pass for the head": _case("siding-flicker"),
    "a cancelled route is freed as its move enters a failed section": _case("shunt-cancel-failed-first"),
    "a route proves no derailer within its signal's section": _case("derailer-in-berth"),
    "the road opens behind a move that is short of the signal that faces back": _case(
        "shunt-sets-back-from-afar"
    ),
    "a train that reaches the signal starts no timed release afresh": _case("release-berth-entered"),
    "a train releases the route ahead of one that is called on": _case("call-on-behind-road"),
    "a reset forgets that the operator closed the road": _case("restart-forgets-switch-on"),
    "an exit locks no point behind its signal": _case("midpoint-thrown"),
    "an exit ignores a bar behind its signal": _case("midpoint-barred"),
    "one flicker passes for the head at the road": _case("flicker-at-road"),
    "the road opens behind a move that may set back": _case("shunt-sets-back"),
    "a shunting signal stays white before wagons": _case("shunt-on-to-wagons"),
    "no conflicts": _quick(_set("A-D2"), _set("B-C2")),
    "no approach locking": _quick(
        _set("A-D2"), command(1.5, "cancel_route", "A-D2"), command(2, "throw_point", "3"), train=_waits("PA")
    ),
    "the overlap is freed as the train arrives": _case("overlap-held"),
    "an occupied point moves": _quick(command(3, "throw_point", "2"), fault=_fails("section_occupied", "4")),
    "sections are not proved": _quick(_set("A-D2"), fault=_fails("section_occupied", "T2")),
    "the overlap is not proved": _quick(_set("A-D2"), fault=_fails("section_occupied", "8")),
    "the flank is not proved": _quick(_set("A-D2"), fault=_fails("section_occupied", "5")),
    "points are not proved": _quick(_set("A-D2"), fault=_fails("point_lost", "3")),
    "a bar drops no signal": _quick(_set("A-D2"), command(2, "bar_section", "T2")),
    "an exit ignores the next station's bar": _quick(
        _set("D2-SV"), command(2, "bar_section", "PA", station="SV"), far="SV"
    ),
    "an exit ignores the block": _quick(_set("D2-SV"), inward=["SV"]),
    "the block ends short of the next entry signal": _quick(
        _set("D2-SV"), far="SV", fault=[fault(2, "section_occupied", "PA", station="SV")]
    ),
    "the crossing is not called": _quick(_set("D1-E"), station="lipa"),
    "signals ignore the fault relay": _quick(_set("A-D2")),
    "the relay drops for nothing": _quick(_set("A-D2")),
    "call-on never ends": _quick(
        _set("A-D2"),
        command(0.5, "call_on", "A"),
        train=_waits("PA"),
        fault=_fails("section_occupied", "T2", at_s=0),
    ),
    "a signal clears again": _quick(_set("A-D2"), fault=_fails("section_occupied", "T2", 3)),
    "full speed over a diverging point": _quick(_set("A-D3")),
    "2000 Hz magnets are always shorted": _quick(),
    "no cut-off": _quick(command(0.5, "throw_point", "3"), fault=_fails("point_obstructed", "3", at_s=0)),
}


def try_plant(name: str) -> tuple[str, list[str], list[str]]:
    """The rules that the shipped code breaks in its scenario, and those that the spoilt code does."""
    scenario = PLANTS[name]()
    shipped, spoilt = (
        {one.rule for one in on_bare(scenario, logic=logic).violations}
        for logic in (None, MISTAKES[name].logic())
    )
    return name, sorted(shipped), sorted(spoilt - {"expectation"})


def jobs(settings: Settings) -> Iterator[Job[tuple[str, list[str], list[str]]]]:
    for name in settings.random("plants").sample(list(PLANTS), 3 if settings.is_slice else len(PLANTS)):
        yield Job(name, partial(try_plant, name), 0.1)


def section(settings: Settings, results: list[tuple[str, list[str], list[str]]]) -> Section:
    missed = [name for name, _, spoilt in results if MISTAKES[name].rule not in spoilt]
    unproved = RULES.keys() - {mistake.rule for mistake in MISTAKES.values()} - {"expectation"}
    return Section(
        "Station: planted violations",
        "Each plant spoils one thing in both systems. The shipped code must pass the plant's scenario, and "
        "the spoilt code must break the rule that the plant is aimed at, with no expectation to help.",
        BARE,
        {"Plants": len(results), "Caught": len(results) - len(missed)},
        [
            Table(
                "Plants",
                ("Plant", "Aimed at", "Breaks"),
                [(n, MISTAKES[n].rule, ", ".join(s)) for n, _, s in results],
            )
        ],
        [
            *(Finding(f"The judge misses the plant: {name}.") for name in missed),
            *(
                Finding(f"The shipped code breaks {own} in the scenario of: {n}.")
                for n, own, _ in results
                if own
            ),
            *(Finding(f"No plant is aimed at the rule {rule}.") for rule in sorted(unproved)),
        ],
    )
