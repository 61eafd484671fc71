"""A first site and scenario, from line speed and a few choices. The site's comments describe its keys."""

import json
import math
import textwrap
from dataclasses import dataclass

from branik.apps.crossing.planning.delay import USUAL_ACCELERATION_MS2, USUAL_MAX_DELAY_S
from branik.apps.crossing.planning.rules import road_point_m, strike_in_m
from branik.apps.crossing.site import LEAST_RESERVE_S, LEAST_WARNING_S, Site
from branik.apps.crossing.train import STRIKE_IN_S
from branik.apps.shared.trains import standard_trains
from branik.base.textfile import Table, keys_of, table_of

PRE_RING_S = 15
LOWER_S = (6, 10)
RAISE_S = (4, 8)
EXIT_PRE_RING_S = PRE_RING_S + LOWER_S[1]  # once the entry barriers are down
_TRAIN = "suburban"
_REOPENING_S = 20  # with room for the barriers to rise
LEAST_WARNINGS_S = {
    "none": LEAST_WARNING_S,
    "half": PRE_RING_S + LOWER_S[1] + LEAST_RESERVE_S,
    "full": EXIT_PRE_RING_S + LOWER_S[1] + LEAST_RESERVE_S,
}


@dataclass(frozen=True)
class Choices:
    name: str
    speed_kmh: float
    warning_s: float
    road_width_m: float
    tracks: int
    layout: str
    barriers: str  # none, half or full
    signals: str
    signal_count: int
    delay: str  # none, accelerating or steady
    board: str = "full"

    def points_m(self) -> list[int]:
        """Rounded outwards: the strike-in points to tens."""
        inner_m = road_point_m(self.road_width_m)
        outer_m = math.ceil((inner_m + strike_in_m(self.speed_kmh, self.warning_s)) / 10) * 10
        return [-outer_m, -inner_m, inner_m, outer_m]


def _toml(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return json.dumps(value, ensure_ascii=False)


def _comment(words: str | None) -> list[str]:
    return textwrap.wrap(str(words), 100, initial_indent="# ", subsequent_indent="# ", break_on_hyphens=False)


def _table(path: str, keys: dict[str, object], *offered: str, explained: bool = True) -> list[str]:
    """The `offered` keys are shown with their defaults, ready to be uncommented."""
    model: type[Table] = Site
    lines = [""]
    for name in path.split(".") if path else ():
        field = keys_of(model)[name]
        model = table_of(field.annotation) or model
    if path:
        lines += _comment(field.description) * explained
        lines.append("[[track]]" if path == "track" else f"[{path}]")
    for key in (*keys, *offered):
        field = keys_of(model)[key]
        lines += _comment(field.description) * explained
        lines.append(f"{key} = {_toml(keys[key])}" if key in keys else f"#{key} = {_toml(field.default)}")
    return lines


def site_text(choices: Choices, schema_name: str | None) -> str:
    lines = [f"#:schema ./{schema_name}", ""] if schema_name else []
    lines += [
        "# Positions are metres along the track from the road's centre. A key behind a # shows its default.",
        "# Put in your own barriers' times and lamps' currents, then run `branik check` on this file.",
    ]
    is_kit = choices.board == "kit"  # which is offered no key that it would refuse
    top = {
        "name": choices.name,
        **({"board": choices.board} if is_kit else {}),
        "line_speed_kmh": choices.speed_kmh,
        "warning_s": choices.warning_s,
        "road_width_m": choices.road_width_m,
    }
    lines += _table("", top, "hold_s", "min_open_s", "hold_until_clear")
    for number in range(1, choices.tracks + 1):
        track = {"name": str(number), "points_m": choices.points_m(), "layout": choices.layout}
        lines += _table("track", dict(track), explained=number == 1)
    signals = {"types": [choices.signals] * choices.signal_count}
    lamp_keys = ("lamp_test_s",) if is_kit else ("lamp_least_ma", "lamp_greatest_ma", "twin_filaments")
    lines += _table("road_signals", dict(signals), "bells", *lamp_keys)
    if choices.barriers != "none":
        times = {"pre_ring_s": PRE_RING_S, "lower_s": LOWER_S, "raise_s": RAISE_S}
        lines += _table("barriers", times, "on_new_demand", *(() if is_kit else ("obstacle_holds",)))
    if choices.barriers == "full":
        lines += _table("barriers.exit", {"pre_ring_s": EXIT_PRE_RING_S})
    if choices.delay != "none":
        gain_ms2 = USUAL_ACCELERATION_MS2 if choices.delay == "accelerating" else 0
        rule: dict[str, object] = {"max_delay_s": USUAL_MAX_DELAY_S, "max_acceleration_ms2": gain_ms2}
        lines += _table("speed_delay", rule, "speed_margin")
    lines += _table("rail_side", {}, "control_signals", "automatic_block", "stop_near_road")
    return "\n".join(lines) + "\n"


def scenario_text(choices: Choices, site_file: str) -> str:
    """One train at line speed, until it has left the site."""
    run_m = 2 * choices.points_m()[-1] + standard_trains()[_TRAIN][-1]
    duration_s = math.ceil(STRIKE_IN_S + run_m / choices.speed_kmh * 3.6) + _REOPENING_S
    return f"""\
# `branik run` plays this file against the pair, and judges the run by the safety rules.
name = "One train at line speed"
site = {_toml(site_file)}
duration_s = {duration_s}

[[train]]
kind = "{_TRAIN}"
side = "left"
speed_kmh = {_toml(choices.speed_kmh)}

# Besides those rules: the road is open again at the end.
[[expect]]
signal = "warning"
value = false
at_s = {duration_s}

# To try a fault, remove the # from these lines. The pair carries on over its other CAN bus.
#[[fault]]
#at_s = 5
#kind = "can_cut"
#target = "can1"
"""
