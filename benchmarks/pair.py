"""Measures the pair on the virtual bench: counts, speeds, reaction, fault deadlines, and the bench's speed.

Each seed gives other phases between the systems and the rig. Their clocks are always 200 ppm apart.
"""

import itertools
import random
import sys
import time
import tomllib
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from typing import Any, NamedTuple

from rich.console import Console
from rich.table import Table

from branik.apps.crossing.bench.session import record
from branik.apps.crossing.judge import judge_run
from branik.apps.crossing.motion import head_pulses
from branik.apps.crossing.scenario import Scenario, load_scenario
from branik.apps.crossing.site import Site, load_site
from branik.base.resources import SITES_DIR
from branik.base.result import Result

SPEEDS_KMH = (1, 5, 20, 60, 100, 130, 150, 155, 158, 160, 250, 350)
SEEDS = range(8)
SUBURBAN_M = tomllib.loads((SITES_DIR.parent / "trains.toml").read_text())["suburban"]["axles_m"]
# Each fault's kind, its targets, and the specification's deadline.
FAULTS = (
    ("power_off", ["B"], 0.2),
    ("hang", ["A"], 0.2),
    ("can_cut", ["can1", "can2"], 0.2),
    ("head_open", ["1.P1.H"], 0.3),
    ("head_short", ["1.P4.L"], 0.3),
    ("boom_broken", ["1"], 0.5),
    ("dma_stop", ["A"], 1),
    ("mux_stuck", ["B"], 1),
    ("lamp_open", ["1.left"], 1.5),
)


class Row(NamedTuple):
    figure: str
    measured: str
    target: str
    is_met: bool


def site_with(tracks: int) -> Site:
    keys = load_site("test-track").model_dump(exclude_unset=True)
    return Site.model_validate(
        keys | {"track": [keys["track"][0] | {"name": str(n + 1)} for n in range(tracks)]}
    )


def scenario(duration_s: float, seed: int, tracks: int = 0, **keys: object) -> Scenario:
    site = site_with(tracks) if tracks else load_site("test-track")
    return Scenario.model_validate({"site": site, "duration_s": duration_s, "seed": seed, **keys})


def train(speed_kmh: float, axles_m: list[float], track: str = "1", run_up_m: float = 0.5) -> dict[str, Any]:
    return {"track": track, "start_m": -150 - run_up_m, "axles_m": axles_m, "speed_kmh": [[0, speed_kmh]]}


def play(played: Scenario) -> Result:
    return judge_run(played, record(played))


def counting(pool: Executor) -> Iterator[Row]:
    for tracks, limit in ((1, 0.02), (2, 0.04), (4, 0.08)):
        runs = []
        for kmh in SPEEDS_KMH:
            axles_m = SUBURBAN_M if kmh >= 60 else [0, 1]
            trains = [train(kmh, axles_m, str(track + 1)) for track in range(tracks)]
            runs.append(scenario((axles_m[-1] + 1) * 3.6 / kmh + 0.1, kmh, tracks, train=trains))
        miscounts, wheels, worst = 0, 0, 0.0
        for kmh, run, result in zip(SPEEDS_KMH, runs, pool.map(play, runs), strict=True):
            expected = 2 * tracks * len(run.train[0].axles_m)
            first = [wheel for wheel in result.wheels if wheel.point.endswith("P1")]
            miscounts += abs(sum(wheel.direction for wheel in first) - expected)
            wheels += expected
            worst = max([worst, *(abs(wheel.speed_kmh / kmh - 1) for wheel in first if kmh <= 160)])
        name = f"{tracks} track{'s' * (tracks > 1)}"
        yield Row(f"Miscounts at 1 to 350 km/h, {name}", f"{miscounts} of {wheels}", "0", not miscounts)
        yield Row(f"Worst speed error to 160 km/h, {name}", f"{worst:.1%}", f"{limit:.0%}", worst <= limit)


def reaction(pool: Executor) -> Iterator[Row]:
    for tracks in (1, 4):  # four have a longer cycle
        trains = [train(160, [0], run_up_m=2 + n * 0.037) for n in range(40)]
        runs = [scenario(0.5, seed, tracks, train=[own]) for seed, own in enumerate(trains)]
        worst_s = max(
            (result.first("warning", True) or 1) - head_pulses(run)["1.P1.H"][0][0]
            for run, result in zip(runs, pool.map(play, runs), strict=True)
        )
        figure = f"First damped head to first light, {tracks} track{'s' * (tracks > 1)}"
        yield Row(figure, f"{worst_s * 1000:.0f} ms", "60 ms", worst_s <= 0.06)


def deadlines(pool: Executor) -> Iterator[Row]:
    for (kind, targets, deadline_s), tracks in itertools.product(FAULTS, (1, 4)):
        is_lamp = kind == "lamp_open"
        starts_s = [0.5 + seed * (0.127 if is_lamp else 0.0027) for seed in SEEDS]
        runs = [
            scenario(
                at_s + deadline_s + 0.1,
                seed,
                tracks,
                fault=[{"kind": kind, "target": target, "at_s": at_s} for target in targets],
                command=[{"do": "switch_on", "at_s": 0}] * is_lamp,
            )
            for seed, at_s in enumerate(starts_s)
        ]
        worst_s = max(
            (result.first(f"healthy.{system}", False) or 99) - at_s
            for at_s, result in zip(starts_s, pool.map(play, runs), strict=True)
            for system in "AB"
        )
        figure = (
            f"Both relays down after {kind}" + " while flashing" * is_lamp + " on both" * (len(targets) > 1)
        )
        figure += ", 4 tracks" * (tracks > 1)
        yield Row(figure, f"{worst_s * 1000:.0f} ms", f"{deadline_s * 1000:.0f} ms", worst_s <= deadline_s)


def false_faults(pool: Executor) -> Iterator[Row]:
    # At 200 ppm the two cycles slide through 20 ms of phase in 100 s.
    chance = random.Random(1)
    starts = [(system, 0.25 * n + chance.uniform(0, 0.15)) for system in "AB" for n in range(400)]
    pauses = [{"kind": "pause", "target": system, "at_s": t, "until_s": t + 0.03} for system, t in starts]
    trains = [train(160, SUBURBAN_M, run_up_m=10 + 550 * n) for n in range(8)]
    runs = [scenario(101, seed, tracks, train=trains, fault=pauses) for seed, tracks in enumerate((1, 4))]
    broken = sum(len(result.violations) for result in pool.map(play, runs))
    figure = f"Broken rules in {2 * len(pauses):,} pauses of 30 ms, on 1 and 4 tracks"
    yield Row(figure, str(broken), "0", not broken)


def bench_speed() -> Iterator[Row]:
    """Start-up and commissioning are left out."""
    played = load_scenario("slow-freight")
    marks: list[tuple[float, float]] = []
    record(played, progress=lambda t: marks.append((t, time.perf_counter())))
    times = (marks[-1][0] - marks[0][0]) / (marks[-1][1] - marks[0][1])
    yield Row("The virtual bench, times real time", f"{times:.1f}", "25", times >= 25)


def main() -> int:
    console, rows = Console(), []
    with console.status("Measuring, for a few minutes"):
        rows += bench_speed()
        with ProcessPoolExecutor() as pool:
            for measure in (counting, reaction, deadlines, false_faults):
                rows += measure(pool)
    table = Table("figure", "measured", "target", "", box=None)
    for row in rows:
        table.add_row(row.figure, row.measured, row.target, "" if row.is_met else "[red]missed")
    console.print(table)
    return 0 if all(row.is_met for row in rows) else 1


if __name__ == "__main__":
    sys.exit(main())
