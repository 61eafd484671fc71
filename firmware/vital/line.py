"""A safe link to another pair: A to its A and B to its B, each over two serial lines. Either is enough.

It is the CAN link's protocol (`vital.link`) at a beat of 40 ms. In each beat an end sends a word and a page
of 30 bits each. On the wire a frame is a mark, which stands for the CAN identifier, and the same 8 bytes.
"""

from micropython import const

from vital import causes
from vital.link import BUSES, Link
from vital.messages import HELLO_ID, PAGE_ID, VOTE_ID

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from drivers.sc16is762 import Uart
    from vital.alarms import Alarms

BEAT_MS = const(40)
BAUD = const(57_600)

_FRAME_BYTES = const(9)
_MARKING = const(0x1C8)  # between an identifier and its mark, so that a zero is no mark
_ID_BITS = const(0x13)  # those in which the identifiers differ
_FRAMES_A_BEAT = const(3)  # one more than come, to catch up after a pause
_REVIVE_BEATS = const(16)


class Line:
    """Call `receive` and then `send` once in each beat.

    `link.up`, `link.vote` and `link.page` are the far end's. They are this system's alone: the application
    must still vote what it does about them.
    """

    def __init__(
        self, number: int, link: Link, end: int, uarts: "tuple[Uart, ...]", alarms: "Alarms"
    ) -> None:
        self.link = link
        self._number = number
        self._end = end
        self._uarts = uarts
        self._alarms = alarms
        self._to_skip = [0] * BUSES
        self._heard = bytearray(_FRAME_BYTES)
        self._heard_frame = memoryview(self._heard)[1:]
        self._skipped = bytearray(1)
        self._sent = bytearray(2 * _FRAME_BYTES)
        self._word = memoryview(self._sent)[1:_FRAME_BYTES]
        self._page = memoryview(self._sent)[_FRAME_BYTES + 1 :]
        self._sent[0] = (VOTE_ID | end) ^ _MARKING

    def receive(self, elapsed_ms: int, first_bus: int = 0) -> None:
        """To spread the work, `listen` to the lines before `first_bus` earlier in the beat."""
        link = self.link
        link.begin_cycle(elapsed_ms)
        for bus in range(first_bus, BUSES):
            self.listen(bus)
        link.judge(elapsed_ms)
        if not link.up:
            self._alarms.report(causes.LINK_LOST, self._number)
        for bus in range(BUSES):
            if link.lost_buses >> bus & 1:
                if link.up:
                    self._alarms.report(causes.LINE_LOST, BUSES * self._number + bus)
                if link.sequence % _REVIVE_BEATS == bus:
                    self._uarts[bus].revive()
                    self._to_skip[bus] = 1  # it may have taken a byte that never changes for the mark

    def page_is_due(self) -> bool:
        return self.link.up or self.link.sequence & 1 == 1

    def send(self, word: int, page: int) -> None:
        """`page` goes out only if `page_is_due`."""
        link = self.link
        link.seal(VOTE_ID, word, self._word)
        if self.page_is_due():
            self._sent[_FRAME_BYTES] = (PAGE_ID | self._end) ^ _MARKING
            link.seal(PAGE_ID, page, self._page)
        else:
            self._sent[_FRAME_BYTES] = (HELLO_ID | self._end) ^ _MARKING
            link.seal_hello(self._page)
        for uart in self._uarts:
            uart.write(self._sent)

    def listen(self, bus: int) -> None:
        uart = self._uarts[bus]
        heard = self._heard
        waiting = uart.waiting()
        for _ in range(_FRAMES_A_BEAT):
            to_skip = self._to_skip[bus]
            waiting -= to_skip + _FRAME_BYTES
            if waiting < 0:
                return
            for _ in range(to_skip):
                uart.read(self._skipped)
            uart.read(heard)
            # After noise, the first mark in what was read shows how far the next frame is out of step.
            mark = 0
            while mark < _FRAME_BYTES and (heard[mark] ^ _MARKING) & ~_ID_BITS != VOTE_ID:
                mark += 1
            self._to_skip[bus] = mark % _FRAME_BYTES
            if not mark:
                self.link.accept(bus, heard[0] ^ _MARKING, self._heard_frame)
