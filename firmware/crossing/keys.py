"""The cabinet's keys and section selector: turns their contacts into commands."""

from micropython import const

# Commands, in the order of their keys.
NONE = const(-1)
SWITCH_ON = const(0)
SWITCH_OFF = const(1)
RESET_FAULTS = const(2)
RESET_SECTION = const(3)
RESET_SECTION_SWEEP = const(4)
ARM_FORCED_RESET = const(5)
RESET_SECTION_FORCED = const(6)
COMMANDS = (
    b"switch_on",
    b"switch_off",
    b"reset_faults",
    b"reset_section",
    b"reset_section_sweep",
    b"arm_forced_reset",
    b"reset_section_forced",
)
_COMMAND_KEYS = const(0x7F)
_SERVICE_KEY = const(0x80)

# The selector gives a section's number plus one, or this.
ALL_SECTIONS = const(31)

_DEBOUNCE_MS = const(40)


class Keys:
    def __init__(self) -> None:
        self.service = False  # the key that allows typed commands
        self.selected = 0
        self._held = _COMMAND_KEYS  # a key that is already held at power-up does nothing
        self._seen = -1
        self._steady_ms = 0

    def step(self, keys: int, selector: int, elapsed_ms: int) -> int:
        """The command of a key that has just been turned, or NONE."""
        seen = keys | selector << 8
        if seen != self._seen:
            self._seen = seen
            self._steady_ms = 0
            return NONE
        if self._steady_ms >= _DEBOUNCE_MS:
            return NONE
        self._steady_ms += elapsed_ms
        if self._steady_ms < _DEBOUNCE_MS:
            return NONE
        self.service = keys & _SERVICE_KEY != 0
        self.selected = selector
        turned = keys & ~self._held & _COMMAND_KEYS
        self._held = keys
        if turned & 1 << SWITCH_ON:
            return SWITCH_ON
        # Several keys at once are a wiring fault or a slip, not a deliberate act.
        for command in range(len(COMMANDS)):
            if turned == 1 << command:
                return command
        return NONE
