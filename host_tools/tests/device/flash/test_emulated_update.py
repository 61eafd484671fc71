"""The real mpremote updates the real image, on stock MicroPython on an emulated RP2040."""

import threading
from contextlib import closing

import pytest

from branik.apps.application import application_of
from branik.apps.crossing.site import load_site
from branik.base.applications import load_installation
from branik.base.errors import UserError
from branik.bench.emulated.lone import LonePico
from branik.bench.ports import PtyPort
from branik.device import kit, usb, wiring
from branik.device.bench_file import BenchFile
from branik.device.console_client import ConsoleClient
from branik.device.flash import flasher, maintenance, remote
from branik.device.identity import identify
from branik.device.image.build import pico_contents, uf2_with
from branik.device.image.runtime import local_runtime
from branik.device.image.uf2 import flash_after
from branik.diagnostics.journal.download import download

pytestmark = pytest.mark.emulated
OLD, NEW = load_site("test-track"), load_site("bench-model")
PATIENCE_S = 300
ROLES = {"throat": "C"}


class OnUsb:
    """Runs the emulator in a thread, behind a pty."""

    def __init__(self, pico):
        self.pico, self.port, self.lock = pico, PtyPort(), threading.Lock()
        self._is_on = True
        self._thread = threading.Thread(target=self._serve)
        self._thread.start()

    def close(self):
        self._is_on = False
        self._thread.join()
        self.port.close()
        self.pico.close()

    def _serve(self):
        while self._is_on:
            with self.lock:
                self.pico.write(self.port.read())
                self.pico.run_for(2000)
                self.port.write(self.pico.read())


class CutOff(Exception):
    pass


@pytest.fixture
def board(request, tmp_path, monkeypatch):
    name = request.param
    role, site = (name, OLD) if name in ("A", "rig") else (ROLES.get(name, "A"), load_installation(name))
    runtime = local_runtime()
    if runtime is None:
        pytest.skip("needs the stock MicroPython UF2: set BRANIK_RUNTIME")
    # The emulator is some fifty times slower than a Pico.
    for name in ("identity.ANSWER_S", "console_client.SILENCE_S", "console_client.ANSWER_S"):
        monkeypatch.setattr(f"branik.device.{name}", PATIENCE_S)
    monkeypatch.setattr(remote, "PATIENCE_S", PATIENCE_S)
    monkeypatch.setattr(maintenance, "RIG_PATIENCE_S", PATIENCE_S)
    monkeypatch.setattr(flasher, "RESTART_S", PATIENCE_S)
    files = pico_contents(site, role).files | {"old/part.mpy": b"stale"}
    pico = LonePico(flash_after(uf2_with(files, runtime)), site, role, tmp_path / "fram.bin")
    with closing(OnUsb(pico)) as on_usb:
        yield on_usb


def journal_of(board):
    with closing(usb.open_port("A", board.port.name)) as port:
        return download(ConsoleClient(port)).records


@pytest.mark.parametrize("board", ["A"], indirect=True)
def test_an_update_that_loses_power_is_safe_can_be_repeated_and_keeps_the_journal(board):
    pico = board.pico
    bench = BenchFile.model_validate({"site": NEW, "A": {"port": board.port.name}, "B": {}})
    tool = flasher.Flasher(bench, NEW)
    assert identify("A", board.port.name).runs(pico_contents(OLD, "A"))
    assert any(event[1] == "outputs" and event[2] for event in pico.events)
    with board.lock:
        pico.set_inputs(1 << wiring.controller().lines("inputs")["key.service"])
    journal = journal_of(board)

    def cut_power_in_mid_file(role, sent, total):
        with board.lock:
            pico.cut_power()
            pico.events.clear()
        raise CutOff

    with pytest.raises(CutOff):
        tool.carry_out(tool.survey(["A"]), None, cut_power_in_mid_file)
    (job,) = jobs = tool.survey(["A"])
    assert job.before.state == "maintenance"

    def outputs_stay_off(role, sent, total):
        assert not any(event[1] == "outputs" and event[2] for event in list(pico.events))

    tool.carry_out(jobs, None, outputs_stay_off)
    assert job.changes.written == ["site.json", "image.json"]
    assert job.after.runs(pico_contents(NEW, "A"))
    after = journal_of(board)
    assert journal
    assert after[: len(journal)] == journal
    assert len(after) > len(journal)


@pytest.mark.parametrize("board", ["rig"], indirect=True)
def test_the_rig_stops_without_a_key_and_loses_its_stale_files(board):
    bench = BenchFile.model_validate({"site": NEW, "A": {}, "B": {}, "rig": {"port": board.port.name}})
    tool = flasher.Flasher(bench, NEW, again=True)
    (job,) = jobs = tool.survey(["rig"])
    tool.carry_out(jobs, None, lambda *_: None)
    assert job.changes == (["image.json"], ["old", "old/part.mpy"])
    assert (job.after.role, board.pico.resets) == ("rig", 2)


@pytest.mark.parametrize(
    ("board", "name"), [(name, name) for name in ("station-panel", "djakovo", "throat")], indirect=["board"]
)
def test_another_application_is_updated_by_the_same_command_and_only_with_its_key_turned(board, name):
    role, site = ROLES.get(name, "A"), load_installation(name).model_copy(update={"name": "Renamed"})
    bench = BenchFile.model_validate({"site": site, "A": {}, "B": {}} | {role: {"port": board.port.name}})
    tool = flasher.Flasher(bench, site)
    with pytest.raises(UserError, match="service key"):
        tool.survey([role])
    lines = application_of(site).board(site).lines("inputs")
    with board.lock:
        board.pico.set_inputs(sum(1 << bit for line, bit in lines.items() if "service" in line))
        board.pico.run_for(200_000)
    (job,) = jobs = tool.survey([role])
    tool.carry_out(jobs, None, lambda *_: None)
    assert job.changes.written == ["site.json", "image.json"]
    assert job.after.runs(pico_contents(site, role))


@pytest.mark.parametrize("board", ["kit"], indirect=True)
def test_a_kits_system_is_updated_once_the_contact_line_says_that_the_key_is_turned(board):
    site = load_site("kit").model_copy(update={"name": "Renamed"})
    bench = BenchFile.model_validate({"site": site, "A": {"port": board.port.name}, "B": {}})
    tool = flasher.Flasher(bench, site)
    assert identify("A", board.port.name).runs(pico_contents(load_site("kit"), "A"))
    assert not maintenance.key_is_turned("A", board.port.name)
    word = 1 << kit.profile().contacts.lines.index("key.service")
    frame = bytes([*(word >> shift & 0x7F for shift in (21, 14, 7, 0)), 0x80 | word % 127]).hex()
    with board.lock:
        now_us = board.pico.pico.now_us
        board.pico.board.receive([[now_us + 20_000 * n, "uart", 0, 115_200, frame] for n in range(500)])
        board.pico.run_for(200_000)
    (job,) = jobs = tool.survey(["A"])
    tool.carry_out(jobs, None, lambda role, sent, total: None)
    assert job.after.runs(pico_contents(site, "A"))
