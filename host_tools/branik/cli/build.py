"""`branik build`: writes the three boards' images."""

import json
from pathlib import Path
from typing import Annotated

import typer

from branik.base.errors import UserError
from branik.base.terminal import plain
from branik.cli.figures import SiteArgument

RuntimeOption = Annotated[
    Path | None,
    typer.Option(
        metavar="UF2", help="Stock MicroPython. Default: BRANIK_RUNTIME, or else it is downloaded once."
    ),
]


def build(
    site: SiteArgument,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="Where the images go.")],
    runtime: RuntimeOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the manifest as JSON alone.")] = False,
) -> None:
    """Build the UF2 images of the systems and the rig, with a manifest of hashes."""
    from branik.base.applications import load_installation
    from branik.device.image.build import MANIFEST, build_all
    from branik.device.image.runtime import find_runtime

    files = build_all(load_installation(site), find_runtime(runtime))
    _write_all(files, output)
    if as_json:
        print(files[MANIFEST].decode(), end="")
        return
    for name, image in json.loads(files[MANIFEST])["images"].items():
        checksums = f"firmware {image['firmware_crc']}  site {image['site_crc']}"
        print(f"{checksums}  {image['size_bytes'] // 1024} KB  {plain(output / name)}")
    print(f"The hashes are in {plain(output / MANIFEST)}")


def _write_all(files: dict[str, bytes], folder: Path) -> None:
    """All are written before any replaces an older one, so a full disk cannot leave A new and B old."""
    parts: dict[Path, Path] = {}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, data in files.items():
            part = folder / f"{name}.part"
            with part.open("wb") as file:
                parts[part] = folder / name
                file.write(data)
        for part, path in parts.items():
            part.replace(path)
    except OSError as error:
        for part in parts:
            part.unlink(missing_ok=True)
        raise UserError(
            f"--output: {error.filename2 or error.filename or folder}: {error.strerror}. "
            "Give a folder that you can write to."
        ) from None
