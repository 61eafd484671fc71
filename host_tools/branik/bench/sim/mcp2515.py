"""The MCP2515 at register level, after its datasheet (Microchip DS20001801). Standard frames only."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

RESET, READ, WRITE, BIT_MODIFY, READ_STATUS = 0xC0, 0x03, 0x02, 0x05, 0xA0
CANSTAT, CANCTRL, CNF3, CNF2, CNF1, CANINTF, EFLG = 0x0E, 0x0F, 0x28, 0x29, 0x2A, 0x2C, 0x2D
TX_CONTROL = (0x30, 0x40, 0x50)
RX_CONTROL = (0x60, 0x70)
_FILTERS = ((0x00, 0x04), (0x08, 0x10, 0x14, 0x18))
_MASKS = (0x20, 0x24)
_TXREQ = 0x08
_NORMAL, _CONFIGURATION = 0, 4
_ZEROS = bytes(256)
BITRATE = 500_000
FRAME_US = 250  # eight bytes, with stuffing and the gap


class Mcp2515Chip:
    """`on_frame` gets each frame's time, identifier, data, and whether it was acknowledged."""

    def __init__(
        self,
        crystal_hz: int,
        on_frame: "Callable[[int, int, bytes, bool], None]",
        on_online: "Callable[[int, bool], None]",
    ) -> None:
        self._crystal_hz = crystal_hz
        self._on_frame = on_frame
        self._on_online = on_online
        self.registers = bytearray(128)
        self.online = False
        self.frames_read = 0
        self._acknowledged = False
        self._heard = b""
        self._busy_until_us = 0
        self._leaving: list[tuple[int, int]] = []  # on the wire: when each ends, and its buffer
        self._reset()

    # The SPI side.

    def select(self, now_us: int) -> None:
        self._heard = b""
        leaving = self._leaving
        while leaving and leaving[0][0] <= now_us:
            control = leaving.pop(0)[1]
            self.registers[control] &= ~_TXREQ
            self.registers[CANINTF] |= 4 << (control - 0x30 >> 4)

    def exchange(self, data: bytes) -> bytes:
        start = len(self._heard)
        heard = self._heard = self._heard + data if start else data
        instruction = heard[0]
        end = len(heard)
        if instruction & 0x40 or instruction < READ or instruction & 0xF8 == 0x80:
            return _ZEROS[start:end]  # it only listens
        if instruction == READ_STATUS:
            registers = self.registers
            flags = registers[CANINTF]
            status = flags & 3 | (flags & 4) << 1 | (flags & 8) << 2 | (flags & 16) << 3
            status |= (registers[0x30] & 8) >> 1 | (registers[0x40] & 8) << 1 | (registers[0x50] & 8) << 3
            return bytes((0, status))[start:] if end == 2 else (b"\0" + bytes((status,)) * end)[start:end]
        if instruction & 0xF9 == 0x90:
            first = 0x61 + (instruction & 4) * 4 + (5 if instruction & 2 else 0)
            answer = self.registers[first - 1 + start : first - 1 + end]
            if not start:
                answer[0] = 0
            return answer  # type: ignore[return-value]
        if instruction == READ and end > 2:
            read = [0, 0] + [self._read(heard[1] + offset & 0x7F) for offset in range(end - 2)]
            return bytes(read[start:])
        return bytes(len(data))

    def deselect(self, now_us: int) -> None:
        heard = self._heard
        if not heard:
            return
        instruction = heard[0]
        if instruction & 0xF9 == 0x90:
            self.registers[CANINTF] &= ~(2 if instruction & 4 else 1)
            self.frames_read += 1
        elif 0x40 <= instruction <= 0x45:
            control = TX_CONTROL[instruction >> 1 & 3]
            first = control + (6 if instruction & 1 else 1)
            if not self.registers[control] & _TXREQ:  # a pending buffer may not be written
                data = heard[1 : control + 15 - first]
                self.registers[first : first + len(data)] = data
        elif instruction & 0xF8 == 0x80:
            for slot in (2, 1, 0):
                if instruction >> slot & 1:
                    self._request(TX_CONTROL[slot], now_us)
        elif instruction == WRITE:
            for offset in range(len(heard) - 2):
                self._write(heard[1] + offset & 0x7F, heard[2 + offset], now_us)
        elif instruction == BIT_MODIFY and len(heard) >= 4:
            self._write(heard[1], self._read(heard[1]) & ~heard[2] | heard[3] & heard[2], now_us)
        elif instruction == RESET:
            self._reset()
            self._update_online(now_us)

    # The bus side.

    def hear(self, can_id: int, data: bytes) -> None:
        if not self.online:
            return
        registers = self.registers
        if self._accepts(0, can_id):
            buffer = 1 if registers[CANINTF] & 1 and registers[RX_CONTROL[0]] & 4 else 0  # rollover
        elif self._accepts(1, can_id):
            buffer = 1
        else:
            return
        if registers[CANINTF] >> buffer & 1:
            registers[EFLG] |= 0x40 << buffer  # the new frame is the one that is lost
            return
        first = RX_CONTROL[buffer] + 1
        registers[first : first + 5 + len(data)] = (
            bytes((can_id >> 3, can_id << 5 & 0xFF, 0, 0, len(data))) + data
        )
        registers[CANINTF] |= 1 << buffer

    def set_acknowledged(self, acknowledged: bool, now_us: int) -> None:
        """Whether another node answers. Without one the chip retries for ever, and delivers late."""
        self._acknowledged = acknowledged
        on_the_wire = [control for _, control in self._leaving]
        pending = [c for c in TX_CONTROL if self.registers[c] & _TXREQ and c not in on_the_wire]
        if acknowledged:
            for control in sorted(pending, key=lambda c: (self.registers[c] & 3, c), reverse=True):
                self._transmit(control, now_us)

    def _accepts(self, buffer: int, can_id: int) -> bool:
        registers = self.registers
        if registers[RX_CONTROL[buffer]] & 0x60 == 0x60:
            return True
        mask = registers[_MASKS[buffer]] << 3 | registers[_MASKS[buffer] + 1] >> 5
        for at in _FILTERS[buffer]:
            if (
                not registers[at + 1] & 8
                and not ((registers[at] << 3 | registers[at + 1] >> 5) ^ can_id) & mask
            ):
                return True
        return False

    def _request(self, control: int, now_us: int) -> None:
        if not self.registers[control] & _TXREQ:
            self.registers[control] |= _TXREQ
            self._transmit(control, now_us)

    def _transmit(self, control: int, now_us: int) -> None:
        if not self.online:
            return
        registers = self.registers
        end_us = self._busy_until_us = max(self._busy_until_us, now_us) + FRAME_US
        can_id = registers[control + 1] << 3 | registers[control + 2] >> 5
        data = bytes(registers[control + 6 : control + 6 + min(registers[control + 5] & 15, 8)])
        self._on_frame(end_us, can_id, data, self._acknowledged)
        if self._acknowledged:
            self._leaving.append((end_us, control))

    def _reset(self) -> None:
        self.registers[:] = bytes(128)
        self.registers[CANSTAT] = 0x80
        self.registers[CANCTRL] = 0x87
        self._leaving = []

    def _read(self, address: int) -> int:
        return self.registers[address & 15 if address & 15 >= CANSTAT else address]

    def _write(self, address: int, value: int, now_us: int) -> None:
        registers = self.registers
        if address & 15 == CANCTRL:
            registers[CANCTRL] = value
            registers[CANSTAT] = value & 0xE0
            self._update_online(now_us)
        elif address in TX_CONTROL:
            registers[address] = registers[address] & value & _TXREQ | value & 3
            if value & _TXREQ:
                self._request(address, now_us)
        elif address & 15 == CANSTAT:
            pass
        elif address > CNF1 or registers[CANSTAT] >> 5 == _CONFIGURATION:
            registers[address] = (
                value  # filters, masks and bit timing take a write in configuration mode only
            )

    def _update_online(self, now_us: int) -> None:
        registers = self.registers
        phase_1 = (registers[CNF2] >> 3 & 7) + 1
        phase_2 = (registers[CNF3] & 7) + 1 if registers[CNF2] & 0x80 else max(phase_1, 2)
        quanta = 1 + (registers[CNF2] & 7) + 1 + phase_1 + phase_2
        bitrate = self._crystal_hz // (2 * ((registers[CNF1] & 63) + 1) * quanta)
        online = registers[CANSTAT] >> 5 == _NORMAL and bitrate == BITRATE and phase_2 >= 2
        if online != self.online:
            self.online = online
            self._on_online(now_us, online)
