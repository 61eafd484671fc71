"""What the crossing tells a station, and the commands that it takes from there."""

import pytest

from crossing import causes, events, keys
from crossing.messages import ASKED_PAGE, PAGE_AT
from crossing.sequence import CLOSED, OPEN, PRE_RING
from crossing_line import messages
from line import FALLING, RISING
from station import LEFT, RIGHT, TRACKS, Station

CRAWL_MS = 420_000  # 1,000 m at 10 km/h, and a minute
AT_REST = messages.HEALTHY | messages.BARRIERS_UP


def page(command, selected=keys.ALL):
    return command + 1 << messages.COMMAND_AT | selected << messages.SELECTED_AT


def flags(station):
    station.run()
    return station.word & (1 << messages.NEWS_AT) - 1


def test_the_report_follows_a_closure():
    station = Station()
    assert (station.end.sections, station.end.asks, station.end.released) == (0, 0, 0)
    assert station.end.report(True, True) == AT_REST | messages.DISTURBED
    assert flags(station) == AT_REST
    station.press(keys.SWITCH_ON)
    closing = messages.HEALTHY | messages.WARNING | messages.SWITCHED_ON
    assert flags(station) == closing | messages.BARRIERS_UP
    station.run(11)
    assert flags(station) == closing
    station.run(5)
    assert flags(station) == closing | messages.BARRIERS_DOWN
    assert station.a.journal.of(events.COMMAND) == [(keys.SWITCH_ON, -1, True, events.PANEL)]
    assert station.a.journal.of(events.SIGNALS) == station.a.journal.of(events.PROLONGED) == []


def test_without_barriers_none_is_up_or_down_and_with_one_boom_astray_neither():
    assert flags(Station(barriers=None)) == messages.HEALTHY
    station = Station()
    for up, down in ((1, 2), (2, 1)):
        station.a.crossing.sense(up, down, 3, True)
        assert station.end.report(False, False) == 0


@pytest.mark.parametrize("name", ["DOOR_OPEN", "BATTERY_LOW", "MAINS_LOST", "CHARGER_LOST"])
def test_each_supply_has_its_flag(name):
    station = Station()
    station.a.alarms.report(getattr(causes, name))
    assert not station.end.report(False, False) & messages.HEALTHY
    assert flags(station) == AT_REST | getattr(messages, name)


def test_the_news_steps_once_with_each_new_fault_or_disturbance():
    station, news = Station(), []
    for cause in (
        causes.DOOR_OPEN,
        causes.DOOR_OPEN,
        causes.BOOM_BROKEN,
        causes.LAMP_DIM,
        causes.METER_WRONG,
    ):
        station.a.alarms.report(cause)
        station.run()
        news.append(station.word >> messages.NEWS_AT)
    assert news == [1, 1, 2, 3, 0]
    for cause in (causes.LAMP_STUCK_ON, causes.MAINS_LOST):
        station.a.alarms.report(cause)
    station.run()
    assert station.word >> messages.NEWS_AT == 1


def test_sections_that_are_not_clear_are_told_and_the_disturbed_ones_twice():
    station = Station()
    station.roll("P4", FALLING)
    station.a.section("B").disturb()
    station.run()
    assert (
        station.end.sections
        == 0b110 << messages.OCCUPIED_SECTIONS_AT | 0b010 << messages.DISTURBED_SECTIONS_AT
    )


def test_agreeing_contacts_are_a_fault():
    station = Station("block")
    station.order = messages.CONTACTS_AGREE
    station.run()
    assert station.alarms() == {causes.SIGNAL_CONTACTS: 0}


def test_a_command_acts_once_and_never_if_it_stood_when_the_line_came_up():
    station = Station()
    station.command(keys.ARM_FORCED_RESET, 2)
    station.a.journal.records.clear()
    block = page(keys.BLOCK, 2)
    for heard in (block, block, 0, block, block, -1, page(keys.UNBLOCK), 0, page(keys.NONE, 3)):
        station.end.hear_command(heard)
    assert station.a.journal.of(events.COMMAND) == [(keys.BLOCK, 1, True, events.PANEL)]
    assert flags(station) >> messages.BLOCKED_AT == RIGHT


@pytest.mark.parametrize("command", range(15))
def test_the_station_has_only_the_commands_of_its_panel(command):
    station = Station(reset_wait_s=0)
    station.a.alarms.report(causes.SIMULATED_FAULT)
    station.run()
    station.a.alarms.step(1000)
    station.press(keys.ARM_FORCED_RESET)
    station.press(command)
    offered = (
        keys.SWITCH_ON,
        keys.SWITCH_OFF,
        keys.ARM_FORCED_RESET,
        keys.BLOCK,
        keys.UNBLOCK,
        keys.BASIC_STATE,
    )
    last = station.a.journal.of(events.COMMAND)[-1]
    if command != messages.PROLONG:
        assert (last[0], *last[2:]) == (command, command in offered, events.PANEL)
        assert command in offered or last[1] == keys.ALL - 1


@pytest.mark.parametrize(("still_ms", "is_allowed"), [(CRAWL_MS - 1, False), (CRAWL_MS, True)])
@pytest.mark.parametrize("moved", ["P1", "R1", "P2", "P4"])
def test_the_basic_state_waits_for_the_slowest_train_between_two_points(still_ms, is_allowed, moved):
    station = Station()
    station.roll("P1 P2", RISING, 0, 2)
    station.roll("P1", RISING, 0, 2)
    station.run(60)
    station.roll(moved, FALLING if moved == "P4" else RISING)
    station.run()
    station.run(1, still_ms)
    assert bool(station.word & messages.RESET_ALLOWED) == is_allowed
    station.press(keys.ARM_FORCED_RESET)
    station.press(keys.BASIC_STATE)
    assert (station.a.states() == "clear clear clear") == is_allowed


def test_a_reset_is_allowed_only_where_there_is_something_to_reset():
    station = Station()
    station.press(keys.ARM_FORCED_RESET)
    station.press(keys.BASIC_STATE)
    assert not station.a.journal.of(events.COMMAND)[-1][2]
    station.run(60)
    assert not station.word & messages.RESET_ALLOWED


def test_with_every_section_clear_a_fault_may_be_reset_after_the_sites_own_wait():
    station = Station()
    station.a.alarms.report(causes.SIMULATED_FAULT)
    station.run(1, 0)
    station.run(1, 999)
    assert not station.word & messages.RESET_ALLOWED
    station.run(1, 1)
    assert station.word & messages.RESET_ALLOWED
    station.a.point("P1").touched(RISING)
    station.press(keys.ARM_FORCED_RESET)
    station.press(keys.BASIC_STATE)
    assert not station.a.journal.counters[events.BASIC_STATE_COUNTER], "not from a train's first touch on"


@pytest.mark.parametrize("passed", ["P1", "P1 HL1"])
def test_no_reset_is_allowed_while_a_train_stands_at_a_halt(passed):
    station = Station(track=[TRACKS[0] | {"halt": [{"between_m": [-600, -400]}]}])
    station.roll(passed)
    station.run(30)
    station.run(1, CRAWL_MS)
    assert bool(station.word & messages.RESET_ALLOWED) == (passed == "P1")


@pytest.mark.parametrize(("passed", "direction"), [("P1", RISING), ("P4", FALLING), ("", RISING)])
def test_nor_while_one_may_stand_at_a_halt_whose_count_is_lost(passed, direction):
    station = Station(track=[TRACKS[0] | {"halt": [{"between_m": [400, 600]}]}])
    station.roll(passed, direction)
    for system in station.systems:
        system.point("HR1").miscounted()
    station.run(30)
    station.run(1, CRAWL_MS)
    assert bool(station.word & messages.RESET_ALLOWED) == (passed != "P4")


def prolonged(*ways, **site):
    station = Station(*ways, **site)
    station.roll("P1")
    station.run(20)
    station.press(messages.PROLONG)
    station.run()
    station.roll("R1 P2 P3 R2 P4")
    assert (station.run(60), bool(station.word & messages.PROLONGED)) == ([CLOSED, CLOSED], True)
    return station


@pytest.mark.parametrize(("points", "direction"), [("P1 P2 P3 P4", RISING), ("P4 P3 P2 P1", FALLING)])
def test_a_prolonged_activation_ends_by_itself_behind_the_next_train(points, direction):
    station = prolonged()
    station.press(messages.PROLONG)
    station.roll(points[:2], direction)
    assert station.run(30) == [CLOSED, CLOSED]
    station.roll(points[3:], direction)
    assert (station.run(30), station.alarms()) == ([OPEN, OPEN], {})
    assert station.a.journal.of(events.PROLONGED) == [(True,), (False,)]


def test_it_outlasts_a_stray_pulse_a_waiting_train_and_a_blocked_one_but_not_a_route():
    station = prolonged("route", "block")
    station.say(at_stop=RIGHT, asks=0)
    station.roll("P4", FALLING)
    station.a.point("P1").touched(RISING)
    station.run()
    station.command(keys.BLOCK, 1)
    station.a.point("P1").passed(RISING, 0)
    station.run()
    assert station.a.crossing.commands.prolonged
    station.say(at_stop=RIGHT, asks=LEFT)
    assert not station.a.crossing.commands.prolonged


def test_a_block_that_is_ready_does_not_end_it_and_a_train_on_the_last_of_four_tracks_is_the_first():
    station = prolonged("block")
    station.say(asks=LEFT)
    assert station.a.crossing.commands.prolonged
    station = Station(track=[TRACKS[0] | {"name": name, "repeaters_m": None} for name in "1234"])
    station.roll("4.P4", FALLING)
    station.roll("1.P1")
    station.run()
    station.press(messages.PROLONG)
    station.run(2)
    assert station.a.crossing.commands.prolonged


@pytest.mark.parametrize("command", [keys.SWITCH_OFF, keys.BASIC_STATE])
def test_an_operator_ends_it_too(command):
    station = prolonged()
    station.command(keys.ARM_FORCED_RESET, keys.ALL)
    station.command(command, keys.ALL)
    assert station.run(30) == [OPEN, OPEN]
    assert station.a.journal.of(events.PROLONGED) == [(True,), (False,)]


def test_an_open_road_is_not_prolonged():
    station = Station()
    station.press(messages.PROLONG)
    assert station.run() == [OPEN, OPEN]


@pytest.mark.parametrize(("heard", "alarms"), [(ASKED_PAGE, {}), (0, {causes.STATES_DIFFER: 0})])
def test_a_route_that_reaches_one_system_closes_the_road_and_is_no_fault_once_that_says_so(heard, alarms):
    station = Station("route")
    station.say(asks=LEFT)
    far = station.ends.pop(station.b)
    far.hear(0, 0)
    assert station.phases() == [PRE_RING, PRE_RING]
    for _ in range(80):
        far.hear_partner(heard << PAGE_AT | 0xF0)
        far.hear(0, 20)
        station.run()
    assert station.alarms() == alarms


def test_the_partners_word_that_it_is_asked_stands_for_a_second():
    station = Station()
    assert not (station.run(1, 0) and station.a.crossing.partner_is_asked)
    station.end.hear_partner(ASKED_PAGE << PAGE_AT)
    assert station.run(1, 999) and station.a.crossing.partner_is_asked  # noqa: PT018
    station.run(1, 1)
    assert not station.a.crossing.partner_is_asked


@pytest.mark.parametrize("said", [{"at_stop": RIGHT}, {}])
@pytest.mark.parametrize(
    ("passed", "direction", "is_allowed"),
    [("P4", FALLING, False), ("P4 R2", FALLING, False), ("P1 P2 P3", RISING, False), ("P1", RISING, True)],
)
def test_no_reset_is_allowed_while_a_train_waits_at_a_signal(said, passed, direction, is_allowed):
    station = Station(None, "block", leave_timeout_s=3600)
    station.say(**said)
    station.roll(passed, direction)
    station.run(30)
    station.run(1, CRAWL_MS)
    assert bool(station.word & messages.RESET_ALLOWED) == is_allowed


def test_nor_while_the_block_tells_of_one_that_is_not_counted():
    station = Station(None, "block")
    station.say(occupied=RIGHT)
    station.roll("P1")
    station.run(30)
    station.run(1, CRAWL_MS)
    assert not station.word & messages.RESET_ALLOWED


@pytest.mark.parametrize("news", [("failed", False), ("miscounted",)])
def test_the_wait_for_a_reset_begins_again_when_a_point_has_been_blind(news):
    station = Station()
    station.a.point("P1").failed(True)
    station.run(30)
    station.run(1, CRAWL_MS)
    assert station.word & messages.RESET_ALLOWED
    getattr(station.a.point("P1"), news[0])(*news[1:])
    station.run(2)
    assert not station.word & messages.RESET_ALLOWED


@pytest.mark.parametrize("then", [{"at_stop": LEFT}, {}])
@pytest.mark.parametrize("meanwhile", [{}, {"at_stop": LEFT, "asks": LEFT}])
def test_a_waiting_train_is_not_forgotten_over_a_lost_link_or_a_cancelled_route(meanwhile, then):
    station = Station("route-and-strike-in")
    station.say(at_stop=LEFT)
    station.roll("P1")
    for said in (meanwhile, then):
        station.say(**said)
        station.run(30)
        station.run(1, CRAWL_MS)
    assert not station.word & messages.RESET_ALLOWED


def test_nor_is_one_whose_signal_was_put_back_before_it():
    station = Station("route-and-strike-in")
    station.say(asks=LEFT)
    station.roll("P1")
    station.say(at_stop=LEFT)
    station.roll("R1")
    station.run(30)
    station.run(1, CRAWL_MS)
    assert not station.word & messages.RESET_ALLOWED


def test_a_leaving_train_that_holds_the_road_is_not_the_next_one():
    assert prolonged(hold_until_clear=True).a.crossing.commands.prolonged


def test_a_route_that_is_heard_again_after_a_lost_link_is_not_the_next_one():
    station = Station("route")
    station.say(asks=LEFT)
    station.press(messages.PROLONG)
    station.run()
    for heard, asks in ((-1, 0), (0, LEFT), (0, 0)):
        station.end.hear_command(heard)
        station.say(asks=asks)
    assert station.a.crossing.commands.prolonged


@pytest.mark.parametrize("then", [keys.SWITCH_OFF, keys.BASIC_STATE, None])
def test_a_lost_line_keeps_a_routes_road_closed_until_it_is_back_or_somebody_at_the_cabinet_says(then):
    station = Station("route")
    station.press(keys.NONE)
    station.say(asks=LEFT)
    for _ in range(2):
        for end in station.ends.values():
            end.hear_command(-1)
        station.say()
        assert station.run(200) == [CLOSED, CLOSED]
    if then is None:
        station.press(keys.NONE)
    for system in station.systems if then else ():
        for command in (keys.ARM_FORCED_RESET, then):
            system.crossing.commands.carry_out(command, keys.ALL, events.KEY)
        station.ends[system].hear_command(-1)
    assert station.run(200) == [OPEN, OPEN]


@pytest.mark.parametrize(("by", "asks"), [("route", 0), ("route-and-strike-in", LEFT)])
def test_a_lost_line_closes_no_road_that_was_open(by, asks):
    station = Station(by)
    station.press(keys.NONE)
    station.say(asks=asks)
    station.end.hear_command(-1)
    station.say()
    assert station.run(200) == [OPEN, OPEN]


@pytest.mark.parametrize("by", ["route-and-strike-in", "block"])
def test_an_interlockings_route_closes_the_road_before_its_release_whatever_the_site_says(by):
    station = Station(by)
    station.order = messages.ROUTES_CLOSE | LEFT << messages.ASKS_AT
    assert (station.run(3), station.released()) == ([PRE_RING, PRE_RING], 0)
    assert (station.run(300), station.released()) == ([CLOSED, CLOSED], LEFT)


def test_an_interlocking_gets_its_release_only_after_the_whole_warning():
    waits = []
    for flag in (0, messages.ROUTES_CLOSE):
        station = Station("route", barriers=None)
        station.order = flag | LEFT << messages.ASKS_AT
        assert any(station.run() and station.released() for _ in range(300))
        assert not station.word & messages.BARRIERS_UP
        waits.append(station.a.crossing.sequence.warning_ms)
    assert waits[0] < 5400 <= waits[1]


def test_an_interlocking_is_told_that_the_road_is_not_closed_until_the_whole_warning_has_run():
    station = Station("route")
    station.order = messages.ROUTES_CLOSE | LEFT << messages.ASKS_AT
    assert (station.run(200), station.word & messages.BARRIERS_UP) == ([CLOSED, CLOSED], messages.BARRIERS_UP)


def test_a_failed_panels_route_keeps_the_road_closed_and_gets_no_release():
    station = Station("route")
    station.say(asks=LEFT)
    station.order |= messages.HOLDS_ONLY
    assert (station.run(300), station.released(), station.end.asks) == ([CLOSED, CLOSED], 0, 0)


def test_a_lost_line_to_an_interlocking_closes_the_road_since_a_train_may_be_called_on():
    station = Station("route")
    station.press(keys.NONE)
    station.order = messages.ROUTES_CLOSE
    assert station.run(3) == [OPEN, OPEN]
    station.say()
    for end in station.ends.values():
        end.hear_command(-1)
    assert station.run(200) == [CLOSED, CLOSED]


def test_a_failed_panel_holds_the_road_only_for_a_route_that_was_heard_while_it_was_sound():
    station = Station("route", "route")
    station.say(asks=RIGHT)
    station.say()
    station.order = messages.HOLDS_ONLY | LEFT << messages.ASKS_AT
    assert station.run(200) == [OPEN, OPEN]


def test_only_the_basic_state_can_forget_a_train_from_afar():
    station = Station("route-and-strike-in")
    station.roll("P1")
    station.press(keys.SWITCH_OFF)
    assert not station.a.crossing.commands.was_reset_unseen


def test_one_signals_route_does_not_change_how_the_others_closes_the_road():
    station = Station("route", "route-and-strike-in")
    station.say(asks=LEFT)
    station.say(asks=RIGHT)
    assert station.run(200) == [OPEN, OPEN]
    station.say(asks=LEFT | RIGHT)
    assert station.run(200) == [CLOSED, CLOSED]


def reset_from_afar(by, has_lost_count=True):
    station = Station(by)
    station.say(at_stop=LEFT)
    for system in station.systems:
        if has_lost_count == "a stuck head":
            system.stick("P1")
        elif has_lost_count:
            system.point("P1").miscounted()
        system.alarms.report(causes.SIMULATED_FAULT)
    station.run(30)
    station.run(1, CRAWL_MS)
    for _ in range(2):
        station.press(keys.ARM_FORCED_RESET)
        station.press(keys.BASIC_STATE)
    assert (station.run(90), station.alarms()) == ([OPEN, OPEN], {})
    return station


@pytest.mark.parametrize(
    ("by", "has_lost_count", "phase"),
    [
        ("route-and-strike-in", True, CLOSED),
        ("route-and-strike-in", False, OPEN),
        ("block", True, OPEN),
        ("route-and-strike-in", "a stuck head", CLOSED),
    ],
)
def test_after_a_reset_from_afar_a_route_closes_the_road_for_a_train_that_may_be_forgotten(
    by, has_lost_count, phase
):
    station = reset_from_afar(by, has_lost_count)
    for _ in range(2):
        station.say(at_stop=LEFT, asks=LEFT)
        station.cycles_until_released()
        assert station.phases() == [phase, phase]
        station.say(asks=LEFT)
        station.say(at_stop=LEFT)
        station.run(90)


@pytest.mark.parametrize(("ended_by", "phase"), [("a counted train", CLOSED), ("the cabinet", OPEN)])
def test_that_lasts_until_the_basic_state_is_given_where_the_track_is_seen(ended_by, phase):
    station = reset_from_afar("route-and-strike-in")
    if ended_by == "the cabinet":
        station.command(keys.ARM_FORCED_RESET, keys.ALL)
        station.command(keys.BASIC_STATE, keys.ALL)
    station.say(asks=LEFT)
    station.roll("P1")
    station.run(90)
    station.say(at_stop=LEFT, asks=LEFT)
    station.roll("R1 P2 P3 R2 P4")
    assert station.run(90) == [phase, phase], "the forgotten train may have left on the other's count"
