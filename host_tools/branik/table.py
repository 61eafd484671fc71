"""Compiles a validated site and the pin maps into the table of integers that the firmware runs on."""

import math
from typing import Any

from branik import wiring
from branik.site import Site, Track

Table = dict[str, Any]

CYCLE_MS = 20
SAMPLE_HZ = 320_000
# Just under the shortest real pulse: 150 mm at 350 km/h is 1.54 ms.
SPIKE_FILTER_US = 1400
REFERENCE_TOLERANCE_MV = 200
_OUTER, _INNER, _REPEATER = range(3)
# For P1 to P4, R1 and R2: the place, and the side of the road.
_PLACES = ((_OUTER, 0), (_INNER, 0), (_INNER, 1), (_OUTER, 1), (_REPEATER, 0), (_REPEATER, 1))


def _ms(seconds: float) -> int:
    return round(seconds * 1000)


def wheel_sample(current_ma: float) -> float:
    """What the 8-bit ADC reads for a loop current."""
    values = wiring.controller().values
    return current_ma * values.wheel_shunt_ohm * 256 / values.vref_mv


def _meter_reading(millivolts: float) -> int:
    return round(millivolts * 4096 / wiring.controller().values.vref_mv)


def detection_table(site: Site) -> Table:
    board = wiring.controller()
    multiplexer = board.multiplexer
    each = len(multiplexer.head_channels)
    all_off = (1 << multiplexer.count) - 1

    def pins(number: int, channel: int) -> int:
        return channel | (all_off ^ 1 << number) << 4

    heads = len(site.heads())
    used = math.ceil(heads / each)
    scan = [pins(head // each, multiplexer.head_channels[head % each]) for head in range(heads)]
    references = []
    for number in range(used):
        for channel, millivolts in multiplexer.references_mv(number).items():
            band = (millivolts - REFERENCE_TOLERANCE_MV, millivolts + REFERENCE_TOLERANCE_MV)
            references.append([len(scan), *(edge * 256 // board.values.vref_mv for edge in band)])
            scan.append(pins(number, channel))
    slots = 16 << (used - 1).bit_length()  # the DMA ring of addresses must be a power of two
    scan += [scan[-1]] * (slots - len(scan))

    def band_of(level_ma: float) -> list[int]:
        return [int(wheel_sample(level_ma + sign * site.detection.band_ma)) for sign in (-1, 1)]

    return {
        "sample_hz": SAMPLE_HZ,
        "heads": heads,
        "slots": slots,
        "scan": scan,
        "references": references,
        "idle": band_of(site.detection.idle_ma),
        "damped": band_of(site.detection.damped_ma),
        "filter_sweeps": SPIKE_FILTER_US * SAMPLE_HZ // slots // 1_000_000,
        "one_head_pulses": site.detection.one_head_pulses,
        "full_scale_ua": board.values.vref_mv * 1000 // board.values.wheel_shunt_ohm,
    }


def _track_table(site: Site, track: Track) -> Table:
    numbers = {site.sections().index(name): ends for name, ends in track.sections_m().items()}
    p1, p2, p3, p4 = track.points_m
    r1, r2 = track.repeaters_m or (p1, p4)
    line_ms = site.line_speed_kmh / 3.6
    return {
        "sections": list(numbers),
        "zones": [
            [number for number, (low, high) in numbers.items() if low <= start and end <= high]
            for start, end in ((p1, p2), (p3, p4), (p2, p3))
        ],
        "approaches": [
            {
                "distance_cm": math.floor(distance_m * 100),
                "line_run_ms": min(math.floor(distance_m / line_ms * 1000), 3_600_000),
                "repeater_run_ms": min(math.floor(repeater_m / line_ms * 1000), 3_600_000),
                "leave_timeout_ms": _ms(site.leaving_time_s(distance_m)),
            }
            for distance_m, repeater_m in ((p2 - p1, p2 - r1), (p4 - p3, r2 - p3))
        ],
    }


def _points_table(site: Site) -> list[Table]:
    return [
        {
            "track": number,
            "place": place,
            "side": side,
            "bounds": [
                [site.sections().index(name), 1 if point.position_m == ends[0] else -1]
                for name, ends in track.sections_m().items()
                if point.position_m in ends
            ],
        }
        for number, track in enumerate(site.track)
        for point, (place, side) in zip(track.points(), _PLACES, strict=False)
    ]


def _road_table(site: Site) -> Table:
    board = wiring.controller()
    barriers, signals = site.barriers, site.road_signals
    shunt_ohm = board.values.lamp_shunt_ohm
    reference_mv = board.meter.reference_mv
    return {
        "booms": len(site.booms()),
        "pre_ring_ms": _ms(barriers.pre_ring_s) if barriers else 0,
        "lower_ms": [_ms(s) for s in (barriers.lower_s if barriers else (0, 0))],
        "raise_ms": [_ms(s) for s in (barriers.raise_s if barriers else (0, 0))],
        "reserve_ms": _ms(barriers.reserve_s) if barriers else 0,
        "falls_at_once": int(barriers is not None and barriers.on_new_demand == "fall"),
        "bell_until_down": int(signals.bells == "until-down"),
        "flash_cycles": round(60_000 / signals.flashes_per_min / CYCLE_MS),
        "lamp_channels": board.meter.lamp_channels,
        "lamp_lit": [
            _meter_reading(ma * shunt_ohm) for ma in (signals.lamp_least_ma, signals.lamp_greatest_ma)
        ],
        "lamp_dark": _meter_reading(signals.lamp_least_ma / 3 * shunt_ohm),
        "lamp_test_ms": _ms(signals.lamp_test_s),
        "lamp_full_scale_ua": board.values.vref_mv * 1000 // shunt_ohm,
        "meter_reference": [
            board.meter.reference_channel,
            *(_meter_reading(reference_mv + sign * REFERENCE_TOLERANCE_MV) for sign in (-1, 1)),
        ],
    }


def _wiring_table(board: wiring.Board) -> Table:
    return {"pins": board.pins, "outputs": board.lines("outputs"), "inputs": board.lines("inputs")}


def crossing_table(site: Site) -> Table:
    board = wiring.controller()
    delay = site.speed_delay
    inputs = board.lines("inputs")
    read_back = [
        sum(1 << bit for bit, name in enumerate(chip) if inputs.get(f"back.{name}") == 8 * number + bit)
        for number, chip in enumerate(board.chains["outputs"])
    ]
    return {
        "cycle_ms": CYCLE_MS,
        # Labels for the console; nothing is decided by them.
        "names": {
            "site": [site.name],
            "section": site.sections(),
            "point": [point.name for point in site.points()],
            "head": site.heads(),
            "lamp": site.lamps(),
            "barrier": site.booms(),
            "approach": site.approaches(),
        },
        "wiring": _wiring_table(board)
        | {
            "read_back": read_back,
            "can_crystal_hz": board.values.can_crystal_hz,
            "fram_bytes": board.values.fram_bytes,
        },
        **detection_table(site),
        **_road_table(site),
        "sections": len(site.sections()),
        "tracks": [_track_table(site, track) for track in site.track],
        "points": _points_table(site),
        "line_speed_cms": math.ceil(site.line_speed_kmh / 0.036),
        "warning_ms": _ms(site.warning_s),
        "hold_ms": _ms(site.hold_s),
        "min_open_ms": _ms(site.min_open_s),
        "auto_off_ms": _ms(site.auto_off_s or 0),
        "hold_until_clear": int(site.hold_until_clear),
        "max_delay_ms": _ms(delay.max_delay_s) if delay else 0,
        "max_acceleration_cms2": math.ceil(round(delay.max_acceleration_ms2 * 100, 6)) if delay else 0,
        "speed_margin_permille": math.ceil(round(delay.speed_margin * 1000, 6)) if delay else 0,
    }


def rig_table() -> Table:
    return {"wiring": _wiring_table(wiring.rig())}
