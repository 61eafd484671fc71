"""Compiles a validated site and the pin maps into the table of integers that the firmware runs on."""

import math
from typing import Any

from branik.apps.crossing.site import Site
from branik.apps.crossing.table import guard, rail_side, road, tracks
from branik.apps.shared.detection import (
    heads_table,
)
from branik.base.units import ms
from branik.device import table
from branik.device.table import CYCLE_MS

Table = dict[str, Any]

_LONG_CYCLE_MS = 27
_WHEELS_A_SECOND = 15  # at one point; more than that wait for the next cycles


def cycle_ms(site: Site) -> int:
    """Longer for many points, unless a flash would then be too few cycles to judge a lamp in."""
    return _LONG_CYCLE_MS if len(site.points()) > 8 and site.road_signals.flashes_per_min <= 100 else CYCLE_MS


def detection_table(site: Site) -> Table:
    wheels_a_cycle = max(1, round(len(site.points()) * _WHEELS_A_SECOND * cycle_ms(site) / 1000))
    return heads_table(site.board(), len(site.heads()), site.detection, wheels_a_cycle)


def crossing_table(site: Site) -> Table:
    board = site.board()
    delay = site.speed_delay
    return {
        **table.cycle_table(cycle_ms(site)),
        # Labels for the console; nothing is decided by them.
        "names": {
            "site": [site.name],
            "track": [track.name for track in site.track],
            "section": site.sections(),
            "point": [point.name for point in site.points()],
            "head": site.heads(),
            "lamp": site.lamps(),
            "barrier": site.booms(),
            "approach": site.approaches(),
            **rail_side.control_lamp_names(site),
        },
        "wiring": table.kit_wiring() if site.is_kit else table.system_wiring(board),
        **detection_table(site),
        **road.signals_table(site, cycle_ms(site)),
        **road.barriers_table(site),
        **road.meters_table(site),
        **road.fittings_table(site),
        **rail_side.rail_side_table(site),
        "guard": guard.guard_table(site),
        "disturbances": road.disturbances(site),
        # Two long trains that cross at once leave some 200 wheels waiting.
        "announcements": 128 * max(len(site.track), 2),
        "sections": len(site.sections()),
        "tracks": [tracks.track_table(site, track) for track in site.track],
        "points": [
            tracks.point_table(site, track, point) for track in site.track for point in track.points()
        ],
        "line_speed_cms": math.ceil(site.line_speed_kmh / 0.036),
        "warning_ms": ms(site.warning_s),
        "hold_ms": ms(site.hold_s),
        "min_open_ms": ms(site.min_open_s),
        "auto_off_ms": ms(site.auto_off_s or 0),
        "hold_until_clear": int(site.hold_until_clear),
        "max_acceleration_cms2": math.ceil(round(delay.max_acceleration_ms2 * 100, 6)) if delay else 0,
        "speed_margin_permille": math.ceil(round(delay.speed_margin * 1000, 6)) if delay else 0,
    }
