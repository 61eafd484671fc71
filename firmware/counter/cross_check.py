"""Compares the sections with each partner's, and learns from both partners those that are unknown here."""

import micropython
from micropython import const

from counter import events
from counter.messages import (
    ABSTAINS_AT,
    CLEAR_AT,
    FIRST_AT,
    PAGE_AT,
    PAGE_MASK,
    SECOND_AT,
    SECTION_MASK,
    SECTIONS_MASK,
    TALLY_PAGE,
)
from counter.sections import MOST_SECTIONS
from counter.tally import TallyCheck, tally_of
from detection.section import OCCUPIED
from vital.comparison import Comparison
from vital.messages import FAULT

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from counter.point import Point
    from counter.sections import Sections
    from vital.io.journal import Journal
    from vital.majority import Partner

# A partner's page may be this old. Only after so long without a wheel does it tell of the present.
_QUIET_MS = const(240)
_CLEAR_BITS = const(MOST_SECTIONS)  # their place in the comparison, after the sections'
TALLIES_DIFFER = const(1 << MOST_SECTIONS)
_PATIENCE_MS = const(400)  # for the system that differs from both others to give up its count


class CrossCheck:
    """With one partner. It sets `partner.differs`, with a bit for each section, and `TALLIES_DIFFER`."""

    def __init__(
        self, partner: "Partner", sections: "Sections", spanning: int, tallied: "list[Point]"
    ) -> None:
        """`spanning` has the bit of a section with a far point, whose news comes to each system apart."""
        self.doubts = 0  # a bit for each section that differs, where that need be no system's fault
        self.taught = [0] * MOST_SECTIONS  # the partner's word on each section
        self.teaches = 0  # a bit for each of those words that may be learnt from
        self._partner = partner
        self._sections = sections
        self._spanning = spanning
        self.comparison = Comparison(MOST_SECTIONS + 1)
        self._by_count = self._doubted_ms = 0
        self._tallied = tallied
        self._tally_check = TallyCheck()

    def share_changes(self, other: "CrossCheck") -> None:
        """From now on only the other one need be told what has changed, which halves that work."""
        self.comparison.own, self.comparison.changed_ms = other.comparison.own, other.comparison.changed_ms

    @micropython.native
    def step(self, changed: int, quiet: int, blameless: int, elapsed_ms: int) -> None:
        """`quiet` has the sections that are being learnt, and have seen no wheel for a while.
        `blameless` has those in which a sound system can come to differ."""
        comparison, sections, link = self.comparison, self._sections, self._partner.link
        comparison.step(elapsed_ms)
        if changed:
            comparison.set(_CLEAR_BITS, sections.clear)
            values = sections.values
            for number in range(MOST_SECTIONS):
                if changed >> number & 1:
                    comparison.set(number, values[number])
        self.teaches &= quiet if link.up else 0
        if not link.up:
            self._partner.differs = self.doubts = 0
            return
        # A sound partner may abstain. One that has given up a count in a fault puts ours in doubt too.
        abstains = 0 if link.vote & FAULT else link.vote >> ABSTAINS_AT & SECTIONS_MASK
        left_out = sections.abstains | abstains
        if link.page >= 0:
            page = link.page >> PAGE_AT & PAGE_MASK
            if page == TALLY_PAGE:
                self._tally_check.hear(tally_of(self._tallied), link.page, self._partner.is_with_us)
            else:
                teaches = 0 if link.vote & FAULT else quiet & ~abstains
                self._hear(2 * page, link.page >> FIRST_AT & SECTION_MASK, left_out, teaches)
                self._hear(2 * page + 1, link.page >> SECOND_AT & SECTION_MASK, left_out, teaches)
        # Counts compare only once they stand still. Whether a section is clear compares under a train too.
        by_state = (link.vote >> CLEAR_AT ^ sections.clear) & SECTIONS_MASK & ~(left_out | self._spanning)
        if not comparison.disagrees(_CLEAR_BITS, sections.clear ^ by_state):
            by_state = 0
        differs = self._by_count & ~left_out | by_state
        self.doubts = differs & blameless
        if not self.doubts:
            self._doubted_ms = 0
        elif self._doubted_ms < _PATIENCE_MS:
            self._doubted_ms += elapsed_ms
            differs &= ~blameless
        self._partner.differs = differs | TALLIES_DIFFER if self._tally_check.differs else differs

    @micropython.native
    def _hear(self, number: int, value: int, left_out: int, teaches: int) -> None:
        bit = 1 << number
        self.taught[number] = value
        self.teaches = self.teaches & ~bit | teaches & bit
        if self.comparison.disagrees(number, self._sections.values[number] if left_out & bit else value):
            self._by_count |= bit
        else:
            self._by_count &= ~bit


class Learner:
    def __init__(self, checks: "tuple[CrossCheck, ...]", sections: "Sections", journal: "Journal") -> None:
        self._checks = checks
        self._sections = sections
        self._journal = journal
        self._quiet_ms = [0] * MOST_SECTIONS

    def quiet(self, changed: int, elapsed_ms: int) -> int:
        """Call in each cycle in which any section abstains."""
        quiet = 0
        for section in self._sections.each:
            number = section.number
            if changed >> number & 1 or not section.is_learning:
                self._quiet_ms[number] = 0
            elif self._quiet_ms[number] < _QUIET_MS:
                self._quiet_ms[number] += elapsed_ms
            else:
                quiet |= 1 << number
        return quiet

    def learn(self) -> None:
        """One partner's word is never enough: the two would no longer be independent."""
        if len(self._checks) == 2:
            one, other = self._checks
            for section in self._sections.each:
                number = section.number
                value = one.taught[number]
                is_agreed = (one.teaches & other.teaches) >> number & 1 and value == other.taught[number]
                if is_agreed and value & 3 <= OCCUPIED and section.learn(value >> 2):
                    self._journal.record(events.LEARNT, number, value >> 2)
