"""Skips whole seconds in which the firmware does nothing but flash and count time."""

from collections.abc import Iterable
from typing import Any

SECOND_MS = 1000
_NOT_A_WAIT = ("_fed_ms", "_since_test_ms")  # the beats of the block line's test, and of the lamps'


class Timers:
    """Every `_ms` of some objects. One runs out at nought, or at another `_ms` of its own object."""

    def __init__(self, objects: Iterable[Any], short_ms: int) -> None:
        """Within `short_ms` of nought, a timer may be compared with anything."""
        self._short_ms = short_ms
        self._places = [
            (one, name)
            for one in objects
            for name, value in vars(one).items()
            if name.endswith("_ms") and isinstance(value, int) and name not in _NOT_A_WAIT
        ]

    def read(self) -> list[int]:
        return [getattr(one, name) for one, name in self._places]

    def leap(self, before: list[int], most_s: int) -> int:
        """Runs them on as they have run in the second since `before`, and stops before any runs out."""
        readings = list(zip(self._places, before, self.read(), strict=True))
        running = [(place, now, now - then) for place, then, now in readings if now != then]
        for (one, _), now, step in running:
            if abs(step) != SECOND_MS or abs(now) < self._short_ms:
                return 0
            ends = [end for (own, _), then, end in readings if own is one and end == then]
            for end in ends if step > 0 else [self._short_ms]:
                if (end - now) * step > 0:
                    most_s = min(most_s, (abs(end - now) - 1) // SECOND_MS)
        for (one, name), now, step in running:
            setattr(one, name, now + most_s * step)
        return most_s
