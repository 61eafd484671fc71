"""Both systems together, with barriers and lamps: either closes the road, and opening takes both."""

import pytest

from crossing import causes, events, keys
from crossing.approach import DUE
from crossing.crossing import NO_VOTE
from crossing.flasher import LEFT, RIGHT
from crossing.messages import HOLDS_AT, PHASE_AT, PROTECTS_AT, SWITCHED_ON, WANTS_CLOSED
from crossing.sequence import CLOSED, LOWERING, OPEN, PRE_RING, RAISING
from detection.causes import SECTION_DISTURBED
from detection.section import DISTURBED, FORCED, OCCUPIED
from doubles import raised
from line import FALLING, RISING, Line
from tables import TRACK
from vital.messages import FAULT

# In cycles of 20 ms: a hold of 10, a pre-ring of 10 with the lights' lead, and 5 for a boom to travel.
BARRIERS = {"pre_ring_s": 0.11, "lower_s": [0.1, 0.2], "raise_s": [0.1, 0.2]}
DELAY = {"max_delay_s": 3, "max_acceleration_ms2": 0}
TWO_TRACKS = [TRACK, TRACK | {"name": "2"}]
TRAVEL = 5


class Both:
    def __init__(self, barriers=BARRIERS, settle=30, **site):
        site = {"hold_s": 0.2, "barriers": barriers and BARRIERS | barriers} | site
        self.systems = self.a, self.b = Line(0, **site), Line(1, **site)
        self.height = 0  # of the one pair of booms
        self.intact, self.road_is_clear, self.lamps_work, self.link_is_up = 3, True, True, True
        self.run(settle)
        assert self.phases() == [OPEN, OPEN]
        for system in self.systems:
            system.journal.records.clear()
            system.journal.counters.clear()

    def run(self, cycles=1, elapsed_ms=20, systems=None):
        for _ in range(cycles):
            is_held = self.a.crossing.sequence.holds & self.b.crossing.sequence.holds
            self.height = min(self.height + 1, TRAVEL) if is_held else max(self.height - 1, 0)
            for system in systems or self.systems:
                self._cycle(system, elapsed_ms, is_new=not systems)
        return self.phases()

    def _cycle(self, system, elapsed_ms, is_new):
        crossing, partner = system.crossing, self.systems[system is self.a]
        vote = partner.crossing.vote if self.link_is_up else NO_VOTE
        system.alarms.step(elapsed_ms)
        crossing.sense(3 * (self.height == TRAVEL), 3 * (self.height == 0), self.intact, self.road_is_clear)
        currents = crossing.lamps.currents
        for lamp in range(currents.count):
            is_lit = self.lamps_work and crossing.signals.shown >> lamp & 1
            currents.readings[lamp] = system.table["lamp_limits"][2] * is_lit
        crossing.watch(vote, is_new, elapsed_ms)
        healthy = self.link_is_up and not system.alarms.faults and not partner.alarms.faults
        crossing.decide(healthy, False, vote, is_new, elapsed_ms)

    def roll(self, *where):
        for system in self.systems:
            system.roll(*where)

    def command(self, command, selected=0, systems=None):
        for system in systems or self.systems:
            system.crossing.commands.carry_out(command, selected, events.KEY)

    def phases(self):
        return [system.crossing.sequence.phase for system in self.systems]

    def protected(self):
        return [system.crossing.protected for system in self.systems]

    def alarms(self):
        return raised(self.a.alarms) | raised(self.b.alarms)


def test_at_power_up_it_votes_to_close_protects_nothing_and_reports_its_sections():
    line = Line(commissioned=False)
    crossing = line.crossing
    assert (crossing.vote, crossing.protected, crossing.bell) == (WANTS_CLOSED, 0, False)
    assert line.journal.of(events.SECTION) == [(number, DISTURBED, 0) for number in range(3)]
    for number in range(3):
        line.alarms.step(1000)
        crossing.decide(True, False, 0, True, 20)
        assert raised(line.alarms) == {SECTION_DISTURBED: number}
        line.track.reset(crossing.sections[number], FORCED)
    line.alarms.step(1000)
    crossing.decide(True, False, 0, True, 20)
    assert raised(line.alarms) == {}


def test_a_passage_closes_and_opens_the_road_and_is_journalled_alike_by_both():
    both = Both()
    both.roll("P1", RISING, 0, 2)
    assert both.run(20) == [CLOSED, CLOSED]
    assert both.protected() == [1, 1]
    both.roll("P2 P3", RISING, 0, 2)
    assert both.run(25) == [OPEN, OPEN]
    assert both.alarms() == {}
    for journal in (both.a.journal, both.b.journal):
        assert journal.of(events.PHASE) == [(PRE_RING,), (LOWERING,), (CLOSED,), (RAISING,), (OPEN,)]
        assert journal.of(events.BARRIERS) == [(0, 0), (0, 3), (0, 0), (3, 0)]
        assert journal.of(events.PROTECTED) == [(1,), (0,)]
        assert journal.of(events.SECTION)[0] == (0, OCCUPIED, 0)
        assert len(journal.of(events.SECTION)) == 5
        assert journal.counters[events.CLOSURE_COUNTER] == 1


@pytest.mark.parametrize("seer", [0, 1])
def test_a_sign_of_a_train_for_one_cycle_on_one_system_switches_both_on_for_the_hold_time(seer):
    both = Both(barriers=None)
    both.systems[seer].rock("P4", FALLING)
    assert both.run(2) == [CLOSED, CLOSED]
    assert both.run(1, 179) == [CLOSED, CLOSED]
    both.run(1, 1)
    assert both.run(1, 0) == [OPEN, OPEN]


@pytest.mark.parametrize("keeper", [0, 1])
def test_the_warning_ends_only_when_both_agree_and_one_alone_protects_nothing(keeper):
    both = Both()
    both.roll("P1")
    both.run(20)
    both.systems[1 - keeper].roll("P1", FALLING)
    assert both.run(40) == [CLOSED, CLOSED]
    assert both.protected() == [0, 0]


def test_the_earlier_of_the_two_systems_deadlines_wins():
    both = Both(speed_delay=DELAY | {"max_delay_s": 60, "speed_margin": 0})
    both.a.roll("P1", RISING, 10_000)
    both.b.roll("P1", RISING, 25_000)
    assert both.run(1, 9919) == [OPEN, OPEN]
    both.run(1, 1)
    assert both.run(1, 0) == [PRE_RING, PRE_RING]


def test_a_train_on_the_other_track_keeps_the_road_closed_and_each_approach_is_protected_apart():
    both = Both(track=TWO_TRACKS)
    both.roll("P1")
    both.roll("2.P4", FALLING)
    both.run(20)
    assert both.protected() == [0b1001] * 2
    both.roll("P2 P3")
    assert both.run(30) == [CLOSED, CLOSED]
    assert both.protected() == [0b1000] * 2


def test_switching_off_ends_a_manual_switch_on_but_never_a_trains_demand():
    both = Both()
    both.command(keys.SWITCH_ON)
    assert (both.run(20), both.protected()) == ([CLOSED, CLOSED], [0, 0])
    assert (both.a.crossing.vote >> PHASE_AT & 7, both.a.crossing.vote & SWITCHED_ON) == (CLOSED, SWITCHED_ON)
    both.command(keys.SWITCH_OFF)
    assert both.run(25) == [OPEN, OPEN]
    both.roll("P1")
    both.command(keys.SWITCH_OFF)
    assert both.run(40) == [CLOSED, CLOSED]


def test_a_fault_closes_the_road_lights_first_and_protects_nothing():
    both = Both()
    both.b.alarms.report(causes.METER_WRONG)
    assert (both.run(10), both.height) == ([PRE_RING, PRE_RING], TRAVEL)
    both.roll("P1")
    assert (both.run(10), both.protected()) == ([CLOSED, CLOSED], [0, 0])


@pytest.mark.parametrize(("survivor", "side"), [(0, RIGHT), (1, LEFT)])
def test_without_its_partner_a_system_lights_its_own_side_first_and_keeps_the_order(survivor, side):
    both = Both()
    system = both.systems[survivor]
    system.crossing.pages.pass_on(keys.SWITCH_ON, 0)
    system.crossing.flasher.begin_with(1 - side)
    both.link_is_up = False
    assert both.run(10) == [PRE_RING, PRE_RING]
    assert (system.crossing.flasher.side, system.crossing.flasher.cycle) == (side, 9 + 25 * survivor)
    assert not system.crossing.pages.is_passing_on()
    assert (both.run(10), both.alarms()) == ([CLOSED, CLOSED], {})


def test_barriers_that_fall_with_a_dead_partner_are_followed_and_are_no_fault_of_theirs():
    both = Both()
    both.link_is_up = False
    both.b.crossing.sequence.holds = 0
    assert both.run(2, systems=[both.a])[0] == LOWERING
    assert both.run(30, systems=[both.a])[0] == CLOSED
    assert both.alarms() == {}


def test_b_flashes_in_step_with_a_and_a_keeps_its_own_beat_through_a_closure():
    both = Both()
    a, b = both.a.crossing.flasher, both.b.crossing.flasher
    a.cycle, b.cycle = 40, 10
    both.roll("P1")
    both.run()
    assert (a.cycle, b.cycle) == (41, 42)
    both.run(3, systems=[both.b])
    assert b.cycle == 45


def test_b_follows_a_leader_at_any_cycle_of_the_beat():
    both = Both()
    both.a.crossing.flasher.cycle = 49
    both.run()
    assert both.b.crossing.flasher.cycle == 1


@pytest.mark.parametrize(("bells", "rings_when_down"), [("throughout", True), ("until-down", False)])
def test_bells_ring_throughout_or_until_the_barriers_are_down(bells, rings_when_down):
    both = Both(road_signals={"bells": bells})
    rung = {}
    for points in ("P1", "P2 P3"):
        both.roll(points)
        for _ in range(25):
            phase = both.run()[0]
            rung[phase] = both.a.crossing.bell
    assert rung == {
        PRE_RING: True,
        LOWERING: True,
        CLOSED: rings_when_down,
        RAISING: rings_when_down,
        OPEN: False,
    }


@pytest.mark.parametrize(
    ("command", "selected"), [(keys.SWITCH_ON, 0), (keys.BLOCK, 1), (keys.BLOCK, keys.ALL)]
)
def test_a_command_that_reaches_one_system_alone_is_a_fault_of_the_pair(command, selected):
    both = Both()
    both.command(command, selected, [both.a])
    both.run(10)
    assert causes.STATES_DIFFER in both.alarms()


def test_a_system_that_shows_another_phase_is_found():
    both = Both()
    both.b.crossing.sequence.step = lambda *_: None
    both.roll("P1")
    both.run(10)
    assert raised(both.a.alarms) == {causes.STATES_DIFFER: 0}


def test_an_old_vote_is_not_compared_again():
    both = Both()
    both.command(keys.SWITCH_ON, systems=[both.a])
    both.run(9, systems=[both.a])
    both.run(1, 160, systems=[both.a])
    both.run(9, 10, systems=[both.a])
    assert causes.STATES_DIFFER not in raised(both.a.alarms)


def test_counts_that_differ_are_found_through_the_pages():
    both = Both()
    both.roll("P1")
    both.a.roll("P1")
    for _ in range(12):
        both.run()
        both.a.crossing.pages.hear(both.b.crossing.pages.next_page())
    assert [both.a.alarms.faults, both.b.crossing.pages.next_page() >> 4 & 8191] == [1, OCCUPIED | 1 << 2]


@pytest.mark.parametrize("why", ["unheard", "silent", "another aspect", None])
def test_the_partners_lamps_are_judged_only_on_its_fresh_word_that_it_shows_the_same(why):
    both = Both(road_signals={"types": ["red-green"]})
    both.lamps_work = False
    both.a.crossing.lamps.step = lambda *_: None
    if why == "another aspect":
        both.a.crossing.signals.step = lambda *_: None
        both.a.crossing.signals.aspect = 0
    both.link_is_up = why != "unheard"
    both.run(5, systems=[both.b] if why == "silent" else None)
    assert (causes.LAMP_DARK in raised(both.b.alarms)) == (why is None)


def test_a_train_is_not_protected_by_lamps_that_do_not_light():
    both = Both()
    both.lamps_work = False
    both.roll("P1")
    both.run(3)
    assert (both.protected(), both.alarms()) == ([0, 0], {})


def test_a_train_is_not_protected_on_a_track_with_a_disturbed_section():
    both = Both()
    both.roll("P1")
    both.a.point("P4").miscounted()
    both.run(20)
    assert both.protected() == [0, 0]
    assert both.b.crossing.vote >> PROTECTS_AT == 1


def test_a_blocked_approach_neither_closes_the_road_nor_is_protected_and_the_other_is():
    both = Both()
    both.command(keys.BLOCK, 1)
    both.roll("P1")
    assert (both.run(20), both.protected()) == ([OPEN, OPEN], [0, 0])
    both.roll("P4", FALLING)
    assert (both.run(20), both.protected()) == ([CLOSED, CLOSED], [0b10, 0b10])


def test_a_switched_off_train_is_a_disturbance_and_is_protected_again_only_after_a_whole_warning():
    both = Both(auto_off_s=0.6, warning_s=0.59, barriers={"reserve_s": 0.1})
    both.roll("P4", FALLING)
    assert (both.run(55), both.protected(), both.alarms()) == ([OPEN, OPEN], [0, 0], {causes.SWITCHED_OFF: 1})
    both.roll("P4", FALLING)
    assert (both.run(13), both.protected()) == ([LOWERING, LOWERING], [0, 0])
    assert (both.run(12), both.protected()) == ([CLOSED, CLOSED], [0, 0])
    assert (both.run(3), both.protected()) == ([CLOSED, CLOSED], [0b10, 0b10])


@pytest.mark.parametrize(("min_open_s", "phase"), [(0.58, RAISING), (0.581, CLOSED)])
def test_the_road_does_not_open_for_less_than_min_open_s_before_a_known_closure(min_open_s, phase):
    """The hold ends with 2,780 ms of delay left, of which raising takes 200 and red with yellow 2,000."""
    signals = {"types": ["traffic-light"], "yellow_s": 1}
    both = Both(
        {"pre_ring_s": 1.1}, speed_delay=DELAY, min_open_s=min_open_s, road_signals=signals, settle=170
    )
    both.command(keys.SWITCH_ON)
    assert both.run(70) == [CLOSED, CLOSED]
    both.roll("P1", RISING, 10_000)
    both.run()
    both.command(keys.SWITCH_OFF)
    both.run(10)
    assert both.run(1, 0) == [phase, phase]


@pytest.mark.parametrize(
    ("when", "min_open_s", "phase"), [(OPEN, 100, OPEN), (RAISING, 100, PRE_RING), (RAISING, 0, OPEN)]
)
def test_a_closure_that_becomes_known_stops_the_road_opening_briefly_but_never_closes_it(
    when, min_open_s, phase
):
    both = Both(speed_delay=DELAY, min_open_s=min_open_s)
    if when == RAISING:
        both.command(keys.SWITCH_ON)
        both.run(20)
        both.command(keys.SWITCH_OFF)
        assert both.run(12) == [RAISING, RAISING]
    both.roll("P1", RISING, 10_000)
    assert (both.run(10), both.protected()) == ([phase, phase], [1, 1])


@pytest.mark.parametrize(("min_open_s", "phase"), [(2.98, RAISING), (2.981, LOWERING)])
def test_once_the_barriers_rise_their_travel_no_longer_counts_against_opening(min_open_s, phase):
    """One cycle after the strike-in, 2,980 ms of delay are left."""
    both = Both({"on_new_demand": "fall"}, speed_delay=DELAY, min_open_s=min_open_s)
    both.command(keys.SWITCH_ON)
    both.run(20)
    both.command(keys.SWITCH_OFF)
    assert both.run(12) == [RAISING, RAISING]
    both.roll("P1", RISING, 10_000)
    assert both.run() == [phase, phase]


@pytest.mark.parametrize(("points", "phase"), [("2.P1", RAISING), ("2.P1 2.P2", LOWERING)])
def test_rising_barriers_turn_round_for_a_train_that_is_too_near_on_any_track(points, phase):
    both = Both(track=TWO_TRACKS)
    both.command(keys.SWITCH_ON)
    both.run(20)
    both.command(keys.SWITCH_OFF)
    assert both.run(13) == [RAISING, RAISING]
    both.roll(points)
    assert both.run() == [phase, phase]


def test_an_obstacle_holds_the_barriers_and_the_train_is_not_protected_but_in_a_fault_they_fall():
    both = Both({"obstacle_holds": "all"})
    both.road_is_clear = False
    both.roll("P1")
    both.run(10)
    assert (both.protected(), both.alarms()) == ([1, 1], {})
    both.run(10)
    assert (both.height, both.protected(), both.alarms()) == (TRAVEL, [0, 0], {causes.OBSTACLE: 0})
    both.a.alarms.report(causes.METER_WRONG)
    assert both.run(10) == [CLOSED, CLOSED]


def test_a_detector_that_sees_a_clear_road_holds_nothing():
    both = Both({"obstacle_holds": "all"})
    both.roll("P1")
    assert both.run(20) == [CLOSED, CLOSED]


@pytest.mark.parametrize(("rule", "phase"), [("stay-closed", CLOSED), ("reopen", OPEN)])
def test_a_broken_boom_closes_the_road_each_time_and_by_option_it_reopens(rule, phase):
    both = Both({"after_broken_boom": rule})
    for _ in range(2):
        both.intact = 1
        assert both.run(32) == [CLOSED, CLOSED]
        assert (both.run(25), both.alarms()) == ([phase, phase], {causes.BOOM_BROKEN: 1})
        both.intact = 3
        both.run(15)
        both.command(keys.RESET_FAULTS)
        assert both.run(25) == [OPEN, OPEN]


@pytest.mark.parametrize("trouble", ["a second fault", "another fault alone", "no link"])
def test_nothing_but_a_broken_boom_lets_the_road_reopen_in_a_fault(trouble):
    both = Both({"after_broken_boom": "reopen"})
    both.intact = 3 if trouble == "another fault alone" else 1
    both.run(15)
    both.link_is_up = trouble != "no link"
    for system in both.systems if both.link_is_up else ():
        system.alarms.report(causes.METER_WRONG)
    assert both.run(60) == [CLOSED, CLOSED]
    assert all(system.crossing.vote & WANTS_CLOSED for system in both.systems)


def test_a_vote_that_says_nothing_but_fault_is_still_a_vote():
    crossing = Line().crossing
    crossing.pages.pass_on(keys.SWITCH_ON, 0)
    crossing.watch(FAULT, True, 20)
    assert crossing.pages.is_passing_on()


@pytest.mark.parametrize("approach", range(1, 9))
def test_the_systems_compare_which_approaches_are_blocked_on_four_tracks(approach):
    both = Both(track=[TRACK | {"name": name} for name in "1234"])
    for command in (keys.BLOCK, keys.UNBLOCK):
        both.command(command, approach)
        both.run(16)
        assert both.a.alarms.faults == both.b.alarms.faults == 0
    both.command(keys.BLOCK, approach, [both.a])
    both.command(keys.BLOCK, approach % 8 + 1, [both.b])
    both.run(16)
    assert causes.STATES_DIFFER in both.alarms()


def test_a_boom_that_is_broken_at_power_up_does_not_let_the_road_open_before_it_has_closed():
    line = Line(barriers={"after_broken_boom": "reopen"})
    line.alarms.report(causes.BOOM_BROKEN)
    line.crossing.decide(False, False, 0, True, 60_000)
    assert line.crossing.vote & WANTS_CLOSED


def test_barriers_that_the_partner_alone_lets_go_have_not_moved_unasked():
    both = Both()
    both.a.crossing.sequence.step = lambda *_: None
    both.command(keys.SWITCH_ON)
    both.run(40)
    assert (both.height, list(both.alarms())) == (0, [causes.STATES_DIFFER])


def test_the_delay_of_a_blocked_approach_is_no_known_closure():
    both = Both(speed_delay=DELAY)
    both.command(keys.SWITCH_ON)
    both.command(keys.BLOCK, 1)
    both.run(20)
    both.roll("P1", RISING, 10_000)
    both.command(keys.SWITCH_OFF)
    assert both.run(25) == [OPEN, OPEN]


def test_the_lamps_know_whether_the_pair_is_healthy():
    line = Line()
    told = []
    line.crossing.lamps.step = lambda hears, is_settled, healthy, elapsed_ms: told.append(healthy)
    for healthy in (True, False, True):
        line.crossing.watch(0, True, 20)
        line.crossing.decide(healthy, False, 0, True, 20)
    assert told == [False, True, False]


@pytest.mark.parametrize(
    "moves_on", [lambda point: point.passed(RISING, 0), lambda point: point.backed(RISING)]
)
def test_a_wheel_that_stood_on_a_point_until_the_switch_off_switches_on_as_it_moves(moves_on):
    line = Line(auto_off_s=100)
    line.roll("P1")
    line.point("P1").touched(RISING)
    line.demand()
    assert not line.demand(100_000)
    moves_on(line.point("P1"))
    line.demand()
    assert line.demand(99_999)
    assert not line.demand(1)


@pytest.mark.parametrize(("point", "direction"), [("P1", RISING), ("P4", FALLING)])
def test_the_first_damped_head_anywhere_on_the_track_ends_a_switch_off(point, direction):
    line = Line(auto_off_s=100)
    line.roll("P1")
    line.demand()
    line.demand(100_000)
    line.point(point).touched(direction)
    line.demand(99_999)
    assert line.left.mode == DUE


def test_a_damped_head_of_the_approach_starts_the_switch_off_time_again():
    line = Line(auto_off_s=100)
    line.roll("P1")
    line.demand(99_999)
    line.point("P1").touched(RISING)
    line.demand()
    assert line.demand(99_999)


@pytest.mark.parametrize("news", [("passed", RISING, 0), ("backed", RISING), ("rocked",)])
def test_any_news_of_a_wheel_wakes_an_idle_track(news):
    line = Line()
    getattr(line.point("P4"), news[0])(*news[1:])
    assert line.demand()


def test_a_wheel_that_backs_and_comes_on_again_at_a_repeater_ends_the_delay():
    line = Line(speed_delay=DELAY, track=[TRACK | {"repeaters_m": [-500, 500]}])
    line.roll("P1", RISING, 10_000)
    assert not line.lasting_demand()
    line.rock("R1", FALLING)
    assert line.lasting_demand()


def test_a_train_from_a_branch_is_protected():
    both = Both(track=[TRACK | {"branch": [{"point_m": -1000, "joins_m": -500}]}])
    both.roll("S1")
    assert (both.run(20), both.protected()) == ([CLOSED, CLOSED], [1, 1])


def test_a_wagon_that_turns_at_once_and_spans_the_road_holds_it_even_from_a_blocked_approach():
    line = Line()
    line.crossing.commands.carry_out(keys.BLOCK, keys.ALL, events.KEY)
    line.roll("P1 P2 P3", RISING, 0, 2)
    line.demand()
    line.roll("P3 P2", FALLING)
    assert line.lasting_demand()


def test_a_wheel_that_is_not_yet_counted_is_not_protected():
    both = Both()
    for system in both.systems:
        system.point("P1").touched(RISING)
    assert (both.run(20), both.protected()) == ([CLOSED, CLOSED], [0, 0])


@pytest.mark.parametrize(("point", "direction"), [("P1", RISING), ("P4", FALLING)])
def test_a_train_on_the_road_unwarned_takes_protection_from_its_whole_track(point, direction):
    both = Both()
    both.roll(point, direction)
    both.run(20)
    assert all(both.protected())
    for system in both.systems:
        system.point("P2").touched(FALLING)
    assert (both.run(20), both.protected()) == ([CLOSED, CLOSED], [0, 0])


def lied_to(both, lie, cycles):
    """A's alarms, once it has heard B's last vote, so altered, for that long."""
    both.b.crossing.vote = lie(both.b.crossing.vote)
    for _ in range(cycles):
        both._cycle(both.a, 20, is_new=True)
    return raised(both.a.alarms)


def test_a_partner_that_votes_open_with_a_train_on_the_road_is_a_fault():
    both = Both()
    both.roll("P1", RISING, 0, 2)
    both.run(30)
    assert lied_to(both, lambda vote: vote & ~WANTS_CLOSED, 30) == {}
    both.roll("P2")
    assert lied_to(both, int, 6) == {}
    assert lied_to(both, int, 1) == {causes.STATES_DIFFER: 0}


def test_a_partner_that_keeps_an_empty_crossing_closed_is_a_fault():
    both = Both()
    both.b.crossing._hold_left_ms = 10**6
    both.run(46)
    assert both.alarms() == {}
    both.run(elapsed_ms=1)
    assert both.alarms() == {causes.STATES_DIFFER: 0}


@pytest.mark.parametrize(("open_cycles", "alarms"), [(15, {causes.STATES_DIFFER: 0}), (14, {})])
def test_a_partner_that_lets_go_unannounced_is_a_fault_unless_the_road_has_only_just_opened(
    open_cycles, alarms
):
    both = Both(barriers={"pre_ring_s": 1})
    both.command(keys.SWITCH_ON)
    both.run()
    both.command(keys.SWITCH_OFF)
    while both.run()[0] != OPEN:
        pass
    both.run(open_cycles)
    assert lied_to(both, lambda vote: vote & ~(1 << HOLDS_AT), 2) == alarms


def test_a_partner_may_keep_the_road_closed_for_as_long_as_our_own_hold_runs():
    both = Both()
    both.b.crossing._hold_left_ms = 10**6
    both.run()
    for _ in range(50):
        both.a.crossing._hold_left_ms = 1
        both.run()
    assert both.alarms() == {}


def test_a_partner_that_says_raising_and_does_not_hold_the_barriers_is_a_fault():
    both = Both()
    both.command(keys.SWITCH_ON)
    both.run(30)
    both.command(keys.SWITCH_OFF)
    while both.run() != [RAISING, RAISING]:
        pass
    assert lied_to(both, int, 9) == {}
    assert causes.STATES_DIFFER in lied_to(both, lambda vote: vote & ~(1 << HOLDS_AT), 6)


def test_the_lights_stay_on_while_a_barrier_that_dipped_comes_up_again():
    both = Both()
    lied_to(both, lambda vote: vote & ~(1 << HOLDS_AT), 1)
    both.height -= 1
    lied_to(both, lambda vote: vote | 1 << HOLDS_AT, 1)
    assert both.phases()[0] == RAISING


@pytest.mark.parametrize("partner_phase", range(6))
def test_a_positive_light_needs_the_partner_to_have_opened_too(partner_phase):
    crossing = Both(road_signals={"types": ["red-green", "red-green"]}).a.crossing
    vote = crossing.vote | partner_phase << PHASE_AT
    crossing.decide(True, False, vote, True, 20)
    assert (crossing.sequence.phase, bool(crossing.signals.driven)) == (OPEN, partner_phase == OPEN)
    crossing.decide(True, False, vote | WANTS_CLOSED, True, 20)
    assert crossing.signals.driven == 0b0001  # its own red, and not yet its standby


def test_a_partner_that_would_open_the_road_under_a_train_is_found_whatever_the_other_track_holds():
    both = Both(track=TWO_TRACKS)
    both.roll("P1")
    both.roll("2.P1")
    both.run(20)
    both.roll("P2")
    for _ in range(10):
        both.b.crossing.vote &= ~WANTS_CLOSED
        both.run()
    assert raised(both.a.alarms) == {causes.STATES_DIFFER: 0}
