"""The words by which a person works a served pair."""

import shlex

from branik.apps.crossing.bench.live import HELD_KEY_S, LivePair
from branik.apps.crossing.faults import FAULT_KINDS
from branik.apps.crossing.scenario import load_scenario
from branik.apps.shared.trains import standard_trains
from branik.base.errors import UserError
from branik.base.textfile import quoted, suggestion

# Each order: its arguments, how many of them at least and at most, and what it does.
ORDERS = {
    "train": ("[KMH [TYPE [TRACK]]]", 0, 3, "Send a train; with a negative speed, from the right."),
    "fault": ("KIND TARGET [SECONDS]", 2, 3, "Inject a fault, such as: fault head_open 1.P1.H"),
    "mend": ("[KIND [TARGET]]", 0, 2, "End injected faults: all of them, or those named."),
    "key": (
        "COMMAND [TARGET]",
        1,
        2,
        f"Turn a key, such as: key block 1. One that is held stays for {HELD_KEY_S} s.",
    ),
    "service": ("on|off", 1, 1, "Turn the service key, which allows typed commands."),
    "recover": ("", 0, 0, "Mend everything, then return to the basic state."),
    "play": ("SCENARIO", 1, 1, "Play a scenario's trains, faults and commands."),
    "help": ("", 0, 0, "List these, with the types of train and the kinds of fault."),
    "quit": ("", 0, 0, "Stop. So does Ctrl-C."),
}


def usage() -> str:
    return "\n".join(f"  {name + ' ' + order[0]:<29} {order[3]}" for name, order in ORDERS.items())


def obey(pair: LivePair, line: str) -> str | None:
    """Gives what to tell the person, or None to stop. Raises UserError."""
    try:
        name, *words = [word.strip("\"'") for word in shlex.split(line, posix=False)] or [""]
    except ValueError:
        raise UserError("A quote is not closed. Close it.") from None
    if not (name := name.lower()):
        return ""
    if name not in ORDERS:
        raise UserError(f"{quoted(name)} is not an order. {suggestion(name, ORDERS)}")
    arguments, least, most, _ = ORDERS[name]
    if not least <= len(words) <= most or (name == "service" and words[0] not in ("on", "off")):
        raise UserError(f"Write: {name} {arguments}")
    first, second, third = (*words, None, None, None)[:3]
    if name == "quit":
        return None
    if name == "help":
        return f"{usage()}\nTrains: {', '.join(standard_trains())}\nFaults: {', '.join(FAULT_KINDS)}"
    if name == "train":
        pair.send_train(third, _number(first), second or "suburban")
    elif name == "fault":
        pair.inject(words[0], words[1], _number(third))
    elif name == "mend":
        pair.mend(first, second)
    elif name == "key":
        pair.turn_key(words[0], second)
    elif name == "service":
        pair.turn_service_key(first == "on")
    elif name == "recover":
        pair.recover()
    else:
        pair.play(load_scenario(words[0]))
    return "ok"


def _number(word: str | None) -> float | None:
    try:
        return None if word is None else float(word)
    except ValueError:
        raise UserError(f"{quoted(word)} is not a number. Write it with a point, and no unit.") from None
