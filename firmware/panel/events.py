"""What the panel writes to the journal. The numbers are stored: never reuse or renumber one."""

BUTTON = 32  # subject: the button; a: the selector less 1; b: 1 if it was taken
CROSSING = 33  # a: the flags of the crossing's report; b: its blocked approaches; subject: 1 if it is heard
SIGNALS = 34  # subject: a bit for each signal that asks; a: for each that is released; b: for each at stop

CROSSING_FAULT_COUNTER = 8
CROSSING_DISTURBANCE_COUNTER = 9
BUTTON_COUNTERS = 10  # 10 to 19, in the buttons' order
COUNTERS = (
    (CROSSING_FAULT_COUNTER, b"crossing_faults"),
    (CROSSING_DISTURBANCE_COUNTER, b"crossing_disturbances"),
    (BUTTON_COUNTERS, b"switch_ons"),
    (BUTTON_COUNTERS + 1, b"switch_offs"),
    (BUTTON_COUNTERS + 2, b"panel_resets"),
    (BUTTON_COUNTERS + 3, b"prolongations"),
    (BUTTON_COUNTERS + 7, b"blocks"),
    (BUTTON_COUNTERS + 8, b"unblocks"),
    (BUTTON_COUNTERS + 9, b"basic_states"),
)
