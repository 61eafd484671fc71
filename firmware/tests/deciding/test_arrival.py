"""How soon a train can arrive: never later than exact arithmetic says, and within a Pico's small integers."""

import itertools
import math
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from crossing.arrival import Arrival


class Small(int):
    """An integer whose arithmetic fails where a Pico would need the heap."""


def _checked(name):
    def operate(self, other):
        result = getattr(int, name)(self, other)
        assert abs(result) < 2**30
        return Small(result)

    return operate


for _name in ("add", "sub", "mul", "floordiv"):
    for _method in (f"__{_name}__", f"__r{_name}__"):
        setattr(Small, _method, _checked(_method))


def soonest_ms(measured_mms, distance_cm, line_cms, gain_cms2, margin_permille):
    own = {
        "line_speed_cms": Small(line_cms),
        "max_acceleration_cms2": Small(gain_cms2),
        "speed_margin_permille": Small(margin_permille),
    }
    return Arrival(own, Small(distance_cm)).soonest_ms(Small(measured_mms))


def exact_ms(speed, distance, line, gain):
    if not gain or speed >= line:
        return 1000 * distance / speed
    gaining = (line**2 - speed**2) / (2 * gain)
    if gaining <= distance:
        return 1000 * ((line - speed) / gain + (distance - gaining) / line)
    return 2000 * distance / (speed + math.sqrt(speed**2 + 2 * gain * distance))


def is_never_late_and_only_rounds(measured_mms, distance_cm, line_cms, gain_cms2, margin_permille):
    """It may round the speed and a root by 1 cm/s each, a distance by 1 cm, and two times by 1 ms."""
    speed = Fraction(measured_mms * (1000 + margin_permille), 10_000)
    latest_ms = exact_ms(speed, distance_cm, line_cms, gain_cms2)
    earliest_ms = exact_ms(speed + 2, distance_cm - 1, line_cms, gain_cms2) - 2
    return (
        earliest_ms
        <= soonest_ms(measured_mms, distance_cm, line_cms, gain_cms2, margin_permille)
        <= latest_ms
    )


@pytest.mark.parametrize(
    ("measured_mms", "distance_cm", "gain_cms2", "margin_permille", "expected_ms"),
    [
        (10_000, 100_000, 0, 0, 100_000),
        (10_001, 100_000, 0, 0, 99_900),
        (10_000, 110_000, 0, 100, 100_000),
        (9_091, 100_000, 0, 100, 99_900),  # 1,000.01 cm/s is taken as 1,001
        (40_000, 100_000, 50, 0, 25_000),  # above line speed it is not expected to slow down
        (25_000, 100_000, 50, 0, 40_000),
        (10_000, 100_000, 50, 0, 48_999),  # 30 s and 525 m to reach line speed, then 19 s
        (10_000, 100_001, 50, 0, 49_000),
        (10_000, 52_501, 50, 0, 29_992),  # it reaches line speed as it arrives
        (10_000, 30_000, 50, 0, 19_993),  # 20 s to reach 20 m/s, taken as 20.01
    ],
)
def test_worked_examples_at_a_line_speed_of_25_m_s(
    measured_mms, distance_cm, gain_cms2, margin_permille, expected_ms
):
    assert soonest_ms(measured_mms, distance_cm, 2500, gain_cms2, margin_permille) == expected_ms


def test_it_holds_at_every_corner_of_what_a_site_and_a_sensor_allow():
    corners = ([1389, 20_000, 360_000], [500, 500_000], [28, 140, 4445], [0, 1, 300], [0, 1000])
    for corner in itertools.product(*corners):
        assert is_never_late_and_only_rounds(*corner), corner


@given(
    st.integers(1389, 50_000) | st.integers(1389, 360_000),
    st.integers(500, 500_000),
    st.integers(28, 4445),
    st.integers(0, 300),
    st.integers(0, 1000),
)
def test_it_is_never_later_than_exact_arithmetic_and_stays_below_2_to_the_30(
    speed, distance, line, gain, margin
):
    assert is_never_late_and_only_rounds(speed, distance, line, gain, margin)
