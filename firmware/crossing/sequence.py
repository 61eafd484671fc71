"""The order of closing and opening: lights lead the barriers down and follow them up."""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from vital.image import Table

OPEN = const(0)
PRE_RING = const(1)
LOWERING = const(2)
CLOSED = const(3)
RAISING = const(4)
PHASES = (b"open", b"pre_ring", b"lowering", b"closed", b"raising")

# The first light may be the partner's: two cycles and a pause later than our own decision.
_FIRST_LIGHT_MS = const(90)
_LONGEST_MS = const(100_000_000)


class Sequence:
    def __init__(self, table: "Table") -> None:
        self._has_barriers = table["booms"] > 0
        self._pre_ring_ms: int = table["pre_ring_ms"] + _FIRST_LIGHT_MS
        self._longest_raising_ms: int = table["raise_ms"][1]
        # Barriers must start down this long before a train can arrive.
        self._last_moment_ms: int = table["lower_ms"][1] + table["reserve_ms"] + _FIRST_LIGHT_MS
        self._falls_at_once: int = table["falls_at_once"]
        # Without power the barriers have fallen.
        self.phase = LOWERING if self._has_barriers else CLOSED
        self.holds_up = False
        self.warning_ms = 0  # since the first light
        self._phase_ms = 0
        self._closing_again = False

    def step(
        self,
        demand: bool,
        partner_holds_up: bool,
        all_up: bool,
        all_down: bool,
        arrival_ms: int,
        elapsed_ms: int,
    ) -> None:
        """`arrival_ms` is the soonest that a known train can be on the road."""
        phase = self.phase
        if phase == OPEN:
            # A partner that has let go has dropped the barriers, whatever its reason.
            if demand or (self._has_barriers and not partner_holds_up):
                self._closing_again = False
                self._enter(PRE_RING if self._has_barriers else CLOSED)
            return
        self._phase_ms = min(self._phase_ms + elapsed_ms, _LONGEST_MS)
        self.warning_ms = min(self.warning_ms + elapsed_ms, _LONGEST_MS)
        no_time_left = self._closing_again and arrival_ms <= self._last_moment_ms
        if phase == PRE_RING:
            if not partner_holds_up:
                self._enter(LOWERING)
            elif not demand:
                self._enter(OPEN)
            elif self._phase_ms >= self._pre_ring_ms or no_time_left:
                self._enter(LOWERING)
        elif phase == LOWERING:
            if all_down:
                self._enter(CLOSED)
        elif phase == CLOSED:
            if not demand:
                self._closing_again = True
                self._enter(RAISING if self._has_barriers else OPEN)
        elif not demand:
            if all_up:
                self._enter(OPEN)
        elif all_down or self._falls_at_once or not partner_holds_up or no_time_left:
            self._enter(LOWERING)
        elif all_up or self._phase_ms > self._longest_raising_ms:
            self._enter(PRE_RING)

    def _enter(self, phase: int) -> None:
        self.phase = phase
        self._phase_ms = 0
        self.holds_up = phase != LOWERING and phase != CLOSED
        if phase == OPEN:
            self.warning_ms = 0
