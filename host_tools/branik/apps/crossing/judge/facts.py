"""What the rig saw and what the scenario injected, as spans of time and as the result's signals."""

import math
from collections.abc import Iterable, Mapping
from functools import reduce
from itertools import pairwise

from branik.apps.crossing import rail_side
from branik.apps.crossing.faults import FAULT_KINDS, RAIL_SIDE_FAULTS
from branik.apps.crossing.judge.board_effects import effects
from branik.apps.crossing.scenario import Command, Scenario, fitted_signals
from branik.apps.crossing.site import BarrierPair, Lamp, Point
from branik.apps.crossing.site.rail_side import DependentSignal
from branik.apps.shared.faults import HARMLESS_PAUSE_S, WATCHDOG_S
from branik.apps.shared.scenario import KEY_S
from branik.base.recording import RIG_POLL_S, Recording
from branik.base.result import Event, Value
from branik.base.spans import Span, containing, intersect, merge, subtract, widen
from branik.base.systems import SYSTEMS

COLD_TEST_S = 0.010
BOOT_S = 3.0  # from power, or the watchdog's reset, until a system must be running again
CHANGE_OVER_S = 0.15  # a steady lamp may be dark this long, for a spare filament or a standby
SLACK_S = 0.5  # for the pair to see a change, agree on it and act
GATE_S = 0.3  # for the gate to put out the lamps of a system that has lost its registers
HEAD_FAULTS = ("head_spike", "head_open", "head_short", "head_stuck")
PANEL_DARK_S = 0.6  # of a disturbed section's flashing lamp
_TWINS = {"left": "right", "right": "left"}
ALWAYS = [(-math.inf, math.inf)]

Changes = list[tuple[float, Value]]


class Facts:
    def __init__(self, scenario: Scenario, recording: Recording) -> None:
        self.scenario = scenario
        self.site = scenario.site
        self.end_s = scenario.duration_s
        self._recording = recording
        self.flash_period_s = 60 / self.site.road_signals.flashes_per_min
        self.board_faults = [(fault, own) for fault in scenario.fault for own in effects(self.site, fault)]
        self._faults = scenario.fault + [
            fault.model_copy(update={"kind": own.like[0], "target": own.like[1]})
            for fault, own in self.board_faults
            if own.like
        ]
        self.out_of_action = {system: self._out_of_action(system) for system in SYSTEMS}
        self.pair_of = {boom: pair for pair in self.site.barrier_pairs() for boom in pair.booms}
        self.healthy = reduce(intersect, map(self.contact, SYSTEMS))
        self.lit = self._warnings()
        self.warning = self._unfinished(self.lit)
        self.barriers_up = self._all(f"barrier.{boom}.up" for boom in self.site.booms())
        self.signals = self._signals()

    def wire(self, name: str) -> list[Span]:
        """When a wire is energised."""
        changes = [*self._recording.wires.get(name, []), (math.inf, False)]
        return merge((t, until) for (t, level), (until, _) in pairwise(changes) if level)

    def held_up(self, pair: BarrierPair) -> list[Span]:
        return self._all(f"{pair.hold}.{system}" for system in SYSTEMS)

    def flashes(self, lamp: str) -> list[Span]:
        """When a lamp is lit for longer than a test pulse, which a short pause in its midst draws out."""
        systems = next(own.systems for own in self.site.road_signals.lamps() if own.name == lamp)
        pauses = (span for system in systems for span in self.injected("pause", target=system))
        short_pauses = subtract(pauses, self.either_out())
        # An alternating lamp that takes over from its twin is flashing, however briefly.
        signal, _, light = lamp.partition(".")
        twin = self.wire(f"lamp.{signal}.{_TWINS.get(light)}")
        turns = merge((on, off + 2 * HARMLESS_PAUSE_S) for on, off in twin if off - on > CHANGE_OVER_S)

        def is_pulse(on: float, off: float) -> bool:
            paused = None if containing(turns, on) else containing(short_pauses, (on + off) / 2)
            is_drawn_out = paused and on - RIG_POLL_S <= paused[0] and paused[1] <= off + RIG_POLL_S
            return min(off, self.end_s) - on <= COLD_TEST_S + (HARMLESS_PAUSE_S if is_drawn_out else 0) + 1e-6

        return [span for span in self.wire(f"lamp.{lamp}") if not is_pulse(*span)]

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
        """Those of the panel too, by the cabinet's names, where its lamps showed that they could act."""
        return [
            command.model_copy(update={"do": do})
            for command in self.scenario.command
            if (do := command.do.removeprefix("panel_")) in actions and self._can_act(command)
        ]

    def _can_act(self, command: Command) -> bool:
        if command.place != "panel":
            return True
        lamp = "reset_allowed" if command.do == "panel_basic_state" else "working"
        able = subtract(self.wire(f"panel.{lamp}"), self.wire("panel.link_lost"))
        return bool(containing(able, command.done_s() - KEY_S))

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
        """When the scenario injects any of these faults, or one on a board that amounts to it."""
        return merge(
            (fault.at_s, fault.until_s or math.inf)
            for fault in self._faults
            if fault.kind in kinds and target in (None, fault.target)
        )

    def head_faults(self, points: Iterable[Point], *kinds: str) -> list[Span]:
        """Each head's on its own: they are not merged."""
        heads = (f"{point.name}.{head}" for point in points for head in "HL")
        return [span for head in heads for span in self.injected(*kinds, target=head)]

    def rail_side_faults(self) -> list[Span]:
        """When the crossing may not hear truly of its dependent signals."""
        on_boards = [(fault.at_s, fault.until_s or math.inf) for fault, _ in self.board_faults]
        return merge(self.injected(*RAIL_SIDE_FAULTS) + self.either_out() + on_boards)

    def dependent_signal(self, approach: str) -> DependentSignal | None:
        return next((row for row in self.site.rail_side.dependent_signal if row.approach == approach), None)

    def losing_registers(self) -> list[Span]:
        return merge((fault.at_s, fault.at_s + GATE_S) for fault, own in self.board_faults if own.cripples)

    def either_out(self) -> list[Span]:
        return merge(span for system in SYSTEMS for span in self._without_outputs(system))

    def failed_lines(self, names: Iterable[str], *kinds: str) -> list[Span]:
        """When any of these lines has one of these faults, on either board or on both."""
        targets = (
            f"{board}{name}" for name in names for board in ("", *(f"{system}." for system in SYSTEMS))
        )
        return merge(span for target in targets for span in self.injected(*kinds, target=target))

    def contact(self, system: str) -> list[Span]:
        """When it holds its fault relay up. It cannot sense an open contact: the partner's then counts."""
        partner = self.wire(f"healthy.{SYSTEMS[system == SYSTEMS[0]]}")
        is_open = self.injected("relay_open", target=f"{system}.healthy")
        return merge(self.wire(f"healthy.{system}") + intersect(partner, widen(is_open, 0, RIG_POLL_S)))

    def no_light_possible(self) -> list[Span]:
        """When every red lamp is broken, or driven only by systems that are dead or still starting."""
        dead_lamps = (
            self.broken(lamp)
            + reduce(intersect, (widen(self._without_outputs(system), 0, BOOT_S) for system in lamp.systems))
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

    def _warnings(self) -> list[Span]:
        """A dark moment is part of a warning only if it can be half a flash: else the road was open."""
        signals, period_s = self.site.road_signals, self.flash_period_s
        stop, positive = (
            [span for lamp in signals.lamps() if lamp.is_positive == sort for span in self.flashes(lamp.name)]
            for sort in (False, True)
        )
        positive = subtract(positive, widen(self.injected("lamp_stuck_on"), 0, CHANGE_OVER_S))
        # In a fault the systems may flash out of step, and either may have lost its lamps.
        lamp_faults = (
            name for name, kind in FAULT_KINDS.items() if kind.target.endswith(("lamp", "channel"))
        )
        unhealthy = subtract([(0.0, math.inf)], self.healthy)
        failing = widen(self.injected(*lamp_faults) + self.either_out() + unhealthy, 0, BOOT_S)
        has_dark_half = set(signals.types) == {"red-green"} and signals.red != "steady"
        longest_s = period_s / 2 * has_dark_half + CHANGE_OVER_S
        gaps = [
            gap
            for gap in subtract(merge(stop, period_s), stop)
            if (gap[1] - gap[0] <= longest_s or intersect([gap], failing)) and not intersect([gap], positive)
        ]
        return merge(stop + gaps)

    def _without_outputs(self, system: str) -> list[Span]:
        """A crippled system stays silent until it is restarted."""
        starts_s = [start for start, _ in self.injected("power_off", target=system)]
        crippled = [
            (fault.at_s, min((t for t in starts_s if t >= (fault.until_s or math.inf)), default=math.inf))
            for fault, own in self.board_faults
            if own.cripples and fault.target.partition(".")[0] == system
        ]
        return merge(self.out_of_action[system] + crippled)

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
            **{name: self._changes({True: self._steady(name)}, False) for name in rail_side.flags(self.site)},
            **{
                name: self._changes(
                    {lamp: self.wire(f"{name}.{lamp}") for lamp in ("proceed", "stop")}, "dark"
                )
                for name in rail_side.main_signals(self.site)
            },
        }

    def _steady(self, lamp: str) -> list[Span]:
        """One of the rail side, from its first flash to its last."""
        if lamp.endswith((".white", ".repeater")):
            return self._unfinished(merge(self.wire(lamp), self.flash_period_s))
        return merge(self.wire(lamp), PANEL_DARK_S * lamp.startswith("panel.section."))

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
