"""One route of the table: what it holds, and how a train or the clock releases it."""

from micropython import const

from interlocking import aspects
from interlocking.passage import Passage

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from interlocking.block import Block
    from interlocking.signals import Signal
    from vital.io.image import Table

# The numbers are stored in journals.
UNSET = const(0)
PROCEED = const(1)  # its signal clears as soon as it may, and once only
STOPPED = const(2)
CALLING_ON = const(3)
RELEASING = const(4)  # by the clock
ARRIVED = const(5)  # only its track and its overlap are still held
CANCELLED = const(6)  # but a shunting move may be past the signal, and not yet out of the berth
TURNING = const(7)  # an exit that waits for the line's direction, and has promised nothing

OPPOSED = const(2)  # an exit's conflict with a route that leads against the track before its signal

_SKEW_MS = const(160)  # more than lies between the two systems' carrying out an order
_AGREED_MS = const(600)  # by then each has heard what the other has latched


class Route:
    def __init__(self, number: int, table: "Table", signals: "list[Signal]", blocks: "list[Block]") -> None:
        row = table["routes"][number]
        self.number = number
        self.signal: Signal = signals[row["signal"]]
        self.ahead: Signal | None = signals[row["ahead"]] if "ahead" in row else None
        block = blocks[row["line"]] if "line" in row else None
        self.from_line: Block | None = block if self.signal.kind == aspects.ENTRY else None
        self.to_line: Block | None = block if self.signal.kind == aspects.EXIT else None
        self.turns_line: int = row["turns_line"]
        self.limited: int = row["limited"]
        self.path: list[int] = row["path"]  # the berth, in which its signal stands, then each section in turn
        self.over: int = row["over"]  # all of those but the berth
        self._watched: int = row["watched"]  # its path, and the track that leads to its signal
        self._near: int = row["near"]  # where a shunting move is too near its signal to stop, or past it
        self._far: int = row["far"]  # where one that has seen white has yet to pass something that it locks
        self.clear: int = row["clear"]
        self._track: int = row["track"]  # where its train stands when it has arrived
        self._stops_in: int = self._track | row["overlap"]  # it may slide past the signal
        self._overlap_end: int = row["overlap_end"]
        # It has served when this is clear. Only before a signal must its train leave the last section too.
        self._to_leave = self._stops_in & ~(self._overlap_end if self.ahead else self.path[-1])
        # Sections from which a driver can see the signal, if these points lie so: diverging, or straight.
        self.approaches: list[list[int]] = row["approaches"]
        self.barred_by: int = row["barred_by"]  # all the track that its train may run on
        self.guards: int = row["guards"]  # signals that protect its flank
        self.diverging: int = row["diverging"]  # of its machines; it needs the others straight
        self.conflicts = bytes(row["conflicts"])  # for each route: 0, 1, or OPPOSED
        # What it still holds, by the number of sections released; and last, its track alone.
        self.sections: list[int] = row["sections"]
        self.machines: list[int] = row["machines"]
        self.calls: list[int] = row["calls"]  # approaches of the level crossing
        self._lasts_ms = {
            CALLING_ON: table["call_on_ms"],
            RELEASING: table["release_ms"],
            ARRIVED: table["overlap_ms"],
            CANCELLED: row["run_up_ms"],
        }
        self.passage = Passage(row)
        self.bars = 0  # those that it was set over on purpose
        self.recorded = 0
        self.rolls_ms: int = row["rolls_ms"]  # for which a move on sight may run on without a change
        self.rolling_ms = 0  # what is left of that, even once the route is free
        self.free()

    def enter(self, state: int) -> None:
        self.state = state
        self.shown = False
        self.left_ms: int = self._lasts_ms.get(state, 0)
        if state == RELEASING:
            self.left_ms = max(self.left_ms, self.unseen_ms())

    def free(self) -> None:
        self.enter(UNSET)
        self.passage.forget()
        self.released = 0
        self.stands_short = 0  # its train is taken to have stopped, with clear track still ahead of it
        self._taken_ms = 0  # for how long a move has been near, up to a cancellation
        self.is_turning = False  # from TURNING until the direction has come, even if it is stopped meanwhile
        self.is_on_sight = False  # its signal has let a move pass that may meet other vehicles
        self._is_in_berth = False
        self.was_taken = False  # a train has stood before its signal, and may have passed it at any aspect

    def cancel(self) -> None:
        if self._taken_ms:
            self.enter(CANCELLED)
        else:
            self.free()

    def step(self, occupied: int, changed: int, partner_waits: int, elapsed_ms: int) -> None:
        """`partner_waits` is the other system's `waits`, of all its routes."""
        passage = self.passage
        state = self.state
        head = passage.head
        self._watch_signal(occupied, elapsed_ms)
        if state == CALLING_ON and head:
            passage.is_shared = True
        self.released = passage.follow(occupied, changed & occupied, elapsed_ms)
        is_entered = changed & occupied & self.path[1]
        if passage.has_arrived and state != ARRIVED and not self.stands_short:
            self.enter(ARRIVED)
        elif state == RELEASING or state == ARRIVED:
            self._wait_for_a_stop(occupied, changed, partner_waits, elapsed_ms)
        elif passage.head > head:
            self.enter(STOPPED)
        elif state == CALLING_ON:
            if is_entered or not self._count_down(elapsed_ms):
                self.enter(STOPPED)
        elif state == CANCELLED:
            if is_entered or self.may_hold_a_train(occupied):
                self.enter(STOPPED)
            elif not self._has_a_move(occupied, partner_waits):
                self.free()
            elif not self._count_down(elapsed_ms):
                self._end_cancellation(occupied)
        if self.state == ARRIVED and self._has_served(occupied):
            self.free()

    def watch_rolling(self, occupied: int, changed: int, elapsed_ms: int) -> None:
        """Call before `step`, and for as long as `rolling_ms` runs."""
        if self.shown and occupied & (self._near | self.path[0]):
            self.is_on_sight |= self.state == CALLING_ON or self.signal.kind == aspects.SHUNT
        if self.is_on_sight:
            moves = self.shown or changed & self._watched
        else:
            moves = self.rolling_ms and changed & self._track
        self.rolling_ms = self.rolls_ms if moves else max(self.rolling_ms - elapsed_ms, 0)

    def waits(self) -> int:
        """Its last section, which no other set route has, while this system asks the other to hold it."""
        if self.state == CANCELLED:
            return self.path[-1] if self._taken_ms == _SKEW_MS else 0
        return self.left_ms and self.path[-1]

    def unseen_ms(self) -> int:
        """For how long a shunting move that is near its signal may run before it shows in the route."""
        return self._taken_ms and self._lasts_ms[CANCELLED]

    def stage(self) -> int:
        """Where to look in the lists of what it holds."""
        return -1 if self.stands_short else self.released

    def may_hold_a_train(self, occupied: int) -> int:
        """One can pass unseen into a section that had failed."""
        return (
            self.passage.head
            or self.state == ARRIVED
            or (self.was_taken and self.over & self.clear & occupied)
        )

    def _watch_signal(self, occupied: int, elapsed_ms: int) -> None:
        if occupied & self.path[0]:
            self.was_taken = self._is_in_berth = True
        elif self._is_in_berth:
            self._is_in_berth = False
            if self.state == PROCEED and self.shown and occupied & self.path[1]:
                self.enter(STOPPED)  # wagons just beyond the signal hide the move that has passed it
        if self.state != CANCELLED:
            self._taken_ms = min(self._taken_ms + elapsed_ms, _SKEW_MS) if occupied & self._near else 0

    def _count_down(self, elapsed_ms: int) -> int:
        self.left_ms = max(self.left_ms - elapsed_ms, 0)
        return self.left_ms

    def _wait_for_a_stop(self, occupied: int, changed: int, partner_waits: int, elapsed_ms: int) -> None:
        """A train is taken to have stopped when neither system has seen its way change for the whole time.

        A time that has run is not begun again, since the partner may already have acted on that.
        """
        watched = self._watched if self.state == RELEASING else self._stops_in
        if changed & watched and (self.left_ms or self.stands_short):
            self.enter(self.state)
        elif not (self._count_down(elapsed_ms) or partner_waits & self.path[-1]):
            if self.state == ARRIVED and self.passage.has_room_ahead(occupied):
                self.stands_short = 1  # it may yet draw up to the end of its track
            else:
                self.free()

    def _end_cancellation(self, occupied: int) -> None:
        if occupied & self._far:  # it need not brake until it nears the signal
            self.enter(STOPPED)
        else:
            self.free()

    def _has_a_move(self, occupied: int, partner_waits: int) -> int:
        """One that was near in time to pass the signal of this cancelled route.

        If it had only just come, the other system may not have seen it. So either must have seen it for
        longer than they can differ.
        """
        is_agreed = self.left_ms <= self._lasts_ms[CANCELLED] - _AGREED_MS
        return occupied & self._near and (not is_agreed or (self.waits() | partner_waits) & self.path[-1])

    def _has_served(self, occupied: int) -> int:
        """Nothing that it holds lies ahead of its train."""
        return not occupied & self._to_leave and occupied & self._overlap_end == self._overlap_end
