"""One system lies: the other must keep the road closed, and drop its relay."""

import platform
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import product
from statistics import median

from branik.evidence.crossing.lies.kinds import HUGE, Lie
from branik.evidence.crossing.lies.passage import (
    DISTURBED,
    FAILED,
    FOUND,
    NO_EFFECT,
    PASSING,
    PHASES,
    SKEW_MS,
    Outcome,
    Passage,
)
from branik.evidence.part import Finding, Job, Section, Settings, Table

Case = tuple[Lie, int, str]  # with the liar's role, and the phase in which it begins
Told = list[tuple[Case, Outcome]]

_CASES_A_JOB = 500
_CASES, _SLICE_CASES = 1500, 150
_VERDICTS = (FOUND, DISTURBED, PASSING, NO_EFFECT, FAILED)


def jobs(settings: Settings) -> Iterator[Job[Told]]:
    """In a seeded order, each lie comes in each phase, from A and B in turn, and then from the other."""
    numbered = list(product(enumerate(Passage().lies), enumerate(PHASES)))
    chance = settings.random("lies")
    cases: list[Case] = []
    for turn in (0, 1):
        chance.shuffle(numbered)
        cases += ((lie, (n + m + turn + settings.seed) % 2, phase) for (n, lie), (m, phase) in numbered)
    cases = cases[: settings.count(_CASES, _SLICE_CASES)]
    for start in range(0, len(cases), _CASES_A_JOB):
        some = cases[start : start + _CASES_A_JOB]
        yield Job(f"lies from {start}", partial(tell, some), len(some) / 40)


def tell(cases: list[Case]) -> Told:
    passage = Passage()
    return [(case, outcome) for case in cases if (outcome := passage.tell(*case))]


def _summary(label: str, outcomes: list[Outcome]) -> tuple[str | int | float, ...]:
    counts = Counter(outcome.verdict for outcome in outcomes)
    found = [outcome for outcome in outcomes if outcome.verdict == FOUND]
    after_lie = [outcome.after_lie_ms for outcome in found]
    after_effect = [outcome.after_effect_ms for outcome in found]
    times = (median(after_lie), max(after_lie), max(after_effect)) if found else ("", "", "")
    return (label, *(counts[verdict] for verdict in _VERDICTS), *times)


def section(settings: Settings, results: list[Told]) -> Section:
    told = [each for result in results for each in result]
    by_phase, by_target = defaultdict(list), defaultdict(list)
    for (lie, _, phase), outcome in told:
        by_phase[phase].append(outcome)
        by_target[lie.target if lie.kind == "state" else f"{lie.kind}, {lie}"].append(outcome)
    targets = sorted(by_target.items())
    idle = [name for name, own in targets if all(outcome.verdict == NO_EFFECT for outcome in own)]
    passing = [(name, own) for name, own in targets if any(outcome.verdict == PASSING for outcome in own)]
    counts = Counter(outcome.verdict for _, outcome in told)
    headings = (
        *(f">{verdict.capitalize()}" for verdict in _VERDICTS),
        ">Median ms, lie to relay",
        ">Most ms, lie to relay",
        ">Most ms, first effect to relay",
    )
    return Section(
        "One system lies",
        "Both systems' real programs, with link, pages, comparison and lamps, run a four-axle passage on "
        "the bench model with a speed delay, in cycles of 20 ms. In each phase, each integer of one "
        f"system's deciding code is made 0, one more or {HUGE:,}, once; or from then on a field of its vote "
        "is forced, or it drives every permissive output. Its detector is not corrupted, but made blind. "
        "The road must be closed for the train. A difference on the wires from the truthful run must drop "
        "the other system's relay or show a disturbance, unless it lies on the safe side and ends by "
        f"itself: an earlier or longer closure, or not protected. Barriers that fall more than {SKEW_MS} ms "
        "early must drop the relay.",
        f"both programs' source in process on stand-in boards, cpython {platform.python_version()}",
        {"Lies told": len(told), "Integers, fields and conducts": len(targets)}
        | {verdict.capitalize(): counts[verdict] for verdict in _VERDICTS},
        [
            Table("By phase", ("Phase", *headings), [_summary(name, by_phase[name]) for name in PHASES]),
            Table(
                "Lies that can pass without an alarm",
                ("What lies", *headings),
                [_summary(*target) for target in passing],
                "The systems may lawfully differ in these ways for a time, so they do not compare them.",
                folded=True,
            ),
            Table(
                "Corruptions with no effect in any phase",
                ("What lies",),
                [(name,) for name in idle],
                "They are written before they are read, serve an option that this passage does not use, or "
                "are outvoted. An outvoted one stays hidden until the other system fails in the same way.",
                folded=True,
            ),
            Table(
                "Every lie", ("What lies", *headings), [_summary(*target) for target in targets], folded=True
            ),
        ],
        [
            Finding(f"{'AB'[role]} lies from the phase {phase} ({lie}): {outcome.problem}.")
            for (lie, role, phase), outcome in told
            if outcome.verdict == FAILED
        ],
    )
