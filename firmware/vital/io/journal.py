"""The journal: a ring of records in FRAM, with a queue in RAM. See docs/interfaces/journal-format.md."""

import struct
from array import array

import micropython
from micropython import const

from vital.io import journal_console
from vital.io.journal_cells import BODY, FORMAT_VERSION, Cell
from vital.io.journal_counters import BOOTS, LARGEST, Counters
from vital.io.startup import at_start

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from viper_arguments import ptr32

    from drivers.fram import Store
    from vital.io.console import Console

# Kinds 0 to 7 are the journal's own.
CLOCK_SET = const(1)  # a: 1 if it was set before; b, c: how far it moved, in days and ms
OVERFLOW = const(2)  # a: records lost here because the queue was full
WRITE_FAILED = const(3)  # a: attempts that failed before the FRAM worked again

RECORD_BYTES = const(40)
QUEUE_RECORDS = const(64)
DAY_MS = const(86_400_000)
RETRY_MS = const(1000)

_MAGIC = b"branik-jrnl\n"
_COUNTERS_AT = const(16)
_RECORDS_AT = const(320)
_ENTRY = const(7)  # words of a queued record
_PROBES = const(4)  # the search for the head looks past three damaged records in a row


@micropython.viper
def _enqueue(
    queue: ptr32, at: int, kind: int, subject: int, days: int, ms: int, a: int, b: int, c: int
) -> int:
    queue[at] = kind & 0xFF
    queue[at + 1] = subject & 0xFF
    queue[at + 2] = days
    queue[at + 3] = ms
    queue[at + 4] = a
    queue[at + 5] = b
    queue[at + 6] = c
    return 1


class Journal:
    """Sequence numbers from `first_sequence()` up to `next_sequence` can be read.

    `state` is b"ok", b"absent", b"foreign", b"newer", b"claimed", b"failing" or b"exhausted".
    """

    def __init__(self, fram: "Store") -> None:
        self._fram = fram
        self.kept_in: bytes = getattr(fram, "kept_in", b"fram")
        self._slots = (fram.size_bytes - _RECORDS_AT) // RECORD_BYTES
        self._header = _MAGIC + struct.pack("<HH", FORMAT_VERSION, self._slots)
        self._cell = Cell(fram, RECORD_BYTES)
        self.counters = Counters(fram, _COUNTERS_AT)
        self._queue = array("i", [0] * (QUEUE_RECORDS * _ENTRY))
        self._take = 0
        self._unreported = 0
        self._failures = 0
        self._retry_ms = 0
        self._counters_went_last = False
        # One slot is left out: the one that a write may be tearing.
        self.capacity = self._slots - 1
        self.next_sequence = 0
        self.waiting = 0
        self.is_being_downloaded = False
        self.lost = 0
        self.boots = 0
        # Days and milliseconds apart, since their sum would soon need the heap.
        self.uptime_days = 0
        self.uptime_ms = 0
        self.start_day = 0  # UTC at uptime zero, in days from 1970; 0 until the clock is set
        self.start_ms = 0
        self.state = self._identify() if fram.present else b"absent"
        self.ok = self._writable = self.state == b"ok"
        if self.ok:
            self._open()

    @at_start
    def attach(self, console: "Console") -> None:
        journal_console.Commands(self).register(console)

    def step(self, elapsed_ms: int) -> None:
        uptime_ms = self.uptime_ms + elapsed_ms
        while uptime_ms >= DAY_MS:
            uptime_ms -= DAY_MS
            self.uptime_days += 1
        self.uptime_ms = uptime_ms
        if self._retry_ms > 0:
            self._retry_ms -= elapsed_ms

    def record(self, kind: int, subject: int = 0, a: int = 0, b: int = 0, c: int = 0) -> None:
        waiting = self.waiting
        if waiting < QUEUE_RECORDS:
            at = (self._take + waiting) % QUEUE_RECORDS * _ENTRY
            waiting += _enqueue(self._queue, at, kind, subject, self.uptime_days, self.uptime_ms, a, b, c)
            self.waiting = waiting
        elif self.lost < LARGEST:
            self.lost += 1
            self._unreported += 1

    def flush(self) -> bool:
        """Writes one record, or the counters. Returns whether another call now would write more."""
        counters = self.counters
        if not (self.waiting or counters.changed) or not self._writable or self._retry_ms > 0:
            return False
        # They take turns, so that neither can starve the other.
        if counters.changed and not (self.waiting and self._counters_went_last):
            written = self._counters_went_last = counters.save()
        else:
            written = self._write_record()
        if not written:
            self._fail()
            return False
        if not self.ok:
            self.ok = True
            self.state = b"ok"
        if self._unreported and self.waiting < QUEUE_RECORDS:
            self.record(OVERFLOW, 0, self._unreported)
            self._unreported = 0
        if self._failures and self.waiting < QUEUE_RECORDS:
            self.record(WRITE_FAILED, 0, self._failures)
            self._failures = 0
        return self.waiting > 0 or counters.changed

    def is_pressed(self) -> bool:
        """Whether a download has gone on since the last call, or the queue is over half full."""
        is_being_downloaded = self.is_being_downloaded
        self.is_being_downloaded = False
        return is_being_downloaded or (self.ok and self.waiting > QUEUE_RECORDS // 2)

    def counter(self, index: int) -> int:
        return self.counters.values[index]

    def bump(self, index: int) -> None:
        """Counts at once; a later `flush` makes it last."""
        self.counters.bump(index)

    def set_clock(self, day: int, ms: int) -> None:
        """Tells the journal the UTC time now: days from 1970, and milliseconds into that day."""
        ms -= self.uptime_ms
        day += ms // DAY_MS - self.uptime_days
        ms %= DAY_MS
        if self.start_day:
            self.record(CLOCK_SET, 0, 1, day - self.start_day, ms - self.start_ms)
        else:
            self.record(CLOCK_SET)
        self.start_day = day
        self.start_ms = ms

    def day(self) -> int:
        """Today in UTC, from 1970; 0 until the clock is set."""
        return (
            self.start_day and self.start_day + self.uptime_days + (self.start_ms + self.uptime_ms) // DAY_MS
        )

    def first_sequence(self) -> int:
        return max(0, self.next_sequence - self.capacity)

    def read(self, sequence: int) -> "bytearray | None":
        """The stored record, valid until the next call or flush; None if it is damaged."""
        return self._cell.data if self._cell.load(self._address(sequence)) else None

    def claim(self) -> bool:
        """Gives up a foreign or newer format. The journal opens at the next start."""
        if self.state != b"foreign" and self.state != b"newer":
            return False
        self._fram.write(0, self._header)
        self.state = b"claimed"
        return True

    def _address(self, sequence: int) -> int:
        return _RECORDS_AT + sequence % self._slots * RECORD_BYTES

    def _write_record(self) -> bool:
        sequence = self.next_sequence
        if sequence == LARGEST:
            return False
        queue = self._queue
        at = self._take * _ENTRY
        data = self._cell.data
        struct.pack_into("<IIBB", data, BODY, sequence, self.boots, queue[at], queue[at + 1])
        struct.pack_into("<HI", data, BODY + 10, queue[at + 2], queue[at + 3])
        struct.pack_into("<iii", data, BODY + 16, queue[at + 4], queue[at + 5], queue[at + 6])
        struct.pack_into("<II", data, BODY + 28, self.start_day, self.start_ms)
        if not self._cell.store(self._address(sequence)):
            return False
        self.next_sequence = sequence + 1
        self._take = (self._take + 1) % QUEUE_RECORDS
        self.waiting -= 1
        self._counters_went_last = False
        return True

    def _fail(self) -> None:
        self.ok = False
        self.state = b"exhausted" if self.next_sequence == LARGEST else b"failing"
        self._failures = min(self._failures, LARGEST - 1) + 1
        self._retry_ms = RETRY_MS

    @at_start
    def _identify(self) -> bytes:
        """Writes the header on a blank chip, and on no other."""
        header = self._header
        found = bytearray(_RECORDS_AT + RECORD_BYTES)
        self._fram.read(0, found)
        if found[: len(header)] == header:
            return b"ok"
        # A header that a power cut left unfinished counts as blank.
        written = 0
        while found[written] == header[written]:
            written += 1
        rest = found[written:]
        if rest != bytes(len(rest)) and rest != b"\xff" * len(rest):
            version = struct.unpack_from("<H", found, len(_MAGIC))[0]
            return b"newer" if written >= len(_MAGIC) and version > FORMAT_VERSION else b"foreign"
        self._fram.write(0, header)
        self._fram.read(0, found)
        return b"ok" if found[: len(header)] == header else b"failing"

    @at_start
    def _open(self) -> None:
        counters = self.counters
        counters.load()
        self.next_sequence = self._find_head()
        newest = self.read(self.next_sequence - 1) if self.next_sequence else None
        if newest:  # boot numbers keep rising even if both copies of the counters were lost
            boots = min(struct.unpack_from("<I", newest, BODY + 4)[0], LARGEST)
            counters.set(BOOTS, max(counters.values[BOOTS], boots))
        counters.bump(BOOTS)
        self.boots = counters.values[BOOTS]
        if not counters.save():
            self._fail()

    @at_start
    def _find_head(self) -> int:
        """The slots of the first slot's lap come first; a binary search finds the last of them."""
        newest = self._probe(0, self._slots)
        if newest < 0:
            return 0
        lap = newest // self._slots
        end = self._slots
        while newest % self._slots + 1 < end:
            middle = (newest % self._slots + 1 + end) // 2
            sequence = self._probe(middle, end)
            if sequence // self._slots == lap:
                newest = sequence
            else:
                end = middle
        return newest + 1

    @at_start
    def _probe(self, start: int, end: int) -> int:
        """The sequence number in the first whole slot from `start` on, or -1."""
        for slot in range(start, min(start + _PROBES, end)):
            data = self.read(slot)
            if data:
                sequence: int = struct.unpack_from("<I", data, BODY)[0]
                if sequence % self._slots == slot and sequence < LARGEST:
                    return sequence
        return -1
