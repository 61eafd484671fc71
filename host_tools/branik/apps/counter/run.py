"""Plays a counter's scenario on the bench that the options name, and judges it."""

from functools import partial

from branik.apps.counter.judge import judge_run
from branik.apps.counter.plant import Plant, Trace
from branik.apps.counter.report import run_page
from branik.apps.counter.scenario import Scenario
from branik.apps.counter.timeline import timeline
from branik.apps.shared.run import Journals, Progress, Run, stand_for
from branik.base.applications import RunOptions
from branik.base.printout import Printout
from branik.base.result import Result
from branik.bench.conditions import Conditions

_SLICE_S = 0.5


class CounterRun(Run[Scenario, Result]):
    def timeline(self) -> Printout:
        return timeline(self.scenario, self.result)

    def report(self) -> str:
        return run_page(self.scenario, self.result)


def play(
    scenario: Scenario,
    options: RunOptions | None = None,
    progress: Progress = lambda done_s: None,
    journals: Journals | None = None,
) -> Trace:
    conditions = Conditions(scenario.seed, scenario.sensors.noise_ma, scenario.drift_ppm)
    with stand_for(scenario, options or RunOptions(), conditions) as stand:
        plant = Plant(stand, scenario.site)
        trace = played(plant, scenario, progress)
        if journals:
            journals.read(partial(stand.console, plant.pair), stand.run_for)
    return trace


def played(plant: Plant, scenario: Scenario, progress: Progress = lambda done_s: None) -> Trace:
    stand = plant.stand
    plant.commission()
    plant.start(scenario)
    while (done_s := stand.now_s - plant.zero_s) < scenario.duration_s - 1e-5:
        stand.run_until(plant.zero_s + min(done_s + _SLICE_S, scenario.duration_s))
        progress(stand.now_s - plant.zero_s)
    return plant.take_trace()


def judged_run(scenario: Scenario, options: RunOptions, progress: Progress) -> CounterRun:
    journals = Journals(bool(options.journal), systems=scenario.site.system_names())
    return CounterRun(scenario, judge_run(scenario, play(scenario, options, progress, journals)), journals)
