"""`branik flash`: flashes a bench's boards and checks what they then run."""

import json
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from branik.base.terminal import plain
from branik.cli.build import RuntimeOption
from branik.cli.progress import bars

if TYPE_CHECKING:
    from branik.device.flash.flasher import Job


class Board(StrEnum):
    A = "A"
    B = "B"
    C = "C"
    RIG = "rig"


def flash(
    bench: Annotated[str, typer.Option(metavar="FILE", help="The bench file.")] = "bench.toml",
    site: Annotated[
        str | None, typer.Option("--site", metavar="SITE", help="In place of the bench file's site.")
    ] = None,
    only: Annotated[
        list[Board] | None, typer.Option(case_sensitive=False, help="This board alone; may be repeated.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say what would be done, and stop nothing.")
    ] = False,
    again: Annotated[
        bool, typer.Option("--again", help="Go through the files of a board that seems up to date.")
    ] = False,
    replace: Annotated[
        bool, typer.Option("--replace", help="Overwrite a board that has another role or another program.")
    ] = False,
    runtime: RuntimeOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON alone.")] = False,
) -> None:
    """Flash the systems and the rig, and check what they then run."""
    from branik.base.applications import load_installation
    from branik.device.bench_file import load_bench_file
    from branik.device.flash.flasher import Flasher

    file = load_bench_file(bench)
    loaded = load_installation(site) if site else file.site
    flasher = Flasher(file, loaded, replace, again)
    jobs = flasher.survey([board.value for board in only or ()], needs_key=not dry_run)
    locked = flasher.waiting_for_the_key(jobs) if dry_run else []
    if not as_json:
        for job in jobs:
            print(plain(_intention(job)), flush=True)
    if not dry_run:
        with bars() as progress:
            flasher.carry_out(jobs, runtime, progress)
    if as_json:
        boards = [_to_json(job) | {"needs_key": job.role in locked} for job in jobs]
        print(json.dumps({"dry_run": dry_run, "site": loaded.name, "boards": boards}))
    elif dry_run:
        if locked:
            print(f"Flashing needs the service key, which is not turned for {' and '.join(locked)}.")
        print("This was a dry run: nothing has been changed.")
    else:
        for job in jobs:
            print(plain(_outcome(job)))
            if job.place != file.places()[job.role]:
                print(plain(f'Add under [{job.role}]: serial_number = "{job.place.serial_number}"'))


def _intention(job: "Job") -> str:
    image = f"firmware {job.image.firmware_crc:08x}, site {job.image.site_crc:08x}"
    if job.method == "uf2":
        return f"{job.role}: {job.where} is in boot mode. To copy: a UF2 with {image}."
    if job.method == "none":
        return f"{job.role}: {job.where} is up to date."
    return f"{job.role}: {job.where} {job.before}. To update by mpremote: {image}."


def _outcome(job: "Job") -> str:
    written, removed = job.changes
    counts = f" Files written and read back: {len(written)}." * (job.method == "mpremote")
    return f"{job.role}: checked: it {job.after}.{counts}" + f" Removed: {', '.join(removed)}." * bool(
        removed
    )


def _to_json(job: "Job") -> dict[str, object]:
    return {
        "role": job.role,
        "method": job.method,
        "port": job.where,
        "serial_number": job.place.serial_number,
        "firmware": f"{job.image.firmware_crc:08x}",
        "site": f"{job.image.site_crc:08x}",
        "written": job.changes.written,
        "removed": job.changes.removed,
        "verified": job.after is not None,
    }
