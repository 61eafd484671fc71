"""What the two ends of a line tell each other in every cycle. Both send the same word."""

HEALTHY = 1
OUTWARD = 2
INWARD = 4  # with neither, this end has no direction
OFFER = 8  # this end has given the direction up, and the other may take it
REQUEST = 16
EMERGENCY = 32
EXIT_SET = 64
BARRED = 128
OCCUPIED = 256
IRREGULAR = 512
COMPLETE = 1024  # the operator has confirmed that the last train arrived whole
UNLIT = 2048  # its entry signal cannot show a plain red
