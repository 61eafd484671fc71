"""A lamp's four currents, and the regulation of the supply."""

import pytest

from crossing.lamp_currents import DIM, FLOWING, HIGH, LOW, LampCurrents

# Least, dim, nominal and greatest, of three lamps.
LIMITS = [300, 400, 640, 900, 600, 800, 1280, 1800, 900, 1000, 1100, 1200]


def currents(step=7, regulates=1):
    return LampCurrents({"lamp_limits": LIMITS, "supply_step": step, "regulates": regulates})


def sort(own, readings, lit=0b111, supplied=0b111):
    for lamp, reading in enumerate(readings):
        own.readings[lamp] = reading
    own.sort(lit, supplied)
    return own


@pytest.mark.parametrize(
    ("reading", "kinds"),
    [
        (199, {LOW}),
        (200, {FLOWING, LOW}),
        (599, {FLOWING, LOW}),
        (600, {FLOWING, DIM}),
        (799, {FLOWING, DIM}),
        (800, {FLOWING}),
        (1800, {FLOWING}),
        (1801, {FLOWING, HIGH}),
    ],
)
def test_a_reading_is_sorted_by_its_own_lamps_limits_and_a_third_of_the_least_is_current(reading, kinds):
    masks = sort(currents(), [640, reading, 1100]).sorted
    expected = [0b101 * (kind == FLOWING) | 0b010 * (kind in kinds) for kind in (FLOWING, LOW, DIM, HIGH)]
    assert [masks[kind] for kind in (FLOWING, LOW, DIM, HIGH)] == expected


def test_the_last_lit_reading_and_the_limits_are_kept_for_the_technician():
    own = currents()
    assert list(own.readings) == [0, 0, 0]
    sort(own, [1, 2, 3], lit=0b011)
    assert list(sort(own, [4, 5, 6], lit=0b010).last_lit) == [1, 5, 0]
    assert [own.band(1, 0), own.band(1, 1), own.band(2, 0)] == [600, 1800, 900]


def test_one_dark_reading_as_the_partner_puts_its_lamp_out_is_not_kept_but_a_second_is():
    own = sort(currents(), [700, 700, 700], lit=0b011)
    assert list(sort(own, [0, 710, 0], lit=0b011).last_lit) == [700, 710, 0]
    assert list(sort(own, [0, 710, 0], lit=0b011).last_lit) == [0, 710, 0]


@pytest.mark.parametrize(("off_by", "step"), [(-61, 8), (-60, 7), (60, 7), (61, 6)])
def test_the_supply_takes_one_step_when_the_lamps_are_more_than_3_percent_from_nominal(off_by, step):
    assert sort(currents(), [640, 1280 + off_by, 0]).supply_step == step


@pytest.mark.parametrize(
    ("reading", "lit", "supplied"), [(599, 7, 7), (1801, 7, 7), (900, 0b101, 7), (900, 7, 0b101), (900, 0, 0)]
)
def test_it_heeds_only_sound_lamps_that_this_system_lights(reading, lit, supplied):
    assert sort(currents(), [640, reading, 1100], lit, supplied).supply_step == 7


@pytest.mark.parametrize(
    ("before", "reading", "after"), [(14, 400, 15), (15, 400, 15), (1, 800, 0), (0, 800, 0)]
)
def test_the_supply_stays_within_its_16_steps(before, reading, after):
    assert sort(currents(before), [reading]).supply_step == after


def test_without_the_option_the_supply_stands():
    assert sort(currents(regulates=0), [400]).supply_step == 7
