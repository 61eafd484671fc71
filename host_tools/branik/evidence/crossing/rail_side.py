"""Single faults of the rail side: the crossing's further lines, the block, the link and the panel's pair."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from random import Random

from branik.apps.crossing.board_parts import family
from branik.apps.crossing.faults import FAULT_KINDS, RAIL_SIDE_FAULTS, targets
from branik.apps.crossing.judge import judge_run
from branik.apps.crossing.scenario import Scenario
from branik.apps.crossing.site import Site
from branik.base.errors import UserError
from branik.base.result import Result
from branik.bench.faults import BOARD_FAULTS
from branik.device import wiring
from branik.evidence.part import Finding, Job, Section, Settings, Table
from branik.evidence.playing import bench_of, broken_rules, virtual_pair

CASES, SLICE_CASES = 60, 3
_LATEST_S = 1.6  # for the fault, which leaves the block's line two tests
_CROSSING_FAILS_S = 4.2
# A contact that is stuck may close the road for nothing, which is on the safe side.
_ALLOWED = "needless-closure"
_FOUND_BY = {
    "fault of the crossing": ("healthy.A", False),
    "fault of the panel": ("panel.working", False),
    "lost link": ("panel.link_lost", True),
    "disturbance": ("panel.disturbance", True),
}
# By the start of a kind's name: what must fail as well before one that stays hidden can matter.
_SECOND_FAULTS = {
    (
        "relay_welded",
        "gate_stuck",
        "output_high",
        "output_stuck",
    ): "The same contact of the other system stays closed too.",
    ("relay_open", "output_low", "register", "panel_lamp", "control_lamp"): "None: a lamp or a signal is "
    "more restrictive than it need be, or the other system still lights it.",
    ("input",): "None alone: it is found when the line next changes. The other system must misread it too.",
    ("contact", "button"): "For a signal's contact: its other stop contact fails too. A button does nothing, "
    "or is reported after 10 s.",
    ("block_part", "block_wire"): "None: the signal stays at stop, or the road closes sooner.",
    ("line_noise", "can_", "console", "pin"): "None: the link or the pair works on as it should.",
}

Fault = tuple[str, str]


@dataclass(frozen=True)
class Trial:
    fault: Fault
    scenario: Scenario
    problems: list[str]
    runtime: str = ""
    found_as: str = ""
    found_after_s: float = math.inf


@cache
def site() -> Site:
    track = {"points_m": [-75, -5, 5, 75]}
    control = {"after_strike_in_m": 20, "yellow": True}
    return Site.model_validate(
        {
            "name": "Rail side",
            "bench_model": True,
            "line_speed_kmh": 160,
            "warning_s": 1.4,
            "hold_s": 0.2,
            "track": [track | {"name": "1", "repeaters_m": [-45, 45]}, track | {"name": "2"}],
            "barriers": {"pre_ring_s": 0.4, "lower_s": [0.2, 0.6], "raise_s": [0.2, 0.6], "reserve_s": 0.3},
            "road_signals": {"flashes_per_min": 100},
            "rail_side": {
                "block_line": True,
                "control_signal": [control | {"approach": "2.left", "repeater_m": -30}],
                "dependent_signal": [
                    {"approach": "1.left", "by": "route", "position_m": -50},
                    {"approach": "1.right", "by": "block", "position_m": 50},
                ],
            },
        }
    )


def _on_the_further_chips(target: str) -> bool:
    more, base = wiring.load("rail_side", wiring.Board), wiring.controller()
    names = {*more.pins, *(pin.removesuffix("_cs") for pin in more.pins)}
    for chain, chips in more.chains.items():
        names |= {*more.lines(chain), *(f"{chain}.{len(base.chains[chain]) + n}" for n in range(len(chips)))}
    return target.partition(".")[2] in names


@cache
def single_faults() -> list[Fault]:
    found = [
        (kind, target) for kind, own in RAIL_SIDE_FAULTS.items() for target in targets(site(), own.target)
    ]
    for kind in BOARD_FAULTS:
        found += [(kind, t) for t in targets(site(), FAULT_KINDS[kind].target) if _on_the_further_chips(t)]
    return found


def kind_and_sort(fault: Fault) -> Fault:
    """Parts of one sort differ in their system or number alone."""
    kind, target = fault[1].split(":") if fault[0] == "panel_fault" else fault
    sort = family(".".join(part for part in target.split(".") if part not in ("A", "B"))) or "system"
    return kind, f"panel: {sort}" if fault[0] == "panel_fault" else sort


def ordered_faults(chance: Random) -> tuple[list[Fault], int]:
    """One of each kind on each sort of part comes first, on the lowest line, which the site uses."""
    groups = defaultdict(list)
    for fault in chance.sample(single_faults(), len(single_faults())):
        groups[kind_and_sort(fault)].append(fault)
    first = [min(own, key=lambda fault: [c for c in fault[1] if c.isdigit()]) for own in groups.values()]
    rest = [fault for own in groups.values() for fault in own if fault not in first]
    return first + chance.sample(rest, len(rest)), len(first)


def scenario_of(fault: Fault, chance: Random) -> Scenario:
    """One train waits at the route's signal and one passes the control signal. Then the crossing fails."""
    train = {"start_m": -80, "axles_m": [0, 2.5]}
    waits = [[0.56, 160], [0.561, 0], [2.5, 0], [2.501, 160]]
    return Scenario.model_validate(
        {
            "name": " on ".join(fault),
            "site": site(),
            "duration_s": _CROSSING_FAILS_S + 0.8,
            "seed": chance.getrandbits(30),
            "train": [
                train | {"track": "1", "speed_kmh": waits},
                train | {"track": "2", "start_m": -150, "speed_kmh": [[0, 160]]},
            ],
            "fault": [{"kind": fault[0], "target": fault[1], "at_s": round(chance.uniform(0, _LATEST_S), 3)}],
            "command": [
                {"do": "set_route", "target": "1.left", "at_s": 0.8},
                {"do": "panel_test_fault", "at_s": 2, "until_s": 2.4},
                {"do": "simulate_fault", "at_s": _CROSSING_FAILS_S},
            ],
        }
    )


def try_fault(fault: Fault, chance: Random) -> Trial:
    scenario = scenario_of(fault, chance)
    try:
        with virtual_pair(scenario) as session:
            result = judge_run(scenario, session.play(scenario))
    except UserError as error:
        return Trial(fault, scenario, [str(error)])
    problems = [problem for problem in broken_rules(result) if not problem.startswith(_ALLOWED)]
    return Trial(fault, scenario, problems, result.runtime, *_found(result, scenario.fault[0].at_s))


def _found(result: Result, at_s: float) -> tuple[str, float]:
    for found_as, shown in _FOUND_BY.items():
        if (t := result.first(*shown, at_s)) is not None and t < _CROSSING_FAILS_S:
            return found_as, t - at_s
    return "", math.inf


def second_fault(kind: str) -> str | None:
    return next((words for starts, words in _SECOND_FAULTS.items() if kind.startswith(starts)), None)


def jobs(settings: Settings) -> Iterator[Job[Trial]]:
    chance = settings.random("rail side")
    faults, needed = ordered_faults(chance)
    count = settings.count(CASES, SLICE_CASES)
    for fault in chance.sample(faults[:needed], count) if count < needed else faults[:count]:
        yield Job(" on ".join(fault), partial(try_fault, fault, settings.random(*fault)), 1.1)


def section(settings: Settings, results: list[Trial]) -> Section:
    played = [trial for trial in results if trial.runtime]
    findings = [
        Finding(f"{t.scenario.name}: {'; '.join(t.problems)}", t.scenario) for t in results if t.problems
    ]
    hidden = defaultdict(set)
    for trial in (trial for trial in played if not trial.found_as):
        kind, sort = kind_and_sort(trial.fault)
        hidden[kind].add(sort)
        if second_fault(kind) is None:
            findings.append(
                Finding(f"{trial.scenario.name}: it stays hidden, and should not.", trial.scenario)
            )
    sorts = {kind_and_sort(fault) for fault in single_faults()}
    return Section(
        "Single faults of the rail side",
        "The list comes from the pin maps of the rail side and the panel, and from the block's circuit. Each "
        "fault begins at a random moment while one train waits for its route and another passes a control "
        "signal; then the crossing fails. Every rule of the judge must hold but needless closure. A run "
        "samples each kind on each sort of part, and a high scale goes on to the other systems and numbers.",
        bench_of(trial.runtime for trial in results),
        {
            "Faults": f"{len(results):,} of {len(single_faults()):,}",
            "Kinds on sorts of part": f"{len({kind_and_sort(t.fault) for t in results})} of {len(sorts)}",
            "Found": sum(bool(trial.found_as) for trial in played),
            "Not found": sum(not trial.found_as for trial in played),
        },
        [
            Table(
                "Faults that this passage does not find",
                ("Kind", "Of", "What would make it dangerous"),
                [
                    (kind, ", ".join(sorted(own)), second_fault(kind) or "")
                    for kind, own in sorted(hidden.items())
                ],
                "The last column is reasoned from the circuit, and was not run.",
            ),
            Table(
                "Every fault that was found",
                ("Kind", "Target", "Found as", ">After, s"),
                sorted((*t.fault, t.found_as, f"{t.found_after_s:.2f}") for t in played if t.found_as),
                folded=True,
            ),
        ],
        findings,
    )
