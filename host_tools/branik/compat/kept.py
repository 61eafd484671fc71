"""The functions and records of version 0.1 that have no successor with the same arguments."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import partial
from typing import Any

from rich.console import Console
from rich.table import Table

from branik.apps.application import application_named, application_of
from branik.apps.autostop import timeline as onboard
from branik.apps.autostop.loop import Played
from branik.apps.autostop.plant import Plant
from branik.apps.autostop.scenario import Scenario as OnboardScenario
from branik.apps.autostop.serve import serving
from branik.apps.crossing import scenario as crossing
from branik.apps.crossing.judge.cause import Cause
from branik.apps.crossing.judge.causes import find_causes
from branik.apps.crossing.judge.facts import Facts
from branik.apps.crossing.judge.lowering import barriers_wait_for_the_pre_ring
from branik.apps.crossing.judge.road_side import find_lapses
from branik.apps.crossing.judge.visits import Visit, find_visits
from branik.apps.crossing.timeline import timeline
from branik.apps.interlocking import scenario as station
from branik.apps.interlocking import timeline as at_a_station
from branik.apps.interlocking.playing import StationResult
from branik.apps.shared.run import Journals
from branik.apps.shared.scenario import BaseScenario
from branik.apps.shared.timeline import Row, rows_grid, verdict_lines
from branik.base.applications import Installation, RunOptions
from branik.base.display import as_table, show
from branik.base.result import ExcusedLapse, Result, Violation
from branik.cli.serve import attend
from branik.compat import methods
from branik.diagnostics.journal.saved import Journal
from branik.web.axis import Axis

Kind = StrEnum("Kind", ["SITE", "SCENARIO", "TIMETABLE", "STATION", "VEHICLE", "PANEL"])
Target = str


class TimeAxis(Axis):
    """A page now words its own ticks at every zoom, so `ticks` and `spell` have no effect."""

    def __init__(
        self, start_s: float, end_s: float, label: str = "time s", ticks: object = None, spell: object = None
    ) -> None:
        super().__init__(start_s, end_s, label)


@dataclass(frozen=True)
class OnboardKind:
    targets: tuple[str, ...]
    meaning: str
    brakes_within_s: float | None = None


@dataclass(frozen=True)
class StationPlant:
    """The evidence now plants a `Mistake`, which edits the source. This record spoils a running system."""

    rule: str
    spoil: Callable[[Any], None]
    commands: list[dict[str, Any]]
    keys: dict[str, Any] = field(default_factory=dict)
    station: str = "djakovo"


def serve_autostop(scenario: OnboardScenario, uses_ptys: bool, interpreter: str | None) -> None:
    with serving(None, scenario, uses_ptys, interpreter) as pair:
        attend(pair, pair.site_key or "")


def check(site: Installation, as_json: bool) -> None:
    methods.check(application_of(site), site, as_json)


def run(scenario: BaseScenario, options: RunOptions) -> bool:
    return methods.run(application_named(scenario.application), scenario, options)


def print_result(scenario: crossing.Scenario, result: Result, console: Console) -> None:
    show(timeline(scenario, result), console)


def print_station_result(scenario: station.Scenario, result: StationResult, console: Console) -> None:
    show(at_a_station.timeline(scenario, result), console)


def print_runs(runs: list[Played], notes: list[str], console: Console) -> None:
    show(onboard.timeline(runs, notes), console)


def print_verdict(
    violations: list[Violation], expectations: int, console: Console, excused: Sequence[ExcusedLapse] = ()
) -> None:
    show(verdict_lines(violations, excused, expectations), console)


def rows_table(rows: list[Row]) -> Table:
    return as_table(rows_grid(rows))


def read_journals(plant: Plant) -> dict[str, Journal]:
    journals = Journals(is_wanted=True)
    journals.read(partial(plant.stand.console, plant.pair), plant.stand.run_for)
    return journals.whole()


def trains_are_protected(
    seen: Facts, visits: list[Visit], causes: list[Cause]
) -> tuple[list[Violation], list[str]]:
    lapses = find_lapses(seen, visits, causes)
    notes = [lapse.note() for lapse in lapses if lapse.is_excused]
    return [lapse.violation() for lapse in lapses if not lapse.is_excused], notes


def lights_lead_barriers_down(seen: Facts) -> Iterator[Violation]:
    return barriers_wait_for_the_pre_ring(seen, find_visits(seen.scenario), find_causes(seen))
