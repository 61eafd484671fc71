"""The axle counter under one failure at a time, in every phase of a passage, and under random ones."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from typing import Any

from branik.apps.counter.faults import FAULT_KINDS, targets
from branik.apps.counter.judge import judge_run
from branik.apps.counter.run import play
from branik.apps.counter.scenario import Scenario
from branik.apps.counter.site import CounterSite
from branik.base.applications import load_installation
from branik.base.systems import RING, THREE_SYSTEMS
from branik.evidence.part import Finding, Job, Section, Settings, Table
from branik.evidence.playing import bench_of, broken_rules

Keys = dict[str, Any]

# Two sections and four axles at 30 m/s. The first axle is at the points at 0.2, 0.47 and 0.73 s.
_SITE = {
    "application": "counter",
    "name": "Two sections",
    "line_speed_kmh": 120,
    "points": ["1", "2", "3"],
    "section": [{"name": "X", "bounds": ["+1", "-2"]}, {"name": "Y", "bounds": ["+2", "-3"]}],
}
_TRAIN = {
    "start_m": -6,
    "axles_m": [0, 1.5, 3.5, 5],
    "speed_kmh": 108,
    "passes_m": [["1", 0], ["2", 8], ["3", 16]],
}
_OVER_THE_LINE = {"site": "block-west", "train": [_TRAIN | {"passes_m": [["W", 0], ["E", 8]]}]}
_DURATION_S = 1.3
_SHOWS_S = 1.1  # a run lasts this long after its last fault
PHASES_S = {
    "before the train": 0.05,
    "on the first head": 0.196,
    "as occupied picks up": 0.25,
    "entering": 0.3,
    "inside": 0.42,
    "on the shared point": 0.517,
    "as the last axle leaves": 0.637,
    "as clear picks up": 0.71,
}


@dataclass(frozen=True)
class Case:
    group: str
    name: str
    keys: Keys


@dataclass(frozen=True)
class Outcome:
    case: Case
    runtime: str
    is_reported: bool
    broken: list[str]


def _fault(kind: str, target: str, at_s: float, until_s: float | None = None) -> Keys:
    if until_s is None and FAULT_KINDS[kind].needs_end:
        until_s = at_s + 0.03
    return {"kind": kind, "target": target, "at_s": at_s, "until_s": until_s}


def _losses(system: str, at_s: float, until_s: float | None = None) -> dict[str, list[Keys]]:
    kinds = {
        "killed": [("power_off", system)],
        "hung": [("hang", system)],
        "cut off": [("can_cut", bus) for bus, ends in RING.items() if system in ends],
        "blind": [("blind", system)],
        "lying": [("blind", system), ("contacts_welded", system)],
        "miscounting": [("phantom_axle", f"{system}.2")],
    }
    return {name: [_fault(*one, at_s, until_s) for one in own] for name, own in kinds.items()}


def _lost_systems() -> Iterator[Case]:
    for phase, at_s in PHASES_S.items():
        for system in THREE_SYSTEMS:
            for loss, faults in _losses(system, at_s).items():
                yield Case("a system lost", f"{system} {loss} {phase}", {"fault": faults})


def _splits() -> Iterator[Case]:
    for cut in (cut for count in (1, 2, 3) for cut in combinations(RING, count)):
        for blind in ("", *THREE_SYSTEMS):
            faults = [_fault("can_cut", bus, 0.05) for bus in cut] + [_fault("blind", blind, 0)] * bool(blind)
            yield Case("links split", " ".join(cut) + f", {blind} blind" * bool(blind), {"fault": faults})


def _rejoins() -> Iterator[Case]:
    """It comes back under the first train. A second one is then counted without the next system."""
    slow = _TRAIN | {"axles_m": [0, 1.5, 12, 13.5], "speed_kmh": 36, "start_m": -1}
    for system, other in RING.values():
        for loss, faults in _losses(system, 0.05, 0.6).items():
            keys = {
                "duration_s": 5,
                "train": [slow, _TRAIN | {"start_m": -114}],
                "fault": [*faults, _fault("power_off", other, 3.9)],
                "command": [{"at_s": 1.85, "do": "reset_faults"}],
                "expect": [
                    {"signal": signal, "value": True, "at_s": 4.95}
                    for signal in (f"healthy.{system}", "clear.Y")
                ],
            }
            yield Case("rejoining", f"{system} {loss}", keys)


def _line_losses() -> Iterator[Case]:
    """The systems hear of the last axle at different times, so one fails at each moment thereafter."""
    for number, at_s in enumerate(range(660, 860, 20)):
        system = THREE_SYSTEMS[number % 3]
        faults = [_fault("power_off", system, at_s / 1000)]
        yield Case("over the line", f"{system} killed at {at_s} ms", _OVER_THE_LINE | {"fault": faults})


def _stuck_keys(site: CounterSite) -> Iterator[Case]:
    """The train stops half way out of X, where a conditional reset would be taken."""
    train = _TRAIN | {"speed_kmh": [(0, 108), (0.54, 108), (0.56, 0)]}
    for key in targets(site, "contact or key"):
        if key.startswith("key."):
            yield Case("stuck keys", key, {"train": [train], "fault": [_fault("contact_closed", key, 0.6)]})


def _single_faults(site: CounterSite, keys: Keys, sorts: tuple[str, ...] | None = None) -> Iterator[Case]:
    for kind, about in FAULT_KINDS.items():
        for target in targets(site, about.target) if sorts is None or about.target in sorts else ():
            yield Case("single faults", f"{kind} {target}", keys | {"fault": [_fault(kind, target, 0.1)]})


def _random(settings: Settings, number: int, site: CounterSite) -> Case:
    """A train that may stop and turn back, and up to two faults of any kind."""
    chance = settings.random("counter", number)
    speeds = [
        (0, chance.uniform(60, 350)),
        *((t, chance.uniform(-40, 120)) for t in (0.4, 0.8) if chance.random() < 0.4),
    ]
    faults = []
    for kind in chance.sample([kind for kind in FAULT_KINDS if targets(site, FAULT_KINDS[kind].target)], 2):
        at_s = round(chance.uniform(0.05, 0.9), 3)
        until_s = round(at_s + chance.uniform(0.01, 1), 3) if chance.random() < 0.5 else None
        faults.append(_fault(kind, chance.choice(targets(site, FAULT_KINDS[kind].target)), at_s, until_s))
    keys = {
        "seed": number,
        "train": [_TRAIN | {"speed_kmh": speeds}],
        "fault": faults[: chance.randint(1, 2)],
    }
    return Case("random", f"run {number}", keys)


def cases(settings: Settings) -> list[Case]:
    site = CounterSite.model_validate(_SITE)
    line = _single_faults(load_installation("block-west"), _OVER_THE_LINE, ("serial line", "far system"))
    chance = settings.random("counter")
    # Each group, with the size of its sample at scale 1 and in a slice.
    groups = (
        ([*_lost_systems()], 144, 1),
        ([*_splits()], 28, 0),
        ([*_rejoins()], 18, 0),
        ([*_line_losses()], 10, 0),
        ([*_stuck_keys(site)], 7, 0),
        ([*_single_faults(site, {})], 150, 1),
        ([*line], 12, 0),
    )
    found = [
        case for own, *sizes in groups for case in chance.sample(own, min(settings.count(*sizes), len(own)))
    ]
    return found + [_random(settings, number, site) for number in range(settings.count(40, 0))]


def tried(case: Case) -> Outcome:
    duration_s = max([_DURATION_S, *(fault["at_s"] + _SHOWS_S for fault in case.keys["fault"])])
    scenario = Scenario.model_validate(
        {"site": _SITE, "duration_s": duration_s, "train": [_TRAIN]} | case.keys
    )
    result = judge_run(scenario, play(scenario))
    return Outcome(case, result.runtime, result.first("disturbance", True) is not None, broken_rules(result))


def jobs(settings: Settings) -> Iterator[Job[Outcome]]:
    return (Job(case.name, partial(tried, case), 0.5) for case in cases(settings))


def section(settings: Settings, results: list[Outcome]) -> Section:
    groups: dict[str, list[Outcome]] = {one.case.group: [] for one in results}
    for one in results:
        groups[one.case.group].append(one)
    rows = [
        (group, len(own), sum(one.is_reported for one in own), sum(bool(one.broken) for one in own))
        for group, own in groups.items()
    ]
    unreported = [(one.case.name,) for one in groups.get("single faults", ()) if not one.is_reported]
    return Section(
        "The axle counter",
        "A train runs through two sections while something fails, and the counter's judge must find every "
        "rule kept. Each system is killed, hung, cut off, blinded, and made to lie and to miscount in eight "
        "phases. The links are split in every way, with and without a blind system. A repaired system "
        "rejoins under a train, and must then stand in for another. Single faults are drawn from every kind "
        "on every part, and random runs have up to two.",
        bench_of(one.runtime for one in results),
        {"runs": len(results)},
        [
            Table("Runs", ("group", ">runs", ">with a disturbance", ">broke a rule"), rows),
            Table("Single faults that no disturbance showed", ("fault",), unreported, folded=True),
        ],
        [
            Finding(f"{one.case.name} {one.case.keys.get('fault')}: {broken}")
            for one in results
            for broken in one.broken
        ],
    )
