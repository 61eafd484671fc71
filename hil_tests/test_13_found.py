"""The smallest case of each kind of fault that `make evidence` has found, in the firmware or in the judge."""

import pytest

from plays import command, fault, relays_down_s, train, values, variant

GREEN = variant(road_signals={"types": ["red-green", "red-green"]})
YELLOW = variant(road_signals={"types": ["yellow-red"], "yellow_s": 1}, barriers=None, hold_s=0.2)


@pytest.mark.parametrize(
    ("kind", "pin"), [("pin_high", "fast_mosi"), ("pin_low", "fast_sck"), ("pin_high", "chain_cs")]
)
def test_a_system_that_has_lost_its_registers_falls_silent(pair, kind, pin):
    """Its life pulses used to go on, which kept its relay up and its green lit."""
    result = pair.play(1, site=GREEN, fault=[fault(kind, f"A.{pin}", 0.2)])
    assert relays_down_s(result) < 0.5
    assert values(result, "lamp.1.green")[-1] is False


def test_no_green_is_lit_while_the_partner_still_warns(pair):
    """B cannot see the boom up. A used to light its green until the difference became a fault."""
    keys = [command("switch_on", 0), command("switch_off", 2)]
    result = pair.play(4.5, site=GREEN, command=keys, fault=[fault("input_low", "B.up.0", 2)])
    assert values(result, "lamp.1.green") == [True, False]


def test_a_boom_that_is_pushed_on_its_way_down_has_until_its_time_limit(pair):
    result = pair.play(4, train=[train(160)], fault=[fault("barrier_pushed", "1", 1.5)])
    assert "showed not protected in time" in result.notes[-1]


def test_a_stuck_bell_does_not_cost_the_pre_ring(pair):
    result = pair.play(1.5, fault=[fault("output_high", "A.bell", 0.2)])
    assert result.first("barriers", "moving") > relays_down_s(result) + 0.9


def test_a_warning_that_is_over_within_its_yellow_needs_no_red(pair):
    result = pair.play(2.5, site=YELLOW, fault=[fault("head_spike", "1.P1.H", 0.1, 0.13)])
    assert values(result, "lamp.1.yellow") == [False, True, False]
    assert values(result, "lamp.1.red") == [False]


def test_an_opening_shorter_than_a_flash_is_two_warnings(pair):
    """The judge used to join them, and so credited the second with the first one's lights."""
    keys = [command("switch_on", 0), command("switch_off", 0.6), command("switch_on", 1.4)]
    result = pair.play(2, site=variant(GREEN, barriers=None, hold_s=0.2), command=keys)
    assert values(result, "warning") == [False, True, False, True]
