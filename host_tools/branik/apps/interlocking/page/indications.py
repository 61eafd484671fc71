"""What colours the desk's picture: for each `data-shows`, a state and some words."""

from collections.abc import Iterator

from branik.apps.interlocking.elements import Signal
from branik.apps.interlocking.judge.lights import MEANINGS
from branik.apps.interlocking.numbering import FIXED_NAMES, aspects
from branik.apps.interlocking.page.offers import press
from branik.apps.interlocking.site import Station
from branik.apps.interlocking.state import DeskState, LineState, MachineState, SignalState, State
from branik.apps.interlocking.wires import LAMP_ORDER

Indication = tuple[str, str, str]  # name, state, words

_OWN_WORDS = {
    "request": "we ask",
    "emergency": "we force",
    "barred": "barred",
    "irregular": "not in basic state",
    "complete": "train complete",
}
_HEARD_WORDS = {
    "request": "they ask",
    "emergency": "they force",
    "barred": "barred",
    "unlit": "their signal has failed",
}


def indications(station: Station, state: State, desk: DeskState) -> dict[str, list[str]]:
    found = [*_sections(station, state), *_groups(state)]
    for name, machine in state.machines.items():
        found.append((f"{'point' if name in station.points else 'derailer'}.{name}", _lies(machine), ""))
        found.append(_flag(f"lock.{name}", machine.locked))
    for name, signal in state.signals.items():
        found += _signal(station.signals[name], signal)
    for name, line in state.lines.items():
        found += [
            (f"line.{name}", line.direction, _block(line) if state.healthy else ""),
            _flag(f"announced.{name}", line.announced),
        ]
    for name, road in state.crossings.items():
        word = "closed" if road.released else "asked" if road.called or road.warning else "idle"
        word = word if road.healthy else "failed"
        found.append((f"crossing.{name}", word, {"asked": "warning", "idle": "open"}.get(word, word)))
    found += [_flag(f"switch.{name}", name in state.switches) for name in FIXED_NAMES["switch"]]
    due = {"test_colours": not desk.colours_due_in_s, "test_keys": not desk.keys_due_in_s}
    due |= {"reset_faults": not state.healthy, "open_crossing": False}
    found += [(f"due.{name}", "due" if is_due else "off", "") for name, is_due in due.items()]
    return {name: [word, words] for name, word, words in found}


def next_step(station: Station, state: State, desk: DeskState, is_logged_in: bool, guest: str = "") -> str:
    """What stands between the operator and a working station. A `guest` has a password that is no secret."""
    blocks = [name for name, line in state.lines.items() if line.hears and "irregular" in line.says]
    asking = [name for name, line in state.lines.items() if "request" in line.hears]
    steps = {
        "Nobody can log in: the station's file names no operator.": not station.operator,
        f"Press “Log in”. The name and the password are both “{guest}”.": guest and not is_logged_in,
        "Give your name and password, and press “Log in”.": not is_logged_in,
        "Press “Colour test”. Protected commands wait for it.": not desk.colours_due_in_s,
        f"{press('test_keys')}. Protected commands wait for it.": not desk.keys_due_in_s,
        f"Trains may be running: the faults can be reset in {desk.reset_in_s:.0f} s.": desk.reset_in_s,
        f"The pair has started or failed, so mend any cause. {press('reset_faults')}.": not state.healthy,
        f"Choose line {' and then '.join(blocks)}. {press('reset_block')}.": blocks,
        f"To let a train come, choose line {' or '.join(asking)}. {press('grant_direction')}.": asking,
    }
    return next((words for words, is_due in steps.items() if is_due), "")


def _flag(name: str, is_on: bool) -> Indication:
    return name, "on" if is_on else "off", ""


def _sections(station: Station, state: State) -> Iterator[Indication]:
    routes = [(station.routes.routes[name], now) for name, now in state.routes.items()]
    uses = {name: "overlap" for route, _ in routes for name in route.overlap}
    for route, now in routes:
        use = "releasing" if now.state == "releasing" else "shunting" if route.kind == "shunt" else "train"
        uses |= dict.fromkeys(now.sections, use)
    for name, section in state.sections.items():
        use = uses.get(name, "clear") if section.held else "clear"
        yield f"section.{name}", "occupied" if section.occupied else use, ""
        yield _flag(f"bar.{name}", section.barred)


def _lies(machine: MachineState) -> str:
    return "moving" if machine.moving else "failed" if machine.failed or machine.trailed else machine.position


def _signal(signal: Signal, now: SignalState) -> Iterator[Indication]:
    name, aspect = signal.name, aspects.ASPECTS[now.aspect]
    health = "fault" if now.lost else "disturbance" if now.on_spare else "sound"
    yield f"signal.{name}", health, f"aspect {now.aspect}: {MEANINGS[now.aspect]}" if now.aspect else "dark"
    lamps = list(enumerate(LAMP_ORDER[signal.kind]))[::-1]
    lit = [
        lamp.rpartition("_")[2] + "-flashing" * (aspect[aspects.FLASHING] >> bit & 1)
        for bit, lamp in lamps
        if now.aspect and aspect[aspects.USED] >> bit & 1
    ]
    if signal.kind == "repeater" and now.aspect and "white" not in now.lost:
        lit.append("white")
    for number, light in enumerate([*lit, "dark", "dark"][:2]):
        yield f"light.{name}.{number}", light, ""


def _block(line: LineState) -> str:
    words = ["no link"] if not line.hears else ["no direction"] * (line.direction == "none")
    words += [words for flag, words in _OWN_WORDS.items() if flag in line.says]
    words += [words for flag, words in _HEARD_WORDS.items() if flag in line.hears]
    return ", ".join(dict.fromkeys(words))


def _groups(state: State) -> Iterator[Indication]:
    for name in FIXED_NAMES["group"]:
        is_new = name in state.unacknowledged
        kind = "fault" if name in state.faults else "disturbance" if name in state.disturbances else ""
        # Without a failure it is a call: a train waits, or what failed has gone unseen.
        yield f"group.{name}", (kind or "call") + "-new" if is_new else kind or "off", ""
