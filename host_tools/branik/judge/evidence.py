"""What the rig saw and what the scenario injected, as spans of time and as the result's signals."""

import math
from collections.abc import Iterable, Mapping
from functools import reduce
from itertools import pairwise

from branik.fault_kinds import HARMLESS_PAUSE_S, SYSTEMS, WATCHDOG_S
from branik.recording import Recording
from branik.result import Event
from branik.scenario import Command, Scenario, Value, fitted_signals
from branik.site import BarrierPair, Lamp
from branik.spans import Span, containing, intersect, merge, subtract, widen

COLD_TEST_S = 0.010
BOOT_S = 3.0  # from power, or the watchdog's reset, until a system must be running again
CHANGE_OVER_S = 0.15  # a steady lamp may be dark this long, for a spare filament or a standby
ALWAYS = [(-math.inf, math.inf)]

Changes = list[tuple[float, Value]]


class Evidence:
    def __init__(self, scenario: Scenario, recording: Recording) -> None:
        self.scenario = scenario
        self.site = scenario.site
        self.end_s = scenario.duration_s
        self._recording = recording
        self.flash_period_s = 60 / self.site.road_signals.flashes_per_min
        self.out_of_action = {system: self._out_of_action(system) for system in SYSTEMS}
        self.pair_of = {boom: pair for pair in self.site.barrier_pairs() for boom in pair.booms}
        stop_lamps = (lamp.name for lamp in self.site.road_signals.lamps() if not lamp.is_positive)
        self.lit = merge((span for lamp in stop_lamps for span in self.flashes(lamp)), self.flash_period_s)
        self.warning = self._unfinished(self.lit)
        self.barriers_up = self._all(f"barrier.{boom}.up" for boom in self.site.booms())
        self.healthy = self._all(f"healthy.{system}" for system in SYSTEMS)
        self.signals = self._signals()

    def wire(self, name: str) -> list[Span]:
        """When a wire is energised."""
        changes = [*self._recording.wires.get(name, []), (math.inf, False)]
        return merge((t, until) for (t, level), (until, _) in pairwise(changes) if level)

    def held_up(self, pair: BarrierPair) -> list[Span]:
        return self._all(f"{pair.hold}.{system}" for system in SYSTEMS)

    def flashes(self, lamp: str) -> list[Span]:
        """When a lamp is lit for longer than a test pulse."""
        spans = self.wire(f"lamp.{lamp}")
        return [(on, off) for on, off in spans if min(off, self.end_s) - on > COLD_TEST_S + 1e-6]

    def shown(self, lamp: str) -> list[Span]:
        """The same, from a lamp's first flash to its last."""
        signals = self.site.road_signals
        signal, _, light = lamp.partition(".")
        is_flashing_red = signals.types[int(signal) - 1] == "red-green" and signals.red != "steady"
        if light == "white" or (light == "red" and is_flashing_red):
            return self._unfinished(merge(self.flashes(lamp), self.flash_period_s))
        return merge(self.flashes(lamp), CHANGE_OVER_S)

    def switched_on(self, circuit: str) -> list[Span]:
        spans = self.wire(circuit)
        return self._unfinished(merge(spans, self.flash_period_s)) if circuit == "boom_lamps" else spans

    def commands(self, *actions: str) -> list[Command]:
        return [command for command in self.scenario.command if command.do in actions]

    def blocked(self, approach: str) -> list[Span]:
        """From when a block must have acted until it may have been lifted. A restart forgets it."""
        names = (approach, approach.partition(".")[0], "all", None)
        ends = [c.at_s for c in self.commands("unblock", "basic_state") if c.target in names]
        ends += [start for start, _ in self.either_out()]
        return merge(
            (block.done_s(), min((t for t in ends if t > block.at_s), default=math.inf))
            for block in self.commands("block")
            if block.target in names and not containing(widen(self.either_out(), 0, BOOT_S), block.at_s)
        )

    def broken(self, lamp: Lamp) -> list[Span]:
        """When no current can flow in it."""
        main, spare = (self.injected(kind, target=lamp.name) for kind in ("filament_open", "spare_open"))
        return merge(self.injected("lamp_open", target=lamp.name) + intersect(main, spare))

    def in_run(self, spans: Iterable[Span]) -> list[Span]:
        return intersect(spans, [(0.0, self.end_s)])

    def injected(self, *kinds: str, target: str | None = None) -> list[Span]:
        """When the scenario injects any of these faults."""
        return merge(
            (fault.at_s, fault.until_s or math.inf)
            for fault in self.scenario.fault
            if fault.kind in kinds and target in (None, fault.target)
        )

    def either_out(self) -> list[Span]:
        return merge(span for spans in self.out_of_action.values() for span in spans)

    def no_light_possible(self) -> list[Span]:
        """When every red lamp is broken, or driven only by systems that are dead or still starting."""
        dead_lamps = (
            self.broken(lamp)
            + reduce(intersect, (widen(self.out_of_action[system], 0, BOOT_S) for system in lamp.systems))
            for lamp in self.site.road_signals.lamps()
            if lamp.is_red
        )
        return widen(reduce(intersect, dead_lamps), 0, self.flash_period_s)

    def when(self, signal: str, value: Value) -> list[Span]:
        changes = [*self.signals[signal], (math.inf, value)]
        return merge((t, until) for (t, now), (until, _) in pairwise(changes) if now == value)

    def events(self) -> list[Event]:
        events = (Event(t, name, value) for name, changes in self.signals.items() for t, value in changes)
        return sorted(events, key=lambda event: event.t)

    def _all(self, wires: Iterable[str]) -> list[Span]:
        return reduce(intersect, map(self.wire, wires), ALWAYS)

    def _out_of_action(self, system: str) -> list[Span]:
        stalls = merge(
            (fault.at_s, min(fault.until_s or math.inf, fault.at_s + WATCHDOG_S))
            for fault in self.scenario.fault
            if fault.kind in ("hang", "pause") and fault.target == system
        )
        long_stalls = [(start, end) for start, end in stalls if end - start > HARMLESS_PAUSE_S + 1e-6]
        return merge(long_stalls + self.injected("power_off", target=system))

    def _unfinished(self, flashing: list[Span]) -> list[Span]:
        """A run that ends in what may be the dark half of a flash is still flashing."""
        if not flashing or self.end_s - flashing[-1][1] > self.flash_period_s:
            return flashing
        return [*flashing[:-1], (flashing[-1][0], math.inf)]

    def _signals(self) -> dict[str, Changes]:
        down = self._all(f"barrier.{boom}.down" for boom in self.site.booms())
        flags = [*(f"healthy.{system}" for system in SYSTEMS), "disturbance"]
        flags += [f"protected.{approach}" for approach in self.site.approaches()]
        return {
            "warning": self._changes({True: self.warning}, False),
            "barriers": self._changes({"up": self.barriers_up, "down": down}, "moving"),
            **{name: self._changes({True: self.wire(name)}, False) for name in flags},
            **{f"section.{section}": self._section(section) for section in self.site.sections()},
            **{name: self._changes({True: self._fitted(name)}, False) for name in fitted_signals(self.site)},
        }

    def _fitted(self, signal: str) -> list[Span]:
        kind, _, name = signal.partition(".")
        if kind == "down":
            return self.wire(f"barrier.{name}.down")
        return self.shown(name) if kind == "lamp" else self.switched_on(signal)

    def _section(self, section: str) -> Changes:
        """The worse of the running systems' reports. With neither running, nothing is known."""
        reported: dict[str, list[Span]] = {"disturbed": [], "occupied": [], "clear": []}
        for system in SYSTEMS:
            reports = [r for r in self._recording.sections if (r.system, r.section) == (system, section)]
            reports.sort(key=lambda report: report.t)
            ends = [*(report.t for report in reports[1:]), math.inf]
            for state, spans in reported.items():
                held = [(r.t, end) for r, end in zip(reports, ends, strict=False) if r.state == state]
                spans += subtract(held, self.out_of_action[system])
        return self._changes({state: merge(spans) for state, spans in reported.items()}, "disturbed")

    def _changes(self, states: Mapping[Value, list[Span]], otherwise: Value) -> Changes:
        """The signal whose value is the first of `states` that holds."""
        edges = {t for spans in states.values() for span in spans for t in span if 0 < t <= self.end_s}
        changes: Changes = []
        for t in sorted({0.0, *edges}):
            value = next((state for state, spans in states.items() if containing(spans, t)), otherwise)
            if not changes or value != changes[-1][1]:
                changes.append((t, value))
        return changes
