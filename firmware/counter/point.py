"""A counting point: takes the detector's news to its sections, and keeps totals for another unit."""

import micropython
from micropython import const

from counter.messages import DAMPED, EPOCH_AT, EPOCH_MASK, FALLEN_AT, FAULTY, RISEN_AT, TOTAL_MASK

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from counter.sections import CountedSection

_WHOLE_EPOCH = const(0xFFFFFF)


class Point:
    def __init__(self, number: int, bounds: "list[tuple[CountedSection, int]]", epoch: int) -> None:
        """Each bound is a section, and the direction that leads into it. `epoch` is new at each start."""
        self.epoch = epoch  # changes whenever the totals may have missed an axle
        self.damped = 0  # the flag of the totals
        self._number = number
        self._bit = 1 << number
        self._bounds = bounds
        self.risen = self.fallen = 0
        self._faulty = 0

    def totals(self) -> int:
        word = self.risen << RISEN_AT | self.fallen << FALLEN_AT | self.damped | self._faulty
        return word | (self.epoch & EPOCH_MASK) << EPOCH_AT

    def touched(self, direction: int) -> None:
        self.damped = DAMPED

    def hold_sections(self) -> None:
        """Call in each cycle while `damped`. A quick wheel has come and gone by then, and costs no call."""
        for section, _ in self._bounds:
            section.touch(self._bit)

    @micropython.native
    def passed(self, direction: int, speed_mms: int) -> None:
        self.damped = 0
        if direction > 0:
            self.risen = self.risen + 1 & TOTAL_MASK
        else:
            self.fallen = self.fallen + 1 & TOTAL_MASK
        number = self._number
        for section, inwards in self._bounds:
            section.count(number, direction * inwards)

    def backed(self, direction: int) -> None:
        self.forget_wheel()

    def rocked(self) -> None:
        """The wheel is still on the point, so nothing changes."""

    def forget_wheel(self) -> None:
        self.damped = 0
        for section, _ in self._bounds:
            section.release(self._bit, 0)

    def miscounted(self) -> None:
        self.epoch = self.epoch + 1 & _WHOLE_EPOCH
        for section, _ in self._bounds:
            section.disturb()

    def give_up(self) -> None:
        """Its totals are in doubt, and so is every count that they went into."""
        self.miscounted()
        for section, _ in self._bounds:
            section.forget()

    def failed(self, is_faulty: bool) -> None:
        self._faulty = FAULTY if is_faulty else 0
        self.epoch = self.epoch + 1 & _WHOLE_EPOCH
        for section, _ in self._bounds:
            section.set_faulty(self._bit, is_faulty)
