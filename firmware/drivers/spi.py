"""SPI buses and select lines, by their names in a pin map."""

import machine
from micropython import const

from vital.io.startup import at_start

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from vital.io.image import Table

_PAD_0 = 0x4001C004
_DRIVE_AT = const(4)


@at_start
def select_line(gpio: int) -> machine.Pin:
    return machine.Pin(gpio, machine.Pin.OUT, value=1)


@at_start
def pad_of(gpio: int) -> int:
    return _PAD_0 + 4 * gpio


@at_start
def set_drive(gpio: int, drive_ma: int) -> None:
    """The runtime's Pin has no setting for it."""
    pad = pad_of(gpio)
    machine.mem32[pad] = machine.mem32[pad] & ~(3 << _DRIVE_AT) | drive_ma // 4 << _DRIVE_AT


@at_start
def spi_bus(wiring: "Table", name: str) -> machine.SPI:
    """Runs at the board's clock, or the next below it that the peripheral clock divides into."""
    sck, mosi, miso = (wiring["pins"][name + suffix] for suffix in ("_sck", "_mosi", "_miso"))
    clock_hz, drive_ma = wiring["spi"][name]
    set_drive(sck, drive_ma)
    set_drive(mosi, drive_ma)
    return machine.SPI(
        sck // 8 % 2, baudrate=clock_hz, sck=machine.Pin(sck), mosi=machine.Pin(mosi), miso=machine.Pin(miso)
    )
