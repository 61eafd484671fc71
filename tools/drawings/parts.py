"""boards/parts.toml, validated, and how many of each part a bench needs."""

from dataclasses import dataclass
from math import ceil
from pathlib import Path
from typing import Self

from pydantic import ConfigDict, PositiveFloat, PositiveInt, model_validator

from branik.apps.crossing.outfit import Outfit
from branik.base.errors import UserError
from branik.base.resources import BOARDS_DIR
from branik.base.systems import SYSTEMS
from branik.base.textfile import Table, read_toml, validate
from branik.device import wiring
from tools.drawings.additions import HEADS_PER_TRACK, SMALLEST

TRIM_RESISTORS = ("R37", "R38", "R39", "R40")  # by bit of `supply`
PARTS_FILE = BOARDS_DIR / "parts.toml"


class _Data(Table):
    model_config = ConfigDict(allow_inf_nan=False)


class Assumed(_Data):
    supply_v: PositiveFloat
    supply_tolerance: float
    resistor_tolerance: float
    capacitor_tolerance: float
    switch_ohm: float
    gate_pf: float
    clamp_v: float
    buffer_headroom_v: float
    samples_per_s: PositiveInt
    conversion_us: float
    address_delay_us: float
    multiplexer_ohm: float
    multiplexer_pf: float
    adc_wire_pf: float
    monostable_factor: tuple[float, float, float]
    led_v: tuple[float, float, float]
    diode_v: tuple[float, float, float]
    adjust_v: tuple[float, float, float]
    dropout_v: float
    meter_leak_ua: float
    thermometer_ua: float
    driver_ohm: float
    driver_on_v: float
    driver_off_v: float
    register_ohm: float
    feed_drop_v: float
    relay_ohm: PositiveFloat
    relay_pull_in_v: float
    hottest_coil_c: float
    pad_ohm: dict[int, float]
    clock_pf: float
    can_answer_ns: float
    converter_efficiency: PositiveFloat
    pico_spare_ma: float
    supply_ma: float


class Part(_Data):
    per: str
    times: PositiveInt = 1
    name: str = ""
    note: str = ""
    ohm: PositiveFloat | None = None
    nf: PositiveFloat | None = None
    from_board: str = ""

    @model_validator(mode="after")
    def _is_one_thing(self) -> Self:
        if sum(map(bool, (self.name or self.from_board, self.ohm, self.nf))) != 1:
            raise ValueError("give exactly one of name, ohm, nf and from_board")
        if self.from_board and self.from_board not in wiring.Values.model_fields:
            raise ValueError(f"from_board must be one of {', '.join(wiring.Values.model_fields)}")
        return self


class PartsFile(_Data):
    assumed: Assumed
    draw_3v3_ma: dict[str, float]
    draw_5v_ma: dict[str, float]
    packages: dict[str, tuple[str, str, str, str]]
    dividers: dict[int, tuple[PositiveFloat, PositiveFloat]]
    parts: dict[str, Part]


def ohms(value: float) -> str:
    return f"{value / 1000:g} kΩ" if value >= 1000 else f"{value:g} Ω"


def farads(nf: float) -> str:
    if nf >= 1000:
        return f"{nf / 1000:g} µF"
    return f"{nf:g} nF" if nf >= 1 else f"{nf * 1000:g} pF"


def is_contact(line: str) -> bool:
    """Whether a controller input comes from outside the board."""
    return bool(line) and line != "gate" and not line.startswith(("back.", "check."))


def is_active_low(pin: str) -> bool:
    return pin.endswith("_cs") or pin.startswith("mux_enable")


def is_clock(pin: str) -> bool:
    return pin.endswith(("_sck", "_clock"))


def is_on_panel(line: str) -> bool:
    return line.startswith(("key.", "select."))


def has_driver(line: str) -> bool:
    return bool(line) and not line.startswith("supply.")


def chips_needed(board: wiring.Board, chain: str, outfit: Outfit) -> int:
    """The chips of a chain up to the last one in use."""
    return max(bit for line, bit in board.lines(chain).items() if outfit.has(line)) // 8 + 1


@dataclass(frozen=True)
class Bench:
    """The pin maps and the parts together."""

    controller: wiring.Controller
    rig: wiring.Board
    data: PartsFile

    def ohm(self, ref: str) -> float:
        part = self.data.parts.get(ref)
        if part is None or not (part.ohm or part.from_board):
            raise UserError(f"{PARTS_FILE}: parts.{ref} must be a resistor. Give it ohm.")
        return part.ohm or float(getattr(self.controller.values, part.from_board))

    def nf(self, ref: str) -> float:
        part = self.data.parts.get(ref)
        if part is None or part.nf is None:
            raise UserError(f"{PARTS_FILE}: parts.{ref} must be a capacitor. Give it nf.")
        return part.nf

    def value(self, ref: str) -> str:
        """What is printed beside a part."""
        part = self.data.parts[ref]
        if part.from_board.endswith("_hz"):
            return f"{getattr(self.controller.values, part.from_board) / 1e6:g} MHz {part.name}"
        return part.name or (farads(part.nf) if part.nf else ohms(self.ohm(ref)))

    def leg(self, ref: str, name: str) -> str:
        """A leg of a three-legged part, as it is labelled: its number and its initial."""
        return f"{self.data.packages[self.value(ref)].index(name)} {name[0].upper()}"

    @property
    def most_tracks(self) -> int:
        return len(self.rig.lines("heads")) // HEADS_PER_TRACK

    @property
    def read_back_chips(self) -> int:
        return sum(chip[0].startswith("back.") for chip in self.controller.chains["inputs"])

    def multiplexers(self, outfit: Outfit) -> int:
        return ceil(outfit.heads / len(self.controller.multiplexer.head_channels))

    def meters(self, outfit: Outfit) -> list[int]:
        """The numbers of the MCP3208s in use."""
        meter = self.controller.meter
        others = [channel for name, channel in meter.other_channels.items() if outfit.has(name)]
        return sorted({channel // 8 for channel in (*meter.lamp_channels[: len(outfit.lamps)], *others)})

    def counts(self, outfit: Outfit) -> dict[str, int]:
        """How many there are, on the whole bench, of each thing that a part can serve."""
        board, rig, heads, both = self.controller, self.rig, outfit.heads, len(SYSTEMS)

        def wired(of: wiring.Board, chain: str, start: str | tuple[str, ...] = "") -> list[str]:
            return [line for line in of.lines(chain) if line.startswith(start) and outfit.has(line)]

        per_lamp, loads = 1 + outfit.twin_filaments, outfit.boom_lamps + outfit.heaters
        filaments, drivers = per_lamp * len(outfit.lamps), per_lamp * sum(map(len, outfit.lamps))
        driving = [any(outfit.has(n) and has_driver(n) for n in chip) for chip in board.chains["outputs"]]
        counts = {
            "bench": 1,
            "system": both,
            "head": heads,
            "eight heads": ceil(heads / 8),
            "buffer": both * heads,
            "four buffers": both * ceil(heads / 4),
            "multiplexer": both * self.multiplexers(outfit),
            "divider": both * len(self.data.dividers),
            "meter": both * len(self.meters(outfit)),
            "lamp": len(outfit.lamps),
            "four lamps": ceil(len(outfit.lamps) / 4),
            "filament": filaments,
            "shunt": len(outfit.lamps) + loads,
            "driver": drivers + both * loads,
            "LED": filaments + loads,
            "plain LED": filaments * (not outfit.regulated) + loads,
            "trimmed LED": filaments * outfit.regulated,
            "regulator": both * outfit.regulated,
            "battery": both * outfit.power,
            "battery supply": int(outfit.power),
            "thermometer": both * outfit.thermostat,
            "panel": int(outfit.panel),
            "panel line": outfit.panel * sum(map(is_on_panel, wired(board, "inputs"))),
            "active-low pin": both * sum(map(is_active_low, board.pins)),
            "contact input": both * sum(map(is_contact, wired(board, "inputs"))),
            "input chip": both * chips_needed(board, "inputs", outfit),
            "output chip": both * chips_needed(board, "outputs", outfit),
            "driver chip": both * sum(driving),
            "read-back output": both * 8 * self.read_back_chips,
            "other output": both * len(wired(board, "outputs", "supply.")) + drivers,
            "clock pin": both * sum(map(is_clock, board.pins)) + sum(map(is_clock, rig.pins)),
            "vital output": len(wired(board, "outputs", ("healthy", "hold", "protected"))),
            "sensed output": len(wired(rig, "inputs", ("A.", "B."))),
            "rig input chip": chips_needed(rig, "inputs", outfit),
            "rig output chip": chips_needed(rig, "heads", outfit) + chips_needed(rig, "outputs", outfit),
            "rig output": len(wired(rig, "heads") + wired(rig, "outputs")),
        }
        chips = [part for ref, part in self.data.parts.items() if ref.startswith("U")]
        return counts | {"chip": sum(counts.get(part.per, 0) * part.times for part in chips)}

    def quantities(self, outfit: Outfit) -> dict[str, int]:
        counts = self.counts(outfit)
        return {ref: counts[part.per] * part.times for ref, part in self.data.parts.items()}


def load(path: Path = PARTS_FILE) -> Bench:
    data = validate(PartsFile, read_toml(path), path)
    bench = Bench(wiring.controller(), wiring.rig(), data)
    known = bench.counts(SMALLEST)
    for ref, part in data.parts.items():
        if part.per not in known:
            raise UserError(f"{path}: parts.{ref}.per must be one of: {', '.join(known)}.")
    for ref in (data.draw_3v3_ma | data.draw_5v_ma).keys() - data.parts.keys():
        raise UserError(f"{path}: {ref} draws a current, but is not among [parts].")
    for ref, part in data.parts.items():
        if ref.startswith("Q") and part.name not in data.packages:
            raise UserError(f"{path}: parts.{ref} is a {part.name}. Add its pins to [packages].")
    for mv in (*bench.controller.multiplexer.reference_mv, bench.controller.meter.reference_mv):
        if mv not in data.dividers:
            raise UserError(f"{path}: controller.toml asks for a {mv} mV reference. Add it to [dividers].")
    return bench
