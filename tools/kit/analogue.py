"""Simulates the path from shunts to ADC in ngspice: a sweep of the real scan, in each corner of tolerance.

The resistors, LEDs and multiplexer channels come from the netlist. What the chips do is assumed here.
"""

import re
import subprocess
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

from branik.apps.crossing.site import load_site
from branik.apps.crossing.table import detection_table
from branik.apps.shared.detection import SAMPLE_HZ
from branik.device import kit
from tools.kit.netlist import Netlist
from tools.reference import table

_SLOT_US = 1e6 / SAMPLE_HZ
# A conversion takes 2 µs, and DMA and PIO some 0.2 µs more to set the next address.
SETTLING_US = _SLOT_US - 2.2
_SWITCH_OHM, _COMMON_PF, _WIRE_PF = 400, 50, 30

Spread = dict[str, tuple[float, float]]


@dataclass(frozen=True)
class Corner:
    """`skew` is 1 where all tolerances raise the reading, -1 where all lower it, and 0 for typical parts."""

    skew: int = 0
    strong_drivers: int = 0  # the same for the pins' resistance and the LEDs' voltage
    partner_is_dead: bool = False
    turn: int = 0  # which half of the heads is damped, and of the lamps lit
    settling_us: float = SETTLING_US


def _node(net: str) -> str:
    return "0" if net == "GND" else "n" + re.sub(r"\W", "_", net)


def _scan() -> list[int]:
    return [pins & 15 for pins in detection_table(load_site("kit"))["scan"]]


def _deck(netlist: Netlist, corner: Corner) -> Iterator[str]:
    skew, strong = corner.skew, corner.strong_drivers + 1
    yield f"kit\nV3 n3V3 0 {3.3 * (1 + 0.02 * skew)}\nVpin pin 0 {3.3 * (1 + 0.02 * skew)}"
    # 2.1, 1.9 and 1.7 V at 5 mA.
    yield f".model led D(N=2 IS={(1.2e-20, 5.6e-19, 2.7e-17)[strong]})\n.model clamp D"
    yield f".model channel SW(VT=0.5 RON={_SWITCH_OHM} ROFF=1e10)"
    for part in netlist.parts:
        ends = " ".join(map(_node, part.nets()))
        if part.ohms and not part.nets()[0].startswith("both."):
            yield f"{part.ref} {ends} {part.ohms * (1 + 0.01 * (skew if 'GND' in part.nets() else -skew))}"
        elif part.kind == "red":
            lamp = int(part.nets()[0][-1])
            source = "pin" if lamp % 2 == corner.turn else "0"
            yield f"D{part.ref} {ends} led"
            yield f"Rpad{lamp} {source} {_node(part.nets()[0])} {(57, 35, 15)[strong]}"
    for head, output in enumerate("ABCDEFGH"):
        source = "0" if head % 2 == corner.turn else "n3V3"
        yield f"Rout{head} {source} {_node(netlist.part('U1').net(f'Q{output}'))} {(90, 45, 25)[strong]}"
    for slot, channel in enumerate(_scan()):
        # The first slot is read on its second turn, so that it too follows another.
        timing = f"{slot * _SLOT_US + 0.01}u 2n 2n {_SLOT_US - 0.01}u {16 * _SLOT_US}u"
        yield f"Vs{slot} s{slot} 0 PULSE(0 1 {timing})"
        for system in "A" if corner.partner_is_dead else "AB":
            mux = netlist.part(f"MUX{system}")
            yield f"S{system}{slot} {_node(mux.net(f'C{channel}'))} {_node(mux.net('SIG'))} s{slot} 0 channel"
        if corner.partner_is_dead:
            # Its address lines float, so it may rest on any channel: here it loads them all.
            ohms = sum(part.ohms for part, _ in netlist.on("B.sig"))
            yield f"Rdead{slot} {_node(netlist.part('MUXB').net(f'C{channel}'))} dead{slot} {ohms + 1}"
            yield f"Ddead{slot} dead{slot} 0 clamp"
    for system in "AB":
        yield f"Cm{system} n{system}_sig 0 {_COMMON_PF}p\nCw{system} n{system}_wheel_adc 0 {_WIRE_PF}p"
        yield f"Rleak{system} n{system}_sig 0 1e9"
    yield f".tran 20n {18 * _SLOT_US}u"
    for slot in range(16):
        at_us = (slot or 16) * _SLOT_US + corner.settling_us
        yield f".measure tran slot{slot} FIND v(nA_wheel_adc) AT={at_us}u"
    yield ".end"


def readings_mv(netlist: Netlist, corner: Corner) -> dict[str, float]:
    """What system A takes each net for. Its own supply is its reference, and its ground is a wire away."""
    done = subprocess.run(
        ["ngspice", "-b"], input="\n".join(_deck(netlist, corner)), capture_output=True, text=True, check=True
    )
    volts = {int(slot): float(value) for slot, value in re.findall(r"slot(\d+)\s*=\s*(\S+)", done.stdout)}
    mux = netlist.part("MUXA")
    return {
        mux.net(f"C{channel}"): (1000 * volts[slot] + 15 * corner.skew) / (1 - 0.02 * corner.skew)
        for slot, channel in enumerate(_scan())
    }


def _levels(netlist: Netlist, corner: Corner) -> Iterator[tuple[str, float]]:
    values = kit.controller().values
    for net, millivolts in readings_mv(netlist, corner).items():
        sort, _, number = net.partition(".")
        is_chosen = int(number) % 2 == corner.turn
        if sort == "head":
            yield "damped head, mA" if is_chosen else "idle head, mA", millivolts / values.wheel_shunt_ohm
        elif sort == "shunt":
            yield "lit lamp, mA" if is_chosen else "dark lamp, mA", millivolts / values.lamp_shunt_ohm
        else:
            nominal = kit.controller().multiplexer.references_mv(0)[int(number)]
            yield f"{nominal} mV reference, mV", millivolts


def spread(netlist: Netlist, corners: list[Corner]) -> Spread:
    seen = defaultdict(list)
    for corner, turn in product(corners, (0, 1)):
        for name, level in _levels(netlist, replace(corner, turn=turn)):
            seen[name].append(level)
    return {name: (min(levels), max(levels)) for name, levels in sorted(seen.items())}


def worst_corners(partner_is_dead: bool) -> list[Corner]:
    return [Corner(skew, strong, partner_is_dead) for skew, strong in product((-1, 1), repeat=2)]


def unsettled_mv(netlist: Netlist) -> float:
    """How far a sample can be from where it stands just before the next address."""
    early, late = (readings_mv(netlist, Corner(settling_us=us)) for us in (SETTLING_US, _SLOT_US - 0.1))
    return max(abs(early[net] - late[net]) for net in early)


def accepted() -> Spread:
    """The firmware's limits, from the table that the kit's site is flashed with."""
    site = load_site("kit")
    levels, lamp, own = site.detection, site.road_signals.lamps()[0], detection_table(site)
    step_mv = site.board().values.vref_mv / 256
    references = zip(site.board().multiplexer.reference_mv, own["references"], strict=True)
    return {
        "idle head, mA": (levels.idle_ma - levels.band_ma, levels.idle_ma + levels.band_ma),
        "damped head, mA": (levels.damped_ma - levels.band_ma, levels.damped_ma + levels.band_ma),
        "lit lamp, mA": (lamp.dim_ma, lamp.greatest_ma),
        "dark lamp, mA": (-1, lamp.least_ma / 3),
        **{
            f"{mv} mV reference, mV": (low * step_mv, (high + 1) * step_mv)
            for mv, (_, low, high) in references
        },
    }


def report(netlist: Netlist) -> str:
    columns = [spread(netlist, own) for own in ([Corner()], worst_corners(False), worst_corners(True))]

    def cell(name: str, limits: tuple[float, float]) -> str:
        low, high = (
            f"{max(end, 0):.1f}" if name.endswith("mA") else f"{round(end, -1):.0f}" for end in limits
        )
        return low if low == high else f"{low} to {high}"

    rows = [(name, *(cell(name, own[name]) for own in (*columns, accepted()))) for name in accepted()]
    headings = ("reading", "typical", "worst corners", "and the partner unpowered", "the firmware accepts")
    return (
        f"{table(headings, rows)}\n\nA sample is taken {SETTLING_US:.1f} µs after the address changes, "
        f"and is then within {unsettled_mv(netlist):.0f} mV of its final value. One step of the ADC is 13 mV."
    )
