"""One system's decisions for the whole crossing, voted with its partner's. It does no I/O.

Either system can close the road; opening it, and showing *protected*, takes both.
"""

from micropython import const

from crossing import causes, events
from crossing.approach import NEVER_MS, QUIET, SWITCHED_OFF
from crossing.barriers import Barriers
from crossing.commands import Commands
from crossing.flasher import LEFT, RIGHT, Flasher
from crossing.lamps import Lamps
from crossing.messages import (
    FLASH_AT,
    FLASH_MASK,
    HOLDS_UP,
    PHASE_AT,
    PHASE_MASK,
    PROTECTS_AT,
    PROTECTS_MASK,
    SWITCHED_ON,
    WANTS_CLOSED,
)
from crossing.pages import Pages
from crossing.sequence import CLOSED, OPEN, RAISING, Sequence
from crossing.track import Track, TrackPoint
from detection.causes import SECTION_DISTURBED
from detection.section import DISTURBED, Section
from vital.comparison import Comparison

TYPE_CHECKING = False
if TYPE_CHECKING:
    from vital.alarms import Alarms
    from vital.image import Table
    from vital.journal import Journal

_NO_VOTE = const(-1)


class Crossing:
    def __init__(self, table: "Table", role: int, alarms: "Alarms", journal: "Journal") -> None:
        self._alarms = alarms
        self._journal = journal
        self._role = role
        self._own_side = LEFT if role else RIGHT
        self._hold_ms: int = table["hold_ms"]
        self._worth_opening_ms: int = table["min_open_ms"] + table["raise_ms"][1]
        self._bell_until_down: int = table["bell_until_down"]
        self._has_barriers = table["booms"] > 0

        count = table["sections"]
        self._comparison = Comparison(count + 1)  # each section, then the phase and the manual switch-on
        self._state_index = count
        self._compared_bits = PHASE_MASK << PHASE_AT | SWITCHED_ON
        self._disturbed_sections = 0  # a bit for each
        self.sections = [Section(number, self._section_changed) for number in range(count)]
        for section in self.sections:
            self._section_changed(section)
        self.sequence = Sequence(table)
        self.tracks = tuple(
            Track(number, table, self.sections, self.sequence, journal)
            for number in range(len(table["tracks"]))
        )
        self.watchers = [
            TrackPoint(number, own, self.tracks[own["track"]], self.sections)
            for number, own in enumerate(table["points"])
        ]
        self.barriers = Barriers(table, alarms)
        self.flasher = Flasher(table["flash_cycles"])
        self.lamps = Lamps(table, self._own_side, alarms)
        self.commands = Commands(self.tracks, alarms, journal)
        self.pages = Pages(count, self._comparison, self.commands, alarms)
        self._hold_left_ms = self._hold_ms
        self._contacts = -1

        self.vote = WANTS_CLOSED
        self.lamps_lit = False  # this system's
        self.bell = False
        self.protected = 0  # a bit for each approach

    def watch(self, partner_vote: int, up: int, down: int, intact: int, elapsed_ms: int) -> None:
        """Checks the plant against what the last cycle asked. `partner_vote` is -1 if the link is down."""
        partner_runs = partner_vote != _NO_VOTE
        self._comparison.step(elapsed_ms)
        if self._has_barriers:
            asked_up = self.sequence.holds_up and partner_runs and partner_vote & HOLDS_UP != 0
            self.barriers.step(asked_up, up, down, intact, elapsed_ms)
            if up | down << 8 != self._contacts:
                self._contacts = up | down << 8
                self._journal.record(events.BARRIERS, up, down)
        self.lamps.step(self.sequence.phase != OPEN, self.flasher, partner_runs, elapsed_ms)
        if not partner_runs:
            self.pages.forget_partner()

    def hear_vote(self, vote: int) -> None:
        """Call with each new vote of the partner."""
        if self._comparison.disagrees(self._state_index, vote & self._compared_bits):
            self._alarms.report(causes.STATES_DIFFER)

    def decide(self, healthy: bool, partner_vote: int, vote_is_new: bool, elapsed_ms: int) -> None:
        """`healthy` is the pair's: no fault on either system, and the link up."""
        sequence = self.sequence
        if partner_vote == _NO_VOTE:
            partner_vote = WANTS_CLOSED
            if sequence.phase == OPEN:
                self.flasher.begin_with(self._own_side)  # the barriers may be falling already
        demand = self.commands.switched_on or not healthy
        arrival_ms = next_closure_ms = NEVER_MS
        protects = 0
        for track in self.tracks:
            if track.is_idle:
                continue
            track.step(elapsed_ms)
            demand = demand or track.demand
            arrival_ms = min(arrival_ms, track.arrival_ms())
            for approach in track.approaches:
                if approach.mode == QUIET:
                    continue
                next_closure_ms = min(next_closure_ms, approach.delay_left_ms)
                if approach.mode == SWITCHED_OFF:
                    self._alarms.report(causes.SWITCHED_OFF, approach.number)
                elif track.is_trusted and approach.is_protected(self.lamps.proved, sequence.phase == CLOSED):
                    protects |= 1 << approach.number
        if self._disturbed_sections:
            self._report_disturbed()

        # The hold time goes into the vote, so that even a single cycle's demand reaches the partner.
        self._hold_left_ms = self._hold_ms if demand else max(self._hold_left_ms - elapsed_ms, 0)
        wants_closed = self._hold_left_ms > 0 or (
            next_closure_ms < self._worth_opening_ms and OPEN < sequence.phase < RAISING
        )
        before = sequence.phase
        sequence.step(
            wants_closed or partner_vote & WANTS_CLOSED != 0,
            partner_vote & HOLDS_UP != 0,
            self.barriers.all_up,
            self.barriers.all_down,
            arrival_ms,
            elapsed_ms,
        )
        if sequence.phase != before:
            self._journal.record(events.PHASE, sequence.phase)
            if before == OPEN:
                self._journal.bump(events.CLOSURE_COUNTER)
        follows = self._role and vote_is_new
        self.flasher.step(partner_vote >> FLASH_AT & FLASH_MASK if follows else -1)
        self._set_outputs(protects & partner_vote >> PROTECTS_AT & PROTECTS_MASK if healthy else 0)
        self._cast_vote(wants_closed, protects)

    def _set_outputs(self, protected: int) -> None:
        phase = self.sequence.phase
        self.lamps_lit = phase != OPEN and self.flasher.side == self._own_side
        self.bell = phase != OPEN and not (self._bell_until_down and self._has_barriers and phase >= CLOSED)
        if protected != self.protected:
            self.protected = protected
            self._journal.record(events.PROTECTED, protected)

    def _cast_vote(self, wants_closed: bool, protects: int) -> None:
        vote = self.sequence.phase << PHASE_AT | self.flasher.cycle << FLASH_AT | protects << PROTECTS_AT
        if wants_closed:
            vote |= WANTS_CLOSED
        if self.sequence.holds_up:
            vote |= HOLDS_UP
        if self.commands.switched_on:
            vote |= SWITCHED_ON
        self.vote = vote
        self._comparison.set(self._state_index, vote & self._compared_bits)

    def _section_changed(self, section: Section) -> None:
        number = section.number
        state = section.state
        if state != self._comparison.own[number] & 3:
            self._journal.record(events.SECTION, number, state, section.axles)
            self._disturbed_sections = (
                self._disturbed_sections & ~(1 << number) | (state == DISTURBED) << number
            )
        self._comparison.set(number, state | section.axles << 2)

    def _report_disturbed(self) -> None:
        number = 0
        while not self._disturbed_sections >> number & 1:
            number += 1
        self._alarms.report(SECTION_DISTURBED, number)
