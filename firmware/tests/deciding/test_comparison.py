"""A difference that outlasts what timing can explain is a fault; a shorter one costs nothing."""

import pytest

from vital.comparison import Comparison

pytestmark = pytest.mark.parametrize("start_ms", [1000, 2**29 - 50, 2**29 + 1, 2**30 - 150])


def hears(own, heard, *steps_ms):
    findings = []
    for elapsed_ms in steps_ms:
        own.step(elapsed_ms)
        assert own._now_ms < 2**29
        own.set(1, own.own[1])
        findings.append(own.disagrees(1, heard))
    return findings


def test_a_difference_must_last_90_ms_without_a_break(start_ms):
    own = Comparison(2)
    assert hears(own, 0, 500) == [False]
    assert hears(own, 7, start_ms - 500, 89, 1) == [False, False, True]
    assert hears(own, 0, 20, 1000) == [False, False]
    assert hears(own, 7, 20, 89, 1, 200) == [False, False, True, True]


def test_our_own_value_must_have_stood_for_160_ms(start_ms):
    own = Comparison(2)
    own.step(start_ms)
    own.set(1, 7)
    assert hears(own, 0, 0, 159, 1) == [False, False, True]
