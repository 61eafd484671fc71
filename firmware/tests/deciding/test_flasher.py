"""The beat of the lamps, at 50 cycles a flash."""

import pytest

from crossing.flasher import LEFT, RIGHT, Flasher

ALONE = -1


def beat(flasher, cycles):
    seen = []
    for _ in range(cycles):
        flasher.step(ALONE)
        seen.append((flasher.side, flasher.is_settled))
    return seen


def test_it_starts_at_the_beginning_of_a_beat_and_unsettled():
    flasher = Flasher(50)
    assert (flasher.cycle, flasher.side, flasher.is_settled) == (0, RIGHT, False)


@pytest.mark.parametrize(("first", "second"), [(LEFT, RIGHT), (RIGHT, LEFT)])
def test_the_sides_take_equal_turns_and_are_settled_only_well_within_them(first, second):
    flasher = Flasher(50)
    flasher.begin_with(first)
    settled = [False] * 6 + [True] * 16 + [False] * 3
    assert beat(flasher, 100) == [(side, own) for side in (first, second) * 2 for own in settled]


@pytest.mark.parametrize(
    ("own", "leader", "shown"),
    [(10, 10, 11), (10, 30, 31), (30, 0, 1), (48, 49, 0), (10, 6, 10), (10, 5, 6), (1, 47, 1)],
)
def test_the_follower_shows_the_leaders_next_cycle_but_waits_rather_than_flick_back(own, leader, shown):
    flasher = Flasher(50)
    beat(flasher, own)
    flasher.step(leader)
    assert flasher.cycle == shown


def test_a_leader_whose_beat_has_stuck_is_not_followed():
    flasher = Flasher(50)
    for _ in range(30):
        flasher.step(0)
    assert (flasher.cycle, flasher.side) == (30, LEFT)


def test_the_first_cycle_that_is_heard_is_followed():
    flasher = Flasher(50)
    flasher.step(1)
    assert flasher.cycle == 2
