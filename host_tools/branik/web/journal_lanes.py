"""The lanes of a journal: each state as system A recorded it, with system B's under it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from markupsafe import Markup

from branik.diagnostics.journal.entries import Entry
from branik.web.colours import AMBER, GREEN, GREY, RED
from branik.web.lanes import Lane, Look

_LAST_GROUPS = ("Relays", "Causes", "Events")
HEALTHY: Mapping[object, Look] = {True: Look(GREEN, "healthy", thin=True), False: Look(RED, "dropped")}
_LINK = {True: Look(GREEN, "up", thin=True), False: Look(RED, "down")}
_MOMENT_S = 0.001

Key = tuple[str, str]  # group and name
Change = tuple[Key, Look | None]


@dataclass(frozen=True)
class Drawing:
    """What an application adds to a journal's page."""

    changes: Callable[[Entry, list[Key]], Iterable[Change]] = (
        lambda entry, known: ()
    )  # given the lanes so far
    groups: Sequence[str] = ()  # of its lanes, in order. The first stands in every close-up.
    moments: Mapping[str, str] = field(
        default_factory=dict
    )  # kinds that are drawn as a tick, with its colour
    alarms: frozenset[str] = frozenset()  # flags that turn such a tick red
    sections: Callable[[Sequence[Entry]], Iterable[Markup]] = lambda entries: ()  # above the timeline
    episodes: Sequence[str] = ()  # kinds that deserve a close-up, as a fault does
    flagged_for: str = "lost records"


PLAIN = Drawing()


def journal_lanes(entries: Sequence[Entry], drawing: Drawing) -> list[Lane]:
    lanes = [
        Lane(group, f"{name}, {system}", changes)
        for system in sorted({entry.system for entry in entries})
        for (group, name), changes in _states([e for e in entries if e.system == system], drawing).items()
    ]
    order = {group: place for place, group in enumerate((*drawing.groups, *_LAST_GROUPS), 1)}
    return sorted(lanes, key=lambda lane: (order.get(lane.group, 0), lane.group, lane.name))


def _states(entries: list[Entry], drawing: Drawing) -> dict[Key, list[tuple[float, Look | None]]]:
    lanes: dict[Key, list[tuple[float, Look | None]]] = defaultdict(list)
    moments = {"started": GREY, **drawing.moments}
    t, boot = entries[0].t, entries[0].boot
    for entry in entries:
        # Nothing tells how long a state outlasted the last record before a restart, or before lost ones.
        if entry.boot != boot or "lost_records" in entry.flags:
            for changes in lanes.values():
                changes.append((max(t + _MOMENT_S, changes[-1][0]), None))
        t, boot = max(t, entry.t), entry.boot
        for key, look in [*_changes(entry), *drawing.changes(entry, list(lanes))]:
            changes = lanes[key]
            changes.append((max(t, changes[-1][0] if changes else t), look))
        if entry.kind in moments:
            look = Look(RED if drawing.alarms & set(entry.flags) else moments[entry.kind], entry.text)
            ticks = lanes["Events", entry.kind]
            at_s = max(t, ticks[-1][0]) if ticks else t
            ticks += [(at_s, look), (at_s + _MOMENT_S, None)]
    return lanes


def _changes(entry: Entry) -> Iterator[Change]:
    match entry.kind:
        case "relay":
            yield ("Relays", "healthy"), HEALTHY.get(entry.values.get("healthy"))
        case "link":
            yield ("Relays", "link"), _LINK[bool(entry.values.get("up"))]
        case "fault" | "disturbance":
            yield ("Causes", entry.subject), Look(RED if entry.kind == "fault" else AMBER, entry.kind)
        case "cleared":
            yield ("Causes", entry.subject), None
