"""A scenario file: trains, faults, an operator's commands and expectations, on one site."""

from pathlib import Path
from typing import Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from branik.apps.crossing import rail_side
from branik.apps.crossing.faults import FAULT_KINDS, targets
from branik.apps.crossing.site import Site
from branik.apps.crossing.train import Train as Train
from branik.apps.shared.scenario import (
    KEY_S,
    MAX_ROWS,
    BaseFault,
    BaseScenario,
    Expect,
    Time,
    require_later,
    require_name,
    require_signals,
)
from branik.apps.shared.trains import MAX_AXLES, Sensors
from branik.base.kinds import Kind, expecting
from branik.base.resources import SCENARIOS_DIR
from branik.base.result import Value
from branik.base.site_key import site_named_in
from branik.base.systems import SYSTEMS
from branik.base.terminal import plain
from branik.base.textfile import (
    Refusal,
    Table,
    Text,
    locate,
    read_toml,
    validate,
)

FORCED_KEY_S = 0.5  # the forced reset takes two steps


def signal_values(site: Site) -> dict[str, tuple[Value, ...]]:
    """Every signal of a result on this site, with the values that it can take."""
    flag = (True, False)
    return {
        "warning": flag,
        "barriers": ("up", "moving", "down") if site.barriers else ("up",),
        **{f"healthy.{system}": flag for system in SYSTEMS},
        "disturbance": flag,
        **{f"protected.{approach}": flag for approach in site.approaches()},
        **{f"section.{section}": ("clear", "occupied", "disturbed") for section in site.sections()},
        **dict.fromkeys(fitted_signals(site), flag),
        **dict.fromkeys(rail_side.flags(site), flag),
        **dict.fromkeys(rail_side.main_signals(site), ("stop", "proceed", "dark")),
    }


def fitted_signals(site: Site) -> list[str]:
    """Signals of equipment beyond two reds and one pair of barriers. Flashing toggles none of them."""
    barriers = site.barriers
    return [
        *(f"lamp.{lamp.name}" for lamp in site.road_signals.lamps() if lamp.light not in ("left", "right")),
        *(f"down.{boom}" for boom in site.booms() if len(site.booms()) > 2),
        *(["boom_lamps"] if barriers and barriers.boom_lamps else []),
        *(["heater"] if barriers and barriers.heaters else []),
    ]


class Fault(BaseFault):
    kinds = FAULT_KINDS
    kinds_that_end = frozenset(name for name, kind in FAULT_KINDS.items() if kind.needs_end)

    target: Text = Field(description="The head, bus, system, lamp, barrier or other part that fails.")


class Command(Table):
    at_s: Time = Field(description="When the operator turns the key.")
    do: Literal[
        "switch_on",
        "switch_off",
        "reset_faults",
        "reset_section",
        "reset_section_sweep",
        "reset_section_forced",
        "block",
        "unblock",
        "basic_state",
        "simulate_fault",
        "simulate_disturbance",
        "heat",
        "panel_switch_on",
        "panel_switch_off",
        "panel_block",
        "panel_unblock",
        "panel_basic_state",
        "panel_prolong",
        "panel_silence",
        "panel_reset",
        "panel_test_fault",
        "panel_test_disturbance",
        "set_route",
        "release_route",
        "occupy_block",
        "clear_block",
    ] = Field(description="A key in the cabinet, a button on the station panel, or a signaller's action.")
    target: Text | None = Field(
        default=None,
        description='For a section reset: a section. To block or unblock: a track or an approach. Or "all". '
        "For a route or the block: the approach of its signal.",
    )
    until_s: Time | None = Field(
        default=None, description="For the simulations, the lamp tests and `heat`: held until then."
    )

    @property
    def is_held(self) -> bool:
        """Whether it acts for as long as its key is held, and not once."""
        return self.do.startswith(("simulate_", "heat", "panel_test_"))

    @property
    def needs_arming(self) -> bool:
        return self.do in ("reset_section_forced", "basic_state", "panel_basic_state")

    @property
    def place(self) -> Literal["cabinet", "panel", "signal box"]:
        if any(self.do in commands for commands in rail_side.STATES.values()):
            return "signal box"
        return "panel" if self.do.startswith("panel_") else "cabinet"

    def done_s(self) -> float:
        """When the key is released."""
        return self.until_s or self.at_s + (FORCED_KEY_S if self.needs_arming else KEY_S)

    @model_validator(mode="after")
    def _is_held_only_if_it_can_be(self) -> Self:
        if self.until_s is not None and not self.is_held:
            raise Refusal("until_s", f"{self.do} acts once, and cannot be held. Remove the key.")
        require_later(self.at_s, self.until_s)
        return self


class Scenario(BaseScenario):
    application: Literal["crossing"] = Field(
        default="crossing", description="Without the key, that of the site."
    )
    site: Site = Field(description="A path relative to the scenario, or a bundled site's name.")
    sensors: Sensors = Field(default_factory=Sensors, description="How the wheel sensors behave.")
    train: list[Train] = Field(
        default=[], max_length=MAX_ROWS, description="Trains, with 20,000 axles in all."
    )
    fault: list[Fault] = Field(default=[], max_length=MAX_ROWS, description="Faults that the bench injects.")
    command: list[Command] = Field(default=[], max_length=MAX_ROWS, description="An operator's actions.")
    expect: list[Expect] = Field(
        default=[], max_length=MAX_ROWS, description="What must happen, besides the judge's own rules."
    )

    def train_names(self) -> list[str]:
        return [plain(train.name or f"train {row}") for row, train in enumerate(self.train, 1)]

    @field_validator("site", mode="before")
    @classmethod
    def _load_the_site(cls, value: object, info: ValidationInfo) -> object:
        return site_named_in(value, info, "scenario")

    @model_validator(mode="after")
    def _names_are_the_sites(self) -> Self:
        site = self.site
        for row, train in enumerate(self.train, 1):
            try:
                self.train[row - 1] = train.placed(site)
            except Refusal as refusal:
                raise Refusal(f"train[{row}].{refusal.key}", refusal.reason) from None
        for row, fault in enumerate(self.fault, 1):
            sort = FAULT_KINDS[fault.kind].target
            require_name(f"fault[{row}].target", fault.target, targets(site, sort), sort)
        for row, command in enumerate(self.command, 1):
            if command.place == "panel" and not site.rail_side.has_link:
                raise Refusal(f"command[{row}].do", "this site has no panel. Give it rail_side.station_link.")
            if command.place == "signal box":
                is_block = command.do.endswith("_block")
                signals_there = rail_side.signals_of(site, is_block)
                what = "approach with a block signal" if is_block else "approach with a route's signal"
                require_name(f"command[{row}].target", command.target, signals_there, what)
            elif command.do.startswith("reset_section"):
                require_name(f"command[{row}].target", command.target, [*site.sections(), "all"], "section")
            elif command.do.removeprefix("panel_") in ("block", "unblock"):
                lines = [*(track.name for track in site.track), *site.approaches(), "all"]
                require_name(f"command[{row}].target", command.target, lines, "track or approach")
            elif command.target is not None:
                raise Refusal(f"command[{row}].target", f"{command.do} takes no target. Remove the key.")
        require_signals(self.expect, signal_values(site))
        return self

    @model_validator(mode="after")
    def _has_few_enough_axles(self) -> Self:
        if (axles := sum(len(train.axles_m) for train in self.train)) > MAX_AXLES:
            raise Refusal(
                "train", f"{axles:,} axles are more than the limit of {MAX_AXLES:,}. Split the scenario."
            )
        return self


def load_scenario(name_or_path: str | Path) -> Scenario:
    """Reads a scenario file, or a bundled scenario by its name, and its site. Raises UserError."""
    with expecting(Kind.SCENARIO, name_or_path):
        path = locate(name_or_path, SCENARIOS_DIR, "scenario")
        return validate(Scenario, read_toml(path), path)
