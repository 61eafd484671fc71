"""The crossing's program: joins the board's wires to the deciding code."""

from micropython import const

from crossing import causes
from crossing.crossing import Crossing
from crossing.drift import Drift
from crossing.messages import POINT_AT, RISING, SPEED_AT, SPEED_MASK, WHEEL
from detection.detector import Detector
from detection.sampler_check import SamplerCheck

TYPE_CHECKING = False
if TYPE_CHECKING:
    from drivers.mcp3208 import Mcp3208
    from drivers.sampler import Sampler
    from vital.system import System

_METER_CHECK_CYCLES = const(8)


class Program:
    def __init__(self, system: "System", sampler: "Sampler", meter: "Mcp3208") -> None:
        table = system.image.site
        self.system = system
        self.crossing = Crossing(table, system.role, system.alarms, system.journal)
        self.detector = Detector(
            table, sampler.samples, self.crossing.watchers, system.alarms, self._announce
        )
        self._drift = Drift(table, self.detector, self.crossing.lamps, system.journal)
        self.vote = 0
        self.next_page = self.crossing.pages.next_page
        self._sampler = sampler
        self._sampler_check = SamplerCheck(table, sampler.samples, system.alarms)
        self._written = 0
        self._slots: int = table["slots"]
        self._samples_per_ms: int = table["sample_hz"] // 1000
        self._meter = meter
        self._lamp_channels: list[int] = table["lamp_channels"]
        self._meter_reference: list[int] = table["meter_reference"]  # channel, least, greatest
        self._meter_was_wrong = False
        self._all_lamps = (1 << len(self._lamp_channels) // 2) - 1

        chain = self._chain = system.board.chain
        booms = max(table["booms"], 1)
        self._up = chain.inputs("up.0", booms)
        self._down = chain.inputs("down.0", booms)
        self._intact = chain.inputs("intact.0", booms)
        self._keys = chain.inputs("key.switch_on", 8)
        self._selector = chain.inputs("select.0", 5)
        self._healthy = chain.outputs("healthy")
        self._hold = chain.outputs("hold")
        self._disturbance = chain.outputs("disturbance")
        self._bell = chain.outputs("bell")
        self._lamps = chain.outputs("lamp.0", len(self._lamp_channels) // 2)
        self._protected = chain.outputs("protected.0", 8)

    def step(self, elapsed_ms: int) -> None:
        crossing = self.crossing
        pair = self.system.pair
        link = pair.link
        partner_vote = link.vote if link.up else -1
        self._detect(elapsed_ms)
        self._measure_lamps()
        crossing.watch(partner_vote, self._up.get(), self._down.get(), self._intact.get(), elapsed_ms)
        if crossing.lamps.test_is_due:
            self._test_cold_lamps()
        if link.vote_is_new:
            crossing.hear_vote(link.vote)
        if link.page >= 0:
            crossing.pages.hear(link.page)
        # A broken chain may read as keys that nobody turned.
        keys = self._keys.get() if self.system.chain_is_whole else 0
        crossing.commands.step(keys, self._selector.get(), elapsed_ms)

        healthy = pair.vote_health()
        crossing.decide(healthy, partner_vote, link.vote_is_new, elapsed_ms)
        self.vote = crossing.vote
        self._healthy.set(healthy)
        self._hold.set(crossing.sequence.holds_up)
        self._disturbance.set(pair.disturbed())
        self._bell.set(crossing.bell)
        self._lamps.set(self._all_lamps if crossing.lamps_lit else 0)
        self._protected.set(crossing.protected)

    def use_spare_time(self) -> None:
        self._drift.step()

    def _detect(self, elapsed_ms: int) -> None:
        size = len(self._sampler.samples)
        written = self._sampler.written()
        last_sweep = (written - written % self._slots - self._slots) % size
        is_sound = self._sampler_check.is_sound((written - self._written) % size, last_sweep, elapsed_ms)
        self._written = written
        self.detector.step(written, is_sound)

    def _measure_lamps(self) -> None:
        meter = self._meter
        readings = self.crossing.lamps.readings
        lamp = 0
        for channel in self._lamp_channels:
            readings[lamp] = meter.read(channel)
            lamp += 1
        if self.system.cycles % _METER_CHECK_CYCLES == 0:
            # A dead converter reads zero, like a dark lamp.
            channel, least, greatest = self._meter_reference
            is_wrong = not least <= meter.read(channel) <= greatest
            if is_wrong and self._meter_was_wrong:
                self.system.alarms.report(causes.METER_WRONG)
            self._meter_was_wrong = is_wrong

    def _test_cold_lamps(self) -> None:
        lamps = self.crossing.lamps
        self._lamps.set(self._all_lamps)
        self._chain.exchange()
        for lamp in range(lamps.own_side, len(self._lamp_channels), 2):
            lamps.readings[lamp] = self._meter.read(self._lamp_channels[lamp])
        self._lamps.set(0)
        self._chain.exchange()
        lamps.judge_test()

    def _announce(self, point: int, direction: int, speed_mms: int, age_samples: int) -> None:
        content = (
            point << POINT_AT | min(speed_mms, SPEED_MASK) << SPEED_AT | (RISING if direction > 0 else 0)
        )
        self.system.pair.announcer.announce(WHEEL.base_id, content, age_samples // self._samples_per_ms)
