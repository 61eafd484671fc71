"""Faults latch and keep their first cause; disturbances last as long as theirs. Both are counted."""

import pytest

from doubles import Journal, Reports, raised
from vital import events
from vital.alarms import Alarms, Watch
from vital.bits import lowest_bit

FAULT, OTHER_FAULT, DISTURBANCE, OTHER_DISTURBANCE = 5, 63, 10, 11


def alarms(*codes):
    journal = Journal()
    own = Alarms(journal, [DISTURBANCE, OTHER_DISTURBANCE])
    for code in codes:
        own.report(code)
    return own, journal


def test_a_fault_latches_and_keeps_its_first_cause_and_detail():
    own, journal = alarms(DISTURBANCE)
    assert (own.faults, own.first_fault, own.persists(FAULT)) == (0, 0, False)
    for code, detail in ((OTHER_FAULT, 3), (FAULT, 1), (OTHER_FAULT, 4)):
        own.report(code, detail)
    for _ in range(3):
        own.step(100_000)
    assert (own.faults, own.first_fault, raised(own)) == (2, OTHER_FAULT, {OTHER_FAULT: 3, FAULT: 1})
    assert journal.of(events.RAISED) == [(DISTURBANCE, 0, 0), (OTHER_FAULT, 3, 1), (FAULT, 1, 1)]
    assert journal.counters == {events.FAULT_COUNTER: 2, events.DISTURBANCE_COUNTER: 1}


def test_a_disturbance_ends_250_ms_after_its_last_report():
    own, journal = alarms(DISTURBANCE, FAULT, OTHER_DISTURBANCE)
    own.step(249)
    assert own.disturbances == 2
    own.report(OTHER_DISTURBANCE)
    own.step(1)
    assert (own.disturbances, list(raised(own))) == (1, [FAULT, OTHER_DISTURBANCE])
    assert journal.of(events.CLEARED) == [(DISTURBANCE, 0, 0)]


def test_a_reset_clears_all_faults_or_none_and_no_disturbance():
    own, journal = alarms(FAULT, OTHER_FAULT)
    own.step(1)
    own.report(OTHER_FAULT)
    own.step(249)
    own.report(DISTURBANCE)
    assert (own.reset_faults(), own.faults, own.first_fault) == (False, 2, FAULT)
    own.step(1)
    assert (own.reset_faults(), own.faults, own.first_fault) == (True, 0, 0)
    assert raised(own) == {DISTURBANCE: 0}
    assert sorted(journal.of(events.CLEARED)) == [(FAULT, 0, 1), (OTHER_FAULT, 0, 1)]
    own.report(OTHER_FAULT)
    assert own.first_fault == OTHER_FAULT


def test_every_cause_can_be_raised_at_once():
    own, _ = alarms(*range(1, 64))
    own.step(250)
    assert own.reset_faults()
    assert own.count == 0


@pytest.mark.parametrize("detail", [(), (4,)])
def test_a_watch_reports_after_its_strikes_in_a_row_and_while_it_cannot_check(detail):
    reports = Reports()
    watch = Watch(reports, FAULT, 3, *detail)
    seen = []
    for is_wrong in (True, True, False, True, True, None, True, True, None, False, None):
        watch.repeat() if is_wrong is None else watch.see(is_wrong)
        seen.append(reports.take() == {(FAULT, sum(detail))})
        assert watch.is_out() == seen[-1]
    assert seen == [False] * 6 + [True] * 3 + [False] * 2


def test_of_several_lamps_or_booms_the_lowest_is_named():
    assert [lowest_bit(bits) for bits in (1, 2, 0b1100, 0b111, 1 << 29)] == [0, 1, 2, 0, 29]
