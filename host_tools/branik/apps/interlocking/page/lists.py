"""The desk's lists: failed elements, set routes, counters and versions."""

from collections.abc import Iterator, Mapping

from branik.apps.interlocking.commands import COMMANDS
from branik.apps.interlocking.numbering import orders
from branik.apps.interlocking.page.offers import label, with_keys
from branik.apps.interlocking.site import Station
from branik.apps.interlocking.state import State
from branik.base import firmware_modules
from branik.device.causes import all_causes
from branik.web.live.systems import TableRow
from branik.web.live.watcher import Reports

_GROUP_OF = firmware_modules.load("interlocking.groups").GROUP_OF
_BY_ELEMENT = (
    "point_trailed",
    "point_failed",
    "lamp_lost",
    "filament_failed",
    "section_failed",
    "neighbour_lost",
    "block_irregular",
)
_ROUTE_WORDS = {
    "set": "set, signal at stop",
    "stopped": "locked, signal at stop",
    "call_on": "call-on",
    "releasing": "being released",
    "arrived": "arrived, still held",
    "cancelled": "cancelled",
    "turning": "waits for the direction",
}


def row(*cells: object, kind: str = "") -> TableRow:
    return {"cells": [str(cell) for cell in cells], "kind": kind}


def _failed_elements(state: State) -> Iterator[tuple[str, str]]:
    """Each cause's name, and the element. The `faults` report names only the first of a kind."""
    for name, machine in state.machines.items():
        yield from [("point_trailed", f"point {name}{', clamped' * machine.clamped}")] * machine.trailed
        yield from [("point_failed", f"point {name}{', clamped' * machine.clamped}")] * machine.failed
    for name, signal in state.signals.items():
        yield from (("lamp_lost", f"lamp {name}.{lamp}") for lamp in signal.lost)
        yield from (("filament_failed", f"lamp {name}.{lamp}") for lamp in signal.on_spare)
    yield from (("section_failed", f"section {name}") for name, one in state.sections.items() if one.failed)
    for name, line in state.lines.items():
        yield from [("neighbour_lost", f"line {name}")] * (state.healthy and not line.hears)
        yield from [("block_irregular", f"line {name}")] * ("irregular" in line.says)


def failures(station: Station, state: State, live: Mapping[str, Reports]) -> list[TableRow]:
    """Faults before disturbances, each with its cause and remedy."""
    causes = {cause.name: cause for cause in all_causes("interlocking").values()}
    found = list(_failed_elements(state))
    systems: dict[str, list[str]] = {}
    for system, reports in live.items():
        for one in reports.get("faults", []):
            cause = causes.get(str(one.get("name")))
            is_listed = cause and cause.name in _BY_ELEMENT
            if cause and not is_listed and (cause.is_fault or one.get("persists")):
                systems.setdefault(cause.name, []).append(system + " (gone)" * (not one.get("persists")))
    found += [(name, f"{name.replace('_', ' ')}: {', '.join(seen_by)}") for name, seen_by in systems.items()]
    rows = []
    for name, element in found:
        cause = causes[name]
        is_red = _GROUP_OF[cause.code][1] if cause.code in _GROUP_OF else cause.is_fault
        is_red |= name == "mains_lost" and station.red_mains_alarm
        rows.append(
            row(
                element, f"{cause.cause} {with_keys(cause.remedy)}", kind="fault" if is_red else "disturbance"
            )
        )
    return sorted(rows, key=lambda one: one["kind"] != "fault")


def routes(state: State) -> list[TableRow]:
    rows = []
    for name, route in state.routes.items():
        words = "signal clear" if route.state == "set" and route.shown else _ROUTE_WORDS[route.state]
        is_timed = route.state in ("call_on", "releasing", "arrived", "cancelled")
        if route.state == "arrived" and not route.left_s:
            words, is_timed = "track held ahead of its train", False
        rows.append(row(name, words + f", {route.left_s:.0f} s" * is_timed))
    return rows


def counters(reports: Mapping[str, Reports]) -> list[TableRow]:
    counts = [
        {one.get("counter"): one.get("count") for one in own.get("counters", [])} for own in reports.values()
    ]
    rows = []
    for name in (list(COMMANDS)[code] for code in orders.COUNTED):
        words = label(name) if COMMANDS[name].protected else f"{label(name)} a {COMMANDS[name].target}"
        rows.append(row(words, *(own.get(name, "") for own in counts)))
    return rows


def versions(reports: Mapping[str, Reports]) -> list[TableRow]:
    said = [
        {key: value for one in own.get("versions", []) for key, value in one.items()}
        for own in reports.values()
    ]
    return [row(key, *(own.get(key, "") for own in said)) for key in ("version", "firmware", "site")]
