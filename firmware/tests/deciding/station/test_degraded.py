"""Routes over failed or barred equipment, where the operator takes on what is no longer proved."""

import pytest

from branik.apps.interlocking.numbering import named
from crossing_line.messages import HEALTHY, RELEASED_AT
from interlocking import block_word
from yard import IDLE_INWARD, IDLE_OUTWARD, Yard, split_lipa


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
    yard.logic.commands.locking.set(route, False, True)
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
        assert (yard.is_set("A-D1"), yard.logic.routes.waits) == (False, 0)
        yard.vacate("1")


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


def test_a_bar_on_the_section_of_an_entry_signal_keeps_the_neighbours_trains_out():
    yard = Yard()
    yard.do("bar_section", "PA")
    assert not yard.block_word(0) & block_word.BARRED, "a forced exit may still leave"
    yard.neighbours = [IDLE_OUTWARD] * 2
    yard.run(2)
    assert [yard.block_word(line) & block_word.BARRED for line in (0, 1)] == [block_word.BARRED, 0]


@pytest.mark.parametrize("section", ["T1a", "T1b"])
def test_no_plain_route_draws_a_train_along_a_barred_track(section):
    yard = Yard(split_lipa())
    yard.do("bar_section", section)
    assert yard.why_not("set_route", "D1-E") == f"work bars section {section}"


def test_a_point_moves_in_barred_track_only_by_a_protected_command():
    yard = Yard("djakovo")
    yard.do("bar_section", "4")
    assert yard.why_not("throw_point", "2") == "work bars section 4", "its derailers lie there"
    yard.do("throw_point", "3")
    yard.do("force_point", "2")


def test_a_point_that_waits_for_the_battery_does_not_start_in_track_barred_meanwhile():
    for section, failed in (("2", 2), ("1", 0), ("3", 0)):
        yard = Yard()
        yard.set("mains", False)
        yard.jammed = 1
        yard.do("set_route", "A-D2")
        yard.do("bar_section", section)
        yard.jammed = 0
        yard.run(14)
        assert (yard.logic.points.failed, yard.logic.points.diverging) == (failed, 3 ^ failed)


def cut_off_half_way():
    yard = Yard()
    yard.jammed = 1
    yard.occupy("T2")
    yard.do("set_route", "C2-W")
    yard.lay("1", False, False)
    yard.run()
    assert yard.refusal("clamp_point", "1") == "moving"
    yard.run(1, 2000)
    return yard


def test_no_train_is_called_on_over_a_point_that_was_cut_off_until_it_is_clamped():
    yard = cut_off_half_way()
    assert yard.why_not("call_on", "C2") == "the blades may stand open at point 1"
    yard.do("clamp_point", "1")
    assert yard.refusal("clamp_point", "1") == yard.refusal("clamp_point", "2") == "no_change"
    yard.do("call_on", "C2")
    assert yard.aspect("C2") == 12


def test_a_clamp_is_confirmed_for_one_route_and_a_restart_forgets_no_open_blades():
    yard = cut_off_half_way()
    yard.do("clamp_point", "1")
    yard.do("release_route", "C2-W")
    yard.run(2, 10_000)
    assert (yard.logic.points.clamped, yard.refusal("clamp_point", "1")) == (0, "not_set")
    yard.restart()
    yard.run(8)
    assert yard.logic.points.adrift == 1


def test_a_hand_point_that_lost_detection_with_its_key_free_may_stand_open():
    yard = Yard("djakovo")
    yard.lay("6", False, False)
    yard.lay("3", False, False)
    yard.run()
    assert named(yard.numbers.machines, yard.logic.points.adrift) == ["6"]


def test_a_train_is_called_on_over_a_trailed_point_that_was_clamped_afterwards():
    yard = cut_off_half_way()
    yard.do("clamp_point", "1")
    yard.set("1.not_trailed", False)
    yard.settle()
    assert yard.why_not("call_on", "C2") == "a vehicle has trailed point 1"
    yard.lay("1", False, True)
    yard.set("1.not_trailed", True)
    yard.settle()
    yard.do("clamp_point", "1")
    yard.set("1.not_trailed", False)
    yard.set("3.not_trailed", False)
    yard.settle()
    yard.do("call_on", "C2")
    assert (yard.aspect("C2"), yard.logic.points.trailed) == (12, 5)


def test_a_point_that_lost_its_detection_and_was_then_thrown_in_vain_may_lie_either_way():
    yard = Yard()
    yard.lay("1", False, False)
    yard.run()
    yard.logic.points.throw(1, False)
    yard.logic.points.keep_still(1 << yard.numbers.sections.index("1"))
    yard.run()
    assert (yard.logic.points.adrift, yard.logic.points.moving) == (1, 0)


@pytest.mark.parametrize(("route", "dark"), [("A-D2", "D2"), ("A-D3", "C2")])
def test_a_reactivated_red_lamp_counts_only_once_it_is_seen_lit(route, dark):
    """At the end of an entry, and on its flank."""
    yard = Yard("djakovo")
    yard.dead.add(f"{dark}.red")
    yard.run(12)
    yard.do("set_route", route)
    assert yard.why_not("reactivate_signal", dark) == ""
    for _ in range(12):
        assert yard.aspect("A") == 3
        yard.run()
    yard.dead.clear()
    yard.do("reactivate_signal", dark)
    assert yard.aspect("A") > 3


@pytest.mark.parametrize(("failure", "lamp"), [("dead", "A.red"), ("stuck", "A.green")])
def test_a_failed_entry_signal_holds_the_next_stations_exit(failure, lamp):
    far, yard = Yard(), Yard()
    assert not far.block_word(0) & block_word.UNLIT
    getattr(far, failure).add(lamp)
    far.run(20)
    assert [far.block_word(line) & block_word.UNLIT for line in range(2)] == [block_word.UNLIT, 0]
    yard.do("set_route", "C1-W")
    yard.neighbours[0] |= block_word.UNLIT
    yard.run(2)
    assert (yard.aspect("C1"), yard.refusal("set_route", "C1-W")) == (3, "entry_unlit")


def test_a_red_that_is_lost_or_unproved_counts_although_its_signal_is_clear():
    yard = Yard()
    yard.dead.add("A.red")
    yard.run(20)
    yard.do("set_route", "A-D2")
    assert (yard.aspect("A") > 3, yard.block_word(0) & block_word.UNLIT) == (True, block_word.UNLIT)
    yard.do("reactivate_signal", "A")
    assert yard.block_word(0) & block_word.UNLIT


def test_an_entry_needs_the_red_of_its_exit_signal_even_while_that_is_clear():
    yard = Yard()
    yard.dead.add("C1.red")
    yard.run(20)
    yard.crossing = HEALTHY | 3 << RELEASED_AT
    yard.do("set_route", "B-C1-W")
    yard.run(2, 600)
    assert (yard.aspect("C1"), yard.aspect("B")) == (4, 3)
