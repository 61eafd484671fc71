"""The MCP3208, after its datasheet (Microchip DS21298): single-ended conversions."""

import micropython

from .spi import Chip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .viper import ptr8

MOST_HZ = 1_000_000  # at 2.7 V; the datasheet promises no more below 5 V
_BIT_LENGTHS = bytes(len(bin(byte)) - 2 if byte else 0 for byte in range(256))


class Mcp3208Chip(Chip):
    def __init__(self, convert: "Callable[[int], int]") -> None:
        self._convert = convert
        self.select(0)

    def select(self, now_us: int) -> None:
        self._clocks = 0  # since the start bit, which is the first 1 that comes
        self._request = 0
        self._answer = -1

    @micropython.viper
    def transfer(self, sent: object, answer: object, count: int) -> int:
        data, out, bit_lengths = ptr8(sent), ptr8(answer), ptr8(_BIT_LENGTHS)
        clocks, request, result = int(self._clocks), int(self._request), int(self._answer)
        for index in range(count):
            clocks = clocks + 8 if clocks else bit_lengths[data[index]]
            if result < 0:
                request = request << 8 | data[index]
                if clocks >= 5:
                    is_single_ended = request >> clocks - 2 & 1
                    result = int(self._convert(request >> clocks - 5 & 7)) if is_single_ended else 0
            # Five bits of request, one to sample, a null bit, then twelve bits from the top.
            out[index] = result << clocks >> 19 & 0xFF if result > 0 and clocks < 27 else 0
        self._clocks, self._request, self._answer = clocks, request, result
        return 0
