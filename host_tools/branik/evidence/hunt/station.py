"""What the hunt may do at a station: routes, trains and their moves, commands and faults."""

from collections.abc import Iterator, Mapping
from typing import Any

from branik.apps.interlocking.commands import COMMANDS
from branik.apps.interlocking.elements import SIGN
from branik.apps.interlocking.faults import FAULTS, FIELD_FAULTS, fault_targets, targets
from branik.apps.interlocking.numbering import Numbering
from branik.apps.interlocking.plant.on_bare import BareRailway
from branik.apps.interlocking.plant.on_stand import StandRailway
from branik.apps.interlocking.playing import Play
from branik.apps.interlocking.route import Route
from branik.apps.interlocking.scenario import Scenario
from branik.base.result import Violation
from branik.bench.conditions import Conditions
from branik.bench.stand import Stand
from branik.bench.virtual import VirtualPicos
from branik.device.image.contents import roles_of
from branik.evidence.hunt.checkpoint import Resumer, reachable
from branik.evidence.hunt.listed import station_hazard
from branik.evidence.hunt.search import Case, Draw, Row
from branik.evidence.hunt.states import Moment, States
from branik.evidence.hunt.station_sites import OPTIONS, site_of
from branik.evidence.interlocking.mistakes import Mistake
from branik.evidence.interlocking.trials import command, fault, scenario_of, train_for

_LONGEST_S, _PROBE_S = 60, 0.45
_SPEEDS_KMH = (120, 120, 60, 60, 30, 15, 8)
_COMMANDS = " ".join(do for do in COMMANDS if not do.startswith(("log_", "test_", "ack", "set_route")))
_POINTS = "point_lost point_obstructed point_obstructed point_trailed crank_point throw_point force_point"
# A case keeps to the acts of one or two themes. One entry is drawn, and then one of its words.
_ACTS = {
    "routes": ["cancel_route", "release_route", "release_route stop_signal", "set_route", "train drive"],
    "sections": [*["section_occupied"] * 3, "train drive", "detector_dead detector_false line_miscount"],
    "power": ["power_off", "power_off", "line_cut", "train drive"],
    "call-on": ["call_on", "call_on", _POINTS, "section_occupied lamp_open", "set_route clamp_point"],
    "work": ["bar_section", "bar_section", "set_route", "train", _POINTS],
    "road": [
        "switch_on switch_off open_crossing",
        "crossing_failed barrier_stuck line_cut",
        "drive set_route",
    ],
    "anything": [_COMMANDS, " ".join(FIELD_FAULTS), "set_route train drive"],
}
_SHARE_A_SUPPLY = ("section_occupied", "point_lost")
_AFTERWARDS = {
    "bar_section": ["unbar_section"],
    "switch_on": ["switch_off"],
    "crank_point": ["restore_point", "clamp_point"],
    "point_lost": ["reactivate_point"],
    "point_trailed": ["restore_point"],
}
# These follow the desk's dialogue, the contacts' bouncing and the lamps' flashing.
_UNWATCHED = (
    "Steady",
    "Lamps",
    "Signal",
    "Signals",
    "Pages",
    "Handshake",
    "Reception",
    "Operators",
    "Alarms",
)


class _Scene:
    """What can be done next in a case. Most acts concern a route that the case has set."""

    def __init__(self, case: Case, draw: Draw) -> None:
        self.site, self.case, self.draw = site_of(case), case, draw
        table = self.site.routes.routes
        self.table: Mapping[str, Route] = table
        self.set = [table[row["target"]] for row in case.rows if row.get("target") in table and "do" in row]
        self.trains = [row for row in case.rows if "track" in row]
        self.route: Route = draw.one(self.set[-1], *self.set) if self.set else self._any_route()

    def set_route(self, at_s: float) -> Iterator[Row]:
        draw, last = self.draw, self.route
        joining = [own for own in self.table.values() if own.berth in last.sections or own is last]
        route = self.route = draw.one(*joining) if self.set and draw.chance(0.6) else self._any_route()
        yield command(at_s, draw.one(*["set_route"] * 9, "force_route"), route.name)
        if draw.chance(0.3 if self.trains else 0.75):
            yield from self.train(at_s + draw.between(0, draw.one(0.1, 2.5)))

    def train(self, at_s: float) -> Iterator[Row]:
        draw, route, layout = self.draw, self.route, self.site.layout
        row = train_for(route, at_s, length_m=draw.one(6, 6, 12, 30), obeys_signals=not draw.chance(0.04))
        del row["speed_kmh"]
        row |= {"kmh": draw.one(*_SPEEDS_KMH) * SIGN[route.direction]}
        behind = layout.plain_run(route.berth, "down" if route.direction == "up" else "up")
        if draw.chance(0.08):  # wagons
            plain = [name for name in (route.berth, *route.sections) if name not in self.site.points]
            row |= {"track": draw.one(*plain, plain[-1]), "kmh": 0, "length_m": 6}
        elif route.kind == "entry":
            row["track"] = draw.one(route.line, route.line, route.berth)
        elif draw.chance(0.5):
            row["track"] = draw.one(*behind[:3])
            row["start_m"] = round(1000 * draw.between(*layout[row["track"]].span_km), 1)
        yield row | {"train": 1 + max((own["train"] for own in self.trains), default=0)}

    def drive(self, at_s: float) -> Iterator[Row]:
        draw = self.draw
        if not self.trains:
            yield from self.train(at_s)
            return
        train = draw.one(*self.trains)
        for _ in range(draw.one(1, 1, 2)):
            kmh = draw.one(0, 0, 1, 1, -1) * draw.one(*_SPEEDS_KMH) * (1 if train["kmh"] >= 0 else -1)
            yield {"at_s": at_s, "train": train["train"], "kmh": kmh}
            at_s += draw.between(0.5, 5)

    def command(self, do: str, at_s: float) -> Iterator[Row]:
        draw, site = self.draw, self.site
        names = (
            Numbering(site).targets(COMMANDS[do].kind)
            if do in COMMANDS
            else targets(site, "point or derailer")
        )
        target = self._pick(names)
        yield command(at_s, do, target)
        if do in _AFTERWARDS and draw.chance(0.4):
            yield command(at_s + draw.between(0, 3), draw.one(*_AFTERWARDS[do]), target)

    def fault(self, kind: str, at_s: float) -> Iterator[Row]:
        draw, site = self.draw, self.site
        names = [name for name in fault_targets(site, kind) if kind != "line_cut" or "." not in name]
        until_s = round(at_s + draw.between(*draw.one((0.04, 0.4), (0.4, 1.5), (1, 6), (20, 20))), 3)
        if kind == "power_off":
            yield fault(at_s, kind, "A", until_s := min(until_s, round(at_s + 1, 3)))
            for after_s in (0.6, site.times.release_s + 0.6)[: draw.one(1, 2, 2)]:
                yield command(until_s + after_s, "reset_faults")
        elif names:
            yield fault(at_s, kind, target := self._pick(names), until_s)
            if kind in _SHARE_A_SUPPLY and draw.chance(0.3):
                share, spread_s = draw.one(0.5, 1), draw.one(0.1, 0.4)
                for name in (name for name in names if name != target and draw.chance(share)):
                    yield fault(at_s, kind, name, round(until_s + draw.between(-0.03, spread_s), 3))
            if kind in _AFTERWARDS and until_s < at_s + 6 and draw.chance(0.5):
                yield command(until_s + 0.4, draw.one(*_AFTERWARDS[kind]), target)

    def _any_route(self) -> Route:
        inward, routes = _inward(self.case), self.table.values()
        usable = [own for own in routes if not own.line or (own.line in inward) == (own.kind == "entry")]
        own: list[Route] = usable if usable and self.draw.chance(0.85) else list(routes)
        kind = self.draw.one(*dict.fromkeys(route.kind for route in own))
        chosen: Route = self.draw.one(*(route for route in own if route.kind == kind))
        return chosen

    def _pick(self, names: list[str]) -> str:
        route = self.route
        own = {route.name, route.start, route.line, *route.approach, *route.clear, *route.sections}
        own |= {*route.all_points, *route.derailers, "crossing"}
        near = [name for name in names if name.partition(".")[0] in own]
        return self.draw.one(*(near if near and self.draw.chance(0.9) else names or [""]))


class StationGround:
    """A row is a command, a fault, a train, or a train's next speed."""

    options, reach_s = OPTIONS, 4.0
    listed_hazard = staticmethod(station_hazard)

    def __init__(self, mistake: Mistake | None = None) -> None:
        self._mistake = mistake or Mistake("none")
        self._logic = self._mistake.logic()
        self._resumer = Resumer[Play](_constants)

    def traits(self, case: Case) -> list[str]:
        return [f"{name}: {value}" for name, value in case.options.items() if value is not None]

    def act(self, case: Case, at_s: float, draw: Draw) -> list[Row]:
        scene = _Scene(case, draw)
        themes = [case.options[name] for name in ("theme", "second_theme") if case.options[name]]
        word = draw.one(*draw.one(*_ACTS[draw.one(*themes or _ACTS)]).split())
        if not scene.set and draw.chance(0.5 if {"work", "call-on"} & {*themes} else 0.95):
            word = "set_route"
        if word in ("set_route", "train", "drive"):
            return list(getattr(scene, word)(at_s))
        return list((scene.fault if word in FAULTS else scene.command)(word, at_s))

    def finale(self, case: Case, at_s: float, draw: Draw) -> list[Row]:
        """An operator keeps trying the locks: by a route's points, or by the routes that it bars."""
        scene = _Scene(case, draw)
        tries = [("throw_point", name) for name in scene.route.all_points]
        if draw.chance(0.2):
            tries = [("throw_point", name) for name in scene.site.points]
        elif draw.chance(0.25):
            tries = [("set_route", name) for name in scene.site.routes.conflicts[scene.route.name]]
            tries = [draw.one(*tries) for _ in tries[:2]]
        if draw.chance(0.2):
            tries.insert(0, ("cancel_route", scene.route.name))
        at_s += draw.between(0.1, _PROBE_S)
        times_s = [at_s + number * _PROBE_S for number in range(draw.one(4, 4, 10, 10, 18))]
        return [command(t, do, target, is_probe=True) for t in times_s for do, target in tries]

    def scenario(self, case: Case) -> Scenario | None:
        rows = case.rows
        end_s = max(
            (row["at_s"] + (0.5 if "is_probe" in row else 4 if "kmh" in row else 2) for row in rows),
            default=0,
        )
        if not 0 < end_s <= _LONGEST_S:
            return None
        faults = [row for row in rows if "kind" in row]
        # The deciding code's bench can only switch both systems.
        faults += [row | {"target": "B"} for row in faults if row["kind"] == "power_off"]
        return scenario_of(
            site_of(case),
            round(end_s, 2),
            inward=_inward(case),
            command=[command(row["at_s"], row["do"], row.get("target")) for row in rows if "do" in row],
            fault=faults,
            train=[_driven(row, rows) for row in rows if "track" in row],
        )

    def play(self, scenario: Scenario, shared_s: float = 0) -> tuple[list[Violation], list[Moment]]:
        def begin() -> Play:
            railway = _Watched(self._logic)
            play = Play(scenario, railway, shared_s)
            railway.zero_s = play.zero_s
            play.run_until(shared_s)
            return play

        play = self._resumer.after(
            (scenario.site, scenario.inward, shared_s, _past(scenario, shared_s)), begin
        )
        play.plan(scenario, shared_s)
        assert isinstance(play.railway, _Watched)
        return play.finish().violations, list(play.railway.states.moments)

    def on_virtual_bench(self, scenario: Scenario) -> list[Violation]:
        read = self._mistake.read
        with Stand(
            lambda site, folder: VirtualPicos(dict.fromkeys(roles_of(site), site), folder, read=read),
            Conditions(scenario.seed, drift_ppm=scenario.drift_ppm),
        ) as stand:
            return Play(scenario, StandRailway(stand)).finish().violations


def _inward(case: Case) -> list[str]:
    return [line for line in site_of(case).lines if case.options[f"inward.{line}"]]


def _driven(train: Row, rows: tuple[Row, ...]) -> Row:
    speeds = [(0, train["kmh"])]
    for row in rows:
        if row.get("train") == train["train"] and row["at_s"] > max(train["at_s"], speeds[-1][0]):
            speeds += [(row["at_s"], speeds[-1][1]), (round(row["at_s"] + 0.04, 4), row["kmh"])]
    return {key: value for key, value in train.items() if key not in ("train", "kmh")} | {"speed_kmh": speeds}


def _past(scenario: Scenario, t: float) -> list[object]:
    past: list[object] = [row for row in scenario.command if row.at_s < t]
    past += [
        (row.kind, row.target, row.at_s, min(row.until_s or t, t)) for row in scenario.fault if row.at_s < t
    ]
    for row in (row for row in scenario.train if row.at_s < t):
        past += [vars(row) | {"speed_kmh": row.sign}, *(step for step in row.speed_kmh if step[0] < t)]
    return past


def _constants(play: Play) -> Iterator[object]:
    for post in play.posts.values():
        bare = post.bare  # type: ignore[attr-defined]
        yield from (bare._table, bare.wires, bare.places, bare.numbers, post.station.layout)


class _Watched(BareRailway):
    def __init__(self, logic: Any) -> None:
        super().__init__(2, logic)
        self.states = States(_parts)
        self.zero_s: float | None = None

    def cycle(self) -> None:
        super().cycle()
        system = self.posts[0].bare.systems[0]
        if self.zero_s is not None and (system.journal.records != [] or not self._cycles % 12):
            system.journal.records = []
            self.states.look(self.now_s - self.zero_s, system.logic, system.logic.healthy, self._world())

    def _world(self) -> Iterator[str]:
        """Where along each set route the trains and the failed sections are."""
        post = self.posts[0]
        numbers, logic = post.bare.numbers, post.bare.systems[0].logic
        for number in (number for number, own in enumerate(logic.routes.each) if own.state):
            route = post.station.routes.routes[numbers.routes[number]]
            path = [route.berth, *route.sections]
            yield f"{route.kind} set"
            yield from (
                f"failed {at}" for at, name in enumerate(path) if post.field.has("section_occupied", name)
            )
            for train in post.field.trains:
                at = path.index(train.sections[0]) if train.sections[0] in path else -1
                yield f"train at {at}, {train.speed_ms > 0 and train.sign * SIGN[route.direction]}"


def _parts(logic: Any) -> Iterator[Any]:
    for part in reachable(logic, [logic._journal]):
        if hasattr(part, "__dict__") and type(part).__name__ not in _UNWATCHED:
            yield part
