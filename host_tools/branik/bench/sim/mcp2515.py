"""The MCP2515's SPI instructions and registers, after its datasheet (Microchip DS20001801)."""

import micropython
from micropython import const

from .mcp2515_bus import (
    CANCTRL,
    CANSTAT,
    CNF1,
    CONFIGURATION,
    EFLG,
    FRAME_BITS,
    REC,
    TEC,
    TX_CONTROL,
    CanEngine,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .viper import ptr8

RESET = const(0xC0)
READ = const(0x03)
WRITE = const(0x02)
BIT_MODIFY = const(0x05)
READ_STATUS = const(0xA0)
_READ_RX = const(0x90)
_LOAD_TX = const(0x40)
_REQUEST_TO_SEND = const(0x80)
_CANINTF = const(0x2C)  # viper needs its constants in this module
_TXREQ = const(0x08)
_MOST_BYTES = const(256)  # of one instruction: twice round the registers
BITRATE = 500_000
FRAME_US = FRAME_BITS * 1_000_000 // BITRATE


class Mcp2515Chip(CanEngine):
    def __init__(self, *arguments: "Any") -> None:
        super().__init__(*arguments)
        self.frames_read = 0
        self._heard = bytearray(_MOST_BYTES)
        self._length = 0

    def select(self, now_us: int) -> None:
        self._length = 0
        if self._due_us <= now_us:
            self.run_until(now_us)

    @micropython.viper
    def transfer(self, sent: object, answer: object, count: int) -> int:
        data, out = ptr8(sent), ptr8(answer)
        heard, registers = ptr8(self._heard), ptr8(self.registers)
        place = int(self._length)
        for index in range(count):
            if place < _MOST_BYTES:
                heard[place] = data[index]
            instruction = heard[0]
            byte = 0
            if place == 0:
                pass
            elif instruction & 0xF9 == _READ_RX:
                byte = registers[0x60 + (instruction & 4) * 4 + (5 if instruction & 2 else 0) + place & 0x7F]
            elif instruction == READ_STATUS:
                flags = registers[_CANINTF]
                byte = flags & 3 | (flags & 4) << 1 | (flags & 8) << 2 | (flags & 16) << 3
                byte |= (registers[0x30] & 8) >> 1 | (registers[0x40] & 8) << 1 | (registers[0x50] & 8) << 3
            elif instruction == READ and place > 1:
                byte = int(self._read(heard[1] + place - 2 & 0x7F))
            out[index] = byte
            place += 1
        self._length = place
        return 0

    @micropython.viper
    def deselect(self, now_us: int) -> int:
        length = int(self._length)
        if not length:
            return 0
        heard, registers = ptr8(self._heard), ptr8(self.registers)
        instruction = heard[0]
        if int(self._due_us) <= now_us and self._pending:
            self.run_until(now_us)
        if instruction & 0xF9 == _READ_RX:
            registers[_CANINTF] = registers[_CANINTF] & (0xFD if instruction & 4 else 0xFE)
            self.frames_read = int(self.frames_read) + 1
        elif instruction & 0xF8 == _LOAD_TX and instruction & 7 < 6:
            control = 0x30 + (instruction & 6) * 8
            first = control + (6 if instruction & 1 else 1)
            if not registers[control] & _TXREQ:  # a pending buffer may not be written
                for offset in range(length - 1):
                    if first + offset < control + 14:
                        registers[first + offset] = heard[1 + offset]
        elif instruction & 0xF8 == _REQUEST_TO_SEND:
            for slot in range(3):
                if instruction >> slot & 1:
                    self._request(0x30 + 16 * slot, now_us)
        elif instruction != READ_STATUS:
            self._obey(now_us)
        return 0

    def _obey(self, now_us: int) -> None:
        heard = self._heard[: self._length]
        if heard[0] == WRITE:
            for offset in range(len(heard) - 2):
                self._write(heard[1] + offset & 0x7F, heard[2 + offset], now_us)
        elif heard[0] == BIT_MODIFY and len(heard) >= 4:
            self._write(
                heard[1] & 0x7F, self._read(heard[1] & 0x7F) & ~heard[2] | heard[3] & heard[2], now_us
            )
        elif heard[0] == RESET:
            self._reset()
            self._update_online(now_us)

    def _read(self, address: int) -> int:
        return self.registers[address & 15 if address & 15 >= CANSTAT else address]

    def _write(self, address: int, value: int, now_us: int) -> None:
        registers = self.registers
        if address & 15 == CANCTRL:
            self._set_control(value, now_us)
        elif address in TX_CONTROL:
            registers[address] = registers[address] & ~3 | value & 3
            if value & _TXREQ:
                self._request(address, now_us)
            else:
                self._abort(address, 0)
        elif address == EFLG:
            registers[EFLG] &= value | 0x3F  # only the overflow flags can be cleared
        elif address & 15 == CANSTAT or address in (TEC, REC):
            pass
        # Filters, masks and bit timing take a write in configuration mode only.
        elif address > CNF1 or self._mode == CONFIGURATION:
            registers[address] = value
