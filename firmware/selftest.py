"""Stands in for `main.py` on a bare Pico: runs system A's real program, measures it, and then hangs.

The watchdog must end that hang. The start that follows prints what was measured, and leaves a board that
`branik flash` takes for a blank one.
"""

import gc
import json
import os
import time
from array import array

import micropython
from micropython import const

from drivers import chip, probe
from vital import events
from vital.io import clock
from vital.io.image import Image

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from crossing.io.program import Program

_RESULT = "selftest.json"
_SETTLING_CYCLES = const(25)  # the first ones record the start's faults
_CYCLES = const(100)
_LONGEST_HANG_MS = const(2000)


class _Stopwatch:
    """Takes the place of the program's spare-time work, and so is called once in each cycle."""

    def __init__(self, program: "Program") -> None:
        self._program = program
        self._spare_work = program.use_spare_time
        self._work_us = array("i", bytes(4 * _CYCLES))
        self._cycle = -_SETTLING_CYCLES
        self._samples = self._written = self._began_us = 0

    def step(self) -> None:
        program = self._program
        written, now_us = program.sampler.written(), clock.ticks_us()
        if self._cycle < 0:
            self._began_us = now_us
        else:
            self._samples += (written - self._written) % len(program.sampler.samples)
            self._work_us[self._cycle] = program.system.last_work_us
        self._written = written
        self._cycle += 1
        if self._cycle == _CYCLES:
            micropython.heap_unlock()
            self._finish(clock.ticks_diff(now_us, self._began_us))
        self._spare_work()

    def _finish(self, elapsed_us: int) -> None:
        system = self._program.system
        work_us = sorted(self._work_us)
        figures = {
            "clock_mhz": probe.clock_mhz(),
            "cycle_ms": elapsed_us / _CYCLES / 1000,
            "typical_work_ms": work_us[_CYCLES // 2] / 1000,
            "worst_work_ms": work_us[-1] / 1000,
            "heap_free_bytes": system.heap_free_bytes,
            "sample_hz": self._samples * 1_000_000 // elapsed_us,
        }
        system.board.show_life(False)  # writing to the flash may take most of the watchdog's time
        with open(_RESULT, "w") as file:
            json.dump(figures, file)
        system.board.show_life(False)
        probe.hang(_LONGEST_HANG_MS)


def _measure() -> None:
    micropython.kbd_intr(-1)
    gc.threshold(32_768)
    image = Image()
    chip.speed_up()
    from crossing.io.start import build

    program = build(image)
    # An open input would read noise, and the work would depend on that.
    probe.pull_down(image.site["wiring"]["pins"]["wheel_adc"])
    program.use_spare_time = _Stopwatch(program).step
    program.system.run(program)


def _tell(figures: "dict[str, object]") -> None:
    """Again and again, since the host takes a while to find the port. Ctrl-C ends it."""
    micropython.kbd_intr(3)
    for name in (_RESULT, "image.json"):
        if name in os.listdir():
            os.remove(name)
    for _ in range(120):
        print("branik selftest:", json.dumps(figures))
        time.sleep_ms(500)


def main() -> None:
    files = os.listdir()
    if _RESULT in files:
        was_watchdog = events.START_REASONS[chip.start_reason()] == b"watchdog"
        with open(_RESULT) as file:
            figures = json.load(file)
        figures["watchdog_ms"] = probe.hung_ms() if was_watchdog else None
        _tell(figures)
    elif "image.json" in files:
        try:
            _measure()
        except Exception as error:
            chip.unlock_heap()
            with open(_RESULT, "w") as file:
                json.dump({"error": repr(error)}, file)
            probe.restart()


main()
