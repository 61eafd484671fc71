"""Sectional release and approach locking, on the tables of whole stations."""

from itertools import count

import pytest

from branik.apps.interlocking.site import Station, load_station
from crossing_line.messages import HEALTHY, RELEASED_AT
from interlocking import block_word, causes, events
from interlocking.route import ARRIVED, CANCELLED, STOPPED
from yard import IDLE_OUTWARD, Yard, split_lipa


def with_routes(*routes, station="lipa"):
    yard = Yard(station)
    yard.crossing = HEALTHY | 3 << RELEASED_AT
    for route in routes:
        yard.do("set_route", route)
    yard.run(2, 600)
    return yard


def paths():
    for name in ("djakovo", "lipa", "brijeg"):
        for route in load_station(name).routes.routes:
            yield pytest.param(name, route, id=f"{name}-{route}")


def path_of(yard, name):
    return [yard.numbers.sections[bit.bit_length() - 1] for bit in yard.route(name).path]


@pytest.mark.parametrize(("station", "name"), list(paths()))
def test_no_dip_of_the_supply_releases_any_route_and_the_train_after_it_does(station, name):
    yard = with_routes(name, station=station)
    path, held = path_of(yard, name), yard.logic.routes.held
    for is_waiting in (False, True):
        for gap_ms in (0, 800 // len(path)):
            for section in path:
                yard.set(f"{section}.clear", False)
                yard.run(bool(gap_ms), gap_ms)
            yard.run(1, 5000)
            for section in path[is_waiting:]:
                yard.vacate(section)
                yard.run(1, 20_000)
            assert (yard.route(name).state, yard.logic.routes.held) == (STOPPED, held)
    yard.drive(*path, section_ms=25_000)
    yard.run(1, 60_000)
    assert not yard.is_set(name)


def test_a_train_on_two_sections_of_its_track_frees_its_entry_and_then_its_overlap():
    yard = with_routes("A-D1", station=split_lipa())
    yard.occupy("PA")
    yard.drive("PA", "EA", "1", "T1a")
    yard.run(1, 5000)
    yard.occupy("T1b")
    yard.run(1, 9000)
    assert (yard.route("A-D1").state, yard.refusal("throw_point", "3")) == (ARRIVED, "locked")
    yard.run(1, 1000)
    assert yard.refusal("set_route", "B-C2") == ""


def test_a_train_that_stops_short_on_its_track_frees_its_overlap_and_keeps_the_track_ahead():
    yard = with_routes("A-D1", station=split_lipa())
    yard.occupy("PA")
    yard.drive("PA", "EA", "1", "T1a")
    yard.run(2, 10_000)
    assert (yard.refusal("set_route", "B-C2"), yard.refusal("set_route", "B-C1")) == ("", "conflict")
    assert (yard.route("A-D1").number, ARRIVED, 2, 1) in yard.recorded(events.ROUTE)
    yard.do("cancel_route", "B-C2")
    assert yard.why_not("set_route", "B-C1") == "it conflicts with route A-D1"
    yard.do("release_route", "A-D1")
    yard.run(1, 10_000)
    assert not yard.is_set("A-D1")


def test_an_entry_to_a_buffer_stop_shows_expect_stop():
    for route, aspect in (("A-T1b", 6), ("A-T2", 8)):
        yard = Yard("brijeg")
        yard.route(route).limited = aspect == 8
        yard.do("set_route", route)
        assert (yard.aspect("A"), yard.logic.routes.entries) == (aspect, 1)
        assert not yard.block_word(0) & block_word.EXIT_SET


@pytest.mark.parametrize(
    ("section", "point_1_is_thrown", "refusal"),
    [
        ("T1b", False, "approached"),
        ("T1a", True, "approached"),
        ("1", False, "approached"),
        ("EA", False, "approached"),
        ("EA", True, ""),
        ("T2", True, ""),
        ("PA", False, ""),
    ],
)
def test_an_exit_is_approached_from_wherever_the_rails_lead_to_it(section, point_1_is_thrown, refusal):
    yard = with_routes("D1-E", station=split_lipa())
    if point_1_is_thrown:
        yard.do("throw_point", "1")
    yard.occupy(section)
    assert yard.refusal("cancel_route", "D1-E") == refusal


def test_a_train_on_the_line_approaches_although_the_detector_is_dead():
    yard = with_routes("A-D1")
    yard.neighbours[0] = IDLE_OUTWARD
    yard.run(2)
    yard.occupy("LW")
    assert (yard.refusal("cancel_route", "A-D1"), yard.logic.blocks[0].announced) == ("approached", False)
    yard.occupy("PA")
    yard.run()
    assert yard.logic.blocks[0].announced
    yard.vacate("LW", "PA")
    assert dict(yard.recorded(events.FAILURES))[causes.DETECTOR_FAILED] == 1
    yard.set("W.no_train", False)
    yard.occupy("LW")
    yard.set("W.no_train", True)
    yard.occupy("PA")
    assert dict(yard.recorded(events.FAILURES))[causes.DETECTOR_FAILED] == 0


def test_a_train_that_has_left_on_an_exit_may_come_back_and_so_approaches():
    yard = with_routes("C1-W")
    yard.occupy("T1")
    yard.drive("T1", "1", "EA", "PA", "LW")
    yard.do("set_route", "A-D1")
    assert yard.refusal("cancel_route", "A-D1") == "approached"
    assert not yard.logic.blocks[0].detector_failed
    yard = with_routes("A-D1")
    yard.occupy("LW")
    assert yard.refusal("cancel_route", "A-D1") == "approached"


def test_a_vehicle_at_the_entry_signal_that_came_from_no_line_is_no_fault_of_the_detector():
    yard = Yard()
    yard.neighbours[0] = IDLE_OUTWARD
    yard.run(2)
    yard.occupy("PA")
    assert not yard.logic.blocks[0].detector_failed


def test_a_shunting_route_is_cancelled_only_until_its_move_has_entered_it():
    yard = with_routes("3D-LA", station="djakovo")
    yard.occupy("T3")
    yard.settle()
    yard.do("cancel_route", "3D-LA")
    assert (yard.route("3D-LA").state, yard.aspect("3D")) == (CANCELLED, 3)
    assert (yard.refusal("cancel_route", "3D-LA"), yard.refusal("throw_point", "2")) == (
        "releasing",
        "locked",
    )
    yard.do("set_route", "3D-LA")
    yard.drive("T3", "5")
    assert (yard.refusal("cancel_route", "3D-LA"), yard.refusal("throw_point", "2")) == ("entered", "locked")


@pytest.mark.parametrize("arrives", [True, False])
def test_a_move_that_comes_or_goes_as_its_route_is_cancelled_never_makes_the_systems_differ(arrives):
    held = set()
    for cycles_before in range(-4, 6):
        yard = Yard("djakovo", systems=2)
        yard.set("T3.clear", arrives)
        yard.do("set_route", "3V-LB")
        cycles = count(-5)

        def cycle(yard=yard, cycles=cycles, at=-cycles_before):
            if next(cycles) == at:
                yard.set("T3.clear", not arrives)
            yard.run()

        yard.cycle = cycle
        for _ in range(5):
            cycle()
        assert yard.why_not("cancel_route", "3V-LB") == ""
        for _ in range(25):
            cycle()
        one, other = (system.logic.routes.held for system in yard.systems)
        assert one == other
        held.add(bool(one))
    assert held == {False, arrives}


def test_wagons_at_its_end_do_not_keep_a_shunting_route():
    yard = with_routes("2V-SPUR")
    yard.occupy("T2", "SPUR")
    yard.settle()
    yard.do("cancel_route", "2V-SPUR")
    yard.run(1, 16_500)  # 8 s to brake from 20 km/h, and 9 s to walk the 10 m to the joint
    assert yard.is_set("2V-SPUR")
    yard.run(1, 500)
    assert not yard.is_set("2V-SPUR")


def test_a_move_that_is_too_near_to_stop_holds_a_cancelled_route_from_the_section_before():
    for section, is_held in (("7", True), ("8", False)):
        yard = with_routes("4L-LA", station=djakovo_with_4l_at(37.070))
        yard.occupy(section)
        yard.settle()
        yard.do("cancel_route", "4L-LA")
        assert yard.is_set("4L-LA") == is_held


def djakovo_with_4l_at(km):
    keys = load_station("djakovo").model_dump(exclude_unset=True)
    signals = [one | {"km": km} if one["name"] == "4L" else one for one in keys["signal"]]
    return Station.model_validate(keys | {"signal": signals})


def test_a_train_releases_nothing_ahead_of_one_that_is_called_on_behind_it():
    yard = with_routes("C1-W")
    berth, *ahead = path_of(yard, "C1-W")
    for is_called_on in (True, False):
        held = yard.logic.routes.held
        yard.occupy(berth)
        yard.drive(berth, ahead[0])
        if is_called_on:
            yard.occupy(berth)
            yard.do("call_on", "C1")
            yard.vacate(berth)
        yard.drive(*ahead)
        assert (yard.logic.routes.held == held) == is_called_on
        if is_called_on:
            yard.route("C1-W").free()
            yard.vacate(ahead[-1])
            yard.do("force_route", "C1-W")


def test_a_cancelled_shunting_route_stays_locked_once_its_move_may_have_run_into_a_failed_section():
    yard = with_routes("4L-LA", station=djakovo_with_4l_at(37.070))
    berth, first, *_ = path_of(yard, "4L-LA")
    yard.occupy(first, "7")
    yard.settle()
    yard.do("cancel_route", "4L-LA")
    yard.drive("7", berth)
    yard.vacate(berth)
    assert yard.route("4L-LA").state == STOPPED


@pytest.mark.parametrize("section", ["PA", "EA", "1", "T1a"])
def test_an_exits_timed_release_starts_afresh_as_its_train_comes_towards_the_signal(section):
    yard = with_routes("D1-E", station=split_lipa())
    yard.do("release_route", "D1-E")
    yard.run(1, 5000)
    yard.occupy(section)
    assert yard.route("D1-E").left_ms == 10_000


@pytest.mark.parametrize(("waiting", "refusal"), [(["T1b"], "conflict"), ([], "")])
def test_an_exit_waits_for_a_train_that_runs_in_towards_another_but_not_for_its_own(waiting, refusal):
    yard = Yard("brijeg")
    yard.occupy("PA", *waiting)
    yard.do("set_route", "A-T1b")
    if waiting:
        yard.do("call_on", "A")
    yard.drive("PA", "EA", "1", "T1a", section_ms=20_000)
    yard.run(1, 20_000)
    yard.do("set_route", "C2-DOL")
    yard.do("cancel_route", "C2-DOL")
    assert (yard.route("A-T1b").state, yard.refusal("set_route", "C1-DOL")) == (ARRIVED, refusal)


def test_an_exit_waits_for_a_move_that_ends_short_of_its_train():
    yard = Yard("brijeg")
    yard.occupy("EA", "T1b")
    yard.do("set_route", "1V-T1a")
    yard.drive("EA", "1", "T1a", section_ms=20_000)
    yard.run(1, 20_000)
    yard.run(1, 30_000)
    assert (yard.is_set("1V-T1a"), yard.refusal("set_route", "C1-DOL")) == (False, "conflict")
    yard.do("set_route", "C2-DOL")
    yard.do("cancel_route", "C2-DOL")
    yard.run(1, 60_000)
    assert yard.refusal("set_route", "C1-DOL") == ""
