"""Branch coverage of the deciding code by its unit tests alone."""

import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from branik.apps.application import application_named
from branik.base.errors import UserError
from branik.base.registry import application_names
from branik.base.resources import FIRMWARE_DIR
from branik.evidence.part import Finding, Job, Section, Settings, Table


def _deciding() -> list[str]:
    """The modules outside `io/` that define a function. The others only name numbers."""
    own = (package for name in application_names() for package in (*application_named(name).packages, name))
    paths = (
        path
        for package in dict.fromkeys(("vital", *own))
        for path in sorted((FIRMWARE_DIR / package).glob("*.py"))
    )
    return [
        f"{path.parent.name}.{path.stem}" for path in paths if re.search(rb"(?m)^ *def ", path.read_bytes())
    ]


DECIDING = _deciding()
TESTS = "tests/deciding"
BENCH = "unit tests, on CPython"

# Naming these replaces coverage's own patterns, so no pragma has any effect.
_SETTINGS = """
[run]
branch = true
[report]
exclude_lines = ^if TYPE_CHECKING:$
partial_branches = ^if TYPE_CHECKING:$
"""
_PYTEST = """
[pytest]
pythonpath = . tests
addopts = --import-mode=importlib --assert=plain -q -s -p no:cacheprovider -p no:logging
"""


@dataclass(frozen=True)
class Covered:
    module: str
    statements: int
    branches: int
    missing_lines: list[int]
    missing_branches: list[list[int]]


def path_of(module: str) -> str:
    return module.replace(".", "/") + ".py"


def require(part: str, *tools: str) -> None:
    if missing := [tool for tool in ("pytest", "hypothesis", "coverage", *tools) if not find_spec(tool)]:
        raise UserError(
            f"the part {part} needs {', '.join(missing)}. "
            "Run 'make install' or install branik[dev], or choose others with --only."
        )


@contextmanager
def scratch_copy(firmware: Path) -> Iterator[Path]:
    with TemporaryDirectory(prefix="branik-") as folder:
        copy = Path(folder).resolve() / "firmware"
        shutil.copytree(firmware, copy, ignore=shutil.ignore_patterns("__pycache__", ".*"))
        (copy / ".coveragerc").write_text(_SETTINGS)
        (copy / "pytest.ini").write_text(_PYTEST)
        yield copy


def python_in(copy: Path, *arguments: str) -> str:
    """Runs Python in a scratch copy, whatever the caller's own test run has set. Gives what it printed."""
    unwanted = ("PYTEST_", "COVERAGE_", "PYTHONDONTWRITEBYTECODE", "PYTHONOPTIMIZE")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(unwanted)}
    environment |= {"BRANIK_EXAMPLES_ONLY": "1", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    done = subprocess.run(
        [sys.executable, "-m", *arguments], cwd=copy, env=environment, capture_output=True, text=True
    )
    if done.returncode:
        error = RuntimeError(f"the unit tests do not run clean. Run pytest firmware/{TESTS}")
        error.add_note(done.stdout + done.stderr)
        raise error
    return done.stdout


def measure(firmware: Path, modules: list[str]) -> list[Covered]:
    paths = [path_of(module) for module in modules]
    with scratch_copy(firmware) as copy:
        python_in(copy, "coverage", "run", f"--include={','.join(paths)}", "-m", "pytest", TESTS)
        files = json.loads(python_in(copy, "coverage", "json", "-q", "-o", "-", *paths))["files"]
    owns = [files[str(Path(path))] for path in paths]
    return [
        Covered(
            module,
            own["summary"]["num_statements"],
            own["summary"]["num_branches"],
            own["missing_lines"],
            own["missing_branches"],
        )
        for module, own in zip(modules, owns, strict=True)
    ]


def jobs(settings: Settings) -> Iterable[Job[list[Covered]]]:
    require("coverage")
    return [Job("coverage", partial(measure, FIRMWARE_DIR, DECIDING), 40)]


def section(settings: Settings, results: list[list[Covered]]) -> Section:
    modules = [own for result in results for own in result]
    findings = []
    for own in modules:
        path = f"firmware/{path_of(own.module)}"
        findings += [Finding(f"{path}:{line}: no unit test runs this line") for line in own.missing_lines]
        findings += [
            Finding(f"{path}:{line}: no unit test goes from here to {f'line {to}' if to > 0 else 'the end'}")
            for line, to in own.missing_branches
            if line not in own.missing_lines and to not in own.missing_lines
        ]
    rows = [(own.module, own.statements, own.branches, len(own.missing_branches)) for own in modules]
    return Section(
        "Coverage",
        "Every statement and both ways out of every branch of the deciding code must be run by its unit "
        "tests alone, without their generated examples. Only imports for the type checker are left out.",
        BENCH,
        {
            "modules": len(modules),
            "statements": sum(own.statements for own in modules),
            "statements not run": sum(len(own.missing_lines) for own in modules),
            "branches": sum(own.branches for own in modules),
            "branches not taken": sum(len(own.missing_branches) for own in modules),
        },
        [Table("By module", ("module", ">statements", ">branches", ">not taken"), rows, folded=True)],
        findings,
    )
