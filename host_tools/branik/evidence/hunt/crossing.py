"""What the hunt may do at a crossing: its sites, and the trains, commands and faults on them."""

import json
import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations
from typing import Any, get_args

from hypothesis import strategies as st

from branik.apps.crossing import rail_side
from branik.apps.crossing.faults import FAULT_KINDS, LOAD_FAULTS, targets
from branik.apps.crossing.judge import judge_run
from branik.apps.crossing.scenario import Command, Scenario
from branik.apps.crossing.site import REACTION_S, Site
from branik.apps.shared.motion import Motion
from branik.base.result import Violation
from branik.device.image.contents import as_source
from branik.evidence.crossing.flaws import Flaw
from branik.evidence.hunt.listed import crossing_hazard
from branik.evidence.hunt.quick_bench import QuickBench
from branik.evidence.hunt.search import Case, Draw, Row, States, given_keys, rarely
from branik.evidence.own_firmware import own_firmware, switch_guard_off
from branik.evidence.playing import virtual_pair

# Every site has the same places, counted from the road, so that a case survives a change of options.
_OUTER_M, _HALT_M, _SIGNAL_M, _REPEATER_M, _JOINS_M, _INNER_M = 60, (52, 42), 35, 30, 20, 5
_CLEAR_M, _AWAY_M = 25, 85  # the longest train has left the road section; and the site
_TRAINS = ([0, 3], [0, 3], [0, 2, 5, 7], [0, 2, 14, 16])
_CRAWL_S = 85  # more than any of these sites' safe waits
_RAMP_S, _KEY_GAP_S = 0.02, 0.25  # a train has its speed within half a metre
_COMMANDS = [
    do
    for do in get_args(Command.model_fields["do"].annotation)
    if not any(word in do for word in ("test", "heat", "silence", "route", "y_block", "r_block"))
]
_UNDOING = {"switch_on": "switch_off", "block": "unblock", **dict(rail_side.STATES.values())}
_FAULTS = [
    *["head_spike", "head_spike", "head_stuck", "head_open", "power_off", "can_cut", "line_cut"] * 3,
    *(kind for kind in FAULT_KINDS if kind.startswith(("barrier", "boom", "block_", "control_", "contact_"))),
    *("lamp_open", "obstacle", "mains_lost", "signal_contacts_agree", "button_stuck", *sorted(LOAD_FAULTS)),
]
_OPTIONS = {
    "seed": st.integers(0, 17),
    "signal.left": rarely(2, "route", "route-and-strike-in", "block"),
    "signal.right": rarely(12, "route", "route-and-strike-in", "block"),
    "releases_by_time": rarely(2, True),
    "repeaters": rarely(1, True),
    "halt": rarely(6, "pauses", "plain"),
    "branch": rarely(12, "through", "siding"),
    "layout": rarely(3, "overlap"),
    "second_track": rarely(8, True),
    "control_signal": rarely(8, True),
    "block_line": rarely(10, True),
    "station_link": rarely(8, True),
    "lights": rarely(3, "traffic-light", "traffic-light", "red-green", "yellow-red", "two-reds-white"),
    "barriers": rarely(3, "none", "exit", "exit"),
    "on_new_demand": rarely(2, "fall"),
    "after_broken_boom": rarely(4, "reopen"),
    "obstacle_holds": rarely(6, "all", "exit"),
    "raise_s": rarely(1, [0.8, 1.2]),
    "spare_s": rarely(1, 1),
    "delay": rarely(4, "steady", "steady", "gaining"),
    "auto_off_s": rarely(2, 1.5, 3),
    "leave_timeout_s": rarely(4, 2),
    "hold_s": rarely(2, 0.8),
    "min_open_s": rarely(3, 1),
    "hold_until_clear": rarely(6, True),
    "power": rarely(12, True),
    "twin_filaments": rarely(12, True),
}


@lru_cache(maxsize=256)
def _site(options: str) -> Site:
    has = json.loads(options).get
    lights = has("lights") or "two-reds"
    has_yellow = lights in ("traffic-light", "yellow-red")
    pre_ring_s = 1.3 if has_yellow else 0.8
    barriers = given_keys(
        pre_ring_s=pre_ring_s,
        lower_s=[0.2, 0.4],
        raise_s=has("raise_s") or [0.2, 0.4],
        reserve_s=0.2,
        exit={"pre_ring_s": pre_ring_s + 0.5} if has("barriers") == "exit" else None,
        obstacle_holds=has("obstacle_holds")
        if has("barriers") == "exit"
        else has("obstacle_holds") and "all",
        **{key: has(key) for key in ("on_new_demand", "after_broken_boom")},
    )
    warning_s = round(pre_ring_s + 0.7 + 0.5 * (has("barriers") == "exit") + (has("spare_s") or 0), 1)
    signals = [
        given_keys(
            approach=f"1.{side}",
            by=by,
            position_m=sign * _SIGNAL_M,
            release_after_s=has("releases_by_time") and round(0.6 * warning_s, 1),
        )
        for side, sign in (("left", -1), ("right", 1))
        if (by := has(f"signal.{side}"))
    ]
    plain = {"points_m": [-_OUTER_M, -_INNER_M, _INNER_M, _OUTER_M], "layout": has("layout")}
    halt = given_keys(
        between_m=[-m for m in _HALT_M], pauses_auto_off=has("auto_off_s") and has("halt") == "pauses"
    )
    track = given_keys(
        **plain,
        name="1",
        repeaters_m=[-_REPEATER_M, _REPEATER_M]
        if has("repeaters") or any(signal["by"] == "block" for signal in signals)
        else None,
        halt=has("halt") and [halt],
        branch=has("branch")
        and [{"point_m": -_OUTER_M - 2, "joins_m": -_JOINS_M, "dead_end": has("branch") == "siding"}],
    )
    free = [name for name in ("1.left", "1.right") if not has(f"signal.{name[2:]}")][:1]
    keys = given_keys(
        name="Hunted",
        bench_model=True,
        line_speed_kmh=math.floor((_OUTER_M - _INNER_M) / (warning_s + REACTION_S) * 3.6),
        warning_s=warning_s,
        hold_s=has("hold_s") or 0.2,
        min_open_s=has("min_open_s") or 0,
        track=[track, *[given_keys(**plain, name="2")] * bool(has("second_track"))],
        barriers=None if has("barriers") == "none" else barriers,
        road_signals=given_keys(
            types=[lights],
            flashes_per_min=120,
            yellow_s=1 if has_yellow else None,
            red_yellow_s=1 if lights == "traffic-light" else None,
            twin_filaments=has("twin_filaments"),
        ),
        speed_delay=has("delay")
        and {"max_delay_s": 4, "max_acceleration_ms2": (has("delay") == "gaining" and 1) or 0},
        power=has("power") and {},
        rail_side=given_keys(
            dependent_signal=signals,
            control_signal=has("control_signal") and [{"approach": a, "after_strike_in_m": 9} for a in free],
            reset_wait_s=1 if signals or has("station_link") else None,
            **{key: has(key) for key in ("block_line", "station_link")},
        ),
        **{key: has(key) for key in ("auto_off_s", "leave_timeout_s", "hold_until_clear")},
    )
    return Site.model_validate(keys)


def site_of(case: Case) -> Site:
    return _site(json.dumps(case.options | {"seed": None}))


class CrossingGround:
    """A row is a command, a fault, a train, or a train's next move. A train's places count from its side."""

    options, reach_s = _OPTIONS, 2.5
    listed_hazard = staticmethod(crossing_hazard)

    def __init__(self, flaw: Flaw | None = None) -> None:
        """A flaw comes with the guard off."""
        self._read = flaw.read if flaw else as_source
        self._firmware = own_firmware(flaw.edits if flaw else None)
        if flaw:
            switch_guard_off(self._firmware)

    def act(self, case: Case, at_s: float, draw: Draw) -> list[Row]:
        site = site_of(case)
        trains = [row for row in case.rows if row.get("track") in [track.name for track in site.track]]
        acts = [self._train] * (3 if trains else 5) + [self._move] * bool(trains)
        acts += [self._command, self._fault] * 2 + [self._signal] * 4 * bool(rail_side.main_signals(site))
        act = draw.one(*acts)
        rows = list(act(site, trains, at_s, draw))
        if act not in (self._train, self._move) and draw.chance(0.5):  # most harm shows only to a train
            act = draw.one(self._train, self._move) if trains else self._train
            rows += act(site, trains, round(at_s + self._gap_s(site, draw), 3), draw)
        return rows

    def _train(self, site: Site, trains: list[Row], at_s: float, draw: Draw) -> Iterator[Row]:
        track = draw.one(*site.track)
        train: Row = {
            "at_s": at_s,
            "train": draw.of(st.integers(0, 0xFFFF)),  # the name by which its moves know it
            "track": track.name,
            "sign": draw.one(1, 1, 1, -1),
            "via": [point.name for point in track.branches() if draw.chance(0.5)],
            "axles_m": draw.one(*_TRAINS),
            "share": draw.one(1, 1, 1, 1, 0.7, 0.45),  # of line speed
            "to_m": _AWAY_M,
        }
        if draw.chance(0.5):
            train["to_m"] = self._place(site, train, draw)
            run_s = (train["to_m"] + _OUTER_M) * 3.6 / site.line_speed_kmh / train["share"]
            yield self._onwards(site, train, at_s + run_s + self._gap_s(site, draw), draw)
        yield train

    def _move(self, site: Site, trains: list[Row], at_s: float, draw: Draw) -> Iterator[Row]:
        train = draw.one(*trains)
        if draw.chance(0.5):
            yield self._onwards(site, train, at_s, draw) | {"to_m": self._place(site, train, draw)}
            at_s += 1 + self._gap_s(site, draw)
        yield self._onwards(site, train, at_s, draw)

    def _onwards(self, site: Site, train: Row, at_s: float, draw: Draw) -> Row:
        to_m, share = draw.one(1, 1, 1, -1) * _AWAY_M, draw.one(1, 1, train["share"])
        return {"at_s": round(at_s, 3), "train": train["train"], "to_m": to_m, "share": share}

    def _place(self, site: Site, train: Row, draw: Draw) -> float:
        """For the first axle: before a point or a signal, on it, or just beyond it with part or all."""
        places = [point.position_m * train["sign"] for point in site.track_named(train["track"]).points()]
        places += [-_SIGNAL_M - 2] * 4 * bool(site.rail_side.dependent_signal)
        return float(draw.one(*places) + draw.one(-1, -1, -1, 0, 1, train["axles_m"][-1] + 1))

    def _gap_s(self, site: Site, draw: Draw) -> float:
        is_long = site.rail_side.has_link and draw.chance(0.01)
        return _CRAWL_S if is_long else draw.between(*draw.one((0, 0.3), (0, 2), (1, 4)))

    def _signal(self, site: Site, trains: list[Row], at_s: float, draw: Draw) -> Iterator[Row]:
        approach = draw.one(*site.rail_side.main_signals(site.approaches()))
        is_block = approach in rail_side.signals_of(site, True)
        orders = rail_side.STATES["block_occupied" if is_block else "route_set"]
        first = draw.one(0, 0, 1)
        for number in range(first, first + draw.one(1, 1, 2, 2, 3)):
            yield {"at_s": round(at_s, 3), "do": orders[number % 2], "target": approach}
            at_s += 0.01 + self._gap_s(site, draw)

    def _command(self, site: Site, trains: list[Row], at_s: float, draw: Draw) -> Iterator[Row]:
        own = [do for do in _COMMANDS if site.rail_side.has_link or "panel" not in do]
        do = draw.one(*own, *["switch_on", "block"] * 3)
        names = site.sections() if "section" in do else site.approaches() if "block" in do else []
        row = given_keys(at_s=at_s, do=do, target=draw.one("all", names[0], *names) if names else None)
        # A key acts a little after it is turned.
        yield row | {"at_s": round(max(at_s - Command(**row).done_s() + at_s + 0.06, 0), 3)}
        if (undo := _UNDOING.get(do.removeprefix("panel_"))) and draw.chance(0.8):
            yield row | {"at_s": round(at_s + self._gap_s(site, draw), 3), "do": undo}

    def _fault(self, site: Site, trains: list[Row], at_s: float, draw: Draw) -> Iterator[Row]:
        kind = draw.one(*_FAULTS)
        names = targets(site, FAULT_KINDS[kind].target)
        # A link is cut whole, and a stuck selector is known to misdirect any command.
        names = [name for name in names if "select" not in name and (kind != "line_cut" or "." not in name)]
        if not names:
            return
        until_s = round(at_s + draw.one(draw.between(0.003, 0.06), 0.003 + self._gap_s(site, draw), 8), 3)
        row: Row = {"at_s": at_s, "until_s": until_s, "kind": kind, "target": draw.one(*names)}
        yield row
        if draw.chance(
            0.8 if kind == "can_cut" else 0.3
        ):  # the other head of that point, the other system, and so on
            twin = names[min(names.index(row["target"]) ^ 1, len(names) - 1)]
            lag_s = draw.one(0, 0, draw.between(0, 0.002), draw.between(0, 0.1))
            yield row | {"target": twin, "at_s": round(at_s + lag_s, 3), "until_s": round(until_s + lag_s, 3)}
        if draw.chance(0.6) and until_s < at_s + 8:
            yield {"at_s": round(until_s + 0.8, 3), "do": draw.one("reset_faults", "basic_state")}

    def scenario(self, case: Case) -> Scenario | None:
        site, rows = site_of(case), sorted(case.rows, key=lambda row: row["at_s"])
        trains = [_driven(site, row, rows) for row in rows if "axles_m" in row]
        ends_s = [row["at_s"] + site.warning_s for row in rows if "train" not in row]
        end_s = max(ends_s + [done_s for _, done_s in trains], default=0) + 1
        if not 1 < end_s < 1.5 * _CRAWL_S:
            return None
        scenario = Scenario.model_validate(
            {
                "site": site,
                "seed": case.options["seed"] or 0,
                "duration_s": round(end_s, 2),
                "train": [train for train, _ in trains],
                "command": list(_in_turn([row for row in rows if "do" in row])),
                "fault": [row for row in rows if "kind" in row],
            }
        )
        return None if _collide(scenario) else scenario

    def play(self, scenario: Scenario) -> tuple[list[Violation], States]:
        states = States(_watched)
        recording = QuickBench(self._firmware, scenario).play(states.look)
        return judge_run(scenario, recording).violations, states

    def on_virtual_bench(self, scenario: Scenario) -> list[Violation]:
        with virtual_pair(scenario, self._read) as session:
            return judge_run(scenario, session.play(scenario)).violations


def _watched(program: Any) -> list[Any]:
    crossing, station = program.crossing, getattr(program.rail_side, "_station", None)
    parts = [
        program.system.pair,
        crossing.sequence,
        crossing.commands,
        *crossing.sections,
        *crossing.watchers,
    ]
    parts += [part for track in crossing.tracks for part in (track.road, *track.approaches)]
    return parts + (station._signals if station else [])


def _driven(site: Site, train: Row, rows: list[Row]) -> tuple[Row, float]:
    """It strikes in at its time, and each move begins at its own, or when the last has ended.
    Also gives when it has stopped for good, or left the road behind.

    Where a delay counts on its speed it keeps to that, and so is never ahead of one that did not stop.
    """
    moves = [train, *(row for row in rows if row.get("train") == train["train"] and "sign" not in row)]
    sign, top_ms = train["sign"], site.line_speed_kmh / 3.6
    may_gain = not any(site.delay_in(f"{train['track']}.{side}") for side in ("left", "right"))
    t, speed_ms = 0.0, top_ms * train["share"]
    start_m = at_m = -_OUTER_M - 0.2 - 2 * bool(train["via"] and sign > 0) - speed_ms * train["at_s"]
    speeds = [(t, speed_ms)]
    for move in moves:
        run_m = move["to_m"] - at_m
        if move is not train:
            speed_ms = math.copysign(top_ms * (move if may_gain else train)["share"], run_m)
            if run_m / speed_ms < 1.1 * _RAMP_S:
                continue
            t = max(t + 0.05, move["at_s"])
            speeds += [(t, 0), (t + _RAMP_S, speed_ms)]
            t += _RAMP_S / 2
        t, at_m = t + max(run_m / speed_ms + _RAMP_S / 2, _RAMP_S + 0.01), move["to_m"]
        speeds += [(t - _RAMP_S, speed_ms), (t, 0)]
    row = {key: train[key] for key in ("track", "via", "axles_m")} | {
        "start_m": round(sign * start_m, 3),
        "speed_kmh": [(round(t, 4), round(sign * speed * 3.6, 2)) for t, speed in speeds],
    }
    return row, max(t - (abs(at_m) == _AWAY_M) * (_AWAY_M - _CLEAR_M) / abs(speed_ms), moves[-1]["at_s"] + 1)


def _in_turn(commands: list[Row]) -> Iterator[Row]:
    """The judge takes a key to act at its time, so none may have to wait for the operator's hand."""
    free_s = _KEY_GAP_S / 2
    for row in commands:
        if (command := Command(**row)).place != "signal box":
            row = row | {"at_s": round(max(command.at_s, free_s), 3)}
            free_s = Command(**row).done_s() + _KEY_GAP_S
        yield row


def _collide(scenario: Scenario) -> bool:
    """A train that has left the site is out of the way."""
    motions = [(train.track, Motion(train, scenario.duration_s)) for train in scenario.train]
    for (track, one), (other_track, other) in combinations(motions, 2):
        for tenth in range(round(10 * scenario.duration_s) * (track == other_track)):
            (low_m, high_m), (other_low_m, other_high_m) = (
                one.extent_m(tenth / 10),
                other.extent_m(tenth / 10),
            )
            from_m, to_m = max(low_m, other_low_m), min(high_m, other_high_m)
            if from_m < to_m + 3 and min(abs(from_m), abs(to_m)) < _OUTER_M + 6:
                return True
    return False
