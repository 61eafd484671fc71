"""The counter's fields in the CAN messages, and in those of the line to another unit."""

from detection.section import STATES
from vital import messages

VOTE = messages.VOTE.extended()
BARS = VOTE.flag("bars_receiver")
VOTES = VOTE.flag("votes")  # it is half of a whole pair
# These two have a bit for each section. A system abstains where it does not know the count.
CLEAR_AT, SECTIONS_MASK = VOTE.number("clear", 6)
ABSTAINS_AT, _ = VOTE.number("abstains", 6)
# A typed command is passed on for a few cycles: its code, its section or 7 for all, and a serial number.
COMMAND_AT, COMMAND_MASK = VOTE.number("command", 3)
SELECTED_AT, SELECTED_MASK = VOTE.number("selected", 3)
SERIAL_AT, SERIAL_MASK = VOTE.number("command_serial", 2)
ORDER_MASK = (SERIAL_MASK + 1 << SERIAL_AT) - (1 << COMMAND_AT)
BEAT_AT, BEAT_MASK = VOTE.number("beat", 5)  # counts cycles; monitors know the application by it

PAGE = messages.PAGE.extended()
# Page n tells of sections 2n and 2n + 1. With a line, a last page has `counter.tally` in their place.
TALLY_PAGE = 3
PAGE_AT, PAGE_MASK = PAGE.number("page", 2)
FIRST_AT, _ = PAGE.number("first_state", 2, STATES)
PAGE.number("first_axles", 11)
SECOND_AT, _ = PAGE.number("second_state", 2, STATES)
PAGE.number("second_axles", 11)
SECTION_MASK = (1 << SECOND_AT - FIRST_AT) - 1  # state and axles together

WHEEL_ID = 0x210
WHEEL = messages.Message("wheel", WHEEL_ID, messages.ANNOUNCEMENT)
POINT_AT, _ = WHEEL.number("point", 4)
RISING = WHEEL.flag("rising")
SPEED_AT, SPEED_MASK = WHEEL.number("speed_mms", 18)  # the detector gives none above 500 km/h

# The line's word tells of one point. Its page is the whole epoch: totals of different epochs do not compare.
TOTALS = messages.Message("totals", 0, messages.VITAL)
RISEN_AT, TOTAL_MASK = TOTALS.number("risen", 12)
FALLEN_AT, _ = TOTALS.number("fallen", 12)
DAMPED = TOTALS.flag("damped")
FAULTY = TOTALS.flag("faulty")
EPOCH_AT, EPOCH_MASK = TOTALS.number("epoch", 4)
