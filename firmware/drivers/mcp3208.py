"""The MCP3208 converter that measures lamp currents."""

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import SPI, Pin


class Mcp3208:
    def __init__(self, spi: "SPI", select: "Pin") -> None:
        self._exchange = spi.write_readinto
        self._select = select
        # Start bit, single-ended, channel: placed so that the result ends with the third byte.
        self._requests = tuple(bytes((0x06 | channel >> 2, channel << 6 & 0xFF, 0)) for channel in range(8))
        self._answer = bytearray(3)

    @micropython.native
    def read(self, channel: int) -> int:
        """0 to 4095."""
        answer = self._answer
        select = self._select
        select(0)
        self._exchange(self._requests[channel], answer)
        select(1)
        return (answer[1] & 0x0F) << 8 | answer[2]
