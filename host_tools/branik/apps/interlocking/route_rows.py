"""Compiles each route into its row of the firmware's table: what it holds, and what releases it."""

from collections.abc import Iterable, Iterator
from itertools import accumulate, pairwise, takewhile
from typing import Any

from branik.apps.interlocking.elements import OPPOSITE, Direction, metres
from branik.apps.interlocking.flank import Flank
from branik.apps.interlocking.numbering import Numbering, mask
from branik.apps.interlocking.route import Route
from branik.apps.interlocking.routes import SHUNTING_KMH
from branik.apps.interlocking.site import Station
from branik.base.units import ms

APPROACHES = ("up", "down")  # of a level crossing, by the way that their trains run
_OVERSPEED = 1.25  # a train that is faster than this, times the line speed, releases nothing
_FASTEST_SHUNTING_KMH = 2 * SHUNTING_KMH
_SLOWEST_SHUNTING_KMH = 4  # a walk
_ROLLING_KMH = SHUNTING_KMH / 2  # the slowest that a move on sight is taken to run along a track
_SAMPLING_MS = 80  # by which two readings can shorten a section's time
_PROOF_MS = 1000  # track circuits that lose their supply all drop within this


def _is_opposed(route: Route, other: Route) -> bool:
    """Whether the other's move may meet a train that starts on this exit. Shunting moves meet on sight."""
    is_against = route.kind == "exit" and route.direction != other.direction
    return is_against and not set(route.approach).isdisjoint(other.sections)


class RouteRows:
    def __init__(self, station: Station, numbers: Numbering) -> None:
        self._station, self._numbers = station, numbers

    def sections(self, names: Iterable[str]) -> int:
        return mask(self._numbers.sections, names)

    def machines(self, points: Iterable[str]) -> int:
        """With their derailers."""
        own = list(points)
        derailers = [one.name for one in self._station.derailer if one.point in own]
        return mask(self._numbers.machines, own + derailers)

    def sections_of(self, point: str) -> list[str]:
        """Those in which it and its derailers lie."""
        return [point, *(one.section for one in self._station.derailer if one.point == point)]

    def road_guards(self, way: str) -> int:
        """Those that end an entry are among them, since every exit signal has a route."""
        over = (one for one in self._station.routes.routes.values() if self._calls(one))
        return mask(self._numbers.signals, (route.start for route in over if route.direction == way))

    def road_sections(self) -> int:
        """The road's own, and those beyond it from where a shunting move sets back past no signal."""
        station = self._station
        found = [one.section for one in station.crossing]
        for crossing in station.crossing:
            for route in station.routes.routes.values():
                if route.kind == "shunt" and self._calls(route):
                    path = [*reversed(route.approach), *route.sections]
                    found += self._unguarded(path[path.index(crossing.section) :], route.direction)
        return self.sections(found)

    def _unguarded(self, beyond_road: list[str], direction: Direction) -> list[str]:
        """A move may run on by further shunting routes before it sets back."""
        found = list(self._station.sets_back_from(beyond_road, direction))
        if found == beyond_road:
            last = beyond_road[-1]
            for route in self._station.routes.routes.values():
                if (route.kind, route.direction) == ("shunt", direction) and last in route.approach:
                    up_to_it = reversed(route.approach[: route.approach.index(last)])
                    found += self._unguarded([*beyond_road, *up_to_it, *route.sections], direction)
        return found

    def row(self, route: Route) -> dict[str, Any]:
        station, numbers = self._station, self._numbers
        line = [station.lines[route.end].section] if route.kind == "exit" else []
        path = [route.berth, *route.sections, *line]
        passage = self._passage(route, path)
        track_at = passage["track_at"]
        stages = [self._held(route, path[at:], 1 < at == track_at) for at in range(1, track_at + 1)]
        stages.append((self.sections(path[track_at:]), 0, 0))
        run_up_m = self._to_first_joint_m(route, path)
        stop_s = SHUNTING_KMH / 3.6 / station.braking_ms2
        near = list(self._near(route, stop_s * SHUNTING_KMH / 3.6 / 2))
        row = {
            "signal": numbers.signals.index(route.start),
            "limited": int(route.limited),
            "turns_line": int(route.kind == "exit" and station.lines[route.end].exit_turns_direction),
            "path": [self.sections([name]) for name in path],
            **passage,
            "over": self.sections(path[1:]),
            "clear": self.sections([*route.clear, *line]),
            "track": self.sections(path[track_at:]),
            "overlap": self.sections(route.overlap),
            "overlap_end": self.sections(route.overlap[-1:]),
            "approaches": self._approaches(route),
            "barred_by": self.sections([*self._waits_in(route), *path, *route.overlap]),
            "guards": mask(numbers.signals, route.flank_signals),
            "diverging": self.machines(name for name, way in route.all_points.items() if way == "diverging"),
            "conflicts": [self._conflict(route, station.routes.routes[name]) for name in numbers.routes],
            "sections": [sections for sections, _, _ in stages],
            "machines": [machines for _, machines, _ in stages],
            "calls": [calls for _, _, calls in stages],
            "near": self.sections(near),
            "rolls_ms": ms(max(station.times.overlap_release_s, self._opposed_m(route) * 3.6 / _ROLLING_KMH)),
            "far": self.sections(self._far(route)),
            "watched": self.sections([*self._comes_over(route), *near, *path, *route.overlap]),
            "run_up_ms": ms(stop_s + run_up_m * 3.6 / _SLOWEST_SHUNTING_KMH),
        }
        if route.end_signal:
            row["ahead"] = numbers.signals.index(route.end_signal)
        if route.line:
            row["line"] = numbers.lines.index(route.line)
        return row

    def _conflict(self, route: Route, other: Route) -> int:
        """0 for none, and 2 for `interlocking.route.OPPOSED`."""
        return (other.name in self._station.routes.conflicts[route.name]) * (1 + _is_opposed(route, other))

    def _opposed_m(self, route: Route) -> float:
        """How far it runs against exits. A failed section hides its joints, so all of that counts."""
        exits = (one for one in self._station.routes.routes.values() if _is_opposed(one, route))
        return self._station.layout.length_m(*{n for one in exits for n in one.approach} & {*route.sections})

    def _waits_in(self, route: Route) -> tuple[str, ...]:
        """Where its train may stand before the signal. On the line, the block answers for it."""
        return (route.berth,) if route.kind == "entry" else route.approach

    def _comes_over(self, route: Route) -> Iterator[str]:
        """The station's sections from which a driver can have seen its signal, or one that announces it."""
        yield from self._waits_in(route)
        if route.kind == "exit":
            yield from (path[-1] for path in self._ways_back(route, (route.berth,)))
            yield from (
                one.berth for one in self._station.routes.routes.values() if one.end_signal == route.start
            )

    def _far(self, route: Route) -> tuple[str, ...]:
        """The track behind a shunting signal's section, if the route locks anything on it."""
        station = self._station
        locked = {*station.points, *(one.section for one in station.derailer)}
        locked |= {one.section for one in station.crossing}
        return route.approach[1:] if route.kind == "shunt" and locked.intersection(route.approach) else ()

    def _near(self, route: Route, stop_m: float) -> Iterator[str]:
        """The sections from which a shunting move may be unable to stop short of what its route locks."""
        if route.kind == "shunt":
            layout, km = self._station.layout, self._station.signals[route.start].km
            yield from (route.berth, *self._far(route))
            for path in layout.paths(route.berth, OPPOSITE[route.direction]):
                if len(path) > 1 and metres(layout.joint_km(*path[-2:]), km, route.direction) < stop_m:
                    yield path[-1]

    def _calls(self, route: Route) -> bool:
        """A move may have the road before it although it stands behind the signal."""
        waits_in = () if route.kind == "entry" else route.approach
        return bool(route.crossings) or any(one.section in waits_in for one in self._station.crossing)

    def _to_first_joint_m(self, route: Route, path: list[str]) -> float:
        station = self._station
        return metres(station.signals[route.start].km, station.layout.joint_km(*path[:2]), route.direction)

    def _passage(self, route: Route, path: list[str]) -> dict[str, Any]:
        """What `interlocking.passage` follows a train by."""
        station, last = self._station, len(path) - 1
        joints_km = [station.layout.joint_km(*pair) for pair in pairwise(path)]
        lengths_m = [metres(*pair, route.direction) for pair in pairwise(joints_km)]
        top_kmh = _FASTEST_SHUNTING_KMH if route.kind == "shunt" else station.line_speed_kmh * _OVERSPEED
        berth_ms, *run_ms = (
            max(ms(length_m * 3.6 / top_kmh) - _SAMPLING_MS, 0)
            for length_m in (self._to_first_joint_m(route, path), *lengths_m)
        )
        plain = takewhile(lambda name: name not in station.points, reversed(path[1:]))
        track_at = last if route.kind == "exit" else min(len(path) - len(list(plain)), last)
        # The clock must free nothing that the train could still run into on its track.
        hazards = {one.section for one in station.crossing}
        hazards |= {name for one in station.derailer for name in (one.section, one.towards)}
        arrives_at = max(at for at in range(track_at, last + 1) if at == track_at or path[at] in hazards)
        followed_ms = enumerate(accumulate(run_ms[: track_at - 1]), 2)
        proved_at = next((at for at, total_ms in followed_ms if total_ms >= _PROOF_MS), None)
        # Where the route is too short to tell a train by, or may end among wagons, the berth must tell.
        needs_berth = proved_at is None or path[proved_at] not in (*route.clear, route.line and path[-1])
        return {
            "run_ms": [max(berth_ms, _PROOF_MS if needs_berth else 1), *run_ms, 0],
            "may_part": int(route.kind != "entry" and not needs_berth),
            "proved_at": proved_at or track_at,
            "track_at": track_at,
            "arrives_at": arrives_at,
        }

    def _approaches(self, route: Route) -> list[list[int]]:
        """The sections before a main signal, by the points that must lead from them to it."""
        if route.kind == "shunt":
            return []
        found: dict[tuple[int, int], int] = {}
        for path in [(route.berth,)] if route.kind == "entry" else self._ways_back(route, (route.berth,)):
            lying = self._station.layout.positions_along(path)
            diverging = (name for name, way in lying.items() if way == "diverging")
            key = mask(self._numbers.machines, lying), mask(self._numbers.machines, diverging)
            found[key] = found.get(key, 0) | self.sections(path[-1:])
        return [[sections, *key] for key, sections in found.items()]

    def _ways_back(self, route: Route, path: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
        """As far as the main signal before it."""
        station = self._station
        yield path
        for name in station.layout.onward(path[-1], OPPOSITE[route.direction]):
            if all(signal.kind == "shunt" for signal in station.signals_in(name, route.direction)):
                yield from self._ways_back(route, (*path, name))

    def _held(self, route: Route, left: list[str], has_arrived: bool) -> tuple[int, int, int]:
        """The sections, machines and crossing approaches that it holds while these sections are left."""
        station = self._station
        flank_points, flank_sections = list(route.flank_points), list(route.flank_sections)
        calls = self._calls(route)
        if has_arrived:  # its overlap is left
            flank = Flank(station, (route.berth, *route.sections, *route.overlap), dict(route.overlap_points))
            flank_points = [name for name in flank_points if name in flank.points]
            flank_sections = [name for name in flank_sections if name in flank.sections]
            calls &= any(one.section in (*left, *route.overlap) for one in station.crossing)
        points = [name for name in route.points if any(own in left for own in self.sections_of(name))]
        # A point that the train has left may still guard what lies ahead, or work a derailer there.
        guarded = (
            {} if route.kind == "shunt" else {name: route.points[name] for name in points if name in left}
        )
        ahead = Flank(station, (*left, *route.overlap), guarded | dict(route.overlap_points))
        points += [name for name, lies in route.points.items() if ahead.points.get(name) == lies]
        return (
            self.sections([*left, *route.overlap, *flank_sections]),
            self.machines([*points, *route.overlap_points, *flank_points]),
            calls << APPROACHES.index(route.direction),
        )
