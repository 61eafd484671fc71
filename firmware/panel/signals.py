"""The main signals that depend on the crossing: tells it of their contacts, and releases them on its word.

Signals are bits in a mask, by their approaches.
"""

from micropython import const

from crossing_line import messages
from panel import causes, events
from vital.bits import lowest_bit

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from vital.alarms import Alarms
    from vital.io.journal import Journal

_CHANGE_OVER_MS = const(300)  # for which a signal's two contacts may agree
# Longer than any word can take there and back, so that a release is the answer to this request.
_ASKING_MS = const(600)


class _Lasting:
    """Tells which bits of a mask have been set for a time."""

    def __init__(self, time_ms: int) -> None:
        self._time_ms = time_ms
        self._lasting = 0
        self._left_ms = [time_ms] * 8
        self._seen = 0

    def step(self, bits: int, elapsed_ms: int) -> int:
        self._lasting &= bits
        waiting = bits & ~self._lasting
        while waiting:
            number = lowest_bit(waiting)
            waiting &= waiting - 1
            left_ms = self._left_ms[number] - elapsed_ms if self._seen >> number & 1 else self._time_ms
            self._left_ms[number] = left_ms
            if left_ms <= 0:
                self._lasting |= 1 << number
        self._seen = bits
        return self._lasting


class Signals:
    def __init__(self, fitted: int, alarms: "Alarms", journal: "Journal") -> None:
        self.order = 0  # for the crossing
        self.released = 0
        self.pages = [0, 0]  # the contacts, for the partner to compare
        self._fitted = fitted
        self._alarms = alarms
        self._journal = journal
        self._at_stop = self._agreeing = self._asks = self._occupied = self._recorded = 0
        self._long_agreeing = _Lasting(_CHANGE_OVER_MS)
        self._long_asking = _Lasting(_ASKING_MS)

    def sense(self, stop: int, proceed: int, may_wait: int, asks: int, occupied: int) -> None:
        """`may_wait` is the signal's second stop contact. Any of the five is safe when open."""
        fitted = self._fitted
        self._at_stop = stop & ~proceed & may_wait & fitted
        self._agreeing = ~(stop ^ proceed) & fitted
        self._asks = asks & fitted
        self._occupied = occupied & fitted
        self.pages[0] = stop & fitted | (proceed & fitted) << 8 | (may_wait & fitted) << 16
        self.pages[1] = self._asks | self._occupied << 8

    def watch(self, elapsed_ms: int) -> None:
        self.order = 0
        if agreeing := self._long_agreeing.step(self._agreeing, elapsed_ms):
            self._alarms.report(causes.SIGNAL_CONTACTS, lowest_bit(agreeing))
            self.order = messages.CONTACTS_AGREE

    def decide(self, healthy: bool, report: int, elapsed_ms: int) -> None:
        """`report` is 0 while the line is down."""
        asks = self._asks if healthy else 0
        asked = self._long_asking.step(asks if report & messages.HEALTHY else 0, elapsed_ms)
        self.released = asked & report >> messages.RELEASED_AT
        self.order |= self._asks << messages.ASKS_AT  # a fault must not give the road back
        if healthy:
            self.order |= self._at_stop << messages.AT_STOP_AT | self._occupied << messages.OCCUPIED_AT
        elif self._asks:
            self.order |= messages.HOLDS_ONLY
        if (state := asks | self.released << 8 | self._at_stop << 16) != self._recorded:
            self._recorded = state
            self._journal.record(events.SIGNALS, asks, self.released, self._at_stop)
