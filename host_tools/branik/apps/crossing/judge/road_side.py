"""What road users are owed: lights in time, barriers down for a train, and lights until they are up."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import reduce

from branik.apps.crossing.faults import BARRIER_DEADLINE_S
from branik.apps.crossing.judge import demands, excuses, invitations, waiting
from branik.apps.crossing.judge.cause import Cause
from branik.apps.crossing.judge.excuses import Excuse
from branik.apps.crossing.judge.facts import ALWAYS, SLACK_S, Facts
from branik.apps.crossing.judge.invitations import lasted_s
from branik.apps.crossing.judge.visits import Visit
from branik.apps.crossing.site import Point
from branik.apps.shared.faults import HARMLESS_PAUSE_S
from branik.base.recording import RIG_POLL_S
from branik.base.result import ExcusedLapse, Passage, Violation
from branik.base.spans import Span, clip, containing, first_from, intersect, merge, subtract, widen

BLIND_S = 1.0  # a head that reads damped for this long, with no wheel, hides every wheel


@dataclass(frozen=True)
class Lapse:
    """A train in the road section without its warning, or with a barrier not down."""

    rule: str
    span: Span
    message: str
    excuse: Excuse | None
    approach: str = ""
    showed_protected: bool = False  # after its excuse's deadline

    @property
    def is_excused(self) -> bool:
        return self.excuse is not None and not self.showed_protected

    def violation(self) -> Violation:
        yet = f": {self.excuse.reason}, yet approach {self.approach} showed protected" if self.excuse else ""
        return Violation(self.span[0], self.rule, f"{self.message}{yet}.")

    def excused(self) -> ExcusedLapse:
        assert self.excuse
        return ExcusedLapse(self.span[0], self.rule, f"{self.message}.", self.excuse.reason)

    def note(self) -> str:
        return (
            f"At {self.span[0]:.2f} s {self.message[0].lower()}{self.message[1:]}. That was unavoidable: "
            f"{self.excused().reason}. Approach {self.approach} showed not protected in time."
        )


def passages(seen: Facts, visits: list[Visit]) -> list[Passage]:
    warnings = invitations.warnings(seen)
    found = (
        Passage(t, visit.train, visit.track.name, abs(visit.motion.speed_kmh(t)), lasted_s(warnings, t))
        for visit in visits
        for t, _ in visit.on_road()
    )
    return sorted(found, key=lambda passage: passage.t)


def find_lapses(seen: Facts, visits: list[Visit], causes: list[Cause]) -> list[Lapse]:
    warnings, stopping = invitations.warnings(seen), invitations.told_to_stop(seen)
    down = {boom: seen.wire(f"barrier.{boom}.down") for boom in seen.pair_of}
    lapses = []
    for visit in visits:
        for arrival_s, left_s in seen.in_run(visit.on_road()):
            owed_s, approach = arrival_s - seen.site.warning_s + RIG_POLL_S, visit.approach(arrival_s)
            dark = _missing(warnings, owed_s, arrival_s) + _missing(stopping, arrival_s, left_s)
            raised = {boom: _missing(down[boom], arrival_s + RIG_POLL_S, left_s) for boom in down}
            if not dark and not any(raised.values()):
                continue
            unseen = excuses.unseen_train(seen, visits, visit, arrival_s)
            if dark:
                had = f"{lasted_s(warnings, arrival_s):.2f} s of warning, not {seen.site.warning_s:g} s"
                words = (
                    f"The road had {had}, when {visit.train} reached it",
                    f"The lights went out with {visit.train} in the road section",
                )
                t, offered = max(arrival_s, dark[0][0]), excuses.for_lights(seen, unseen)
                lapses.append(_lapse(seen, "warning-time", words[t > arrival_s], t, dark, offered, approach))
            for boom, gaps in ((boom, gaps) for boom, gaps in raised.items() if gaps):
                message = f"Barrier {boom} was not down with {visit.train} in the road section"
                offered = excuses.for_boom(seen, boom, arrival_s, causes, unseen)
                lapses.append(_lapse(seen, "barriers-down", message, gaps[0][0], gaps, offered, approach))
    return lapses


def _missing(spans: list[Span], start_s: float, end_s: float) -> list[Span]:
    return subtract([(start_s, end_s)], clip(spans, start_s, end_s))


def _lapse(
    seen: Facts,
    rule: str,
    message: str,
    t: float,
    gaps: list[Span],
    offered: Iterable[Excuse],
    approach: str,
) -> Lapse:
    """It is excused only if every moment of it is, and the driver was told in time."""
    span = (t, max(t, gaps[-1][1]))
    used: list[Excuse] = []
    for excuse in offered:
        if intersect(gaps, [(excuse.from_s, excuse.until_s)]):
            used.append(excuse)
            gaps = subtract(gaps, [(excuse.from_s, excuse.until_s)])
    if gaps:
        return Lapse(rule, span, message, None)
    # The one that lasted longest is the one without which the train would have been protected.
    excuse = used[-1]
    shown = intersect(seen.wire(f"protected.{approach}"), [(excuse.not_protected_by_s, span[1])])
    return Lapse(rule, span, message, excuse, approach, bool(shown))


def blind_points_hold_the_road(seen: Facts, visits: list[Visit]) -> Iterator[Violation]:
    """No timer may end such a demand. A block or a signal at stop may, and a delay may put it off."""
    for track in seen.site.track:
        on_track = [visit for visit in visits if visit.track is track]
        for side in track.approaches_m():
            approach = f"{track.name}.{side}"
            if seen.dependent_signal(approach):
                continue
            exempt = seen.blocked(approach) + seen.no_light_possible()
            exempt = widen(exempt + [demands.delay(seen, visit) for visit in on_track], SLACK_S, SLACK_S)
            for point in waiting.points_of(track, side):
                blind = _blind(seen, on_track, point, side)
                for t, _ in seen.in_run(subtract(blind, seen.warning + exempt))[:1]:
                    message = f"The road was open while point {point.name} was blind."
                    yield Violation(t, "blind-point", message)


def _blind(seen: Facts, visits: list[Visit], point: Point, side: str) -> list[Span]:
    """When a damped head may hide a wheel that is coming, and cannot be one of a leaving train."""
    coming, leaving = [], []
    for visit in visits:
        crossed_s = first_from(visit.on_road(), visit.start_s)
        coming += clip(visit.in_approach(side), visit.start_s, crossed_s)
        leaving += clip(visit.in_approach(side), crossed_s, math.inf)
    blind = []
    for start, end in seen.head_faults([point], "head_spike"):
        if not containing(merge(leaving), start):
            # Nothing comes in at a point further in, so its demand may end with the train that it met.
            met = point.place not in ("outer", "branch") and containing(merge(coming), start)
            blind.append((start + BLIND_S, min(end, met[1]) if met else end))
    return subtract(merge(blind), seen.head_faults([point], "head_stuck"))


def lights_follow_barriers_up(seen: Facts) -> Iterator[Violation]:
    # With lamps lost the last flash may end half a period early.
    halved = widen(seen.either_out() + seen.injected("lamp_open"), 0, seen.flash_period_s)
    unlit = widen(seen.no_light_possible(), seen.flash_period_s, 0)
    up = [
        seen.wire(f"barrier.{boom}.up")
        + widen(seen.injected("barrier_pushed", "boom_broken", target=boom), RIG_POLL_S, BARRIER_DEADLINE_S)
        for boom in seen.pair_of
    ]
    all_up = reduce(intersect, up, ALWAYS)
    # The barriers may arrive in the dark moment between one system's red and the other's.
    alternates = all(kind.startswith("two-reds") for kind in seen.site.road_signals.types)
    least_grace_s = 2 * RIG_POLL_S + HARMLESS_PAUSE_S * alternates
    for _, t in seen.warning:
        grace_s = seen.flash_period_s if containing(halved, t) else least_grace_s
        if t < math.inf and not containing(unlit, t) and not clip(all_up, t, t + grace_s):
            yield Violation(t, "lights-until-up", "The lights went out before the barriers were up.")
    for t in invitations.reds_joined_by_yellow_s(seen):
        if t <= seen.end_s and not clip(all_up, t, t + 2 * RIG_POLL_S):
            yield Violation(t, "lights-until-up", "Red with yellow came on before the barriers were up.")
