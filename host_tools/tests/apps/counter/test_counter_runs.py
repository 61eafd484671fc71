"""The counter's firmware on the simulated benches, and the tools that read it."""

import json

import pytest
from playwright.sync_api import expect

from branik.apps.application import load_any_scenario
from branik.apps.counter.page.desk import Desk
from branik.apps.counter.page.view import serving
from branik.apps.counter.plant import Plant
from branik.apps.counter.run import judged_run
from branik.apps.counter.scenario import Scenario
from branik.apps.counter.serve import serving as served_counter
from branik.base.applications import RunOptions, load_installation
from branik.bench.stand import open_stand
from branik.diagnostics.served import announced
from branik.evidence import counter as evidence
from branik.web.live.server import PageServer


def run(scenario, **options):
    return judged_run(scenario, RunOptions(**options), lambda done_s: None)


def test_a_system_is_lost_and_rejoins_and_the_tools_tell_of_all_three(tmp_path, branik):
    can_log, journal = tmp_path / "can.log", tmp_path / "journal.json"
    scenario = load_any_scenario("counter-system-lost")[1]
    repaired = [one.model_copy(update={"until_s": one.until_s or 10.8}) for one in scenario.fault]
    played = run(scenario.model_copy(update={"fault": repaired}), can_log=can_log, journal=journal)
    played.save(RunOptions(journal=journal, report=tmp_path / "run.html", vcd=tmp_path / "run.vcd"))
    assert played.result.violations == []
    assert [wheel.point for wheel in played.result.wheels if wheel.system == "C"] == [*"1111222233337777"]

    told = {
        (one["system"], one["text"]) for one in json.loads(branik("log", journal, "--json")[1])["entries"]
    }
    assert {
        ("C", "disturbance system_out, system B"),
        ("B", "section S3 learnt from both others: 0 axles"),
        ("C", "4 axles through ladder, from point 2 to point 3"),
    } <= told
    buses = json.loads(branik("can", can_log, "--json")[1])["buses"]
    assert ["".join(key for key in own if len(key) == 1) for own in buses.values()] == ["AB", "BC", "AC"]
    assert (buses["can3"]["C"]["good"] > 500, buses["can3"]["C"]["corrupt"]) == (True, 0)
    assert "vote_C_to_A" in branik("dbc", "--site", "throat")[1]


@pytest.mark.slow
def test_a_gap_in_the_line_loses_no_axle():
    assert run(load_any_scenario("counter-line-gap")[1]).result.violations == []


@pytest.mark.slow
def test_a_far_system_that_has_restarted_is_not_heard_and_no_relay_notices():
    train = {"start_m": 60, "axles_m": [0, 2], "speed_kmh": -72, "passes_m": [["W", 0], ["E", 20]]}
    faults = [{"at_s": 0.1, "until_s": 0.3, "kind": "far_power_off", "target": "B"}]
    keys = {"site": "block-west", "duration_s": 3.6, "train": [train], "fault": faults}
    result = run(Scenario.model_validate(keys)).result
    assert (result.violations, len(result.changes("clear.block"))) == ([], 3)
    assert (result.value_at("disturbance", 3.6), result.value_at("healthy.B", 3.6)) == (True, True)


def test_two_blind_systems_outvote_the_third_and_the_judge_says_so():
    faults = [{"at_s": 0, "kind": "blind", "target": system} for system in "AB"]
    outcome = evidence.tried(evidence.Case("", "", {"duration_s": 1, "fault": faults}))
    assert [broken.split()[0] for broken in outcome.broken] == ["false_clear"]


@pytest.mark.slow
def test_a_plain_pair_drops_both_relays_with_one_system():
    site = load_installation("throat").model_copy(update={"systems": 2})
    faults = [
        {"at_s": 0.1, "kind": "can_cut", "target": "can1"},
        {"at_s": 1.2, "kind": "hang", "target": "B"},
    ]
    result = run(Scenario.model_validate({"site": site, "duration_s": 1.6, "fault": faults})).result
    assert (result.violations, len(result.changes("occupied.T1"))) == ([], 1)
    assert 1.2 < result.first("clear.T1", False) < 1.4


@pytest.mark.emulated
def test_a_passage_with_a_system_lost_in_the_middle_on_the_emulated_bench():
    train = {
        "start_m": -3,
        "axles_m": [0, 2.5],
        "speed_kmh": 108,
        "passes_m": [["1", 0], ["2", 12], ["5", 60]],
    }
    faults = [{"at_s": 0.3, "kind": "power_off", "target": "B"}]
    scenario = Scenario.model_validate(
        {"site": "throat", "duration_s": 0.9, "train": [train], "fault": faults}
    )
    result = run(scenario, bench="emulated").result
    assert (result.bench, result.violations) == ("emulated", [])
    assert [is_on for _, is_on in result.changes("clear.approach")] == [True, False, True]
    assert result.value_at("disturbance", 0.9)


@pytest.mark.slow
def test_the_live_page_shows_the_counts_while_a_system_is_out(page):
    with PageServer() as server, serving(server, load_installation("throat"), None, None):
        page.goto(server.url)
        page.select_option("[data-order=inject] [name=target]", "B")
        page.click("text=Inject")
        expect(page.locator("[data-says='system.B']")).to_have_text("silent")
        page.fill("[name=speed_kmh]", "200")
        page.click("button:text('Run')")
        cells = page.locator("#counts tr", has_text="ladder").locator("td")
        expect(cells).to_have_text(["ladder", "clear, 0 axles, last out", "", "clear, 0 axles, last out"])
        expect(page.locator("#alarms")).to_contain_text("system B")
        expect(page.locator("[data-says='section.ladder']")).to_have_text("clear")


@pytest.mark.slow
def test_console_and_flash_reach_c_beside_a_and_b(tmp_path, branik, stack):
    desk = Desk(load_installation("throat"), None, stack)
    tables = [f'[{system}]\nport = "{port}"\n' for system, port in desk.ports.items()]
    bench = tmp_path / "bench.toml"
    bench.write_text('site = "throat"\n' + "".join(tables))
    status, shown, _ = branik("console", "sections", "systems", "--bench", bench, "--once")
    assert (status, shown.split()[:3], shown.count("votes")) == (0, ["A", "B", "C"], 9)
    typed = ("console", "--bench", bench, "--to", "C", "--send", "reset_section_sweep T2")
    assert "service key" in branik(*typed)[2]
    plan = json.loads(branik("flash", "--bench", bench, "--dry-run", "--json")[1])
    assert [(board["role"], board["needs_key"]) for board in plan["boards"]] == [
        (role, True) for role in "ABC"
    ]
    bench.write_text('site = "throat"\n' + "".join(tables[:2]))
    assert "C: is missing" in branik("flash", "--bench", bench, "--dry-run")[2]


@pytest.mark.slow
def test_a_reset_typed_at_c_reaches_all_three():
    with open_stand() as stand:
        plant = Plant(stand, load_installation("throat"))
        plant.commission()
        plant.pair.terminals.set("key.service", True)
        stand.run_for(0.1)
        stand.console(plant.pair, "C").do("reset_section_sweep T2")
        stand.run_for(0.6)
    assert [name for name, is_on in plant.now.items() if name.startswith("occupied") and is_on] == [
        "occupied.T2"
    ]
    assert all(plant.now[f"healthy.{system}"] for system in "ABC")


@pytest.mark.slow
def test_a_served_counter_takes_typed_commands_and_shows_its_three_buses(tmp_path, monkeypatch, branik):
    monkeypatch.setenv("BRANIK_STATE", str(tmp_path))
    with (
        served_counter(load_installation("block-west"), None, False, None) as unit,
        announced("block-west", unit.ports, unit.can_ports),
    ):
        assert branik("console", "--to", "C", "--send", "confirm_complete block")[0] == 0
        heard = branik("can", "--seconds", "2")[1]
    assert all(f"can3  {system}  page      the tally" in heard for system in "CA")
