"""A beside B: each system's own word, with the places where they differ, and their alarms."""

import time
from collections.abc import Iterator, Mapping
from typing import Any

from branik.causes import all_causes
from branik.fault_kinds import SYSTEMS
from branik.names import Names
from branik.panel.indications import status_of
from branik.panel.watcher import Reports

# The two are asked at different moments, so only a difference that stands still this long is one.
_SETTLED_S = 2.0


class Comparison:
    def __init__(self) -> None:
        self._since: dict[str, tuple[list[str], float]] = {}

    def rows(self, live: Mapping[str, Reports]) -> list[dict[str, Any]]:
        said = {system: list(_items(reports)) for system, reports in live.items()}
        must_agree = {label: agree for items in said.values() for label, _, agree in items}
        values = {(system, label): value for system, items in said.items() for label, value, _ in items}
        rows, now_s = [], time.monotonic()
        for label, agree in must_agree.items():
            both = [values.get((system, label), "") for system in SYSTEMS]
            if label not in self._since or self._since[label][0] != both:
                self._since[label] = both, now_s
            is_settled = now_s - self._since[label][1] >= _SETTLED_S
            differs = agree and all(both) and len(set(both)) > 1 and is_settled
            rows.append({"cells": [label, *both], "kind": "differs" if differs else ""})
        return rows


def _words(value: object) -> str:
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)


def _items(reports: Reports) -> Iterator[tuple[str, str, bool]]:
    """A label, this system's value, and whether the other's must be the same."""
    for item, value in status_of(reports).items():
        yield item.replace("_", " "), _words(value), item != "first_fault"
    for row in reports["sections"]:
        yield f"section {row.get('section')}", f"{row.get('state')}, {row.get('axles')} axles", True
    for row in reports["approaches"]:
        delay = f", {row['delay_left_s']} s left" if row.get("delay_left_s") else ""
        yield f"approach {row.get('approach')}", f"{row.get('train')}{delay}", not delay
    for row in reports.get("link", []):
        yield f"CAN bus {row.get('bus')}", "working" if row.get("working") else "lost", True
    for row in reports["lamps"]:
        yield f"lamp {row.get('lamp')}, last lit", f"{row.get('lit_ma')} mA", False
    for row in reports.get("wheels", []):
        speed = f"{row['speed_kmh']} km/h" if row.get("speed_kmh") else "none"
        yield f"last wheel at {row.get('point')}", speed, False
    for row in reports.get("cycle", []):
        yield "worst cycle", f"{row.get('worst_work_ms')} of {row.get('cycle_ms')} ms", False
    for row in reports["versions"]:
        yield "firmware", str(row.get("firmware")), True


def alarms(live: Mapping[str, Reports], names: Names) -> list[dict[str, Any]]:
    """Faults before disturbances, each once, with its cause and remedy."""
    causes = {cause.name: cause for cause in all_causes().values()}
    raised: dict[tuple[str, str, str], list[str]] = {}
    for system, reports in live.items():
        for row in reports["faults"]:
            what = name = str(row.get("name"))
            if row.get("of") and isinstance(row.get("detail"), int):
                what += f", {row['of']} {names.of(str(row['of']), row['detail'])}"
            who = system if row.get("persists") else f"{system} (gone)"
            raised.setdefault((str(row.get("kind")), name, what), []).append(who)
    rows = []
    for (kind, name, what), systems in sorted(raised.items(), key=lambda item: item[0][0] != "fault"):
        advice = f"{causes[name].cause} {causes[name].remedy}" if name in causes else ""
        rows.append({"cells": [kind, what, ", ".join(systems), advice], "kind": kind})
    return rows
