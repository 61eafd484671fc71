"""The crossing's faults and disturbances: codes 32 to 63."""

from vital.causes import disturbance, fault

STATES_DIFFER = fault(
    32,
    b"states_differ",
    b"",
    b"The two systems disagree about the crossing's state.",
    b"Compare both systems' keys and barrier contacts.",
)
LAMP_DARK = fault(
    33,
    b"lamp_dark",
    b"lamp",
    b"A stop lamp draws too little current when lit.",
    b"Replace the lamp, or mend its wire.",
)
LAMP_OVERLOADED = fault(
    34,
    b"lamp_overloaded",
    b"lamp",
    b"A stop lamp draws too much current when lit.",
    b"Check the lamp and its wire for a short circuit.",
)
LAMP_STUCK_ON = fault(
    35,
    b"lamp_stuck_on",
    b"lamp",
    b"Current flows in a lamp that should be dark.",
    b"Check its driver, and its wire for contact with another.",
)
METER_WRONG = fault(
    36,
    b"meter_wrong",
    b"",
    b"The lamp meter misreads its reference voltage.",
    b"Check the MCP3208, its supply and its divider.",
)
BARRIER_SLOW = fault(
    37,
    b"barrier_slow",
    b"barrier",
    b"A barrier has not reached its end position in time.",
    b"Free the boom; check its drive and end contacts.",
)
BARRIER_FAST = fault(
    38,
    b"barrier_fast",
    b"barrier",
    b"A barrier reached its end position too soon.",
    b"Check its damper, counterweight and end contacts.",
)
BARRIER_MOVED = fault(
    39,
    b"barrier_moved",
    b"barrier",
    b"A barrier left its end position unasked.",
    b"Check the boom, its holding magnet and its end contacts.",
)
BARRIER_CONTACTS = fault(
    40,
    b"barrier_contacts",
    b"barrier",
    b"Both end contacts of a barrier are closed at once.",
    b"Check the contacts and their wires.",
)
BOOM_BROKEN = fault(
    41,
    b"boom_broken",
    b"barrier",
    b"The loop along a boom is open.",
    b"Replace the boom, or mend its loop.",
)
SWITCHED_OFF = disturbance(
    42,
    b"switched_off",
    b"approach",
    b"A train stood so long in an approach that it no longer holds the road.",
    b"Tell its driver that the crossing is not protected.",
)
