"""Saves a bench in mid-run, so that trials with the same beginning play it only once."""

from array import array
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from types import FunctionType, MethodType, ModuleType
from typing import Any, Generic, TypeVar

from pydantic import BaseModel

T = TypeVar("T")

_PLAIN = {int, bool, float, str, bytes, type(None)}
_FIXED = (type, ModuleType, BaseModel, memoryview)


def reachable(root: object, constants: Iterable[object] = ()) -> Iterator[Any]:
    """Every container and object that `root` leads to, other than by way of `constants`."""
    seen, found = {id(constant) for constant in constants}, [root]
    members: Iterable[Any]
    for one in found:
        if id(one) in seen or isinstance(one, _FIXED):
            continue
        seen.add(id(one))
        if isinstance(one, MethodType):
            members = [one.__self__]
        elif isinstance(one, partial):
            members = [one.func, *one.args]
        elif isinstance(one, FunctionType):
            members = [cell.cell_contents for cell in one.__closure__ or ()]
        else:
            yield one
            if isinstance(one, list | tuple | deque):
                members = one
            else:
                members = (one if isinstance(one, dict) else getattr(one, "__dict__", {})).values()
        found += [member for member in members if type(member) not in _PLAIN]


class Checkpoint:
    """It puts the old contents back into the same objects, so whatever refers to them stays true."""

    def __init__(self, root: object, constants: Iterable[object] = ()) -> None:
        self._sequences: list[tuple[Any, Any]] = []
        self._others: list[tuple[Any, Any, Callable[..., None]]] = []
        for one in reachable(root, constants):
            if isinstance(one, list | bytearray | array):
                self._sequences.append((one, one[:]))
            elif isinstance(one, set | deque):
                self._others.append((one, one.copy(), set.update if isinstance(one, set) else deque.extend))
            elif isinstance(one, dict) or hasattr(one, "__dict__"):
                own = one if isinstance(one, dict) else vars(one)
                self._others.append((own, dict(own), dict.update))
        self.restore()  # CPython reads attributes slowly from a `vars` that has not been filled afresh

    def restore(self) -> None:
        for one, saved in self._sequences:
            one[:] = saved
        for one, saved, fill in self._others:
            one.clear()
            fill(one, saved)


class Resumer(Generic[T]):
    """Keeps the bench that it last began."""

    def __init__(self, constants: Callable[[T], Iterable[object]]) -> None:
        """`constants` gives what a bench never changes, which only saves time."""
        self._constants = constants
        self._kept: tuple[object, T, Checkpoint] | None = None

    def after(self, past: object, begin: Callable[[], T]) -> T:
        """`begin` plays the `past` on a new bench, and must depend on nothing else."""
        if self._kept and self._kept[0] == past:
            self._kept[2].restore()
        else:
            bench = begin()
            self._kept = past, bench, Checkpoint(bench, self._constants(bench))
        return self._kept[1]
