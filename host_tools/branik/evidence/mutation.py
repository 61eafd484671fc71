"""Mutation testing: plants one small mistake at a time in the deciding code, and expects a unit test to fail.

`python -m branik.evidence.mutation TEXT...` tries only the mutants whose names hold one of the texts.
"""

import os
import pickle
import sys
import tomllib
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

from branik.base.errors import UserError
from branik.base.resources import FIRMWARE_DIR
from branik.evidence.coverage import BENCH, DECIDING, path_of, python_in, require, scratch_copy
from branik.evidence.part import Finding, Job, Section, Settings, Table

if TYPE_CHECKING:
    from branik.evidence.mutation_operators import Mutant

REASONS_FILE = Path(__file__).with_name("mutation_survivors.toml")
EXCHANGE = "mutants.pickle"  # in the scratch copy: mutants go in, verdicts come out
KILLED, HUNG, SURVIVED = "killed", "hung", "survived"

_SAMPLE, _SLICE = 500, 25
_A_JOB = 2500  # each job begins by running all the tests
_JOB_S, _MUTANT_S = 40, 0.19


@dataclass(frozen=True)
class Trial:
    mutant: "Mutant"
    verdict: str


@cache
def all_mutants() -> "list[Mutant]":
    from branik.evidence.mutation_operators import mutants_of

    sources = {module: (FIRMWARE_DIR / path_of(module)).read_text(encoding="utf-8") for module in DECIDING}
    return [mutant for module, source in sources.items() for mutant in mutants_of(module, source)]


def try_mutants(firmware: Path, mutants: "list[Mutant]") -> list[Trial]:
    with scratch_copy(firmware) as copy:
        for mutant in mutants:
            if not mutant.fits((copy / path_of(mutant.module)).read_text(encoding="utf-8")):
                raise RuntimeError(f"{path_of(mutant.module)} was edited during the run. Run it again.")
        (copy / EXCHANGE).write_bytes(pickle.dumps(mutants))
        python_in(copy, "branik.evidence.mutation_runner")
        verdicts = pickle.loads((copy / EXCHANGE).read_bytes())
    return [Trial(*both) for both in zip(mutants, verdicts, strict=True)]


def written_reasons() -> dict[str, str]:
    groups = tomllib.loads(REASONS_FILE.read_text(encoding="utf-8"))["survivors"]
    return {key: group["reason"] for group in groups for key in group["mutants"]}


def findings(trials: list[Trial], existing: set[str], reasons: dict[str, str]) -> list[Finding]:
    messages = []
    for trial in trials:
        mutant, survives = trial.mutant, trial.verdict == SURVIVED
        if survives and not reasons.get(mutant.key, "").strip():
            messages.append(
                f"firmware/{path_of(mutant.module)}:{mutant.line}: no test notices '{mutant.key}'. "
                f"Write one, or give the reason in {REASONS_FILE.name}."
            )
        elif not survives and mutant.key in reasons:
            messages.append(f"{REASONS_FILE.name}: a test now kills '{mutant.key}'. Remove it.")
    messages += [
        f"{REASONS_FILE.name}: the code no longer has '{key}'. Remove it."
        for key in reasons
        if key not in existing
    ]
    return [Finding(message) for message in messages]


def jobs(settings: Settings) -> Iterable[Job[list[Trial]]]:
    require("mutation", "cosmic_ray")
    if not hasattr(os, "fork"):
        raise UserError("the part mutation needs Linux or macOS. Choose other parts with --only.")
    mutants = all_mutants()
    # Drawn by name, so that an edit leaves the rest of a sample as it was.
    drawn = sorted(mutants, key=lambda mutant: settings.random("mutation", mutant.key).random())
    sample = set(drawn[: settings.count(_SAMPLE, _SLICE)])
    chosen = [mutant for mutant in mutants if mutant in sample]
    for first in range(0, len(chosen), _A_JOB):
        own = chosen[first : first + _A_JOB]
        name = f"mutation of {own[0].module} to {own[-1].module}"
        yield Job(name, partial(try_mutants, FIRMWARE_DIR, own), _JOB_S + _MUTANT_S * len(own))


def section(settings: Settings, results: list[list[Trial]]) -> Section:
    trials = [trial for result in results for trial in result]
    reasons = written_reasons()
    totals = Counter(trial.verdict for trial in trials)
    counts = Counter((trial.mutant.module, trial.verdict) for trial in trials)
    by_module = [(own, counts[own, KILLED], counts[own, HUNG], counts[own, SURVIVED]) for own in DECIDING]
    survivors = [trial.mutant.key for trial in trials if trial.verdict == SURVIVED]
    return Section(
        "Mutation",
        "One mistake at a time is planted in a copy of the deciding code, by cosmic-ray's operators: every "
        "boundary moved (< to <=), equality and condition negated, number raised by one, arithmetic, bit and "
        "logical operator swapped for its neighbour, sign dropped and loop skipped. Every call and update "
        "is also left out in turn. A unit test must fail or hang, or the mutant have a written reason.",
        BENCH,
        {
            "mutants": len(all_mutants()),
            "tried": len(trials),
            "killed by a failing test": totals[KILLED],
            "killed by an endless loop": totals[HUNG],
            "survivors": len(survivors),
            "survivors without a reason": sum(key not in reasons for key in survivors),
        },
        [
            Table("By module", ("module", ">killed", ">hung", ">survived"), by_module, folded=True),
            Table(
                "Survivors",
                ("mutant", "why no test tells it from the original"),
                [(key, reasons.get(key, "")) for key in survivors],
                folded=True,
            ),
        ],
        findings(trials, {mutant.key for mutant in all_mutants()}, reasons),
    )


def _main(texts: list[str]) -> int:
    chosen = [mutant for mutant in all_mutants() if any(text in mutant.key for text in texts)]
    if not chosen:
        print("Name a module or a function of the deciding code, such as crossing.keys.", file=sys.stderr)
        return 2
    result = section(Settings(), [try_mutants(FIRMWARE_DIR, chosen)])
    print(*(finding.message for finding in result.findings), sep="\n")
    print(", ".join(f"{label}: {value}" for label, value in result.figures.items()))
    return 1 if result.findings else 0


if __name__ == "__main__":
    sys.exit(_main(sys.argv[1:]))
