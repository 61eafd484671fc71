"""The USB serial port: `sys.stdin.buffer`, `sys.stdout.buffer` and `select`, with the real one's traps."""

from .core import heap_lock, heap_unlock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..board import Event
    from .core import Core

POLLIN, POLLOUT = 1, 4
_BYTE_US = 50
_FIFO_BYTES = 256
_BLOCKED_US = 500_000
_READY = ((None, 0),)


class Usb:
    def __init__(self, core: "Core") -> None:
        self.buffer = self
        self.interrupt_character = 3
        self._core = core
        self._incoming = b""
        self._taken = 0
        self._unread_room = (
            -1
        )  # while the host has the port open and does not read: what the FIFO still takes
        self._held_back = b""
        core.board.handlers["serial"] = self._receive
        core.board.handlers["console_unread"] = self._set_unread

    def is_ready(self, events: int) -> bool:
        return self._taken < len(self._incoming) if events == POLLIN else self._unread_room != 0

    def readinto(self, buffer: bytearray) -> int:
        for index in range(len(buffer)):
            while not self.is_ready(POLLIN):
                self._core.sleep_us(1000)
            buffer[index] = self._incoming[self._taken]
            self._taken += 1
            self._core.now_us += _BYTE_US
        return len(buffer)

    def write(self, data: "bytes | bytearray") -> int:
        core = self._core
        if 0 <= self._unread_room < len(data):
            core.sleep_us(_BLOCKED_US)
            return 0
        if core.locked:
            heap_unlock()
        core.now_us += _BYTE_US
        if self._unread_room > 0:
            self._unread_room -= len(data)
            self._held_back += data
        else:
            self._send(bytes(data))
        if core.locked:
            heap_lock()
        return len(data)

    def _send(self, data: bytes) -> None:
        outbox = self._core.board.outbox
        if outbox and outbox[-1][1] == "serial":
            outbox[-1][2] += data.hex()
        else:
            outbox.append([self._core.now_us, "serial", data.hex()])

    def _receive(self, event: "Event") -> None:
        data = bytes.fromhex(event[2])
        if self.interrupt_character >= 0 and bytes((self.interrupt_character,)) in data:
            raise KeyboardInterrupt
        self._incoming = self._incoming[self._taken :] + data
        self._taken = 0

    def _set_unread(self, event: "Event") -> None:
        self._unread_room = _FIFO_BYTES if event[2] else -1
        self._send(self._held_back)
        self._held_back = b""


class Poll:
    def register(self, stream: Usb, events: int) -> None:
        self._stream = stream
        self._events = events

    def ipoll(self, timeout_ms: int) -> "tuple[tuple[None, int], ...]":
        return _READY if self._stream.is_ready(self._events) else ()
