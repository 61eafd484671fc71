"""Decodes and counts the frames of any number of buses."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import can

from branik.base.registry import DEFAULT_APPLICATION
from branik.base.systems import ENDS, RING, SYSTEMS
from branik.device.causes import all_causes
from branik.diagnostics.canbus.checker import Checker, Verdict
from branik.diagnostics.canbus.dbc import database
from branik.diagnostics.canbus.definitions import by_id, platform, routine, wording
from branik.diagnostics.names import Names

ERROR_FRAME = "error_frame"
PROBLEMS = (Verdict.CORRUPT, Verdict.LATE, Verdict.REPEATED, Verdict.OUT_OF_ORDER, "missing")
COLUMNS = (Verdict.GOOD, *PROBLEMS, Verdict.UNCHECKED)
UNNAMED = "unnamed"
_SILENT_S = 1.0
_MOST_BUSES = 64


@dataclass(frozen=True)
class Frame:
    t: float
    bus: str
    can_id: int
    data: bytes
    verdict: str
    is_news: bool  # it tells of a change, or starts a run of bad frames
    application: str = DEFAULT_APPLICATION

    @property
    def is_sound(self) -> bool:
        return self.verdict not in (Verdict.CORRUPT, Verdict.FOREIGN, ERROR_FRAME)

    def signals(self) -> dict[str, Any]:
        if not self.is_sound:
            return {}
        decoded: Any = database(self.application).decode_message(self.can_id, self.data)
        return {name: value if isinstance(value, int) else str(value) for name, value in decoded.items()}

    def to_json(self) -> dict[str, Any]:
        sent = (
            by_id(self.application).get(self.can_id)
            if self.verdict not in (Verdict.FOREIGN, ERROR_FRAME)
            else None
        )
        return {
            "t": round(self.t, 6),
            "bus": self.bus,
            "id": self.can_id,
            "data": self.data.hex(),
            "verdict": self.verdict,
            "system": sent and sent.system,
            "message": sent and sent.message.name,
            "signals": self.signals(),
        }

    def text(self, names: Names, in_full: bool = False) -> str:
        if self.verdict in (Verdict.FOREIGN, ERROR_FRAME):
            return f"-  {self.verdict}  0x{self.can_id:03X} {self.data.hex(' ')}"
        sent = by_id(self.application)[self.can_id]
        mark = "" if self.verdict == Verdict.GOOD else f"  ({self.verdict})"
        hidden = () if in_full else routine(self.application)
        signals = {name: value for name, value in self.signals().items() if name not in hidden}
        words = None if in_full or not signals else _in_words(sent.message, signals, names, self.application)
        words = words or " ".join(f"{name}={value}" for name, value in signals.items()) or self.data.hex(" ")
        return f"{sent.system}  {sent.message.name:<8}  {words}{mark}"


def _in_words(message: Any, signals: dict[str, Any], names: Names, application: str) -> str | None:  # noqa: ANN401
    if words := wording(application).in_words(message.name, signals, names):
        return words
    if message is platform.STATUS:
        cause = next(
            (one for one in all_causes(application).values() if one.name == signals["first_fault"]), None
        )
        of = f", {cause.detail} {names.of(cause.detail, signals['detail'])}" if cause and cause.detail else ""
        return "healthy" if signals["healthy"] else f"not healthy; first fault {signals['first_fault']}{of}"
    if message.base_id == platform.VOTE_ID:
        flags = {name for name, _, bits, _ in message.fields if bits == 1}
        return " ".join(
            name if name in flags else f"{name}={value}" for name, value in signals.items() if value
        )
    return None


@dataclass
class _Bus:
    checker: Checker
    counts: Counter[tuple[str, str]] = field(default_factory=Counter)  # by system, or "", and verdict
    heard_s: dict[str, float] = field(default_factory=dict)
    pairs: set[int] = field(default_factory=set)
    complained_s: dict[tuple[str, str], float] = field(default_factory=dict)
    single: dict[int, list[bytes]] = field(default_factory=dict)  # frames whose copy has not come yet


class Monitor:
    def __init__(self, buses: tuple[str, ...] = (), application: str = DEFAULT_APPLICATION) -> None:
        self._application, self._by_id = application, by_id(application)
        self.frames = 0
        self.now_s = 0.0  # from the first frame
        self._first_s: float | None = None
        self._buses = {name: _Bus(Checker(self._application)) for name in buses}
        self._both = Checker(application)  # so that news is told once, by whichever bus brings it first
        self._told: dict[tuple[int, int], int] = {}
        self._masks = {can_id: self._content_mask(can_id) for can_id in self._by_id}

    def hear(self, message: can.Message) -> Frame:
        self.frames += 1
        self._first_s = message.timestamp if self._first_s is None else self._first_s
        t = self.now_s = message.timestamp - self._first_s
        name = self._bus_name(message.channel)
        bus = self._buses[name]
        can_id, data = message.arbitration_id, bytes(message.data)
        system = ""
        verdict: str = ERROR_FRAME if message.is_error_frame else Verdict.FOREIGN
        if can_id in self._by_id and not (
            message.is_error_frame or message.is_extended_id or message.is_remote_frame or message.is_fd
        ):
            system = self._by_id[can_id].system
            bus.heard_s[system] = t
            bus.pairs.add(self._by_id[can_id].role // 2)
            verdict = self._verdict(bus, name, t, can_id, data)
        bus.counts[system, verdict] += 1
        is_news = bool(system) and self._is_news(t, can_id, data)
        if verdict not in (Verdict.GOOD, Verdict.UNCHECKED):
            is_news |= t - bus.complained_s.get((system, verdict), -_SILENT_S) >= _SILENT_S
            bus.complained_s[system, verdict] = t
        return Frame(t, name, can_id, data, verdict, is_news, self._application)

    def summary(self) -> dict[str, dict[str, Any]]:
        """By bus: each system's counts, and the frames that are neither's."""
        return {
            name: {system: self._counts(bus, system) for system in self._systems_on(bus)}
            | {"foreign": bus.counts["", Verdict.FOREIGN], "error_frames": bus.counts["", ERROR_FRAME]}
            for name, bus in sorted(self._buses.items())
        }

    def _systems_on(self, bus: _Bus) -> list[str]:
        """Both halves of each pair that was heard, since a bus's name may be the adapter's."""
        pairs = [*RING.values()]
        return sorted({system for number in bus.pairs for system in pairs[number]} or SYSTEMS)

    def _counts(self, bus: _Bus, system: str) -> dict[str, Any]:
        heard_s = bus.heard_s.get(system)
        return {str(column): bus.counts[system, column] for column in COLUMNS} | {
            "missing": sum(n for n, end in zip(bus.checker.missing, ENDS, strict=True) if end == system),
            "last_heard_s": None if heard_s is None else round(heard_s, 3),
            "silent": heard_s is None or self.now_s - heard_s > _SILENT_S,
        }

    def _bus_name(self, channel: object) -> str:
        name = UNNAMED if channel is None else str(channel)
        if name not in self._buses:
            name = name if len(self._buses) < _MOST_BUSES else "others"
            self._buses.setdefault(name, _Bus(Checker(self._application)))
        return name

    def _verdict(self, bus: _Bus, name: str, t: float, can_id: int, data: bytes) -> Verdict:
        if name == UNNAMED:
            # Some formats drop the bus's name, so one copy of each frame is taken for the other bus's.
            single = bus.single.setdefault(can_id, [])
            if data in single:
                single.remove(data)
                return Verdict.UNCHECKED
            single[:] = [*single[-15:], data]
        return bus.checker.judge(t, can_id, data)

    def _is_news(self, t: float, can_id: int, data: bytes) -> bool:
        if self._both.judge(t, can_id, data) not in (Verdict.GOOD, Verdict.LATE):
            return False
        message = self._by_id[can_id].message
        content = int.from_bytes(data, "little") & self._masks[can_id]
        # A page's first field says which part of the state it carries.
        page_bits = message.fields[0][2] if message.base_id == platform.PAGE_ID and message.fields else 0
        key = (can_id, int.from_bytes(data[1:5], "little") & (1 << page_bits) - 1)
        is_changed = self._told.get(key) != content and bool(self._masks[can_id])
        self._told[key] = content
        return is_changed or message.name in wording(self._application).events

    def _content_mask(self, can_id: int) -> int:
        signals = database(self._application).get_message_by_frame_id(can_id).signals
        hidden = routine(self._application)
        return sum((1 << one.length) - 1 << one.start for one in signals if one.name not in hidden)
