"""What a failed pair still owes the trains that it may have signalled. It outlasts a power cut."""

from micropython import const

from interlocking import events
from interlocking.road import BOTH_APPROACHES

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from vital.io.journal import Journal

# Above this bit lie the crossing's approaches that were not called, and then the operator's switches of it.
# Alone, it promises every approach.
_ANY = const(1)
_UNSEEN_S_AT = const(6)  # and from here, the seconds for which a shunting move may run unseen


class Promises:
    def __init__(self, release_ms: int, journal: "Journal") -> None:
        self._release_ms = release_ms
        # Without a journal nobody knows.
        self.kept: int = journal.counter(events.KEPT_ROUTES) if journal.ok else _ANY
        self.wait_ms = self._whole_wait_ms()  # until every train must have stopped

    def note(self, held: int, calls: int, switches: int, unseen_ms: int) -> None:
        """In each cycle of a healthy pair."""
        unseen_s = -(-unseen_ms // 1000)
        kept = _ANY | (BOTH_APPROACHES ^ calls) << 1 | switches | unseen_s << _UNSEEN_S_AT
        self.kept = kept if held | calls | unseen_ms else 0
        self.wait_ms = self._whole_wait_ms()

    def wait(self, has_moved: int, elapsed_ms: int) -> None:
        """In each cycle of a failed one."""
        self.wait_ms = self._whole_wait_ms() if has_moved else max(self.wait_ms - elapsed_ms, 0)

    def calls(self) -> int:
        return self.kept and BOTH_APPROACHES & ~self.kept >> 1

    def _whole_wait_ms(self) -> int:
        return self.kept and max(self._release_ms, (self.kept >> _UNSEEN_S_AT) * 1000)
