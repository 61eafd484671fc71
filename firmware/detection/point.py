"""A counting point: follows a wheel over heads H and L, and times it."""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    class Watcher(Protocol):
        """Directions are 1 towards rising positions and -1 towards falling ones."""

        def touched(self, direction: int) -> None:
            """A wheel has damped the first head."""

        def passed(self, direction: int, speed_mms: int) -> None:
            """It has gone right through both heads. The speed is 0 if it cannot be trusted."""

        def backed(self, direction: int) -> None:
            """It has left on the side it came from; `direction` is the way it first went."""

        def miscounted(self) -> None:
            """Axles may have passed uncounted."""

        def failed(self, is_faulty: bool) -> None:
            """The point has become faulty, or sound again."""


CLOCK_MASK = const(0x1FFFFFFF)  # time is counted in samples
_HEAD_SPACING_MM = const(125)
_LONGEST_TIMED_S = const(20)
_UNTIMED = const(5)


class Point:
    def __init__(self, watcher: "Watcher", sample_hz: int, one_head_limit: int) -> None:
        self.watcher = watcher
        self.damped = 0  # bit 0 is H, bit 1 is L
        self.blind = 0  # the same, for heads whose current is outside both bands
        self.last_speed_mms = 0
        self._sample_hz = sample_hz
        self._one_head_limit = one_head_limit
        self._one_head_pulses = 0
        self._direction = 0
        self._saw_both = False
        self._edges = 0
        self._times = [0, 0, 0, 0]

    def edge(self, head: int, time: int) -> int:
        """Head 0 (H) or 1 (L) has changed its level. Gives the direction of a completed passage, else 0."""
        before = self.damped
        damped = self.damped = before ^ 1 << head
        if self.blind:
            self.watcher.miscounted()
        if not before:
            self._direction = -1 if head else 1
            self._saw_both = False
            self._times[0] = time
            self._edges = 1
            self.watcher.touched(self._direction)
            return 0
        if self._edges < 4:
            self._times[self._edges] = time
            self._edges += 1
        else:
            self._edges = _UNTIMED
        if damped == 3:
            self._saw_both = True
            self._one_head_pulses = 0
        if damped:
            return 0
        direction = self._direction
        # With two heads only, a wheel has passed exactly if it leaves by the head that it did not come by.
        if (head == 1) == (direction == 1):
            self.last_speed_mms = self._speed_mms()
            self.watcher.passed(direction, self.last_speed_mms)
            return direction
        self.watcher.backed(direction)
        if not self._saw_both:
            self._one_head_pulses += 1
            if self._one_head_pulses >= self._one_head_limit:
                self._one_head_pulses = 0
                self.watcher.miscounted()
        return 0

    def set_blind(self, head: int, is_blind: bool) -> None:
        """A brief blindness is harmless only if the other head shows that no wheel came meanwhile."""
        self.blind = self.blind | 1 << head if is_blind else self.blind & ~(1 << head)
        if is_blind and (self.damped or self.blind == 3):
            self.watcher.miscounted()

    def age(self, now: int) -> None:
        """Call now and then: a wheel may stand on the sensor for longer than the clock takes to wrap."""
        if self.damped and now - self._times[0] & CLOCK_MASK > _LONGEST_TIMED_S * self._sample_hz:
            self._edges = _UNTIMED

    def _speed_mms(self) -> int:
        """From the delay between the pulses' centres, which the heads' unequal lengths do not shift."""
        if self._edges != 4:
            return 0
        first_on, second_on, first_off, second_off = self._times
        twice_delay = (second_on - first_on & CLOCK_MASK) + (second_off - first_off & CLOCK_MASK)
        longer_pulse = max(first_off - first_on & CLOCK_MASK, second_off - second_on & CLOCK_MASK)
        # A pulse that would mean more than 500 mm of rail: the wheel did not roll through evenly.
        if longer_pulse > 2 * twice_delay:
            return 0
        return 2 * _HEAD_SPACING_MM * self._sample_hz // twice_delay
