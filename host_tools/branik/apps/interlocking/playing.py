"""Plays a station's scenario on any railway, and judges what it saw."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any, cast

from branik.apps.interlocking.judge.bars import bars_of, reach_of
from branik.apps.interlocking.judge.causes import false_faults, first_upset_s, needless_locks
from branik.apps.interlocking.judge.lights import FLASH_S, read_aspects, without_blinks
from branik.apps.interlocking.judge.watch import Watch
from branik.apps.interlocking.plant.on_bare import BareRailway
from branik.apps.interlocking.plant.on_stand import StandPost, StandRailway
from branik.apps.interlocking.plant.post import Post, commission
from branik.apps.interlocking.plant.trace import Change, Move, Order, Trace
from branik.apps.interlocking.plant.trains import Working
from branik.apps.interlocking.scenario import HOME, Command, Scenario, prefixed
from branik.apps.shared.expectations import unmet
from branik.base.recording import FaultReport
from branik.base.result import Event, Result, Violation
from branik.web.page import BENCH_MODEL

_SLICE_S = 1.0
_ACCIDENTS = ("overruns", "trails", "derails", "collides")


@dataclass(frozen=True)
class Answer:
    t: float
    station: str
    do: str
    target: str
    refused: str  # why; empty if it was carried out


@dataclass(frozen=True)
class TrainEvent:
    t: float
    station: str
    train: str
    what: str
    where: str
    head_m: float


@dataclass(frozen=True)
class StationResult(Result):
    commands: list[Answer]
    trains: list[TrainEvent]


class Play:
    """Builds and commissions the scenario's stations. Its times count from the end of that."""

    def __init__(
        self, scenario: Scenario, railway: StandRailway | BareRailway, until_s: float = math.inf
    ) -> None:
        self.scenario, self.railway = scenario, railway
        self.posts: dict[str, Post] = {
            where: railway.add(site) for where, site in scenario.stations().items()
        }
        self._given: list[tuple[Command, Order]] = []
        self._commands: list[Command] = []
        home = self.posts[HOME]
        inward: dict[Post, list[str]] = {home: scenario.inward}
        for one in scenario.neighbour:
            far = one.facing(scenario.site)
            assert far
            home.join(one.line, self.posts[one.line], far.name)
            inward[self.posts[one.line]] = [] if one.line in scenario.inward else [far.name]
        if scenario.crossing_site and isinstance(railway, StandRailway):
            railway.add_crossing(cast(StandPost, home), scenario.crossing_site)
        railway.start()
        commission(inward)
        self.zero_s = zero_s = railway.now_s
        for post in self.posts.values():
            post.trace.begin(zero_s)
        self.plan(scenario, 0, until_s)

    def plan(self, scenario: Scenario, from_s: float, until_s: float = math.inf) -> None:
        """Takes on what happens between these times, so that one beginning can have several endings."""
        self.scenario, zero_s = scenario, self.zero_s
        commands = (command for command in scenario.command if from_s <= command.at_s < until_s)
        self._commands += sorted(commands, key=lambda command: command.at_s)
        for fault in scenario.fault:
            for t, is_on in ((fault.at_s, True), (fault.until_s, False)):
                if t is not None and from_s <= t < until_s:
                    self.posts[fault.station].switch_fault(fault.kind, fault.target, is_on, zero_s + t)
        for row, (name, train) in enumerate(zip(scenario.train_names(), scenario.train, strict=True)):
            if from_s <= train.at_s < until_s:
                intent = partial(self._intent_kmh, row)
                working = Working(name, train.length_m, intent, train.obeys_signals, train.shunting)
                self.posts[train.station].plan_train(
                    zero_s + train.at_s, working, train.track, train.sign, train.start_m
                )

    @property
    def now_s(self) -> float:
        return self.railway.now_s - self.zero_s

    def run_until(self, t: float, progress: Callable[[float], None] = lambda done_s: None) -> None:
        """A command that is under way then is finished first."""
        while True:
            is_due = self._commands and self._commands[0].at_s <= self.now_s + 1e-6
            if is_due and self.now_s <= self.scenario.duration_s + 1e-6:
                command = self._commands.pop(0)
                post = self.posts[command.station]
                post.give(command.do, command.target or "")
                self._given.append((command, post.trace.orders[-1]))
            elif self.now_s < t - 1e-6:
                next_s = self._commands[0].at_s if self._commands and not is_due else math.inf
                self.railway.run_until(self.zero_s + min(t, next_s, self.now_s + _SLICE_S))
            else:
                return
            progress(min(self.now_s, t))

    def finish(self, progress: Callable[[float], None] = lambda done_s: None) -> StationResult:
        scenario, end_s = self.scenario, self.scenario.duration_s
        self.run_until(end_s, progress)
        self.railway.run_until(self.zero_s + end_s + 2 * FLASH_S)  # to tell a flash from a steady light
        traces = {where: post.trace.counted_from(self.zero_s) for where, post in self.posts.items()}
        events, violations = judge(scenario, traces)
        violations += self._wrong_answers()
        moves = [(where, move) for where, trace in traces.items() for move in trace.moves if move.t <= end_s]
        stand = self.railway.stand if isinstance(self.railway, StandRailway) else None
        return StationResult(
            bench=stand.name if stand else "deciding code",
            runtime=stand.runtime if stand else "CPython",
            bench_model=scenario.site.bench_model,
            events=events,
            wheels=[],
            passages=[],
            violations=sorted(violations, key=lambda violation: violation.t),
            notes=list(self._notes(moves)),
            faults=list(self._first_faults()),
            commands=[
                Answer(order.t - self.zero_s, command.station, order.do, order.target, order.refusal)
                for command, order in self._given
            ],
            trains=[TrainEvent(m.t, where, m.train, m.what, m.where, m.head_m) for where, m in moves],
        )

    def _intent_kmh(self, row: int, time_s: float) -> float:
        return self.scenario.train[row].intent_kmh(time_s - self.zero_s)

    def _wrong_answers(self) -> Iterator[Violation]:
        outcomes = [(c, o.t - self.zero_s, f"refused: {o.refusal}" * bool(o.refusal)) for c, o in self._given]
        for command, t, refusal in outcomes:
            if command.refused not in (None, bool(refusal)):
                said = f"{command.do} {command.target or ''}".strip()
                yield Violation(t, "expectation", f"{said} was {refusal or 'carried out, and not refused'}.")
        for command in self._commands:
            if command.refused is not None:
                yield Violation(
                    command.at_s, "expectation", f"{command.do} had no turn before the run ended."
                )

    def _notes(self, moves: list[tuple[str, Move]]) -> Iterator[str]:
        if self.scenario.site.bench_model:
            yield BENCH_MODEL.replace("crossing", "station")
        for post in self.posts.values():
            yield from (note for t, note in post.notes if t - self.zero_s <= self.scenario.duration_s)
            for line, neighbour in post.neighbours.items():
                for working in neighbour.waiting:
                    yield f"{working.name} still waits at {line} for the direction, or for the line."
        yield from (
            f"{m.train} {happening(m.what, m.where)} at {m.t:.1f} s."
            for _, m in moves
            if m.what in _ACCIDENTS
        )
        if self._commands:
            yield f"The run ended before the last {len(self._commands)} of its commands had their turn."

    def _first_faults(self) -> Iterator[FaultReport]:
        if isinstance(self.railway, StandRailway):
            names = {cast(StandPost, post).pair: where for where, post in self.posts.items()}
            for time_s, pair, system, fault in self.railway.stand.first_faults:
                if 0 < (t := time_s - self.zero_s) <= self.scenario.duration_s:
                    yield FaultReport(t, prefixed(names.get(pair, pair.site.name), system), fault)


def happening(what: str, where: str) -> str:
    words = {
        "appears": "is on {}",
        "is announced": "is announced from {}",
        "comes unannounced": "comes from {}, and is not announced",
        "passes": "passes signal {}",
        "overruns": "passes signal {} at stop",
        "stops": "stops on {}",
        "reverses": "reverses on {}",
        "trails": "trails point {}",
        "derails": "derails at {}",
        "collides": "collides with {}",
    }
    return words.get(what, what + " {}").format(where)


def judge(scenario: Scenario, traces: dict[str, Trace]) -> tuple[list[Event], list[Violation]]:
    stations, end_s = scenario.stations(), scenario.duration_s
    upset_s = min(first_upset_s(stations[where], trace) for where, trace in traces.items())
    signals: dict[str, list[tuple[float, Any]]] = {name: [] for name in scenario.signal_values()}
    watches, violations = {}, []
    aspects = {where: read_aspects(stations[where], trace.changes) for where, trace in traces.items()}
    for where, trace in traces.items():
        watch = watches[where] = Watch(stations[where])
        watch.follow(trace, [*aspects[where], *_far_ends(scenario, traces, aspects, where)], end_s)
        own = [*watch.violations, *false_faults(trace, upset_s, end_s)]
        own += needless_locks(stations[where], trace, upset_s)
        violations += [replace(one, message=f"At {where}: {one.message}") if where else one for one in own]
        for t, signal, value in (*without_blinks(aspects[where]), *trace.changes):
            if t <= end_s and (name := prefixed(where, signal)) in signals:
                signals[name].append((t, value))
    for one in scenario.neighbour:
        far = one.facing(scenario.site)
        assert far
        violations += _opposing_exits(one.line, watches[HOME], far.name, watches[one.line])
    violations += unmet(scenario.expect, signals, end_s)
    events = [Event(t, name, value) for name, changes in signals.items() for t, value in changes]
    return sorted(events, key=lambda event: event.t), violations


def _far_ends(
    scenario: Scenario, traces: dict[str, Trace], aspects: dict[str, list[Change]], where: str
) -> Iterator[Change]:
    """An exit leads as far as the next station's entry signal, and so into the section where that stands."""
    stations = scenario.stations()
    for one in scenario.neighbour:
        far = one.facing(scenario.site)
        assert far
        ends = {HOME: (one.line, one.line, far.name), one.line: (far.name, HOME, one.line)}
        if where in ends:
            line, other, its_line = ends[where]
            reach = reach_of(stations[other], stations[other].lines[its_line])
            here = {f"bar.{name}": f"far_bar.{line}.{number}" for number, name in enumerate(reach)}
            here[f"section.{reach[-1]}"] = f"berth.{line}"
            here[f"signal.{stations[other].entry_of(stations[other].lines[its_line]).name}"] = (
                f"far_signal.{line}"
            )
            for t, signal, value in (*traces[other].changes, *bars_of(traces[other].orders), *aspects[other]):
                if signal in here:
                    yield Change(t, here[signal], value)


def _opposing_exits(line: str, watch: Watch, far_line: str, far_watch: Watch) -> Iterator[Violation]:
    edges = [(t, claimed) for t, name, claimed in watch.line_claims if name == line]
    edges += [(t, claimed) for t, name, claimed in far_watch.line_claims if name == far_line]
    for (_, first), (t, second) in pairwise(sorted(edges)):
        if first and second:
            yield Violation(t, "paths_meet", f"Both ends of line {line} signal a train on to it.")
