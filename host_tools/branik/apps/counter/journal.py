"""What the counter's records say."""

from branik.apps.counter.table import board
from branik.apps.shared.journal import section_state
from branik.base import firmware_modules
from branik.diagnostics.journal.meanings import Context, Dialect, Meaning, Value
from branik.diagnostics.journal.records import Record
from branik.diagnostics.names import pick, words

_keys = firmware_modules.load("crossing.keys")
_COMMANDS = words(_keys.COMMANDS)
_COMMANDS[firmware_modules.load("counter.commands").CONFIRM_COMPLETE] = "confirm_complete"
_SOURCES = words(firmware_modules.load("counter.events").SOURCES)
_FAR_POINT = firmware_modules.load("counter.sections").FAR_POINT


def _passage(record: Record, context: Context) -> Meaning:
    name = context.names.of("section", record.subject)
    came, left = ("far" if n == _FAR_POINT else context.names.of("point", n) for n in (record.b, record.c))
    values: dict[str, Value] = {"axles": record.a, "came_by": came, "left_by": left}
    return Meaning(name, f"{record.a} axles through {name}, from point {came} to point {left}", values)


def _command(record: Record, context: Context) -> Meaning:
    name, source = pick(_COMMANDS, record.subject), pick(_SOURCES, record.c)
    target = (
        None
        if record.a < 0
        else "all"
        if record.a + 1 == _keys.ALL
        else context.names.of("section", record.a)
    )
    text = f"{name}{f' {target}' if target else ''} by {source}: {'done' if record.b else 'refused'}"
    return Meaning(name, text, {"target": target, "done": bool(record.b), "source": source})


def _learnt(record: Record, context: Context) -> Meaning:
    name = context.names.of("section", record.subject)
    return Meaning(name, f"section {name} learnt from both others: {record.a} axles", {"axles": record.a})


DIALECT = Dialect(
    "counter",
    readers={
        "section": section_state,
        "passage": _passage,
        "command": _command,
        "learnt": _learnt,
    },
    names={"output": board().output_names()},
    shared=("section", "passage", "command"),
    counted={"Passages": "passage"},
)
