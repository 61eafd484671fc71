"""74HC595 outputs and 74HC165 inputs behind one select line: one transfer sets and reads them all."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import SPI, Pin


class Lines:
    """Neighbouring lines of one chip, read or set as a number."""

    def __init__(self, buffer: bytearray, index: int, shift: int, count: int) -> None:
        if shift + count > 8:
            raise ValueError("lines span two chips")
        self._buffer = buffer
        self._index = index
        self._shift = shift
        self._mask = (1 << count) - 1 << shift

    def get(self) -> int:
        return (self._buffer[self._index] & self._mask) >> self._shift

    def set(self, value: int) -> None:
        buffer = self._buffer
        buffer[self._index] = buffer[self._index] & ~self._mask | value << self._shift & self._mask


class ShiftChain:
    def __init__(
        self, spi: "SPI", select: "Pin", outputs: "dict[str, int]", inputs: "dict[str, int]"
    ) -> None:
        self._spi = spi
        self._select = select
        self._output_lines = outputs
        self._input_lines = inputs
        chips = max(max(outputs.values()), max(inputs.values())) // 8 + 1
        # The byte sent last stays in the nearest 74HC595; the nearest 74HC165 answers first.
        self.sent = bytearray(chips)
        self.received = bytearray(chips)

    def exchange(self) -> None:
        self._select(0)
        self._spi.write_readinto(self.sent, self.received)
        self._select(1)

    def output_line(self, line: int, count: int = 1) -> Lines:
        return Lines(self.sent, len(self.sent) - 1 - line // 8, line % 8, count)

    def outputs(self, first: str, count: int = 1) -> Lines:
        return self.output_line(self._output_lines[first], count)

    def inputs(self, first: str, count: int = 1) -> Lines:
        line = self._input_lines[first]
        return Lines(self.received, line // 8, line % 8, count)
