"""A beside B: each system's own word, with the places where they differ, and their alarms."""

import operator
import threading
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from branik.base.registry import DEFAULT_APPLICATION
from branik.base.systems import SYSTEMS
from branik.device.causes import all_causes
from branik.device.console_client import Row
from branik.diagnostics.console.compare import Line, lines
from branik.diagnostics.console.view import cell
from branik.diagnostics.names import Names
from branik.web.live.events import event_rows
from branik.web.live.watcher import EVERY_ROUND, Reports, Watcher
from branik.web.live.words import spoken, titled
from branik.web.page import visible

# The two are asked at different moments, so only a difference that stands still this long is one.
_SETTLED_S = 2.0
_LEFT_OUT = {("lamps", "current_ma")}  # it flashes


TableRow = dict[str, Any]


@dataclass(frozen=True)
class _Difference:
    cells: list[str]
    since_s: float
    answers: list[list[Row]]  # in which it was first seen


class Comparison:
    def __init__(self, every_round: tuple[str, ...] = EVERY_ROUND) -> None:
        self._every_round = every_round
        self._differences: dict[tuple[str, str], _Difference] = {}

    def rows(self, live: Mapping[str, Reports]) -> tuple[list[TableRow], list[TableRow]]:
        """The table, and an alarm for differences of state: tallies part for good at a restart."""
        rows, marked, now_s = [], [], time.monotonic()
        before, self._differences = self._differences, {}
        others = sorted({report for reports in live.values() for report in reports} - set(self._every_round))
        for report in (name for name in (*self._every_round, *others) if name != "faults"):
            answers = {system: reports[report] for system, reports in live.items() if report in reports}
            found = lines(report, answers)
            if found and report != "status":
                rows.append({"cells": [report, "", ""], "kind": "heading"})
            for line in found:
                cells = [line.item, *(_cell(report, line, system) for system in SYSTEMS)]
                stands = False
                if line.differs:
                    first = before.get((report, line.item))
                    if first is None or first.cells != cells:
                        first = _Difference(cells, now_s, list(answers.values()))
                    self._differences[report, line.item] = first
                    is_asked_again = not any(map(operator.is_, first.answers, answers.values()))
                    stands = is_asked_again and now_s - first.since_s >= _SETTLED_S
                shown = [*map(spoken, cells)] if report == "status" else cells
                rows.append({"cells": shown, "kind": "differs" if stands else ""})
                marked += [f"{report} {line.item}"] * (stands and report in self._every_round)
        alarm = {"cells": ["differ", "A and B differ", "", ", ".join(marked)], "kind": "differs"}
        return rows, [alarm] * bool(marked)


def _cell(report: str, line: Line, system: str) -> str:
    if (fields := line.fields.get(system)) is None:
        return ""
    if report == "link":
        return "working" if fields.get("working") else "lost"
    return cell(line.item, {key: value for key, value in fields.items() if (report, key) not in _LEFT_OUT})


def alarms(
    live: Mapping[str, Reports], names: Names, application: str = DEFAULT_APPLICATION
) -> list[TableRow]:
    """Faults before disturbances, each once, with its cause and remedy."""
    causes = {cause.name: cause for cause in all_causes(application).values()}
    raised: dict[tuple[str, str, str], list[str]] = {}
    for system, reports in live.items():
        for row in reports["faults"]:
            what = titled(name := str(row.get("name")))
            if row.get("of") and isinstance(row.get("detail"), int):
                what += f": {row['of']} {names.of(str(row['of']), row['detail'])}"
            who = system if row.get("persists") else f"{system} (gone)"
            raised.setdefault((str(row.get("kind")), name, what), []).append(who)
    rows = []
    for (kind, name, what), systems in sorted(raised.items(), key=lambda item: item[0][0] != "fault"):
        advice = f"{causes[name].cause} {causes[name].remedy}" if name in causes else ""
        rows.append({"cells": [kind, what, ", ".join(systems), advice], "kind": kind})
    return rows


class SideBySide:
    """The three tables that `parts.pair_lists` lays out."""

    def __init__(
        self, watchers: Mapping[str, Watcher], every_round: tuple[str, ...], names: Names, application: str
    ) -> None:
        self._watchers, self._names, self._application = watchers, names, application
        self._comparison = Comparison(every_round)
        self._lock = threading.Lock()

    def live(self) -> dict[str, Reports]:
        return {system: reports for system, one in self._watchers.items() if (reports := one.reports())}

    def tables(
        self, live: Mapping[str, Reports], done: Iterable[tuple[datetime, str]]
    ) -> dict[str, list[TableRow]]:
        silent = [
            {"cells": ["no data", f"system {system} does not answer", "", one.problem], "kind": "silent"}
            for system, one in self._watchers.items()
            if system not in live
        ]
        entries = [entry for one in self._watchers.values() for entry in one.entries.copy()]
        with self._lock:
            compared, differences = self._comparison.rows(live)
        tables = {
            "alarms": silent + alarms(live, self._names, self._application) + differences,
            "systems": compared,
            "events": event_rows(entries, done),
        }
        for row in (row for rows in tables.values() for row in rows):
            row["cells"] = [visible(cell) for cell in row["cells"]]
        return tables
