"""On-board runs as one page: the verdict, speed graphs, a timing diagram and the events."""

from collections.abc import Iterator, Sequence

from markupsafe import Markup

from branik.apps.autostop import judge, loop, timeline
from branik.apps.autostop.braking import DRIVERS
from branik.apps.autostop.loop import Played
from branik.apps.autostop.scenario import OF_THE_CROSSING
from branik.apps.autostop.station_stop import StationOutcome
from branik.apps.crossing import judge as crossing_judge
from branik.apps.interlocking import judge as station_judge
from branik.apps.interlocking import report as station_report
from branik.apps.shared.looks import lane_of, look_of
from branik.apps.shared.report import events_table, fault_lanes, report_page
from branik.web.axis import Axis
from branik.web.chart import Series, line_chart
from branik.web.colours import AMBER, BLUE, GREEN, GREY, RED
from branik.web.lanes import Lane, Look, lane_chart
from branik.web.page import section, table

_POINTS = 400
_LOOKS: dict[str, dict[object, Look]] = {
    "brake": {True: Look(RED, "forced"), False: Look(GREEN, "off", thin=True)},
    "standstill": {True: Look(BLUE, "stands")},
    "check_lamp": {True: Look(AMBER, "checking")},
    "brake_lamp": {True: Look(RED, "on")},
    "regime_lamp": {True: Look(BLUE, "on", thin=True)},
    "speed_relay": {True: Look(GREY, "up", thin=True)},
}


def look(signal: str, value: object) -> Look | None:
    kind = signal.partition(".")[0]
    return _LOOKS[kind].get(value) if kind in _LOOKS else look_of(signal, value)[1]


def runs_page(runs: list[Played], notes: Sequence[str]) -> str:
    scenario = runs[0].scenario
    rules = judge.RULES | (loop.RULES | crossing_judge.RULES if scenario.crossing else {})
    rules |= station_judge.RULES if scenario.station else {}
    about = [("Vehicle", scenario.vehicle.name), ("Regime", scenario.regime)]
    body = [*(_stops(runs) if scenario.loop else ()), *(part for run in runs for part in _run(run))]
    return report_page(timeline.title(runs[0]), scenario, timeline.together(runs, notes), about, body, rules)


def _times_s(run: Played) -> list[float]:
    return [run.trace.end_s * step / _POINTS for step in range(_POINTS + 1)]


def _landmarks(run: Played) -> tuple[float, str, dict[str, float]]:
    """How far the train must run to the graph's zero, what that is, and the lines to draw beyond it."""
    if run.at_the_crossing:
        planned = run.at_the_crossing[0]
        road_m = abs(planned.train[0].start_m) - planned.site.road_width_m / 2
        return road_m, "the road's near edge", {"the road": 0}
    assert isinstance(run.outcome, StationOutcome)
    if not (halt := run.outcome.halt):
        return 0, "the start", {}
    start_m = run.scenario.at_the_station().train[0].start_m or 0
    lines = {halt.name: 0.0} | ({"the overlap's end": halt.overlap_m} if halt.overlap_m else {})
    return abs(halt.km * 1000 - start_m), halt.name, lines


def _stops(runs: list[Played]) -> Iterator[Markup]:
    series, cells = [], []
    marks: dict[tuple[float, float], None] = {}
    zero_m, zero, lines = _landmarks(runs[0])
    for run in runs:
        assert run.outcome
        movement = run.trace.movement
        points = [(movement.distance_m(t) - zero_m, movement.speed_kmh(t)) for t in _times_s(run)]
        series.append(Series(f"driver {DRIVERS[run.outcome.driver]}", points))
        cells.append(timeline.stop_cells(run.outcome))
        marks |= {
            (round(movement.distance_m(one.t) - zero_m), one.speed_kmh): None for one in run.outcome.magnets
        }
    top_kmh = max(kmh for one in series for _, kmh in one.points)
    series.append(Series("magnets", list(marks), dots=True, colour=AMBER))
    for (name, at_m), colour in zip(lines.items(), (RED, GREY), strict=False):
        series.append(Series(name, [(at_m, 0), (at_m, top_kmh)], dashed=True, colour=colour))
    graph = line_chart(series, f"m from {zero}", "km/h")
    yield section("Where the train stops", table(timeline.STOP_HEADINGS, cells), graph)


def _lanes(run: Played) -> Iterator[Lane]:
    dips = [(dip.hz, dip.t, dip.t + dip.dip_ms / 1000) for dip in run.trace.dips]
    for hz in sorted({hz for hz, _, _ in dips}):
        edges = [edge for own, a, b in dips if own == hz for edge in ((a, Look(AMBER, "dip")), (b, None))]
        yield Lane("Magnets", f"{hz} Hz", sorted(edges, key=lambda edge: edge[0]))
    for button, spans in run.trace.presses.items():
        yield Lane(
            "Driver", button, [edge for a, b in spans for edge in ((a, Look(BLUE, "held")), (b, None))]
        )
    for name in run.scenario.signal_values():
        changes = run.result.changes(name)
        if name.startswith(OF_THE_CROSSING):
            theirs = lane_of(name.removeprefix(OF_THE_CROSSING), changes)
            yield Lane("Crossing", theirs.name, theirs.changes)
        elif not name.startswith("magnet."):
            yield Lane("Autostop", name, [(t, look(name, value)) for t, value in changes])
    if run.at_the_station:
        yield from station_report.lanes(*run.at_the_station)
    yield from fault_lanes((f"{one.kind} {one.target}", one.span) for one in run.scenario.fault)


def _run(run: Played) -> Iterator[Markup]:
    whose = f": the driver {DRIVERS[run.outcome.driver]}" if run.outcome else ""
    trace, times_s = run.trace, _times_s(run)
    axis = Axis(0, trace.end_s)
    if not run.outcome:
        regime = run.scenario.vehicle.regime[run.scenario.regime - 1]
        limits = (("1000", regime.limit_1000_kmh), ("500", regime.limit_500_kmh))
        series = [Series("speed", [(t, trace.movement.speed_kmh(t)) for t in times_s])]
        series += [
            Series(f"{hz} Hz limit", [(0, kmh), (trace.end_s, kmh)], dashed=True) for hz, kmh in limits
        ]
        pipe = [Series("brake pipe", [(t, trace.pressure_bar(t)) for t in times_s])]
        yield section("Speed", line_chart(series, axis, "km/h"), line_chart(pipe, axis, "bar", height=160))
    marks = [(violation.t, "!") for violation in run.result.violations]
    yield section(f"Timeline{whose}", lane_chart(list(_lanes(run)), axis, marks))
    yield section(f"Events{whose}", events_table(timeline.rows(run)))
