"""`branik timing`: measures a site's image on the emulated Pico."""

import json
from typing import Annotated, Any

import typer

from branik.base.terminal import plain
from branik.cli.build import RuntimeOption
from branik.cli.figures import SiteArgument
from branik.cli.progress import bars

_LEAST_SHARE = 0.005  # of a table's total; smaller rows are summed up


def timing(
    site: SiteArgument,
    runtime: RuntimeOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON alone.")] = False,
    profile: Annotated[
        bool, typer.Option("--profile", help="Add each function's time and each module's heap.")
    ] = False,
) -> None:
    """Measure the image on an emulated Pico under full traffic. It takes up to a minute."""

    from branik.apps.measure import measure
    from branik.base.applications import load_installation
    from branik.device.image.runtime import find_runtime

    loaded, stock = load_installation(site), find_runtime(runtime)
    with bars() as show:
        result = measure(loaded, stock, lambda what, done: show(what, done, 1))
    if as_json:
        extra = {"profile": result.profile} if profile else {}
        print(json.dumps(result.figures | {"problems": result.problems} | extra))
    else:
        if profile:
            _print_rows(
                "The cycle with the most deciding work", result.profile["worst_deciding"], ("own_us",)
            )
            _print_rows("The worst cycle", result.profile["worst_cycle"], ("own_us",))
            _print_rows("The mean cycle", result.profile["mean_cycle"], ("own_us",))
            _print_rows("The heap", result.profile["heap"], ("code_bytes", "data_bytes"))
        _print_figures(result.figures)
        for problem in result.problems:
            print(f"FAIL: {problem}")
    raise typer.Exit(1 if result.problems else 0)


def _print_figures(figures: dict[str, Any]) -> None:
    share = figures["worst_deciding_ms"] / figures["cycle_ms"]
    polling_us = figures["read_u16_us_per_sample"]
    gain = polling_us and polling_us / figures["scan_us_per_sample"]
    lines = (
        "{site}: system A on an emulated RP2040 at {clock_mhz} MHz, {runtime}, {cycles} busy cycles",
        "  cycle period      {cycle_ms:g} ms",
        "  deciding work     {worst_deciding_ms:.2f} ms at worst, {share:.0%} of the period; "
        "{typical_deciding_ms:.2f} ms typically",
        "  whole cycle       {worst_cycle_ms:.2f} ms at worst, with journal and console; "
        "{typical_cycle_ms:.2f} ms typically",
        "  flash cache       {flash_misses_per_cycle:,} misses a cycle",
        "  SPI wires         {spi_wire_ms_per_cycle:.2f} ms a cycle",
        "  journal           {journal_records_lost} records lost",
        "  console           status answered in {worst_status_ms} ms at worst",
        "  allocation        {alloc_bytes_per_cycle} bytes a cycle",
        "  free heap         {heap_free_bytes:,} bytes",
        "  sampling          {sample_hz_per_head:,} Hz a head",
        "  scanning          {scan_us_per_sample:.3f} µs a sample",
        "  polling read_u16  {read_u16_us_per_sample:.1f} µs a sample, {gain:.0f} times as much",
        "  CAN               {can_roundtrip_us:.0f} µs to send one frame and receive one",
        "Every time includes the flash misses and the SPI wires, from a model and not from a board.",
    )
    for line in lines:
        if not any(value is None and "{" + key in line for key, value in figures.items()):
            print(plain(line.format(share=share, gain=gain, **figures)))


def _print_rows(title: str, rows: list[dict[str, Any]], summed: tuple[str, ...]) -> None:
    def size(row: dict[str, Any]) -> float:
        return float(sum(row[key] for key in summed))

    name, *columns = rows[0]
    total = sum(map(size, rows))
    shown = [row for row in rows if size(row) >= _LEAST_SHARE * total]
    print(f"{title}: {total:,.0f} {summed[0].rpartition('_')[2]}")
    print(*(f"{column:>10}" for column in columns), f" {name}")
    for row in shown:
        print(*(f"{row[column]:>10g}" for column in columns), f" {row[name]}")
    print(f"and {total - sum(map(size, shown)):,.0f} in {len(rows) - len(shown)} smaller ones\n")
