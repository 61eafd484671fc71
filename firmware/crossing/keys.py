"""The cabinet's keys and selector: turns their contacts into commands."""

from micropython import const

from vital.bits import lowest_bit

# Commands, in the order of their keys. The numbers are stored in journals.
NONE = const(-1)
SWITCH_ON = const(0)
SWITCH_OFF = const(1)
RESET_FAULTS = const(2)
RESET_SECTION = const(3)
RESET_SECTION_SWEEP = const(4)
ARM_FORCED_RESET = const(5)
RESET_SECTION_FORCED = const(6)
BLOCK = const(7)
UNBLOCK = const(8)
BASIC_STATE = const(9)
COMMANDS = (
    b"switch_on",
    b"switch_off",
    b"reset_faults",
    b"reset_section",
    b"reset_section_sweep",
    b"arm_forced_reset",
    b"reset_section_forced",
    b"block",
    b"unblock",
    b"basic_state",
)
_COMMAND_KEYS = const(0x3FF)
# Keys that act for as long as they are held.
SERVICE = const(0x400)  # allows typed commands
SIMULATE_FAULT = const(0x800)
SIMULATE_DISTURBANCE = const(0x1000)
HEAT = const(0x2000)

# The selector gives the number of a section or an approach plus one, of a track plus FIRST_TRACK, or ALL.
FIRST_TRACK = const(17)
ALL = const(31)

_DEBOUNCE_MS = const(40)


class Keys:
    def __init__(self) -> None:
        self.held = _COMMAND_KEYS  # a key that is already held at power-up does nothing
        self.selected = 0
        self.is_steady = False
        self._seen = -1
        self._steady_ms = 0

    def sense(self, keys: int, selector: int) -> None:
        seen = keys << 5 | selector
        if seen != self._seen:
            self._seen = seen
            self._steady_ms = -1  # the time since the last cycle does not count
            self.is_steady = False

    def step(self, elapsed_ms: int) -> int:
        """Call until `is_steady`. Gives the command of a key that has just been turned, or NONE."""
        self._steady_ms += elapsed_ms if self._steady_ms >= 0 else 1
        if self._steady_ms < _DEBOUNCE_MS:
            return NONE
        self.is_steady = True
        self.selected = self._seen & 31
        turned = self._seen >> 5 & ~self.held & _COMMAND_KEYS
        self.held = self._seen >> 5
        # Several keys at once are a wiring fault or a slip, not a deliberate act. But closing is always safe.
        if turned & 1 << SWITCH_ON or (turned and not turned & turned - 1):
            return lowest_bit(turned)
        return NONE
