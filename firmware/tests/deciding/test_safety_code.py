"""The safety code is FlexRay's CRC-24, checked here against division bit by bit."""

from hypothesis import example, given
from hypothesis import strategies as st

from vital.safety_code import read_field, safety_code, write_field

COUNTS = st.integers(0, 2**24 - 1)


def crc24(start, data):
    for byte in data:
        start ^= byte << 16
        for _ in range(8):
            start = start << 1 ^ (0x15D6DCB if start >> 23 else 0)
    return start


def test_the_reference_gives_the_published_check_value():
    assert crc24(0xFEDCBA, b"123456789") == 0x7979BD


@given(COUNTS, st.integers(0, 0x7FF), COUNTS, COUNTS, st.binary(min_size=8, max_size=8))
@example(0xFEDCBA, 0x7A5, 0x123457, 0xABCDEF, b"\xff23456789"[:8])
@example(0xFFFFFF, 0x100, 0xFFFFFF, 0xFFFFFF, bytes(8))
def test_it_covers_the_key_the_identifier_both_whole_counts_and_five_bytes(
    key, can_id, sequence, echo, frame
):
    counts = bytes(byte for both in zip(sequence.to_bytes(3), echo.to_bytes(3)) for byte in both)
    assert safety_code(key, can_id, sequence, echo, frame) == crc24(
        key, can_id.to_bytes(2) + counts + frame[:5]
    )


def test_every_entry_of_its_table_is_right():
    for byte in range(256):
        frame = bytes([0, 0, 0, 0, byte])
        assert safety_code(0, 0, 0, 0, frame) == crc24(0, frame)


def test_fields_are_little_endian_and_leave_their_neighbours_alone():
    frame = bytearray(b"\xee" * 6)
    write_field(frame, 1, 4, 0x3FA1B2C3)
    assert frame.hex() == "eec3b2a13fee"
    assert read_field(frame, 1, 4) == 0x3FA1B2C3
    assert read_field(frame, 2, 2) == 0xA1B2


def test_no_frame_can_make_a_number_that_needs_the_heap():
    assert read_field(b"\xff" * 4, 0, 4) == 2**30 - 1
