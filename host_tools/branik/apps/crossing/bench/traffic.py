"""What the pair says of itself on the CAN buses: sections, wheels and first causes."""

import can

from branik.apps.crossing.site import Site
from branik.base import firmware_modules
from branik.base.recording import FaultReport, SectionReport, SectionState, Wheel
from branik.base.systems import SYSTEMS
from branik.device.causes import cause_name
from branik.diagnostics.canbus.checker import Checker, Verdict
from branik.diagnostics.canbus.definitions import platform

crossing = firmware_modules.load("crossing.messages")

# A section that waits for its sweep is no longer disturbed, and not yet clear.
_STATES: tuple[SectionState, ...] = ("clear", "occupied", "disturbed", "occupied")
_OWN_AND_NEWEST = (Verdict.GOOD, Verdict.LATE)


class Traffic:
    def __init__(self, site: Site) -> None:
        self.sections: list[SectionReport] = []
        self.wheels: list[Wheel] = []
        self.faults: list[FaultReport] = []
        self.latest: dict[tuple[str, str], SectionReport] = {}
        self.first_cause: dict[str, str] = {}
        self._section_names = site.sections()
        self._point_names = [point.name for point in site.points()]
        self._checker = Checker()

    def hear(self, t: float, message: can.Message) -> None:
        """Takes both buses. A saboteur's frame, or the other bus's copy, is not taken for a system's word."""
        can_id = message.arbitration_id
        base_id, role = can_id & ~1, can_id & 1
        if base_id == platform.VOTE.base_id or message.is_extended_id or message.is_error_frame:
            return
        data = bytes(message.data)
        if self._checker.judge(t, can_id, data) not in _OWN_AND_NEWEST:
            return
        if base_id == platform.PAGE.base_id:
            self._hear_page(t, SYSTEMS[role], int.from_bytes(data[1:5], "little"))
        else:
            age_s = int.from_bytes(data[4:6], "little") / 1000
            self._hear_announcement(t - age_s, base_id, role, int.from_bytes(data[:4], "little"))

    def note_section(self, t: float, system: str, name: str, state: SectionState, axles: int) -> None:
        before = self.latest.get((system, name))
        if before is None or (before.state, before.axles) != (state, axles):
            self.latest[system, name] = SectionReport(t, system, name, state, axles)
            self.sections.append(self.latest[system, name])

    def note_first_cause(self, t: float, system: str, name: str) -> None:
        if name != self.first_cause.get(system):
            self.first_cause[system] = name
            self.faults.append(FaultReport(t, system, name))

    def _hear_page(self, t: float, system: str, page: int) -> None:
        first = 2 * (page >> crossing.PAGE_AT & crossing.PAGE_MASK)
        names = self._section_names[first : first + 2]
        for name, shift in zip(names, (crossing.FIRST_AT, crossing.SECOND_AT), strict=False):
            value = page >> shift & crossing.SECTION_MASK
            self.note_section(t, system, name, _STATES[value & 3], value >> 2)

    def _hear_announcement(self, t: float, base_id: int, role: int, content: int) -> None:
        system = SYSTEMS[role]
        if base_id == crossing.WHEEL.base_id:
            point = content >> crossing.POINT_AT & 15
            speed_kmh = (content >> crossing.SPEED_AT & crossing.SPEED_MASK) * 0.0036
            if point < len(self._point_names):
                direction = 1 if content & crossing.RISING else -1
                self.wheels.append(Wheel(t, system, self._point_names[point], direction, round(speed_kmh, 2)))
        elif base_id == platform.STATUS.base_id:
            code = content >> platform.FIRST_FAULT_AT & 63
            self.note_first_cause(t, system, cause_name(code) if code else "")
