"""The counter's parts one at a time: their first state, their limits to the millisecond, and their words."""

from types import SimpleNamespace

import pytest

from counter import causes, events, messages
from counter.commands import CONFIRM_COMPLETE, Commands
from counter.contacts import ContactCheck
from counter.cross_check import CrossCheck, Learner
from counter.far_point import FarPoint
from counter.point import Point
from counter.sections import FAR_POINT, CountedSection, Sections
from counter.unit import Unit
from crossing import keys
from detection.causes import SECTION_DISTURBED
from detection.section import CLEAR, DISTURBED, FORCED, OCCUPIED, SWEEP, SWEEPING
from doubles import Journal, Reports
from vital import events as platform_events
from vital.alarms import Alarms
from vital.majority import Majority, Partner
from vital.messages import FAULT, VOTE

OUT, VOTED_OUT, ALONE = CODES = (causes.SYSTEM_OUT, causes.VOTED_OUT, causes.NO_MAJORITY)


class Pair:
    def __init__(self):
        self.link = SimpleNamespace(up=True, vote=0, page=-1)
        self.receive = lambda elapsed_ms: None
        self.send = lambda vote, page: None


def majority_of_c():
    journal = Journal()
    alarms = Alarms(journal, [OUT, SECTION_DISTURBED, causes.RELAY_WRONG])
    partners = (Partner(0, Pair()), Partner(1, Pair()))
    return Majority(partners, alarms, journal, messages.BARS, CODES), alarms, journal


def sections_of(count=6, is_known=True):
    journal = Journal()
    sections = Sections([2] * count, Reports(), journal)
    sections.settle()
    for section in sections.each * is_known:
        section.learn(0)
    sections.settle()
    return sections, journal


def test_partners_are_barred_from_the_start():
    majority, alarms, journal = majority_of_c()
    assert (majority.whole, [one.is_with_us for one in majority.partners]) == (0, [False, False])
    assert (majority.vote_health(), alarms.count, journal.records) == (False, 0, [])


@pytest.mark.parametrize(("after_ms", "whole"), [(499, 3), (500, 0), (900, 0)])
def test_a_command_admits_for_half_a_second(after_ms, whole):
    majority, _, journal = majority_of_c()
    majority.admit()
    majority.receive(after_ms)
    majority.vote_health()
    assert majority.whole == whole
    assert [one.pair.healthy for one in majority.partners] == [whole > 0] * 2
    assert journal.of(platform_events.RELAY) == [(True,)] * (whole > 0)


def test_a_missing_system_is_named_once_the_others_have_joined_and_through_the_next_command():
    majority, alarms, _ = majority_of_c()
    majority.partners[1].link.up = False
    for admits, is_named in ((True, False), (False, True), (True, True), (True, True)):
        majority.admit() if admits else majority.receive(500)
        alarms.step(200)
        majority.vote_health()
        assert alarms.persists(OUT) == is_named
    assert alarms.details[OUT] == 1


@pytest.mark.parametrize(
    ("votes", "own_fault", "first"),
    [((messages.BARS,) * 2, 0, VOTED_OUT), ((messages.BARS, FAULT), 0, ALONE), ((FAULT, FAULT), 7, 7)],
)
def test_losing_the_last_pair_is_a_fault(votes, own_fault, first):
    majority, alarms, _ = majority_of_c()
    majority.admit()
    majority.vote_health()
    for partner, vote in zip(majority.partners, votes, strict=True):
        partner.link.vote = vote
    if own_fault:
        alarms.report(own_fault)
    assert (majority.vote_health(), list(alarms.raised[: alarms.count])) == (False, [first])


def test_the_totals_word():
    point = Point(0, [], 0xFFFFFF)
    assert point.totals() == 15 << messages.EPOCH_AT
    point.miscounted()
    point.touched(1)
    assert (point.epoch, point.totals()) == (0, messages.DAMPED)
    for direction in (1, -1, -1):
        point.passed(direction, 0)
    assert point.totals() == 1 | 2 << messages.FALLEN_AT
    point.failed(True)
    point.forget_wheel()
    assert (point.epoch, point.totals() >> 24) == (1, 0b110)
    point.passed(1, 0)
    point.failed(False)
    assert point.totals() == 2 | 2 << messages.FALLEN_AT | 2 << messages.EPOCH_AT


def test_a_section_begins_unknown_and_is_journalled_once_for_each_state():
    fresh = Sections([2, 2], Reports(), Journal())
    assert (fresh.clear, fresh.abstains, fresh.each[0].owed, fresh.settle()) == (0, 0, 0, 3)
    sections, journal = sections_of(2, is_known=False)
    assert (sections.values, sections.clear, sections.abstains) == ([DISTURBED] * 2 + [0] * 4, 0, 3)
    section = sections.each[1]
    assert (section.is_dead_end, section.entered, section.came_by, section.left_by) == (False, 0, 0, 0)
    for point in (3, 4):
        section.count(point, 1)
    assert (sections.settle(), sections.settle(), sections.values[1]) == (2, 0, DISTURBED)
    assert (section.entered, section.came_by, section.direction) == (2, 3, 1)
    section.learn(1)
    assert section.direction == 0
    sections.settle()
    section.count(5, -1)
    sections.settle()
    assert journal.records == [
        (events.SECTION, *one, n) for *one, n in ((0, 2, 0), (1, 2, 0), (1, 1, 1), (1, 0, 0))
    ]


def test_each_passage_is_counted_afresh():
    sections, journal = sections_of(1)
    for axles in (2, 1):
        for point, step in ((axles, axles), (5, -axles)):
            sections.each[0].count(point, step)
            sections.settle()
    assert journal.of(events.PASSAGE) == [(0, 2, 2, 5), (0, 1, 1, 5)]


def test_a_line_that_goes_down_makes_its_section_abstain_even_under_a_far_wheel():
    sections, _ = sections_of(1)
    section, far = sections.each[0], Point(0, [], 0)
    point = FarPoint(section, 1)

    def beat(up=True):
        point.hear(SimpleNamespace(up=up, vote=far.totals(), page=far.epoch))
        return sections.settle(), sections.abstains, section.state

    assert (beat(), beat()) == ((1, 1, DISTURBED), (0, 1, DISTURBED))
    section.learn(1)
    assert (beat(), beat(False), beat(False)) == ((1, 0, OCCUPIED), (1, 1, OCCUPIED), (0, 1, OCCUPIED))
    section.count(0, -1)
    assert (section.axles, beat(), beat(False), beat()) == (1, (1, 0, CLEAR), (1, 1, OCCUPIED), (1, 0, CLEAR))
    far.epoch += 16
    assert beat() == (1, 1, DISTURBED)


class Keyboard:
    def __init__(self, of_line=0):
        self.sections, _ = sections_of()
        self.majority, self.alarms, self.journal = majority_of_c()
        self.commands = Commands(self.sections, of_line, self.majority, self.alarms, self.journal)
        self.commands.keys.held, self.commands.keys.is_steady = keys.SERVICE, True

    def type(self, command, selected=6, then_ms=160):
        refusal = self.commands.typed(command, selected)
        self.commands.step(then_ms)
        return refusal


@pytest.mark.parametrize(("first", "lasts_ms"), [(keys.ARM_FORCED_RESET, 10_000), (CONFIRM_COMPLETE, 30_000)])
def test_arming_and_confirming_last_exactly_their_time(first, lasts_ms):
    is_line = first == CONFIRM_COMPLETE
    second = keys.RESET_SECTION if is_line else keys.RESET_SECTION_FORCED
    board = Keyboard(0b100001 * is_line)
    assert board.type(second)
    assert board.type(second, 1)
    board.type(first, then_ms=lasts_ms - 1)
    assert board.type(second, then_ms=0) is None
    board.commands.step(160)
    assert board.type(second)
    board.type(first, then_ms=lasts_ms - 1)
    board.commands.step(1)
    assert board.type(second)


def test_an_order_is_passed_on_for_160_ms_under_a_new_serial_number():
    board = Keyboard()
    for serial in (1, 2, 3, 0):
        board.type(keys.RESET_FAULTS, keys.ALL, 159)
        assert board.commands.order >> messages.COMMAND_AT == keys.RESET_FAULTS | 7 << 3 | serial << 6
        board.commands.step(1)
        assert board.commands.order == 0
    assert board.journal.of(events.COMMAND) == [(keys.RESET_FAULTS, -1, True, events.CONSOLE)] * 4
    assert board.journal.counters == {events.FAULT_RESET_COUNTER: 4}


def test_a_partners_order_is_carried_out_once():
    board = Keyboard()
    link = board.majority.partners[1].link
    for command, up in ((1, True), (keys.RESET_SECTION, False), (keys.RESET_FAULTS, True)):
        link.vote, link.up = command << messages.COMMAND_AT, up
        board.commands.step(20)
        board.commands.step(20)
    assert board.journal.of(events.COMMAND) == [(keys.RESET_FAULTS, -1, True, events.PARTNER)]


def test_a_reset_takes_the_chosen_sections_alone_and_is_counted_if_any_took_it():
    board = Keyboard()
    each = board.sections.each
    assert [board.type(keys.RESET_SECTION_SWEEP, selected) for selected in (0, 7)] == [b"no such section"] * 2
    each[5].touch(1)
    each[5].disturb()
    board.sections.settle()
    assert board.type(keys.RESET_SECTION_SWEEP)
    assert (board.sections.settle(), board.commands.tried, board.journal.counters) == (0, 32, {})
    each[1].count(0, 3)
    each[1].forget()
    assert board.type(keys.RESET_SECTION_SWEEP, 2) is None
    assert [section.state for section in each] == [CLEAR, SWEEPING, CLEAR, CLEAR, CLEAR, DISTURBED]
    assert (each[1].entered, each[1].is_learning) == (0, False)
    assert board.journal.counters == {events.RESET_COUNTERS + SWEEP: 1}


def page(number, first=0, second=0):
    return number << messages.PAGE_AT | first << messages.FIRST_AT | second << messages.SECOND_AT


def checked(check, link, cycles=14, quiet=0, **heard):
    vars(link).update(heard)
    for _ in range(cycles):
        check.step(0, quiet, 0, 20)


@pytest.mark.parametrize("number", range(6))
def test_each_section_is_compared_by_its_count_and_by_its_state(number):
    sections, _ = sections_of()
    partner, bit = Partner(0, Pair()), 1 << number
    check, link, clear = CrossCheck(partner, sections, 0b100000, []), partner.link, 63 << messages.CLEAR_AT
    assert check.teaches == 0
    check.step(63, 0, 0, 20)
    found = [partner.differs]
    for heard in (
        {"vote": clear, "page": page(number // 2, *(0, 4)[1 - number % 2 :])},
        {"vote": clear | bit << messages.ABSTAINS_AT, "page": -1},
        {"vote": clear | bit << messages.ABSTAINS_AT | FAULT},
        {"up": False},
        {"vote": clear, "page": page(number // 2), "up": True},
        {"vote": clear ^ bit << messages.CLEAR_AT, "page": page(3, 4, 4)},
    ):
        checked(check, link, **heard)
        found.append(partner.differs)
    assert found == [0, bit, 0, bit, 0, 0, bit & 31]


def test_a_partner_teaches_only_what_it_said_in_a_quiet_time_and_knows():
    sections, _ = sections_of(is_known=False)
    partner = Partner(0, Pair())
    check, found = CrossCheck(partner, sections, 0, []), []
    for quiet, heard in (
        (0b000011, {"page": page(0, 5, 9)}),
        (0b001111, {"page": page(1), "vote": 4 << messages.ABSTAINS_AT}),
        (0b001110, {"page": -1}),
        (0b111111, {"page": page(0, 5, 9), "vote": FAULT}),
        (0b000001, {"vote": 0}),
        (0b111111, {"up": False}),
    ):
        checked(check, partner.link, 1, quiet, **heard)
        found.append(check.teaches)
    assert (found, check.taught) == ([0b11, 0b1011, 0b1010, 0b1000, 1, 0], [5, 9, 0, 0, 0, 0])


def test_a_section_is_quiet_240_ms_after_its_last_wheel():
    sections, journal = sections_of(3, is_known=False)
    sections.each[0].learn(0)
    learner = Learner((), sections, journal)
    steps = [(0, 239), (0, 1), (0, 20), (2, 20), (0, 239), (0, 1), (0, 0)]
    assert [learner.quiet(*step) for step in steps] == [0, 0, 6, 4, 4, 4, 6]


def unit_of(far_bound=()):
    majority, alarms, journal = majority_of_c()
    table = {
        "section_points": [2] * 6,
        "bounds": [[[1, 1]]],
        "far_bound": far_bound,
        "of_line": 0,
        "most_turns": -1,
        "tallied_points": [],
    }
    unit = Unit(table, majority, 0, alarms, journal)
    assert (unit.clear, unit.occupied, unit.vote) == (0, 0, 0)
    unit.sections.settle()
    for section in unit.sections.each:
        section.learn(0)
    for partner in majority.partners:
        partner.link.vote = 63 << messages.CLEAR_AT
    majority.admit()
    unit.decide(False, 20)
    return unit, majority, alarms


def test_the_vote_beats_and_the_pages_go_round():
    unit, _, _ = unit_of()
    for section in unit.sections.each:
        section.count(0, section.number + 1)
    unit.decide(False, 20)
    values = [OCCUPIED | axles << 2 for axles in range(1, 7)]
    assert [unit.next_page() for _ in range(4)] == [page(n, *values[2 * n : 2 * n + 2]) for n in (0, 1, 2, 0)]
    assert unit.vote == 2 << messages.BEAT_AT | messages.VOTES


def test_clear_needs_a_partner_that_is_with_us_and_may_lag_at_a_far_point():
    unit, majority, _ = unit_of([2, -1])
    one, other = majority.partners
    one.link.up = False
    other.link.vote ^= 4 << messages.CLEAR_AT
    for _ in range(20):
        unit.decide(False, 20)
    assert (unit.clear, unit.occupied, majority.healthy) == (59, 4, True)
    far = Point(0, [], 0)
    for direction in (0, -1):
        far.passed(direction, 0)
        unit.sections.each[2].reset(FORCED)
        unit.far_point.hear(SimpleNamespace(up=True, vote=far.totals(), page=0))
    assert unit.sections.each[2].axles == 1


@pytest.mark.parametrize(
    ("clear", "occupied", "disturbed"), [(63, 2, [1]), (61, 0, []), (61, 6, []), (60, 2, [])]
)
def test_a_relay_has_600_ms_to_follow(clear, occupied, disturbed):
    unit, _, alarms = unit_of()
    unit.points[0].touched(1)
    unit.decide(False, 20)
    for elapsed_ms in (20, 599, 1):
        unit.read_back(clear, occupied, elapsed_ms)
    assert not alarms.persists(causes.RELAY_WRONG)
    unit.read_back(clear, occupied, 0)
    assert alarms.persists(causes.RELAY_WRONG)
    assert [one.number for one in unit.sections.each if one.state == DISTURBED] == disturbed


@pytest.mark.parametrize("why", ["abstains", "has a fault"])
def test_a_system_does_not_judge_relays_that_it_does_not_vote_for(why):
    unit, _, alarms = unit_of()
    unit.sections.each[0].forget() if why == "abstains" else alarms.report(ALONE)
    unit.decide(False, 20)
    for _ in range(3):
        unit.read_back(63, 0, 600)
    assert not alarms.persists(causes.RELAY_WRONG)


def test_the_numbers_that_journals_and_buses_carry():
    sections, _ = sections_of(1)
    sections.each[0].count(FAR_POINT, 1)
    assert (CONFIRM_COMPLETE, sections.each[0].came_by) == (7, 8)
    assert [VOTE.identifier(end) for end in range(6)] == [0x100, 0x101, 0x120, 0x121, 0x140, 0x141]


@pytest.mark.parametrize(
    ("teaches", "other_value", "is_damped", "learns"),
    [
        ((2, 2), 5, False, True),
        ((2, 1), 5, False, False),
        ((4, 4), 5, False, False),
        ((2, 2), 9, False, False),
        ((2, 2), 5, True, False),
    ],
)
def test_a_section_is_learnt_from_two_equal_words_with_no_head_damped(
    teaches, other_value, is_damped, learns
):
    sections, journal = sections_of(2, is_known=False)
    if is_damped:
        sections.each[1].touch(1)
    checks = [
        SimpleNamespace(teaches=bits, taught=[DISTURBED, value])
        for bits, value in zip(teaches, (5, other_value), strict=True)
    ]
    Learner(checks, sections, journal).learn()
    assert journal.of(events.LEARNT) == [(1, 1)] * learns


def test_a_first_epoch_of_any_number_disturbs_the_section():
    sections, _ = sections_of(1)
    FarPoint(sections.each[0], 1).hear(SimpleNamespace(up=True, vote=1 << messages.EPOCH_AT, page=1))
    assert sections.each[0].state == DISTURBED


def test_one_arming_serves_one_forced_reset_and_all_means_every_section():
    board = Keyboard()
    for section in board.sections.each:
        section.disturb()
    board.type(keys.ARM_FORCED_RESET, keys.ALL)
    assert board.type(keys.RESET_SECTION_FORCED, keys.ALL) is None
    assert {section.state for section in board.sections.each} == {CLEAR}
    assert board.type(keys.RESET_SECTION_FORCED, keys.ALL)


def test_relays_that_follow_raise_nothing():
    unit, _, alarms = unit_of()
    unit.points[0].touched(1)
    unit.decide(False, 20)
    for _ in range(3):
        unit.read_back(61, 2, 600)
    assert not alarms.persists(causes.RELAY_WRONG)


def test_without_a_far_point_the_first_section_is_compared_by_its_state_too():
    unit, majority, _ = unit_of()
    majority.partners[0].link.vote ^= 1 << messages.CLEAR_AT
    for _ in range(12):
        unit.decide(False, 20)
    assert majority.whole == 2


@pytest.mark.parametrize(("driven", "picked_up"), [(0b0010, 0b1011), (0b1010, 0b0010)])
def test_a_voting_contact_that_does_not_follow_for_100_ms_is_a_fault(driven, picked_up):
    alarms = Alarms(Journal(), [])
    check = ContactCheck(0b1110, alarms)
    for wrong, elapsed_ms in ((6, 99), (6, 1), (4, 50), (2, 50), (0, 0)):
        check.step(wrong, 0, elapsed_ms)
    for elapsed_ms in (100, 99):
        check.step(driven, picked_up, elapsed_ms)
    assert not alarms.first_fault
    check.step(driven, picked_up, 1)
    assert (alarms.first_fault, alarms.details[causes.CONTACT_STUCK]) == (causes.CONTACT_STUCK, 3)


def test_a_partner_is_named_once_it_has_lacked_a_count_for_100_ms():
    unit, majority, alarms = unit_of()
    link = majority.partners[1].link
    for abstains, elapsed_ms in ((4, 99), (0, 20), (4, 99)):
        link.vote = (63 ^ abstains) << messages.CLEAR_AT | abstains << messages.ABSTAINS_AT
        unit.decide(False, elapsed_ms)
    assert not alarms.persists(OUT)
    unit.decide(False, 1)
    assert (alarms.persists(OUT), alarms.details[OUT]) == (True, 1)


def test_a_blameless_difference_bars_only_after_400_ms():
    sections, _ = sections_of()
    partner = Partner(0, Pair())
    check, link = CrossCheck(partner, sections, 0, []), partner.link
    assert check.doubts == 0
    for _ in range(2):
        checked(check, link, up=True, vote=0b111100 << messages.CLEAR_AT)
        found = []
        for elapsed_ms in (399, 1, 0):
            check.step(0, 0, 0b110, elapsed_ms)
            found.append((partner.differs, check.doubts))
        assert found == [(1, 2), (1, 2), (3, 2)]
        checked(check, link, up=False)
        assert check.doubts == 0


@pytest.mark.parametrize(("first", "of_line"), [(keys.ARM_FORCED_RESET, 0), (CONFIRM_COMPLETE, 63)])
@pytest.mark.parametrize(
    ("number", "is_later", "is_taken"), [(2, True, False), (2, False, True), (1, True, True), (3, True, True)]
)
def test_an_axle_that_comes_in_ends_its_sections_arming_and_confirmation(
    first, of_line, number, is_later, is_taken
):
    board = Keyboard(of_line)
    assert not CountedSection(0, 2, None).has_gained
    for step in sorted((False, True), reverse=not is_later):
        if step:
            board.sections.each[number].count(0, 1)
            board.sections.each[number].count(1, -1)
        else:
            board.type(first, 3)
    assert (board.type(keys.RESET_SECTION if of_line else keys.RESET_SECTION_FORCED, 3) is None) == is_taken
    assert board.commands.tried == 4


def test_a_reset_excuses_differences_until_its_section_has_stood_for_600_ms():
    unit, majority, _ = unit_of()
    for partner in majority.partners:
        partner.link.vote = 60 << messages.CLEAR_AT
    for _ in range(2):
        unit.commands.tried, found = 2, []
        for number, elapsed_ms in ((1, 20), (0, 600), (1, 20), (0, 599), (0, 1), (0, 1)):
            unit.sections.each[number].disturb()
            unit.decide(False, elapsed_ms)
            found.append(unit.commands.tried)
        assert found == [2] * 5 + [0]


def test_a_reset_excuses_nothing_once_every_system_finds_its_section_clear():
    unit, majority, _ = unit_of()
    unit.commands.tried = 7
    unit.sections.each[0].count(0, 1)
    majority.partners[0].link.vote ^= 2 << messages.CLEAR_AT
    unit.decide(False, 20)
    assert unit.commands.tried == 3


@pytest.mark.parametrize("gone", [0, 1])
def test_with_one_partner_left_a_reset_that_is_judged_differently_costs_its_section_alone(gone):
    unit, majority, _ = unit_of()
    majority.partners[gone].link.up = False
    majority.partners[1 - gone].link.vote ^= 2 << messages.CLEAR_AT
    unit.commands.tried = 2
    for _ in range(12):
        unit.decide(False, 20)
    assert (majority.healthy, unit.clear, unit.sections.abstains) == (True, 61, 2)


def test_a_far_sections_contact_waits_160_ms_for_a_lagging_partner():
    unit, majority, _ = unit_of([2, -1])
    majority.partners[1].link.vote ^= 4 << messages.CLEAR_AT
    unit.clear, found = 0, []
    for elapsed_ms in (159, 1, 0):
        unit.decide(False, elapsed_ms)
        found.append(unit.clear)
    assert found == [59, 59, 63]


@pytest.mark.parametrize("service", [0, keys.SERVICE])
def test_a_key_resets_only_under_the_service_key_and_with_exactly_two_lines_of_the_selector(service):
    board, swept = Keyboard(), {}
    for position in range(32):
        for held in (service, service | 1 << keys.RESET_SECTION_SWEEP):
            board.commands.keys.sense(held, position)
            for _ in range(3):
                board.commands.step(20)
        swept[position] = [one.number for one in board.sections.each if one.state == SWEEPING]
        for one in board.sections.each:
            one.learn(0)
    due = {3: [0], 5: [1], 6: [2], 9: [3], 10: [4], 12: [5], 24: [0, 1, 2, 3, 4, 5]}
    assert {position: own for position, own in swept.items() if own} == (due if service else {})
    told = board.journal.of(events.COMMAND)
    assert [told[0][1:3], told[5][1:3]] == [(-1, False), (1, bool(service))]


def test_a_disturbance_ends_an_arming_and_a_miscount_leaves_the_last_axle_unknown():
    board = Keyboard()
    section = board.sections.each[5]
    section.count(0, 2)
    section.count(1, -1)
    board.type(keys.ARM_FORCED_RESET)
    section.set_faulty(1, True)
    section.set_faulty(1, False)
    assert (bool(board.type(keys.RESET_SECTION_FORCED)), section.direction) == (True, -1)
    section.disturb()
    assert section.direction == 0


def test_one_confirmation_serves_one_reset_of_each_section():
    board = Keyboard(63)
    board.type(CONFIRM_COMPLETE, keys.ALL)
    assert [board.type(keys.RESET_SECTION, selected) is None for selected in (1, 1, 2)] == [True, False, True]


@pytest.mark.parametrize("gone", [0, 1])
def test_with_one_partner_left_a_far_difference_is_not_excused(gone):
    unit, majority, _ = unit_of([0, -1])
    majority.partners[gone].link.up = False
    majority.partners[1 - gone].link.page = page(0, 5)
    for _ in range(12):
        unit.decide(False, 20)
    assert not majority.healthy


def test_a_reset_excuses_no_partner_that_is_out():
    unit, majority, _ = unit_of()
    majority.partners[0].link.vote |= messages.BARS
    unit.sections.each[1].count(0, 1)
    majority.partners[1].link.vote ^= 2 << messages.CLEAR_AT
    unit.commands.tried = 2
    for _ in range(12):
        unit.decide(False, 20)
    assert (majority.partners[0].differs, unit.sections.abstains) == (2, 0)


def test_a_service_key_that_stays_turned_is_reported_after_ten_minutes():
    board, found = Keyboard(), []
    for is_held, elapsed_ms in ((1, 599_999), (0, 20), (1, 599_999), (1, 1), (1, 0)):
        board.commands.keys.held = keys.SERVICE * is_held
        board.commands.step(elapsed_ms)
        found.append(board.alarms.persists(causes.SERVICE_KEY_LEFT))
    assert found == [False] * 4 + [True]


@pytest.mark.parametrize("axles_left", [0, 1])
def test_an_axle_that_leaves_an_empty_section_ends_its_confirmation(axles_left):
    board = Keyboard(63)
    section = board.sections.each[5]
    section.learn(1)
    board.sections.settle()
    board.type(CONFIRM_COMPLETE)
    section.count(0, -1 - axles_left)
    board.sections.settle()
    assert bool(board.type(keys.RESET_SECTION)) == axles_left
