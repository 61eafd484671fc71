"""A counter's scenario: trains by the points that they pass, faults, resets and expectations."""

import math
from itertools import pairwise
from typing import Annotated, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from branik.apps.counter.faults import FAULT_KINDS, targets
from branik.apps.counter.site import CounterSite, Section
from branik.apps.shared import trains
from branik.apps.shared.scenario import (
    MAX_ROWS,
    BaseFault,
    BaseScenario,
    Expect,
    NameOrNumber,
    Speed,
    Time,
    require_name,
    require_rising_times,
    require_signals,
)
from branik.apps.shared.trains import Sensors
from branik.base.result import Value
from branik.base.site_key import site_named_in
from branik.base.spans import Span
from branik.base.textfile import Number, Refusal, Table, Text

Position = Annotated[Number, Field(ge=-10_000_000, le=10_000_000)]


class Train(Table):
    name: Text | None = Field(default=None, max_length=100, description="What notes call the train.")
    axles_m: list[Annotated[Number, Field(ge=0, le=50_000)]] = Field(
        min_length=1,
        max_length=trains.MAX_AXLES,
        description="Rising distances behind the first axle, starting with 0.",
    )
    speed_kmh: Annotated[list[tuple[Time, Speed]], BeforeValidator(trains.as_rows)] = Field(
        min_length=1,
        max_length=MAX_ROWS,
        json_schema_extra=trains.or_one_speed,
        description="One speed, or [[time_s, speed], ...]. Positive runs towards rising positions.",
    )
    start_m: Position = Field(
        description="The first axle at time 0. The others trail behind its first movement."
    )
    passes_m: list[tuple[NameOrNumber, Position]] = Field(
        min_length=1,
        max_length=20,
        description='The points on its path and their positions, such as [["1", 20], ["3", 70]]. '
        "At each, head H lies below head L.",
    )

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        trains.require_axles(None, self.axles_m)
        require_rising_times(self.speed_kmh)
        return self

    def stretches_m(self, section: Section) -> list[Span]:
        """Where its path lies in a section. A path that ends within the section runs on in it for ever."""
        inwards = section.inwards
        bounds = sorted((at_m, inwards[point], point) for point, at_m in self.passes_m if point in inwards)
        for (_, one, point), (_, other, next_point) in pairwise(bounds):
            if one == other:
                remedy = f"Both lead {'into' if one > 0 else 'out of'} {section.name}, so no path joins them."
                raise ValueError(f"point {next_point} cannot follow point {point}. {remedy}")
        edges = (
            [-math.inf] * (bool(bounds) and bounds[0][1] < 0) + [at_m for at_m, _, _ in bounds] + [math.inf]
        )
        return list(zip(edges[::2], edges[1::2], strict=False))


class Fault(BaseFault):
    kinds: ClassVar = FAULT_KINDS
    kinds_that_end: ClassVar = [name for name, kind in FAULT_KINDS.items() if kind.needs_end]


class Command(Table):
    at_s: Time = Field(description="When the key is turned. It waits for the command before it.")
    do: Literal[
        "reset_faults",
        "reset_section",
        "reset_section_sweep",
        "reset_section_forced",
        "confirm_complete",
        "far_reset_faults",
    ] = Field(
        description="The operator's action. `reset_faults` also lets a repaired system rejoin, "
        "and `far_reset_faults` does so at the line's other end."
    )
    target: NameOrNumber | None = Field(default=None, description='A section, or "all".')


class Scenario(BaseScenario):
    application: Literal["counter"] = Field(
        default="counter", description="Without the key, that of the site."
    )
    site: CounterSite = Field(description="A path relative to the scenario, or a bundled name.")
    sensors: Sensors = Field(default=Sensors(), description="How the heads see a wheel.")
    train: list[Train] = Field(default=[], max_length=100, description="The trains.")
    fault: list[Fault] = Field(default=[], max_length=MAX_ROWS, description="The faults to inject.")
    command: list[Command] = Field(default=[], max_length=MAX_ROWS, description="The operator's actions.")
    expect: list[Expect] = Field(default=[], max_length=MAX_ROWS, description="What must be seen.")

    def train_names(self) -> list[Text]:
        return [train.name or f"train {number}" for number, train in enumerate(self.train, 1)]

    def signal_values(self) -> dict[str, tuple[Value, ...]]:
        flag, sections = (True, False), self.site.section_names()
        return {
            **{f"{relay}.{name}": flag for name in sections for relay in ("clear", "occupied")},
            **{f"section.{name}": ("clear", "occupied", "disturbed") for name in sections},
            **{f"healthy.{system}": flag for system in self.site.system_names()},
            "disturbance": flag,
        }

    @field_validator("site", mode="before")
    @classmethod
    def _load_the_site(cls, value: object, info: ValidationInfo) -> object:
        return site_named_in(value, info, "scenario", "counter")

    @model_validator(mode="after")
    def _suits_the_site(self) -> Self:
        site = self.site
        for row, train in enumerate(self.train, 1):
            key, points = f"train[{row}].passes_m", [point for point, _ in train.passes_m]
            for point in points:
                require_name(key, point, site.all_points(), "point")
                if points.count(point) > 1:
                    raise Refusal(key, f"point {point} is there twice. Keep one of the two.")
            for section in site.section:
                try:
                    train.stretches_m(section)
                except ValueError as error:
                    raise Refusal(key, str(error)) from None
        for row, fault in enumerate(self.fault, 1):
            sort = FAULT_KINDS[fault.kind].target
            require_name(f"fault[{row}].target", fault.target, targets(site, sort), sort)
        for row, command in enumerate(self.command, 1):
            if command.do == "far_reset_faults" and not site.link:
                raise Refusal(f"command[{row}].do", "the site has no [link], so there is no far unit.")
            if not command.do.endswith("reset_faults"):
                require_name(
                    f"command[{row}].target", command.target, [*site.section_names(), "all"], "section"
                )
            elif command.target is not None:
                raise Refusal(f"command[{row}].target", f"{command.do} takes no target. Remove it.")
        require_signals(self.expect, self.signal_values())
        return self
