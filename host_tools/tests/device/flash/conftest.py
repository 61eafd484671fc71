"""A desk of fake Picos on ptys. The real mpremote talks to them, and the firmware's own check boots them."""

import binascii
import builtins
import hashlib
import io
import json
import os
import select
import struct
import threading
import tty
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from branik.base.applications import load_installation
from branik.base.resources import FIRMWARE_DIR
from branik.cli import app
from branik.device import usb
from branik.device.flash import flasher
from branik.device.image import runtime
from branik.device.image.build import pico_contents
from branik.device.rig_client import output_line, protocol

IMAGE_CHECK = compile((FIRMWARE_DIR / "vital/io/image.py").read_text(), "image.py", "exec")
RAW_PROMPT = b"raw REPL; CTRL-B to exit\r\n>"
SERIAL_NUMBERS = {"A": "e66000000000000a", "B": "e66000000000000b", "rig": "e66000000000000c"}


class LeftUsb(BaseException):
    pass


class FakePico:
    """It comes back under another port name whenever it has left USB."""

    def __init__(self, desk, serial_number, files, strap):
        self.desk, self.serial_number, self.strap = desk, serial_number, strap
        self.files = dict(files)
        self.folders = {os.path.dirname(path) for path in files} - {""}
        self.version = (*map(int, runtime.VERSION.split(".")), "")
        self.build = "Raspberry Pi Pico with RP2040"
        self.heard = b""
        self.boots = self.steps = 0
        self.before_step = lambda step: None  # each program that mpremote sends is a step
        self.spoil = lambda path, data: data
        self.port = None
        self._spent = []
        self._is_on = True
        self.boot()
        self._plug_in()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def would_run(self):
        """The image that it would run after a loss of power now, or None for maintenance mode."""
        names = {"open": lambda path, mode="r": io.BytesIO(self._stored(path))}
        exec(IMAGE_CHECK, names)
        try:
            return names["Image"]()
        except names["ImageError"]:
            return None

    def boot(self, for_maintenance=False):
        self.boots += 1
        self.image = None if for_maintenance else self.would_run()
        self._mode, self._line, self._names = "prompt", b"", {}

    def cut_power(self):
        self.boot()
        self.pull_cable()

    def pull_cable(self):
        raise LeftUsb

    def close(self):
        self._is_on = False
        self._thread.join()
        for descriptor in (self._master, *self._spent):
            os.close(descriptor)

    def _plug_in(self):
        self._master, slave = os.openpty()
        tty.setraw(slave)
        self._spent.append(slave)
        self.port = os.ttyname(slave)

    def _serve(self):
        while self._is_on:
            if select.select([self._master], [], [], 0.02)[0]:
                data = os.read(self._master, 4096)
                self.heard += data
                try:
                    for byte in data:
                        (self._program if self.image else self._repl)(bytes([byte]))
                except LeftUsb:
                    old = self._master
                    self._plug_in()
                    os.close(old)

    def _say(self, data):
        os.write(self._master, data)

    def _pause(self):
        """Until the host writes again: by then it has read the last answer, which would go with the port."""
        while self._is_on and not select.select([self._master], [], [], 0.02)[0]:
            pass

    def _leave_for_maintenance(self):
        self._pause()
        self.boot(for_maintenance=True)
        raise LeftUsb

    def _program(self, byte):
        if byte not in b"\r\n\x15":
            self._line += byte
            return
        line, self._line = self._line, b""
        if self.image.role == "rig":
            if words := protocol.unframe(protocol.REQUEST, line):
                self._rig(*words)
        elif line.endswith(b" json"):
            self._console(*line.decode().split()[:-1])

    def _checksums(self):
        return f"{self.image.firmware_crc:08x}", f"{self.image.site_crc:08x}"

    def _rig(self, number, verb, argument=b"0", *_):
        if verb == b"begin":
            self.desk.rig_turns_key = False
        elif verb == b"plan":
            changes = struct.iter_unpack(protocol.CHANGE, protocol.decode(argument))
            self.desk.rig_turns_key = next(changes)[1] == 2 * output_line("key.service") + 1
        now = int(argument) if verb == b"wait" else 0
        words = (
            " ".join(("rig", self.image.version, *self._checksums()))
            if verb == b"hello"
            else f"{now} 64 0 0 0 -"
        )
        self._say(protocol.frame(protocol.ANSWER, number + b" " + words.encode()))
        if verb == b"maintenance":
            self._leave_for_maintenance()

    def _console(self, *words):
        image, command = self.image, words[-1]
        key = self.desk.key_is_turned or self.desk.rig_turns_key
        firmware, site = self._checksums()
        rows = {
            "versions": [{"role": image.role, "version": image.version, "firmware": firmware, "site": site}],
            "status": [{"item": "service_key", "value": key}],
            "faults": [{"name": "wrong_strap"}] * (self.strap != image.role),
            "maintenance": [],
        }[command]
        closing = {"end": command, "tag": int(words[0][1:]) if len(words) > 1 else None}
        refuses = command == "maintenance" and not key
        closing |= {"refused": "turn the service key first"} if refuses else {"rows": len(rows)}
        self._say("".join(json.dumps(row) + "\r\n" for row in [*rows, closing]).encode())
        if command == "maintenance" and key:
            self._leave_for_maintenance()

    def _repl(self, byte):
        if self._mode == "paste":
            if byte == b"\x04":
                code, self._line, self._mode = self._line, b"", "raw"
                self._execute(code.decode())
            else:
                self._line += byte
        elif self._mode == "raw" and self._line + byte == b"\x05A\x01":
            self._line, self._mode = b"", "paste"
            self._say(b"R\x01" + struct.pack("<H", 60_000))
        elif byte == b"\x01":
            self._line, self._mode = b"", "raw"
            self._say(RAW_PROMPT)
        elif self._mode == "prompt":
            self._say(b"\r\n>>> " * (byte == b"\r"))
        elif byte == b"\x04":
            self._names = {}
            self._say(b"OK\r\nMPY: soft reboot\r\n" + RAW_PROMPT)
        else:
            self._line = b"" if byte == b"\x03" else self._line + byte

    def _execute(self, code):
        self.steps += 1
        self.before_step(self.steps)
        self._say(b"\x04")
        printed, failure = io.StringIO(), ""
        own = {
            "open": self._open,
            "print": lambda *words: print(*words, file=printed),
            "__import__": lambda name, *_: self._modules()[name],
        }
        self._names.setdefault("__builtins__", dict(vars(builtins))).update(own)
        self._names.update(own)
        try:
            exec(code, self._names)
        except OSError as error:
            failure = f"Traceback (most recent call last):\r\nOSError: {error.errno}\r\n"
        self._say(f"{printed.getvalue()}\x04{failure}\x04>".encode())

    def _modules(self):
        """All that an update may use. With no SPI and no pins, it cannot reach the journal or the outputs."""

        def listing(folder):
            paths = sorted(p for p in [*self.files, *self.folders] if os.path.dirname(p) == folder[1:])
            return [(os.path.basename(p), 0x4000 if p in self.folders else 0x8000) for p in paths]

        def remove_folder(path):
            if listing(path):
                raise OSError(39, "not empty")
            self.folders.remove(path[1:])

        def reset():
            self._pause()
            self.cut_power()

        return {
            "binascii": binascii,
            "hashlib": hashlib,
            "machine": SimpleNamespace(reset=reset),
            "time": SimpleNamespace(sleep_ms=lambda _: None),
            "sys": SimpleNamespace(implementation=SimpleNamespace(version=self.version, _machine=self.build)),
            "os": SimpleNamespace(
                ilistdir=listing,
                remove=lambda path: self.files.pop(path[1:]),
                mkdir=lambda path: self.folders.add(path[1:]),
                rmdir=remove_folder,
            ),
        }

    def _stored(self, path):
        if path not in self.files:
            raise OSError(2, "no such file")
        return self.files[path]

    def _open(self, path, mode):
        path = path[1:]
        if mode == "rb":
            return io.BytesIO(self._stored(path))
        if os.path.dirname(path) not in {"", *self.folders} or path in self.folders:
            raise OSError(2, "no such folder")
        self.files[path] = b""

        def write(data):  # worse than littlefs, which keeps nothing until the file is closed
            self.files[path] += self.spoil(path, data)

        return SimpleNamespace(write=write, close=lambda: None)


class Desk:
    def __init__(self, folder):
        self.folder = folder
        self.picos, self.drives = [], []
        self.key_is_turned = self.rig_turns_key = False
        self.bench_file = folder / "bench.toml"
        self.describe(SERIAL_NUMBERS)

    def describe(self, serial_numbers, site="test-track"):
        tables = (f"[{role}]\n" + f'serial_number = "{n}"\n' * bool(n) for role, n in serial_numbers.items())
        self.bench_file.write_text(f'site = "{site}"\n' + "".join(tables))

    def files(self, role, site="test-track"):
        return pico_contents(load_installation(site), role).files

    def plug(self, role, files=None, serial_number=None, strap=None):
        files = self.files(role) if files is None else files
        pico = FakePico(self, serial_number or SERIAL_NUMBERS[role].upper(), files, strap or role)
        self.picos.append(pico)
        return pico

    def mount(self, name="RPI-RP2", board_id="RPI-RP2"):
        (drive := self.folder / name).mkdir()
        (drive / "INFO_UF2.TXT").write_text(
            f"UF2 Bootloader v3.0\nModel: Raspberry Pi RP2\nBoard-ID: {board_id}\n"
        )
        self.drives.append(drive)
        return drive

    def comports(self):
        other = SimpleNamespace(device=str(self.folder / "modem"), vid=0x0403, pid=0x6001, serial_number="1")
        ours = (
            SimpleNamespace(device=p.port, vid=0x2E8A, pid=5, serial_number=p.serial_number)
            for p in self.picos
        )
        return [other, *ours]

    def branik(self, *arguments):
        return CliRunner().invoke(app, arguments, catch_exceptions=False).stdout

    def flash(self, *options):
        return self.branik("flash", "--bench", str(self.bench_file), *options)


@pytest.fixture
def desk(tmp_path, monkeypatch):
    """Nothing of the real computer's USB is seen, and nothing is downloaded."""
    desk = Desk(tmp_path)
    monkeypatch.setattr(usb.list_ports, "comports", desk.comports)
    monkeypatch.setattr(usb, "mount_points", lambda: [tmp_path, *desk.drives])
    monkeypatch.setattr(flasher, "find_runtime", lambda path: b"runtime")
    yield desk
    for pico in desk.picos:
        pico.close()
