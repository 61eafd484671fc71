from crossing_line.messages import ASKS_AT, AT_STOP_AT, HEALTHY, RELEASED_AT
from interlocking.road import Road

BOTH_RELEASED = HEALTHY | 3 << RELEASED_AT


def test_a_release_counts_only_600_ms_after_asking_and_from_a_healthy_crossing():
    for approach in (1, 2):
        road = Road([1, 2])
        assert (road.released, road.order, road.has_failed) == (0, 0, False)
        road.hear(BOTH_RELEASED, 600)
        assert road.released == 0
        road.ask(approach, 0)
        for report, elapsed_ms, released in (
            (BOTH_RELEASED, 599, 0),
            (BOTH_RELEASED, 1, approach),
            (HEALTHY, 40, 0),
            (BOTH_RELEASED ^ HEALTHY, 40, 0),
            (BOTH_RELEASED, 40, approach),
        ):
            road.hear(report, elapsed_ms)
            assert (road.released, road.has_failed) == (released, not report & HEALTHY)


def test_asking_at_once_waits_as_long():
    road = Road([1, 2])
    road.ask(3, 0)
    road.hear(BOTH_RELEASED, 599)
    assert road.released == 0


def test_a_train_may_wait_only_while_every_signal_towards_the_road_shows_stop_and_no_route_asks():
    road = Road([0b011, 0b100])
    for calls, at_stop, may_wait in ((0, 7, 3), (1, 7, 2), (2, 7, 1), (0, 6, 2), (0, 3, 1), (0, 0, 0)):
        road.ask(calls, at_stop)
        assert road.order == calls << ASKS_AT | may_wait << AT_STOP_AT


def test_a_station_without_a_crossing_misses_none():
    road = Road([])
    road.hear(0, 40)
    assert not road.has_failed
