"""Turns a scenario into what the rig must do to its lines, and what only a saboteur can."""

import math
from typing import NamedTuple

from branik import firmware_modules, wiring
from branik.bench.rig_client import protocol
from branik.motion import head_pulses
from branik.scenario import FORCED_KEY_S, KEY_S, Command, Fault, Scenario
from branik.site import Site

Span = tuple[float, float]

_BOOM_FAULTS = {
    "barrier_stuck": protocol.BOOM_STUCK,
    "boom_broken": protocol.BOOM_BROKEN,
    "barrier_fast": protocol.BOOM_FAST,
    "barrier_contacts": protocol.BOOM_BOTH_CONTACTS,
    "barrier_pushed": protocol.BOOM_PUSHED,
}
_KEYS = {"reset_section_sweep": "reset_sweep", "reset_section_forced": "reset_forced"}
_ALL_SECTIONS: int = firmware_modules.load("crossing.keys").ALL_SECTIONS
_SELECTOR_BITS = 5
# Each system must see the keys let go between two commands.
_KEY_GAP_S = 0.12


class Step(NamedTuple):
    t: float
    line: int
    level: bool


class Sabotage(NamedTuple):
    t: float
    kind: str
    target: str
    is_on: bool


def output_line(name: str) -> int:
    return wiring.rig().lines("outputs")[name]


def _merged(spans: list[Span]) -> list[Span]:
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        else:
            merged.append((start, end))
    return merged


def _without(spans: list[Span], hole: Span) -> list[Span]:
    parts = [part for a, b in spans for part in ((a, min(b, hole[0])), (max(a, hole[1]), b))]
    return [(start, end) for start, end in parts if start < end]


def _span(fault: Fault) -> Span:
    return fault.at_s, math.inf if fault.until_s is None else fault.until_s


def fault_line(site: Site, fault: Fault) -> int | None:
    """The rig's line that causes this fault, if it has one."""
    kind, target = fault.kind, fault.target
    if kind in ("head_open", "head_short"):
        return output_line(f"{kind}.{site.heads().index(target)}")
    if kind in ("head_spike", "head_stuck"):
        return int(protocol.HEADS) + site.heads().index(target)
    if kind == "lamp_open":
        return output_line(f"lamp_open.{site.lamps().index(target)}")
    if kind in _BOOM_FAULTS:
        return int(_BOOM_FAULTS[kind]) + site.booms().index(target)
    return wiring.rig().lines("outputs").get(f"{kind}.{target}")


def key_spans(site: Site, commands: list[Command]) -> dict[int, list[Span]]:
    """An operator has one hand: a command waits for the one before it."""
    spans: dict[int, list[Span]] = {}
    free_s = -math.inf
    for command in sorted(commands, key=lambda command: command.at_s):
        start = max(command.at_s, free_s)
        is_forced = command.do == "reset_section_forced"
        end = start + (FORCED_KEY_S if is_forced else KEY_S)
        held = {f"key.{_KEYS.get(command.do, command.do)}": (end - KEY_S, end)}
        if is_forced:
            held["key.reset_arm"] = (start, start + KEY_S)
        if command.target:
            number = _ALL_SECTIONS if command.target == "all" else site.sections().index(command.target) + 1
            held |= {f"select.{bit}": (start, end) for bit in range(_SELECTOR_BITS) if number >> bit & 1}
        for name, span in held.items():
            spans.setdefault(output_line(name), []).append(span)
        free_s = end + _KEY_GAP_S
    return spans


def steps_of(spans: dict[int, list[Span]]) -> list[Step]:
    return sorted(
        Step(t, line, level)
        for line, own in spans.items()
        for span in _merged(own)
        for t, level in zip(span, (True, False), strict=True)
        if t < math.inf
    )


def rig_steps(scenario: Scenario) -> list[Step]:
    site = scenario.site
    pulses = head_pulses(scenario)
    spans = {protocol.HEADS + number: list(pulses.get(head, [])) for number, head in enumerate(site.heads())}
    # A dead head hides spikes as well as wheels, so it comes last.
    for fault in sorted(scenario.fault, key=lambda fault: fault.kind == "head_stuck"):
        if (line := fault_line(site, fault)) is None:
            continue
        if fault.kind == "head_stuck":
            spans[line] = _without(spans[line], _span(fault))
        else:
            spans.setdefault(line, []).append(_span(fault))
    return steps_of(spans | key_spans(site, scenario.command))


def sabotage_steps(scenario: Scenario) -> list[Sabotage]:
    spans: dict[tuple[str, str], list[Span]] = {}
    for fault in scenario.fault:
        if fault_line(scenario.site, fault) is None:
            spans.setdefault((fault.kind, fault.target), []).append(_span(fault))
    return sorted(
        Sabotage(t, kind, target, is_on)
        for (kind, target), own in spans.items()
        for span in _merged(own)
        for t, is_on in zip(span, (True, False), strict=True)
        if t < math.inf
    )
