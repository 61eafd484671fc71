"""What the deciding code went through in a trial, in words that are alike for every site."""

from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import combinations, product
from operator import attrgetter
from typing import Any, NamedTuple

Facts = frozenset[str]

_ENUMERATED = ("mode", "phase", "state", "stage", "direction", "head", "tail")  # of others the sign counts
_NOTHING: Facts = frozenset()


class Moment(NamedTuple):
    t: float
    parts: tuple[Facts, ...]  # the world's, and then each watched object's
    is_working: bool  # a pair that has failed forbids everything, so only the world's facts count


class States:
    """A fact is a variable that is not as it was at the first look, with its rough value."""

    def __init__(self, parts_of: Callable[[Any], Iterable[Any]]) -> None:
        self.moments: list[Moment] = []
        self._parts_of = parts_of
        self._root: Any = None
        self._parts: list[Any] = []
        self._layout: list[tuple[tuple[str, ...], attrgetter[Any], tuple[int, ...]]] = []

    def look(self, t: float, root: Any, is_working: bool, world: Iterable[str] = ()) -> None:
        """`world` is what is true outside, such as where the trains are."""
        if root is not self._root:  # at the start, and after each restart
            self._root, self._parts = root, list(self._parts_of(root))
        for part in self._parts[len(self._layout) :]:
            names = [name for name, value in vars(part).items() if isinstance(value, int)]
            read = attrgetter(*names, "__class__", "__class__")
            self._layout.append((tuple(f"{type(part).__name__}.{name}" for name in names), read, read(part)))
        parts = [frozenset(world)]
        for part, (labels, read, at_rest) in zip(self._parts, self._layout, strict=False):
            parts.append(_NOTHING if (values := read(part)) == at_rest else _facts(labels, values, at_rest))
        if not self.moments or tuple(parts) != self.moments[-1].parts:
            self.moments.append(Moment(t, tuple(parts), is_working))


@lru_cache(maxsize=1 << 14)
def _facts(names: tuple[str, ...], values: tuple[int, ...], at_rest: tuple[int, ...]) -> Facts:
    return frozenset(
        f"{name}={value if name.endswith(_ENUMERATED) else value > 0}"
        for name, value, rest in zip(names, values, at_rest, strict=False)
        if value != rest
    )


def pairs(moment: Moment, traits: list[str], before: Moment | None = None) -> list[tuple[str, str]]:
    """Of facts that hold together; with `before`, only those that have just begun to."""
    facts = sorted(_NOTHING.union(*moment.parts) if moment.is_working else moment.parts[0])
    if before is None:
        return [*combinations(facts, 2), *product(facts, traits)]
    return list(product(sorted(set(facts).difference(*before.parts)), facts + traits))
