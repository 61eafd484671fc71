"""The serial line between two pairs: its framing, and its two lines. `test_link` has the threats."""

import pytest

from doubles import Reports
from vital import causes
from vital.line import BEAT_MS, Line
from vital.link import Link


class Uart:
    def __init__(self):
        self.far, self.received, self.is_cut, self.revivals = None, bytearray(), False, 0

    def waiting(self):
        return len(self.received)

    def read(self, data):
        assert len(data) <= len(self.received)
        data[:] = self.received[: len(data)]
        del self.received[: len(data)]

    def write(self, data):
        self.sent = bytes(data)
        if not self.is_cut:
            self.far.received += data

    def revive(self):
        self.revivals += 1


class Ends:
    def __init__(self, keys=(77, 77), number=1, firsts=(1000, 0)):
        self.uarts = [(Uart(), Uart()), (Uart(), Uart())]
        for one, other in zip(*self.uarts, strict=True):
            one.far, other.far = other, one
        self.reports = [Reports(), Reports()]
        self.lines = [
            Line(number, Link(end, keys[end], firsts[end]), end, self.uarts[end], self.reports[end])
            for end in (0, 1)
        ]
        self.beat(8)
        self.reports[0].take()

    def beat(self, beats=1, word=5):
        """What end 0 has heard."""
        for _ in range(beats):
            for end in (1, 0):
                self.lines[end].receive(BEAT_MS)
                self.lines[end].send(word + end, 2 * word + end)
        link = self.lines[0].link
        return (link.vote, link.page) if link.up else None


def test_words_and_pages_pass_both_ways_in_every_beat():
    ends = Ends()
    for word in (0, 1, 2**29 - 1):
        assert ends.beat(1, word) == (word + 1, 2 * word + 1)
    assert ends.lines[1].link.vote == 1
    assert ends.reports[0].take() == set()


def test_a_frame_is_a_mark_and_eight_bytes_and_hellos_take_turns_with_pages_while_nothing_is_heard():
    assert [uarts[0].sent[::9] for uarts in Ends().uarts] == [b"\xc8\xd8", b"\xc9\xd9"]
    ends, marks = Ends(keys=(1, 2)), []
    for _ in range(4):
        ends.beat()
        marks += [uarts[0].sent[9] for uarts in ends.uarts]
    assert marks == [0xD8, 0xD9, 0xDA, 0xDB] * 2


def test_ends_with_different_keys_never_join():
    ends = Ends(keys=(1, 2))
    assert ends.beat(20) is None
    assert ends.reports[0].take() == {(causes.LINK_LOST, 1)}


@pytest.mark.parametrize("bus", [0, 1])
def test_either_line_is_enough_and_the_lost_one_is_named_and_its_chip_looked_at(bus):
    ends = Ends(number=3)
    ends.uarts[1][bus].is_cut = True
    assert ends.beat(8) == (6, 11)
    assert ends.reports[0].take() == {(causes.LINE_LOST, 6 + bus)}
    before = [uart.revivals for uart in ends.uarts[0]]
    ends.beat(16 * 17)
    assert [uart.revivals - was for uart, was in zip(ends.uarts[0], before, strict=True)] == [
        17 - 17 * bus,
        17 * bus,
    ]


def test_four_silent_beats_end_the_link():
    ends = Ends()
    for uart in ends.uarts[1]:
        uart.is_cut = True
    assert ends.beat(3)
    assert ends.beat() is None
    assert ends.reports[0].take() == {(causes.LINK_LOST, 1)}


@pytest.mark.parametrize("stray", [b"\0" * count for count in range(1, 19)] + [b"\xcc", b"\xe8", b"\xc0"])
def test_after_stray_bytes_it_finds_the_frames_again(stray):
    ends = Ends(firsts=(0, 0))
    ends.uarts[1][1].is_cut = True
    ends.uarts[0][0].received += stray
    assert ends.beat(2) == (6, 11) or ends.beat(2) == (6, 11)
    ends.beat(2)
    assert ends.uarts[0][0].received == b""
    assert ends.lines[0].link.tallies[1] == 0, "nothing out of step is taken for a frame"


def test_half_a_frame_waits_for_the_rest():
    ends = Ends()
    for uart in ends.uarts[1]:
        uart.is_cut = True
    ends.lines[1].receive(BEAT_MS)
    ends.lines[1].send(99, 98)
    burst, near = ends.uarts[1][0].sent, ends.uarts[0][0]
    for part, is_new in ((burst[:8], False), (burst[8:9], True)):
        near.received += part
        ends.lines[0].receive(0)
        assert ends.lines[0].link.vote_is_new == is_new


def test_a_beat_reads_three_frames_at_most():
    ends = Ends()
    ends.uarts[0][0].received += bytes(63)
    ends.lines[0].receive(BEAT_MS)
    assert ends.uarts[0][0].waiting() == 36


def test_it_is_in_step_from_the_first_byte():
    uarts = (Uart(), Uart())
    uarts[0].received += Ends().uarts[1][0].sent
    Line(0, Link(0, 77, 0), 0, uarts, Reports()).receive(BEAT_MS)
    assert uarts[0].waiting() == 0


def test_a_byte_that_looks_like_a_mark_in_every_frame_does_not_keep_it_out_of_step():
    ends = Ends()
    ends.uarts[1][1].is_cut = True
    heard = []
    for beat in range(40):
        for end in (1, 0):
            ends.lines[end].receive(BEAT_MS)
            ends.lines[end].send(0xC8, 0xC8)
            if (beat, end) == (0, 1):
                del ends.uarts[0][0].received[:2]
        heard.append(ends.lines[0].link.up)
    assert (heard[5], heard[-1]) == (False, True)


def test_a_lost_line_slips_by_a_byte_although_every_frame_begins_with_a_mark():
    ends = Ends()
    near, ends.uarts[1][0].is_cut = ends.uarts[0][0], True
    while not near.revivals:
        ends.beat()
    near.received += b"\xc8" * 12
    ends.beat()
    assert 1 <= near.waiting() < 12 - 9
