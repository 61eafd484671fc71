"""The barriers' faults. Every limit has 200 ms of grace, for the partner's lag and a contact's bounce."""

import pytest

from crossing import causes
from crossing.barriers import Barriers
from doubles import Reports
from tables import table

ALL = 0b111111
SITE = {"exit": {"lower_s": [2, 3], "raise_s": [1, 2]}, "third": {}}
# Each pair, whether it rises, and its least and greatest time.
TRAVELS = [(0, False, 6000, 10_000), (0, True, 4000, 8000), (1, False, 2000, 3000), (2, True, 4000, 8000)]


class Booms:
    """Three pairs, which have come to rest at one end."""

    def __init__(self, are_up):
        self.reports = Reports()
        self.barriers = Barriers(table(barriers=SITE), self.reports)
        self.asked_up = 0b111 * are_up
        self.up, self.down, self.intact = ALL * are_up, ALL * (not are_up), ALL
        assert not self.sense().run(20)

    def sense(self, **contacts):
        vars(self).update(contacts)
        self.barriers.sense(self.up, self.down, self.intact)
        return self

    def run(self, *steps_ms):
        for elapsed_ms in steps_ms:
            self.barriers.step(self.asked_up, elapsed_ms)
        return self.reports.take()

    def send(self, pair):
        self.asked_up ^= 1 << pair
        assert not self.run(20)
        return self.sense(up=self.up & ~(3 << 2 * pair), down=self.down & ~(3 << 2 * pair))

    def arrive(self, boom, is_up):
        return self.sense(up=self.up | is_up << boom, down=self.down | (not is_up) << boom)


@pytest.mark.parametrize(("pair", "rises", "least_ms", "most_ms"), TRAVELS)
def test_a_travel_within_its_limits_is_no_fault(pair, rises, least_ms, most_ms):
    booms = Booms(not rises).send(pair)
    assert not booms.arrive(2 * pair, rises).run(least_ms - 220, most_ms - least_ms + 400)
    assert not booms.arrive(2 * pair + 1, rises).run(20, 60_000, 20)


@pytest.mark.parametrize(("pair", "rises", "least_ms", "most_ms"), TRAVELS)
def test_a_boom_that_arrives_too_soon_is_a_fault(pair, rises, least_ms, most_ms):
    booms = Booms(not rises).send(pair).arrive(2 * pair + 1, rises)
    assert booms.run(least_ms - 221) == {(causes.BARRIER_FAST, 2 * pair + 1)}
    assert not booms.run(0)


@pytest.mark.parametrize(("pair", "rises", "least_ms", "most_ms"), TRAVELS)
def test_a_boom_that_is_late_is_a_fault_for_as_long_as_it_is(pair, rises, least_ms, most_ms):
    booms = Booms(not rises).send(pair).arrive(2 * pair, rises)
    assert not booms.run(most_ms + 180)
    for elapsed_ms in (1, *[86_400_000] * 20):
        assert booms.run(elapsed_ms) == {(causes.BARRIER_SLOW, 2 * pair + 1)}
    assert booms.barriers._travels[pair]._travel_ms < 2**30


def test_a_boom_that_turns_round_on_its_way_has_no_least_time():
    booms = Booms(False).send(0).send(0)
    assert not booms.sense(down=ALL).run(20)


def test_at_power_up_the_booms_have_their_lowering_time_to_fall():
    reports = Reports()
    barriers = Barriers(table(), reports)
    assert (barriers.up, barriers.down, barriers.up_pairs, barriers.down_pairs) == (0, 0, 0, 0)
    barriers.sense(0, 0, ALL)
    barriers.step(0, 10_200)
    assert not reports.take()
    barriers.step(0, 1)
    assert reports.take() == {(causes.BARRIER_SLOW, 0)}


def test_booms_that_have_never_been_sensed_are_not_taken_to_be_whole():
    reports = Reports()
    barriers = Barriers(table(), reports)
    for elapsed_ms in (199, 1):
        barriers.step(0, elapsed_ms)
    assert not reports.take()
    barriers.step(0, 0)
    assert reports.take() == {(causes.BOOM_BROKEN, 0)}


@pytest.mark.parametrize(
    ("are_up", "contacts", "expected"),
    [
        (True, {"up": 0b110111}, {(causes.BARRIER_MOVED, 3)}),
        (False, {"down": 0b011111}, {(causes.BARRIER_MOVED, 5)}),
        (True, {"down": 0b10}, {(causes.BARRIER_CONTACTS, 1)}),
        (False, {"intact": 0b101111}, {(causes.BOOM_BROKEN, 4)}),
        (True, {"intact": 0b111110, "up": 0b111110}, {(causes.BOOM_BROKEN, 0), (causes.BARRIER_MOVED, 0)}),
    ],
)
def test_wrong_contacts_are_a_fault_once_they_have_outlasted_a_bounce(are_up, contacts, expected):
    booms = Booms(are_up)
    right = {name: getattr(booms, name) for name in contacts}
    for _ in range(2):
        assert not booms.sense(**contacts).run(199, 1)
        assert booms.run(20) == booms.run(20) == expected
        assert not booms.sense(**right).run(20)


def test_both_contacts_at_once_are_a_fault_in_mid_travel_and_are_no_arrival():
    booms = Booms(True).send(0)
    assert booms.sense(up=0b111101, down=0b01).run(200, 20) == {(causes.BARRIER_CONTACTS, 0)}


def test_a_pair_is_at_an_end_only_if_both_its_booms_show_that_end_alone():
    barriers = Booms(True).barriers
    for booms in range(64):
        pairs = sum(1 << pair for pair in range(3) if booms >> 2 * pair & 3 == 3)
        barriers.sense(booms, 0, ALL)
        assert (barriers.up_pairs, barriers.down_pairs) == (pairs, 0)
        barriers.sense(ALL ^ booms, ALL, ALL)
        assert (barriers.up_pairs, barriers.down_pairs) == (0, pairs)
    barriers.sense(ALL, ALL, ALL)
    assert barriers.up_pairs == 0


def test_the_inputs_of_booms_that_the_site_lacks_mean_nothing():
    reports = Reports()
    barriers = Barriers(table(), reports)
    barriers.sense(0b001100, 0b110011, 0b100011)
    for _ in range(3):
        barriers.step(0, 60_000)
    assert (barriers.up, barriers.down, barriers.intact, barriers.up_pairs, barriers.down_pairs) == (
        0,
        3,
        3,
        0,
        1,
    )
    assert not reports.take()


def test_barriers_at_rest_cost_no_work():
    booms = Booms(True)
    booms.barriers._travels = None
    assert not booms.run(20)
