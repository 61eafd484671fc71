"""When a scenario's trains damp the heads of a crossing."""

from branik.apps.crossing.scenario import Scenario
from branik.apps.crossing.train import Train
from branik.apps.shared.detection import HEAD_OFFSET_M
from branik.apps.shared.motion import Motion
from branik.base.spans import Span, merge

_REACH_M = 0.2  # from a point's middle, within which a wheel damps a head


def position_m(train: Train, t: float) -> float:
    """The first axle's position."""
    return Motion(train, t).position_m(t) if t > 0 else train.start_m


def head_pulses(scenario: Scenario) -> dict[str, list[Span]]:
    """For every head, the (on_s, off_s) during which any wheel damps it. Faults are not applied."""
    motions = [
        (scenario.site.track_named(train.track).route(train.via).points, Motion(train, scenario.duration_s))
        for train in scenario.train
    ]
    pulses = {}
    for point in scenario.site.points():
        for (head, offset_m), length_mm in zip(
            HEAD_OFFSET_M.items(), scenario.sensors.influence_mm, strict=True
        ):
            centre_m, reach_m = point.position_m + offset_m, length_mm / 2000
            pulses[f"{point.name}.{head}"] = merge(
                span
                for passed, motion in motions
                if point in passed
                for span in motion.axles_in(centre_m - reach_m, centre_m + reach_m)
            )
    return pulses


def idle_notes(scenario: Scenario) -> list[str]:
    """Of trains that reach no counting point. Such a run passes, and has proved nothing about them."""
    notes = [] if scenario.train else ["The scenario has no train, so nothing reaches a counting point."]
    for name, train in zip(scenario.train_names(), scenario.train, strict=True):
        motion = Motion(train, scenario.duration_s)
        points_m = [
            point.position_m for point in scenario.site.track_named(train.track).route(train.via).points
        ]
        if any(motion.axles_in(at_m - _REACH_M, at_m + _REACH_M) for at_m in points_m):
            continue
        end_m = motion.position_m(scenario.duration_s)
        if end_m == train.start_m:
            why = f"It ends where it starts, at {end_m:,.0f} m."
        elif abs(end_m) > abs(train.start_m):
            why = "It runs away from the road. Change the sign of speed_kmh, or give it a side."
        else:
            why = f"It is at {end_m:,.0f} m when the run ends. Raise duration_s, or start it nearer."
        notes.append(f"No axle of {name} reaches a counting point. {why}")
    return notes
