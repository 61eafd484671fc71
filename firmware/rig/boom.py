"""A barrier's boom, as the rig plays it: it rises while it is held, and falls when it is not."""

from micropython import const

from rig.protocol import BOOM_BOTH_CONTACTS, BOOM_BROKEN, BOOM_FAST, BOOM_PUSHED, BOOM_STUCK

_UP = const(500_000_000)  # fine enough that rounding a step does not change the travel time
_FAST = const(4)  # times as fast as it should
_PUSHED = const(_UP // 10)


class Boom:
    def __init__(self) -> None:
        self.is_up = False
        self.is_down = True
        self.is_still = False  # nothing changes until the hold or a fault does
        self._height = 0
        self._steps = (_UP, _UP)  # in a millisecond: down, up
        self._faults: dict[int, int] = {}
        self.begin(1, 1)

    def begin(self, lower_ms: int, raise_ms: int) -> None:
        self._steps = (_UP // lower_ms, _UP // raise_ms)
        for line in (BOOM_STUCK, BOOM_BROKEN, BOOM_FAST, BOOM_BOTH_CONTACTS, BOOM_PUSHED):
            self.set_fault(line, 0)

    def set_fault(self, line: int, level: int) -> None:
        self._faults[line] = level
        self.is_still = False

    def step(self, held: int, elapsed_ms: int) -> None:
        faults = self._faults
        if not faults[BOOM_STUCK]:
            travel = self._steps[held] * elapsed_ms * (_FAST if faults[BOOM_FAST] else 1)
            self._height = min(self._height + travel, _UP) if held else max(self._height - travel, 0)
        if faults[BOOM_PUSHED]:
            self._height = min(max(self._height, _PUSHED), _UP - _PUSHED)
        self.is_up = self._height == _UP
        self.is_down = self._height == 0
        self.is_still = self.is_up if held else self.is_down

    def up_contact(self) -> int:
        return self.is_up | self._faults[BOOM_BOTH_CONTACTS]

    def down_contact(self) -> int:
        return self.is_down | self._faults[BOOM_BOTH_CONTACTS]

    def intact(self) -> int:
        return 1 - self._faults[BOOM_BROKEN]
