"""A site file: the one source of site options, their defaults and what makes a site unsafe."""

import math
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from branik.apps.crossing.site import kit_limits
from branik.apps.crossing.site.barriers import BarrierPair, Barriers
from branik.apps.crossing.site.rail_side import RailSide
from branik.apps.crossing.site.signals import Lamp, RoadSignals
from branik.apps.crossing.site.track import Point, Route, Track
from branik.apps.shared.detection import HEAD_OFFSET_M, Detection
from branik.base.applications import load_installation
from branik.base.textfile import Flag, Number, Refusal, Table, Text, quoted
from branik.base.units import ROUNDING, Duration, Seconds, refuse_idle_key
from branik.device import kit, wiring

__all__ = [
    "HEAD_OFFSET_M",
    "BarrierPair",
    "Barriers",
    "Detection",
    "Lamp",
    "Point",
    "RoadSignals",
    "Route",
    "Site",
    "SpeedDelay",
    "Track",
    "load_site",
]

REACTION_S = 0.06  # from the first damped head to the first light
OVERHANG_M = 4.2
LEAST_WARNING_S = 20
LEAST_RESERVE_S = 5
MAX_LINE_SPEED_KMH = 160
CRAWL_KMH = 10  # the slowest that a train is taken to keep running
CRAWL_RESERVE_S = 60
LONGEST_AXLE_GAP_M = 36
MAX_TRACKS = 4
MAX_POINTS = 16
MAX_SECTIONS = 12  # the systems compare two in each cycle, and must find a difference within 300 ms


class Power(Table):
    battery_low_v: Number = Field(
        default=22, ge=1, le=35, description="A system's battery is low below this. The board measures to 36."
    )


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


class Site(Table):
    application: Literal["crossing"] = Field(default="crossing", description="What the pair runs.")
    name: Text = Field(min_length=1, max_length=100, description="The crossing's name.")
    board_name: Literal["full", "kit"] = Field(
        default="full",
        alias="board",
        description='"full", or "kit": the breadboard kit, which has one track with four points, two '
        "two-red signals with LEDs of its own, and one pair of barriers.",
    )
    line_speed_kmh: Number = Field(ge=1, description="The highest speed allowed on the line, up to 160.")
    warning_s: Duration = Field(
        description="The least time from the first road light until the first axle reaches the road section."
    )
    road_width_m: Number = Field(default=7, gt=0, le=100, description="The road's width along the track.")
    bench_model: Flag = Field(
        default=False,
        description="A scaled-down site for test benches: the 20 s warning, the 5 s reserve and the road "
        "section's overhang are not required. `check`, `plan`, `run` and the live page say so.",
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
        description="One [[track]] table for each track: up to 4, with 16 points and 12 sections in all.",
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
        description="The lights and bells. Without the table: two signals, each with two alternating red "
        "lamps and a bell.",
    )
    power: Power | None = Field(
        default=None,
        description="Watches mains, the cabinet door, and each system's charger and battery. Each loss is a "
        "disturbance. Without the table those inputs are not read.",
    )
    rail_side: RailSide = Field(
        default_factory=RailSide,
        description="Signals and magnets for trains, and lines to a station or the block.",
    )

    @property
    def is_kit(self) -> bool:
        return self.board_name == "kit"

    def beyond_the_kit(self) -> list[tuple[str, str]]:
        """Each key that asks too much of the kit, with its limit in words."""
        tables = (self.track, self.road_signals, self.barriers, self.detection)
        return list(kit_limits.excesses(*tables, self.power is not None, self.rail_side.is_wired))

    def rig(self) -> wiring.Board:
        return kit.rig() if self.is_kit else wiring.rig()

    def board(self) -> wiring.Controller:
        if self.is_kit:
            return kit.controller()
        return wiring.with_rail_side() if self.rail_side.is_wired else wiring.controller()

    def track_named(self, name: str) -> Track:
        return next(track for track in self.track if track.name == name)

    def points(self) -> list[Point]:
        return [point for track in self.track for point in track.points()]

    def heads(self) -> list[str]:
        return [f"{point.name}.{head}" for point in self.points() for head in HEAD_OFFSET_M]

    def sections(self) -> list[str]:
        return [name for track in self.track for name in track.sections_m()]

    def lamps(self) -> list[str]:
        return [lamp.name for lamp in self.road_signals.lamps()]

    def barrier_pairs(self) -> list[BarrierPair]:
        return self.barriers.pairs() if self.barriers else []

    def booms(self) -> list[str]:
        return [boom for pair in self.barrier_pairs() for boom in pair.booms]

    def approaches(self) -> list[str]:
        return [f"{track.name}.{side}" for track in self.track for side in track.approaches_m()]

    def crawl_s(self, distance_m: float) -> float:
        """By when the slowest train has surely covered a distance."""
        return distance_m / (CRAWL_KMH / 3.6) + CRAWL_RESERVE_S

    def delay_in(self, approach: str) -> SpeedDelay | None:
        """The speed delay of an approach. One that counts on a steady speed is void where trains stop."""
        stops = {f"{track.name}.{halt.side}" for track in self.track for halt in track.halt}
        stops |= {signal.approach for signal in self.rail_side.dependent_signal}
        rule = self.speed_delay
        return None if rule and not rule.max_acceleration_ms2 and approach in stops else rule

    def leaving_time_s(self, section_m: float) -> float:
        """How long a leaving train may take to clear a section of this length."""
        return self.leave_timeout_s or self.crawl_s(section_m)

    def speed_error(self) -> float:
        """The firmware's worst speed error: more points share the one ADC, so each is sampled less often."""
        points = len(self.points())
        return 0.02 if points <= 6 else 0.04 if points <= 12 else 0.08

    @model_validator(mode="before")
    @classmethod
    def _takes_the_kits_lamps(cls, keys: object) -> object:
        if isinstance(keys, dict) and keys.get("board") == "kit":
            signals = keys.get("road_signals", {})
            if isinstance(signals, dict):
                return keys | {"road_signals": kit_limits.with_its_lamps(signals)}
        return keys

    @model_validator(mode="after")
    def _fits_the_hardware(self) -> Self:
        for key, limit in self.beyond_the_kit() if self.is_kit else ():
            raise kit_limits.refusal(key, limit)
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
                "Remove repeaters_m, a halt or a branch from a track.",
            )
        if len(self.sections()) > MAX_SECTIONS:
            raise Refusal(
                "track",
                f"{len(self.sections())} sections are more than the limit of {MAX_SECTIONS}. "
                'Remove a halt or a dead end, or use layout = "overlap".',
            )
        return self

    @model_validator(mode="after")
    def _options_agree(self) -> Self:
        signals, barriers = self.road_signals, self.barriers
        red_by_s = barriers.pre_ring_s if barriers else self.warning_s
        if signals.leading_yellow_s() >= red_by_s:
            what = "the barriers start down" if barriers else "the train comes"
            raise Refusal(
                "road_signals.yellow_s",
                f"after {signals.yellow_s:g} s of yellow there is no red before {what}. "
                f"Keep it below {'barriers.pre_ring_s' if barriers else 'warning_s'}, {red_by_s:g}.",
            )
        if signals.red == "flashing-until-down" and not barriers:
            raise Refusal("road_signals.red", 'there are no barriers. Add [barriers], or use "steady".')
        for row, track in enumerate(self.track, 1):
            for number, halt in enumerate(track.halt, 1):
                key = f"track[{row}].halt[{number}].pauses_auto_off"
                refuse_idle_key(halt, key, self.auto_off_s is not None, "auto_off_s")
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
        last = max(barriers.pairs(), key=lambda pair: pair.pre_ring_s + pair.lower_s[1])
        needed_s = barriers.closing_s() + barriers.reserve_s
        if self.warning_s < needed_s - ROUNDING:
            raise Refusal(
                "warning_s",
                f"{self.warning_s:g} s is less than the {last.key} need: pre_ring_s {last.pre_ring_s:g}, "
                f"the longest lower_s {last.lower_s[1]:g} and a reserve of {barriers.reserve_s:g}. "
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
            if min(-p2, p3) < edge_m - ROUNDING and not self.bench_model:
                raise Refusal(
                    key,
                    f"the road section, {p2:g} to {p3:g} m, does not cover the road (road_width_m "
                    f"{self.road_width_m:g}) and {OVERHANG_M} m of overhang on each side. "
                    f"Put P2 at {-edge_m:g} or below, and P3 at {edge_m:g} or above.",
                )
            for side, distance_m in track.approaches_m().items():
                if distance_m < needed_m - ROUNDING:
                    outer, inner = ("P1", "P2") if side == "left" else ("P4", "P3")
                    raise Refusal(
                        key,
                        f"the strike-in distance of {distance_m:g} m gives "
                        f"{max(0, distance_m / speed_ms - REACTION_S):.2f} s at line speed, "
                        f"less than warning_s {self.warning_s:g}. Move {outer} to at least "
                        f"{math.ceil(needed_m - ROUNDING)} m from {inner}, or lower line_speed_kmh.",
                    )
        return self

    @model_validator(mode="after")
    def _branches_strike_in_early_enough(self) -> Self:
        for row, track in enumerate(self.track, 1):
            for number, branch in enumerate(track.branch, 1):
                key, speed_kmh = f"track[{row}].branch[{number}]", branch.speed_kmh or self.line_speed_kmh
                if speed_kmh > self.line_speed_kmh:
                    message = f"is above line speed. Make it {self.line_speed_kmh:g} at most."
                    raise Refusal(f"{key}.speed_kmh", message)
                needed_m = (self.warning_s + REACTION_S) * speed_kmh / 3.6
                if track.to_road_m(branch.point_m) < needed_m - ROUNDING:
                    raise Refusal(
                        f"{key}.point_m",
                        f"gives less than warning_s {self.warning_s:g} at {speed_kmh:g} km/h. Move it to at "
                        f"least {math.ceil(needed_m - ROUNDING)} m from P2 or P3, or lower speed_kmh.",
                    )
        return self

    @model_validator(mode="after")
    def _rail_side_fits(self) -> Self:
        for refusal in self.rail_side.refusals(self):
            raise refusal
        return self


def load_site(name_or_path: str | Path) -> Site:
    """Reads a site file, or a bundled site by its name. Raises UserError if it is malformed or unsafe."""
    site: Site = load_installation(name_or_path, "crossing")
    return site
