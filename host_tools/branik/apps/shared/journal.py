"""The records that read alike in every application that counts axles."""

from branik.base import firmware_modules
from branik.diagnostics.journal.meanings import Context, Meaning
from branik.diagnostics.journal.records import Record
from branik.diagnostics.names import pick, words

_STATES = words(firmware_modules.load("detection.section").STATES)


def section_state(record: Record, context: Context) -> Meaning:
    name, state = context.names.of("section", record.subject), pick(_STATES, record.a)
    return Meaning(name, f"section {name} {state}", {"state": state, "axles": record.b})
