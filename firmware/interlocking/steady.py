"""Contacts that count as open at once, and as closed only when they have stopped bouncing."""


class Steady:
    def __init__(self) -> None:
        self._last = self._before = 0

    def step(self, bits: int) -> int:
        """Those that are set now, and were in the two cycles before."""
        steady = bits & self._last & self._before
        self._before = self._last
        self._last = bits
        return steady
