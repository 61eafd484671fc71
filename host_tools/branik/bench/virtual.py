"""The virtual bench's Picos: the image's files under a real MicroPython interpreter, or else CPython."""

import platform
import subprocess
import sys
from collections.abc import Mapping
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from branik.base.applications import Installation
from branik.base.errors import UserError
from branik.device.image.compiler import compiler_for
from branik.device.image.contents import Compiler, Role, as_source, contents, roles_of

# A Pico has 235 KB. This interpreter is 64-bit, so the same firmware takes half as much again.
HEAP_BYTES = 235_000 * 3 // 2
_WRAPPER = find_spec("micropython_unix")
# Without `site`, which would take half of a Pico's start.
MICROPYTHON = [sys.executable, "-S", str(_WRAPPER and _WRAPPER.origin)]
_PROBE = """import sys, micropython
@micropython.viper
def one() -> int:
    return 1
v = sys.implementation.version
print("%d.%d.%d" % v[:3] + ("-" + v[3] if v[3] else ""), one())"""
_BOOT = "import sys; sys.path[:] = [sys.argv[-1]]; from sim.pico import boot; boot.main()"


@cache
def micropython_version() -> str | None:
    """None where there is no interpreter, or it cannot compile viper."""
    if platform.machine() != "x86_64" or not _WRAPPER:
        return None
    probe = subprocess.run([*MICROPYTHON, "-c", _PROBE], capture_output=True, text=True, check=False)
    return probe.stdout.split()[0] if probe.returncode == 0 and probe.stdout.endswith(" 1\n") else None


class VirtualPicos:
    name = "virtual"
    boot_us = 400_000
    lookahead_us = 0

    def __init__(
        self,
        sites: Mapping[Role, Installation],
        folder: Path,
        interpreter: str | None = None,
        read: Compiler = as_source,
    ) -> None:
        """`sites` says what each board is flashed with, and `read` gives the firmware's sources."""
        version = None if interpreter == "cpython" else micropython_version()
        if interpreter == "micropython" and version is None:
            raise UserError(
                "--interpreter: no MicroPython that compiles viper runs on this machine. Use cpython."
            )
        if version:
            self.runtime = f"micropython {version}"
            self._command = [*MICROPYTHON, "-X", "heapsize=1500K", "-c", _BOOT, str(Path(__file__).parent)]
        else:
            self.runtime = f"cpython {platform.python_version()}"
            self._command = [sys.executable, "-B", "-m", "branik.bench.cpython_node"]
        self._folder, self._interpreter, self._read = folder, interpreter, read
        for role, site in sites.items():
            for name, data in contents(
                site, role, compiler_for("x64", read) if version else read
            ).files.items():
                path = folder / role / name
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(data)

    def beside(self, site: Installation, folder: Path) -> "VirtualPicos":
        return VirtualPicos(dict.fromkeys(roles_of(site), site), folder, self._interpreter, self._read)

    def launch(self, role: str) -> tuple[list[str], dict[str, Any]]:
        return self._command, {"folder": str(self._folder / role), "heap_bytes": HEAP_BYTES}
