"""The panel's faults and disturbances: codes 32 to 63, written as in `vital.causes`."""

INPUTS_DIFFER = 32
"""Fault.
The two systems read a button or a signal's contact differently.
Compare both systems' inputs, and mend the one that is wrong."""

SIGNAL_CONTACTS = 33
"""Fault (approach).
A signal's stop and proceed contacts agree.
Check the signal's power, its contacts and their wires."""

INDICATOR_DARK = 34
"""Disturbance (indicator).
The disturbance lamp or the fault lamp carries no current when lit.
Replace the lamp, then press its test button."""

BUTTON_STUCK = 35
"""Disturbance (button).
A button has been down for more than 10 s.
Free it, or mend its wire."""
