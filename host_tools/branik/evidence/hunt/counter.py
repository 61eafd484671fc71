"""The hunt's ground for the axle counter: small sites, moves that stop and turn, resets and failures."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import combinations
from typing import Any

from branik.apps.counter.allowances import MENDED_S, ends_s, part_of
from branik.apps.counter.faults import FAULT_KINDS, targets
from branik.apps.counter.judge import judge_run
from branik.apps.counter.plant import Plant
from branik.apps.counter.run import played
from branik.apps.counter.scenario import Scenario, Train
from branik.apps.counter.site import CounterSite
from branik.apps.shared.motion import Motion
from branik.base.result import Violation
from branik.base.spans import Span, merge, overlaps
from branik.bench.conditions import Conditions
from branik.bench.stand import Stand
from branik.bench.virtual import VirtualPicos
from branik.device.image.contents import roles_of
from branik.evidence.crossing.flaws import Flaw
from branik.evidence.hunt.counter_bench import QuickStand
from branik.evidence.hunt.search import Case, Draw, Row, given_keys, rarely
from branik.evidence.hunt.states import Moment, States
from branik.evidence.own_firmware import Edit, own_firmware

# Each shape's sections, and the paths through it. F is the far unit's point. A path with "|" is a dead end.
_SHAPES = {
    None: ([["+1", "-2"]], ["12"]),
    "neighbours": ([["+1", "-2"], ["+2", "-3"]], ["123"]),
    "turnout": ([["+1", "-2", "-3"], ["+3"]], ["12", "13|"]),
    "block": ([["+1", "-F"]], ["1F"]),
    "approach and block": ([["+1", "-2"], ["+2", "-F"]], ["12F"]),
}
_OPTIONS = {
    "theme": rarely(1, "systems", "heads", "line"),
    "shape": rarely(1, *filter(None, _SHAPES)),
    "systems": rarely(6, 2),
    "seed": rarely(1, *range(1, 8)),
}
_APART_M = 8
_AXLES_M = ([0, 2], [0, 2], [0], [0, 2, 5, 7])
_STOPS_IN_S = 0.02
_TAIL_S, _LONGEST_S = 1.2, 10
_RESETS = (*["reset_section"] * 3, "reset_section_sweep", "reset_section_forced")
_MISLEADING = ("blind", "far_blind", "channel_stuck", "phantom_axle", "contacts_welded", "relay_welded")
# Faults come in families, so that those with few kinds are not neglected.
_FAULTS = [
    ["blind", "channel_stuck", "phantom_axle", "contacts_welded", "relay_welded"],
    ["power_off", "power_off", "can_cut"],
    ["head_open", "head_open", "head_stuck", "head_spike"],
]
_FAR_FAULTS = [["line_cut"], ["line_cut"], ["far_blind", "far_blind", "far_power_off"]]
_TWO_WRONG = "Two systems that are wrong at one time outvote the third."

FLAWS = {
    what: Flaw(what, (Edit(f"counter.{module}", old, new),))
    for what, module, old, new in (
        ("a gap hides the last axle", "far_point", "if came and section.state != CLEAR:", "if False:"),
        ("a far twin's error puts a system out", "unit", "self._spanning | commands", "commands"),
        ("a damped head leaves a section clear", "point", "section.touch(self._bit)", "pass"),
        ("a welded contact is never found", "contacts", "if self._suspects:", "if False:"),
        ("a learnt count is nought", "sections", "self.release(0, axles)", "pass"),
    )
}


@cache
def _site(shape: str | None, systems: int | None) -> CounterSite:
    sections = _SHAPES[shape][0]
    points = sorted({bound[1:] for bounds in sections for bound in bounds})
    link = {"name": "Line", "sends": points[-2], "receives": "F"} if "F" in points else None
    keys = given_keys(application="counter", name="Hunt", line_speed_kmh=200, systems=systems, link=link)
    rows = [{"name": f"S{number}", "bounds": bounds} for number, bounds in enumerate(sections)]
    return CounterSite.model_validate(keys | {"points": [p for p in points if p != "F"], "section": rows})


def _shape_of(case: Case) -> str | None:
    shape: str | None = case.options["shape"]
    return "block" if case.options["theme"] == "line" and "block" not in str(shape) else shape


def _site_of(case: Case) -> CounterSite:
    return _site(_shape_of(case), case.options["systems"])


def _train(row: Row) -> Train:
    """It waits before its first point. Its `legs` are each a wait, and then metres onwards or back."""
    points, way, speed_ms = row["path"].strip("|")[:: row["way"]], row["way"], row["kmh"] / 3.6
    t, speeds = row["at_s"], [(0.0, 0.0)]
    for wait_s, metres in row["legs"]:
        t, kmh = t + wait_s + 0.001, row["kmh"] * way * (1 if metres > 0 else -1)
        end_s = t + max(abs(metres) / speed_ms, 2 * _STOPS_IN_S)
        speeds += [(t, 0), (t + _STOPS_IN_S, kmh), (end_s, kmh), (t := end_s + _STOPS_IN_S, 0)]
    passes = [(point, way * _APART_M * (number + 0.125)) for number, point in enumerate(points)]
    return Train(start_m=0, axles_m=row["axles"], speed_kmh=speeds, passes_m=passes)


class _Scene:
    """What can be done next in a case."""

    def __init__(self, case: Case, draw: Draw) -> None:
        self.case, self.site, self.draw = case, _site_of(case), draw

    def train(self, at_s: float) -> Iterator[Row]:
        draw = self.draw
        path, axles = draw.one(*_SHAPES[_shape_of(self.case)][1]), draw.one(*_AXLES_M)
        away_m = _APART_M * len(path) + axles[-1]
        row: Row = {
            "at_s": at_s,
            "path": path,
            "axles": axles,
            "way": 1 if "|" in path else draw.one(1, 1, -1),
        }
        if draw.chance(0.6):
            kmh = draw.one(72, 72, 200)
            yield row | {"kmh": kmh, "legs": [(0, away_m)]}
            if draw.chance(0.5):
                return
            row["at_s"] += (axles[-1] + 2) * 3.6 / kmh + draw.between(0, 0.8)  # another follows it
        point_m = 1 + _APART_M * draw.one(0, *range(len(path.strip("|"))))
        stop_m = point_m + draw.one(*axles) + draw.one(0, -0.15, 0.15, 1, 3)
        then = [(draw.between(0, 2), draw.one(away_m, -stop_m))] * draw.chance(0.5)
        yield row | {"kmh": 36, "legs": [(0, stop_m), *then]}

    def reset(self, at_s: float) -> Iterator[Row]:
        target = self.draw.one(*self.site.section_names())
        if self.site.link and self.draw.chance(0.9):
            yield {"at_s": at_s - 0.3, "do": "confirm_complete", "target": target}
        yield {"at_s": at_s - 0.05, "do": self.draw.one(*_RESETS), "target": target}

    def fault(self, at_s: float) -> Iterator[Row]:
        draw = self.draw
        themes = {"systems": _FAULTS[:2], "heads": _FAULTS[2:], "line": _FAR_FAULTS}
        family = draw.one(
            *themes.get(self.case.options["theme"], _FAULTS + _FAR_FAULTS * bool(self.site.link))
        )
        kind = draw.one(*filter(self._targets, family))
        target = draw.one(*self._targets(kind))
        for_good = at_s + 3 if FAULT_KINDS[kind].needs_end else None
        until_s = draw.one(for_good, at_s + draw.between(0.02, 0.5), *[at_s + draw.between(0.5, 2.5)] * 3)
        row = given_keys(at_s=at_s, kind=kind, target=target, until_s=until_s)
        yield row
        if draw.chance(0.6):
            yield from self.train(at_s + draw.between(-0.4, 0.2))
        if kind == "head_open" and draw.chance(0.6):
            yield row | {"target": target[:-1] + "HL"[target[-1] == "H"]}
        elif until_s and draw.chance(0.6):
            do = "far_reset_faults" if kind.startswith("far") else "reset_faults"
            yield {"at_s": until_s + draw.one(MENDED_S + 0.05, draw.between(0, 1)), "do": do}

    def _targets(self, kind: str) -> list[str]:
        if kind == "line_cut":
            return ["all", "all", "all", *self.site.system_names()]
        if kind == "relay_welded":
            return [f"{own}.{line}" for own in self.site.system_names() for line in ("clear.0", "occupied.0")]
        return targets(self.site, FAULT_KINDS[kind].target)


class CounterGround:
    options = _OPTIONS
    reach_s = 2.5

    def __init__(self, flaw: Flaw | None = None) -> None:
        self._flaw = flaw or Flaw("", ())
        self._firmware = own_firmware(self._flaw.edits, "counter")

    def traits(self, case: Case) -> list[str]:
        return [f"shape: {_shape_of(case)}", f"systems: {case.options['systems']}"]

    def act(self, case: Case, at_s: float, draw: Draw) -> list[Row]:
        scene = _Scene(case, draw)
        return list(draw.one(scene.train, scene.train, scene.fault, scene.fault, scene.reset)(at_s))

    def finale(self, case: Case, at_s: float, draw: Draw) -> list[Row]:
        scene = _Scene(case, draw)
        at_s = max([at_s, *(row.get("until_s", 0) for row in case.rows)]) + draw.between(0.5, 1.3)
        rows = draw.one(scene.train, scene.reset, scene.reset)(at_s)
        return [row | {"is_probe": True} for row in rows] * draw.chance(0.75)

    def scenario(self, case: Case) -> Scenario | None:
        def rows(key: str) -> list[Row]:
            return [{k: v for k, v in row.items() if k != "is_probe"} for row in case.rows if key in row]

        trains = _one_at_a_time(_train(row) for row in rows("path"))
        times_s = [row.get("until_s") or row["at_s"] for row in case.rows]
        duration_s = max([0, *times_s, *(train.speed_kmh[-1][0] for train in trains)]) + _TAIL_S
        keys = {
            "application": "counter",
            "site": _site_of(case),
            "seed": case.options["seed"] or 0,
            "duration_s": round(duration_s, 1),
        }
        scenario = Scenario.model_validate(
            keys | {"train": trains, "fault": rows("kind"), "command": rows("do")}
        )
        return scenario if duration_s < _LONGEST_S and not _has_a_fault_twice(scenario) else None

    def play(self, scenario: Scenario, shared_s: float = 0) -> tuple[list[Violation], list[Moment]]:
        with QuickStand(self._firmware, scenario.seed) as stand:
            plant = Plant(stand, scenario.site)
            unit = plant.cable = stand.units[0]  # type: ignore[assignment]
            # Frames would tell of these, and no rule reads them.
            plant.now |= {f"section.{name}": "clear" for name in scenario.site.section_names()}
            states = States(_watched)

            def look() -> None:
                if plant.zero_s:
                    world = [
                        name for name, is_on in plant.now.items() if is_on is not name.startswith(("c", "h"))
                    ]
                    states.look(stand.now_s - plant.zero_s, unit.programs, True, world)

            stand.on_news = look
            return judge_run(scenario, played(plant, scenario)).violations, states.moments

    def listed_hazard(self, scenario: Scenario, violation: Violation) -> str:
        wrong = [fault for fault in scenario.fault if fault.kind in _MISLEADING and fault.at_s < violation.t]
        for one, other in combinations(sorted(wrong, key=lambda fault: fault.at_s), 2):
            if part_of(one)[-1] != part_of(other)[-1] and other.at_s < ends_s(one) + MENDED_S:
                return _TWO_WRONG
        return ""

    def on_virtual_bench(self, scenario: Scenario) -> list[Violation]:
        def picos(site: Any, folder: Any) -> VirtualPicos:
            return VirtualPicos(dict.fromkeys(roles_of(site), site), folder, read=self._flaw.read)

        with Stand(picos, Conditions(scenario.seed)) as stand:
            return judge_run(scenario, played(Plant(stand, scenario.site), scenario)).violations


def _watched(programs: tuple[Any, ...]) -> Iterator[Any]:
    for program in programs:
        yield from (program.majority, *program.majority.partners, *program.unit.sections.each)


def _one_at_a_time(trains: Iterable[Train]) -> list[Train]:
    """Leaves out each train that would be on a point together with an earlier one."""
    kept, busy = [], defaultdict[str, list[Span]](list)
    for train in trains:
        motion = Motion(train, _LONGEST_S, trails_from_road=False)
        own = {
            point: (on[0][0] - 0.02, on[-1][1] + 0.02)
            for point, at_m in train.passes_m
            if (on := merge(motion.axles_in(at_m - 0.5, at_m + 0.5)))
        }
        if not any(overlaps([span, *busy[point]]) for point, span in own.items()):
            kept.append(train)
            for point, span in own.items():
                busy[point].append(span)
    return kept


def _has_a_fault_twice(scenario: Scenario) -> bool:
    return any(
        (one.kind, one.target) == (other.kind, other.target) and overlaps([one.span, other.span])
        for one, other in combinations(scenario.fault, 2)
    )
