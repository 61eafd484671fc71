"""`branik log`: what a pair did, from the journals of A and B."""

import json
import sys
import time
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from branik.base.errors import UserError
from branik.base.terminal import plain
from branik.cli.attaching import Bench, PortA, PortB, PortC
from branik.cli.progress import bars

if TYPE_CHECKING:
    from branik.diagnostics.journal.collect import Collector
    from branik.diagnostics.journal.entries import Entry
    from branik.diagnostics.journal.saved import Journal
    from branik.diagnostics.journal.select import Selection

_POLL_S = 0.3
_PATIENCE_S = 2.0
_REDRAW_S = 2


def log(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE]", help="A saved journal, in place of boards.", readable=False),
    ] = None,
    bench: Bench = None,
    port_a: PortA = None,
    port_b: PortB = None,
    follow: Annotated[bool, typer.Option("--follow", "-f", help="Keep printing, until Ctrl-C.")] = False,
    set_clock: Annotated[
        bool, typer.Option("--set-clock", help="Give the boards this computer's time.")
    ] = False,
    system: Annotated[str | None, typer.Option(metavar="A|B|C", help="Only this system's entries.")] = None,
    kind: Annotated[list[str] | None, typer.Option(help="Only these kinds, such as train,fault.")] = None,
    match: Annotated[str, typer.Option(help="Only entries with this text, such as 1.P2.")] = "",
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="TEST", help="Only entries with such a value, as 'speed_kmh>80'."),
    ] = None,
    since: Annotated[
        str | None, typer.Option(metavar="TIME", help="UTC, as 2026-03-01T14:30; or 2h ago, as 2h.")
    ] = None,
    until: Annotated[str | None, typer.Option(metavar="TIME", help="The same.")] = None,
    flagged: Annotated[
        bool, typer.Option("--flagged", help="Only flagged entries, such as short warnings.")
    ] = False,
    last: Annotated[int | None, typer.Option(metavar="N", min=1, help="Only the newest N entries.")] = None,
    save: Annotated[
        Path | None, typer.Option(metavar="F.json", help="Keep every record in this file, or add to it.")
    ] = None,
    csv: Annotated[
        Path | None, typer.Option(metavar="F.csv", help="Write the entries for a spreadsheet.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="F.html", help="Draw the entries on one page.")
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print JSON alone; with --follow, a line each.")
    ] = False,
    port_c: PortC = None,
) -> None:
    """Download the systems' journals, or open a saved one, and merge them by time."""
    from branik.base.output import check_writable, write_whole
    from branik.base.textfile import quoted, suggestion
    from branik.diagnostics.attach import connections
    from branik.diagnostics.journal import export, saved
    from branik.diagnostics.journal.collect import Collector
    from branik.diagnostics.journal.select import Selection, selection

    chosen = selection(system, kind or (), match, since, until, flagged, where or ())
    for path, option, *suffixes in (
        (save, "--save", ".json"),
        (csv, "--csv", ".csv"),
        (report, "--report", ".html", ".htm"),
    ):
        if path:
            check_writable(path, option, *suffixes)
    errors: dict[str, str] = {}
    if file:
        if bench or port_a or port_b or port_c or follow or set_clock or save:
            raise UserError(
                f"{plain(file)}: a saved journal needs no boards. Leave out --bench, the ports, --follow, "
                "--set-clock and --save; to add to the file, give it after --save."
            )
        journals = saved.load(file)
    else:
        journals = saved.load(save) if save and save.exists() else {}
        # The newest entries of all lie among each system's newest records, so the rest need not come.
        newest = last if not save and chosen == Selection() else None
        found = connections("log", bench, port_a, port_b, port_c)
        with closing(Collector(found, journals, set_clock, newest)) as collector:
            try:
                with bars() as show:
                    collector.progress = lambda system, done, total: show(f"Reading {system}", done, total)
                    collector.collect()
                if len(errors := collector.errors) == len(found):
                    raise UserError("\n".join(errors.values()))
                if follow:
                    _follow(collector, chosen, last, as_json, report)
            finally:
                journals = collector.snapshot()
                if save and journals:
                    saved.save(save, journals)

    everything = _merged(journals, file or save)
    if (keys := {key for entry in everything for key in entry.values}) and not follow:
        for key in {condition.key for condition in chosen.where} - keys:
            raise UserError(f"--where: no entry has a value {quoted(key)}. {suggestion(key, sorted(keys))}")
    shown = chosen.of(everything)[-(last or 0) :]
    site = _site_name(journals)
    if csv:
        write_whole(csv, "--csv", export.to_csv(shown))
    if report:
        _draw(report, shown, journals)
    if not follow:
        if as_json:
            print(json.dumps({"site": site, "entries": list(map(export.to_json, shown)), "errors": errors}))
        elif not (save or csv or report):
            list(map(_printer(as_json), shown))
        for error in errors.values():
            print("branik:", plain(error), file=sys.stderr)
    if volatile := [name for name, journal in journals.items() if journal.about.get("kept_in") == "ram"]:
        print(
            f"{' and '.join(volatile)}: no FRAM, so the journal is kept in RAM and lost at each start.",
            file=sys.stderr,
        )
    print(
        _summary(shown, everything, chosen, [path for path in (save, csv, report) if path]), file=sys.stderr
    )
    raise typer.Exit(1 if errors else 0)


def _draw(path: Path, shown: list["Entry"], journals: dict[str, "Journal"], is_live: bool = False) -> None:
    from branik import web
    from branik.base.output import write_whole
    from branik.diagnostics.journal.about import application_of

    page = web.journal_page(shown, _site_name(journals) or "Journal", application_of(journals))
    if is_live:
        page = page.replace("<title>", f'<meta http-equiv="refresh" content="{_REDRAW_S}"><title>', 1)
    write_whole(path, "--report", page)


def _merged(journals: dict[str, "Journal"], path: Path | None) -> list["Entry"]:
    from branik.diagnostics.journal.entries import entries

    try:
        return entries(journals)
    except (UserError, OverflowError) as error:
        raise UserError(f"{plain(path or 'the journal')}: {error}") from None


def _site_name(journals: dict[str, "Journal"]) -> str:
    from branik.diagnostics.journal.about import about_of

    return next(filter(None, (about_of(journal).site_name for journal in journals.values())), "")


def _printer(as_json: bool) -> Callable[["Entry"], None]:
    from branik.diagnostics.journal import export

    def show(entry: "Entry") -> None:
        colour = (
            "red"
            if entry.kind == "fault"
            else "yellow"
            if entry.flags or entry.kind == "disturbance"
            else None
        )
        if as_json:
            typer.echo(json.dumps(export.to_json(entry)))
        else:
            typer.secho(export.to_line(entry), fg=colour)

    return show


def _follow(
    collector: "Collector", chosen: "Selection", last: int | None, as_json: bool, report: Path | None
) -> None:
    shown: list[Entry] = []
    newest, draw_s = last or 0, 0.0
    show = _printer(as_json)
    printed: dict[str, int] = {}  # each system's next sequence number
    told: dict[str, str] = {}
    try:
        while True:
            journals = collector.snapshot()
            if (ends := {system: one.next_sequence for system, one in journals.items()}) != printed:
                shown = chosen.of(_merged(journals, None))
                new = [e for e in shown if e.sequence >= printed.get(e.system, 0)]
                list(map(show, new[-(last or 0) :]))
                printed, last = ends, None
            if report and time.monotonic() >= draw_s:
                _draw(report, shown[-newest:], journals, is_live=True)
                draw_s = time.monotonic() + _REDRAW_S
            for system in sorted(told.keys() ^ collector.errors.keys()):
                print(
                    "branik:",
                    plain(collector.errors.get(system, f"{system} answers again.")),
                    file=sys.stderr,
                )
            told = dict(collector.errors)
            time.sleep(_POLL_S)
            collector.collect(_PATIENCE_S)
    except KeyboardInterrupt:
        pass


def _summary(
    shown: list["Entry"], everything: list["Entry"], chosen: "Selection", written: list[Path]
) -> str:
    notes = [f"{len(shown):,} of {len(everything):,} entries; times are UTC."]
    if flags := Counter(flag for entry in everything for flag in entry.flags):
        notes.append(f"Flagged: {', '.join(f'{count} {flag}' for flag, count in flags.items())}.")
    if undated := sum(entry.time is None for entry in everything):
        fate = "are left out" if chosen.since or chosen.until else "show boot and uptime"
        notes.append(f"{undated:,} have no date and {fate}; --set-clock dates a boot for good.")
    if written:
        notes.append(f"Wrote {', '.join(map(plain, written))}.")
    return " ".join(notes)
