"""The pin maps in boards/, validated: the one source for firmware, chip models and diagrams."""

from collections import Counter
from collections.abc import Iterable
from functools import cache
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import ConfigDict, Field, model_validator

from branik.base.resources import BOARDS_DIR
from branik.base.textfile import Refusal, Table, read_toml, validate

PICO_GPIOS = frozenset([*range(23), 26, 27, 28])
METERS = 4
_SPI_BUSES = {"fast": 0, "slow": 1}
_SPI_FUNCTIONS = {"miso": 0, "sck": 2, "mosi": 3}
_CONSECUTIVE = (
    ("mux_s0", "mux_s1", "mux_s2", "mux_s3", "mux_enable_0", "mux_enable_1", "mux_enable_2"),
    ("heads_clock", "heads_latch"),
)

Chip = Annotated[list[str], Field(min_length=8, max_length=8)]


class SpiBus(Table):
    clock_hz: int = Field(ge=100_000)
    drive_ma: Literal[2, 4, 8, 12] = 4  # of the clock's and the data's pads


class Spi(Table):
    fast: SpiBus = SpiBus(clock_hz=8_000_000)
    slow: SpiBus = SpiBus(clock_hz=1_000_000)

    @model_validator(mode="after")
    def _suits_the_chips(self) -> Self:
        for name, chip, most_hz in (("fast", "MCP2515", 10_000_000), ("slow", "MCP3208", 1_000_000)):
            if getattr(self, name).clock_hz > most_hz:
                raise Refusal(f"{name}.clock_hz", f"an {chip} allows {most_hz:_} at most")
        return self


class Board(Table):
    name: str
    pins: dict[str, int]
    spi: Spi = Spi()
    chains: dict[str, list[Chip]]

    def buses(self) -> dict[str, SpiBus]:
        """The SPI buses that this board has pins for."""
        return {name: getattr(self.spi, name) for name in _SPI_BUSES if f"{name}_sck" in self.pins}

    def lines(self, chain: str) -> dict[str, int]:
        """Each named line of a chain with its bit number, counted from the chip nearest the Pico."""
        names = [name for chip in self.chains[chain] for name in chip]
        return {name: bit for bit, name in enumerate(names) if name}

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        for name, gpio in self.pins.items():
            if gpio not in PICO_GPIOS:
                raise Refusal(f"pins.{name}", f"a Pico has no header pin GP{gpio}")
            bus, _, function = name.partition("_")
            # The RP2040 repeats its SPI functions every four pins and swaps the bus every eight.
            if bus in _SPI_BUSES and (gpio // 8 % 2, gpio % 4) != (_SPI_BUSES[bus], _SPI_FUNCTIONS[function]):
                raise Refusal(f"pins.{name}", f"GP{gpio} cannot be {function} of SPI{_SPI_BUSES[bus]}")
        _refuse_repeats("pins", [f"GP{gpio}" for gpio in self.pins.values()])
        for chain, chips in self.chains.items():
            _refuse_repeats(f"chains.{chain}", [name for chip in chips for name in chip if name])
        for group in _CONSECUTIVE:
            gpios = [self.pins[name] for name in group if name in self.pins]
            if gpios and gpios != list(range(gpios[0], gpios[0] + len(gpios))):
                raise Refusal("pins", f"{', '.join(group)} must be consecutive")
        return self


class PinMap(Board):
    """Any file of boards/, with only what all of them have."""

    model_config = ConfigDict(extra="ignore")


_Board = TypeVar("_Board", bound=Table)


class SystemValues(Table):
    vref_mv: int
    gate_hold_ms: int
    can_crystal_hz: int
    fram_bytes: int
    line_crystal_hz: int = 1_843_200


class System(Board):
    """One system's board, as the platform needs it. An application may add tables in a subclass."""

    values: SystemValues

    def output_names(self) -> list[str]:
        return [
            name or f"#{bit}" for bit, name in enumerate(n for chip in self.chains["outputs"] for n in chip)
        ]

    def read_back(self) -> int:
        """A bit for each output that is wired back to the input of the same number."""
        inputs = self.lines("inputs")
        return sum(
            1 << bit for name, bit in self.lines("outputs").items() if inputs.get(f"back.{name}") == bit
        )

    def gate_proof(self) -> int:
        """The output that a start switches on behind the shut gate: an indicator, lest the gate be stuck."""
        read_back = self.read_back()
        lines = [bit for name, bit in self.lines("outputs").items() if name.endswith("disturbance")]
        return next((bit for bit in lines if read_back >> bit & 1), 0)

    @model_validator(mode="after")
    def _suits_the_platform(self) -> Self:
        if self.values.can_crystal_hz not in (8_000_000, 16_000_000):
            raise Refusal("values.can_crystal_hz", "use 8_000_000 or 16_000_000, as marked on the crystal")
        if self.lines("outputs").get("healthy") != 0 or not self.read_back() & 1:
            raise Refusal("chains", "the first output must be healthy, and the first input back.healthy")
        return self


class SamplingValues(SystemValues):
    wheel_shunt_ohm: int


class Values(SamplingValues):
    lamp_shunt_ohm: int
    battery_divider: int
    thermometer_mv_at_0c: int
    thermometer_mv_per_c: int
    supply_usual_step: int
    supply_step_percent: int


class Multiplexer(Table):
    count: int
    head_channels: list[int]
    lamp_channels: list[int] = Field(default=[])  # on a board that has no converters for them
    reference_channels: list[int]
    reference_mv: list[int]

    def references_mv(self, multiplexer: int) -> dict[int, int]:
        """The voltage on each reference channel of one multiplexer."""
        turned = self.reference_mv[multiplexer:] + self.reference_mv[:multiplexer]
        return dict(zip(self.reference_channels, turned, strict=True))


class Meter(Table):
    lamp_channels: list[int]
    other_channels: dict[str, int]
    reference_channel: int | None = None  # none where the lamps are in the wheel scan
    reference_mv: int

    def references(self, channels: Iterable[int] = range(8 * METERS)) -> list[int]:
        """The reference channel of each chip that has any of these channels."""
        if self.reference_channel is None:
            return []
        return sorted({channel // 8 * 8 + self.reference_channel for channel in channels})


class Sampling(System):
    """A board with wheel sensors."""

    values: SamplingValues
    multiplexer: Multiplexer

    @model_validator(mode="after")
    def _channels_are_sound(self) -> Self:
        if self.pins["wheel_adc"] < 26:
            raise Refusal("pins.wheel_adc", "only GP26 to GP28 reach the ADC")
        mux = self.multiplexer
        if sorted(mux.head_channels + mux.lamp_channels + mux.reference_channels) != list(range(16)):
            raise Refusal("multiplexer", "heads and references must use channels 0 to 15 once each")
        return self


class Controller(Sampling):
    values: Values
    meter: Meter

    @model_validator(mode="after")
    def _meters_are_sound(self) -> Self:
        channels = [*self.meter.lamp_channels, *self.meter.other_channels.values(), *self.meter.references()]
        _refuse_repeats("meter", [str(channel) for channel in channels])
        return self


def _refuse_repeats(key: str, names: list[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise Refusal(f"{key}", f"{name} is used {count} times")


def checked(name: str, model: type[_Board], keys: dict[str, Any]) -> _Board:
    """Blames the file of that name for what is wrong."""
    return validate(model, keys, BOARDS_DIR / f"{name}.toml")


def load(name: str, model: type[_Board]) -> _Board:
    return checked(name, model, read_toml(BOARDS_DIR / f"{name}.toml"))


@cache
def system(name: str) -> System:
    return load(name, System)


@cache
def controller() -> Controller:
    return load("controller", Controller)


@cache
def with_rail_side() -> Controller:
    """The controller with its further chips."""
    keys, more = controller().model_dump(), load("rail_side", Board)
    chains = {name: chips + more.chains[name] for name, chips in keys["chains"].items()}
    return checked("rail_side", Controller, keys | {"pins": keys["pins"] | more.pins, "chains": chains})


@cache
def rig() -> Board:
    return load("rig", Board)
