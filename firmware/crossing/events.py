"""What the crossing writes to the journal. The numbers are stored: never reuse or renumber one.

An approach's number is twice its track's, plus 1 on the side of higher positions.
"""

SECTION = 32  # subject: the section; a: its state; b: its axles
PHASE = 33  # subject: the phase of the sequence
COMMAND = 34  # subject: the command; a: the selector less 1; b: 1 if carried out; c: where it came from
PROTECTED = 35  # subject: a bit for each protected approach
DELAY = 36  # subject: the approach; a: the delay in ms; b: the speed that set it, in mm/s
TRAIN = 37  # subject: the approach that it came by; a: axles; b: speed at the road in mm/s; c: warning in ms
BARRIERS = 38  # subject: a bit for each boom that is up; a: the same for down
# Written when a current has moved by an eighth of its band. a: the current in µA; b, c: its limits.
HEAD_CURRENT = 39  # subject: the head, which is idle
LAMP_CURRENT = 40  # subject: the lamp, which is lit
BLOCKED = 41  # subject: a bit for each blocked approach
SIGNALS = 42  # subject: a bit for each approach whose signal asks for its release; a: for each that has it
PROLONGED = 43  # subject: 1 as a prolonged activation begins, 0 as it ends

# Where a command came from.
KEY = 0
CONSOLE = 1
PARTNER = 2
PANEL = 3
SOURCES = (b"key", b"console", b"partner", b"panel")

CLOSURE_COUNTER = 8
TRAIN_COUNTER = 9
RESET_COUNTERS = 10  # conditional, sweep, forced: 10 to 12
FAULT_RESET_COUNTER = 13
BLOCK_COUNTER = 14
BASIC_STATE_COUNTER = 15
COUNTERS = (
    (CLOSURE_COUNTER, b"closures"),
    (TRAIN_COUNTER, b"trains"),
    (RESET_COUNTERS, b"conditional_resets"),
    (RESET_COUNTERS + 1, b"sweep_resets"),
    (RESET_COUNTERS + 2, b"forced_resets"),
    (FAULT_RESET_COUNTER, b"fault_resets"),
    (BLOCK_COUNTER, b"blocks"),
    (BASIC_STATE_COUNTER, b"basic_states"),
)
