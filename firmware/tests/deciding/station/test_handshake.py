from doubles import Journal
from interlocking import events, messages, orders, refusals
from interlocking.handshake import NO_ORDER, Handshake

ONE = orders.packed(orders.PLAIN, 1, orders.SET_ROUTE, 63)
OTHER = orders.packed(orders.SECOND_CONFIRMATION, 2, orders.RESET_LINE, 1)
KEYED = orders.packed(orders.REQUEST, 0, orders.CALL_ON, 0)
GRANT = orders.packed(orders.PLAIN, orders.AUTOMATIC, orders.GRANT_DIRECTION, 1)


class System(Handshake):
    """It stands in for the operators too."""

    def __init__(self, gives_way):
        self.journal, self.obeyed, self.proofs, self.refuses = Journal(), [], [], 0
        super().__init__(gives_way, self, self.journal)

    def refusal(self, order, proof):
        self.proofs.append(proof)
        return self.refuses

    def obey(self, order):
        self.obeyed.append(order)

    def hear(self, partner, page_arrives=True):
        self.hear_vote(partner.vote | messages.FLASH, 0)
        if partner.offered != NO_ORDER and (page := partner.next_page()) and page_arrives:
            hearers = {messages.PROOF_PAGE: self.hear_proof, messages.ORDER_PAGE: self.hear_order}
            hearers[page >> messages.PAGE_AT](page & messages.DATA_MASK)


def pair():
    a, b = System(False), System(True)
    assert (a.verdict, a.vote, a.offer(ONE, 0)) == (0, 0, refusals.NO_PARTNER)
    a.hear(b)
    b.hear(a)
    return a, b


def test_the_partner_obeys_first_and_once_however_often_it_hears_the_order():
    a, b = pair()
    for count in range(1, 11):
        assert (a.offer(ONE, 0), a.offer(OTHER, 0)) == (0, refusals.BUSY)
        a.hear(b)
        b.hear(a)
        b.hear(a)
        assert (len(a.obeyed), len(b.obeyed)) == (count - 1, count)
        a.hear(b)
        assert (a.obeyed, a.offered, a.verdict) == (b.obeyed, NO_ORDER, 0)
    assert (a.journal.of(events.ORDER)[0], b.journal.of(events.ORDER)[0]) == ((0, ONE, 0), (1, ONE, 0))


def test_neither_obeys_what_either_refuses():
    a, b = pair()
    b.refuses = refusals.LOCKED
    assert (b.offer(ONE, 0), b.offered, a.offer(ONE, 0)) == (refusals.LOCKED, NO_ORDER, 0)
    b.hear(a)
    a.hear(b)
    assert (a.obeyed, b.obeyed, a.verdict) == ([], [], refusals.PARTNER_REFUSES)
    assert (b.journal.of(events.ORDER), b.vote) == ([(1, ONE, refusals.LOCKED)], 1 << messages.ANSWERED_AT)


def test_an_order_that_needs_a_key_waits_for_a_fresh_proof():
    a, b = pair()
    for proof in (0xABCDEF, 0):
        a.offer(KEYED, proof)
        b.hear(a, page_arrives=False)
        b.hear(a)
        assert len(b.obeyed) == len(a.obeyed)
        b.hear(a)
        b.hear(a)
        a.hear(b)
    assert (b.proofs, a.obeyed) == ([0xABCDEF, 0], [KEYED] * 2)


def test_when_both_offer_at_once_b_gives_way():
    a, b = pair()
    assert a.offer(ONE, 0) == b.offer(OTHER, 0) == 0
    for _ in range(2):
        a.hear(b)
        b.hear(a)
    assert (a.obeyed, b.obeyed, a.verdict, b.verdict) == ([ONE], [ONE], 0, refusals.BUSY)
    b.offer(OTHER, 0)
    a.hear(b)
    b.hear(a)
    assert a.obeyed == b.obeyed == [ONE, OTHER]


def test_an_order_that_is_not_answered_in_a_second_is_dropped():
    a, b = pair()
    for _ in range(2):
        a.hear(b)
        a.offer(ONE, 0)
        a.hear_vote(-1, 999)
        assert a.offered == ONE
        a.hear_vote(-1, 1)
        assert (a.obeyed, a.verdict, a.offer(ONE, 0)) == ([], refusals.NO_ANSWER, refusals.NO_PARTNER)


def test_the_blocks_own_order_leaves_the_operators_verdict_alone():
    a, b = pair()
    a.verdict = refusals.LOCKED
    a.offer(GRANT, 0)
    b.hear(a)
    a.hear(b)
    assert (a.obeyed, a.verdict) == ([GRANT], refusals.LOCKED)


def test_an_order_begins_with_its_proof_even_after_an_empty_vote():
    a, _ = pair()
    a.hear_vote(0, 0)
    assert a.offer(KEYED, 5) == 0
    assert a.next_page() == messages.PROOF_PAGE << messages.PAGE_AT | 5
