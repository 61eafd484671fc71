from doubles import Journal
from interlocking import events, orders, refusals
from interlocking.operators import Operators
from interlocking.orders import FIRST_CONFIRMATION, PLAIN, REQUEST, SECOND_CONFIRMATION

TRAINEE, CHIEF = 0, 1
PROOFS = {TRAINEE: 70, CHIEF: 80}
NINE_HOURS_MS = 32_400_000


class Desk:
    """It stands in for the commands too."""

    def __init__(self, ready=True):
        self.journal, self.done, self.verdict = Journal(), [], 0
        self.operators = Operators(
            {"digests": [[70, 1], [80, 1]], "entitled": 1 << CHIEF}, self, self.journal
        )
        if ready:
            assert not self.give(PLAIN, orders.LOG_IN) | self.give(PLAIN, orders.TEST_COLOURS)
            self.protected(orders.TEST_KEYS)

    def exists(self, command, target):
        return target < 40

    def refusal(self, command, target):
        return self.verdict

    def carry_out(self, command, target):
        self.done.append((command, target))

    def give(self, step, command, target=0, operator=CHIEF, proof=None):
        order = orders.packed(step, operator, command, target)
        refusal = self.operators.refusal(order, proof or PROOFS.get(operator, 80))
        if not refusal:
            self.operators.obey(order)
        return refusal

    def protected(self, command, target=0):
        for step in (REQUEST, FIRST_CONFIRMATION, SECOND_CONFIRMATION):
            assert not self.give(step, command, target)


def test_only_an_operator_who_has_logged_in_by_key_is_obeyed():
    desk = Desk(ready=False)
    operators = desk.operators
    assert [operators.logged_in, operators.awaited, operators.awaited_ms, operators.keys_ms] == [0] * 4
    assert (
        desk.give(PLAIN, orders.LOG_IN, proof=70)
        == desk.give(PLAIN, orders.LOG_IN, operator=2)
        == refusals.WRONG_KEY
    )
    assert desk.give(PLAIN, orders.SET_ROUTE) == refusals.NOT_LOGGED_IN
    assert desk.give(PLAIN, orders.LOG_IN) == desk.give(PLAIN, orders.SET_ROUTE, 39, proof=1) == 0
    assert desk.give(PLAIN, orders.SET_ROUTE, operator=TRAINEE) == refusals.NOT_LOGGED_IN
    assert desk.give(PLAIN, orders.SET_ROUTE, 40) == refusals.NO_TARGET
    desk.give(PLAIN, orders.LOG_IN, operator=TRAINEE)
    assert desk.give(PLAIN, orders.SET_ROUTE, 40, operator=CHIEF) == refusals.NO_TARGET
    desk.give(PLAIN, orders.LOG_OUT)
    assert (operators.logged_in, desk.done) == (1 << TRAINEE, [(orders.SET_ROUTE, 39)])


def test_the_block_itself_may_grant_a_direction_and_do_nothing_else():
    desk = Desk(ready=False)
    assert desk.give(PLAIN, orders.GRANT_DIRECTION) == refusals.NOT_LOGGED_IN
    assert desk.give(PLAIN, orders.SET_ROUTE, operator=orders.AUTOMATIC) == refusals.NOT_LOGGED_IN
    assert desk.give(PLAIN, orders.GRANT_DIRECTION, operator=orders.AUTOMATIC) == 0
    desk.verdict = refusals.NOT_ASKED
    assert desk.give(PLAIN, orders.GRANT_DIRECTION, operator=orders.AUTOMATIC) == refusals.NOT_ASKED


def test_a_protected_command_is_counted_when_requested_and_done_on_its_second_confirmation():
    desk = Desk()
    assert (
        desk.give(PLAIN, orders.TEST_KEYS)
        == desk.give(REQUEST, orders.GRANT_DIRECTION)
        == refusals.WRONG_STEP
    )
    assert desk.give(REQUEST, orders.CALL_ON, 3, proof=70) == refusals.WRONG_KEY
    assert desk.give(FIRST_CONFIRMATION, orders.CALL_ON, 3) == refusals.NOT_REQUESTED
    assert desk.give(REQUEST, orders.CALL_ON, 3) == 0
    assert desk.journal.counters == {events.FIRST_COUNTER: 1, events.FIRST_COUNTER + 4: 1}
    assert desk.give(REQUEST, orders.CALL_ON, 3) == refusals.STILL_PENDING
    assert desk.give(SECOND_CONFIRMATION, orders.CALL_ON, 3) == refusals.NOT_REQUESTED
    assert desk.give(FIRST_CONFIRMATION, orders.CALL_ON, 4) == refusals.NOT_REQUESTED
    assert (
        desk.give(FIRST_CONFIRMATION, orders.CALL_ON, 3, proof=1) == desk.give(PLAIN, orders.STOP_SIGNAL) == 0
    )
    desk.verdict = refusals.NO_TRAIN
    assert desk.give(SECOND_CONFIRMATION, orders.CALL_ON, 3) == refusals.NO_TRAIN
    desk.verdict = 0
    assert desk.give(SECOND_CONFIRMATION, orders.CALL_ON, 3) == 0
    assert desk.give(SECOND_CONFIRMATION, orders.CALL_ON, 3) == refusals.NOT_REQUESTED
    assert (desk.done, desk.operators.awaited) == ([(orders.STOP_SIGNAL, 0), (orders.CALL_ON, 3)], 0)


def test_another_operator_can_neither_confirm_it_nor_request_one_without_the_right():
    desk = Desk()
    desk.give(PLAIN, orders.LOG_IN, operator=TRAINEE)
    assert desk.give(REQUEST, orders.CALL_ON, operator=TRAINEE) == refusals.NOT_ENTITLED
    desk.give(REQUEST, orders.CALL_ON)
    assert desk.give(FIRST_CONFIRMATION, orders.CALL_ON, operator=TRAINEE) == refusals.NOT_REQUESTED


def test_a_request_ends_after_30_s_or_on_abort_or_log_out():
    desk = Desk()
    desk.give(REQUEST, orders.CALL_ON)
    desk.operators.step(True, 29_999)
    assert desk.give(FIRST_CONFIRMATION, orders.CALL_ON) == 0
    desk.operators.step(True, 1)
    assert desk.operators.awaited == 0
    for command in (orders.ABORT, orders.LOG_OUT):
        assert desk.give(REQUEST, orders.CALL_ON) == desk.give(PLAIN, command) == desk.operators.awaited == 0


def test_protected_commands_wait_for_both_tests_at_the_start_and_every_nine_hours():
    desk = Desk(ready=False)
    desk.give(PLAIN, orders.LOG_IN)
    for _ in range(2):
        assert desk.give(REQUEST, orders.TEST_KEYS) == refusals.COLOURS_UNTESTED
        desk.give(PLAIN, orders.TEST_COLOURS)
        assert desk.give(REQUEST, orders.CALL_ON) == refusals.KEYS_UNTESTED
        desk.protected(orders.TEST_KEYS)
        desk.operators.step(True, NINE_HOURS_MS - 1)
        desk.protected(orders.CALL_ON)
        desk.operators.step(True, 1)


def test_losing_the_partner_ends_every_session_request_and_test():
    desk = Desk()
    desk.give(REQUEST, orders.CALL_ON)
    operators = desk.operators
    operators.step(False, 0)
    assert [operators.logged_in, operators.awaited, operators.colours_ms, operators.keys_ms] == [0] * 4
