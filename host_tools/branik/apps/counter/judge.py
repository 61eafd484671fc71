"""Judges a counter's run from the trains' positions and the relays. It takes no system's word."""

import math
from collections.abc import Iterator
from itertools import pairwise

from branik.apps.counter.faults import FAULT_KINDS
from branik.apps.counter.motion import Wheels
from branik.apps.counter.plant import Trace
from branik.apps.counter.scenario import Fault, Scenario
from branik.apps.counter.site import Section
from branik.apps.shared.expectations import unmet
from branik.apps.shared.faults import HEAD_FAULTS
from branik.base.result import Event, ExcusedLapse, Result, Violation
from branik.base.spans import Span, complement, containing, intersect, merge, subtract, widen
from branik.base.systems import buses_of

DROP_S = 0.06
FAR_DROP_S = 0.3  # two cycles, two beats of the line, and the silence that ends it
FOLLOW_S = 0.25
FAR_FOLLOW_S = 0.5
REPORT_S = 1.0
_REJOIN_S = 1.0
_BEGINS_S = 0.02  # a system's cycle may run this far ahead of the bench's clock

RULES = {
    "false_clear": "*Clear* is energised with an axle in the section, over 60 ms after it damped the first "
    "head; or over 300 ms, if that head is another unit's.",
    "relays_agree": "Both relays of a section are energised for over 250 ms; or both are down for that long, "
    "although no more than one system has failed.",
    "needless_move": "No more than one system has failed, and yet a relay moves, or fails to follow, "
    "otherwise than the trains demand.",
    "needless_fault": "No more than one system has failed, and another drops its fault relay.",
    "unreported": "A system is dead or a bus is cut, and no disturbance is reported within 1 s.",
    "no_majority": "No two systems with power share a bus, and a relay is still energised after 250 ms.",
    "expectation": "An `[[expect]]` row is not met.",
}


def judge_run(scenario: Scenario, trace: Trace) -> Result:
    judge = _Judge(scenario, trace)
    signals = {name: trace.signals[name] for name in scenario.signal_values()}
    found = [*judge.findings(), *unmet(scenario.expect, signals, scenario.duration_s)]
    events = [Event(t, name, value) for name, changes in signals.items() for t, value in changes]
    return Result(
        trace.bench,
        trace.runtime,
        False,
        sorted(events, key=lambda event: event.t),
        sorted(trace.wheels, key=lambda wheel: wheel.t),
        [],
        sorted((one for one in found if isinstance(one, Violation)), key=lambda one: one.t),
        idle_notes(scenario),
        trace.faults,
        excused=[one for one in found if isinstance(one, ExcusedLapse)],
    )


def idle_notes(scenario: Scenario) -> list[str]:
    """Such a run passes, and has proved nothing about the train."""
    return [
        f"No axle of {name} reaches a counting point. Check its start_m, its speed_kmh and duration_s."
        for name, (train, motion) in zip(scenario.train_names(), Wheels(scenario).trains, strict=True)
        if not any(motion.axles_in(at_m - 0.2, at_m + 0.2) for _, at_m in train.passes_m)
    ]


class _Judge:
    def __init__(self, scenario: Scenario, trace: Trace) -> None:
        self._scenario, self._site, self._trace = scenario, scenario.site, trace
        self._wheels = Wheels(scenario)
        self._buses = buses_of(self._site.system_names())
        self._end_s = scenario.duration_s
        self._commands = list(zip(trace.keys_s, scenario.command, strict=True))
        self._failures = [
            (part, self._lasts(fault)) for fault in scenario.fault if (part := self._part(fault))
        ]
        # Until then the unit must work as if nothing had happened.
        self._tolerant_s = min(
            (start for _, (start, _) in self._failures if not self._is_tolerable(start)), default=self._end_s
        )

    def findings(self) -> Iterator[Violation | ExcusedLapse]:
        for section in self._site.section:
            yield from self._false_clear(section)
            yield from self._agreeing(section)
            yield from self._needless_moves(section)
        yield from self._needless_faults()
        yield from self._unreported()
        yield from self._without_majority()

    def _on(self, signal: str) -> list[Span]:
        changes = [*self._trace.signals[signal], (self._end_s, False)]
        return merge((t, min(until, self._end_s)) for (t, value), (until, _) in pairwise(changes) if value)

    # What has failed.

    def _part(self, fault: Fault) -> str:
        """The system or bus that it belongs to; "all" for what they share; "" for sections alone."""
        sort = FAULT_KINDS[fault.kind].target
        if fault.kind in HEAD_FAULTS or fault.target == "all":
            return ""
        return "all" if sort == "contact or key" else fault.target.partition(".")[0]

    def _lasts(self, fault: Fault) -> Span:
        """A repair counts once the faults have been reset."""
        ends_s = fault.at_s if fault.kind in ("phantom_axle", "sample_lost") else fault.span[1]
        resets_s = [t for t, command in self._commands if command.do == "reset_faults" and t > ends_s]
        rejoined_s = [t for t in resets_s if self._all_are_healthy(t + _REJOIN_S)]
        return fault.at_s - _BEGINS_S, min(rejoined_s, default=math.inf) + _REJOIN_S

    def _all_are_healthy(self, t: float) -> bool:
        return all(containing(self._on(f"healthy.{system}"), t) for system in self._site.system_names())

    def _failed(self, t: float) -> set[str]:
        return {part for part, (start, end) in self._failures if start <= t < end}

    def _is_tolerable(self, t: float) -> bool:
        """Three systems bear the loss of one with both of its buses. A pair bears the loss of one bus."""
        failed = self._failed(t)
        if self._site.systems == 2:
            return any(failed <= {bus} for bus in self._buses)
        return any(failed <= self._own(system) for system in self._site.system_names())

    def _own(self, system: str) -> set[str]:
        return {system, *(bus for bus, ends in self._buses.items() if system in ends)}

    def _trusted_until_s(self, section: Section) -> float:
        """From then on the scenario itself gives the section cause not to be clear."""
        times = [self._tolerant_s, *(t for t, _ in self._resets(section))]
        times += [0] * bool(self._wheels.unseen_until_s(section))
        for fault in self._scenario.fault:
            is_its_head = fault.kind in HEAD_FAULTS and fault.target.partition(".")[0] in section.inwards
            if is_its_head or (fault.target == "all" and self._site.spans(section)):
                times.append(fault.at_s - _BEGINS_S)
        return min(times)

    def _resets(self, section: Section) -> list[tuple[float, str]]:
        return [
            (t, command.do)
            for t, command in self._commands
            if command.do.startswith("reset_section") and command.target in (section.name, "all")
        ]

    # The rules.

    def _false_clear(self, section: Section) -> Iterator[Violation | ExcusedLapse]:
        link = self._site.link
        far = self._wheels.on_point(link.receives) if link and self._site.spans(section) else []
        within = self._wheels.within(section)
        due = [
            (start + (FAR_DROP_S if containing(far, start + 1e-6) else DROP_S), end) for start, end in within
        ]
        lapses = intersect(self._on(f"clear.{section.name}"), due)
        message = f"clear.{section.name} is energised with an axle in the section."
        for span, reason in self._excuses(section, within):
            for start, _ in intersect(lapses, [span])[:1]:
                yield ExcusedLapse(start, "false_clear", message, reason)
            lapses = subtract(lapses, [span])
        for start, _ in lapses[:1]:
            yield Violation(start, "false_clear", message)

    def _excuses(self, section: Section, within: list[Span]) -> Iterator[tuple[Span, str]]:
        """What no axle counter can know."""
        yield (0, self._wheels.unseen_until_s(section) + DROP_S), "a train was put on the track unseen"
        for t, do in self._resets(section):
            if (span := containing(within, t)) and (
                do != "reset_section" or self._last_axle_left(section, t)
            ):
                yield (t, span[1]), "the section was reset with axles in it"
        for fault in self._scenario.fault:
            point, _, head = fault.target.partition(".")
            if fault.kind == "head_stuck" and point in section.inwards:
                other = self._wheels.on_head(f"{point}.{'L' if head == 'H' else 'H'}")
                ends_s = [end for start, end in other if start > fault.at_s]
                found_s = [*ends_s[self._site.detection.one_head_pulses - 1 :], math.inf][0]
                yield (fault.at_s, found_s + DROP_S), "a dead head shows only after one_head_pulses wheels"

    def _last_axle_left(self, section: Section, t: float) -> bool:
        passages = [
            (end, inwards * motion.speed_kmh(end))
            for train, motion in self._wheels.trains
            for point, at_m in train.passes_m
            if (inwards := section.inwards.get(point))
            for _, end in motion.axles_in(at_m - 0.01, at_m + 0.01)
            if end <= t + FOLLOW_S
        ]
        return max(passages, default=(0, -1))[1] < 0

    def _agreeing(self, section: Section) -> Iterator[Violation]:
        clear, occupied = self._on(f"clear.{section.name}"), self._on(f"occupied.{section.name}")
        down = intersect(complement([*clear, *occupied]), [(0, self._tolerant_s)])
        for word, spans in (("energised", intersect(clear, occupied)), ("down", down)):
            for start, end in [(start, end) for start, end in spans if end - start > FOLLOW_S][:1]:
                message = f"both relays of {section.name} are {word} for {end - start:.2f} s."
                yield Violation(start, "relays_agree", message)

    def _needless_moves(self, section: Section) -> Iterator[Violation]:
        until_s = self._trusted_until_s(section)
        within = self._wheels.within(section)
        follow_s = FAR_FOLLOW_S if self._site.spans(section) else FOLLOW_S
        edges = [t for span in within for t in span if t < until_s]
        settling = widen(((t, t + follow_s) for t in edges), _BEGINS_S, 0)
        for relay, due in (("clear", complement(within)), ("occupied", within)):
            signal = f"{relay}.{section.name}"
            on = self._on(signal)
            wrong = subtract([*subtract(on, due), *subtract(due, on)], settling)
            moves = [t for t, _ in self._trace.signals[signal][1:] if t < until_s - _BEGINS_S]
            for start, _ in intersect(wrong, [(0, until_s)])[:1]:
                state = "energised" if containing(on, start) else "down"
                yield Violation(start, "needless_move", f"{signal} is {state}, and no train is the cause.")
            for t in moves[len(edges) :][:1]:
                yield Violation(t, "needless_move", f"{signal} has moved more often than the trains demand.")

    def _needless_faults(self) -> Iterator[Violation]:
        for system in self._site.system_names():
            for start, _ in intersect(complement(self._on(f"healthy.{system}")), [(0, self._tolerant_s)]):
                failed = self._failed(start)
                if system not in failed and not self._own(system) - {system} <= failed:
                    yield Violation(start, "needless_fault", f"fault relay {system} drops without a cause.")

    def _unreported(self) -> Iterator[Violation]:
        for fault in self._scenario.fault:
            due_s = fault.at_s + REPORT_S
            is_due = fault.kind in ("power_off", "can_cut") and due_s < min(fault.span[1], self._tolerant_s)
            if is_due and not containing(self._on("disturbance"), due_s):
                yield Violation(due_s, "unreported", f"{fault.kind} on {fault.target} is not reported.")

    def _without_majority(self) -> Iterator[Violation]:
        lost = [(-math.inf, math.inf)]
        for bus, ends in self._buses.items():
            broken = (
                f.span
                for f in self._scenario.fault
                if f.kind in ("power_off", "can_cut") and f.target in (bus, *ends)
            )
            lost = intersect(lost, merge(broken))
        due = [(start + FOLLOW_S, end) for start, end in lost]
        for name in self._site.section_names():
            for start, _ in intersect(
                [*self._on(f"clear.{name}"), *self._on(f"occupied.{name}")], merge(due)
            )[:1]:
                yield Violation(
                    start, "no_majority", f"a relay of {name} is energised with no whole pair left."
                )
