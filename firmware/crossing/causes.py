"""The crossing's faults and disturbances: codes 32 to 63, written as in `vital.causes`."""

STATES_DIFFER = 32
"""Fault.
The two systems disagree about the crossing's state.
Compare both systems' keys and barrier contacts."""

LAMP_DARK = 33
"""Fault (lamp).
A lamp draws too little current when lit.
Replace the lamp, or mend its wire."""

LAMP_OVERLOADED = 34
"""Fault (lamp).
A lamp draws too much current when lit.
Check the lamp and its wire for a short circuit."""

LAMP_STUCK_ON = 35
"""Fault (lamp).
Current flows in a lamp that should be dark.
Check its driver, and its wire for contact with another."""

METER_WRONG = 36
"""Fault (meter).
The lamp meter misreads its reference voltage.
Check the MCP3208, its supply and its divider."""

BARRIER_SLOW = 37
"""Fault (barrier).
A barrier has not reached its end position in time.
Free the boom; check its drive and end contacts."""

BARRIER_FAST = 38
"""Fault (barrier).
A barrier reached its end position too soon.
Check its damper, counterweight and end contacts."""

BARRIER_MOVED = 39
"""Fault (barrier).
A barrier left its end position unasked.
Check the boom, its holding magnet and its end contacts."""

BARRIER_CONTACTS = 40
"""Fault (barrier).
Both end contacts of a barrier are closed at once.
Check the contacts and their wires."""

BOOM_BROKEN = 41
"""Fault (barrier).
The loop along a boom is open.
Replace the boom, or mend its loop."""

SWITCHED_OFF = 42
"""Disturbance (approach).
A train stood so long in an approach that it no longer holds the road.
Tell its driver that the crossing is not protected."""

BLOCKED = 43
"""Disturbance (approach).
An operator has blocked an approach: its trains do not close the road.
Unblock it when the work is done."""

OBSTACLE = 44
"""Disturbance.
The detector sees an obstacle while the road should be closed.
Clear the road. If it is clear, check the detector and its wire."""

LAMP_DIM = 45
"""Disturbance (lamp).
A lamp draws less than its dim current.
Replace the lamp soon; check the lamp supply."""

FILAMENT_FAILED = 46
"""Disturbance (lamp).
One of a lamp's two filaments has failed.
Replace the lamp."""

SIGNAL_DARK = 47
"""Fault (lamp).
A signal has lost its yellow, or its last red lamp.
Replace the signal's failed lamps."""

BOOM_LAMPS_FAILED = 48
"""Disturbance.
The boom lamps' current is outside its limits.
Replace the lamps, or mend their wire."""

HEATERS_FAILED = 49
"""Disturbance.
The heaters' current is outside its limits.
Check the heaters and their fuse."""

THERMOMETER_FAILED = 50
"""Disturbance.
The thermometer reads beyond its range, so the heaters stay on.
Check the thermometer and its wires."""

MAINS_LOST = 51
"""Disturbance.
Mains is off, and the batteries carry the crossing.
Restore it before they run down."""

CHARGER_LOST = 52
"""Disturbance.
This system's charger is off although mains is on.
Check the charger and its fuse."""

BATTERY_LOW = 53
"""Disturbance.
This system's battery is below its limit.
Check its charger, or replace it."""

DOOR_OPEN = 54
"""Disturbance.
The cabinet's door is open.
Shut it. If nobody should be there, inspect the cabinet."""

SIMULATED_FAULT = 55
"""Fault.
The key that simulates a fault was pressed.
Let it go, and reset the faults."""

SIMULATED_DISTURBANCE = 56
"""Disturbance.
The key that simulates a disturbance is pressed.
Let it go."""

CONTROL_LAMP_DARK = 57
"""Disturbance (control_lamp).
A lamp of a control signal or repeater carries no current when lit.
Replace the lamp, or mend its wire or either system's contact."""

CONTROL_LAMP_STUCK_ON = 58
"""Fault (control_lamp).
Current flows in a control signal's white lamp that should be dark.
Check its contacts, and its wire for contact with another."""

BLOCK_LINE_SHORTED = 59
"""Disturbance.
This system's wire to the block stays live with its contact open.
Find the short between two of the line's three wires."""

BLOCK_LINE_DEAD = 60
"""Disturbance.
The line to the block is dead, so its signals stay at stop.
Check the block's power, the common wire and the fault relay's contact."""

SIGNAL_CONTACTS = 61
"""Fault.
A dependent signal's stop and proceed contacts agree.
Ask the panel's console which signal; check its contacts and their wires."""
