"""Spoils sound input in the ways that lines, disks and people do."""

import random
from collections.abc import Sequence

_AWKWARD = (
    b"\0",
    b"\xff",
    b"\r",
    b"\n",
    b" ",
    b"\t",
    b"-",
    b"-1",
    b"0",
    b"9" * 9,
    b"9" * 30,
    b"1e999",
    b"nan",
)


class WrongAnswerError(Exception):
    """A parser has acted without cause, or has stopped answering."""


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise WrongAnswerError(otherwise)


def mutated(chance: random.Random, sound: bytes, words: Sequence[bytes] = ()) -> bytes:
    """`words` mean something to the parser."""
    data = bytearray(sound)
    for _ in range(chance.choice([0, 1, 1, 1, 2, 3, 8])):
        at = chance.randint(0, len(data))
        end = min(at + chance.choice([0, 1, 1, 2, 5, 40]), len(data))
        other = chance.randint(0, len(data))
        data[at:end] = chance.choice(
            [
                b"",
                bytes(byte ^ 1 << chance.randrange(8) for byte in data[at:end]),
                chance.randbytes(chance.randint(1, 4)),
                data[at:end] * chance.choice([2, 3, 100]),
                data[other : other + 12],
                chance.choice(_AWKWARD),
                chance.choice(words or _AWKWARD),
            ]
        )
    return bytes(data)
