"""The kit's profile, boards/kit.toml: the full board and its rig, with other pins and fewer lines."""

from collections.abc import Collection, Iterable
from functools import cache
from typing import Any, Self

from pydantic import Field, model_validator

from branik.base.textfile import Refusal, Table
from branik.device import wiring

_GATED_PINS = 10  # as many as the PIO programs drive
_CONTACT_BITS = 28
_GPIOS = 30
_UNUSED = 255
RAM_JOURNAL_BYTES = 12_400  # 301 records, which leaves 40 KB of heap free


class Gate(Table):
    first_pin: int
    outputs: list[str] = Field(min_length=_GATED_PINS, max_length=_GATED_PINS)
    led_pin: int

    def pins(self) -> dict[str, int]:
        return {name: gpio for gpio, name in enumerate(self.outputs, self.first_pin)}


class Contacts(Table):
    baud: int
    lines: list[str] = Field(max_length=_CONTACT_BITS)


class Heads(Table):
    idle_ma: float
    damped_ma: float
    idle_range_ma: tuple[float, float]
    damped_range_ma: tuple[float, float]


class RigPins(Table):
    pins: dict[str, int]
    inputs: dict[str, int]
    outputs: dict[str, int]

    def pulled_up(self) -> list[int]:
        return [gpio for name, gpio in self.inputs.items() if name.startswith("lit.")]


class Profile(Table):
    name: str
    pins: dict[str, int]
    spi: wiring.Spi
    gate: Gate
    contacts: Contacts
    values: dict[str, int]
    multiplexer: wiring.Multiplexer
    heads: Heads
    lamps: dict[str, float]
    rig: RigPins

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        for pins in (self.pins | self.gate.pins(), self.rig.pins | self.rig.inputs | self.rig.outputs):
            wiring.checked("kit", wiring.Board, {"name": self.name, "pins": pins, "chains": {}})
        for names, board, chain in (
            (self.gate.outputs, wiring.controller(), "outputs"),
            (self.contacts.lines, wiring.controller(), "inputs"),
            (self.rig.inputs, wiring.rig(), "inputs"),
            ([*self.contacts.lines, *self.rig.outputs], wiring.rig(), "outputs"),
        ):
            for name in set(names) - board.lines(chain).keys():
                raise Refusal(name, f"is none of the {chain} in {board.name}.toml")
        return self


@cache
def profile() -> Profile:
    return wiring.load("kit", Profile)


def _only(board: wiring.Board, names: Collection[str]) -> dict[str, list[list[str]]]:
    return {
        chain: [[name * (name in names) for name in chip] for chip in chips]
        for chain, chips in board.chains.items()
    }


@cache
def controller() -> wiring.Controller:
    own, full = profile(), wiring.controller()
    names = {*own.gate.outputs, *(f"back.{name}" for name in own.gate.outputs), *own.contacts.lines, "gate"}
    meter = {"lamp_channels": own.multiplexer.lamp_channels, "other_channels": {}, "reference_mv": 0}
    keys = own.model_dump(include={"name", "pins", "spi", "multiplexer"})
    keys |= {"chains": _only(full, names), "values": full.values.model_dump() | own.values, "meter": meter}
    return wiring.checked("kit", wiring.Controller, keys)


@cache
def rig() -> wiring.Board:
    own = profile()
    heads = [f"damp.{head}" for head in range(len(own.multiplexer.head_channels))]
    names = {*heads, *own.contacts.lines, *own.rig.inputs, *own.rig.outputs}
    return wiring.Board(name="kit rig", pins=own.rig.pins, chains=_only(wiring.rig(), names))


def _sent(board: wiring.Board, names: Iterable[str]) -> list[int]:
    """Where outputs lie in the buffer that is sent, which has the far chip first."""
    last = max(len(board.chains[chain]) for chain in ("outputs", "inputs")) - 1
    return [8 * (last - line // 8) + line % 8 for line in map(board.lines("outputs").__getitem__, names)]


def _read(board: wiring.Board, pins: dict[str, int]) -> list[int]:
    """For each GPIO, the input that it stands for."""
    lines = {gpio: board.lines("inputs").get(name, _UNUSED) for name, gpio in pins.items()}
    return [lines.get(gpio, _UNUSED) for gpio in range(_GPIOS)]


def system_table() -> dict[str, Any]:
    """What `drivers.gated_pins` needs."""
    own, board = profile(), controller()
    read = {f"back.{name}": gpio for name, gpio in own.gate.pins().items()} | {"gate": own.gate.led_pin}
    return {
        "first_pin": own.gate.first_pin,
        "led_pin": own.gate.led_pin,
        "hold_ms": board.values.gate_hold_ms,
        "outputs": _sent(board, own.gate.outputs),
        "pins": _read(board, read),
        "baud": own.contacts.baud,
        "contacts": [board.lines("inputs")[name] for name in own.contacts.lines],
        "ram_bytes": RAM_JOURNAL_BYTES,
    }


def rig_table() -> dict[str, Any]:
    """What `drivers.rig_pins` needs."""
    own, board = profile(), rig()
    return {
        "pins": _read(board, own.rig.inputs),
        "pulled_up": own.rig.pulled_up(),
        "output_pins": list(own.rig.outputs.values()),
        "outputs": _sent(board, own.rig.outputs),
        "baud": own.contacts.baud,
        "contacts": _sent(board, own.contacts.lines),
    }
