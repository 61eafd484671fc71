"""The buttons and switches: which cab drives, in which regime, and what the driver has just pressed."""

from micropython import const

from autostop import causes

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from vital.alarms import Alarms

# The inputs, in the order of their lines. Journals store them so.
ACKNOWLEDGE = const(1)
RELEASE = const(2)
OVERRIDE = const(4)
CAB_1 = const(8)
CAB_2 = const(16)
RESET_KEY = const(32)
SERVICE_KEY = const(64)
CAB_REGIME_AT = const(7)
UNIT_REGIME_AT = const(10)
INPUTS = const(13)

_BUTTONS = const(ACKNOWLEDGE | RELEASE | OVERRIDE)
_REGIME_OF = b"\0\1\2\0\3\0\0\0"  # by a switch's three contacts
_TURNING_MS = const(1000)
_LATELY_MS = const(1000)


class Cab:
    def __init__(self, longest_press_ms: int, alarms: "Alarms") -> None:
        self.held = 0
        self.pressed = 0  # in this cycle
        self.lately = 0  # as `held`, but a button stays on, so that its shortest press can be compared
        self.active = 0  # the cab, 1 or 2; 0 unless there is exactly one
        self.regime = 3
        self._longest_press_ms = longest_press_ms
        self._alarms = alarms
        self._seen = 0
        self._seen_off = 0  # what is held from the start has not been pressed
        self._held_ms = 0
        self._unclear_ms = 0
        self._lately_ms = [0, 0, 0]

    def step(self, inputs: int, elapsed_ms: int) -> None:
        """A contact counts once it has read the same in two cycles running."""
        held = inputs & self._seen | self.held & (inputs | self._seen)
        self.pressed = held & ~self.held & self._seen_off
        self._seen_off |= ~inputs
        self._seen = inputs
        self.held = held
        self.active = held // CAB_1 % 4 % 3

        self.lately = held
        for button in range(len(self._lately_ms)):
            if held >> button & 1:
                self._lately_ms[button] = _LATELY_MS
            elif self._lately_ms[button] > 0:
                self._lately_ms[button] -= elapsed_ms
                self.lately |= 1 << button

        self._held_ms = min(self._held_ms + elapsed_ms, self._longest_press_ms) if held & _BUTTONS else 0
        if self._held_ms == self._longest_press_ms:
            self._alarms.report(causes.BUTTON_STUCK)

        regime = _REGIME_OF[held >> UNIT_REGIME_AT or held >> CAB_REGIME_AT]
        self.regime = regime or self.regime
        self._unclear_ms = 0 if regime else min(self._unclear_ms + elapsed_ms, _TURNING_MS)
        if self._unclear_ms == _TURNING_MS:
            self._alarms.report(causes.REGIME_UNCLEAR)
