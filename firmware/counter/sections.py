"""The unit's sections: their counts as the other systems hear them, and the record of each passage."""

import micropython
from micropython import const

from counter import events
from detection.causes import SECTION_DISTURBED
from detection.section import CLEAR, DISTURBED, FORCED, SWEEP, Section
from vital.bits import lowest_bit

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from vital.alarms import Alarms
    from vital.io.journal import Journal

MOST_SECTIONS = const(6)
FAR_POINT = const(8)  # the number of the point that another unit counts for this one
_ENTERED_MASK = const(0xFFFFFF)


class CountedSection(Section):
    def __init__(self, number: int, points: int, on_change: "Callable[[Section], None]") -> None:
        super().__init__(number, on_change)
        self.is_dead_end = points == 1
        self.is_plain = points == 2
        self.is_learning = True  # its state is unknown here, and may be taken from both other systems
        self.is_cut_off = False  # its far point is not heard
        self.owed = 0  # axles that have left meanwhile, and may have come in by that point
        self.entered = 0  # since it was last clear
        self.has_gained = False  # an axle may have come in since the commands last looked
        self.came_by = self.left_by = 0  # points
        self.direction = 0  # of the last axle: 1 in, -1 out, 0 not known

    @micropython.native
    def count(self, point: int, axles: int) -> None:
        """So many have come in by that point, or if negative, gone out."""
        if axles > 0:
            if not self.entered:
                self.came_by = point
            self.entered = self.entered + axles & _ENTERED_MASK
            self.direction = 1
            self.has_gained = True
        else:
            self.left_by = point
            self.direction = -1
            if self.is_cut_off:
                self.owed = min(self.owed - axles, _ENTERED_MASK)
                axles = 0
        self.release(1 << point, axles)

    def disturb(self) -> None:
        self.direction = 0
        Section.disturb(self)

    def distrust(self) -> None:
        self.has_gained = True
        Section.distrust(self)

    def forget(self) -> None:
        self.is_learning = True
        self.disturb()

    def take_last_axle_as_inbound(self) -> None:
        """The stricter case, where the order of the last axles is not known."""
        state = self.state
        self.disturb()
        self.state = state

    def reset(self, kind: int) -> bool:
        # Counted axles could leave in place of the sweeping train's, or stand on a leg that it runs past.
        is_held = self.axles and self.direction >= 0 and not (self.is_plain and self.state == DISTURBED)
        if kind == SWEEP and is_held:
            return False
        if not Section.reset(self, kind):
            return False
        self.is_learning = False
        self.entered = 0
        return True

    def learn(self, axles: int) -> bool:
        """Refused while a head is damped or faulty. The last axle counts as inbound, the stricter case."""
        if not self.reset(FORCED):
            return False
        self.release(0, axles)
        self.direction = 0
        return True


class Sections:
    def __init__(self, points: "list[int]", alarms: "Alarms", journal: "Journal") -> None:
        """`points` has how many bound each section."""
        self.each = tuple(CountedSection(number, own, self._note) for number, own in enumerate(points))
        self.values = [0] * MOST_SECTIONS  # state and axles, as a page has them
        self.clear = self.abstains = 0  # a bit for each
        self._alarms = alarms
        self._journal = journal
        self._disturbed = 0
        self._changed = (1 << len(points)) - 1

    @micropython.native
    def settle(self) -> int:
        """Takes in all that has happened since the last call. Gives a bit for each section concerned."""
        changed, self._changed = self._changed, 0
        if changed:
            for section in self.each:
                if changed >> section.number & 1:
                    self._publish(section)
        if self._disturbed:
            self._alarms.report(SECTION_DISTURBED, lowest_bit(self._disturbed))
        return changed

    @micropython.native
    def _note(self, section: Section) -> None:
        self._changed |= 1 << section.number

    @micropython.native
    def _publish(self, section: CountedSection) -> None:
        number, state = section.number, section.state
        bit = 1 << number
        before = self.values[number] & 3
        # A disturbed count means nothing, so it is no ground for a difference.
        self.values[number] = state if state == DISTURBED else state | section.axles << 2
        self.abstains = (
            self.abstains | bit if section.is_learning or section.is_cut_off else self.abstains & ~bit
        )
        if state != before:
            if state == DISTURBED:  # perhaps by an axle that left it empty, and so had come in uncounted
                section.has_gained = True
            self.clear = self.clear & ~bit | (bit if state == CLEAR else 0)
            self._disturbed = self._disturbed & ~bit | (bit if state == DISTURBED else 0)
            self._journal.record(events.SECTION, number, state, section.axles)
        if state == CLEAR and section.entered:
            self._journal.record(events.PASSAGE, number, section.entered, section.came_by, section.left_by)
            self._journal.bump(events.PASSAGE_COUNTER)
            section.entered = 0
