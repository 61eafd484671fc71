"""The autostop's fields in the pair's CAN messages, and its own announcements."""

from autostop.events import FREQUENCIES, REASONS
from vital import messages

VOTE = messages.VOTE.extended()
BRAKES = VOTE.flag("brakes")
# These three must be alike on both systems, and the speed nearly so.
MAGNETS_AT, MAGNETS_MASK = VOTE.number("magnets", 3)  # a bit for each frequency that has just acted
SWITCHES_AT, SWITCHES_MASK = VOTE.number("switches", 5)  # three buttons, for 1 s longer; two cabs
REGIME_AT, REGIME_MASK = VOTE.number("regime", 2)
SPEED_AT, SPEED_MASK = VOTE.number("speed_dkmh", 12)

# Passes on a number that was typed at one console.
PAGE = messages.PAGE.extended()
WHOSE_AT, WHOSE_MASK = PAGE.number("whose", 2, (b"none", b"driver", b"train"))
NUMBER_AT, _ = PAGE.number("number", 27)

DIP = messages.Message("dip", 0x220, messages.ANNOUNCEMENT)
FREQUENCY_AT, FREQUENCY_MASK = DIP.number("frequency", 2, FREQUENCIES)
ACTED = DIP.flag("acted")
LEAST_AT, LEAST_MASK = DIP.number("least_ma", 9)
LENGTH_AT, LENGTH_MASK = DIP.number("length_100us", 14)

FORCED = messages.Message("forced_brake", 0x222, messages.ANNOUNCEMENT)
FORCED.number("reason", 4, REASONS)
