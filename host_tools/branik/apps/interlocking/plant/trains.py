"""Trains that follow the points as they really lie, and their drivers."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from branik.apps.interlocking.elements import Direction, Signal
from branik.apps.interlocking.plant.trace import Move, What

if TYPE_CHECKING:
    from branik.apps.interlocking.plant.field import Field

ON_SIGHT_KMH = 20
STOP_SHORT_M = 2.0
_GAIN_MS2 = 1.0
_EMERGENCY = 1.5  # times the braking that the site's braking distance assumes
_DIRECTION: dict[int, Direction] = {1: "up", -1: "down"}


@dataclass(frozen=True)
class Working:
    """What a train is, and what its driver means to do."""

    name: str
    length_m: float
    speed_kmh: Callable[[float], float]  # by the bench's time; positive towards rising km
    obeys_signals: bool = True
    is_shunting: bool = False

    def is_bound_by(self, signal: Signal) -> bool:
        """Shunting signals bind shunting moves alone, and main signals trains alone."""
        return (signal.kind == "shunt") == self.is_shunting


class Train:
    def __init__(self, field: "Field", working: Working, section: str, head_m: float, sign: int) -> None:
        station = field.station
        self.working, self.sign, self.head_m = working, sign, head_m
        self.sections = [section]  # the head's first
        self.is_wrecked = self.is_gone = False
        self._field, self._rails = field, field.rails
        self._braking_ms2 = station.braking_ms2
        self._on_sight = working.is_shunting
        self._has_overrun = False
        self._shunts_to = section
        while (end := self._rails.way_out(self.sections[-1], _DIRECTION[-sign])) and end.neighbour:
            if self._ahead_m(end.km) <= -working.length_m:
                break
            self.sections.append(end.neighbour)
        self.speed_ms = 0.0

    @property
    def extent_m(self) -> tuple[float, float]:
        tail_m = self.head_m - self.sign * self.working.length_m
        return min(self.head_m, tail_m), max(self.head_m, tail_m)

    def touches(self, other: "Train") -> bool:
        (low_m, high_m), (other_low_m, other_high_m) = self.extent_m, other.extent_m
        is_level = low_m < other_high_m and other_low_m < high_m
        return is_level and any(name in other.sections for name in self.sections)

    def appear(self) -> None:
        self._tell("appears", self.sections[0])
        self.speed_ms = self._wanted_ms()

    def run(self, elapsed_s: float) -> None:
        if self.is_wrecked:
            return
        was_ms, obeys = self.speed_ms, self.working.obeys_signals
        if self.working.speed_kmh(self._field.now_s) * self.sign < 0 and not (was_ms and obeys):
            self._reverse()
        speed_ms = self._wanted_ms()
        if obeys:
            least_ms = was_ms - _EMERGENCY * self._braking_ms2 * elapsed_s
            speed_ms = max(least_ms, min(speed_ms, was_ms + max(_GAIN_MS2, self._braking_ms2) * elapsed_s))
        self.speed_ms = speed_ms
        if speed_ms:
            self._advance(speed_ms * elapsed_s)
        elif was_ms:
            self._tell("stops", self.sections[0])

    def wreck(self, what: What, where: str) -> None:
        if not self.is_wrecked:
            self.is_wrecked, self.speed_ms = True, 0.0
            self._tell(what, where)

    def take_off(self, where: str) -> None:
        self.is_gone = True
        self._tell("leaves", where)

    def _tell(self, what: What, where: str) -> None:
        own = self.working
        move = Move(self._field.now_s, own.name, what, where, self.head_m, self.sign, own.is_shunting)
        self._field.trace.moves.append(move)

    def _ahead_m(self, km: float) -> float:
        return (km * 1000 - self.head_m) * self.sign

    def _reverse(self) -> None:
        self.head_m -= self.sign * self.working.length_m
        self.sign = -self.sign
        self.sections.reverse()
        self._has_overrun, self._shunts_to = False, self.sections[0]
        self._tell("reverses", self.sections[0])

    def _binding(self, section: str) -> Iterator[Signal]:
        for signal in self._rails.signals_in(section, _DIRECTION[self.sign]):
            if self.working.is_bound_by(signal) and self._ahead_m(signal.km) >= 0:
                yield signal

    def _wanted_ms(self) -> float:
        wanted_ms = max(0.0, self.working.speed_kmh(self._field.now_s) * self.sign / 3.6)
        if not self.working.obeys_signals or not wanted_ms:
            return wanted_ms
        for ahead_m, limit_kmh in self._limits(wanted_ms**2 / (2 * self._braking_ms2) + STOP_SHORT_M):
            room_m = max(0.0, ahead_m - STOP_SHORT_M)
            wanted_ms = min(wanted_ms, math.sqrt((limit_kmh / 3.6) ** 2 + 2 * self._braking_ms2 * room_m))
        return wanted_ms

    def _limits(self, sight_m: float) -> Iterator[tuple[float, float]]:
        """How far ahead each speed limit begins."""
        field, rails, here, shunts_to = self._field, self._rails, self.sections[0], self._shunts_to
        if self._has_overrun or self._on_sight:
            yield 0, 0 if self._has_overrun else ON_SIGHT_KMH
        yield from ((0, field.limit_kmh(section)) for section in self.sections)
        while True:
            for other in field.trains if self._on_sight else ():
                gap_m = min((end_m - self.head_m) * self.sign for end_m in other.extent_m)
                if other is not self and here in other.sections and gap_m >= 0:
                    yield gap_m, 0
            for signal in self._binding(here):
                shown = field.driver_sees(signal)
                if shown != "proceed":
                    yield self._ahead_m(signal.km), ON_SIGHT_KMH if shown == "call-on" else 0
                elif signal.kind == "shunt":
                    shunts_to = rails.way_from(signal).sections[-1]
            end = rails.way_out(here, _DIRECTION[self.sign])
            if not end or (ahead_m := self._ahead_m(end.km)) > sight_m:
                return
            if not end.neighbour or (self.working.is_shunting and here == shunts_to):
                if here not in rails.line_in:
                    yield ahead_m, 0
                return
            here = end.neighbour
            yield ahead_m, field.limit_kmh(here)

    def _advance(self, distance_m: float) -> None:
        rails, direction = self._rails, _DIRECTION[self.sign]
        while not self.is_wrecked:
            here = self.sections[0]
            end = rails.way_out(here, direction)
            if not end:
                self.wreck("derails", here)
                break
            runs_out = not end.neighbour and here in rails.line_in
            step_m = distance_m if runs_out else min(distance_m, self._ahead_m(end.km))
            self._pass_along(here, step_m)
            if (distance_m := distance_m - step_m) <= 0:
                if runs_out and self._ahead_m(end.km) <= 0 and len(self.sections) == 1:
                    self._field.hand_over(self, rails.line_in[here])
                break
            self._enter(here, end.neighbour)
        layout, sections = self._field.station.layout, self.sections
        while len(sections) > 1 and self._ahead_m(layout.joint_km(*sections[-2:])) < -self.working.length_m:
            sections.pop()

    def _pass_along(self, section: str, step_m: float) -> None:
        field = self._field
        for signal in self._binding(section):
            if self._ahead_m(signal.km) < step_m:
                shown = field.driver_sees(signal)
                self._has_overrun = shown == "stop"
                self._tell("overruns" if self._has_overrun else "passes", signal.name)
                self._on_sight = self.working.is_shunting or shown == "call-on"
                if signal.kind == "shunt":
                    self._shunts_to = self._rails.way_from(signal).sections[-1]
        for derailer, km in self._rails.derailers_within(section).items():
            if 0 <= self._ahead_m(km) < step_m and field.trace.now[f"blades.{derailer}"] != "off":
                self.wreck("derails", derailer)
        if (line := self._rails.line_in.get(section)) and 0 <= self._ahead_m(line.announce_km) < step_m:
            is_inward = field.station.layout.inward(section) == _DIRECTION[self.sign]
            if is_inward:
                self._tell("is announced" if field.announce(line) else "comes unannounced", line.name)
        self.head_m += self.sign * step_m

    def _enter(self, here: str, following: str | None) -> None:
        field, rails = self._field, self._rails
        if not following:
            self.wreck("collides", here)  # with the buffer stop
            return
        for derailer in rails.derailers_between(here, following):
            if field.trace.now[f"blades.{derailer}"] != "off":
                self.wreck("derails", derailer)
                return
        self.sections.insert(0, following)
        self._tell("enters", following)
        leg = rails.leg_between(following, here)
        if leg and field.trace.now[f"blades.{following}"] != leg:
            self._tell("trails", following)
            field.trail(following, leg)
