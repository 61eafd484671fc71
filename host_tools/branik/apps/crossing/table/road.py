"""The table's road signals, barriers and the cabinet's fittings."""

from collections.abc import Callable
from typing import Any

from branik.apps.crossing.board_parts import meter_channels
from branik.apps.crossing.site import Lamp, Site
from branik.apps.crossing.site.barriers import Heaters, Load
from branik.apps.shared.detection import REFERENCE_TOLERANCE_MV
from branik.base.units import ms
from branik.device import wiring
from branik.device.causes import all_causes

Table = dict[str, Any]

THERMOMETER_RANGE_C = (-45, 100)

# What each type of signal shows in each aspect: dark, proceed, leading, stop, stop when down, about to open.
# A light in brackets flashes in the first half of a beat, and one in braces in the second.
_ALTERNATING = "(left) {right}"
_ASPECTS = {
    "two-reds": ("", "", *[_ALTERNATING] * 4),
    "two-reds-white": ("", "{white}", *[_ALTERNATING] * 4),
    "yellow-red": ("", "", "yellow", "red", "red", "red"),
    "red-green": ("", "green", "red", "red", "red", "red"),
    # Its first flash is steady, or the first light could come half a beat late.
    "red-green, flashing": ("", "green", "red", "{red}", "red", "red"),
    "traffic-light": ("", "green", "yellow", "red", "red", "red yellow"),
}


def _reading(millivolts: float) -> int:
    return round(millivolts * 4096 / wiring.controller().values.vref_mv)


def _current(milliamps: float, site: Site) -> int:
    return _reading(milliamps * site.board().values.lamp_shunt_ohm)


def signals_table(site: Site, cycle_ms: int) -> Table:
    signals, board = site.road_signals, site.board()
    lamps = signals.lamps()

    def mask(has: Callable[[Lamp], bool]) -> int:
        return sum(1 << number for number, lamp in enumerate(lamps) if has(lamp))

    def shown(aspect: int, flash: str) -> int:
        def is_lit(lamp: Lamp) -> bool:
            kind: str = signals.types[int(lamp.signal) - 1]
            kind += ", flashing" if kind == "red-green" and signals.red != "steady" else ""
            return bool({lamp.light, flash[0] + lamp.light + flash[1]} & set(_ASPECTS[kind][aspect].split()))

        return mask(is_lit)

    def of_each_signal(has: Callable[[Lamp], bool]) -> list[int]:
        own = [mask(lambda lamp, n=n: lamp.signal == str(n + 1)) for n in range(len(signals.types))]  # type: ignore[misc]
        return [group for signal in own if (group := signal & mask(has))]

    flash_cycles = round(60_000 / signals.flashes_per_min / cycle_ms)
    return {
        "aspects": [[shown(aspect, "()"), shown(aspect, "{}")] for aspect in range(6)],
        "lamps_of": [mask(lambda lamp: lamp.systems[0] == "A"), mask(lambda lamp: lamp.systems[0] == "B")],
        "standby_lamps": mask(lambda lamp: len(lamp.systems) > 1),
        "positive_lamps": mask(lambda lamp: lamp.is_positive),
        "stop_lamps": of_each_signal(lambda lamp: not lamp.is_positive),
        "needed_lamps": of_each_signal(lambda lamp: lamp.is_red)
        + of_each_signal(lambda lamp: lamp.light == "yellow"),
        "flash_cycles": flash_cycles,
        "yellow_ms": ms(signals.leading_yellow_s()),
        "leading_ms": ms(signals.leading_yellow_s()) or flash_cycles * cycle_ms // 2,
        "clearing_ms": ms(signals.clearing_s()),
        "dark_on_disturbance": int(signals.positive_off_on_disturbance),
        "bell_until_down": int(signals.bells == "until-down"),
        "twin_filaments": int(signals.twin_filaments),
        "regulates": int(signals.regulate_current),
        "supply_step": board.values.supply_usual_step,
        "lamp_limits": [
            _current(milliamps, site)
            for lamp in lamps
            for milliamps in (lamp.least_ma, lamp.dim_ma, lamp.nominal_ma, lamp.greatest_ma)
        ],
        "lamp_test_ms": ms(signals.lamp_test_s),
        "lamp_full_scale_ua": board.values.vref_mv * 1000 // board.values.lamp_shunt_ohm,
    }


def barriers_table(site: Site) -> Table:
    barriers, pairs = site.barriers, site.barrier_pairs()
    pre_ring_s = barriers.pre_ring_s if barriers else 0
    return {
        "pairs": [
            {
                "lag_ms": ms(pair.pre_ring_s - pre_ring_s),
                "lower_ms": [ms(s) for s in pair.lower_s],
                "raise_ms": [ms(s) for s in pair.raise_s],
            }
            for pair in pairs
        ],
        "pre_ring_ms": ms(pre_ring_s),
        "lowering_ms": ms(barriers.closing_s() - pre_ring_s) if barriers else 0,
        "raising_ms": ms(barriers.raising_s()) if barriers else 0,
        "reserve_ms": ms(barriers.reserve_s) if barriers else 0,
        "falls_at_once": int(barriers is not None and barriers.on_new_demand == "fall"),
        "reopens_when_broken": int(barriers is not None and barriers.after_broken_boom == "reopen"),
        "obstacle_pairs": sum(pair.waits_for_obstacle << number for number, pair in enumerate(pairs)),
    }


def meters_table(site: Site) -> Table:
    board = site.board()
    mux, channels = board.multiplexer, board.meter.lamp_channels
    if mux.lamp_channels:  # their slots in the scan, after the heads' and the references'
        channels = list(range(len(site.heads()) + len(mux.reference_channels), 16))
    return {
        "meter_selects": [gpio for name, gpio in sorted(board.pins.items()) if name.startswith("meter")],
        "lamp_channels": channels[: len(site.lamps())],
        "reference_channels": board.meter.references(meter_channels(site).values()),
        "reference_limits": [
            _reading(board.meter.reference_mv + sign * REFERENCE_TOLERANCE_MV) for sign in (-1, 1)
        ],
    }


def fittings_table(site: Site) -> Table:
    values, channels = wiring.controller().values, meter_channels(site)

    def load(name: str, own: Load) -> Table:
        return {
            "channel": channels[name],
            "limits": [_current(milliamps, site) for milliamps in own.current_ma],
        }

    def heating(heaters: Heaters) -> Table:
        temperatures = (THERMOMETER_RANGE_C[0], *heaters.thermostat_c, THERMOMETER_RANGE_C[1])
        return load("heater", heaters) | {
            "days": [day.timetuple().tm_yday - 1 for day in heaters.days() if heaters.control == "calendar"],
            "thermometer_channel": channels.get("thermometer", -1),
            "thermostat": [
                _reading(values.thermometer_mv_at_0c + celsius * values.thermometer_mv_per_c)
                for celsius in temperatures
                if heaters.control == "thermostat"
            ],
        }

    fittings: Table = {}
    if site.power:
        low = _reading(site.power.battery_low_v * 1000 / values.battery_divider)
        fittings["power"] = {"channel": channels["battery"], "battery_low": low}
    if site.barriers and site.barriers.boom_lamps:
        fittings["boom_lamps"] = load("boom_lamps", site.barriers.boom_lamps)
    if site.barriers and site.barriers.heaters:
        fittings["heaters"] = heating(site.barriers.heaters)
    scales = [
        10 * values.vref_mv // values.lamp_shunt_ohm,
        values.vref_mv * values.battery_divider // 100,
        10 * values.vref_mv // values.thermometer_mv_per_c,
        -10 * values.thermometer_mv_at_0c // values.thermometer_mv_per_c,
    ]
    return {"fittings": fittings | {"scales": scales}} if fittings else {}


def disturbances(site: Site) -> list[int]:
    """The causes that are no fault on this site."""
    signals, barriers = site.road_signals, site.barriers
    chosen = dict.fromkeys(("lamp_dark", "lamp_overloaded"), signals.on_lamp_failure)
    chosen["filament_failed"] = signals.on_filament_failure
    if barriers and barriers.boom_lamps:
        chosen["boom_lamps_failed"] = barriers.boom_lamps.on_failure
    if barriers and barriers.heaters:
        chosen["heaters_failed"] = barriers.heaters.on_failure
    return [code for code, cause in all_causes().items() if chosen.get(cause.name, cause.kind) != "fault"]
