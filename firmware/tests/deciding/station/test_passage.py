from interlocking.passage import Passage

BERTH, FIRST, SECOND, THIRD, TRACK = 1, 2, 4, 8, 16
AT_ONCE, SLOWLY = 0, 1000


class Track(Passage):
    """The fastest train takes 100 ms from the signal to the first joint, and 1 s over each section."""

    def __init__(self, **changes):
        row = {
            "path": [BERTH, FIRST, SECOND, THIRD, TRACK],
            "run_ms": [100, 1000, 1000, 1000, 0],
            "over": 30,
            "clear": 30,
            "may_part": 0,
            "proved_at": 2,
            "track_at": 4,
            "arrives_at": 4,
        }
        super().__init__(row | changes)
        self.before = 0
        assert (self.sees(0), self.has_arrived) == ((0, 0), False)

    def sees(self, *steps, after_ms=SLOWLY):
        """Gives the head's place, and how many sections are released."""
        for occupied in steps:
            released = self.follow(occupied, occupied & ~self.before, after_ms)
            self.before = occupied
        return self.head, released


def test_a_train_releases_each_section_as_it_leaves_it_for_the_next():
    track = Track()
    assert track.sees(BERTH, BERTH | FIRST, FIRST, FIRST | SECOND) == (2, 0)
    assert track.sees(SECOND) == (2, 1)
    assert (track.sees(12, THIRD, 24), track.has_arrived) == ((4, 2), False)
    assert (track.sees(TRACK), track.has_arrived) == ((4, 3), True)
    track.forget()
    assert (track.sees(TRACK), track.has_arrived) == ((0, 0), False)


def test_occupancies_out_of_sequence_release_nothing():
    for steps in (
        (FIRST, FIRST | SECOND, SECOND, 0),  # with no train before the signal
        (BERTH, BERTH | SECOND, 7, FIRST | SECOND, SECOND, 0),  # the second had failed
        (BERTH, 3, 7, BERTH | SECOND),  # the train has not moved
        (BERTH, 3, 7, 0),  # the train vanishes
        (BERTH, 3, 7, 3, FIRST, 0),  # it backs out
        (BERTH, FIRST, 6, SECOND),  # it jumps
    ):
        assert Track().sees(*steps)[1] == 0


def test_sections_that_drop_together_are_no_train_in_whatever_order_they_pick_up():
    for first in (0, BERTH):
        track = Track()
        track.sees(first, 31)
        assert track.sees(30, 28, 24, TRACK) == (0, 0)


def test_a_head_that_is_faster_than_any_train_is_not_followed():
    for berth_ms, first_ms, head in ((99, 1000, 0), (100, 999, 1), (100, 1000, 2)):
        track = Track()
        track.sees(BERTH)
        track.sees(3, after_ms=berth_ms)
        assert track.sees(7, after_ms=first_ms)[0] == head


def test_each_time_runs_to_its_last_millisecond():
    track = Track()
    track.sees(BERTH, 3)
    track.sees(3, after_ms=999)
    assert track.sees(7, after_ms=1) == (2, 0)
    track.sees(6)
    assert (track.sees(SECOND, after_ms=999), track.sees(SECOND, after_ms=1)) == ((2, 0), (2, 1))


def test_a_train_that_stood_there_before_the_route_was_set_may_start_at_once():
    track = Track()
    track.forget()
    track.before = BERTH
    assert track.sees(3, after_ms=AT_ONCE) == (1, 0)


def test_a_following_train_in_the_berth_does_not_hide_the_one_in_the_route():
    track = Track()
    track.sees(BERTH, 3, FIRST, 3)
    assert track.sees(7, after_ms=AT_ONCE) == (2, 0)
    assert track.sees(5) == (2, 0)
    assert track.sees(SECOND, 5, 13, 9) == (3, 2)


def test_a_tail_releases_no_faster_than_a_train_runs():
    track = Track()
    assert track.sees(BERTH, 3, 7, 15, 31, TRACK) == (4, 0)
    assert [track.sees(TRACK)[1] for _ in range(3)] == [1, 2, 3]
    failures = Track()
    assert failures.sees(BERTH, 3, 7, 15, 31, TRACK, 0) == (0, 0)


def test_sections_that_a_train_passes_within_one_cycle_are_followed_together():
    track = Track(run_ms=[1, 0, 0, 0, 0])
    assert (track.sees(BERTH, 31), track.sees(TRACK, after_ms=AT_ONCE)) == ((4, 0), (4, 3))


def test_short_sections_are_released_only_when_the_head_has_been_followed_far_enough():
    track = Track(proved_at=3)
    assert track.sees(BERTH, 3, FIRST, 6, SECOND) == (2, 0)
    assert track.sees(12) == (3, 1)
    failures = Track(proved_at=3)
    assert failures.sees(BERTH, 3, FIRST, 6, SECOND, 0) == (0, 0)
    assert failures.sees(BERTH, 3, 7, 15, 13) == (3, 0)


def test_a_train_that_backs_out_is_no_longer_in_the_route_and_may_come_again():
    track = Track()
    assert track.sees(BERTH, 3, 7, 3) == (1, 0)
    assert track.sees(7, after_ms=AT_ONCE) == (2, 0)
    assert track.sees(BERTH) == (0, 0)
    assert track.sees(3, FIRST, 6, SECOND, 0) == (1, 1)


def test_with_wagons_left_in_the_berth_nothing_is_released_until_the_head_is_through():
    track = Track(may_part=1)
    assert track.sees(BERTH, 3, 7, 5, 13, 9) == (3, 0)
    assert track.sees(25) == (4, 2)
    assert (track.sees(17), track.has_arrived) == ((4, 3), True)
    assert Track(may_part=1).sees(BERTH, 3, 7, 15, 31, 19, 19) == (4, 0)
    assert Track().sees(BERTH, 3, 7, 15, 31, 29, 25, 17) == (4, 0)


def test_shunting_may_end_among_wagons_but_one_flicker_is_no_move():
    short = {"path": [BERTH, FIRST, TRACK], "clear": FIRST, "may_part": 1, "track_at": 2, "arrives_at": 2}
    assert Track(**short).sees(17, 19, 19, 17, 17) == (0, 0)
    assert Track(**short).sees(17, 19, 18, TRACK) == (2, 1)
    assert Track(**short).sees(17, 19, 18, 18)[0] == 2
    assert Track(**short | {"path": [BERTH, FIRST, SECOND, TRACK], "clear": 6}).sees(17, 19, 23, 23)[0] == 3
    assert Track(**short | {"path": [BERTH, TRACK]}).sees(TRACK, 17, TRACK) == (0, 0)


def test_on_the_shortest_route_a_train_has_arrived_when_it_has_left_the_berth():
    track = Track(path=[BERTH, TRACK], proved_at=1, track_at=1, arrives_at=1)
    assert (track.sees(BERTH, 17, 17), track.has_arrived) == ((1, 0), False)
    assert (track.sees(TRACK), track.has_arrived) == ((1, 0), True)


def test_a_train_has_arrived_on_any_sections_of_a_long_track_but_not_short_of_a_road():
    for arrives_at, on_the_first in ((3, True), (4, False)):
        track = Track(track_at=3, arrives_at=arrives_at)
        assert (track.sees(BERTH, 3, 7, 15, 14, 12, THIRD), track.has_arrived) == ((3, 2), on_the_first)
        assert (track.sees(24, TRACK), track.has_arrived) == ((4, 2), True)


def test_a_train_that_backs_out_takes_its_tail_with_it():
    track = Track()
    assert track.sees(BERTH, 3, FIRST, 0) == (0, 0)
    assert track.sees(BERTH, 3, 7, 15, 31, BERTH | TRACK, BERTH | TRACK, BERTH | TRACK) == (4, 0)


def test_a_move_that_may_leave_wagons_behind_still_takes_its_time_over_each_section():
    whole, parted = Track(may_part=1), Track(may_part=1)
    whole.sees(BERTH, 3, 7, FIRST | SECOND)
    assert (whole.sees(SECOND, after_ms=999), whole.sees(SECOND, after_ms=1)) == ((2, 0), (2, 1))
    assert parted.sees(BERTH, 3, 7, 15, 31, BERTH | TRACK) == (4, 1)
    assert (parted.sees(BERTH | TRACK, after_ms=999), parted.sees(BERTH | TRACK, after_ms=1)) == (
        (4, 1),
        (4, 2),
    )


def test_the_tail_never_passes_the_head():
    track = Track(run_ms=[0, 0, 5000, 0, 0])
    assert track.sees(BERTH, 3, 7, SECOND) == (2, 1)
    assert track.sees(SECOND, 0, after_ms=5000) == (1, 1)
    assert track.sees(FIRST, FIRST | SECOND, after_ms=AT_ONCE) == (2, 1)
    assert track.sees(SECOND, after_ms=AT_ONCE) == (2, 1)
    assert track.sees(SECOND, after_ms=4999) == (2, 1)
    assert track.sees(SECOND | THIRD, THIRD, after_ms=1) == (3, 2)


def test_wagons_beyond_a_section_that_flickers_are_not_the_head():
    track = Track(track_at=2, clear=14)
    assert (track.sees(17, 19, 23, 22, 20, 28, 28, 20), track.has_arrived) == ((4, 1), False)
    assert (track.sees(28, 24, TRACK), track.has_arrived) == ((4, 1), True)


def test_a_following_move_further_back_does_not_keep_a_train_from_arriving():
    track = Track()
    track.sees(BERTH, 3, 7, 15, 14, 12, THIRD, 24)
    assert (track.sees(SECOND | TRACK), track.has_arrived) == ((4, 3), True)


def test_there_is_room_ahead_wherever_a_clear_section_of_the_track_follows_an_occupied_one():
    track = Track(track_at=2)
    assert [occupied for occupied in range(0, 32, 4) if not track.has_room_ahead(occupied | 2)] == [
        0,
        16,
        24,
        28,
    ]


def test_a_train_has_reached_the_road_only_when_it_has_left_the_sections_before_it():
    last, middle = Track(track_at=3), Track(track_at=2, arrives_at=3)
    assert (last.sees(BERTH, 3, 7, 15, 14, 12, THIRD, 24), last.has_arrived) == ((4, 2), False)
    assert (last.sees(THIRD), last.has_arrived) == ((3, 2), False)
    assert (middle.sees(BERTH, 3, 7, 6, SECOND, 12, 28), middle.has_arrived) == ((4, 1), False)
    assert (middle.sees(24), middle.has_arrived) == ((4, 1), True)
