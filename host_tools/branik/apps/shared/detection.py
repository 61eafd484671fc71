"""The wheel sensors' current loops: a site's keys for them, and their part of the firmware's table."""

import math
from typing import Any, Self

from pydantic import Field, model_validator

from branik.base.textfile import Number, Refusal, Table, Whole
from branik.base.units import ROUNDING
from branik.device import wiring

HEAD_OFFSET_M = {"H": -0.0625, "L": 0.0625}
REFERENCE_TOLERANCE_MV = 200
SAMPLE_HZ = 320_000
# Just under the shortest real pulse: 150 mm at 350 km/h is 1.54 ms.
SPIKE_FILTER_US = 1400
# The reference voltages in the scan read as currents outside this range.
LOOP_RANGE_MA = (7, 19)


class Detection(Table):
    idle_ma: Number = Field(default=16, description="A head's loop current with no wheel.")
    damped_ma: Number = Field(default=10, description="A head's loop current under a wheel.")
    band_ma: Number = Field(
        default=2,
        gt=0,
        description="Half the width of the valid band around each level. The bands must not touch, and "
        "must lie within 7 to 19 mA.",
    )
    one_head_pulses: Whole = Field(
        default=2,
        ge=1,
        le=100,
        description="This many one-head pulses in a row disturb a point's sections. A vehicle with fewer "
        "axles passes a dead head unseen.",
    )

    @model_validator(mode="after")
    def _levels_can_be_told_apart(self) -> Self:
        if abs(self.idle_ma - self.damped_ma) <= 2 * self.band_ma:
            raise Refusal(
                "band_ma",
                f"the bands around {self.idle_ma:g} and {self.damped_ma:g} mA touch. "
                "Make band_ma less than half the difference of idle_ma and damped_ma.",
            )
        low, high = LOOP_RANGE_MA
        for key, level in (("idle_ma", self.idle_ma), ("damped_ma", self.damped_ma)):
            if not low - ROUNDING <= level - self.band_ma <= level + self.band_ma <= high + ROUNDING:
                raise Refusal(
                    key,
                    f"the band {level:g} ± {self.band_ma:g} mA leaves the board's range of {low} to "
                    f"{high} mA. Correct the level, or narrow band_ma.",
                )
        return self


def wheel_sample(current_ma: float, board: wiring.Sampling | None = None) -> float:
    """What the 8-bit ADC reads for a loop current."""
    values = (board or wiring.controller()).values
    return current_ma * values.wheel_shunt_ohm * 256 / values.vref_mv


def heads_table(
    board: wiring.Sampling, heads: int, detection: Detection, wheels_a_cycle: int
) -> dict[str, Any]:
    """What the firmware's `detection` reads, in any application."""
    multiplexer = board.multiplexer
    each = len(multiplexer.head_channels)
    all_off = (1 << multiplexer.count) - 1

    def pins(number: int, channel: int) -> int:
        return channel | (all_off ^ 1 << number) << 4

    used = math.ceil(heads / each)
    scan = [pins(head // each, multiplexer.head_channels[head % each]) for head in range(heads)]
    references = []
    for number in range(used):
        for channel, millivolts in multiplexer.references_mv(number).items():
            band = (millivolts - REFERENCE_TOLERANCE_MV, millivolts + REFERENCE_TOLERANCE_MV)
            references.append([len(scan), *(edge * 256 // board.values.vref_mv for edge in band)])
            scan.append(pins(number, channel))
    scan += [pins(0, channel) for channel in multiplexer.lamp_channels]
    slots = 16 << (used - 1).bit_length()  # the DMA ring of addresses must be a power of two
    scan += [scan[-1]] * (slots - len(scan))

    def band_of(level_ma: float) -> list[int]:
        return [int(wheel_sample(level_ma + sign * detection.band_ma, board)) for sign in (-1, 1)]

    return {
        "sample_hz": SAMPLE_HZ,
        "heads": heads,
        "slots": slots,
        "scan": scan,
        "references": references,
        "idle": band_of(detection.idle_ma),
        "damped": band_of(detection.damped_ma),
        "filter_sweeps": SPIKE_FILTER_US * SAMPLE_HZ // slots // 1_000_000,
        "wheels_a_cycle": wheels_a_cycle,
        "one_head_pulses": detection.one_head_pulses,
        "full_scale_ua": board.values.vref_mv * 1000 // board.values.wheel_shunt_ohm,
    }
