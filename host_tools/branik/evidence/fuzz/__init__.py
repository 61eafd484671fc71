"""Seeded spoilt input to every parser of the project's own: no crash, no hang, no action without cause."""

import platform
import traceback
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from random import Random
from typing import NamedTuple, Protocol

from branik.evidence.fuzz.controller import ConsoleFuzz, LinkFuzz
from branik.evidence.fuzz.files import CaptureFuzz, FramFuzz, SavedJournalFuzz
from branik.evidence.fuzz.rig import RigFuzz
from branik.evidence.hangs import cpu_limit
from branik.evidence.own_firmware import Edit
from branik.evidence.part import Finding, Job, Section, Settings, Table

_HANG_CPU_S = 10
_JOB_S = 14
_PART, _SLICE_PART = 5, 20  # of one job


class Fuzz(Protocol):
    def input(self, chance: Random) -> bytes: ...

    def check(self, data: bytes) -> str:
        """Says what became of the input, or raises."""


class _Parser(NamedTuple):
    fuzz: Callable[[Edit | None], Fuzz]
    inputs: int  # in one job


PARSERS = {
    "link": _Parser(LinkFuzz, 3000),
    "console": _Parser(ConsoleFuzz, 30_000),
    "rig protocol": _Parser(RigFuzz, 50_000),
    "journal in FRAM": _Parser(FramFuzz, 15_000),
    "saved journal": _Parser(SavedJournalFuzz, 4000),
    "capture": _Parser(CaptureFuzz, 6000),
}


@dataclass
class Tally:
    parser: str
    outcomes: Counter[str] = field(default_factory=Counter)
    findings: list[Finding] = field(default_factory=list)


def fuzz(settings: Settings, parser: str, number: int, inputs: int, edit: Edit | None = None) -> Tally:
    """It stops at the first finding, after which the parser's state is unknown."""
    target, chance = PARSERS[parser].fuzz(edit), settings.random("fuzz", parser, number)
    tally = Tally(parser)
    for _ in range(inputs):
        data = target.input(chance)
        try:
            with cpu_limit(_HANG_CPU_S):
                tally.outcomes[target.check(data)] += 1
        except Exception as error:
            report = f"{data!r}\n\n{''.join(traceback.format_exception(error))}"
            tally.findings.append(
                Finding(f"{parser}: {type(error).__name__}: {error}", files={".txt": report})
            )
            break
    return tally


def jobs(settings: Settings) -> Iterator[Job[Tally]]:
    for name, parser in PARSERS.items():
        total = settings.count(parser.inputs // _PART, parser.inputs // _SLICE_PART)
        for number, done in enumerate(range(0, total, parser.inputs)):
            inputs = min(total - done, parser.inputs)
            work = partial(fuzz, settings, name, number, inputs)
            yield Job(f"{name} {number}", work, _JOB_S * inputs / parser.inputs)


def section(settings: Settings, results: list[Tally]) -> Section:
    rows = []
    for name, parser in PARSERS.items():
        outcomes = sum((tally.outcomes for tally in results if tally.parser == name), Counter[str]())
        became = ", ".join(f"{what} {count:,}" for what, count in outcomes.most_common())
        rows.append((name, (parser.fuzz.__doc__ or "").replace("`", ""), outcomes.total(), became))
    return Section(
        "Fuzzed parsers",
        "Sound input is spoilt by seeded flips, cuts, repeats and awkward words. A parser may refuse it, but "
        f"may not raise an error, take {_HANG_CPU_S} s of CPU, or act without cause. On CPython every buffer "
        "access is checked, which viper's are not.",
        f"the source in process, cpython {platform.python_version()}",
        {"Inputs": sum(tally.outcomes.total() for tally in results)},
        [Table("By parser", ("Parser", "What is asked", ">Inputs", "What became of them"), rows)],
        [finding for tally in results for finding in tally.findings],
    )
