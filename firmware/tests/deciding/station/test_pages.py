from types import SimpleNamespace

from doubles import Reports
from interlocking import causes, messages
from interlocking.pages import Pages

CONTACT, OTHER_CONTACT, LOCK, LATCH = range(4)


def paged():
    state, reports = SimpleNamespace(a=1, b=2, c=3, d=0, e=0, waits=0), Reports()
    contacts, locks, latches = ([(state, name) for name in names] for names in ("ab", "c", "de"))
    return Pages(contacts, locks, latches, state, reports), state, reports


def test_the_words_take_turns_and_a_changed_latch_goes_first():
    pages, state, _ = paged()

    def sent(count):
        return [divmod(pages.next_page(), 1 << messages.PAGE_AT) for _ in range(count)]

    assert sent(7) == [(1, 2), (2, 3), (3, 0), (4, 0), (5, 0), (0, 1), (1, 2)]
    state.a, state.d, state.e, state.waits = 9, 1, 7, 2
    assert sent(4) == [(3, 1), (4, 7), (5, 2), (2, 3)]


def test_the_partners_latches_are_taken_over_and_its_waits_are_noted():
    pages, state, _ = paged()
    state.d = 1
    for number in range(-1, 7):
        pages.hear(number, 4 if number in range(6) else 8, True)
    assert vars(state) == {"a": 1, "b": 2, "c": 3, "d": 5, "e": 4, "waits": 0, "partner_waits": 4}
    pages.hear(5, 1, True)
    assert state.partner_waits == 1


def test_a_bit_that_differs_three_times_running_is_a_fault():
    for number, own, cause in ((CONTACT, 1, causes.INPUTS_DIFFER), (LOCK, 3, causes.STATES_DIFFER)):
        pages, _, reports = paged()
        for difference in (0, 0, 0, 4, 4, 1, 1, 0, 4, 4):
            pages.hear(number, own ^ difference, True)
            pages.report()
        assert not reports.take()
        pages.hear(number, own ^ 4, True)
        pages.report()
        assert reports.take() == {(cause, number)}


def test_a_failed_pair_compares_its_contacts_until_they_agree_and_not_its_locks():
    pages, _, reports = paged()
    for _ in range(3):
        for number in (CONTACT, OTHER_CONTACT, LOCK):
            pages.hear(number, 0, False)
    pages.hear(LOCK, 3, False)
    assert not reports.take()
    for number, value, found in ((LATCH, 0, CONTACT), (CONTACT, 1, OTHER_CONTACT), (OTHER_CONTACT, 2, None)):
        pages.hear(number, value, False)
        pages.report()
        assert reports.take() == (set() if found is None else {(causes.INPUTS_DIFFER, found)})
    for _ in range(3):
        pages.hear(LOCK, 3, False)
    assert not reports.take()
