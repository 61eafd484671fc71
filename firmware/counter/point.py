"""A counting point: takes the detector's news to its sections, and keeps totals for another unit."""

import micropython
from micropython import const

from counter.messages import DAMPED, EPOCH_AT, EPOCH_MASK, FALLEN_AT, FAULTY, RISEN_AT, TOTAL_MASK
from detection.section import DISTURBED

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from counter.sections import CountedSection

_MANY = const(0xFFFFFF)  # counts wrap here


class Point:
    def __init__(
        self, number: int, bounds: "list[tuple[CountedSection, int]]", epoch: int, most_turns: int = -1
    ) -> None:
        """Each bound is a section, and the direction that leads into it. `epoch` is new at each start.
        A wheel may turn on the point `most_turns` times, or without end if that is -1."""
        self.epoch = epoch  # changes whenever the totals may have missed an axle
        self.damped = 0  # the flag of the totals
        self._number = number
        self._bit = 1 << number
        self._bounds = bounds
        self.risen = self.fallen = 0
        self._faulty = 0
        self._most_turns = most_turns
        self._first_direction = self._turns = 0  # of the wheel that is on the point

    def totals(self) -> int:
        word = self.risen << RISEN_AT | self.fallen << FALLEN_AT | self.damped | self._faulty
        return word | (self.epoch & EPOCH_MASK) << EPOCH_AT

    def touched(self, direction: int) -> None:
        self.damped = DAMPED
        self._first_direction, self._turns = direction, 0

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
        """Or else one head is held damped, and wheels pass the other unseen."""
        if self._turns == self._most_turns:
            self.miscounted()
        else:
            self._turns = self._turns + 1 & _MANY
        for section, inwards in self._bounds:
            is_empty = not (section.axles or section.is_cut_off or section.state == DISTURBED)
            if is_empty and inwards != self._first_direction:  # no wheel can have come from there
                self.miscounted()

    def forget_wheel(self) -> None:
        self.damped = 0
        for section, _ in self._bounds:
            section.release(self._bit, 0)

    def miscounted(self) -> None:
        self.epoch = self.epoch + 1 & _MANY
        for section, _ in self._bounds:
            section.disturb()

    def give_up(self) -> None:
        """Its totals are in doubt, and so is every count that they went into."""
        self.miscounted()
        for section, _ in self._bounds:
            section.forget()

    def failed(self, is_faulty: bool) -> None:
        self._faulty = FAULTY if is_faulty else 0
        self.epoch = self.epoch + 1 & _MANY
        for section, _ in self._bounds:
            section.set_faulty(self._bit, is_faulty)
