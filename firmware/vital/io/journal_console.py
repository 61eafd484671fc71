"""The journal's console commands: its state, its clock, and the download of its records."""

import micropython
from micropython import const

from vital.io.journal_cells import FORMAT_VERSION
from vital.io.startup import at_start

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from viper_arguments import ptr8

    from vital.io.console import Console
    from vital.io.console_words import Words
    from vital.io.console_writer import Writer
    from vital.io.journal import Journal

PAGE_RECORDS = const(128)
_DAY_MS = const(86_400_000)
_FIRST_YEAR = const(2020)
_LAST_YEAR = const(2099)  # up to here every fourth year is a leap year
_BASE64 = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
_CLOCK_USAGE = b"give UTC as YEAR MONTH DAY HOUR MINUTE SECOND [MS], from 2020 to 2099"
# Years are counted from 1 March 1968, so that each leap day is the last day of a year.
_DAYS_BEFORE_1970 = const(671)


@micropython.viper
def _encode(text: ptr8, record: ptr8, length: int, alphabet: ptr8) -> int:
    """Base64 of the record after its seal. The record's own CRC checks the transfer as well."""
    at = 0
    for index in range(1, length, 3):
        bits = (record[index] << 16) | (record[index + 1] << 8) | record[index + 2]
        text[at] = alphabet[bits >> 18]
        text[at + 1] = alphabet[(bits >> 12) & 63]
        text[at + 2] = alphabet[(bits >> 6) & 63]
        text[at + 3] = alphabet[bits & 63]
        at += 4
    return at


def day_number(year: int, month: int, day: int) -> int:
    """Days from 1970. Month 13 is next January."""
    if month < 3:
        year -= 1
        month += 12
    return (year - 1968) * 1461 // 4 + (153 * (month - 3) + 2) // 5 + day - 1 - _DAYS_BEFORE_1970


def _format_utc(text: bytearray, day: int, ms: int) -> int:
    """Fills in the digits of 0000-00-00T00:00:00.000Z, from the right, and returns its length."""
    day += _DAYS_BEFORE_1970
    year = (4 * day + 3) // 1461
    day -= year * 1461 // 4
    month = (5 * day + 2) // 153
    day -= (153 * month + 2) // 5
    date = (1968 + year + month // 10) * 10000 + ((month + 2) % 12 + 1) * 100 + day + 1
    digits = ms // 3_600_000 * 10_000_000 + ms // 60_000 % 60 * 100_000 + ms % 60_000
    for at in range(22, -1, -1):
        if at == 10:
            digits = date
        elif text[at] >= 0x30 and text[at] <= 0x39:
            text[at] = 0x30 + digits % 10
            digits //= 10
    return 24


class Commands:
    def __init__(self, journal: "Journal") -> None:
        self._journal = journal
        self._encoded = bytearray(52)
        self._utc = bytearray(b"0000-00-00T00:00:00.000Z")
        self._page_start = 0
        self._page_end = 0

    @at_start
    def register(self, console: "Console") -> None:
        console.report(b"clock", b"boot number, uptime and UTC", 2, self._clock_row)
        console.command(b"clock set", b"YEAR MONTH DAY HOUR MINUTE SECOND [MS], in UTC", self._set_clock)
        console.report(b"journal", b"the journal's state and the records it holds", 2, self._journal_row)
        console.report(
            b"journal read", b"SEQUENCE: a page of raw records", PAGE_RECORDS, self._record_row, self._turn_to
        )
        console.command(b"journal claim", b"overwrite: use an FRAM that holds another format", self._claim)

    def _clock_row(self, out: "Writer", index: int) -> None:
        journal = self._journal
        if index == 0:
            out.number(b"boot", journal.boots)
            out.number(b"uptime_days", journal.uptime_days)
            out.number(b"uptime_s", journal.uptime_ms, 3)
        elif journal.start_day:
            ms = journal.start_ms + journal.uptime_ms
            _format_utc(self._utc, journal.day(), ms % _DAY_MS)
            out.text(b"utc", self._utc)
        else:
            out.text(b"utc", b"not set")

    def _set_clock(self, words: "Words") -> "bytes | None":
        year = words.number(2)
        month = words.number(3)
        day = words.number(4)
        hour = words.number(5)
        minute = words.number(6)
        second = words.number(7)
        ms = 0 if words.count == 8 else words.number(8)
        if words.count > 9 or not (_FIRST_YEAR <= year <= _LAST_YEAR and 1 <= month <= 12 and 1 <= day <= 31):
            return _CLOCK_USAGE
        day = day_number(year, month, day)
        if day >= day_number(year, month + 1, 1):
            return _CLOCK_USAGE
        if not (0 <= hour < 24 and 0 <= minute < 60 and 0 <= second < 60 and 0 <= ms < 1000):
            return _CLOCK_USAGE
        self._journal.set_clock(day, ((hour * 60 + minute) * 60 + second) * 1000 + ms)
        return None

    def _journal_row(self, out: "Writer", index: int) -> None:
        journal = self._journal
        if index == 0:
            out.text(b"state", journal.state)
            out.text(b"kept_in", journal.kept_in)
            out.number(b"format", FORMAT_VERSION)
            out.number(b"lost", journal.lost)
        else:
            out.number(b"first", journal.first_sequence())
            out.number(b"next", journal.next_sequence)
            out.number(b"capacity", journal.capacity)

    def _turn_to(self, words: "Words") -> "bytes | None":
        sequence = words.number(2)
        if words.count != 3 or sequence < 0:
            return b"give the first sequence number to read"
        self._page_start = max(sequence, self._journal.first_sequence())
        self._page_end = self._journal.next_sequence
        return None

    def _record_row(self, out: "Writer", index: int) -> None:
        journal = self._journal
        if index >= self._page_end - self._page_start:
            return
        sequence = self._page_start + index
        if sequence < journal.next_sequence - journal.capacity:  # overwritten while the reader dawdled
            return
        journal.is_being_downloaded = self._page_end - sequence > PAGE_RECORDS  # not a look at the newest
        record = journal.read(sequence)
        if record:
            _encode(self._encoded, record, len(record), _BASE64)
            out.text(b"r", self._encoded)
        else:
            out.number(b"damaged", sequence)

    def _claim(self, words: "Words") -> "bytes | None":
        if words.count != 3 or not words.matches(2, b"overwrite"):
            return b"this gives up what the FRAM holds; add the word overwrite to confirm"
        return None if self._journal.claim() else b"the FRAM holds no foreign or newer format"
