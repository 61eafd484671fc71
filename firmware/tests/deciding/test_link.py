"""The safe link against the seven threats of EN 50159. A listens; B's frames are handed over one by one."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vital.link import NO_PAGE, TALLIES, Link, link_key
from vital.messages import HELLO, PAGE, VOTE

KEY = link_key(0x12345678, 0xFEDCBA98)
WRAP = 1 << 24
both_buses = pytest.mark.parametrize("bus", [0, 1])


def sealed(link, message=VOTE, content=0):
    frame = bytearray(8)
    link.seal_hello(frame) if message is HELLO else link.seal(message.base_id, content, frame)
    return message.base_id | link._role, frame


def cycle(link, *frames, buses=(0, 1), elapsed_ms=20):
    link.begin_cycle(elapsed_ms)
    for bus in buses:
        for frame in frames:
            link.accept(bus, *frame)
    link.judge(elapsed_ms)
    return link


def tallies(link, bus):
    """What has been counted since the last call."""
    counts = {}
    for index, name in enumerate(TALLIES, bus * len(TALLIES)):
        if link.tallies[index]:
            counts[name.decode()], link.tallies[index] = link.tallies[index], 0
    return counts


def talk(a, b, cycles=1, **how):
    for _ in range(cycles):
        cycle(b, sealed(a), sealed(a, PAGE))
        cycle(a, sealed(b), sealed(b, PAGE), **how)


def joined(first_a=5000, first_b=9_000_000):
    a, b = Link(0, KEY, first_a), Link(1, KEY, first_b)
    cycle(a, sealed(b, HELLO))
    cycle(b, sealed(a, HELLO))
    talk(a, b, 2)
    assert a.up
    assert b.up
    tallies(a, 0), tallies(a, 1)
    return a, b


def next_vote(a, b, content=1):
    return sealed(cycle(b, sealed(a), sealed(a, PAGE)), VOTE, content)


def test_it_starts_down_and_counts_no_noise_before_it_knows_the_partner():
    a = Link(0, KEY, WRAP + 5)
    assert (a.sequence, a.up, a.vote, a.vote_is_new, a.page, a.lost_buses) == (5, False, 0, False, NO_PAGE, 0)
    assert (a.same_role, a.other_key) == (False, False)
    cycle(a, sealed(Link(1, KEY, 70_000)))
    assert (a.up, a.lost_buses, sum(a.tallies)) == (False, 0b11, 0)


@pytest.mark.parametrize(
    ("first_a", "first_b"), [(0, 0), (WRAP - 20, 777), (777, WRAP - 20), (77, WRAP // 2 - 9)]
)
def test_votes_and_pages_arrive_once_in_every_cycle_even_as_the_counts_wrap(first_a, first_b):
    a, b = joined(first_a, first_b)
    for content in range(2**30 - 20, 2**30):
        cycle(a, next_vote(a, b, content), sealed(b, PAGE, content - 99))
        assert (a.up, a.vote_is_new, a.vote, a.page, a.lost_buses) == (True, True, content, content - 99, 0)
    assert tallies(a, 0) == tallies(a, 1) == {"good": 40}
    cycle(a)
    assert (a.vote_is_new, a.page) == (False, NO_PAGE)
    assert NO_PAGE < 0


def test_the_first_frames_after_a_hello_are_taken_and_no_gap_is_counted():
    a, b = Link(0, KEY, 5000), Link(1, KEY, 100)
    cycle(a, sealed(b, HELLO))
    cycle(b, sealed(a, HELLO))
    cycle(a, sealed(b, VOTE, 6), sealed(b, PAGE, 7))
    assert (a.up, a.vote, a.page, tallies(a, 0)) == (True, 6, 7, {"good": 2})


@both_buses
def test_either_bus_alone_is_enough_and_the_other_is_lost_after_300_ms(bus):
    a, b = joined()
    talk(a, b, 15, buses=[bus])
    assert (a.up, a.lost_buses) == (True, 0)
    talk(a, b, buses=[bus], elapsed_ms=1)
    assert (a.up, a.lost_buses) == (True, 2 >> bus)
    talk(a, b)
    assert a.lost_buses == 0


def test_a_copy_that_the_other_bus_brings_later_is_not_new():
    a, b = joined()
    first, second = next_vote(a, b, 1), sealed(cycle(b), VOTE, 2)
    cycle(a, first, second, buses=[0])
    for late in (first, second):
        assert (cycle(a, late, buses=[1]).vote_is_new, a.vote) == (False, 2)
    assert tallies(a, 1) == {"good": 2}


@both_buses
def test_repetition_and_resequencing_are_refused(bus):
    a, b = joined()
    frames = [sealed(cycle(b), VOTE, number) for number in range(6)]
    cycle(a, *frames, buses=[bus])
    for again in (frames[5], frames[4], frames[0]):
        assert (cycle(a, again, buses=[bus]).vote_is_new, a.vote) == (False, 5)
    assert tallies(a, bus) == {"good": 6, "repeated": 1, "out_of_order": 2}
    assert tallies(a, 1 - bus) == {}


@pytest.mark.parametrize(("lost", "is_taken"), [(1, True), (9, True), (10, False)])
def test_deletion_is_counted_and_up_to_nine_frames_may_be_missing(lost, is_taken):
    a, b = joined()
    for _ in range(lost + 1):
        cycle(b)
    assert cycle(a, sealed(b)).vote_is_new == is_taken
    assert tallies(a, 0) == ({"good": 1, "missing": lost} if is_taken else {"corrupt": 1})
    assert cycle(a, sealed(cycle(b))).vote_is_new == is_taken


@pytest.mark.parametrize(("lost", "counted"), [(498, {"missing": 2 * 498}), (499, {})])
def test_a_bus_that_comes_back_after_10_s_is_not_charged_with_its_whole_absence(lost, counted):
    a, b = joined()
    talk(a, b, lost, buses=[0])
    talk(a, b)
    assert tallies(a, 1) == {"good": 2} | counted


def test_silence_ends_the_link_after_122_ms():
    a, _ = joined()
    assert [cycle(a, elapsed_ms=ms).up for ms in (121, 1)] == [True, False]


def test_pages_alone_do_not_keep_it_up():
    a, b = joined()
    assert not cycle(cycle(a, elapsed_ms=100), sealed(cycle(b), PAGE), elapsed_ms=22).up


def test_votes_alone_keep_it_up_for_500_ms():
    a, b = joined()
    assert [cycle(a, next_vote(a, b), elapsed_ms=ms).up for ms in (100, 100, 100, 100, 99, 1)] == [
        True
    ] * 5 + [False]
    assert [cycle(a, next_vote(a, b), elapsed_ms=100).up for _ in range(5)] == [True] * 5
    assert [cycle(a, next_vote(a, b), elapsed_ms=ms).up for ms in (99, 1)] == [True, False]


@pytest.mark.parametrize(("stall_ms", "up"), [(121, True), (122, False)])
def test_what_waited_through_a_long_stall_of_our_own_is_old(stall_ms, up):
    a, b = joined()
    assert cycle(a, next_vote(a, b), elapsed_ms=stall_ms).up == up


@pytest.mark.parametrize(("cycles", "tally"), [(7, "good"), (8, "late"), (15, "late"), (16, "corrupt")])
def test_a_frame_is_refused_when_its_echo_is_more_than_seven_cycles_old(cycles, tally):
    a, b = joined()
    frame = next_vote(a, b)
    for _ in range(cycles):
        cycle(a)
    assert cycle(a, frame).vote_is_new == (tally == "good")
    assert tallies(a, 1) == {tally: 1}


@pytest.mark.parametrize("first_b", [9000, WRAP - 20])
def test_a_frame_from_a_slow_bus_is_refused_as_late_and_not_as_noise(first_b):
    a, b = joined(first_b=first_b)
    talk(a, b, 12)
    tallies(a, 1)
    old = sealed(b)
    talk(a, b, 8, buses=[0])
    assert not cycle(a, old, buses=[1]).vote_is_new
    assert tallies(a, 1) == {"late": 1}


def test_no_single_bit_can_change_unnoticed():
    a, b = joined()
    can_id, frame = next_vote(a, b)
    number = int.from_bytes(frame)
    cycle(a, *[(can_id, (number ^ 1 << bit).to_bytes(8)) for bit in range(64)], buses=[1])
    assert (a.vote_is_new, tallies(a, 1)) == (False, {"corrupt": 64})


@given(
    st.sets(st.integers(0, 63), min_size=1, max_size=5), st.integers(0, 2**30 - 1), st.integers(0, WRAP - 1)
)
def test_no_five_bits_can_change_unnoticed(bits, content, first):
    a, b = joined(first_b=first)
    can_id, frame = next_vote(a, b, content)
    assert not cycle(
        a, (can_id, (int.from_bytes(frame) ^ sum(1 << bit for bit in bits)).to_bytes(8))
    ).vote_is_new


@given(st.lists(st.lists(st.tuples(st.integers(0, 1), st.integers(0, 40)), max_size=3), max_size=40))
def test_whatever_is_lost_delayed_or_played_again_a_new_vote_is_newer_than_the_last_and_recent(deliveries):
    a, b = joined()
    sent, newest = [], -1
    for now, delivery in enumerate(deliveries):
        sent.append(next_vote(a, b, now))
        a.begin_cycle(20)
        for bus, age in delivery:
            a.accept(bus, *sent[max(now - age, 0)])
        a.judge(20)
        if a.vote_is_new:
            assert max(newest + 1, now - 7) <= a.vote
            newest = a.vote
        assert not a.up or now - newest <= 7 + 6


def test_masquerade_and_insertion_are_refused():
    a, b = joined()
    vote_id, _ = next_vote(a, b)
    page, own = sealed(b, PAGE), sealed(a)
    b.key ^= 1
    cycle(
        a, (vote_id, page[1]), (vote_id, own[1]), sealed(b), own, (0x7FF, page[1]), (HELLO.base_id, page[1])
    )
    assert (a.vote_is_new, tallies(a, 0)) == (False, {"corrupt": 4, "foreign": 2})


@pytest.mark.parametrize(("role", "key"), [(0, KEY), (1, KEY ^ 1), (1, KEY)])
def test_no_hello_upsets_a_working_link(role, key):
    a, b = joined()
    cycle(a, sealed(Link(role, key, 123_456), HELLO))
    assert (a.same_role, a.other_key, cycle(a, next_vote(a, b)).vote_is_new) == (False, False, True)


@pytest.mark.parametrize("role", [0, 1])
def test_a_hello_tells_of_the_same_role_or_another_key_for_one_cycle(role):
    a = Link(role, KEY, 0)
    for other, expected in (
        (Link(role, KEY, 9), (True, False)),
        (Link(1 - role, KEY ^ 0x8000, 9), (False, True)),
    ):
        assert (cycle(a, sealed(other, HELLO)).same_role, a.other_key) == expected
        assert (cycle(a).same_role, a.other_key) == (False, False)


def test_every_bit_of_either_checksum_changes_the_key():
    keys = {link_key(*crcs) for bit in range(32) for crcs in ((1 << bit, 0), (0, 1 << bit))}
    assert len(keys | {link_key(0, 0)}) == 65
    assert max(keys) < WRAP


@pytest.mark.parametrize("restarts_at", [9_000_000 - 30, 9_000_000 + 5000])
def test_it_comes_back_after_the_partner_restarts_at_any_count(restarts_at):
    a, _ = joined()
    b = Link(1, KEY, restarts_at)
    cycle(a, elapsed_ms=5000)
    cycle(a, sealed(b, HELLO))
    cycle(b, sealed(a, HELLO))
    talk(a, b)
    assert a.up


def test_its_clocks_and_tallies_stay_small_integers():
    a, _ = joined()
    a.tallies[TALLIES.index(b"foreign")] = 2**29 - 1
    for _ in range(20):
        cycle(a, (1, bytes(8)), elapsed_ms=86_400_000)
    assert tallies(a, 0) == {"foreign": 19}
    assert max(a._vote_age_ms, a._page_age_ms, *a._bus_age_ms) < 2**30


@both_buses
def test_the_second_bus_is_found_lost_too_long_after_the_first(bus):
    a, b = joined()
    talk(a, b, 11, buses=[bus], elapsed_ms=100)
    assert cycle(a, elapsed_ms=301).lost_buses == 0b11


def test_a_vote_that_a_later_page_has_overtaken_is_taken_and_does_not_set_the_echo_back():
    a, b = joined()
    vote = next_vote(a, b, 6)
    cycle(a, sealed(cycle(b), PAGE), vote)
    assert (a.vote, sealed(a)[1][0] >> 4) == (6, b.sequence & 15)
