"""The counter's own rules: passages, resets, the relays' read-back, and a point of another unit."""

from types import SimpleNamespace

import pytest

from counter import causes, events, messages
from counter.commands import CONFIRM_COMPLETE
from counter.far_point import FarPoint
from counter.point import Point
from counter.sections import FAR_POINT, CountedSection
from counters import ALL, PLAIN, SIDING, TURNOUT, Counter, showing, site
from crossing import keys
from detection.causes import SECTION_DISTURBED
from detection.section import CLEAR, CONDITIONAL, DISTURBED, FORCED, OCCUPIED, SWEEP
from vital.messages import FAULT


def disturb(counter, point):
    for own in counter.points(point):
        own.miscounted()
    counter.run(100)


def test_a_passage_is_stored_with_its_axles_and_its_way():
    counter = Counter()
    for point, count in ((2, -3), (1, -3)):
        counter.wheels(point, count)
    journal = counter.systems[0].journal
    assert journal.of(events.PASSAGE) == [(1, 3, 2, 1)]
    assert journal.counters[events.PASSAGE_COUNTER] == 1
    assert journal.of(events.SECTION)[-1] == (1, CLEAR, 0)
    assert [section.direction for section in counter.systems[0].sections] == [1, -1, 0]


def test_a_wheel_that_rocks_and_goes_back_occupies_both_sides_only_meanwhile():
    counter = Counter()
    counter.wheels(0)
    for step in (lambda p: p.touched(1), Point.rocked, lambda p: p.backed(1)):
        for own in counter.points(1):
            step(own)
        counter.run(400)
    assert counter.history[1:] == [showing(ALL - PLAIN), showing(SIDING), showing(ALL - PLAIN)]


@pytest.mark.parametrize("behind", ["empty", "occupied", "disturbed", "cut off"])
def test_a_wheel_that_rocks_on_its_way_out_of_an_empty_section_is_a_held_head(behind):
    sections = [CountedSection(0, 2, lambda section: None) for _ in range(2)]
    for section, axles in zip(sections, (behind == "occupied", 0), strict=True):
        section.learn(axles)
    sections[0].is_cut_off = behind == "cut off"
    if behind == "disturbed":
        sections[0].disturb()
    point = Point(0, [(sections[0], 1), (sections[1], -1)], 0)
    point.touched(-1)
    point.rocked()
    assert (sections[1].state == DISTURBED) == (behind == "empty")


@pytest.mark.parametrize(("most", "epochs"), [([], [0, 0, 0]), ([0], [1, 2, 3]), ([2], [0, 0, 1])])
def test_a_site_may_limit_how_often_each_wheel_turns_on_a_point(most, epochs):
    point = Point(0, [], 0, *most)
    for _ in range(2):
        point.touched(1)
        point.epoch = 0
        assert [point.rocked() or point.epoch for _ in epochs] == epochs


def test_a_faulty_head_disturbs_its_sections_alone_and_bars_their_reset():
    counter = Counter()
    for is_faulty, clear in ((True, PLAIN), (False, ALL)):
        for own in counter.points(3):
            own.failed(is_faulty)
        counter.run(400)
        assert counter.relays == showing(PLAIN)
        assert counter.systems[0].raised() == {SECTION_DISTURBED: 1}
        counter.turn(keys.RESET_SECTION)
        assert (counter.relays, counter.healthy()) == (showing(clear), "ABC")


def test_a_conditional_reset_is_refused_while_a_train_stands_inside():
    counter = Counter()
    counter.wheels(0, 2)
    counter.turn(keys.RESET_SECTION, 1)
    counter.run(400)
    assert counter.relays == showing(ALL - PLAIN)
    assert not counter.systems[0].unit.sections.abstains
    assert counter.systems[0].journal.of(events.COMMAND)[-1] == (keys.RESET_SECTION, 0, False, events.KEY)


def test_a_sweep_clears_a_dead_end_once_a_train_has_been_in_and_out():
    counter = Counter()
    disturb(counter, 3)
    counter.turn(keys.RESET_SECTION_SWEEP, 3)
    assert not counter.relays[0] & SIDING
    counter.wheels(3, 2)
    counter.wheels(3, -2)
    counter.run(60)
    assert counter.relays[0] & SIDING
    assert counter.systems[0].journal.counters[events.RESET_COUNTERS + SWEEP] == 1


@pytest.mark.parametrize(
    ("armed", "wait_ms", "is_done"), [(1, 9700, True), (1, 10_000, False), (2, 0, False)]
)
def test_a_forced_reset_needs_that_section_armed_within_ten_seconds(armed, wait_ms, is_done):
    counter = Counter()
    disturb(counter, 0)
    counter.turn(keys.ARM_FORCED_RESET, armed)
    counter.run(wait_ms)
    counter.turn(keys.RESET_SECTION_FORCED, 1)
    assert bool(counter.relays[0] & PLAIN) == is_done
    disturb(counter, 0)
    counter.turn(keys.RESET_SECTION_FORCED, 1)
    assert not counter.relays[0] & PLAIN


def test_a_lines_section_takes_one_reset_within_half_a_minute_of_the_confirmation():
    rows = [one.model_dump() | {"line": one.name == "plain"} for one in site().section]
    counter = Counter(site(section=rows))
    for confirms, wait_ms, is_done in ((1, 30_000, False), (2, 0, False), (1, 29_000, True), (0, 0, False)):
        disturb(counter, 0)
        counter.turn(CONFIRM_COMPLETE, confirms)
        counter.run(wait_ms)
        counter.turn(keys.ARM_FORCED_RESET, 1)
        counter.turn(keys.RESET_SECTION_FORCED, 1)
        assert bool(counter.relays[0] & PLAIN) == is_done


@pytest.mark.parametrize("selected", [1, keys.ALL])
def test_a_typed_command_reaches_all_systems_under_the_service_key(selected):
    counter = Counter()
    commands = counter.systems[1].unit.commands
    disturb(counter, 0)
    assert commands.typed(keys.ARM_FORCED_RESET, selected) == b"turn the service key first"
    counter.hold(keys.SERVICE)
    assert commands.typed(keys.ARM_FORCED_RESET, selected) is None
    assert b"still on its way" in commands.typed(keys.RESET_SECTION_FORCED, selected)
    counter.run(160)
    assert commands.typed(keys.RESET_SECTION_FORCED, selected) is None
    counter.run(400)
    assert (counter.relays, counter.healthy()) == (showing(ALL), "ABC")
    assert [one.journal.counters[events.RESET_COUNTERS + FORCED] for one in counter.systems] == [2] * 3
    assert commands.typed(keys.RESET_SECTION, 4) == b"no such section"


def test_a_faulty_system_cannot_order_a_reset_without_the_key():
    counter = Counter()
    counter.wheels(0, 2)
    for command in (keys.ARM_FORCED_RESET, keys.RESET_SECTION_FORCED):
        order = command << messages.COMMAND_AT | 1 << messages.SELECTED_AT
        counter.systems[2].lie = lambda vote, page, order=order: (vote | order, page)
        counter.run(200)
    assert counter.relays == showing(ALL - PLAIN)


def test_a_system_that_is_out_orders_nothing_even_under_the_key():
    counter = Counter()
    counter.held = keys.SERVICE
    counter.hold(keys.SERVICE)
    counter.wheels(0, 2, only="AC")
    counter.run(600)
    a, b, _ = counter.systems
    assert b"out of the vote" in b.unit.commands.typed(keys.RESET_FAULTS, keys.ALL)
    for command in (keys.RESET_FAULTS, keys.ARM_FORCED_RESET, keys.RESET_SECTION_FORCED):
        order = command << messages.COMMAND_AT | 1 << messages.SELECTED_AT
        b.lie = lambda vote, page, order=order: (vote & ~FAULT | order, page)
        counter.run(200)
    assert (counter.relays, a.majority.whole) == (showing(ALL - PLAIN), 4)
    b.lie = lambda vote, page: (vote, page)
    assert a.unit.commands.typed(keys.RESET_FAULTS, keys.ALL) is None
    counter.run(200)
    assert counter.healthy() == "ABC"


@pytest.mark.parametrize(("learnt", "clear"), [([1], ALL), ([0, 2], ALL - PLAIN)])
def test_the_system_that_alone_takes_or_refuses_a_reset_follows_the_others_and_stays_in(learnt, clear):
    counter = Counter()
    counter.wheels(0, 2)
    counter.wheels(1, 1)
    counter.wheels(2, 1)
    for role in learnt:
        counter.systems[role].sections[0].learn(1)
    counter.turn(keys.RESET_SECTION, 1)
    counter.run(1000)
    assert (counter.relays, [one.majority.whole for one in counter.systems]) == (showing(clear), [6, 5, 3])
    assert len({one.sections[0].axles for one in counter.systems}) == 1


def test_once_all_agree_that_a_section_is_clear_its_reset_excuses_nobody():
    counter = Counter()
    counter.systems[0].sections[0].count(0, 1)
    counter.run(320)
    assert counter.healthy() == "BC"


@pytest.mark.parametrize(
    ("points", "counts", "is_taken"),
    [
        (2, [1], (False, True)),
        (1, [1], (False, False)),
        (3, [1], (False, False)),
        (3, [2, -1], (True, False)),
        (3, [], (True, True)),
        (3, None, (False, False)),
    ],
)
@pytest.mark.parametrize("is_disturbed", [False, True])
def test_only_disturbed_plain_track_takes_a_sweep_over_axles_that_came_in_last(
    points, counts, is_taken, is_disturbed
):
    section = CountedSection(0, points, lambda section: None)
    section.learn(counts is None)
    for axles in counts or ():
        section.count(0, axles)
    if is_disturbed:
        section.disturb()
    assert section.reset(SWEEP) == is_taken[is_disturbed]


def test_a_system_that_alone_must_refuse_a_reset_follows_the_two_that_take_it():
    counter = Counter()
    counter.restart(2)
    counter.wheels(0, 2)
    counter.wheels(1, 1)
    counter.systems[2].sections[0].forget()
    counter.run(400)
    counter.turn(keys.RESET_FAULTS)
    for one in counter.systems:
        one.sections[0].distrust()
    counter.turn(keys.RESET_SECTION, 1)
    counter.run(600)
    assert counter.healthy() == "ABC"
    assert counter.systems[2].sections[0].state == CLEAR


def test_a_welded_clear_relay_keeps_its_section_occupied():
    counter = Counter()
    for one in counter.systems:
        one.relays = (ALL, PLAIN)
    counter.wheels(0, 1)
    counter.run(500)
    assert counter.systems[0].raised() == {}
    counter.run(300)
    counter.wheels(1, 1)
    counter.run(100)
    assert counter.systems[0].raised() == {causes.RELAY_WRONG: 0, SECTION_DISTURBED: 0}
    assert counter.relays == showing(SIDING)


def test_a_relay_that_stays_down_is_only_reported():
    counter = Counter()
    counter.systems[0].relays = (ALL - TURNOUT, 0)
    counter.run(700)
    assert counter.systems[0].raised() == {causes.RELAY_WRONG: 1}
    assert counter.history == [showing(ALL)]


def test_a_site_with_a_far_point_starts_with_that_section_cut_off():
    rows = [{"name": "block", "bounds": ["+0", "-far"]}]
    own = site(points=["0"], section=rows, link={"name": "line", "sends": "0", "receives": "far"})
    unit = Counter(own).systems[0].unit
    unit.far_point.hear(SimpleNamespace(up=False, vote=0))
    assert unit.sections.each[0].is_cut_off


class Block:
    """A section between a point of this unit, which leads in, and one of another."""

    def __init__(self, far_inwards=-1):
        self.section = CountedSection(0, 2, lambda section: None)
        self.near, self.far = Point(0, [(self.section, 1)], 0), Point(0, [], 500)
        self._far_point = FarPoint(self.section, far_inwards)
        self.beat()
        assert self.section.reset(FORCED)

    def beat(self, up=True, has_page=True):
        page = self.far.epoch if has_page else -1
        self._far_point.hear(SimpleNamespace(up=up, vote=self.far.totals(), page=page))
        return self.section.state, self.section.axles


def roll(point, count):
    for _ in range(abs(count)):
        point.touched(1)
        point.passed(1 if count > 0 else -1, 0)


@pytest.mark.parametrize("inwards", [1, -1])
def test_far_totals_count_exactly_as_they_wrap(inwards):
    block = Block(inwards)
    for _ in range(3):
        roll(block.far, 1500 * inwards)
        assert block.beat(has_page=False) == block.beat() == (OCCUPIED, 1500)
        roll(block.far, -1500 * inwards)
        assert block.beat() == (CLEAR, 0)
    assert block.section.came_by == block.section.left_by == FAR_POINT


def test_a_wheel_on_the_far_point_occupies_the_section():
    block = Block()
    block.far.touched(-1)
    assert block.beat() == (OCCUPIED, 0)
    block.far.backed(-1)
    assert block.beat() == (CLEAR, 0)


@pytest.mark.parametrize(("came", "left", "after"), [(4, 4, CLEAR), (4, 3, OCCUPIED), (3, 4, DISTURBED)])
def test_a_gap_in_the_line_loses_no_axle_even_of_a_train_that_ran_right_through(came, left, after):
    block = Block()
    assert block.beat(up=False) == (OCCUPIED, 0)
    assert not block.section.reset(FORCED)
    roll(block.far, -came)
    roll(block.near, -left)
    assert block.beat(up=False) == block.beat(has_page=False) == (OCCUPIED, 0)
    assert block.beat()[0] == after


@pytest.mark.parametrize(
    ("in_the_gap", "is_taken"),
    [
        ([("far", 1)], True),
        ([("near", -1)], True),
        ([("far", 1), ("near", 1)], False),
        ([("near", -1), ("near", 1)], False),
        ([("near", -1), ("far", -1)], False),
        ([("near", -1), ("far", 0)], False),
        ([("far", 1), ("near", 0)], False),
        ([("near", 1), ("far", 3)], True),
    ],
)
def test_after_a_gap_the_last_axle_counts_as_inbound_if_any_came_in_and_some_remain(in_the_gap, is_taken):
    block = Block()
    roll(block.near, 2)
    block.beat(up=False)
    for end, count in in_the_gap:
        roll(getattr(block, end), count) if count else getattr(block, end).miscounted()
    state, _ = block.beat()
    assert block.section.direction == -is_taken
    assert (state == DISTURBED, block.section.reset(CONDITIONAL)) == (count == 0, is_taken)


def test_an_axle_that_came_before_the_gap_does_not_hide_one_that_leaves_after_it():
    block = Block()
    block.beat(up=False)
    block.beat()
    roll(block.near, 2)
    roll(block.far, 1)
    assert block.beat() == (OCCUPIED, 1)
    assert block.section.reset(CONDITIONAL)


@pytest.mark.parametrize("doubt", ["restart", "miscount", "sweep"])
def test_totals_that_may_have_missed_an_axle_disturb_the_section(doubt):
    block = Block()
    if doubt == "sweep":
        block.section.reset(SWEEP)
    block.beat(up=False)
    if doubt == "restart":
        block.far = Point(0, [], 500 + 16)
    elif doubt == "miscount":
        block.far.miscounted()
    assert block.beat()[0] == DISTURBED


def test_a_far_heads_fault_shows_before_its_page_and_bars_the_reset():
    block = Block()
    block.far.failed(True)
    assert block.beat(has_page=False)[0] == OCCUPIED
    assert block.beat()[0] == DISTURBED
    assert not block.section.reset(FORCED)
    block.far.failed(False)
    block.beat()
    assert block.section.reset(FORCED)
