"""A private copy of the firmware's modules on CPython, in which a violation can be planted."""

import heapq
import importlib
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from types import ModuleType
from typing import Any

from branik.base import firmware_modules
from branik.base.registry import DEFAULT_APPLICATION
from branik.device.image.contents import Compiler, as_source, sources

Firmware = dict[str, Any]  # modules by name

_PACKAGES = ("vital", "detection", "crossing", "crossing_line", "guard", "counter", "rig", "drivers")
_TICKS = 1 << 30
# Added to a copy of the guard, this lets everything through. The flashed firmware has no such switch.
_NO_GUARD = b"""
def _pass_on(self, elapsed_ms, aspect, lamps, holds, promised, partner_holds):
    self.lamps, self.holds = lamps, holds
    self.protected, self.released = promised & 0xFF, promised >> 8
Guard.step = _pass_on
"""


@dataclass(frozen=True)
class Edit:
    module: str
    old: str
    new: str

    @property
    def path(self) -> str:
        return self.module.replace(".", "/") + ".py"

    def applied(self, source: str) -> str:
        if source.count(self.old) != 1:
            raise LookupError(f"{self.module} must have {self.old!r} once, to plant a violation there")
        return source.replace(self.old, self.new)


def unguarded(read: Compiler) -> Compiler:
    """For the virtual bench: the same files, with the crossing's guard switched off."""

    def without_guard(path: str) -> tuple[str, bytes]:
        path, source = read(path)
        return path, source + _NO_GUARD * (path == "guard/guard.py")

    return without_guard


def switch_guard_off(firmware: Firmware) -> None:
    exec(_NO_GUARD, {"Guard": firmware["guard.guard"].Guard})


def own_firmware(
    edit: Edit | Sequence[Edit] | None = None, application: str = DEFAULT_APPLICATION
) -> Firmware:
    """Every module that needs no chip. Their clock stands still."""
    firmware_modules.prepare()
    paths = [path for path in sources("A", application) if not path.startswith("drivers/")]
    names = [path.removesuffix(".py").replace("/", ".") for path in paths if "start.py" not in path]
    shared = _take_modules()
    try:
        sys.modules["vital.io.clock"] = _standing_clock()
        _plant([edit] if isinstance(edit, Edit) else edit or [])
        for name in (*names, "drivers.shift_chain", "rig.server", "rig.plant"):
            importlib.import_module(name.removesuffix(".__init__"))
    finally:
        own = _take_modules()
        sys.modules.update(shared)
    return own


@contextmanager
def installed(firmware: Firmware) -> Iterator[None]:
    """For firmware that imports as it starts."""
    shared = _take_modules()
    sys.modules.update(firmware)
    try:
        yield
    finally:
        _take_modules()
        sys.modules.update(shared)


def objects_of(root: object, name: str, left_out: tuple[type, ...] = ()) -> Iterator[tuple[str, Any]]:
    """Every firmware object that can be reached from `root`, by a public path if it has one."""
    seen = set()
    queue: list[tuple[int, int, str, Any]] = [(0, 0, name, root)]
    while queue:
        *_, path, found = heapq.heappop(queue)
        if id(found) in seen:
            continue
        seen.add(id(found))
        if isinstance(found, list | tuple):
            members = {f"{path}[{index}]": member for index, member in enumerate(found)}
        elif type(found).__module__.partition(".")[0] in _PACKAGES and not isinstance(found, left_out):
            yield path, found
            members = {f"{path}.{key}": member for key, member in vars(found).items()}
        else:
            continue
        for where, member in members.items():
            if not isinstance(member, int):
                heapq.heappush(queue, (where.count("._"), where.count("."), where, member))


def _plant(edits: Sequence[Edit]) -> None:
    planted: dict[str, str] = {}
    for edit in edits:
        planted[edit.module] = edit.applied(planted.get(edit.module) or as_source(edit.path)[1].decode())
    for name, source in planted.items():
        if name in sys.modules:
            raise LookupError(f"{name} must be edited before the modules that import it")
        module = sys.modules[name] = ModuleType(name)
        exec(compile(source, f"planted {name}", "exec"), vars(module))


def _take_modules() -> Firmware:
    names = [name for name in sys.modules if name.partition(".")[0] in _PACKAGES]
    return {name: sys.modules.pop(name) for name in names}


def _standing_clock() -> ModuleType:
    clock = ModuleType("vital.io.clock")
    vars(clock).update(
        ticks_us=lambda: 0,
        ticks_add=lambda ticks, delta: (ticks + delta) % _TICKS,
        ticks_diff=lambda end, start: (end - start + _TICKS // 2) % _TICKS - _TICKS // 2,
        sleep_ms=lambda _: None,
    )
    return clock
