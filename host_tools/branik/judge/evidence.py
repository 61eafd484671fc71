"""What the rig saw and what the scenario injected, as spans of time and as the result's signals."""

import math
from collections.abc import Iterable, Mapping
from functools import reduce
from itertools import pairwise

from branik.fault_kinds import HARMLESS_PAUSE_S, SYSTEMS, WATCHDOG_S
from branik.recording import Recording
from branik.result import Event
from branik.scenario import Scenario, Value
from branik.spans import Span, containing, intersect, merge, subtract, widen

COLD_TEST_S = 0.010
BOOT_S = 3.0  # from power, or the watchdog's reset, until a system must be running again
LAMP_SYSTEM = {"right": "A", "left": "B"}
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
        self.lit = merge(self._flashes(), gap=self.flash_period_s)
        self.warning = self._warning()
        self.barriers_up = self._all(f"barrier.{boom}.up" for boom in self.site.booms())
        self.healthy = self._all(f"healthy.{system}" for system in SYSTEMS)
        self.held_up = self._all(f"hold.{system}" for system in SYSTEMS)
        self.signals = self._signals()

    def wire(self, name: str) -> list[Span]:
        """When a wire is energised."""
        changes = [*self._recording.wires.get(name, []), (math.inf, False)]
        return merge((t, until) for (t, level), (until, _) in pairwise(changes) if level)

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
        """When every lamp is open, or driven by a system that is dead or still starting."""
        dead_lamps = (
            self.injected("lamp_open", target=lamp)
            + widen(self.out_of_action[LAMP_SYSTEM[lamp.partition(".")[2]]], 0, BOOT_S)
            for lamp in self.site.lamps()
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

    def _flashes(self) -> list[Span]:
        spans = (span for lamp in self.site.lamps() for span in self.wire(f"lamp.{lamp}"))
        return [(on, off) for on, off in spans if min(off, self.end_s) - on > COLD_TEST_S + 1e-6]

    def _warning(self) -> list[Span]:
        """A run that ends in what may be the dark half of a flash is still warning."""
        if not self.lit or self.end_s - self.lit[-1][1] > self.flash_period_s:
            return self.lit
        return [*self.lit[:-1], (self.lit[-1][0], math.inf)]

    def _signals(self) -> dict[str, Changes]:
        down = self._all(f"barrier.{boom}.down" for boom in self.site.booms())
        flags = [*(f"healthy.{system}" for system in SYSTEMS), "disturbance"]
        flags += [f"protected.{approach}" for approach in self.site.approaches()]
        return {
            "warning": self._changes({True: self.warning}, False),
            "barriers": self._changes({"up": self.barriers_up, "down": down}, "moving"),
            **{name: self._changes({True: self.wire(name)}, False) for name in flags},
            **{f"section.{section}": self._section(section) for section in self.site.sections()},
        }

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
