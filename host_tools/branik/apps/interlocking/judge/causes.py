"""No fault, no disturbance and no locked route without a cause."""

import math
from collections.abc import Iterator
from itertools import pairwise

from branik.apps.interlocking.elements import SIGN
from branik.apps.interlocking.judge.scene import DROP_S
from branik.apps.interlocking.plant.trace import Move, Order, Trace
from branik.apps.interlocking.site import Station
from branik.base.result import Violation
from branik.bench.faults import PLATFORM_FAULTS

_IRREGULAR_MOVES = ("overruns", "reverses", "trails", "derails", "collides")
_IRREGULAR_ORDERS = ("crank_point", "remove_train", "force_direction", "reset_line")


def first_upset_s(station: Station, trace: Trace) -> float:
    """When something first happens that may be reported, here or at the next station."""
    times_s = [t for t, signal, _ in trace.changes if signal.startswith("fault.")]
    times_s += [order.t for order in trace.orders if order.do in _IRREGULAR_ORDERS]
    times_s += [move.t for move in trace.moves if move.what in _IRREGULAR_MOVES]
    appearing = (move for move in trace.moves if move.what == "appears")
    times_s += [move.t for move in appearing if not _is_expected(station, trace, move)]
    return min(times_s, default=math.inf)


def _is_expected(station: Station, trace: Trace, move: Move) -> bool:
    """On a line whose direction is inward, and where its detector can still announce it."""
    line = next((line for line in station.line if line.section == move.where), None)
    if line is None or (move.head_m - 1000 * line.announce_km) * move.sign > 0:
        return False
    signal = f"direction.{line.name}"
    return [value for t, own, value in trace.changes if own == signal and t <= move.t][-1] == "inward"


def false_faults(trace: Trace, upset_s: float, end_s: float) -> Iterator[Violation]:
    has_cause = False
    for t, signal, value in trace.changes:
        kind, _, name = signal.partition(".")
        has_cause |= kind == "fault" and name.partition(".")[0] in PLATFORM_FAULTS
        if kind == "healthy" and not value and not has_cause and t <= end_s:
            yield Violation(
                t, "false_fault", f"Fault relay {name} drops, though nothing has failed in the pair."
            )
        elif kind == "disturbance" and value and t < min(upset_s, end_s):
            yield Violation(t, "false_fault", "A disturbance is reported, though nothing has gone wrong.")


def needless_locks(station: Station, trace: Trace, upset_s: float) -> Iterator[Violation]:
    """With nothing amiss, an entry whose train has arrived is free once its overlap's time has run."""
    for order in trace.orders:
        route = order.refusal.removeprefix("it conflicts with route ")
        if route != order.refusal and order.t < upset_s and _has_served(station, trace, route, order):
            yield Violation(
                order.t, "needless_lock", f"Route {route} is still held, long after its train arrived."
            )


def _has_served(station: Station, trace: Trace, route: str, refused: Order) -> bool:
    t, signal = refused.t, station.signals[route.partition("-")[0]]
    done = (one for one in trace.orders if one.t < t and not one.refusal)
    ordered_s = max((one.t for one in done if one.target.partition("-")[0] == signal.name), default=math.inf)
    if any(one.do == "call_on" and one.t == ordered_s for one in trace.orders):
        return False  # behind another train it leaves the route to the operator
    moves = [move for move in trace.moves if ordered_s < move.t < t]
    trains = {move.train for move in moves if (move.what, move.where) == ("passes", signal.name)}
    own = [move for move in moves if move.train in trains]
    if signal.kind != "entry" or len(trains) != 1 or own[-1].what != "stops":
        return False
    track = station.layout.track(own[-1].where)
    if own[-1].where != track[-1 if signal.direction == "up" else 0] and not _avoids(station, refused, track):
        return False  # the track ahead is still its own
    top_ms = station.line_speed_kmh / 3.6
    if any(abs(b.head_m - a.head_m) > top_ms * (b.t - a.t + DROP_S) for a, b in pairwise(own)):
        return False  # too fast to be believed
    behind = {move.where for move in own if move.what == "enters"} - set(track)
    shown = {name: value for since_s, name, value in trace.changes if since_s < t}
    has_arrived = not behind.isdisjoint(station.points) and own[-1].where not in station.points
    has_arrived &= any(station.exit_signal_in(name, way) for name in track for way in SIGN)
    is_due = t > own[-1].t + station.times.overlap_release_s + 1
    return has_arrived and is_due and all(shown[f"section.{name}"] == "clear" for name in behind)


def _avoids(station: Station, order: Order, track: list[str]) -> bool:
    """Whether it asks for an entry to another track."""
    start, end, *_ = order.target.split("-")
    ends_in = station.signals[end].section if end in station.signals else end
    return station.signals[start].kind == "entry" and ends_in not in track
