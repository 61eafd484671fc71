"""Chains of 74HC595 and 74HC165. Bit 0 of a word is the first line of the chip nearest the Pico."""

import micropython

from .spi import Chip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .viper import ptr8


class SpiChain(Chip):
    """Both kinds behind one select line. A 74HC595 powers up holding anything: here, all ones."""

    def __init__(
        self,
        output_chips: int,
        input_chips: int,
        inputs: "Callable[[int], int]",
        on_latch: "Callable[[int, int], None]",
    ) -> None:
        self._output_chips = output_chips
        self._input_chips = input_chips
        self._inputs = inputs
        self._on_latch = on_latch
        self._shifted = bytearray(b"\xff" * output_chips)  # the far chip's first
        self._latched = b""
        self._word = self._read = 0
        self._loaded = bytes(input_chips)

    def select(self, now_us: int) -> None:
        self._read = 0
        if (word := self._inputs(now_us)) != self._word:
            self._word, self._loaded = word, word.to_bytes(self._input_chips, "little")

    @micropython.viper
    def transfer(self, sent: object, answer: object, count: int) -> int:
        data, shifted, chips = ptr8(sent), ptr8(self._shifted), int(self._output_chips)
        for chip in range(chips):
            shifted[chip] = shifted[chip + count] if chip + count < chips else data[chip + count - chips]
        out, loaded = ptr8(answer), ptr8(self._loaded)
        chips, read = int(self._input_chips), int(self._read)
        for index in range(count):  # the far chip's serial input is grounded
            out[index] = loaded[read + index] if read + index < chips else 0
        self._read = read + count
        return 0

    def deselect(self, now_us: int) -> None:
        if self._shifted != self._latched:
            self._latched = bytes(self._shifted)
            self._on_latch(now_us, int.from_bytes(self._latched, "big"))


class ClockedChain:
    """74HC595s driven pin by pin."""

    def __init__(self, chips: int, on_latch: "Callable[[int, int], None]") -> None:
        self._mask = (1 << 8 * chips) - 1
        self._on_latch = on_latch
        self._shifted = 0
        self._clock = 0
        self._latch = 0

    def drive(self, data: int, clock: int, latch: int, now_us: int) -> None:
        if latch and not self._latch:
            self._on_latch(now_us, self._shifted)
        if clock and not self._clock:
            self._shifted = (self._shifted << 1 | data) & self._mask
        self._clock = clock
        self._latch = latch
