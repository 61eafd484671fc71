import pytest

from crossing_line.messages import ASKS_AT, HEALTHY, RELEASED_AT
from interlocking import block_word, events, words
from interlocking.route import ARRIVED, CALLING_ON, PROCEED, RELEASING, STOPPED, UNSET
from yard import IDLE_INWARD, Yard

CLOSED = HEALTHY | 3 << RELEASED_AT


def with_routes(*routes, name="lipa", **changes):
    yard = Yard(name, **changes)
    yard.crossing = CLOSED
    for route in routes:
        yard.do("set_route", route)
    yard.run(2, 600)
    return yard


def test_a_signal_clears_when_the_points_have_arrived_and_they_are_then_locked():
    yard = Yard()
    yard.jammed = 2
    yard.do("set_route", "A-D2")
    assert (yard.aspect("A"), yard.is_on("2.to_diverging")) == (3, True)
    yard.jammed = 0
    yard.settle()
    assert (yard.aspect("A"), yard.aspect("PsA"), yard.logic.routes.calls) == (8, 15, 0)
    assert [yard.why_not("force_point", name) for name in "123"] == [
        f"a route locks point {n}" for n in "12"
    ] + [""]
    assert yard.refusal("set_route", "A-D2") == "already_set"
    assert yard.recorded(events.ROUTE) == [(yard.route("A-D2").number, PROCEED, 0, 0)]


def test_an_entry_signal_shows_the_next_one_too():
    for entry, onward, alone, both in (("A-D1", "D1-E", 6, (5, 4)), ("A-D2", "D2-E", 8, (10, 11))):
        yard = with_routes(entry)
        assert yard.aspect("A") == alone
        yard.do("set_route", onward)
        yard.run(2, 600)
        assert (yard.aspect("A"), yard.aspect(onward[:2])) == both
        yard.occupy("PB")
        assert (yard.aspect("A"), yard.aspect(onward[:2])) == (alone, 3), "in the same cycle"


@pytest.mark.parametrize(
    "wire", ["EA.clear", "T1.clear", "3.clear", "1.straight", "3.straight", "2.not_trailed"]
)
def test_a_signal_drops_on_losing_any_condition_and_stays_so_until_the_route_is_set_anew(wire):
    yard = with_routes("A-D1")
    yard.set(wire, False)
    yard.run()
    assert (yard.aspect("A"), yard.logic.routes.wishes) == (3, 0)
    yard.set(wire, True)
    yard.settle()
    assert (yard.aspect("A"), yard.route("A-D1").state) == (3, STOPPED)
    yard.do("set_route", "A-D1")
    assert yard.aspect("A") == 6


def test_what_lies_beside_a_route_does_not_drop_its_signal():
    yard = with_routes("C1-W")
    yard.occupy("T1", "T2", "3")
    yard.lay("3", False, False)
    yard.dead.add("D1.red")
    yard.do("bar_section", "T2")
    assert yard.aspect("C1") == 4


def test_a_dark_flank_signal_or_a_dark_signal_ahead_or_a_lost_lamp_drops_the_signal():
    for lamp in ("C2.red", "D1.red", "A.lower_yellow"):
        yard = with_routes("A-D1")
        yard.dead.add(lamp)
        yard.run(8)
        assert (yard.aspect("A"), yard.route("A-D1").state) == (3, STOPPED)


def test_a_signal_that_falls_back_keeps_its_route():
    yard = with_routes("A-D1-E")
    yard.dead.add("A.green")
    yard.run(10)
    assert (yard.aspect("A"), yard.route("A-D1").state) == (6, PROCEED)


def test_a_route_over_an_occupied_section_waits_but_throws_no_occupied_or_failed_point():
    yard = Yard()
    yard.occupy("2", "1")
    assert yard.why_not("set_route", "C2-W") == "a vehicle or a failure occupies section 1"
    yard.do("set_route", "C1-W")
    assert yard.aspect("C1") == 3
    yard.vacate("1", "2")
    assert yard.aspect("C1") == 4
    yard.lay("3", False, False)
    yard.run(1, 1000)
    assert yard.why_not("set_route", "D2-E") == "a failure has shut down point 3"
    yard.do("set_route", "D1-E")


def test_without_group_throwing_a_route_waits_for_the_operator():
    yard = Yard(group_throwing=False)
    yard.occupy("1")
    yard.do("set_route", "C2-W")
    yard.vacate("1")
    assert (yard.aspect("C2"), yard.logic.points.wanted) == (3, 0)
    yard.do("throw_point", "1")
    assert (yard.aspect("C2"), yard.refusal("throw_point", "1")) == (11, "locked")


def test_a_route_waits_for_a_hand_point_and_then_keeps_its_key():
    yard = Yard("djakovo")
    yard.lay("6", False, True)
    yard.settle()
    yard.do("set_route", "9V-T1")
    assert (yard.aspect("9V"), yard.is_on("6.key_free"), yard.is_on("4.key_free")) == (3, True, True)
    yard.lay("6", True, False)
    yard.run(3)
    assert (yard.aspect("9V"), yard.is_on("6.key_free")) == (3, False), "locked first"
    yard.run(2)
    assert (yard.aspect("9V"), yard.logic.inputs[words.DIVERGING].bit_count()) == (16, 2), (
        "9 and its derailer"
    )


def test_conflicting_routes_are_refused_with_the_reason_and_others_are_not():
    yard = with_routes("D1-E", "C1-W")
    assert yard.why_not("set_route", "A-D1") == "it conflicts with route C1-W"
    assert yard.why_not("set_route", "D2-E") == "it conflicts with route D1-E"
    assert yard.why_not("set_route", "2V-SPUR") == ""


def test_a_point_that_a_route_holds_is_refused_even_if_the_table_has_no_conflict():
    yard = with_routes("C1-W")
    yard.route("A-D2").conflicts = bytes(10)
    assert yard.why_not("set_route", "A-D2") == "a route locks point 1"


def test_a_train_frees_points_and_routes_behind_it_and_its_overlap_last():
    yard = with_routes("B-C2")
    yard.occupy("PB")
    yard.drive("PB", "EB", "3")
    assert (yard.refusal("throw_point", "3"), yard.refusal("set_route", "B-C2")) == ("locked", "entered")
    yard.drive("3", "2")
    assert yard.refusal("set_route", "D1-E") == "conflict", "D1 still protects its flank"
    assert yard.logic.road.order >> ASKS_AT == 2
    yard.do("throw_point", "3")
    yard.drive("2", "T2")
    assert (yard.route("B-C2").state, yard.logic.road.order >> ASKS_AT) == (ARRIVED, 0)
    assert [yard.refusal("set_route", name) for name in ("D1-E", "A-D1", "B-C2")] == [
        "",
        "conflict",
        "already_set",
    ]
    assert (yard.refusal("release_route", "B-C2"), yard.refusal("stop_signal", "B")) == (
        "releasing",
        "not_set",
    )
    yard.run(1, 10_000)
    number = yard.route("B-C2").number
    assert [record[1:3] for record in yard.recorded(events.ROUTE) if record[0] == number] == [
        (PROCEED, 0),
        *((STOPPED, released) for released in range(3)),
        (ARRIVED, 3),
        (UNSET, 0),
    ]


def test_a_conflict_with_a_partly_released_route_lasts_while_they_share_anything():
    yard = with_routes("2V-SPUR")
    route, other = yard.route("C2-W"), yard.route("2V-SPUR")
    route.conflicts = bytes([1] * 10)
    assert yard.refusal("set_route", "C2-W") == "conflict"
    other.released = 1
    other.sections, other.machines, other.diverging = [0, 1 << 23], [0, 2], 2
    for changed, name, value in (
        (route, "guards", 1 << other.signal.number),
        (other, "guards", 1 << route.signal.number),
        (other, "sections", [0, route.path[1]]),
        (route, "machines", [2, 0]),
    ):
        before = getattr(changed, name)
        setattr(changed, name, value)
        assert yard.logic.commands.locking.refusal_to_set(route, False, True)
        setattr(changed, name, before)
    route.machines, route.diverging, other.guards = [2], 2, 2 << route.signal.number
    yard.logic.points.held = 0
    assert yard.logic.commands.locking.refusal_to_set(route, False, False) == 0


def test_a_route_is_cancelled_at_once_only_while_no_train_approaches_it():
    yard = with_routes("A-D1-E")
    assert yard.refusal("cancel_route", "B-C1") == yard.refusal("release_route", "B-C1") == "not_set"
    yard.set("W.no_train", False)
    yard.run()
    assert yard.refusal("cancel_route", "A-D1") == yard.refusal("cancel_route", "D1-E") == "approached"
    yard.set("W.no_train", True)
    yard.occupy("PA")
    yard.drive("PA", "EA")
    assert (yard.refusal("cancel_route", "A-D1"), yard.refusal("cancel_route", "D1-E")) == (
        "entered",
        "approached",
    )
    yard.vacate("EA")
    yard.set("E.no_train", False)
    yard.do("cancel_route", "D1-E")
    yard.do("cancel_route", "A-D1")
    assert (yard.logic.routes.held, yard.logic.points.held) == (0, 0)


def test_an_exit_is_approached_from_its_own_track_and_its_own_entry_alone():
    yard = with_routes("A-D1", "2V-SPUR")
    yard.route("D2-E").enter(STOPPED)
    yard.occupy("PA")
    assert yard.refusal("cancel_route", "D2-E") == ""
    yard.route("D2-E").enter(STOPPED)
    yard.occupy("T2")
    assert (yard.refusal("cancel_route", "D2-E"), yard.refusal("cancel_route", "2V-SPUR")) == (
        "approached",
        "",
    )


def test_a_trailed_route_is_released_by_time():
    yard = with_routes("C1-W")
    yard.logic.points.trailed = 4 | 1
    assert yard.why_not("cancel_route", "C1-W") == "a vehicle has trailed point 1"
    assert yard.refusal("release_route", "C1-W") == ""
    assert (yard.aspect("C1"), yard.route("C1-W").state) == (3, RELEASING)
    assert yard.refusal("cancel_route", "C1-W") == yard.refusal("release_route", "C1-W") == "releasing"
    assert yard.refusal("call_on", "C1") == "not_set"
    yard.run(1, 10_000)
    yard.logic.points.trailed = 4
    yard.do("set_route", "C1-W")
    yard.do("cancel_route", "C1-W")


def test_a_train_that_was_called_on_into_a_failed_section_keeps_its_route():
    yard = Yard()
    yard.occupy("EA", "T2")
    yard.do("set_route", "A-D1")
    yard.do("cancel_route", "A-D1")
    yard.do("set_route", "A-D1")
    assert yard.refusal("call_on", "A") == "no_train"
    yard.occupy("PA")
    yard.do("call_on", "A")
    assert (yard.aspect("A"), yard.aspect("PsA"), yard.refusal("call_on", "A")) == (12, 13, "signal_clear")
    yard.vacate("PA")
    assert (yard.aspect("A"), yard.refusal("cancel_route", "A-D1")) == (12, "entered")
    yard.do("stop_signal", "A")
    yard.vacate("EA")
    assert (yard.aspect("A"), yard.refusal("cancel_route", "A-D1")) == (3, "")


def test_a_failed_section_alone_does_not_keep_a_route():
    yard = with_routes("A-D1")
    yard.occupy("1")
    yard.do("cancel_route", "A-D1")


def test_a_route_is_taken_once_a_train_stands_before_its_signal():
    yard = with_routes("A-D1")
    route = yard.route("A-D1")
    assert (yard.logic.routes.wishes, route.was_taken, route.bars) == (1 << route.signal.number, False, 0)
    yard.occupy("PA")
    assert route.was_taken


def test_a_route_starts_no_point_under_a_train_that_came_after_the_check():
    yard = Yard()
    yard.occupy("1")
    yard.logic.commands.locking.set(yard.route("C2-W"), False, True)
    yard.run()
    assert not yard.is_on("1.to_diverging")


def test_call_on_allows_lost_detection_but_no_point_that_moves_or_lies_wrong():
    yard = Yard()
    yard.jammed = 5
    yard.do("throw_point", "3")
    yard.do("set_route", "C2-W")
    yard.occupy("T2")
    assert yard.why_not("call_on", "C2") == "the machine is still moving point 1"
    yard.run(1, 2000)
    assert yard.why_not("call_on", "C2") == "no right end position is detected at point 1"
    assert yard.refusal("clamp_point", "1") == "undetected"
    yard.lay("1", False, False)
    yard.lay("2", False, True)
    yard.do("throw_point", "3")
    assert yard.refusal("call_on", "C2") == "adrift"
    yard.do("clamp_point", "1")
    yard.do("call_on", "C2")
    assert (yard.aspect("C2"), yard.route("C2-W").state) == (12, CALLING_ON)
    yard.lay("1", True, False)
    yard.run(3)
    assert (yard.aspect("C2"), yard.route("C2-W").state) == (3, STOPPED)
    yard.lay("1", False, False)
    yard.run()
    assert yard.refusal("call_on", "C2") == "adrift"  # the clamp has not held


def test_call_on_needs_its_points_thrown_its_lamps_no_bar_and_at_an_exit_the_direction():
    yard = Yard(group_throwing=False)
    yard.occupy("T2", "T1", "EA")
    for name in ("C2-W", "2V-SPUR"):
        yard.do("set_route", name)
    yard.lay("1", False, False)
    yard.do("stop_signal", "2V")
    assert (yard.refusal("call_on", "C2"), yard.refusal("call_on", "2V")) == ("undetected", "cannot_call_on")
    yard.route("C2-W").free()
    yard.do("set_route", "C1-W")
    yard.lay("1", False, True)
    yard.run(3)
    assert yard.refusal("call_on", "C1") == "undetected"
    yard.lay("1", True, False)
    yard.do("bar_section", "EA")
    assert yard.why_not("call_on", "C1") == "work bars section EA"
    yard.do("unbar_section", "EA")
    yard.neighbours[0] = 0
    yard.run()
    assert yard.refusal("call_on", "C1") == "no_link"
    yard.neighbours[0] = IDLE_INWARD | block_word.OCCUPIED
    yard.run(2)
    yard.do("call_on", "C1")
    yard.dead.add("C1.red")
    yard.settle()
    assert yard.refusal("call_on", "C1") == "cannot_call_on"


def test_a_barred_section_takes_a_protected_route_and_a_new_bar_drops_it():
    yard = Yard()
    yard.do("bar_section", "EA")
    assert yard.why_not("set_route", "A-D1") == "work bars section EA"
    yard.do("force_route", "A-D1")
    assert yard.aspect("A") == 6
    yard.do("bar_section", "1")
    assert yard.aspect("A") == 3
    yard.do("unbar_section", "1")
    yard.occupy("PA")
    yard.do("call_on", "A")


def test_an_exit_needs_its_block_and_tells_it_and_an_entry_does_neither():
    yard = Yard()
    yard.neighbours = [IDLE_INWARD | block_word.OCCUPIED, 0]
    yard.run()
    assert (yard.refusal("set_route", "C1-W"), yard.refusal("set_route", "A-D1-E")) == (
        "line_occupied",
        "no_link",
    )
    yard.occupy("PB", "EB")
    yard.do("set_route", "B-C1")
    assert (yard.logic.routes.entries, yard.block_word(1) & block_word.EXIT_SET) == (2, 0)
    yard.do("call_on", "B")
    yard.neighbours[0] = IDLE_INWARD
    yard.run()
    yard.do("set_route", "C1-W")
    assert (yard.aspect("C1"), yard.block_word(0) & block_word.EXIT_SET) == (4, block_word.EXIT_SET)
    yard.neighbours[0] = 0
    yard.run()
    assert yard.aspect("C1") == 3
    yard.do("release_route", "C1-W")
    yard.run(2, 10_000)
    assert yard.block_word(0) & block_word.EXIT_SET == 0


def test_a_signal_over_a_level_crossing_needs_its_release():
    yard = Yard()
    yard.crossing = HEALTHY | 2 << RELEASED_AT
    yard.route("D1-E").calls = [1, 0, 0, 0]
    yard.do("set_route", "D1-E")
    yard.run(3, 600)
    assert (yard.aspect("D1"), yard.crossing_order() >> ASKS_AT) == (3, 1)
    yard.crossing = CLOSED
    yard.run(2)
    assert yard.aspect("D1") == 4
    yard.crossing = 0
    yard.run()
    assert yard.aspect("D1") == 3
