"""Axles by the million through the shipped detection: every one must be counted, once."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from branik.apps.crossing.scenario import Scenario
from branik.apps.crossing.site import Site, load_site
from branik.device.causes import all_causes
from branik.evidence.axles import trains
from branik.evidence.axles.detection import interpreter, running_detection
from branik.evidence.part import Finding, Job, Section, Settings, Table

EDGES, SAMPLES = "edges", "noisy samples"
# For each way in: axles at scale 1, in the slice and in one job; a train's axles; its seconds; a job's cost.
_WAYS = {EDGES: (1_000_000, 90_000, 500_000, 400, 3600, 5), SAMPLES: (10_000, 3000, 10_000, 60, 12, 1)}
_TRACKS = (1, 2, 4)  # each has a longer sweep, so that its heads are sampled half as often
_MOST_FINDINGS = 3  # from one job
_DISTURBED = 2


@dataclass
class Tally:
    way: str
    tracks: int
    counts: Counter[str] = field(default_factory=Counter)
    findings: list[Finding] = field(default_factory=list)


def jobs(settings: Settings) -> Iterator[Job[Tally]]:
    for way, (full, sliced, each, *_, cost_s) in _WAYS.items():
        total = settings.count(full, sliced)
        count = max(-(-total // each), len(_TRACKS))
        for number in range(count):
            work = partial(count_axles, settings, way, number, -(-total // count))
            yield Job(f"{way} {number}", work, cost_s * total / count / each)


def short_site(tracks: int) -> Site:
    keys = load_site("bench-model").model_dump(exclude_unset=True)
    return Site.model_validate(
        keys | {"track": [keys["track"][0] | {"name": str(n + 1)} for n in range(tracks)]}
    )


def count_axles(settings: Settings, way: str, number: int, axles: int) -> Tally:
    tally = Tally(way, _TRACKS[number % len(_TRACKS)])
    site, chance = short_site(tally.tracks), settings.random("axles", way, number)
    *_, most_axles, longest_s, _ = _WAYS[way]
    with running_detection(site) as detection:
        while tally.counts["axles"] < axles and len(tally.findings) < _MOST_FINDINGS:
            scenario = trains.random_scenario(chance, site, chance.randint(2, most_axles), longest_s)
            truth = trains.truth_of(scenario)
            if way == SAMPLES:
                scenario = trains.with_spikes(chance, scenario, truth)
            found = (detection.count_samples if way == SAMPLES else detection.count_edges)(scenario, truth)
            tally.counts.update(
                axles=truth.passages,
                trains=len(scenario.train),
                rocked=truth.rocked,
                spikes=len(scenario.fault),
                disturbed=any(state == _DISTURBED for _, state in found["sections"]),
            )
            if problem := miscount(scenario, truth, found):
                tally.findings.append(Finding(f"As {way}: {problem}.", scenario))
    return tally


def miscount(scenario: Scenario, truth: trains.Truth, found: dict[str, Any]) -> str:
    site = scenario.site
    if found["alarms"]:
        return f"a false {all_causes()[found['alarms'][0]].name}"
    points = site.points()
    for point, counted, passed in zip(points, found["net"], truth.net, strict=True):
        if counted != passed:
            return f"{point.name} counted {counted} rising axles, and {passed} passed"
    bounds = {name: ends for track in site.track for name, ends in track.section_points().items()}
    for name, (axles, state) in zip(site.sections(), found["sections"], strict=True):
        inside = sum(truth.net[points.index(point)] * leads_in for point, leads_in in bounds[name].items())
        if axles != inside:
            return f"section {name} holds {inside} axles, and counted {axles}"
        turns = max(truth.one_head_turns[points.index(point)] for point in bounds[name])
        if state == _DISTURBED and turns < site.detection.one_head_pulses:
            return f"section {name} is disturbed with no cause"
    return ""


def section(settings: Settings, results: list[Tally]) -> Section:
    sums: dict[tuple[str, int], Counter[str]] = {}
    for tally in results:
        sums.setdefault((tally.way, tally.tracks), Counter()).update(tally.counts)
    findings = [finding for tally in results for finding in tally.findings]
    columns = ("axles", "trains", "rocked", "spikes", "disturbed")
    totals = {f"Axles as {way}": sum(t.counts["axles"] for t in results if t.way == way) for way in _WAYS}
    return Section(
        "Axles through detection",
        f"Random trains run over one, two and four tracks at {trains.SLOWEST_KMH} to {trains.FASTEST_KMH} "
        "km/h, with heads of 150 to 350 mm that differ. Two in five first stop on the first point, from "
        f"{trains.STOPPING_KMH} km/h at most, and sway. An "
        "axle counts once for each point that it passes. Every point's and section's count must equal the "
        "geometry's. Edges enter after the scanner. Samples enter at the ring, with noise of up to 0.6 mA, "
        "one sigma, and spikes of up to 1 ms that keep 3 ms clear of a wheel's edges.",
        f"the image's compiled modules, {interpreter()}",
        {**totals, "Miscounts": len(findings)},
        [
            Table(
                "What ran",
                (
                    "As",
                    ">Tracks",
                    ">Axles",
                    ">Trains",
                    ">Turns on a point",
                    ">Spikes",
                    ">Runs left disturbed",
                ),
                [(*key, *(counts[column] for column in columns)) for key, counts in sorted(sums.items())],
                "A wheel that sways on to one head twice running looks like a dead head. That disturbs the "
                "point's sections, as specified; the count stays exact.",
            )
        ],
        findings,
    )
