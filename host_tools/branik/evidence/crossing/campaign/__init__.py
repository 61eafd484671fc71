"""Random lawful passages on random sites, through the whole virtual pair."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations

from branik.apps.crossing.judge import judge_run
from branik.apps.crossing.judge.visits import find_visits
from branik.apps.crossing.scenario import Scenario
from branik.base.errors import UserError
from branik.base.result import Result
from branik.evidence.crossing.campaign.sites import random_site
from branik.evidence.crossing.campaign.traffic import random_scenario
from branik.evidence.part import Finding, Job, Section, Settings, Table
from branik.evidence.playing import bench_of, broken_rules, virtual_pair

PASSAGES, SLICE_PASSAGES = 30, 6
_A_RUN = 3


@dataclass(frozen=True)
class Run:
    scenario: Scenario
    problems: list[str]
    runtime: str = ""
    spare_s: list[float] = field(default_factory=list)  # each passage's warning beyond `warning_s`
    wheels: int = 0


def scenario_of(settings: Settings, number: int, passages: int = _A_RUN) -> Scenario:
    chance = settings.random("campaign", number)
    return random_scenario(random_site(chance), passages, chance)


def play(scenario: Scenario) -> Run:
    try:
        with virtual_pair(scenario) as session:
            result = judge_run(scenario, session.play(scenario))
    except UserError as error:
        return Run(scenario, [str(error)])
    problems = broken_rules(result) + _miscounts(scenario, result)
    # The judge lets a lapse pass where it was unavoidable. For a lawful train none is.
    problems += [f"{lapse.message} It was excused: {lapse.reason}." for lapse in result.excused]
    spare_s = [passage.warning_s - scenario.site.warning_s for passage in result.passages]
    return Run(scenario, problems, result.runtime, spare_s, len(result.wheels))


def _miscounts(scenario: Scenario, result: Result) -> list[str]:
    passed: Counter[str] = Counter()
    for train in scenario.train:
        for point in scenario.site.track_named(train.track).route(train.via).points:
            passed[point.name] += len(train.axles_m)
    counted = Counter((wheel.system, wheel.point) for wheel in result.wheels)
    return [
        f"{system} announced {counted[system, point.name]} wheels at {point.name}, not {passed[point.name]}"
        for point in scenario.site.points()
        for system in "AB"
        if counted[system, point.name] != passed[point.name]
    ][:1]


def jobs(settings: Settings) -> Iterator[Job[Run]]:
    passages = settings.count(PASSAGES, SLICE_PASSAGES)
    for number, first in enumerate(range(0, passages, _A_RUN), 1):
        scenario = scenario_of(settings, number, min(_A_RUN, passages - first))
        yield Job(f"campaign run {number}", partial(play, scenario), scenario.duration_s / 8)


def section(settings: Settings, results: list[Run]) -> Section:
    spare_s = [spare for run in results for spare in run.spare_s]
    on_sites = Counter(name for run in results for name in _site_features(run.scenario))
    of_trains = Counter(name for run in results for name in _train_features(run.scenario))
    return Section(
        "Campaign",
        "Each run draws a valid site from the whole family, with scaled-down times, and up to three lawful "
        "trains with standard axle patterns. Clock phase and drift, sensor lengths and noise are random, and "
        "each system pauses for 30 ms about once a second. A run must keep every rule of the judge without "
        "an excuse, count every wheel in both systems, report no disturbance and end with the road open.",
        bench_of(run.runtime for run in results),
        {
            "Passages": len(spare_s),
            "Sites": len(results),
            "Wheels counted, by A and B": sum(run.wheels for run in results),
            "Pauses": sum(len(run.scenario.fault) for run in results),
            "Simulated, s": round(sum(run.scenario.duration_s for run in results)),
            "Least warning beyond warning_s, ms": round(1000 * min(spare_s)) if spare_s else "none",
        },
        [
            Table("What the sites had", ("Feature", ">Sites"), sorted(on_sites.items()), folded=True),
            Table("What the trains did", ("Feature", ">Trains"), sorted(of_trains.items()), folded=True),
        ],
        [Finding("; ".join(run.problems), run.scenario) for run in results if run.problems],
    )


def _site_features(scenario: Scenario) -> set[str]:
    site = scenario.site
    rule = site.speed_delay
    delay = "none" if not rule else "trains may accelerate" if rule.max_acceleration_ms2 else "steady trains"
    return {
        f"tracks: {len(site.track)}",
        f"barrier pairs: {len(site.barrier_pairs())}",
        f"delay: {delay}",
        *(f"signal: {kind}" for kind in site.road_signals.types),
        *(f"layout: {track.layout}" for track in site.track),
        *(f"points: {point.place}" for point in site.points() if point.place not in ("outer", "inner")),
        *([f"new demand while rising: {site.barriers.on_new_demand}"] if site.barriers else []),
    }


def _train_features(scenario: Scenario) -> Iterator[str]:
    for train in scenario.train:
        manner, pattern, _ = str(train.name).split()
        yield from (f"driving: {manner}", f"axles: {pattern}", *(["by a branch"] if train.via else []))
    met = {}
    for first, second in combinations(find_visits(scenario), 2):
        if second.start_s < first.end_s:
            opposes = first.side(first.start_s) != second.side(second.start_s)
            how = "following" if first.track is second.track else "opposing" if opposes else "alongside"
            met[second.train, how] = f"on the site with another: {how}"
    yield from met.values()
