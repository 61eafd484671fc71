"""The DBC file, the monitor and CAN logs, against frames that the firmware's own link has sealed."""

import json
import re
import socket
import threading

import can
import cantools
import pytest

from branik.apps.crossing.bench.traffic import Traffic
from branik.apps.crossing.site import load_site
from branik.base import firmware_modules
from branik.base.applications import load_installation
from branik.diagnostics.canbus import logs
from branik.diagnostics.canbus.definitions import platform
from branik.diagnostics.canbus.monitor import PROBLEMS, Monitor

crossing = firmware_modules.load("crossing.messages")

CYCLE_S = 0.02
AUTOSTOP = 'application = "autostop"\nregime = 1\n[[train]]\nspeed_kmh = [[0, 50]]\n'
KEY = 0x123456
OCCUPIED_BY_5 = (1 | 5 << 2) << crossing.FIRST_AT


def traffic(cycles=120, restart_b_at=None):
    """Frames of one bus. A's count wraps on the way."""
    link = firmware_modules.load("vital.link")
    links, serials, frames = [link.Link(0, KEY, 0xFFFFC0), link.Link(1, KEY, 5000)], [0, 0], []
    for cycle in range(cycles):
        if restart_b_at and cycle == restart_b_at:
            links[1], serials[1] = link.Link(1, KEY, 0x777777), 0
        for role, own in enumerate(links):
            if role and restart_b_at and restart_b_at - 25 <= cycle < restart_b_at:
                continue
            own.judge(20)
            own.begin_cycle(20)
            vote, page = bytearray(8), bytearray(8)
            own.seal(platform.VOTE.base_id, 1 << crossing.HOLDS_AT, vote)
            if has_page := own.up or own.sequence & 1:
                own.seal(platform.PAGE.base_id, OCCUPIED_BY_5 * (cycle > 90), page)
            else:
                own.seal_hello(page)
            sent = [(platform.VOTE, vote), (platform.PAGE if has_page else platform.HELLO, page)]
            for message, data in sent:
                links[role ^ 1].accept(0, message.base_id | role, data)
            if cycle % 8 == 0:
                serials[role] += 1
                message, content = (
                    (platform.COUNTER, own.sequence) if cycle % 16 else (platform.IDENTITY, KEY)
                )
                sent.append((message, (content | serials[role] << 48).to_bytes(8, "little")))
            frames += [frame((cycle + role / 2) * CYCLE_S, m.base_id | role, data) for m, data in sent]
    return frames


def frame(t, can_id, data, channel="can1", **keys):
    keys = {"is_extended_id": False} | keys
    return can.Message(timestamp=1 + t, arbitration_id=can_id, data=bytes(data), channel=channel, **keys)


def problems(frames):
    monitor = Monitor()
    for message in frames:
        monitor.hear(message)
    bus = monitor.summary()["can1"]
    return {
        f"{system} {name}": bus[system][name] for system in "AB" for name in PROBLEMS if bus[system][name]
    }


def votes_of_a(frames):
    return [index for index, message in enumerate(frames) if message.arbitration_id == platform.VOTE.base_id]


@pytest.mark.parametrize("start", [0, 101])
def test_sound_traffic_has_no_problem_wherever_the_monitor_joins_it(start):
    assert problems(traffic()[start:]) == {}


def test_a_restart_is_no_problem_and_the_bench_hears_both_systems_after_it():
    frames, heard = traffic(restart_b_at=70), Traffic(load_site("test-track"))
    for message in frames:
        heard.hear(message.timestamp, message)
    assert problems(frames) == {}
    assert [heard.latest[system, "1.A"].axles for system in "AB"] == [5, 5]


def test_every_single_flipped_bit_is_counted_as_corrupt():
    frames = traffic()
    for bit, index in enumerate(votes_of_a(frames)[40:104]):
        frames[index].data[bit // 8] ^= 1 << bit % 8
    assert problems(frames) == {"A corrupt": 64, "A missing": 64}


def test_repeated_and_swapped_frames_are_told_apart():
    frames = traffic()
    first, second, third = votes_of_a(frames)[50:53]
    frames[first].data, frames[second].data = frames[second].data, frames[first].data
    frames.insert(third, frames[third])
    assert problems(frames) == {"A repeated": 1, "A out_of_order": 1, "A missing": 1}


def test_a_gap_longer_than_the_four_bit_count_is_counted_whole():
    kept = [message for message in traffic() if not 2 <= message.timestamp < 2.8 - 1e-6]
    assert problems(kept) == {"A missing": 85, "B missing": 85}


def test_frames_that_trail_the_senders_counter_are_late():
    frames = traffic()
    for message in frames:
        message.timestamp += 0.2 * (message.arbitration_id < 0x200 and message.timestamp > 2)
    found = problems(sorted(frames, key=lambda message: message.timestamp))
    assert found.keys() == {"A late", "B late"}
    assert found["A late"] > 100


def test_frames_of_any_other_shape_are_counted_and_never_decoded():
    monitor = Monitor()
    odd = [
        frame(0, 0x100, b"\1"),
        frame(0, 0x7FF, b""),
        frame(0, 0x100, bytes(8), is_extended_id=True),
        frame(0, 0x100, b"", is_remote_frame=True),
        frame(0, 0x100, bytes(8), is_error_frame=True),
    ]
    heard = [monitor.hear(message).to_json() for message in odd]
    assert [one["verdict"] for one in heard] == ["corrupt", "foreign", "foreign", "foreign", "error_frame"]
    assert not any(one["signals"] for one in heard)


def test_the_dbc_file_decodes_what_the_firmware_packs(branik):
    database = cantools.database.load_string(branik("dbc")[1], "dbc", strict=True)
    assert len(database.messages) == 2 * len(
        ("vote", "page", "hello", "status", "counter", "identity", "wheel")
    )
    page = next(m for m in reversed(traffic()) if m.arbitration_id == platform.PAGE.base_id)
    signals = database.decode_message("page_A", bytes(page.data))
    assert (signals["first_state"], signals["first_axles"], signals["second_state"]) == (
        "occupied",
        5,
        "clear",
    )


def write_log(path):
    frames = traffic()
    with logs.writing(path, "--save") as writer:
        for message in frames:
            writer(message)
            writer(frame(message.timestamp - 1, message.arbitration_id, message.data, "can2"))
    return 2 * len(frames)


@pytest.mark.parametrize("name", ["x.log", "x.ASC", "x.blf", "x.csv", "x.trc", "x.db", "run.1.log.gz"])
def test_each_log_format_reads_back_whole_and_replaces_an_older_file(branik, tmp_path, name):
    (tmp_path / name).write_text("older")
    count = write_log(tmp_path / name)
    counts = json.loads(branik("can", tmp_path / name, "--json", "--all")[1])
    assert (counts["heard"], len(counts["frames"]), counts["unreadable"]) == (count, count, 0)
    assert list(counts["buses"]) == (["unnamed"] if name in ("x.csv", "x.db") else ["can1", "can2"])
    assert not any(
        bus[system][key] for bus in counts["buses"].values() for system in "AB" for key in PROBLEMS
    )


@pytest.mark.parametrize("suffix", [".log", ".asc", ".csv", ".trc"])
def test_a_damaged_line_costs_that_line_alone_even_in_utf_16(branik, tmp_path, suffix):
    path = tmp_path / f"x{suffix}"
    count = write_log(path)
    lines = path.read_text().splitlines()
    lines[500] = re.sub(r"0x|#|\w\w$", r"\g<0>Z", lines[500], count=1)
    path.write_text("\r\n".join(lines), "utf-16")
    counts = json.loads(branik("can", path, "--json")[1])
    assert (counts["heard"], counts["unreadable"]) == (count - 1, 1)


def test_changes_are_shown_once_and_by_name(branik, tmp_path):
    write_log(tmp_path / "x.log")
    out = branik("can", tmp_path / "x.log", "--site", "test-track")[1]
    assert out.count("1.A occupied, 5 axles; 1.B clear") == 2


@pytest.mark.parametrize("name", ["x.log", "x.csv", "x.asc", "x.trc", "x.blf", "x.db", "x.log.gz"])
def test_a_file_that_is_no_can_log_is_refused(branik, tmp_path, name):
    (tmp_path / name).write_bytes(b"\xfe junk, of no use\n" * 3000)
    status, out, err = branik("can", tmp_path / name)
    assert (status, out) == (2, "")
    assert "holds no frame" in err


@pytest.mark.parametrize(("name", "words"), [("x.xyz", "names no format"), ("no/x.log", "cannot be written")])
def test_run_refuses_a_bad_log_name_before_it_opens_the_bench(branik, tmp_path, name, words):
    status, _, err = branik("run", "bench-passage", "--bench", "none", "--can-log", tmp_path / name)
    assert status == 2
    assert words in err


def test_junk_from_an_adapter_is_skipped_and_its_loss_keeps_the_counts(branik):
    sound = b"t2008%s\r" % (b"00" * 8)
    with socket.create_server(("127.0.0.1", 0)) as server:

        def adapter():
            with server.accept()[0] as line:
                heard = b""
                while b"L\r" not in heard:  # it is opened to listen only
                    heard += line.recv(100)
                line.sendall(b"tXYZ\r" + sound + b"t1\r" + sound)
                line.shutdown(socket.SHUT_WR)
                while line.recv(100):
                    pass

        threading.Thread(target=adapter, daemon=True).start()
        channel = f"socket://127.0.0.1:{server.getsockname()[1]}"
        status, out, err = branik(
            "can", "--interface", "slcan", "--channel", channel, "--json", "--seconds", 60
        )
    assert (status, json.loads(out)["heard"], json.loads(out)["unreadable"]) == (2, 2, 2)
    assert "the CAN adapter failed" in err


SCREEN = "{bus}  {id:03X}   [8]  {spaced}"
DIALECTS = {
    "candump -ta": ("x.log", "", " ({t:.6f})  " + SCREEN),
    "candump -td": ("x.txt", "", " ({delta:010.6f})  " + SCREEN),
    "candump -tA -a": ("x.log", "", " (2026-05-04 10:00:{t:09.6f})  " + SCREEN + "   'AB 12...'"),
    "candump -x -c": ("x.log", "", " ({t:.6f})  \x1b[31m{bus}  RX - -  {id:03X}   [8]  {spaced}\x1b[0m"),
    "candump": ("x.log", "", "  " + SCREEN),
    "SavvyCAN": (
        "x.csv",
        "Time Stamp,ID,Extended,Dir,Bus,LEN,D1,D2,D3,D4,D5,D6,D7,D8\n",
        "{us},{id:08X},false,Rx,0,8,{listed},",
    ),
    "SavvyCAN, through a spreadsheet": (
        "x.csv",
        "Time Stamp,ID,Extended,Dir,Bus,LEN,D1,D2,D3,D4,D5,D6,D7,D8\n",
        '"{us:,}",{id:X},FALSE,Rx,0.0,8.0,{listed}',
    ),
    "SavvyCAN, through a spreadsheet with decimal commas": (
        "x.csv",
        "Time Stamp;ID;Extended;Dir;Bus;LEN;D1;D2;D3;D4;D5;D6;D7;D8\n",
        "{points},{id:X},FALSE,Rx,0,8,{listed}",
    ),
    "SavvyCAN, first version": (
        "x.csv",
        "Time Stamp,ID,Extended,Bus,LEN,D1,D2,D3,D4,D5,D6,D7,D8\n",
        "{us},{id:X},FALSE,0,8,{listed}",
    ),
}


def write_dialect(folder, dialect):
    name, text, form = DIALECTS[dialect]
    frames = traffic()
    for before, one in zip([frames[0], *frames], frames, strict=False):
        times = {
            "t": one.timestamp,
            "us": round(one.timestamp * 1e6),
            "points": f"{round(one.timestamp * 1e6):,}".replace(",", "."),
            "delta": one.timestamp - before.timestamp,
        }
        data = {"spaced": one.data.hex(" ").upper(), "listed": one.data.hex(",")}
        text += form.format(bus="can1", id=one.arbitration_id, **times, **data) + "\n"
    (folder / name).write_text(text)
    return folder / name


@pytest.mark.parametrize("dialect", DIALECTS)
def test_candumps_screen_and_savvycans_table_give_every_frame(tmp_path, dialect):
    log, sent = logs.LogFile(write_dialect(tmp_path, dialect)), traffic()
    read = list(log)
    assert [(one.arbitration_id, one.data) for one in read] == [
        (one.arbitration_id, one.data) for one in sent
    ]
    assert read[-1].timestamp - read[0].timestamp == pytest.approx(2.39, abs=0.011)
    assert (problems(read), log.unreadable, log.is_cut_short) == ({}, 0, False)


def test_candumps_other_frames_are_not_taken_for_the_pairs(tmp_path):
    lines = ["100   [8]  remote request", "20000004   [8]  00 08 00 00 00 00 00 00   ERRORFRAME"]
    lines += ["00000100   [1]  01", "100  [08]  00 00 00 00 00 00 00 00", "100   [8]  00 01"]
    (tmp_path / "x.log").write_text("".join(f"  can0  {line}\n" for line in lines))
    log, monitor = logs.LogFile(tmp_path / "x.log"), Monitor()
    assert [monitor.hear(one).verdict for one in log] == ["foreign", "error_frame", "foreign", "foreign"]
    assert log.unreadable == 1


@pytest.mark.parametrize("name", ["x.log", "x.asc", "x.blf", "x.csv", "x.trc", "x.db", "x.log.gz", "candump"])
def test_a_file_that_is_cut_short_says_so_and_blames_no_frame(branik, tmp_path, name):
    path = write_dialect(tmp_path, name) if name in DIALECTS else tmp_path / name
    if name not in DIALECTS:
        write_log(path)
    assert "cut short" not in branik("can", path, "--summary")[1]
    data = path.read_bytes()
    lost = {"x.csv": 6, "x.log": 7, "x.trc": 7, "candump": 7}.get(name, len(data) // 3)
    path.write_bytes(data[:-lost])
    status, out, err = branik("can", path, "--json")
    assert "cut short" in err
    if status == 0:
        counts = json.loads(out)
        assert counts["cut_short"]
        assert not any(bus[system]["corrupt"] for bus in counts["buses"].values() for system in "AB")


def test_a_whole_last_line_needs_no_line_end(tmp_path):
    count = write_log(path := tmp_path / "x.log")
    path.write_text(path.read_text().rstrip())
    assert (len(list(log := logs.LogFile(path))), log.is_cut_short) == (count, False)


@pytest.mark.parametrize(
    ("site", "other"), [("bench-model", "lipa"), ("lipa", "locomotive"), ("locomotive", "bench-model")]
)
def test_the_application_is_recognised_and_a_site_of_another_is_warned_of(branik, tmp_path, site, other):
    application = load_installation(site).application
    start = f'site = "{site}"\n' if site != "locomotive" else AUTOSTOP
    (tmp_path / "idle.toml").write_text("duration_s = 0.2\n" + start)
    assert branik("run", tmp_path / "idle.toml", "--can-log", log := tmp_path / "x.log")[0] == 0
    assert branik("can", log, "--summary")[1].startswith(f"Application: {application}, recognised")
    assert "Warning" not in branik("can", log, "--summary", "--site", site)[1]
    assert (
        f"looks like the application {application}'s" in branik("can", log, "--summary", "--site", other)[1]
    )


def test_traffic_that_does_not_tell_is_said_to_be_assumed_a_crossings(branik, tmp_path):
    write_log(tmp_path / "x.log")
    assert branik("can", tmp_path / "x.log", "--summary")[1].startswith("Application: crossing, assumed")
