"""The USB serial port, without blocking and without allocating."""

import select
import sys

import micropython
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from viper_types import ptr8


@micropython.viper
def _send(ring: object, size: int, at: int, count: int, byte: object, writable: object, write: object) -> int:
    source = ptr8(ring)
    slot = ptr8(byte)
    sent = 0
    while sent < count:
        slot[0] = source[at]
        taken = False
        for _ in writable(0):  # type: ignore[operator]
            if write(byte):  # type: ignore[operator]
                taken = True
        if not taken:
            break
        sent += 1
        at += 1
        if at == size:
            at = 0
    return sent


class UsbPort:
    """A successful poll promises one byte only, and a write without room blocks for 500 ms.

    So every byte is polled for. `main.py` must already have switched Ctrl-C off.
    """

    def __init__(self) -> None:
        self._byte = bytearray(1)
        self._readinto = sys.stdin.buffer.readinto  # type: ignore[union-attr]
        self._write = sys.stdout.buffer.write
        readable = select.poll()
        readable.register(sys.stdin.buffer, select.POLLIN)
        writable = select.poll()
        writable.register(sys.stdout.buffer, select.POLLOUT)
        self._readable = readable.ipoll
        self._writable = writable.ipoll
        # The first ipoll allocates the tuple that all later ones reuse.
        self._readable(0)
        self._writable(0)

    def read_byte(self) -> int:
        """The next byte, or -1 if none waits."""
        for _ in self._readable(0):
            if self._readinto(self._byte):
                return self._byte[0]
        return -1

    def send(self, ring: bytearray, start: int, count: int) -> int:
        """Offers `count` bytes from `start` on, wrapping at the ring's end. Returns how many were taken."""
        size = len(ring)
        return _send(ring, size, start % size, count, self._byte, self._writable, self._write)
