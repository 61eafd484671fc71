"""Named mistakes in the interlocking's deciding code. Each is made in a copy, and fits any scenario.

BareRailway(logic=MISTAKES[name].logic())                          # the deciding code on CPython
VirtualPicos(sites, folder, read=MISTAKES[name].read)              # the virtual bench
"""

import importlib
import sys
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import spec_from_loader
from types import CodeType
from typing import Any

from branik.base import firmware_modules
from branik.device.image.contents import as_source
from branik.evidence.own_firmware import Edit

_PACKAGE = "interlocking"


class Mistake:
    def __init__(self, rule: str, *edits: tuple[str, str, str]) -> None:
        """`rule` is the judge's that it breaks. An edit is a module, its sound text, and the wrong one."""
        self.rule = rule
        self.edits = [Edit(f"{_PACKAGE}.{module}", old, new) for module, old, new in edits]

    def read(self, path: str) -> tuple[str, bytes]:
        """One file of the spoilt firmware."""
        _, source = as_source(path)
        for edit in self.edits:
            if _path_of(edit.module) == path:
                source = edit.applied(source.decode()).encode()
        return path, source

    def logic(self) -> Any:
        """The spoilt `interlocking.station.Station`."""
        firmware_modules.prepare()
        shared, finder = _take_modules(), _Finder(self)
        sys.meta_path.insert(0, finder)
        try:
            return importlib.import_module(f"{_PACKAGE}.station").Station
        finally:
            sys.meta_path.remove(finder)
            _take_modules()
            sys.modules.update(shared)


class _Finder(SourceFileLoader):
    def __init__(self, mistake: Mistake) -> None:
        self._mistake = mistake

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        is_edited = any(edit.module == name for edit in self._mistake.edits)
        return spec_from_loader(name, self, is_package=False) if is_edited else None

    def get_filename(self, name: str | None = None) -> str:
        return f"planted {name}"

    def get_code(self, fullname: str) -> CodeType:
        return compile(self._mistake.read(_path_of(fullname))[1], self.get_filename(fullname), "exec")


def _path_of(module: str) -> str:
    return module.replace(".", "/") + ".py"


def _take_modules() -> dict[str, Any]:
    return {name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] == _PACKAGE}


_CANCEL_FREES = ("route", "if self._taken_ms:", "if False:")
_CLEAR_IS_OVER = ("route", 'self.clear: int = row["clear"]', 'self.clear: int = row["over"]')
_NO_BLOCK = (
    "block",
    "def refusal_of_exit(self) -> int:",
    "def refusal_of_exit(self) -> int:\n        return 0",
)
_NO_MACHINES = ("route", 'row["machines"]', '[0] * len(row["machines"])')
_FREED_BY_HEAD = ("route", "not occupied & self._to_leave", "self.passage.head == self.passage.last")
_ENTRIES_ONLY = ("route", "if changed & watched", "if changed & occupied & watched")
_NO_CONFLICTS = ("route", 'bytes(row["conflicts"])', 'bytes(len(row["conflicts"]))')
_HEAD_ALONE = ("passage", "and not occupied & self._short_of", "")
_RESTART = "self.enter(self.state)"
_NO_RELAY = ("station", "services |= words.HEALTHY", "services |= 0 if self.routes.held else words.HEALTHY")

# What the firmware of version 0.1 did.
OF_0_1 = {
    "a dip of the supply passes for a train": Mistake(
        "point_moved", ("passage", '= row["run_ms"]', '= [0] * len(row["run_ms"])')
    ),
    "approach locking covers the signal's section alone": Mistake(
        "point_moved", ("locking", "if occupied & sections and", "if occupied & sections & route.path[0] and")
    ),
    "approach locking rests on the detector": Mistake(
        "point_moved", ("block", "self.announced or self._occupied", "self.announced")
    ),
    "a restart gives the road back": Mistake("crossing", ("station", "self.promises.calls()", "0")),
    "the wait after a failure runs on under a moving train": Mistake(
        "point_moved", ("promises", "if has_moved else", "if False else")
    ),
    "the neighbour is not told of a bar before the entry signal": Mistake(
        "barred", ("block", "self._sections.barred & reach", "self._sections.barred & self.section")
    ),
    "a barred point is thrown": Mistake(
        "barred", ("commands", "worked_in = 0 if forced else", "worked_in = 0 if True else")
    ),
    "a shunting route is cancelled under its move": Mistake(
        "point_moved",
        _CANCEL_FREES,
        (
            "locking",
            "if route.may_hold_a_train(",
            "if route.signal.kind != aspects.SHUNT and route.may_hold_a_train(",
        ),
    ),
    "a shunting route is freed with its move just past the signal": Mistake("point_moved", _CANCEL_FREES),
    "the road opens with a move in its section": Mistake(
        "crossing", ("road", "self.switches or occupied & self._sections", "self.switches")
    ),
    "no train arrives on a track of two sections": Mistake(
        "needless_lock", ("passage", "tail == self._track_at and", "tail == self.last and")
    ),
    "call-on passes a point that was cut off half way": Mistake(
        "points", ("routes", "machines & points.adrift & ~points.clamped", "0")
    ),
    "call-on does not wait for the road": Mistake("crossing", ("routes", "self._road.closing", "0")),
}
_OUTWARD_LINE = (
    "block",
    "self.announced or self._occupied",
    "self.announced or self._occupied and self.direction != OUTWARD",
)
_PRESENT_DETECTION = (
    (
        "points",
        "(self.adrift | elsewhere | free) & ~self.in_place",
        "(self.adrift | self.running | free) & ~(self.straight | self.diverging)",
    ),
)
MISTAKES = OF_0_1 | {
    "a train on an outward line is taken to run away": Mistake("point_moved", _OUTWARD_LINE),
    "an emergency change unlocks an entry": Mistake("point_moved", _OUTWARD_LINE),
    "call-on forgets where a cranked point was seen": Mistake("points", *_PRESENT_DETECTION),
    "call-on forgets that a point never started": Mistake("points", *_PRESENT_DETECTION),
    "a cancelled shunting route waits for no slow move": Mistake(
        "point_moved", ("route", 'row["run_up_ms"]', 'row["run_up_ms"] // 2')
    ),
    "a cancelled shunting route waits for no move to brake": Mistake(
        "point_moved", ("route", 'row["run_up_ms"]', "1000")
    ),
    "a section starts a timed release afresh only once": Mistake(
        "point_moved",
        ("route", _RESTART, f"self._watched &= ~changed\n            {_RESTART}"),
        _ENTRIES_ONLY,
    ),
    "a section that clears starts no timed release afresh": Mistake("point_moved", _ENTRIES_ONLY),
    "an exit's timed release ignores its train behind the signal": Mistake(
        "point_moved", ("route", 'row["watched"]', "self.over | self.path[0]")
    ),
    "the overlap's time runs on under a moving train": Mistake(
        "point_moved", ("route", "RELEASING else self._stops_in", "RELEASING else 0")
    ),
    "the clock frees an overlap while its train slides into it": Mistake(
        "point_moved", ("route", ' | row["overlap"]', "")
    ),
    "a dip and wagons pass for a shunting move": Mistake("point_moved", ("passage", 'row["may_part"]', "1")),
    "a timed release does not wait for a slow shunting move": Mistake(
        "point_moved", ("route", "self.left_ms, self.unseen_ms()", "self.left_ms, 0")
    ),
    "a cancelled shunting route frees a point behind its signal": Mistake(
        "point_moved", ("route", 'row["near"]', 'row["near"] & self.path[0]')
    ),
    "the clock frees a point ahead of a move that draws up to its signal": Mistake(
        "point_moved", ("route", 'row["far"]', "0")
    ),
    "the road behind a shunting signal opens for the move to set back over": Mistake(
        "crossing", ("road", 'table["road_sections"]', "self._own")
    ),
    "an exit clears against a train that is called on": Mistake(
        "paths_meet", ("locking", "if is_head_on or", "if")
    ),
    "a shunting route locks no point behind its signal": Mistake("point_moved", _NO_MACHINES),
    "a dip passes for the head at a derailer": Mistake("point_moved", _HEAD_ALONE),
    "routes that face each other within a track do not conflict": Mistake("paths_meet", _NO_CONFLICTS),
    "a reset does not wait for a slow shunting move": Mistake(
        "point_moved", ("station", "self.routes.unseen_ms", "0")
    ),
    "a failed section passes for a train at the overlap's end": Mistake(
        "point_moved", ("route", "= self._stops_in &", "= self._track &")
    ),
    "an exit clears towards a signal that cannot go back to stop": Mistake(
        "line_block", ("routes", "entry.can_stop()", "entry.aspect")
    ),
    "an exit clears towards a dark entry signal": Mistake("line_block", ("block", "self.heard & UNLIT", "0")),
    "the operator's switch does not close the road": Mistake(
        "crossing", ("road", "calls = BOTH_APPROACHES", "pass")
    ),
    "the clock frees the track ahead of a slow train": Mistake(
        "paths_meet", ("route", "self.passage.has_room_ahead(occupied)", "False")
    ),
    "wagons beyond a section that flickers pass for the head": Mistake(
        "point_moved",
        ("passage", "self._track_at - 1 :", "self._arrives_at - 1 :"),
        _FREED_BY_HEAD,
    ),
    "a cancelled route is freed as its move enters a failed section": Mistake(
        "point_moved", ("route", "is_entered or self.may_hold_a_train(occupied)", "is_entered")
    ),
    "a route proves no derailer within its signal's section": Mistake("points", _NO_MACHINES),
    "the road opens behind a move that is short of the signal that faces back": Mistake(
        "crossing", ("road", 'table["road_sections"]', 'table["road_sections"] & table["road_sections"] >> 1')
    ),
    "a train that reaches the signal starts no timed release afresh": Mistake(
        "point_moved", ("route", 'row["watched"]', "self.over")
    ),
    "a reset forgets that the operator closed the road": Mistake(
        "crossing",
        (
            "station",
            "self.indications.unacknowledged = 0",
            "self.indications.unacknowledged = self.road.switches = 0",
        ),
    ),
    "a train releases the route ahead of one that is called on": Mistake(
        "crossing", ("route", "passage.is_shared = True", "pass")
    ),
    "an exit locks no point behind its signal": Mistake(
        "point_moved",
        (
            "route",
            'row["machines"]',
            '[m & ~max([0] + [a[1] for a in self.approaches]) for m in row["machines"]]',
        ),
    ),
    "an exit ignores a bar behind its signal": Mistake(
        "barred", ("route", '= row["barred_by"]', '= row["barred_by"] & (self.over | self.path[0])')
    ),
    "one flicker passes for the head at the road": Mistake("crossing", _HEAD_ALONE, _FREED_BY_HEAD),
    "the road opens behind a move that may set back": Mistake(
        "crossing", ("road", 'table["road_sections"]', 'table["road_sections"] & -table["road_sections"]')
    ),
    "a shunting signal stays white before wagons": Mistake(
        "commanded", ("route", "elif self._is_in_berth:", "elif False:")
    ),
    "no conflicts": Mistake("paths_meet", _NO_CONFLICTS),
    "no approach locking": Mistake("point_moved", ("locking", "if self._is_approached(route):", "if False:")),
    "the overlap is freed as the train arrives": Mistake(
        "point_moved", ("route", 'table["overlap_ms"]', "1")
    ),
    "an occupied point moves": Mistake("point_moved", ("points", 'table["machine_sections"]', "[0] * 24")),
    "sections are not proved": Mistake("occupied", ("routes", "route.clear & sections.occupied", "0")),
    "the overlap is not proved": Mistake("occupied", _CLEAR_IS_OVER),
    "the flank is not proved": Mistake("flank", _CLEAR_IS_OVER),
    "points are not proved": Mistake("points", _NO_MACHINES),
    "a bar drops no signal": Mistake("barred", ("routes", "route.barred_by & sections.barred", "0")),
    "an exit ignores the next station's bar": Mistake(
        "barred",
        ("block", "(self.word | self.heard) & BARRED)", "self.word & BARRED)"),
    ),
    "an exit ignores the block": Mistake("line_block", _NO_BLOCK),
    "the block ends short of the next entry signal": Mistake(
        "occupied", ("block", "self._sections.occupied & reach", "self._sections.occupied & self.section")
    ),
    "the crossing is not called": Mistake("crossing", ("route", 'row["calls"]', '[0] * len(row["calls"])')),
    "signals ignore the fault relay": Mistake("pair", _NO_RELAY),
    "the relay drops for nothing": Mistake("false_fault", _NO_RELAY),
    "call-on never ends": Mistake("call_on", ("route", 'table["call_on_ms"]', "600_000")),
    "a signal clears again": Mistake("commanded", ("routes", "route.enter(STOPPED)", "route.enter(PROCEED)")),
    "full speed over a diverging point": Mistake("aspect", ("route", 'row["limited"]', "0")),
    "2000 Hz magnets are always shorted": Mistake(
        "magnet", ("signals", "if magnet != aspects.HZ_2000:", "if True:")
    ),
    "no cut-off": Mistake("motor", ("points", 'table["cutoff_ms"]', "60_000")),
}
