"""Turns what the routes permit into aspects, lamps and magnets."""

from micropython import const

from interlocking import aspects, events, words
from interlocking.aspects import ASPECTS
from interlocking.lamps import Lamps

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from vital.io.image import Table
    from vital.io.journal import Journal

_FLASH_MS = const(480)  # on, and as long off


class Signal:
    def __init__(self, number: int, kind: int, announces: "Signal | None", lamps: Lamps) -> None:
        self.number = number
        self.kind = kind
        self.announces = announces
        self.lamps = lamps
        self.at = number % words.SIGNALS_A_WORD * 4
        self.rest = aspects.DISTANT_STOP if announces else aspects.STOP
        self.permitted = self.rest  # a route sets this anew in every cycle
        self.aspect = self.rest

    def best(self, aspect: int) -> int:
        """The aspect, or what its lamps leave of it. A lamp that cannot be put out leaves only stop."""
        if self.burns():
            aspect = self.rest
        lost = self.lamps.lost >> self.at
        while aspect and ASPECTS[aspect][aspects.USED] & lost:
            aspect = ASPECTS[aspect][aspects.FALLS_TO]
        return aspect

    def burns(self) -> int:
        """The lamps that it shows though they are switched off."""
        return self.lamps.burning >> self.at & aspects.ALL_LAMPS

    def can_stop(self) -> bool:
        """A driver might not see a dark signal in time to stop at it, or might believe a false light."""
        return not (self.burns() or (self.lamps.lost | self.lamps.unproved) >> self.at & aspects.RED)

    def meaning(self) -> int:
        return ASPECTS[self.best(self.permitted)][aspects.MEANING]

    def has_failure(self) -> int:
        return (self.lamps.on_spare | self.lamps.lost) >> self.at & aspects.ALL_LAMPS

    def reactivate(self) -> None:
        self.lamps.reactivate(aspects.ALL_LAMPS << self.at)


class Signals:
    def __init__(self, table: "Table", journal: "Journal") -> None:
        self._journal = journal
        self.banks = (Lamps(), Lamps(), Lamps())
        self.each: list[Signal] = []
        for number, (kind, announces) in enumerate(table["signals"]):
            main = self.each[announces] if kind >= aspects.DISTANT else None
            self.each.append(Signal(number, kind, main, self.banks[number // words.SIGNALS_A_WORD]))
        self._flash_ms = 0
        self.flash = False
        # A bit for each signal.
        self.at_stop = 0  # with its red lamp proved, and no other burning
        self.on_spare = self.failed = 0
        self.short_1000 = self.short_2000 = 0

    def keep_time(self, elapsed_ms: int) -> None:
        self._flash_ms = (self._flash_ms + elapsed_ms) % (2 * _FLASH_MS)
        self.flash = self._flash_ms < _FLASH_MS

    def begin(self) -> None:
        for signal in self.each:
            signal.permitted = signal.rest

    def show(self) -> None:
        for bank in self.banks:
            bank.driven = 0
        self.at_stop = self.on_spare = self.failed = self.short_1000 = self.short_2000 = 0
        for signal in self.each:
            if signal.announces:
                signal.permitted = aspects.DISTANT_STOP + signal.announces.meaning()
            aspect = signal.best(signal.permitted)
            if aspect != signal.aspect:
                signal.aspect = aspect
                self._journal.record(events.ASPECT, signal.number, aspect)
            self._light(signal, aspect)

    def _light(self, signal: Signal, aspect: int) -> None:
        bank = signal.lamps
        bit = 1 << signal.number
        lamps = ASPECTS[aspect][aspects.USED]
        if not self.flash:
            lamps ^= ASPECTS[aspect][aspects.FLASHING]
        if signal.kind == aspects.REPEATER and aspect:
            lamps |= aspects.YELLOW
        bank.driven |= lamps << signal.at
        if bank.lost >> signal.at & aspects.ALL_LAMPS:
            self.failed |= bit
        if (bank.on_spare & ~bank.lost) >> signal.at & aspects.ALL_LAMPS:
            self.on_spare |= bit
        if aspect == aspects.STOP and signal.can_stop():
            self.at_stop |= bit
        # A magnet acts unless it is shorted. A dark distant signal may have no 2000 Hz magnet to act.
        magnet = ASPECTS[aspect][aspects.MAGNET]
        if magnet != aspects.HZ_2000:
            self.short_2000 |= bit
        if magnet != aspects.HZ_1000 and (aspect or not signal.announces):
            self.short_1000 |= bit
