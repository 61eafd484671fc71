"""`branik console`: what A and B say, side by side."""

import json
import sys
import time
from contextlib import closing, suppress
from typing import TYPE_CHECKING, Annotated

import typer

from branik.base.errors import UserError
from branik.cli.attaching import Bench, PortA, PortB, PortC

if TYPE_CHECKING:
    from branik.diagnostics.attach import Connection
    from branik.diagnostics.console.watch import Watch

_REST_S = 0.1


def console(
    reports: Annotated[
        list[str] | None, typer.Argument(metavar="[REPORT]...", help="Only these, such as heads or lamps.")
    ] = None,
    bench: Bench = None,
    port_a: PortA = None,
    port_b: PortB = None,
    live: Annotated[
        bool | None,
        typer.Option("--live/--once", help="Keep watching, or look once. Default: live on a terminal."),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print JSON alone; with --live, a line a round.")
    ] = False,
    send: Annotated[
        str | None, typer.Option(metavar="COMMAND", help="Type one command, such as help or switch_on.")
    ] = None,
    to: Annotated[
        str | None, typer.Option(metavar="A|B|C", help="The system that --send types at. Default: A.")
    ] = None,
    port_c: PortC = None,
) -> None:
    """Show the systems side by side, live, and mark where they differ."""
    from rich.console import Console

    from branik.diagnostics.attach import connections
    from branik.diagnostics.console.view import view
    from branik.diagnostics.console.watch import Watch

    if to is not None and send is None:
        raise UserError("--to goes with --send. Add the command to type.")
    if send is not None and (reports or live):
        raise UserError("--send types one command. Leave out --live and the reports.")
    found = connections("console", bench, port_a, port_b, port_c)
    if send is not None:
        return _send(found, to, send, as_json)
    is_live = (sys.stdout.isatty() and not as_json) if live is None else live
    with closing(Watch(found, reports or (), is_live)) as watch:
        due = watch.due()
        if not due:
            raise UserError(
                "\n".join(watch.errors.values()) or "The boards offer no reports. Flash them again."
            )
        if is_live:
            with suppress(KeyboardInterrupt):
                _keep_watching(watch, due, as_json)
            return None
        for report in due:
            watch.refresh(report)
        if as_json:
            print(json.dumps(watch.to_json()))
        else:
            Console(width=None if sys.stdout.isatty() else 160).print(view(watch))
        raise typer.Exit(1 if watch.errors or watch.differences() else 0)


def _keep_watching(watch: "Watch", due: list[str], as_json: bool) -> None:
    from rich.console import Console
    from rich.live import Live

    from branik.diagnostics.console.view import view

    screen = Live(auto_refresh=False) if sys.stdout.isatty() and not as_json else None
    try:
        if screen:
            screen.start()
        while True:
            for report in due:
                watch.refresh(report)
                if screen:
                    screen.update(view(watch), refresh=True)
            if as_json:
                print(json.dumps(watch.to_json()), flush=True)
            elif not screen:
                Console().print(view(watch), "")
            time.sleep(_REST_S)
            due = watch.due()
    finally:
        if screen:
            screen.stop()


def _send(found: list["Connection"], to: str | None, command: str, as_json: bool) -> None:
    from branik.base.terminal import plain
    from branik.device.console_client import Refused
    from branik.diagnostics.console.view import spoken

    chosen = [one for one in found if to is None or one.system == to.upper()]
    if not chosen:
        raise UserError(f"--to: give {' or '.join(one.system for one in found)}.")
    with closing(chosen[0]) as connection:
        try:
            rows = connection.use(lambda client: client.do(command))
        except Refused as refusal:
            print("branik:", refusal, file=sys.stderr)
            raise typer.Exit(1) from None
    if as_json:
        print(json.dumps(rows))
    else:
        lines = ["  ".join(f"{plain(key)} {spoken(value)}" for key, value in row.items()) for row in rows]
        print("\n".join(lines) or "done")
