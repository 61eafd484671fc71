"""boards/parts.toml, validated, and how many of each part a bench needs."""

from dataclasses import dataclass
from math import ceil
from pathlib import Path
from typing import Self

from pydantic import BaseModel, ConfigDict, PositiveFloat, PositiveInt, ValidationError, model_validator

from branik import wiring
from branik.errors import UserError
from branik.resources import BOARDS_DIR
from branik.textfile import read_toml

HEADS_PER_TRACK = 8
PARTS_FILE = BOARDS_DIR / "parts.toml"


class _Data(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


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
    darlington_v: float
    relay_pull_in_v: float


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


def is_fitted(line: str, tracks: int) -> bool:
    """Whether a bench of that many tracks uses a line of a chain."""
    kind, _, number = line.rpartition(".")
    if kind in ("damp", "head_open", "head_short"):
        return int(number) < tracks * HEADS_PER_TRACK
    if kind.endswith("protected"):
        return int(number) < 2 * tracks
    return bool(line)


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

    @property
    def most_tracks(self) -> int:
        return len(self.rig.lines("heads")) // HEADS_PER_TRACK

    def rig_chips(self, chain: str, tracks: int) -> int:
        """The chips of a rig chain up to the last one in use."""
        return max(bit for line, bit in self.rig.lines(chain).items() if is_fitted(line, tracks)) // 8 + 1

    def counts(self, tracks: int) -> dict[str, int]:
        """How many there are, on the whole bench, of each thing that a part can serve."""
        board, heads = self.controller, tracks * HEADS_PER_TRACK
        vital = [line for line in board.lines("outputs") if line.startswith(("healthy", "hold", "protected"))]
        sensed = [line for line in self.rig.lines("inputs") if line.startswith(("A.", "B."))]
        counts = {
            "bench": 1,
            "system": 2,
            "head": heads,
            "eight heads": ceil(heads / 8),
            "buffer": 2 * heads,
            "four buffers": 2 * ceil(heads / 4),
            "multiplexer": 2 * ceil(heads / len(board.multiplexer.head_channels)),
            "divider": 2 * len(self.data.dividers),
            "lamp": len(board.meter.lamp_channels),
            "active-low pin": 2 * sum(map(is_active_low, board.pins)),
            "contact input": 2 * sum(map(is_contact, board.lines("inputs"))),
            "input chip": 2 * len(board.chains["inputs"]),
            "output chip": 2 * len(board.chains["outputs"]),
            "vital output": sum(is_fitted(line, tracks) for line in vital),
            "sensed output": sum(is_fitted(line, tracks) for line in sensed),
            "rig input chip": len(self.rig.chains["inputs"]),
            "rig output chip": self.rig_chips("heads", tracks) + self.rig_chips("outputs", tracks),
        }
        chips = [part for ref, part in self.data.parts.items() if ref.startswith("U")]
        return counts | {"chip": sum(counts.get(part.per, 0) * part.times for part in chips)}

    def quantity(self, ref: str, tracks: int) -> int:
        part = self.data.parts[ref]
        return self.counts(tracks)[part.per] * part.times


def load(path: Path = PARTS_FILE) -> Bench:
    try:
        data = PartsFile.model_validate(read_toml(path))
    except ValidationError as error:
        first = error.errors()[0]
        raise UserError(f"{path}: {'.'.join(map(str, first['loc']))}: {first['msg']}") from None
    bench = Bench(wiring.controller(), wiring.rig(), data)
    known = bench.counts(1)
    for ref, part in data.parts.items():
        if part.per not in known:
            raise UserError(f"{path}: parts.{ref}.per must be one of: {', '.join(known)}.")
    for mv in (*bench.controller.multiplexer.reference_mv, bench.controller.meter.reference_mv):
        if mv not in data.dividers:
            raise UserError(f"{path}: controller.toml asks for a {mv} mV reference. Add it to [dividers].")
    return bench
