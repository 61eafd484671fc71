"""What the guard is worth: the same mistake in both systems, with the guard and without it."""

import platform
from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from branik.evidence.coverage import path_of, require
from branik.evidence.crossing.guard.mutants import Verdict, shipped_runs, try_mutant
from branik.evidence.crossing.guard.passages import PASSAGES
from branik.evidence.crossing.guard.trial import SHORT_BY_S
from branik.evidence.mutation import all_mutants
from branik.evidence.part import Finding, Job, Section, Settings, Table

if TYPE_CHECKING:
    from branik.evidence.mutation_operators import Mutant

_SLICE = 10
_A_JOB = 100
_MUTANT_S = 0.25


def crossing_mutants() -> "list[Mutant]":
    return [mutant for mutant in all_mutants() if mutant.module.startswith("crossing.")]


def try_mutants(mutants: "list[Mutant]") -> list[Verdict]:
    for passage, (outcome, _) in shipped_runs().items():
        if outcome.is_open or outcome.is_short or outcome.has_acted or outcome.promised != passage.promised:
            raise AssertionError(f"with no mutant at all, '{passage.name}' gives {outcome}")
    return [try_mutant(mutant) for mutant in mutants]


def jobs(settings: Settings) -> Iterator[Job[list[Verdict]]]:
    require("guard", "cosmic_ray")
    mutants = crossing_mutants()
    drawn = sorted(mutants, key=lambda mutant: settings.random("guard", mutant.key).random())
    chosen = drawn[: settings.count(len(mutants), _SLICE)]
    for first in range(0, len(chosen), _A_JOB):
        own = chosen[first : first + _A_JOB]
        yield Job(
            f"the guard against mutants {first + 1} on", partial(try_mutants, own), _MUTANT_S * len(own)
        )


def section(settings: Settings, results: list[list[Verdict]]) -> Section:
    verdicts = [verdict for result in results for verdict in result]
    first_open = Counter(own.open_without for own in verdicts)
    return Section(
        "The guard against mutants",
        "Each mutant of the crossing's deciding code runs in both systems at once, so comparing them finds "
        f"nothing. It meets {len(PASSAGES)} passages on three scaled-down sites. A train counts as promised "
        "if it was shown protected, or a clear signal, at any time since it last stood. The road counts as "
        "open if a boom is not down, or a running crossing has a dark signal, while that train is on it. A "
        f"warning is short if it lacks more than {SHORT_BY_S} s and protected is still shown. Detection, "
        "the platform and the code that joins the guard to the wires are shared with the guard, and are "
        "not mutated.",
        f"both systems' programs in process, cpython {platform.python_version()}",
        {
            "Mutants": len(crossing_mutants()),
            "Tried": len(verdicts),
            "Run by a passage": sum(own.is_reached for own in verdicts),
            "Open road, without the guard": sum(bool(own.open_without) for own in verdicts),
            "Open road, with the guard": sum(bool(own.open_with) for own in verdicts),
            "Short warning, with the guard": sum(bool(own.short_with) for own in verdicts),
            "Stop both programs in front of a promised train": sum(own.has_stopped for own in verdicts),
            "Trip the guard": sum(bool(own.rule) for own in verdicts),
        },
        [
            Table(
                "Passages",
                ("Passage", "Site", ">Mutants that first open the road here, without the guard"),
                [(passage.name, passage.site, first_open[passage.name]) for passage in PASSAGES],
            ),
            Table(
                "Trips", ("Rule", ">Mutants"), Counter(own.rule for own in verdicts if own.rule).most_common()
            ),
        ],
        [
            Finding(
                f"firmware/{path_of(own.mutant.module)}:{own.mutant.line}: in spite of the guard, "
                f"'{own.mutant.key}' gives {'an open road' if own.open_with else 'a short warning'} "
                f"in the passage '{own.open_with or own.short_with}'."
            )
            for own in verdicts
            if own.open_with or own.short_with
        ],
    )
