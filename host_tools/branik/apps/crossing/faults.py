"""The faults that a scenario can inject: each one's target, meaning and deadline."""

from collections.abc import Iterable

from branik.apps.crossing import board_parts, rail_side
from branik.apps.crossing.site import Site
from branik.apps.shared.faults import HEAD_FAULTS
from branik.base.systems import BUSES, SYSTEMS
from branik.bench.faults import (
    BOARD_FAULTS,
    LINE_FAULTS,
    LINES,
    PAIR_FAULTS,
    PLATFORM_FAULTS,
    FaultKind,
    platform_targets,
)
from branik.device import wiring
from branik.device.board_parts import chips, registers

# The specification's table: both fault relays are down within these times.
HEAD_DEADLINE_S = 0.3
BARRIER_DEADLINE_S = 0.5
SAMPLER_DEADLINE_S = 1.0
LIT_LAMP_DEADLINE_S = 1.5
DARK_LAMP_EXTRA_S = 1.0  # beyond the test period
CIRCUIT_DEADLINE_S = 1.5  # supplies and door; boom lamps and heaters while they are on


FAULT_KINDS = {
    **HEAD_FAULTS,
    **PAIR_FAULTS,
    "lamp_open": FaultKind("lamp", "The lamp carries no current."),
    "lamp_stuck_on": FaultKind("lamp", "The lamp carries current all the time."),
    "lamp_short": FaultKind("lamp", "The lamp draws far too much current when lit."),
    "lamp_dim": FaultKind("lamp", "The lamp draws between its least and its dim current."),
    "filament_open": FaultKind("twin-filament lamp", "The main filament is broken."),
    "spare_open": FaultKind("twin-filament lamp", "The spare filament is broken."),
    "supply_low": FaultKind("system", "The system's lamp supply sags by a fifth."),
    "barrier_stuck": FaultKind("barrier", "The boom stays where it is."),
    "barrier_fast": FaultKind("barrier", "The boom travels in less than its least time."),
    "barrier_contacts": FaultKind("barrier", "Both end contacts are closed."),
    "barrier_pushed": FaultKind("barrier", "The boom is forced off its end position."),
    "boom_broken": FaultKind("barrier", "The boom is broken off."),
    "obstacle": FaultKind("obstacle detector", "Something stands on the crossing. The target is `road`."),
    "mains_lost": FaultKind("watched cabinet", "Mains is off. The target is `cabinet`."),
    "door_open": FaultKind("watched cabinet", "The door is open. The target is `cabinet`."),
    "charger_lost": FaultKind("watched supply", "The charger of `A` or `B` is off."),
    "battery_low": FaultKind("watched supply", "The battery of `A` or `B` is a tenth below its limit."),
    "circuit_open": FaultKind("circuit", "The wire of `boom_lamps`, `heater` or `thermometer` is broken."),
    "frost": FaultKind("thermometer", "The `thermometer` falls from 35 to −25 °C."),
}

FAULT_KINDS |= BOARD_FAULTS


RAIL_SIDE_FAULTS = LINE_FAULTS | {
    "control_lamp_open": FaultKind("control signal's lamp", "It carries no current, such as `1.left.white`."),
    "control_lamp_stuck_on": FaultKind("control signal's lamp", "It carries current all the time."),
    "block_wire_broken": FaultKind("wire to the block", "`A`, `B` or `common` is broken."),
    "block_wires_shorted": FaultKind("pair of wires to the block", "They touch, such as `common+A`."),
    "block_part_lost": FaultKind(
        "part of the block", "It stays off, such as `hold_coil.A`, `stop_contact.1.left` or `power`."
    ),
    "signal_contacts_agree": FaultKind("dependent signal", "Its stop and proceed contacts are both closed."),
    "panel_lamp_open": FaultKind("panel's lamp", "The `fault` or `disturbance` lamp carries no current."),
    "button_stuck": FaultKind("panel's button", "It stays down, such as `switch_off`."),
    "panel_fault": FaultKind(
        "fault of the panel",
        "A fault of its own pair, as kind and target: `power_off:A`, `input_low:B.stop.0`.",
    ),
}
FAULT_KINDS |= RAIL_SIDE_FAULTS

LOAD_FAULTS = frozenset(
    {"lamp_stuck_on", "lamp_short", "lamp_dim", "filament_open", "spare_open", "supply_low"}
    | {"battery_low", "circuit_open", "frost"}
)


def line_name(site: Site, kind: str, target: str) -> str:
    """What a rig's line for this fault would be called."""
    numbered = {"head_open": site.heads, "head_short": site.heads, "lamp_open": site.lamps}.get(kind)
    return f"{kind}.{numbered().index(target) if numbered else target}"


def targets(site: Site, target: str) -> list[str]:
    """The names that a fault with this sort of target may give."""
    if parts := _on_each_board(site, target):
        return [f"{system}.{part}" for system in SYSTEMS for part in parts]
    if target in {kind.target for kind in RAIL_SIDE_FAULTS.values()}:
        return _on_the_rail_side(site, target)
    barriers = site.barriers
    heaters = barriers and barriers.heaters
    thermometer = ["thermometer"] if heaters and heaters.control == "thermostat" else []
    boom_lamps = ["boom_lamps"] if barriers and barriers.boom_lamps else []
    return {
        "head": site.heads(),
        "bus": list(BUSES),
        "system": list(SYSTEMS),
        "lamp": site.lamps(),
        "barrier": site.booms(),
        "twin-filament lamp": site.lamps() if site.road_signals.twin_filaments else [],
        "obstacle detector": ["road"] if barriers and barriers.obstacle_holds != "none" else [],
        "watched cabinet": ["cabinet"] if site.power else [],
        "watched supply": list(SYSTEMS) if site.power else [],
        "circuit": [*boom_lamps, *(["heater"] if heaters else []), *thermometer],
        "thermometer": thermometer,
        "contact or key": [] if site.is_kit else board_parts.contacts(),
        "shift register": [],  # the kit has none
    }[target]


def _on_the_rail_side(site: Site, target: str) -> list[str]:
    own, panel = site.rail_side, wiring.system("panel")
    if target == "fault of the panel" and own.has_link:
        kinds = {name: kind for name, kind in PLATFORM_FAULTS.items() if not kind.needs_end}
        return [
            f"{name}:{part}" for name, kind in kinds.items() for part in platform_targets(panel, kind.target)
        ]
    names: dict[str, list[str]] = {
        "serial line": list(LINES) * own.has_link,
        "control signal's lamp": list(own.control_lamps()),
        "wire to the block": [*SYSTEMS, "common"] * own.block_line,
        "pair of wires to the block": ["A+B", "common+A", "common+B"] * own.block_line,
        "part of the block": rail_side.block_parts(site),
        "dependent signal": [signal.approach for signal in own.dependent_signal],
        "panel's lamp": ["disturbance", "fault"] * own.has_link,
        "panel's button": rail_side.buttons() * own.has_link,
    }
    return names.get(target, [])


def _on_each_board(site: Site, target: str) -> Iterable[str]:
    match target:
        case "input" if site.is_kit:  # its contacts and keys have no wire but `contacts_rx`
            return [name for name in site.board().lines("inputs") if name not in board_parts.contacts()]
        case "input" | "output":
            return site.board().lines(f"{target}s")
        case "relay":
            return board_parts.relays(site.board())
        case "shift register":
            return () if site.is_kit else registers(site.board())
        case "pin":
            return site.board().pins
        case "pair of address lines":
            return board_parts.address_pairs()
        case "SPI device":
            return chips(site.board())
        case "analogue channel":
            return board_parts.mux_channels(site) | board_parts.metered(site)
        case "head's or lamp's channel":
            return [*(f"head.{name}" for name in site.heads()), *(f"lamp.{name}" for name in site.lamps())]
    return ()
