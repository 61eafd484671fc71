"""What the interlocking's records say in `branik log`."""

from branik.apps.interlocking.commands import COMMANDS, order_of, verdict_of
from branik.apps.interlocking.numbering import FIXED_NAMES, aspects, named
from branik.apps.interlocking.state import BLOCK_FLAGS, ROUTE_STATES
from branik.device import wiring
from branik.device.causes import all_causes, cause_name
from branik.diagnostics.journal.meanings import Context, Dialect, Meaning, Value
from branik.diagnostics.journal.records import Record
from branik.diagnostics.names import pick

_APPLICATION = "interlocking"

_ASPECTS = {
    aspects.DARK: "dark",
    aspects.STOP: "stop",
    aspects.EXIT_CLEAR: "clear",
    aspects.CLEAR: "clear, expect clear or caution",
    aspects.CAUTION: "caution, expect stop",
    aspects.EXPECT_LIMITED: "clear, expect limited speed",
    aspects.LIMITED_TO_STOP: "limited speed, expect stop",
    aspects.LIMITED_TO_CLEAR: "limited speed, expect clear or caution",
    aspects.LIMITED_TO_LIMITED: "limited speed, expect limited speed",
    aspects.EXIT_LIMITED: "limited speed",
    aspects.CALL_ON: "call-on",
    aspects.DISTANT_STOP: "expect stop",
    aspects.DISTANT_CLEAR: "expect clear",
    aspects.DISTANT_LIMITED: "expect limited speed",
    aspects.ALLOWED: "shunting allowed",
}
_ROUTE_TEXTS = (
    "free",
    "set",
    "locked, its signal at stop",
    "called on",
    "being released by time",
    "holds only its track and its overlap",
    "cancelled, and held for a move that may be past its signal",
    "waits for the line's direction",
)
_STEPS = {"order": "", "request": "requests ", "confirm1": "confirms (1) ", "confirm2": "confirms (2) "}
# The words that `Station` has compared, in its order.
_WORDS = ["sections", "straight", "diverging", "cabinet", "points", "routes", "direction 1", "direction 2"]


def aspect_text(aspect: int) -> str:
    return _ASPECTS.get(aspect, "unknown")


def _order(record: Record, context: Context) -> Meaning:
    verdict = verdict_of(context.names, record.b)
    source = "partner" if record.subject else "console"
    values: dict[str, Value] = {"done": bool(verdict), "reason": verdict.reason, "source": source}
    flags: tuple[str, ...] = () if verdict else ("refused",)
    if record.a < 0:
        return Meaning("", f"an unreadable order is refused: {verdict.why}", values, flags)
    order = order_of(context.names, record.a)
    values |= {"operator": order.operator, "target": order.target, "step": order.step}
    if order.command in COMMANDS and COMMANDS[order.command].protected:
        flags += ("protected",)
    text = f"{order.operator}: {_STEPS[order.step]}{order.command} {order.target}".rstrip()
    return Meaning(order.command, text + ("" if verdict else f", refused: {verdict.why}"), values, flags)


def _listed(context: Context, kind: str, **sets: int) -> Meaning:
    """Elements by what has become of them."""
    names = {word: " ".join(context.names.of_bits(kind, bits)) for word, bits in sets.items()}
    text = "; ".join(f"{kind} {own} {word}" for word, own in names.items() if own)
    return Meaning(" ".join(filter(None, names.values())), text, {**names})


def _sections(record: Record, context: Context) -> Meaning:
    return _listed(context, "section", occupied=record.a & record.b, clear=~record.a & record.b)


def _points(record: Record, context: Context) -> Meaning:
    straight, diverging, changed = record.a, record.b, record.c
    lost = changed & ~(straight | diverging)
    return _listed(
        context, "point", straight=straight & changed, diverging=diverging & changed, undetected=lost
    )


def _aspect(record: Record, context: Context) -> Meaning:
    name = context.names.of("signal", record.subject)
    return Meaning(name, f"signal {name} shows {record.a}: {aspect_text(record.a)}", {"aspect": record.a})


def _route(record: Record, context: Context) -> Meaning:
    name = context.names.of("route", record.subject)
    text = f"route {name} {pick(_ROUTE_TEXTS, record.a)}"
    if record.c:
        text = (
            text.removesuffix(" and its overlap") + ", since its train has stopped short of the track's end"
        )
    elif record.b:
        text += f", {record.b} section{'s' * (record.b > 1)} released"
    return Meaning(name, text, {"state": pick(ROUTE_STATES, record.a), "released": record.b})


def _block(record: Record, context: Context) -> Meaning:
    name, says = context.names.of("line", record.subject), named(BLOCK_FLAGS, record.a)
    direction = next((way for way in ("outward", "inward") if way in says), "none")
    others = [word.replace("_", " ") for word in says if word not in ("healthy", direction)]
    text = ", ".join([f"line {name}: direction {direction}", *others, *["train announced"] * bool(record.b)])
    return Meaning(name, text, {"direction": direction, "says": " ".join(says), "announced": bool(record.b)})


def _failures(record: Record, context: Context) -> Meaning:
    name, cause = cause_name(record.subject, _APPLICATION), all_causes(_APPLICATION).get(record.subject)
    if not (cause and cause.detail):
        return Meaning(name, f"{name} {'begins' if record.a else 'ends'}", {"present": bool(record.a)})
    elements = " ".join(context.names.of_bits(cause.detail, record.a))
    text = f"{name} now at {cause.detail} {elements}" if elements else f"{name} at no {cause.detail} now"
    return Meaning(name, text, {"present": bool(record.a), "elements": elements})


DIALECT = Dialect(
    _APPLICATION,
    readers={
        "order": _order,
        "sections": _sections,
        "points": _points,
        "aspect": _aspect,
        "route": _route,
        "block": _block,
        "failures": _failures,
    },
    flags={"refused": "An order that changed nothing.", "protected": "A step of a protected command."},
    names={
        **FIXED_NAMES,
        "word": _WORDS,
        "output": [line for chip in wiring.system(_APPLICATION).chains["outputs"] for line in chip],
    },
    shared=("sections", "aspect", "route"),
    counted={"Orders": "order"},
)
