"""News for monitors on the CAN buses, queued because only one such frame fits in a cycle."""

from array import array

from micropython import const

from vital.safety_code import write_field

_CAPACITY = const(512)  # two long trains crossing at once leave some 200 wheels waiting


class Announcer:
    def __init__(self) -> None:
        self.waiting = 0
        self._base_ids = array("H", bytes(2 * _CAPACITY))
        self._contents = array("I", bytes(4 * _CAPACITY))
        self._times_ms = array("H", bytes(2 * _CAPACITY))
        self._next = 0
        self._now_ms = 0
        self._serial = 0

    def step(self, elapsed_ms: int) -> None:
        self._now_ms = self._now_ms + elapsed_ms & 0xFFFF

    def announce(self, base_id: int, content: int, age_ms: int = 0) -> None:
        if self.waiting == _CAPACITY:
            self._serial = self._serial + 1 & 0xFFFF  # the gap tells a monitor what it missed
            return
        index = (self._next + self.waiting) % _CAPACITY
        self._base_ids[index] = base_id
        self._contents[index] = content
        self._times_ms[index] = self._now_ms - age_ms & 0xFFFF
        self.waiting += 1

    def take(self, frame: memoryview) -> int:
        """Writes the oldest announcement into `frame` and gives its base identifier."""
        index = self._next
        self._next = (index + 1) % _CAPACITY
        self.waiting -= 1
        self._serial = self._serial + 1 & 0xFFFF
        write_field(frame, 0, 4, self._contents[index])
        write_field(frame, 4, 2, self._now_ms - self._times_ms[index] & 0xFFFF)
        write_field(frame, 6, 2, self._serial)
        return self._base_ids[index]
