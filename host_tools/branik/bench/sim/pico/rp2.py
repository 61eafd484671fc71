"""`rp2`: one PIO state machine, and DMA channels that read and write the firmware's own memory."""

import uctypes

from ..board import RigBoard
from .pio import PIO, Machine, Program

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .core import Core
    from .machine import Pin

__all__ = ["DMA", "PIO", "StateMachine", "asm_pio"]

core: "Core" = None  # type: ignore[assignment]  # set at boot
asm_pio = Program
channels: "list[DMA]" = []
state_machines: "list[StateMachine]" = []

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


class StateMachine:
    def __init__(
        self,
        number: int,
        program: Program,
        freq: int = -1,
        out_base: "Pin | None" = None,
        sideset_base: "Pin | None" = None,
    ) -> None:
        if number or state_machines:
            raise NotImplementedError("only state machine 0 is modelled")
        state_machines.append(self)
        self.machine = Machine(
            program, out_base.gpio if out_base else 0, sideset_base.gpio if sideset_base else 0, freq
        )
        self._fifo: list[int] = []
        self._started_us = -1
        self._cycles_per_us = self.machine.hz * core.rate / 1e6

    def active(self, value: int) -> None:
        if not value:
            raise NotImplementedError("stopping a state machine")
        self._started_us = core.now_us
        if isinstance(core.board, RigBoard):
            core.run_ahead.append(self)

    def put(self, word: int) -> None:
        """Runs until it waits for the next word."""
        self._fifo.append(word)
        if self._started_us >= 0:
            self.machine.run(self.machine.cycle + 64, self._pull, lambda levels, cycle: None)

    def run_until(self, time_us: int) -> None:
        until_cycle = int((time_us - self._started_us) * self._cycles_per_us)
        if self.machine.cycle < until_cycle:
            self.machine.run(until_cycle, self._pull, self._drive)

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
