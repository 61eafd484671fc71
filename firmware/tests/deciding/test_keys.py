"""From the cabinet's contacts to commands."""

import pytest

from crossing import keys
from crossing.keys import COMMANDS, NONE, Keys


def turn(own, contacts, selector=0):
    own.sense(contacts, selector)
    assert own.step(20) == NONE
    return own.step(40)


def at_rest():
    own = Keys()
    assert (own.selected, own.is_steady) == (0, False)
    turn(own, 0)
    return own


@pytest.mark.parametrize("command", range(len(COMMANDS)))
def test_each_key_gives_its_command_once_for_each_turn(command):
    own = at_rest()
    assert getattr(keys, COMMANDS[command].decode().upper()) == command
    assert (turn(own, 1 << command, 21), own.selected) == (command, 21)
    assert (turn(own, 1 << command, 31), own.selected) == (NONE, keys.ALL)
    assert [turn(own, 0), turn(own, 1 << command)] == [NONE, command]


def test_a_contact_must_be_steady_for_40_ms_from_the_cycle_that_saw_it():
    own = at_rest()
    own.sense(2, 0)
    assert [own.step(500), own.step(39), own.is_steady] == [NONE, NONE, False]
    own.sense(2, 0)
    assert [own.step(1), own.is_steady] == [keys.SWITCH_OFF, True]


def test_a_bounce_or_a_moving_selector_starts_that_time_again():
    own = at_rest()
    for contacts, selector in ((2, 0), (0, 0), (2, 0), (2, 1)):
        own.sense(contacts, selector)
        assert [own.step(20), own.step(20)] == [NONE, NONE]


@pytest.mark.parametrize("command", [0, len(COMMANDS) - 1])
def test_a_key_that_is_held_at_power_up_does_nothing(command):
    assert turn(Keys(), 1 << command) == NONE


def test_several_keys_at_once_do_nothing_unless_one_of_them_closes_the_road():
    assert [turn(at_rest(), contacts) for contacts in (0b110, 0b1010, 0b1011)] == [NONE, NONE, keys.SWITCH_ON]


def test_the_keys_that_act_while_held_follow_the_commands_and_give_none():
    for line, key in enumerate((keys.SERVICE, keys.SIMULATE_FAULT, keys.SIMULATE_DISTURBANCE, keys.HEAT), 10):
        own = at_rest()
        assert (turn(own, 1 << line), own.held) == (NONE, key)
        assert turn(own, 1 << line | 2) == keys.SWITCH_OFF
