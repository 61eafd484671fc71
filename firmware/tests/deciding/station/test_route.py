from types import SimpleNamespace

from interlocking import aspects
from interlocking.route import (
    ARRIVED,
    CALLING_ON,
    CANCELLED,
    PROCEED,
    RELEASING,
    STOPPED,
    TURNING,
    UNSET,
    Route,
)

BERTH, FIRST, SECOND, TRACK, OVERLAP = 1, 2, 4, 8, 16
LONG_TRACK = {"track": SECOND | TRACK, "track_at": 2, "arrives_at": 2}


class Run(Route):
    def __init__(self, state=PROCEED, kind=aspects.ENTRY, **changes):
        row = dict.fromkeys(
            ("signal", "limited", "guards", "diverging", "turns_line", "may_part", "far"), 0
        ) | {
            "path": [BERTH, FIRST, SECOND, TRACK],
            "run_ms": [0] * 4,
            "proved_at": 2,
            "track_at": 3,
            "arrives_at": 3,
            "over": 14,
            "clear": 14,
            "track": TRACK,
            "overlap": OVERLAP,
            "overlap_end": OVERLAP,
            "barred_by": 15,
            "watched": 15,
            "run_up_ms": 200,
            "rolls_ms": 300,
            "near": BERTH * (kind == aspects.SHUNT),
            **dict.fromkeys(("conflicts", "sections", "machines", "calls", "approaches"), ()),
        }
        row |= {"ahead": 0} if changes.get("overlap_end", OVERLAP) else {"overlap": 0}
        table = {"routes": [row | changes], "release_ms": 900, "call_on_ms": 600, "overlap_ms": 300}
        super().__init__(0, table, [SimpleNamespace(kind=kind)], [])
        assert not any((self.state, self.shown, self.was_taken, self.bars, self.left_ms, self.recorded))
        self.enter(state)
        self.before = self.partner_waits = 0

    def sees(self, *steps, elapsed_ms=0):
        for occupied in steps:
            self.step(occupied, occupied ^ self.before, self.partner_waits, elapsed_ms)
            self.before = occupied
        return self.state, self.passage.head, self.released

    def after(self, elapsed_ms):
        return self.sees(self.before, elapsed_ms=elapsed_ms)[0]


def test_the_states_keep_the_numbers_that_journals_hold():
    states = (UNSET, PROCEED, STOPPED, CALLING_ON, RELEASING, ARRIVED, CANCELLED, TURNING)
    assert [Run(state).state for state in states] == list(range(8))


def test_a_train_stops_the_signal_behind_it_and_releases_the_route_up_to_its_track():
    route = Run()
    assert (route.sees(BERTH), route.after(5000), route.left_ms) == ((PROCEED, 0, 0), PROCEED, 0)
    assert route.sees(BERTH | FIRST) == (STOPPED, 1, 0)
    assert route.sees(FIRST, FIRST | SECOND, SECOND) == (STOPPED, 2, 1)
    assert route.sees(SECOND | TRACK, TRACK) == (ARRIVED, 3, 2)


def test_the_overlap_is_held_for_its_time_or_until_the_train_has_run_to_its_end():
    stands, runs_on = Run(), Run()
    for route in (stands, runs_on):
        assert route.sees(BERTH, 15, TRACK) == (ARRIVED, 3, 2)
    assert (stands.after(299), stands.after(1)) == (ARRIVED, UNSET)
    assert runs_on.sees(TRACK | OVERLAP)[0] == ARRIVED
    assert (runs_on.sees(OVERLAP), runs_on.was_taken) == ((UNSET, 0, 0), False)


def test_a_failed_section_at_the_end_of_the_overlap_is_not_the_train():
    route = Run(overlap=OVERLAP | 32, overlap_end=32)
    assert (route.sees(BERTH, 15, 40, 56, 48)[0], route.sees(32)[0]) == (ARRIVED, UNSET)


def test_a_train_that_slides_into_its_overlap_starts_the_time_afresh():
    route = Run()
    route.sees(BERTH, 15, TRACK)
    route.after(299)
    route.sees(TRACK | OVERLAP)
    assert (route.after(299), route.after(1)) == (ARRIVED, UNSET)


def test_a_move_on_sight_may_be_rolling_until_its_way_has_been_still_for_its_time():
    for state, kind, shown, occupied, rolling_ms in (
        (PROCEED, aspects.SHUNT, True, BERTH, 300),
        (CALLING_ON, aspects.ENTRY, True, BERTH, 300),
        (PROCEED, aspects.ENTRY, True, BERTH, 0),
        (PROCEED, aspects.SHUNT, True, TRACK, 0),
        (PROCEED, aspects.SHUNT, False, BERTH, 0),
    ):
        route = Run(state, kind)
        route.shown = shown
        route.watch_rolling(occupied, TRACK, 0)
        assert route.rolling_ms == rolling_ms
    near = Run(kind=aspects.SHUNT, near=BERTH | 32)
    near.shown = True
    near.watch_rolling(32, 0, 0)
    assert near.rolling_ms == 300
    route.is_on_sight = True
    for is_set, changed, rolling_ms in ((1, FIRST, 300), (1, 32, 200), (0, FIRST, 100), (0, TRACK, 300)):
        if not is_set:
            route.free()
        route.watch_rolling(0, changed, 100)
        assert route.rolling_ms == rolling_ms
    route.watch_rolling(0, 0, 999)
    assert route.rolling_ms == 0


def test_a_track_that_shows_clear_does_not_free_the_overlap():
    assert Run().sees(BERTH, 15, TRACK, 0, SECOND)[0] == ARRIVED
    shortest = Run(path=[BERTH, TRACK], proved_at=1, track_at=1, arrives_at=1)
    assert (shortest.sees(BERTH, 9, TRACK, 0), shortest.may_hold_a_train(0)) == ((ARRIVED, 0, 0), True)


def test_each_change_on_a_long_track_starts_the_time_of_the_overlap_afresh():
    route = Run(**LONG_TRACK)
    assert (route.sees(BERTH, 7, SECOND), route.after(299)) == ((ARRIVED, 2, 1), ARRIVED)
    for occupied in (SECOND | TRACK, TRACK):
        route.sees(occupied)
        assert (route.after(299), route.stage()) == (ARRIVED, 1)
    route.sees(BERTH | TRACK)
    assert route.after(1) == UNSET


def test_the_clock_frees_the_overlap_but_not_the_track_ahead_of_a_train():
    for then in (SECOND | TRACK, 0):
        route = Run(**LONG_TRACK)
        route.sees(BERTH, 7, SECOND)
        assert (route.after(300), route.after(5000), route.stage(), route.waits()) == (
            ARRIVED,
            ARRIVED,
            -1,
            0,
        )
        route.sees(then)
        assert (route.after(299), route.stage(), route.waits()) == (ARRIVED, -1, TRACK)
        assert (route.after(1), route.stage()) == (UNSET, 0)


def test_the_track_ahead_of_a_train_that_stands_short_is_released_by_time():
    route = Run(**LONG_TRACK)
    route.sees(BERTH, 7, SECOND)
    route.after(300)
    route.enter(RELEASING)
    assert (route.after(899), route.stage(), route.after(1)) == (RELEASING, -1, UNSET)


def test_a_route_to_a_dead_end_is_free_once_its_train_is_wholly_in_the_last_section():
    route = Run(overlap_end=0, **LONG_TRACK)
    assert (route.sees(BERTH, 7, SECOND, SECOND | TRACK)[0], route.sees(TRACK)[0]) == (ARRIVED, UNSET)


def test_an_entry_with_no_overlap_holds_its_track_until_its_train_has_stopped_or_left():
    stands, leaves = Run(overlap_end=0, ahead=0), Run(overlap_end=0, ahead=0)
    for route in (stands, leaves):
        assert (route.sees(BERTH, 15, TRACK)[0], route.after(299)) == (ARRIVED, ARRIVED)
    assert (stands.after(1), leaves.sees(0)[0]) == (UNSET, UNSET)


def test_a_cancelled_shunting_route_waits_for_a_move_that_may_be_past_its_signal():
    stands, runs = Run(kind=aspects.SHUNT), Run(kind=aspects.SHUNT, run_ms=[900] * 4)
    for route in (stands, runs):
        route.sees(BERTH, elapsed_ms=1)
        route.cancel()
        assert route.after(199) == CANCELLED
    assert stands.after(1) == UNSET
    assert (runs.sees(3), runs.after(5000)) == ((STOPPED, 0, 0), STOPPED)


def cancelled(stood_ms):
    route = Run(kind=aspects.SHUNT, run_up_ms=5000)
    route.sees(BERTH, elapsed_ms=stood_ms)
    route.cancel()
    return route


def test_a_cancelled_route_stays_held_only_for_a_move_that_either_system_saw_in_time():
    for stood_ms, waits, state in ((160, 0, CANCELLED), (159, TRACK, CANCELLED), (159, FIRST, UNSET)):
        route = cancelled(stood_ms)
        route.partner_waits = waits
        assert (route.after(599), route.waits()) == (CANCELLED, TRACK * (stood_ms == 160))
        assert (route.after(1), route.after(0)) == (CANCELLED, state)


def test_a_cancelled_route_stays_locked_for_a_move_that_is_still_behind_what_it_locks():
    for occupied, state in ((32, STOPPED), (BERTH, UNSET)):
        route = Run(kind=aspects.SHUNT, near=BERTH | 32, far=32)
        route.sees(32, elapsed_ms=160)
        route.cancel()
        route.sees(occupied)
        assert (route.after(199), route.after(1)) == (CANCELLED, state)


def test_a_cancelled_route_is_free_once_its_move_has_backed_out():
    assert cancelled(900).sees(OVERLAP)[0] == UNSET


def test_a_timed_release_waits_for_a_shunting_move_at_least_as_long_as_a_cancellation():
    for occupied, run_up_ms, left_ms in ((BERTH, 5000, 5000), (BERTH, 200, 900), (0, 5000, 900)):
        route = Run(kind=aspects.SHUNT, run_up_ms=run_up_ms)
        route.sees(occupied, elapsed_ms=1)
        route.enter(RELEASING)
        assert route.left_ms == left_ms


def test_any_other_route_is_free_as_soon_as_it_is_cancelled():
    unused, left, main = Run(kind=aspects.SHUNT), Run(kind=aspects.SHUNT), Run()
    left.sees(BERTH, 0, elapsed_ms=500)
    main.sees(BERTH, elapsed_ms=500)
    for route in (unused, left, main):
        route.cancel()
        assert route.state == UNSET


def test_a_timed_release_starts_afresh_whenever_its_way_changes():
    route = Run(RELEASING)
    for occupied in (BERTH, BERTH | FIRST, FIRST, FIRST | TRACK):
        assert route.after(899) == RELEASING
        route.sees(occupied)
    assert route.after(899) == RELEASING
    route.sees(FIRST | TRACK | OVERLAP)
    assert route.after(1) == UNSET


def test_a_time_that_has_run_waits_for_the_partners_and_is_not_begun_again():
    route = Run(RELEASING)
    route.partner_waits = TRACK
    assert (route.waits(), route.after(900), route.waits()) == (TRACK, RELEASING, 0)
    assert (route.sees(FIRST)[0], route.waits()) == (RELEASING, 0)
    route.partner_waits = SECOND
    assert route.after(0) == UNSET


def test_call_on_ends_with_its_time_or_when_the_first_section_is_entered_and_keeps_the_route():
    timed, entered = Run(CALLING_ON), Run(CALLING_ON)
    timed.shown = True
    timed.sees(SECOND)
    assert (timed.after(599), timed.after(1), timed.shown) == (CALLING_ON, STOPPED, False)
    assert entered.sees(FIRST) == (STOPPED, 0, 0)


def test_a_signal_before_wagons_drops_as_its_move_leaves_the_berth_and_may_be_cleared_again():
    for state, shown, wagons, then in (
        (PROCEED, True, FIRST, STOPPED),
        (PROCEED, True, SECOND, PROCEED),
        (PROCEED, False, FIRST, PROCEED),
        (CALLING_ON, True, FIRST, CALLING_ON),
    ):
        route = Run(state, clear=0)
        route.shown, route.before = shown, wagons
        assert route.sees(wagons, BERTH | wagons)[0] == state
        assert route.sees(wagons) == (then, 0, 0)
        route.enter(PROCEED)
        route.shown = True
        assert route.sees(wagons)[0] == PROCEED
