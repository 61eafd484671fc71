"""The MCP3208, after its datasheet (Microchip DS21298): single-ended conversions."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

MOST_HZ = 1_000_000  # at 2.7 V; the datasheet promises no more below 5 V
_BIT_LENGTHS = bytes(len(bin(byte)) - 2 if byte else 0 for byte in range(256))


class Mcp3208Chip:
    def __init__(self, convert: "Callable[[int], int]") -> None:
        self._convert = convert
        self.select(0)

    def select(self, now_us: int) -> None:
        self._clocks = 0  # since the start bit, which is the first 1 that comes
        self._request = 0
        self._answer = -1

    def deselect(self, now_us: int) -> None:
        pass

    def exchange(self, data: bytes) -> bytes:
        answer = bytearray(len(data))
        for index in range(len(data)):
            clocks = self._clocks = self._clocks + 8 if self._clocks else _BIT_LENGTHS[data[index]]
            if self._answer < 0:
                request = self._request = self._request << 8 | data[index]
                if clocks < 5:
                    continue
                is_single_ended = request >> clocks - 2 & 1
                self._answer = self._convert(request >> clocks - 5 & 7) if is_single_ended else 0
            # Five bits of request, one to sample, a null bit, then twelve bits from the top.
            answer[index] = self._answer << min(clocks, 27) >> 19 & 0xFF
        return bytes(answer)
