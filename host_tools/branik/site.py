"""A site file: the one source of site options, their defaults and what makes a site unsafe."""

import math
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from branik.resources import SITES_DIR
from branik.textfile import Flag, Number, Refusal, Table, Text, Whole, locate, quoted, read_toml, validate

REACTION_S = 0.06  # from the first damped head to the first light
HEAD_OFFSET_M = {"H": -0.0625, "L": 0.0625}
OVERHANG_M = 4.2
LEAST_WARNING_S = 20
LEAST_RESERVE_S = 5
LEAST_SECTION_M = 5
MAX_LINE_SPEED_KMH = 160
MAX_TRACKS = 4
MAX_POINTS = 16
# The reference voltages in the scan read as currents outside this range.
LOOP_RANGE_MA = (7, 19)
_ROUNDING = 1e-9

Position = Annotated[Number, Field(ge=-5000, le=5000)]
Seconds = Annotated[Number, Field(ge=0, le=3600)]
Duration = Annotated[Number, Field(gt=0, le=3600)]


@dataclass(frozen=True)
class Point:
    name: str
    track: str
    position_m: float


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

    def points(self) -> list[Point]:
        labels = ("P1", "P2", "P3", "P4", "R1", "R2")
        places = zip(labels, self.points_m + (self.repeaters_m or ()), strict=False)
        return [Point(f"{self.name}.{label}", self.name, position_m) for label, position_m in places]

    def sections_m(self) -> dict[str, tuple[float, float]]:
        """Each section's name, with the positions of its ends."""
        p1, p2, p3, p4 = self.points_m
        ends = [(p1, p3), (p2, p4)] if self.layout == "overlap" else [(p1, p2), (p2, p3), (p3, p4)]
        return {f"{self.name}.{letter}": pair for letter, pair in zip("ABC", ends, strict=False)}

    def approaches_m(self) -> dict[str, float]:
        """The strike-in distance for a train from lower (left) and higher (right) positions."""
        p1, p2, p3, p4 = self.points_m
        return {"left": p2 - p1, "right": p4 - p3}

    @model_validator(mode="after")
    def _is_laid_out_in_order(self) -> Self:
        if not self.name.isprintable() or any(c == "." or c.isspace() for c in self.name):
            raise Refusal("name", f"{quoted(self.name)} cannot name a track. Leave out dots and spaces.")
        p1, p2, p3, p4 = self.points_m
        if not p1 < p2 < 0 < p3 < p4:
            raise Refusal("points_m", "must rise from P1 to P4. Put P1 and P2 below 0, and P3 and P4 above.")
        if any(high - low < LEAST_SECTION_M - _ROUNDING for low, high in pairwise(self.points_m)):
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


class Barriers(Table):
    pre_ring_s: Duration = Field(description="Time from the first light until the barriers start down.")
    lower_s: tuple[Duration, Duration] = Field(description="[least, most] time that lowering may take.")
    raise_s: tuple[Duration, Duration] = Field(description="[least, most] time that raising may take.")
    on_new_demand: Literal["pre-ring", "fall"] = Field(
        default="pre-ring",
        description="After a new demand while they rise, the barriers finish rising and then wait a "
        "pre-ring, or fall at once.",
    )
    reserve_s: Seconds = Field(
        default=5,
        description="Barriers are down this long before a train can arrive. Below 5 on a bench model only.",
    )

    @model_validator(mode="after")
    def _times_are_in_order(self) -> Self:
        for key, (least, most) in (("lower_s", self.lower_s), ("raise_s", self.raise_s)):
            if least >= most:
                raise Refusal(key, f"{least:g} is not less than {most:g}. Write [least, most].")
        return self


class SpeedDelay(Table):
    max_delay_s: Seconds = Field(description="The longest that the warning may wait for a slow train.")
    max_acceleration_ms2: Number = Field(
        ge=0,
        le=3,
        description="The most that a train can accelerate after striking in. 0 is safe only where drivers "
        "are forbidden to accelerate.",
    )
    speed_margin: Number = Field(
        default=0.10, ge=0, le=1, description="The fraction by which a measured speed is raised."
    )


class Detection(Table):
    idle_ma: Number = Field(default=16, description="A head's loop current with no wheel.")
    damped_ma: Number = Field(default=10, description="A head's loop current under a wheel.")
    band_ma: Number = Field(
        default=2,
        gt=0,
        description="Half the width of the valid band around each level. The bands must not touch, and "
        "must lie within 7 to 19 mA.",
    )
    one_head_pulses: Whole = Field(
        default=2, ge=1, le=100, description="This many one-head pulses in a row disturb a point's sections."
    )

    @model_validator(mode="after")
    def _levels_can_be_told_apart(self) -> Self:
        if abs(self.idle_ma - self.damped_ma) <= 2 * self.band_ma:
            raise Refusal(
                "band_ma",
                f"the bands around {self.idle_ma:g} and {self.damped_ma:g} mA touch. "
                "Make band_ma less than half the difference of idle_ma and damped_ma.",
            )
        low, high = LOOP_RANGE_MA
        for key, level in (("idle_ma", self.idle_ma), ("damped_ma", self.damped_ma)):
            if not low - _ROUNDING <= level - self.band_ma <= level + self.band_ma <= high + _ROUNDING:
                raise Refusal(
                    key,
                    f"the band {level:g} ± {self.band_ma:g} mA leaves the board's range of {low} to "
                    f"{high} mA. Correct the level, or narrow band_ma.",
                )
        return self


class RoadSignals(Table):
    flashes_per_min: Number = Field(default=60, ge=30, le=120, description="How often each red lamp flashes.")
    lamp_least_ma: Number = Field(default=12, gt=0, le=65, description="A lit lamp below this has failed.")
    lamp_greatest_ma: Number = Field(
        default=30, gt=0, le=65, description="A lit lamp above this has failed. The board measures up to 65."
    )
    lamp_test_s: Number = Field(
        default=10, ge=2, le=1200, description="How often dark lamps get a test pulse too short to see."
    )
    bells: Literal["throughout", "until-down"] = Field(
        default="throughout", description="Bells ring for the whole warning, or until the barriers are down."
    )

    @model_validator(mode="after")
    def _limits_are_in_order(self) -> Self:
        if self.lamp_least_ma >= self.lamp_greatest_ma:
            raise Refusal(
                "lamp_least_ma", f"is too high. Keep it below lamp_greatest_ma, {self.lamp_greatest_ma:g}."
            )
        return self


class Site(Table):
    name: Text = Field(min_length=1, max_length=100, description="The crossing's name.")
    line_speed_kmh: Number = Field(ge=1, description="The highest speed allowed on the line, up to 160.")
    warning_s: Duration = Field(
        description="The least time from the first road light until the first axle reaches the road section."
    )
    road_width_m: Number = Field(default=7, gt=0, le=100, description="The road's width along the track.")
    bench_model: Flag = Field(
        default=False,
        description="A scaled-down site for test benches: the 20 s warning, the 5 s reserve and the road "
        "section's overhang are not required, and every output says so.",
    )
    hold_s: Number = Field(
        default=5, ge=0.2, le=3600, description="The warning outlasts the last demand by this."
    )
    min_open_s: Seconds = Field(
        default=10, description="The road does not open for less when the next closure is already known."
    )
    leave_timeout_s: Duration | None = Field(
        default=None,
        description="A leaving train that has not cleared by then is a demand again. Without the key: its "
        "section at 10 km/h, plus 60 s.",
    )
    hold_until_clear: Flag = Field(
        default=False, description="Keep the road closed until a leaving train has cleared the whole site."
    )
    auto_off_s: Duration | None = Field(
        default=None,
        description="Automatic switch-off: an approach in which no axle has passed a point for this long "
        "stops holding the road, and shows not protected. Without the key: never.",
    )
    track: list[Track] = Field(
        min_length=1,
        max_length=MAX_TRACKS,
        description="One [[track]] table for each track: up to 4, with 16 points in all, counting repeaters.",
    )
    barriers: Barriers | None = Field(
        default=None, description='Two half-barriers, "1" and "2". Without the table: lights only.'
    )
    speed_delay: SpeedDelay | None = Field(
        default=None, description="Delays the warning for slow trains. Without the table: no delay."
    )
    detection: Detection = Field(default_factory=Detection, description="The wheel sensors' current loops.")
    road_signals: RoadSignals = Field(
        default_factory=RoadSignals,
        description='Two road signals, "1" and "2", each with two alternating red lamps and a bell.',
    )

    def points(self) -> list[Point]:
        return [point for track in self.track for point in track.points()]

    def heads(self) -> list[str]:
        return [f"{point.name}.{head}" for point in self.points() for head in HEAD_OFFSET_M]

    def sections(self) -> list[str]:
        return [name for track in self.track for name in track.sections_m()]

    def lamps(self) -> list[str]:
        return [f"{signal}.{side}" for signal in "12" for side in ("left", "right")]

    def booms(self) -> list[str]:
        return ["1", "2"] if self.barriers else []

    def approaches(self) -> list[str]:
        return [f"{track.name}.{side}" for track in self.track for side in track.approaches_m()]

    def leaving_time_s(self, section_m: float) -> float:
        """How long a leaving train may take to clear a section of this length."""
        return self.leave_timeout_s or section_m / (10 / 3.6) + 60

    def speed_error(self) -> float:
        """The firmware's worst speed error: more points share the one ADC, so each is sampled less often."""
        points = len(self.points())
        return 0.02 if points <= 6 else 0.04 if points <= 12 else 0.08

    @model_validator(mode="after")
    def _fits_the_hardware(self) -> Self:
        names = [track.name for track in self.track]
        for row, name in enumerate(names, 1):
            if name in names[: row - 1]:
                raise Refusal(
                    f"track[{row}].name", f"{quoted(name)} is used twice. Give each track its own name."
                )
        if len(self.points()) > MAX_POINTS:
            raise Refusal(
                "track",
                f"{len(self.points())} points are more than the limit of {MAX_POINTS}. "
                "Remove repeaters_m from a track.",
            )
        return self

    @model_validator(mode="after")
    def _warning_is_long_enough(self) -> Self:
        if self.line_speed_kmh > MAX_LINE_SPEED_KMH:
            raise Refusal(
                "line_speed_kmh",
                f"no level crossing is allowed above {MAX_LINE_SPEED_KMH} km/h. "
                "Lower the line speed, or build a bridge.",
            )
        if self.warning_s < LEAST_WARNING_S and not self.bench_model:
            raise Refusal(
                "warning_s",
                f"{self.warning_s:g} s is too short for road users. Make it at least {LEAST_WARNING_S} s.",
            )
        if (barriers := self.barriers) is None:
            return self
        if barriers.reserve_s < LEAST_RESERVE_S and not self.bench_model:
            raise Refusal("barriers.reserve_s", f"is too short. Make it at least {LEAST_RESERVE_S} s.")
        needed_s = barriers.pre_ring_s + barriers.lower_s[1] + barriers.reserve_s
        if self.warning_s < needed_s - _ROUNDING:
            raise Refusal(
                "warning_s",
                f"{self.warning_s:g} s is less than the barriers need: pre_ring_s {barriers.pre_ring_s:g}, "
                f"the longest lower_s {barriers.lower_s[1]:g} and a reserve of {barriers.reserve_s:g}. "
                f"Make it at least {needed_s:g} s, or shorten those.",
            )
        return self

    @model_validator(mode="after")
    def _points_are_far_enough_out(self) -> Self:
        speed_ms = self.line_speed_kmh / 3.6
        needed_m = (self.warning_s + REACTION_S) * speed_ms
        edge_m = self.road_width_m / 2 + OVERHANG_M
        for row, track in enumerate(self.track, 1):
            key = f"track[{row}].points_m"
            _, p2, p3, _ = track.points_m
            if min(-p2, p3) < edge_m - _ROUNDING and not self.bench_model:
                raise Refusal(
                    key,
                    f"the road section, {p2:g} to {p3:g} m, does not cover the road (road_width_m "
                    f"{self.road_width_m:g}) and {OVERHANG_M} m of overhang on each side. "
                    f"Put P2 at {-edge_m:g} or below, and P3 at {edge_m:g} or above.",
                )
            for side, distance_m in track.approaches_m().items():
                if distance_m < needed_m - _ROUNDING:
                    outer, inner = ("P1", "P2") if side == "left" else ("P4", "P3")
                    raise Refusal(
                        key,
                        f"the strike-in distance of {distance_m:g} m gives "
                        f"{max(0, distance_m / speed_ms - REACTION_S):.2f} s at line speed, "
                        f"less than warning_s {self.warning_s:g}. Move {outer} to at least "
                        f"{math.ceil(needed_m - _ROUNDING)} m from {inner}, or lower line_speed_kmh.",
                    )
        return self


def load_site(name_or_path: str | Path) -> Site:
    """Reads a site file, or a bundled site by its name. Raises UserError if it is malformed or unsafe."""
    path = locate(name_or_path, SITES_DIR, "site")
    return validate(Site, read_toml(path), path)
