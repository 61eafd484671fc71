"""The MCP2515's side of the bus: priorities, retries, error counters and modes. Standard frames only.

The chip is worked out when somebody looks: `run_until` plays the attempts that have begun by a time.
"""

import micropython
from micropython import const

from .spi import Chip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .viper import ptr8

CANSTAT, CANCTRL, TEC, REC = 0x0E, 0x0F, 0x1C, 0x1D
CNF3, CNF2, CNF1 = 0x28, 0x29, 0x2A
CANINTF = const(0x2C)
EFLG = const(0x2D)
TX_CONTROL = (0x30, 0x40, 0x50)
_RXB0CTRL = const(0x60)
TXREQ, TXERR, ABTF = 0x08, 0x10, 0x40
ONE_SHOT, ABORT_ALL = 0x08, 0x10
NORMAL, LOOPBACK, LISTEN_ONLY, CONFIGURATION = 0, 2, 3, 4
_FILTERS = b"\x00\x04\x08\x10\x14\x18"  # the first two are the first buffer's
_RXM0 = const(0x20)
_NEVER_US = 1 << 60

# What becomes of a frame. A shorted bus, or a node at another bit rate, spoils it.
UNANSWERED, ACKNOWLEDGED, SPOILT = 0, 1, 2

FRAME_BITS = 125  # eight bytes, with stuffing and the gap
_ERROR_BITS = 15  # what an error frame adds
_RECOVERY_BITS = 128 * 11
_WARNING, _PASSIVE, _BUS_OFF = 96, 128, 256


@micropython.viper
def _store(registers: object, can_id: int, data: object, count: int) -> int:
    chip, filters, frame = ptr8(registers), ptr8(_FILTERS), ptr8(data)
    for number in range(6):
        buffer = 0 if number < 2 else 1
        if chip[_RXB0CTRL + 16 * buffer] & 0x60 == 0x60:
            break
        mask, at = chip[_RXM0 + 4 * buffer] << 3 | chip[_RXM0 + 4 * buffer + 1] >> 5, filters[number]
        if chip[at + 1] & 8 == 0 and ((chip[at] << 3 | chip[at + 1] >> 5) ^ can_id) & mask == 0:
            break
    else:
        return 0
    if chip[CANINTF] & 1 and chip[_RXB0CTRL] & 4:  # rollover
        buffer = 1
    if chip[CANINTF] >> buffer & 1:
        chip[EFLG] = chip[EFLG] | 0x40 << buffer  # the new frame is the one that is lost
        return 0
    at = _RXB0CTRL + 16 * buffer
    chip[at + 1], chip[at + 2] = can_id >> 3, can_id << 5 & 0xFF
    chip[at + 3] = chip[at + 4] = 0
    chip[at + 5] = count
    for index in range(count):
        chip[at + 6 + index] = frame[index]
    chip[CANINTF] = chip[CANINTF] | 1 << buffer
    return 0


class CanEngine(Chip):
    """`on_frame` gets the end, identifier, data and outcome of each attempt that another node can notice.

    `on_online` gets the bit rate at which the chip acknowledges, or 0.
    """

    def __init__(
        self,
        crystal_hz: int,
        on_frame: "Callable[[int, int, bytes, int], None]",
        on_online: "Callable[[int, int], None]",
    ) -> None:
        self._crystal_hz = crystal_hz
        self._on_frame = on_frame
        self._on_online = on_online
        self.registers = bytearray(128)
        self.online = 0
        self._answer = UNANSWERED
        self._free_us: int = 0  # when the wire is next free
        self._due_us: int = 0  # the same, or never if there is nothing to do then
        self._reset()

    def hear(self, can_id: int, data: bytes) -> None:
        if self.online and (errors := self.registers[REC]):
            self._count(self._transmit_errors, min(errors, _PASSIVE) - 1)
        if self.online or self._mode == LISTEN_ONLY:
            _store(self.registers, can_id, data, len(data))

    def hear_error(self) -> None:
        if self.online:
            self._count(self._transmit_errors, min(self.registers[REC] + 1, 255))

    def set_acknowledged(self, answer: int, now_us: int) -> None:
        """What becomes of frames from now on. One that has waited for a partner is delivered late."""
        self.run_until(now_us)
        self._answer = answer

    def run_ahead(self, until_us: int) -> None:
        """The CPU will not look before then. Retries are left for later, since a partner may yet come."""
        if self._pending and (self._answer == ACKNOWLEDGED or self.registers[CANCTRL] & ONE_SHOT):
            self.run_until(until_us)

    def run_until(self, now_us: int) -> None:
        pending = self._pending
        while self._free_us <= now_us:
            if self._sending:
                self._end_attempt()
            elif self._transmit_errors >= _BUS_OFF:
                self._count(0, 0)
            elif pending and self._mode in (NORMAL, LOOPBACK):
                # Priority is weighed before every attempt, and among equals the higher buffer wins.
                if pending[0] != pending[-1]:
                    pending.sort(key=self._urgency)
                self._attempt(pending[-1])
            else:
                break
        self._due_us = self._free_us if pending or self._transmit_errors else _NEVER_US

    def _urgency(self, control: int) -> int:
        return (self.registers[control] & 3) << 8 | control

    def _request(self, control: int, now_us: int) -> None:
        registers = self.registers
        if not registers[control] & TXREQ:
            registers[control] = registers[control] & 3 | TXREQ
            self._pending.append(control)
            if self._free_us < now_us:
                self._free_us = now_us
            self._due_us = self._free_us
            if registers[CANCTRL] & ABORT_ALL:
                self._abort(control, ABTF)

    def _abort(self, control: int, flags: int) -> None:
        """A frame that is on the wire goes on, but is not tried again."""
        if control == self._sending:
            self._last_try = flags | TXERR
        elif control in self._pending:
            self._pending.remove(control)
            self.registers[control] = self.registers[control] & ~TXREQ | flags

    def _attempt(self, control: int) -> None:
        self._sending, self._last_try = control, 0
        outcome = self._outcome = ACKNOWLEDGED if self._mode == LOOPBACK else self._answer
        bits = FRAME_BITS if outcome == ACKNOWLEDGED else FRAME_BITS + _ERROR_BITS
        self._free_us += bits * 1_000_000 // self._bitrate
        # Until it is error-passive, a lone node destroys each frame with its own error flag.
        if self._mode == NORMAL and (outcome != UNANSWERED or self._transmit_errors >= _PASSIVE):
            self._pass_on(control)

    def _end_attempt(self) -> None:
        registers, control, errors = self.registers, self._sending, self._transmit_errors
        self._sending = 0
        if self._outcome == ACKNOWLEDGED:
            self._pending.remove(control)
            registers[control] &= ~TXREQ
            registers[CANINTF] |= 4 << (control - 0x30 >> 4)
            if self._mode == LOOPBACK:
                self._pass_on(control)
            elif errors:
                self._count(errors - 1, registers[REC])
            return
        registers[control] |= TXERR
        registers[CANINTF] |= 0x80
        if self._last_try or registers[CANCTRL] & ONE_SHOT:
            self._abort(control, self._last_try or ABTF)
        # A missing acknowledgement does not count against an error-passive node, so it never goes bus-off.
        if self._outcome == SPOILT or errors < _PASSIVE:
            self._count(errors + 8, registers[REC])
            if errors + 8 >= _BUS_OFF:
                self._free_us += _RECOVERY_BITS * 1_000_000 // self._bitrate

    @micropython.viper
    def _pass_on(self, control: int) -> int:
        """To the bus, or in loopback mode to its own receive buffers."""
        registers = ptr8(self.registers)
        can_id = registers[control + 1] << 3 | registers[control + 2] >> 5
        count = 8 if registers[control + 5] & 8 else registers[control + 5] & 7
        data = self._data(control + 6, count)
        if self._mode == LOOPBACK:
            _store(self.registers, can_id, data, count)
        else:
            self._on_frame(self._free_us, can_id, data, self._outcome)
        return 0

    def _data(self, first: int, count: int) -> bytes:
        return bytes(self.registers[first : first + count])

    def _count(self, sent: int, received: int) -> None:
        registers = self.registers
        self._transmit_errors = sent
        registers[TEC], registers[REC] = min(sent, 255), received
        flags = (max(sent, received) >= _WARNING) | (received >= _WARNING) << 1 | (sent >= _WARNING) << 2
        flags |= (received >= _PASSIVE) << 3 | (sent >= _PASSIVE) << 4 | (sent >= _BUS_OFF) << 5
        registers[EFLG] = registers[EFLG] & 0xC0 | flags

    def _reset(self) -> None:
        self.registers[:] = bytes(128)
        self.registers[CANSTAT] = 0x80
        self.registers[CANCTRL] = 0x87
        self._mode = CONFIGURATION
        self._pending: list[int] = []  # the buffers that have TXREQ, by their control register
        self._sending = 0  # the one on the wire
        self._outcome = self._last_try = self._free_us = self._transmit_errors = self._bitrate = 0

    def _set_control(self, value: int, now_us: int) -> None:
        registers = self.registers
        registers[CANCTRL] = value
        for control in TX_CONTROL if value & ABORT_ALL else ():
            self._abort(control, ABTF)
        if value >> 5 != self._mode:
            self._mode, registers[CANSTAT] = value >> 5, value & 0xE0
            self._free_us = max(self._free_us, now_us)
            if self._mode in (CONFIGURATION, LISTEN_ONLY):
                self._count(0, 0)
        self._update_online(now_us)

    def _update_online(self, now_us: int) -> None:
        registers = self.registers
        phase_1 = (registers[CNF2] >> 3 & 7) + 1
        phase_2 = (registers[CNF3] & 7) + 1 if registers[CNF2] & 0x80 else max(phase_1, 2)
        quanta = 1 + (registers[CNF2] & 7) + 1 + phase_1 + phase_2
        self._bitrate = self._crystal_hz // (2 * ((registers[CNF1] & 63) + 1) * quanta)
        online = self._bitrate if self._mode == NORMAL and phase_2 >= 2 else 0
        if online != self.online:
            self.online = online
            self._on_online(now_us, online)
