"""The crossing's part of a journal's page."""

from collections.abc import Iterator, Sequence

from markupsafe import Markup

from branik.apps.shared.looks import GROUPS, signal
from branik.diagnostics.journal.entries import Entry
from branik.web.colours import BLUE
from branik.web.journal import plotted
from branik.web.journal_lanes import Change, Drawing, Key
from branik.web.page import section


def _trains(entries: Sequence[Entry]) -> Iterator[Markup]:
    if trains := [entry for entry in entries if entry.kind == "train"]:
        chart = plotted(entries, trains, "warning_s", "warning s", False, alarm="too short")
        yield section("Warning given to each train", chart)


def _currents(entries: Sequence[Entry]) -> Iterator[Markup]:
    drifting = {(entry.kind, entry.subject) for entry in entries if "drift" in entry.flags}
    if readings := [entry for entry in entries if (entry.kind, entry.subject) in drifting]:
        yield section("Drifting currents", plotted(entries, readings, "current_ma", "current mA", True))


def _changes(entry: Entry, known: list[Key]) -> Iterator[Change]:
    values = entry.values

    def listed(key: str) -> list[str]:
        return str(values.get(key) or "").split()

    def all_of(kind: str, names: list[str]) -> set[str]:
        return {*names, *(name.partition(".")[2] for _, name in known if name.startswith(f"{kind}."))}

    match entry.kind:
        case "phase":
            yield signal("phase", values.get("phase"))
        case "section":
            yield signal(f"section.{entry.subject}", values.get("state"))
        case "barriers":
            up, down = listed("up"), listed("down")
            for boom in all_of("barrier", up + down):
                yield signal(f"barrier.{boom}", "up" if boom in up else "down" if boom in down else "moving")
        case "protected":
            for approach in all_of("protected", listed("approaches")):
                yield signal(f"protected.{approach}", approach in listed("approaches"))


DRAWING = Drawing(
    _changes,
    groups=GROUPS[: GROUPS.index("Relays")],
    moments={"train": BLUE, "command": BLUE},
    alarms=frozenset({"short_warning"}),
    sections=lambda entries: (*_trains(entries), *_currents(entries)),
    episodes=("phase",),
    flagged_for="a short warning, a drifting current or lost records",
)
