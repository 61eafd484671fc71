"""One end of the block on a line between two stations.

An exit needs this end outward and the other end's fresh word that it is inward. An end turns outward only
when the other has turned inward first, or by `reset` while neither has a direction.
"""

from micropython import const

from interlocking import events, refusals
from interlocking.block_word import (
    BARRED,
    COMPLETE,
    EMERGENCY,
    EXIT_SET,
    HEALTHY,
    INWARD,
    IRREGULAR,
    OCCUPIED,
    OFFER,
    OUTWARD,
    REQUEST,
    UNLIT,
)

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from interlocking.sections import Sections
    from vital.io.image import Table
    from vital.io.journal import Journal

_RESET_PULSE_MS = const(1000)


class Block:
    def __init__(self, number: int, table: "Table", sections: "Sections", journal: "Journal") -> None:
        self.number = number
        self._sections = sections
        self._journal = journal
        # The line's section, and the station's outermost one.
        self.section, self._next_to_it, self._one_dispatcher = table["blocks"][number]
        self._confirm_ms: int = table["direction_ms"]
        self._asking_ms = self._reset_ms = 0
        self._asking = 0  # REQUEST or EMERGENCY
        self._offer = self._complete = 0
        self._occupied = OCCUPIED
        self._recorded = 0
        self.direction = 0
        self.irregular = IRREGULAR
        self.exit_set = 0
        self.unlit = 0  # the station sets this, like `exit_set`
        self.announced = True
        self.detector_failed = False
        self.heard = 0  # nothing, unless both systems hear a healthy neighbour
        self.linked_direction = 0  # without a link the two systems may have heard different last words
        self.word = 0

    def step(self, healthy: bool, heard: int, no_train: int, elapsed_ms: int) -> None:
        self.heard = heard if healthy and heard & HEALTHY else 0
        self._asking_ms = max(self._asking_ms - elapsed_ms, 0)
        self._reset_ms = max(self._reset_ms - elapsed_ms, 0)
        if not healthy:
            self.direction = self._reset_ms = 0
            self.irregular = IRREGULAR
        self._follow_train(no_train)
        self._follow_neighbour()
        if not self.heard or (self.exit_set | self.heard) & EXIT_SET:
            self._complete = 0  # it was said of the last train, and another may follow
        # The entry signal stands within the outermost section, so only the block keeps a train out of that.
        reach = self.section | self._next_to_it if self.direction == INWARD else self.section
        if not self._asking_ms or not self.heard:
            self._asking = 0
        self.linked_direction = self.heard and self.direction
        self.word = (
            healthy * HEALTHY
            | self.direction
            | self._offer
            | self._asking
            | self.exit_set
            | (self._sections.barred & reach and BARRED)
            | (self._sections.occupied & reach and OCCUPIED)
            | self.irregular
            | self._complete
            | self.unlit
        )
        if (state := self.word << 1 | self.announced) != self._recorded:
            self._recorded = state
            self._journal.record(events.BLOCK, self.number, self.word, self.announced)

    def _follow_train(self, no_train: int) -> None:
        """A train leaves on an exit route, and is seen to arrive at the inward end."""
        occupied = self._sections.occupied
        if occupied & self.section:
            if not self._occupied and self.direction == OUTWARD and not self.exit_set:
                self.irregular = IRREGULAR
            self._occupied = OCCUPIED
        elif self._occupied:
            if (self.direction == INWARD) != bool(occupied & self._next_to_it):
                self.irregular = IRREGULAR
            self._occupied = self._complete = 0
        if not no_train:
            self.announced = True
            self.detector_failed = False
        elif not occupied & (self.section | self._next_to_it):
            self.announced = False
        elif self._occupied and occupied & self._next_to_it and self.direction == INWARD:
            self.detector_failed |= not self.announced
            self.announced = True

    def _follow_neighbour(self) -> None:
        heard = self.heard
        if heard & OUTWARD:
            self.direction = 0 if self.direction == OUTWARD else INWARD
        elif heard & OFFER or (heard & INWARD and not self.direction):
            self.direction = OUTWARD
            self._asking = 0
        if heard & OUTWARD or self.direction != INWARD:
            self._offer = 0

    def is_approached(self) -> int:
        """The detector may be dead, and a train that has left may come back, so all on the line counts."""
        return self.announced or self._occupied

    def refusal_of_direction(self) -> int:
        if not self.heard:
            return refusals.NO_LINK
        if self.direction != OUTWARD or not self.heard & INWARD:
            return refusals.NOT_OUTWARD
        return self._refusal(self.heard & EXIT_SET | (self.word | self.heard) & BARRED)

    def refusal_of_exit(self) -> int:
        return (
            self.refusal_of_direction()
            or self._refusal((self.word | self.heard) & (OCCUPIED | IRREGULAR))
            or (self.heard & UNLIT and refusals.ENTRY_UNLIT)
        )

    def refusal_to_ask(self, asking: int) -> int:
        """Both ends give an emergency change, whichever has the direction."""
        if not self.heard:
            return refusals.NO_LINK
        if asking == REQUEST and self.direction != INWARD:
            return refusals.NOT_INWARD
        if not self.direction:
            return refusals.NO_DIRECTION
        return self._refusal_of_change(asking == EMERGENCY)

    def ask(self, asking: int) -> None:
        self._asking = asking
        self._asking_ms = self._confirm_ms

    def is_asked(self) -> bool:
        return self.heard & (REQUEST | EMERGENCY) & ~self._asking != 0 and not self._offer

    def grants_by_itself(self) -> bool:
        return (self._is_emergency() or self._one_dispatcher == 1) and not self.refusal_to_grant()

    def refusal_to_grant(self) -> int:
        if self._offer or not (self._is_emergency() or self.heard & REQUEST):
            return refusals.NOT_ASKED
        return self._refusal_of_change(self._is_emergency())

    def grant(self) -> None:
        self.direction = INWARD
        self._offer = OFFER
        self._asking = 0

    def refusal_to_reset(self) -> int:
        if not self.heard:
            return refusals.NO_LINK
        if self.direction and not self.irregular:
            return refusals.NO_CHANGE
        return self._refusal(self._either() & (EXIT_SET | OCCUPIED))

    def reset(self) -> None:
        self.irregular = 0
        self.direction = self.direction or OUTWARD

    def refusal_to_confirm(self) -> int:
        if not self.heard:
            return refusals.NO_LINK
        return self._refusal(self._either() & EXIT_SET) if self._occupied else refusals.LINE_CLEAR

    def confirm_complete(self) -> None:
        self._complete = COMPLETE

    def refusal_to_reset_count(self) -> int:
        if not (self._complete | self.heard) & COMPLETE:
            return refusals.NOT_COMPLETE
        return self.refusal_to_confirm()

    def reset_count(self) -> None:
        self._reset_ms = _RESET_PULSE_MS
        self._complete = 0
        self.irregular = IRREGULAR

    def is_resetting(self) -> bool:
        return self._reset_ms > 0

    def _is_emergency(self) -> bool:
        return self.direction == OUTWARD and self._asking & self.heard == EMERGENCY

    def _refusal_of_change(self, is_emergency: bool) -> int:
        return self._refusal(self._either() & (EXIT_SET | BARRED) if is_emergency else self._either())

    def _either(self) -> int:
        """Both ends' words. An exit that has just been set is not yet in this end's."""
        return self.word | self.heard | self.exit_set

    def _refusal(self, word: int) -> int:
        if word & BARRED:
            return refusals.LINE_BARRED
        if word & EXIT_SET:
            return refusals.EXIT_SET
        if word & OCCUPIED:
            return refusals.LINE_OCCUPIED
        return word & IRREGULAR and refusals.IRREGULAR
