"""Compares the points that serve the line, since no section's count shows their errors while it is down."""

from micropython import const

from counter.messages import FIRST_AT, SECOND_AT, SECTION_MASK

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from counter.point import Point

_STILL_PAGES = const(2)  # 160 ms, which is longer than a page can be on its way
_WEIGHT = const(37)  # so that an axle missed at one point does not cancel one at another


def tally_of(points: "list[Point]") -> int:
    """A page's two fields: a check sum of the net axles, and one of the epochs."""
    axles = epochs = 0
    for point in points:
        axles = axles * _WEIGHT + point.risen - point.fallen & SECTION_MASK
        epochs += point.epoch
    return axles << FIRST_AT | (epochs & SECTION_MASK) << SECOND_AT


class TallyCheck:
    """Two systems' tallies begin at different times. While both keep their epochs, they keep their offset."""

    def __init__(self) -> None:
        self.differs = self._has_offset = False
        self._own = self._heard = self._still = self._offset = self._epochs = 0

    def hear(self, own: int, heard: int, is_with_us: bool) -> None:
        """Sound systems change their epochs together. One that is out may begin afresh."""
        is_same = own == self._own and heard == self._heard
        self._own, self._heard = own, heard
        self._still = min(self._still + 1, _STILL_PAGES) if is_same else 0
        epochs = own >> SECOND_AT << SECOND_AT | heard >> SECOND_AT
        moved = epochs ^ self._epochs
        if moved and (not is_with_us or (moved >> SECOND_AT and moved & SECTION_MASK)):
            self._has_offset = self.differs = False
        if self._still == _STILL_PAGES:
            offset = (own >> FIRST_AT) - (heard >> FIRST_AT) & SECTION_MASK
            if not self._has_offset:
                self._has_offset, self._epochs, self._offset = True, epochs, offset
            self.differs = offset != self._offset or epochs != self._epochs
