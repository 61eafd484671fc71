"""A one-way function of an operator's key that needs no heap, as hashlib would: the cipher Speck48/72."""

import micropython
from micropython import const

_WORD = const(0xFFFFFF)
_ROUNDS = const(22)


@micropython.viper
def fingerprint(high: int, middle: int, low: int, x: int, y: int) -> int:
    """The upper word of the block `x`, `y`, enciphered under the key's three words."""
    for count in range(_ROUNDS):
        x = ((x >> 8 | (x & 0xFF) << 16) + y & _WORD) ^ low
        y = (y << 3 & _WORD | y >> 21) ^ x
        mixed = ((middle >> 8 | (middle & 0xFF) << 16) + low & _WORD) ^ count
        low = (low << 3 & _WORD | low >> 21) ^ mixed
        middle = high
        high = mixed
    return x
