"""A stopped DMA, a lapped ring, a slipped order or a frozen ADC is found with no train present."""

import pytest

from detection import causes
from detection.sampler_check import SamplerCheck
from doubles import Reports
from tables import table

REFERENCES = table()["references"]
A_MS = 320
SWEEP = 160


class Sampler:
    def __init__(self):
        self.ring = bytearray(32768)
        for slot, least, _ in REFERENCES:
            self.ring[SWEEP + slot] = least
        self.reports = Reports()
        self.check = SamplerCheck(table(), memoryview(self.ring), self.reports)

    def cycles(self, count, samples=20 * A_MS, elapsed_ms=20):
        return [self.check.is_sound(samples, SWEEP, elapsed_ms) for _ in range(count)]


@pytest.mark.parametrize("samples", [18 * A_MS, 22 * A_MS])
def test_the_rate_may_be_2_ms_out(samples):
    sampler = Sampler()
    assert all(sampler.cycles(9, samples))
    assert not sampler.reports.take()


@pytest.mark.parametrize("samples", [0, 18 * A_MS - 1, 22 * A_MS + 1])
def test_a_wrong_rate_in_four_cycles_running_is_a_fault(samples):
    sampler = Sampler()
    for _ in range(2):
        assert sampler.cycles(5, samples) == [True] * 3 + [False] * 2
        assert sampler.reports.take() == {(causes.SAMPLER_STOPPED, 0)}
        assert sampler.cycles(1) == [True]


def test_a_cycle_so_late_that_the_ring_may_have_lapped_is_a_fault_at_once():
    """The ring holds 102 ms, and fills for up to 20 ms more while it is scanned."""
    sampler = Sampler()
    assert sampler.cycles(1, 81 * A_MS, 81) + sampler.cycles(1, 82 * A_MS, 82) == [True, False]
    assert sampler.reports.take() == {(causes.SAMPLES_LOST, 0)}


@pytest.mark.parametrize("number", range(len(REFERENCES)))
def test_each_reference_must_read_within_its_limits(number):
    slot, least, greatest = REFERENCES[number]
    sampler = Sampler()
    for wrong, right in ((least - 1, least), (greatest + 1, greatest)):
        sampler.ring[SWEEP + slot] = wrong
        assert sampler.cycles(5) == [True] * 3 + [False] * 2
        assert sampler.reports.take() == {(causes.REFERENCE_WRONG, number)}
        sampler.ring[SWEEP + slot] = right
        assert all(sampler.cycles(5))
