"""Random lawful trains for a site: none is too fast, gains more than the site allows, or meets another."""

import math
from dataclasses import dataclass
from random import Random
from typing import Any

from branik.apps.crossing.scenario import Scenario, Train
from branik.apps.crossing.site import Site, Track
from branik.apps.shared.faults import HARMLESS_PAUSE_S
from branik.apps.shared.motion import Motion
from branik.apps.shared.trains import standard_trains
from branik.base.systems import SYSTEMS

_LONGEST_TRAIN_S = 7  # a standard train that would take longer to pass a point loses its last axles
_RAILCAR_AXLES = 4
_GAP_M = 15
_STEP_S = 0.1
_HORIZON_S = 600


@dataclass(frozen=True)
class _Run:
    train: Train
    enters_s: float
    leaves_s: float
    motion: Motion


def random_scenario(site: Site, passages: int, chance: Random) -> Scenario:
    runs: list[_Run] = []
    for number in range(1, passages + 1):
        # Any time from right behind the last train until the road has opened again.
        last = runs[-1] if runs else None
        enters_s = chance.uniform(last.enters_s, last.leaves_s + 1) if last else 0.2
        track, seed = chance.choice(site.track), chance.random()
        while any(_meet(run := _run(site, track, enters_s, number, Random(seed)), other) for other in runs):
            enters_s += 5 * _STEP_S
        runs.append(run if runs else _run(site, track, enters_s, number, Random(seed)))
    end_s = round(max(run.leaves_s for run in runs) + _reopening_s(site), 1)
    return Scenario.model_validate(
        {
            "site": site,
            "duration_s": end_s,
            "seed": chance.getrandbits(30),
            "drift_ppm": [chance.choice((-100, 100, chance.randint(-100, 100))) for _ in SYSTEMS],
            "sensors": {
                "influence_mm": [chance.randint(150, 350) for _ in "HL"],
                "noise_ma": round(chance.uniform(0.05, 0.4), 2),
            },
            "train": [run.train for run in runs],
            "fault": _pauses(end_s, chance),
            "expect": [
                {"signal": "disturbance", "value": False, "at_s": 0, "until_s": end_s},
                {"signal": "warning", "value": False, "at_s": end_s},
            ],
        }
    )


def _reopening_s(site: Site) -> float:
    signals = site.road_signals
    raising_s = site.barriers.raising_s() if site.barriers else 0
    return site.hold_s + raising_s + signals.clearing_s() + 60 / signals.flashes_per_min + 0.3


def _pauses(end_s: float, chance: Random) -> list[dict[str, Any]]:
    rows = []
    for system in SYSTEMS:
        at_s = 0.0
        while (at_s := round(at_s + chance.uniform(0.2, 2), 3)) < end_s:
            until_s = round(at_s + HARMLESS_PAUSE_S, 3)
            rows.append({"kind": "pause", "target": system, "at_s": at_s, "until_s": until_s})
    return rows


def _run(site: Site, track: Track, enters_s: float, number: int, chance: Random) -> _Run:
    direction = chance.choice((1, -1))
    via, limit_kmh = [], site.line_speed_kmh
    for point, branch in track.branches().items():
        comes_by_it = branch.point_m * direction < 0
        # No train can have got into a siding before time 0.
        if chance.random() < 0.5 and not (comes_by_it and branch.dead_end):
            via.append(point.name)
            limit_kmh = branch.speed_kmh or limit_kmh if comes_by_it else limit_kmh
    outer_m, *_, far_m = track.route(via).points_m[::direction]
    entry_kmh = limit_kmh if chance.random() < 0.25 else round(limit_kmh * chance.uniform(0.45, 1), 1)
    manner, rows = _driving(site, entry_kmh, limit_kmh, abs(far_m - outer_m) / entry_kmh * 3.6, chance)
    pattern = chance.choice(sorted(standard_trains()))
    axles_m = standard_trains()[pattern]
    longest_m = _LONGEST_TRAIN_S * rows[-1][1] / 3.6 if chance.random() < 0.6 else 0
    axles_m = [m for axle, m in enumerate(axles_m) if axle < _RAILCAR_AXLES or m <= longest_m]
    train = Train.model_validate(
        {
            "name": f"{manner} {pattern} {number}",
            "track": track.name,
            "via": via,
            "start_m": round(outer_m - direction * entry_kmh / 3.6 * enters_s, 3),
            "axles_m": axles_m,
            "speed_kmh": [[round(enters_s + t, 3), direction * speed_kmh] for t, speed_kmh in rows],
        }
    )
    motion = Motion(train, _HORIZON_S)
    ends_m = [point.position_m for point in track.points()]
    ((from_s, until_s),) = motion.over(min(ends_m) - _GAP_M, max(ends_m) + 1)
    return _Run(train, max(from_s, enters_s), until_s, motion)


def _driving(
    site: Site, entry_kmh: float, limit_kmh: float, through_s: float, chance: Random
) -> tuple[str, list[tuple[float, float]]]:
    """Speeds from the strike-in on. Brakes are scaled like the site's times; so is a start from a stop,
    which is lawful under either rule since the train never gets ahead of one that did not stop."""
    gain_ms2 = site.speed_delay.max_acceleration_ms2 if site.speed_delay else 3
    manner = chance.choice(("steady", "accelerating", "accelerating", "braking", "stopping"))
    from_s = chance.uniform(0.05, 0.7) * through_s
    if manner == "accelerating" and gain_ms2 and entry_kmh < limit_kmh - 1:
        gaining_s = math.ceil((limit_kmh - entry_kmh) / 3.6 / gain_ms2 * 100) / 100
        return manner, [(0, entry_kmh), (gaining_s + 0.01, limit_kmh)]
    if manner == "braking":
        return manner, [(from_s, entry_kmh), (from_s + 1.5, round(0.7 * entry_kmh, 1))]
    if manner == "stopping":
        stopped_s = from_s + 1
        moves_s = stopped_s + chance.uniform(0.2, 2)
        return manner, [(from_s, entry_kmh), (stopped_s, 0), (moves_s, 0), (moves_s + 1.5, entry_kmh)]
    return "steady", [(0, entry_kmh)]


def _meet(run: _Run, other: _Run) -> bool:
    """Trains share a track only one behind the other, and a gap apart."""
    from_s, until_s = max(run.enters_s, other.enters_s) - 1, min(run.leaves_s, other.leaves_s) + 1
    if run.train.track != other.train.track or from_s >= until_s:
        return False
    if run.train.start_m * other.train.start_m < 0:
        return True
    times_s = (max(0, from_s + step * _STEP_S) for step in range(math.ceil((until_s - from_s) / _STEP_S)))
    extents = ((run.motion.extent_m(t), other.motion.extent_m(t)) for t in times_s)
    return any(own[0] < theirs[1] + _GAP_M and theirs[0] < own[1] + _GAP_M for own, theirs in extents)
