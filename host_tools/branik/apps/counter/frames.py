"""How `branik can` words a counter's frames."""

from typing import Any

from branik.apps.shared.frames import COUNTING
from branik.base import firmware_modules
from branik.diagnostics.names import Names

_TALLY_PAGE = firmware_modules.load("counter.messages").TALLY_PAGE


def _in_words(message: str, signals: dict[str, Any], names: Names) -> str | None:
    if signals.get("page") == _TALLY_PAGE:
        return "the tally of the line's points"
    return COUNTING.in_words(message, signals, names)


WORDING = COUNTING._replace(in_words=_in_words)
