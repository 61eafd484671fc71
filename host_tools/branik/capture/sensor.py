"""One counting point: samples currents into a ring as the board's ADC would, for the firmware's detector."""

import math
from dataclasses import dataclass, field

import numpy as np

from branik import firmware_modules
from branik.capture.reader import Floats
from branik.causes import all_causes
from branik.table import Table, wheel_sample

_STEP_S = 0.01  # half the firmware's cycle
_HEADS = "HL"


@dataclass(frozen=True)
class Wheel:
    t: float
    direction: int
    speed_kmh: float  # 0 where the wheel stopped or rocked on the sensor


@dataclass(frozen=True)
class HeadFault:
    t: float
    head: str  # "" where it concerns both
    fault: str
    until: float


@dataclass(frozen=True)
class OneHeadPulse:
    t: float
    head: str
    length_ms: float


@dataclass
class Findings:
    wheels: list[Wheel] = field(default_factory=list)
    faults: list[HeadFault] = field(default_factory=list)
    one_head_pulses: list[OneHeadPulse] = field(default_factory=list)
    backed_out: list[float] = field(default_factory=list)  # damped both heads, and left the way it came
    cut_off: list[float] = field(default_factory=list)  # on the sensor where the recording starts or stops
    disturbed: list[float] = field(default_factory=list)  # the board would stop trusting its axle count


class Sensor:
    """Serves one unbroken stretch of a capture, as the detector's watcher and as its alarms."""

    def __init__(self, table: Table, start_s: float, findings: Findings) -> None:
        self._found = findings
        self._start_s = start_s
        self._sample_hz: int = table["sample_hz"]
        self._slots: int = table["slots"]
        # An edge is reported once it has lasted this long.
        self._filter_s: float = (table["filter_sweeps"] - 1) * self._slots / self._sample_hz
        self._step_sweeps = round(_STEP_S * self._sample_hz / self._slots)
        self._ring = np.full((2 * self._step_sweeps, self._slots), sum(table["idle"]) // 2, np.uint8)
        self._sweeps = 0
        self._clock_mask: int = firmware_modules.load("detection.point").CLOCK_MASK
        self._detector = firmware_modules.load("detection.detector").Detector(
            table | {"heads": 4}, self._ring.data.cast("B"), [self], self, lambda *wheel: None
        )
        # A watcher is not told when, or on which head; the edges on their way to the point show both.
        self._point = self._detector.points[0]
        self._take_edge = self._point.edge
        self._point.edge = self._edge
        self._touched_s = 0.0
        self._heads_damped = 0
        self._edge_s: float | None = None
        self._lasting: dict[tuple[int, int], int] = {}  # each fault's place in the findings

    def feed(self, rows: Floats) -> None:
        """Each row's currents hold until the next row, and the last row only says how far to go."""
        samples = np.clip(rows[:, 1:] * wheel_sample(1), 0, 255).astype(np.uint8)
        places = (rows[:, 0] - self._start_s) * self._sample_hz
        end = math.floor(places[-1] / self._slots)
        while self._sweeps < end:
            at = self._sweeps % len(self._ring)
            count = min(end - self._sweeps, self._step_sweeps - at % self._step_sweeps)
            sweeps = np.arange(self._sweeps, self._sweeps + count) * float(self._slots)
            for head in range(2):
                held = np.searchsorted(places, sweeps + head, "right") - 1
                self._ring[at : at + count, head] = samples[np.maximum(held, 0), head]
            self._sweeps += count
            self._detector.step(self._sweeps % len(self._ring) * self._slots)

    def finish(self) -> None:
        if self._point.damped:
            self._found.cut_off.append(self._touched_s)

    def _seconds(self, samples: int) -> float:
        return round(self._start_s + samples / self._sample_hz, 6)

    @property
    def _now_s(self) -> float:
        return self._seconds(self._sweeps * self._slots)

    def _edge(self, head: int, time: int) -> int:
        now = self._sweeps * self._slots
        t = self._edge_s = round(self._seconds(now - ((now - time) & self._clock_mask)) - self._filter_s, 6)
        if not self._point.damped:
            self._touched_s = t
            self._heads_damped = 0
        direction: int = self._take_edge(head, time)
        self._edge_s = None
        self._heads_damped |= self._point.damped
        if self._point.damped:
            return direction
        if self._touched_s - self._start_s < self._filter_s:
            self._found.cut_off.append(self._touched_s)
        elif direction:
            self._found.wheels.append(Wheel(t, direction, round(self._point.last_speed_mms * 0.0036, 2)))
        elif self._heads_damped == 3:
            self._found.backed_out.append(t)
        else:
            length_ms = round((t - self._touched_s) * 1000, 3)
            self._found.one_head_pulses.append(OneHeadPulse(self._touched_s, _HEADS[head], length_ms))
        return direction

    def report(self, code: int, detail: int = 0) -> None:
        """The detector repeats a fault at every step for as long as it lasts."""
        faults = self._found.faults
        place = self._lasting.get((code, detail))
        if place is not None and self._now_s - faults[place].until < 1.5 * _STEP_S:
            earlier = faults[place]
            faults[place] = HeadFault(earlier.t, earlier.head, earlier.fault, self._now_s)
            return
        cause = all_causes()[code]
        self._lasting[code, detail] = len(faults)
        head = _HEADS[detail] if cause.detail == "head" else ""
        faults.append(HeadFault(self._now_s, head, cause.name, self._now_s))

    def miscounted(self) -> None:
        t = self._now_s if self._edge_s is None else self._edge_s
        if t not in self._found.disturbed[-1:]:
            self._found.disturbed.append(t)

    def _seen_in_the_edges(self, *_: int) -> None:
        """The rest of a watcher's calls add nothing here."""

    touched = passed = backed = failed = _seen_in_the_edges
