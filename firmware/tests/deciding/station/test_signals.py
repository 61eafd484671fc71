from doubles import Journal
from interlocking import aspects, events
from interlocking.aspects import GREEN, RED, UPPER, YELLOW
from interlocking.signals import Signals

# Seven exits come first, so that the others are in the second word of lamps.
ENTRY, DISTANT, REPEATER = 7, 8, 9
KINDS = [[aspects.EXIT, 0]] * 7 + [[aspects.ENTRY, 0], [aspects.DISTANT, ENTRY], [aspects.REPEATER, ENTRY]]


def showing(aspect, lost=0, number=ENTRY, flash=True, burning=0):
    signals = Signals({"signals": KINDS}, Journal())
    signals.banks[1].lost = lost << 4 * (number - 6)
    signals.banks[1].burning = burning << 4 * (number - 6)
    signals.flash = flash
    signals.each[ENTRY].permitted = aspect
    signals.show()
    return signals


def lamps(signals, number=ENTRY):
    return signals.banks[1].driven >> 4 * (number - 6) & 15


def acting(signals, number=ENTRY):
    shorted = {1000: signals.short_1000, 2000: signals.short_2000}
    return [hz for hz, bits in shorted.items() if not bits >> number & 1]


def test_each_aspect_has_its_lamps_its_magnet_and_its_distant_aspect():
    for aspect, steady, flashing, magnets, distant in (
        (3, RED, 0, [2000], 13),
        (4, GREEN, 0, [], 14),
        (5, GREEN, 0, [], 14),
        (6, YELLOW, 0, [1000], 14),
        (7, 0, GREEN, [1000], 14),
        (8, YELLOW, UPPER, [1000], 15),
        (9, GREEN, UPPER, [1000], 15),
        (10, 0, UPPER | GREEN, [1000], 15),
        (11, GREEN | YELLOW, 0, [1000], 15),
        (12, RED, YELLOW, [2000], 13),
        (16, GREEN, 0, [], 13),
    ):
        on, off = showing(aspect), showing(aspect, flash=False)
        assert (lamps(on), lamps(off), acting(on)) == (steady | flashing, steady, magnets)
        assert on.each[DISTANT].aspect == on.each[REPEATER].aspect == distant
        assert on.at_stop == 0x7F | (aspect == 3) << ENTRY
        assert (on.banks[0].driven, on.banks[2].driven, on.failed, on.on_spare) == (0x111111, 0, 0, 0)


def test_a_repeater_is_a_distant_signal_with_a_white_light():
    for aspect, on, off, magnets in ((3, RED, RED, [1000]), (6, GREEN, GREEN, []), (8, GREEN, 0, [1000])):
        for flash, lit in ((True, on), (False, off)):
            signals = showing(aspect, flash=flash)
            assert (lamps(signals, DISTANT), lamps(signals, REPEATER)) == (lit, lit | YELLOW)
            assert acting(signals, DISTANT) == magnets


def test_each_aspect_falls_back_on_losing_a_lamp_and_on_no_other():
    for aspect, falls in {
        3: {RED: 0, GREEN | YELLOW | UPPER: 3},
        4: {GREEN: 3, RED: 4},
        5: {GREEN: 6, GREEN | YELLOW: 3},
        6: {YELLOW: 3},
        7: {GREEN: 6},
        8: {YELLOW: 3, UPPER: 3},
        9: {GREEN: 8, UPPER: 3, YELLOW: 9},
        10: {GREEN: 8, UPPER: 3},
        11: {GREEN: 3, YELLOW: 3},
        12: {YELLOW: 3, RED: 0},
        16: {GREEN: 3},
    }.items():
        assert {lost: showing(aspect, lost).each[ENTRY].aspect for lost in falls} == falls
    assert showing(6, YELLOW).each[DISTANT].aspect == 13
    assert [showing(own, GREEN, DISTANT).each[DISTANT].aspect for own in (6, 8)] == [13, 13]


def test_a_dark_signal_has_its_magnet_act_and_keeps_feeding_its_stop_lamp():
    entry, repeater = showing(3, RED), showing(3, RED, REPEATER)
    assert (acting(entry), lamps(entry), entry.at_stop, entry.failed) == ([2000], RED, 0x7F, 1 << ENTRY)
    assert (acting(repeater, REPEATER), lamps(repeater, REPEATER)) == ([1000, 2000], RED)


def test_a_lamp_that_cannot_be_put_out_leaves_only_stop():
    assert showing(6, UPPER, burning=UPPER).each[ENTRY].aspect == 3
    signals = showing(6, number=DISTANT, burning=GREEN)
    assert [signal.aspect for signal in signals.each[ENTRY:]] == [6, 13, 14]


def test_a_signal_returns_to_stop_unless_permitted_in_every_cycle_and_each_change_is_journalled():
    journal = Journal()
    signals = Signals({"signals": KINDS}, journal)
    assert [signals.at_stop, signals.failed, signals.on_spare, signals.short_1000, signals.short_2000] == [
        0
    ] * 5
    assert not signals.flash
    for permitted in (None, 4, 4, None):
        signals.begin()
        if permitted:
            signals.each[1].permitted = permitted
        signals.show()
    assert journal.of(events.ASPECT) == [(1, 4), (1, 3)]
    assert (signals.banks[0].driven, signals.short_2000) == (0x111111, 3 << DISTANT)


def test_spare_and_lost_lamps_are_told_apart_and_reactivated_by_signal():
    signals = showing(3)
    bank = signals.banks[1]
    bank.on_spare, bank.lost = 0x0220, 0x2200
    signals.show()
    assert (signals.on_spare, signals.failed) == (1 << ENTRY, 3 << DISTANT)
    assert [bool(signal.has_failure()) for signal in signals.each[6:]] == [False, True, True, True]
    signals.each[DISTANT].reactivate()
    assert (bank.on_spare, bank.lost) == (0x0020, 0x2000)


def test_a_flash_lasts_480_ms_and_so_does_its_gap():
    signals, seen = showing(3), []
    for elapsed_ms in (479, 1, 479, 1):
        signals.keep_time(elapsed_ms)
        seen.append(signals.flash)
    assert seen == [True, False, False, True]
