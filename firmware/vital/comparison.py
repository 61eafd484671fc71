"""Tells a real difference between the systems from one that timing explains. It does no I/O."""

from micropython import const

# The partner's word may be as old as the link allows, so our own value must have stood for longer.
_SETTLED_MS = const(160)
# And the partner may be a little ahead of us, after a pause or a key.
_LASTING_MS = const(90)
_CLOCK_MASK = const(0x1FFFFFFF)
_AGREED = const(-1)


class Comparison:
    """Numbered values that both systems work out alike. Costs nothing until a value changes or is heard."""

    def __init__(self, size: int) -> None:
        self.own = [0] * size
        self._now_ms = 0
        self.changed_ms = [0] * size
        self._differs_since_ms = [_AGREED] * size

    def step(self, elapsed_ms: int) -> None:
        self._now_ms = self._now_ms + elapsed_ms & _CLOCK_MASK

    def set(self, index: int, value: int) -> None:
        if value != self.own[index]:
            self.own[index] = value
            self.changed_ms[index] = self._now_ms

    def disagrees(self, index: int, heard: int) -> bool:
        now_ms = self._now_ms
        is_settled = now_ms - self.changed_ms[index] & _CLOCK_MASK >= _SETTLED_MS
        if is_settled:
            self.changed_ms[index] = now_ms - _SETTLED_MS  # so that the clock cannot wrap past it
        if heard == self.own[index]:
            self._differs_since_ms[index] = _AGREED
            return False
        if self._differs_since_ms[index] == _AGREED:
            self._differs_since_ms[index] = now_ms
        return is_settled and now_ms - self._differs_since_ms[index] & _CLOCK_MASK >= _LASTING_MS
