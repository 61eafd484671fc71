from types import SimpleNamespace

import pytest

from doubles import Journal
from interlocking import events, refusals
from interlocking.block import Block
from interlocking.block_word import (
    BARRED,
    COMPLETE,
    EMERGENCY,
    EXIT_SET,
    HEALTHY,
    INWARD,
    IRREGULAR,
    OCCUPIED,
    OFFER,
    OUTWARD,
    REQUEST,
)

LINE, NEXT_TO_IT, ELSEWHERE = 1, 2, 4


class End(Block):
    def __init__(self, one_dispatcher=0):
        self.sections = SimpleNamespace(occupied=ELSEWHERE, barred=ELSEWHERE)
        self.journal = Journal()
        table = {"blocks": [None, [LINE, NEXT_TO_IT, one_dispatcher]], "direction_ms": 1000}
        super().__init__(1, table, self.sections, self.journal)
        self.is_healthy = True


class Line:
    """The near end is outward."""

    def __init__(self, one_dispatcher=0, start=True):
        self.near, self.far = End(one_dispatcher), End(one_dispatcher)
        self.is_cut = False
        self.run(2)
        if start:
            self.near.reset()
            self.run(2)
            self.far.reset()
            self.run(2)

    def run(self, steps=2, elapsed_ms=0):
        for _ in range(steps):
            said = (0, 0) if self.is_cut else (self.far.word, self.near.word)
            for end, heard in zip((self.near, self.far), said, strict=True):
                end.step(end.is_healthy, heard, 1, elapsed_ms)

    def occupy(self, near, far):
        self.near.sections.occupied, self.far.sections.occupied = near, far
        self.run()

    def directions(self):
        return self.near.direction, self.far.direction


def hearing(heard, direction=OUTWARD):
    line = Line()
    end = line.near if direction == OUTWARD else line.far
    end.step(True, HEALTHY | heard, 1, 0)
    return end


def test_an_end_starts_with_no_direction_out_of_its_basic_state_and_expecting_a_train():
    end = End()
    assert (end.word, end.heard, end.linked_direction, end.announced, end.is_resetting()) == (
        0,
        0,
        0,
        True,
        False,
    )
    end.sections.occupied = LINE
    end.step(True, 0, 1, 0)
    assert end.word == HEALTHY | OCCUPIED | IRREGULAR
    assert end.journal.of(events.BLOCK) == [(1, end.word, True)]


def test_one_reset_gives_both_ends_a_direction_and_an_exit_needs_both_reset():
    line = Line(start=False)
    assert (line.directions(), line.near.refusal_of_exit()) == ((0, 0), refusals.NOT_OUTWARD)
    assert line.near.refusal_to_reset() == 0
    line.near.reset()
    line.run(3)
    assert (line.directions(), line.near.refusal_of_exit()) == ((OUTWARD, INWARD), refusals.IRREGULAR)
    assert line.far.refusal_to_reset() == 0
    line.far.reset()
    line.run()
    assert (line.near.refusal_of_exit(), line.far.refusal_of_exit()) == (0, refusals.NOT_OUTWARD)
    assert line.near.refusal_to_reset() == refusals.NO_CHANGE
    assert (line.near.word, line.far.word) == (HEALTHY | OUTWARD, HEALTHY | INWARD)
    assert (line.near.linked_direction, line.far.linked_direction) == (OUTWARD, INWARD)


def test_two_ends_that_are_reset_at_once_both_lose_the_direction():
    line = Line(start=False)
    line.near.reset()
    line.far.reset()
    line.run(1)
    assert line.near.refusal_of_exit() == refusals.NOT_OUTWARD
    line.run(1)
    assert line.directions() == (0, 0)
    line.run(3)
    assert line.near.refusal_to_reset() == 0


def test_an_end_that_has_failed_takes_its_direction_from_its_neighbour():
    for failing in ("near", "far"):
        line = Line()
        end, other = (line.near, line.far)[:: 1 if failing == "near" else -1]
        end.is_healthy = False
        line.run()
        assert (end.word, end.heard, other.heard, other.linked_direction) == (IRREGULAR, 0, 0, 0)
        end.is_healthy = True
        line.run()
        assert line.directions() == (OUTWARD, INWARD)


def test_an_exit_needs_every_condition_at_both_ends():
    for heard, refusal in (
        (BARRED, refusals.LINE_BARRED),
        (EXIT_SET, refusals.EXIT_SET),
        (OCCUPIED, refusals.LINE_OCCUPIED),
        (IRREGULAR, refusals.IRREGULAR),
        (REQUEST, 0),
    ):
        assert hearing(INWARD | heard).refusal_of_exit() == refusal
    assert hearing(0).refusal_of_exit() == refusals.NOT_OUTWARD
    assert hearing(INWARD, INWARD).refusal_of_exit() == refusals.NOT_OUTWARD
    assert hearing(INWARD | OCCUPIED | IRREGULAR).refusal_of_direction() == 0
    line = Line()
    line.near.exit_set = EXIT_SET
    line.run()
    assert line.near.refusal_of_exit() == 0
    line.near.sections.occupied = LINE
    line.run(1)
    assert line.near.refusal_of_exit() == refusals.LINE_OCCUPIED
    line.near.sections.barred = LINE
    line.run(1)
    assert line.near.refusal_of_exit() == refusals.LINE_BARRED


def test_nothing_is_done_without_a_link():
    line = Line()
    line.far.ask(REQUEST)
    line.is_cut = True
    line.run()
    assert (line.directions(), line.far.word) == ((OUTWARD, INWARD), HEALTHY | INWARD)
    refused = (line.near.refusal_of_exit(), line.far.refusal_to_ask(REQUEST), line.far.refusal_to_reset())
    assert refused == (refusals.NO_LINK,) * 3


def test_a_train_that_leaves_on_an_exit_and_arrives_at_the_far_end_is_regular():
    line = Line()
    line.near.exit_set = EXIT_SET
    line.occupy(NEXT_TO_IT | LINE, LINE)
    line.near.exit_set = 0
    line.occupy(LINE, LINE | NEXT_TO_IT)
    line.occupy(ELSEWHERE, NEXT_TO_IT)
    line.occupy(0, 0)
    assert line.near.refusal_of_exit() == 0


def test_a_train_that_returns_leaves_both_ends_irregular():
    line = Line()
    line.near.exit_set = EXIT_SET
    line.occupy(LINE, LINE)
    assert line.far.refusal_to_reset() == refusals.NO_CHANGE
    line.occupy(NEXT_TO_IT, ELSEWHERE)
    assert line.near.irregular == line.far.irregular == IRREGULAR
    assert line.far.refusal_to_reset() == line.near.refusal_to_reset() == refusals.EXIT_SET


def test_a_line_that_is_occupied_without_an_exit_is_irregular_and_cannot_be_reset():
    line = Line()
    line.occupy(LINE, 0)
    assert (line.near.irregular, line.near.refusal_to_reset()) == (IRREGULAR, refusals.LINE_OCCUPIED)


def test_a_train_is_announced_from_the_detector_until_it_has_passed_the_entry_signal():
    end, seen = Line().far, []
    end.journal.records.clear()
    for no_train, occupied in ((1, LINE), (0, LINE), (1, LINE), (1, NEXT_TO_IT), (1, ELSEWHERE), (0, 0)):
        end.sections.occupied = occupied
        end.step(True, HEALTHY | OUTWARD, no_train, 0)
        seen.append(end.announced)
    assert seen == [False, True, True, True, False, True]
    assert [record[2] for record in end.journal.of(events.BLOCK)] == [False, True, False, True]


def test_a_direction_is_asked_for_granted_and_only_then_taken():
    line = Line()
    assert line.near.refusal_to_ask(REQUEST) == refusals.NOT_INWARD
    assert (line.near.refusal_to_grant(), line.near.is_asked()) == (refusals.NOT_ASKED, False)
    assert line.far.refusal_to_ask(REQUEST) == 0
    line.far.ask(REQUEST)
    line.run()
    assert (line.near.is_asked(), line.near.grants_by_itself(), line.near.refusal_to_grant()) == (
        True,
        False,
        0,
    )
    line.near.grant()
    line.run(1)
    assert (line.directions(), line.near.word) == ((INWARD, INWARD), HEALTHY | INWARD | OFFER)
    assert (line.near.is_asked(), line.near.refusal_to_grant()) == (False, refusals.NOT_ASKED)
    line.run()
    assert (line.near.word, line.far.word) == (HEALTHY | INWARD, HEALTHY | OUTWARD)


def test_an_offer_stands_through_a_cut_link_but_not_through_a_fault():
    for fails, offer in ((False, OFFER), (True, 0)):
        line = Line()
        line.near.grant()
        line.is_cut, line.near.is_healthy = True, not fails
        line.run()
        assert line.near.word & OFFER == offer


def test_a_request_lapses():
    line = Line()
    line.far.ask(REQUEST)
    line.run(1, 999)
    assert line.far.word & REQUEST
    line.run(1, 1)
    assert not line.far.word & REQUEST


def test_under_one_dispatcher_a_request_is_granted_by_itself_when_the_line_is_free():
    line = Line(one_dispatcher=1)
    assert not line.near.grants_by_itself()
    line.far.ask(REQUEST)
    line.run()
    assert line.near.grants_by_itself()
    line.near.exit_set = EXIT_SET
    line.run()
    assert (line.near.grants_by_itself(), line.far.refusal_to_ask(REQUEST)) == (False, refusals.EXIT_SET)


def test_an_emergency_change_takes_both_ends_and_no_exit_or_bar():
    line = Line()
    line.occupy(LINE, LINE)
    assert line.far.refusal_to_ask(REQUEST) == refusals.LINE_OCCUPIED
    assert line.far.refusal_to_ask(EMERGENCY) == line.near.refusal_to_ask(EMERGENCY) == 0
    assert hearing(INWARD | BARRED).refusal_to_ask(EMERGENCY) == refusals.LINE_BARRED
    assert hearing(INWARD | EXIT_SET).refusal_to_ask(EMERGENCY) == refusals.EXIT_SET
    assert hearing(INWARD | REQUEST | OCCUPIED).refusal_to_grant() == refusals.LINE_OCCUPIED
    line.far.ask(EMERGENCY)
    line.run()
    assert (line.near.is_asked(), line.near.refusal_to_grant()) == (True, refusals.NOT_ASKED)
    line.near.ask(EMERGENCY)
    line.run()
    assert (line.near.grants_by_itself(), line.far.grants_by_itself(), line.near.is_asked()) == (
        True,
        False,
        False,
    )
    line.near.grant()
    line.run(3)
    assert line.directions() == (INWARD, OUTWARD)
    assert not (line.near.word | line.far.word) & EMERGENCY


def test_the_axle_count_is_reset_once_after_the_train_is_confirmed_complete_at_either_end():
    line = Line()
    assert line.far.refusal_to_confirm() == refusals.LINE_CLEAR
    line.near.exit_set = EXIT_SET
    line.occupy(LINE, LINE)
    assert line.near.refusal_to_confirm() == line.far.refusal_to_confirm() == refusals.EXIT_SET
    line.near.exit_set = 0
    line.run()
    assert line.far.refusal_to_confirm() == 0
    assert line.far.refusal_to_reset_count() == refusals.NOT_COMPLETE
    line.far.confirm_complete()
    line.run()
    assert line.near.refusal_to_reset_count() == line.far.refusal_to_reset_count() == 0
    line.far.reset_count()
    line.run(1, 999)
    assert (line.far.is_resetting(), line.far.word & (IRREGULAR | COMPLETE)) == (True, IRREGULAR)
    line.run(1, 1)
    assert not line.far.is_resetting()
    line.far.reset_count()
    line.far.is_healthy = False
    line.run(1)
    assert not line.far.is_resetting()


def test_a_confirmation_holds_for_one_train_only():
    line = Line()
    line.occupy(LINE, LINE)
    line.far.confirm_complete()
    line.occupy(0, 0)
    assert line.far.word == HEALTHY | INWARD | IRREGULAR


@pytest.mark.parametrize("confirming", ["near", "far"])
@pytest.mark.parametrize(("name", "value"), [("exit_set", EXIT_SET), ("is_healthy", False)])
def test_a_confirmation_ends_with_the_next_exit_or_a_fault(confirming, name, value):
    line = Line()
    line.occupy(LINE, LINE)
    end = getattr(line, confirming)
    end.confirm_complete()
    line.run()
    assert end.word & COMPLETE
    setattr(line.near if name == "exit_set" else end, name, value)
    line.run()
    assert not end.word & COMPLETE


def test_a_confirmation_needs_the_link_and_ends_with_it():
    line = Line()
    line.occupy(LINE, LINE)
    line.far.confirm_complete()
    line.is_cut = True
    line.run()
    assert (line.far.word & COMPLETE, line.far.refusal_to_confirm()) == (0, refusals.NO_LINK)


def test_no_emergency_change_is_taken_while_neither_end_has_a_direction():
    assert Line(start=False).near.refusal_to_ask(EMERGENCY) == refusals.NO_DIRECTION


def test_the_line_is_not_free_while_a_train_stands_at_the_far_entry_signal():
    line = Line()
    line.near.exit_set = EXIT_SET
    line.occupy(LINE, LINE)
    line.near.exit_set = 0
    line.occupy(0, NEXT_TO_IT)
    assert (line.near.refusal_of_exit(), line.far.refusal_to_confirm()) == (
        refusals.LINE_OCCUPIED,
        refusals.LINE_CLEAR,
    )
    line.occupy(NEXT_TO_IT, ELSEWHERE)
    assert line.near.refusal_of_exit() == 0


def test_no_direction_is_given_away_in_the_cycle_in_which_an_exit_is_set():
    line = Line(one_dispatcher=1)
    line.far.ask(REQUEST)
    line.run()
    line.near.exit_set = EXIT_SET
    assert line.near.refusal_to_grant() == refusals.EXIT_SET


def test_a_failed_end_never_says_that_it_is_healthy_and_each_change_is_journalled():
    end = End()
    end.sections.occupied = LINE
    for healthy in (False, True, False):
        end.step(healthy, 0, 1, 0)
        assert end.word & HEALTHY == healthy
        end.reset_count()
    assert len(end.journal.records) == 3
