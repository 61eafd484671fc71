"""A track: its counting points, its sections, and the ways that a train can take over it."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, model_validator

from branik.base.textfile import Flag, Number, Refusal, Table, Text, quoted
from branik.base.units import ROUNDING, Position

LEAST_SECTION_M = 5
MAX_SECTION_POINTS = 8
SIDES = ("left", "right")

Place = Literal["outer", "inner", "repeater", "halt", "branch"]


def side_of(position_m: float) -> str:
    return SIDES[position_m > 0]


@dataclass(frozen=True)
class Point:
    name: str
    track: str
    position_m: float
    place: Place


@dataclass(frozen=True)
class Route:
    """A track as one train meets it: a branch's point stands in for P1 or P4, and some are bypassed."""

    name: str
    layout: str
    points_m: tuple[float, float, float, float]
    points: list[Point]
    sections_m: dict[str, tuple[float, float]]


class Halt(Table):
    between_m: tuple[Position, Position] = Field(
        description="The ends of the halt's section, within one approach. An end at P1, P2, P3, P4 or a "
        "repeater uses that point; any other adds one."
    )
    pauses_auto_off: Flag = Field(
        default=True, description="The automatic switch-off's timer stands while this section is occupied."
    )

    @property
    def side(self) -> str:
        return side_of(self.between_m[0])

    @property
    def label(self) -> str:
        return f"H{self.side[0].upper()}"


class Branch(Table):
    point_m: Position = Field(description="The strike-in point on the branch, by distance run from the road.")
    joins_m: Position = Field(description="The turnout where the branch joins the approach.")
    speed_kmh: Number | None = Field(
        default=None,
        ge=1,
        description="The highest speed of a train from the branch, all the way to the road. Without the "
        "key: line speed. Such a train gets no delay.",
    )
    dead_end: Flag = Field(
        default=False, description="The branch is a siding, and gets a section that its one point bounds."
    )

    @property
    def side(self) -> str:
        return side_of(self.point_m)


class Track(Table):
    name: Text = Field(
        min_length=1, max_length=16, description='The track\'s name, such as "1", without dots or spaces.'
    )
    points_m: tuple[Position, Position, Position, Position] = Field(
        description="Four rising positions, P1 to P4, within 5,000 m of the road's centre at 0."
    )
    layout: Literal["three-section", "overlap"] = Field(
        default="three-section",
        description="Three sections (A is P1–P2, B is P2–P3, C is P3–P4), or two that overlap on the road "
        "(A is P1–P3, B is P2–P4).",
    )
    repeaters_m: tuple[Position, Position] | None = Field(
        default=None, description="Two positions: R1 between P1 and P2, and R2 between P3 and P4."
    )
    halt: list[Halt] = Field(
        default=[],
        max_length=2,
        description="A halt with its own section, HL in the left approach or HR in the right. Points that it "
        "adds are HL1 and HL2, or HR1 and HR2, by rising position.",
    )
    branch: list[Branch] = Field(
        default=[],
        max_length=12,
        description="A track that joins an approach. Its point, S1 for the first row and so on, bounds that "
        "approach's section too. A section has up to 8 points.",
    )

    def points(self) -> list[Point]:
        return [*self._main_line(), *self.branches()]

    def branches(self) -> dict[Point, Branch]:
        return {
            Point(f"{self.name}.S{row}", self.name, branch.point_m, "branch"): branch
            for row, branch in enumerate(self.branch, 1)
        }

    def main_sections_m(self) -> dict[str, tuple[float, float]]:
        """The sections that cover the approaches and the road, with the positions of their ends."""
        return self._lettered(self.points_m)

    def sections_m(self) -> dict[str, tuple[float, float]]:
        """Every section, with the positions of its ends. A siding's far end is infinitely far."""
        return self.main_sections_m() | self._halts_m() | self._sidings_m()

    def section_points(self) -> dict[str, dict[Point, int]]:
        """The points that bound each section, with the direction that leads in."""
        bounds = {
            name: {p: 1 if p.position_m == ends[0] else -1 for p in self._main_line() if p.position_m in ends}
            for name, ends in (self.main_sections_m() | self._halts_m()).items()
        }
        first, *_, last = self.main_sections_m()
        for point, branch in self.branches().items():
            inward = 1 if branch.side == "left" else -1
            bounds[first if branch.side == "left" else last][point] = inward
            if branch.dead_end:
                bounds[point.name] = {point: -inward}
        return bounds

    def approaches_m(self) -> dict[str, float]:
        """The strike-in distance for a train from lower (left) and higher (right) positions."""
        p1, p2, p3, p4 = self.points_m
        return {"left": p2 - p1, "right": p4 - p3}

    def to_road_m(self, position_m: float) -> float:
        """From a place in an approach to the road section."""
        return self.points_m[1] - position_m if position_m < 0 else position_m - self.points_m[2]

    def route(self, via: Collection[str] = ()) -> Route:
        """`via` names the points of the branches that a train takes: one on each side at most."""
        taken = {point: branch for point, branch in self.branches().items() if point.name in via}
        ends = {branch.side: branch.point_m for branch in taken.values()}
        turnouts = {branch.side: branch.joins_m for branch in taken.values()}
        low_m, high_m = turnouts.get("left", -math.inf), turnouts.get("right", math.inf)
        p1, p2, p3, p4 = self.points_m
        points_m = (ends.get("left", p1), p2, p3, ends.get("right", p4))
        sections = self._lettered(points_m)
        sections |= {name: (a, b) for name, (a, b) in self._halts_m().items() if low_m < a and b < high_m}
        sections |= {name: ends for name, ends in self._sidings_m().items() if name in via}
        passed = [point for point in self._main_line() if low_m < point.position_m < high_m]
        return Route(self.name, self.layout, points_m, [*passed, *taken], sections)

    def _main_line(self) -> list[Point]:
        places: list[tuple[str, Place]] = [("P1", "outer"), ("P2", "inner"), ("P3", "inner"), ("P4", "outer")]
        places += [("R1", "repeater"), ("R2", "repeater")]
        positions = self.points_m + (self.repeaters_m or ())
        points = [
            Point(f"{self.name}.{label}", self.name, position_m, place)
            for (label, place), position_m in zip(places, positions, strict=False)
        ]
        for halt in self.halt:
            for end, position_m in enumerate(halt.between_m, 1):
                if position_m not in positions:
                    points.append(Point(f"{self.name}.{halt.label}{end}", self.name, position_m, "halt"))
        return points

    def _lettered(self, points_m: tuple[float, float, float, float]) -> dict[str, tuple[float, float]]:
        p1, p2, p3, p4 = points_m
        ends = [(p1, p3), (p2, p4)] if self.layout == "overlap" else [(p1, p2), (p2, p3), (p3, p4)]
        return {f"{self.name}.{letter}": pair for letter, pair in zip("ABC", ends, strict=False)}

    def _halts_m(self) -> dict[str, tuple[float, float]]:
        return {f"{self.name}.{halt.label}": halt.between_m for halt in self.halt}

    def _sidings_m(self) -> dict[str, tuple[float, float]]:
        return {
            point.name: (-math.inf, branch.point_m) if branch.side == "left" else (branch.point_m, math.inf)
            for point, branch in self.branches().items()
            if branch.dead_end
        }

    def _approach_m(self, side: str) -> tuple[float, float]:
        return self.points_m[:2] if side == "left" else self.points_m[2:]

    @model_validator(mode="after")
    def _is_laid_out_in_order(self) -> Self:
        if not self.name.isprintable() or any(c == "." or c.isspace() for c in self.name):
            raise Refusal("name", f"{quoted(self.name)} cannot name a track. Leave out dots and spaces.")
        p1, p2, p3, p4 = self.points_m
        if not p1 < p2 < 0 < p3 < p4:
            raise Refusal("points_m", "must rise from P1 to P4. Put P1 and P2 below 0, and P3 and P4 above.")
        if any(high - low < LEAST_SECTION_M - ROUNDING for low, high in pairwise(self.points_m)):
            raise Refusal(
                "points_m", f"two points are too close. Keep them {LEAST_SECTION_M} m apart or more."
            )
        if self.repeaters_m and not p1 < self.repeaters_m[0] < p2 < p3 < self.repeaters_m[1] < p4:
            raise Refusal(
                "repeaters_m",
                f"must lie inside the approaches. Put R1 between {p1:g} and {p2:g}, "
                f"and R2 between {p3:g} and {p4:g}.",
            )
        return self

    @model_validator(mode="after")
    def _halts_lie_in_approaches(self) -> Self:
        for row, halt in enumerate(self.halt, 1):
            key = f"halt[{row}].between_m"
            (low_m, high_m), (start_m, end_m) = self._approach_m(halt.side), halt.between_m
            if not low_m <= start_m < end_m <= high_m:
                raise Refusal(
                    key, f"must rise, and lie in one approach. Keep both ends from {low_m:g} to {high_m:g}."
                )
            if row > 1 and halt.side == self.halt[0].side:
                raise Refusal(key, f"the {halt.side} approach has a halt already. Keep one of them.")
            places_m = (low_m, start_m, end_m, high_m, *(self.repeaters_m or ()))
            if any(0 < abs(a - b) < LEAST_SECTION_M - ROUNDING for a in halt.between_m for b in places_m):
                raise Refusal(
                    key, f"an end is too close to another point. Share it, or keep {LEAST_SECTION_M} m away."
                )
        return self

    @model_validator(mode="after")
    def _branches_join_approaches(self) -> Self:
        for row, branch in enumerate(self.branch, 1):
            key = f"branch[{row}].joins_m"
            low_m, high_m = self._approach_m(branch.side)
            if not low_m < branch.joins_m < high_m or abs(branch.joins_m) >= abs(branch.point_m):
                raise Refusal(
                    key,
                    f"the turnout must lie between {low_m:g} and {high_m:g}, and nearer the road than "
                    f"point_m {branch.point_m:g}. Move one of them.",
                )
            if any(halt.between_m[0] <= branch.joins_m <= halt.between_m[1] for halt in self.halt):
                raise Refusal(key, "lies in a halt's section, which would miscount. Move one of them.")
        for name, points in self.section_points().items():
            if len(points) > MAX_SECTION_POINTS:
                raise Refusal(
                    "branch",
                    f"section {name} would have {len(points)} points, more than the limit of "
                    f"{MAX_SECTION_POINTS}. Remove a branch.",
                )
        return self
