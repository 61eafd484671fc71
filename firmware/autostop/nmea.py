"""Reads position and time from a GPS receiver's RMC sentences. Nothing is decided by them."""

from array import array

import micropython
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from viper_arguments import ptr8, ptr32

_LONGEST = const(100)  # the standard allows 82; precise receivers send more
_LENGTH = const(0)  # the state's one number: the sentence's length with its $, or 0 outside one
_DEGREE = const(600_000)


@micropython.viper
def _gather(data: ptr8, at: int, end: int, line: ptr8, state: ptr32) -> int:
    """Gives the place after the end of the next sentence, or 0 if none ends here."""
    while at < end:
        byte = data[at]
        at += 1
        length = state[_LENGTH]
        if byte == 0x24:  # $
            state[_LENGTH] = 1
        elif length and byte < 0x20:
            return at
        elif length > _LONGEST:
            state[_LENGTH] = 0
        elif length:
            line[length - 1] = byte
            state[_LENGTH] = length + 1
    return 0


@micropython.viper
def _split_rmc(line: ptr8, length: int, starts: ptr8) -> int:
    """The number of fields in an RMC sentence with a true checksum, from any talker; else 0."""
    if length < 9 or line[2] != 0x52 or line[3] != 0x4D or line[4] != 0x43 or line[length - 3] != 0x2A:
        return 0
    check = 0
    for at in range(length - 2, length):
        check = check << 4 | (line[at] & 15) + 9 * (line[at] >> 6)
    fields = 1
    for at in range(length - 3):
        check ^= line[at]
        if line[at] == 0x2C:
            starts[fields] = at + 1
            fields += 1
    return 0 if check else fields


@micropython.viper
def _decimal(line: ptr8, at: int, digits: int, decimals: int) -> int:
    """A field of exactly `digits` digits and any fraction, times 10**decimals; else -1."""
    value = 0
    for _ in range(digits):
        if line[at] < 0x30 or line[at] > 0x39:
            return -1
        value = value * 10 + line[at] - 0x30
        at += 1
    if line[at] == 0x2E:
        at += 1
    elif line[at] != 0x2C:
        return -1
    for _ in range(decimals):
        value *= 10
        if line[at] >= 0x30 and line[at] <= 0x39:
            value += line[at] - 0x30
            at += 1
    return value


class Nmea:
    def __init__(self) -> None:
        self.has_fix = False
        self.north = self.east = 0  # in 0.0001 minutes of arc
        self.date = self.time = -1  # DDMMYY and HHMMSS, with a fix
        self._line = bytearray(_LONGEST)
        self._starts = bytearray(_LONGEST)
        self._state = array("i", [0])

    def take(self, data: "bytearray | memoryview", start: int, end: int) -> bool:
        """Whether these bytes completed an RMC sentence."""
        is_complete = False
        while start := _gather(data, start, end, self._line, self._state):
            fields = _split_rmc(self._line, self._state[_LENGTH] - 1, self._starts)
            self._state[_LENGTH] = 0
            if fields > 10:
                self._read()
                is_complete = True
        return is_complete

    def _read(self) -> None:
        line = self._line
        starts = self._starts
        north = self._angle(3, 4, 90)
        east = self._angle(5, 5, 180)
        self.has_fix = line[starts[2]] == 0x41 and north >= 0 and east >= 0  # A
        if self.has_fix:
            self.north = -north if line[starts[4]] == 0x53 else north  # S
            self.east = -east if line[starts[6]] == 0x57 else east  # W
            self.time = _decimal(line, starts[1], 6, 0)
            self.date = _decimal(line, starts[9], 6, 0)

    def _angle(self, field: int, digits: int, most_degrees: int) -> int:
        """Degrees and minutes stand together, as 4518.6000. Negative if it is no angle."""
        value = _decimal(self._line, self._starts[field], digits, 4)
        angle = value // 1_000_000 * _DEGREE + value % 1_000_000
        return angle if value % 1_000_000 < _DEGREE and angle <= most_degrees * _DEGREE else -1
