"""Keeps the two systems alike, a word of state in each page.

Failures that either has latched are taken over by the other. Contacts and locks are compared: the systems do
not run in step, so a bit must differ three times running, over some 1.5 s, to be a fault. The last page
tells which routes a system still waits on.
"""

from micropython import const

from interlocking import causes, messages
from interlocking.steady import Steady
from vital.bits import lowest_bit

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from interlocking.routes import Routes
    from vital.alarms import Alarms

    Word = tuple[object, str]  # an object, and the name of its attribute


class Pages:
    def __init__(
        self,
        contacts: "list[Word]",
        locks: "list[Word]",
        latches: "list[Word]",
        routes: "Routes",
        alarms: "Alarms",
    ) -> None:
        self._words = contacts + locks + latches + [(routes, "waits")]
        self._routes = routes
        self._first_lock = len(contacts)
        self._first_latch = len(contacts) + len(locks)
        self._alarms = alarms
        self._sent = [0] * len(self._words)
        self._differences = [Steady() for _ in range(self._first_latch)]
        self._wrong_contacts = 0  # a bit for each page
        self._turn = 0

    def next_page(self) -> int:
        """A latch or a wait that has changed goes first."""
        for number in range(self._first_latch, len(self._words)):
            if (value := self._read(number)) != self._sent[number]:
                self._sent[number] = value
                return number << messages.PAGE_AT | value
        self._turn = (self._turn + 1) % len(self._words)
        return self._turn << messages.PAGE_AT | self._read(self._turn)

    def hear(self, number: int, value: int, healthy: bool) -> None:
        if not 0 <= number < len(self._words):
            return
        own = self._read(number)
        if number < self._first_lock:
            differs = self._differences[number].step(own ^ value) != 0
            self._wrong_contacts = self._wrong_contacts & ~(1 << number) | differs << number
        elif number == len(self._words) - 1:
            self._routes.partner_waits = value
        elif number >= self._first_latch:
            setattr(self._words[number][0], self._words[number][1], own | value)
        # A failed pair's locks mean nothing, and the reset clears them.
        elif self._differences[number].step(own ^ value if healthy else 0):
            self._alarms.report(causes.STATES_DIFFER, number)

    def report(self) -> None:
        """A contact that differs goes on being reported, so that the fault cannot be reset."""
        if self._wrong_contacts:
            self._alarms.report(causes.INPUTS_DIFFER, lowest_bit(self._wrong_contacts))

    def _read(self, number: int) -> int:
        value: int = getattr(self._words[number][0], self._words[number][1])
        return value
