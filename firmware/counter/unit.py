"""One system of an axle counter: counts, compares with its partners, and says which contacts to close."""

import micropython
from micropython import const

from counter import causes
from counter.commands import Commands
from counter.cross_check import TALLIES_DIFFER, CrossCheck, Learner
from counter.far_point import FarPoint
from counter.messages import (
    ABSTAINS_AT,
    BEAT_AT,
    BEAT_MASK,
    CLEAR_AT,
    FIRST_AT,
    PAGE_AT,
    SECOND_AT,
    TALLY_PAGE,
    VOTES,
)
from counter.point import Point
from counter.sections import Sections
from counter.tally import tally_of
from detection.causes import SECTIONS_DIFFER
from detection.section import DISTURBED
from vital.bits import lowest_bit

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from vital.alarms import Alarms
    from vital.io.image import Table
    from vital.io.journal import Journal
    from vital.majority import Majority

_RELAYS_FOLLOW_MS = const(600)  # longer than it takes to vote out a system that is itself wrong
_LINES_APART_MS = const(160)  # by which one system's news of a far point may lag another's
_COMPARED_MS = const(600)  # counts that have stood for so long have been compared
_RESETS_APART_MS = const(100)  # the same for a reset, which ends an abstention


class Unit:
    def __init__(
        self, table: "Table", majority: "Majority", epoch: int, alarms: "Alarms", journal: "Journal"
    ) -> None:
        sections = self.sections = Sections(table["section_points"], alarms, journal)
        self.points = [
            Point(
                number,
                [(sections.each[index], inwards) for index, inwards in bounds],
                epoch,
                table["most_turns"],
            )
            for number, bounds in enumerate(table["bounds"])
        ]
        far = table["far_bound"]
        self.far_point = FarPoint(sections.each[far[0]], far[1]) if far else None
        self.commands = Commands(sections, table["of_line"], majority, alarms, journal)
        self.clear = self.occupied = 0  # this system's contacts, a bit for each section
        self.vote = 0
        self._majority = majority
        self._alarms = alarms
        spanning = self._spanning = 1 << far[0] if far else 0
        tallied = self._tallied = [self.points[number] for number in table["tallied_points"]]
        self._checks = tuple(
            CrossCheck(partner, sections, spanning, tallied) for partner in majority.partners
        )
        self._checks[-1].share_changes(self._checks[0])
        self._learner = Learner(self._checks, sections, journal)
        self._fitted = (1 << len(sections.each)) - 1
        self._beat = self._next_page = 0
        self._wrong_relays = self._wrong_ms = 0
        self._waited_ms = self._lacking_ms = self._tried_ms = 0

    @micropython.native
    def decide(self, wheels_wait: bool, elapsed_ms: int) -> None:
        """`wheels_wait` while the detector has news left that the partners may have dealt with."""
        sections, majority = self.sections, self._majority
        for point in self.points:
            if point.damped:
                point.hold_sections()
        self.commands.step(elapsed_ms)
        changed = sections.settle()
        quiet = self._learner.quiet(changed, elapsed_ms) if sections.abstains else 0
        self._compare(changed, quiet, elapsed_ms)
        if quiet and not wheels_wait:
            self._learner.learn()
        confirmed = differs = lagging = lacking = 0
        healthy = majority.vote_health()
        for partner in majority.partners:
            differs |= partner.differs
            if partner.is_with_us:
                clear, abstains = partner.link.vote >> CLEAR_AT, partner.link.vote >> ABSTAINS_AT
                confirmed |= clear
                lagging |= ~(clear | abstains)
                if abstains & self._fitted & ~sections.abstains:
                    lacking |= 1 << partner.role
        self._lacking_ms = min(self._lacking_ms + elapsed_ms, _RESETS_APART_MS) if lacking else 0
        if self._lacking_ms == _RESETS_APART_MS:
            self._alarms.report(causes.SYSTEM_OUT, lowest_bit(lacking))
        if differs and not healthy:
            self._give_up(differs)
        clear = sections.clear & confirmed
        # A relay that picked up on two systems would drop again if one failed before the third had followed.
        if clear & ~self.clear & lagging & self._spanning and self._waited_ms < _LINES_APART_MS:
            self._waited_ms += elapsed_ms
            clear &= ~self._spanning
        else:
            self._waited_ms = 0
        self.clear = clear
        self.commands.tried &= lagging | ~sections.clear
        self.occupied = self._fitted & ~self.clear if healthy else 0
        self._beat = self._beat + 1 & BEAT_MASK
        self.vote = sections.clear << CLEAR_AT | sections.abstains << ABSTAINS_AT
        self.vote |= self.commands.order | self._beat << BEAT_AT | VOTES * healthy

    def read_back(self, clear: int, occupied: int, elapsed_ms: int) -> None:
        """Takes the voted relays' own contacts."""
        known = self._fitted & ~self.sections.abstains if self._majority.healthy else 0
        wrong = (clear ^ self.clear | occupied ^ self.occupied) & known
        if wrong != self._wrong_relays:
            self._wrong_relays, self._wrong_ms = wrong, 0
        elif self._wrong_ms < _RELAYS_FOLLOW_MS:
            self._wrong_ms += elapsed_ms
        elif wrong:
            # No fault, for that would drop *occupied*, which alone gives the lie to a welded *clear*.
            self._alarms.report(causes.RELAY_WRONG, lowest_bit(wrong))
            for section in self.sections.each:
                if (wrong & clear & ~self.clear) >> section.number & 1 and section.state != DISTURBED:
                    section.disturb()

    def next_page(self) -> int:
        page, values = self._next_page, self.sections.values
        self._next_page = (page + 1) % (TALLY_PAGE + 1 if self._tallied else TALLY_PAGE)
        if page == TALLY_PAGE:
            return page << PAGE_AT | tally_of(self._tallied)
        return page << PAGE_AT | values[2 * page] << FIRST_AT | values[2 * page + 1] << SECOND_AT

    def _compare(self, changed: int, quiet: int, elapsed_ms: int) -> None:
        """A far twin's error, or a reset as a wheel came, can make a sound system differ from both others.
        It then gives up that count and learns it again, and keeps its vote for the other sections.
        Between the last two, a reset that they judge differently costs that section alone."""
        checks, partners = self._checks, self._majority.partners
        has_both = len(partners) == 2 and partners[0].is_with_us and partners[1].is_with_us
        commands = self.commands
        self._tried_ms = self._tried_ms + elapsed_ms if commands.tried and not changed & commands.tried else 0
        if self._tried_ms > _COMPARED_MS:
            commands.tried = 0
        outvoted = blameless = self._spanning | commands.tried if has_both else commands.tried
        for index in range(len(checks)):
            is_with_us = partners[index].is_with_us
            checks[index].step(changed, quiet, blameless if is_with_us else 0, elapsed_ms)
            changed = 0
            if is_with_us:
                outvoted &= checks[index].doubts
        if outvoted and self._majority.healthy:
            self.sections.each[lowest_bit(outvoted)].forget()

    def _give_up(self, differs: int) -> None:
        """With no partner to back it, a count that differs from anyone's is no longer known."""
        for section in self.sections.each:
            if differs >> section.number & 1:
                self._alarms.report(SECTIONS_DIFFER, section.number)
                section.forget()
        if differs & TALLIES_DIFFER:
            for point in self._tallied:
                point.give_up()
