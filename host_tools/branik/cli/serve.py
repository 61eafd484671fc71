"""`branik serve`: a virtual pair that keeps running, for trying the diagnostics without hardware."""

import os
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from branik.base.errors import UserError
from branik.base.terminal import plain
from branik.cli.run import Interpreter

if TYPE_CHECKING:
    from branik.apps.shared.serving import Orders, Served

_DEFAULT_SITE = "test-track"
_POLL_S = 0.1
_LONGEST_LINE = 4096


def serve(
    site: Annotated[
        str | None,
        typer.Argument(metavar="[SITE]", help=f"A .toml file or a bundled name. Default: {_DEFAULT_SITE}."),
    ] = None,
    scenario: Annotated[str | None, typer.Option(help="Play this first, on its own site.")] = None,
    sockets: Annotated[bool, typer.Option("--sockets", help="Loopback sockets in place of ptys.")] = False,
    interpreter: Annotated[
        Interpreter | None, typer.Option(help="Default: MicroPython where it runs.")
    ] = None,
) -> None:
    """Keep a virtual pair running in real time, for console, log, can and any terminal program."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if sys.platform != "win32":
        signal.signal(signal.SIGHUP, signal.default_int_handler)
        signal.signal(signal.SIGTTIN, signal.SIG_IGN)  # in the background it runs on, and takes no orders

    from branik.apps.application import application_of, load_any_scenario
    from branik.base.applications import load_installation

    if scenario:
        application, first = load_any_scenario(scenario)
        loaded = load_installation(site, first.application) if site else None
    else:
        first, loaded = None, load_installation(site or _DEFAULT_SITE)
        application = application_of(loaded)
    uses_ptys = os.name == "posix" and not sockets
    with (
        suppress(KeyboardInterrupt),
        application.serve(loaded, first, uses_ptys, interpreter and interpreter.value) as pair,
    ):
        attend(pair, pair.site_key or _absolute(site or (_site_key(scenario) if scenario else _DEFAULT_SITE)))


def attend(pair: "Served", site_key: str) -> None:
    """Announces the pair, and stays until it is over or is told to quit."""
    from branik.diagnostics import served

    with served.announced(site_key, pair.ports, pair.can_ports) as bench_file:
        print(f"{plain(pair.about)}\n")
        for system, port in pair.ports.items():
            print(f"  console {system}   {port}")
        for bus, port in pair.can_ports.items():
            print(f"  {bus:<11} {port} (slcan)")
        print(f"  bench file  {plain(bench_file)}\n")
        tools = "branik log --follow, or branik can" if pair.can_ports else "or branik log --follow"
        here = f"Here, type:\n\n{pair.orders.usage}\n" if pair.orders else "Ctrl-C ends it."
        print(f"In another terminal, try: branik console, {tools}. {here}", flush=True)
        if pair.orders:
            _take_orders(pair.orders, pair.check)
        while not (pair.orders or pair.is_over()):
            pair.check()
            time.sleep(_POLL_S)


def _absolute(site: str) -> str:
    from branik.base.textfile import is_path

    return Path(site).resolve().as_posix() if is_path(site) else site


def _site_key(scenario: str) -> str:
    """The bench file must name the site that the scenario names."""
    from branik.base.resources import SCENARIOS_DIR
    from branik.base.textfile import is_path, locate, read_toml

    path = locate(scenario, SCENARIOS_DIR, "scenario")
    if not isinstance(site := read_toml(path)["site"], str):
        raise UserError(f"{plain(path)}: site: a served site needs a file of its own. Move the table there.")
    return str(path.parent / site.replace("\\", "/")) if is_path(site) else site


def _take_orders(orders: "Orders", check: Callable[[], None]) -> None:
    typed: queue.SimpleQueue[str] = queue.SimpleQueue()
    threading.Thread(target=_read_lines, args=(typed,), daemon=True).start()
    shown = ""
    while True:
        check()
        now_s, state = orders.glance()
        if state != shown:
            shown = state
            print(f"{now_s:8.1f} s  {plain(state)}", flush=True)
        try:
            answer = orders.obey(typed.get(timeout=_POLL_S))
        except queue.Empty:
            continue
        except UserError as error:
            answer = plain(error)
        if answer is None:
            return
        if answer:
            print(answer, flush=True)


def _read_lines(typed: "queue.SimpleQueue[str]") -> None:
    """Unbuffered, since a thread that waits in a buffered read makes Python abort as it exits."""
    rest = b""
    with suppress(OSError):
        while data := os.read(0, _LONGEST_LINE):
            *lines, rest = (rest[-_LONGEST_LINE:] + data).split(b"\n")
            for line in lines:
                typed.put(line.decode("utf-8-sig", "replace"))
    typed.put(rest.decode("utf-8-sig", "replace"))
