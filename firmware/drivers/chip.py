"""The RP2040 itself: its speed, why it started, and how to start it again."""

import sys
import time

import machine
import micropython
import uctypes
from micropython import const

from vital import events
from vital.io.startup import at_start

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from viper_arguments import ptr32

_WATCHDOG_REASON = 0x40058008
_NOTE = 0x4005800C  # the watchdog's first scratch register: it outlives a reset, but not a loss of power
_MARK = 0x4005801C  # its fifth, where the runtime notes that a program has started the watchdog
_STARTED_BY_PROGRAM = 0x6AB73121
_CHIP_RESET = 0x40064008
_REGULATOR = 0x40064000
_ON_AT_1150_MV = 0xC1
_FASTEST_HZ = 200_000_000
_FLASH_INTERFACE = 0x18000000
_ENABLE = const(2)  # its registers, in words
_DIVISOR = const(5)
_STATUS = const(10)
_BUSY = const(1)
_TIMER_EXPIRED = 1
_HAD_RUN = 1 << 16
_MAINTENANCE = 0x0B4A0001
_PROGRAM_ERROR = 0x0B4A0002


@at_start
def speed_up() -> None:
    """To the most that the chip is rated for, which needs a higher core voltage than the runtime sets.

    The runtime then slows the flash to 50 MHz, and waiting for it would be half of each cycle. So it is
    set to 100 MHz, as the SDK runs a Pico at this speed. USB, ADC and SPI keep the other PLL's 48 MHz.
    """
    machine.mem32[_REGULATOR] = _ON_AT_1150_MV
    time.sleep_ms(2)  # twice as long as the SDK lets it settle
    machine.freq(_FASTEST_HZ)
    interrupts = machine.disable_irq()
    _divide_flash_clock(uctypes.bytearray_at(_FLASH_INTERFACE, 4 * _STATUS + 4), 2)
    machine.enable_irq(interrupts)


@at_start
@micropython.viper
def _divide_flash_clock(interface: ptr32, divisor: int):  # type: ignore[no-untyped-def]  # noqa: ANN202
    """Nothing may be fetched from flash meanwhile. Viper code lies in RAM, and this calls nothing."""
    while interface[_STATUS] & _BUSY:
        pass
    interface[_ENABLE] = 0
    interface[_DIVISOR] = divisor
    interface[_ENABLE] = 1


@at_start
def maintenance_requested() -> bool:
    """True once: the next reset runs the program again."""
    if machine.mem32[_NOTE] != _MAINTENANCE:
        return False
    machine.mem32[_NOTE] = 0
    return True


@at_start
def start_reason() -> int:
    # machine.reset_cause() reports a requested reset as the watchdog's.
    note = machine.mem32[_NOTE]
    machine.mem32[_NOTE] = 0
    reason = machine.mem32[_WATCHDOG_REASON]
    if note == _PROGRAM_ERROR:
        return events.PROGRAM_ERROR
    if reason & _TIMER_EXPIRED:  # which is also how the boot ROM restarts after a UF2 copy
        return events.WATCHDOG if machine.mem32[_MARK] == _STARTED_BY_PROGRAM else events.FLASHED
    if reason:
        return events.REQUESTED
    return events.RUN_PIN if machine.mem32[_CHIP_RESET] & _HAD_RUN else events.POWER_ON


def enter_maintenance() -> None:
    """By way of a reset, since nothing else stops the watchdog."""
    machine.mem32[_NOTE] = _MAINTENANCE
    machine.reset()


def unlock_heap() -> None:
    if micropython.heap_unlock() < 0:
        micropython.heap_lock()  # it was not locked; undo


def restart_after(error: Exception) -> None:
    """The life pulses have stopped, so the outputs are already dropping."""
    unlock_heap()
    # A program that fails again before it has noted why it started would loop, and could not be flashed.
    machine.mem32[_NOTE] = _MAINTENANCE if machine.mem32[_NOTE] == _PROGRAM_ERROR else _PROGRAM_ERROR
    sys.print_exception(error)
    time.sleep_ms(50)  # or the reset would cut the message off on its way to the host
    machine.reset()
