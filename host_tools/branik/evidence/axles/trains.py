"""Random trains as scenarios, and what each does to the heads, from geometry alone."""

import math
import random
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from branik.apps.crossing.scenario import Fault, Scenario
from branik.apps.crossing.site import Site
from branik.apps.shared.detection import HEAD_OFFSET_M
from branik.apps.shared.motion import Motion
from branik.apps.shared.scenario import MAX_ROWS

SLOWEST_KMH, FASTEST_KMH = 0.2, 350
STOPPING_KMH = 15  # a stop within a metre from much more is what no wheel can do, and loses the count
LONGEST_SPIKE_S = 0.001
SPIKES = ("head_spike", "head_open", "head_short")
_CLEAR_S = 0.003  # between a spike and any edge or other spike at its point


class Truth(NamedTuple):
    edges_s: list[NDArray[np.float64]]  # of each head, which starts idle
    net: list[int]  # for each point: axles that rose past it, less those that fell
    passages: int
    rocked: int  # times that a train turned with a wheel on a point
    one_head_turns: list[int]  # for each point: those with the wheel on one head alone


def random_scenario(chance: random.Random, site: Site, axles: int, longest_s: float) -> Scenario:
    """A train on every track, from outside. It ends after `longest_s`, wherever they are."""
    kmh = math.exp(chance.uniform(math.log(SLOWEST_KMH), math.log(FASTEST_KMH)))
    kmh = chance.choice([kmh, chance.uniform(40, FASTEST_KMH), chance.uniform(40, FASTEST_KMH), FASTEST_KMH])
    influence_mm = [chance.choice([150, 350, chance.randint(150, 350)]) for _ in "HL"]
    trains = [_train(chance, track.name, track.points_m, axles, kmh, longest_s) for track in site.track]
    return Scenario.model_validate(
        {
            "site": site,
            "duration_s": round(min(max(train.pop("takes_s") for train in trains), longest_s), 1) + 0.1,
            "seed": chance.getrandbits(32),
            "sensors": {"influence_mm": influence_mm, "noise_ma": chance.choice([0.15, 0.3, 0.6])},
            "train": trains,
        }
    )


def _train(
    chance: random.Random, track: str, points_m: tuple[float, ...], axles: int, kmh: float, longest_s: float
) -> dict[str, Any]:
    gaps_m = [chance.choice([0.7, 1.8, 2.6, 0.7 + 9 * chance.random()]) for _ in range(axles - 1)]
    axles_m = np.round(np.cumsum([0, *gaps_m]), 3).tolist()
    way = chance.choice([1, -1])
    speed_ms = kmh / 3.6
    rows, t = [(0.0, way * kmh)], 0.0
    if chance.random() < 0.4:
        # It stops with some wheel on or near the first point, and sways there.
        reach_m = 0.5 + chance.choice(axles_m[:9]) + chance.uniform(-0.25, 0.25)
        first_kmh = min(kmh, STOPPING_KMH)
        t = min(2 * reach_m / (first_kmh / 3.6), longest_s / 2)
        rows = [(0.0, way * first_kmh), (t, 0.0)]
        for swing in range(chance.randint(1, 6)):
            swing_s, peak_kmh = chance.uniform(0.1, 0.4), chance.uniform(0.2, 5)
            rows += [(t + swing_s / 2, way * peak_kmh * (-1) ** (swing + 1)), (t + swing_s, 0.0)]
            t += swing_s
        t += 0.5
        rows.append((t, way * kmh))
    return {
        "track": track,
        "start_m": points_m[0] - 0.5 if way > 0 else points_m[-1] + 0.5,
        "axles_m": axles_m,
        "speed_kmh": rows,
        "takes_s": t + (points_m[-1] - points_m[0] + axles_m[-1] + 3) / speed_ms,
    }


def truth_of(scenario: Scenario) -> Truth:
    motions = {train.track: Motion(train, scenario.duration_s) for train in scenario.train}
    edges_s, net, one_head_turns = [], [], []
    passages = rocked = 0
    for point in scenario.site.points():
        motion = motions[point.track]
        offsets_m = np.array(motion.offsets_m) - point.position_m
        zones_m = [
            (centre_m - length_mm / 2000, centre_m + length_mm / 2000)
            for centre_m, length_mm in zip(HEAD_OFFSET_M.values(), scenario.sensors.influence_mm, strict=True)
        ]
        edges_s += [_times_at(motion, np.concatenate([end - offsets_m for end in zone])) for zone in zones_m]
        first = sides = np.sign(offsets_m + motion.position_m(0))
        turns_s = motion.reversals_s()
        one_head_turns.append(0)
        for t in (*turns_s, scenario.duration_s):
            at_m = offsets_m + motion.position_m(t)
            heads = sum(((low < at_m) & (at_m < high)).astype(int) for low, high in zones_m)
            before, sides = sides, np.where(heads, sides, np.sign(at_m))
            passages += int(np.count_nonzero(sides != before))
            if t in turns_s:
                rocked += int(np.count_nonzero(heads))
                one_head_turns[-1] += int(np.count_nonzero(heads == 1))
        net.append(int((sides - first).sum()) // 2)
    return Truth(edges_s, net, passages, rocked, one_head_turns)


def with_spikes(chance: random.Random, scenario: Scenario, truth: Truth) -> Scenario:
    """Also on damped heads, but clear of the edges: one that hides a fast wheel cannot be told from none."""
    spikes = []
    heads = scenario.site.heads()
    each = min(round(scenario.duration_s), MAX_ROWS // len(heads))
    for first in range(0, len(heads), 2):
        busy_s = np.concatenate(truth.edges_s[first : first + 2])
        for _ in range(2 * each):
            at_s = round(chance.uniform(0, scenario.duration_s), 6)
            if not np.any(np.abs(busy_s - at_s) < _CLEAR_S + LONGEST_SPIKE_S):
                busy_s = np.append(busy_s, at_s)
                until_s = round(at_s + chance.uniform(0.05, 1) * LONGEST_SPIKE_S, 6)
                kind, head = chance.choice(SPIKES), heads[first + chance.getrandbits(1)]
                spikes.append(Fault(at_s=at_s, until_s=until_s, kind=kind, target=head))
    return scenario.model_copy(update={"fault": spikes})


def _times_at(motion: Motion, positions_m: NDArray[np.float64]) -> NDArray[np.float64]:
    """Whenever the first axle passes any of them: `Leg.time_at`, for many at once."""
    times_s = []
    for leg in (leg for leg in motion.legs if leg.direction):
        low_m, high_m = sorted((leg.start_m, leg.end_m))
        run_m = np.abs(positions_m[(low_m < positions_m) & (positions_m <= high_m)] - leg.start_m)
        first_ms = abs(leg.start_ms)
        gain_ms2 = (abs(leg.end_ms) - first_ms) / (leg.end_s - leg.start_s)
        there_ms = np.sqrt(np.maximum(first_ms**2 + 2 * gain_ms2 * run_m, 0))
        times_s.append(leg.start_s + 2 * run_m / np.maximum(first_ms + there_ms, 1e-12))
    return np.sort(np.concatenate(times_s))
