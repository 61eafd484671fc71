"""Boots an image on a virtual Pico: puts the models in the place of the hardware modules and runs main.py."""

import binascii  # noqa: F401 (loaded for the firmware before `os` and `time` are replaced)
import builtins
import gc
import io
import os
import random
import struct  # noqa: F401
import sys

import micropython
import uctypes

from ..board import ControllerBoard
from . import core as core_module
from . import machine, rp2, usb
from .adc import Adc
from .core import Core, Stopped, read_message

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_IS_MICROPYTHON = sys.implementation.name == "micropython"
_stderr = sys.stderr
_ballast: "list[bytearray]" = []


class _Module:
    def __init__(self, **names: object) -> None:
        for name, value in names.items():
            setattr(self, name, value)


@micropython.viper
def _ticks_add(ticks: int, delta: int) -> int:
    return ticks + delta & 0x3FFFFFFF


@micropython.viper
def _ticks_diff(end: int, start: int) -> int:
    return (end - start + 0x20000000 & 0x3FFFFFFF) - 0x20000000


def _describe(error: BaseException) -> str:
    if not _IS_MICROPYTHON:
        return "".join(sys.modules["traceback"].format_exception(error))
    text = io.StringIO()
    sys.print_exception(error, text)  # type: ignore[attr-defined]
    return text.getvalue()


def _hardware_modules(core: Core, port: usb.Usb) -> "dict[str, Any]":
    def lock() -> None:
        # The firmware can allocate nothing more, so the models may have the rest for their garbage.
        _ballast.clear()
        gc.collect()
        core.locked = True
        core_module.heap_lock()

    def unlock() -> int:
        if core.locked:
            core.locked = False
            core_module.heap_unlock()
        return 0

    def set_interrupt(character: int) -> None:
        port.interrupt_character = character

    def print_exception(error: BaseException) -> None:
        core.board.outbox.append([core.now_us, "exception", _describe(error)])
        port.write(_describe(error).encode())

    builtins.print = lambda *words: port.write((" ".join(map(str, words)) + "\r\n").encode())  # type: ignore[assignment]
    modules = {
        "machine": machine,
        "rp2": rp2,
        "time": _Module(
            ticks_us=core.ticks_us,
            ticks_ms=core.ticks_ms,
            ticks_add=_ticks_add,
            ticks_diff=_ticks_diff,
            sleep_us=core.sleep_us,
            sleep_ms=lambda duration_ms: core.sleep_us(1000 * duration_ms),
        ),
        "uctypes": _Module(addressof=uctypes.addressof, bytearray_at=machine.registers_at),
        "select": _Module(poll=usb.Poll, POLLIN=usb.POLLIN, POLLOUT=usb.POLLOUT),
        "os": _Module(urandom=lambda count: bytes(random.getrandbits(8) for _ in range(count))),
        "micropython": _Module(
            const=micropython.const, heap_lock=lock, heap_unlock=unlock, kbd_intr=set_interrupt
        ),
    }
    if _IS_MICROPYTHON:
        modules["sys"] = _Module(
            modules=sys.modules, stdin=port, stdout=port, print_exception=print_exception
        )
    else:
        vars(sys).update(stdin=port, stdout=port, print_exception=print_exception)
        vars(modules["micropython"]).update(viper=micropython.viper, native=micropython.native)
        modules["gc"] = _Module(collect=gc.collect, mem_free=lambda: 0, threshold=lambda amount: None)
    return modules


def _run() -> None:
    config = read_message()[1][0][2]
    gc.collect()
    random.seed(config["seed"])
    core = machine.core = rp2.core = Core(config)
    if isinstance(core.board, ControllerBoard) and "wheel_adc" in core.board.pins:
        machine.adc = Adc(core, core.board)
    os.chdir(config["folder"])
    sys.path[:] = [config["folder"]]
    machine.usb = usb.Usb(core)
    sys.modules.update(_hardware_modules(core, machine.usb))
    if _IS_MICROPYTHON:
        gc.collect()
        # Takes up the rest, so that the firmware has no more heap than on a Pico.
        _ballast.append(bytearray(gc.mem_free() - config["heap_bytes"]))  # type: ignore[attr-defined]
    core.sleep_us(0)
    __import__("main")
    while True:  # the REPL, which the virtual bench does not have
        core.sleep_us(100_000)


def main() -> None:
    try:
        _run()
    except Stopped:
        pass
    except BaseException as error:
        if machine.core and machine.core.locked:
            core_module.heap_unlock()
        _stderr.write(_describe(error))
        raise SystemExit(1)  # noqa: B904
