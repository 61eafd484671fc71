"""The MB85RS2MT, a 256 KB SPI FRAM."""

from .spi import Chip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import BinaryIO

SIZE_BYTES = 262_144
IDENTITY = b"\x04\x7f\x28\x03"

WRSR, WRITE, READ, WRDI, RDSR, WREN, FSTRD, RDID = 0x01, 0x02, 0x03, 0x04, 0x05, 0x06, 0x0B, 0x9F
_LATCH = 0x02
# Opcode, address and dummy bytes that come before the data.
_PREAMBLE_BYTES = {WRITE: 4, READ: 4, FSTRD: 5}
# Where writing ends for each value of the two block-protect bits.
_PROTECTED_FROM = (SIZE_BYTES, SIZE_BYTES * 3 // 4, SIZE_BYTES // 2, 0)


class FramChip(Chip):
    """Every byte goes straight to `store`, so power may be cut anywhere. What `store` lacks reads as zero."""

    def __init__(self, store: "BinaryIO") -> None:
        self._store = store
        self._flush = getattr(store, "flush", None)
        self._status = 0
        self._selected = False
        self._preamble = bytearray()
        self._position = 0

    def select(self, now_us: int) -> None:
        self._selected = True
        self._preamble = bytearray()
        self._position = 0

    def deselect(self, now_us: int) -> None:
        if self._selected and self._preamble:
            if self._preamble[0] == WREN:
                self._status |= _LATCH
            elif self._preamble[0] in (WRDI, WRITE, WRSR):
                self._status &= ~_LATCH
        self._selected = False

    def exchange(self, data: bytes) -> bytes:
        if not self._selected:
            return bytes(len(data))
        preamble = self._preamble
        used = 0
        while used < len(data) and (not preamble or len(preamble) < _PREAMBLE_BYTES.get(preamble[0], 1)):
            preamble.append(data[used])
            used += 1
            if len(preamble) == 4:
                self._position = (preamble[1] << 16 | preamble[2] << 8 | preamble[3]) % SIZE_BYTES
        if used == len(data):
            return bytes(used)
        return bytes(used) + self._transfer(preamble[0], bytes(data[used:]))

    def _transfer(self, opcode: int, data: bytes) -> bytes:
        if opcode in _PREAMBLE_BYTES:
            return self._access(opcode == WRITE, data)
        start = self._position
        self._position += len(data)
        if opcode == RDSR:
            return bytes([self._status]) * len(data)
        if opcode == RDID:
            # After the identity the output stays at its last bit.
            return (IDENTITY[start:] + b"\xff" * len(data))[: len(data)]
        if opcode == WRSR and start == 0 and self._status & _LATCH:
            self._status = data[0] & 0xFC | _LATCH
        return bytes(len(data))

    def _access(self, writing: bool, data: bytes) -> bytes:
        answer = b""
        while data:
            count = min(len(data), SIZE_BYTES - self._position)
            self._store.seek(self._position)
            found = b""
            if not writing:
                found = self._store.read(count)
            elif self._status & _LATCH:
                allowed = _PROTECTED_FROM[self._status >> 2 & 3] - self._position
                self._store.write(data[: max(0, min(count, allowed))])
                if self._flush:
                    self._flush()
            answer += found + bytes(count - len(found))
            self._position = (self._position + count) % SIZE_BYTES
            data = data[count:]
        return answer
