"""The counter's faults and disturbances: codes 32 to 63, written as in `vital.causes`."""

SYSTEM_OUT = 32
"""Disturbance (system).
That system is silent, faulty, differs or lacks a count. This one works on.
Read that system's faults, check the bus to it, mend it, and reset the faults."""

VOTED_OUT = 33
"""Fault.
This system differs from both others, or both have barred it.
Compare its head currents with theirs, mend it, and reset the faults."""

NO_MAJORITY = 34
"""Fault.
No other system is left that is heard, is sound and agrees.
Read the others' faults, reset the faults, then any disturbed section."""

RELAY_WRONG = 35
"""Disturbance (section).
A section's clear or occupied relay does not follow the vote.
Check the relay, its voting contacts and its read-back wires."""

CONTACT_STUCK = 36
"""Fault (output).
One of this system's voting contacts is welded, or its relay does not pick up.
Replace that relay, or mend its driver or the wire of its back contact."""

SERVICE_KEY_LEFT = 37
"""Disturbance.
The service key has been turned for ten minutes, so one stuck key could reset a section.
Turn it back, or mend its contact."""
