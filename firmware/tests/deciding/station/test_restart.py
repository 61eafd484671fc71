"""A failed pair keeps what it may have promised."""

import pytest

from crossing_line.messages import ASKS_AT
from interlocking import block_word, events
from vital.causes import GATE_DROPPED
from yard import KEY, Yard


def restarted(*routes):
    yard = Yard()
    for route in routes:
        yard.do("set_route", route)
    yard.restart()
    return yard


@pytest.mark.parametrize(("route", "asks"), [("D1-E", 1), ("B-C1", 2), ("C1-W", 0)])
def test_a_road_that_was_called_is_called_from_the_first_cycle_until_the_reset(route, asks):
    yard = restarted(route)
    for elapsed_ms in (40, 40, 40, 60_000):
        yard.run(1, elapsed_ms)
        assert yard.crossing_order() == asks << ASKS_AT
    yard.commission("operator", KEY)
    yard.run(2)
    assert yard.crossing_order() >> ASKS_AT == 0


def test_a_journal_that_has_failed_or_does_not_say_which_promises_everything():
    failed, older = Yard(), Yard()
    failed.systems[0].journal.ok = False
    older.systems[0].journal.set(events.KEPT_ROUTES, 1)
    for yard in (failed, older):
        yard.restart()
        assert yard.logic.promises.wait_ms == 10_000
        yard.run()
        assert yard.crossing_order() == 3 << ASKS_AT


@pytest.mark.parametrize("restarts", [False, True])
def test_any_movement_starts_the_wait_for_trains_again_even_after_it_has_run_out(restarts):
    yard = Yard()
    yard.do("set_route", "A-D1")
    yard.restart() if restarts else yard.systems[0].alarms.report(GATE_DROPPED)
    yard.run(4)
    for move in (yard.occupy, yard.vacate, yard.occupy):
        move("EA")
        yard.run(1, 9999)
        assert yard.logic.promises.wait_ms == 1
        yard.run(1, 2)
        assert yard.logic.refusal_to_reset() == 0
    yard.restart()
    assert yard.logic.promises.wait_ms == 10_000


def test_with_nothing_promised_nothing_is_waited_for():
    yard = restarted()
    yard.run(4)
    yard.occupy("EB")
    assert (yard.logic.promises.wait_ms, yard.crossing_order()) == (0, 0)


@pytest.mark.parametrize(("switch", "asks"), [("crossing", 3), ("prolong", 1)])
def test_a_road_that_the_operator_holds_stays_closed_through_a_restart_until_it_is_switched_off(switch, asks):
    yard = Yard()
    yard.do("set_route", "D1-E")
    yard.do("switch_on", switch)
    yard.do("cancel_route", "D1-E")
    yard.restart()
    yard.run(8)
    yard.run(2, 10_000)
    yard.commission("operator", KEY)
    yard.settle()
    assert (yard.logic.healthy, yard.crossing_order() >> ASKS_AT) == (True, asks)
    yard.do("switch_off", switch)
    assert yard.crossing_order() >> ASKS_AT == 0


def test_a_reset_waits_for_a_shunting_move_that_may_be_past_its_signal():
    for near, wait_ms in ((["T2"], 17_000), ([], 10_000)):
        yard = Yard()
        yard.do("set_route", "2V-SPUR")
        yard.do("set_route", "C1-W")
        yard.occupy(*near)
        assert yard.logic.promises.wait_ms == wait_ms
        yard.restart()
        yard.run(5)
        yard.occupy("EB")
        assert yard.logic.promises.wait_ms == wait_ms


def test_the_wait_for_an_unseen_move_is_rounded_up_and_a_failed_pair_never_says_healthy():
    yard = restarted()
    yard.run(3)
    assert not yard.block_word(0) & block_word.HEALTHY
    yard.logic.promises.note(1, 0, 0, 20_001)
    assert yard.logic.promises.wait_ms == 21_000


def test_a_restart_does_not_forget_a_move_that_may_still_be_rolling_along_its_track():
    yard = Yard("brijeg")
    yard.occupy("EA")
    yard.do("set_route", "1V-T2")
    yard.drive("EA", "1", "2", "T2", section_ms=20_000)
    yard.run(1, 20_000)
    assert (yard.is_set("1V-T2"), yard.route("1V-T2").rolls_ms) == (False, 72_000)  # 200 m at 10 km/h
    yard.restart()
    assert yard.logic.promises.wait_ms == 90_000
