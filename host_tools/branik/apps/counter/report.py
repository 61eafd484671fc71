"""A counter's run as one page: the verdict, each section's axles beside its relays, and the events."""

from collections.abc import Iterator

from branik.apps.counter.judge import RULES
from branik.apps.counter.motion import Wheels
from branik.apps.counter.scenario import Scenario
from branik.apps.counter.timeline import rows
from branik.apps.shared.looks import look_of
from branik.apps.shared.report import events_table, fault_lanes, report_page, violation_marks
from branik.base.result import Result
from branik.web.axis import Axis
from branik.web.colours import BLUE, GREEN, RED
from branik.web.lanes import Lane, Look, lane_chart
from branik.web.page import section

_ENERGISED = {"clear": Look(GREEN, "energised"), "occupied": Look(RED, "energised")}


def run_page(scenario: Scenario, result: Result) -> str:
    faults = fault_lanes((f"{one.kind} {one.target}", one.span) for one in scenario.fault)
    chart = lane_chart(
        [*_lanes(scenario, result), *faults], Axis(0, scenario.duration_s), violation_marks(result)
    )
    body = [section("Timeline", chart), section("Events", events_table(rows(scenario, result)))]
    site = scenario.site
    return report_page(scenario.title(site.name), scenario, result, [("Counter", site.name)], body, RULES)


def _lanes(scenario: Scenario, result: Result) -> Iterator[Lane]:
    wheels = Wheels(scenario)
    for one in scenario.site.section:
        axles = [edge for on, off in wheels.within(one) for edge in ((on, Look(BLUE, "axles")), (off, None))]
        yield Lane(one.name, "train", axles)
        for relay, look in _ENERGISED.items():
            changes = result.changes(f"{relay}.{one.name}")
            yield Lane(one.name, relay, [(t, look if is_on else None) for t, is_on in changes], "down")
    for signal in (*(f"healthy.{system}" for system in scenario.site.system_names()), "disturbance"):
        kind = signal.partition(".")[0]
        yield Lane("Relays", signal, [(t, look_of(kind, value)[1]) for t, value in result.changes(signal)])
