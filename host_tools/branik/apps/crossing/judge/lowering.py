"""Barriers do not come down on road users: lights lead them, and later pairs follow the first."""

import math
from collections.abc import Iterator

from branik.apps.crossing.judge import demands, invitations
from branik.apps.crossing.judge.cause import Cause
from branik.apps.crossing.judge.facts import SLACK_S, Facts
from branik.apps.crossing.judge.invitations import GLIMPSE_S, lasted_s
from branik.apps.crossing.judge.rail_side import SPEED_TOLERANCE
from branik.apps.crossing.judge.visits import Visit
from branik.apps.crossing.site import BarrierPair, Barriers
from branik.apps.shared.faults import WATCHDOG_S
from branik.base.recording import RIG_POLL_S
from branik.base.result import Violation
from branik.base.spans import Span, complement, containing, first_from, intersect, merge, subtract, widen
from branik.device.board_parts import registers

PRE_RING_TOLERANCE_S = 0.02
LAG_TOLERANCE_S = 0.1  # either system may be the first to let go, and may pause as it does
CLOCK_ERROR = 200e-6


def barriers_wait_for_the_pre_ring(
    seen: Facts, visits: list[Visit], causes: list[Cause]
) -> Iterator[Violation]:
    if not (barriers := seen.site.barriers):
        return
    ringing = subtract(invitations.told_to_stop(seen), invitations.risings(seen))
    may_hurry = _may_hurry(seen, barriers, visits, causes)
    first_let_go = complement(seen.held_up(barriers.pairs()[0]))
    reds_open = [span for lamp in seen.site.road_signals.lamps() if lamp.is_red for span in seen.broken(lamp)]
    for pair in barriers.pairs():
        unlit = widen(seen.no_light_possible(), 0, pair.pre_ring_s)
        for t in _starts_down_s(seen, pair):
            closing_s = t - lasted_s(first_let_go, t)
            if containing(unlit, t) or containing(may_hurry, closing_s):
                continue
            needed_s = pair.pre_ring_s * (1 - CLOCK_ERROR) - PRE_RING_TOLERANCE_S
            if containing(widen(reds_open, 0, pair.pre_ring_s), t):
                needed_s -= seen.flash_period_s / 2  # the first flash may be the second half of a period
            if (had_s := lasted_s(ringing, t)) < needed_s:
                message = f"{_named(pair)} started down {had_s:.2f} s after road users were last invited on."
                yield Violation(t, "pre-ring", message)


def later_pairs_keep_their_lag(seen: Facts) -> Iterator[Violation]:
    """A vehicle that has just passed under the first pair needs that time to get out."""
    pairs = seen.site.barrier_pairs()
    for pair in pairs[1:]:
        lag_s, first_let_go = pair.pre_ring_s - pairs[0].pre_ring_s, complement(seen.held_up(pairs[0]))
        for t in _starts_down_s(seen, pair):
            had_s = lasted_s(first_let_go, t)
            if had_s < lag_s * (1 - CLOCK_ERROR) - LAG_TOLERANCE_S:
                message = f"{_named(pair)} started down {had_s:.2f} s after the first pair, not {lag_s:g} s."
                yield Violation(t, "exit-lag", message)


def _named(pair: BarrierPair) -> str:
    return f"Barriers {' and '.join(pair.booms)}"


def _starts_down_s(seen: Facts, pair: BarrierPair) -> list[float]:
    """When two running systems let go of a pair that was up, or on its way there."""
    unwilled = widen(seen.either_out(), RIG_POLL_S, WATCHDOG_S)
    unwilled = merge(unwilled + widen(_hold_is_cut(seen, pair), RIG_POLL_S, 3 * RIG_POLL_S))
    down = intersect(*(seen.wire(f"barrier.{boom}.down") for boom in pair.booms))
    return [
        t
        for held_s, t in seen.held_up(pair)
        if t <= seen.end_s
        and (held_s == 0 or t - held_s > GLIMPSE_S)
        and not (containing(unwilled, t) or containing(down, t))
    ]


def _hold_is_cut(seen: Facts, pair: BarrierPair) -> list[Span]:
    """Barriers fall when their holding circuit opens, whatever the lights show."""
    spans = seen.failed_lines([pair.hold], "output_low", "relay_open")
    for register, (chain, lines) in registers().items():
        if chain == "outputs" and pair.hold in lines:
            spans += seen.failed_lines([register], "register_low")
    return spans


def _may_hurry(seen: Facts, barriers: Barriers, visits: list[Visit], causes: list[Cause]) -> list[Span]:
    """When the first pair may start down with no whole pre-ring: only in closing again, never from rest."""
    risings = invitations.risings(seen)
    invited = merge(risings + subtract(seen.warning, invitations.told_to_stop(seen)))
    again = [(first_from(invited, start), end) for start, end in seen.warning]
    lead_s = barriers.closing_s() - barriers.pre_ring_s + barriers.reserve_s + SLACK_S
    near = widen(demands.of_doubts(seen, visits, causes), 0, SLACK_S)
    for visit, spans in demands.of_trains(seen, visits):
        coming = intersect(widen(spans, 0, SLACK_S), [(_soonest_arrival_s(seen, visit) - lead_s, math.inf)])
        near += subtract(coming, demands.kept_by_signal(seen, visit, visits))
    falls = widen(risings, 0, GLIMPSE_S) if barriers.on_new_demand == "fall" else []
    return merge(intersect(again, near) + falls)


def _soonest_arrival_s(seen: Facts, visit: Visit) -> float:
    """As far as a controller can know: at full speed from each point that the train has reached."""
    if visit.put_on:
        return 0
    margin = seen.site.speed_delay.speed_margin + SPEED_TOLERANCE if seen.site.speed_delay else 0
    top_kmh = max(seen.site.line_speed_kmh, abs(visit.motion.speed_kmh(visit.start_s)) * (1 + margin))
    return min(
        first_from(visit.touches(point.position_m), 0)
        + visit.track.to_road_m(point.position_m) / top_kmh * 3.6
        for point in visit.route.points
    )
