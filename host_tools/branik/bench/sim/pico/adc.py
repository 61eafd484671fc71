"""The free-running ADC with its chain of two DMA channels, worked out in bulk.

Moving 320,000 samples a second one by one would be too slow. So when the ADC starts, the model checks
that the channels are joined as the silicon needs them, runs the PIO program once round the address
table, and from then on fills the ring whenever a level changes or the firmware looks.

A sample is its slot's level plus the next number of a table of noise, which is entered at a random place.
For each way in which the slots can lie against that table a tape holds the sums, so filling is copying.
"""

import math
import random
from array import array

import micropython
import uctypes
from micropython import const

from . import rp2
from .core import heap_lock, heap_unlock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..board import ControllerBoard, Event
    from ..viper import ptr8, ptr16
    from .core import Core


_CS, _FCS, _FIFO, _DIV = 0x4004C000, 0x4004C008, 0x4004C00C, 0x4004C010
_DREQ_ADC = 36
_NOISE_LENGTH = const(8192)
_MOST_SLOTS = 64
_SIGMA = 24  # of the noise table, whose mean is 128


@micropython.viper
def _record(tape: object, recorded: object, levels: object, slots: int, turn: int, noise: object) -> int:
    """Brings a tape up to date. `levels` and `recorded` hold each slot's level, then each slot's noise."""
    out, deviates = ptr8(tape), ptr8(noise)
    old, new = ptr16(recorded), ptr16(levels)
    for slot in range(slots):
        level, spread = new[slot], new[slots + slot]
        if old[slot] != level or old[slots + slot] != spread:
            old[slot], old[slots + slot] = level, spread
            place = slot - turn & slots - 1
            while place < _NOISE_LENGTH:
                value = level + ((deviates[place] - 128) * spread >> 8) >> 4
                out[place] = 0 if value < 0 else 255 if value > 255 else value
                place += slots
    return 0


@micropython.viper
def _add_wave(ring: object, place: int, end: int, slots: int, height: int, phase: int, step: int) -> int:
    """A turn of the wave is 2**24."""
    out = ptr8(ring)
    while place < end:
        if phase >> 23 & 1:
            value = out[place] + height
            out[place] = 255 if value > 255 else value
        phase = phase + step & 0xFFFFFF
        place += slots
    return 0


def _noise_table() -> bytearray:
    """Gaussian, by Box and Muller's method."""
    table, turn = bytearray(_NOISE_LENGTH), 2 * math.pi
    sqrt, log, cos, chance, nearest = math.sqrt, math.log, math.cos, random.random, round
    for place in range(_NOISE_LENGTH):
        value = nearest(128 + _SIGMA * (sqrt(-2 * log(1 - chance())) * cos(turn * chance())))
        table[place] = 0 if value < 0 else 255 if value > 255 else value
    return table


class Adc:
    def __init__(self, core: "Core", board: "ControllerBoard") -> None:
        self._core = core
        self._board = board
        self._registers = {_CS: 0, _FCS: 0, _DIV: 0}
        # Taken now, so that the firmware's share of the heap is not touched.
        self._tapes = [memoryview(bytearray(_NOISE_LENGTH)) for _ in range(_MOST_SLOTS)]
        self._recorded = [array("H", bytes(4 * _MOST_SLOTS)) for _ in range(_MOST_SLOTS)]
        self._noise = _noise_table()
        self._scan: list[int] = []
        self._waves: list[tuple[int, int]] = []  # slot and source
        self._is_running = False
        self._is_stale = True
        self._taken = 0
        self._slip = 0
        board.before_analog_change = self._before_change
        board.handlers["dma_stop"] = self._stop
        board.handlers["sample_lost"] = self._lose_sample

    def write_register(self, address: int, value: int) -> None:
        if address not in self._registers:
            raise NotImplementedError("register %08x" % address)
        self._registers[address] = value
        if address == _CS and value & 9 == 9:
            self._start()

    def _start(self) -> None:
        fifo = self._registers[_FCS]
        if fifo != 1 << 24 | 0b1011 or self._registers[_CS] >> 12 != self._board.pins["wheel_adc"] - 26:
            raise NotImplementedError("the ADC must send each 8-bit sample of the wheel input to DMA")
        (store,) = [c for c in rp2.channels if c.is_busy and c.read == _FIFO]
        step = rp2.channels[store.ctrl["chain_to"]]
        wanted = {"size": 0, "inc_read": 0, "inc_write": 1, "ring_sel": 1, "treq_sel": _DREQ_ADC}
        is_joined = (
            step.feeds_pio() and step.ctrl["chain_to"] == store.channel and step.count == store.count == 1
        )
        size = 1 << store.ctrl["ring_size"]
        if (
            not is_joined
            or any(store.ctrl[name] != wanted[name] for name in wanted)
            or store.write_address % size
        ):
            raise NotImplementedError("the DMA channels must take turns, into an aligned ring")
        pio = rp2.state_machines[0]
        for _ in range((1 << step.ctrl["ring_size"]) // 4):
            self._scan.append(pio.machine.levels >> self._board.pins["mux_s0"] & 0x7F)
            pio.put(step.read_word())
        self._levels = array("H", bytes(4 * len(self._scan)))
        self._store = store
        self._ring_address = store.write_address
        self._ring = uctypes.bytearray_at(self._ring_address, size)
        self._started_us = self._core.now_us
        self._samples_per_us = 48 * self._core.rate / max(1 + self._registers[_DIV] / 256, 96)
        self._is_running = True
        store.catch_up = self._catch_up

    def _catch_up(self) -> None:
        core = self._core
        if core.locked:
            heap_unlock()
        self._board.advance(core.now_us)
        self._sample_until(core.now_us)
        if core.locked:
            heap_lock()

    def _before_change(self, time_us: int) -> None:
        self._sample_until(time_us)
        self._is_stale = True

    def _sample_until(self, time_us: int) -> None:
        if not self._is_running:
            return
        due = int((time_us - self._started_us) * self._samples_per_us)
        slots = len(self._scan)
        if self._is_stale and due > self._taken:
            self._is_stale = False
            for slot, pins in enumerate(self._scan):
                self._levels[slot], noise = self._board.front_end.read(pins)
                self._levels[slots + slot] = noise * 256 // _SIGMA
            if self._board.front_end.sources:
                waves = enumerate(map(self._board.front_end.wave_at, self._scan))
                self._waves = [wave for wave in waves if wave[1] >= 0]
        size = len(self._ring)
        while self._taken < due:
            start = self._taken % size
            end = min(start + due - self._taken, size)
            self._fill(start, end, random.getrandbits(13))
            for slot, source in self._waves:
                self._draw_wave(source, (slot - start - self._slip) % slots, start, end)
            self._taken += end - start
        # Erratum RP2040-E12: a transfer in flight is taken off the address with no regard for the ring.
        is_at_wrap = self._taken > 0 and self._taken % size == 0
        self._store.write_address = self._ring_address + self._taken % size - is_at_wrap

    def _fill(self, start: int, end: int, at: int) -> None:
        slots = len(self._scan)
        turn = self._slip - at & slots - 1
        tape = self._tapes[turn]
        _record(tape, self._recorded[turn], self._levels, slots, turn, self._noise)
        while start < end:
            first = start + at & _NOISE_LENGTH - 1
            count = min(end - start, _NOISE_LENGTH - first)
            self._ring[start : start + count] = tape[first : first + count]
            start += count

    def _draw_wave(self, source: int, offset: int, start: int, end: int) -> None:
        front_end, slots = self._board.front_end, len(self._scan)
        _, height, hz = front_end.sources[source]
        turns = front_end.turns(source, self._started_us + (self._taken + offset) / self._samples_per_us)
        step = round(hz * slots / self._samples_per_us / 1e6 * (1 << 24))
        _add_wave(
            self._ring, start + offset, end, slots, round(height / 16), int(turns % 1 * (1 << 24)), step
        )

    def _stop(self, event: "Event") -> None:
        """Only a restart brings it back."""
        if event[2]:
            self._sample_until(event[0])
            self._is_running = False

    def _lose_sample(self, event: "Event") -> None:
        if event[2]:
            self._sample_until(event[0])
            self._slip += 1
