"""An axle-counting section, bounded by any number of points."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

CLEAR = const(0)
OCCUPIED = const(1)
DISTURBED = const(2)
SWEEPING = const(3)  # reset, but not clear until a train has run through
STATES = (b"clear", b"occupied", b"disturbed", b"sweeping")

MOST_AXLES = const(2047)  # what the CAN page holds. One more disturbs the section: a count never wraps.

# The resets.
CONDITIONAL = const(0)
SWEEP = const(1)
FORCED = const(2)

# Which way the last axle went.
_UNKNOWN = const(0)
_IN = const(1)
_OUT = const(2)


class Section:
    """Points are given as bits, one for each point of the site."""

    def __init__(self, number: int, on_change: "Callable[[Section], None]") -> None:
        self.number = number
        self.axles = 0
        self.state = DISTURBED  # after a restart nothing is known
        self.is_dead_end = False
        self._on_change = on_change
        self._damped_points = 0
        self._faulty_points = 0
        self._last_axle = _UNKNOWN
        self._sweep_entry = 0
        self._swept = False

    def touch(self, point: int) -> None:
        self._damped_points |= point
        if self.state == CLEAR:
            self._settle()

    def release(self, point: int, axles: int) -> None:
        """A wheel has left the point: 1 if it came in, -1 if it went out, 0 if it went back."""
        self._damped_points &= ~point
        if not 0 <= self.axles + axles <= MOST_AXLES:
            self.state = DISTURBED
        else:
            self.axles += axles
        if axles > 0:
            self._last_axle = _IN
            self._sweep_entry |= point
        elif axles < 0:
            if self._last_axle != _UNKNOWN:
                self._last_axle = _OUT
            # An axle that leaves where any came in may have backed out, and has not proved the rest.
            self._swept = not point & self._sweep_entry or self.is_dead_end
            if not self.axles:
                self._sweep_entry = 0
        self._settle()

    def distrust(self) -> None:
        self.state = DISTURBED
        self._on_change(self)

    def disturb(self) -> None:
        """Axles may have come in uncounted, so the last one counted out no longer allows a reset."""
        if self._last_axle == _OUT:
            self._last_axle = _IN
        self.distrust()

    def set_faulty(self, point: int, is_faulty: bool) -> None:
        if is_faulty:
            self._faulty_points |= point
            self.distrust()
        else:
            self._faulty_points &= ~point

    def reset(self, kind: int) -> bool:
        # A wheel on its way out is still counted in, and may yet roll back.
        if self._faulty_points or self._damped_points:
            return False
        if kind == CONDITIONAL and (self._last_axle != _OUT or self.state == SWEEPING):
            return False
        self.axles = 0
        self._sweep_entry = 0
        self._swept = False
        if kind == SWEEP:
            self.state = SWEEPING
        else:
            self.state = CLEAR
            self._last_axle = _OUT
        self._settle()
        return True

    def _settle(self) -> None:
        is_empty = not self.axles and not self._damped_points
        if self.state <= OCCUPIED:
            self.state = CLEAR if is_empty else OCCUPIED
        elif self.state == SWEEPING and is_empty and self._swept:
            self.state = CLEAR
        self._on_change(self)
