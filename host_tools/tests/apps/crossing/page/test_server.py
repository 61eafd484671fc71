import json
import re
import signal
import subprocess
import sys
from contextlib import closing
from http.client import HTTPConnection

import pytest

from branik.apps.crossing.page.view import watching_view
from branik.base.errors import UserError
from branik.device.bench_file import BenchFile
from branik.web.live.server import LONGEST_ORDER_BYTES, PageServer

SWITCH_ON = '{"order": "key", "do": "switch_on"}'


def ask(port, path, body=None, token="", **changes):
    """As the panel's own page would, but for `changes` to the headers."""
    headers = {"Origin": f"http://127.0.0.1:{port}", "X-Branik-Token": token} | changes
    with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        sent = {name: value for name, value in headers.items() if value is not None}
        connection.request("GET" if body is None else "POST", path, body, sent)
        response = connection.getresponse()
        return response.status, response.read().decode()


def order(server, body, **changes):
    return ask(server.server_address[1], "/order", body, **{"token": server.token} | changes)


def test_an_order_needs_the_right_host_origin_and_token_and_must_make_sense(virtual):
    port = virtual.server_address[1]
    assert virtual.server_address[0] == "127.0.0.1"
    for changes in [
        {"Host": f"rebound.invalid:{port}", "Origin": f"http://rebound.invalid:{port}"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Origin": None},
        {"token": None},
        {"token": "é"},
    ]:
        assert order(virtual, SWITCH_ON, **changes)[0] == 403, changes
    train = {"order": "train", "track": "1", "side": "left", "speed_kmh": 80, "axles": "suburban"}
    for body, blamed in [
        ("", "order"),
        ("[" * 3000, "order"),
        (b"\xff", "order"),
        ('{"order": "derail"}', "derail"),
        ('{"order": "key", "do": "reset_section"}', "target"),
        ('{"order": "inject", "kind": "hang", "target": "C"}', "target"),
        ('{"order": "inject", "kind": "pause", "target": "A"}', "seconds"),
        ('{"order": "mend", "kind": "hang", "target": "A"}', "No such fault"),
        (json.dumps(train | {"speed_kmh": float("nan")}), "speed_kmh"),
        (json.dumps(train | {"speed_kmh": 9000}), "speed"),
        (json.dumps(train | {"track": "9"}), "track"),
    ]:
        status, words = order(virtual, body)
        assert (status, blamed in words) == (400, True), words
    assert order(virtual, "", **{"Content-Length": str(LONGEST_ORDER_BYTES + 1)})[0] == 400
    assert not virtual.shown.desk.done
    assert order(virtual, SWITCH_ON) == (200, "key turned: switch on")


def test_another_host_name_is_told_nothing_and_no_other_file_is_served(scripted, serve):
    server = serve(scripted()[0])
    port = server.server_address[1]
    assert server.token in ask(port, "/", Origin=None, Host=f"localhost:{port}")[1]
    assert server.token not in ask(port, "/", Origin=None, Host=f"rebound.invalid:{port}")[1]
    assert ask(port, "/state")[0] == 403
    assert ask(port, "/../server.py")[0] == 404


def test_a_busy_port_is_refused():
    with PageServer() as first, pytest.raises(UserError, match=r"--port: \d+ cannot be used"):
        PageServer(first.server_address[1])


@pytest.mark.slow
def test_a_silent_system_and_a_stalled_bench_both_show(pair, virtual, eventually):
    def state():
        return virtual.shown.state()

    eventually(lambda: "console.B" in state()["shows"])
    pair.inject("power_off", "B")
    eventually(lambda: "system B does not answer" in str(state()["tables"]["alarms"]))
    eventually(lambda: "partner lost" in str(state()["tables"]["events"]))
    pair.mend()
    eventually(
        lambda: [
            row
            for row in state()["tables"]["events"][:20]
            if row["cells"][1:] == ["B", "started by power_on"]
        ]
    )
    eventually(lambda: "console.B" in state()["shows"])
    with pair.lock:
        assert "stalled" in eventually(lambda: state()["stale"])


def test_on_a_bench_file_the_panel_only_watches(pair, tmp_path, eventually):
    tables = [f'[{system}]\nport = "{port}"' for system, port in pair.ports.items()]
    (tmp_path / "bench.toml").write_text("\n".join(['site = "bench-model"', *tables]))
    command = [sys.executable, "-m", "branik", "panel", "--bench", tmp_path / "bench.toml"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as panel:
        try:
            port = int(re.search(r"http://127\.0\.0\.1:(\d+)/", panel.stdout.readline())[1])
            token = re.search(r'data-token="([^"]+)"', ask(port, "/")[1])[1]
            assert ask(port, "/order", SWITCH_ON, token) == (403, "This page only watches.")
            pair.turn_key("switch_on")
            wanted = {"road": ["closed", "closed"], "barrier.2": ["down", "down"], "lamp.1.left": ["on", ""]}
            eventually(
                lambda: wanted.items() <= json.loads(ask(port, "/state", token=token)[1])["shows"].items()
            )
        finally:
            panel.send_signal(signal.SIGTERM)
        assert (panel.wait(60), panel.stderr.read()) == (0, "")


def test_a_board_of_another_role_or_site_is_not_drawn(pair, eventually):
    for site, systems, problem in [("bench-model", "BA", "runs as"), ("test-track", "AB", "another site")]:
        places = {role: {"port": pair.ports[system]} for role, system in zip("AB", systems, strict=True)}
        with watching_view(BenchFile.model_validate({"site": site, **places})) as panel:
            eventually(lambda words=problem: str(panel.state()["tables"]["alarms"]).count(words) == 2)
            assert panel.state()["stale"]
