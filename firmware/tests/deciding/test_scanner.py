"""From samples to edges: levels, spikes, and currents outside both bands."""

import builtins
import random
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from detection import scanner
from detection.scanner import DAMPED, IDLE, MOST_EDGES, RETURNED, STRAYED, Scanner

HEADS, SLOTS, FILTER = 8, 16, 4
# The usual bands; bands whose ends are odd where those are even; and a sensor whose current rises.
BANDS = [([162, 209], [93, 139]), ([161, 210], [92, 140]), ([90, 120], [150, 200])]
REST, WHEEL, BETWEEN, OPEN = 186, 116, 155, 0


def ring_of(traces, rest=REST):
    """`traces` has the samples of some heads; the others rest."""
    ring = bytearray([rest] * HEADS + [255] * (SLOTS - HEADS)) * len(next(iter(traces.values())))
    for head, samples in traces.items():
        ring[head::SLOTS] = bytes(samples)
    return ring


def scan(ring, bands=BANDS[0], cuts=()):
    """Each edge's sweep, head and kind. The ring is scanned in pieces that end at the sweeps in `cuts`."""
    own = Scanner(HEADS, SLOTS, FILTER, *bands)
    ends = [0, *sorted(cuts), len(ring) // SLOTS]
    edges = []
    for start, end in pairwise(ends):
        edges += own.edges[: own.scan(ring, start * SLOTS, end * SLOTS)]
    assert all((edge >> 8) % SLOTS == edge >> 2 & 63 for edge in edges)
    return [((edge >> 8) // SLOTS, edge >> 2 & 63, edge & 3) for edge in edges]


def plain_edges(samples, head, bands):
    """The rule, one sample at a time and with no short cut."""
    level = lead = outside = 0
    is_blind = False
    for sweep, sample in enumerate(samples):
        within = [low <= sample <= high for low, high in bands]
        outside = max(outside - 1, 0) if any(within) else min(outside + 1, FILTER)
        turns = outside == (0 if is_blind else FILTER)
        if turns:
            is_blind = not is_blind
            yield sweep, head, STRAYED if is_blind else RETURNED
        margin = (bands[0][1] - bands[0][0]) // 4
        if min(map(min, bands)) - margin <= sample <= max(map(max, bands)) + margin:
            from_idle, from_damped = (abs(sample - sum(band) / 2) for band in bands)
            says = within[1] if any(within) else from_damped <= from_idle
            lead = lead + 1 if says != level else max(lead - 1, 0)
            if lead >= FILTER and not turns:
                level, lead = 1 - level, 0
                yield sweep, head, level


def agrees_with_the_plain_rule(traces, bands, cuts):
    expected = sorted(edge for head, own in traces.items() for edge in plain_edges(own, head, bands))
    return scan(ring_of(traces, sum(bands[0]) // 2), bands, cuts) == expected


@pytest.mark.parametrize("start", [4, 5])
def test_a_pulse_as_long_as_the_filter_counts_and_both_edges_are_equally_late(start):
    ring = ring_of({5: [REST] * start + [WHEEL] * FILTER + [REST] * 9})
    assert scan(ring) == [(start + FILTER - 1, 5, DAMPED), (start + 2 * FILTER - 1, 5, IDLE)]


@pytest.mark.parametrize("spike", [WHEEL, BETWEEN, OPEN, 255])
def test_a_shorter_spike_counts_as_nothing(spike):
    assert scan(ring_of({0: ([REST] * 8 + [spike] * (FILTER - 1)) * 4})) == []


def test_an_open_loop_strays_and_returns_and_is_no_wheel():
    assert scan(ring_of({2: [OPEN] * 10 + [REST] * 10})) == [(3, 2, STRAYED), (13, 2, RETURNED)]


@pytest.mark.parametrize("bands", BANDS)
def test_the_bands_hold_to_the_last_count_from_either_level(bands):
    ends = [end + step for band in bands for end in band for step in (-1, 0, 1)]
    middle = sum(map(sum, bands)) // 4
    for before in bands:
        for sample in (*ends, middle - 1, middle, middle + 1):
            trace = [sum(before) // 2] * 8 + [sample] * 8
            assert agrees_with_the_plain_rule({sample % HEADS: trace}, bands, ()), sample


@pytest.mark.parametrize("seed", range(6))
def test_noisy_heads_give_the_same_edges_as_the_plain_rule(seed):
    chance = random.Random(seed)
    bands = BANDS[seed % 3]
    levels = [sum(band) // 2 for band in bands] * 3 + [0, 255, sum(map(sum, bands)) // 4 - 3]
    traces = {}
    for head in chance.sample(range(HEADS), 3):
        runs = ([chance.choice(levels)] * chance.choice([1, 1, 2, 3, 4, 5, 20]) for _ in range(300))
        traces[head] = [sample for run in runs for sample in run][:300]
    assert agrees_with_the_plain_rule(traces, bands, chance.sample(range(300), 60))


_TRACE = st.lists(st.tuples(st.integers(0, 255), st.integers(1, 9)), max_size=10).map(
    lambda runs: ([sample for sample, length in runs for _ in range(length)] + [REST] * 60)[:60]
)


@given(
    st.dictionaries(st.integers(0, HEADS - 1), _TRACE, min_size=1, max_size=3),
    st.sampled_from(BANDS),
    st.lists(st.integers(0, 60), max_size=4),
)
def test_any_samples_in_any_pieces_give_the_same_edges_as_the_plain_rule(traces, bands, cuts):
    assert agrees_with_the_plain_rule(traces, bands, cuts)


def test_it_tells_each_heads_level_and_whether_it_has_strayed():
    own = Scanner(HEADS, SLOTS, FILTER, *BANDS[0])
    own.scan(ring_of({3: [WHEEL] * 5, 6: [OPEN] * 5}), 0, 5 * SLOTS)
    assert [own.level(head) for head in range(HEADS)] == [0, 0, 0, 1, 0, 0, 0, 0]
    assert [own.has_strayed(head) for head in range(HEADS)] == [0, 0, 0, 0, 0, 0, 1, 0]


def test_noise_just_beyond_a_band_does_not_lose_the_shortest_pulse():
    ring = ring_of({0: [WHEEL, BANDS[0][1][0] - 1, WHEEL, WHEEL] + [REST] * FILTER})
    assert [kind for *_, kind in scan(ring)] == [DAMPED, IDLE]


@pytest.mark.parametrize(("sample", "counts"), [(82, True), (81, False), (220, True), (221, False)])
def test_a_sample_says_nothing_of_a_wheel_from_a_quarter_of_a_band_beyond_them(sample, counts):
    before, after = (REST, WHEEL) if sample < WHEEL else (WHEEL, REST)
    ring = ring_of({0: [before] * FILTER + [sample] + [after] * (FILTER - 1)})
    assert (scan(ring)[-1:] == [(2 * FILTER - 1, 0, after == WHEEL)]) == counts


def test_edges_beyond_its_room_are_counted_so_that_the_loss_is_known():
    ring = ring_of({0: ([WHEEL] * FILTER + [REST] * FILTER) * 97})
    own = Scanner(HEADS, SLOTS, FILTER, *BANDS[0])
    assert own.scan(ring, 0, len(ring)) == 194 > MOST_EDGES
    assert [edge & 3 for edge in own.edges] == [DAMPED, IDLE] * 96


class Counted:
    def __init__(self, pointer, reads):
        self.pointer, self.reads = pointer, reads

    def __getitem__(self, index):
        self.reads.append(index)
        return self.pointer[index]


@pytest.mark.parametrize("bands", BANDS[:2])
def test_heads_at_rest_anywhere_in_their_bands_cost_one_word_in_every_second_sweep(monkeypatch, bands):
    ends = [162, 209, 94, 139, REST, REST + 9, WHEEL, WHEEL + 9]
    ring = ring_of({head: [ends[head]] * 30 for head in range(HEADS)})
    own = Scanner(HEADS, SLOTS, FILTER, *bands)
    reads = {"ptr8": [], "ptr32": []}
    for name in reads:

        def pointer(buffer, name=name):
            plain = getattr(builtins, name)(buffer)
            return Counted(plain, reads[name]) if buffer is ring else plain

        monkeypatch.setattr(scanner, name, pointer, raising=False)
    own.scan(ring, 0, 11 * SLOTS)
    assert len(reads["ptr8"]) == FILTER * HEADS
    for seen in reads.values():
        seen.clear()
    own.scan(ring, 11 * SLOTS, 30 * SLOTS)
    assert (len(reads["ptr8"]), len(reads["ptr32"])) == (0, 10 * HEADS // 4)
