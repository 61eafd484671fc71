"""Measures the axle counter on the virtual bench: exact counts on 8 points, and how soon clear drops."""

import sys

from branik.apps.counter.allowances import DROP_S
from branik.apps.counter.exercise import on_every_point
from branik.apps.counter.judge import judge_run
from branik.apps.counter.motion import Wheels
from branik.apps.counter.run import play
from branik.apps.counter.scenario import Scenario, Train
from branik.apps.counter.site import CounterSite
from branik.base.applications import load_installation

# Speed in km/h, and wagons of four axles.
RUNS = ((1, 1), (5, 1), (20, 2), (60, 4), (120, 8), (160, 8), (250, 16), (300, 16), (350, 32))
PHASES = 20
# No point is shared, so every train runs in and each count can be told from the trains alone.
BOUNDS = (["+1", "+2"], ["-3", "-4"], ["+5"], ["-6"], ["+7"], ["+8"])
SITE = CounterSite.model_validate(
    {
        "application": "counter",
        "name": "Eight points",
        "line_speed_kmh": 350,
        "points": list("12345678"),
        "section": [{"name": f"S{n}", "bounds": bounds} for n, bounds in enumerate(BOUNDS)],
    }
)


def drops_s(scenario: Scenario) -> tuple[list[float], dict[tuple[str, str], int]]:
    """How long each drop of clear took, and each system's last count of each section."""
    trace = play(scenario)
    result, wheels = judge_run(scenario, trace), Wheels(scenario)
    assert result.first("disturbance", True) is None, result.faults
    took_s = [
        (result.first(f"clear.{section.name}", False, start) or scenario.duration_s) - start
        for section in scenario.site.section
        for start, _ in wheels.within(section)
    ]
    return took_s, {key: changes[-1][1] for key, changes in trace.axles.items()}


def from_the_far_point() -> Scenario:
    """Each train comes a little later in the line's beat."""
    passes = [("W", 0), ("E", 10)]
    trains = [
        Train(start_m=12 + 20 * 1.304 * n, axles_m=[0, 2], speed_kmh=[(0, -72)], passes_m=passes)
        for n in range(10)
    ]
    return Scenario(site=load_installation("block-west"), duration_s=13, train=trains)


def main() -> bool:
    wrong = counted = 0
    took_s: list[float] = []
    runs = [*RUNS, *[(350, 1)] * PHASES]
    for seed, (speed_kmh, wagons) in enumerate(runs):
        own_s, counts = drops_s(on_every_point(SITE, speed_kmh, wagons).model_copy(update={"seed": seed}))
        took_s += own_s
        for section in SITE.section:
            due = 4 * wagons * len(section.bounds)
            wrong += sum(abs(counts.get((system, section.name), 0) - due) for system in SITE.system_names())
            counted += due * SITE.systems
    far_s = max(drops_s(from_the_far_point())[0])
    print(f"miscounts: {wrong} of {counted:,} wheels, at {len(RUNS)} speeds from 1 to 350 km/h")
    print(f"first damped head to clear down: {max(took_s) * 1000:.0f} ms, target {DROP_S * 1000:.0f} ms")
    print(f"the same from another unit's point: {far_s * 1000:.0f} ms")
    return not wrong and max(took_s) <= DROP_S


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
