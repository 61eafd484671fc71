"""The part values worked out: each figure over its tolerances, beside the limits that it must keep."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import product
from math import inf, log

from branik.apps.crossing.outfit import Outfit
from branik.apps.crossing.site import RoadSignals, load_site
from branik.apps.crossing.table.road import THERMOMETER_RANGE_C
from branik.apps.shared.detection import Detection
from tools.drawings.additions import SMALLEST
from tools.drawings.parts import TRIM_RESISTORS, Bench, chips_needed, is_contact
from tools.drawings.supply import budget

# The boards must suit a site file that leaves these tables out.
_DETECTION = Detection()
_LAMP = RoadSignals().lamps()[0]

_LARGEST = replace(Outfit.of(load_site("largest")), panel=True)

_COPPER_PER_C = 0.004
_SHORTED_MA = 20
_SETTLE_US = 50
_REFERENCE_WINDOW_MV = 200
_GATE_TOLERANCE = 0.3
_HIGH_FRACTION = 0.7  # of the supply, for a 74HC input
_TRIM_MARGIN = 0.03  # within which the firmware leaves the supply alone
_OVERDRIVE_V = 0.3  # above the supply, before an input's diode conducts

Span = tuple[float, float]


@dataclass(frozen=True)
class Figure:
    name: str
    method: str
    span: Span
    unit: str
    least: float = -inf
    greatest: float = inf

    @property
    def fits(self) -> bool:
        return self.least <= self.span[0] and self.span[1] <= self.greatest


def _corners(formula: Callable[..., float], *spans: Span) -> Span:
    results = [formula(*corner) for corner in product(*spans)]
    return min(results), max(results)


def _around(value: float, tolerance: float) -> Span:
    return value * (1 - tolerance), value * (1 + tolerance)


class _Calculation:
    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self.assumed = bench.data.assumed
        self.supply_v = _around(self.assumed.supply_v, self.assumed.supply_tolerance)
        self.switch_ohm = (0.0, self.assumed.switch_ohm)
        self.rail_v = bench.controller.values.vref_mv / 1000

    def r(self, ref: str) -> Span:
        return _around(self.bench.ohm(ref), self.assumed.resistor_tolerance)

    def c(self, ref: str) -> Span:
        return _around(self.bench.nf(ref), self.assumed.capacitor_tolerance)

    def shunt_v(self, sensor_ohm: Span) -> Span:
        return _corners(
            lambda v, feed, shunt, sensor, switch: v * shunt / (feed + shunt + sensor + switch),
            *(self.supply_v, self.r("R6"), self.r("R7"), sensor_ohm, self.switch_ohm),
        )

    def loop_ma(self, sensor_ohm: Span) -> Span:
        """The current as the firmware reads it, which knows only the shunt's nominal value."""
        return _corners(lambda v: 1000 * v / self.bench.ohm("R7"), self.shunt_v(sensor_ohm))

    def loops(self) -> Iterator[Figure]:
        band = _DETECTION.band_ma
        both = _corners(lambda a, b: a * b / (a + b), self.r("R25"), self.r("R26"))
        for level, sensor, method in (("idle", both, "R25 ∥ R26"), ("damped", self.r("R25"), "R25")):
            ma = getattr(_DETECTION, f"{level}_ma")
            method = f"supply / (R6 + R7 + {method})"
            yield Figure(f"Loop, {level}", method, self.loop_ma(sensor), "mA", ma - band, ma + band)
        yield Figure("Loop, shorted", "supply / (R6 + R7)", self.loop_ma((0, 0)), "mA", least=_SHORTED_MA)
        shorted_v = self.shunt_v((0, 0))
        limit_v = self.rail_v + _OVERDRIVE_V
        yield Figure("Shorted loop, at the multiplexer", "current × R7", shorted_v, "V", greatest=limit_v)
        heat = _corners(lambda v: 1000 * v * v / self.bench.ohm("R7"), shorted_v)
        yield Figure("Shorted loop, heat in R7", "voltage² / R7", heat, "mW", greatest=125)
        reach = _corners(lambda v: v - self.assumed.buffer_headroom_v, self.supply_v)
        needed_v = _SHORTED_MA * self.bench.ohm("R7") / 1000
        yield Figure("Highest output of U7", "supply − headroom", reach, "V", least=needed_v)
        filter_us = _corners(lambda r, c: r * c / 1000, self.r("R9"), self.c("C2"))
        yield Figure("Head filter", "R9 × C2", filter_us, "µs", greatest=_SETTLE_US / 4)

    def scan(self) -> Iterator[Figure]:
        assumed = self.assumed
        count = self.bench.controller.multiplexer.count
        common_pf = (
            assumed.multiplexer_pf + assumed.adc_wire_pf,
            count * assumed.multiplexer_pf + assumed.adc_wire_pf,
        )
        yield Figure(
            "Multiplexer settles to half an 8-bit step",
            "address delay + ln 512 × on-resistance × common capacitance; "
            "the limit is sample period − conversion",
            _corners(
                lambda pf: assumed.address_delay_us + log(512) * assumed.multiplexer_ohm * pf / 1e6, common_pf
            ),
            "µs",
            greatest=1e6 / assumed.samples_per_s - assumed.conversion_us,
        )
        shunt_ohm = self.bench.ohm("R7")
        yield Figure(
            "Error left by the channel before",
            "full scale × common capacitance / C2",
            _corners(lambda pf, nf: self.rail_v * pf / nf / shunt_ohm, common_pf, self.c("C2")),
            "mA",
            greatest=_DETECTION.band_ma / 5,
        )
        for mv, resistors in self.bench.data.dividers.items():
            spans = [_around(ohm, assumed.resistor_tolerance) for ohm in resistors]
            tap = _corners(lambda upper, lower: 1000 * self.rail_v * lower / (upper + lower), *spans)
            # The other half of the firmware's window is left to the ADC and to noise.
            limits = mv - _REFERENCE_WINDOW_MV / 2, mv + _REFERENCE_WINDOW_MV / 2
            yield Figure(f"Reference {mv} mV", "3.3 V × lower / (upper + lower)", tap, "mV", *limits)

    def outputs(self) -> Iterator[Figure]:
        assumed = self.assumed
        yield Figure(
            "Gate stays open after the last edge",
            "factor × R11 × C5",
            _corners(
                lambda k, r, c: k * r * c / 1e6, assumed.monostable_factor[::2], self.r("R11"), self.c("C5")
            ),
            "ms",
            *_around(self.bench.controller.values.gate_hold_ms, _GATE_TOLERANCE),
        )
        share = assumed.relay_ohm / (assumed.relay_ohm + assumed.driver_ohm)
        yield Figure(
            "Relay coil",
            "(supply − drop in Q6) × coil / (coil + U12); "
            f"the limit is pull-in at {assumed.hottest_coil_c:g} °C",
            _corners(lambda v: (v - assumed.feed_drop_v) * share, self.supply_v),
            "V",
            least=assumed.relay_pull_in_v * (1 + _COPPER_PER_C * (assumed.hottest_coil_c - 20)),
        )
        yield Figure(
            "A high output, at its driver",
            "3.3 V ± 5 % × R14 / (U11 + R14)",
            _corners(
                lambda v, r: v * r / (assumed.register_ohm + r), _around(self.rail_v, 0.05), self.r("R14")
            ),
            "V",
            least=assumed.driver_on_v,
        )
        yield Figure(
            "Output behind a shut gate, with 5 V on its wire to the rig",
            "supply × R14 / (R23 + R14)",
            _corners(lambda v, a, b: v * b / (a + b), self.supply_v, self.r("R23"), self.r("R14")),
            "V",
            greatest=assumed.driver_off_v,
        )

    def clocks(self) -> Iterator[Figure]:
        """From the smallest bench to the largest."""
        bench, assumed = self.bench, self.assumed
        for name, board, others in (("controller", bench.controller, 3), ("rig", bench.rig, 0)):
            bus = board.spi.fast
            chips = [
                others + sum(chips_needed(board, chain, outfit) for chain in ("outputs", "inputs"))
                for outfit in (SMALLEST, _LARGEST)
            ]
            tau_ns = _corners(
                lambda pad, ohm, count: (pad + ohm) * count * assumed.clock_pf / 1000,
                *(_around(assumed.pad_ohm[bus.drive_ma], 0), self.r("R53"), (chips[0], chips[1])),
            )
            tau, half_ns = "(pad + R53) × the chips' capacitance", 5e8 / bus.clock_hz
            edge_ns = _corners(lambda ns: log(9) * ns, tau_ns)
            method = f"ln 9 × {tau}; the limit is half a period"
            yield Figure(f"Edge of the {name}'s fast_sck", method, edge_ns, "ns", greatest=half_ns)
            if others:
                answer_ns = _corners(lambda ns: log(2) * ns + assumed.can_answer_ns, tau_ns)
                method = f"ln 2 × {tau} + its delay; likewise"
                yield Figure("An MCP2515's answer", method, answer_ns, "ns", greatest=half_ns)

    def supplies(self) -> Iterator[Figure]:
        small, large = (budget(self.bench, outfit) for outfit in (SMALLEST, _LARGEST))
        assumed = self.assumed
        method = "the supply budget, from the smallest bench to the largest with its panel"
        yield Figure("Load on G1", method, (small.total_ma, large.total_ma), "mA", greatest=assumed.supply_ma)
        pin_ma = (small.pin_ma, large.pin_ma)
        yield Figure(
            "Load on a controller's 3V3 pin", "likewise", pin_ma, "mA", greatest=assumed.pico_spare_ma
        )

    def lamp_ma(self, supply_v: Span, series: str) -> Span:
        return _corners(
            lambda v, led, diode, series, shunt, switch: 1000 * (v - led - diode) / (series + shunt + switch),
            *(supply_v, self.assumed.led_v[::2], self.assumed.diode_v[::2]),
            *(self.r(series), self.r("R19"), self.switch_ohm),
        )

    def lamps(self) -> Iterator[Figure]:
        assumed = self.assumed
        lamp_ma, method = self.lamp_ma(self.supply_v, "R18"), "(supply − LED − D7) / (R18 + R19)"
        yield Figure("Lamp, boom lamps or heater", method, lamp_ma, "mA", _LAMP.dim_ma, _LAMP.greatest_ma)
        settle_us = _corners(
            lambda pull, r, c: log(10) * pull * assumed.gate_pf / 1e6 + log(100) * r * c / 1000,
            *(self.r("R17"), self.r("R10"), self.c("C4")),
        )
        method = "ln 10 × R17 × gate capacitance + ln 100 × R10 × C4"
        yield Figure("Lamp reading settles to 1 %", method, settle_us, "µs", greatest=_SETTLE_US)
        lit_ma = _corners(
            lambda upper, lower, shunt: 1000 * self.rail_v * lower / (upper + lower) / shunt,
            *(self.r("R29"), self.r("R30"), self.r("R19")),
        )
        method = "3.3 V × R30 / (R29 + R30) / R19"
        yield Figure("Rig takes a lamp as lit from", method, lit_ma, "mA", 2, _LAMP.least_ma)
        closed_ma = _corners(
            lambda v, upper, lower, shunt: 1000 * v * lower / (upper + lower) / shunt,
            *(self.supply_v, self.r("R43"), self.r("R44"), self.r("R19")),
        )
        method = "supply × R44 / (R43 + R44) / R19"
        yield Figure("Panel shows road closed from", method, closed_ma, "mA", 2, _LAMP.least_ma)

    def trimmed_v(self, step: int) -> Span:
        lower = ["R35", *(ref for bit, ref in enumerate(TRIM_RESISTORS) if step >> bit & 1)]
        return _corners(
            lambda adjust, upper, *lower: adjust * (1 + sum(upper / ohm for ohm in lower)),
            *(self.assumed.adjust_v[::2], self.r("R34"), *map(self.r, lower)),
        )

    def trim(self) -> Iterator[Figure]:
        values, top = self.bench.controller.values, 2 ** len(TRIM_RESISTORS) - 1
        method = "reference × (1 + R34 / (R35 ∥ those of R37 to R40 that are on))"
        room_v = self.supply_v[0] - self.assumed.dropout_v
        yield Figure(f"Trimmed supply, step {top}", method, self.trimmed_v(top), "V", greatest=room_v)
        least, greatest = _around(_LAMP.nominal_ma, _TRIM_MARGIN)
        for step, method, limits in (
            (
                values.supply_usual_step,
                "(trimmed supply − LED − D7) / (R36 + R19)",
                (_LAMP.least_ma, _LAMP.greatest_ma),
            ),
            (0, "likewise; it must reach down to nominal", (-inf, greatest)),
            (top, "likewise; it must reach up to nominal", (least, inf)),
        ):
            lamp_ma = self.lamp_ma(self.trimmed_v(step), "R36")
            yield Figure(f"Regulated lamp, step {step}", method, lamp_ma, "mA", *limits)
        # Where a bit comes on, all those below it go off.
        steps = [
            _corners(
                lambda adjust, upper, series, shunt, on, *off: (
                    1e5
                    * adjust
                    * upper
                    * (1 / on - sum(1 / ohm for ohm in off))
                    / (series + shunt)
                    / _LAMP.nominal_ma
                ),
                *(self.assumed.adjust_v[::2], self.r("R34"), self.r("R36"), self.r("R19")),
                *map(self.r, TRIM_RESISTORS[bit::-1]),
            )
            for bit in range(len(TRIM_RESISTORS))
        ]
        yield Figure(
            "One step of the trim",
            "change of the trimmed supply / (R36 + R19) / nominal current",
            (min(low for low, _ in steps), max(high for _, high in steps)),
            "%",
            *_around(values.supply_step_percent, 0.25),
        )

    def fittings(self) -> Iterator[Figure]:
        values, assumed = self.bench.controller.values, self.assumed
        ratio = _corners(lambda upper, lower: (upper + lower) / lower, self.r("R45"), self.r("R46"))
        yield Figure(
            "Battery divider", "(R45 + R46) / R46", ratio, ": 1", *_around(values.battery_divider, 0.03)
        )
        coldest_mv, hottest_mv = (
            values.thermometer_mv_at_0c + celsius * values.thermometer_mv_per_c
            for celsius in THERMOMETER_RANGE_C
        )
        load_ua = _corners(lambda ohm: 1000 * hottest_mv / ohm, self.r("R47"))
        yield Figure(
            "Load on the thermometer", "hottest output / R47", load_ua, "µA", greatest=assumed.thermometer_ua
        )
        open_mv = _corners(lambda a, b: assumed.meter_leak_ua * (a + b) / 1000, self.r("R47"), self.r("R48"))
        yield Figure("A missing thermometer", "leakage × (R47 + R48)", open_mv, "mV", greatest=coldest_mv)

    def inputs(self) -> Iterator[Figure]:
        board = self.bench.controller
        contacts = sum(map(is_contact, board.lines("inputs")))
        sensed = sum(line.startswith(("A.", "B.")) for line in self.bench.rig.lines("inputs"))
        sensed_contacts = sum(line.startswith(("mid.", "both.")) for line in self.bench.rig.lines("inputs"))
        output_v = _around(self.rail_v, 0.05)
        yield self.divided("controller", self.supply_v, "R3", "R4")
        yield self.divided("rig", output_v, "R23", "R24")
        yield self.divided("rig, from a contact", self.supply_v, "R49", "R50")
        lit_v = _corners(lambda ma: ma * self.bench.ohm("R19") / 1000, self.lamp_ma(self.supply_v, "R18"))
        battery_v = _around(self.rail_v * board.values.battery_divider, 0)
        feeds = {
            "R3": (contacts, self.supply_v),
            "R10": (len(board.meter.lamp_channels) + len(("boom_lamps", "heater")), lit_v),
            "R45": (1, battery_v),
        }
        yield self.unpowered("controller", feeds, "R1")
        yield self.unpowered(
            "rig", {"R23": (sensed, output_v), "R49": (sensed_contacts, self.supply_v)}, "R20"
        )

    def divided(self, board: str, source_v: Span, series: str, lower: str) -> Figure:
        return Figure(
            f"High input of the {board}",
            f"source × {lower} / ({series} + {lower})",
            _corners(lambda v, a, b: v * b / (a + b), source_v, self.r(series), self.r(lower)),
            "V",
            _HIGH_FRACTION * self.rail_v,
            self.rail_v + _OVERDRIVE_V,
        )

    def unpowered(self, board: str, feeds: dict[str, tuple[int, Span]], bleed: str) -> Figure:
        """`feeds` gives, for each series resistor, how many there are and what drives them."""

        def rail_v(end: int) -> float:
            siemens = {ref: count / self.r(ref)[1 - end] for ref, (count, _) in feeds.items()}
            amps = sum(
                siemens[ref] * (volts[end] - self.assumed.clamp_v) for ref, (_, volts) in feeds.items()
            )
            return amps / (sum(siemens.values()) + 1 / self.r(bleed)[end])

        through = ", ".join(f"{count} × {ref}" for ref, (count, _) in feeds.items())
        method = f"every input high, through {through} and the chips' diodes into {bleed}"
        return Figure(
            f"3.3 V rail of an unpowered {board}", method, (rail_v(0), rail_v(1)), "V", greatest=0.5
        )


def figures(bench: Bench) -> list[Figure]:
    work = _Calculation(bench)
    return [
        *work.loops(),
        *work.scan(),
        *work.outputs(),
        *work.lamps(),
        *work.trim(),
        *work.fittings(),
        *work.inputs(),
        *work.clocks(),
        *work.supplies(),
    ]
