import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from branik.apps.crossing.motion import head_pulses, position_m
from branik.apps.crossing.scenario import Scenario, Train
from branik.apps.shared.motion import Motion
from branik.base.spans import containing


def train(start_m, speed_kmh, axles_m=(0,)):
    return Train(track="1", start_m=start_m, axles_m=axles_m, speed_kmh=speed_kmh)


def pulses(*trains, **keys):
    return head_pulses(
        Scenario.model_validate({"site": "open-line", "duration_s": 60, "train": trains, **keys})
    )


def test_speed_is_linear_between_rows_and_held_outside_them():
    braking = train(0, [(10, 36), (20, -36)])
    assert [position_m(braking, t) for t in (0, 10, 15, 20, 25)] == pytest.approx([0, 100, 125, 100, 50])
    assert Motion(braking, 60).reversals_s() == [15]


@pytest.mark.parametrize(("sign", "first", "second"), [(1, "1.P1.H", "1.P1.L"), (-1, "1.P4.L", "1.P4.H")])
def test_a_wheel_damps_the_nearer_head_first_and_axles_trail(sign, first, second):
    seen = pulses(train(-1110 * sign, [(0, 36 * sign)], (0, 5)))
    assert seen[first] == [pytest.approx((0.98275, 1.00475)), pytest.approx((1.48275, 1.50475))]
    assert seen[second][0] == pytest.approx((0.99525, 1.01725))


def test_heads_may_differ_in_length():
    seen = pulses(train(-1110, [(0, 36)]), sensors={"influence_mm": [150, 350]})
    assert [off - on for head in "HL" for on, off in seen[f"1.P1.{head}"]] == pytest.approx([0.015, 0.035])


def test_a_standing_wheel_damps_from_zero_for_ever():
    assert pulses(train(-1100, [(0, 0)]))["1.P1.H"] == [(0, math.inf)]


def test_a_wheel_that_stops_on_a_head_and_goes_back_gives_one_pulse():
    seen = pulses(train(-1105.1, [(0, 36), (1, 0), (10, 0), (11, -36)]))
    ((on_s, off_s),) = seen["1.P1.H"]
    assert on_s < 1 < 10 < off_s
    assert seen["1.P1.L"] == []


def test_no_axle_of_a_long_train_is_lost():
    seen = pulses(train(-1110, [(0, 350)], [2 * axle for axle in range(1000)]))
    assert {len(spans) for spans in seen.values()} == {1000}


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(st.integers(-60, 60), min_size=1, max_size=6), st.integers(-30, 30))
def test_spans_agree_with_stepping_through_time(speeds, start_m):
    moving = train(start_m or 1, [(2 * row, kmh) for row, kmh in enumerate(speeds)], (0, 3, 17))
    motion, position, step_s = Motion(moving, 12), moving.start_m, 0.02
    inside, over = motion.axles_in(-5.0001, 5.0001), motion.over(-5.0001, 5.0001)
    for step in range(1, 600):
        row, part = divmod((step - 0.5) * step_s / 2, 1)
        before, after = (speeds[min(int(row) + ahead, len(speeds) - 1)] for ahead in (0, 1))
        position += (before + (after - before) * part) / 3.6 * step_s
        axles = [position + math.copysign(behind, moving.start_m) for behind in moving.axles_m]
        assert bool(containing(inside, step * step_s)) == any(abs(axle) < 5.0001 for axle in axles)
        assert bool(containing(over, step * step_s)) == (min(axles) < 5.0001 and max(axles) > -5.0001)
