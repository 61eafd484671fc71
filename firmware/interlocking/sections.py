"""Which sections are occupied, failed or barred for work."""

from micropython import const

from interlocking import events
from interlocking.steady import Steady
from vital.bits import lowest_bit

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from vital.io.image import Table
    from vital.io.journal import Journal


class Sections:
    def __init__(self, table: "Table", journal: "Journal") -> None:
        self._journal = journal
        # Where a vehicle can come from. None, if it can come from beyond the detected track.
        self._neighbours: list[int] = table["neighbours"]
        self._all = (1 << len(self._neighbours)) - 1
        self._clear = Steady()
        self.occupied = self._all
        self.changed = 0  # in this cycle
        self.failed = 0
        self.barred = journal.counter(events.KEPT_BARS) & self._all

    def step(self, clear: int) -> None:
        occupied = self._all & ~self._clear.step(clear)
        self.changed = changed = occupied ^ self.occupied
        self.occupied = occupied
        entered = changed & occupied
        self.failed &= occupied
        if changed:
            self._journal.record(events.SECTIONS, 0, occupied, changed)
        while entered:
            number = lowest_bit(entered)
            entered ^= 1 << number
            if self._neighbours[number] and not self._neighbours[number] & occupied:
                self.failed |= 1 << number
