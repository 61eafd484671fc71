"""The crossing's fields in the pair's CAN messages, and its own announcement."""

from crossing.sequence import PHASES
from crossing.signals import ASPECTS
from detection.section import STATES
from vital import messages

VOTE = messages.VOTE.extended()
WANTS_CLOSED = VOTE.flag("wants_closed")
HOLDS_AT, HOLDS_MASK = VOTE.number("holds", 3)  # a bit for each pair of barriers
# These three must be alike on both systems.
PHASE_AT, PHASE_MASK = VOTE.number("phase", 3, PHASES)
ASPECT_AT, ASPECT_MASK = VOTE.number("aspect", 3, ASPECTS)
SWITCHED_ON = VOTE.flag("switched_on")
COMPARED = (SWITCHED_ON << 1) - (1 << PHASE_AT)
BLOCKS_AT, BLOCKS_MASK = VOTE.number("blocks", 2)  # the blocked approaches of track `flash_cycle` modulo 4
FLASH_AT, FLASH_MASK = VOTE.number("flash_cycle", 7)
PROTECTS_AT, PROTECTS_MASK = VOTE.number("protects", 8)

PAGE = messages.PAGE.extended()
# Page n tells of sections 2n and 2n + 1.
PAGE_AT, PAGE_MASK = PAGE.number("page", 4)
FIRST_AT, _ = PAGE.number("first_state", 2, STATES)
PAGE.number("first_axles", 11)
SECOND_AT, _ = PAGE.number("second_state", 2, STATES)
PAGE.number("second_axles", 11)
SECTION_MASK = (1 << SECOND_AT - FIRST_AT) - 1  # state and axles together
# The last page passes on a typed command: its code and section, then a serial number.
COMMAND_PAGE = PAGE_MASK
# The one before says that a station has asked this system to keep the road closed.
ASKED_PAGE = COMMAND_PAGE - 1

WHEEL_ID = 0x210
WHEEL = messages.Message("wheel", WHEEL_ID, messages.ANNOUNCEMENT)
POINT_AT, _ = WHEEL.number("point", 4)
RISING = WHEEL.flag("rising")
SPEED_AT, SPEED_MASK = WHEEL.number("speed_mms", 18)
