"""The wheel loops' shunts, the reference dividers and the CD74HC4067 multiplexers before the ADC."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_FULL_SCALE = 4095
_ADC_NOISE = 8  # one sigma, in twelve-bit steps: the RP2040 has under nine effective bits


class FrontEnd:
    def __init__(self, config: "dict[str, Any]") -> None:
        self._steps_per_ma: float = config["steps_per_ma"]
        self._idle_ma: float = config["idle_ma"]
        self._damped_ma: float = config["damped_ma"]
        self._head_noise = max(round(config["noise_ma"] * self._steps_per_ma), _ADC_NOISE)
        self._heads: int = config["heads"]
        # For each multiplexer and channel: a head's number, or minus a reference's level.
        self._channels: list[list[int]] = config["channels"]
        self.damped = 0  # these three have a bit for each head
        self.open = 0
        self.shorted = 0
        self.stuck = (0, 0)  # address and enable pins: low, high
        self.bridged = 0  # pins that touch, so that a low one pulls the others down
        self.failed: dict[int, int] = {}  # what input 16n + c of the multiplexers gives instead
        self.adc_pin = -1  # its level, if it is shorted
        self.frozen = False

    def read(self, pins: int) -> "tuple[int, int]":
        """The level in twelve-bit steps and its noise, given the four address pins and the enable pins."""
        if self.frozen:
            return round(self._idle_ma * self._steps_per_ma), 0
        if self.adc_pin >= 0:
            return _FULL_SCALE * self.adc_pin, 0
        pins = pins & ~self.stuck[0] | self.stuck[1]
        if ~pins & self.bridged:
            pins &= ~self.bridged
        channel = pins & 15
        total = joined = noise = 0
        for number, channels in enumerate(self._channels):
            if not pins >> 4 + number & 1:
                source = channels[channel]
                total += self.failed.get(
                    16 * number + channel, self._level(source) if source >= 0 else -source
                )
                noise = max(noise, self._head_noise if 0 <= source < self._heads else _ADC_NOISE)
                joined += 1
        return (total // joined if joined else 0), noise

    def head_at(self, pins: int) -> int:
        """The head that these pins select, or a negative number."""
        enabled = [channels for number, channels in enumerate(self._channels) if not pins >> 4 + number & 1]
        return enabled[0][pins & 15] if len(enabled) == 1 else -1

    def _level(self, head: int) -> int:
        if head >= self._heads or self.open >> head & 1:
            return 0
        if self.shorted >> head & 1:
            return _FULL_SCALE
        return round((self._damped_ma if self.damped >> head & 1 else self._idle_ma) * self._steps_per_ma)
