"""The hunt's ground for the axle counter."""

from random import Random

import pytest

from branik.evidence.hunt.counter import FLAWS, CounterGround
from branik.evidence.hunt.search import Case, Search

BLOCK = {"theme": None, "shape": "block", "systems": None, "seed": None}


def train(at_s, kmh, metres):
    return {"at_s": at_s, "path": "1F", "axles": [0, 2], "way": 1, "kmh": kmh, "legs": [(0, metres)]}


def test_every_plant_of_the_counter_still_fits_the_firmware():
    for flaw in FLAWS.values():
        (edit,) = flaw.edits
        assert edit.new.encode() in flaw.read(edit.path)[1]


def test_a_train_that_would_run_into_another_on_a_point_is_left_out():
    rows = (train(0.1, 72, 18), train(0.15, 72, 18), train(1, 72, 18))
    assert len(CounterGround().scenario(Case(BLOCK, rows)).train) == 2


@pytest.mark.slow
def test_both_benches_show_a_planted_fault_and_the_shipped_firmware_does_not():
    rows = (
        {"at_s": 0.1, "until_s": 1.6, "kind": "line_cut", "target": "all"},
        train(0.3, 72, 18),
        train(1, 36, 5),
        {"at_s": 2, "do": "confirm_complete", "target": "S0"},
        {"at_s": 2.4, "do": "reset_section", "target": "S0"},
    )
    ground = CounterGround(FLAWS["a gap hides the last axle"])
    scenario = ground.scenario(Case(BLOCK, rows))
    quick, virtual = ground.play(scenario)[0][0], ground.on_virtual_bench(scenario)[0]
    assert (quick.rule, quick.t) == (virtual.rule, pytest.approx(virtual.t, abs=0.04))
    assert (quick.rule, CounterGround().play(scenario)[0]) == ("false_clear", [])


def test_the_search_can_work_the_ground():
    search = Search(CounterGround(), Random(0))
    while search.tally.trials < 4:
        assert not list(search.violations(search.tally.cpu_s + 0.1))
    assert search.tally.pairs
