"""Flank protection: what keeps other vehicles from running into the side of a route."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

from branik.apps.interlocking.elements import OPPOSITE, Derailer, Position
from branik.apps.interlocking.plan import Plan


class Flank:
    """Searches outwards from each leg that a route does not use, as far as the first thing that protects."""

    def __init__(
        self,
        station: Plan,
        path: Sequence[str],
        own: dict[str, Position],
        behind: Mapping[str, Position] | None = None,
    ) -> None:
        """`own` are the points that need protection, and `behind` any more that the route has fixed."""
        self._station, self._path, self._own = station, path, own
        # A derailer that lies in the way needs its point, even where the route does not reach that point.
        self.points: dict[str, Position] = {
            one.point: station.off_with(one)
            for one in station.derailer
            if self._lies_in_the_way(one) and one.point not in path
        }
        self.points |= behind or {}
        self.signals: list[str] = []
        self.sections: list[str] = []
        for name, position in own.items():
            point = station.points[name]
            self._search(name, point.diverging if position == "straight" else point.straight)

    def _lies_in_the_way(self, derailer: Derailer) -> bool:
        """Before a joint that the path crosses, or within a section in which it begins or ends."""
        station, (inner, outer) = self._station, (derailer.section, derailer.towards)
        if {inner, outer} in map(set, pairwise(self._path)):
            return True
        is_on_its_leg = station.layout[inner].position_for(outer) in (None, self._own.get(inner))
        is_within = station.derailer_km(derailer) != station.layout.joint_km(inner, outer)
        return inner in self._path and is_on_its_leg and is_within

    def _claim(self, point: str, position: Position) -> bool:
        """False if the route, or another part of its flank, needs the point the other way."""
        if point in self._own:
            return self._own[point] == position
        return self.points.setdefault(point, position) == position

    def _derailer_protects(self, inner: str, outer: str) -> bool:
        return any(
            self._claim(derailer.point, _other(self._station.off_with(derailer)))
            for derailer in self._station.derailer
            if (derailer.section, derailer.towards) == (inner, outer)
        )

    def _search(self, inner: str, outer: str) -> None:
        station = self._station
        if outer in self._path or self._derailer_protects(inner, outer):
            return
        section, away = station.layout[outer], station.layout[inner].end_at(outer).direction
        if section.point and (leads_here := section.position_for(inner)):
            # A hand point is locked straight, and protects only so.
            can_turn = section.point.drive == "motor" or leads_here == "diverging"
            if can_turn and self._claim(outer, _other(leads_here)):
                return
        if signals := station.signals_in(outer, OPPOSITE[away]):
            self.signals += [signal.name for signal in signals if signal.name not in self.signals]
            return
        if outer not in self.sections:
            self.sections.append(outer)
        for beyond in station.layout.onward(outer, away):
            self._search(outer, beyond)


def _other(position: Position) -> Position:
    return "diverging" if position == "straight" else "straight"
