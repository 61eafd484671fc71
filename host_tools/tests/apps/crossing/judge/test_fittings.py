"""Aspects, lamp failures, blocks, obstacles and faults on a board, in synthetic recordings."""

import math

import pytest

from branik.apps.crossing.site import load_site

BARRIERS = load_site("open-line").barriers.model_dump()
P1_M, P2_M = load_site("open-line").track[0].points_m[:2]
# At line speed it strikes in at 1 s.
SPEED_KMH = load_site("open-line").line_speed_kmh
TRAIN = {"track": "1", "start_m": P1_M - SPEED_KMH / 3.6, "axles_m": [0, 20], "speed_kmh": [[0, SPEED_KMH]]}
ARRIVAL_S = 1 + (P2_M - P1_M) / SPEED_KMH * 3.6
UNHEEDED = {"fault-deadline", "fault-closes-road"}
SWITCH_ON = [{"do": "switch_on", "at_s": 10}]
ON_AND_OFF = [*SWITCH_ON, {"do": "switch_off", "at_s": 30}]


def fault(kind, target, at_s=10, until_s=None):
    return [{"kind": kind, "target": target, "at_s": at_s, "until_s": until_s}]


def lights_only(*types, **keys):
    return {"barriers": None, "road_signals": {"types": list(types), **keys}}


@pytest.mark.parametrize(("out_s", "broken"), [(10.1, set()), (10.5, {"positive-light"})])
def test_green_goes_out_with_the_first_red(run, out_s, broken):
    played = run(site_keys=lights_only("red-green"), command=SWITCH_ON)
    assert played.on("lamp.1.red", 10).on("lamp.1.green", 0, out_s).broken() == broken


def test_green_goes_out_when_a_relay_drops(run):
    played = run(site_keys=lights_only("red-green"), fault=fault("head_open", "1.P1.H"))
    played.relays_down(10.1).on("lamp.1.green", 0)
    assert any("with a fault relay down" in v.message for v in played.result().violations)


@pytest.mark.parametrize(("goes_out", "broken"), [(False, set()), (True, {"positive-light"})])
def test_green_goes_out_in_a_disturbance_where_the_site_says_so(run, goes_out, broken):
    played = run(site_keys=lights_only("red-green", positive_off_on_disturbance=goes_out))
    assert played.on("lamp.1.green", 0).on("disturbance", 10).broken() == broken


@pytest.mark.parametrize(("red_s", "broken"), [(14, set()), (13.7, {"aspect"}), (14.3, {"aspect"})])
def test_yellow_leads_red_by_its_time(run, red_s, broken):
    played = run(site_keys=lights_only("yellow-red"), command=SWITCH_ON)
    assert played.on("lamp.1.yellow", 10, red_s).on("lamp.1.red", red_s).broken() == broken


@pytest.mark.parametrize(("again_s", "red_s", "broken"), [(14.1, 18.1, set()), (14.1, 16, {"aspect"})])
def test_a_warning_that_follows_after_a_glimpse_of_darkness_has_its_own_yellow(run, again_s, red_s, broken):
    played = run(site_keys=lights_only("yellow-red"), command=SWITCH_ON).on("lamp.1.yellow", 10, 14)
    assert played.on("lamp.1.yellow", again_s, red_s).on("lamp.1.red", red_s).broken() == broken


@pytest.mark.parametrize(("out_s", "broken"), [(14, set()), (12, {"aspect"})])
def test_a_yellow_runs_its_time_even_if_no_red_follows(run, out_s, broken):
    keys = lights_only("yellow-red") | {"hold_s": 1}
    played = run(site_keys=keys, fault=fault("head_spike", "1.P1.H", 10, 10.03))
    assert played.on("lamp.1.yellow", 10, out_s).broken() == broken


@pytest.mark.parametrize(("both_s", "broken"), [(2, set()), (1, {"aspect"}), (0, {"aspect"})])
def test_a_traffic_light_ends_with_red_and_yellow(run, both_s, broken):
    played = run(site_keys=lights_only("traffic-light"), command=ON_AND_OFF)
    played.on("lamp.1.yellow", 10, 14).on("lamp.1.red", 14, 37).on("lamp.1.yellow", 37 - both_s, 37)
    assert played.broken() == broken


def test_no_signal_stays_dark_in_a_warning(run):
    played = run(site_keys=lights_only("red-green", "red-green"), command=SWITCH_ON).on("lamp.1.red", 10)
    assert played.broken() == {"aspect"}
    assert played.on("lamp.2.red", 10).broken() == set()


@pytest.mark.parametrize(("lit_s", "broken"), [(25, set()), (20, {"aspect"}), (math.inf, {"aspect"})])
def test_boom_lamps_are_lit_while_a_boom_is_not_up_and_only_then(run, lit_s, broken):
    played = run(site_keys={"barriers": BARRIERS | {"boom_lamps": {}}}, command=SWITCH_ON).close(10)
    assert played.on("boom_lamps", lit_s).broken() == broken


@pytest.mark.parametrize(
    ("cause", "deadline_s"),
    [
        ({"fault": fault("mains_lost", "cabinet")}, 1.5),
        ({"fault": fault("battery_low", "B")}, 1.5),
        ({"fault": fault("input_low", "A.door_shut")}, 1.5),
        ({"fault": fault("lamp_dim", "1.left")}, 12),
        ({"command": [{"do": "block", "at_s": 10, "target": "1.left"}]}, 0.45),
    ],
)
def test_a_disturbance_is_reported_in_time(run, cause, deadline_s):
    def broken(late_s):
        return run(site_keys={"power": {}}, **cause).on("disturbance", 10 + deadline_s + late_s).broken()

    assert (broken(-0.05), broken(0.05)) == (set(), {"disturbance"})


@pytest.mark.parametrize("kind", ["lamp_open", "lamp_short", "lamp_stuck_on"])
def test_a_dark_lamp_is_found_within_its_test_period_and_a_second(run, kind):
    assert run(fault=fault(kind, "1.left")).trip(20.9).broken() == set()
    assert "fault-deadline" in run(fault=fault(kind, "1.left")).trip(21.1).broken()


@pytest.mark.parametrize(("down_s", "broken"), [(21.4, set()), (21.6, {"fault-deadline"})])
def test_a_lit_lamp_is_found_within_a_second_and_a_half(run, down_s, broken):
    played = run(command=SWITCH_ON, fault=fault("lamp_open", "1.left", 20)).close(10)
    assert played.relays_down(down_s).broken() == broken


def test_by_option_a_failed_lamp_is_a_disturbance_but_a_dark_signal_is_a_fault(run):
    keys = {"road_signals": {"on_lamp_failure": "disturbance"}}
    one, both = (
        fault("lamp_open", "1.left", 5),
        fault("lamp_open", "1.left", 5) + fault("lamp_open", "1.right", 5),
    )
    for faults, broken in ((one, set()), (both, {"fault-deadline"})):
        assert (
            run(site_keys=keys, command=SWITCH_ON, fault=faults).close(10).on("disturbance", 6).broken()
            == broken
        )
    assert "false-fault" in run(site_keys=keys, fault=one).trip(6).broken()


@pytest.mark.parametrize(("severity", "broken"), [("disturbance", set()), ("fault", UNHEEDED)])
def test_the_site_says_whether_a_broken_filament_is_a_fault(run, severity, broken):
    keys = {"road_signals": {"twin_filaments": True, "on_filament_failure": severity}}
    assert run(site_keys=keys, fault=fault("spare_open", "1.left")).on("disturbance", 15).broken() == broken


@pytest.mark.parametrize(("on_s", "broken"), [(math.inf, set()), (50, UNHEEDED)])
def test_an_open_heater_must_be_found_only_while_it_is_on(run, on_s, broken):
    keys = {"barriers": BARRIERS | {"heaters": {"on_failure": "fault"}}}
    assert run(site_keys=keys, fault=fault("circuit_open", "heater")).on("heater", on_s).broken() == broken


def test_a_blocked_approach_excuses_an_open_road_only_if_it_shows_not_protected(run):
    played = run(train=[TRAIN], command=[{"do": "block", "at_s": 0, "target": "1.left"}]).on(
        "disturbance", 0.2
    )
    played.close(ARRIVAL_S + 0.05, ARRIVAL_S + 2)
    assert played.broken() <= {"needless-closure"}
    assert "its approach was blocked" in played.result().notes[0]
    assert {"protected", "warning-time"} <= played.on("protected.1.left", 1, ARRIVAL_S).broken()


def test_a_block_of_the_other_approach_excuses_nothing(run):
    played = run(train=[TRAIN], command=[{"do": "block", "at_s": 0, "target": "1.right"}]).on(
        "disturbance", 0.2
    )
    assert {"warning-time", "barriers-down"} <= played.broken()


@pytest.mark.parametrize(
    ("dropped_s", "broken"), [(16.2, set()), (ARRIVAL_S, {"protected", "barriers-down"})]
)
def test_barriers_may_wait_for_an_obstacle_if_the_driver_is_told(run, dropped_s, broken):
    keys = {"barriers": BARRIERS | {"obstacle_holds": "all"}}
    played = run(site_keys=keys, train=[TRAIN], fault=fault("obstacle", "road", 5)).lights(1, ARRIVAL_S + 6)
    assert played.on("protected.1.left", 1.2, dropped_s).broken() == broken


def test_an_obstacle_excuses_only_the_pairs_that_wait_for_it(run):
    keys = {"barriers": BARRIERS | {"obstacle_holds": "exit", "exit": {}}}
    played = run(site_keys=keys, train=[TRAIN], fault=fault("obstacle", "road", 5)).lights(1, ARRIVAL_S + 6)
    late = {v.message.split()[1] for v in played.result().violations if v.rule == "barriers-down"}
    assert late == {"1", "2"}


def test_an_obstacle_that_is_shut_in_is_not_protected(run):
    keys = {"barriers": BARRIERS | {"obstacle_holds": "all"}}
    played = run(site_keys=keys, train=[TRAIN], fault=fault("obstacle", "road", 28)).close(1, ARRIVAL_S + 6)
    assert played.on("protected.1.left", 1.2, 28.1).broken() == set()
    assert played.on("protected.1.left", 1.2, 29).broken() == {"protected"}


def test_a_dark_moment_longer_than_a_flash_can_explain_ends_the_warning(run):
    played = run(site_keys=lights_only("red-green"), train=[TRAIN]).on("lamp.1.red", 1, ARRIVAL_S + 6)
    assert played.broken() == set()
    assert "warning-time" in played.off("lamp.1.red", 10, 10.4).broken()


@pytest.mark.parametrize(("paused_s", "broken"), [(10.002, set()), (20, {"needless-closure"})])
def test_a_pause_may_draw_a_test_pulse_out(run, paused_s, broken):
    played = run(fault=fault("pause", "B", paused_s, paused_s + 0.03))
    assert played.on("lamp.1.left", 10, 10.034).broken() == broken
    assert played.on("lamp.1.right", 10, 10.034).broken() == {"needless-closure"}  # A's lamp


def test_a_brief_last_flash_in_a_pause_is_no_test_pulse(run):
    played = run(command=ON_AND_OFF, fault=fault("pause", "A", 41.002, 41.032)).close(10, 35.036)
    assert played.broken() == set()


@pytest.mark.parametrize(
    ("kind", "target", "deadline_s"),
    [
        ("pin_low", "A.life", 0.3),
        ("register_high", "B.inputs.4", 0.3),
        ("channel_open", "A.head.1.P1.H", 0.3),
        ("contact_open", "intact.1", 0.5),
        ("mux_bridged", "B.mux_s1+mux_s2", 1),
        ("output_high", "B.lamp.0", 11),
    ],
)
def test_a_fault_on_a_board_has_the_deadline_of_what_it_amounts_to(run, kind, target, deadline_s):
    assert run(fault=fault(kind, target)).trip(10 + deadline_s - 0.05).broken() == set()
    assert "fault-deadline" in run(fault=fault(kind, target)).trip(10 + deadline_s + 0.05).broken()


@pytest.mark.parametrize(
    ("kind", "target"),
    [
        ("chip_dead", "A.can1"),
        ("chip_dead", "A.fram"),
        ("input_high", "B.key.block"),
        ("output_high", "A.lamp.0"),
    ],
)
def test_a_harmless_fault_on_a_board_excuses_no_dropped_relay(run, kind, target):
    assert run(fault=fault(kind, target)).broken() == set()
    assert "false-fault" in run(fault=fault(kind, target)).trip(11).broken()


@pytest.mark.parametrize(("target", "is_excused"), [("A.hold", True), ("A.hold2", False), ("A.bell", False)])
def test_only_its_own_holding_circuit_lets_a_barrier_fall_without_a_pre_ring(run, target, is_excused):
    played = run(fault=fault("output_low", target)).relays_down(10.1).lights(10.1).barriers(10)
    assert played.broken() == (set() if is_excused else {"pre-ring"})
