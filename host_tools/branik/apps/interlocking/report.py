"""A station's run as one page: the verdict, a graph of the trains, a timing diagram and the events."""

from collections import defaultdict
from collections.abc import Iterator

from markupsafe import Markup

from branik.apps.interlocking import timeline
from branik.apps.interlocking.judge import RULES
from branik.apps.interlocking.judge.lights import MEANINGS, STOP
from branik.apps.interlocking.playing import StationResult
from branik.apps.interlocking.scenario import Scenario
from branik.apps.shared.looks import look_of
from branik.apps.shared.report import events_table, fault_lanes, report_page, violation_marks
from branik.web.axis import Axis
from branik.web.chart import Series, line_chart
from branik.web.colours import AMBER, BLUE, GREEN, GREY, PALE, RED, VIOLET
from branik.web.lanes import Lane, Look, lane_chart
from branik.web.page import section, tag

_GROUPS = {
    "signal": "Signals",
    "magnet": "Magnets",
    "point": "Points",
    "derailer": "Points",
    "section": "Sections",
    "direction": "Lines",
    "road": "Lines",
}
_LOOKS: dict[object, Look] = {
    "straight": Look(GREY, "straight", thin=True),
    "diverging": Look(BLUE, "diverging"),
    "on": Look(GREY, "on the rail", thin=True),
    "off": Look(BLUE, "off the rail"),
    "none": Look(VIOLET, "none"),
    "outward": Look(BLUE, "outward"),
    "inward": Look(GREY, "inward"),
    "open": Look(GREEN, "open", thin=True),
    "warning": Look(AMBER, "warning"),
    "closed": Look(RED, "closed"),
    "failed": Look(RED, "failed"),
}


def run_page(scenario: Scenario, result: StationResult) -> str:
    faults = ((f"{one.station} {one.kind} {one.target}".strip(), one.span) for one in scenario.fault)
    drawn = [*lanes(scenario, result), *fault_lanes(faults)]
    chart = lane_chart(drawn, Axis(0, scenario.duration_s), violation_marks(result))
    aside = "Only what changed is drawn, but for the relays. A thin line is the state of rest."
    body = [
        *_train_graphs(scenario, result),
        section("Timeline", chart, tag("p", aside, class_="aside")),
        section("Events", events_table(timeline.rows(scenario, result))),
    ]
    return report_page(
        timeline.title(scenario), scenario, result, [("Station", scenario.site.name)], body, RULES
    )


def _train_graphs(scenario: Scenario, result: StationResult) -> Iterator[Markup]:
    for where, station in scenario.stations().items():
        heads: dict[str, list[tuple[float, float]]] = defaultdict(list)
        for move in result.trains:
            if move.station == where:
                heads[move.train].append((move.t, move.head_m / 1000))
        if heads:
            series = [Series(name, points) for name, points in heads.items()]
            for signal in (one for one in station.signal if one.kind == "entry"):
                level = [(0, signal.km), (scenario.duration_s, signal.km)]
                series.append(Series(f"signal {signal.name}", level, dashed=True, colour=GREY))
            kms = [km for one in series for _, km in one.points]
            caption = (
                "Each train's head, at the moments when it passes a joint or a signal, stops or reverses."
            )
            span_km = (min(kms) - 0.02, max(kms) + 0.02)
            graph = line_chart(series, Axis(0, scenario.duration_s), "km", caption=caption, y_range=span_km)
            yield section(f"Trains at {where or station.name}", graph)


def _look(kind: str, value: object) -> Look | None:
    if kind == "signal":
        assert isinstance(value, int)
        if value in (STOP, 13):
            return Look(RED if value == STOP else AMBER, f"{value} {MEANINGS[value]}", thin=True)
        colour = GREEN if value in (4, 5, 14) else PALE if value == 16 else VIOLET if value < STOP else AMBER
        return Look(colour, f"{value} {MEANINGS[value]}")
    if kind == "magnet":
        return Look(RED if value == 2000 else AMBER, f"{value} Hz", thin=True) if value else None
    return _LOOKS[value] if kind in _GROUPS and kind != "section" else look_of(kind, value)[1]


def lanes(scenario: Scenario, result: StationResult) -> Iterator[Lane]:
    changes: dict[str, list[tuple[float, object]]] = defaultdict(list)
    for event in result.events:
        changes[event.signal].append((event.t, event.value))
    found = []
    for signal in scenario.signal_values():
        where, own = timeline.split(scenario, signal)
        kind = own.partition(".")[0]
        if kind == "healthy" or (len(changes[signal]) > 1 and kind not in ("motor", "key")):
            group = _GROUPS.get(kind, "Relays")
            looks = [(t, _look(kind, value)) for t, value in changes[signal]]
            found.append(
                (
                    where,
                    [*_GROUPS.values(), "Relays"].index(group),
                    Lane(f"{where} {group}".strip(), own, looks),
                )
            )
    return (lane for *_, lane in sorted(found, key=lambda row: row[:2]))
