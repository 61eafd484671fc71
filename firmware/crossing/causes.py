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
    b"A lamp draws too little current when lit.",
    b"Replace the lamp, or mend its wire.",
)
LAMP_OVERLOADED = fault(
    34,
    b"lamp_overloaded",
    b"lamp",
    b"A lamp draws too much current when lit.",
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
    b"meter",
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
BLOCKED = disturbance(
    43,
    b"blocked",
    b"approach",
    b"An operator has blocked an approach: its trains do not close the road.",
    b"Unblock it when the work is done.",
)
OBSTACLE = disturbance(
    44,
    b"obstacle",
    b"",
    b"The detector sees an obstacle while the road should be closed.",
    b"Clear the road. If it is clear, check the detector and its wire.",
)
LAMP_DIM = disturbance(
    45,
    b"lamp_dim",
    b"lamp",
    b"A lamp draws less than its dim current.",
    b"Replace the lamp soon; check the lamp supply.",
)
FILAMENT_FAILED = disturbance(
    46,
    b"filament_failed",
    b"lamp",
    b"One of a lamp's two filaments has failed.",
    b"Replace the lamp.",
)
SIGNAL_DARK = fault(
    47,
    b"signal_dark",
    b"lamp",
    b"A signal has lost its yellow, or its last red lamp.",
    b"Replace the signal's failed lamps.",
)
BOOM_LAMPS_FAILED = disturbance(
    48,
    b"boom_lamps_failed",
    b"",
    b"The boom lamps' current is outside its limits.",
    b"Replace the lamps, or mend their wire.",
)
HEATERS_FAILED = disturbance(
    49,
    b"heaters_failed",
    b"",
    b"The heaters' current is outside its limits.",
    b"Check the heaters and their fuse.",
)
THERMOMETER_FAILED = disturbance(
    50,
    b"thermometer_failed",
    b"",
    b"The thermometer reads beyond its range, so the heaters stay on.",
    b"Check the thermometer and its wires.",
)
MAINS_LOST = disturbance(
    51,
    b"mains_lost",
    b"",
    b"Mains is off, and the batteries carry the crossing.",
    b"Restore it before they run down.",
)
CHARGER_LOST = disturbance(
    52,
    b"charger_lost",
    b"",
    b"This system's charger is off although mains is on.",
    b"Check the charger and its fuse.",
)
BATTERY_LOW = disturbance(
    53,
    b"battery_low",
    b"",
    b"This system's battery is below its limit.",
    b"Check its charger, or replace it.",
)
DOOR_OPEN = disturbance(
    54,
    b"door_open",
    b"",
    b"The cabinet's door is open.",
    b"Shut it. If nobody should be there, inspect the cabinet.",
)
SIMULATED_FAULT = fault(
    55,
    b"simulated_fault",
    b"",
    b"The key that simulates a fault was pressed.",
    b"Let it go, and reset the faults.",
)
SIMULATED_DISTURBANCE = disturbance(
    56,
    b"simulated_disturbance",
    b"",
    b"The key that simulates a disturbance is pressed.",
    b"Let it go.",
)
