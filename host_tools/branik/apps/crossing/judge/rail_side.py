"""What drivers are told: an approach shows protected only while that is true."""

from collections.abc import Iterator

from branik.apps.crossing.judge.cause import Cause
from branik.apps.crossing.judge.causes import must_be_down
from branik.apps.crossing.judge.facts import Facts
from branik.apps.crossing.judge.invitations import told_to_stop
from branik.apps.crossing.judge.visits import Visit
from branik.apps.crossing.planning import LEAST_DELAYED_KMH, delay_s
from branik.apps.crossing.site import Track
from branik.base.recording import RIG_POLL_S
from branik.base.result import Violation
from branik.base.spans import Span, complement, first_from, intersect, subtract, widen

DROP_S = 0.2  # for `protected` to drop once it is no longer true
SPEED_WAIT_S = 0.4  # for a valid speed after the first damped head
SPEED_TOLERANCE = 0.10
RELEASE_S = 1.0  # from the crossing's release until the signal clears


def protected_is_true(seen: Facts, visits: list[Visit], causes: list[Cause]) -> Iterator[Violation]:
    faulty = complement(widen(seen.healthy, RIG_POLL_S, DROP_S)) + must_be_down(seen, causes)
    stopping = told_to_stop(seen)
    obstructed = widen(_obstructed(seen), -DROP_S, 0)
    for track in seen.site.track:
        for side in track.approaches_m():
            approaching, waiting = _strike_ins(seen, visits, track, side)
            # A train that a dependent signal lets go is known to the crossing, however it came there.
            approaching += _let_go(seen, visits, track, side)
            untrue = {
                "with no train that had struck in from that side": complement(widen(approaching, 0, DROP_S)),
                "during a fault": faulty,
                "while it was blocked": widen(seen.blocked(f"{track.name}.{side}"), -DROP_S, 0),
                "with an obstacle on the road": obstructed,
                "with the road not told to stop and no delay running": complement(
                    widen(stopping + waiting, 0, DROP_S)
                ),
            }
            shown = seen.in_run(seen.wire(f"protected.{track.name}.{side}"))
            for when, spans in untrue.items():
                for t, _ in intersect(shown, spans):
                    yield Violation(t, "protected", f"Approach {track.name}.{side} showed protected {when}.")
                shown = subtract(shown, spans)


def _let_go(seen: Facts, visits: list[Visit], track: Track, side: str) -> Iterator[Span]:
    """From when a train is in this approach while its signal is clear."""
    if seen.dependent_signal(f"{track.name}.{side}"):
        clear = seen.wire(f"signal.{track.name}.{side}.proceed")
        for visit in (visit for visit in visits if visit.track is track):
            for start, _ in intersect(clear, visit.in_approach(side))[:1]:
                yield start - RELEASE_S, visit.end_s


def _obstructed(seen: Facts) -> list[Span]:
    """When an obstacle is shut in, or keeps a pair from starting down after its pre-ring."""
    waiting = [pair for pair in seen.site.barrier_pairs() if pair.waits_for_obstacle]
    due = seen.when("barriers", "down") if waiting else []  # without a detector its contact is not read
    for pair in waiting:
        let_go = complement(seen.held_up(pair))
        due += [
            (start + pair.pre_ring_s + DROP_S, min(end, first_from(let_go, start))) for start, end in seen.lit
        ]
    return intersect(seen.injected("obstacle"), due)


def _strike_ins(seen: Facts, visits: list[Visit], track: Track, side: str) -> tuple[list[Span], list[Span]]:
    """When a train that struck in is in this approach, and when its lights may still be waiting."""
    inward = 1 if side == "left" else -1
    approaching, waiting = [], []
    for visit in (visit for visit in visits if visit.track is track):
        outer, inner, beyond, _ = visit.route.points_m[::inward]
        # In the overlap layout the approach's section reaches over the road.
        low_m, high_m = sorted((outer, beyond if track.layout == "overlap" else inner))
        moving_in = [(leg.start_s, leg.end_s) for leg in visit.motion.legs if leg.direction == inward]
        entries = intersect(visit.touches(outer), moving_in)
        for stay in visit.sensed_in(low_m, high_m):
            for entry in intersect(entries, [stay])[:1]:
                # A wheel that stood on the point before it moved has been touching it for longer.
                touch = next(span for span in visit.touches(outer) if span[1] > entry[0])
                approaching.append((touch[0] - RIG_POLL_S, stay[1]))
                longest_s = longest_delay_s(seen, visit, entry, abs(inner - outer))
                waiting.append((touch[0] - RIG_POLL_S, entry[0] + longest_s))
    # No controller can tell a disturbed outer head from a wheel on it.
    outer_points = [p for p in track.points() if p.place in ("outer", "branch") and p.position_m * inward < 0]
    for start, end in seen.head_faults(outer_points, "head_spike", "head_open", "head_short"):
        approaching.append((start, end))
        waiting.append((start, start + SPEED_WAIT_S))
    return approaching, waiting


def longest_delay_s(seen: Facts, visit: Visit, entry: Span, distance_m: float) -> float:
    if seen.site.delay_in(visit.approach(entry[0])) is None:
        return 0.0
    slowest_kmh, fastest_kmh = sorted(abs(visit.motion.speed_kmh(t)) for t in entry)
    if fastest_kmh * (1 + SPEED_TOLERANCE) < LEAST_DELAYED_KMH:
        return SPEED_WAIT_S
    measured_kmh = max(LEAST_DELAYED_KMH, slowest_kmh * (1 - SPEED_TOLERANCE))
    return SPEED_WAIT_S + delay_s(seen.site, distance_m, measured_kmh)
