"""The rules of docs/explanations/design.md that import-linter cannot state."""

import ast
import re
from importlib.util import find_spec
from pathlib import Path

import pytest

import branik
from branik.base import registry
from branik.base.resources import FIRMWARE_DIR

PACKAGE, TESTS = Path(branik.__file__).parent, Path(__file__).parent
JOBS = ("site", "table", "check", "scenario", "plant", "run", "journal", "exercise")
SHOWING = ("faults", "judge", "timeline", "report", "page")  # the station panel uses its crossing's
# What cannot be imported everywhere, or not before something else has happened.
LATE = {
    "bench/cpython_node.py": "branik.bench.sim.pico",  # needs MicroPython's builtins first
    "bench/ports.py": "tty",  # not on Windows
    "diagnostics/served.py": "fcntl",  # not on Windows
    "evidence/mutation.py": "branik.evidence.mutation_operators",  # needs the optional cosmic-ray
}


def entries(folder):
    return [path for path in folder.iterdir() if path.name != "__pycache__" and path.name[0] != "."]


def test_the_package_has_at_most_sixteen_entries_at_its_top():
    assert len(entries(PACKAGE)) <= 16


def test_only_commands_and_the_registrys_entries_import_inside_functions():
    late = set()
    for path in PACKAGE.rglob("*.py"):
        name, source = path.relative_to(PACKAGE).as_posix(), path.read_bytes()
        if name.startswith(("cli/", "shipped/")) or path.name == "application.py":
            continue
        if b"    import " not in source and b"    from " not in source:
            continue
        functions = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.FunctionDef))
        for node in (node for function in functions for node in ast.walk(function)):
            if isinstance(node, ast.Import | ast.ImportFrom):
                late.add((name, getattr(node, "module", node.names[0].name)))
    assert late == set(LATE.items())


@pytest.mark.parametrize("name", registry.application_names())
def test_an_application_has_the_same_names_for_the_same_jobs(name):
    folder = type(registry.load(name)).__module__.rpartition(".")[0]
    jobs = JOBS if name == "panel" else JOBS + SHOWING
    assert [job for job in jobs if not find_spec(f"{folder}.{job}")] == []
    files = ("causes.py", "events.py", "messages.py", "io/start.py", "io/program.py")
    assert [file for file in files if not (FIRMWARE_DIR / name / file).exists()] == []


def test_only_drivers_touch_the_hardware():
    sources = [p for p in FIRMWARE_DIR.rglob("*.py") if not {"tests", "stubs"} & set(p.parts)]
    touching = [
        p for p in sources if re.search(r"(?m)^\s*(import|from) (machine|rp2)\b", p.read_text("utf-8"))
    ]
    assert {path.parent.name for path in touching} == {"drivers"}


def test_each_folder_of_tests_mirrors_one_of_the_package():
    folders = {path.parent.relative_to(TESTS) for path in TESTS.rglob("test_*.py")}
    assert {str(folder) for folder in folders if not (PACKAGE / folder).is_dir()} == {"stored", "tools"}
