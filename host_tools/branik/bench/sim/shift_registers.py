"""Chains of 74HC595 and 74HC165. Bit 0 of a word is the first line of the chip nearest the Pico."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


class SpiChain:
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
        self._shifted = b"\xff" * output_chips
        self._latched = b""
        self._loaded = b""

    def select(self, now_us: int) -> None:
        self._loaded = self._inputs(now_us).to_bytes(self._input_chips, "little")

    def exchange(self, data: bytes) -> bytes:
        self._shifted = (self._shifted + data)[-self._output_chips :]
        count = len(data)
        loaded = self._loaded + bytes(count)  # the far chip's serial input is grounded
        self._loaded = loaded[count:]
        return loaded[:count]

    def deselect(self, now_us: int) -> None:
        if self._shifted != self._latched:
            self._latched = self._shifted
            self._on_latch(now_us, int.from_bytes(self._shifted, "big"))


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
