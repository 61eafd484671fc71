"""Carries out an operator's commands, whether by key, typed here, or typed at the partner."""

from micropython import const

from crossing import events, keys
from detection.section import CONDITIONAL, FORCED, SWEEP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from crossing.track import Track
    from vital.alarms import Alarms
    from vital.journal import Journal

_ARMED_MS = const(10_000)


class Commands:
    def __init__(self, tracks: "tuple[Track, ...]", alarms: "Alarms", journal: "Journal") -> None:
        self.keys = keys.Keys()
        self.switched_on = False
        self._tracks = tracks
        self._alarms = alarms
        self._journal = journal
        self._armed_for = 0
        self._armed_ms = 0

    def step(self, key_lines: int, selector: int, elapsed_ms: int) -> None:
        if self._armed_ms > 0:
            self._armed_ms -= elapsed_ms
        command = self.keys.step(key_lines, selector, elapsed_ms)
        if command != keys.NONE:
            self.carry_out(command, self.keys.selected, events.KEY)

    def allows(self, command: int) -> bool:
        """Without the service key, a typed command can only close the road."""
        return command == keys.SWITCH_ON or self.keys.service

    def carry_out(self, command: int, selected: int, source: int) -> "bytes | None":
        """None if done, else the reason for refusing. `selected` is as the selector gives it."""
        refusal = None
        if source != events.KEY and not self.allows(command):
            refusal = b"turn the service key first"
        elif command <= keys.SWITCH_OFF:
            self.switched_on = command == keys.SWITCH_ON
        elif command == keys.RESET_FAULTS:
            if self._alarms.reset_faults():
                self._journal.bump(events.FAULT_RESET_COUNTER)
            else:
                refusal = b"a fault's cause is still there"
        elif command == keys.ARM_FORCED_RESET:
            self._armed_for = selected
            self._armed_ms = _ARMED_MS
        elif command == keys.RESET_SECTION_FORCED:
            if self._armed_ms > 0 and self._armed_for == selected:
                refusal = self._reset(selected, FORCED)
            else:
                refusal = b"arm the forced reset of that section first"
            self._armed_ms = 0
        else:
            refusal = self._reset(selected, CONDITIONAL if command == keys.RESET_SECTION else SWEEP)
        section = selected - 1 if command >= keys.RESET_SECTION else -1
        self._journal.record(events.COMMAND, command, section, refusal is None, source)
        return refusal

    def _reset(self, selected: int, kind: int) -> "bytes | None":
        done = refused = False
        for track in self._tracks:
            for section in track.sections:
                if selected == keys.ALL_SECTIONS or selected == section.number + 1:
                    if track.reset(section, kind):
                        done = True
                    else:
                        refused = True
        if done:
            self._journal.bump(events.RESET_COUNTERS + kind)
        if refused:
            return b"a head is damped or faulty, or no axle is known to have left last"
        return None if done else b"no such section"
