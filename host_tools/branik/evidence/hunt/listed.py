"""Hazards that the manual lists as remaining, and one effect of the hunt's short times.

The judge fails such a run, and the hunt only counts it. Each rule names the act that makes the hazard,
and covers only what that act can explain.
"""

import math
from collections.abc import Iterator
from functools import reduce
from itertools import chain

from branik.apps.crossing.faults import DARK_LAMP_EXTRA_S, LIT_LAMP_DEADLINE_S
from branik.apps.crossing.judge.visits import Visit, find_visits
from branik.apps.crossing.scenario import Scenario
from branik.apps.interlocking.scenario import Scenario as StationScenario
from branik.base.result import Violation
from branik.base.spans import Span, containing, first_from, intersect, merge, subtract, widen
from branik.base.systems import BUSES

# What an unknown train can break.
_OF_A_TRAIN = ("warning-time", "barriers-down", "protected", "release", "panel")
_OF_A_DISTURBED_SECTION = ("needless-closure", "pre-ring")
_OF_DARK_LAMPS = ("warning-time", "protected", "release", "pre-ring")


def crossing_hazard(scenario: Scenario, violation: Violation) -> str:
    return next(chain(_of_failures(scenario, violation), _of_trains(scenario, violation)), "")


def _of_failures(scenario: Scenario, violation: Violation) -> Iterator[str]:
    site, t, rule = scenario.site, violation.t, violation.rule
    deadlines_s = {
        ("yellow",): site.road_signals.lamp_test_s + DARK_LAMP_EXTRA_S,
        ("red", "left", "right"): LIT_LAMP_DEADLINE_S,
    }
    for lights, deadline_s in deadlines_s.items() if rule in _OF_DARK_LAMPS else ():
        lamps = [lamp.name for lamp in site.road_signals.lamps() if lamp.light in lights]
        dark = reduce(intersect, (_failed(scenario, ("lamp_open",), lamp) for lamp in lamps), [(0.0, t)])
        if lamps and any(t - site.warning_s < start + deadline_s for start, _ in dark):
            yield "Every yellow or every red has failed, and is not yet due to be found"
    begun = [fault for fault in scenario.fault if fault.at_s <= t]
    is_stuck = any(fault.kind == "button_stuck" or fault.target.startswith("key.") for fault in begun)
    if is_stuck and rule in ("needless-closure", "false-fault"):
        yield "A stuck key or button closes the road, as if it had been worked"
    unheard = intersect(*(_failed(scenario, ("can_cut",), bus) for bus in BUSES))
    moved = _failed(scenario, ("barrier_pushed", "barrier_contacts", "contact_open", "contact_closed"))
    if rule in ("pre-ring", "exit-lag") and containing(widen(intersect(unheard, moved), 0, 0.3), t):
        yield "A boom seems to fall while the systems cannot hear each other, as if one had died"
    shorts = {
        own.target for own in begun if own.kind == "block_wires_shorted" and t <= (own.until_s or t) + 1
    }
    if rule == "release" and len(shorts) > 1:
        yield "Two shorts in the block's line bypass both fault relays"


def _of_trains(scenario: Scenario, violation: Violation) -> Iterator[str]:
    site, t, rule = scenario.site, violation.t, violation.rule
    visits = [visit for visit in find_visits(scenario) if visit.start_s <= t]
    if rule in _OF_A_DISTURBED_SECTION and any(_stands_on_a_point(visit, t) for visit in visits):
        yield "A wheel halts on a point faster than a real one can, and disturbs its sections"
    if "with no train that had struck in" in violation.message and _counts_a_false_axle(scenario, visits, t):
        yield "A head's failure counts an axle in, or keeps one from being counted out"
    there = [visit for visit in visits if t <= visit.end_s + 1 and rule in _OF_A_TRAIN]
    if any(own.put_on and own is not visit and own.track is visit.track for own in visits for visit in there):
        yield "A vehicle that was put on the track uses up the count of a train"
    for visit in there:
        is_uncounted = visit.put_on or any(turned_s < t for turned_s in visit.reversals_s())
        is_partly_outside = visit.put_on and max(map(abs, visit.motion.extent_m(0))) > visit.track.points_m[3]
        is_followed = any(other is not visit and other.track is visit.track for other in there)
        if "protected" in violation.message and (is_partly_outside or (is_uncounted and is_followed)):
            yield "Axles strike in behind a vehicle that was put on the track, or has reversed"
        if visit.put_on and site.rail_side.dependent_signal and rule in _OF_A_TRAIN[:2]:
            yield "A signal is clear for a vehicle that was put on the track before it"
        crossed_s = first_from(visit.on_road(), 0)
        blocks = (
            key for key in scenario.command if key.do in ("block", "panel_block") and key.at_s < crossed_s
        )
        is_back = any(crossed_s < turned_s < t for turned_s in visit.reversals_s())
        if (
            site.hold_until_clear
            and is_back
            and any(key.target in ("all", visit.track.name, visit.approach(t)) for key in blocks)
        ):
            yield "A train comes back through an approach that was blocked before it crossed into it"
        if "passed its signal at stop" in violation.message:
            yield from _overruns(scenario, visit, t)
        # The judge gives one lapse for a whole stay on the road, and may have excused its beginning.
        may_be_excused = is_uncounted or site.rail_side.dependent_signal or site.auto_off_s
        stay = containing(visit.on_road(), t) if may_be_excused and rule in _OF_A_TRAIN[:2] else None
        yield from _unknown(scenario, visit, stay[1] if stay else t)


def _counts_a_false_axle(scenario: Scenario, visits: list[Visit], t: float) -> bool:
    """A head that reads a lawful level falsely while the other is damped, by a wheel or by interference."""
    for point in scenario.site.points():
        high, low = (_failed(scenario, ("head_spike", "head_stuck"), f"{point.name}.{h}") for h in "HL")
        wheels = [
            span
            for visit in visits
            if point in visit.route.points
            for span in visit.touches(point.position_m)
        ]
        if intersect(intersect(high, low + wheels) + intersect(low, wheels), [(0, t)]):
            return True
    return False


def _overruns(scenario: Scenario, visit: Visit, t: float) -> Iterator[str]:
    """Why a train that has passed a station's signal at stop was shown protected, and then held again."""
    site = scenario.site
    withdrawn_s = [key.at_s for key in scenario.command if key.do == "release_route" and key.at_s < t]
    for signal in (signal for signal in site.rail_side.dependent_signal if signal.by != "block"):
        beyond = visit.motion.over(*sorted((signal.position_m, 0)))
        if any(start + site.crawl_s(signal.run_m(site)) < t <= end + 1 for start, end in beyond):
            yield "A train stands beyond its signal, unseen, for longer than the safe wait"
        ahead = (
            own for own in visit.route.points if (own.position_m - signal.position_m) * signal.inward > 0
        )
        seen_s = min(first_from(visit.touches(point.position_m), 0) for point in ahead)
        if any(containing(beyond, at_s) and at_s < seen_s for at_s in withdrawn_s):
            yield "A train has passed its signal at stop, unseen, when its route is taken back"


def _stands_on_a_point(visit: Visit, t: float) -> bool:
    """Or turns there, from or to over 45 km/h, which the firmware takes for interference."""
    legs = (leg for leg in visit.motion.legs if leg.start_s < t and leg.start_ms != leg.end_ms)
    jerks = [(leg.start_s, leg.end_s) for leg in legs if max(abs(leg.start_ms), abs(leg.end_ms)) > 12.5]
    return any(intersect(visit.touches(point.position_m), jerks) for point in visit.route.points)


def _unknown(scenario: Scenario, visit: Visit, t: float) -> Iterator[str]:
    """Why the crossing cannot know of this train by then."""
    stay = [(visit.start_s, t)]
    passes = {point.name: intersect(visit.touches(point.position_m), stay) for point in visit.route.points}
    dead = {
        name: [_failed(scenario, ("head_stuck", "head_open", "head_short"), f"{name}.{h}") for h in "HL"]
        for name in passes
    }
    if any(intersect(intersect(*dead[name]), passes[name]) for name in passes):
        yield "Both heads of a point are dead as a train passes"
    for name, spans in passes.items():
        spoilt = [
            span for h in "HL" for span in _failed(scenario, ("head_spike", "head_stuck"), f"{name}.{h}")
        ]
        if any(containing(intersect(spoilt, spans), turned_s) for turned_s in visit.reversals_s()):
            yield "A train reverses on a point at which a head is stuck, and is seen only at the next"
    still = subtract(stay, (span for spans in passes.values() for span in spans))
    timed_out = [span for span in still if span[1] - span[0] >= (scenario.site.auto_off_s or math.inf)]
    if intersect(timed_out, _failed(scenario, ("head_stuck",))):
        yield "The automatic switch-off runs out while a head stays at idle, which nothing shows"
    is_uncounted = any(intersect(dead[name][0] + dead[name][1], passes[name]) for name in passes)
    is_uncounted |= bool(intersect(_failed(scenario, ("power_off",)), [(visit.start_s - 0.5, t)]))
    for key in scenario.command:
        if not intersect([(key.at_s, key.done_s())], stay):
            continue
        if key.do in ("reset_section_forced", "basic_state"):
            yield "A forced reset forgets a train"
        elif key.do.startswith("reset_section") and is_uncounted:
            yield "A reset knows nothing of a train that came while a head was dead or the power was off"
        elif key.do.startswith("reset_section") and any(
            left_s < key.done_s() and turned_s > left_s
            for _, left_s in visit.on_road()
            for turned_s in visit.reversals_s()
        ):
            yield "A reset forgets a leaving train, which then comes back"


def _failed(scenario: Scenario, kinds: tuple[str, ...], target: str | None = None) -> list[Span]:
    own = (fault for fault in scenario.fault if fault.kind in kinds and target in (None, fault.target))
    return merge((fault.at_s, fault.until_s or scenario.duration_s) for fault in own)


def station_hazard(scenario: StationScenario, violation: Violation) -> str:
    present = [
        fault for fault in scenario.fault if fault.at_s <= violation.t <= (fault.until_s or math.inf) + 1
    ]
    for stuck in (fault for fault in present if fault.kind == "lamp_stuck_on"):
        signal = stuck.target.partition(".")[0]
        if any(
            f is not stuck and (f.kind == "power_off" or f.target.startswith(f"{signal}.")) for f in present
        ):
            return "A lamp is stuck on in a signal that has another failure"
    return ""
