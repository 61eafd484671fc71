"""The small crossings that the hunt draws. Their times are as short as a site file allows."""

import json
import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from hypothesis import strategies as st

from branik.apps.crossing.site import REACTION_S, Site
from branik.evidence.hunt.search import Case, given_keys, rarely

Has = Callable[[str], Any]

# Every site has the same places, in hundredths of the way from the road to a strike-in point, so that a case
# survives a change of options.
OUTER, BRANCH, SIGNAL, INNER = 100, 103, 58, 8
_HALT, _REPEATER, _EARLY_REPEATER, _JOINS = (84, 68), 50, 68, 33

_OPTIONS = {
    "seed": st.integers(0, 17),
    "is_short": rarely(2, True),
    "signal.left": rarely(0, "route", "route-and-strike-in", "route-and-strike-in", "block"),
    "signal.right": rarely(20, "route", "route-and-strike-in", "block"),
    "releases_by_time": rarely(1, True),
    "repeaters": rarely(3, "beyond", "beyond", "beyond", "early"),
    "halt": rarely(3, "pauses", "plain"),
    "branch": rarely(5, "through", "siding", "slow"),
    "layout": rarely(2, "overlap"),
    "second_track": rarely(6, True),
    "control_signal": rarely(3, True),
    "block_line": rarely(3, True),
    "station_link": rarely(0, True),
    "lights": rarely(2, *["traffic-light"] * 3, "red-green", "yellow-red", "two-reds-white"),
    "barriers": rarely(3, "none", "exit", "exit", "exit"),
    "on_new_demand": rarely(1, "fall"),
    "after_broken_boom": rarely(2, "reopen"),
    "obstacle_holds": rarely(4, "all", "exit"),
    "raise_s": rarely(1, [0.8, 1.2]),
    "spare_s": rarely(2, 1),
    "delay": rarely(0, "steady", "steady", "gaining"),
    "auto_off_s": rarely(0, 0.2, 0.2, 1),  # beyond the warning time
    "leave_timeout_s": rarely(1, 2),
    "hold_s": rarely(3, 0.8),
    "min_open_s": rarely(3, 1),
    "hold_until_clear": rarely(6, True),
    "on_lamp_failure": rarely(2, "disturbance"),
    "twin_filaments": rarely(3, True),
    "power": rarely(3, True),
}
# Options hide each other's effects, so a case has those of one or two themes. It keeps to their acts, too.
_THEMES = {
    "counts": "is_short layout halt branch repeaters hold_until_clear leave_timeout_s",
    "closing": "lights barriers on_new_demand raise_s spare_s hold_s min_open_s second_track obstacle_holds",
    "switch-off": "auto_off_s leave_timeout_s halt repeaters raise_s",
    "delay": "delay halt branch repeaters min_open_s raise_s is_short",
    "signal": "signal.left signal.right releases_by_time repeaters halt branch raise_s spare_s is_short",
    "panel": "station_link halt branch layout",
    "equipment": "lights twin_filaments on_lamp_failure power control_signal block_line after_broken_boom",
}
_OFTEN = [*_THEMES, "counts", "closing", "closing", "signal", "signal", "signal"]
OPTIONS = _OPTIONS | {"theme": rarely(0, *_OFTEN), "second_theme": rarely(20, *_OFTEN)}


def themes_of(case: Case) -> list[str]:
    return [theme for name in ("theme", "second_theme") if (theme := case.options[name])]


def fitted(case: Case) -> dict[str, Any]:
    """The options that count."""
    names = [name for theme in themes_of(case) for name in _THEMES[theme].split()]
    return given_keys(**{name: case.options[name] for name in names})


def site_of(case: Case) -> Site:
    return _site(json.dumps(fitted(case)))


def unit_m(site: Site) -> float:
    return site.track[0].points_m[3] / OUTER


@lru_cache(maxsize=64)
def _site(options: str) -> Site:
    has = json.loads(options).get
    unit = 0.32 if has("is_short") else 0.6
    lights = has("lights") or "two-reds"
    has_yellow = lights in ("traffic-light", "yellow-red")
    pre_ring_s = 1.3 if has_yellow else 0.8
    warning_s = round(pre_ring_s + 0.7 + 0.5 * (has("barriers") == "exit") + (has("spare_s") or 0), 1)
    speed_kmh = math.floor((OUTER - INNER) * unit / (warning_s + REACTION_S) * 3.6)
    signals = [
        given_keys(
            approach=f"1.{side}",
            by=by,
            position_m=round(sign * SIGNAL * unit, 2),
            release_after_s=has("releases_by_time") and round(0.6 * warning_s, 1),
        )
        for side, sign in (("left", -1), ("right", 1))
        if (by := has(f"signal.{side}"))
    ]
    free = [name for name in ("1.left", "1.right") if not has(f"signal.{name[2:]}")][:1]
    keys = given_keys(
        name="Hunted",
        bench_model=True,
        line_speed_kmh=speed_kmh,
        warning_s=warning_s,
        hold_s=has("hold_s") or 0.2,
        min_open_s=has("min_open_s") or 0,
        track=_tracks(has, unit, speed_kmh),
        barriers=None if has("barriers") == "none" else _barriers(has, pre_ring_s),
        road_signals=given_keys(
            types=[lights],
            flashes_per_min=120,
            lamp_test_s=2,
            yellow_s=1 if has_yellow else None,
            red_yellow_s=1 if lights == "traffic-light" else None,
            **{key: has(key) for key in ("twin_filaments", "on_lamp_failure")},
        ),
        speed_delay=has("delay")
        and {"max_delay_s": 4, "max_acceleration_ms2": int(has("delay") == "gaining")},
        power=has("power") and {},
        rail_side=given_keys(
            dependent_signal=signals,
            control_signal=has("control_signal") and [{"approach": a, "after_strike_in_m": 3} for a in free],
            reset_wait_s=1 if signals or has("station_link") else None,
            **{key: has(key) for key in ("block_line", "station_link")},
        ),
        auto_off_s=has("auto_off_s") and round(warning_s + has("auto_off_s"), 1),
        **{key: has(key) for key in ("leave_timeout_s", "hold_until_clear")},
    )
    return Site.model_validate(keys)


def _barriers(has: Has, pre_ring_s: float) -> dict[str, Any]:
    has_exit = has("barriers") == "exit"
    return given_keys(
        pre_ring_s=pre_ring_s,
        lower_s=[0.2, 0.4],
        raise_s=has("raise_s") or [0.2, 0.4],
        reserve_s=0.2,
        exit={"pre_ring_s": pre_ring_s + 0.5} if has_exit else None,
        obstacle_holds=has("obstacle_holds") and (has("obstacle_holds") if has_exit else "all"),
        **{key: has(key) for key in ("on_new_demand", "after_broken_boom")},
    )


def _tracks(has: Has, unit: float, speed_kmh: int) -> list[dict[str, Any]]:
    def metres(*places: int) -> list[float]:
        return [round(place * unit, 2) for place in places]

    plain = given_keys(points_m=metres(-OUTER, -INNER, INNER, OUTER), layout=has("layout"))
    repeaters = "beyond" if "block" in (has("signal.left"), has("signal.right")) else has("repeaters")
    repeater = _REPEATER if repeaters == "beyond" else _EARLY_REPEATER
    halt = given_keys(
        between_m=metres(*(-place for place in _HALT)),
        pauses_auto_off=has("auto_off_s") and has("halt") == "pauses",
    )
    is_slow = has("branch") == "slow"
    point_m, joins_m = metres(-SIGNAL - 2 if is_slow else -BRANCH, -_JOINS)
    branch = given_keys(
        point_m=point_m,
        joins_m=joins_m,
        speed_kmh=speed_kmh // 2 if is_slow else None,
        dead_end=has("branch") == "siding",
    )
    first = given_keys(
        repeaters_m=repeaters and metres(-repeater, repeater),
        halt=has("halt") and [halt],
        branch=has("branch") and [branch],
    )
    return [plain | first | {"name": "1"}, *[plain | {"name": "2"}] * bool(has("second_track"))]
