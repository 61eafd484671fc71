"""Compiles a station's table of routes into the integers that the firmware runs on."""

from typing import Any

from branik.apps.interlocking import passwords
from branik.apps.interlocking.numbering import KINDS, Numbering, mask, orders
from branik.apps.interlocking.route_rows import APPROACHES, RouteRows
from branik.apps.interlocking.site import Station
from branik.apps.interlocking.wires import INPUT_WORDS, OUTPUT_WORDS, serial_links
from branik.base.units import ms
from branik.device import wiring
from branik.device.table import lines_table, platform_table, system_wiring

Table = dict[str, Any]

CYCLE_MS = 40
_CLOSING_S = 30  # call-on waits no longer for a sound level crossing


def station_table(station: Station) -> Table:
    board = wiring.system("interlocking")
    needed = {"gate", "check.high", *(first for first, _ in INPUT_WORDS + OUTPUT_WORDS)}
    return {
        **platform_table("interlocking", board, CYCLE_MS),
        "wiring": system_wiring(board, needed.__contains__),
        **lines_table(board, ((link.chip, link.end, link.name) for link in serial_links(station))),
        "input_words": INPUT_WORDS,
        "output_words": OUTPUT_WORDS,
        **_Compiler(station).table(),
    }


class _Compiler:
    def __init__(self, station: Station) -> None:
        self._station = station
        self._numbers = Numbering(station)
        self._rows = RouteRows(station, self._numbers)

    def table(self) -> Table:
        station, numbers, times = self._station, self._numbers, self._station.times
        routes, rows = station.routes.routes, self._rows
        goes_with = {one.name: one.point for one in station.derailer}
        leaders = [goes_with.get(name, name) for name in numbers.machines]
        return {
            "names": {"site": [station.name], **numbers.of_site},  # labels; nothing is decided by them
            "neighbours": [self._neighbours(name) for name in numbers.sections],
            "groups": [rows.machines([point]) for point in leaders],
            "machine_sections": [rows.sections(rows.sections_of(point)) for point in leaders],
            "hand": mask(numbers.machines, (one.name for one in station.point if one.drive == "hand")),
            "signals": [self._signal(name) for name in numbers.signals],
            "blocks": [
                [
                    rows.sections([line.section]),
                    rows.sections(station.layout.onward(line.section, station.layout.inward(line.section))),
                    int(line.one_dispatcher),
                ]
                for line in station.line
            ],
            "routes": [rows.row(routes[name]) for name in numbers.routes],
            "runs": [
                [numbers.routes.index(run.exit), numbers.routes.index(run.entry)]
                for run in station.routes.through_runs.values()
            ],
            "road_guards": [rows.road_guards(way) for way in APPROACHES if station.crossing],
            "road_section": rows.sections(one.section for one in station.crossing),
            "road_sections": rows.road_sections(),
            "closing_ms": ms(min(_CLOSING_S, times.release_s)),
            "digests": [passwords.digest_of(one.password_hash) for one in station.operator],
            "entitled": mask(numbers.operators, (one.name for one in station.operator if one.protected)),
            "switches": orders.GROUP_THROWING * station.group_throwing,
            "cutoff_ms": ms(times.point_cut_off_s),
            "release_ms": ms(times.release_s),
            "overlap_ms": ms(times.overlap_release_s),
            "call_on_ms": ms(times.call_on_s),
            "direction_ms": ms(times.direction_s),
            "generator_delay_ms": ms(times.generator_delay_s),
            "generator_ms": ms(times.generator_s),
            "red_mains_alarm": int(station.red_mains_alarm),
        }

    def _neighbours(self, name: str) -> int:
        ends = [end.neighbour for end in self._station.layout[name].ends]
        is_line = any(line.section == name for line in self._station.line)
        return 0 if is_line else self._rows.sections(filter(None, ends))

    def _signal(self, name: str) -> list[int]:
        station, signal = self._station, self._station.signals[name]
        announced = signal if signal.starts_routes else station.entry_of(station.line_of(signal))
        return [KINDS[signal.kind], self._numbers.signals.index(announced.name)]
