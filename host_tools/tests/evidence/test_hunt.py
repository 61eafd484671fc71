"""The hunt: its quick bench, its search, and what it makes of a violation."""

from collections import Counter, deque
from functools import partial
from random import Random
from types import SimpleNamespace

import pytest

from branik.apps.crossing.judge import judge_run
from branik.apps.crossing.scenario import Scenario
from branik.base.result import Violation
from branik.evidence import hunt
from branik.evidence.crossing.flaws import Flaw
from branik.evidence.hunt.checkpoint import Checkpoint
from branik.evidence.hunt.crossing import CrossingGround
from branik.evidence.hunt.crossing_trains import AWAY
from branik.evidence.hunt.leap import Timers
from branik.evidence.hunt.listed import crossing_hazard
from branik.evidence.hunt.quick_bench import QuickBench, events_of
from branik.evidence.hunt.search import Case, Search, Tally, shrink
from branik.evidence.hunt.station import StationGround
from branik.evidence.own_firmware import Edit, own_firmware
from branik.evidence.part import Settings
from branik.evidence.playing import virtual_pair

TRAIN = {"train": 1, "track": "1", "sign": 1, "via": [], "axles": [0, 5], "share": 1, "to": AWAY}
NO_PRE_RING = Flaw("", (Edit("crossing.sequence", 'table["pre_ring_ms"] + _FIRST_LIGHT_MS', "0"),))


def scenario_of(*rows, **options) -> Scenario:
    options = dict.fromkeys(CrossingGround.options) | {"theme": "signal"} | options
    return CrossingGround().scenario(Case(options, rows))


def on_quick_bench(scenario):
    bench = QuickBench(own_firmware(), scenario.site)
    bench.play(events_of(scenario), scenario.duration_s)
    return judge_run(scenario, bench.recording(scenario.duration_s)), bench._crossing.systems[0].cycles


def test_the_quick_bench_shows_what_the_virtual_bench_does():
    scenario = scenario_of(
        TRAIN | {"at_s": 0.2, "to": -62},
        {"at_s": 1, "do": "set_route", "target": "1.left"},
        {"at_s": 3, "train": 1, "to": AWAY, "share": 1},
        {"at_s": 4.5, "until_s": 9, "kind": "head_open", "target": "1.P1.H"},
        **{"signal.left": "route", "repeaters": "beyond"},
    )
    quick, _ = on_quick_bench(scenario)
    with virtual_pair(scenario) as session:
        virtual = judge_run(scenario, session.play(scenario))
    assert quick.violations == virtual.violations == []
    for signal in ("warning", "barriers", "signal.1.left", "protected.1.left", "section.1.B", "healthy.B"):
        times_s, values = zip(*virtual.changes(signal), strict=True)
        assert len(values) > 1
        assert [value for _, value in quick.changes(signal)] == list(values)
        assert [t for t, _ in quick.changes(signal)] == pytest.approx(times_s, abs=0.12)


def test_leaping_over_a_safe_wait_changes_no_event(monkeypatch):
    scenario = scenario_of(
        {"at_s": 0.1, "do": "set_route", "target": "1.left"},
        TRAIN | {"at_s": 1, "to": -62},
        {"at_s": 2, "do": "release_route", "target": "1.left"},
        {"at_s": 85, "do": "set_route", "target": "1.left"},
        **{"signal.left": "route-and-strike-in", "repeaters": "beyond"},
    )
    leapt, cycles = on_quick_bench(scenario)
    monkeypatch.setattr(Timers, "leap", lambda *_: 0)
    stepped, every_cycle = on_quick_bench(scenario)
    assert any(60 < t < 85 and not is_on for t, is_on in stepped.changes("warning"))
    assert leapt.violations == stepped.violations == []
    assert [(e.signal, e.value, round(e.t, 3)) for e in leapt.events] == [
        (e.signal, e.value, round(e.t, 3)) for e in stepped.events
    ]
    assert cycles < every_cycle / 4


def test_a_checkpoint_puts_back_what_only_a_callback_leads_to():
    counts, queue, root = Counter(a=1), deque([1]), SimpleNamespace(flags={1})
    root.callbacks = [partial(Counter.update, counts), lambda: queue.pop()]
    checkpoint = Checkpoint(root)
    for _ in range(2):
        root.callbacks[0]("ab")
        root.callbacks.pop()()
        root.flags.add(2)
        root.new = True
        checkpoint.restore()
        assert (counts, list(queue), root.flags, len(root.callbacks)) == ({"a": 1}, [1], {1}, 2)
        assert not hasattr(root, "new")


@pytest.mark.parametrize("ground", [CrossingGround, StationGround])
def test_a_resumed_trial_goes_as_one_that_is_played_from_the_start(ground):
    resumed, afresh, compared = ground(), ground(), []

    def play(scenario, shared_s):
        result = ground.play(resumed, scenario, shared_s)
        afresh._resumer._kept = None
        assert result == afresh.play(scenario, shared_s)
        compared.append(shared_s)
        return result

    resumed.play, search = play, Search(resumed, Random(1))
    while sum(map(bool, compared)) < 6:
        list(search.violations(search.tally.cpu_s + 0.01))


def test_the_same_seed_leads_to_the_same_violation():
    first, second = (next(Search(CrossingGround(NO_PRE_RING), Random(1)).violations(20)) for _ in range(2))
    assert first == second
    assert first[1].rule == "pre-ring"


def test_a_stations_trials_reach_new_states_and_break_no_rule():
    search = Search(StationGround(), Random(1))
    assert list(search.violations(1)) == []
    assert search.tally.pairs > 50


def test_shrinking_leaves_only_what_the_failure_needs():
    rows = tuple({"at_s": t} for t in range(6))
    case = shrink(
        Case(dict.fromkeys("abcde", 1), rows),
        lambda case: rows[1] in case.rows and rows[4] in case.rows and case.options["d"],
    )
    assert case == Case(dict.fromkeys("abce") | {"d": 1}, (rows[1], rows[4]))


@pytest.mark.parametrize(
    ("do", "at_s", "rule", "is_listed"),
    [
        ("basic_state", 2, "warning-time", True),
        ("basic_state", 0.2, "warning-time", False),  # before the train came
        ("basic_state", 2, "pre-ring", False),
        ("reset_faults", 2, "warning-time", False),
        ("reset_section", 2, "warning-time", False),  # the pair must refuse it
    ],
)
def test_a_listed_hazard_covers_only_what_its_act_explains(do, at_s, rule, is_listed):
    key = {"at_s": at_s, "do": do} | ({"target": "1.A"} if "section" in do else {})
    scenario = scenario_of(TRAIN | {"at_s": 1.5}, key)
    assert bool(crossing_hazard(scenario, Violation(3, rule, ""))) == is_listed


def failure(kind, target, at_s, until_s):
    return {"kind": kind, "target": target, "at_s": at_s, "until_s": until_s}


@pytest.mark.parametrize(
    ("rule", "words", "rows"),
    [
        (
            "pre-ring",
            "",
            [failure("barrier_pushed", "1", 2.9, 3), *(failure("can_cut", f"can{n}", 2, 4) for n in "12")],
        ),
        ("release", "", [failure("block_wires_shorted", wires, 2, 4) for wires in ("common+A", "A+B")]),
        (
            "protected",
            "with no train that had struck in",
            [TRAIN | {"at_s": 0.5}, failure("head_stuck", "1.P2.L", 1, 3)],
        ),
        ("warning-time", "protected", [TRAIN | {"at_s": 2, "from": -40}, TRAIN | {"at_s": 2.1, "train": 2}]),
    ],
)
def test_a_listed_hazard_needs_every_one_of_its_causes(rule, words, rows):
    def is_listed(rows):
        return bool(
            crossing_hazard(scenario_of(*rows, theme="equipment", block_line=True), Violation(3, rule, words))
        )

    assert is_listed(rows)
    assert not any(is_listed([own for own in rows if own is not row]) for row in rows)


@pytest.mark.slow
def test_a_planted_fault_is_shrunk_and_confirmed(monkeypatch):
    monkeypatch.setitem(hunt.QUARRIES["crossing"].planted, "no-pre-ring", NO_PRE_RING)
    (catch,) = hunt.Hunter(Settings(), "crossing", "no-pre-ring").run(20).catches
    assert (catch.is_confirmed, catch.violation.rule) == (True, "pre-ring")
    assert len(catch.scenario.train + catch.scenario.command + catch.scenario.fault) == 1


def test_a_catch_is_a_finding_only_on_the_shipped_firmware_and_misses_only_at_the_full_limit():
    catch = hunt.Catch(scenario_of(TRAIN | {"at_s": 1}), Violation(1, "pre-ring", "Soon."), True)
    results = [hunt.Hunted("crossing", name, Tally(), [catch]) for name in ("", "found")]
    results.append(hunt.Hunted("crossing", "missed", Tally()))
    section = hunt.section(Settings(), [results])
    assert [finding.scenario for finding in section.findings] == [catch.scenario]
    assert [row[2] for row in section.tables[0].rows] == ["pre-ring", "missed"]
    assert "only 1 of 2" in hunt.section(Settings(scale=150), [results]).findings[1].message
