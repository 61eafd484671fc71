"""The station's end of the line to a level crossing. Trains from lower kilometres use approach 0."""

from micropython import const

from crossing_line.messages import ASKS_AT, AT_STOP_AT, BARRIERS_UP, DISTURBED, HEALTHY, RELEASED_AT
from interlocking.orders import CROSSING_ON, PROLONG

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from vital.io.image import Table

BOTH_APPROACHES = const(3)
# An earlier release may still be on its way, and could be taken for the answer.
_ANSWER_MS = const(600)


class Road:
    def __init__(self, table: "Table") -> None:
        # For each approach, the signals that lead over the road. There are none without a crossing.
        self.guards: list[int] = table["road_guards"]
        self._own: int = table["road_section"]
        self._around: int = table["road_sections"]  # from which a shunting move reaches it past no signal
        self._sections = self._around  # those that hold it now; after a start, anything may stand there
        self._closing_ms: int = _ANSWER_MS + table["closing_ms"]
        self._asked_ms = [0] * len(self.guards)
        self.route_calls = 0
        self.switches = 0  # the operator's
        self.has_failed = self.is_disturbed = False
        self.order = 0
        # A bit for each approach.
        self.calls = self.released = 0
        self.closing = 0  # not released yet, and worth waiting for

    def hear(self, report: int, elapsed_ms: int) -> None:
        self.released = self.closing = 0
        for approach in range(len(self.guards)):
            bit = 1 << approach
            self.has_failed = not report & HEALTHY
            self.is_disturbed = report & DISTURBED != 0
            asked_ms = self._asked_ms[approach] + elapsed_ms if self.calls & bit else 0
            # A crossing that comes back may only then begin to close.
            self._asked_ms[approach] = min(asked_ms, _ANSWER_MS if self.has_failed else self._closing_ms)
            if self.has_failed:
                continue
            if asked_ms >= _ANSWER_MS and report >> RELEASED_AT & bit:
                self.released |= bit
            elif asked_ms < self._closing_ms or report & BARRIERS_UP:
                self.closing |= bit

    def ask(self, calls: int, is_shunted: int, occupied: int, signals_at_stop: int) -> None:
        """`calls` are the routes'. After the last, a move or the operator may still hold the road."""
        if is_shunted:
            self._sections = self._around
        elif not self.calls:
            self._sections = self._own
        if calls & ~self.route_calls:  # the train that the road was kept closed for
            self.switches &= ~PROLONG
        self.route_calls = calls
        if not calls:
            if self.switches & CROSSING_ON:
                calls = BOTH_APPROACHES
            elif self.switches or occupied & self._sections:
                calls = self.calls
        self.calls = calls
        self.order = calls << ASKS_AT
        for approach in range(len(self.guards)):
            if signals_at_stop and not (calls >> approach & 1 or self.guards[approach] & ~signals_at_stop):
                self.order |= 1 << AT_STOP_AT + approach

    def keep(self, calls: int) -> None:
        """In place of `ask`, while the pair has failed. No signal is proved at stop."""
        self.calls = calls
        self.order = calls << ASKS_AT

    def let_go(self) -> None:
        """Until a route calls. The crossing still holds the road for any train that it detects itself."""
        self.calls = self.switches = 0
