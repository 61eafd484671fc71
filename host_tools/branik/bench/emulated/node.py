"""An emulated Pico as a node of the bench. See `branik.bench.node` for what is said."""

import sys
from pathlib import Path
from typing import Any

from branik.bench.emulated.pico import WATCHDOG_REASON, EmulatedPico
from branik.bench.sim import wire
from branik.bench.sim.board import NEVER_US
from branik.bench.sim.kit import build

_TRACEBACK = b"Traceback (most recent call last):"
_LAST_WORDS_BYTES = 4096


def _say(wake_us: int, events: list[Any]) -> None:
    sys.stdout.buffer.write(wire.message(wake_us, events))
    sys.stdout.buffer.flush()


def _hear() -> list[Any]:
    try:
        return wire.receive(sys.stdin.buffer.read)[1]
    except EOFError:
        sys.exit()


def power_up() -> tuple[EmulatedPico, dict[str, Any]]:
    config = _hear()[0][2]
    pico = EmulatedPico(
        Path(config["flash_path"]).read_bytes(),
        build(config["board"]),
        config["start_us"],
        dict(config["registers"]),
        config["seed"],
        config["drift_ppm"],
        config["first_tick"],
    )
    return pico, config


def serve(pico: EmulatedPico, config: dict[str, Any]) -> None:
    """Until the chip resets, or the bench has gone."""
    board, step_us = pico.board, config["step_us"]
    last_words = b""
    while not pico.has_reset:
        # All nodes stop at the same multiples of a step, so none gets ahead of what the others tell it.
        step = pico.now_us // step_us
        _say(step * step_us, board.outbox)
        board.outbox.clear()
        board.receive(_hear())
        pico.run_until((step + 1) * step_us)
        printed = bytes.fromhex("".join(event[2] for event in board.outbox if event[1] == "serial"))
        last_words = (last_words + printed)[-_LAST_WORDS_BYTES:]
    if _TRACEBACK in last_words:
        traceback = last_words[last_words.rindex(_TRACEBACK) :].decode(errors="replace")
        board.outbox.append([pico.now_us, "exception", traceback.replace("\r", "").strip()])
    Path(config["flash_path"]).write_bytes(pico.flash())


def report_reset(pico: EmulatedPico) -> None:
    registers = pico.lasting_registers()
    reset = [pico.now_us, "reset", registers[WATCHDOG_REASON], list(registers.items())]
    _say(NEVER_US, [*pico.board.outbox, reset])


if __name__ == "__main__":
    running = power_up()
    serve(*running)
    report_reset(running[0])
