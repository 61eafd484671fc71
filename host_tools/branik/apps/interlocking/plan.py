"""What a station's file says, and how to look things up in it. `site.Station` adds what is derived."""

from collections.abc import Iterator
from functools import cached_property
from typing import Literal, Self

from pydantic import Field, model_validator

from branik.apps.interlocking.elements import (
    OPPOSITE,
    Crossing,
    Derailer,
    Direction,
    Limit,
    Line,
    Operator,
    PlainSection,
    Point,
    Position,
    Signal,
    SpeedBoard,
    metres,
)
from branik.apps.interlocking.layout import Layout
from branik.base.textfile import Flag, Number, Refusal, Table, Text

_SHORTEST_VEHICLE_M = 5


class Times(Table):
    point_travel_s: Number = Field(default=6.5, ge=0.1, le=30, description="The longest that a point takes.")
    point_cut_off_s: Number = Field(default=10, ge=0.2, le=60, description="A point's motor runs no longer.")
    release_s: Number = Field(
        default=90, ge=0.5, le=600, description="From a protected release until the route is free."
    )
    overlap_release_s: Number = Field(
        default=60,
        ge=0.5,
        le=600,
        description="From a train's arrival on its track until its overlap is free.",
    )
    call_on_s: Number = Field(default=90, ge=0.5, le=600, description="The longest that call-on shows.")
    direction_s: Number = Field(
        default=30, ge=0.5, le=600, description="A change of the line's direction lapses after this."
    )
    generator_delay_s: Number = Field(
        default=0, ge=0, le=3600, description="Without mains, the battery carries on alone for so long."
    )
    generator_s: Number = Field(
        default=300, ge=0.5, le=3600, description="Once it is started, the generator must run within this."
    )

    @model_validator(mode="after")
    def _a_point_can_arrive(self) -> Self:
        if self.point_cut_off_s <= self.point_travel_s:
            raise Refusal(
                "point_cut_off_s", f"cuts off a sound point. Make it more than {self.point_travel_s:g}."
            )
        return self


class Plan(Table):
    application: Literal["interlocking"] = Field(description="Marks the file as a station's.")
    name: Text = Field(min_length=1, max_length=100, description="The station's name.")
    line_speed_kmh: Number = Field(ge=10, le=160, description="The highest speed on the line.")
    braking_m: Number = Field(
        ge=50, le=3000, description="The braking distance from line speed: the least from distant to entry."
    )
    overlap_m: Number = Field(
        default=50, ge=0, le=500, description="Kept clear and locked beyond the signal that ends an entry."
    )
    group_throwing: Flag = Field(
        default=True, description="A route throws its points. If false, it waits for the operator to."
    )
    red_mains_alarm: Flag = Field(
        default=False, description="The desk shows lost mains red, as a fault. If false, yellow."
    )
    bench_model: Flag = Field(
        default=False,
        description="A station for test benches, whose times and braking may suit no real train.",
    )
    times: Times = Field(default_factory=Times, description="The interlocking's timers.")
    section: list[PlainSection] = Field(
        min_length=1, max_length=24, description="One for each section without a point. 24 with the points."
    )
    point: list[Point] = Field(default=[], max_length=14, description="One for each point, with its section.")
    derailer: list[Derailer] = Field(default=[], max_length=8, description="One for each derailer.")
    signal: list[Signal] = Field(min_length=1, max_length=24, description="One for each signal: 18 at most.")
    line: list[Line] = Field(min_length=1, max_length=2, description="One for each line to a neighbour.")
    speed_board: list[SpeedBoard] = Field(
        default=[], max_length=16, description="One for each board that warns of a lower speed."
    )
    limit: list[Limit] = Field(default=[], max_length=8, description="One for each shunting limit.")
    crossing: list[Crossing] = Field(
        default=[], max_length=1, description="A level crossing that routes switch on and prove."
    )
    operator: list[Operator] = Field(default=[], max_length=8, description="Who may log in at the desk.")

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.section, self.point)

    @cached_property
    def signals(self) -> dict[str, Signal]:
        return {signal.name: signal for signal in self.signal}

    @cached_property
    def points(self) -> dict[str, Point]:
        return {point.name: point for point in self.point}

    @cached_property
    def lines(self) -> dict[str, Line]:
        return {line.name: line for line in self.line}

    @property
    def braking_ms2(self) -> float:
        return (self.line_speed_kmh / 3.6) ** 2 / (2 * self.braking_m)

    def lamps(self) -> list[str]:
        return [f"{signal.name}.{lamp}" for signal in self.signal for lamp in signal.lamps]

    def signals_in(self, section: str, direction: Direction) -> list[Signal]:
        """Those that can hold a move in this section."""
        here = (signal for signal in self.signal if signal.starts_routes and signal.section == section)
        return [signal for signal in here if signal.direction == direction]

    def entry_of(self, line: Line) -> Signal:
        """The entry signal that a train from this line meets."""
        return entry_signals(self, line)[0]

    def line_of(self, signal: Signal) -> Line:
        """The line whose trains meet this entry signal, distant signal or repeater."""
        return next(
            line for line in self.line if signal == self.entry_of(line) or signal in self.distants_of(line)
        )

    def distants_of(self, line: Line) -> list[Signal]:
        """The distant signal and the repeaters of this line's entry signal."""
        entry = self.entry_of(line)
        return [
            signal
            for signal in self.signal
            if not signal.starts_routes
            and signal.direction == entry.direction
            and signal.section in (line.section, entry.section)
        ]

    def off_with(self, derailer: Derailer) -> Position:
        """The position of its point in which a derailer is off the rail."""
        return legs_to(self, derailer)[0]

    def derailer_km(self, derailer: Derailer) -> float:
        joint_km = self.layout.joint_km(derailer.section, derailer.towards)
        return joint_km if derailer.km is None else derailer.km

    def approach_to(self, signal: Signal) -> tuple[str, ...]:
        """Where a move can stand that this signal holds: its section, and the plain ones behind that."""
        found = [signal.section]
        for name in self.layout.plain_run(signal.section, OPPOSITE[signal.direction])[1:]:
            if signal.kind == "entry" or any(
                one.kind in ("entry", signal.kind) for one in self.signals_in(name, signal.direction)
            ):
                break
            found.append(name)
        return tuple(found)

    def track_behind(self, signal: Signal) -> tuple[str, ...]:
        """Its approach, and on over any points to the far end of an exit's track, if it has just one."""
        approach = self.approach_to(signal)
        ahead = self.layout.plain_run(signal.section, signal.direction) if signal.kind == "shunt" else []
        if any(self.exit_signal_in(name, signal.direction) for name in (*approach, *ahead)):
            ways = list(self._ways_to_far_end(approach, signal.direction))
            if len(ways) == 1:
                return ways[0] or approach
        return approach

    def ends_track(self, section: str, direction: Direction) -> bool:
        """Whether a train that runs this way has come to the end of its entry here."""
        entries = (one for one in self.signal if one.direction == direction)
        is_last = any(section in self.buffer_stops_of(one) for one in entries)
        return is_last or self.exit_signal_in(section, direction) is not None

    def _ways_to_far_end(self, path: tuple[str, ...], direction: Direction) -> Iterator[tuple[str, ...]]:
        """Backwards. A way by which trains come in, past no end of a track, is given as empty."""
        back = OPPOSITE[direction]
        if any(self.ends_track(name, back) for name in path):
            yield path
            return
        for name in self.layout.onward(path[-1], back):
            if any(one.kind != "shunt" for one in self.signals_in(name, direction)):
                yield ()
            else:
                yield from self._ways_to_far_end((*path, name), direction)

    def sets_back_from(self, beyond_road: list[str], direction: Direction) -> list[str]:
        """Of a shunting move's sections from the road's on, those from which no signal holds it back."""
        for at, name in enumerate(beyond_road[1:], 1):
            back = [one for one in self.signals_in(name, OPPOSITE[direction]) if one.kind == "shunt"]
            if back and all(one.section != beyond_road[-1] for one in self.limit):
                room_m = metres(self.layout.joint_km(beyond_road[at - 1], name), back[0].km, direction)
                return beyond_road[: at + (room_m > _SHORTEST_VEHICLE_M)]
        return beyond_road

    def buffer_stops_of(self, signal: Signal) -> list[str]:
        """The last sections of the dead-end tracks that an entry signal leads to."""
        if signal.kind != "entry":
            return []
        if signal.to:
            return [name for name in signal.to if self.is_buffer_stop(name, signal.direction)]
        ahead = self.layout.reach(signal.section, signal.direction)
        if any(self.exit_signal_in(name, signal.direction) for name in ahead):
            return []
        return [name for name in ahead if self.is_terminal(name, signal.direction)]

    def is_buffer_stop(self, section: str, direction: Direction) -> bool:
        is_open_end = section in self.layout.sections and not self.layout.onward(section, direction)
        return is_open_end and all(line.section != section for line in self.line)

    def is_terminal(self, section: str, direction: Direction) -> bool:
        """Whether it ends, at a buffer stop, a track that trains can leave by an exit signal."""
        back = OPPOSITE[direction]
        return self.is_buffer_stop(section, direction) and any(
            self.exit_signal_in(name, back) for name in self.layout.plain_run(section, back)
        )

    def exit_signal_in(self, section: str, direction: Direction) -> Signal | None:
        return next((one for one in self.signals_in(section, direction) if one.kind == "exit"), None)


def legs_to(station: Plan, derailer: Derailer) -> list[Position]:
    """The positions in which a derailer's point leads over it."""
    layout, joint = station.layout, (derailer.section, derailer.towards)
    away = OPPOSITE[layout[derailer.point].ends[0].direction]
    found = (
        layout.positions_along(path) for path in layout.paths(derailer.point, away) if path[-2:] == joint
    )
    return sorted({positions[derailer.point] for positions in found})


def entry_signals(station: Plan, line: Line) -> list[Signal]:
    """In the section next to the line, so that a train which waits there is seen."""
    inward = station.layout.inward(line.section)
    (before,) = station.layout.onward(line.section, inward)
    return [signal for signal in station.signals_in(before, inward) if signal.kind == "entry"]


def signal_key(station: Plan, signal: Signal) -> str:
    return f"signal[{station.signal.index(signal) + 1}]"
