"""Runs a capture through the firmware's detection, with a site's levels and sampling."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path

import numpy as np

from branik.apps.crossing.capture.options import CaptureError, Options
from branik.apps.crossing.capture.reader import Progress, read_blocks
from branik.apps.crossing.capture.sensor import Findings, Sensor
from branik.apps.crossing.capture.timebase import Timebase
from branik.apps.crossing.site import Site
from branik.apps.crossing.table import detection_table
from branik.apps.shared.detection import HEAD_OFFSET_M
from branik.base.errors import UserError
from branik.base.kinds import Kind, expecting
from branik.base.terminal import plain

_HEAD_SPACING_M = HEAD_OFFSET_M["L"] - HEAD_OFFSET_M["H"]
_SHORTEST_OVERLAP_M = 0.025  # of the two heads' pulses, for a wheel that damps 150 mm of rail


@dataclass
class Replay(Findings):
    gaps: list[tuple[float, float]] = field(default_factory=list)
    rows: int = 0
    start_s: float = 0.0
    end_s: float = 0.0
    sample_hz: float = 0.0
    notes: list[str] = field(default_factory=list)

    def events(self) -> list[tuple[float, str]]:
        """Every finding in words, in the order of time."""
        events = [
            (
                wheel.t,
                f"wheel {'H to L' if wheel.direction > 0 else 'L to H'}, "
                + (f"{wheel.speed_kmh:.1f} km/h" if wheel.speed_kmh else "no valid speed"),
            )
            for wheel in self.wheels
        ]
        events += [(f.t, f"FAULT {f.fault} {f.head}, until {f.until:.3f} s") for f in self.faults]
        events += [(p.t, f"pulse of {p.length_ms:g} ms on head {p.head} alone") for p in self.one_head_pulses]
        events += [(t, "a wheel backed out") for t in self.backed_out]
        events += [(t, "a wheel is only partly recorded; not counted") for t in self.cut_off]
        events += [(t, "the board would disturb this point's sections") for t in self.disturbed]
        events += [(start_s, f"gap in the recording, until {end_s:.3f} s") for start_s, end_s in self.gaps]
        return sorted(events, key=lambda event: event[0])


def replay(path: Path, site: Site, options: Options, progress: Progress = lambda done: None) -> Replay:
    with _explained(path):
        return _replay(path, site, options, progress)


def survey(path: Path) -> tuple[int, list[str]]:
    """For `branik check`: how many rows can be read, and notes. An option that is needed is no fault."""
    notes: list[str] = []
    timebase = Timebase()
    with _explained(path):
        try:
            blocks = read_blocks(path, Options(), notes, lambda done: None)
            blocks = chain(list(islice(blocks, 1)), blocks)
        except CaptureError as error:
            if "--shunt-ohm" not in str(error):
                raise
            notes.append("Replaying it takes --shunt-ohm, if it holds voltages.")
            blocks = read_blocks(path, Options(shunt_ohm=1), notes, lambda done: None)
        for block in blocks:
            list(timebase.stretches(block))
    return timebase.rows, notes + [f"It has {len(timebase.gaps)} gap(s)."] * bool(timebase.gaps)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except CaptureError as error:
        with expecting(Kind.CAPTURE, error.path or path):
            raise UserError(f"{plain(error.path or path)}: {error}") from None


def _replay(path: Path, site: Site, options: Options, progress: Progress) -> Replay:
    table = detection_table(site)
    levels = site.detection
    result = Replay()
    timebase = Timebase()
    sensor = None
    in_band = 0
    for block in read_blocks(path, options, result.notes, progress):
        for level_ma in (levels.idle_ma, levels.damped_ma):
            in_band += int(np.count_nonzero(np.abs(block.rows[:, 1:] - level_ma) <= levels.band_ma))
        for afresh, rows in timebase.stretches(block):
            if afresh or sensor is None:
                if sensor:
                    sensor.finish()
                sensor = Sensor(table, float(rows[0, 0]), result)
            sensor.feed(rows)
    if sensor is None:
        raise CaptureError("no row has a number for each of time, H and L. Check the column options.")
    sensor.finish()
    result.gaps, result.rows = timebase.gaps, timebase.rows
    result.start_s, result.end_s = timebase.start_s, timebase.end_s
    result.sample_hz = float(f"{1 / timebase.step_s:.6g}")
    if in_band < timebase.rows / 10:
        result.notes.append(
            f"The currents are hardly ever near {levels.idle_ma:g} or {levels.damped_ma:g} mA. "
            "Check the unit, --shunt-ohm, the probes' polarity and --site."
        )
    if result.gaps:
        result.notes.append(f"Wheels may have passed unseen in {len(result.gaps)} gap(s) of the recording.")
    result.notes = list(dict.fromkeys(result.notes)) + _coarseness(result, timebase.step_s, site)
    return result


def _coarseness(result: Replay, step_s: float, site: Site) -> list[str]:
    fastest_ms = max((wheel.speed_kmh for wheel in result.wheels), default=site.line_speed_kmh) / 3.6
    error = step_s * fastest_ms / _HEAD_SPACING_M
    if error <= site.speed_error():
        return []
    missed = ", and wheels may be missed" if step_s * fastest_ms > _SHORTEST_OVERLAP_M else ""
    return [
        f"At {result.sample_hz:g} samples a second, a speed of {fastest_ms * 3.6:.0f} km/h may be "
        f"{error:.0%} out{missed}. Record faster."
    ]
