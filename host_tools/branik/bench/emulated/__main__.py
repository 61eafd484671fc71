"""An emulated Pico as a node of the bench. See `branik.bench.node` for what is said."""

import json
import sys
from pathlib import Path

from branik.bench.emulated.pico import WATCHDOG_REASON, EmulatedPico
from branik.bench.sim.board import NEVER_US, build


def main() -> None:
    config = json.loads(sys.stdin.readline())
    flash, step_us = Path(config["flash_path"]), config["step_us"]
    board = build(config["board"])
    pico = EmulatedPico(
        flash.read_bytes(),
        board,
        config["start_us"],
        dict(config["registers"]),
        config["seed"],
        config["drift_ppm"],
        config["first_tick"],
    )
    while not pico.has_reset:
        # All nodes stop at the same multiples of a step, so none gets ahead of what the others tell it.
        step = pico.now_us // step_us
        print(json.dumps((step * step_us, board.outbox)), flush=True)
        board.outbox.clear()
        if not (line := sys.stdin.readline()):
            return
        board.receive(json.loads(line)[1])
        pico.run_until((step + 1) * step_us)
    flash.write_bytes(pico.flash())
    registers = pico.lasting_registers()
    board.outbox.append([pico.now_us, "reset", registers[WATCHDOG_REASON], list(registers.items())])
    print(json.dumps((NEVER_US, board.outbox)), flush=True)


main()
