import base64
import binascii
import io

import pytest

from branik.bench.sim.fram import SIZE_BYTES, FramChip
from branik.diagnostics.journal.records import decode
from drivers.fram import Fram
from vital.io.journal import DAY_MS, OVERFLOW, QUEUE_RECORDS, RETRY_MS, WRITE_FAILED, Journal

SLOTS = 9
SMALL_BYTES = 320 + SLOTS * 40


class PowerCutError(Exception):
    pass


class Board(io.BytesIO):
    """The FRAM's contents and the bus to it. `bytes_left` cuts the power after that many stored bytes."""

    def __init__(self, contents=b"", size_bytes=SMALL_BYTES):
        super().__init__(contents)
        self.size_bytes = size_bytes
        self.bytes_left = None
        self.stuck_miso = None
        self.transfers = 0

    def write(self, data):
        if self.bytes_left is not None:
            if len(data) > self.bytes_left:
                super().write(data[: self.bytes_left])
                raise PowerCutError
            self.bytes_left -= len(data)
        return super().write(data)

    def start(self):
        return Journal(Fram(*Bus(self).wires(), self.size_bytes))


class Bus:
    def __init__(self, board):
        self.board = board
        self.chip = FramChip(board)

    def wires(self):
        return self, lambda level: self.chip.deselect(0) if level else self.chip.select(0)

    def write(self, data):
        self.write_readinto(data, bytearray(len(data)))

    def readinto(self, data):
        self.write_readinto(bytes(len(data)), data)

    def write_readinto(self, data, answer):
        self.board.transfers += 1
        stuck = self.board.stuck_miso
        answer[:] = self.chip.exchange(bytes(data)) if stuck is None else bytes([stuck]) * len(data)


def drain(journal):
    while journal.flush():
        pass


def add(journal, count):
    """Records whose `a` is their sequence number."""
    for _ in range(count):
        journal.record(8, 1, journal.next_sequence, -1, 2**29 - 1)
        drain(journal)


def stored(journal):
    raws = [bytes(journal.read(n) or b"") for n in range(journal.first_sequence(), journal.next_sequence)]
    return [decode(base64.b64encode(raw[1:]).decode()) if raw else None for raw in raws]


def every_cut(contents, work):
    """Boards whose power failed at each byte that `work` stores in turn, and last one where it held."""
    for byte in range(10_000):
        board = Board(contents)
        try:
            work(board, byte)
        except PowerCutError:
            yield Board(board.getvalue())
        else:
            assert byte > 40
            yield Board(board.getvalue())
            return


def test_a_record_comes_back_whole_with_the_time_it_was_queued():
    board = Board()
    board.start()
    journal = board.start()
    for _ in range(4000):
        journal.step(DAY_MS + 1)
    before = board.transfers
    journal.record(255, 254, -(2**29), 2**29 - 1, -1)
    assert board.transfers == before
    journal.step(20)
    assert journal.flush() is False
    (record,) = stored(board.start())
    assert (record.boot, record.uptime_ms, record.utc) == (2, 4000 * (DAY_MS + 1), None)
    assert (record.kind, record.subject, record.a, record.b, record.c) == (255, 254, -(2**29), 2**29 - 1, -1)


def test_the_real_chip_holds_5000_records_and_opens_in_few_reads():
    board = Board(size_bytes=SIZE_BYTES)
    add(board.start(), 7000)
    board.transfers = 0
    journal = board.start()
    assert board.transfers < 60
    assert [record.a for record in stored(journal)] == list(range(7000 - journal.capacity, 7000))
    assert journal.capacity >= 5000


@pytest.mark.parametrize("blank", [b"\x00", b"\xff"])
@pytest.mark.parametrize("count", range(2 * SLOTS + 2))
def test_a_cut_at_any_byte_of_a_record_loses_nothing(count, blank):
    board = Board(blank * SMALL_BYTES)
    journal = board.start()
    add(journal, count)
    before = stored(journal)

    def work(board, byte):
        journal = board.start()
        board.bytes_left = byte
        add(journal, 1)

    *torn, whole = every_cut(board.getvalue(), work)
    for board in torn:
        journal = board.start()
        assert stored(journal) == before
        add(journal, 1)
        assert [record.a for record in stored(board.start())] == list(range(count + 1))[1 - SLOTS :]
    assert stored(whole.start())[-1].a == count


@pytest.mark.parametrize("writes", [1, 2, 253, 254, 255])
def test_a_cut_at_any_byte_of_a_counter_keeps_the_old_value(writes):
    board = Board()
    journal = board.start()
    for _ in range(writes):
        journal.bump(31)
        drain(journal)

    def work(board, byte):
        journal = board.start()
        board.bytes_left = byte
        journal.bump(31)
        drain(journal)

    journals = [board.start() for board in every_cut(board.getvalue(), work)]
    assert [journal.counter(31) for journal in journals] == [writes] * (len(journals) - 1) + [writes + 1]
    assert {(journal.boots, journal.counter(0)) for journal in journals} == {(3, 0)}


@pytest.mark.parametrize("blank", [b"\x00", b"\xff"])
@pytest.mark.parametrize("count", [0, SLOTS])
def test_a_cut_at_any_byte_of_formatting_or_opening_loses_nothing(count, blank):
    board = Board(blank * SMALL_BYTES)
    before = []
    if count:
        add(journal := board.start(), count)
        before = stored(journal)

    def work(board, byte):
        board.bytes_left = byte
        board.start()

    for cut in every_cut(board.getvalue(), work):
        journal = cut.start()
        assert journal.ok
        assert stored(journal) == before
        assert all(journal.boots > record.boot for record in before)


@pytest.mark.parametrize("count", range(SLOTS, 2 * SLOTS))
def test_a_damaged_older_record_neither_hides_the_head_nor_is_misread(count):
    board = Board()
    add(board.start(), count)
    for victim in range(count - SLOTS + 1, count - 1):
        contents = bytearray(board.getvalue())
        contents[320 + victim % SLOTS * 40 + 21] ^= 4
        found = [record and record.a for record in stored(Board(contents).start())]
        assert found == [None if n == victim else n for n in range(count - SLOTS + 1, count)]


@pytest.mark.parametrize(
    ("contents", "state"),
    [(b"branik-jrnl\n\x02\x00\x09\x00", b"newer"), (b"FAT", b"foreign"), (bytes(99) + b"\x01", b"foreign")],
)
def test_another_format_is_left_alone_until_it_is_claimed(contents, state):
    board = Board(contents)
    journal = board.start()
    journal.bump(0)
    add(journal, 2)
    assert (journal.ok, journal.state, board.getvalue()) == (False, state, contents)
    assert journal.claim()
    journal = board.start()
    assert journal.ok
    assert not journal.claim()


@pytest.mark.parametrize("level", [0x00, 0xFF])
def test_an_absent_chip_is_noticed(level):
    board = Board()
    board.stuck_miso = level
    journal = board.start()
    add(journal, 100)
    assert (journal.ok, journal.state) == (False, b"absent")


def test_a_chip_smaller_than_the_board_data_says_is_not_used():
    assert not Board(size_bytes=2 * SIZE_BYTES).start().ok


def test_a_failed_write_is_reported_and_tried_again():
    board = Board()
    journal = board.start()
    board.stuck_miso = 0
    add(journal, 1)
    assert not journal.ok
    board.stuck_miso = None
    journal.step(RETRY_MS)
    drain(journal)
    assert journal.ok
    assert [(record.kind, record.a) for record in stored(journal)] == [(8, 0), (WRITE_FAILED, 1)]


def test_an_overflow_is_journalled_where_the_records_are_missing():
    journal = Board(size_bytes=SIZE_BYTES).start()
    for index in range(QUEUE_RECORDS + 5):
        journal.record(8, 0, index)
    assert journal.flush()
    assert journal.next_sequence == 1
    drain(journal)
    expected = [(8, index) for index in range(QUEUE_RECORDS)] + [(OVERFLOW, 5)]
    assert [(record.kind, record.a) for record in stored(journal)] == expected


def test_a_download_or_a_long_queue_asks_for_more_of_the_cycle():
    journal = Board().start()
    journal.is_being_downloaded = True
    assert [journal.is_pressed(), journal.is_pressed()] == [True, False]
    for _ in range(QUEUE_RECORDS // 2 + 1):
        assert not journal.is_pressed()
        journal.record(8)
    assert journal.is_pressed()


def test_busy_counters_do_not_starve_the_records():
    journal = Board().start()
    journal.record(8)
    for _ in range(2):
        journal.bump(0)
        journal.flush()
    assert journal.next_sequence == 1


def test_the_chip_model_needs_the_latch_for_each_write_and_wraps():
    chip = FramChip(io.BytesIO())

    def transfer(data):
        chip.select(0)
        answer = b"".join(chip.exchange(bytes([byte])) for byte in data)
        chip.deselect(0)
        return answer

    transfer(b"\x06")
    transfer(b"\x02\x03\xff\xffab")
    transfer(b"\x02\x00\x00\x00x")
    assert transfer(b"\x03\x03\xff\xff...")[4:] == b"ab\x00"
    assert transfer(b"\x9f....")[1:3] == b"\x04\x7f"


@pytest.mark.parametrize(("cell", "size", "at"), [(156, 140, 8), (320, 40, 4), (320, 40, 8)])
def test_damage_that_passes_the_check_brings_no_number_that_needs_the_heap(cell, size, at):
    """A counter, a record's sequence number, and its boot number."""
    board = Board()
    add(board.start(), 1)
    with board.getbuffer() as contents:
        contents[cell + at : cell + at + 4] = (SLOTS << 28).to_bytes(4, "little")
        crc = binascii.crc_hqx(contents[cell + 4 : cell + size], 0xFFFF)
        contents[cell + 2 : cell + 4] = crc.to_bytes(2, "little")
    journal = board.start()
    assert max(journal.counter(0), journal.next_sequence, journal.boots) < 2**30
