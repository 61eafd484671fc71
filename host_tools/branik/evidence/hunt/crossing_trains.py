"""Turns the hunt's rows into a crossing's trains. A train's places count in units, from its own side."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from itertools import combinations, pairwise

from branik.apps.crossing.site import Site
from branik.evidence.hunt.crossing_sites import INNER, OUTER, unit_m
from branik.evidence.hunt.search import Case, Row

AWAY = 1000  # a move so far ends when the train has left the site
_RAMP_S = 0.02


class Course:
    """It strikes in at its row's time, unless it is put on. Each of its moves breaks off the one before."""

    def __init__(self, site: Site, train: Row, moves: list[Row]) -> None:
        self.row, self.length = train, train["axles"][-1]
        self._unit_m = unit = unit_m(site)
        track, sign = site.track_named(train["track"]), train["sign"]
        branches = {point.name: branch for point, branch in track.branches().items()}
        self.via = [name for name in train["via"] if name in branches]
        top_kmh = min([site.line_speed_kmh, *(branches[name].speed_kmh or math.inf for name in self.via)])
        top, self._away = top_kmh / 3.6 / unit, OUTER + 8 + self.length
        strike_in = track.route(self.via).points_m[0 if sign > 0 else 3] * sign / unit - 0.2 / unit
        speed = 0 if "from" in train else top * train["share"]
        # When each speed begins, and where the first axle is then.
        self._steps = [(0.0, train.get("from", strike_in - speed * train["at_s"]), speed)]
        slowest = train["share"]
        for move in (train, *moves):
            t = move["at_s"]
            place = self.at(t)[0]
            # Where a delay counts on its speed, it is never ahead of a train that has kept to that.
            is_timed = any(site.delay_in(f"{track.name}.{side}") for side in self._sides_ahead(place, move))
            slowest = min(move["share"], slowest) if is_timed else slowest
            speed = top * (slowest if is_timed else move["share"])
            run = max(-self._away, min(move["to"], self._away)) - place
            self._change(t, math.copysign(speed, run) if abs(run) > 2 * _RAMP_S * top else 0)
            t, _, speed = self._steps[-1]
            if speed:
                self._change(t + (place + run - self._steps[-1][1]) / speed, 0)

    def _sides_ahead(self, place: float, move: Row) -> list[str]:
        is_onwards = move["to"] > place
        side = "left" if is_onwards == (self.row["sign"] > 0) else "right"
        return [side] if (place < 0) == is_onwards or abs(place) < self.length else []

    def _change(self, t: float, speed: float) -> None:
        steps = self._steps = [step for step in self._steps if step[0] <= t]
        if speed != steps[-1][2]:
            t = max(t, steps[-1][0] + 1.1 * _RAMP_S)
            steps.append((t, self.at(t)[0], speed))

    def at(self, t: float) -> tuple[float, float]:
        """Its first axle's place, and its speed."""
        start_s, place, speed = self._steps[max(bisect_right(self._steps, (t, math.inf)) - 1, 0)]
        return place + speed * (t - start_s), speed

    def extent(self, t: float) -> list[float]:
        """Towards rising positions, whichever its side."""
        place = self.at(t)[0]
        return sorted(self.row["sign"] * end for end in (place, place - self.length))

    def times_s(self) -> Iterator[float]:
        """Enough to follow it: one for every few units of its way."""
        for (start_s, place, speed), (end_s, _, _) in pairwise(self._steps):
            start_s += max(-self._away - place, 0) / speed if speed > 0 else 0
            count = 1 + int((end_s - start_s) * abs(speed) / 8)
            yield from (start_s + (end_s - start_s) * number / count for number in range(count + 1))

    @property
    def done_s(self) -> float:
        """When it has stopped for good, or has just left the road behind."""
        t, place, _ = self._steps[-1]
        if abs(place) < self._away - 1 or len(self._steps) < 2:
            return t
        start_s, _, speed = self._steps[-2]
        return max(start_s, t - (self._away - INNER - self.length) / abs(speed))

    def train(self) -> Row:
        scale_m, (_, start, before) = self.row["sign"] * self._unit_m, self._steps[0]
        speeds = [(0.0, before)]
        for t, _, speed in self._steps[1:]:
            speeds += [(t - _RAMP_S / 2, before), (t + _RAMP_S / 2, before := speed)]
        return {
            "track": self.row["track"],
            "via": self.via,
            "axles_m": [round(axle * self._unit_m, 2) for axle in self.row["axles"]],
            "start_m": round(start * scale_m, 3),
            "speed_kmh": [(round(t, 5), round(speed * scale_m * 3.6, 3)) for t, speed in speeds],
        }


def courses_of(site: Site, case: Case) -> list[Course]:
    tracks = [track.name for track in site.track]
    moves = [row for row in case.rows if "train" in row and "axles" not in row]
    return [
        Course(
            site, row, [own for own in moves if own["train"] == row["train"] and own["at_s"] > row["at_s"]]
        )
        for row in case.rows
        if row.get("track") in tracks
    ]


def collide(courses: list[Course], end_s: float) -> bool:
    """A train that is off the site is out of the way."""
    for one, other in combinations(courses, 2):
        if one.row["track"] != other.row["track"]:
            continue
        order = 0
        for t in sorted(t for t in (*one.times_s(), *other.times_s(), end_s) if t <= end_s):
            (low, high), (other_low, other_high) = one.extent(t), other.extent(t)
            was, order = order, (low > other_high + 4) - (other_low > high + 4)
            if max(low, other_low) > OUTER + 5 or min(high, other_high) < -OUTER - 5:
                order = 0
            elif order in (0, -was):
                return True
    return False
