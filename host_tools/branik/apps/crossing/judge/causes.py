"""Which of a scenario's faults may drop the fault relays, which must, and by when."""

import math
from collections.abc import Iterator
from functools import reduce

from branik.apps.crossing import faults as kinds
from branik.apps.crossing.judge.cause import RESET_ANSWER_S, Cause, due_s
from branik.apps.crossing.judge.dependence import rail_side_causes
from branik.apps.crossing.judge.facts import BOOT_S, Facts
from branik.apps.crossing.judge.lamp_causes import circuit_causes, lamp_causes
from branik.apps.crossing.motion import head_pulses
from branik.apps.crossing.site import BarrierPair
from branik.apps.shared.faults import HARMLESS_PAUSE_S, PARTNER_DEADLINE_S
from branik.apps.shared.scenario import KEY_S
from branik.base.recording import RIG_POLL_S
from branik.base.spans import Span, complement, containing, first_from, intersect, merge, subtract, widen
from branik.base.systems import BUSES, SYSTEMS
from branik.bench.faults import BUS_USELESS, SAMPLER_FAULTS

LEAST_HEAD_FAULT_S = 0.075  # 100 ms, less the cycle in which the firmware sees it
BRIEF_HEAD_FAULT_S = 0.15  # and plus that cycle and a pause
# A system times a boom from when it hears its partner, so this near a limit it may decide either way.
TRAVEL_DOUBT_S = 0.1
FAST_DOUBT_S = 0.3


def find_causes(seen: Facts) -> list[Cause]:
    causes = [*_systems(seen), *_link(seen), *_heads(seen), *_simulated(seen), *_boards(seen)]
    causes += _resets_under_wheels(seen)
    causes += [*lamp_causes(seen), *circuit_causes(seen), *rail_side_causes(seen)]
    for boom, pair in seen.pair_of.items():
        causes += _boom_faults(seen, boom)
        causes += [*_travels(seen, pair, boom, "up"), *_travels(seen, pair, boom, "down")]
    for pair in seen.site.barrier_pairs():
        causes += _bridged_holds(seen, pair)
    return sorted(causes, key=lambda cause: cause.start_s)


def must_be_down(seen: Facts, causes: list[Cause]) -> list[Span]:
    return merge(cause.must_hold(seen) for cause in causes)


def _systems(seen: Facts) -> Iterator[Cause]:
    for system in SYSTEMS:
        for span in seen.out_of_action[system]:
            by_s = due_s(span, PARTNER_DEADLINE_S)
            yield Cause(f"the loss of system {system}", *span, by_s, BOOT_S, loses_counts=True)
        for span in seen.injected(*SAMPLER_FAULTS, target=system):
            by_s = due_s(span, kinds.SAMPLER_DEADLINE_S)
            what = f"the sampler fault of system {system}"
            yield Cause(what, *span, by_s, kinds.SAMPLER_DEADLINE_S, loses_counts=True)
        # It stays hidden until the output is asked to drop, so it has no deadline of its own.
        for span in seen.injected("output_stuck", target=system):
            yield Cause(f"the stuck output of system {system}", *span, math.inf, kinds.HEAD_DEADLINE_S)


def _boards(seen: Facts) -> Iterator[Cause]:
    for fault, effect in seen.board_faults:
        if effect.deadline_s is not None:
            span = (fault.at_s, fault.until_s or math.inf)
            by_s = due_s(span, effect.deadline_s)
            what = f"{fault.kind} on {fault.target}"
            yield Cause(what, *span, by_s, math.inf if effect.cripples else kinds.LIT_LAMP_DEADLINE_S)


def _link(seen: Facts) -> Iterator[Cause]:
    useless = (seen.injected(*BUS_USELESS, target=bus) for bus in BUSES)
    for span in reduce(intersect, useless):
        if span[1] - span[0] > HARMLESS_PAUSE_S:
            by_s = due_s(span, PARTNER_DEADLINE_S)
            yield Cause("the loss of both buses", *span, by_s, 1.0)


def _heads(seen: Facts) -> Iterator[Cause]:
    for head in seen.site.heads():
        for span in seen.injected("head_open", "head_short", target=head):
            if span[1] - span[0] >= LEAST_HEAD_FAULT_S:
                by_s = due_s(span, kinds.HEAD_DEADLINE_S)
                # One system alone may find so short a break, and then alone distrusts its counts.
                what, is_brief = f"the broken loop of head {head}", span[1] - span[0] < BRIEF_HEAD_FAULT_S
                yield Cause(what, *span, by_s, kinds.HEAD_DEADLINE_S, loses_counts=is_brief)


def _simulated(seen: Facts) -> Iterator[Cause]:
    for key in seen.commands("simulate_fault"):
        deadline_s = kinds.HEAD_DEADLINE_S
        yield Cause("the simulated fault", key.at_s, key.done_s(), key.at_s + deadline_s, 2 * deadline_s)


def _resets_under_wheels(seen: Facts) -> Iterator[Cause]:
    """The systems obey a cycle apart, so a wheel at a point can leave them with different counts."""
    resets = seen.commands("reset_section", "reset_section_sweep", "reset_section_forced", "basic_state")
    wheels = merge(span for spans in head_pulses(seen.scenario).values() for span in spans) if resets else []
    for key in ((reset.done_s() - KEY_S, reset.done_s()) for reset in resets):
        if intersect(wheels, [key]):
            yield Cause("a reset under a moving train", *key, math.inf, RESET_ANSWER_S, loses_counts=True)


def _travel_and_settle_s(seen: Facts) -> float:
    travels_s = (limits[1] for pair in seen.pair_of.values() for limits in (pair.lower_s, pair.raise_s))
    return max(travels_s) + kinds.BARRIER_DEADLINE_S


def _boom_faults(seen: Facts, boom: str) -> Iterator[Cause]:
    deadline_s, settle_s = kinds.BARRIER_DEADLINE_S, _travel_and_settle_s(seen)
    stays_closed = not seen.site.barriers or seen.site.barriers.after_broken_boom == "stay-closed"
    for span in seen.injected("boom_broken", target=boom):
        yield Cause(
            f"the broken boom {boom}",
            *span,
            due_s(span, deadline_s),
            deadline_s,
            boom=boom,
            holds_road=stays_closed,
        )
    for span in seen.injected("barrier_contacts", target=boom):
        yield Cause(f"the contact fault of barrier {boom}", *span, due_s(span, deadline_s), deadline_s)
    # A push shows only if it takes the boom off an end position; _travels sets that deadline.
    # A boom that is pushed on its way shows nothing until it is late, like one that is stuck.
    # Nor does one that is pushed just as it is to fall.
    stays_up = widen(seen.held_up(seen.pair_of[boom]), 0, -deadline_s)
    at_an_end = intersect(seen.wire(f"barrier.{boom}.up"), stays_up) + seen.wire(f"barrier.{boom}.down")
    for span in seen.injected("barrier_pushed", target=boom):
        shows = containing(merge(at_an_end), span[0])
        yield Cause(f"the pushed barrier {boom}", *span, math.inf, settle_s, boom=boom if shows else None)


def _bridged_holds(seen: Facts, pair: BarrierPair) -> Iterator[Cause]:
    """With both systems' contacts bridged, the pair finds that its barriers rise unasked, or do not fall."""
    bridged = (seen.injected("relay_welded", target=f"{system}.{pair.hold}") for system in SYSTEMS)
    late = widen(seen.lit, TRAVEL_DOUBT_S - pair.pre_ring_s - pair.lower_s[1], kinds.BARRIER_DEADLINE_S)
    shows = merge(late + complement(seen.barriers_up))
    for start, end in reduce(intersect, bridged):
        if (found_s := first_from(shows, start)) < end:
            what = f"the bridged holding circuit of the {pair.key}"
            yield Cause(what, found_s, end, math.inf, _travel_and_settle_s(seen))


def _travels(seen: Facts, pair: BarrierPair, boom: str, end: str) -> Iterator[Cause]:
    """Times the boom on the wires, each time that the pair sends it to one end."""
    least_s, most_s = pair.raise_s if end == "up" else pair.lower_s
    held_up = seen.held_up(pair)
    deadline_s, settle_s = kinds.BARRIER_DEADLINE_S, _travel_and_settle_s(seen)
    there = seen.wire(f"barrier.{boom}.{end}")
    opposite = seen.wire(f"barrier.{boom}.{'down' if end == 'up' else 'up'}")
    stuck = seen.injected("barrier_stuck", "barrier_pushed", target=boom)
    fast = seen.injected("barrier_fast", target=boom)
    for sent_s, recalled_s in seen.in_run(held_up if end == "up" else complement(held_up)):
        arrived_s = first_from(there, sent_s)
        travel = (sent_s, min(arrived_s, recalled_s))
        if travel[1] > sent_s + most_s - TRAVEL_DOUBT_S:
            jams = [jam for jam in stuck if intersect([jam], [travel])]
            what, late_s = f"the overrun of barrier {boom}", sent_s + most_s
            by_s = due_s((late_s, travel[1]), deadline_s)
            yield Cause(what, late_s, late_s, by_s, settle_s, excuses=False)
            if jams:
                yield Cause(what, late_s - TRAVEL_DOUBT_S, jams[-1][1], math.inf, settle_s, boom=boom)
        if intersect(fast, [travel]) and arrived_s < sent_s + least_s + TRAVEL_DOUBT_S:
            whole_way = containing(opposite, sent_s - RIG_POLL_S) and arrived_s <= recalled_s
            too_fast = whole_way and arrived_s < sent_s + least_s - FAST_DOUBT_S
            by_s = arrived_s + deadline_s if too_fast else math.inf
            yield Cause(f"the fast travel of barrier {boom}", sent_s, arrived_s, by_s, settle_s)
        for left in subtract([(arrived_s, recalled_s)], there):
            what = f"barrier {boom} leaving its end position"
            yield Cause(what, left[0], left[0], due_s(left, deadline_s), settle_s, excuses=False)
