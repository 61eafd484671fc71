"""How long steady trains close the road, when speeds are measured truly and the plant is in good order."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from branik.apps.crossing.planning.delay import EARLY_S, delay_s
from branik.apps.crossing.planning.entries import Entry
from branik.apps.crossing.site import REACTION_S, Site
from branik.apps.shared.detection import HEAD_OFFSET_M
from branik.base.spans import Span, merge

# A wheel damps a point's nearer head this far from the point, with the usual 220 mm of influence.
_REACH_M = HEAD_OFFSET_M["L"] + 0.11
_USUAL_REACTION_S = REACTION_S / 2


@dataclass(frozen=True)
class Run:
    """One train at one speed. Its first axle reaches the road section at `at_s`."""

    entry: Entry
    speed_kmh: float
    length_m: float  # from the first axle to the last
    at_s: float = 0.0

    def _head_s(self, past_m: float) -> float:
        return self.at_s + past_m / self.speed_kmh * 3.6

    def _tail_s(self, past_m: float) -> float:
        return self._head_s(past_m + self.length_m + _REACH_M)

    @property
    def _road_m(self) -> float:
        return self.entry.track.points_m[2] - self.entry.track.points_m[1]

    @property
    def beyond_m(self) -> float:
        return self.entry.track.approaches_m()["right" if self.entry.side == "left" else "left"]

    @property
    def strikes_in_s(self) -> float:
        return self._head_s(-self.entry.strike_in_m - _REACH_M)

    @property
    def clears_strike_in_s(self) -> float:
        return self._tail_s(-self.entry.strike_in_m)

    @property
    def clears_approach_s(self) -> float:
        return self._tail_s(0)

    @property
    def clears_road_s(self) -> float:
        return self._tail_s(self._road_m)

    @property
    def reaches_end_s(self) -> float:
        return self._head_s(self._road_m + self.beyond_m)

    @property
    def clears_site_s(self) -> float:
        return self._tail_s(self._road_m + self.beyond_m)


@dataclass(frozen=True)
class Demand:
    lights_s: float
    ends_s: float
    known_s: float  # from when the controller expects it


@dataclass(frozen=True)
class Figures:
    delay_s: float
    warning_s: float
    closed_s: float


def wait_s(site: Site, run: Run) -> float:
    if not site.delay_in(run.entry.name):
        return 0.0
    waits_s = delay_s(site, run.entry.strike_in_m, run.speed_kmh, EARLY_S)
    repeater_m = run.entry.repeater_m
    return waits_s if repeater_m is None else min(waits_s, repeater_m / run.speed_kmh * 3.6)


def first_light_s(site: Site, run: Run) -> float:
    return run.strikes_in_s + wait_s(site, run) + _USUAL_REACTION_S


def steady_warning_s(site: Site, entry: Entry, speed_kmh: float) -> float:
    return -first_light_s(site, Run(entry, speed_kmh, 0))


def demands(site: Site, run: Run, lights_s: float) -> list[Demand]:
    if site.hold_until_clear:
        return [Demand(lights_s, run.clears_site_s, run.strikes_in_s)]
    found = [Demand(lights_s, run.clears_road_s, run.strikes_in_s)]
    if (overdue_s := run.clears_road_s + site.leaving_time_s(run.beyond_m)) < run.clears_site_s:
        found.append(Demand(overdue_s, run.clears_site_s, overdue_s))
    return found


def closures(site: Site, asked: Iterable[Demand]) -> list[Span]:
    """From the first light to the last. Barriers travel in the middle of their allowed times."""
    pairs, clearing_s = site.barrier_pairs(), site.road_signals.clearing_s()
    first_down_s = min((pair.pre_ring_s for pair in pairs), default=math.inf)
    all_down_s = max((pair.pre_ring_s + sum(pair.lower_s) / 2 for pair in pairs), default=0)
    raising_s = max((sum(pair.raise_s) / 2 for pair in pairs), default=0)
    worth_opening_s = site.min_open_s + clearing_s + (site.barriers.raising_s() if site.barriers else 0)

    waiting = sorted(asked, key=lambda demand: demand.lights_s, reverse=True)
    spans = []
    while waiting:
        start_s, release_s = waiting[-1].lights_s, waiting[-1].lights_s
        while waiting and (
            waiting[-1].lights_s <= release_s or _is_expected(waiting, release_s, worth_opening_s)
        ):
            release_s = max(release_s, waiting.pop().ends_s + site.hold_s)
        # Barriers that have started down go all the way; those that have not need no raising.
        if release_s > start_s + first_down_s:
            release_s = max(release_s, start_s + all_down_s) + raising_s + _USUAL_REACTION_S
        opens_s = release_s + clearing_s + _USUAL_REACTION_S
        if _is_expected(waiting, opens_s, site.min_open_s):  # it became known while the barriers rose
            opens_s = max(opens_s, waiting[-1].lights_s)
        spans.append((start_s, opens_s))
    return merge(spans)


def _is_expected(waiting: list[Demand], now_s: float, within_s: float) -> bool:
    for demand in reversed(waiting):
        if demand.lights_s >= now_s + within_s:
            break
        if demand.known_s <= now_s:
            return True
    return False


def total_s(spans: Iterable[Span]) -> float:
    return sum(end_s - start_s for start_s, end_s in spans)


def figures(site: Site, run: Run) -> Figures:
    lights_s = first_light_s(site, run)
    closed_s = total_s(closures(site, demands(site, run, lights_s)))
    return Figures(wait_s(site, run), run.at_s - lights_s, closed_s)
