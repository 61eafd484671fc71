from interlocking.route import ARRIVED, CALLING_ON, PROCEED, RELEASING, STOPPED, UNSET, Route

BERTH, FIRST, SECOND, TRACK, OVERLAP = 1, 2, 4, 8, 16


class Run(Route):
    def __init__(self, state=PROCEED, **changes):
        row = dict.fromkeys(("signal", "limited", "guards", "diverging"), 0) | {
            "path": [BERTH, FIRST, SECOND, TRACK],
            "leaves": [BERTH | FIRST, SECOND, TRACK],
            "over": 14,
            "clear": 14,
            "overlap": OVERLAP,
            "barred_by": 31,
            "overlap_ms": 300,
            **dict.fromkeys(("conflicts", "sections", "machines", "calls"), ()),
        }
        super().__init__(0, {"routes": [row | changes], "release_ms": 900, "call_on_ms": 600}, [None], [])
        assert (self.state, self.shown, self.was_taken, self.bars, self.left_ms) == (
            UNSET,
            False,
            False,
            0,
            0,
        )
        self.enter(state)
        self.before = 0

    def sees(self, *steps, elapsed_ms=0):
        for occupied in steps:
            self.step(occupied, occupied & ~self.before, elapsed_ms)
            self.before = occupied
        return self.state, self.front, self.released

    def after(self, elapsed_ms):
        return self.sees(self.before, elapsed_ms=elapsed_ms)[0]


def test_a_train_releases_each_section_as_it_leaves_it_for_the_next():
    route = Run()
    assert (route.sees(BERTH), route.after(5000), route.left_ms) == ((PROCEED, 0, 0), PROCEED, 0)
    assert route.sees(BERTH | FIRST) == (STOPPED, 1, 0)
    assert route.sees(FIRST, FIRST | SECOND) == (STOPPED, 2, 0)
    assert route.sees(SECOND) == (STOPPED, 2, 1)
    assert route.sees(SECOND | TRACK) == (STOPPED, 3, 1)
    assert route.sees(TRACK) == (ARRIVED, 3, 2)


def test_the_overlap_is_held_for_its_time_or_until_the_train_has_run_on():
    stands, runs_on = Run(), Run()
    for route in (stands, runs_on):
        assert route.sees(BERTH, 15, TRACK) == (ARRIVED, 3, 2)
    assert (stands.after(299), stands.after(1)) == (ARRIVED, UNSET)
    assert runs_on.sees(TRACK | OVERLAP)[0] == ARRIVED
    assert (runs_on.sees(OVERLAP), runs_on.was_taken) == ((UNSET, 0, 0), False)


def test_a_track_that_shows_clear_does_not_free_the_overlap():
    assert Run().sees(BERTH, 15, TRACK, 0, SECOND)[0] == ARRIVED


def test_occupancies_out_of_sequence_release_nothing():
    for steps in (
        (FIRST, FIRST | SECOND, SECOND, 0),  # with no train before the signal
        (BERTH, BERTH | SECOND, 7, FIRST | SECOND, SECOND, 0),  # the second had failed
        (BERTH, BERTH | FIRST, 7, BERTH | SECOND),  # the train has not moved
        (BERTH, 7, 0),  # the train vanishes
        (BERTH, 7, BERTH | FIRST, FIRST, 0),  # it backs out
    ):
        assert Run().sees(*steps)[2] == 0


def test_a_train_that_backs_out_is_no_longer_in_the_route():
    route = Run()
    assert route.sees(BERTH, 15, 7) == (STOPPED, 2, 0)
    assert route.sees(BERTH) == (STOPPED, 0, 0)
    assert route.sees(7, SECOND, 0) == (STOPPED, 1, 1)


def test_shunting_may_end_on_an_occupied_track_but_not_begin_on_one():
    route = Run(clear=FIRST | SECOND, overlap_ms=0)
    assert route.sees(TRACK | BERTH, 11, 15, TRACK | SECOND) == (STOPPED, 3, 1)
    assert route.sees(TRACK) == (UNSET, 0, 0)
    short = Run(path=[BERTH, TRACK], clear=0)
    assert short.sees(TRACK, TRACK | BERTH) == (PROCEED, 0, 0)


def test_a_timed_release_starts_afresh_when_a_train_moves_in_the_route():
    route = Run(RELEASING)
    route.sees(BERTH)
    assert route.after(899) == RELEASING
    route.sees(BERTH | FIRST)
    assert (route.after(899), route.after(1)) == (RELEASING, UNSET)


def test_beyond_a_failed_section_each_further_one_starts_a_timed_release_afresh_once():
    route = Run(STOPPED)
    for _ in range(2):
        route.sees(FIRST)
        route.enter(RELEASING)
        for occupied in (FIRST | SECOND, FIRST | TRACK):
            assert route.after(899) == RELEASING
            route.wait_for(occupied & ~FIRST)
        route.after(899)
        route.wait_for(SECOND | OVERLAP)
        assert route.after(1) == UNSET


def test_any_section_of_the_route_starts_a_timed_release_afresh():
    route = Run(RELEASING, path=[OVERLAP, FIRST, 1], over=FIRST | 1)
    route.after(899)
    route.wait_for(1)
    assert route.after(899) == RELEASING


def test_call_on_ends_with_its_time_or_when_the_first_section_is_entered_and_keeps_the_route():
    timed, entered = Run(CALLING_ON), Run(CALLING_ON)
    timed.shown = True
    timed.sees(SECOND)
    assert (timed.after(599), timed.after(1), timed.shown) == (CALLING_ON, STOPPED, False)
    assert entered.sees(FIRST) == (STOPPED, 0, 0)
