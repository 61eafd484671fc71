"""Lines up the rows of one report from A and from B, and says where they differ."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

from branik.device.console_client import Row

# In these reports each field is a line. In all others a row is, and its first field names it.
_BY_FIELD = {"versions", "cycle", "clock", "journal", "limits", "console"}
# What is each system's own affair: a whole report, or but for some fields, or some fields.
_OWN_REPORTS = {"cycle", "clock", "console", "inputs", "outputs", "cab", "recorder"}
_SHARED_ONLY = {"link": {"working"}, "journal": {"state", "format"}}
_OWN_FIELDS = {
    "versions": {"role", "started_by"},
    "lamps": {"current_ma"},  # they flash between two looks
    "sections": {"last_axle"},  # a counter's system that has learnt a count saw none
}
# Measurements agree within a tenth, or this much.
_SLACK = {"ma": 1.0, "kmh": 1.0, "s": 1.0, "v": 0.5, "c": 2.0, "bar": 0.5}


@dataclass(frozen=True)
class Line:
    item: str
    fields: dict[str, Row]  # by system; one that has no such row is left out
    differs: bool


def lines(report: str, rows: Mapping[str, list[Row]]) -> list[Line]:
    """`rows` has the systems that answered."""
    items = {system: _items(report, own) for system, own in rows.items()}
    found = []
    for item in dict.fromkeys(item for own in items.values() for item in own):
        fields = {system: own[item] for system, own in items.items() if item in own}
        differs = len(rows) > 1 and (
            len(fields) < len(rows) or any(_differ(report, *two) for two in combinations(fields.values(), 2))
        )
        found.append(Line(item, fields, differs and report not in _OWN_REPORTS))
    return found


def _items(report: str, rows: list[Row]) -> dict[str, Row]:
    if report in _BY_FIELD:
        return {key: {key: value} for row in rows for key, value in row.items()}
    items: dict[str, Row] = {}
    for row in filter(None, rows):
        key = next((key for key in row if key != "number"), "number")
        name = row[key] if isinstance(row[key], str) else f"{key} {row[key]}"
        name = f"{name} ({len(items) + 1})" if name in items else name
        items[name] = {other: value for other, value in row.items() if other not in (key, "number")}
    return items


def _differ(report: str, one: Row, other: Row) -> bool:
    keys = _SHARED_ONLY.get(report, one.keys() | other.keys()) - _OWN_FIELDS.get(report, set())
    return not all(_agree(key, one.get(key), other.get(key)) for key in keys)


def _agree(key: str, one: object, other: object) -> bool:
    slack = _SLACK.get(key.rpartition("_")[2])
    if slack and isinstance(one, int | float) and isinstance(other, int | float):
        return abs(one - other) <= max(slack, max(abs(one), abs(other)) / 10)
    return one == other
