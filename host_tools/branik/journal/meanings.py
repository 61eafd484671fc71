"""What each kind of record says, by the firmware's own definitions."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache

from branik import firmware_modules
from branik.causes import all_causes, cause_name
from branik.journal.records import OWN_KINDS, Record
from branik.names import Names, pick, words

Value = bool | int | float | str | None

FLAGS = {
    "short_warning": "A train had less warning than the site's `warning_s`.",
    "drift": "A head's idle current or a lamp's lit current has moved into the outer quarter of its band, "
    "or lies in the outer eighth.",
    "lost_records": "Records are missing here: overwritten, damaged or never written.",
}
# The firmware records a current when it has moved by an eighth of its band, so none can skip this.
_DRIFT_MARGIN = 0.25
_STEP = 0.0625  # a current must have moved by this much of its band to be drifting

_events = firmware_modules.load("crossing.events")
_PHASES = words(firmware_modules.load("crossing.sequence").PHASES)
_STATES = words(firmware_modules.load("detection.section").STATES)
_keys = firmware_modules.load("crossing.keys")


@dataclass(frozen=True)
class Meaning:
    subject: str
    text: str
    values: dict[str, Value] = field(default_factory=dict)
    flags: tuple[str, ...] = ()
    kind: str | None = None  # where it is not the record's own


@dataclass
class Context:
    """What is known of the site under which one system wrote its records."""

    names: Names
    warning_s: float | None = None
    first_currents: dict[tuple[int, int], int] = field(default_factory=dict)


@cache
def kind_names() -> dict[int, str]:
    kinds = dict(OWN_KINDS)
    for module, numbers in (("vital.events", range(8, 32)), ("crossing.events", range(32, 256))):
        for name, value in vars(firmware_modules.load(module)).items():
            if name.isupper() and "COUNTER" not in name and type(value) is int and value in numbers:
                kinds.setdefault(value, name.lower())
    return kinds


def kinds() -> list[str]:
    """Every kind that an entry of this firmware can have."""
    own = [name for name in kind_names().values() if name != "raised"]
    return sorted([*own, "fault", "disturbance", "gap"])


def meaning(record: Record, context: Context) -> Meaning:
    return _READERS.get(kind_names().get(record.kind, ""), _raw)(record, context)


def _raw(record: Record, context: Context) -> Meaning:
    name = kind_names().get(record.kind, f"kind {record.kind}")
    text = f"{name} #{record.subject}: a={record.a} b={record.b} c={record.c}"
    return Meaning(f"#{record.subject}", text, {"a": record.a, "b": record.b, "c": record.c})


def _clock_set(record: Record, context: Context) -> Meaning:
    if not record.a:
        return Meaning("", "clock set")
    moved_s = record.b * 86_400 + record.c / 1000
    return Meaning("", f"clock moved by {moved_s:+.3f} s", {"moved_s": moved_s})


def _overflow(record: Record, context: Context) -> Meaning:
    return Meaning("", f"{record.a} records lost to a full queue", {"records": record.a}, ("lost_records",))


def _write_failed(record: Record, context: Context) -> Meaning:
    return Meaning("", f"the FRAM works again after {record.a} failed writes", {"attempts": record.a})


def _started(record: Record, context: Context) -> Meaning:
    reason = context.names.of("reason", record.subject)
    values: dict[str, Value] = {"reason": reason, "firmware": f"{record.a:06x}", "site": f"{record.b:06x}"}
    return Meaning(reason, f"started by {reason}", values)


def _raised(record: Record, context: Context) -> Meaning:
    cause, name = all_causes().get(record.subject), cause_name(record.subject)
    if cause is None:
        return Meaning(name, f"{name} raised, detail {record.a}", {"detail": f"#{record.a}"}, kind="fault")
    detail = context.names.of(cause.detail, record.a) if cause.detail else None
    kind = "fault" if record.b else "disturbance"  # a site may choose
    text = f"{kind} {name}" + (f", {cause.detail} {detail}" if detail else "")
    return Meaning(name, text, {"detail": detail}, kind=kind)


def _cleared(record: Record, context: Context) -> Meaning:
    return Meaning(cause_name(record.subject), f"{cause_name(record.subject)} cleared")


def _relay(record: Record, context: Context) -> Meaning:
    text = "fault relay " + ("energised: healthy" if record.subject else "dropped")
    return Meaning("", text, {"healthy": bool(record.subject)})


def _link(record: Record, context: Context) -> Meaning:
    return Meaning("", "link up" if record.subject else "link down", {"up": bool(record.subject)})


def _maintenance(record: Record, context: Context) -> Meaning:
    return Meaning("", "stopped for maintenance")


def _section(record: Record, context: Context) -> Meaning:
    name, state = context.names.of("section", record.subject), pick(_STATES, record.a)
    return Meaning(name, f"section {name} {state}", {"state": state, "axles": record.b})


def _phase(record: Record, context: Context) -> Meaning:
    phase = pick(_PHASES, record.subject)
    return Meaning("road", f"road {phase}", {"phase": phase})


def _command(record: Record, context: Context) -> Meaning:
    name, source = pick(words(_keys.COMMANDS), record.subject), pick(words(_events.SOURCES), record.c)
    selected = record.a + 1
    if selected <= 0 or selected == _keys.ALL:
        target = "all" if selected > 0 else None
    elif record.subject not in (_keys.BLOCK, _keys.UNBLOCK):
        target = context.names.of("section", record.a)
    elif selected >= _keys.FIRST_TRACK:
        target = context.names.of("track", selected - _keys.FIRST_TRACK)
    else:
        target = context.names.of("approach", record.a)
    text = f"{name}{f' {target}' if target else ''} by {source}: {'done' if record.b else 'refused'}"
    return Meaning(name, text, {"target": target, "done": bool(record.b), "source": source})


def _protected(record: Record, context: Context) -> Meaning:
    approaches = " ".join(context.names.of_bits("approach", record.subject))
    return Meaning(approaches, f"protected: {approaches or 'no approach'}", {"approaches": approaches})


def _blocked(record: Record, context: Context) -> Meaning:
    approaches = " ".join(context.names.of_bits("approach", record.subject))
    return Meaning(approaches, f"blocked: {approaches or 'no approach'}", {"approaches": approaches})


def _kmh(speed_mms: int) -> float | None:
    return round(abs(speed_mms) * 0.0036, 1) or None


def _delay(record: Record, context: Context) -> Meaning:
    name, speed_kmh = context.names.of("approach", record.subject), _kmh(record.b)
    text = f"warning delayed by {record.a / 1000:.1f} s on {name}, for {speed_kmh or 0:g} km/h"
    return Meaning(name, text, {"delay_s": record.a / 1000, "speed_kmh": speed_kmh})


def _train(record: Record, context: Context) -> Meaning:
    name, speed_kmh, warning_s = (
        context.names.of("approach", record.subject),
        _kmh(record.b),
        record.c / 1000,
    )
    speed = f"{speed_kmh:g} km/h" if speed_kmh else "no valid speed"
    text = f"train from {name}: {record.a} axles, {speed}, {warning_s:.2f} s of warning"
    values: dict[str, Value] = {
        "direction": -1 if record.subject & 1 else 1,
        "axles": record.a,
        "speed_kmh": speed_kmh,
        "warning_s": warning_s,
    }
    if context.warning_s is not None and warning_s < context.warning_s:
        return Meaning(name, f"{text}, short of {context.warning_s:g} s", values, ("short_warning",))
    return Meaning(name, text, values)


def _barriers(record: Record, context: Context) -> Meaning:
    up, down = (" ".join(context.names.of_bits("barrier", bits)) for bits in (record.subject, record.a))
    ends = ", ".join(f"{booms} {end}" for booms, end in ((up, "up"), (down, "down")) if booms)
    return Meaning("barriers", f"barriers {ends or 'between their ends'}", {"up": up, "down": down})


def _current(record: Record, context: Context) -> Meaning:
    part = kind_names()[record.kind].removesuffix("_current")
    name = context.names.of(part, record.subject)
    now_ma, least_ma, greatest_ma = (round(ua / 1000, 2) for ua in (record.a, record.b, record.c))
    values: dict[str, Value] = {"current_ma": now_ma, "least_ma": least_ma, "greatest_ma": greatest_ma}
    text = f"{part} {name} draws {now_ma:g} mA"
    first = context.first_currents.setdefault((record.kind, record.subject), record.a)
    band = record.c - record.b
    for limit, outwards in ((record.b, -1), (record.c, 1)):
        room = (limit - record.a) * outwards
        # One that was always near its limit is no news, until it is within an eighth of it.
        has_moved = (record.a - first) * outwards >= _STEP * band
        if room < _DRIFT_MARGIN * band * (1 if has_moved else 0.5):
            text += f", near its limit of {limit / 1000:.2f} mA"
            return Meaning(name, text + f" (was {first / 1000:.2f} mA)" * has_moved, values, ("drift",))
    return Meaning(name, f"{text} (limits {least_ma:g} to {greatest_ma:g})", values)


_READERS: dict[str, Callable[[Record, Context], Meaning]] = {
    "clock_set": _clock_set,
    "overflow": _overflow,
    "write_failed": _write_failed,
    "started": _started,
    "raised": _raised,
    "cleared": _cleared,
    "relay": _relay,
    "link": _link,
    "maintenance": _maintenance,
    "section": _section,
    "phase": _phase,
    "command": _command,
    "protected": _protected,
    "blocked": _blocked,
    "delay": _delay,
    "train": _train,
    "barriers": _barriers,
    "head_current": _current,
    "lamp_current": _current,
}


def kinds_reference() -> str:
    from branik.reference import table

    flags = table(("flag", "meaning"), ((f"`{flag}`", words) for flag, words in FLAGS.items()))
    return f"Kinds: {', '.join(f'`{kind}`' for kind in kinds())}.\n\n{flags}"
