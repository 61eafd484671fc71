"""The counter's pin map, and the table that its firmware runs on."""

from functools import cache
from typing import Any

from branik.apps.counter.site import CounterSite
from branik.apps.shared.detection import heads_table
from branik.base import firmware_modules
from branik.device import table as boards
from branik.device import wiring

_WHEELS_A_CYCLE = 5  # wagons at 350 km/h on all 8 points bring 4.4; more wait for the next cycles
_ANNOUNCEMENTS = 64


class Values(wiring.SamplingValues):
    pick_up_ms: int


class Board(wiring.Sampling):
    values: Values


@cache
def board() -> Board:
    return wiring.load("counter", Board)


def selector_lines(site: CounterSite, section: str | None) -> list[str]:
    """Those that choose a section, or else all."""
    commands, names = firmware_modules.load("counter.commands"), site.section_names()
    position = commands.SECTION_POSITIONS[names.index(section)] if section in names else commands.ALL_POSITION
    return [f"select.{bit}" for bit in range(position.bit_length()) if position >> bit & 1]


def voting_contacts(site: CounterSite) -> list[str]:
    """The outputs that drive one. A system has none to be `with` itself."""
    relays = [f"{relay}.{number}" for relay in ("clear", "occupied") for number in range(len(site.section))]
    return [f"with.{system}" for system in site.system_names()] + relays


def counter_table(site: CounterSite) -> dict[str, Any]:
    def bounds(point: str) -> list[list[int]]:
        return [[n, one.inwards[point]] for n, one in enumerate(site.section) if point in one.inwards]

    table = boards.platform_table(site.application, board(), boards.CYCLE_MS, announcements=_ANNOUNCEMENTS)
    table["disturbances"] += _only_disturbing(site)
    table |= heads_table(board(), len(site.heads()), site.detection, _WHEELS_A_CYCLE)
    table |= {
        "systems": site.systems,
        "bounds": [bounds(point) for point in site.points],
        "section_points": [len(section.bounds) for section in site.section],
        "contacts": sum(1 << board().lines("outputs")[line] for line in voting_contacts(site)),
        "of_line": sum(1 << n for n, one in enumerate(site.section) if site.is_of_line(one)),
        "most_turns": -1 if site.most_turns is None else site.most_turns,
        "far_bound": [],
        "sent_point": 0,
        "tallied_points": [],
        "names": {
            "site": [site.name],
            "system": list(site.system_names()),
            "section": site.section_names(),
            "point": site.points,
            "head": site.heads(),
        },
    }
    if link := site.link:
        # The points' names are in the key, so that units which mean different points never hear each other.
        name = " ".join(["counter", link.name, *sorted((link.sends, link.receives))])
        table |= boards.lines_table(board(), [(0, int(link.sends > link.receives), name)])
        table["far_bound"] = next(iter(bounds(link.receives)), [])
        table["sent_point"] = site.points.index(link.sends)
        serving = {link.sends, *(point for one in site.section if site.spans(one) for point in one.inwards)}
        table["tallied_points"] = [number for number, point in enumerate(site.points) if point in serving]
    return table


def _only_disturbing(site: CounterSite) -> list[int]:
    """A head's fault disturbs its own sections alone. Of three systems, each can do without one partner."""
    heads, pair = firmware_modules.load("detection.causes"), firmware_modules.load("vital.causes")
    codes = [heads.HEAD_OPEN, heads.HEAD_SHORT, heads.HEAD_BETWEEN]
    return codes + [pair.PARTNER_LOST, pair.SAME_ROLE, pair.PARTNER_DIFFERS] * (site.systems == 3)
