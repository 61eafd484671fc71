"""`branik run`: plays a scenario against the pair and judges it."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from branik.cli.figures import show
from branik.cli.progress import bars

if TYPE_CHECKING:
    from branik.apps.application import Application
    from branik.apps.shared.scenario import BaseScenario
    from branik.base.applications import Installation, RunOptions


class Interpreter(StrEnum):
    MICROPYTHON = "micropython"
    CPYTHON = "cpython"


def run(
    scenario: Annotated[
        str,
        typer.Argument(metavar="SCENARIO", help="A .toml file, or a bundled scenario's name such as demo."),
    ],
    bench: Annotated[
        str, typer.Option(metavar="virtual|emulated|FILE", help="What runs the firmware.")
    ] = "virtual",
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON alone.")] = False,
    interpreter: Annotated[
        Interpreter | None, typer.Option(help="For the virtual bench. Default: MicroPython where it runs.")
    ] = None,
    runtime: Annotated[
        Path | None,
        typer.Option(
            metavar="UF2", envvar="BRANIK_RUNTIME", help="Stock MicroPython, for the emulated bench."
        ),
    ] = None,
    can_log: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save the CAN traffic, in the format its suffix names."),
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="F.html", help="Draw the run as one self-contained page.")
    ] = None,
    vcd: Annotated[
        Path | None,
        typer.Option(metavar="F.vcd", help="Save the wires and signals as a trace for PulseView."),
    ] = None,
    journal: Annotated[
        Path | None,
        typer.Option(metavar="F.json", help="Save the systems' journals, for 'branik log'."),
    ] = None,
) -> None:
    """Play a scenario against the pair and judge it."""
    from branik.apps.application import load_any_scenario
    from branik.base.applications import RunOptions

    application, loaded = load_any_scenario(scenario)
    options = RunOptions(
        bench, as_json, interpreter and interpreter.value, runtime, can_log, report, vcd, journal
    )
    options.check_files()
    raise typer.Exit(0 if play_and_print(application, loaded, options) else 1)


def play_and_print(
    application: "Application[Installation, BaseScenario]", scenario: "BaseScenario", options: "RunOptions"
) -> bool:
    """Gives whether it passed."""
    with progress_bar(scenario.played_s()) as progress:
        judged = application.play(scenario, options, progress)
    # The files come first, since a reader such as `head` may close the pipe; a full disk costs no verdict.
    try:
        judged.save(options)
    finally:
        if options.as_json:
            print(json.dumps(judged.to_json()))
        else:
            show(judged.timeline())
    return judged.result.verdict == "pass"


@contextmanager
def progress_bar(duration_s: float) -> Iterator[Callable[[float], None]]:
    """Shows the scenario's time on standard error, if that is a terminal."""
    with bars("{task.completed:.1f} of {task.total:g} s") as show_bar:
        yield lambda done_s: show_bar("Running", done_s, duration_s)
