from doubles import Journal
from interlocking import events, orders, refusals
from interlocking.fingerprint import fingerprint
from interlocking.handshake import NO_ORDER
from interlocking.reception import Reception

KEY, WRONG = (1, 2, 3), (1, 2, 4)
DIGEST = [fingerprint(*KEY, block, 0) for block in range(3)]
LOG_IN = orders.packed(orders.PLAIN, 1, orders.LOG_IN, 0)
THROW = orders.packed(orders.PLAIN, 1, orders.THROW_POINT, 5)


class Console:
    """It stands in for the handshake too."""

    def __init__(self, digest=DIGEST):
        self.journal, self.offers, self.offered, self.verdict, self.refuses = Journal(), [], NO_ORDER, None, 0
        self.reception = Reception(19_999, [[0, 0, 0], digest], self, self.journal)

    def offer(self, order, proof):
        self.offers.append((order, proof))
        return self.refuses

    def type(self, order, key=KEY):
        return self.reception.take(self.reception.serial, order, *key)


def test_each_serial_number_is_taken_once_and_in_turn():
    console = Console()
    taken = [console.reception.take(serial, THROW, *WRONG) for serial in (9_999, 9_999, 1, 0)]
    assert taken == [0, refusals.WRONG_SERIAL, refusals.WRONG_SERIAL, 0]
    assert (console.offers, console.verdict) == ([(THROW, NO_ORDER)] * 2, 0)
    assert console.journal.of(events.ORDER) == [(0, THROW, refusals.WRONG_SERIAL)] * 2


def test_a_refused_order_spends_its_serial_number_unless_it_was_unreadable_or_came_too_soon():
    console = Console()
    assert console.type(NO_ORDER) == refusals.MALFORMED
    console.offered = LOG_IN
    assert (console.type(THROW), console.reception.serial, console.verdict) == (refusals.BUSY, 9_999, None)
    console.offered, console.refuses = NO_ORDER, refusals.LOCKED
    assert (console.type(THROW), console.reception.serial, console.verdict) == (
        refusals.LOCKED,
        0,
        refusals.LOCKED,
    )
    assert len(console.journal.records) == 3


def test_the_partner_gets_a_fingerprint_of_the_key_and_only_if_all_of_it_fits():
    console = Console()
    assert (console.type(LOG_IN), console.offers) == (0, [(LOG_IN, DIGEST[0])])
    assert Console([*DIGEST[:2], 0]).type(LOG_IN) == refusals.WRONG_KEY
    for operator in (2, orders.AUTOMATIC):
        assert (
            console.type(orders.packed(orders.PLAIN, operator, orders.GRANT_DIRECTION, 0))
            == refusals.WRONG_KEY
        )


def test_another_operators_log_in_does_not_forgive_wrong_keys():
    console, other = Console(), orders.packed(orders.PLAIN, 0, orders.LOG_IN, 0)
    verdicts = [console.type(order) for order in (other, other, LOG_IN, other, LOG_IN)]
    assert verdicts == [refusals.WRONG_KEY, refusals.WRONG_KEY, 0, refusals.WRONG_KEY, refusals.LOCKED_OUT]


def test_three_wrong_keys_running_shut_out_all_keys_for_30_s():
    console = Console()
    for _ in range(2):
        assert [console.type(LOG_IN, key) for key in (WRONG, WRONG, KEY)] == [refusals.WRONG_KEY] * 2 + [0]
    assert [console.type(LOG_IN, WRONG) for _ in range(3)] == [refusals.WRONG_KEY] * 3
    console.reception.step(29_999)
    assert (console.type(LOG_IN), console.type(THROW)) == (refusals.LOCKED_OUT, 0)
    console.reception.step(1)
    assert console.type(LOG_IN) == 0
