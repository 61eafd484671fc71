import errno
import itertools
import json
import os
import zlib
from contextlib import closing

import pytest

from branik.base.errors import UserError
from branik.device import usb
from branik.device.flash import blank, flasher

A_AND_B = {"A": "e66000000000000a", "B": "e66000000000000b"}
THREE = A_AND_B | {"C": "e66000000000000d"}


def outdated(desk, role="A"):
    """Another site, another module and a stale folder, in an image that runs."""
    files = desk.files(role, "bench-model") | {"vital/clock.mpy": b"old", "old/part.mpy": b"stale"}
    label = json.loads(files["image.json"])
    label["firmware_crc"] = zlib.crc32(b"".join(files[path] for path in label["files"]))
    return files | {"image.json": json.dumps(label).encode()}


def is_untouched(pico):
    return pico.boots == 1 and b"\x03" not in pico.heard and b"maintenance" not in pico.heard


def test_an_update_sends_what_differs_removes_what_is_stale_and_skips_a_board_that_is_up_to_date(desk):
    rig, a, b = desk.plug("rig", outdated(desk, "rig")), desk.plug("A", outdated(desk)), desk.plug("B")
    report = {board["role"]: board for board in json.loads(desk.flash("--json"))["boards"]}
    assert (rig.files, a.files) == (desk.files("rig"), desk.files("A"))
    assert report["A"]["written"] == ["vital/clock.mpy", "site.json", "image.json"]
    assert report["A"]["removed"] == ["old", "old/part.mpy"]
    assert all(board["verified"] for board in report.values())
    assert is_untouched(b)
    assert not desk.rig_turns_key


def test_a_dry_run_stops_nothing(desk):
    picos = [desk.plug("rig"), desk.plug("A", outdated(desk)), desk.plug("B")]
    assert desk.flash("--dry-run").count("To update by mpremote") == 1
    assert all(map(is_untouched, picos))


def test_again_removes_a_source_file_that_would_hide_a_compiled_one(desk):
    rig = desk.plug("rig", desk.files("rig") | {"rig/server.py": b""})
    assert "Removed: rig/server.py" in desk.flash("--only", "rig", "--again")
    assert rig.files == desk.files("rig")


def test_a_board_with_stock_micropython_and_no_files_is_filled(desk):
    rig = desk.plug("rig", {})
    desk.flash("--only", "rig")
    assert rig.image.role == "rig"


@pytest.mark.slow
def test_power_lost_at_any_step_leaves_a_whole_image_or_none_and_the_update_can_be_repeated(desk):
    desk.describe(A_AND_B)
    desk.key_is_turned = True
    old, new = outdated(desk), desk.files("A")
    ran = []
    for cut_step in itertools.count(1):
        a = desk.plug("A", old)
        a.before_step = lambda step, a=a, cut_step=cut_step: step == cut_step and a.cut_power()
        try:
            desk.flash("--only", "A")
        except UserError as error:
            message = str(error)
        else:
            break
        assert "can always be repeated" in message
        assert a.image is None or a.files in (old, new)
        ran.append("none" if a.image is None else "old" if a.files == old else "new")
        desk.flash("--only", "A")
        assert a.files == new
        assert a.image
        desk.picos.pop().close()
    assert [state for state, _ in itertools.groupby(ran)] == ["old", "none", "new"]
    assert a.steps == len(ran)


def test_a_cable_pulled_in_mid_file_leaves_a_silent_board_that_can_be_updated(desk):
    rig = desk.plug("rig", outdated(desk, "rig"))
    rig.before_step = lambda step: rig.files["vital/clock.mpy"] == b"" and rig.pull_cable()
    with pytest.raises(UserError, match="mpremote lost the board"):
        desk.flash("--only", "rig")
    assert rig.would_run() is None
    rig.before_step = lambda step: None
    assert "does not answer" in desk.flash("--only", "rig")
    assert rig.files == desk.files("rig")


def test_a_file_that_reads_back_wrong_leaves_the_board_in_maintenance_and_its_partner_alone(desk):
    desk.plug("rig")
    a, b = desk.plug("A", outdated(desk)), desk.plug("B", outdated(desk, "B"))
    a.spoil = lambda path, data: data.upper() if path == "site.json" else data
    with pytest.raises(UserError, match=r"A: site\.json does not read back"):
        desk.flash()
    assert "image.json" not in a.files
    assert is_untouched(b)


def test_a_full_filesystem_is_named(desk):
    def full(path, data):
        raise OSError(errno.ENOSPC, "full")

    desk.plug("rig", {}).spoil = full
    with pytest.raises(UserError, match="filesystem failed"):
        desk.flash("--only", "rig")


def test_without_a_rig_a_running_pair_needs_the_service_key(desk):
    desk.describe(A_AND_B)
    picos = [desk.plug(role, outdated(desk, role)) for role in "AB"]
    with pytest.raises(UserError, match="service key"):
        desk.flash()
    report = desk.flash("--dry-run")
    assert report.count("To update") == 2
    assert "not turned for A and B" in report
    assert all(map(is_untouched, picos))


def test_a_board_with_another_role_is_refused_before_any_is_stopped_unless_it_is_to_be_replaced(desk):
    picos = [desk.plug("rig"), desk.plug("A", outdated(desk)), desk.plug("B", desk.files("A"))]
    with pytest.raises(UserError, match="B: wrong board: it is flashed as A"):
        desk.flash()
    assert all(map(is_untouched, picos))
    desk.flash("--replace")
    assert picos[2].image.role == "B"


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"main.py": b"blink()"}, r'another program \("main.py"\)'),
        ({"vital/image.mpy": b"", "image.json": b'{"role": "B"}'}, "flashed as B"),
    ],
)
def test_a_stopped_board_that_is_not_this_roles_keeps_its_files(desk, files, message):
    a = desk.plug("A", files)
    with pytest.raises(UserError, match=message):
        desk.flash("--only", "A")
    assert a.files == files


def test_another_micropython_is_refused(desk):
    desk.plug("A", {}).version = (1, 19, 1)
    with pytest.raises(UserError, match=r"MicroPython 1\.19\.1.*BOOTSEL"):
        desk.flash("--only", "A")


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("build", "Raspberry Pi Pico W with RP2040", "Pico W with RP2040.*plain Pico"),
        ("build", "Adafruit Feather RP2040 with RP2040", "Feather.*plain Pico"),
        ("version", (1, 28, 0, "preview"), r"1\.28\.0-preview"),
    ],
)
def test_another_build_of_the_right_version_is_refused_and_left_as_it_was(desk, key, value, message):
    board = desk.plug("A", {})
    setattr(board, key, value)
    with pytest.raises(UserError, match=message):
        desk.flash("--only", "A")
    assert board.files == {}


def test_an_image_on_the_other_systems_strap_is_a_wrong_board(desk):
    desk.plug("A", strap="B")
    with pytest.raises(UserError, match="role strap"):
        desk.flash("--only", "A")


def test_two_boards_with_one_serial_number_are_refused(desk):
    picos = [desk.plug("A"), desk.plug("B", serial_number=A_AND_B["A"])]
    with pytest.raises(UserError, match="have the same serial number"):
        desk.flash("--only", "A")
    assert [pico.heard for pico in picos] == [b"", b""]


def test_a_busy_port_is_named(desk):
    a = desk.plug("A")
    with closing(usb.open_port("A", a.port)), pytest.raises(UserError, match=f"A: {a.port} is busy"):
        desk.flash("--only", "A")


def test_a_forbidden_port_is_named(desk, monkeypatch):
    def forbid(path, *_):  # file modes would not stop root
        raise PermissionError(errno.EACCES, "Permission denied", path)

    desk.plug("A")
    desk.files("A")
    monkeypatch.setattr(os, "open", forbid)
    with pytest.raises(UserError, match=r"no permission to open .*dialout"):
        desk.flash("--only", "A")


@pytest.mark.parametrize(
    ("drives", "options", "message"),
    [
        ([], ["--only", "A"], "no Pico on USB has the serial number e66000000000000a.*BOOTSEL"),
        (["RPI-RP2", "RPI-RP2"], ["--only", "A"], "2 boards are in boot mode"),
        (["RPI-RP2"], [], "could be rig or A or B"),
        (["RP2350"], ["--only", "A"], "not a Pico 2"),
    ],
)
def test_a_uf2_is_copied_only_to_one_certain_board(desk, drives, options, message):
    mounted = [desk.mount(f"drive{number}", board_id) for number, board_id in enumerate(drives)]
    with pytest.raises(UserError, match=message):
        desk.flash(*options)
    assert not any(list(drive.glob("*.uf2")) for drive in mounted)


@pytest.fixture
def boot_rom(desk, monkeypatch):
    """Starts a board with that serial number once the whole UF2 is on its drive."""

    def arrange(serial_number, role="A", files=None):
        drive, copy = desk.mount(), blank.copy_uf2

        def copy_and_start(*arguments):
            copy(*arguments)
            if serial_number and (drive / "branik.uf2").read_bytes() == role.encode() * 200_000:
                desk.plug(role, files, serial_number)

        monkeypatch.setattr(blank, "copy_uf2", copy_and_start)

    monkeypatch.setattr(flasher, "uf2_for", lambda site, role, runtime: role.encode() * 200_000)
    return arrange


def test_a_blank_board_gets_its_uf2_and_tells_its_serial_number(desk, boot_rom):
    desk.describe(A_AND_B | {"A": None})
    desk.plug("B")
    boot_rom("E660123412341234")
    assert 'Add under [A]: serial_number = "e660123412341234"' in desk.flash()


def test_a_counters_three_systems_are_updated_with_the_key_and_c_alone_leaves_the_others_running(desk):
    desk.describe(THREE, "throat")
    picos = [desk.plug(role, desk.files(role, "block-west"), THREE[role]) for role in THREE]
    with pytest.raises(UserError, match="service key"):
        desk.flash()
    desk.key_is_turned = True
    desk.flash("--only", "c")
    assert [is_untouched(pico) for pico in picos] == [True, True, False]
    boards = json.loads(desk.flash("--json"))["boards"]
    assert [(one["method"], one["verified"]) for one in boards] == [("mpremote", True)] * 2 + [("none", True)]
    assert [pico.files for pico in picos] == [desk.files(role, "throat") for role in THREE]
    assert '"role": "C"' in desk.branik("boards", "--json")


def test_a_blank_board_takes_the_place_of_c_and_its_straps_are_checked(desk, boot_rom):
    desk.describe(THREE, "throat")
    others = [desk.plug(role, desk.files(role, "throat")) for role in "AB"]
    boot_rom(THREE["C"], "C", desk.files("C", "throat"))
    assert "C: checked" in desk.flash()
    assert all(map(is_untouched, others))
    desk.picos[2].strap = "A"
    with pytest.raises(UserError, match="C: wrong board: its role strap"):
        desk.flash()


@pytest.mark.parametrize(
    ("serial_number", "message"),
    [("e660123412341234", "wrong board.*e660123412341234"), (None, "no Pico has appeared")],
)
def test_a_uf2_is_judged_by_what_then_runs(desk, boot_rom, monkeypatch, serial_number, message):
    monkeypatch.setattr(flasher, "RESTART_S", 0)
    boot_rom(serial_number)
    with pytest.raises(UserError, match=message):
        desk.flash("--only", "A")


def test_boards_lists_every_pico_and_disturbs_none(desk):
    picos = [desk.plug("A"), desk.plug("rig"), desk.plug("B", {}), desk.plug("B")]
    drive = desk.mount()
    with closing(usb.open_port("B", picos[3].port)):
        listed = json.loads(desk.branik("boards", "--json"))
    by_port = {row["port"]: (row["state"], row.get("role"), row["duplicate"]) for row in listed["boards"]}
    assert [by_port.pop(pico.port) for pico in picos] == [
        ("running", "A", False),
        ("running", "rig", False),
        ("maintenance", "", True),
        ("unknown", None, True),
    ]
    assert not by_port
    assert listed["boot_drives"] == [{"path": str(drive), "board_id": "RPI-RP2"}]
    assert all(map(is_untouched, picos))
