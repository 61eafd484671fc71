"""The station's end of the line to a level crossing. Trains from lower kilometres use approach 0."""

from micropython import const

from crossing_line.messages import ASKS_AT, AT_STOP_AT, HEALTHY, RELEASED_AT

# An earlier release may still be on its way, and could be taken for the answer.
_ANSWER_MS = const(600)


class Road:
    def __init__(self, guards: "list[int]") -> None:
        """For each approach, the signals that lead over the road. There are none without a crossing."""
        self._guards = guards
        self._asked_ms = [0] * len(guards)
        self._calls = 0
        self.released = 0
        self.has_failed = False
        self.order = 0

    def hear(self, report: int, elapsed_ms: int) -> None:
        self.released = 0
        for approach in range(len(self._guards)):
            self.has_failed = not report & HEALTHY
            asked_ms = self._asked_ms[approach] + elapsed_ms if self._calls >> approach & 1 else 0
            self._asked_ms[approach] = min(asked_ms, _ANSWER_MS)
            if asked_ms >= _ANSWER_MS and not self.has_failed:
                self.released |= report >> RELEASED_AT & 1 << approach

    def ask(self, calls: int, signals_at_stop: int) -> None:
        self._calls = calls
        self.order = calls << ASKS_AT
        for approach in range(len(self._guards)):
            if signals_at_stop and not (calls >> approach & 1 or self._guards[approach] & ~signals_at_stop):
                self.order |= 1 << AT_STOP_AT + approach
