"""An SPI bus and the chips on it, each behind its select line."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Chip:
    """A model gives one of `transfer` and `exchange`, and gets the other."""

    def select(self, now_us: int) -> None:
        pass

    def deselect(self, now_us: int) -> None:
        pass

    def transfer(self, sent: "Any", answer: "Any", count: int) -> object:
        """Clocks `count` bytes each way. The two buffers may be the same one."""
        answer[:count] = self.exchange(bytes(sent))
        return None

    def exchange(self, data: bytes) -> bytes:
        answer = bytearray(len(data))
        self.transfer(data, answer, len(data))
        return bytes(answer)


class Bus:
    def __init__(self) -> None:
        self.selected = 0  # a bit for each socket
        self.sockets: list[Socket] = []
        self.sound: dict[int, Socket] = {}  # the sockets by their bits, unless the board has a fault


class Socket:
    def __init__(self, board: "Any", bus: Bus, chip: Chip, most_hz: int) -> None:
        self.chip, self.transfer, self.most_hz = chip, chip.transfer, most_hz
        self.bit = 1 << len(bus.sockets)
        self.level = 1  # a select line has a pull-up, so one that floats is high
        self.stuck = -1
        self._board, self._bus = board, bus
        self._edges = (chip.select, chip.deselect)
        bus.sockets.append(self)
        bus.sound[self.bit] = self

    def drive(self, level: int, now_us: int) -> None:
        board = self._board
        if not level and board.next_event_us <= now_us:
            board.advance(now_us)
        board.selected_us = now_us
        if self.stuck >= 0:
            level = self.stuck
        if level != self.level:
            self.level = level
            self._bus.selected ^= self.bit
            self._edges[level](now_us)
