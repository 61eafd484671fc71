"""Which of a scenario's faults may drop the fault relays, which must, and by when."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce

from branik import fault_kinds as kinds
from branik.judge.evidence import BOOT_S, Evidence
from branik.recording import RIG_POLL_S
from branik.spans import Span, complement, containing, first_from, intersect, merge, subtract

LEAST_HEAD_FAULT_S = 0.075  # 100 ms, less the cycle in which the firmware sees it
RESET_ANSWER_S = 0.5  # from the key's release until the pair must have acted on it
# A system times a boom from when it hears its partner, so this near a limit it may decide either way.
TRAVEL_DOUBT_S = 0.1
FAST_DOUBT_S = 0.3


@dataclass(frozen=True)
class Cause:
    what: str
    start_s: float
    end_s: float
    due_s: float  # both relays are down by then; infinity where the pair need not find it
    settle_s: float  # a reset this long after the end must succeed
    excuses: bool = True  # False where only the wires show it, and nothing in the scenario explains it
    boom: str | None = None  # the boom that it keeps from being down
    loses_counts: bool = False

    def may_hold(self, seen: Evidence) -> Span:
        """When it explains a dropped relay."""
        resets = (c for c in seen.scenario.command if c.do == "reset_faults")
        sure = (c.done_s() + RESET_ANSWER_S for c in resets if c.at_s >= self.end_s + self.settle_s)
        return self.start_s, min(sure, default=math.inf)

    def must_hold(self, seen: Evidence) -> Span:
        """When both relays must be down: a fault latches until a reset after its cause has gone."""
        resets = (c for c in seen.scenario.command if c.do == "reset_faults")
        valid = (c.at_s for c in resets if c.done_s() + RESET_ANSWER_S > self.end_s)
        return self.due_s + RIG_POLL_S, min(valid, default=math.inf)


def _due_s(span: Span, deadline_s: float) -> float:
    """A fault that ends before its deadline need not be found."""
    return span[0] + deadline_s if span[0] + deadline_s <= span[1] else math.inf


def find_causes(seen: Evidence) -> list[Cause]:
    causes = [*_systems(seen), *_link(seen), *_heads(seen), *_lamps(seen)]
    for boom in seen.site.booms():
        causes += [*_boom_faults(seen, boom), *_travels(seen, boom, "up"), *_travels(seen, boom, "down")]
    return sorted(causes, key=lambda cause: cause.start_s)


def must_be_down(seen: Evidence, causes: list[Cause]) -> list[Span]:
    return merge(cause.must_hold(seen) for cause in causes)


def _systems(seen: Evidence) -> Iterator[Cause]:
    for system in kinds.SYSTEMS:
        for span in seen.out_of_action[system]:
            due_s = _due_s(span, kinds.PARTNER_DEADLINE_S)
            yield Cause(f"the loss of system {system}", *span, due_s, BOOT_S, loses_counts=True)
        for span in seen.injected(*kinds.SAMPLER_FAULTS, target=system):
            due_s = _due_s(span, kinds.SAMPLER_DEADLINE_S)
            what = f"the sampler fault of system {system}"
            yield Cause(what, *span, due_s, kinds.SAMPLER_DEADLINE_S, loses_counts=True)
        # It stays hidden until the output is asked to drop, so it has no deadline of its own.
        for span in seen.injected("output_stuck", target=system):
            yield Cause(f"the stuck output of system {system}", *span, math.inf, kinds.HEAD_DEADLINE_S)


def _link(seen: Evidence) -> Iterator[Cause]:
    useless = (seen.injected(*kinds.BUS_USELESS, target=bus) for bus in kinds.BUSES)
    for span in reduce(intersect, useless):
        if span[1] - span[0] > kinds.HARMLESS_PAUSE_S:
            due_s = _due_s(span, kinds.PARTNER_DEADLINE_S)
            yield Cause("the loss of both buses", *span, due_s, 1.0)


def _heads(seen: Evidence) -> Iterator[Cause]:
    for head in seen.site.heads():
        for span in seen.injected("head_open", "head_short", target=head):
            if span[1] - span[0] >= LEAST_HEAD_FAULT_S:
                due_s = _due_s(span, kinds.HEAD_DEADLINE_S)
                yield Cause(f"the broken loop of head {head}", *span, due_s, kinds.HEAD_DEADLINE_S)


def _lamps(seen: Evidence) -> Iterator[Cause]:
    dark_s = seen.site.road_signals.lamp_test_s + kinds.DARK_LAMP_EXTRA_S
    lit_s = kinds.LIT_LAMP_DEADLINE_S
    flashing = subtract(seen.lit, seen.injected("lamp_stuck_on"))
    for lamp in seen.site.lamps():
        for span in seen.injected("lamp_open", target=lamp):
            due = [_due_s(span, dark_s), *(_due_s(lit, lit_s) for lit in intersect(flashing, [span]))]
            yield Cause(f"the open lamp {lamp}", *span, min(due), lit_s + seen.flash_period_s)
        for span in seen.injected("lamp_stuck_on", target=lamp):
            yield Cause(f"the stuck lamp {lamp}", *span, _due_s(span, dark_s), lit_s + seen.flash_period_s)


def _travel_and_settle_s(seen: Evidence) -> float:
    barriers = seen.site.barriers
    assert barriers is not None
    return max(barriers.lower_s[1], barriers.raise_s[1]) + kinds.BARRIER_DEADLINE_S


def _boom_faults(seen: Evidence, boom: str) -> Iterator[Cause]:
    deadline_s, settle_s = kinds.BARRIER_DEADLINE_S, _travel_and_settle_s(seen)
    for span in seen.injected("boom_broken", target=boom):
        yield Cause(f"the broken boom {boom}", *span, _due_s(span, deadline_s), deadline_s, boom=boom)
    for span in seen.injected("barrier_contacts", target=boom):
        yield Cause(f"the contact fault of barrier {boom}", *span, _due_s(span, deadline_s), deadline_s)
    # A push shows only if it takes the boom off an end position; _travels sets that deadline.
    for span in seen.injected("barrier_pushed", target=boom):
        yield Cause(f"the pushed barrier {boom}", *span, math.inf, settle_s, boom=boom)


def _travels(seen: Evidence, boom: str, end: str) -> Iterator[Cause]:
    """Times the boom on the wires, each time that the pair sends it to one end."""
    barriers = seen.site.barriers
    assert barriers is not None
    least_s, most_s = barriers.raise_s if end == "up" else barriers.lower_s
    deadline_s, settle_s = kinds.BARRIER_DEADLINE_S, _travel_and_settle_s(seen)
    there = seen.wire(f"barrier.{boom}.{end}")
    opposite = seen.wire(f"barrier.{boom}.{'down' if end == 'up' else 'up'}")
    stuck, fast = (seen.injected(kind, target=boom) for kind in ("barrier_stuck", "barrier_fast"))
    for sent_s, recalled_s in seen.in_run(seen.held_up if end == "up" else complement(seen.held_up)):
        arrived_s = first_from(there, sent_s)
        travel = (sent_s, min(arrived_s, recalled_s))
        if travel[1] > sent_s + most_s - TRAVEL_DOUBT_S:
            jams = [jam for jam in stuck if intersect([jam], [travel])]
            what, late_s = f"the overrun of barrier {boom}", sent_s + most_s
            due_s = _due_s((late_s, travel[1]), deadline_s)
            yield Cause(what, late_s, late_s, due_s, settle_s, excuses=False)
            if jams:
                yield Cause(what, late_s - TRAVEL_DOUBT_S, jams[-1][1], math.inf, settle_s, boom=boom)
        if intersect(fast, [travel]) and arrived_s < sent_s + least_s + TRAVEL_DOUBT_S:
            whole_way = containing(opposite, sent_s - RIG_POLL_S) and arrived_s <= recalled_s
            too_fast = whole_way and arrived_s < sent_s + least_s - FAST_DOUBT_S
            due_s = arrived_s + deadline_s if too_fast else math.inf
            yield Cause(f"the fast travel of barrier {boom}", sent_s, arrived_s, due_s, settle_s)
        for left in subtract([(arrived_s, recalled_s)], there):
            what = f"barrier {boom} leaving its end position"
            yield Cause(what, left[0], left[0], _due_s(left, deadline_s), settle_s, excuses=False)
