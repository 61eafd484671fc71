"""A virtual Pico's clock and its talks with the bench.

The firmware runs until it sleeps. The Pico then tells the bench what it has done and when it wants to
wake, and the bench answers, when that time has come for all, with what has happened to it meanwhile.
"""

import sys

import micropython

from .. import wire
from ..board import NEVER_US
from ..kit import build

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, NoReturn

    from ..board import Event

_TICKS = 1 << 30
_STALL_STEP_US = 500
_PIO_LEAD_US = 20_000  # the edges must reach the controllers before they sample them
TIMER_EXPIRED, FORCED = 1, 2  # the watchdog's reasons
WATCHDOG_MARK, ENABLED_BY_PROGRAM = 0x4005801C, 0x6AB73121  # the SDK's use of the fifth scratch register

_read = sys.stdin.buffer.read
_write = open(1, "wb", 0).write  # unbuffered
heap_lock = micropython.heap_lock
heap_unlock = micropython.heap_unlock


class Stopped(BaseException):
    """The Pico has been reset, or the bench has gone."""


def read_message() -> "tuple[int, list[Event]]":
    try:
        return wire.receive(_read)
    except EOFError:
        raise Stopped  # noqa: B904


class Core:
    def __init__(self, config: "dict[str, Any]") -> None:
        self.board = build(config["board"])
        self.now_us: int = config["start_us"]
        self.rate: float = 1 + config["drift_ppm"] / 1e6
        self.registers: dict[int, int] = {address: value for address, value in config["registers"]}
        self.watchdog_due_us = NEVER_US
        # The firmware's heap lock is real. The models lift it while they work, and only then.
        self.locked = False
        self.player: Any = None  # the rig's state machine
        self._drift_ppm: int = config["drift_ppm"]
        self._first_tick: int = config["first_tick"]
        self._free_until_us = 0
        self._stalled = False
        self.board.handlers["stall"] = self._stall

    def own_us(self) -> int:
        return self._first_tick + self.now_us + self.now_us * self._drift_ppm // 1_000_000

    def ticks_us(self) -> int:
        return (self._first_tick + self.now_us + self.now_us * self._drift_ppm // 1_000_000) % _TICKS

    def ticks_ms(self) -> int:
        return (self.own_us() - _TICKS) // 1000 % _TICKS  # wraps when `ticks_us` first does

    def spend(self, duration_us: int) -> None:
        self.now_us += duration_us
        if self.board.next_event_us <= self.now_us:
            self.board.advance(self.now_us)
            while self._stalled:
                self._wait(_STALL_STEP_US)

    def catch_up(self) -> None:
        """Applies the events that are due, where the heap may be locked."""
        if self.board.next_event_us <= self.now_us:
            if self.locked:
                heap_unlock()
            self.board.advance(self.now_us)
            if self.locked:
                heap_lock()

    def sleep_us(self, duration_us: int) -> None:
        if self.locked:
            heap_unlock()
        self._wait(duration_us - duration_us * self._drift_ppm // 1_000_000)
        while self._stalled:
            self._wait(_STALL_STEP_US)
        if self.locked:
            heap_lock()

    def reset(self, reason: int) -> "NoReturn":
        self.board.run_ahead(self.now_us)
        self.board.outbox.append([self.now_us, "reset", reason, list(self.registers.items())])
        self.tell_bench(NEVER_US)
        raise Stopped

    def tell_bench(self, wake_us: int) -> None:
        _write(wire.message(wake_us, self.board.outbox))
        self.board.outbox = []

    def _wait(self, duration_us: int) -> None:
        board, wake_us = self.board, self.now_us + duration_us
        if wake_us > self.watchdog_due_us:
            wake_us = self.watchdog_due_us
        if self.player:
            self.player.run_until(wake_us + _PIO_LEAD_US)
        board.run_ahead(wake_us)
        if wake_us > self._free_until_us or board.outbox:
            self.tell_bench(wake_us)
            self._free_until_us, events = read_message()
            board.receive(events)
        if self.now_us < wake_us:
            self.now_us = wake_us
        if board.next_event_us <= self.now_us:
            board.advance(self.now_us)
        if self.now_us >= self.watchdog_due_us:
            self.reset(TIMER_EXPIRED)

    def _stall(self, event: "Event") -> None:
        self._stalled = event[2]
