"""The axle counter's voting contacts, for one of its twelve relays."""

from schemdraw import elements as elm

from branik.apps.counter.table import board
from branik.base.systems import RING
from tools.drawings.parts import Bench
from tools.drawings.sheet import Sheet

_LEFT, _STEP, _TOP, _ROW = 2.0, 2.8, 3.6, 2.2


def contacts(bench: Bench) -> Sheet:
    sheet = Sheet(bench, "Voting contacts of the axle counter: the clear relay of section 0", 24, 14)
    outputs = board().lines("outputs")
    ends = []
    for row, (one, other) in enumerate(RING.values()):
        y, x = _TOP + row * _ROW, _LEFT
        branch = ((one, f"with.{other}"), (other, f"with.{one}"), (one, "clear.0"), (other, "clear.0"))
        for place, (system, line) in enumerate(branch):
            sheet.symbol(elm.Switch, (x, y), (x + _STEP, y), f"{system}: {line} ({outputs[line]})")
            x += _STEP
            if place == 1:
                sheet.wire((x, y), (x + 1.6, y))
                sheet.wire((x + 0.8, y), (x + 0.8, y + 0.5))
                sheet.dots((x + 0.8, y))
                sheet.net((x + 0.8, y + 0.5), f"FEED_{one}{other}", "below")
                x += 1.6
        sheet.symbol(elm.Diode, (x, y), (x + 2, y), "")
        ends.append((x + 2, y))
    x, y = ends[1]
    sheet.wire((_LEFT, _TOP - 1.2), (_LEFT, ends[-1][1]))
    sheet.net((_LEFT, _TOP - 1.2), "RELAY_SUPPLY")
    sheet.wire(ends[0], ends[-1])
    sheet.dots((_LEFT, _TOP), (_LEFT, y), ends[1])
    sheet.symbol(elm.Inductor2, (x, y), (x + 4, y), "voted relay")
    sheet.ground((x + 4, y))
    sheet.text(
        (_LEFT, ends[-1][1] + 2),
        "Each contact is a front contact of the relay on that system's output, whose number is in brackets.\n"
        "That relay is force-guided, and follows within 15 ms. "
        "Its system reads a back contact, here at contact.back.clear.0.\n"
        "The three feeds serve all twelve voted relays. The diodes keep one feed from reaching another.\n"
        f"A voted relay must take at least {board().values.pick_up_ms} ms to pick up, "
        "and at most 15 ms to drop.\n"
        "Each system reads a front contact of it, here at relay.clear.0.\n"
        "With two systems, fit the first branch alone.",
    )
    return sheet
