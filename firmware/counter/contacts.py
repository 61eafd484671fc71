"""Proves this system's voting contacts, whose failure the vote would otherwise hide."""

from micropython import const

from counter import causes
from vital.bits import lowest_bit

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from vital.alarms import Alarms

_FOLLOWS_MS = const(100)


class ContactCheck:
    """Each relay is force-guided: its back contact closes only once every front contact has opened."""

    def __init__(self, fitted: int, alarms: "Alarms") -> None:
        """`fitted` has the bit of each output that drives a voting contact."""
        self._fitted = fitted
        self._alarms = alarms
        self._suspects = self._waited_ms = 0

    def step(self, driven: int, picked_up: int, elapsed_ms: int) -> None:
        wrong = (driven ^ picked_up) & self._fitted
        self._suspects &= wrong
        self._waited_ms += elapsed_ms
        if self._waited_ms >= _FOLLOWS_MS:
            if self._suspects:
                self._alarms.report(causes.CONTACT_STUCK, lowest_bit(self._suspects))
            self._suspects, self._waited_ms = wrong, 0
