"""When each train is a reason to close the road, and when the counts cannot be trusted to say so."""

import math
from collections.abc import Iterator

from branik.apps.crossing.judge import waiting
from branik.apps.crossing.judge.cause import RESET_ANSWER_S, Cause
from branik.apps.crossing.judge.dependence import TOLD_S, doubts_s
from branik.apps.crossing.judge.facts import BOOT_S, HEAD_FAULTS, SLACK_S, Facts
from branik.apps.crossing.judge.rail_side import longest_delay_s
from branik.apps.crossing.judge.visits import Visit
from branik.apps.crossing.motion import head_pulses
from branik.apps.crossing.scenario import Command, Train
from branik.apps.crossing.site import Track
from branik.base.spans import (
    Span,
    complement,
    containing,
    first_from,
    intersect,
    merge,
    overlaps,
    subtract,
    widen,
)

LEAST_SPIKE_S = 0.0012


def of_trains(seen: Facts, visits: list[Visit]) -> Iterator[tuple[Visit, list[Span]]]:
    """A train is a cause from its strike-in, so a closure kept for `min_open_s` has one too."""
    for track in seen.site.track:
        on_track = [visit for visit in visits if visit.track is track]
        meetings = {
            name: overlaps(span for visit in on_track for span in visit.stays(name))
            for name in track.main_sections_m()
        }
        timed = {side: _until_switched_off(seen, on_track, track, side) for side in track.approaches_m()}
        for visit in on_track:
            idle = [span for side in timed for span in subtract(visit.in_approach(side), timed[side])]
            idle += [*_blocked(seen, visit, on_track), *_held(seen, visit, on_track)]
            idle = subtract(idle, _at_the_road(visit, on_track)) if idle else []
            yield visit, subtract(_until_gone(seen, visit, meetings), idle)


def _until_gone(seen: Facts, visit: Visit, meetings: dict[str, list[Span]]) -> Iterator[Span]:
    """Until it has crossed the road, and again from when the counts do not prove that it is leaving."""
    road = visit.sensed_in(*visit.route.points_m[1:3])
    if seen.site.hold_until_clear or visit.put_on or not road:
        yield visit.start_s, visit.end_s
        return
    yield visit.start_s, road[0][1]
    far_side = "right" if visit.side(visit.start_s) == "left" else "left"
    leaving_s = first_from(visit.in_approach(far_side), visit.start_s)
    moments = [leaving_s + seen.site.leaving_time_s(visit.track.approaches_m()[far_side]) - SLACK_S]
    moments += visit.reversals_s()
    moments += [t for name, met in meetings.items() for t, _ in intersect(met, visit.stays(name))]
    if (signal := seen.dependent_signal(f"{visit.track.name}.{far_side}")) and signal.by != "block":
        # A route turns round a train that has come over the road. It is heard anew when a link comes back.
        asked = subtract(waiting.asked_for(seen, signal), seen.rail_side_faults())
        moments += [t for t, _ in waiting.asked_for(seen, signal) + asked if t > visit.start_s]
    yield min(moments), visit.end_s


def _until_switched_off(seen: Facts, visits: list[Visit], track: Track, side: str) -> list[Span]:
    """When the automatic switch-off need not have ended an approach's demand."""
    if (auto_off_s := seen.site.auto_off_s) is None:
        return [(-math.inf, math.inf)]
    points = [*waiting.points_of(track, side), *(point for point in track.points() if point.place == "inner")]
    busy = waiting.signs_of_life(seen, visits, points) + waiting.timer_pauses(seen, visits, track, side)
    busy += widen(seen.rail_side_faults(), 0, BOOT_S) + [_key(key) for key in seen.commands("unblock")]
    approach_m = track.approaches_m()[side]
    for visit in visits:
        # The timer starts only as the train becomes a demand: after its delay, or its leaving time-out.
        busy.append(delay(seen, visit))
        for _, left_s in (stay for stay in visit.on_road() if stay[1] < math.inf):
            if visit.side(left_s) == side:
                busy.append((left_s, left_s + seen.site.leaving_time_s(approach_m)))
    timed = widen(busy, SLACK_S, auto_off_s + SLACK_S)
    # Once it has switched off, an axle at any point of the track switches on again.
    for start, end in waiting.signs_of_life(seen, visits, track.points()):
        if not containing(widen(timed, 0, -2 * SLACK_S), end):
            timed = merge([*timed, (start, end + auto_off_s + SLACK_S)])
    return timed


def _blocked(seen: Facts, visit: Visit, visits: list[Visit]) -> list[Span]:
    """When a train that struck in under a block is still in that approach."""
    block = containing(widen(seen.blocked(visit.approach(visit.start_s)), -SLACK_S, 0), visit.start_s)
    if not block or any(other.start_s <= block[0] < other.end_s for other in visits):
        return []
    return intersect(visit.in_approach(visit.side(visit.start_s))[:1], [block])


def _held(seen: Facts, visit: Visit, visits: list[Visit]) -> list[Span]:
    """When a train is kept at a signal that nobody asks for."""
    signal = seen.dependent_signal(visit.approach(visit.start_s))
    asked = widen(waiting.asked_for(seen, signal), 0, TOLD_S) if signal else []
    return subtract(kept_by_signal(seen, visit, visits), asked)


def kept_by_signal(seen: Facts, visit: Visit, visits: list[Visit]) -> list[Span]:
    """When the crossing can be sure that a train is short of a signal at stop, and will stop at it."""
    signal = seen.dependent_signal(visit.approach(visit.start_s))
    if not signal or visit.route.points_m != visit.track.points_m:
        return []
    start_s, end_s = waiting.short_of(signal, visit)
    points = waiting.points_of(visit.track, signal.side)
    doubts = widen(seen.rail_side_faults() + seen.head_faults(points, *HEAD_FAULTS), 0, BOOT_S)
    doubts += [
        (other.start_s, other.end_s) for other in visits if other is not visit and other.track is visit.track
    ]
    doubts += [(t, math.inf) for t in visit.reversals_s()]
    # A sign of an uncounted train stands until another has been counted in on the main line.
    main_line = (own for own in visits if own.route.points_m == own.track.points_m and own.start_s < start_s)
    proved_s = max(
        (own.start_s for own in main_line if own.approach(own.start_s) == signal.approach), default=0
    )
    doubts += [(t, math.inf) for t in doubts_s(seen, visits, signal.approach) if proved_s <= t < start_s]
    doubts += waiting.signs_of_life(seen, [visit], [point for point in points if point.place == "repeater"])
    proceed, asked = seen.wire(f"signal.{signal.approach}.proceed"), waiting.asked_for(seen, signal)
    if signal.by == "block":
        doubts += proceed  # its train needs nobody's leave, and may stand short of the repeater
    elif not signal.is_watched(seen.site):
        # A signal that goes back to stop by itself has been passed, for all that the crossing knows.
        doubts += [(t, t + TOLD_S) for _, t in proceed if containing(asked, t)]
    # A driver who has seen it clear may not stop, so the slowest train must have had time to reach the road.
    wait_s = seen.site.crawl_s(signal.run_m(seen.site)) + SLACK_S
    moving = merge([*waiting.signs_of_life(seen, [visit], points), delay(seen, visit)])
    unsure = widen(proceed, 0, wait_s)
    unsure += widen(intersect(moving, [(first_from(unsure, start_s), math.inf)]), 0, wait_s)
    return subtract([(start_s, min(end_s, first_from(merge(doubts), start_s)))], unsure)


def delay(seen: Facts, visit: Visit) -> Span:
    """From a train's strike-in until the longest speed delay that it can have earned is over."""
    entry, approach_m = (visit.start_s, visit.start_s), visit.track.approaches_m()[visit.side(visit.start_s)]
    return visit.start_s, visit.start_s + longest_delay_s(seen, visit, entry, approach_m)


def _at_the_road(visit: Visit, visits: list[Visit]) -> list[Span]:
    """Or, by the counts, may be: a train that has crossed and one behind it look like one long wagon."""
    ahead = [
        (other.on_road()[0][0], other.end_s) for other in visits if other.on_road() and other is not visit
    ]
    return visit.sensed_in(*visit.track.points_m[1:3]) + ahead


def of_doubts(seen: Facts, visits: list[Visit], causes: list[Cause]) -> Iterator[Span]:
    """When a head may be under a wheel, or a section may hold one that was not counted."""
    pulses = head_pulses(seen.scenario)
    for track in seen.site.track:
        on_track = [visit for visit in visits if visit.track is track]
        doubts = [*_head_doubts(seen, track, pulses), *((0.0, v.end_s) for v in on_track if v.put_on)]
        doubts += [(0.0, math.inf) for train in seen.scenario.train if _starts_in_siding(track, train)]
        doubts += [(cause.start_s, cause.end_s + cause.settle_s) for cause in causes if cause.loses_counts]
        yield from _spikes(seen, track)
        for section in track.sections_m():
            yield from _disturbed(seen, section, on_track, doubts)


def _starts_in_siding(track: Track, train: Train) -> bool:
    """It has then been put on the track there, unseen."""
    stretches = track.route(train.via).sections_m if train.track == track.name else {}
    return any(
        stretches[name][0] < train.start_m < stretches[name][1] for name in train.via if name in stretches
    )


def _spikes(seen: Facts, track: Track) -> Iterator[Span]:
    for start, end in seen.head_faults(track.points(), "head_spike", "head_open", "head_short"):
        if end - start >= LEAST_SPIKE_S - 1e-9:
            yield start, end


def _head_doubts(seen: Facts, track: Track, pulses: dict[str, list[Span]]) -> Iterator[Span]:
    """When a head gives a reason to doubt the track's counts."""
    yield from _spikes(seen, track)
    for point in track.points():
        high, low = pulses[f"{point.name}.H"], pulses[f"{point.name}.L"]
        for head in "HL":
            for deaf in seen.injected("head_stuck", "head_open", "head_short", target=f"{point.name}.{head}"):
                yield from intersect(high + low, [deaf])
        lone = [
            (on, off)
            for one, other in ((high, low), (low, high))
            for on, off in one
            if first_from(other, on) >= off
        ]
        yield from sorted(lone)[seen.site.detection.one_head_pulses - 1 :]


def _disturbed(seen: Facts, section: str, visits: list[Visit], doubts: list[Span]) -> Iterator[Span]:
    """When a section may hold the road with no train in it.

    The scenario must give the cause. Whether the section was then really disturbed, and whether a conditional
    reset was accepted, is taken from the pair's report: this rule guards availability, not safety.
    """
    stays = merge(span for visit in visits for span in visit.stays(section))
    resets = seen.commands("reset_section", "reset_section_sweep", "reset_section_forced", "basic_state")
    resets = [reset for reset in resets if reset.target in (section, "all", None)]
    doubts = doubts + [_key(reset) for reset in resets if intersect(stays, [_key(reset)])]
    for sweep in (reset for reset in resets if reset.do == "reset_section_sweep"):
        swept_s = next((end for start, end in stays if start > sweep.done_s()), math.inf)
        yield sweep.at_s, min(swept_s, _forced_s(seen, resets, sweep.done_s()))
    not_clear = widen(complement(seen.when(f"section.{section}", "clear")), SLACK_S, 0)
    yield from intersect([(start, _forced_s(seen, resets, end)) for start, end in merge(doubts)], not_clear)


def _key(command: Command) -> Span:
    return command.at_s, command.done_s() + RESET_ANSWER_S


def _forced_s(seen: Facts, resets: list[Command], after_s: float) -> float:
    """When the first forced reset from `after_s` on, given to a running pair, must have acted."""
    starting = widen(seen.either_out(), 0, BOOT_S)
    keys = (_key(reset) for reset in resets if reset.needs_arming and reset.at_s >= after_s)
    return min((key[1] for key in keys if not intersect(starting, [key])), default=math.inf)
