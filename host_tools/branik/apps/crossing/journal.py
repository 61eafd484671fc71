"""What the crossing's records say, by the firmware's own definitions."""

from branik.apps.shared.journal import section_state
from branik.base import firmware_modules
from branik.diagnostics.journal.meanings import Context, Dialect, Meaning, Value
from branik.diagnostics.journal.records import Record
from branik.diagnostics.names import pick, words

# The firmware records a current when it has moved by an eighth of its band, so none can skip this.
_DRIFT_MARGIN = 0.25
_STEP = 0.0625  # a current must have moved by this much of its band to be drifting

_events = firmware_modules.load("crossing.events")
_PHASES = words(firmware_modules.load("crossing.sequence").PHASES)
_keys = firmware_modules.load("crossing.keys")


def _phase(record: Record, context: Context) -> Meaning:
    phase = pick(_PHASES, record.subject)
    return Meaning("road", f"road {phase}", {"phase": phase})


def selected_line(selected: int, context: Context) -> str:
    """The track or approach that a selector stands at."""
    if selected == _keys.ALL:
        return "all"
    if selected >= _keys.FIRST_TRACK:
        return context.names.of("track", selected - _keys.FIRST_TRACK)
    return context.names.of("approach", selected - 1)


def signals(record: Record, context: Context) -> Meaning:
    asks, released = (
        " ".join(context.names.of_bits("approach", bits)) for bits in (record.subject, record.a)
    )
    text = f"signals asking: {asks}; released: {released or 'none'}" if asks else "no signal asks"
    return Meaning(asks, text, {"asks": asks, "released": released})


def _prolonged(record: Record, context: Context) -> Meaning:
    text = f"prolonged activation {'begins' if record.subject else 'ends'}"
    return Meaning("road", text, {"prolonged": bool(record.subject)})


def _command(record: Record, context: Context) -> Meaning:
    name, source = pick(words(_keys.COMMANDS), record.subject), pick(words(_events.SOURCES), record.c)
    selected = record.a + 1
    if selected <= 0 or selected == _keys.ALL:
        target = "all" if selected > 0 else None
    elif record.subject not in (_keys.BLOCK, _keys.UNBLOCK):
        target = context.names.of("section", record.a)
    else:
        target = selected_line(selected, context)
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
    part = "head" if record.kind == _events.HEAD_CURRENT else "lamp"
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


DIALECT = Dialect(
    "crossing",
    readers={
        "section": section_state,
        "phase": _phase,
        "command": _command,
        "protected": _protected,
        "blocked": _blocked,
        "signals": signals,
        "prolonged": _prolonged,
        "delay": _delay,
        "train": _train,
        "barriers": _barriers,
        "head_current": _current,
        "lamp_current": _current,
    },
    flags={
        "short_warning": "A train had less warning than the site's `warning_s`.",
        "drift": "A head's idle current or a lamp's lit current has moved into the outer quarter of its "
        "band, or lies in the outer eighth.",
    },
    shared=("section", "phase", "command", "train"),
    counted={"Trains": "train"},
    drawing="branik.apps.crossing.journal_page:DRAWING",
)
