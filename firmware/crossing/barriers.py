"""Watches a pair of barriers against what the two systems ask of them. Booms are bits in a mask."""

from micropython import const

from crossing import causes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from vital.alarms import Alarms
    from vital.image import Table

# We learn of the partner's letting go up to this late. It also outlasts a contact's bounce.
_SKEW_MS = const(200)
_LONGEST_MS = const(100_000_000)


def _lowest(booms: int) -> int:
    boom = 0
    while not booms >> boom & 1:
        boom += 1
    return boom


class Barriers:
    def __init__(self, table: "Table", alarms: "Alarms") -> None:
        self.all_up = False
        self.all_down = False
        self.up = self.down = self.intact = 0  # the contacts
        self._alarms = alarms
        self._booms: int = (1 << table["booms"]) - 1
        self._limits_ms: tuple[list[int], list[int]] = (table["lower_ms"], table["raise_ms"])
        self._asked_up = False
        self._travel_ms = 0
        self._timed = 0  # booms that set out from the far end, so that their least time applies
        self._arrived = 0
        self._wrong_ms = 0

    def step(self, asked_up: bool, up: int, down: int, intact: int, elapsed_ms: int) -> None:
        booms = self._booms
        self.up, self.down, self.intact = up, down, intact
        both = up & down & booms
        up &= booms & ~both
        down &= booms & ~both
        self.all_up = up == booms
        self.all_down = down == booms
        there = up if asked_up else down
        if asked_up != self._asked_up:
            self._asked_up = asked_up
            self._timed = self._arrived
            self._arrived = self._travel_ms = 0
        if self._arrived != booms:
            self._time_travel(there, elapsed_ms)
        moved = self._arrived & ~there
        broken = booms & ~intact
        if not both | moved | broken:
            self._wrong_ms = 0
        elif self._wrong_ms < _SKEW_MS:
            self._wrong_ms += elapsed_ms
        elif broken:
            self._alarms.report(causes.BOOM_BROKEN, _lowest(broken))
        elif both:
            self._alarms.report(causes.BARRIER_CONTACTS, _lowest(both))
        else:
            self._alarms.report(causes.BARRIER_MOVED, _lowest(moved))

    def _time_travel(self, there: int, elapsed_ms: int) -> None:
        least_ms, most_ms = self._limits_ms[self._asked_up]
        travel_ms = self._travel_ms = min(self._travel_ms + elapsed_ms, _LONGEST_MS)
        early = there & ~self._arrived & self._timed
        if early and travel_ms < least_ms - _SKEW_MS:
            self._alarms.report(causes.BARRIER_FAST, _lowest(early))
        self._arrived |= there
        late = self._booms & ~self._arrived
        if late and travel_ms > most_ms + _SKEW_MS:
            self._alarms.report(causes.BARRIER_SLOW, _lowest(late))
