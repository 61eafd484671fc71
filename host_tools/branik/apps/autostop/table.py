"""Compiles a vehicle and the pin map into the table of integers that the firmware runs on."""

from typing import Any

from branik.apps.autostop import site as rules
from branik.apps.autostop.board import SOURCES, board
from branik.apps.autostop.site import Vehicle
from branik.apps.shared.detection import REFERENCE_TOLERANCE_MV
from branik.base.units import ms
from branik.device.table import platform_table

CYCLE_MS = 20
SLOTS = 16
SWEEP_HZ = 10_000
_FIRST_MULTIPLEXER = 0b110 << 4  # the enable pins
_ADC_ERROR_MA = 2
_PULSE_MARGIN_MV = 500
_PIPE_LIMITS_BAR = (-0.5, 6.5)


def _dkmh(speed_kmh: float) -> int:
    return round(speed_kmh * 10)


def _sampler_table() -> dict[str, Any]:
    own = board()
    scan = [own.multiplexer.channels[source] for source in SOURCES]
    references = []
    for channel, millivolts in own.multiplexer.references_mv().items():
        band = (millivolts - REFERENCE_TOLERANCE_MV, millivolts + REFERENCE_TOLERANCE_MV)
        references.append([len(scan), *(own.level(edge) >> 4 for edge in band)])
        scan.append(channel)
    scan += [scan[-1]] * (SLOTS - len(scan))
    return {
        "sample_hz": SWEEP_HZ * SLOTS,
        "scan": [channel | _FIRST_MULTIPLEXER for channel in scan],
        "references": references,
    }


def _levels_table() -> dict[str, Any]:
    """A sample has 8 bits, and a level 12."""
    own = board()
    analogue, vref_mv = own.analogue, own.values.vref_mv
    spread_ma = rules.IDLE_MA * rules.IDLE_TOLERANCE + _ADC_ERROR_MA
    low_mv, high_mv = analogue.pulse_mv
    third_mv = (high_mv - low_mv) / 3
    return {
        "trip_sample": round(own.level(rules.TRIP_MA * analogue.magnet_mv_per_ma) / 16),
        "weak_sample": round(own.level(rules.WEAK_MA * analogue.magnet_mv_per_ma) / 16),
        "idle_levels": [
            own.level((rules.IDLE_MA + s * spread_ma) * analogue.magnet_mv_per_ma) for s in (-1, 1)
        ],
        "magnet_full_scale_ma": round(vref_mv / analogue.magnet_mv_per_ma),
        "pulse_samples": [own.level(low_mv + third_mv) >> 4, own.level(high_mv - third_mv) >> 4],
        "pulse_levels": [own.level(low_mv - _PULSE_MARGIN_MV), own.level(high_mv + _PULSE_MARGIN_MV)],
        "pipe_zero_level": own.level(analogue.pipe_mv_at_0_bar),
        "pipe_full_scale_mbar": round(vref_mv * 1000 / analogue.pipe_mv_per_bar),
        "pipe_levels": [
            own.level(analogue.pipe_mv_at_0_bar + bar * analogue.pipe_mv_per_bar) for bar in _PIPE_LIMITS_BAR
        ],
        "vented_mbar": round(rules.VENTED_BAR * 1000),
        "supply_full_scale_mv": vref_mv * analogue.supply_divider,
    }


def vehicle_table(vehicle: Vehicle) -> dict[str, Any]:
    own, recorder = board(), vehicle.recorder
    return {
        **platform_table("autostop", own, CYCLE_MS),
        **_sampler_table(),
        **_levels_table(),
        "name": vehicle.name,
        "regimes": [
            {
                "top_dkmh": _dkmh(regime.top_kmh),
                "check_after_ms": ms(regime.check_after_s),
                "limit_1000_dkmh": _dkmh(regime.limit_1000_kmh),
                "limit_500_dkmh": _dkmh(regime.limit_500_kmh),
            }
            for regime in vehicle.regime
        ],
        "acknowledge_ms": ms(rules.ACKNOWLEDGE_S),
        "release_wait_ms": ms(rules.RELEASE_WAIT_S),
        "longest_press_ms": ms(vehicle.longest_press_s),
        "pulse_um": round(vehicle.pulse_m * 1e6),
        "pulse_dkmh_sweeps": _dkmh(vehicle.pulse_m * SWEEP_HZ * 3.6),
        "supply_mv": [round(volts * 1000) for volts in vehicle.supply_v],
        "relays_dkmh": list(map(_dkmh, vehicle.speed_relays_kmh)),
        "record_dkmh": _dkmh(recorder.speed_range_kmh * 0.002),
        "record_ms": ms(recorder.every_s),
        "record_m": recorder.every_m,
        "gps_divisor": own.values.line_crystal_hz // 16 // vehicle.gps.baud if vehicle.gps else 0,
    }
