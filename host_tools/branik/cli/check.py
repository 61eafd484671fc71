"""`branik check`: validates a site and prints its worst-case timings."""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from branik.terminal import plain

if TYPE_CHECKING:
    from branik.site import Site


def check(
    site: Annotated[str, typer.Argument(metavar="SITE", help="A .toml file, or a bundled site's name.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON alone.")] = False,
) -> None:
    """Validate a site and print its worst-case timings."""
    from branik.site import load_site

    loaded = load_site(site)
    (_print_json if as_json else _print_text)(loaded)


def _print_json(site: "Site") -> None:
    from branik import planning

    approaches = [
        {
            key: round(value, 3) if isinstance(value, float) else value
            for key, value in asdict(timings).items()
        }
        for timings in planning.approach_timings(site)
    ]
    report = {
        "site": site.name,
        "bench_model": site.bench_model,
        "line_speed_kmh": site.line_speed_kmh,
        "warning_s": site.warning_s,
        "speed_error": site.speed_error(),
        "approaches": approaches,
        "fault_deadlines_s": planning.fault_deadlines_s(site),
        "warnings": [asdict(concern) for concern in planning.concerns(site)],
    }
    print(json.dumps(report, indent=2))


def _print_text(site: "Site") -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from branik import planning

    console = Console(highlight=False)
    console.print(Text(plain(site.name) + (" (bench model)" if site.bench_model else ""), "bold"))
    console.print(
        f"{site.line_speed_kmh:g} km/h, {site.warning_s:g} s of warning, {len(site.points())} points, "
        f"{'half-barriers' if site.barriers else 'lights only'}, speeds within {site.speed_error():.0%}\n"
    )
    timings = planning.approach_timings(site)
    table = Table("approach", box=None, pad_edge=False)
    for heading in (
        "strike-in",
        "warning at\nline speed",
        f"worst, gaining\n{timings[0].acceleration_ms2:g} m/s²",
        "longest\ndelay",
        "barrier\nreserve",
        "leaving\ntime-out",
    ):
        table.add_column(heading, justify="right")
    for row in timings:
        times = (
            row.warning_at_line_speed_s,
            row.worst_accelerating_warning_s,
            row.longest_delay_s,
            row.barrier_reserve_s,
            row.leave_timeout_s,
        )
        cells = ("-" if seconds is None else f"{seconds:.1f} s" for seconds in times)
        table.add_row(Text(row.approach), f"{row.strike_in_m:g} m", *cells)
    deadlines = Table("fault", "relays down within", box=None, pad_edge=False)
    deadlines.columns[1].justify = "right"
    for fault, deadline_s in planning.fault_deadlines_s(site).items():
        deadlines.add_row(fault, f"{deadline_s:.1f} s")
    for part in (table, "", deadlines, ""):
        console.print(part)
    concerns = planning.concerns(site)
    for concern in concerns:
        console.print(Text(f"Warning: {concern.key}: {concern.message}", "yellow"))
    warned = f", with {len(concerns)} warning{'s' * (len(concerns) > 1)}" if concerns else ""
    console.print(f"The site is valid{warned}.", style="bold green")
