"""A site's worst-case timings, and what a planner should be warned of. Refusals are in site.py."""

import math
from dataclasses import dataclass

from branik import fault_kinds
from branik.site import REACTION_S, Site, Track

LEAST_DELAYED_KMH = 5
FAR_STRIKE_IN_M = 2000
AUTO_OFF_RESERVE_S = 30
# What a driver who breaks the rule is taken to do, on a site that forbids accelerating.
USUAL_ACCELERATION_MS2 = 0.5
_SPEED_STEPS = 1000


@dataclass(frozen=True)
class ApproachTimings:
    approach: str
    strike_in_m: float
    warning_at_line_speed_s: float
    acceleration_ms2: float
    worst_accelerating_warning_s: float
    worst_strike_in_kmh: float
    longest_delay_s: float
    barrier_reserve_s: float | None
    leave_timeout_s: float


@dataclass(frozen=True)
class Concern:
    key: str
    message: str


def travel_s(distance_m: float, speed_kmh: float, acceleration_ms2: float, top_kmh: float) -> float:
    """The time over a distance for a train that gains speed up to `top_kmh`."""
    speed_ms, top_ms = speed_kmh / 3.6, top_kmh / 3.6
    if acceleration_ms2 == 0 or speed_ms >= top_ms:
        return distance_m / speed_ms
    end_ms = min(top_ms, math.sqrt(speed_ms**2 + 2 * acceleration_ms2 * distance_m))
    if end_ms < top_ms:
        return 2 * distance_m / (speed_ms + end_ms)
    gaining_s = (top_ms - speed_ms) / acceleration_ms2
    return gaining_s + (distance_m - gaining_s * (speed_ms + top_ms) / 2) / top_ms


def delay_s(site: Site, distance_m: float, measured_kmh: float) -> float:
    """The constant-warning-time rule: how long the lights wait after the first wheel."""
    rule = site.speed_delay
    if rule is None or measured_kmh < LEAST_DELAYED_KMH:
        return 0.0
    assumed_kmh = measured_kmh * (1 + rule.speed_margin)
    arrival_s = travel_s(distance_m, assumed_kmh, rule.max_acceleration_ms2, site.line_speed_kmh)
    return min(max(arrival_s - site.warning_s, 0.0), rule.max_delay_s)


def _lights_s(site: Site, track: Track, side: str, speed_kmh: float, acceleration_ms2: float) -> float:
    """The latest first light after strike-in, with the speed measured as low as it can be."""
    wait_s = delay_s(site, track.approaches_m()[side], speed_kmh * (1 - site.speed_error()))
    if track.repeaters_m:
        end = 0 if side == "left" else -1
        repeater_m = abs(track.repeaters_m[end] - track.points_m[end])
        wait_s = min(wait_s, travel_s(repeater_m, speed_kmh, acceleration_ms2, site.line_speed_kmh))
    return wait_s + REACTION_S


def _approach_timings(site: Site, track: Track, side: str) -> ApproachTimings:
    distance_m, top_kmh = track.approaches_m()[side], site.line_speed_kmh

    def warning_s(speed_kmh: float, gain_ms2: float) -> float:
        arrival_s = travel_s(distance_m, speed_kmh, gain_ms2, top_kmh)
        return arrival_s - _lights_s(site, track, side, speed_kmh, gain_ms2)

    gain_ms2 = (site.speed_delay and site.speed_delay.max_acceleration_ms2) or USUAL_ACCELERATION_MS2
    slowest_kmh = min(top_kmh, LEAST_DELAYED_KMH / (1 - site.speed_error()) + 1e-6)
    speeds = [slowest_kmh + (top_kmh - slowest_kmh) * step / _SPEED_STEPS for step in range(_SPEED_STEPS + 1)]
    worst_s, worst_kmh = min((warning_s(kmh, gain_ms2), kmh) for kmh in speeds)
    lawful_ms2 = site.speed_delay.max_acceleration_ms2 if site.speed_delay else 0
    least_lawful_s = min(warning_s(kmh, lawful_ms2) for kmh in speeds)
    barriers = site.barriers
    return ApproachTimings(
        approach=f"{track.name}.{side}",
        strike_in_m=distance_m,
        warning_at_line_speed_s=warning_s(top_kmh, 0),
        acceleration_ms2=gain_ms2,
        worst_accelerating_warning_s=max(0.0, worst_s),
        worst_strike_in_kmh=worst_kmh,
        longest_delay_s=_lights_s(site, track, side, slowest_kmh, 0) - REACTION_S,
        barrier_reserve_s=least_lawful_s - barriers.pre_ring_s - barriers.lower_s[1] if barriers else None,
        leave_timeout_s=site.leaving_time_s(distance_m),
    )


def approach_timings(site: Site) -> list[ApproachTimings]:
    return [_approach_timings(site, track, side) for track in site.track for side in track.approaches_m()]


def fault_deadlines_s(site: Site) -> dict[str, float]:
    """Within what time each sort of fault drops both fault relays."""
    deadlines = {
        "partner or both buses lost": fault_kinds.PARTNER_DEADLINE_S,
        "head open or shorted; systems disagree": fault_kinds.HEAD_DEADLINE_S,
        "boom broken; barrier past its time": fault_kinds.BARRIER_DEADLINE_S if site.barriers else None,
        "sampler": fault_kinds.SAMPLER_DEADLINE_S,
        "lit lamp": fault_kinds.LIT_LAMP_DEADLINE_S,
        "dark lamp": site.road_signals.lamp_test_s + fault_kinds.DARK_LAMP_EXTRA_S,
    }
    return {fault: seconds for fault, seconds in deadlines.items() if seconds is not None}


def concerns(site: Site) -> list[Concern]:
    """What is allowed but deserves a second look."""
    found = [*_delay_concerns(site), *_auto_off_concerns(site)]
    for row, track in enumerate(site.track, 1):
        if (farthest_m := max(map(abs, track.points_m))) > FAR_STRIKE_IN_M:
            message = (
                f"a strike-in point lies {farthest_m:g} m from the road, beyond {FAR_STRIKE_IN_M:,} m. "
                "Move it closer: long closures teach road users to ignore the lights."
            )
            found.append(Concern(f"track[{row}].points_m", message))
    if site.bench_model:
        found.append(Concern("bench_model", "this is a bench model, scaled below a real crossing's limits."))
    return found


def _delay_concerns(site: Site) -> list[Concern]:
    if (rule := site.speed_delay) is None:
        return []
    found = []
    if rule.speed_margin < site.speed_error():
        message = (
            f"{rule.speed_margin:g} is less than the speed error of {site.speed_error():.0%} with "
            f"{len(site.points())} points, so a warning can be short. "
            f"Make it at least {site.speed_error():g}."
        )
        found.append(Concern("speed_delay.speed_margin", message))
    worst = min(approach_timings(site), key=lambda timings: timings.worst_accelerating_warning_s)
    if worst.worst_accelerating_warning_s < site.warning_s - 1e-6:
        remedy = (
            "Raise speed_margin."
            if rule.max_acceleration_ms2
            else "Drivers must be forbidden to accelerate here; otherwise give the trains' real acceleration."
        )
        message = (
            f"a train that strikes in at {worst.worst_strike_in_kmh:.0f} km/h and gains "
            f"{worst.acceleration_ms2:g} m/s² gets {worst.worst_accelerating_warning_s:.2f} s of warning, "
            f"not {site.warning_s:g} s. {remedy}"
        )
        found.append(Concern("speed_delay.max_acceleration_ms2", message))
    return found


def _auto_off_concerns(site: Site) -> list[Concern]:
    if site.auto_off_s is None:
        return []
    messages = [
        "no signal or 2000 Hz magnet near the road holds a train that starts again after a switch-off. "
        "Remove the key unless the operating rules stop that train short of the road."
    ]
    longest_m = max(distance_m for track in site.track for distance_m in track.approaches_m().values())
    needed_s = longest_m / (10 / 3.6) + AUTO_OFF_RESERVE_S
    if site.auto_off_s < needed_s:
        messages.append(
            f"{site.auto_off_s:g} s is shorter than the {longest_m:g} m approach at 10 km/h plus "
            f"a reserve of {AUTO_OFF_RESERVE_S} s, so the road could open to a slow train. "
            f"Make it at least {math.ceil(needed_s)} s."
        )
    return [Concern("auto_off_s", message) for message in messages]
