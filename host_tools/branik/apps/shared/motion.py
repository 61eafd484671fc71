"""Where a train is, exactly: speed is piecewise linear, so position is piecewise quadratic."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Protocol

from branik.base.spans import Span, merge


@dataclass(frozen=True)
class Leg:
    """A time of constant acceleration in which the first axle keeps its direction."""

    start_s: float
    end_s: float
    start_m: float
    start_ms: float
    end_ms: float

    @property
    def direction(self) -> int:
        total = self.start_ms + self.end_ms
        return (total > 0) - (total < 0)

    @property
    def end_m(self) -> float:
        return self.position_m(self.end_s)

    def speed_ms(self, t: float) -> float:
        return self.start_ms + (self.end_ms - self.start_ms) * (t - self.start_s) / (
            self.end_s - self.start_s
        )

    def position_m(self, t: float) -> float:
        return self.start_m + (self.start_ms + self.speed_ms(t)) / 2 * (t - self.start_s)

    def time_at(self, position_m: float) -> float:
        """When a moving leg passes a position; its start or end for a position beyond those."""
        distance_m = (position_m - self.start_m) * self.direction
        if distance_m <= 0:
            return self.start_s
        if (position_m - self.end_m) * self.direction >= 0:
            return self.end_s
        first_ms = abs(self.start_ms)
        gain_ms2 = (abs(self.end_ms) - first_ms) / (self.end_s - self.start_s)
        there_ms = math.sqrt(max(0.0, first_ms**2 + 2 * gain_ms2 * distance_m))
        # Distance over mean speed stays exact where the acceleration is nil or tiny.
        return min(self.end_s, self.start_s + 2 * distance_m / (first_ms + there_ms))


class Moving(Protocol):
    start_m: float
    axles_m: list[float]
    speed_kmh: list[tuple[float, float]]


def _legs(train: Moving, end_s: float) -> Iterator[Leg]:
    rows = [(t, kmh / 3.6) for t, kmh in train.speed_kmh]
    rows = [(0.0, rows[0][1]), *rows, (max(end_s, rows[-1][0]), rows[-1][1])]
    position = train.start_m
    for (t0, v0), (t1, v1) in pairwise(rows):
        knots = [(t0, v0), (t1, v1)]
        if v0 * v1 < 0:
            knots.insert(1, (t0 + (t1 - t0) * v0 / (v0 - v1), 0.0))
        for (start_s, start_ms), (stop_s, stop_ms) in pairwise(knots):
            if start_s < min(stop_s, end_s):
                leg = Leg(start_s, stop_s, position, start_ms, stop_ms)
                if stop_s > end_s:
                    leg = Leg(start_s, end_s, position, start_ms, leg.speed_ms(end_s))
                position = leg.end_m
                yield leg


class Motion:
    """One train from time 0 to `end_s`. A span of time that is still open then ends at infinity."""

    def __init__(self, train: Moving, end_s: float, trails_from_road: bool = True) -> None:
        self.legs = list(_legs(train, end_s))
        self._starts_s = [leg.start_s for leg in self.legs]
        self._end_s = end_s
        # A train that shuttles is asked about the same few stretches on every visit.
        self.axles_in = cache(self._axles_in)
        self.over = cache(self._over)
        # Axles trail away from the road; from its very centre, behind the first movement.
        heading = -train.start_m * trails_from_road or next((kmh for _, kmh in train.speed_kmh if kmh), 1.0)
        self.offsets_m = sorted(-math.copysign(behind_m, heading) for behind_m in train.axles_m)

    def _leg(self, t: float) -> Leg:
        return self.legs[max(0, bisect_right(self._starts_s, t) - 1)]

    def position_m(self, t: float) -> float:
        return self._leg(t).position_m(t)

    def speed_kmh(self, t: float) -> float:
        return self._leg(t).speed_ms(t) * 3.6

    def extent_m(self, t: float) -> Span:
        """The positions of the lowest and the highest axle."""
        first_m = self.position_m(t)
        return first_m + self.offsets_m[0], first_m + self.offsets_m[-1]

    def _axles_in(self, low_m: float, high_m: float) -> list[Span]:
        """When any axle is in a stretch of track."""
        return self._first_axle_in((low_m - offset, high_m - offset) for offset in self.offsets_m)

    def _over(self, low_m: float, high_m: float) -> list[Span]:
        """When any part of the train is over a stretch, even if its axles only span it."""
        return self._first_axle_in([(low_m - self.offsets_m[-1], high_m - self.offsets_m[0])])

    def reversals_s(self) -> list[float]:
        """When the train moves off against its previous direction."""
        moving = [leg for leg in self.legs if leg.direction]
        return [after.start_s for before, after in pairwise(moving) if after.direction != before.direction]

    def _first_axle_in(self, stretches: Iterable[Span]) -> list[Span]:
        places = merge(stretches)
        lows, highs = [low for low, _ in places], [high for _, high in places]
        times = []
        for leg in self.legs:
            least_m, most_m = sorted((leg.start_m, leg.end_m))
            for low, high in places[bisect_left(highs, least_m) : bisect_right(lows, most_m)]:
                if leg.direction:
                    one, other = leg.time_at(low), leg.time_at(high)
                    times.append((min(one, other), max(one, other)))
                else:
                    times.append((leg.start_s, leg.end_s))
        return [(start, end if end < self._end_s else math.inf) for start, end in merge(times)]
