"""`branik replay`: runs recorded head currents through the firmware's detection."""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from branik.base.errors import UserError
from branik.cli.progress import bars

if TYPE_CHECKING:
    from branik.apps.crossing.capture.replay import Replay


def replay(
    capture: Annotated[Path, typer.Argument(metavar="CAPTURE.csv", help="Time, H and L.", readable=False)],
    second: Annotated[
        Path | None,
        typer.Argument(metavar="[L.csv]", help="Head L, where each file has one channel.", readable=False),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON alone.")] = False,
    site: Annotated[str, typer.Option(help="The site whose levels and sampling apply.")] = "open-line",
    shunt_ohm: Annotated[
        float | None, typer.Option(help="The shunt, for currents recorded as volts.")
    ] = None,
    time_column: Annotated[str | None, typer.Option(help="A heading, or a number from 1.")] = None,
    h_column: Annotated[str | None, typer.Option(help="The same, for head H.")] = None,
    l_column: Annotated[str | None, typer.Option(help="The same, for head L.")] = None,
    time_unit: Annotated[str | None, typer.Option(help="s, ms, us or ns.")] = None,
    unit: Annotated[str | None, typer.Option(help="Of H and L: mA, A, uA, V or mV.")] = None,
    decimal: Annotated[str | None, typer.Option(help="The decimal mark: . or ,")] = None,
    sample_hz: Annotated[float | None, typer.Option(help="The sampling rate, in place of times.")] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="F.html", help="Plot the currents, the bands and the wheels.")
    ] = None,
) -> None:
    """Run a scope's or logger's CSV through the firmware's wheel detection."""

    from branik.apps.crossing.capture import replay as replaying
    from branik.apps.crossing.capture.options import Options
    from branik.apps.crossing.capture.reader import read_blocks
    from branik.apps.crossing.capture.report import report_page
    from branik.apps.crossing.site import load_site
    from branik.base.output import check_writable, write_whole

    files = [capture, *filter(None, [second])]
    if report:
        check_writable(report, "--report", ".html", ".htm")
        if any(file.exists() and not file.is_file() for file in files):
            raise UserError("--report reads the capture twice, so it needs a file. Save the capture first.")
    loaded = load_site(site)
    options = Options(time_column, h_column, l_column, time_unit, unit, shunt_ohm, decimal, sample_hz, second)
    size = _size(capture)
    with bars() as show:
        result = replaying.replay(capture, loaded, options, lambda done: show("Replaying", done, size))
        if report:
            blocks = read_blocks(capture, options, [], lambda done: show("Drawing", done, size))
            title = " and ".join(file.name for file in files)
            write_whole(report, "--report", report_page(title, loaded, result, blocks))
    if as_json:
        print(json.dumps(asdict(result), indent=2))
    else:
        _print_text(result)
    for note in result.notes:
        print("Note:", note, file=sys.stderr)


def _size(path: Path) -> int | None:
    try:
        return path.stat().st_size or None
    except OSError:
        return None  # the reader says why


def _print_text(result: "Replay") -> None:
    print(
        f"{result.rows:,} rows, {result.start_s:.3f} to {result.end_s:.3f} s, at {result.sample_hz:,.0f} Hz"
    )
    for t, text in result.events():
        print(f"{t:12.4f} s  {text}")
    rising = sum(wheel.direction > 0 for wheel in result.wheels)
    print(
        f"Wheels: {rising} H to L, {len(result.wheels) - rising} L to H. "
        f"Faults: {len(result.faults)}. One-head pulses: {len(result.one_head_pulses)}."
    )
