"""The SC16IS762 dual UART on SPI, after its datasheet (NXP SC16IS752/762): polled, without flow control.

A register that is not modelled raises an error, so that no driver can rely on a guess.
"""

from .spi import Chip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

MOST_HZ = 15_000_000
_HOLDING, _INTERRUPTS, _FIFO_CONTROL, _LINE_CONTROL, _TX_LEVEL, _RX_LEVEL = 0, 1, 2, 3, 8, 9
_FIFO_BYTES = 64


class _Channel:
    def __init__(self, crystal_hz: int) -> None:
        self.line_control = 0x1D
        self.divisor = 0  # undefined after a reset
        self.room = 1  # of each FIFO, until they are switched on
        self.received: list[int] = []
        self.arriving: list[tuple[int, int]] = []  # when its stop bit ends, and the byte
        self.sending_until_us = 0
        self._crystal_hz = crystal_hz

    def baud(self) -> int:
        """0 unless it is running with eight bits, no parity and one stop bit."""
        return self._crystal_hz // 16 // self.divisor if self.divisor and self.line_control == 3 else 0

    def catch_up(self, now_us: int) -> None:
        arriving = self.arriving
        while arriving and arriving[0][0] <= now_us:
            byte = arriving.pop(0)[1]
            if len(self.received) < self.room:
                self.received.append(byte)

    def unsent(self, now_us: int) -> int:
        """In the FIFO, without the one that is being shifted out."""
        return max(self.sending_until_us - now_us - 1, 0) * self.baud() // 10_000_000


class Sc16is762Chip(Chip):
    def __init__(self, crystal_hz: int, on_send: "Callable[[int, int, int, bytes], None]") -> None:
        """`on_send` gets the time of the first start bit, the channel, the baud rate and the bytes."""
        self._channels = [_Channel(crystal_hz), _Channel(crystal_hz)]
        self._on_send = on_send
        self.select(0)

    def hear(self, now_us: int, channel: int, baud: int, data: bytes) -> None:
        own = self._channels[channel]
        own.catch_up(now_us)
        if own.baud():
            start_us = max(now_us, own.arriving[-1][0]) if own.arriving else now_us
            for index, byte in enumerate(data):
                # At another rate, something comes, but not what was sent.
                heard = byte if baud == own.baud() else byte * 37 + index & 0xFF
                own.arriving.append((start_us + (index + 1) * 10_000_000 // baud, heard))

    def select(self, now_us: int) -> None:
        self._now_us = now_us
        self._address = -1
        self._written = bytearray()

    def exchange(self, data: bytes) -> bytes:
        answer = bytearray(len(data))
        for index, byte in enumerate(data):
            if self._address < 0:
                if byte & 4:
                    raise RuntimeError("SC16IS762: a reserved channel")
                self._address = byte
            elif self._address & 0x80:
                answer[index] = self._read(self._channels[self._address >> 1 & 1], self._address >> 3 & 15)
            else:
                self._write(self._channels[self._address >> 1 & 1], self._address >> 3 & 15, byte)
        return bytes(answer)

    def deselect(self, now_us: int) -> None:
        channel = self._address >> 1 & 1
        own = self._channels[channel]
        if self._written and own.baud() and (data := self._written[: own.room - own.unsent(now_us)]):
            start_us = max(now_us, own.sending_until_us)
            own.sending_until_us = start_us + len(data) * 10_000_000 // own.baud()
            self._on_send(start_us, channel, own.baud(), bytes(data))

    def _read(self, own: _Channel, register: int) -> int:
        if register == _LINE_CONTROL:
            return own.line_control
        own.catch_up(self._now_us)
        if not own.line_control & 0x80:
            if register == _HOLDING:
                return own.received.pop(0) if own.received else 0
            if register == _RX_LEVEL:
                return len(own.received)
            if register == _TX_LEVEL:
                return _FIFO_BYTES - own.unsent(self._now_us)
        raise RuntimeError("SC16IS762: reading register %d is not modelled" % register)

    def _write(self, own: _Channel, register: int, byte: int) -> None:
        has_divisor = own.line_control & 0x80 and own.line_control != 0xBF
        if register == _LINE_CONTROL:
            own.line_control = byte
        elif has_divisor and register in (_HOLDING, _INTERRUPTS):
            own.divisor = own.divisor & 0xFF00 >> 8 * register | byte << 8 * register
        elif register == _HOLDING and not own.line_control & 0x80:
            self._written.append(byte)
        elif register == _FIFO_CONTROL and not own.line_control & 0x80:
            own.room = _FIFO_BYTES if byte & 1 else 1
            if byte & 2:
                own.received.clear()
        else:
            raise RuntimeError("SC16IS762: writing register %d is not modelled" % register)
