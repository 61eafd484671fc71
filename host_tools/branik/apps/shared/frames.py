"""How `branik can` words the frames of the applications that count axles."""

from typing import Any

from branik.base import firmware_modules
from branik.diagnostics.canbus.definitions import Wording
from branik.diagnostics.names import Names

_pages = firmware_modules.load("crossing.messages")


def _in_words(message: str, signals: dict[str, Any], names: Names) -> str | None:
    if message == "wheel":
        way = "rising" if signals["rising"] else "falling"
        return f"point {names.of('point', signals['point'])} {way}, {signals['speed_mms'] * 0.0036:.1f} km/h"
    if "first_axles" not in signals or signals["page"] == _pages.COMMAND_PAGE:
        return None
    if signals["page"] == _pages.ASKED_PAGE:
        return "a station asks for the road closed"
    known = len(names.of_site.get("section", ()))
    return "; ".join(
        f"{names.of('section', number)} {signals[half + '_state']}, {signals[half + '_axles']} axles"
        for number, half in enumerate(("first", "second"), 2 * signals["page"])
        if number < known or not known or half == "first"
    )


COUNTING = Wording(_in_words, routine=frozenset({"flash_cycle", "beat"}), events=frozenset({"wheel"}))
