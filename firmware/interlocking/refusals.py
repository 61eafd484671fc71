"""Why a command is refused. The numbers are stored in journals: never reuse or renumber one.

A verdict is 0, or a reason with the number of an element above it. The text then ends in the element's kind.
"""

from vital.bits import lowest_bit

REASON_MASK = 63
ELEMENT_AT = 6

MALFORMED = 1
WRONG_SERIAL = 2
BUSY = 3
NO_PARTNER = 4
PARTNER_REFUSES = 5
NO_ANSWER = 6
NO_TARGET = 7
WRONG_KEY = 8
LOCKED_OUT = 9
NOT_LOGGED_IN = 10
NOT_ENTITLED = 11
WRONG_STEP = 12
NOT_REQUESTED = 13
STILL_PENDING = 14
COLOURS_UNTESTED = 15
KEYS_UNTESTED = 16
PAIR_FAILED = 17
FAULT_PERSISTS = 18
TRAINS_MAY_RUN = 19
NO_CHANGE = 20
ALREADY_SET = 21
NOT_SET = 22
CONFLICT = 23
BARRED = 24
OCCUPIED = 25
LOCKED = 26
MOVING = 27
TRAILED = 28
FAILED = 29
UNDETECTED = 30
BY_HAND = 31
APPROACHED = 32
ENTERED = 33
RELEASING = 34
NO_TRAIN = 35
SIGNAL_CLEAR = 36
CANNOT_CALL_ON = 37
NO_LINK = 38
NOT_OUTWARD = 39
NOT_INWARD = 40
LINE_BARRED = 41
LINE_OCCUPIED = 42
IRREGULAR = 43
EXIT_SET = 44
NOT_ASKED = 45
LINE_CLEAR = 46
NOT_COMPLETE = 47
NO_DIRECTION = 48
ADRIFT = 49
ROAD_CLOSING = 50
NO_CROSSING = 51
ENTRY_UNLIT = 52

TEXTS = (
    b"",
    b"give SERIAL OPERATOR COMMAND TARGET, and the key to log in or request",
    b"the serial number is repeated or out of turn",
    b"another command is under way",
    b"the other system cannot be reached",
    b"the other system refuses; its journal says why",
    b"the other system did not answer",
    b"the station has no such element",
    b"the name or the password is wrong",
    b"too many wrong passwords; wait 30 s",
    b"the operator is not logged in",
    b"the operator may not give protected commands",
    b"a protected command takes a request and two confirmations, and a plain one none",
    b"that is not the step that is awaited, or the request has lapsed",
    b"a protected command waits to be confirmed or aborted",
    b"the colour test is due",
    b"the test of the confirmation keys is due",
    b"the pair has a fault",
    b"a fault's cause has not gone",
    b"routes were set when the pair failed; wait for the release time",
    b"it would change nothing",
    b"the route is already set",
    b"no route is set there",
    b"it conflicts with route",
    b"work bars section",
    b"a vehicle or a failure occupies section",
    b"a route locks point",
    b"the machine is still moving point",
    b"a vehicle has trailed point",
    b"a failure has shut down point",
    b"no right end position is detected at point",
    b"only a hand can move point",
    b"a train is announced or stands before the signal",
    b"a train has entered it",
    b"the route is already being released",
    b"the section before the signal is clear",
    b"the signal is not at stop",
    b"the signal cannot show call-on",
    b"the link to the neighbour is down",
    b"the direction is not outward",
    b"the direction is not inward",
    b"the line is barred",
    b"the line is occupied",
    b"the block is not in its basic state",
    b"an exit to this line is set",
    b"the neighbour has not asked for the direction",
    b"the line is clear",
    b"the train has not been confirmed complete",
    b"neither end has a direction to change",
    b"the blades may stand open at point",
    b"the level crossing is still closing",
    b"the station has no level crossing",
    b"the next station's entry signal has failed",
)


def naming(reason: int, elements: int) -> int:
    """The verdict that blames the first of these elements; 0 if there is none."""
    return elements and reason | lowest_bit(elements) << ELEMENT_AT
