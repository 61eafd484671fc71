"""What the self-test alone asks of the chip. A running system never loads it."""

import time

import machine
from micropython import const

from drivers.spi import pad_of

_PULL_DOWN = const(4)
_HUNG_MS = 0x40058010  # the watchdog's second scratch register, which outlives a reset

restart = machine.reset


def clock_mhz() -> int:
    return machine.freq() // 1_000_000


def pull_down(gpio: int) -> None:
    """For a pin that the ADC has taken."""
    machine.mem32[pad_of(gpio)] |= _PULL_DOWN


def hang(longest_ms: int) -> None:
    """Counts until the watchdog ends it."""
    fed_ms = time.ticks_ms()
    while (so_far_ms := time.ticks_diff(time.ticks_ms(), fed_ms)) < longest_ms:
        machine.mem32[_HUNG_MS] = so_far_ms
        time.sleep_ms(1)
    restart()


def hung_ms() -> int:
    return int(machine.mem32[_HUNG_MS])
