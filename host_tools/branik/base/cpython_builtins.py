"""What MicroPython's compiler provides, so that firmware also runs under CPython."""

import builtins
import sys
from array import array
from collections.abc import Callable
from types import ModuleType
from typing import Any, Literal


def _same(value: object) -> object:
    return value


def _nothing(*_: object) -> int:
    return 0


def _pointer(code: Literal["H", "I"]) -> Callable[[Any], object]:
    """An array of that type serves as it is, which is much quicker."""
    return lambda buffer: (
        buffer
        if type(buffer) is array and buffer.typecode == code
        else memoryview(buffer).cast("B").cast(code)
    )


def install() -> None:
    if "micropython" in sys.modules:
        return
    module = ModuleType("micropython")
    vars(module).update(const=_same, viper=_same, native=_same)
    vars(module).update(heap_lock=_nothing, heap_unlock=_nothing, kbd_intr=_nothing)
    sys.modules["micropython"] = module
    # Unlike viper's pointers these check bounds and range, which makes CPython runs a useful second opinion.
    vars(builtins).update(
        ptr8=lambda buffer: buffer if type(buffer) is bytearray else memoryview(buffer).cast("B"),
        ptr16=_pointer("H"),
        ptr32=_pointer("I"),
        uint=int,
    )
