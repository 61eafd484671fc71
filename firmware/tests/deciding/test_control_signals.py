"""Control signals' lamps, and the wire to the block."""

from types import SimpleNamespace

import pytest

from crossing import causes
from crossing.block_line import BlockLine
from crossing.control_signals import ControlSignals
from crossing.flasher import LEFT, RIGHT
from doubles import Reports
from tables import TRACK, table

ROWS = [{"approach": "2.left", "yellow": True, "repeater_m": -300}, {"approach": "1.right"}]
FIRST, SECOND, YELLOW = 0b1_0001, 0b10, 0x100


def signals():
    flasher, reports = SimpleNamespace(side=RIGHT, is_settled=True), Reports()
    own = table(track=[TRACK, TRACK | {"name": "2"}], rail_side={"control_signal": ROWS})["rail_side"]
    return ControlSignals(own, flasher, reports), flasher, reports


def watched(own, reports, flowing, cycles):
    for _ in range(cycles):
        reports.take()
        own.watch(flowing)
    return reports.take()


def test_a_white_and_its_repeater_flash_for_their_own_approach_and_the_yellow_is_always_lit():
    own, flasher, _ = signals()
    assert own.lit == 0
    for protected, whites in (
        (0, 0),
        (0b100, FIRST),
        (0b10, SECOND),
        (0b1111, FIRST | SECOND),
        (0b1001, 0),
        (0, 0),
    ):
        for flasher.side, lit in ((RIGHT, whites), (LEFT, 0)):
            own.show(protected)
            assert own.lit == YELLOW | lit


@pytest.mark.parametrize("lamp", [0, 1, 4, 8])
def test_a_dark_lamp_is_found_in_nine_readings_and_stays_reported_until_it_is_seen_lit(lamp):
    own, _, reports = signals()
    own.show(0b110)
    assert watched(own, reports, own.lit & ~(1 << lamp), 8) == set()
    assert watched(own, reports, own.lit & ~(1 << lamp), 1) == {(causes.CONTROL_LAMP_DARK, lamp)}
    own.show(0)
    assert watched(own, reports, own.lit & ~(1 << lamp), 1) == {(causes.CONTROL_LAMP_DARK, lamp)}
    own.show(0b110)
    assert watched(own, reports, own.lit, 1) == set()


@pytest.mark.parametrize("protected", [0, 0b10])
def test_a_white_that_burns_when_it_should_be_dark_is_found_even_between_flashes(protected):
    own, flasher, reports = signals()
    flasher.side = LEFT
    own.show(protected)
    assert watched(own, reports, YELLOW | SECOND, 8) == set()
    assert watched(own, reports, YELLOW | SECOND, 1) == {(causes.CONTROL_LAMP_STUCK_ON, 1)}


def test_a_flashing_lamp_is_not_judged_as_its_flash_changes_but_the_others_are():
    own, flasher, reports = signals()
    flasher.is_settled = False
    assert watched(own, reports, 1, 9) == {(causes.CONTROL_LAMP_STUCK_ON, 0)}
    own.show(0b10)
    assert watched(own, reports, 0, 9) == {(causes.CONTROL_LAMP_DARK, 8)}


def test_a_lamp_that_is_not_fitted_and_a_yellow_that_the_partner_lights_are_no_fault():
    own, _, reports = signals()
    assert watched(own, reports, 0xFFF & ~(FIRST | SECOND), 20) == set()


@pytest.mark.parametrize(("role", "fed_cycles"), [(0, 50), (1, 57)])
def test_the_block_wire_is_opened_for_one_cycle_now_and_then_and_for_good_in_a_fault(role, fed_cycles):
    line, fed = BlockLine(role, Reports()), ""
    assert not line.feeds
    for healthy in [True] * (2 * fed_cycles + 3) + [False] * 3:
        line.step(healthy, 20)
        fed += "01"[line.feeds]
    assert fed == ("1" * fed_cycles + "0") * 2 + "1000"


@pytest.mark.parametrize(("elapsed_ms", "role", "feeds"), [(999, 0, True), (1139, 1, True), (1140, 1, False)])
def test_the_two_systems_test_at_different_periods(elapsed_ms, role, feeds):
    line = BlockLine(role, Reports())
    line.step(True, 20)
    line.step(True, elapsed_ms)
    assert line.feeds == feeds


def test_a_wire_that_stays_live_in_two_tests_is_shorted_until_a_test_finds_it_dead():
    reports = Reports()
    line = BlockLine(0, reports)
    found = []
    for is_live in (True, True, False):
        line.step(False, 20)
        line.watch(is_live)
        line.step(True, 20)
        reports.take()
        line.watch(True)
        found.append(reports.take())
    assert found == [set(), {(causes.BLOCK_LINE_SHORTED, 0)}, set()]


def test_a_wire_that_is_dead_for_five_cycles_while_fed_is_reported():
    reports = Reports()
    line = BlockLine(0, reports)
    line.step(True, 20)
    assert watched(line, reports, False, 4) == set()
    assert watched(line, reports, False, 1) == {(causes.BLOCK_LINE_DEAD, 0)}
    assert watched(line, reports, True, 1) == set()
