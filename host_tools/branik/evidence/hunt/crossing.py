"""What the hunt may do at a crossing: trains and their moves, commands and faults."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from branik.apps.crossing import rail_side
from branik.apps.crossing.faults import FAULT_KINDS, LOAD_FAULTS, targets
from branik.apps.crossing.judge import judge_run
from branik.apps.crossing.scenario import Command, Scenario
from branik.apps.crossing.site import CRAWL_KMH, LONGEST_AXLE_GAP_M, Site
from branik.apps.shared.motion import Motion
from branik.base.result import Violation
from branik.device.image.contents import as_source
from branik.evidence.bare_pair import nothing
from branik.evidence.crossing.flaws import Flaw
from branik.evidence.hunt.checkpoint import Resumer
from branik.evidence.hunt.crossing_sites import INNER, OPTIONS, OUTER, SIGNAL, site_of, unit_m
from branik.evidence.hunt.crossing_trains import AWAY, Course, collide, courses_of
from branik.evidence.hunt.listed import crossing_hazard
from branik.evidence.hunt.quick_bench import QuickBench, events_of
from branik.evidence.hunt.search import Case, Draw, Row, given_keys
from branik.evidence.hunt.states import Moment, States
from branik.evidence.own_firmware import own_firmware, switch_guard_off
from branik.evidence.playing import virtual_pair

_TRAINS = ([0, 5], [0, 5], [0, 5], [0, 4, 9, 13], [0, 4, 24, 28])  # the last spans the road
_LONG_WAGON = [0, 110]
_LONGEST_S, _LONGEST_TRIAL_S = 85, 200  # the first is more than any of these sites' waits
_KEY_GAP_S = 0.25
_KEYS = ["switch_on", "block"] * 2 + ["reset_section", "reset_section_sweep"] * 2
_KEYS += ["reset_section_forced", "basic_state", "reset_faults", "simulate_fault", "switch_off", "unblock"]
_BUTTONS = [f"panel_{do}" for do in ("switch_on", "switch_off", "block", "unblock", "reset")]
_BUTTONS += ["panel_basic_state", "panel_prolong"] * 2
_UNDOING = {"switch_on": "switch_off", "block": "unblock", "prolong": "switch_off"}
# Faults come in families, so that equipment with few kinds is not neglected.
_FAULTS = [
    *[["head_spike", "head_spike", "head_stuck", "head_stuck", "head_open"]] * 4,
    ["power_off"],
    ["can_cut"],
    ["line_cut", "line_cut", "signal_contacts_agree", "button_stuck"],
    *[["obstacle"]] * 3,
    ["lamp_open", "lamp_open", "lamp_stuck_on"],
    [*sorted(LOAD_FAULTS), "mains_lost", "contact_open", "contact_closed", "contact_closed"],
    ["boom_broken", *(kind for kind in FAULT_KINDS if kind.startswith(("barrier", "boom")))],
    [kind for kind in FAULT_KINDS if kind.startswith(("block_", "control_"))],
]


class _Scene:
    """What can be done next in a case."""

    def __init__(self, case: Case, draw: Draw) -> None:
        self.site, self.case, self.draw = site_of(case), case, draw
        self.courses = courses_of(self.site, case)
        self.signals = list(self.site.rail_side.main_signals(self.site.approaches()))

    def present(self, t: float) -> list[Course]:
        return [own for own in self.courses if own.row["at_s"] < t and abs(own.at(t)[0]) < OUTER + own.length]

    def train(self, at_s: float) -> Iterator[Row]:
        draw, site = self.draw, self.site
        track, present = draw.one(*site.track), self.present(at_s)
        train: Row = {
            "at_s": at_s,
            "train": 1 + max((row.get("train", 0) for row in self.case.rows), default=0),
            "track": track.name,
            "sign": present[0].row["sign"] if present else draw.one(1, 1, 1, -1),
            "via": [point.name for point in track.branches() if draw.chance(0.5)],
            "axles": draw.one(
                *_TRAINS * 3, *[_LONG_WAGON] * (_LONG_WAGON[-1] * unit_m(site) < LONGEST_AXLE_GAP_M)
            ),
            "share": self._share(),
            "to": AWAY,
        }
        if not self.courses and draw.chance(0.04):
            train["from"] = draw.one(-80, -62, -40, -20)
        if present or draw.chance(0.5):
            train["to"] = self._place(train)
        yield train

    def move(self, at_s: float) -> Iterator[Row]:
        draw = self.draw
        if not (earlier := self.present(at_s) or [own for own in self.courses if own.row["at_s"] < at_s]):
            yield from self.train(at_s)
            return
        course = draw.one(*earlier)
        place, speed = course.at(at_s)
        to = draw.one(self._place(course.row), self._place(course.row), AWAY, -AWAY, place if speed else AWAY)
        yield {"at_s": at_s, "train": course.row["train"], "to": to, "share": self._share()}

    def signal(self, at_s: float) -> Iterator[Row]:
        approach = self.draw.one(*self.signals)
        is_block = approach in rail_side.signals_of(self.site, True)
        orders = rail_side.STATES["block_occupied" if is_block else "route_set"]
        given = [row for row in self.case.rows if row.get("do") in orders and row["target"] == approach]
        is_on = [row["do"] for row in given if row["at_s"] < at_s][-1:] == [orders[0]]
        for number in range(is_on, is_on + self.draw.one(1, 1, 1, 2, 2, 3)):
            yield {"at_s": at_s, "do": orders[number % 2], "target": approach}
            at_s += 0.01 + self.gap_s()

    def command(self, at_s: float) -> Iterator[Row]:
        draw, site = self.draw, self.site
        do = draw.one(*_KEYS, *_BUTTONS * site.rail_side.has_link)
        names = site.sections() if "section" in do else site.approaches() if "block" in do else []
        row = given_keys(at_s=at_s, do=do, target=draw.one("all", names[0], *names) if names else None)
        # A key acts a little after it is turned.
        yield row | {"at_s": 2 * at_s - Command(**row).done_s() + 0.06}
        if (undo := _UNDOING.get(do.removeprefix("panel_"))) and draw.chance(0.6):
            yield row | {"at_s": at_s + self.gap_s(), "do": undo}

    def fault(self, at_s: float) -> Iterator[Row]:
        draw, names = self.draw, list[str]()
        while not names:
            kind = draw.one(*draw.one(*_FAULTS))
            # A link is cut whole, and a stuck selector is known to misdirect any command.
            names = targets(self.site, FAULT_KINDS[kind].target)
            names = [
                name for name in names if "select" not in name and (kind != "line_cut" or "." not in name)
            ]
        if kind.startswith("head") and (present := self.present(at_s)) and draw.chance(0.7):
            course = draw.one(*present)
            at_m = course.at(at_s + draw.one(0, 0.3))[0] * course.row["sign"] * unit_m(self.site)
            point = min(self.site.points(), key=lambda point: abs(point.position_m - at_m))
            names = [name for name in names if name.startswith(point.name)]
        lasts_s = draw.between(*draw.one((0.003, 0.06), (0.06, 0.6), (0.3, 3), (3, 8)))
        row: Row = {
            "at_s": at_s,
            "until_s": round(at_s + lasts_s, 4),
            "kind": kind,
            "target": draw.one(*names),
        }
        yield row
        if draw.chance(0.9 if kind == "can_cut" else 0.3):  # the other head, the other system, and so on
            twin = names[min(names.index(row["target"]) ^ 1, len(names) - 1)]
            lag_s = draw.between(0, draw.one(0, 0.002, 0.1))
            yield row | {"target": twin, "at_s": at_s + lag_s, "until_s": round(at_s + lasts_s + lag_s, 4)}
        if kind not in ("head_spike", "head_stuck", "obstacle") and lasts_s < 3 and draw.chance(0.5):
            yield {"at_s": at_s + lasts_s + 0.8, "do": draw.one("reset_faults", "basic_state")}

    def gap_s(self) -> float:
        return self.draw.between(*self.draw.one((0, 0.3), (0, 1.5), (1, 3.5)))

    def _share(self) -> float:
        """Of line speed."""
        return self.draw.one(
            *[1] * 12, 0.7, 0.7, 0.45, 0.45, 0.3, 1.02 * CRAWL_KMH / self.site.line_speed_kmh
        )

    def _place(self, train: Row) -> float:
        """For the first axle: before a point or a signal, on it, or just beyond it with part or all."""
        site, length = self.site, train["axles"][-1]
        places = [
            p.position_m * train["sign"] / unit_m(site) for p in site.track_named(train["track"]).points()
        ]
        places += [-SIGNAL] * 4 * bool(site.rail_side.dependent_signal)
        return float(self.draw.one(*places) + self.draw.one(-2.5, -2.5, 0, 2, length + 2, length + 2))


class CrossingGround:
    """A row is a command, a fault, a train, or a train's next move."""

    options, reach_s = OPTIONS, 2.5
    listed_hazard = staticmethod(crossing_hazard)

    def __init__(self, flaw: Flaw | None = None) -> None:
        """A flaw comes with the guard off."""
        self._read = flaw.read if flaw else as_source
        self._firmware = own_firmware(flaw.edits if flaw else None)
        self._resumer = Resumer[tuple[QuickBench, States]](lambda kept: kept[0].constants())
        if flaw:
            switch_guard_off(self._firmware)
            self._firmware["guard.guard"].Guard.watch = nothing

    def act(self, case: Case, at_s: float, draw: Draw) -> list[Row]:
        scene = _Scene(case, draw)
        acts = [scene.train] * (1 if scene.present(at_s) else 5) + [scene.move] * 3 * bool(scene.courses)
        acts += [scene.command, scene.fault] * 3 + [scene.signal] * 4 * bool(scene.signals)
        if scene.present(at_s) and draw.chance(0.05):
            at_s += _LONGEST_S
        return list(draw.one(*acts)(at_s))

    def finale(self, case: Case, at_s: float, draw: Draw) -> list[Row]:
        """Most harm shows only to a train, so one makes for the road at line speed, perhaps signalled."""
        scene = _Scene(case, draw)
        at_s = max([at_s, *(course.done_s for course in scene.courses if draw.chance(0.7))])
        at_s += _LONGEST_S if scene.present(at_s + 9) and draw.chance(0.1) else scene.gap_s()
        rows = []
        if scene.signals and draw.chance(0.4):
            rows = [next(scene.signal(at_s))]
            at_s += draw.between(0.7, 1 + scene.site.warning_s)
        if standing := [course for course in scene.present(at_s) if not course.at(at_s)[1]]:
            course = max(standing, key=lambda course: course.at(at_s)[0])
            to = -AWAY if course.at(at_s)[0] > INNER + course.length and draw.chance(0.7) else AWAY
            rows.append({"at_s": at_s, "train": course.row["train"], "to": to, "share": 1})
        elif not scene.courses or draw.chance(0.4):
            rows.append(next(scene.train(at_s)) | {"to": AWAY, "share": 1})
        return rows

    def scenario(self, case: Case) -> Scenario | None:
        site = site_of(case)
        courses = courses_of(site, case)
        ends_s = [row["at_s"] + (0.5 if "train" in row else site.warning_s) for row in case.rows]
        end_s = max(ends_s + [course.done_s for course in courses], default=0) + 0.8
        if not 1 < end_s < _LONGEST_TRIAL_S or collide(courses, end_s):
            return None
        return Scenario.model_validate(
            {
                "site": site,
                "seed": case.options["seed"] or 0,
                "duration_s": round(end_s, 2),
                "train": [course.train() for course in courses],
                "command": list(_in_turn([row for row in case.rows if "do" in row])),
                "fault": [row for row in case.rows if "kind" in row],
            }
        )

    def play(self, scenario: Scenario, shared_s: float = 0) -> tuple[list[Violation], list[Moment]]:
        events = events_of(scenario)
        past = [event for event in events if event[0] < shared_s * 1e6]
        look = partial(_look, [Motion(train, scenario.duration_s) for train in scenario.train], scenario.site)

        def begin() -> tuple[QuickBench, States]:
            bench, states = QuickBench(self._firmware, scenario.site, scenario.seed), States(_watched)
            bench.play(past, shared_s, partial(look, states))
            return bench, states

        bench, states = self._resumer.after((scenario.site, scenario.seed, shared_s, past), begin)
        future = [event for event in events if event[0] >= shared_s * 1e6]
        bench.play(future, scenario.duration_s, partial(look, states))
        return judge_run(scenario, bench.recording(scenario.duration_s)).violations, list(states.moments)

    def on_virtual_bench(self, scenario: Scenario) -> list[Violation]:
        with virtual_pair(scenario, self._read) as session:
            return judge_run(scenario, session.play(scenario)).violations


def _watched(program: Any) -> list[Any]:
    crossing, station = program.crossing, getattr(program.rail_side, "_station", None)
    parts = [program.system.pair, crossing.sequence, crossing.commands, *crossing.sections]
    parts += [part for track in crossing.tracks for part in (track.road, *track.approaches)]
    return parts + ([station, *station._signals] if station else [])


def _look(motions: list[Motion], site: Site, states: States, t: float, program: Any) -> None:
    crossing, unit = program.crossing, unit_m(site)
    world = [f"fault {program.system.alarms.first_fault}", f"lamps {crossing.lamps.proved}"]
    world += [f"protected {crossing.protected > 0}", f"obstacle {crossing._waiting_pairs > 0}"]
    for motion in motions:
        place, speed = motion.position_m(t) / unit, motion.speed_kmh(t)
        if zone := sum(abs(place) < edge for edge in (OUTER, SIGNAL, INNER)):
            world.append(
                f"train in {zone}, {'comes' if place * speed < 0 else 'goes' if speed else 'stands'}"
            )
    states.look(t, program, crossing.is_healthy and not crossing._disturbed_sections, world)


def _in_turn(commands: list[Row]) -> Iterator[Row]:
    """The judge takes a key to act at its time, so none may have to wait for the operator's hand."""
    free_s = _KEY_GAP_S / 2
    for row in commands:
        if (command := Command(**row)).place != "signal box":
            row = row | {"at_s": round(max(command.at_s, free_s), 3)}
            free_s = Command(**row).done_s() + _KEY_GAP_S
        yield row
