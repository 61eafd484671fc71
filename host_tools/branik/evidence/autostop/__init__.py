"""The autostop's single faults, and random driving against its judge, on the virtual bench."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import tomli_w

from branik.apps.application import load_any_scenario
from branik.apps.autostop.judge import judge_run
from branik.apps.autostop.plant import Plant
from branik.apps.autostop.run import play
from branik.apps.autostop.scenario import Scenario
from branik.base.applications import bundled_scenarios
from branik.bench.conditions import Conditions
from branik.bench.stand import open_stand
from branik.evidence.autostop import catalogue, planted
from branik.evidence.autostop.catalogue import BEYOND_REACH, FAULT_S, HIDDEN, MAGNET_S, SingleFault
from branik.evidence.autostop.driving import random_scenario
from branik.evidence.crossing.planted import Plant as Planted
from branik.evidence.part import Finding, Job, Section, Settings, Table
from branik.evidence.playing import bench_of, broken_rules

_FAULTS, _SLICE_FAULTS = 60, 4
_RUNS = 4


@dataclass(frozen=True)
class Trial:
    scenario: Scenario
    runtime: str
    problems: list[str]
    fault: SingleFault | None = None
    is_braked: bool = True
    found: str = ""  # as what, and when
    causes: str = ""


def drive(scenario: Scenario) -> Trial:
    """Up to a crossing, with one driver: if there is a choice, the one who gets furthest."""
    drivers = scenario.crossing.drivers if scenario.crossing else []
    result = play(scenario, min(drivers, key=lambda driver: driver != "acknowledges", default=None)).result
    return Trial(scenario, result.runtime, broken_rules(result))


def try_plant(plant: Planted) -> Trial:
    scenario = planted.scenario_of(plant)
    trial = drive(scenario)
    if plant.rule not in {one.rule for one in planted.play_with(scenario, plant.read).violations}:
        trial.problems.append(f"the rule {plant.rule} does not catch this plant.")
    return trial


def try_fault(fault: SingleFault, seed: int) -> Trial:
    scenario = catalogue.scenario_of(fault, seed)
    with open_stand("virtual", Conditions(seed)) as stand:
        plant = Plant(stand, scenario)
        terminals = plant.pair.terminals
        plant.commission()
        plant.run_until(fault.due_s + 0.01)
        is_braked = bool(plant.trace().wires["brake"][-1][1])
        stand.wait_for(
            lambda: not terminals.is_on("healthy") or terminals.either("disturbance"),
            scenario.duration_s - plant.now_s,
        )
        trace = plant.trace()
    signs = [(t, "a fault") for system in "AB" for t, _ in trace.spans(f"healthy.{system}", False)]
    signs += [(t, "a disturbance") for t, _ in trace.spans("disturbance")]
    found = ""
    if signs:
        t, sort = min(signs)
        moments = [(FAULT_S, "at once"), (MAGNET_S, "at the magnet or the brake")]
        moments += [(fault.due_s + after_s, words) for words, after_s, _ in catalogue.STEPS]
        moments.append((fault.due_s + catalogue.AFTER_STEPS_S, "within 10 s of the fault or the brake"))
        found = f"{sort}, {max((one for one in moments if one[0] <= t), default=moments[0])[1]}"
    causes = ", ".join(sorted({report.fault for report in trace.faults}))
    return Trial(
        scenario, trace.runtime, broken_rules(judge_run(scenario, trace)), fault, is_braked, found, causes
    )


def jobs(settings: Settings) -> Iterator[Job[Trial]]:
    """A fault of each sort, then all the others."""
    faults = catalogue.single_faults()
    settings.random("autostop").shuffle(faults)
    firsts = list({fault.sort: fault for fault in faults}.values())
    ordered = [*firsts, *(fault for fault in faults if fault not in firsts)]
    for fault in ordered[: settings.count(_FAULTS, _SLICE_FAULTS)]:
        yield Job(
            f"autostop: {fault}", partial(try_fault, fault, settings.random(*fault).getrandbits(30)), 0.6
        )
    for number in range(settings.count(_RUNS, 0)):
        scenario = random_scenario(settings.random("driving", number))
        yield Job(f"autostop: random run {number}", partial(drive, scenario), 3)
    for plant in planted.PLANTS if not settings.is_slice else ():
        yield Job(f"autostop: the plant '{plant.what}'", partial(try_plant, plant), 1)
    for name in bundled_scenarios("autostop") if not settings.is_slice else ():
        bundled = load_any_scenario(name)[1]
        assert isinstance(bundled, Scenario)
        yield Job(f"autostop: {name}", partial(drive, bundled), 8 if bundled.crossing else 1)


def _findings(trial: Trial) -> Iterator[Finding]:
    fault, problems = trial.fault, list(trial.problems)
    if fault and fault.reason_in(BEYOND_REACH):
        return
    if not trial.is_braked:
        problems.append("the train was not braked.")
    if fault and not trial.found and not fault.reason_in(HIDDEN):
        problems.append("it stays hidden, and is not a known hidden fault.")
    if problems:
        keys = trial.scenario.model_dump(mode="json", exclude_unset=True, exclude_none=True)
        yield Finding(
            f"{fault or trial.scenario.name or 'Random driving'}: {' '.join(problems)}",
            files={".toml": tomli_w.dumps(keys)},
        )


def section(settings: Settings, results: list[Trial]) -> Section:
    tried = [(trial.fault, trial) for trial in results if trial.fault]
    hidden: dict[str, list[str]] = defaultdict(list)
    for fault, trial in tried:
        if trial.is_braked and not trial.found:
            hidden[fault.reason_in(HIDDEN) or "Not known."].append(str(fault))
    unbraked = [
        (str(f), t.found or "not in this run", f.reason_in(BEYOND_REACH) or "")
        for f, t in tried
        if not t.is_braked
    ]
    every = [(*fault, "yes" if t.is_braked else "NO", t.found or "hidden", t.causes) for fault, t in tried]
    return Section(
        "Autostop",
        "The list of single faults comes from the autostop's board data. Each begins under a moving train, "
        "which then meets a magnet that must brake it: the one whose rule leans on the failed part. After "
        "that the buttons and switches are worked, to see what finds the fault. Each sort of fault comes "
        "on one system before any comes again. Random runs, the workshop test and the "
        "closed loops must keep every rule of the judge. "
        f"In {len(planted.PLANTS)} plants the judge must fail a speed that is not cross-checked.",
        bench_of(trial.runtime for trial in results),
        {
            "Faults": f"{len(tried):,} of {len(catalogue.single_faults()):,}",
            "Found": sum(bool(trial.found) for _, trial in tried),
            "Hidden, and the train braked": sum(map(len, hidden.values())),
            "Train not braked": len(unbraked),
            "Other runs": len(results) - len(tried),
        },
        [
            Table(
                "Faults outside the pair that leave a train unbraked",
                ("Fault", "Found as", "Guard"),
                unbraked,
            ),
            Table(
                "Faults that stay hidden",
                ("Faults", "Why the train is still braked"),
                [(", ".join(sorted(names)), reason) for reason, names in sorted(hidden.items())],
                "That they stay hidden, and that the train is braked, was measured. The rest is reasoned.",
            ),
            Table(
                "Every fault",
                ("Kind", "Target", "Braked", "Found as", "First causes"),
                sorted(every),
                folded=True,
            ),
        ],
        [finding for trial in results for finding in _findings(trial)],
    )
