"""The aspects by their numbers: their lamps, and what each falls back to."""

# Kinds of signal, in the order in which they are numbered: each after the one that it announces.
EXIT = 0
SHUNT = 1
ENTRY = 2
DISTANT = 3
REPEATER = 4

DARK = 0
STOP = 3  # at a shunting signal: forbidden
EXIT_CLEAR = 4
CLEAR = 5
CAUTION = 6
EXPECT_LIMITED = 7
LIMITED_TO_STOP = 8
LIMITED_TO_CLEAR = 9
LIMITED_TO_LIMITED = 10
EXIT_LIMITED = 11
CALL_ON = 12
DISTANT_STOP = 13
DISTANT_CLEAR = 14
DISTANT_LIMITED = 15
ALLOWED = 16  # shunting

# A signal's four lamps.
RED = 1  # at a distant signal or repeater: yellow. Either system lights this one.
GREEN = 2  # at a shunting signal: white
YELLOW = 4  # the lower one; at a repeater: white
UPPER = 8
ALL_LAMPS = 15

# What an aspect means to the signal before it.
MEANS_STOP = 0
MEANS_CLEAR = 1
MEANS_LIMITED = 2

NO_MAGNET = 0
HZ_1000 = 1
HZ_2000 = 2

# Each aspect's lamps, those of them that flash, what it falls back to, its meaning, and the magnet that acts.
ASPECTS = (
    (RED, 0, DARK, MEANS_STOP, HZ_2000),  # still fed, so that it shows as soon as it can
    (0, 0, DARK, MEANS_STOP, HZ_2000),
    (0, 0, DARK, MEANS_STOP, HZ_2000),
    (RED, 0, DARK, MEANS_STOP, HZ_2000),
    (GREEN, 0, STOP, MEANS_CLEAR, NO_MAGNET),
    (GREEN, 0, CAUTION, MEANS_CLEAR, NO_MAGNET),
    (YELLOW, 0, STOP, MEANS_CLEAR, HZ_1000),
    (GREEN, GREEN, CAUTION, MEANS_CLEAR, HZ_1000),
    (UPPER | YELLOW, UPPER, STOP, MEANS_LIMITED, HZ_1000),
    (UPPER | GREEN, UPPER, LIMITED_TO_STOP, MEANS_LIMITED, HZ_1000),
    (UPPER | GREEN, UPPER | GREEN, LIMITED_TO_STOP, MEANS_LIMITED, HZ_1000),
    (GREEN | YELLOW, 0, STOP, MEANS_LIMITED, HZ_1000),
    (RED | YELLOW, YELLOW, STOP, MEANS_STOP, HZ_2000),
    (RED, 0, DARK, MEANS_STOP, HZ_1000),
    (GREEN, 0, DISTANT_STOP, MEANS_STOP, NO_MAGNET),
    (GREEN, GREEN, DISTANT_STOP, MEANS_STOP, HZ_1000),
    (GREEN, 0, STOP, MEANS_STOP, NO_MAGNET),
)
USED = 0
FLASHING = 1
FALLS_TO = 2
MEANING = 3
MAGNET = 4

# By whether the route is limited, and by the next signal's meaning.
ENTRY_ASPECTS = ((CAUTION, CLEAR, EXPECT_LIMITED), (LIMITED_TO_STOP, LIMITED_TO_CLEAR, LIMITED_TO_LIMITED))
