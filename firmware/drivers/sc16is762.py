"""One channel of an SC16IS762, a dual UART with FIFOs of 64 bytes. The 752 is too slow for this SPI bus."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from machine import SPI, Pin

# A transfer begins with the register times 8, plus the channel times 2, plus _READ.
_READ = const(0x80)
_DATA = const(0x00)
_DIVISOR_LOW = const(0x00)  # these two take the place of others while _DIVISOR_ACCESS is set
_DIVISOR_HIGH = const(0x08)
_FIFO_CONTROL = const(0x10)
_LINE_CONTROL = const(0x18)
_RECEIVED = const(0x48)

_DIVISOR_ACCESS = const(0x80)
_8N1 = const(0x03)
_FIFOS_ON = const(0x01)
_FIFO_BYTES = const(64)


class Uart:
    def __init__(self, spi: "SPI", select: "Pin", channel: int, divisor: int) -> None:
        """`divisor` is the crystal's frequency over 16 times the baud rate."""
        self._spi = spi
        self._select = select
        self._channel = channel << 1
        self._divisor = divisor
        self._head = bytearray(1)
        self._register = bytearray(2)
        self._configure()

    def waiting(self) -> int:
        """An absent chip that reads as all ones has nothing."""
        count = self._exchange(_READ | _RECEIVED, 0)
        return count if count <= _FIFO_BYTES else 0

    def read(self, data: "bytearray | memoryview") -> None:
        """At least that many bytes must be waiting."""
        self._head[0] = _READ | _DATA | self._channel
        self._select(0)
        self._spi.write(self._head)
        self._spi.readinto(data)
        self._select(1)

    def write(self, data: "bytearray | memoryview") -> None:
        """What does not fit in the FIFO is lost."""
        self._head[0] = _DATA | self._channel
        self._select(0)
        self._spi.write(self._head)
        self._spi.write(data)
        self._select(1)

    def revive(self) -> None:
        """A chip that has been reset, or plugged in late, has other settings."""
        if self._exchange(_READ | _LINE_CONTROL, 0) != _8N1:
            self._configure()

    def _configure(self) -> None:
        self._exchange(_LINE_CONTROL, _DIVISOR_ACCESS)
        self._exchange(_DIVISOR_LOW, self._divisor & 0xFF)
        self._exchange(_DIVISOR_HIGH, self._divisor >> 8)
        self._exchange(_LINE_CONTROL, _8N1)
        self._exchange(_FIFO_CONTROL, _FIFOS_ON)

    def _exchange(self, register: int, value: int) -> int:
        both = self._register
        both[0] = register | self._channel
        both[1] = value
        self._select(0)
        self._spi.write_readinto(both, both)
        self._select(1)
        return both[1]
