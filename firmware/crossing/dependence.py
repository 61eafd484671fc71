"""A main signal between strike-in and road, of a station or of the block, which clears only on our release.

While it is proved at stop, a train that strikes in waits with the road open. When the signal asks for its
release, the crossing switches on first. Without a fresh word of the signal, every train is a demand.

A driver who has seen the signal clear may be unable to stop at it. So a stop that follows a clear aspect
holds a train only after the *safe wait*, in which the slowest train would have reached the road.
"""

from micropython import const

from crossing.approach import DUE, HELD, QUIET, SWITCHED_OFF
from crossing.sequence import CLOSED, OPEN

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from crossing.approach import Approach
    from crossing.crossing import Crossing
    from vital.io.image import Table


class DependentSignal:
    def __init__(self, own: "Table", crossing: "Crossing") -> None:
        number = own["approach"]
        self.bit: int = 1 << number
        self._always_closes_road: int = own["closes_road"]
        self.is_interlocked = 0  # its release then serves any of a station's signals, however near
        self._needs_warning = False  # for the request that stands, whatever comes
        self.is_at_stop = False
        self._by_route: int = own["by_route"]
        self._crossing = crossing
        self._track = crossing.tracks[number >> 1]
        self.approach: Approach = self._track.approaches[number & 1]
        self._run_ms: int = own["run_ms"]  # the least time from the signal to the road section
        self._release_ms: int = own["release_ms"]  # of warning, so that a train at the signal gets it all
        self._needs_closed: int = own["needs_closed"]
        self._is_watched: int = own["is_watched"]  # a point just beyond it sees a train pass
        self._safe_wait_ms: int = own["safe_wait_ms"]
        self._withdrawn_left_ms = 0  # of the safe wait, after a route was taken back from the clear signal
        self._cleared_behind_a_train = False  # which therefore cannot be what puts it back
        self._stood_ms = 0  # for how long a train that is a demand has faced it at stop

    def hear(self, at_stop: int, asks: int, occupied: int) -> None:
        """Each has a bit for every approach. All are 0 while the line is down."""
        approach = self.approach
        was_asking = approach.signal_asks
        was_clear = was_asking and not self.is_at_stop
        is_asking = approach.signal_asks = asks & self.bit != 0
        self.is_at_stop = at_stop & self.bit != 0
        is_clear = is_asking and not self.is_at_stop
        if is_clear and not was_clear:
            self._cleared_behind_a_train = approach.inbound > 0 and not approach.faces_signal
        elif was_clear and not is_clear:
            self._put_back(is_asking)
        approach.signal_is_at_stop = self.is_at_stop and self._withdrawn_left_ms <= 0
        approach.is_paused = occupied & self.bit != 0 or (is_asking and self._by_route == 1)
        if not self.is_at_stop:
            approach.is_held_back = False
        if approach.mode == HELD and (is_asking or not self.is_at_stop):
            approach.fall_due()
        if is_asking and not was_asking:
            self._needs_warning = self.closes_road()
            approach.note_axle()  # a train that waited until the automatic switch-off is about to start
            if self._by_route:
                approach.turn_back()  # one that came over the road is sent back over it

    def step(self, elapsed_ms: int) -> None:
        """Gives the road back while the train is kept at the signal, and nothing asks to let it go."""
        approach = self.approach
        if self._withdrawn_left_ms > 0 and self.is_at_stop:
            self._withdrawn_left_ms -= elapsed_ms
            approach.signal_is_at_stop = self._withdrawn_left_ms <= 0
        if approach.is_held_back:
            self._stood_ms = 0
            approach.arrival_ms = max(approach.arrival_ms, self._run_ms)
            if approach.mode == DUE and not approach.signal_asks:
                approach.hold()
        elif approach.mode == DUE and approach.faces_signal and self.is_at_stop and not approach.damped:
            self._stood_ms += elapsed_ms
            approach.is_held_back = self._stood_ms >= self._safe_wait_ms
        else:
            self._stood_ms = 0

    def closes_road(self) -> bool:
        """By asking; or else only a train in the approach does.

        Any route does where an uncounted train may stand. A block asks for far too long for that.
        """
        is_unsure = self.approach.may_hide_axles or self._crossing.commands.was_reset_unseen
        return self._always_closes_road | self.is_interlocked != 0 or (self._by_route == 1 and is_unsure)

    def has_a_train(self) -> bool:
        """One that waits here may stand for any time."""
        return self.approach.has_axles() or self.approach.is_paused

    def is_released(self, healthy: bool) -> bool:
        approach = self.approach
        sequence = self._crossing.sequence
        if not (approach.signal_asks and healthy and self._track.is_trusted):
            return False
        # A leaving train is no demand, so the road would open behind it although it might come back.
        if approach.is_blocked or approach.outbound or sequence.is_obstructed:
            return False
        if not (self._needs_warning or approach.has_waited) and (
            approach.mode == QUIET or approach.struck_in
        ):
            approach.is_held_back = False  # the signal may clear at any moment
            return True  # whatever comes has struck in, or will, as on the open line
        if not (
            OPEN < sequence.phase <= CLOSED
            and (sequence.phase == CLOSED or not (self._needs_closed or sequence.has_risen))
            and sequence.warning_ms >= self._release_ms
            and self._crossing.lamps.proved
        ):
            return False
        if (self.is_interlocked or approach.may_stand_past_signal()) and not sequence.has_warned:
            return False  # the run from the signal is no part of its warning
        # A signal that stays at stop may have been run past, by a train that is nearer than was reckoned.
        if not self.is_at_stop:
            approach.let_go()
        return approach.mode != SWITCHED_OFF

    def _put_back(self, is_asking: bool) -> None:
        """The signal has ceased to be clear: for a train that passed it, or in a driver's face."""
        approach = self.approach
        if not self._by_route or (is_asking and not self._is_watched):
            approach.pass_signal()  # unseen by any repeater; and past a block signal it needs nobody's leave
        has_its_train = approach.inbound and approach.has_main_line_train and not self._cleared_behind_a_train
        if self._by_route and not (is_asking and has_its_train):
            self._withdrawn_left_ms = self._safe_wait_ms
