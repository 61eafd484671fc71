"""`rp2`: PIO state machines, and DMA channels that read and write the firmware's own memory."""

import uctypes

from ..board import RigBoard
from ..kit import KitSystem
from .core import heap_lock, heap_unlock
from .pio import PIO, Machine, Program

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .core import Core
    from .machine import Pin

__all__ = ["DMA", "PIO", "StateMachine", "asm_pio"]

core: "Core" = None  # type: ignore[assignment]  # set at boot
asm_pio = Program
channels: "list[DMA]" = []
state_machines: "list[_FirstMachine]" = []
_pad_machines: "list[_PadMachine]" = []

PIO0_TX_FIFO = 0x50200010
DREQ_PIO0_TX = 0
_DEFAULTS = {"size": 2, "inc_read": 1, "inc_write": 1, "ring_size": 0, "ring_sel": 0, "treq_sel": 0x3F}


class DMA:
    def __init__(self) -> None:
        self.channel = len(channels)
        channels.append(self)
        self.read = 0
        self.write_address = 0
        self.count = 0
        self.ctrl: dict[str, int] = {}
        self.is_busy = False
        self.catch_up: Callable[[], None] = lambda: None

    def pack_ctrl(self, **fields: int) -> "dict[str, int]":
        ctrl = dict(_DEFAULTS, chain_to=self.channel)
        for name, value in fields.items():
            if name not in ctrl:
                raise KeyError(name)
            ctrl[name] = int(value)
        return ctrl

    def config(
        self, read: int, write: int, count: int, ctrl: "dict[str, int]", trigger: bool = False
    ) -> None:
        self.read, self.write_address, self.count, self.ctrl, self.is_busy = read, write, count, ctrl, trigger

    @property
    def write(self) -> int:
        self.catch_up()
        return self.write_address

    def feeds_pio(self) -> bool:
        ctrl = self.ctrl
        paced = ctrl.get("treq_sel") == DREQ_PIO0_TX and ctrl["size"] == 2 and not ctrl["inc_write"]
        return paced and self.write_address == PIO0_TX_FIFO

    def read_word(self) -> int:
        word = int.from_bytes(uctypes.bytearray_at(self.read, 4), "little")
        ctrl = self.ctrl
        if ctrl["inc_read"]:
            ring = (1 << ctrl["ring_size"]) - 1 if ctrl["ring_size"] and not ctrl["ring_sel"] else -1
            self.read = self.read & ~ring | self.read + 4 & ring
        return word


def StateMachine(number: int, program: Program, **settings: "Any") -> "_FirstMachine | _PadMachine":
    if number == 0 and not state_machines:
        return _FirstMachine(program, **settings)
    if number >= 4 and isinstance(core.board, KitSystem):
        return _PadMachine(core.board, program, **settings)
    raise NotImplementedError("state machine %d" % number)


class _PadMachine:
    """One of the second block's, which the CPU feeds. They share the kit's output pads."""

    def __init__(
        self,
        board: KitSystem,
        program: Program,
        out_base: "Pin",
        freq: int = -1,
        set_base: "Pin | None" = None,
    ) -> None:
        self.machine = Machine(program, out_base.gpio, 0, freq, set_base.gpio if set_base else 0)
        self._board = board
        self._fifo: list[int] = []
        self._is_slow = freq > 0  # at the system's clock, a word takes no time that the bench could see
        self._started_us = -1
        self._cycles_per_us = self.machine.hz * core.rate / 1e6
        _pad_machines.append(self)
        if self._is_slow:
            board.catch_up = self.run_until

    def active(self, value: int) -> None:
        if not value:
            raise NotImplementedError("stopping a state machine")
        self._started_us = core.now_us

    def put(self, word: int) -> None:
        if core.locked:
            heap_unlock()
        self._board.advance(core.now_us)
        self._board.catch_up(core.now_us)
        if len(self._fifo) == self.machine.program.fifo_words:
            raise NotImplementedError("waiting for room in the FIFO")
        self._fifo.append(word)
        if self._started_us >= 0 and not self._is_slow:
            self.machine.run(self.machine.cycle + 64, self._pull, self._drive)
        if core.locked:
            heap_lock()

    def run_until(self, time_us: int) -> None:
        until_cycle = int((time_us - self._started_us) * self._cycles_per_us)
        if self._started_us >= 0 and self.machine.cycle < until_cycle:
            self.machine.run(until_cycle, self._pull, self._drive)

    def _pull(self) -> "int | None":
        return self._fifo.pop(0) if self._fifo else None

    def _drive(self, _: int, cycle: int) -> None:
        levels = directions = 0
        for own in _pad_machines:
            levels |= own.machine.levels
            directions |= own.machine.directions
        now_us = self._started_us + int(cycle / self._cycles_per_us) if self._is_slow else core.now_us
        self._board.set_pads(levels, directions, now_us)


class _FirstMachine:
    """State machine 0, which DMA feeds."""

    def __init__(
        self,
        program: Program,
        freq: int = -1,
        out_base: "Pin | None" = None,
        sideset_base: "Pin | None" = None,
    ) -> None:
        state_machines.append(self)
        self.machine = Machine(
            program, out_base.gpio if out_base else 0, sideset_base.gpio if sideset_base else 0, freq
        )
        self._fifo: list[int] = []
        self._started_us = -1
        self._busy_until_us = 0  # with one instruction, at the least
        self._cycles_per_us = self.machine.hz * core.rate / 1e6

    def active(self, value: int) -> None:
        if not value:
            raise NotImplementedError("stopping a state machine")
        self._started_us = core.now_us
        if isinstance(core.board, RigBoard):
            core.player = self

    def put(self, word: int) -> None:
        """Runs until it waits for the next word."""
        self._fifo.append(word)
        if self._started_us >= 0:
            self.machine.run(self.machine.cycle + 64, self._pull, lambda levels, cycle: None)

    def run_until(self, time_us: int) -> None:
        if time_us >= self._busy_until_us:
            self.machine.run(int((time_us - self._started_us) * self._cycles_per_us), self._pull, self._drive)
            self._busy_until_us = self._started_us + int(self.machine.cycle / self._cycles_per_us)

    def _pull(self) -> "int | None":
        for channel in channels:
            # The FIFO is kept full, so a word is read well before it is used.
            while (
                channel.is_busy and len(self._fifo) <= self.machine.program.fifo_words and channel.feeds_pio()
            ):
                self._fifo.append(channel.read_word())
                channel.count -= 1
                channel.is_busy = channel.count > 0
        return self._fifo.pop(0) if self._fifo else None

    def _drive(self, levels: int, cycle: int) -> None:
        board = core.board
        if isinstance(board, RigBoard):
            board.set_pio_pins(levels, self._started_us + int(cycle / self._cycles_per_us))
