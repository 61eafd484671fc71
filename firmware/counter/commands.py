"""Carries out the resets, whether by key, typed here, or typed at a partner."""

from micropython import const

from counter import causes, events
from counter.messages import (
    COMMAND_AT,
    COMMAND_MASK,
    ORDER_MASK,
    SELECTED_AT,
    SELECTED_MASK,
    SERIAL_AT,
    SERIAL_MASK,
    VOTES,
)
from crossing import keys
from detection.section import CONDITIONAL, FORCED, SWEEP

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from counter.sections import Sections
    from vital.alarms import Alarms
    from vital.io.journal import Journal
    from vital.majority import Majority

# The keys are the crossing's from `reset_faults` to `reset_section_forced`, and then this one.
CONFIRM_COMPLETE = const(7)
# Each position of the selector closes two of its five lines, so that no stuck line gives another.
SECTION_POSITIONS = b"\x03\x05\x06\x09\x0a\x0c"
ALL_POSITION = const(24)

_ARMED_MS = const(10_000)
_CONFIRMED_MS = const(30_000)
_PASSED_ON_MS = const(160)
_SERVICED_MS = const(600_000)


class Commands:
    def __init__(
        self, sections: "Sections", of_line: int, majority: "Majority", alarms: "Alarms", journal: "Journal"
    ) -> None:
        """`of_line` has a bit for each section that is reset only once the train is confirmed complete."""
        self.keys = keys.Keys()
        self.order = 0  # the typed command that the vote passes on
        self.tried = 0  # a bit for each section whose reset another system may just have judged otherwise
        self._sections = sections
        self._of_line = of_line
        self._majority = majority
        self._alarms = alarms
        self._journal = journal
        self._armed_for = self._armed_ms = 0
        self._confirmed = self._confirmed_ms = 0
        self._order_ms = self._serial = self._serviced_ms = 0
        self._heard = [0, 0, 0]  # each system's last order

    def step(self, elapsed_ms: int) -> None:
        if self._armed_ms > 0:
            self._armed_ms -= elapsed_ms
        if self._confirmed:
            self._confirmed_ms -= elapsed_ms
            if self._confirmed_ms <= 0:
                self._confirmed = 0
        if self.order:
            self._order_ms -= elapsed_ms
            if self._order_ms <= 0:
                self.order = 0
        if not self.keys.is_steady and (command := self.keys.step(elapsed_ms)) != keys.NONE:
            self._turn(command, self.keys.selected)
        if not self.keys.held & keys.SERVICE:
            self._serviced_ms = 0
        elif self._serviced_ms < _SERVICED_MS:
            self._serviced_ms += elapsed_ms
        else:
            self._alarms.report(causes.SERVICE_KEY_LEFT)
        for partner in self._majority.partners:
            order = partner.link.vote & ORDER_MASK
            if order != self._heard[partner.role] and partner.link.up:
                self._heard[partner.role] = order
                if partner.is_with_us or not self._majority.healthy:  # one that is out orders nothing
                    self._follow(order)

    def is_serviced(self) -> bool:
        return self.keys.held & keys.SERVICE != 0

    def typed(self, command: int, selected: int) -> "bytes | None":
        """None if done, else the reason for refusing. `selected` is as the selector gives it."""
        if not self.is_serviced():
            return b"turn the service key first"
        if self.order:
            return b"the last command is still on its way to the other systems"
        for partner in self._majority.partners:
            if partner.link.up and partner.link.vote & VOTES and not self._majority.healthy:
                return b"this system is out of the vote: type it at another"
        self._serial = self._serial + 1 & SERIAL_MASK
        self._order_ms = _PASSED_ON_MS
        self.order = command << COMMAND_AT | (selected & SELECTED_MASK) << SELECTED_AT
        self.order |= self._serial << SERIAL_AT
        return self._carry_out(command, selected, events.CONSOLE)

    def _turn(self, command: int, position: int) -> None:
        """All systems read the same contacts, so one of them alone must reset no section."""
        selected = keys.ALL if position == ALL_POSITION else 0
        for number in range(len(SECTION_POSITIONS)):
            if SECTION_POSITIONS[number] == position:
                selected = number + 1
        if command == keys.RESET_FAULTS or self.is_serviced():
            self._carry_out(command, selected, events.KEY)
        else:
            self._journal.record(events.COMMAND, command, selected - 1, False, events.KEY)

    def _follow(self, order: int) -> None:
        """Nothing tells a faulty partner's order from a typed one, so it needs the service key here too."""
        command, selected = order >> COMMAND_AT & COMMAND_MASK, order >> SELECTED_AT & SELECTED_MASK
        if command >= keys.RESET_FAULTS and self.is_serviced():
            self._carry_out(command, keys.ALL if selected == SELECTED_MASK else selected, events.PARTNER)

    def _carry_out(self, command: int, selected: int, source: int) -> "bytes | None":
        refusal = self._obey(command, selected)
        subject = -1 if command == keys.RESET_FAULTS else selected - 1
        self._journal.record(events.COMMAND, command, subject, refusal is None, source)
        return refusal

    def _obey(self, command: int, selected: int) -> "bytes | None":
        # A confirmation or an arming says nothing of an axle that has, or may have, come in since.
        for section in self._sections.each:
            if section.has_gained:
                section.has_gained = False
                self._confirmed &= ~(1 << section.number)
                if self._armed_for >> section.number & 1:
                    self._armed_ms = 0
        if command == keys.RESET_FAULTS:
            self._majority.admit()
            if not self._alarms.reset_faults():
                return b"a fault's cause is still there"
            self._journal.bump(events.FAULT_RESET_COUNTER)
            return None
        count = len(self._sections.each)
        if selected != keys.ALL and not 0 < selected <= count:
            return b"no such section"
        chosen = (1 << count) - 1 if selected == keys.ALL else 1 << selected - 1
        if command == CONFIRM_COMPLETE:
            self._confirmed, self._confirmed_ms = chosen, _CONFIRMED_MS
            return None
        if command == keys.ARM_FORCED_RESET:
            self._armed_for, self._armed_ms = chosen, _ARMED_MS
            return None
        if command != keys.RESET_SECTION_FORCED:
            return self._reset(chosen, CONDITIONAL if command == keys.RESET_SECTION else SWEEP)
        self.tried |= chosen
        is_armed = self._armed_ms > 0 and self._armed_for == chosen
        self._armed_ms = 0
        return self._reset(chosen, FORCED) if is_armed else b"arm the forced reset of that section first"

    def _reset(self, chosen: int, kind: int) -> "bytes | None":
        refusal = None
        unconfirmed = self._of_line & ~self._confirmed
        done = 0
        self.tried |= chosen
        for section in self._sections.each:
            bit = chosen & 1 << section.number
            if bit & unconfirmed:
                refusal = b"confirm first that the train is complete"
            elif bit and section.reset(kind):
                done |= bit
            elif bit:
                refusal = (
                    b"here a head is damped, faulty or unheard, or an axle came last; the others may take it"
                )
        if done:
            self._confirmed &= ~done
            self._journal.bump(events.RESET_COUNTERS + kind)
        return refusal
