"""Why no controller could have protected a train. An excuse is as narrow as its cause, and ends with it."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from branik.apps.crossing.faults import BARRIER_DEADLINE_S, DARK_LAMP_EXTRA_S
from branik.apps.crossing.judge import waiting
from branik.apps.crossing.judge.cause import Cause
from branik.apps.crossing.judge.dependence import TOLD_S, link_out, signal_passed
from branik.apps.crossing.judge.facts import ALWAYS, SLACK_S, Facts
from branik.apps.crossing.judge.rail_side import DROP_S
from branik.apps.crossing.judge.visits import Visit
from branik.apps.crossing.site import BarrierPair, Point
from branik.apps.crossing.site.rail_side import DependentSignal
from branik.apps.shared.scenario import KEY_S
from branik.base.recording import RIG_POLL_S
from branik.base.spans import Span, complement, containing, first_from, intersect, merge, subtract, widen

BRAKING_MS2 = 0.7


@dataclass(frozen=True)
class Excuse:
    """Why no controller could have protected a train, and from when it had to tell the driver so."""

    reason: str
    not_protected_by_s: float
    from_s: float = -math.inf
    until_s: float = math.inf  # from here on the train is owed its protection again


def for_lights(seen: Facts, unseen: list[Excuse]) -> Iterator[Excuse]:
    lamp_s = seen.site.road_signals.lamp_test_s + DARK_LAMP_EXTRA_S
    for start, end in seen.no_light_possible():
        deadline_s = DROP_S if containing(seen.either_out(), start) else lamp_s
        # The last flash ends early if the next was to come from a lamp or a system that was lost just before.
        lost = seen.either_out() + seen.injected("lamp_open")
        from_s = first_from(merge(lost), start - seen.flash_period_s) - RIG_POLL_S
        yield Excuse("no lamp could be lit", start + deadline_s + RIG_POLL_S, min(from_s, start), end)
    yield from unseen


def for_boom(
    seen: Facts, boom: str, arrival_s: float, causes: list[Cause], unseen: list[Excuse]
) -> Iterator[Excuse]:
    for cause in (cause for cause in causes if cause.boom == boom):
        told_s = cause.start_s + BARRIER_DEADLINE_S + DROP_S
        yield Excuse(
            f"the cause was {cause.what}", told_s, cause.start_s - RIG_POLL_S, cause.end_s + cause.settle_s
        )
    pair = seen.pair_of[boom]
    # Once the train is seen, the barriers may finish rising, and then close in the normal order.
    closing_s = max(own.raise_s[1] for own in seen.pair_of.values()) + pair.pre_ring_s + pair.lower_s[1]
    yield from (replace(excuse, until_s=excuse.until_s + closing_s + SLACK_S) for excuse in unseen)
    yield from _obstacles(seen, pair, arrival_s)


def _obstacles(seen: Facts, pair: BarrierPair, arrival_s: float) -> Iterator[Excuse]:
    """One that kept this pair, or an earlier one, from starting down."""
    barriers = seen.site.barriers
    if barriers is None or not pair.waits_for_obstacle:
        return
    lag_s = pair.pre_ring_s - barriers.pre_ring_s if barriers.obstacle_holds == "all" else 0
    for start, end in intersect(seen.injected("obstacle"), seen.held_up(pair)):
        if start <= arrival_s or not intersect(complement(seen.held_up(pair)), [(arrival_s, start)]):
            told_s = max(start, arrival_s - pair.lower_s[1]) + DROP_S
            yield Excuse("an obstacle held it up", told_s, start, end + lag_s + pair.lower_s[1] + DROP_S)


def unseen_train(seen: Facts, visits: list[Visit], visit: Visit, arrival_s: float) -> list[Excuse]:
    """What kept the controller from switching on for this arrival at the road, and until when."""
    unnoticed = [*_put_on(visit), *_reversed(seen, visit, arrival_s)]
    excuses = [
        *unnoticed,
        *_passed_at_stop(seen, visits, visit, arrival_s),
        *_blocked(seen, visit, unnoticed[-1].until_s if unnoticed else visit.start_s, arrival_s),
    ]
    switched_off = list(_switched_off(seen, visits, visit, arrival_s))
    # A signal that let the train go has answered for all that came before.
    passed_s, was_clear = signal_passed(seen, visit, arrival_s) or (-math.inf, False)
    return [
        replace(
            excuse,
            # A warning is owed from before the train's own act. A switch-off excuses only what follows.
            from_s=excuse.from_s if excuse in switched_off else -math.inf,
            until_s=min(excuse.until_s, arrival_s) + DROP_S,
        )
        for excuse in switched_off[::-1] + excuses  # the driver is told of the latest cause
        if not (was_clear and excuse.from_s < passed_s)
    ]


def _seen_again_s(visit: Visit, points: Iterable[Point], after_s: float) -> float:
    return min((first_from(visit.passes(point.position_m), after_s) for point in points), default=math.inf)


def _put_on(visit: Visit) -> Iterator[Excuse]:
    """Until a wheel passes a point. Axles that follow it in at the outer one hide it as far as a repeater."""
    if not visit.put_on:
        return
    low_m, high_m = visit.motion.extent_m(0)
    is_inside = visit.route.points_m[0] < low_m and high_m < visit.route.points_m[3]
    points = (point for point in visit.route.points if is_inside or point.place in ("inner", "repeater"))
    yield Excuse("the train was put on the track between points", DROP_S, 0, _seen_again_s(visit, points, 0))


def _reversed(seen: Facts, visit: Visit, arrival_s: float) -> Iterator[Excuse]:
    """Only a train that was leaving: until it passes a point, or its leaving time-out ends."""
    stays = [stay for stay in visit.on_road() if stay[1] <= arrival_s]
    if not stays or seen.site.hold_until_clear:
        return
    (came_s, left_s), side = stays[-1], visit.side(arrival_s)
    if visit.side(came_s) != side or came_s == 0:
        turned_s = min(t for t in visit.reversals_s() if t >= left_s)
        timed_out_s = left_s + seen.site.leaving_time_s(visit.track.approaches_m()[side]) + SLACK_S
        until_s = min(_seen_again_s(visit, visit.route.points, turned_s), timed_out_s)
        yield Excuse("the train had reversed between points", turned_s + DROP_S, turned_s, until_s)


def _passed_at_stop(seen: Facts, visits: list[Visit], visit: Visit, arrival_s: float) -> Iterator[Excuse]:
    """Until a point beyond it sees the train. One put back in the driver's face excuses nothing."""
    passed_s, was_clear = signal_passed(seen, visit, arrival_s) or (0, True)
    if was_clear or not (signal := seen.dependent_signal(visit.approach(arrival_s))):
        return
    put_back_s = _put_back_s(seen, visits, visit, signal, passed_s)
    if put_back_s is not None and not _could_stop(visit, put_back_s, passed_s):
        return
    ahead_m = min(map(abs, visit.motion.extent_m(passed_s)))
    beyond = (point for point in visit.route.points if abs(point.position_m) <= ahead_m)
    unlinked = [(start, end) for start, end in link_out(seen) if end - max(start, passed_s) > TOLD_S]
    until_s = min(_seen_again_s(visit, beyond, passed_s), first_from(unlinked, passed_s) + TOLD_S)
    yield Excuse("the train had passed its signal at stop", passed_s + DROP_S, passed_s, until_s)


def _put_back_s(
    seen: Facts, visits: list[Visit], visit: Visit, signal: DependentSignal, passed_s: float
) -> float | None:
    """When the driver last saw it clear. Before the strike-in, only a route's signal with no train ahead."""
    ends_s = (end for _, end in intersect(seen.wire(f"signal.{signal.approach}.proceed"), [(0, passed_s)]))
    ahead = (
        span for other in visits if other.track is visit.track for span in other.in_approach(signal.side)
    )
    for_another = intersect(ahead, waiting.asked_for(seen, signal)) if signal.by != "block" else ALWAYS
    return max((t for t in ends_s if t > visit.start_s or not containing(for_another, t)), default=None)


def _could_stop(visit: Visit, from_s: float, by_s: float) -> bool:
    has_stood = any(leg.end_ms == 0 and from_s <= leg.end_s <= by_s for leg in visit.motion.legs)
    return has_stood or by_s - from_s >= abs(visit.motion.speed_kmh(from_s)) / 3.6 / BRAKING_MS2


def _blocked(seen: Facts, visit: Visit, noticed_s: float, arrival_s: float) -> Iterator[Excuse]:
    """Only a block that an operator had set before the train was noticed, and until it is lifted."""
    for start, end in seen.blocked(visit.approach(arrival_s)):
        if start - KEY_S <= min(noticed_s, arrival_s) < end + KEY_S + DROP_S:
            yield Excuse("its approach was blocked", start + DROP_S, start, end + SLACK_S)


def _switched_off(seen: Facts, visits: list[Visit], visit: Visit, arrival_s: float) -> Iterator[Excuse]:
    """Only after the whole time, in which the approach's points could see and saw nothing."""
    if (auto_off_s := seen.site.auto_off_s) is None:
        return
    side = visit.side(arrival_s)
    busy = waiting.signs_of_life(seen, visits, waiting.points_of(visit.track, side)) + visit.on_road()
    unsure = widen(seen.rail_side_faults(), 0, TOLD_S)
    pauses = subtract(waiting.timer_pauses(seen, visits, visit.track, side), unsure)
    for still_s, moved_s in subtract([(visit.start_s, arrival_s)], busy):
        # The timer stands during a pause, and goes on after it.
        running = subtract([(still_s, moved_s)], pauses)
        due_s = _after_s(running, auto_off_s - SLACK_S)
        if lit := intersect(seen.warning, [(due_s, moved_s)]):
            until_s = _seen_again_s(visit, visit.route.points, moved_s)
            yield Excuse("the crossing had switched off by itself", lit[0][1] + DROP_S, due_s, until_s)


def _after_s(running: list[Span], duration_s: float) -> float:
    """When a timer that runs only during these spans has run for this long."""
    for start, end in running:
        if duration_s < end - start:
            return start + duration_s
        duration_s -= end - start
    return math.inf
