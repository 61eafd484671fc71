"""The pages: every section's count in turn, and typed commands."""

import pytest

from crossing import events, keys
from crossing.pages import Pages
from detection.causes import SECTIONS_DIFFER
from doubles import Reports
from vital.comparison import Comparison


class Side:
    def __init__(self, sections=3):
        self.comparison = Comparison(sections + 1)
        self.comparison.set(sections, 1023)  # the vote, which is no section
        for section in range(sections):
            self.comparison.set(section, 8191 - 5 * section)
        self.reports = Reports()
        self.obeyed = []
        self.pages = Pages(sections, self.comparison, self, self.reports)

    def carry_out(self, *command):
        self.obeyed.append(command)

    def hear(self, other, cycles):
        for _ in range(cycles):
            self.comparison.step(1000)
            page = other.pages.next_page()
            assert 0 <= page < 2**30
            self.pages.hear(page)
        return self.reports.take()


@pytest.mark.parametrize("sections", [2, 3, 4, 12])
def test_a_difference_in_any_section_is_found_in_the_second_round_of_pages(sections):
    cycles = (sections + 1) // 2
    assert not Side(sections).hear(Side(sections), 3 * cycles)
    for section in range(sections):
        a, b = Side(sections), Side(sections)
        b.comparison.set(section, b.comparison.own[section] - 4096)
        assert not a.hear(b, cycles + section // 2)
        assert a.hear(b, 1) == {(SECTIONS_DIFFER, section)}
        assert not a.obeyed


def test_the_unused_half_of_the_last_page_is_empty():
    pages = Side(3).pages
    assert [pages.next_page() >> 17 for _ in range(2)] == [8186, 0]


@pytest.mark.parametrize("lost", range(4))
def test_a_typed_command_is_sent_four_times_and_obeyed_once(lost):
    a, b = Side(), Side()
    for command, selected in ((keys.BASIC_STATE, keys.ALL), (keys.SWITCH_ON, 2), (keys.SWITCH_ON, 2)):
        assert not b.pages.is_passing_on()
        b.pages.pass_on(command, selected)
        Side().hear(b, lost)
        assert b.pages.is_passing_on()
        assert not a.hear(b, 4 - lost)
        assert a.obeyed == [(command, selected, events.PARTNER)]
        a.obeyed.clear()


def test_the_serial_number_may_wrap():
    a, b = Side(), Side()
    b.pages._serial = 8189
    for _ in range(4):
        b.pages.pass_on(keys.SWITCH_ON, 0)
        a.hear(b, 1)
    assert len(a.obeyed) == 4


def test_a_command_that_it_does_not_know_is_passed_over():
    a, b = Side(), Side()
    b.pages.pass_on(len(keys.COMMANDS), 0)
    assert (a.hear(b, 4), a.obeyed) == (set(), [])


def test_after_a_break_in_the_link_nothing_old_is_sent_and_a_restarted_partner_is_obeyed():
    a = Side()
    for _ in range(2):
        b = Side()
        b.pages.pass_on(keys.SWITCH_ON, 0)
        a.hear(b, 1)
        for side in (a, b):
            side.pages.forget_partner()
        assert not b.pages.is_passing_on()
    assert len(a.obeyed) == 2
