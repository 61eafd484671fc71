"""Three systems of a counter, each with its line to a twin in another unit."""

from types import SimpleNamespace

import pytest

from counter import causes, messages
from counter.point import Point
from counter.tally import TallyCheck, tally_of
from counters import CYCLE_MS, Counter, site
from detection.section import DISTURBED, FORCED

BLOCK, YARD = 1, 2


class Linked(Counter):
    """The far point leads into `block`, and point 0 out of it. The unit sends point 1, a dead end's."""

    def __init__(self):
        self.twins, self.is_down = [Point(0, [], 9) for _ in "ABC"], False
        rows = [{"name": "block", "bounds": ["+far", "-0"]}, {"name": "yard", "bounds": ["+1"]}]
        link = {"name": "line", "sends": "1", "receives": "far"}
        super().__init__(site(points=["0", "1"], section=rows, link=link))
        for one in self.systems:
            one.sections[0].reset(FORCED)
        self.run(400)
        self.history = self.history[-1:]

    def run(self, ms):
        for _ in range(ms // CYCLE_MS):
            for one, twin in zip(self.systems, self.twins, strict=True):
                one.unit.far_point.hear(
                    SimpleNamespace(up=not self.is_down, vote=twin.totals(), page=twin.epoch)
                )
            super().run(CYCLE_MS)

    def far_wheel(self, direction, only="ABC", then_ms=400):
        for name in only:
            self.twins["ABC".index(name)].passed(direction, 0)
        self.run(then_ms)


def test_a_system_whose_twin_miscounts_learns_that_section_again_and_keeps_its_vote():
    counter = Linked()
    counter.far_wheel(1, "BC", 1200)
    assert [one.sections[0].axles for one in counter.systems] == [1] * 3
    assert (counter.healthy(), counter.history[-1]) == ("ABC", (YARD, BLOCK))
    assert [one.majority.whole for one in counter.systems] == [6, 5, 3]


def test_a_system_that_keeps_a_far_count_against_both_others_is_barred_after_all():
    counter = Linked()
    counter.systems[0].lie = lambda vote, page: (vote, page ^ (page & 3 == 0) * 4 << messages.FIRST_AT)
    counter.run(400)
    assert counter.healthy() == "ABC"
    counter.run(400)
    assert counter.healthy() == "BC"


@pytest.mark.parametrize("dead", range(3))
def test_between_the_last_two_a_far_difference_is_a_fault_at_once(dead):
    counter = Linked()
    counter.systems[dead].is_running = False
    counter.run(200)
    counter.far_wheel(1, "ABC"[dead - 1], 360)
    assert (counter.healthy(), counter.relays) == ("", (0, 0))
    assert [one.unit.points[1].epoch for one in counter.systems] == [0, 1000, 2000]


@pytest.mark.parametrize("point", [0, 1])
def test_a_miscount_is_found_while_no_section_can_show_it_and_the_totals_begin_afresh(point):
    counter = Linked()
    counter.is_down = True
    for one in counter.systems:
        one.sections[1].disturb()
    counter.wheels(point, 2)
    counter.run(400)
    assert counter.healthy() == "ABC"
    counter.wheels(point, 1, only="BC")
    counter.run(400)
    a, b, c = counter.systems
    assert (counter.healthy(), a.alarms.first_fault) == ("BC", causes.VOTED_OUT)
    assert (a.unit.points[1].epoch > 0, a.sections[0].is_learning, b.unit.points[1].epoch) == (
        True,
        True,
        1000,
    )
    counter.wheels(point, 1, only="C")
    counter.run(400)
    assert (counter.healthy(), DISTURBED in (b.sections[0].state, c.sections[0].state)) == ("", True)


@pytest.mark.parametrize(("lag_ms", "closes_after_ms"), [(100, 100), (300, 160)])
def test_no_contact_closes_until_the_last_system_has_the_far_news_or_is_too_late(lag_ms, closes_after_ms):
    counter = Linked()
    for _ in range(2):
        counter.far_wheel(1)
        counter.far_wheel(-1, "AB", closes_after_ms)
        assert [one.unit.clear for one in counter.systems] == [YARD] * 3
        counter.far_wheel(-1, "C" * (lag_ms == closes_after_ms), 20)
        counter.run(20)
        assert [one.unit.clear for one in counter.systems[:2]] == [BLOCK | YARD] * 2
        counter.far_wheel(-1, "C" * (lag_ms != closes_after_ms))


def test_a_system_whose_line_is_down_delays_nobody_and_a_closed_contact_waits_for_nobody():
    counter = Linked()
    counter.far_wheel(1, "C", 200)
    assert counter.history == [(BLOCK | YARD, 0)]
    counter.far_wheel(1, "AB", 20)
    counter.systems[2].sections[0].forget()
    counter.far_wheel(-1, "AB", 40)
    assert counter.relays == (BLOCK | YARD, 0)


def test_the_tally_follows_three_pages_and_tells_points_and_directions_apart():
    unit = Linked().systems[0].unit
    pages = [unit.next_page() for _ in range(5)]
    assert sorted(page & 3 for page in pages[:4]) == [0, 1, 2, 3]
    assert pages[0] == pages[4]
    points = [Point(0, [], 3), Point(1, [], 4)]
    points[0].passed(1, 0)
    points[1].passed(-1, 0)
    assert tally_of(points) == 36 << messages.FIRST_AT | 7 << messages.SECOND_AT


@pytest.mark.parametrize(
    ("later", "is_with_us", "found"),
    [
        ([(6, 0, 3, 0)], True, "..."),
        ([(6, 0, 2, 0), (6, 0, 3, 0)], True, "..x xx."),
        ([(5, 0, 3, 0)], False, "..x"),
        ([(5, 1, 2, 0)], True, "..x"),
        ([(5, 0, 2, 1), (9, 1, 2, 1), (9, 1, 3, 1)], True, "..x ... ..x"),
        ([(5, 0, 3, 0), (5, 0, 3, 1), (5, 1, 0, 1), (5, 1, 1, 1)], False, "..x ... ... ..x"),
    ],
)
def test_still_tallies_keep_their_offset_and_change_their_epochs_together(later, is_with_us, found):
    check, words = TallyCheck(), []
    assert not check.differs
    for own, epoch, heard, its_epoch in [(5, 0, 2, 0), *later]:
        own = own << messages.FIRST_AT | epoch << messages.SECOND_AT
        heard = heard << messages.FIRST_AT | its_epoch << messages.SECOND_AT | messages.TALLY_PAGE
        words.append("".join(".x"[check.hear(own, heard, is_with_us) or check.differs] for _ in range(3)))
    assert " ".join(words) == f"... {found}"


def test_a_system_that_alone_finds_a_miscount_at_the_lines_point_is_voted_out():
    counter = Linked()
    counter.points(0, "B")[0].miscounted()
    counter.run(400)
    assert counter.healthy() == "AC"
