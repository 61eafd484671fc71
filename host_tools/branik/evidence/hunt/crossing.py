"""What the hunt may do at a crossing: trains and their moves, commands and faults."""

from bisect import bisect
from collections.abc import Iterator
from functools import partial
from typing import Any

from branik.apps.crossing import rail_side
from branik.apps.crossing.faults import FAULT_KINDS, LOAD_FAULTS, targets
from branik.apps.crossing.judge import judge_run
from branik.apps.crossing.scenario import Command, Scenario
from branik.apps.crossing.site import CRAWL_KMH
from branik.apps.shared.motion import Motion
from branik.base.result import Violation
from branik.device.image.contents import as_source
from branik.evidence.bare_pair import nothing
from branik.evidence.crossing.flaws import Flaw
from branik.evidence.hunt.checkpoint import Resumer
from branik.evidence.hunt.crossing_sites import (
    INNER,
    OPTIONS,
    OUTER,
    SIGNAL,
    fitted,
    site_of,
    themes_of,
    unit_m,
)
from branik.evidence.hunt.crossing_trains import AWAY, Course, collide, courses_of
from branik.evidence.hunt.listed import crossing_hazard
from branik.evidence.hunt.quick_bench import QuickBench, events_of
from branik.evidence.hunt.search import Case, Draw, Row, given_keys
from branik.evidence.hunt.states import Moment, States
from branik.evidence.own_firmware import own_firmware, switch_guard_off
from branik.evidence.playing import virtual_pair

_TRAINS = ([0, 5], [0, 5], [0, 5], [0, 4, 9, 13], [0, 4, 24, 28])  # the last spans the road
_LONGEST_S, _LONGEST_TRIAL_S = 85, 200  # the first is more than any of these sites' waits
_KEY_GAP_S, _ANSWER_S = 0.25, 0.8  # the second is the least from a route to its signal
_UNDOING = {"switch_on": "switch_off", "block": "unblock", "prolong": "switch_off"}
_HEADS = "head_spike head_spike head_stuck head_stuck head_open"
_RESETS = (
    "reset_section reset_section reset_section_sweep reset_section_sweep reset_section_forced basic_state"
)
_BUTTONS = " ".join(
    f"panel_{do}" for do in ("switch_on", "switch_off", "block", "unblock", "reset", "prolong")
)
_LAMPS = "lamp_open lamp_open lamp_stuck_on"
_BARRIERS = " ".join(kind for kind in FAULT_KINDS if kind.startswith(("barrier", "boom")))
_LINESIDE = " ".join(kind for kind in FAULT_KINDS if kind.startswith(("block_", "control_")))
_LOSSES = "power_off power_off can_cut line_cut"
# Each theme's acts. One entry is drawn, and then one of its words.
_ACTS = {
    "counts": [
        "move",
        "move",
        "train",
        _HEADS,
        _HEADS,
        _RESETS,
        _RESETS,
        "block block unblock contact_closed",
    ],
    "closing": [*["switch_on"] * 3, "head_spike", "train", "move", "can_cut can_cut power_off", "obstacle"],
    "switch-off": ["move", "move", "train", _HEADS, _HEADS],
    "delay": ["move", "move", "train", "train", _HEADS, _HEADS],
    "signal": [*["signal"] * 5, "move", "move", "move", "train", _HEADS, _LOSSES, _LAMPS + " " + _RESETS],
    "panel": [
        "move",
        "wait",
        _HEADS,
        _LOSSES,
        _BUTTONS,
        "panel_basic_state button_stuck signal_contacts_agree",
    ],
    "equipment": [
        *(_LAMPS, _BARRIERS, _LINESIDE, _LOSSES, " ".join(sorted(LOAD_FAULTS)), "train switch_on"),
        "mains_lost contact_open contact_closed simulate_fault reset_faults",
    ],
}


class _Scene:
    """What can be done next in a case."""

    def __init__(self, case: Case, draw: Draw) -> None:
        self.site, self.case, self.draw = site_of(case), case, draw
        self.courses = courses_of(self.site, case)
        self.signals = list(self.site.rail_side.main_signals(self.site.approaches()))

    def act(self, word: str, at_s: float) -> Iterator[Row]:
        if word in FAULT_KINDS:
            return self.fault(word, at_s)
        if word == "wait":
            return self.move(at_s + _LONGEST_S)
        own = {"train": self.train, "move": self.move, "signal": self.signal}
        return own[word](at_s) if word in own else self.command(word, at_s)

    def present(self, t: float) -> list[Course]:
        return [own for own in self.courses if own.row["at_s"] < t and abs(own.at(t)[0]) < OUTER + own.length]

    def train(self, at_s: float) -> Iterator[Row]:
        draw, site = self.draw, self.site
        track, present = draw.one(*site.track), self.present(at_s)
        train: Row = {
            "at_s": at_s,
            "train": 1 + max((row.get("train", 0) for row in self.case.rows), default=0),
            "track": track.name,
            "sign": present[0].row["sign"] if present else draw.one(*[1] * 7, -1),
            "via": [point.name for point in track.branches() if draw.chance(0.5)],
            "axles": draw.one(*_TRAINS),
            "share": self._share(),
            "to": AWAY,
        }
        if not self.courses and draw.chance(0.04):
            train["from"] = draw.one(-80, -62, -40, -20)
        stops = sorted(self._place(train) for _ in range(draw.one(*[bool(present)] * 5, *[1] * 6, 2, 3)))
        yield (train := train | {"to": stops[0]} if stops else train)
        moves: list[Row] = []
        for to in stops[1:]:
            at_s = Course(site, train, moves).done_s + 0.5
            moves.append({"at_s": at_s, "train": train["train"], "to": to, "share": train["share"]})
        yield from moves

    def move(self, at_s: float) -> Iterator[Row]:
        draw = self.draw
        if not (earlier := self.present(at_s) or [own for own in self.courses if own.row["at_s"] < at_s]):
            yield from self.train(at_s)
            return
        course = draw.one(*earlier)
        place, speed = course.at(at_s)
        to = draw.one(self._place(course.row), self._place(course.row), AWAY, -AWAY, place if speed else AWAY)
        yield {"at_s": at_s, "train": course.row["train"], "to": to, "share": draw.one(1, 1, 1, 0.5)}

    def signal(self, at_s: float) -> Iterator[Row]:
        approach = self.draw.one(*self.signals[:1] * 3, *self.signals)
        is_block = approach in rail_side.signals_of(self.site, True)
        orders = rail_side.STATES["block_occupied" if is_block else "route_set"]
        given = [row for row in self.case.rows if row.get("do") in orders and row["target"] == approach]
        is_on = [row["do"] for row in given if row["at_s"] < at_s][-1:] == [orders[0]]
        for number in range(is_on, is_on + self.draw.one(1, 1, 1, 2, 2, 3)):
            yield {"at_s": at_s, "do": orders[number % 2], "target": approach}
            at_s += self.draw.one(0.01, _ANSWER_S) + self.gap_s()

    def command(self, do: str, at_s: float) -> Iterator[Row]:
        draw, site = self.draw, self.site
        names = site.sections() if "section" in do else site.approaches() if "block" in do else []
        row = given_keys(at_s=at_s, do=do, target=draw.one(*["all"] * 3, names[0], *names) if names else None)
        lead_s = Command(**row).done_s() - at_s - 0.06  # a key acts a little after it is turned
        undo = _UNDOING.get(do.removeprefix("panel_"))
        if undo and [own["do"] for own in self.case.rows if own.get("do") in (do, undo)][-1:] == [do]:
            yield row | {"at_s": at_s - lead_s - draw.one(0, site.hold_s), "do": undo}
            return
        yield row | {"at_s": at_s - lead_s}
        if undo and draw.chance(0.7):
            yield row | {"at_s": at_s + self.gap_s(), "do": undo}

    def fault(self, kind: str, at_s: float) -> Iterator[Row]:
        draw, names = self.draw, targets(self.site, FAULT_KINDS[kind].target)
        # A link is cut whole, and a stuck selector is known to misdirect any command.
        names = [name for name in names if "select" not in name and (kind != "line_cut" or "." not in name)]
        if not names:
            return
        if kind.startswith("head") and (present := self.present(at_s)) and draw.chance(0.7):
            course = draw.one(*present)
            at_m = course.at(at_s + draw.one(0, 0.3))[0] * course.row["sign"] * unit_m(self.site)
            point = min(self.site.points(), key=lambda point: abs(point.position_m - at_m))
            names = [name for name in names if name.startswith(point.name)]
            place, speed = course.at(at_s)
            if speed and draw.chance(0.6):  # as one of its wheels comes there
                run = point.position_m * course.row["sign"] / unit_m(self.site) - place
                at_s = max(at_s, at_s + (run + draw.one(*course.row["axles"]) + draw.between(-2, 1)) / speed)
        elif kind.startswith("head") and draw.chance(0.6):
            names = names[:2]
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
        if self.site.rail_side.has_link and self.draw.chance(0.02):
            return 1.02 * CRAWL_KMH / self.site.line_speed_kmh
        return self.draw.one(*[1] * (2 if self.site.speed_delay else 12), 0.7, 0.7, 0.45, 0.45, 0.3)

    def _place(self, train: Row) -> float:
        """For the first axle: before a point or a signal, on it, or just beyond it with part or all."""
        site, length = self.site, train["axles"][-1]
        places = [
            p.position_m * train["sign"] / unit_m(site) for p in site.track_named(train["track"]).points()
        ]
        places += [place for place in places if -OUTER < place < OUTER]
        places += [-SIGNAL] * 6 * bool(site.rail_side.dependent_signal)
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

    def traits(self, case: Case) -> list[str]:
        return [f"{name}: {value}" for name, value in fitted(case).items()]

    def act(self, case: Case, at_s: float, draw: Draw) -> list[Row]:
        scene = _Scene(case, draw)
        themes = themes_of(case) if draw.chance(0.93) else []
        word = draw.one(*draw.one(*_ACTS[draw.one(*themes or _ACTS)]).split())
        if not scene.courses and themes != ["closing"] and draw.chance(0.4):
            word = "train"
        if (word == "signal" and not scene.signals) or (
            "panel" in word and not scene.site.rail_side.has_link
        ):
            return []
        if draw.chance(0.7 if word == "move" else 0.3):  # once a train has come to rest
            stops_s = [own.done_s for own in scene.present(at_s + 0.1) if own.done_s > at_s]
            at_s = draw.one(*stops_s) + draw.between(0, 0.4) if stops_s else at_s
        rows = list(scene.act(word, at_s))
        # What ought to be refused or harmless is tried again and again.
        is_repeated = word.startswith(("reset_section", "head_s", "switch_on")) and draw.chance(0.3)
        for _ in range(draw.one(2, 4) if is_repeated and rows else 0):
            rows += _Scene(case.plus(rows), draw).act(word, rows[-1]["at_s"] + 0.3 + scene.gap_s() / 2)
        return rows

    def finale(self, case: Case, at_s: float, draw: Draw) -> list[Row]:
        """Most harm shows only to a train, so one makes for the road at line speed, perhaps signalled."""
        scene = _Scene(case, draw)
        at_s = max([at_s, *(course.done_s for course in scene.courses if draw.chance(0.7))])
        may_wait = scene.present(at_s + 9) and scene.site.rail_side.has_link
        at_s += _LONGEST_S if may_wait and draw.chance(0.15) else scene.gap_s() * draw.one(0.3, 1)
        at_s += (scene.site.auto_off_s or 0) * draw.chance(0.6)
        rows = []
        if scene.signals and draw.chance(0.5):
            rows = [next(scene.signal(at_s))]
            at_s += draw.one(_ANSWER_S, _ANSWER_S + draw.between(0, 1) * scene.site.warning_s)
        if standing := [course for course in scene.present(at_s) if not course.at(at_s)[1]]:
            course = max(standing, key=lambda course: course.at(at_s)[0])
            to = -AWAY if course.at(at_s)[0] > INNER + course.length and draw.chance(0.7) else AWAY
            rows.append({"at_s": at_s, "train": course.row["train"], "to": to, "share": 1})
        elif draw.chance(0.2 if scene.courses or themes_of(case) == ["closing"] else 0.9):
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
        look = _Look(scenario)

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


class _Look:
    """Adds to the firmware's facts the last point or signal that each end of each train has passed."""

    def __init__(self, scenario: Scenario) -> None:
        site = scenario.site
        marks = [(point.position_m, point.name[2:]) for point in site.track[0].points()]
        marks = sorted(marks + [(signal.position_m, "signal") for signal in site.rail_side.dependent_signal])
        self._marks_m, self._names = [at_m for at_m, _ in marks], ["none", *(name for _, name in marks)]
        self._motions = [Motion(train, scenario.duration_s) for train in scenario.train]

    def __call__(self, states: States, t: float, program: Any) -> None:
        crossing = program.crossing
        world = [f"fault {program.system.alarms.first_fault}", f"lamps {crossing.lamps.proved}"]
        world += [f"protected {crossing.protected > 0}", f"obstacle {crossing._waiting_pairs > 0}"]
        for motion in self._motions:
            low, high = (bisect(self._marks_m, end_m) for end_m in motion.extent_m(t))
            if high and low < len(self._marks_m):
                kmh = motion.speed_kmh(t)
                world.append(f"train {self._names[low]} {self._names[high]} {(kmh > 0) - (kmh < 0)}")
        states.look(t, program, crossing.is_healthy and not crossing._disturbed_sections, world)


def _in_turn(commands: list[Row]) -> Iterator[Row]:
    """The judge takes a key to act at its time, so none may have to wait for the operator's hand."""
    free_s = _KEY_GAP_S / 2
    for row in commands:
        if (command := Command(**row)).place != "signal box":
            row = row | {"at_s": round(max(command.at_s, free_s), 3)}
            free_s = Command(**row).done_s() + _KEY_GAP_S
        yield row
