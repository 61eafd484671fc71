"""The deciding code's inputs and outputs: lists of words, in which bit n belongs to element n.

An input is 1 while its contact is closed, so a broken wire reads as the unsafe case.
"""

WORD_BITS = 24
SIGNALS_A_WORD = 6  # of lamps, four to a signal

# Inputs.
CABINET = 0
CLEAR = 1
STRAIGHT = 2
DIVERGING = 3
NOT_TRAILED = 4
LIT = 5  # three words
INPUT_WORDS = 8

# The bits of CABINET.
MAINS = 1
GENERATOR_RUNS = 2
BATTERY_GOOD = 4
INSULATION_GOOD = 8
NO_TRAIN_AT = 4  # a bit for each line: its detector
SERVICE_KEY = 64

# Outputs.
SERVICES = 0
TO_STRAIGHT = 1
TO_DIVERGING = 2  # for a hand point: its key is free
SHORT_1000 = 3
SHORT_2000 = 4
LAMPS = 5  # three words
SPARES = 8  # three words
OUTPUT_WORDS = 11

# The bits of SERVICES.
HEALTHY = 1
DISTURBED = 2
HORN = 4
START_GENERATOR = 8
SWITCHES_AT = 4  # the first three of `orders.SWITCHES`
WIRED_SWITCHES = 7
RESET_LINE_AT = 8  # a bit for each line: its axle counter
