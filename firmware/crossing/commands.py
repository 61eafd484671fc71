"""Carries out an operator's commands, whether by key, typed here, or typed at the partner."""

from micropython import const

from crossing import causes, events, keys
from detection.section import CONDITIONAL, FORCED, SWEEP
from vital.bits import lowest_bit

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from crossing.track import Track
    from vital.alarms import Alarms
    from vital.io.journal import Journal

_ARMED_MS = const(10_000)
_NOTHING = const(-1)
_CAUSES_GO_MS = const(440)  # until the partner has been heard to agree, and the difference has gone
_NOT_ARMED = b"arm the forced reset of that section, or of all, first"
_BLOCK_NOT_ARMED = b"turn the arming key first"
_FAULT_PERSISTS = b"a fault's cause is still there"


class Commands:
    def __init__(self, tracks: "tuple[Track, ...]", alarms: "Alarms", journal: "Journal") -> None:
        self.keys = keys.Keys()
        self.switched_on = False
        self.prolonged = False  # until the next train; only a station panel can ask for that
        self.is_kept_closed = False  # since the line was lost, for a route that may be set
        self.was_reset_unseen = False  # from a station, and not since then by somebody who sees the track
        self.blocked = 0  # a bit for each approach
        self._tracks = tracks
        self._alarms = alarms
        self._journal = journal
        self._armed_for = 0
        self._armed_ms = 0
        self._retry_ms = 0

    def step(self, elapsed_ms: int) -> None:
        if self._armed_ms > 0:
            self._armed_ms -= elapsed_ms
        if self._retry_ms > 0:
            self._retry_ms -= elapsed_ms
            if self._retry_ms <= 0:
                self._reset_faults()
        if not self.keys.is_steady and (command := self.keys.step(elapsed_ms)) != keys.NONE:
            self.carry_out(command, self.keys.selected, events.KEY)
        if held := self.keys.held:
            if held & keys.SIMULATE_FAULT:
                self._alarms.report(causes.SIMULATED_FAULT)
            if held & keys.SIMULATE_DISTURBANCE:
                self._alarms.report(causes.SIMULATED_DISTURBANCE)
        if self.blocked:
            self._alarms.report(causes.BLOCKED, lowest_bit(self.blocked))

    def allows(self, command: int) -> bool:
        """Without the service key, a typed command can only close the road."""
        return command == keys.SWITCH_ON or self.keys.held & keys.SERVICE != 0

    def carry_out(self, command: int, selected: int, source: int) -> "bytes | None":
        """None if done, else the reason for refusing. `selected` is as the selector gives it."""
        allowed = source == events.KEY or source == events.PANEL or self.allows(command)
        refusal = self._obey(command, selected, source) if allowed else b"turn the service key first"
        subject = selected - 1 if command >= keys.RESET_SECTION else -1
        self._journal.record(events.COMMAND, command, subject, refusal is None, source)
        return refusal

    def _obey(self, command: int, selected: int, source: int) -> "bytes | None":
        if command <= keys.SWITCH_OFF:
            self.switched_on = command == keys.SWITCH_ON
            self.prolonged = self.is_kept_closed = False
            return None
        if command == keys.RESET_FAULTS:
            return self._reset_faults()
        if command <= keys.RESET_SECTION_SWEEP:
            return self._reset(selected, CONDITIONAL if command == keys.RESET_SECTION else SWEEP)
        if command == keys.ARM_FORCED_RESET:
            self._armed_for = selected
            self._armed_ms = _ARMED_MS
            return None
        if command == keys.UNBLOCK:
            return self._block(selected, False)
        # The rest take protection away, so no single contact may give them.
        armed_for = self._armed_for if self._armed_ms > 0 else _NOTHING
        self._armed_ms = 0
        if command == keys.BLOCK:
            is_typed = source == events.CONSOLE or source == events.PARTNER  # under the service key
            is_meant = is_typed or armed_for == selected or armed_for == keys.ALL
            return self._block(selected, True) if is_meant else _BLOCK_NOT_ARMED
        is_armed = armed_for == selected
        if command == keys.RESET_SECTION_FORCED:
            return self._reset(selected, FORCED) if is_armed else _NOT_ARMED
        return self._return_to_basic_state(source) if is_armed and selected == keys.ALL else _NOT_ARMED

    def _reset_faults(self) -> "bytes | None":
        if not self._alarms.reset_faults():
            return _FAULT_PERSISTS
        self._journal.bump(events.FAULT_RESET_COUNTER)
        return None

    def _reset(self, selected: int, kind: int) -> "bytes | None":
        done = refused = False
        for track in self._tracks:
            for section in track.sections:
                if selected == keys.ALL or selected == section.number + 1:
                    if track.reset(section, kind):
                        done = True
                    else:
                        refused = True
        if done:
            self._journal.bump(events.RESET_COUNTERS + kind)
        if refused:
            return b"a head is damped or faulty, or axles may still be on their way to the road"
        return None if done else b"no such section"

    def _block(self, selected: int, blocks: bool) -> "bytes | None":
        blocked = 0
        found = False
        for track in self._tracks:
            for approach in track.approaches:
                number = approach.number
                if (
                    selected == keys.ALL
                    or selected == number + 1
                    or selected == keys.FIRST_TRACK + number // 2
                ):
                    approach.block(blocks)
                    found = True
                blocked |= approach.is_blocked << number
        if blocked != self.blocked:
            self.blocked = blocked
            self._journal.record(events.BLOCKED, blocked)
            if blocks:
                self._journal.bump(events.BLOCK_COUNTER)
        return None if found else b"no such track or approach"

    def _return_to_basic_state(self, source: int) -> "bytes | None":
        """Each part is done if it can be; what is refused still holds the road."""
        self._journal.bump(events.BASIC_STATE_COUNTER)
        self.switched_on = self.prolonged = self.is_kept_closed = False
        if source != events.PANEL:
            self.was_reset_unseen = False
        self._block(keys.ALL, False)
        refusal = self._reset(keys.ALL, FORCED)
        if self._reset_faults():
            self._retry_ms = _CAUSES_GO_MS  # the resets above may have ended a fault's cause only now
            return b"a fault persists; trying once more in 0.5 s"
        return refusal
