"""What the pair says of itself on the CAN buses: sections, wheels and first causes."""

from collections import deque

import can

from branik import firmware_modules
from branik.causes import cause_name
from branik.fault_kinds import SYSTEMS
from branik.recording import FaultReport, SectionReport, SectionState, Wheel
from branik.site import Site

_platform = firmware_modules.load("vital.messages")
_crossing = firmware_modules.load("crossing.messages")
_code = firmware_modules.load("vital.safety_code")

# A section that waits for its sweep is no longer disturbed, and not yet clear.
_STATES: tuple[SectionState, ...] = ("clear", "occupied", "disturbed", "occupied")
_COUNT = 1 << 24


class _Sender:
    """Checks one system's pages as its partner does, so that no forged frame counts."""

    def __init__(self) -> None:
        self.key: int | None = None
        self.count: int | None = None
        self.newest_page = -1
        self.announced: deque[bytes] = deque(maxlen=64)


class Traffic:
    def __init__(self, site: Site) -> None:
        self.sections: list[SectionReport] = []
        self.wheels: list[Wheel] = []
        self.faults: list[FaultReport] = []
        self.latest: dict[tuple[str, str], SectionReport] = {}
        self.first_cause: dict[str, str] = {}
        self._section_names = site.sections()
        self._point_names = [point.name for point in site.points()]
        self._senders = (_Sender(), _Sender())

    def hear(self, t: float, message: can.Message) -> None:
        if message.is_extended_id or message.is_error_frame or len(message.data) != 8:
            return
        base_id, role = message.arbitration_id & ~1, message.arbitration_id & 1
        data = bytes(message.data)
        if base_id == _platform.PAGE.base_id:
            if self._is_fresh(message.arbitration_id, data):
                self._hear_page(t, SYSTEMS[role], int.from_bytes(data[1:5], "little"))
        elif base_id >= _platform.STATUS.base_id and data not in self._senders[role].announced:
            self._senders[role].announced.append(data)  # the other bus brings the same again
            age_s = int.from_bytes(data[4:6], "little") / 1000
            self._hear_announcement(t - age_s, base_id, role, int.from_bytes(data[:4], "little"))

    def _is_fresh(self, can_id: int, data: bytes) -> bool:
        sender, partner = self._senders[can_id & 1], self._senders[can_id & 1 ^ 1]
        if sender.key is None or sender.count is None:
            return False
        sequence = (sender.count + (data[0] - sender.count + 7) % 16 - 7) % _COUNT
        near = partner.count or 0
        nearest = (near + ((data[0] >> 4) - near + 8) % 16 - 8) % _COUNT
        code = int.from_bytes(data[5:], "little")
        # A system that does not hear its partner keeps echoing the last count that it knew, or zero.
        for echo in (nearest, sender.__dict__.get("echo", 0), 0):
            if _code.safety_code(sender.key, can_id, sequence, echo, data) == code:
                sender.__dict__["echo"] = echo
                break
        else:
            return False
        if 0 <= (sender.newest_page - sequence) % _COUNT < 16:
            return False
        sender.count = sender.newest_page = sequence
        return True

    def _hear_page(self, t: float, system: str, page: int) -> None:
        first = 2 * (page >> _crossing.PAGE_AT & _crossing.PAGE_MASK)
        names = self._section_names[first : first + 2]
        for name, shift in zip(names, (_crossing.FIRST_AT, _crossing.SECOND_AT), strict=False):
            value = page >> shift & _crossing.SECTION_MASK
            report = SectionReport(t, system, name, _STATES[value & 3], value >> 2)
            before = self.latest.get((system, name))
            if before is None or (before.state, before.axles) != (report.state, report.axles):
                self.latest[system, name] = report
                self.sections.append(report)

    def _hear_announcement(self, t: float, base_id: int, role: int, content: int) -> None:
        system = SYSTEMS[role]
        if base_id == _crossing.WHEEL.base_id:
            point = content >> _crossing.POINT_AT & 15
            speed_kmh = (content >> _crossing.SPEED_AT & _crossing.SPEED_MASK) * 0.0036
            if point < len(self._point_names):
                direction = 1 if content & _crossing.RISING else -1
                self.wheels.append(Wheel(t, system, self._point_names[point], direction, round(speed_kmh, 2)))
        elif base_id == _platform.STATUS.base_id:
            code = content >> _platform.FIRST_FAULT_AT & 63
            name = cause_name(code) if code else ""
            if name != self.first_cause.get(system):
                self.first_cause[system] = name
                self.faults.append(FaultReport(t, system, name))
        elif base_id == _platform.COUNTER.base_id:
            self._senders[role].count = content
        elif base_id == _platform.IDENTITY.base_id:
            self._senders[role].key = content
