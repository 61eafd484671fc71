"""Code that was written against version 0.1 keeps working, and none of ours is such code."""

import ast
import importlib
import importlib.util
import io
import json
import subprocess
import sys
from pathlib import Path

import pytest
from rich.console import Console

from branik import compat
from branik.base import firmware_modules
from branik.base.resources import ROOT
from branik.compat.table import FIRMWARE, NAMES

# A line for each module of 0.1: its name, then those of its public functions and classes.
_LINES = (Path(__file__).parents[1] / "stored" / "0.1" / "names.txt").read_text().splitlines()
RELEASED = {module: names for module, *names in map(str.split, _LINES)}
# These need MicroPython's own modules, or run a command as they are imported.
NOT_IMPORTED = ("sim.pico.adc", "sim.pico.boot", "sim.pico.rp2", ".__main__")
old = importlib.import_module


def python(*words, cwd=ROOT):
    return subprocess.run([sys.executable, *words], cwd=cwd, capture_output=True, text=True, check=False)


def test_every_module_imports_with_its_public_functions_and_classes():
    missing = []
    for module, names in RELEASED.items():
        if module.endswith(NOT_IMPORTED):
            source = ast.parse(Path(importlib.util.find_spec(module).origin).read_text(encoding="utf-8"))
            found = {getattr(node, "name", None) for node in source.body}
        else:
            found = {name for name in names if callable(getattr(old(module), name, None))}
        missing += [f"{module}.{name}" for name in names if name not in found]
    assert len(RELEASED) > 300
    assert missing == [], "enter each in compat/table.py"


def test_every_name_in_the_table_leads_somewhere():
    for module, homes in NAMES.items():
        for name in " ".join(homes.values()).split():
            assert getattr(old(f"branik.{module}"), name.partition("=")[0]) is not None


def test_the_firmwares_modules_load_by_their_old_names():
    for name in ("vital.console_words", "vital.texts", "vital.journal_cells"):
        assert firmware_modules.load(name).__dir__() == dir(firmware_modules.load(FIRMWARE[name]))
    assert all((ROOT / "firmware" / f"{new.replace('.', '/')}.py").exists() for new in FIRMWARE.values())


def test_an_old_name_is_the_new_thing_and_patching_it_patches_that(monkeypatch):
    from branik.web.live import server

    assert old("branik.panel.server").PanelServer is server.PageServer
    monkeypatch.setattr("branik.panel.server.PanelServer", str)
    monkeypatch.setattr("branik.panel.server.LOOPBACK", "x")
    assert (server.PageServer, server.LOOPBACK) == (str, "x")
    monkeypatch.undo()
    assert (server.PageServer.__name__, server.LOOPBACK) == ("PageServer", "127.0.0.1")
    assert not hasattr(old("branik.cli.run"), "no_such_name")


def test_a_server_still_has_its_panel_and_a_plant_its_fields():
    with old("branik.panel.server").PanelServer() as server:
        server.panel = "a view"
        assert (server.shown, server.panel) == ("a view", "a view")
    plant = old("branik.evidence.station.planted").Plant("motor", print, [], {"train": []})
    assert (plant.spoil, plant.keys, plant.station) == (print, {"train": []}, "djakovo")


def test_what_printed_for_itself_still_does(capsys, judged):
    applications = old("branik.applications")
    site = applications.load_installation("locomotive")
    applications.of(site).check(site, as_json=True)
    assert json.loads(capsys.readouterr().out)["application"] == "autostop"
    old("branik.cli.check").print_crossing(old("branik.site").load_site("open-line"), False)
    assert "The site is valid" in capsys.readouterr().out
    scenario, _, result = judged()
    console = Console(file=io.StringIO())
    old("branik.timeline").print_result(scenario, result, console)
    console.print(old("branik.timeline").rows_table([(1, "road", "lights on", "")]))
    assert "PASS" in console.file.getvalue()
    assert "1.00  road   lights on" in console.file.getvalue()


def test_an_application_still_runs_and_prints_a_scenario(capsys):
    applications = old("branik.applications")
    application, scenario = applications.load_any_scenario("workshop-1-500")
    assert application.run(scenario, applications.RunOptions(as_json=True, interpreter="cpython")) is True
    assert json.loads(capsys.readouterr().out)["verdict"] == "pass"


@pytest.mark.parametrize(
    ("module", "successor"),
    [
        ("branik.reference", "tools.reference"),
        ("branik.drawings", "tools.drawings.__main__"),
        ("branik.panel.picture", "tools.crossing_screenshot"),
        ("branik.interlocking.desk.picture", "tools.interlocking_screenshot"),
        ("branik.evidence.station", "branik.evidence.interlocking.__main__"),
        ("branik.evidence.mutation", "branik.evidence.mutation"),
    ],
)
def test_a_documented_python_m_command_starts_its_successor(module, successor, tmp_path):
    """It is stopped at the successor's first line, since four of them rewrite the docs."""
    stop = (
        "import runpy, sys\n"
        "def stop(frame, *_):\n"
        "    spec = frame.f_globals.get('__spec__')\n"
        "    is_main = frame.f_globals.get('__name__') == '__main__'\n"
        "    if is_main and spec and frame.f_code.co_filename == spec.origin:\n"
        "        sys.exit(spec.name)\n"
        f"sys.settrace(stop); runpy.run_module({module!r}, run_name='__main__', alter_sys=True)"
    )
    assert python("-c", stop, cwd=tmp_path).stderr.strip() == successor


@pytest.mark.slow
def test_an_old_python_m_command_takes_its_arguments(tmp_path):
    done = python("-m", "branik.evidence.station", "station-shunting", "--systems", "1", cwd=tmp_path)
    assert (done.returncode, done.stdout.splitlines()[-1][:4]) == (0, "PASS")


def test_the_project_itself_imports_no_old_name():
    folders = ("host_tools", "hil_tests", "firmware/tests", "tools", "benchmarks")
    used = []
    for path in (path for folder in folders for path in (ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                module = getattr(node, "module", None) or ""
                for name in (f"{module}.{alias.name}".lstrip(".") for alias in node.names):
                    is_lost = module.startswith("branik.") and name.rpartition(".")[2] in compat.moved_names(
                        module
                    )
                    if is_lost or compat.new_name(name) or compat.new_name(module):
                        used.append(f"{path.relative_to(ROOT)}: {name}")
    assert used == []
