"""`branik evidence`: runs the long tests of the shipped firmware and writes one report."""

import json
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from branik.base.errors import UserError
from branik.base.terminal import plain
from branik.cli.progress import bars
from branik.evidence import PARTS

if TYPE_CHECKING:
    from branik.evidence.report import Report

MOST_SCALE = 100
MOST_JOBS = 256
_FINDINGS_PRINTED = 20
_LOG_EVERY_S = 30


def evidence(
    only: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PART", help=f"Run this part alone; may be repeated. Parts: {', '.join(PARTS)}."
        ),
    ] = None,
    is_slice: Annotated[bool, typer.Option("--slice", help="Run a small sample, as CI does.")] = False,
    scale: Annotated[float, typer.Option(help=f"Multiply the number of cases, by up to {MOST_SCALE}.")] = 1,
    seed: Annotated[int, typer.Option(help="The same seed gives the same cases.")] = 0,
    jobs: Annotated[int | None, typer.Option(help="Worker processes. Default: one for each core.")] = None,
    report: Annotated[Path, typer.Option(metavar="F.html", help="Where the report goes.")] = Path(
        "reports/evidence.html"
    ),
    as_json: Annotated[bool, typer.Option("--json", help="Print the results as JSON alone.")] = False,
) -> None:
    """Try to make the shipped firmware fail unsafely, and write one report."""
    from branik.base.output import check_writable
    from branik.base.textfile import quoted, suggestion
    from branik.evidence.coverage import require
    from branik.evidence.part import Part, Settings
    from branik.evidence.report import Report, firmware_checksum
    from branik.evidence.runner import all_cores, run_parts

    for name in only or []:
        if name not in PARTS:
            raise UserError(f"--only: {quoted(name)} is not a known part. {suggestion(name, PARTS)}")
    if not 0 < scale <= MOST_SCALE:
        raise UserError(f"--scale: {scale:g} is out of range. Give more than 0 and at most {MOST_SCALE}.")
    if jobs is not None and not 1 <= jobs <= MOST_JOBS:
        raise UserError(f"--jobs: {jobs} is out of range. Give 1 to {MOST_JOBS}.")
    with suppress(OSError):  # the next line says what is wrong
        report.parent.mkdir(exist_ok=True)
    check_writable(report, "--report", ".html", ".htm")

    if not only or "hunt" in only:
        require("hunt")  # it imports Hypothesis
    parts = {name: cast(Part, import_module(PARTS[name])) for name in PARTS if not only or name in only}
    settings, workers = Settings(seed, scale, is_slice), jobs or all_cores()
    firmware, started_s = firmware_checksum(), time.monotonic()
    with _progress() as progress:
        outcomes = run_parts(parts, settings, workers, progress)
    left_out = [name for name in PARTS if name not in parts]
    done = Report(report, settings, firmware, outcomes, left_out, workers, time.monotonic() - started_s)
    try:
        done.write()
    finally:
        print(json.dumps(done.to_json()) if as_json else "\n".join(map(plain, _summary(done))))
    raise typer.Exit(0 if done.verdict == "pass" else 1)


def _summary(report: "Report") -> Iterator[str]:
    from branik.evidence.report import shown

    for outcome in report.outcomes:
        section, findings = outcome.section, report.findings(outcome)
        yield f"{section.title} ({section.bench}; {outcome.cpu_s:,.0f} s of CPU)"
        yield from (f"  {label}: {shown(value)}" for label, value in section.figures.items())
        for message, files in findings[:_FINDINGS_PRINTED]:
            yield f"  FINDING: {message}"
            for path in list(files)[:1]:
                yield f"    {'branik run' if path.suffix == '.toml' else 'see'} {path}"
        if len(findings) > _FINDINGS_PRINTED:
            yield f"  and {len(findings) - _FINDINGS_PRINTED:,} more findings"
    yield f"Firmware {report.firmware}, seed {report.settings.seed}. Report: {report.path}"
    yield report.verdict.upper()


@contextmanager
def _progress() -> Iterator[Callable[[str, float, float], None]]:
    """On standard error: a bar for each part on a terminal, else a line now and then."""
    if sys.stderr.isatty():
        with bars() as show_bar:
            yield show_bar
        return
    percents: dict[str, float] = {}
    started_s, ended = time.monotonic(), threading.Event()

    def show(part: str, done_s: float, total_s: float) -> None:
        percents[part] = 100 * done_s / total_s if total_s else 100

    def log() -> None:
        # By the clock, since the longest jobs start first and take minutes.
        while not ended.wait(_LOG_EVERY_S):
            left = ", ".join(f"{part} {done:.0f} %" for part, done in percents.copy().items() if done < 99.5)
            print(f"{(time.monotonic() - started_s) / 60:.1f} min: {left or 'nearly done'}", file=sys.stderr)

    logger = threading.Thread(target=log, daemon=True)
    logger.start()
    try:
        yield show
    finally:
        ended.set()
        logger.join()
