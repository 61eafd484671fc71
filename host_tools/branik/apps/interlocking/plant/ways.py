"""Where the rails lead from a signal as the points lie. It knows the layout, and no table of routes."""

from collections.abc import Mapping
from typing import NamedTuple

from branik.apps.interlocking.elements import SIGN, Direction, Signal
from branik.apps.interlocking.layout import End
from branik.apps.interlocking.plant.trace import Value
from branik.apps.interlocking.site import Station


class Way(NamedTuple):
    sections: tuple[str, ...]  # after the signal's own; an exit's last is the line
    end: Signal | None  # the exit signal at which an entry ends; None at a buffer stop
    is_whole: bool  # it reaches a destination


class Rails:
    """`now` is a trace's present, and `blades.3` in it tells how point 3 really lies."""

    def __init__(self, station: Station, now: Mapping[str, Value]) -> None:
        self.station, self._now = station, now
        sections = station.layout.sections
        self._ends = {(name, way): one.ends_towards(way) for name, one in sections.items() for way in SIGN}
        self._signals = {key: station.signals_in(*key) for key in self._ends}
        self._buffer_stops = {one.name: station.buffer_stops_of(one) for one in station.signal}
        self.line_in = {line.section: line for line in station.line}
        self._derailers: dict[tuple[str, str], list[str]] = {}
        self._within: dict[str, dict[str, float]] = {}
        for one in station.derailer:
            km = station.derailer_km(one)
            if one.section not in station.points and km != station.layout.joint_km(one.section, one.towards):
                self._within.setdefault(one.section, {})[one.name] = km
            for joint in ((one.section, one.towards), (one.towards, one.section)):
                self._derailers.setdefault(joint, []).append(one.name)

    def way_out(self, section: str, direction: Direction) -> End | None:
        """None on a facing point whose blades lie open."""
        ends = self._ends[section, direction]
        if len(ends) == 1:
            return ends[0]
        lies = self._now[f"blades.{section}"]
        return next((end for end in ends if end.key == lies), None)

    def signals_in(self, section: str, direction: Direction) -> list[Signal]:
        return self._signals[section, direction]

    def main_signal_in(self, section: str, direction: Direction) -> Signal | None:
        return next((one for one in self._signals[section, direction] if one.kind != "shunt"), None)

    def derailers_between(self, one: str, other: str) -> list[str]:
        return self._derailers.get((one, other), [])

    def derailers_within(self, section: str) -> dict[str, float]:
        """Those that lie on plain track away from their joint, each with its km."""
        return self._within.get(section, {})

    def leg_between(self, point: str, neighbour: str) -> str | None:
        """How that point must lie for this neighbour. None: it is no point, or this is its toe."""
        return self.station.layout[point].position_for(neighbour)

    def way_from(self, signal: Signal) -> Way:
        sections: list[str] = []
        here, direction = signal.section, signal.direction
        while (end := self.way_out(here, direction)) and end.neighbour:
            sections.append(here := end.neighbour)
            if signal.kind == "shunt":
                limits = (limit.name for limit in self.station.limit if limit.section == here)
                if here in signal.to or any(name in signal.to for name in limits):
                    return Way(tuple(sections), None, True)
            elif following := self.main_signal_in(here, direction):
                return Way(tuple(sections), following, signal.kind == "entry")
            elif here in self.line_in:
                return Way(tuple(sections), None, signal.kind == "exit")
        return Way(tuple(sections), None, here in self._buffer_stops[signal.name])

    def next_main_signal(self, section: str, direction: Direction) -> Signal | None:
        """After this section, if every point leads there."""
        while (end := self.way_out(section, direction)) and (following := end.neighbour):
            if self.leg_between(following, section) not in (None, self._now.get(f"blades.{following}")):
                break
            if signal := self.main_signal_in(section := following, direction):
                return signal
        return None

    def beyond(self, signal: Signal, length_m: float) -> list[str]:
        """The further sections that a train enters if it overruns the signal by this much."""
        sections: list[str] = []
        here, direction = signal.section, signal.direction
        while (end := self.way_out(here, direction)) and end.neighbour:
            if round((end.km - signal.km) * 1000 * SIGN[direction], 3) >= length_m:
                break
            sections.append(here := end.neighbour)
        return sections
