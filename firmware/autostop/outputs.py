"""The outputs as one number, in the order of their lines. Journals store them so."""

HEALTHY = 1
VALVE = 2  # energised, it holds the brake valve shut
CHECK_LAMP = 4
BRAKE_LAMP = 8
HORN = 16
DISTURBANCE = 32
REGIME_LAMPS_AT = 8
SPEED_RELAYS_AT = 11
SPEEDOMETER_AT = 16  # in km/h
LINES = 24

# What service mode may set: name, first bit, greatest value.
BY_HAND = (
    (b"valve", 1, 1),
    (b"check_lamp", 2, 1),
    (b"brake_lamp", 3, 1),
    (b"horn", 4, 1),
    (b"disturbance", 5, 1),
    (b"regime_lamps", REGIME_LAMPS_AT, 7),
    (b"speed_relays", SPEED_RELAYS_AT, 15),
    (b"speedometer", SPEEDOMETER_AT, 255),
)
