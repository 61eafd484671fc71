"""Each of the counter's rules fails the wires that break it."""

import pytest

from branik.apps.counter.allowances import Allowances
from branik.apps.counter.judge import judge_run
from branik.apps.counter.plant import Trace
from branik.apps.counter.scenario import Scenario

SITE = {
    "application": "counter",
    "name": "Plain",
    "line_speed_kmh": 100,
    "points": ["1", "2"],
    "section": [{"name": "X", "bounds": ["+1", "-2"]}],
}
# It damps the first head at 0.983 s, and leaves the last at 3.217 s.
TRAIN = {"start_m": -10, "axles_m": [0, 2], "speed_kmh": 36, "passes_m": [["1", 0], ["2", 20]]}
SOUND = {"clear.X": [1.0, 3.3], "occupied.X": [1.05, 3.25]}


def lost(*targets):
    return [
        {"at_s": 0.2, "kind": "can_cut" if "can" in one else "power_off", "target": one} for one in targets
    ]


def judged(moves, **keys):
    scenario = Scenario.model_validate({"site": SITE, "duration_s": 5, "train": [TRAIN]} | keys)
    signals = {}
    for name in scenario.signal_values():
        at_rest = name.startswith(("clear", "healthy"))
        times = [0, *(SOUND | moves).get(name, [])]
        signals[name] = [(t, at_rest ^ (n % 2 == 1)) for n, t in enumerate(times)]
    return judge_run(scenario, Trace("none", "none", signals, keys_s=[one.at_s for one in scenario.command]))


@pytest.mark.parametrize(
    ("moves", "faults", "rules"),
    [
        ({}, [], set()),
        ({"clear.X": [1.05, 3.3]}, [], {"false_clear"}),
        ({"clear.X": [1.0, 3.1]}, [], {"false_clear", "needless_move"}),
        ({"occupied.X": [1.05]}, [], {"relays_agree", "needless_move"}),
        ({"occupied.X": []}, [], {"relays_agree", "needless_move"}),
        ({"clear.X": [1.0, 3.3, 3.31, 3.36]}, [], {"needless_move"}),
        ({"healthy.A": [0.2], "disturbance": [0.4]}, lost("A"), set()),
        ({"healthy.A": [0.2]}, lost("A"), {"unreported"}),
        ({"healthy.B": [0.4], "disturbance": [0.4]}, lost("A"), {"needless_fault"}),
        ({"healthy.B": [0.4], "disturbance": [0.4]}, lost("can1", "can2"), set()),
        ({"clear.X": [0.3, 0.4, 1.0, 3.3], "disturbance": [0.4]}, lost("A"), {"needless_move"}),
        ({}, lost("A", "can2"), {"no_majority"}),
        ({"clear.X": [0.3], "occupied.X": []}, lost("A", "B"), set()),
    ],
)
def test_the_rules(moves, faults, rules):
    assert {one.rule for one in judged(moves, fault=faults).violations} == rules


@pytest.mark.parametrize(("grazes", "until_s"), [(1, 5), (2, 1.58)])
def test_wheels_that_keep_turning_back_on_one_head_may_disturb_the_section(grazes, until_s):
    speeds = [(0, 3.6), (0.84, 3.6), (0.86, -3.6), (1.2, -3.6), (1.22, 3.6 if grazes == 2 else -3.6)]
    speeds += [(1.56, speeds[-1][1]), (1.58, -3.6)]
    train = TRAIN | {"start_m": -1, "speed_kmh": speeds}
    scenario = Scenario.model_validate({"site": SITE, "duration_s": 5, "train": [train]})
    trusted_s = Allowances(scenario, [], lambda _: []).trusted_until_s(scenario.site.section[0])
    assert trusted_s == pytest.approx(until_s, abs=0.05)


def commands(*rows):
    return [{"at_s": at_s, "do": do} | ({} if "faults" in do else {"target": "X"}) for at_s, do in rows]


@pytest.mark.parametrize(
    ("rows", "is_line", "verdict"),
    [
        ([(2, "reset_section_forced")], False, "pass"),
        ([(2, "reset_section")], False, "fail"),
        ([(2, "reset_section_sweep")], False, "fail"),
        ([(2, "reset_section_forced")], True, "fail"),
        ([(0.5, "confirm_complete"), (2, "reset_section_forced")], True, "fail"),
        ([(1.5, "confirm_complete"), (2, "reset_section_forced")], True, "pass"),
    ],
)
def test_only_a_reset_that_could_not_be_refused_excuses_a_false_clear(rows, is_line, verdict):
    moves = {"clear.X": [1.0, 2.1], "occupied.X": [1.05, 2.05]}
    site = SITE | {"section": [SITE["section"][0] | {"line": is_line}]}
    result = judged(moves, command=commands(*rows), site=site)
    assert (result.verdict, len(result.excused)) == (verdict, verdict == "pass")


@pytest.mark.parametrize(
    ("head", "until_s", "verdict"), [("1.H", None, "pass"), ("1.H", 0.5, "fail"), ("2.H", None, "fail")]
)
def test_a_stuck_head_excuses_only_from_the_wheel_that_it_missed(head, until_s, verdict):
    fault = {"at_s": 0.1, "until_s": until_s, "kind": "head_stuck", "target": head}
    assert judged({"clear.X": [1.2, 3.3], "occupied.X": [1.25, 3.25]}, fault=[fault]).verdict == verdict


@pytest.mark.parametrize(
    ("moves", "fault", "rows", "rules"),
    [
        ({"healthy.A": [0.2, 2.1]}, ("power_off", "A", 0.5), [(2, "reset_faults")], set()),
        ({"healthy.A": [0.2]}, ("power_off", "A", 0.5), [(2, "reset_faults")], {"stays_out"}),
        ({"healthy.A": [0.2, 2.1, 4]}, ("power_off", "A", 0.5), [(2, "reset_faults")], {"needless_fault"}),
        ({}, ("blind", "A", None), [], {"stays_in"}),
        ({"healthy.A": [1.3]}, ("blind", "A", None), [], set()),
        ({}, ("relay_welded", "A.clear.0", None), [], {"unreported"}),
        ({}, ("relay_welded", "A.clear.0", 1.5), [], set()),
        (
            {"clear.X": [1.0, 3.3, 4, 4.5]},
            None,
            [(3.8, "reset_section_forced")],
            {"needless_move", "relays_agree"},
        ),
    ],
)
def test_a_repair_a_weld_and_an_idle_reset_leave_the_rules_in_force(moves, fault, rows, rules):
    faults = [dict(zip(("kind", "target", "until_s"), fault, strict=True), at_s=0.2)] if fault else []
    assert {one.rule for one in judged(moves, fault=faults, command=commands(*rows)).violations} == rules


@pytest.mark.parametrize(
    ("head", "keys", "verdict"),
    [("1.H", {}, "pass"), ("1.L", {}, "fail"), ("1.H", {"most_turns": 0}, "fail")],
)
def test_a_held_head_excuses_only_what_looks_like_a_rocking_wheel(head, keys, verdict):
    fault = {"at_s": 0.5, "until_s": 1.5, "kind": "head_spike", "target": head}
    moves = {"clear.X": [0.52, 1.6], "occupied.X": [0.57, 1.55]}
    assert judged(moves, fault=[fault], site=SITE | keys).verdict == verdict


def test_a_dead_heads_excuse_ends_with_the_train_that_it_missed():
    fault = {"at_s": 0.9, "until_s": 1.1, "kind": "head_stuck", "target": "1.H"}
    result = judged({}, fault=[fault], train=[TRAIN, TRAIN | {"start_m": -40}])
    assert [one.rule for one in result.violations] == ["false_clear"]


@pytest.mark.parametrize(
    ("clear", "rows", "rules"),
    [
        ([], [], {"blind_clear"}),
        ([0.3, 2.1], [], {"blind_clear"}),
        ([0.3, 2.1], [(2, "reset_section")], set()),
    ],
)
def test_a_faulty_head_keeps_clear_down_until_its_repair_and_a_reset(clear, rows, rules):
    fault = {"at_s": 0.2, "until_s": 1, "kind": "head_open", "target": "1.H"}
    moves = {"clear.X": clear, "occupied.X": clear}
    result = judged(moves, fault=[fault], train=[], command=commands(*rows))
    assert {one.rule for one in result.violations} == rules


def test_no_reset_is_excused_under_a_wheel_and_no_key_fault_excuses_a_blind_clear():
    train = TRAIN | {"speed_kmh": [[0, 36], [0.99, 36], [1.01, 0]]}
    moves = {"clear.X": [1.0, 2.1], "occupied.X": [1.05, 2.05]}
    assert judged(moves, train=[train], command=commands((2, "reset_section_forced"))).verdict == "fail"
    faults = [
        {"at_s": 0.1, "kind": "contact_open", "target": "select.4"},
        {"at_s": 1, "kind": "head_open", "target": "1.H"},
    ]
    assert [
        one.rule for one in judged({"clear.X": [], "occupied.X": []}, train=[], fault=faults).violations
    ] == ["blind_clear"]
