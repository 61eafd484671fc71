"""Which track belongs to which train: all that it has been signalled over, until it has entered it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from branik.apps.interlocking.elements import OPPOSITE, SIGN, Direction, Signal, metres
from branik.apps.interlocking.judge.lights import CALL_ON, PROCEED
from branik.apps.interlocking.judge.scene import DROP_S, Scene
from branik.apps.interlocking.plant.trace import Move
from branik.apps.interlocking.plant.trains import ON_SIGHT_KMH

_CRAWL_KMH = 5  # a shunting move that is slower than this has stopped


@dataclass
class Claim:
    holder: str  # in words
    signal: Signal
    sections: list[str]
    overlap: list[str]
    end: Signal | None
    since_s: float = 0.0
    before: list[str] = field(default_factory=list)  # between a train on its track and the signal
    until_s: float = math.inf
    stops_by_s: float = math.inf  # on its track, unless it is seen to move again
    is_entered: bool = False  # its train has passed the signal
    has_left_berth: bool = False
    is_timed: bool = False  # the release time runs, and starts again whenever it is seen to move
    has_road: bool = False  # call-on passes a level crossing that has failed

    def __post_init__(self) -> None:
        self.way = (self.signal.section, *self.sections)


def claim_from(scene: Scene, signal: Signal, holder: str) -> Claim:
    way = scene.rails.way_from(signal)
    has_overlap = way.end and scene.aspect(signal) in PROCEED
    overlap = scene.rails.beyond(way.end, scene.station.overlap_m) if way.end and has_overlap else []
    # Beyond a point that is not detected, nobody has said where the move will go.
    unknown = [at for at, name in enumerate(way.sections) if scene.now.get(f"point.{name}") == "none"]
    if unknown:
        return Claim(holder, signal, list(way.sections[: unknown[0] + 1]), [], None, scene.t)
    roads = (scene.now[f"road.{one.name}"] for one in scene.station.crossing)
    has_road = scene.aspect(signal) != CALL_ON or all(road == "closed" for road in roads)
    return Claim(holder, signal, list(way.sections), overlap, way.end, scene.t, has_road=has_road)


class Claims:
    """A driver who has seen proceed may be unable to stop, so a claim outlasts the aspect."""

    def __init__(self, scene: Scene) -> None:
        self.held: dict[tuple[str, str], Claim] = {}  # by train and signal
        # Signalled moves that have reached the road's section, and the sections that they must leave.
        self.at_road: dict[str, list[str]] = {}
        self._scene = scene
        self._crossed: dict[str, int] = {}  # the way in which each shunting move was signalled over the road
        self._last_in: dict[str, str] = {}  # the last train to enter each section
        self._too_near: dict[tuple[str, str], Claim] = {}  # for a move that then fails to stop
        self._entered: dict[str, Move] = {}  # the last section of each train's head
        # Each train's next main signal, or the section and direction from which the points lead to it.
        self._approaches: dict[str, Signal | tuple[str, Direction]] = {}
        self.used: set[str] = set()  # signals that a train has passed, and that have yet to drop
        self._taken_back_s: dict[str, float] = {}  # the same for an order: when a late claim would end

    def see(self, move: Move) -> None:
        station, train = self._scene.station, move.train
        if move.what in ("reverses", "leaves", "derails", "collides"):
            self._approaches.pop(train, None)
            self.held = {key: claim for key, claim in self.held.items() if key[0] != train}
            self._entered.pop(train, None)
            self._too_near = {key: claim for key, claim in self._too_near.items() if key[0] != train}
        if move.what in ("is announced", "comes unannounced") and not move.is_shunting:
            self._approaches[train] = station.entry_of(station.lines[move.where])
        elif move.what in ("appears", "enters", "reverses"):
            self._look_ahead(move)
            self._last_in[move.where] = train
            self._entered[train] = move
            if move.what == "enters":
                self._see_movement(train, move.where)
                self._see_road_behind_signal(move)
            for (own, _), claim in self.held.items():
                if own == train and move.where in claim.before:
                    claim.before.remove(move.where)
                if own == train and move.where in claim.overlap:
                    claim.overlap.remove(move.where)
                if own == train and move.where in claim.sections:
                    self._enter(claim, move.where)
        elif move.what in ("passes", "overruns"):
            self._pass(move, station.signals[move.where])

    def see_clear(self, section: str) -> None:
        train = self._last_in.pop(section, None)
        if train and f"fault.section_occupied.{section}" not in self._scene.since_s:
            self._see_movement(train, section)

    def sets_back(self, move: Move) -> bool:
        """Whether a move that was signalled over the road comes back to it past no signal."""
        is_road = any(one.section == move.where for one in self._scene.station.crossing)
        return move.what == "enters" and is_road and self._crossed.get(move.train) == -move.sign

    def open_road(self) -> None:
        """The operator answers for what is left there."""
        self.at_road.clear()
        self._crossed.clear()

    def release(self, signal: str | None, from_s: float) -> None:
        """A train that has not been seen to move for the release time is taken to have stopped."""
        until_s = from_s + self._scene.station.times.release_s
        for claim in self._taken_back(signal, until_s):
            is_unseen = claim.signal.kind == "shunt" and not claim.has_left_berth
            own_s = max(until_s, from_s + self._run_up_s(claim.signal)) if is_unseen else until_s
            claim.until_s, claim.is_timed = min(claim.until_s, own_s), True

    def cancel(self, signal: Signal, from_s: float) -> None:
        """Of a shunting route. Its move brakes, or is past the signal and must show in the next section."""
        until_s = from_s + self._run_up_s(signal)
        for claim in self._taken_back(signal.name, until_s):
            if not claim.has_left_berth:
                claim.until_s = min(claim.until_s, until_s)
        for claim in self._behind(signal, from_s):
            claim.until_s = until_s
            if claim.before:
                self.held.setdefault((claim.holder, signal.name), claim)
            elif self._is_near(self._entered[claim.holder], signal):
                self._too_near[claim.holder, signal.name] = claim

    def drawing_up(self) -> Iterator[Claim]:
        """Shunting moves that run over points on the word of a white signal further on."""
        scene = self._scene
        for signal in scene.cleared.values():
            if signal.kind == "shunt" and signal.name not in self.used:
                yield from (claim for claim in self._behind(signal, scene.t) if claim.before)

    def _behind(self, signal: Signal, by_s: float) -> Iterator[Claim]:
        """Shunting moves that face its way. `before` is kept where points of an exit's track lie between."""
        station, way = self._scene.station, signal.direction
        has_exit = any(station.exit_signal_in(name, way) for name in station.layout.track(signal.section))
        for train, move in self._entered.items():
            if move.is_shunting and move.sign == SIGN[way] and move.t <= by_s - DROP_S:
                claim = claim_from(self._scene, signal, train)
                before = self._track_up_to(signal, move.where, way)
                if has_exit and signal.section in before and station.points.keys() & before:
                    claim.before = before
                claim.since_s = move.t
                yield claim

    def _run_up_s(self, signal: Signal) -> float:
        end = self._scene.rails.way_out(signal.section, signal.direction)
        assert end
        braking_s = ON_SIGHT_KMH / 3.6 / self._scene.station.braking_ms2
        return braking_s + metres(signal.km, end.km, signal.direction) * 3.6 / _CRAWL_KMH

    def _is_near(self, move: Move, signal: Signal) -> bool:
        """In the section before the signal's, which may be within its braking distance."""
        station = self._scene.station
        end = self._scene.rails.way_out(move.where, signal.direction)
        if not end:
            return False
        stop_m = (ON_SIGHT_KMH / 3.6) ** 2 / (2 * station.braking_ms2)
        return end.neighbour == signal.section and metres(end.km, signal.km, signal.direction) < stop_m

    def dropped(self, signal: str) -> None:
        """A cancellation may cross with the train's arrival."""
        self.used.discard(signal)
        self._taken_back_s.pop(signal, None)
        for claim in self.held.values():
            if (
                claim.signal.name == signal
                and self._scene.t <= claim.since_s + DROP_S
                and not claim.is_entered
            ):
                claim.until_s = self._scene.t

    def update(self) -> None:
        scene = self._scene
        for claim in self.held.values():
            if claim.stops_by_s <= scene.t:
                claim.overlap = []
                if all(scene.now[f"section.{name}"] != "clear" for name in claim.sections):
                    claim.sections = []  # it cannot be told from a train that has drawn up
        self.held = {
            key: claim
            for key, claim in self.held.items()
            if (claim.until_s > scene.t or self._is_drawing_up(claim)) and (claim.sections or claim.overlap)
        }
        self.at_road = {
            train: sections
            for train, sections in self.at_road.items()
            if any(scene.now[f"section.{name}"] != "clear" for name in sections)
        }
        for train, ahead in self._approaches.items() if scene.cleared else ():
            signal = ahead if isinstance(ahead, Signal) else scene.rails.next_main_signal(*ahead)
            while signal and signal.name in scene.cleared and signal.name not in self.used:
                is_new = (train, signal.name) not in self.held
                claim = self._claim(train, signal)
                if is_new and not isinstance(ahead, Signal):
                    claim.before = self._track_up_to(signal, *ahead)
                signal = claim.end if scene.aspect(signal) in PROCEED else None

    def _is_drawing_up(self, claim: Claim) -> bool:
        """A shunting move need not brake until it nears its signal, whatever that shows by then."""
        has_points_ahead = bool(self._scene.station.points.keys() & claim.before)
        return claim.signal.kind == "shunt" and has_points_ahead and not claim.is_timed

    def _track_up_to(self, signal: Signal, section: str, direction: Direction) -> list[str]:
        """Nothing for a train that is still on its way in, since its entry answers for that."""
        station, rails, back = self._scene.station, self._scene.rails, OPPOSITE[direction]
        found: list[str] = []
        if any(station.ends_track(name, back) for name in station.layout.plain_run(section, back)):
            while section != signal.section and (end := rails.way_out(section, direction)) and end.neighbour:
                found.append(section := end.neighbour)
        return found

    def _claim(self, train: str, signal: Signal) -> Claim:
        if (key := (train, signal.name)) not in self.held:
            self.held[key] = claim_from(self._scene, signal, train)
            self.held[key].until_s = self._taken_back_s.get(signal.name, math.inf)
        return self.held[key]

    def _taken_back(self, signal: str | None, until_s: float) -> list[Claim]:
        self._taken_back_s |= {name: until_s for name in self._scene.cleared if signal in (None, name)}
        return [claim for claim in self.held.values() if signal in (None, claim.signal.name)]

    def _look_ahead(self, move: Move) -> None:
        station, rails = self._scene.station, self._scene.rails
        direction: Direction = "up" if move.sign == SIGN["up"] else "down"
        if move.is_shunting:
            self._approaches.pop(move.train, None)
            for own in rails.signals_in(move.where, direction):
                if own.kind == "shunt" and (own.km * 1000 - move.head_m) * move.sign >= 0:
                    self._approaches[move.train] = own
        elif line := rails.line_in.get(move.where):
            is_inward = station.layout.inward(move.where) == direction
            if is_inward and (move.head_m - line.announce_km * 1000) * move.sign > 0:
                self._approaches[move.train] = station.entry_of(line)
        elif not (signal := rails.main_signal_in(move.where, direction)):
            self._approaches[move.train] = (move.where, direction)
        elif (signal.km * 1000 - move.head_m) * move.sign >= 0:
            self._approaches[move.train] = signal

    def _enter(self, claim: Claim, section: str) -> None:
        scene, station = self._scene, self._scene.station
        roads = {one.section for one in station.crossing}
        if section in roads and claim.has_road:
            beyond = claim.sections[claim.sections.index(section) :] if claim.signal.kind == "shunt" else []
            self.at_road[claim.holder] = station.sets_back_from(beyond, claim.signal.direction) or [section]
            self._crossed[claim.holder] = SIGN[claim.signal.direction] if beyond else 0
        claim.sections.remove(section)
        if not (claim.has_left_berth or claim.is_timed) and self._is_seen(claim.until_s, section):
            claim.until_s = math.inf
        claim.has_left_berth = True
        is_on_its_track = not any(
            name in station.points or name in roads for name in (section, *claim.sections)
        )
        if is_on_its_track and claim.signal.kind != "exit":  # it has so long to stop there
            claim.stops_by_s = min(claim.stops_by_s, scene.t + station.times.overlap_release_s - DROP_S)
            if claim.end and claim.stops_by_s > scene.t:
                claim.overlap.append(section)

    def _see_road_behind_signal(self, move: Move) -> None:
        station = self._scene.station
        if move.is_shunting and any(one.section == move.where for one in station.crossing):
            for signal in self._scene.cleared.values():
                leads_on = signal.kind == "shunt" and SIGN[signal.direction] == move.sign
                if leads_on and move.where in station.approach_to(signal):
                    self._crossed[move.train] = move.sign

    def _see_movement(self, train: str, section: str) -> None:
        """A clock takes a train to have stopped only while it enters and leaves no section."""
        scene, times = self._scene, self._scene.station.times
        for (own, _), claim in self.held.items():
            is_its_way = claim.signal.kind != "shunt" or section in claim.way
            if own != train or not is_its_way or section in scene.rails.line_in:
                continue
            if claim.is_timed and self._is_seen(claim.until_s, section):
                claim.until_s = scene.t + times.release_s - DROP_S
            if claim.stops_by_s < math.inf and self._is_seen(claim.stops_by_s, section):
                claim.stops_by_s = scene.t + times.overlap_release_s - DROP_S

    def _is_seen(self, due_s: float, section: str) -> bool:
        """The pair cannot see a train enter a section that showed occupied, nor act on it at once."""
        scene = self._scene
        return scene.since_s[f"section.{section}"] == scene.t and due_s > scene.t + DROP_S

    def _pass(self, move: Move, signal: Signal) -> None:
        key = (move.train, signal.name)
        if self._crossed.get(move.train) == -move.sign:
            del self._crossed[move.train]
        self._approaches.pop(move.train, None)
        self.held = {
            own: claim
            for own, claim in self.held.items()
            if own == key
            or not (
                own[1] == signal.name
                or (own[0] == move.train and claim.end is signal and move.what == "passes")
            )
        }
        for (own, _), entry in self.held.items():
            if own == move.train and entry.end is signal:  # the overlap is there for a train that overruns
                entry.overlap = [name for name in entry.overlap if name not in entry.way]
        if signal.name in self._scene.cleared:
            self.used.add(signal.name)
            self._claim(move.train, signal)
        elif key in self._too_near:
            self.held.setdefault(key, self._too_near.pop(key))
        if claim := self.held.get(key):
            claim.is_entered = True
            if claim.end:
                self._approaches[move.train] = claim.end
