"""A point of another unit, known by the running totals that come over the line."""

from micropython import const

from counter.messages import DAMPED, EPOCH_AT, EPOCH_MASK, FALLEN_AT, FAULTY, RISEN_AT, TOTAL_MASK
from counter.sections import FAR_POINT
from detection.section import CLEAR, DISTURBED, SWEEPING

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from counter.sections import CountedSection
    from vital.link import Link

_BIT = const(1 << FAR_POINT)
_UNKNOWN = const(-1)


class FarPoint:
    def __init__(self, section: "CountedSection", inwards: int) -> None:
        self._section = section
        self._in_at, self._out_at = (RISEN_AT, FALLEN_AT) if inwards > 0 else (FALLEN_AT, RISEN_AT)
        self._epoch = _UNKNOWN  # as heard since the line last came up
        self._counted_epoch = _UNKNOWN
        self._word = 0
        self._entered = 0  # the section's, when the line went down

    def hear(self, link: "Link") -> None:
        """Call in each beat of the line."""
        section = self._section
        if not link.up:
            self._epoch = _UNKNOWN
        elif link.page >= 0:
            self._epoch = link.page
        word = link.vote
        if self._epoch == _UNKNOWN or (word >> EPOCH_AT ^ self._epoch) & EPOCH_MASK:
            self._cut_off()
        elif section.is_cut_off or word != self._word or self._epoch != self._counted_epoch:
            self._count(word)

    def _cut_off(self) -> None:
        section = self._section
        if not section.is_cut_off:
            section.is_cut_off, self._entered = True, section.entered
            if section.state == SWEEPING:  # the totals will not say which way the train went through
                section.disturb()
            # As under a damped head, the section is not clear and takes no reset.
            section.release(_BIT, 0)
            section.touch(_BIT)

    def _count(self, word: int) -> None:
        section = self._section
        # In a gap axles may also have come in uncounted, and disturbed the section.
        came = section.is_cut_off and (section.entered != self._entered or section.state == DISTURBED)
        owed, section.owed, section.is_cut_off = section.owed, 0, False
        if self._epoch != self._counted_epoch:
            self._counted_epoch = self._epoch
            section.forget()
            came = True
        else:
            if axles := (word >> self._in_at) - (self._word >> self._in_at) & TOTAL_MASK:
                section.count(FAR_POINT, axles)
                came = True
            if axles := (word >> self._out_at) - (self._word >> self._out_at) & TOTAL_MASK:
                section.count(FAR_POINT, -axles)
        self._word = word
        section.set_faulty(_BIT, word & FAULTY != 0)
        section.release(_BIT, -owed)
        if came and section.state != CLEAR:  # totals do not say in which order the axles came and went
            section.take_last_axle_as_inbound()
        if word & DAMPED:
            section.touch(_BIT)
