"""The stretch of one track over the road, between P2 and P3: which side each axle came from."""

from crossing import events

TYPE_CHECKING = False
if TYPE_CHECKING:
    from crossing.sequence import Sequence
    from vital.journal import Journal


class RoadZone:
    """Side 0 is that of lower positions."""

    def __init__(self, track: int, sequence: "Sequence", journal: "Journal") -> None:
        self.axles = 0
        self.damped_sides = 0  # a bit for P2 and one for P3
        self._from_side = [0, 0]
        self._track = track
        self._sequence = sequence
        self._journal = journal
        # The train that is passing, for the journal.
        self._train_side = -1
        self._train_axles = 0
        self._train_speed_mms = 0
        self._train_warning_ms = 0

    def enter(self, side: int, speed_mms: int) -> None:
        self._from_side[side] += 1
        self.axles += 1
        if self._train_side < 0:
            self._train_side = side
            self._train_axles = 0
            self._train_speed_mms = speed_mms
            self._train_warning_ms = self._sequence.warning_ms
        self._train_axles += 1

    def leave(self, side: int) -> bool:
        """Whether the axle has crossed. Axles that came from this side are the nearer to it."""
        has_crossed = not self._from_side[side]
        self._from_side[side ^ has_crossed] -= 1
        self.axles -= 1
        if not has_crossed and side == self._train_side:
            self._train_axles -= 1
        return has_crossed

    def close_record(self, still_to_come: int) -> None:
        """The zone can be empty between two bogies, so a train ends with its approach's last axle."""
        side = self._train_side
        if side < 0 or self.axles or still_to_come >> side & 1:
            return
        self._train_side = -1
        if self._train_axles > 0:
            number = 2 * self._track + side
            self._journal.record(
                events.TRAIN, number, self._train_axles, self._train_speed_mms, self._train_warning_ms
            )
            self._journal.bump(events.TRAIN_COUNTER)

    def empty(self) -> None:
        self.axles = self._from_side[0] = self._from_side[1] = 0
        self._train_side = -1
