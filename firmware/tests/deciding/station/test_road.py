from crossing_line.messages import ASKS_AT, AT_STOP_AT, BARRIERS_UP, DISTURBED, HEALTHY, RELEASED_AT
from interlocking import causes, events
from interlocking.road import Road
from yard import Yard, lipa_with_a_limit

BOTH_RELEASED = HEALTHY | 3 << RELEASED_AT


def road_with(guards):
    return Road({"road_guards": guards, "road_section": 0, "road_sections": 0, "closing_ms": 2000})


def test_a_release_counts_only_600_ms_after_asking_and_from_a_healthy_crossing():
    for approach in (1, 2):
        road = road_with([1, 2])
        assert not any(value for name, value in vars(road).items() if name[0] != "_" and name != "guards")
        road.hear(BOTH_RELEASED, 600)
        assert road.released == 0
        road.ask(approach, 0, 0, 0)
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
    road = road_with([1, 2])
    road.ask(3, 0, 0, 0)
    road.hear(BOTH_RELEASED, 599)
    assert road.released == 0


def test_a_train_may_wait_only_while_every_signal_towards_the_road_shows_stop_and_no_route_asks():
    road = road_with([0b011, 0b100])
    for calls, at_stop, may_wait in ((0, 7, 3), (1, 7, 2), (2, 7, 1), (0, 6, 2), (0, 3, 1), (0, 0, 0)):
        road.ask(calls, 0, 0, at_stop)
        assert road.order == calls << ASKS_AT | may_wait << AT_STOP_AT


def test_a_station_without_a_crossing_misses_none():
    road = road_with([])
    road.hear(0, 40)
    assert not road.has_failed


def test_call_on_waits_for_a_sound_crossing_for_its_closing_time_and_not_for_a_failed_one():
    road = road_with([1, 2])
    road.ask(1, 0, 0, 0)
    for report, elapsed_ms, closing in (
        (HEALTHY, 2599, 3),
        (BOTH_RELEASED, 0, 2),
        (HEALTHY, 1, 2),
        (0, 0, 0),
    ):
        road.hear(report, elapsed_ms)
        assert road.closing == closing


def test_call_on_is_refused_while_the_road_closes():
    yard = Yard()
    yard.crossing = HEALTHY
    yard.occupy("PB", "T1")
    yard.do("set_route", "B-C1")
    assert yard.why_not("call_on", "B") == "the level crossing is still closing"
    yard.run(1, 10_600)
    yard.do("call_on", "B")


def asks(yard):
    return yard.crossing_order() >> ASKS_AT


def shunted_to_the_limit():
    yard = Yard(lipa_with_a_limit())
    yard.occupy("T2")
    yard.do("set_route", "2V-LB")
    yard.drive("T2", "2", "3", "EB0", "EB", section_ms=6000)
    assert (yard.is_set("2V-LB"), asks(yard)) == (False, 1)
    return yard


def test_the_road_stays_closed_while_a_move_is_in_its_section():
    yard = shunted_to_the_limit()
    yard.vacate("EB")
    assert asks(yard) == 0
    yard.occupy("EB")
    assert asks(yard) == 0


def test_a_move_sets_back_only_over_a_road_that_is_proved_closed():
    yard = shunted_to_the_limit()
    yard.crossing = HEALTHY
    yard.do("set_route", "3L-T2")
    yard.run(2, 600)
    assert (asks(yard), yard.aspect("3L")) == (2, 3)
    yard.crossing = BOTH_RELEASED
    yard.run(2)
    assert yard.aspect("3L") == 16


def test_a_protected_command_ends_the_hold_but_not_a_routes_call():
    yard = shunted_to_the_limit()
    yard.do("switch_on", "prolong")
    yard.do("open_crossing")
    assert (asks(yard), yard.logic.road.switches, yard.refusal("open_crossing")) == (0, 0, "no_change")
    yard.do("set_route", "3L-T2")
    assert yard.refusal("open_crossing") == "no_change"


def test_the_operator_switches_the_crossing_on_and_off_but_never_off_for_a_route():
    yard = Yard()
    yard.do("switch_off", "crossing")
    yard.do("switch_on", "crossing")
    assert (asks(yard), yard.refusal("switch_on", "crossing")) == (3, "no_change")
    yard.do("switch_off", "prolong")
    yard.do("set_route", "D1-E")
    yard.do("cancel_route", "D1-E")
    assert asks(yard) == 3
    yard.do("set_route", "D1-E")
    yard.do("switch_off", "crossing")
    assert asks(yard) == 1
    yard.do("cancel_route", "D1-E")
    assert asks(yard) == 0


def test_a_prolonged_road_stays_closed_until_the_next_route_has_ended():
    yard = Yard()
    assert yard.refusal("switch_on", "prolong") == "no_change"
    yard.do("set_route", "D1-E")
    yard.do("switch_on", "prolong")
    yard.do("cancel_route", "D1-E")
    assert asks(yard) == 1
    yard.do("set_route", "B-C1")
    yard.do("cancel_route", "B-C1")
    assert asks(yard) == 0


def test_a_station_without_a_crossing_refuses_its_commands():
    yard = Yard("brijeg")
    for order in (("switch_on", "crossing"), ("switch_off", "prolong"), ("open_crossing",)):
        assert yard.refusal(*order) == "no_crossing"
    yard.do("switch_off", "group_throwing")


def test_the_desk_shows_the_crossings_own_disturbance():
    yard = Yard()
    for report, elements in ((HEALTHY | DISTURBED, 1), (HEALTHY, 0)):
        yard.crossing = report
        yard.run()
        assert dict(yard.recorded(events.FAILURES))[causes.CROSSING_DISTURBED] == elements


def test_the_time_since_asking_runs_for_both_approaches_while_the_crossing_has_failed():
    road = road_with([1, 2])
    road.ask(3, 0, 0, 0)
    road.hear(0, 600)
    road.hear(BOTH_RELEASED, 0)
    assert road.released == 3


def test_call_on_waits_for_a_road_that_its_route_lets_go_of_after_one_section():
    yard = Yard()
    yard.crossing = HEALTHY
    yard.route("B-C1").calls[1:] = [0, 0]
    yard.do("set_route", "B-C1")
    yard.occupy("PB")
    assert yard.refusal("call_on", "B") == "road_closing"


def test_call_on_waits_again_for_a_crossing_that_comes_back():
    road = road_with([1, 2])
    road.ask(1, 0, 0, 0)
    road.hear(0, 60_000)
    road.hear(HEALTHY, 1999)
    assert road.closing & 1
    road.hear(HEALTHY, 1)
    assert not road.closing & 1


def test_only_a_shunting_move_or_a_restart_holds_the_road_from_beyond_its_own_section():
    table = {"road_guards": [1, 2], "road_section": 1, "road_sections": 3, "closing_ms": 0}
    restarted, road = Road(table), Road(table)
    restarted.keep(1)
    restarted.ask(0, 0, 2, 0)
    assert restarted.calls == 1
    for is_shunted in (0, 1, 0):
        for calls, shunt_calls, occupied in ((1, is_shunted, 0), (1, 0, 1), (0, 0, 3)):
            road.ask(calls, shunt_calls, occupied, 0)
            assert road.calls == 1
        road.ask(0, 0, 2, 0)
        assert road.calls == is_shunted
        road.ask(0, 0, 0, 0)


def test_call_on_waits_beyond_its_time_for_a_crossing_that_says_it_is_still_closing():
    road = road_with([1, 2])
    road.ask(1, 0, 0, 0)
    for report, closing in ((HEALTHY | BARRIERS_UP, 1), (HEALTHY, 0), (BARRIERS_UP, 0)):
        road.hear(report, 60_000)
        assert road.closing & 1 == closing


def test_a_shunting_route_over_the_road_is_told_apart_from_a_trains():
    for route, shunt_calls in (("2V-LB", 1), ("D1-E", 0)):
        yard = Yard(lipa_with_a_limit())
        yard.do("set_route", route)
        assert (yard.logic.routes.calls, yard.logic.routes.shunt_calls) == (1, shunt_calls)
