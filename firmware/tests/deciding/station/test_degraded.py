"""Routes over failed or barred equipment, where the operator takes on what is no longer proved."""

import pytest

from crossing_line.messages import HEALTHY, RELEASED_AT
from interlocking import block_word
from yard import IDLE_INWARD, Yard


def test_a_train_that_overruns_into_a_section_as_it_fails_keeps_its_entry_and_its_exit():
    yard = Yard()
    yard.do("set_route", "A-D1-E")
    yard.occupy("EA", "PA")
    yard.vacate("PA")
    assert [yard.refusal("cancel_route", name) for name in ("A-D1", "D1-E")] == ["entered", "approached"]


def test_a_train_that_runs_into_a_failed_section_keeps_its_route():
    yard = Yard()
    yard.occupy("1")
    yard.do("set_route", "A-D1")
    yard.occupy("PA")
    yard.drive("PA", "EA")
    yard.vacate("EA")
    assert yard.refusal("cancel_route", "A-D1") == "entered"


@pytest.mark.parametrize(
    ("route", "section"), [("A-D1", "PA"), ("A-D1", "3"), ("A-D1", "T1"), ("C1-W", "PA")]
)
def test_a_bar_anywhere_that_its_train_may_run_takes_a_protected_route(route, section):
    yard = Yard()
    yard.crossing = HEALTHY | 3 << RELEASED_AT
    yard.do("bar_section", section)
    assert yard.why_not("set_route", route) == f"work bars section {section}"
    yard.do("force_route", route)
    yard.run(2, 600)
    signal = route.partition("-")[0]
    assert yard.aspect(signal) > 3
    yard.do("unbar_section", section)
    assert yard.aspect(signal) > 3
    yard.do("bar_section", section)
    assert yard.aspect(signal) == 3


def test_a_bar_that_comes_after_the_check_holds_a_plain_route():
    yard = Yard()
    route = yard.route("A-D1")
    route.barred_by = yard.logic.sections.barred = 1
    yard.logic.routes.set(route, False, True)
    yard.settle()
    assert yard.aspect("A") == 3


def test_a_plain_route_throws_no_flank_point_in_a_barred_section():
    yard = Yard()
    yard.do("throw_point", "2")
    yard.do("bar_section", "2")
    assert yard.why_not("set_route", "D1-E") == "work bars section 2"


def test_a_train_is_called_on_to_a_failed_line_over_a_protected_route():
    yard = Yard()
    yard.occupy("T1")
    yard.neighbours[0] = IDLE_INWARD | block_word.OCCUPIED
    yard.run()
    assert yard.refusal("set_route", "C1-W") == "line_occupied"
    yard.do("force_route", "C1-W")
    assert yard.aspect("C1") == 3
    yard.do("call_on", "C1")
    assert yard.aspect("C1") == 12


def test_a_route_that_is_forced_on_to_an_occupied_line_does_not_clear_by_itself():
    yard = Yard()
    yard.do("bar_section", "EA")
    yard.neighbours[0] = IDLE_INWARD | block_word.OCCUPIED
    yard.run()
    assert yard.why_not("set_route", "C1-W") == "work bars section EA"
    yard.do("force_route", "C1-W")
    yard.neighbours[0] = IDLE_INWARD
    yard.settle()
    assert yard.aspect("C1") == 3


def test_a_timed_release_waits_afresh_for_a_train_beyond_a_failed_section():
    yard = Yard()
    yard.occupy("EA")
    for _ in range(2):
        yard.do("set_route", "A-D1")
        yard.do("release_route", "A-D1")
        yard.run(1, 9000)
        yard.occupy("1")
        yard.run(1, 9000)
        assert yard.is_set("A-D1")
        yard.run(2, 1000)
        assert (yard.is_set("A-D1"), yard.logic.routes.entered_late) == (False, 0)
        yard.vacate("1")


def test_both_systems_restart_a_timed_release_for_what_one_alone_has_seen():
    yard = Yard(systems=2)
    yard.do("set_route", "A-D1")
    yard.do("release_route", "A-D1")
    yard.run(100)
    route = yard.route("A-D1")
    yard.logic.routes.entered_late = route.path[-1]
    yard.run(3)
    left_ms = [system.logic.routes.each[route.number].left_ms for system in yard.systems]
    assert min(left_ms) > 9800


def test_no_route_is_forced_against_the_direction():
    yard = Yard()
    yard.neighbours[0] = block_word.HEALTHY | block_word.OUTWARD
    yard.run(2)
    assert yard.refusal("force_route", "C1-W") == "not_outward"


def test_call_on_locks_an_undetected_point_and_passes_no_trailed_one():
    yard = Yard()
    yard.lay("1", False, False)
    yard.occupy("T1")
    yard.do("set_route", "C1-W")
    assert not yard.logic.points.locked & 1
    yard.do("call_on", "C1")
    assert (yard.aspect("C1"), yard.logic.points.locked & 1) == (12, 1)
    yard.set("1.not_trailed", False)
    yard.settle()
    assert (yard.aspect("C1"), yard.why_not("call_on", "C1")) == (3, "a vehicle has trailed point 1")


@pytest.mark.parametrize("lamp", ["C2.green", "D1.green"])
def test_a_false_light_at_a_flank_signal_or_the_signal_ahead_drops_the_signal(lamp):
    yard = Yard()
    yard.do("set_route", "A-D1")
    assert yard.aspect("A") == 6
    yard.stuck.add(lamp)
    yard.run(5)
    assert yard.aspect("A") == 3
