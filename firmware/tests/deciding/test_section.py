"""Counting axles in and out of a section, and its three resets."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from detection.section import CLEAR, CONDITIONAL, DISTURBED, FORCED, OCCUPIED, SWEEP, SWEEPING, Section

WEST, EAST = 1, 4
IN, BACK, OUT = 1, 0, -1


def section(reset=FORCED, told=None):
    own = Section(0, lambda own: told is None or told.append((own.state, own.axles)))
    assert reset is None or own.reset(reset)
    return own


def move(own, point, *ways):
    for way in ways:
        own.touch(point)
        own.release(point, way)
    return own.state


def test_it_is_disturbed_after_a_restart_and_no_train_ends_that():
    own = section(None)
    assert (own.state, own.axles) == (DISTURBED, 0)
    assert (move(own, WEST, IN), move(own, EAST, OUT)) == (DISTURBED, DISTURBED)


def test_it_is_clear_only_with_no_axle_and_no_damped_head():
    own = section()
    own.touch(WEST)
    assert (own.state, move(own, EAST, BACK)) == (OCCUPIED, OCCUPIED)
    own.release(WEST, BACK)
    assert own.state == CLEAR
    assert [move(own, WEST, IN, IN), move(own, EAST, OUT), move(own, EAST, OUT)] == [
        OCCUPIED,
        OCCUPIED,
        CLEAR,
    ]


def test_an_axle_that_leaves_an_empty_section_disturbs_it_for_good():
    own = section()
    assert (move(own, EAST, OUT), own.axles) == (DISTURBED, 0)
    assert move(own, EAST, IN, OUT) == DISTURBED


def test_the_count_never_wraps():
    own = section()
    assert (move(own, WEST, *[IN] * 256), own.axles) == (OCCUPIED, 256)
    assert (move(own, WEST, *[IN] * 1791), own.axles) == (OCCUPIED, 2047)
    assert (move(own, WEST, IN), own.axles) == (DISTURBED, 2047)


def test_every_change_is_told():
    told = []
    own = section(told=told)
    move(own, WEST, IN)
    own.disturb()
    assert told == [(CLEAR, 0), (OCCUPIED, 0), (OCCUPIED, 1), (DISTURBED, 1)]


@pytest.mark.parametrize("kind", [CONDITIONAL, SWEEP, FORCED])
def test_no_reset_is_taken_until_every_point_is_sound_again(kind):
    own = section()
    for point in (WEST, EAST):
        own.set_faulty(point, True)
    own.set_faulty(2, False)
    for point in (WEST, EAST):
        assert not own.reset(kind)
        own.set_faulty(point, False)
        assert own.state == DISTURBED
    assert own.reset(kind)


def test_a_conditional_reset_is_refused_after_a_restart_whatever_has_left():
    own = section(None)
    assert not own.reset(CONDITIONAL)
    move(own, EAST, OUT)
    assert not own.reset(CONDITIONAL)


def test_a_conditional_reset_needs_the_last_axle_to_have_gone_out():
    own = section()
    move(own, WEST, IN, IN, BACK)
    assert not own.reset(CONDITIONAL)
    move(own, EAST, OUT, BACK)
    assert own.reset(CONDITIONAL)
    assert (own.state, own.axles) == (CLEAR, 0)


def test_a_conditional_reset_is_refused_while_a_head_is_damped():
    own = section()
    own.touch(WEST)
    assert not own.reset(CONDITIONAL)


@pytest.mark.parametrize("commissioned", [FORCED, None])
def test_a_conditional_reset_is_refused_when_axles_may_have_come_in_uncounted(commissioned):
    own = section(commissioned)
    own.disturb()
    assert not own.reset(CONDITIONAL)
    move(own, EAST, OUT)
    assert own.reset(CONDITIONAL) == (commissioned is not None)


@pytest.mark.parametrize("kind", [FORCED, SWEEP])
def test_no_reset_forgets_an_axle_that_is_on_its_way_out_and_may_roll_back(kind):
    own = section()
    move(own, WEST, IN)
    own.touch(WEST)
    assert not own.reset(kind)
    own.release(WEST, BACK)
    assert (own.state, own.axles) == (OCCUPIED, 1)
    assert own.reset(kind)
    assert own.axles == 0


def test_a_sweep_reset_lasts_until_a_train_has_been_counted_in_and_out():
    own = section(SWEEP)
    states = [own.state, move(own, WEST, BACK), move(own, WEST, IN, IN), move(own, EAST, OUT)]
    assert states == [SWEEPING] * 4
    assert not own.reset(CONDITIONAL)
    assert move(own, EAST, OUT) == CLEAR


def test_a_train_that_backs_out_has_not_swept_but_the_next_from_the_other_end_does():
    own = section(SWEEP)
    assert move(own, WEST, IN, IN, OUT, OUT) == SWEEPING
    move(own, EAST, IN)
    assert move(own, WEST, OUT) == CLEAR


def test_a_train_that_looks_out_at_the_far_end_and_then_backs_out_has_not_swept():
    own = section(SWEEP)
    move(own, WEST, IN, IN)
    move(own, EAST, OUT, IN)
    assert move(own, WEST, OUT, OUT) == SWEEPING


def test_two_moves_that_back_out_at_opposite_ends_have_not_swept():
    own = section(SWEEP)
    move(own, WEST, IN)
    move(own, EAST, IN)
    move(own, WEST, OUT)
    assert move(own, EAST, OUT) == SWEEPING


def test_an_entry_before_the_sweep_reset_does_not_keep_a_train_from_sweeping_out_there():
    for before, entry in ((WEST, EAST), (EAST, WEST)):
        own = section()
        move(own, before, IN)
        own.reset(SWEEP)
        move(own, entry, IN)
        assert move(own, before, OUT) == CLEAR


def test_what_happened_before_a_sweep_reset_counts_for_nothing():
    own = section()
    move(own, WEST, IN, IN)
    move(own, EAST, OUT)
    own.reset(SWEEP)
    assert move(own, EAST, IN, OUT) == SWEEPING


@given(st.lists(st.tuples(st.integers(0, 7), st.sampled_from([IN, IN, BACK, OUT])), max_size=40))
def test_eight_points_in_any_order_keep_the_count_and_the_state_true(moves):
    own = section()
    axles, damped, has_underflowed = 0, set(), False
    for number, way in moves:
        damped ^= {number}
        if number in damped:
            own.touch(1 << number)
        else:
            own.release(1 << number, way)
            has_underflowed |= axles + way < 0
            axles = max(axles + way, 0)
        assert own.axles == axles
        assert own.state == (DISTURBED if has_underflowed else OCCUPIED if axles or damped else CLEAR)
