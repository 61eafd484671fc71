"""The part of a table that every application has: its board, its cycle, and its lines to other pairs."""

import zlib
from collections.abc import Callable, Iterable
from typing import Any

from branik.device import kit, wiring
from branik.device.causes import all_causes

CYCLE_MS = 20  # unless an application sets its own

# Of the period. Even with their long share, journal and console begin no step later: the longest must fit.
_SPARE_UNTIL_PERCENT = 80


def is_first_of_its_kind(line: str) -> bool:
    """A controller takes numbered lines as a group, and every name costs it heap while it starts."""
    number = line.rpartition(".")[2]
    return not line.startswith("back.") and (not number.isdigit() or number == "0")


def wiring_table(board: wiring.Board, is_needed: Callable[[str], bool] = bool) -> dict[str, Any]:
    chains = ("outputs", "inputs")
    lines = {chain: {n: bit for n, bit in board.lines(chain).items() if is_needed(n)} for chain in chains}
    return {
        "pins": board.pins,
        "spi": {name: [bus.clock_hz, bus.drive_ma] for name, bus in board.buses().items()},
        "chips": max(len(board.chains[chain]) for chain in chains),
        **lines,
    }


def system_wiring(
    board: wiring.System, is_needed: Callable[[str], bool] = is_first_of_its_kind
) -> dict[str, Any]:
    table = wiring_table(board, is_needed)
    table |= {
        "read_back": list(board.read_back().to_bytes(table["chips"], "little")),
        "gate_proof": board.gate_proof(),
        "can_crystal_hz": board.values.can_crystal_hz,
        "fram_bytes": board.values.fram_bytes,
    }
    if "line0_cs" in board.pins:
        table["line_crystal_hz"] = board.values.line_crystal_hz
    return table


def cycle_table(cycle_ms: int, spare_until_us: int | None = None) -> dict[str, int]:
    return {"cycle_ms": cycle_ms, "spare_until_us": spare_until_us or cycle_ms * 10 * _SPARE_UNTIL_PERCENT}


def platform_table(
    application: str,
    board: wiring.System,
    cycle_ms: int,
    spare_until_us: int | None = None,
    announcements: int = 16,
) -> dict[str, Any]:
    return {
        **cycle_table(cycle_ms, spare_until_us),
        "announcements": announcements,
        "wiring": system_wiring(board),
        "disturbances": [code for code, cause in all_causes(application).items() if not cause.is_fault],
    }


def lines_table(board: wiring.System, lines: Iterable[tuple[int, int, str]]) -> dict[str, Any]:
    """Each line's chip, its end (0 or 1), and a name that only its two ends share."""
    return {
        "lines": [
            [board.pins[f"line{chip}_cs"], end, zlib.crc32(name.encode()) & 0xFFFFFF]
            for chip, end, name in lines
        ]
    }


def crossing_line_name(crossing_name: str) -> str:
    return f"crossing {crossing_name}"


def _on_the_kit(own: dict[str, Any], full: dict[str, Any], drivers: dict[str, Any]) -> dict[str, Any]:
    """The firmware asks for every line of the full board by name. Those that the kit lacks lead nowhere."""
    return own | {"outputs": full["outputs"], "inputs": full["inputs"], "kit": drivers}


def kit_wiring() -> dict[str, Any]:
    return _on_the_kit(
        system_wiring(kit.controller()), system_wiring(wiring.controller()), kit.system_table()
    )


def rig_table(is_kit: bool = False) -> dict[str, Any]:
    full = wiring_table(wiring.rig())
    return {"wiring": _on_the_kit(wiring_table(kit.rig()), full, kit.rig_table()) if is_kit else full}
