"""What a station's file may say, and yet should be looked at."""

import math
from collections.abc import Iterator

from branik.apps.interlocking.elements import OPPOSITE, metres
from branik.apps.interlocking.passwords import matches
from branik.apps.interlocking.plan import signal_key
from branik.apps.interlocking.site import Station

_USUAL_500_M = (150, 200)
_RUNNING_IN_KMH = 30  # a train's mean speed along its track, as it brakes for the signal

_Concern = tuple[str, str]  # a key of the file, and what is amiss


def concerns(station: Station) -> list[dict[str, str]]:
    steps = (
        _short_entries,
        _near_points,
        _near_joints,
        _points_behind,
        _long_tracks,
        _bays,
        _usable_lengths,
        _magnets,
        _roads,
        _operators,
    )
    return [{"key": key, "message": message} for step in steps for key, message in step(station)]


def _short_entries(station: Station) -> Iterator[_Concern]:
    for route in station.routes.routes.values():
        if route.braking_kmh is not None and route.braking_kmh < int(route.speed_kmh):
            yield (
                "braking_m",
                f"{route.name} is {route.length_m:g} m long, so a train must pass {route.start} at "
                f"{route.braking_kmh:g} km/h or less to stop at {route.end}.",
            )


def _near_points(station: Station) -> Iterator[_Concern]:
    """No route holds an overlap beyond an entry signal, so only distance protects the station."""
    layout = station.layout
    for signal in map(station.entry_of, station.line):
        last = layout.plain_run(signal.section, signal.direction)[-1]
        for point in (station.points[name] for name in layout.onward(last, signal.direction)):
            # From a leg, a train fouls the other leg before it reaches the blades.
            km = point.km if point.toe == last else layout.joint_km(last, point.name)
            if (room_m := metres(signal.km, km, signal.direction)) < station.overlap_m:
                yield (
                    f"{signal_key(station, signal)}.km",
                    f"entry signal {signal.name} is {room_m:g} m before point {point.name}, less than the "
                    f"overlap of {station.overlap_m:g} m, so a train that slides past it can meet another "
                    f"there. Move it {station.overlap_m - room_m:g} m further out.",
                )


def _near_joints(station: Station) -> Iterator[_Concern]:
    """The block keeps only the entry signal's own section clear."""
    for signal in map(station.entry_of, station.line):
        for end in station.layout[signal.section].ends_towards(signal.direction):
            if (room_m := metres(signal.km, end.km, signal.direction)) < station.overlap_m:
                yield (
                    f"{signal_key(station, signal)}.section",
                    f"section {signal.section} ends {room_m:g} m beyond entry signal {signal.name}, within "
                    f"the overlap of {station.overlap_m:g} m, so a train that slides past it can hit what "
                    f"stands in {end.neighbour}. Move the joint {station.overlap_m - room_m:g} m further in.",
                )


def _points_behind(station: Station) -> Iterator[_Concern]:
    """An exit locks its track back to the far end, so that must be known."""
    layout = station.layout
    outside = {name for entry in map(station.entry_of, station.line) for name in layout.track(entry.section)}
    for signal in (one for one in station.signal if one.kind == "exit"):
        back, held = OPPOSITE[signal.direction], station.track_behind(signal)
        if any(station.ends_track(name, back) for name in held):
            continue
        if loose := [n for n in layout.reach(held[-1], back)[1:] if n not in (*outside, *station.points)]:
            yield (
                f"{signal_key(station, signal)}.section",
                f"a train in {loose[0]} can start on signal {signal.name} over points that its exit does not "
                "lock. Give each track its own exit signals, with no point between them.",
            )


def _long_tracks(station: Station) -> Iterator[_Concern]:
    """The overlap's clock takes a train to have stopped, so it must outlast the run through a section."""
    tracks = [name for route in station.routes.routes.values() for name in route.track]
    if tracks and not station.bench_model:
        name = max(tracks, key=station.layout.length_m)
        run_s = math.ceil(station.layout.length_m(name) * 3.6 / _RUNNING_IN_KMH)
        if run_s > station.times.overlap_release_s:
            yield (
                "times.overlap_release_s",
                f"a train takes {run_s} s through section {name} at {_RUNNING_IN_KMH} km/h, so its track and "
                f"overlap are freed while it still runs. Make this {run_s} or more, or split the section.",
            )


def _bays(station: Station) -> Iterator[_Concern]:
    for signal in map(station.entry_of, station.line):
        for name in station.layout.reach(signal.section, signal.direction):
            is_entered = any(name in route.track for route in station.routes.routes.values())
            if station.is_terminal(name, signal.direction) and not is_entered:
                yield (
                    f"{signal_key(station, signal)}.to",
                    f"trains can leave dead-end track {name}, and no entry leads into it. If one should, add "
                    f'"{name}" to this key of signal {signal.name}.',
                )


def _usable_lengths(station: Station) -> Iterator[_Concern]:
    for number, one in enumerate(station.section, 1):
        track = station.layout.track(one.name)
        if one.usable_m and one.usable_m > (length_m := station.layout.length_m(*track)):
            yield (
                f"section[{number}].usable_m",
                f"track {' '.join(track)} is {length_m:g} m long, so a train of {one.usable_m:g} m stands on "
                "a point and keeps its route locked.",
            )


def _magnets(station: Station) -> Iterator[_Concern]:
    least_m, most_m = _USUAL_500_M
    for signal in station.signal:
        if signal.magnet_500_m and not least_m <= signal.magnet_500_m <= most_m:
            yield (
                f"{signal_key(station, signal)}.magnet_500_m",
                f"the 500 Hz magnet is {signal.magnet_500_m:g} m before {signal.name}, and the autostop's "
                f"limits are meant for {least_m} to {most_m} m.",
            )


def _roads(station: Station) -> Iterator[_Concern]:
    routes = station.routes.routes.values()
    for number, road in enumerate(station.crossing, 1):
        before = {one.direction for one in routes if one.kind == "exit" and road.section in one.approach}
        if len(before) == 2 or (before and any(road.section in r.track and not r.end_signal for r in routes)):
            yield (
                f"crossing[{number}].section",
                f"crossing {road.name} lies within a track, so a train that stands there can draw up to its "
                "exit signal over the open road. Move it outside the exit signals.",
            )


def _operators(station: Station) -> Iterator[_Concern]:
    for number, one in enumerate(station.operator, 1):
        if matches(one.name, one.password_hash):
            yield f"operator[{number}]", "its password is its name. Use `branik password`."
    if not station.operator:
        yield "operator", "nobody can log in. Add an [[operator]]."
