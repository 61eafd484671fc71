"""Derives a station's table of routes from its layout."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import cast

from branik.apps.interlocking.elements import OPPOSITE, Signal, metres
from branik.apps.interlocking.flank import Flank
from branik.apps.interlocking.plan import Plan, signal_key
from branik.apps.interlocking.route import ReversingMove, Route, RouteKind, RouteTable, ThroughRun
from branik.apps.interlocking.unsupported import INTERMEDIATE
from branik.base.textfile import Refusal

__all__ = ["ReversingMove", "Route", "RouteTable", "ThroughRun", "derive"]

SHUNTING_KMH = 20

Path = tuple[str, ...]  # sections, beginning with the one in which the signal stands


def derive(station: Plan) -> RouteTable:
    ways = {signal.name: _ways(station, signal) for signal in station.signal if signal.starts_routes}
    found = [
        _route(station, signal, end, path, _overlap(station, end, ways[end]) if end in ways else ())
        for kind in ("entry", "exit", "shunt")
        for signal in station.signal
        if signal.kind == kind
        for end, path in sorted(ways[signal.name].items())
    ]
    conflicts: dict[str, dict[str, str]] = {route.name: {} for route in found}
    for one, other in combinations(found, 2):
        if reason := _conflict(one, other) or _conflict(other, one):
            conflicts[one.name][other.name] = conflicts[other.name][one.name] = reason
    runs = [
        ThroughRun(f"{entry.name}-{onward.end}", entry.name, onward.name)
        for entry in found
        for onward in found
        if _continues(entry, onward) and onward.name not in conflicts[entry.name]
    ]
    return RouteTable(
        {route.name: route for route in found},
        {run.name: run for run in runs},
        {move.name: move for move in _reversing_moves(station, found)},
        conflicts,
    )


def _passes_a_stop(station: Plan, signal: Signal, path: Path) -> bool:
    """Whether a shunting move would pass another shunting signal, or a limit on its way out."""
    passed = (one for section in path[1:-1] for one in station.signals_in(section, signal.direction))
    for limit in (one for one in station.limit if one.section in path[:-1]):
        km = sum(station.layout[limit.section].span_km) / 2
        nearest = min(map(station.entry_of, station.line), key=lambda entry: abs(entry.km - km))
        if nearest.direction != signal.direction:
            return True
    return any(one.kind == "shunt" for one in passed)


def _ends_of(station: Plan, signal: Signal, path: Path) -> list[str]:
    """What a route from this signal that ran along this path would end at."""
    last = path[-1]
    if signal.kind == "shunt":
        # The section in which an entry signal stands is beyond every shunting limit.
        outside = {station.entry_of(line).section for line in station.line}
        here = [last, *(limit.name for limit in station.limit if limit.section == last)]
        is_stopped = outside & set(path) or _passes_a_stop(station, signal, path)
        return [] if is_stopped else [name for name in here if name in signal.to]
    if any(station.exit_signal_in(section, signal.direction) for section in path[1:-1]):
        return []
    if signal.kind == "entry":
        if end := station.exit_signal_in(last, signal.direction):
            return [end.name]
        return [last] if last in station.buffer_stops_of(signal) else []
    return [line.name for line in station.line if line.section == last]


def _ways(station: Plan, signal: Signal) -> dict[str, Path]:
    """The one path to each of a signal's destinations, the straightest first."""
    ways: dict[str, Path] = {}
    key = signal_key(station, signal)
    for path in station.layout.paths(signal.section, signal.direction):
        if len(path) == 1 or set(path) & set(signal.avoid):
            continue
        for end in _ends_of(station, signal, path):
            if (first := ways.setdefault(end, path)) != path:
                one, other = (
                    ", ".join(n for n in a if n not in b) for a, b in ((first, path), (path, first))
                )
                raise Refusal(
                    key,
                    f"route {signal.name}-{end} is ambiguous: it can run over {one or 'the direct way'} or "
                    f"over {other or 'the direct way'}. Name a section of the unwanted way in the avoid key "
                    f"of signal {signal.name}.",
                )
    if signal.kind == "entry" and (lost := [name for name in signal.to if name not in ways]):
        raise Refusal(
            f"{key}.to",
            f"no track leads from signal {signal.name} to a buffer stop in {lost[0]} without passing an exit "
            "signal. Name the last section of a dead-end track.",
        )
    if not ways and signal.kind != "shunt":
        raise Refusal(key, _why_no_route(station, signal))
    return ways


def _why_no_route(station: Plan, signal: Signal) -> str:
    name, way = signal.name, signal.direction
    ahead = station.layout.reach(signal.section, way)[1:]
    if signal.kind == "entry":
        return (
            f"no track leads from signal {name} to an exit signal, or to the buffer stop of a track that has "
            "one. Check the exit signals' directions. A terminus whose tracks join again in a run-round loop "
            "is not supported."
        )
    following = [one.name for section in ahead if (one := station.exit_signal_in(section, way))]
    if following and any(line.section in ahead for line in station.line):
        return f"signal {name} leads to exit signal {following[0]}, and {INTERMEDIATE}"
    return (
        f"no track leads from signal {name} to a line. Check its direction. A track that ends at a buffer "
        "stop needs no signal there."
    )


def _overlap(station: Plan, end: str, onward: dict[str, Path]) -> Path:
    """Along the straightest exit, so that a through run needs no point changed. With the section after it."""
    signal, path = station.signals[end], next(iter(onward.values()))
    for count in range(1, len(path)):
        joint_km = station.layout.joint_km(path[count - 1], path[count])
        if metres(signal.km, joint_km, signal.direction) >= station.overlap_m and count < len(path) - 1:
            return path[1 : count + 1]
    raise Refusal(
        "overlap_m",
        f"the overlap beyond signal {end} reaches section {path[-2]}, where trains from the line wait. "
        "Shorten it, or move the entry signal out.",
    )


def _route(station: Plan, signal: Signal, end: str, path: Path, beyond: Path) -> Route:
    layout, way, kind = station.layout, signal.direction, cast(RouteKind, signal.kind)
    sections, overlap = path[1:-1] if kind == "exit" else path[1:], beyond[:-1]
    along = layout.positions_along(path + beyond)
    points = {name: along[name] for name in sections if name in along}
    overlap_points = {name: along[name] for name in overlap if name in along}
    # A train that starts far back on its track still has these ahead. They are held as the flank's are.
    approach = station.track_behind(signal)
    behind = Flank(station, approach, {}).points | layout.positions_along(approach)
    behind = {name: lies for name, lies in behind.items() if name not in along}
    # Shunting is driven on sight, and has no flank protection.
    flank = Flank(station, (*path, *overlap), {} if kind == "shunt" else points | overlap_points, behind)
    every_point = points | overlap_points | flank.points
    on_to_a_track = kind == "shunt" and end == sections[-1]
    end_signal = station.signals.get(end)
    end_km = end_signal.km if end_signal else layout[sections[-1]].ends_towards(way)[0].km
    length_m = metres(signal.km, end_km, way)
    speed_kmh = min(
        [SHUNTING_KMH if kind == "shunt" else station.line_speed_kmh]
        + [station.points[name].diverging_kmh for name, lies in points.items() if lies == "diverging"]
    )
    if kind == "entry" and not end_signal:  # no overlap lies beyond a buffer stop
        speed_kmh = min(speed_kmh, braking_kmh(station, length_m))
    track = layout.track(sections[-1]) if kind == "entry" else []
    return Route(
        name=f"{signal.name}-{end}",
        kind=kind,
        start=signal.name,
        end=end,
        direction=way,
        berth=path[0],
        approach=approach,
        end_signal=end_signal.name if end_signal else None,
        track=tuple(name for name in sections if name in track),
        sections=sections,
        points=points,
        overlap=overlap,
        overlap_points=overlap_points,
        flank_points=flank.points,
        flank_signals=tuple(flank.signals),
        flank_sections=tuple(flank.sections),
        derailers={
            one.name: "off" if every_point[one.point] == station.off_with(one) else "on"
            for one in station.derailer
            if one.point in every_point
        },
        clear=(*(sections[:-1] if on_to_a_track else sections), *overlap, *flank.sections),
        line=station.line_of(signal).name if kind == "entry" else end if kind == "exit" else None,
        crossings=tuple(
            one.name
            for one in station.crossing
            if one.section in (*path, *overlap)
            and 0 <= metres(signal.km, one.km, way) <= length_m + station.overlap_m * (kind == "entry")
        ),
        length_m=length_m,
        speed_kmh=speed_kmh,
        limited=kind != "shunt" and speed_kmh < station.line_speed_kmh,
        braking_kmh=braking_kmh(station, length_m) if kind == "entry" else None,
    )


def braking_kmh(station: Plan, distance_m: float) -> float:
    """At the steady deceleration that stops a train from line speed in the braking distance."""
    return math.floor(station.line_speed_kmh * min(1, math.sqrt(distance_m / station.braking_m)))


def _continues(entry: Route, onward: Route) -> bool:
    return onward.start == entry.end_signal


def _conflict(one: Route, other: Route) -> str | None:
    """Why `other` cannot be set beside `one`. The caller asks both ways round."""
    shared = [name for name in (*one.sections, *one.overlap) if name in (*other.sections, *other.overlap)]
    if shared and not _continues(one, other) and not _continues(other, one):
        return f"section {shared[0]}"
    if one.berth in other.sections and other.berth in one.sections:  # they face each other across a joint
        return f"section {one.berth}"
    if one.direction != other.direction and (met := [n for n in one.approach if n in other.sections]):
        return f"section {met[0]}"  # on the way to its signal
    theirs = other.all_points
    for name, position in one.all_points.items():
        if theirs.get(name, position) != position:
            return f"point {name}"
    if other.start in one.flank_signals:
        return f"flank signal {other.start}"
    return next((f"flank section {name}" for name in one.flank_sections if name in other.sections), None)


def _reversing_moves(station: Plan, routes: Sequence[Route]) -> Iterator[ReversingMove]:
    shunts = {route.name: route for route in routes if route.kind == "shunt"}
    for signal in station.signal:
        for end in signal.to if signal.kind == "shunt" else ():
            if (name := f"{signal.name}-{end}") in shunts:
                continue
            moves = [
                ReversingMove(name, out.name, back.name)
                for out in shunts.values()
                for back in shunts.values()
                if (out.start, out.sections[-1], OPPOSITE[out.direction], end)
                == (signal.name, back.berth, back.direction, back.end)
            ]
            if not moves:
                raise Refusal(
                    f"{signal_key(station, signal)}.to",
                    f"no track inside the shunting limits leads from signal {signal.name} to {end}, directly "
                    "or by reversing at another shunting signal. Check its direction, or remove that name.",
                )
            yield moves[0]
