"""The MCP3208 converters that measure lamp currents. Channel 8n + c is input c of chip n."""

from array import array

import micropython
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from machine import SPI, Pin
    from viper_types import ptr8, ptr16


class Meters:
    def __init__(self, spi: "SPI", selects: "list[Pin]") -> None:
        self._exchange = spi.write_readinto
        self._selects = selects
        self._request = bytearray(3)
        self._answer = bytearray(3)
        self._one_channel = bytearray(1)
        self._one_reading = array("H", [0])

    def read(self, channel: int) -> int:
        """0 to 4095."""
        self._one_channel[0] = channel
        self.read_all(self._one_channel, 1, self._one_reading)
        return self._one_reading[0]

    @micropython.viper
    def read_all(self, channels: object, wanted: int, readings: object):  # type: ignore[no-untyped-def]  # noqa: ANN201
        """Reads the n-th of `channels` into the n-th of `readings`, for each bit n of `wanted`."""
        exchange = self._exchange
        selects = self._selects
        request = self._request
        answer = self._answer
        asked = ptr8(request)
        heard = ptr8(answer)
        results = ptr16(readings)
        numbers = ptr8(channels)
        for index in range(int(len(channels))):  # type: ignore[arg-type]  # noqa: RUF046 (viper's cast)
            if wanted >> index & 1:
                channel = numbers[index]
                # Start bit, single-ended, channel: placed so that the result ends with the third byte.
                asked[0] = 0x06 | channel >> 2 & 1
                asked[1] = channel << 6 & 0xFF
                select = selects[channel >> 3]
                select(0)
                exchange(request, answer)
                select(1)
                results[index] = (heard[1] & 0x0F) << 8 | heard[2]
