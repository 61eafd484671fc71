"""The lanes of a run: every signal of its result, every wire of its recording, and what the bench did."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from branik.apps.crossing.judge.facts import COLD_TEST_S
from branik.apps.crossing.judge.visits import find_visits
from branik.apps.crossing.scenario import Scenario
from branik.apps.shared.looks import TEST_PULSE, in_order, lane_of
from branik.apps.shared.report import bench_lane, fault_lanes
from branik.base.recording import Recording
from branik.base.result import Result, Value
from branik.base.systems import SYSTEMS
from branik.web.colours import BLUE, RED
from branik.web.lanes import Lane, Look

Changes = list[tuple[float, Value]]
_CONTACT = re.compile(r"barrier\.(.+)\.(up|down)")


def signals(recording: Recording, result: Result) -> dict[str, Changes]:
    """The judge's signals, then the wires that they do not already show."""
    found: dict[str, Changes] = defaultdict(list)
    for event in result.events:
        found[event.signal].append((event.t, event.value))
    return {**found, **{name: [*own] for name, own in recording.wires.items() if name not in found}}


def run_lanes(scenario: Scenario, recording: Recording, result: Result) -> list[Lane]:
    shown = signals(recording, result)
    for boom in dict.fromkeys(found[1] for name in shown if (found := _CONTACT.fullmatch(name))):
        up, down = (shown.pop(f"barrier.{boom}.{end}", []) for end in ("up", "down"))
        shown[f"barrier.{boom}"] = _boom(up, down)
    if not scenario.site.booms():
        shown.pop("barriers", None)
    lanes = [
        lane_of(name, _lamp(changes) if name.startswith("lamp.") else changes)
        for name, changes in shown.items()
    ]
    for system in SYSTEMS:
        causes = [(report.t, report.fault) for report in result.faults if report.system == system]
        if any(cause for _, cause in causes):
            looks = [(t, Look(RED, cause) if cause else None) for t, cause in causes]
            lanes.append(Lane("Relays", f"first cause, {system}", looks))
    return in_order([*_arrivals(scenario, result), *lanes, *_bench_lanes(scenario)])


def _arrivals(scenario: Scenario, result: Result) -> Iterator[Lane]:
    """Beside a road that is drawn as open, a train that had no warning must stand out."""
    on_road = [(visit.train, span) for visit in find_visits(scenario) for span in visit.on_road()]
    for track in scenario.site.track:
        changes: list[tuple[float, Look | None]] = []
        for passage in sorted((p for p in result.passages if p.track == track.name), key=lambda p: p.t):
            colour = RED if passage.is_short(scenario.site.warning_s) else BLUE
            ends_s = (end_s for train, (_, end_s) in on_road if train == passage.train and end_s > passage.t)
            changes = [change for change in changes if change[0] <= passage.t]
            changes += [
                (passage.t, Look(colour, f"after {passage.warning_s:.1f} s of warning")),
                (min(ends_s, default=passage.t), None),
            ]
        if changes:
            yield Lane("Road", f"train on road.{track.name}", changes)


def _boom(up: Changes, down: Changes) -> Changes:
    at_end = {"up": False, "down": False}
    edges = [(t, end, bool(level)) for end, wire in (("up", up), ("down", down)) for t, level in wire]
    states: dict[float, Value] = {}
    for t, end, level in sorted(edges, key=lambda edge: edge[0]):
        at_end[end] = level
        states[t] = "up" if at_end["up"] else "down" if at_end["down"] else "moving"
    return list(states.items())


def _lamp(changes: Changes) -> Changes:
    """Drawn at full height, the cold test's pulses would pass for a warning."""
    return [
        (t, TEST_PULSE if lit and until_s - t <= COLD_TEST_S + 1e-6 else lit)
        for (t, lit), (until_s, _) in pairwise([*changes, (math.inf, False)])
    ]


def _bench_lanes(scenario: Scenario) -> Iterator[Lane]:
    yield from fault_lanes((f"{fault.kind} {fault.target}", fault.span) for fault in scenario.fault)
    for do in dict.fromkeys(command.do for command in scenario.command):
        turns = [(command.at_s, command.done_s()) for command in scenario.command if command.do == do]
        yield bench_lane(do, turns, Look(BLUE, "key"))
