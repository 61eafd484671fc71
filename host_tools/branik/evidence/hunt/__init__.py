"""The hunt: a search over site options, trains, commands and faults together, and its own test."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import tomli_w

from branik.base.result import Violation
from branik.evidence.crossing.flaws import FLAWS, Flaw
from branik.evidence.hunt import counter
from branik.evidence.hunt.crossing import CrossingGround
from branik.evidence.hunt.search import Case, Ground, Search, Tally, scenario_of, shrink
from branik.evidence.hunt.station import StationGround
from branik.evidence.interlocking.mistakes import OF_0_1
from branik.evidence.part import Cell, Finding, Job, Section, Settings, Table


@dataclass(frozen=True)
class Quarry:
    ground: Callable[..., Ground]  # without an argument, for the shipped firmware
    shipped_s: int  # of CPU at scale 1
    planted: dict[str, Any] = field(default_factory=dict)  # by name, each an argument for `ground`
    unplanted: Any = None  # the argument for firmware that differs from those in the fault alone


QUARRIES = {
    "crossing": Quarry(CrossingGround, 30, FLAWS, Flaw("none, and no guard", ())),
    "station": Quarry(StationGround, 30, OF_0_1),
    "counter": Quarry(counter.CounterGround, 15, counter.FLAWS),
}
PLANTED_S, SLICE_S = 4, 2  # of CPU at scale 1
FULL_PLANTED_S, LEAST_FOUND = 600, 0.8
_FIRST_ROUND_S, _GROWTH = 5, 1.5
_MOST_CATCHES = 10  # on the shipped firmware: each takes seconds to shrink and confirm
_SEEDS = 3  # on the virtual bench, where they set the clocks' phase


@dataclass(frozen=True)
class Catch:
    scenario: Any
    violation: Violation
    is_confirmed: bool


@dataclass(frozen=True)
class Hunted:
    application: str
    planted: str  # empty for the shipped firmware
    tally: Tally
    catches: list[Catch] = field(default_factory=list)

    @property
    def is_found(self) -> bool:
        return any(catch.is_confirmed for catch in self.catches)


class Hunter:
    """A planted fault counts as found by a violation that the firmware without it does not share."""

    def __init__(self, settings: Settings, application: str, planted: str = "") -> None:
        quarry = QUARRIES[application]
        self._ground = quarry.ground(quarry.planted[planted]) if planted else quarry.ground()
        self._search = Search(self._ground, settings.random("hunt", application, planted))
        self._kinds: set[str] = set()
        self.hunted = Hunted(application, planted, self._search.tally)

    def run(self, limit_s: float) -> Hunted:
        """Goes on from where it stopped. Shrinking and confirming count towards the limit."""
        hunted = self.hunted
        for case, violation in self._search.violations(limit_s):
            started_s = _cpu_s()
            self._follow(case, violation)
            hunted.tally.cpu_s += _cpu_s() - started_s
            if hunted.planted and hunted.is_found:
                break
        return hunted

    def _follow(self, case: Case, violation: Violation) -> None:
        fails, kind = partial(self._breaches, violation.rule), re.sub(r"[\d.]+", "", violation.message)
        if not self.hunted.planted and (kind in self._kinds or len(self._kinds) == _MOST_CATCHES):
            return
        if not fails(case):
            return
        case = shrink(case, fails)
        scenario = self._ground.scenario(case)
        catch = Catch(scenario, fails(case)[0], False)
        for seed in range(scenario.seed, scenario.seed + _SEEDS):
            again = scenario.model_copy(update={"seed": seed})
            if found := self._unlisted(again, violation.rule, self._ground.on_virtual_bench(again)):
                catch = Catch(again, found[0], True)
                break
        self._kinds.add(kind)
        self.hunted.catches.append(catch)

    def _breaches(self, rule: str, case: Case) -> list[Violation]:
        scenario = scenario_of(self._ground, case)
        found = self._unlisted(scenario, rule, self._ground.play(scenario)[0]) if scenario else []
        if found and self.hunted.planted:
            shared = _unplanted(self.hunted.application).play(scenario)[0]
            return [] if any(own.rule == rule for own in shared) else found
        return found

    def _unlisted(self, scenario: Any, rule: str, violations: list[Violation]) -> list[Violation]:
        listed = self._ground.listed_hazard
        return [own for own in violations if own.rule == rule and not listed(scenario, own)]


@cache
def _unplanted(application: str) -> Ground:
    return QUARRIES[application].ground(QUARRIES[application].unplanted)


def _cpu_s() -> float:
    """With that of the virtual bench's processes."""
    return sum(os.times()[:4])


def hunt_shipped(settings: Settings, application: str, limit_s: float) -> list[Hunted]:
    return [Hunter(settings, application).run(limit_s)]


def hunt_planted(settings: Settings, limit_s: float) -> list[Hunted]:
    """In rounds of growing time, each of which resumes the misses, until enough have been found."""
    hunters = [Hunter(settings, own, name) for own, quarry in QUARRIES.items() for name in quarry.planted]
    results, round_s = [hunter.hunted for hunter in hunters], 0.0
    while round_s < limit_s and sum(own.is_found for own in results) < LEAST_FOUND * len(results):
        round_s = min(max(round_s * _GROWTH, _FIRST_ROUND_S), limit_s)
        hunters = [hunter for hunter in hunters if not hunter.run(round_s).is_found]
    return results


def jobs(settings: Settings) -> Iterator[Job[list[Hunted]]]:
    for application, quarry in QUARRIES.items():
        limit_s = settings.count(quarry.shipped_s, SLICE_S)
        yield Job(f"hunt, {application}", partial(hunt_shipped, settings, application, limit_s), limit_s)
    if limit_s := min(settings.count(PLANTED_S, 0), FULL_PLANTED_S):
        yield Job("hunt for planted faults", partial(hunt_planted, settings, limit_s), 50 * limit_s)


def section(settings: Settings, results: list[list[Hunted]]) -> Section:
    every = [own for result in results for own in result]
    shipped, planted = ([own for own in every if bool(own.planted) == kind] for kind in (False, True))
    found, limit_s = sum(own.is_found for own in planted), settings.count(PLANTED_S, 0)
    figures: dict[str, Cell] = {}
    for own in shipped:
        figures[f"Shipped {own.application}, s of CPU"] = round(own.tally.cpu_s)
        figures[f"Shipped {own.application}, trials"] = own.tally.trials
        figures[f"Shipped {own.application}, pairs of facts reached"] = own.tally.pairs
    if planted:
        figures["Planted faults found and confirmed"] = f"{found} of {len(planted)}"
    findings = [_finding(own.application, catch) for own in shipped for catch in own.catches]
    if limit_s >= FULL_PLANTED_S and found < LEAST_FOUND * len(planted):
        findings.append(Finding(f"The hunt found only {found} of {len(planted)} planted faults."))
    listed = sum((own.tally.listed for own in shipped), Counter[str]())
    return Section(
        "The hunt",
        "A search varies a small site's options, and adds trains, commands and faults as the deciding code "
        "changes its state. It returns to the states that it has seen least. Each trial runs both systems "
        "under the judge. A violation is cut down to the rows and options that it needs, and played again "
        "on the virtual bench. As a test, mended faults are put back one at a time, with the guard off.",
        "both systems on CPython, then the virtual bench",
        figures,
        [
            Table(
                "Planted faults",
                ("In", "Fault", "Found by", ">CPU, s", ">Trials"),
                [*map(_row, planted)],
                "A time includes shrinking and confirming. The misses are given up at the limit, or after "
                "the round in which four in five have been found.",
            ),
            Table("Documented hazards that it met", ("Hazard", ">Trials"), sorted(listed.items())),
        ],
        findings,
    )


def _row(own: Hunted) -> list[Cell]:
    rule = own.catches[-1].violation.rule if own.is_found else "not confirmed" if own.catches else "missed"
    return [own.application, own.planted, rule, round(own.tally.cpu_s, 1), own.tally.trials]


def _finding(application: str, catch: Catch) -> Finding:
    violation = catch.violation
    message = f"{application}: {violation.rule} at {violation.t:.2f} s: {violation.message}"
    message += "" if catch.is_confirmed else " The virtual bench did not repeat it."
    if application == "crossing":
        return Finding(message, catch.scenario)
    keys = catch.scenario.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    return Finding(message, files={".toml": tomli_w.dumps(keys)})
