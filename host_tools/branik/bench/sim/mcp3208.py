"""The MCP3208, after its datasheet (Microchip DS21298): single-ended conversions."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

MOST_HZ = 1_000_000  # at 2.7 V; the datasheet promises no more below 5 V


class Mcp3208Chip:
    def __init__(self, convert: "Callable[[int], int]") -> None:
        self._convert = convert
        self._heard = 0
        self._answer = -1

    def select(self, now_us: int) -> None:
        self._heard = 0
        self._answer = -1

    def deselect(self, now_us: int) -> None:
        pass

    def exchange(self, data: bytes) -> bytes:
        answer = bytearray()
        for byte in data:
            # Zeros before the start bit are ignored, so `heard` begins with it.
            heard = self._heard = (self._heard << 8 | byte) if self._heard < 1 << 20 else 1 << 30
            clocks = 0
            while heard >> clocks + 4:
                clocks += 4
            while heard >> clocks:
                clocks += 1
            if self._answer < 0 and clocks >= 5:
                single_ended = heard >> clocks - 2 & 1
                self._answer = self._convert(heard >> clocks - 5 & 7) if single_ended else 0
            # Five bits of request, one to sample, a null bit, then twelve bits from the top.
            answer.append(0 if self._answer < 0 or clocks > 26 else self._answer << clocks >> 19 & 0xFF)
        return bytes(answer)
