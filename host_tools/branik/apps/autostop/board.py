"""The autostop's pin map, boards/autostop.toml."""

from functools import cache
from typing import Self

from pydantic import model_validator

from branik.base.textfile import Table
from branik.device import wiring

# What the multiplexer carries, in the order of the firmware's slots.
SOURCES = ("1.500", "1.1000", "1.2000", "2.500", "2.1000", "2.2000", "pulse.1", "pulse.2", "pipe", "supply")


class Multiplexer(Table):
    channels: dict[str, int]
    reference_channels: list[int]
    reference_mv: list[int]

    def references_mv(self) -> dict[int, int]:
        return dict(zip(self.reference_channels, self.reference_mv, strict=True))

    @model_validator(mode="after")
    def _has_each_once(self) -> Self:
        used = [*self.channels.values(), *self.reference_channels]
        if self.channels.keys() != set(SOURCES) or len({*used} & {*range(16)}) < len(used):
            raise ValueError(f"give each of {', '.join(SOURCES)} and each reference its own channel, 0 to 15")
        return self


class Analogue(Table):
    magnet_mv_per_ma: int
    pulse_mv: tuple[int, int]
    pipe_mv_at_0_bar: int
    pipe_mv_per_bar: int
    supply_divider: int


class Board(wiring.System):
    multiplexer: Multiplexer
    analogue: Analogue

    def level(self, millivolts: float) -> int:
        """In the ADC's twelve bits."""
        return max(0, min(round(millivolts * 4096 / self.values.vref_mv), 4095))


@cache
def board() -> Board:
    return wiring.load("autostop", Board)
