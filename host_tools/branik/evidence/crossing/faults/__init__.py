"""Every single fault of the boards and the plant, in the phases of a passage, on the virtual bench."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import partial

from branik.evidence.crossing.faults.catalogue import (
    REST,
    SingleFault,
    forgotten,
    ordered_cases,
    single_faults,
)
from branik.evidence.crossing.faults.hidden import second_fault
from branik.evidence.crossing.faults.sites import PHASES
from branik.evidence.crossing.faults.trial import Trial, try_fault
from branik.evidence.part import Cell, Finding, Job, Section, Settings, Table
from branik.evidence.playing import bench_of

CASES, SLICE_CASES = 1000, 14


def jobs(settings: Settings) -> Iterator[Job[Trial]]:
    return jobs_for(single_faults(), settings, settings.count(CASES, SLICE_CASES))


def jobs_for(faults: list[SingleFault], settings: Settings, count: int) -> Iterator[Job[Trial]]:
    chance = settings.random("order")
    cases, needed = ordered_cases(chance, faults)
    for fault, phase in chance.sample(cases[:needed], count) if count < needed else cases[:count]:
        work = partial(try_fault, fault, phase, settings.random(fault.kind, fault.target, phase))
        yield Job(f"{fault.kind} on {fault.target}: {phase}", work, 1.1 if fault.on_wide_site else 0.7)


def section(settings: Settings, results: list[Trial]) -> Section:
    source = (
        "the board data and from two scaled-down sites: one with one of each fitting, and one with four "
        "tracks and 24 lamps for the remaining lines"
    )
    return section_for(single_faults(), results, "Single faults", source)


def section_for(faults: list[SingleFault], results: list[Trial], title: str, source: str) -> Section:
    tried = {trial.fault for trial in results}
    played = [trial for trial in results if trial.runtime]
    hidden = [trial for trial in played if trial.phase == REST and not trial.found_at_rest]
    findings = [Finding(f"No fault is tried on the board's {name}.") for name in forgotten(faults)]
    findings += [
        Finding(f"{t.scenario.name}: {'; '.join(t.problems)}", t.scenario) for t in results if t.problems
    ]
    findings += [
        Finding(f"{trial.scenario.name}: it stays hidden, and is not a known hidden fault.", trial.scenario)
        for trial in hidden
        if second_fault(trial.fault) is None
    ]
    return Section(
        title,
        f"The list comes from {source}. A case is one fault "
        "that begins in one phase of a passage. It must keep every rule of the judge, and the rail side must "
        "never say protected with the train at a road that is not closed. The first cases try every "
        "part, each kind of fault at rest on each sort of part, and each kind in every phase. A smaller run "
        "samples those, and a larger one fills the rest of the matrix. The tables say what this run covered.",
        bench_of(trial.runtime for trial in results),
        {
            "Cases": f"{len(results):,} of {len(faults) * len(PHASES):,}",
            "Faults": f"{len(tried):,} of {len(faults):,}",
            "Parts": f"{len({f.part for f in tried}):,} of {len({f.part for f in faults}):,}",
            "Found as a fault": sum(trial.found_as == "fault" for trial in played),
            "As a disturbance": sum(trial.found_as == "disturbance" for trial in played),
            "Not found": sum(not trial.found_as for trial in played),
        },
        [_by_kind(played), _hidden(hidden), *_every_case(played)],
        findings,
    )


def _by_kind(trials: list[Trial]) -> Table:
    def longest(found: Iterable[Trial], found_as: str) -> str:
        times_s = [trial.found_after_s for trial in found if trial.found_as == found_as]
        return f"{max(times_s):.2f}" if times_s else "–"

    kinds = defaultdict(list)
    for trial in trials:
        kinds[trial.fault.kind].append(trial)
    rows: list[list[Cell]] = []
    for kind, own in sorted(kinds.items()):
        phases, causes = Counter(t.phase for t in own), Counter(name for t in own for name in t.causes)
        at_rest = [trial for trial in own if trial.phase == REST and trial.found_at_rest]
        rows.append(
            [
                kind,
                ", ".join(name for name, _ in causes.most_common()),
                *(f"{longest(at_rest, sort)} / {longest(own, sort)}" for sort in ("fault", "disturbance")),
                " ".join(str(phases[phase]) for phase in PHASES),
            ]
        )
    return Table(
        "How each kind was found",
        ("Kind", "First causes that the pair gave", ">Relays down, s", ">Disturbance, s", ">Cases by phase"),
        rows,
        "The longest times on the wires: of the faults found with no train, and of all. The second includes "
        f"the wait until the part is used. Dark lamps are tested every 2 s. Phases: {', '.join(PHASES)}.",
    )


def _hidden(trials: list[Trial]) -> Table:
    groups = defaultdict(set)
    for trial in trials:
        fault = trial.fault
        groups[bool(trial.found_as), second_fault(fault) or "Not known.", fault.kind].add(fault.sort)
    return Table(
        "Faults that stay hidden at rest",
        ("Kind", "Of", "A passage finds it", "What would make it dangerous"),
        [
            (kind, ", ".join(sorted(sorts)), "yes" if is_found else "no", second)
            for (is_found, second, kind), sorts in sorted(groups.items())
        ],
        "That they stay hidden was measured. The last column is reasoned from the circuit, and was not run.",
    )


def _every_case(trials: list[Trial]) -> Iterator[Table]:
    for phase in PHASES:
        rows = [
            (
                trial.fault.kind,
                trial.fault.target + " (wide site)" * trial.fault.on_wide_site,
                f"{trial.found_as} {', '.join(trial.causes)}".strip() or "not found",
                f"{trial.found_after_s:.2f}" if trial.found_as else "",
                trial.state,
            )
            for trial in trials
            if trial.phase == phase
        ]
        headings = ("Kind", "Target", "Found as", ">After, s", "State when the train had gone")
        if rows:
            yield Table(f"Every case: {phase}", headings, sorted(rows), folded=True)
