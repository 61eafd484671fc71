"""Where a scenario's wheels are: on which heads, and in which sections."""

import math

from branik.apps.counter.scenario import Scenario
from branik.apps.counter.site import Section
from branik.apps.shared.detection import HEAD_OFFSET_M
from branik.apps.shared.motion import Motion
from branik.base.spans import Span, merge


class Wheels:
    def __init__(self, scenario: Scenario) -> None:
        self.trains = [
            (train, Motion(train, scenario.duration_s, trails_from_road=False)) for train in scenario.train
        ]
        self._reach_m = {
            head: length_mm / 2000
            for head, length_mm in zip(HEAD_OFFSET_M, scenario.sensors.influence_mm, strict=True)
        }

    def on_head(self, name: str) -> list[Span]:
        point, _, head = name.partition(".")
        offset_m, reach_m = HEAD_OFFSET_M[head], self._reach_m[head]
        return merge(
            span
            for train, motion in self.trains
            for own, at_m in train.passes_m
            if own == point
            for span in motion.axles_in(at_m + offset_m - reach_m, at_m + offset_m + reach_m)
        )

    def on_point(self, point: str) -> list[Span]:
        return merge([*self.on_head(f"{point}.H"), *self.on_head(f"{point}.L")])

    def within(self, section: Section) -> list[Span]:
        """When an axle is between its points, or damps a head of one."""
        between = (
            span
            for train, motion in self.trains
            for low_m, high_m in train.stretches_m(section)
            for span in motion.axles_in(low_m, high_m)
        )
        return merge([*between, *(span for point in section.inwards for span in self.on_point(point))], 1e-9)

    def passages(self, section: Section) -> list[tuple[float, str, int]]:
        """Each axle's time at one of its points, that point, and 1 if it came in or -1 if it went out."""
        return sorted(
            (end, point, inwards if motion.speed_kmh(end) > 0 else -inwards)
            for train, motion in self.trains
            for point, at_m in train.passes_m
            if (inwards := section.inwards.get(point))
            for _, end in motion.axles_in(at_m - 1e-4, at_m + 1e-4)
        )

    def unseen_until_s(self, section: Section) -> float:
        """A train that starts within it was never counted in. Gives when the last such has gone, or 0."""
        return max(
            (
                end
                for train, motion in self.trains
                for low_m, high_m in train.stretches_m(section)
                for start, end in motion.axles_in(low_m, high_m)
                if math.isclose(start, 0, abs_tol=1e-9)
            ),
            default=0.0,
        )
