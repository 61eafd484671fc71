"""A level crossing's own firmware and rig in a station, whose trains run over its wheel sensors."""

from branik.apps.crossing.bench import plan
from branik.apps.crossing.bench.on_stand import StandSession
from branik.apps.crossing.scenario import Fault
from branik.apps.crossing.site import Site
from branik.apps.interlocking.plant.field import Field
from branik.apps.interlocking.plant.trains import Train
from branik.apps.shared.detection import HEAD_OFFSET_M
from branik.base.systems import SYSTEMS
from branik.bench.stand import Stand

_TICK_S = 0.04
_LAG_S = _TICK_S + 0.02  # a wheel is played this late, once it is known where the train has gone
_REACH_M = 0.11  # a wheel damps a head this far to either side
_BOGIE_M = 2.5
_GAP_S = 0.75  # between flashes
_FAULTS = {"crossing_failed": ("power_off", "A"), "barrier_stuck": ("barrier_stuck", "1")}


class RealCrossing:
    """Its sensors count every train at their kilometres, on whichever of the station's tracks."""

    def __init__(self, stand: Stand, field: Field, site: Site) -> None:
        self.session = StandSession(stand, site, with_panel=False)
        self._stand, self._field, self._site = stand, field, site
        road_m = next(one.km for one in field.station.crossing if one.name == site.name) * 1000
        places_m = {
            f"{point.name}.{head}": road_m + point.position_m + offset_m
            for point in site.points()
            for head, offset_m in HEAD_OFFSET_M.items()
        }
        self._heads_m = [places_m[head] for head in site.heads()]
        self._was_m: dict[Train, float] = {}
        self._damped = 0
        self._lit: set[str] = set()
        self._lit_s = self._open_s = -_GAP_S
        signals = site.rail_side.dependent_signal
        self._awaits_booms = all(one.release_after_s is None for one in signals)
        stand.every(_TICK_S, self._roll)

    def run_until(self, time_s: float) -> None:
        """In short steps, since the rig tells what it has sensed only when asked."""
        while (left_s := time_s - self._stand.now_s) > _TICK_S / 2:
            self.session.run_for(min(left_s - _TICK_S / 4, _TICK_S))
            self._look()

    def sabotage(self, kind: str, time_s: float, is_on: bool) -> None:
        own, target = _FAULTS[kind]
        line, session = plan.fault_line(self._site, Fault(at_s=0, kind=own, target=target)), self.session
        assert line is not None
        session.add([plan.Step(max(time_s - session.clock_s(0), session.soonest_s(_TICK_S)), line, is_on)])

    def _look(self) -> None:
        levels, now_s = self.session.wires.levels, self._stand.now_s
        reds = (lamp.name for lamp in self._site.road_signals.lamps() if not lamp.is_positive)
        were_lit, self._lit = self._lit, {name for name in reds if levels[f"lamp.{name}"]}
        if were_lit & self._lit:  # for longer than a lamp test
            self._lit_s = now_s
        is_down = not self._awaits_booms or all(levels[f"barrier.{boom}.down"] for boom in self._site.booms())
        state = "open" if now_s - self._lit_s > _GAP_S else "closed" if is_down else "warning"
        self._open_s = now_s if state == "open" else self._open_s
        has_warned = now_s - self._open_s > self._site.warning_s - _GAP_S  # the first flash may go unseen
        self._field.trace.set(now_s, f"warned.{self._site.name}", has_warned)
        is_healthy = all(levels[f"healthy.{system}"] for system in SYSTEMS)
        self._field.trace.set(now_s, f"road.{self._site.name}", state if is_healthy else "failed")

    def _roll(self) -> None:
        """Plays the edges of the last tick."""
        edges: list[tuple[float, int]] = []
        lowest_m = {train: train.extent_m[0] for train in self._field.trains}
        for train, low_m in lowest_m.items():
            was_m, length_m = self._was_m.get(train, low_m), train.working.length_m
            for axle_m in (0, _BOGIE_M, length_m - _BOGIE_M, length_m) if low_m != was_m else ():
                for head, head_m in enumerate(self._heads_m):
                    for edge_m in (head_m - _REACH_M - axle_m, head_m + _REACH_M - axle_m):
                        if (was_m < edge_m) != (low_m < edge_m):
                            edges.append(((edge_m - was_m) / (low_m - was_m), head))
        self._was_m = lowest_m
        for share, head in sorted(edges):
            self._damped ^= 1 << head
            time_us = round((self._stand.now_s + _LAG_S + (share - 1) * _TICK_S) * 1e6)
            for system in SYSTEMS:
                self.session.world.tell(time_us, system, "damped", self._damped)
