"""How the signals of a crossing, and those that others share with it, are drawn.

A name that is not known here gets a plain lane.
"""

from collections.abc import Iterable, Mapping, Sequence

from branik.web.colours import AMBER, GREEN, GREY, PALE, RED, VIOLET
from branik.web.journal_lanes import HEALTHY, Change
from branik.web.lanes import Lane, Look

Looks = Mapping[object, Look | None]

GROUPS = ("Road", "Lamps", "Barriers", "Sections", "Rail side", "Relays", "Other", "Bench")
TEST_PULSE = "test pulse"

_BOOM: Looks = {
    "up": Look(GREEN, "up", thin=True),
    "moving": Look(AMBER, "moving"),
    "down": Look(RED, "down"),
}
_ON: Looks = {True: Look(GREY, "on")}
_LAMP_COLOURS = {"left": RED, "right": RED, "red": RED, "yellow": AMBER, "green": GREEN, "white": PALE}
# By the first word of a signal's name: its group, and the look of each value.
_KINDS: dict[str, tuple[str, Looks]] = {
    "warning": ("Road", {True: Look(RED, "lights on"), False: Look(GREEN, "road open", thin=True)}),
    "phase": (
        "Road",
        {
            "open": Look(GREEN, "open", thin=True),
            "closed": Look(RED, "closed"),
            **{phase: Look(AMBER, phase.replace("_", "-")) for phase in ("pre_ring", "lowering", "raising")},
        },
    ),
    "barriers": ("Road", _BOOM),
    "bell": ("Road", {True: Look(GREY, "ringing")}),
    "barrier": ("Barriers", _BOOM),
    "hold": ("Barriers", {True: Look(GREEN, "holds up", thin=True), False: Look(GREY, "let go")}),
    "boom_lamps": ("Barriers", {True: Look(RED)}),
    "section": (
        "Sections",
        {
            "clear": Look(GREY, "clear", thin=True),
            "occupied": Look(RED, "occupied"),
            "disturbed": Look(AMBER, "disturbed"),
        },
    ),
    "protected": ("Rail side", {True: Look(GREEN, "protected"), False: Look(PALE, "not protected", True)}),
    "signal": (
        "Rail side",
        {"stop": Look(RED, "stop", True), "proceed": Look(GREEN, "proceed"), "dark": Look(VIOLET, "dark")},
    ),
    "healthy": ("Relays", HEALTHY),
    "disturbance": ("Relays", {True: Look(AMBER, "reported"), False: Look(GREY, "none", thin=True)}),
}


def look_of(signal: str, value: object) -> tuple[str, Look | None]:
    """The signal's group, and the look of this value."""
    kind = signal.partition(".")[0].rstrip("0123456789")  # hold2 is drawn as hold
    group, looks = _KINDS.get(kind, ("Other", _ON))
    if kind == "lamp":
        lit = Look(_LAMP_COLOURS.get(signal.rpartition(".")[2], GREY))
        group, looks = "Lamps", {True: lit, TEST_PULSE: Look(GREY, TEST_PULSE, thin=True)}
    return group, looks.get(value, Look(GREY, str(value)) if value else None)


def lane_of(signal: str, changes: Sequence[tuple[float, object]]) -> Lane:
    looks = {value: look_of(signal, value)[1] for value in {value for _, value in changes}}
    return Lane(look_of(signal, None)[0], signal, [(t, looks[value]) for t, value in changes], "off")


def in_order(lanes: Iterable[Lane]) -> list[Lane]:
    return sorted(lanes, key=lambda lane: GROUPS.index(lane.group))


def signal(name: str, value: object) -> Change:
    """As a journal's page draws it."""
    group, look = look_of(name, value)
    return (group, name), look
