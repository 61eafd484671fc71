"""Lets other people's code import the names of version 0.1. The project itself uses none of them.

`table` says where each module and each single name went. An old module is a view of the new one: what is
read from it or set on it is read from or set on the module that holds that name.
"""

import importlib
import sys
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import CodeType, ModuleType

from branik.base.resources import ROOT
from branik.compat.table import FIRMWARE, MOVED, NAMES

_covered: dict[tuple[str, str], list[object]] = defaultdict(list)  # what was there before each was set


def new_name(old: str) -> str | None:
    """A package's line in the table also holds for the modules in it."""
    parts = old.split(".")
    if parts[0] != "branik":
        return FIRMWARE.get(old)
    for length in range(len(parts), 1, -1):
        if found := MOVED.get(".".join(parts[1:length])):
            return ".".join([found, *parts[length:]])
    return None


def _load(name: str) -> ModuleType:
    if name.partition(".")[0] == "tools" and str(ROOT) not in sys.path:
        sys.path.append(str(ROOT))
    return importlib.import_module(name)


def moved_names(old_module: str) -> dict[str, tuple[str, str]]:
    """Each name's module, and what it is called there."""
    homes = NAMES.get(old_module.removeprefix("branik."), {})
    pairs = ((home, *name.partition("=")[::2]) for home, names in homes.items() for name in names.split())
    return {old: (home, new or old) for home, old, new in pairs}


def _moved_value(old_module: str, name: str) -> object:
    if not (found := moved_names(old_module).get(name)):
        raise AttributeError(f"module {old_module!r} has no attribute {name!r}")
    return getattr(_load(found[0]), found[1])


class _StillThere(SourceFileLoader):
    """Loads a module that has kept its place, and lost some of its names."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module)["__getattr__"] = partial(_moved_value, module.__name__)


class _View(ModuleType):
    def _home(self) -> ModuleType:
        return _load(new_name(self.__name__) or "")

    def _place(self, name: str) -> tuple[ModuleType, str]:
        found = moved_names(self.__name__).get(name)
        return (_load(found[0]), found[1]) if found else (self._home(), name)

    def __getattr__(self, name: str) -> object:
        if name == "__all__":
            return [name for name in dir(self) if not name.startswith("_")]
        return getattr(*self._place(name))

    def __setattr__(self, name: str, value: object) -> None:
        if name.startswith("__") or isinstance(value, _View):
            vars(self)[name] = value
        else:
            if hasattr(*self._place(name)):
                _covered[self.__name__, name].append(getattr(*self._place(name)))
            setattr(*self._place(name), value)

    def __delattr__(self, name: str) -> None:
        """pytest undoes a patch by deleting it, since the name is not in this view's own dictionary."""
        if covered := _covered[self.__name__, name]:
            setattr(*self._place(name), covered.pop())
        else:
            delattr(*self._place(name))

    def __dir__(self) -> list[str]:
        return [*dir(self._home()), *moved_names(self.__name__)]


class _OldNames:
    """A finder and loader for `sys.meta_path`."""

    def find_spec(self, name: str, path: Sequence[str] | None, _: object = None) -> ModuleSpec | None:
        new = new_name(name)
        if new is None and name.startswith("branik.") and moved_names(name):
            spec = PathFinder.find_spec(name, path)
            if spec and isinstance(spec.loader, SourceFileLoader):
                spec.loader = _StillThere(name, spec.loader.path)
            return spec
        # A board has its modules at their old names, and so has a copy of an image.
        if new is None or (name in FIRMWARE and PathFinder.find_spec(name, path)):
            return None
        found = PathFinder.find_spec(new, _load(new.rpartition(".")[0]).__path__)
        if found is None:
            return None
        is_package = found.submodule_search_locations is not None
        return ModuleSpec(name, self, origin=found.origin, is_package=is_package)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _View(spec.name)

    def exec_module(self, module: _View) -> None:
        if module._home().__name__.endswith((".application", ".applications", ".live.server")):
            _load("branik.compat.methods")

    def get_code(self, name: str) -> CodeType:
        """For `python -m`."""
        run = f"import runpy; runpy.run_module({new_name(name)!r}, run_name='__main__', alter_sys=True)"
        return compile(run, name, "exec")


def install() -> None:
    sys.meta_path.insert(0, _OldNames())
