"""Joins the front end's model to the emulated ADC, and spares the emulator most of the sampling.

A sample costs far more to emulate, through ADC, two DMA channels and PIO, than the CPU's work in the same
time. But once a sweep has left that hardware as it found it, the next sweeps can only repeat it. So one
sweep runs for real and is watched, and the following ones are written to the ring in bulk, with the very
values and at the very times that they would have had.
"""

import math
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from rp2040py.peripherals.adc import FCS_SHIFT
from rp2040py.peripherals.dma import DREQChannel, RPDMAChannel
from rp2040py.rp2040 import RP2040

from branik.bench.emulated.corrections import Pio
from branik.bench.sim.board import ControllerBoard

_RAM = 0x2000_0000
_NOISE_LENGTH = 8191  # a prime, so that no channel keeps meeting the same values
_LONGEST_SWEEP = 256
_SKIPPED_SAMPLES = 2048  # then the hardware runs a sweep again, and would show any change


class Sampling:
    def __init__(
        self, mcu: RP2040, pio: Pio, board: ControllerBoard, seed: int, bench_us: Callable[[float], int]
    ) -> None:
        self._bench_us = bench_us
        self.takes_shortcut = True
        self._samples: Counter[int] = Counter()
        self._mcu, self._pio, self._front_end = mcu, pio, board.front_end
        self._first_pin, self._input = board.pins["mux_s0"], board.pins["wheel_adc"] - 26
        self._noise = np.resize(
            np.random.default_rng(seed).normal(size=_NOISE_LENGTH), _NOISE_LENGTH + _SKIPPED_SAMPLES
        )
        self._noise_at = 0
        self._ram = np.frombuffer(mcu.sram, np.uint8)
        self._levels: dict[int, tuple[int, int]] = {}
        self._sweep: list[int] = []
        self._began: tuple[float, int, int] = (0, 0, 0)  # a sweep or a skip: when, table and ring address
        self._period_ns = 0.0
        self._to_skip = self._skipped = 0
        self._store: RPDMAChannel | None = None
        self._convert = mcu.adc.on_adc_read
        self._resume = mcu.clock.create_alarm(self._end_skip)
        mcu.adc.on_adc_read = self._hold
        for channel in mcu.dma.channels:
            channel.read_uint32 = partial(self._read_register, channel)  # type: ignore[method-assign]
        board.before_analog_change = self._before_change
        board.handlers["dma_stop"] = self._stop_dma
        board.handlers["sample_lost"] = self._lose_sample

    def samples(self) -> Counter[int]:
        """How many have been taken so far, by the levels of the multiplexers' pins."""
        self.catch_up()
        if not self._to_skip:
            return self._samples.copy()
        sweeps, rest = divmod(self._skipped, len(self._sweep))
        whole = Counter({pins: count * sweeps for pins, count in Counter(self._sweep).items()})
        return self._samples + whole + Counter(self._sweep[:rest])

    def catch_up(self) -> None:
        store = self._store
        if not (self._to_skip and store and store.active):
            return
        began_ns, _, address = self._began
        elapsed_ns = self._mcu.clock.nanos - began_ns
        held = min(math.ceil(elapsed_ns / self._period_ns), self._to_skip)
        if held > self._skipped:
            numbers = np.arange(self._skipped, held)
            slots = numbers % len(self._sweep)
            level, sigma = np.array([self._level(pins) for pins in self._sweep]).T
            values = level[slots] + sigma[slots] * self._noise[self._noise_at :][: len(numbers)]
            for slot, pins in enumerate(self._sweep if self._front_end.sources else ()):
                if (source := self._front_end.wave_at(pins)) >= 0:
                    own = slots == slot
                    values[own] += self._wave(source, began_ns, numbers[own] * self._period_ns)
            ring = store._ring_mask
            places = (address & ~ring) - _RAM + (address + numbers & ring)
            self._ram[places] = values.clip(0, 4095).astype(int) >> 4
            self._noise_at = (self._noise_at + len(numbers)) % _NOISE_LENGTH
            self._skipped = held
        stored = math.floor((elapsed_ns - 1000 * self._mcu.adc.sample_time) / self._period_ns) + 1
        store._write_addr = _in_ring(store, address, max(0, min(stored, self._to_skip)))

    def _level(self, pins: int) -> tuple[int, int]:
        return self._levels.get(pins) or self._levels.setdefault(pins, self._front_end.read(pins))

    def _wave(self, source: int, from_ns: float, later_ns: Any) -> Any:  # noqa: ANN401 (one time or many)
        _, height, hz = self._front_end.sources[source]
        turns = self._front_end.turns(source, self._bench_us(from_ns)) + hz * later_ns / 1e9
        return height * (turns % 1 >= 0.5)

    def _hold(self, channel: int) -> None:
        """A conversion begins: the multiplexers must already point at its input."""
        pins = self._pio.levels() >> self._first_pin & 0x7F
        if self.takes_shortcut and channel == self._input and self._begins_skip(pins):
            return
        level, sigma = self._level(pins)
        if (source := self._front_end.wave_at(pins)) >= 0:
            level += self._wave(source, self._mcu.clock.nanos, 0)
        value = int(level + sigma * self._noise[self._noise_at])
        self._noise_at = (self._noise_at + 1) % _NOISE_LENGTH
        self._mcu.adc.channel_values[self._input] = max(0, min(value, 4095))
        self._samples[pins] += 1
        self._convert(channel)

    def _begins_skip(self, pins: int) -> bool:
        mcu, sweep = self._mcu, self._sweep
        if not sweep:
            self._store = self._storing_channel()
        store = self._store
        if not (store and store.active and store._ring_mask and mcu.adc.fcs & FCS_SHIFT):
            sweep.clear()
            return False
        now = (mcu.clock.nanos, mcu.dma.channels[store._chain_to]._read_addr, store._write_addr)
        if not sweep:
            self._began = now
        elif now[1] == self._began[1] or len(sweep) == _LONGEST_SWEEP:
            repeats = (self._began[1], _in_ring(store, self._began[2], len(sweep)), sweep[0])
            if (*now[1:], pins) != repeats or not mcu.adc.fifo.empty:
                sweep.clear()
                return False
            self._period_ns = (now[0] - self._began[0]) / len(sweep)
            self._began, self._skipped = now, 0
            self._to_skip = _SKIPPED_SAMPLES - _SKIPPED_SAMPLES % len(sweep)
            self._resume.schedule(self._to_skip * self._period_ns)
            return True
        sweep.append(pins)
        return False

    def _end_skip(self) -> None:
        self._samples = self.samples()
        self._to_skip = 0
        self._sweep.clear()
        self._hold(self._input)

    def _storing_channel(self) -> RPDMAChannel | None:
        return next((c for c in self._mcu.dma.channels if c.treq == DREQChannel.DREQ_ADC), None)

    def _read_register(self, channel: RPDMAChannel, offset: int) -> int:
        if channel is self._store:
            self.catch_up()
        return RPDMAChannel.read_uint32(channel, offset)

    def _before_change(self, time_us: int) -> None:
        self.catch_up()
        self._levels.clear()

    def _stop_dma(self, event: list[Any]) -> None:
        if event[2] and (store := self._storing_channel()):
            self.catch_up()
            store.abort()

    def _lose_sample(self, event: list[Any]) -> None:
        """The multiplexers step on, and the ring does not."""
        if event[2] and (store := self._storing_channel()):
            self.catch_up()
            store._write_addr = _in_ring(store, store._write_addr, -1)
            self._began = (*self._began[:2], _in_ring(store, self._began[2], -1))


def _in_ring(channel: RPDMAChannel, address: int, step: int) -> int:
    return address & ~channel._ring_mask | address + step & channel._ring_mask
