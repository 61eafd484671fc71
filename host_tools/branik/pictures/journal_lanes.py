"""The lanes of a journal: each state as system A recorded it, with system B's under it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from branik.journal.entries import Entry
from branik.pictures.lanes import AMBER, BLUE, GREEN, GREY, PURPLE, RED, Lane, Look
from branik.pictures.looks import GROUPS, look_of

_ORDER = (*GROUPS[:-2], "Causes", "Events")
_LINK = {True: Look(GREEN, "up", thin=True), False: Look(RED, "down")}
_MOMENTS = {"train": BLUE, "command": PURPLE, "started": GREY}
_MOMENT_S = 0.001

Key = tuple[str, str]  # group and name


def journal_lanes(entries: Sequence[Entry]) -> list[Lane]:
    lanes = [
        Lane(group, f"{name}, {system}", changes)
        for system in sorted({entry.system for entry in entries})
        for (group, name), changes in _states([e for e in entries if e.system == system]).items()
    ]
    return sorted(lanes, key=lambda lane: (_ORDER.index(lane.group), lane.name))


def _states(entries: list[Entry]) -> dict[Key, list[tuple[float, Look | None]]]:
    lanes: dict[Key, list[tuple[float, Look | None]]] = defaultdict(list)
    t, boot = entries[0].t, entries[0].boot
    for entry in entries:
        # Nothing tells how long a state outlasted the last record before a restart, or before lost ones.
        if entry.boot != boot or "lost_records" in entry.flags:
            for changes in lanes.values():
                changes.append((max(t + _MOMENT_S, changes[-1][0]), None))
        t, boot = max(t, entry.t), entry.boot
        for key, look in list(_changes(entry, list(lanes))):
            changes = lanes[key]
            changes.append((max(t, changes[-1][0] if changes else t), look))
        if entry.kind in _MOMENTS:
            lanes["Events", entry.kind] += [(t, Look(_MOMENTS[entry.kind])), (t + _MOMENT_S, None)]
    return lanes


def _changes(entry: Entry, known: list[Key]) -> Iterator[tuple[Key, Look | None]]:
    values = entry.values

    def listed(key: str) -> list[str]:
        return str(values.get(key) or "").split()

    def all_of(kind: str, names: list[str]) -> set[str]:
        return {*names, *(name.partition(".")[2] for _, name in known if name.startswith(f"{kind}."))}

    match entry.kind:
        case "phase":
            yield _signal("phase", values.get("phase"))
        case "section":
            yield _signal(f"section.{entry.subject}", values.get("state"))
        case "relay":
            yield _signal("healthy", values.get("healthy"))
        case "link":
            yield ("Relays", "link"), _LINK[bool(values.get("up"))]
        case "barriers":
            up, down = listed("up"), listed("down")
            for boom in all_of("barrier", up + down):
                yield _signal(f"barrier.{boom}", "up" if boom in up else "down" if boom in down else "moving")
        case "protected":
            for approach in all_of("protected", listed("approaches")):
                yield _signal(f"protected.{approach}", approach in listed("approaches"))
        case "fault" | "disturbance":
            yield ("Causes", entry.subject), Look(RED if entry.kind == "fault" else AMBER, entry.kind)
        case "cleared":
            yield ("Causes", entry.subject), None


def _signal(name: str, value: object) -> tuple[Key, Look | None]:
    group, look = look_of(name, value)
    return (group, name), look
