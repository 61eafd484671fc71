"""The table's rail side: control signals, the line to the block, and the link to a station."""

import math
from typing import Any

from branik.apps.crossing.site import Site
from branik.base import firmware_modules
from branik.base.units import ms
from branik.device import table as boards
from branik.device import wiring

_line = firmware_modules.load("crossing_line.messages")


def rail_side_table(site: Site) -> dict[str, Any]:
    rail_side, approaches = site.rail_side, site.approaches()
    if not rail_side.is_wired:
        return {}
    own: dict[str, Any] = {"block_line": int(rail_side.block_line)}
    table = {"rail_side": own}
    if lamps := rail_side.control_lamps():

        def mask(*names: str) -> int:
            return sum(1 << lamps[name] for name in names if name in lamps)

        own["whites"] = [mask(f"{approach}.white", f"{approach}.repeater") for approach in approaches]
        own["yellows"] = mask(*(f"{approach}.yellow" for approach in approaches))
    if rail_side.has_link:
        own["reset_wait_ms"] = ms(rail_side.reset_wait_s)
        longest_m = max(track.to_road_m(point.position_m) for track in site.track for point in track.points())
        longest_m = max(longest_m, *(track.points_m[2] - track.points_m[1] for track in site.track))
        own["crawl_wait_ms"] = ms(max(rail_side.reset_wait_s, site.crawl_s(longest_m)))
        own["signals"] = [
            {
                "approach": approaches.index(signal.approach),
                "closes_road": int(signal.by == "route"),
                "by_route": int(signal.by != "block"),
                "release_ms": math.ceil(1000 * (signal.release_after_s or signal.least_warning_s(site))),
                "run_ms": math.floor(3600 * signal.run_m(site) / site.line_speed_kmh),
                "safe_wait_ms": ms(site.crawl_s(signal.run_m(site))),
                "is_watched": int(signal.is_watched(site)),
                "needs_closed": int(signal.release_after_s is None),
            }
            for signal in rail_side.dependent_signal
        ]
        table |= boards.lines_table(
            wiring.with_rail_side(), [(0, _line.CROSSING_END, boards.crossing_line_name(site.name))]
        )
    return table


def control_lamp_names(site: Site) -> dict[str, list[str]]:
    names = {number: name for name, number in site.rail_side.control_lamps().items()}
    return {"control_lamp": [names.get(number, "-") for number in range(max(names) + 1)]} if names else {}
