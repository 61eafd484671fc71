"""Exhaustive exploration of the real deciding code, within stated bounds."""

import platform
from collections import Counter
from collections.abc import Iterator
from functools import partial

from branik.evidence.crossing.exploration import bounds as tiny
from branik.evidence.crossing.exploration.bounds import Bounds
from branik.evidence.crossing.exploration.planted import PLANTED, Planted
from branik.evidence.crossing.exploration.search import Result, explore
from branik.evidence.part import Finding, Job, Section, Settings, Table

_STATES_A_SECOND = 4500
_ONE, _TWO = ((1,),), ((2,),)
_OVERLAP, _DELAY, _AUTO_OFF = "overlap", "speed delay", "automatic switch-off"
_LOWER, _UPPER = ("1.P1", "1.P2"), ("1.P3", "1.P4")

SLICE = (
    Bounds(_TWO, states=28_000),
    Bounds(_TWO, (_OVERLAP, _DELAY), states=70_000),
    Bounds(_TWO, (_AUTO_OFF, "lights only"), states=150_000),
    Bounds(_ONE, commands=1, states=60_000),
    Bounds(_ONE, (_OVERLAP,), fault="lost partner", states=44_000),
    Bounds(_ONE, guarded=True, states=9000),
)
FULL = (
    *SLICE,
    Bounds(_TWO, ("repeaters", _DELAY), states=21_000),
    Bounds(_TWO, ("halt",), states=9000),
    Bounds(_TWO, ("hold until clear", "barriers fall at once"), states=2000),
    Bounds(_TWO, (_AUTO_OFF,), states=28_000),
    Bounds(_TWO, crowded=True, states=140_000),
    Bounds(((3,),), (_OVERLAP,), states=20_000),
    Bounds(((2, 1),), states=360_000),
    Bounds(((1, 1),), (_OVERLAP, _DELAY, "lights only"), states=380_000),
    Bounds(((1,), (1,)), states=125_000),
    Bounds(((1,), (1,)), (_OVERLAP, "lights only"), states=42_000),
    Bounds(_ONE, any_vote=True, states=300_000),
    Bounds(_TWO, commands=1, states=70_000),
    Bounds(_ONE, (_OVERLAP,), commands=2, states=40_000),
    *(
        Bounds(_TWO, fault=kind, states=30_000)
        for kind in ("failed lamp", "stuck barrier", "lost partner", "restart")
    ),
    Bounds(_TWO, (_OVERLAP,), fault="restart", states=30_000),
    # Trains run both ways, so each layout has its faults on one side of the road.
    *(
        Bounds(_TWO, options, fault=kind, fault_points=points, states=states)
        for kind, states in (
            ("lost count", 20_000),
            ("false pulse", 12_000),
            ("open head", 300_000),
            ("dead head", 450_000),
            ("stuck head", 380_000),
        )
        for options, points in (((), _LOWER), ((_OVERLAP,), _UPPER))
    ),
)


def jobs(settings: Settings) -> Iterator[Job[tuple[Planted | None, Result]]]:
    """Each step of the scale adds six bounds, the smallest first."""
    ordered = [*SLICE, *sorted(FULL[len(SLICE) :], key=lambda bounds: bounds.states)]
    for bounds in ordered[: settings.count(len(SLICE), len(SLICE))]:
        yield Job(str(bounds), partial(_explore, bounds, None), bounds.states / _STATES_A_SECOND)
    for planted in PLANTED:
        yield Job(planted.what, partial(_explore, planted.bounds, planted), 0.3)


def _explore(bounds: Bounds, planted: Planted | None) -> tuple[Planted | None, Result]:
    return planted, explore(bounds, planted.edit if planted else None)


def _counterexample(result: Result) -> Finding:
    assert result.breach
    steps = "\n".join(f"{number:3}. {step}" for number, step in enumerate(result.trace, 1))
    claim = f"Broken: {result.breach.rule}, for {result.breach.how} ({result.bounds})."
    moves = "; ".join(step.rpartition(": ")[0] for step in result.trace)
    return Finding(f"{claim} The shortest way there: {moves}.", files={".txt": f"{claim}\n{steps}\n"})


def section(settings: Settings, results: list[tuple[Planted | None, Result]]) -> Section:
    real = [result for planted, result in results if not planted]
    findings = [_counterexample(result) for result in real if result.breach]
    caught = []
    for planted, result in results:
        if planted and result.breach and result.breach.rule == planted.rule:
            caught.append((planted.what, planted.rule, len(result.trace)))
        elif planted:
            findings.append(
                Finding(f"A planted violation was missed: {planted.what}. Found: {result.breach}.")
            )
    witnessed = sum((result.witnessed for result in real), Counter[str]())
    return Section(
        "Exhaustive exploration",
        "One system's real Crossing, Alarms and health vote are put through every order of wheel events, "
        "ticks, commands and a fault, until no new state appears. Any axle may step either way at any time, "
        "and trains return without end. A wheel event takes no time and is followed by a cycle; a tick is a "
        f"cycle of {tiny.TICK_MS} ms, and comes only once the cycles change nothing. The warning is "
        f"{tiny.WARNING_TICKS} ticks, the leaving time-out {tiny.LEAVING_TICKS}, the automatic switch-off "
        f"{tiny.AUTO_OFF_TICKS}, and pre-ring, travel and hold one each. Timers are capped beyond their last "
        "limit. The partner votes as this system did a cycle before, unless the row says otherwise. Lamps, "
        "flashing and the comparison are left out. Only a section with no train in it is reset. The road may "
        "be open to a train whose delay is running; and, with not protected shown, to one that is blocked, "
        "switched off, has turned back unseen, or has given one pulse at a dead or stuck head. From every "
        "state the "
        "road can reopen with no new train, and with no reset unless a command or a fault came before.",
        f"the deciding code's source in process, cpython {platform.python_version()}",
        {
            "States": sum(result.states for result in real),
            "Steps between them": sum(result.steps for result in real),
            "Counterexamples": sum(result.breach is not None for result in real),
            "Planted violations caught": f"{len(caught)} of {len(results) - len(real)}",
        },
        [
            Table(
                "Bounds",
                ("Axles", "Site", "Besides trains and time", ">States", ">Steps"),
                [(r.bounds.traffic(), r.bounds.layout(), r.bounds.upsets(), r.states, r.steps) for r in real],
                "2 + 1 is a train of two axles and another of one on the same track; 1 | 1 is two tracks.",
            ),
            Table(
                "Planted violations", ("In a copy of the code", "Rule broken", ">Steps to show it"), caught
            ),
            Table("What the rules had to judge", ("Situation", ">Times"), sorted(witnessed.items())),
        ],
        findings,
    )
