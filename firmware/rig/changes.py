"""A queue of timed changes of lines."""

from array import array


class Changes:
    def __init__(self, capacity: int) -> None:
        self.count = 0
        self._capacity = capacity
        self._ticks = array("I", bytes(4 * capacity))
        self._codes = array("H", bytes(2 * capacity))
        self._first = 0

    def room(self) -> int:
        return self._capacity - self.count

    def push(self, tick: int, code: int) -> None:
        index = (self._first + self.count) % self._capacity
        self._ticks[index] = tick
        self._codes[index] = code
        self.count += 1

    def next_tick(self) -> int:
        return self._ticks[self._first]

    def pop(self) -> int:
        """Twice the line's number, plus its level."""
        code = self._codes[self._first]
        self._first = (self._first + 1) % self._capacity
        self.count -= 1
        return code
