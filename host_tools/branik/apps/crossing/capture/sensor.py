"""One counting point: samples currents into a ring as the board's ADC would, for the firmware's detector."""

import math
from dataclasses import dataclass, field

import numpy as np

from branik.apps.crossing.capture.options import Floats
from branik.apps.crossing.table import Table
from branik.apps.shared.detection import wheel_sample
from branik.base import firmware_modules
from branik.device.causes import all_causes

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
        self._layout = firmware_modules.load("detection.points")
        self._detector = firmware_modules.load("detection.detector").Detector(
            table | {"heads": 4, "wheels_a_cycle": 1000},
            self._ring.data.cast("B"),
            [self],
            self,
            lambda *wheel: None,
        )
        self._news = self._detector.points.latest  # a watcher's arguments leave out when, and on which heads
        self._touched_s = 0.0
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
        if self._detector.points.state[self._layout.DAMPED]:
            self._found.cut_off.append(self._touched_s)

    def _seconds(self, samples: int) -> float:
        return round(self._start_s + samples / self._sample_hz, 6)

    @property
    def _now_s(self) -> float:
        return self._seconds(self._sweeps * self._slots)

    @property
    def _news_s(self) -> float:
        now = self._sweeps * self._slots
        return round(
            self._seconds(now - ((now - self._news[4]) & self._layout.CLOCK_MASK)) - self._filter_s, 6
        )

    def _was_cut_off(self) -> bool:
        if was_there_first := self._touched_s - self._start_s < self._filter_s:
            self._found.cut_off.append(self._touched_s)
        return was_there_first

    def touched(self, direction: int) -> None:
        self._touched_s = self._news_s

    def passed(self, direction: int, speed_mms: int) -> None:
        if not self._was_cut_off():
            self._found.wheels.append(Wheel(self._news_s, direction, round(speed_mms * 0.0036, 2)))

    def backed(self, direction: int) -> None:
        if self._was_cut_off():
            return
        if self._news[3]:
            self._found.backed_out.append(self._news_s)
        else:
            length_ms = round((self._news_s - self._touched_s) * 1000, 3)
            self._found.one_head_pulses.append(
                OneHeadPulse(self._touched_s, _HEADS[direction < 0], length_ms)
            )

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
        if self._news_s not in self._found.disturbed[-1:]:
            self._found.disturbed.append(self._news_s)

    def rocked(self) -> None:
        """Its passage will have no speed, which says as much."""

    def failed(self, is_faulty: bool) -> None:
        """`report` has heard of it already."""

    def forget_wheel(self) -> None:
        """So it has of the lost edges that lead to this."""
