"""One system as its program sees it, with no chips and no frames: a link hands over whole words."""

from array import array
from collections import Counter
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

from branik.apps.crossing.table import Table
from branik.apps.shared.detection import SAMPLE_HZ
from branik.bench.simulation import Simulation
from branik.evidence.bare_pair import nothing
from branik.evidence.own_firmware import Firmware

Heads = list[tuple[int, int, int]]  # each change: its time, the damped ones and the blind ones

_SILENCE_MS, _LINE_SILENCE_MS = 122, 160


class _Lines:
    def __init__(self, system: "System", line: int, count: int) -> None:
        self._system, self._line, self._mask, self._value = system, line, (1 << count) - 1, 0

    def get(self) -> int:
        return self._system.read >> self._line & self._mask

    def set(self, value: int) -> None:
        if value != self._value:
            self._system.word ^= ((value ^ self._value) & self._mask) << self._line
            self._value = value


class _Link:
    """Stands for the CAN link, and for a serial line."""

    def __init__(self, silence_ms: int, on_lost: Callable[[], None]) -> None:
        self.link = self.far = self
        self.up = self.vote_is_new = self.is_cut = False
        self.vote, self.page = 0, -1
        self._heard: tuple[int, int] | None = None
        self._age_ms = self._silence_ms = silence_ms
        self._on_lost = on_lost

    def send(self, word: int, page: int) -> None:
        if not self.is_cut:
            self.far._heard = word, page

    def receive(self, elapsed_ms: int) -> None:
        self.vote_is_new = self._heard is not None
        if self._heard:
            (self.vote, self.page), self._heard, self._age_ms = self._heard, None, 0
        else:
            self.page, self._age_ms = -1, self._age_ms + elapsed_ms
        self.up = self._age_ms < self._silence_ms
        if not self.up:
            self._on_lost()


class System:
    """The platform, its board and its journal, as a program sees them."""

    exchange = report = announce = staticmethod(nothing)
    chain_is_whole = ok = True

    def __init__(self, firmware: Firmware, table: Table, role: int) -> None:
        self.role, self.image = role, SimpleNamespace(site=table)
        self.board = self.chain = self.journal = self.console = self
        self.read = self.word = self.driven = self.cycles = self.told_fault = 0
        self.has_news = True
        self.received = bytearray(table["wiring"]["chips"])
        self._counters: Counter[int] = Counter()
        self.bump, self.counter = lambda index: self._counters.update([index]), self._counters.__getitem__
        lines, causes = table["wiring"], firmware["vital.causes"]
        self.inputs = lambda first, count=1: _Lines(self, lines["inputs"][first], count)
        self.outputs = lambda first, count=1: _Lines(self, lines["outputs"][first], count)
        self._tied_high = sum(1 << bit for name, bit in lines["inputs"].items() if "check.high" in name)
        self.alarms = alarms = firmware["vital.alarms"].Alarms(self, table["disturbances"])
        self.link = _Link(_SILENCE_MS, partial(alarms.report, causes.PARTNER_LOST))
        self.line = _Link(_LINE_SILENCE_MS, partial(alarms.report, causes.LINK_LOST))
        frames = [SimpleNamespace(address=nothing)] * 3
        self.pair = firmware["vital.pair"].Pair(role, self.link, (), frames, alarms, self, self)
        self._fault, self._disturbed = (
            getattr(firmware["vital.messages"], n) for n in ("FAULT", "DISTURBANCE")
        )
        self.program: Any = None

    def record(self, *_: int) -> None:
        self.has_news = True

    def day(self) -> int:
        return 0

    def sense(self, word: int) -> None:
        self.read = word | self._tied_high
        self.received[:] = self.read.to_bytes(len(self.received), "little")

    def cycle(self, elapsed_ms: int) -> None:
        alarms, program = self.alarms, self.program
        if alarms.count:
            alarms.step(elapsed_ms)
        self.link.receive(elapsed_ms)
        program.step(elapsed_ms)
        vote = program.vote | (alarms.first_fault and self._fault) | (alarms.disturbances and self._disturbed)
        self.link.send(vote, program.next_page())
        self.cycles += 1


class Scanner:
    """In place of the sampler and the scanner, it gives a system's detector the heads' edges."""

    def __init__(self, system: System, heads: Heads, simulation: Simulation) -> None:
        self._system, self._heads, self._simulation = system, heads, simulation
        self._detector = system.program.detector
        self._next, self._damped, self._blind = len(heads) - 1, 0, 0
        system.program._detect, self._detector._scan = self._detect, self._scan

    def _detect(self, _elapsed_ms: int) -> None:
        detector = self._detector
        is_busy = self._damped or self._blind or detector.points.queue[0]
        if is_busy or self._next < len(self._heads):
            detector.step(0)

    def _scan(self, _end: int) -> None:
        detector = self._detector
        detector._now = self._simulation.now_us * SAMPLE_HZ // 1_000_000
        for time_us, damped, blind in self._heads[self._next :]:
            for before, now, kinds in ((self._blind, blind, (3, 2)), (self._damped, damped, (0, 1))):
                for head in range((before ^ now).bit_length()):
                    if (before ^ now) >> head & 1:
                        edge = array("I", [head << 2 | kinds[now >> head & 1]])
                        detector.points.take(edge, 1, time_us * SAMPLE_HZ // 1_000_000)
                        self._system.has_news = True
            self._next, self._damped, self._blind = self._next + 1, damped, blind
