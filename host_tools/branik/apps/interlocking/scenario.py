"""A station's scenario: trains, faults, the operator's commands and expectations."""

from bisect import bisect_right
from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, StrictInt, StrictStr, ValidationInfo, field_validator, model_validator

from branik.apps.crossing.site import Site
from branik.apps.interlocking.commands import COMMANDS
from branik.apps.interlocking.elements import SIGN, Line
from branik.apps.interlocking.faults import FAULTS, GROUND_WORK, fault_targets, targets
from branik.apps.interlocking.judge.lights import aspects_of
from branik.apps.interlocking.numbering import Numbering
from branik.apps.interlocking.plant.field import SERVICES
from branik.apps.interlocking.plant.trace import Value
from branik.apps.interlocking.site import Station
from branik.apps.interlocking.wires import positions
from branik.apps.shared import scenario as shared
from branik.apps.shared.scenario import (
    MAX_ROWS,
    BaseFault,
    BaseScenario,
    NameOrNumber,
    Speed,
    Time,
    require_name,
    require_rising_times,
    require_signals,
)
from branik.base.site_key import site_named_in
from branik.base.systems import SYSTEMS
from branik.base.terminal import plain
from branik.base.textfile import Flag, Number, Refusal, Table, Text, quoted

MAX_TRAINS = 100
HOME = ""  # the scenario's own station, as opposed to a neighbour


def signal_values(station: Station) -> dict[str, tuple[Value, ...]]:
    """Every signal of a result, with the values that it can take."""
    flag = (True, False)
    motors = [one.name for one in station.point if one.drive == "motor"] + [
        one.name for one in station.derailer
    ]
    return {
        **{f"signal.{one.name}": aspects_of(one) for one in station.signal},
        **{f"point.{name}": ("straight", "diverging", "none") for name in station.points},
        **{f"derailer.{one.name}": ("on", "off", "none") for one in station.derailer},
        **{f"motor.{name}": ("idle", *positions(station, name)) for name in motors},
        **{f"key.{one.name}": ("free", "held") for one in station.point if one.drive == "hand"},
        **{f"section.{name}": ("clear", "occupied") for name in station.layout.sections},
        **{f"magnet.{one.name}": (0, *one.magnets_hz) for one in station.signal if one.magnets_hz},
        **{f"magnet.{one.name}.500": (0, 500) for one in station.signal if one.magnet_500_m},
        **{f"direction.{name}": ("outward", "inward", "none") for name in station.lines},
        **{f"road.{one.name}": ("open", "warning", "closed", "failed") for one in station.crossing},
        **{f"healthy.{system}": flag for system in SYSTEMS},
        **dict.fromkeys((*SERVICES, "generator"), flag),
    }


class _AtAStation(Table):
    station: Text = Field(default=HOME, description="The `line` of a `[[neighbour]]`, if it happens there.")


class Train(_AtAStation):
    name: Text | None = Field(default=None, max_length=100, description="What the timeline calls the train.")
    track: Text = Field(
        description='A line, such as "VL": the neighbour asks for the direction, and sends the train when '
        'the block allows. Or a section, such as "T2": it is put on there.'
    )
    at_s: Time = Field(default=0, description="When it is ready to come, or is put on.")
    start_m: Number | None = Field(
        default=None,
        description="On a section: where its head is, as 1000 times the km. Without the key: at its signal, "
        "or else at the section's end. A place between a joint and its point's blades counts as the joint.",
    )
    length_m: Number = Field(default=60, ge=6, le=2000, description="From its first axle to its last.")
    speed_kmh: list[tuple[Time, Speed]] = Field(
        min_length=1,
        max_length=MAX_ROWS,
        description="What the driver means to run at: [[time_s, speed], ...], linear between rows and held "
        "outside them. Positive runs towards rising km.",
    )
    obeys_signals: Flag = Field(
        default=True, description="It brakes for signals, points and buffers. If false, it keeps its speeds."
    )
    shunting: Flag = Field(default=False, description="It obeys the shunting signals, and runs on sight.")

    @property
    def sign(self) -> int:
        return next((1 if kmh > 0 else -1 for _, kmh in self.speed_kmh if kmh), 1)

    def intent_kmh(self, t: float) -> float:
        rows = self.speed_kmh
        at = bisect_right(rows, (t, float("inf")))
        if at in (0, len(rows)):
            return rows[max(at - 1, 0)][1]
        (start_s, start_kmh), (end_s, end_kmh) = rows[at - 1 : at + 1]
        return start_kmh + (end_kmh - start_kmh) * (t - start_s) / (end_s - start_s)

    @model_validator(mode="after")
    def _rows_rise(self) -> Self:
        require_rising_times(self.speed_kmh)
        return self


class Fault(BaseFault, _AtAStation):
    kinds = FAULTS

    target: NameOrNumber = Field(
        description="The section, point, lamp, line, system or other part that fails."
    )


class Command(_AtAStation):
    at_s: Time = Field(description="When the operator begins it, unless the last is still under way.")
    do: Text = Field(description='The command, such as "set_route".')
    target: NameOrNumber | None = Field(
        default=None, description="Its route, point, signal, section or line."
    )
    refused: Flag | None = Field(
        default=None,
        description="Expects it to be refused, or if false carried out. Without the key: either.",
    )

    @model_validator(mode="after")
    def _is_known(self) -> Self:
        require_name("do", self.do, [*COMMANDS, *GROUND_WORK], "command")
        return self


class Expect(shared.Expect):
    signal: Text = Field(description='A signal of the result, such as "signal.A".')
    value: StrictBool | StrictInt | StrictStr = Field(  # type: ignore[assignment]
        description='The value expected, such as 3 or "straight".'
    )

    @field_validator("value", mode="before")
    @classmethod
    def _is_no_number(cls, value: object) -> object:
        if not isinstance(value, int | str):
            raise ValueError(f"{quoted(value)} is no signal's value. Write a whole number, true or a word.")
        return value


class Neighbour(Table):
    line: Text = Field(description="The line at whose far end it lies.")
    site: Station = Field(description="Its site: a path relative to the scenario, or a bundled name.")

    @field_validator("site", mode="before")
    @classmethod
    def _load_the_site(cls, value: object, info: ValidationInfo) -> object:
        return site_named_in(value, info, "scenario", "interlocking")

    def facing(self, home: Station) -> Line | None:
        """Its own end of that line."""
        near = home.lines[self.line]
        inward = home.layout.inward(near.section)
        return next((far for far in self.site.line if self.site.layout.inward(far.section) != inward), None)


class Scenario(BaseScenario):
    application: Literal["interlocking"] = Field(
        default="interlocking", description="Without the key, that of the site."
    )
    site: Station = Field(description="A path relative to the scenario, or a bundled station's name.")
    inward: list[Annotated[Text, Field(max_length=8)]] = Field(
        default=[],
        max_length=2,
        description="Lines whose direction is inward at time 0. The rest are outward.",
    )
    crossing_site: Site | None = Field(
        default=None,
        description="The site of the station's level crossing, whose own firmware then runs. Without the "
        "key: a model.",
    )
    neighbour: list[Neighbour] = Field(
        default=[], max_length=2, description="A next station whose own pair runs, in place of the model."
    )
    train: list[Train] = Field(default=[], max_length=MAX_TRAINS, description="Trains and shunting moves.")
    fault: list[Fault] = Field(default=[], max_length=MAX_ROWS, description="Faults that the bench injects.")
    command: list[Command] = Field(default=[], max_length=MAX_ROWS, description="The operator's commands.")
    expect: list[Expect] = Field(
        default=[], max_length=MAX_ROWS, description="What must happen, besides the judge's own rules."
    )

    def stations(self) -> dict[str, Station]:
        return {HOME: self.site, **{one.line: one.site for one in self.neighbour}}

    def train_names(self) -> list[str]:
        return [plain(train.name or f"train {row}") for row, train in enumerate(self.train, 1)]

    def signal_values(self) -> dict[str, tuple[Value, ...]]:
        return {
            prefixed(where, name): values
            for where, station in self.stations().items()
            for name, values in signal_values(station).items()
        }

    @field_validator("site", "crossing_site", mode="before")
    @classmethod
    def _load_the_site(cls, value: object, info: ValidationInfo) -> object:
        return site_named_in(
            value, info, "scenario", "interlocking" if info.field_name == "site" else "crossing"
        )

    @model_validator(mode="after")
    def _far_ends_fit(self) -> Self:
        home = self.site
        for line in self.inward:
            require_name("inward", line, home.lines, "line")
        for row, one in enumerate(self.neighbour, 1):
            require_name(f"neighbour[{row}].line", one.line, home.lines, "line")
            if row > 1 and one.line == self.neighbour[0].line:
                raise Refusal(f"neighbour[{row}].line", "has a neighbour already. Keep one of them.")
            far, link = one.facing(home), home.lines[one.line].link
            if not far or far.link != link:
                reason = f"has no line that faces {one.line} and has link = {quoted(link)}. Give it one."
                raise Refusal(f"neighbour[{row}].site", reason)
        if road := self.crossing_site:
            require_name("crossing_site", road.name, [one.name for one in home.crossing], "crossing's name")
            if len(road.track) > 1 or len(road.rail_side.dependent_signal) != 2:
                reason = (
                    "cannot serve a station. Give it one track, with a dependent_signal in each approach."
                )
                raise Refusal("crossing_site", reason)
        return self

    @model_validator(mode="after")
    def _names_are_the_sites(self) -> Self:
        stations, trains = self.stations(), self.train_names()
        numbers = {where: Numbering(station) for where, station in stations.items()}
        for table in ("train", "fault", "command"):
            for row, own in enumerate(getattr(self, table), 1):
                key = f"{table}[{row}]"
                if own.station != HOME:
                    require_name(f"{key}.station", own.station, list(stations)[1:], "[[neighbour]]")
                if isinstance(own, Train):
                    self._check_train(key, own, trains[row - 1] in trains[: row - 1])
                elif isinstance(own, Fault):
                    self._check_fault(key, own)
                else:
                    _check_command(key, own, stations[own.station], numbers[own.station], trains)
        require_signals(self.expect, self.signal_values())
        return self

    def _is_real(self, where: str, line: str) -> bool:
        """Whether a real pair is at the far end of this station's line."""
        ends = [(HOME, one.line) for one in self.neighbour]
        ends += [(one.line, far.name) for one in self.neighbour if (far := one.facing(self.site))]
        return (where, line) in ends

    def _check_fault(self, key: str, fault: Fault) -> None:
        known = fault_targets(self.stations()[fault.station], fault.kind)
        require_name(f"{key}.target", fault.target, known, FAULTS[fault.kind].target)
        if fault.kind.startswith("neighbour_") and self._is_real(fault.station, fault.target):
            raise Refusal(f"{key}.kind", "is for a modelled neighbour. Give the real one a fault of its own.")
        if fault.kind == "barrier_stuck" and self.crossing_site and not self.crossing_site.barriers:
            raise Refusal(f"{key}.kind", "the crossing has no barriers. Remove the row.")

    def _check_train(self, key: str, train: Train, is_repeated: bool) -> None:
        station = self.stations()[train.station]
        if is_repeated:
            raise Refusal(f"{key}.name", "another train has that name. Choose another.")
        require_name(
            f"{key}.track", train.track, [*station.lines, *(s.name for s in station.section)], "track"
        )
        if line := station.lines.get(train.track):
            if self._is_real(train.station, line.name):
                raise Refusal(f"{key}.track", "has a real station at its far end. Start the train there.")
            if train.start_m is not None:
                raise Refusal(
                    f"{key}.start_m", "a neighbour's train starts at the line's end. Remove the key."
                )
            if train.sign != (inward := SIGN[station.layout.inward(line.section)]):
                word = "positive" if inward > 0 else "negative"
                raise Refusal(
                    f"{key}.speed_kmh", f"leads away from the station. From {line.name}, make it {word}."
                )
        elif train.start_m is not None:
            low_m, high_m = (round(km * 1000, 3) for km in station.layout[train.track].span_km)
            ends = station.layout[train.track].ends
            blades_m = [
                station.points[end.neighbour].km * 1000 for end in ends if end.neighbour in station.points
            ]
            if not min([low_m, *blades_m]) <= train.start_m <= max([high_m, *blades_m]):
                raise Refusal(
                    f"{key}.start_m", f"is not in {train.track}. Give {low_m:,.10g} to {high_m:,.10g}."
                )


def _check_command(
    key: str, command: Command, station: Station, numbers: Numbering, trains: list[str]
) -> None:
    if command.do in GROUND_WORK:
        sort = GROUND_WORK[command.do].target
        require_name(
            f"{key}.target", command.target, trains if sort == "train" else targets(station, sort), sort
        )
    elif sort := COMMANDS[command.do].target:
        require_name(f"{key}.target", command.target, numbers.targets(COMMANDS[command.do].kind), sort)
    elif command.target is not None:
        raise Refusal(f"{key}.target", f"{command.do} takes no target. Remove the key.")


def prefixed(where: str, signal: str) -> str:
    return f"{where}.{signal}" if where else signal
