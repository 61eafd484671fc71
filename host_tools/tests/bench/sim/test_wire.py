"""The messages between the bench and its nodes."""

import io

import pytest

from branik.bench.sim import wire

EVENTS = [
    [1 << 40, "frame", 1, 0x7FF, bytes(range(8)), 2],
    [5, "outputs", 1 << 100, 0],
    [6, "frame", 0, 1, b"\0\1\0", 0],
    [7, "frame", 0, 2, b"", 1],
    [8, "exception", "Đakovo\n"],
]


def test_events_keep_their_order_and_frames_their_length():
    read = io.BytesIO(wire.message(1 << 60, EVENTS) + wire.message(3, [])).read
    assert [wire.receive(read), wire.receive(read)] == [(1 << 60, EVENTS), (3, [])]


def test_a_message_that_is_cut_short_anywhere_means_that_its_sender_has_gone():
    whole = wire.message(0, EVENTS)
    for length in range(len(whole)):
        with pytest.raises(EOFError):
            wire.receive(io.BytesIO(whole[:length]).read)
