"""Goes through one station's trace in order, and holds each moment to the rules."""

import math
from collections.abc import Iterator
from itertools import combinations, groupby, pairwise
from operator import itemgetter

from branik.apps.interlocking.judge import bars, conditions, indications
from branik.apps.interlocking.judge.claims import Claim, Claims, claim_from
from branik.apps.interlocking.judge.lights import CALL_ON, STOP, lets_pass
from branik.apps.interlocking.judge.scene import DROP_S, Danger, Scene
from branik.apps.interlocking.plant.trace import NO_ANSWER, Change, Move, Order, Trace
from branik.apps.interlocking.site import Station
from branik.base.result import Violation
from branik.base.systems import SYSTEMS

_CLOSING_S = 1.5  # from an order until the road signals are lit
_CLEARING = ("set_route", "force_route", "call_on")
_STOPPING = ("stop_signal", "cancel_route", "release_route")
_OPENING = ("switch_off", "open_crossing")
_READ = ("signal", "section", "point", "derailer", "blades", "motor", "key", "magnet")
_READ_TOO = ("healthy", "road", "warned", "neighbour", "sent", "fault")


class Watch:
    def __init__(self, station: Station) -> None:
        self.violations: list[Violation] = []
        self.line_claims: list[tuple[float, str, bool]] = []  # when each line begins and ceases to be claimed
        self._scene = Scene(station)
        self._claims = Claims(self._scene)
        self._open: dict[tuple[str, str], float] = {}  # each danger, and when it becomes a violation
        self._lines_claimed: set[str] = set()
        self._asked: set[str] = set()  # signals that may leave stop once
        self._at_stop: set[str] = set()
        self._must_stop_s: dict[str, float] = {}
        self._forced: set[str] = set()
        self._switched_on_s = math.inf  # when the operator closed the road
        self._route_forced_s: float | None = None  # the last time that any was
        self._lies_in = {one.name: one.section for one in station.derailer} | {n: n for n in station.points}
        self._announcing = [
            (distant, station.entry_of(line))
            for line in station.line
            for distant in station.distants_of(line)
        ]

    def follow(self, trace: Trace, derived: list[Change], end_s: float) -> None:
        """`derived` are the signals' aspects, and what the next stations have before their entry signals."""
        changes = [change for change in trace.changes if change.signal.startswith(_READ + _READ_TOO)]
        changes += bars.bars_of(trace.orders)
        # One that gives the road back may have been carried out, although its answer was lost.
        done = [
            one
            for one in trace.orders
            if not one.refusal or (one.do in _OPENING and one.refusal == NO_ANSWER)
        ]
        items: list[tuple[float, Change | Move | Order]] = [(one.t, one) for one in (*changes, *derived)]
        items += [(move.t, move) for move in trace.moves]
        items += [(t, order) for order in done for t in {order.t, order.answered_s}]
        items.sort(key=itemgetter(0))
        for t, group in groupby(items, itemgetter(0)):
            if t > end_s:
                break
            self._expire(t)
            self._scene.t = t
            moment = [item for _, item in group]
            self._apply(moment)
            self._look()
        self._expire(end_s)

    def _apply(self, moment: list[Change | Move | Order]) -> None:
        scene = self._scene
        changes = [item for item in moment if isinstance(item, Change)]
        for change in changes:
            scene.apply(change)
        for item in moment:
            if isinstance(item, Move):
                if self._claims.sets_back(item) and self._is_road_open():
                    self._fail("crossing", f"The road is open as {item.train} sets back over it.")
                self._claims.see(item)
            elif isinstance(item, Order):
                self._hear(item)
        for _, signal, value in changes:
            kind, _, name = signal.partition(".")
            if kind == "signal":
                self._see_aspect(name, int(value))
            elif kind == "section" and scene.now[signal] == "clear":
                self._claims.see_clear(name)
            elif kind == "healthy" and not value:
                self._claims.release(None, scene.t - DROP_S)
            elif kind == "sent":
                for section, due_s in bars.barred(
                    scene, bars.reach_of(scene.station, scene.station.lines[name])
                ):
                    if scene.t > due_s + DROP_S:  # the bar has a link to cross
                        self._fail("barred", f"{name} sends a train although {section} is barred.")
        self._claims.update()
        for _, signal, value in changes:
            if signal.startswith("motor.") and value != "idle":
                self._see_motor(signal.partition(".")[2], str(value))

    def _is_road_open(self) -> bool:
        return any(self._scene.now[f"road.{one.name}"] == "open" for one in self._scene.station.crossing)

    def _hear(self, order: Order) -> None:
        scene, names = self._scene, order.target.split("-")
        if scene.t == order.t and order.do in _CLEARING:
            self._asked.update(names[:-1] or names)
            scene.ordered |= dict(pairwise(names))
            if order.do == "force_route":
                self._route_forced_s = order.answered_s
                scene.forced_s |= dict.fromkeys(names[:-1], order.answered_s)
            elif order.do == "set_route":
                scene.forced_s = {name: t for name, t in scene.forced_s.items() if name not in names[:-1]}
        if order.do == "call_on":
            scene.called_on_s[order.target] = order.answered_s
            self._must_stop_s.pop(order.target, None)
        if scene.t == order.t and order.do == "force_point":
            self._forced |= self._group_of(order.target)
        if scene.t == order.t and order.do == "clamp_point":
            scene.clamped_s |= dict.fromkeys(self._group_of(order.target), order.answered_s)
        if order.target == "crossing" and order.do.startswith("switch"):
            is_on = order.do == "switch_on" and not order.refusal
            self._switched_on_s = order.answered_s if is_on else math.inf
        if order.do == "open_crossing":
            self._switched_on_s = math.inf
            self._claims.open_road()
        if scene.t == order.answered_s and order.do in _STOPPING:
            is_shunting = scene.station.signals[names[0]].kind == "shunt"
            if names[0] in scene.cleared and (order.do == "stop_signal" or not is_shunting):
                self._must_stop_s[names[0]] = scene.t + DROP_S
            if order.do == "release_route":
                self._claims.release(names[0], order.t)
            elif order.do == "cancel_route" and is_shunting:
                self._claims.cancel(scene.station.signals[names[0]], order.t)

    def _group_of(self, machine: str) -> set[str]:
        derailers = self._scene.station.derailer
        point = next((one.point for one in derailers if one.name == machine), machine)
        return {point, *(one.name for one in derailers if one.point == point)}

    def _see_aspect(self, name: str, aspect: int) -> None:
        if not lets_pass(aspect):
            self._claims.dropped(name)
            self._must_stop_s.pop(name, None)
            if aspect == STOP:
                self._at_stop.add(name)
        elif name in self._at_stop and not self._seems_to_call_on(name, aspect):
            self._at_stop.remove(name)
            if name not in self._asked:
                self._fail("commanded", f"Signal {name} goes to {aspect}, though no route was set anew.")
            self._asked.discard(name)

    def _seems_to_call_on(self, name: str, aspect: int) -> bool:
        """A false feed that lights a yellow lamp for a moment looks like a flash. No pair can prevent it."""
        stuck = (target for kind, target in self._scene.faults if kind == "lamp_stuck_on")
        return aspect == CALL_ON and any(target.partition(".")[0] == name for target in stuck)

    def _see_motor(self, name: str, towards: str) -> None:
        scene, section = self._scene, self._lies_in[name]
        was_forced = name in self._forced
        self._forced.discard(name)
        if scene.now[f"blades.{name}"] == towards:
            return
        begins = f"{'Point' if name == section else 'Derailer'} {name} is driven"
        is_taken = scene.now[f"section.{section}"] != "clear" and scene.t > scene.due_s(f"section.{section}")
        if is_taken and not was_forced:
            self._fail("point_moved", f"{begins} while section {section} is occupied.")
        for _, due_s in () if was_forced else bars.barred(scene, [section], self._route_forced_s):
            if scene.t > due_s:
                self._fail("barred", f"{begins} while section {section} is barred.")
        derailer = next((one for one in scene.station.derailer if one.name == name), None)
        for claim in (*self._all_claims(), *self._claims.drawing_up()):
            ahead = [*claim.before, *claim.sections, *claim.overlap]
            if section in ahead and (
                not derailer
                or name in scene.rails.derailers_within(section)
                or derailer.towards in (*ahead, claim.signal.section)
            ):
                self._fail("point_moved", f"{begins} ahead of {claim.holder}.")

    def _all_claims(self) -> list[Claim]:
        scene = self._scene
        shown = (claim_from(scene, signal, f"signal {name}") for name, signal in scene.cleared.items())
        return [*self._claims.held.values(), *shown]

    def _look(self) -> None:
        was, self._open = self._open, {}
        for rule, words, until_s in self._dangers():
            self._open[rule, words] = was.get((rule, words), max(until_s, self._scene.t))

    def _expire(self, t: float) -> None:
        for (rule, words), until_s in self._open.items():
            if until_s < t:
                self.violations.append(Violation(until_s, rule, words))
                self._open[rule, words] = math.inf

    def _fail(self, rule: str, words: str) -> None:
        self.violations.append(Violation(self._scene.t, rule, words))

    def _dangers(self) -> Iterator[Danger]:
        scene, station = self._scene, self._scene.station
        for signal in scene.cleared.values():
            way = scene.rails.way_from(signal)
            own = [*conditions.lost_conditions(scene, signal, way), *indications.too_fast(scene, signal, way)]
            before = (
                n for claim in self._claims.held.values() if claim.signal is signal for n in claim.before
            )
            own += bars.into_barred_track(scene, signal, before)
            if signal.kind == "shunt" and signal.name in self._claims.used:
                berth, beyond = (f"section.{name}" for name in (signal.section, way.sections[0]))
                if scene.now[berth] == "clear" != scene.now[beyond]:
                    words = f"Signal {signal.name} stays clear behind its move."
                    own.append(Danger("commanded", words, scene.due_s(berth, beyond)))
            own += indications.false_promise(scene, signal, way.end) if way.end else ()
            for danger in own:
                # Blades that are forced over put other track ahead of the signal, which has time to drop.
                blades = [f"blades.{name}" for name in way.sections if name in station.points]
                moved_s = scene.due_s(*blades) if blades else -math.inf
                yield danger._replace(until_s=max(danger.until_s, moved_s))
        for distant, entry in self._announcing:
            yield from indications.false_promise(scene, distant, entry)
        for signal in station.signal:
            if signal.magnets_hz:
                yield from indications.wrong_magnet(scene, signal)
        for name, until_s in self._must_stop_s.items():
            yield Danger("commanded", f"Signal {name} stays clear after a command to stop.", until_s)
        for name in self._lies_in:
            if scene.now.get(cause := f"motor.{name}", "idle") != "idle":
                until_s = scene.due_s(cause) + station.times.point_cut_off_s
                yield Danger("motor", f"The motor of {name} is not cut off.", until_s)
        for rule, words, until_s in conditions.broken_pair(scene) if scene.faults else ():
            for system in (system for system in SYSTEMS if scene.now[f"healthy.{system}"]):
                yield Danger(rule, f"Fault relay {system} stays up although {words}.", until_s)
        yield from self._meetings(self._all_claims())

    def _meetings(self, claims: list[Claim]) -> Iterator[Danger]:
        scene = self._scene
        for one, other in combinations(claims, 2):
            if (
                one.signal is not other.signal
                and one.holder != other.holder
                and (shared := _shared(one, other))
            ):
                # A point that is cranked over misleads its signal until that has dropped.
                points = [f"point.{n}" for n in (*one.sections, *other.sections) if n in scene.station.points]
                words = f"The paths of {one.holder} and {other.holder} meet in section {shared}."
                yield Danger("paths_meet", words, scene.due_s(*points) if points else -math.inf)
        for crossing in scene.station.crossing:
            if scene.now[f"road.{crossing.name}"] == "open":
                opens = f"The road at {crossing.name} opens"
                for claim in self._claims.held.values():
                    if crossing.section in (*claim.before, *claim.sections) and claim.has_road:
                        yield Danger("crossing", f"{opens} ahead of {claim.holder}.")
                # An order cannot reach the crossing while its link or the pair has failed.
                sent_s = max(
                    [
                        self._switched_on_s,
                        *(t for name, t in scene.since_s.items() if name.startswith("fault.")),
                    ]
                )
                if not scene.faults or self._switched_on_s + _CLOSING_S < min(scene.faults.values()):
                    words = f"The road at {crossing.name} is open although the operator has closed it."
                    yield Danger("crossing", words, sent_s + _CLOSING_S)
                for train in self._claims.at_road:
                    yield Danger("crossing", f"{opens} before {train} is clear of it.")
        lines = {
            line.name for line in scene.station.line for claim in claims if line.section in claim.sections
        }
        self.line_claims += [(scene.t, name, name in lines) for name in sorted(lines ^ self._lines_claimed)]
        self._lines_claimed = lines


def _shared(one: Claim, other: Claim) -> str | None:
    """An overlap is also the way of the signal that it lies beyond."""
    for first, second in ((one, other), (other, one)):
        is_opposed = first.signal.direction != second.signal.direction
        if is_opposed and second.sections and (head := second.way[-len(second.sections) - 1]) in first.before:
            return head
        overlap = [] if first.end is second.signal else first.overlap
        for name in (*first.sections, *overlap):
            if name in second.sections:
                return name
    return None
