"""Judges a counter's run from the trains' positions and the relays. It takes no system's word."""

import math
from collections.abc import Iterator
from itertools import pairwise, product

from branik.apps.counter.allowances import (
    BEGINS_S,
    DROP_S,
    FAR_DROP_S,
    MENDED_S,
    REJOIN_S,
    Allowances,
    ends_s,
    part_of,
)
from branik.apps.counter.motion import Wheels
from branik.apps.counter.plant import Trace
from branik.apps.counter.scenario import Fault, Scenario
from branik.apps.counter.site import Section
from branik.apps.counter.table import voting_contacts
from branik.apps.shared.expectations import unmet
from branik.base.result import Event, ExcusedLapse, Result, Violation
from branik.base.spans import Span, complement, containing, first_from, intersect, merge, subtract, widen

FOLLOW_S = 0.25
FAR_FOLLOW_S = 0.5
REPORT_S = 1.0
_SILENCING = ("power_off", "can_cut", "far_power_off", "line_cut")
_MENDABLE = ("power_off", "hang", "can_cut", "blind", "phantom_axle", "contacts_welded")  # with no restart

RULES = {
    "false_clear": "*Clear* is energised with an axle in the section, over 60 ms after it damped the first "
    "head; or over 300 ms, if that head is another unit's.",
    "blind_clear": "*Clear* is energised 0.5 s after a head's loop has opened or shorted, and before its "
    "repair and a reset; or after the line has been cut for that long.",
    "relays_agree": "Both relays of a section are energised for over 250 ms; or both are down for that long, "
    "although no more than one system has failed.",
    "needless_move": "No more than one system has failed, and yet a relay moves, or fails to follow, "
    "otherwise than the trains demand.",
    "needless_fault": "No more than one system has failed, and another drops its fault relay.",
    "unreported": "A system is dead, a bus or line is cut, or a welded contact fails to open, and no "
    "disturbance is reported within 1 s.",
    "stays_in": "The first system to fail has miscounted, and still votes 0.5 s after the counts have stood.",
    "stays_out": "A mended system does not vote within 1 s of `reset_faults`.",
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
        self._end_s = scenario.duration_s
        self._allowed = Allowances(scenario, trace.keys_s, self._on)
        self._wheels, self._tolerant_s = self._allowed.wheels, self._allowed.tolerant_s

    def findings(self) -> Iterator[Violation | ExcusedLapse]:
        for section in self._site.section:
            yield from self._false_clear(section)
            yield from self._blind_clear(section)
            yield from self._agreeing(section)
            yield from self._needless_moves(section)
        yield from self._needless_faults()
        yield from self._unreported()
        yield from self._staying_out()
        yield from self._staying_in()
        yield from self._without_majority()

    def _on(self, signal: str) -> list[Span]:
        changes = [*self._trace.signals[signal], (self._end_s, False)]
        return merge((t, min(until, self._end_s)) for (t, value), (until, _) in pairwise(changes) if value)

    def _false_clear(self, section: Section) -> Iterator[Violation | ExcusedLapse]:
        link = self._site.link
        far = self._wheels.on_point(link.receives) if link and self._site.spans(section) else []
        within = self._wheels.within(section)
        due = [
            (start + (FAR_DROP_S if containing(far, start + 1e-6) else DROP_S), end) for start, end in within
        ]
        lapses = intersect(self._on(f"clear.{section.name}"), due)
        message = f"clear.{section.name} is energised with an axle in the section."
        for span, reason in self._allowed.excuses(section):
            for start, _ in intersect(lapses, [span])[:1]:
                yield ExcusedLapse(start, "false_clear", message, reason)
            lapses = subtract(lapses, [span])
        for start, _ in lapses[:1]:
            yield Violation(start, "false_clear", message)

    def _blind_clear(self, section: Section) -> Iterator[Violation]:
        for fault in self._scenario.fault:
            start_s, end_s = fault.span
            is_its_head = fault.target.partition(".")[0] in section.inwards
            if fault.kind in ("head_open", "head_short") and is_its_head and end_s - start_s > FOLLOW_S:
                end_s = self._allowed.next_reset_s(section, end_s)
            elif (fault.kind, fault.target) != ("line_cut", "all") or not self._site.spans(section):
                continue
            due = merge([(start_s + FAR_FOLLOW_S, end_s)])
            for t, _ in intersect(self._on(f"clear.{section.name}"), due)[:1]:
                message = f"clear.{section.name} is energised in spite of {fault.kind} on {fault.target}."
                yield Violation(t, "blind_clear", message)

    def _agreeing(self, section: Section) -> Iterator[Violation]:
        clear, occupied = self._on(f"clear.{section.name}"), self._on(f"occupied.{section.name}")
        down = intersect(complement([*clear, *occupied]), [(0, self._tolerant_s)])
        for word, spans in (("energised", intersect(clear, occupied)), ("down", down)):
            for start, end in [(start, end) for start, end in spans if end - start > FOLLOW_S][:1]:
                message = f"both relays of {section.name} are {word} for {end - start:.2f} s."
                yield Violation(start, "relays_agree", message)

    def _needless_moves(self, section: Section) -> Iterator[Violation]:
        until_s = self._allowed.trusted_until_s(section)
        within = self._wheels.within(section)
        follow_s = FAR_FOLLOW_S if self._site.spans(section) else FOLLOW_S
        edges = [t for span in within for t in span if t < until_s]
        settling = widen(((t, t + follow_s) for t in edges), BEGINS_S, 0)
        for relay, due in (("clear", complement(within)), ("occupied", within)):
            signal = f"{relay}.{section.name}"
            on = self._on(signal)
            wrong = subtract([*subtract(on, due), *subtract(due, on)], settling)
            moves = [t for t, _ in self._trace.signals[signal][1:] if t < until_s - BEGINS_S]
            for start, _ in intersect(wrong, [(0, until_s)])[:1]:
                state = "energised" if containing(on, start) else "down"
                yield Violation(start, "needless_move", f"{signal} is {state}, and no train is the cause.")
            for t in moves[len(edges) :][:1]:
                yield Violation(t, "needless_move", f"{signal} has moved more often than the trains demand.")

    def _needless_faults(self) -> Iterator[Violation]:
        for system in self._site.system_names():
            for start, _ in intersect(complement(self._on(f"healthy.{system}")), [(0, self._tolerant_s)]):
                failed, buses = self._allowed.failed(start), self._allowed.buses_at(system)
                # Short of one partner, it cannot tell its far twin's error from its own.
                is_alone = buses <= failed or (f"far {system}" in failed and buses & failed)
                if system not in failed and not is_alone:
                    yield Violation(start, "needless_fault", f"fault relay {system} drops without a cause.")

    def _unreported(self) -> Iterator[Violation]:
        for fault in self._scenario.fault:
            for start, end in intersect(self._showing(fault), [fault.span]):
                due_s = start + REPORT_S
                if due_s < min(end, self._tolerant_s) and not containing(self._on("disturbance"), due_s):
                    yield Violation(due_s, "unreported", f"{fault.kind} on {fault.target} is not reported.")

    def _showing(self, fault: Fault) -> list[Span]:
        """When the unit can find it. A welded contact shows once it should be open."""
        line = fault.target[2:]
        relay, _, number = line.partition(".")
        if fault.kind == "relay_welded" and line in voting_contacts(self._site) and relay != "with":
            return complement(self._on(f"{relay}.{self._site.section_names()[int(number)]}"))
        return [fault.span] * (fault.kind in (*_SILENCING, "contacts_welded"))

    def _staying_out(self) -> Iterator[Violation]:
        for t in self._allowed.keys_s("reset_faults"):
            before = [fault for fault in self._scenario.fault if fault.at_s < t + REJOIN_S and part_of(fault)]
            is_mended = all(fault.kind in _MENDABLE and ends_s(fault) + MENDED_S <= t for fault in before)
            for system in self._site.system_names() if is_mended and t + REJOIN_S < self._tolerant_s else ():
                if first_from(self._on(f"healthy.{system}"), t) > t + REJOIN_S:
                    yield Violation(
                        t + REJOIN_S, "stays_out", f"system {system} is mended, and does not rejoin."
                    )

    def _staying_in(self) -> Iterator[Violation]:
        faults = sorted(self._scenario.fault, key=lambda fault: fault.at_s)
        for first, section in product(faults[:1], self._site.section):
            for t in self._miscounts_s(first, section)[:1]:
                due_s = self._allowed.still_s(t + FAR_FOLLOW_S) + FAR_FOLLOW_S
                system = first.target[0]
                ends_s = [self._allowed.trusted_until_s(section), *(fault.at_s for fault in faults[1:])]
                ends_s += [at_s for at_s in self._allowed.keys_s("reset_faults") if at_s > t - REJOIN_S]
                is_due = due_s < min(ends_s) and not self._allowed.is_reset_about(section, t, due_s)
                if is_due and containing(self._on(f"healthy.{system}"), due_s):
                    yield Violation(due_s, "stays_in", f"system {system} has miscounted, and still votes.")

    def _miscounts_s(self, fault: Fault, section: Section) -> list[float]:
        """The times of the axles that it makes its system miss or invent, if these leave the count wrong."""
        part = fault.target[2:].removeprefix("head.").partition(".")[0]
        if fault.kind == "phantom_axle":
            is_alone = not containing(widen(self._wheels.on_point(part), DROP_S, BEGINS_S), fault.at_s)
            return [fault.at_s + BEGINS_S] * (part in section.inwards and is_alone)
        start_s, end_s = fault.span
        missed = [
            (t, way)
            for t, point, way in self._wheels.passages(section)
            if point in self._site.points
            and (fault.kind == "blind" or (fault.kind, part) == ("channel_stuck", point))
            and (wheel := containing(self._wheels.on_point(point), t))
            and start_s < wheel[0]
            and wheel[1] < end_s
        ]
        still_s = self._allowed.still_s(missed[0][0]) if missed else 0
        is_whole = end_s > still_s and not any(
            containing(self._wheels.on_point(p), start_s) for p in section.inwards
        )
        return [t for t, _ in missed] * bool(is_whole and sum(way for t, way in missed if t < still_s))

    def _without_majority(self) -> Iterator[Violation]:
        lost = [(-math.inf, math.inf)]
        for bus, ends in self._allowed.buses.items():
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
