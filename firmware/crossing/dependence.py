"""A main signal between strike-in and road, of a station or of the block, which clears only on our release.

While it is proved at stop, a train that strikes in waits with the road open. When the signal asks for its
release, the crossing switches on first. Without a fresh word of the signal, every train is a demand.
"""

from micropython import const

from crossing.approach import HELD, SWITCHED_OFF
from crossing.sequence import CLOSED, OPEN

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from crossing.approach import Approach
    from crossing.crossing import Crossing
    from vital.image import Table


class DependentSignal:
    def __init__(self, own: "Table", crossing: "Crossing") -> None:
        number = own["approach"]
        self.bit: int = 1 << number
        self.closes_road: int = own["closes_road"]  # by asking; or else only a train in the approach does
        self._crossing = crossing
        self._track = crossing.tracks[number >> 1]
        self._approach: Approach = self._track.approaches[number & 1]
        self._release_ms: int = own["release_ms"]  # of warning, so that a train at the signal gets it all
        self._needs_closed: int = own["needs_closed"]
        self._asks = False

    def hear(self, at_stop: int, asks: int, occupied: int) -> None:
        """Each has a bit for every approach. All are 0 while the line is down."""
        approach = self._approach
        was_asking = self._asks
        self._asks = asks & self.bit != 0
        approach.may_hold = at_stop & self.bit != 0 and not self._asks
        approach.is_paused = occupied & self.bit != 0 or (self._asks and self.closes_road == 1)
        if approach.mode == HELD and not approach.may_hold:
            approach.switch_on()
        if self._asks and not was_asking:
            approach.note_axle(True)  # a train that waited until the automatic switch-off is about to start
            if self.closes_road:
                approach.turn_back()  # one that came over the road is sent back over it

    def is_released(self, healthy: bool) -> bool:
        approach = self._approach
        sequence = self._crossing.sequence
        if not (self._asks and healthy and self._track.is_trusted):
            return False
        if approach.is_blocked or sequence.is_obstructed:
            return False
        if not (self.closes_road or approach.has_waited):
            return True  # whatever comes will strike in as on the open line
        if not (
            OPEN < sequence.phase <= CLOSED
            and (sequence.phase == CLOSED or not self._needs_closed)
            and sequence.warning_ms >= self._release_ms
            and self._crossing.lamps.proved
        ):
            return False
        approach.let_go()
        return approach.mode != SWITCHED_OFF
