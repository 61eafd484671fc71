"""Speed and distance from the two channels of the pulse sensor. The faster channel counts."""

from array import array

from micropython import const

from autostop import causes
from autostop.scanner import LONGEST_QUIET, PERIOD, QUIET, count_pulses, level_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from vital.alarms import Alarms
    from vital.image import Table

FASTEST_DKMH = const(4095)
_WINDOW = const(5)  # cycles
_SUDDEN_STOP_DKMH = const(250)  # no wheel that rolls gives its last pulse faster than this
_LAG_DKMH = const(30)
_LOST_MS = const(500)
METRES_MASK = const(0x1FFFFFFF)


class Channel:
    def __init__(self, table: "Table") -> None:
        self.speed_dkmh = 0
        self.pulses = 0  # in this cycle
        self.stopped_dead = False
        self.is_broken = False  # its current is neither of a pulse nor of a gap
        self.lost_ms = 0
        self._scale: int = table["pulse_dkmh_sweeps"]  # the speed at one pulse a sweep
        self._summary = array("i", table["pulse_samples"] + [1, LONGEST_QUIET, LONGEST_QUIET])
        self._least, self._greatest = table["pulse_levels"]
        # For each cycle of the window: its pulses, and the sweeps from the last pulse before it to its last.
        self._counts = [0] * _WINDOW
        self._spans = [0] * _WINDOW
        self._turn = 0

    def step(self, ring: memoryview, place: int, sweeps: int) -> None:
        summary = self._summary
        quiet = summary[QUIET]
        self.pulses = count_pulses(ring, place, sweeps, summary)
        self._turn = (self._turn + 1) % _WINDOW
        self._counts[self._turn] = self.pulses
        self._spans[self._turn] = quiet + sweeps - summary[QUIET] if self.pulses else 0
        was_moving = self.speed_dkmh > 0
        pulses = sum(self._counts)
        self.speed_dkmh = pulses and min(pulses * self._scale // sum(self._spans) + 1, FASTEST_DKMH)
        self.stopped_dead = was_moving and not pulses and self._scale > _SUDDEN_STOP_DKMH * summary[PERIOD]

    def watch(self, level: int, speed_dkmh: int, elapsed_ms: int) -> bool:
        """Whether it is lost. One that lagged stays so until it is seen to keep up again."""
        self.is_broken = not self._least <= level <= self._greatest
        if self.is_broken or self.speed_dkmh < speed_dkmh * 7 // 8 - _LAG_DKMH:
            self.lost_ms = min(self.lost_ms + elapsed_ms, _LOST_MS)
        elif self.speed_dkmh or self.lost_ms < _LOST_MS:
            self.lost_ms = 0
        return self.lost_ms == _LOST_MS


class Speed:
    def __init__(self, table: "Table", alarms: "Alarms") -> None:
        self.dkmh = 0
        self.metres = 0
        self.channels = (Channel(table), Channel(table))
        self._alarms = alarms
        self._pulse_um: int = table["pulse_um"]
        self._rest_um = 0

    def step(self, ring: memoryview, place: int, sweeps: int, newest: int, elapsed_ms: int) -> None:
        """`place` and `newest` are in the first channel's slot."""
        first, second = self.channels
        first.step(ring, place, sweeps)
        second.step(ring, place + 1, sweeps)
        self.dkmh = max(first.speed_dkmh, second.speed_dkmh)
        first_is_lost = first.watch(level_of(ring, newest), self.dkmh, elapsed_ms)
        second_is_lost = second.watch(level_of(ring, newest + 1), self.dkmh, elapsed_ms)
        if first_is_lost or second_is_lost:
            self._alarms.report(causes.CHANNEL_LOST, not first_is_lost)
        stopped_dead = not self.dkmh and (first.stopped_dead or second.stopped_dead)
        # Two that merely lagged must be let move, or they could never show that they are mended.
        if stopped_dead or (first_is_lost and second_is_lost and (first.is_broken or second.is_broken)):
            self._alarms.report(causes.SPEED_LOST)
        self._rest_um += (second.pulses if first.lost_ms else first.pulses) * self._pulse_um
        self.metres = self.metres + self._rest_um // 1_000_000 & METRES_MASK
        self._rest_um %= 1_000_000
