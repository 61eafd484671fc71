"""Follows a train through a route's sections, and believes only what a train can do.

Track circuits that share a supply drop together and pick up in any order. So the head must take each section
in turn, and neither end may get through one sooner than the fastest train would.
"""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from vital.io.image import Table


class Passage:
    """Places are counted along the path: 0 is the berth, in which the signal stands."""

    def __init__(self, row: "Table") -> None:
        self._path: list[int] = row["path"]
        self.last = len(self._path) - 1
        self._run_ms: list[int] = row["run_ms"]  # the least that a train takes over each
        self._may_be_taken: int = row["over"] & ~row["clear"]  # shunting may end on an occupied track
        self._may_part: int = row["may_part"]  # and leave wagons in the berth
        self._proved_at: int = row["proved_at"]  # a head that has come so far is no dip of the supply
        # The train has arrived when its tail is at the first of these, and its head at the second.
        self._track_at: int = row["track_at"]
        self._arrives_at: int = row["arrives_at"]
        self._short_of = sum(self._path[self._track_at - 1 : self._arrives_at])
        self.forget()

    def forget(self) -> None:
        self.head = self._tail = self._head_ms = self._tail_ms = 0
        self._released = 0
        self.has_arrived = False
        self.is_shared = False  # a second train was let in behind, so one tail says nothing of the route

    def follow(self, occupied: int, entered: int, elapsed_ms: int) -> int:
        """Gives how many sections after the berth are released."""
        self._follow_head(occupied, entered, elapsed_ms)
        if self.head and not self.is_shared:
            self._follow_tail(occupied, elapsed_ms)
        return self._released

    def has_room_ahead(self, occupied: int) -> bool:
        """A clear section of the track follows an occupied one."""
        path = self._path
        for at in range(self._track_at, self.last):
            if occupied & path[at] and not occupied & path[at + 1]:
                return True
        return False

    def _follow_head(self, occupied: int, entered: int, elapsed_ms: int) -> None:
        path = self._path
        head = self.head
        wait_ms = self._head_ms
        if entered & path[0] and not head:
            wait_ms = self._run_ms[0]
        elif wait_ms > 0:
            wait_ms -= elapsed_ms
        if head > 1 or (head and not occupied & path[0]):  # or else one flicker would do for the whole move
            entered |= occupied & self._may_be_taken
        while wait_ms <= 0 and head < self.last and entered & path[head + 1] and occupied & path[head]:
            head += 1
            wait_ms = self._run_ms[head]
        while head > self._released and not occupied & path[head]:  # it has backed out, or was no train
            head -= 1
            wait_ms = 0
        if head < self._tail:
            self._tail = head
        self.head = head
        self._head_ms = wait_ms

    def _follow_tail(self, occupied: int, elapsed_ms: int) -> None:
        path = self._path
        head = self.head
        tail = self._tail
        wait_ms = self._tail_ms
        if wait_ms > 0:
            wait_ms -= elapsed_ms
        if not tail and self._may_part and not occupied & path[1]:
            tail = 1
        while wait_ms <= 0 and tail < head and tail < self._track_at and not occupied & path[tail]:
            tail += 1
            wait_ms = self._run_ms[tail]
        self._tail = tail
        self._tail_ms = wait_ms
        # What stays in the berth may be the train itself, whose driver has seen the signal.
        is_proved = self._released or head >= (self._arrives_at if occupied & path[0] else self._proved_at)
        if is_proved and tail > self._released:
            self._released = tail - 1
        # Failed sections can pass for the head, so the train must be seen to have left those behind it.
        self.has_arrived = (
            tail == self._track_at and head >= self._arrives_at and not occupied & self._short_of
        )
