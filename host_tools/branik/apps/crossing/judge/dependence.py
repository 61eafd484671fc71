"""What signals and the station panel say: none may show more than the crossing and its line allow."""

import math
from collections.abc import Iterator

from branik.apps.crossing.faults import LIT_LAMP_DEADLINE_S
from branik.apps.crossing.judge import invitations, waiting
from branik.apps.crossing.judge.cause import Cause, due_s
from branik.apps.crossing.judge.facts import BOOT_S, HEAD_FAULTS, Facts
from branik.apps.crossing.judge.visits import Visit
from branik.apps.crossing.site import CRAWL_KMH
from branik.base.result import Violation
from branik.base.spans import Span, complement, containing, intersect, merge, subtract, widen
from branik.base.systems import SYSTEMS

TOLD_S = 0.3  # from a fault relay's drop, or the loss of a link, until a signal or the panel has followed
CONTACTS_S = 0.7  # until both fault relays are down, when a signal's contacts agree
_USELESS = ("line_cut", "line_delay", "line_garble", "line_repeat", "line_crossed")


def link_out(seen: Facts) -> list[Span]:
    """When a system of the crossing and the panel's of that name have no sound line."""
    spans = []
    for system in SYSTEMS:
        first, second = (
            [
                span
                for target in ("all", system, f"{system}.{n}")
                for span in seen.injected(*_USELESS, target=target)
            ]
            for n in (1, 2)
        )
        spans += intersect(first, second) + seen.injected("panel_fault", target=f"power_off:{system}")
    if seen.site.rail_side.is_in_block_hut:
        spans += seen.injected("block_part_lost", target="power")
    return merge(spans)


def rail_side_causes(seen: Facts) -> Iterator[Cause]:
    unsure = widen(link_out(seen) + seen.injected("panel_fault") + seen.either_out(), TOLD_S, BOOT_S)
    for span in seen.injected("signal_contacts_agree"):
        by_s = math.inf if intersect([span], unsure) else due_s(span, CONTACTS_S)
        yield Cause("the agreeing contacts of a signal", *span, by_s, CONTACTS_S)
    for fault in seen.scenario.fault:
        span = (fault.at_s, fault.until_s or math.inf)
        if fault.kind == "control_lamp_stuck_on" and not fault.target.endswith(".yellow"):
            by_s = due_s(span, LIT_LAMP_DEADLINE_S)
            yield Cause(f"the stuck lamp {fault.target}", *span, by_s, LIT_LAMP_DEADLINE_S)
        elif fault.kind == "panel_fault" and fault.target.startswith(
            ("input", "contact", "register", "pin", "chip")
        ):
            yield Cause("a misread contact at the panel", *span, math.inf, CONTACTS_S)


def demands(seen: Facts, visits: list[Visit]) -> Iterator[Span]:
    """When a station may keep the road closed."""
    for row in seen.site.rail_side.dependent_signal:
        from_s = -math.inf if row.by == "route" else min([*doubts_s(seen, visits, row.approach), math.inf])
        if row.by != "block":
            asked = widen(intersect(waiting.asked_for(seen, row), [(from_s, math.inf)]), 0, TOLD_S)
            yield from asked
            # Silence gives no road back.
            yield from (span for span in widen(link_out(seen), 0, BOOT_S) if containing(asked, span[0]))
    for prolong in seen.commands("prolong"):
        ends_s = [
            off.done_s() for off in seen.commands("switch_off", "basic_state") if off.at_s > prolong.at_s
        ]
        # A train that follows the last one into its approach is not told from it.
        first_s = [
            visit.on_road()[0][0]
            for visit in visits
            if visit.start_s > prolong.done_s() + TOLD_S and visit.on_road() and not _follows(visit, visits)
        ]
        yield prolong.at_s, min([*ends_s, *first_s, math.inf])


def doubts_s(seen: Facts, visits: list[Visit], approach: str) -> list[float]:
    """From each of these times, for all that the pair knows, an uncounted train may stand at the signal."""
    track = seen.site.track_named(approach.rpartition(".")[0])
    resets = ("panel_basic_state", "reset_section", "reset_section_sweep")
    times_s = [key.at_s for key in seen.scenario.command if key.do in resets]
    times_s += [start for start, _ in seen.head_faults(track.points(), *HEAD_FAULTS)]
    return times_s + [t for visit in visits if visit.track is track for t in visit.reversals_s()]


def _follows(visit: Visit, visits: list[Visit]) -> bool:
    ahead = (other for other in visits if other.track is visit.track and other.start_s < visit.start_s)
    return any(not other.on_road() or other.on_road()[0][1] > visit.start_s for other in ahead)


def signal_passed(seen: Facts, visit: Visit, arrival_s: float) -> tuple[float, bool] | None:
    """When the train last ran past a dependent signal on its way to the road, and whether that was clear."""
    for row in seen.site.rail_side.dependent_signal:
        if row.approach == f"{visit.track.name}.{visit.side(arrival_s)}":
            times = [
                t
                for t, _ in visit.motion.over(row.position_m, row.position_m + 1e-3)
                if visit.start_s <= t <= arrival_s and visit.motion.speed_kmh(t) * row.inward > 0
            ]
            if times:
                return times[-1], bool(
                    containing(seen.wire(f"signal.{row.approach}.proceed"), times[-1] - 0.02)
                )
    return None


def control_signals_are_true(seen: Facts) -> Iterator[Violation]:
    period_s = seen.flash_period_s
    for name in seen.site.rail_side.control_lamps():
        approach, _, light = name.rpartition(".")
        if light == "yellow":
            continue
        lit, protected = seen.wire(f"control.{name}"), seen.wire(f"protected.{approach}")
        output = f"protected.{seen.site.approaches().index(approach)}"
        stuck = seen.injected("control_lamp_stuck_on", target=name)
        stuck += seen.failed_lines([output], "relay_open", "output_low")
        for t, _ in seen.in_run(subtract(lit, widen(protected + stuck, 0.05, 0.05)))[:1]:
            yield Violation(t, "control-signal", f"Lamp {name} was lit while its approach was not protected.")
        failed = seen.injected("control_lamp_open", "control_lamp_stuck_on", target=name)
        failed += [(fault.at_s, fault.until_s or math.inf) for fault, _ in seen.board_faults]
        due = subtract(seen.in_run(protected), widen(failed, period_s, period_s))
        for start, end in intersect(due, lit) + subtract(due, lit):
            if end - start > period_s:
                yield Violation(start, "control-signal", f"Lamp {name} did not flash for a protected train.")


def signals_need_the_crossing(seen: Facts, faulty: list[Span]) -> Iterator[Violation]:
    site = seen.site
    for approach, row in site.rail_side.main_signals(site.approaches()).items():
        wrong = {"during a fault of the crossing": faulty}
        if row:
            wrong["without a link to the crossing"] = link_out(seen)
        if row and row.by == "route":
            wrong["with the road's lights dark"] = complement(seen.warning)
            if site.barriers and row.release_after_s is None:
                wrong["with a barrier not down"] = complement(seen.when("barriers", "down"))
        clear = seen.in_run(seen.wire(f"signal.{approach}.proceed"))
        for when, spans in wrong.items():
            for t, _ in intersect(clear, widen(spans, -TOLD_S, 0))[:1]:
                yield Violation(t, "release", f"The signal of approach {approach} showed proceed {when}.")


def signals_wait_for_the_warning(seen: Facts, visits: list[Visit]) -> Iterator[Violation]:
    """A train may stand right at such a signal, so the road must have been warned for its time."""
    for signal in seen.site.rail_side.dependent_signal:
        needed_s = signal.release_after_s or signal.least_warning_s(seen.site)
        shown = invitations.shown_by_every_signal(seen)
        warned = widen(shown, invitations.GLIMPSE_S - needed_s, TOLD_S)
        owed = seen.wire(f"signal.{signal.approach}.proceed")
        if signal.by != "route":
            unasked = complement(widen(waiting.asked_for(seen, signal) + seen.rail_side_faults(), 0, BOOT_S))
            end = 0 if signal.inward > 0 else 3  # no signal holds a train that has struck in on a branch
            main_line = (own for own in visits if own.route.points_m[end] == own.track.points_m[end])
            held = (waiting.short_of(signal, visit) for visit in main_line)
            owed = intersect(owed, (span for span in held if containing(unasked, span[0] + TOLD_S)))
        for t, _ in seen.in_run(subtract(owed, warned))[:1]:
            had_s = invitations.lasted_s(shown, t)
            message = f"showed proceed after {had_s:.2f} s of warning, not {needed_s:.2f} s"
            yield Violation(t, "release", f"The signal of approach {signal.approach} {message}.")


def reset_waits_for_trains(seen: Facts, visits: list[Visit]) -> Iterator[Violation]:
    """The station cannot see the track, so its wait must outlast a lawful run between two points."""
    offered = seen.in_run(widen(seen.wire("panel.reset_allowed"), -TOLD_S, 0))
    for visit in visits:
        if seen.head_faults(visit.route.points, "head_spike", "head_stuck"):
            continue  # a head that reads a lawful level may hide it
        refused = widen(seen.head_faults(visit.route.points, *HEAD_FAULTS), 0, TOLD_S)
        for t, _ in intersect(subtract(offered, refused), [(visit.start_s + TOLD_S, visit.end_s)]):
            if _is_under_way(visit, t):
                yield Violation(t, "panel", f"The panel allowed a reset with {visit.train} under way.")
            elif _is_counted_where_trains_stand(seen, visit, t):
                where = "at a halt or a signal"
                yield Violation(t, "panel", f"The panel allowed a reset with {visit.train} {where}.")


def _is_under_way(visit: Visit, t: float) -> bool:
    """Whether it has kept a lawful speed since it last passed a point."""
    passes = (span for point in visit.route.points for span in visit.passes(point.position_m))
    since_s = max((start for start, _ in passes if start < t), default=None)
    if since_s is None:
        return False
    times = [since_s, t, *(leg.end_s for leg in visit.motion.legs if since_s < leg.end_s < t)]
    return min(abs(visit.motion.speed_kmh(at_s)) for at_s in times) >= CRAWL_KMH


def _is_counted_where_trains_stand(seen: Facts, visit: Visit, t: float) -> bool:
    """It has run right into a halt's section or a signal's approach, and the pair has not forgotten it."""
    resets = [key for key in seen.scenario.command if key.needs_arming or key.do.startswith("reset_section")]
    losses = seen.rail_side_faults() + seen.head_faults(visit.route.points, *HEAD_FAULTS)
    losses += [(key.at_s, key.done_s()) for key in resets]
    if visit.put_on or intersect(widen(losses, 0, BOOT_S), [(0, t)]):
        return False
    track, points_m = visit.track, visit.route.points_m
    places = [visit.route.sections_m.get(f"{track.name}.{halt.label}") for halt in track.halt]
    for side, ends in (("left", (points_m[0], points_m[1])), ("right", (points_m[2], points_m[3]))):
        places += [ends] if seen.dependent_signal(f"{track.name}.{side}") else []
    low_m, high_m = visit.motion.extent_m(t)
    return any(
        ends[0] + visit.reach_m < low_m and high_m < ends[1] - visit.reach_m for ends in places if ends
    )


def panel_is_true(seen: Facts, faulty: list[Span]) -> Iterator[Violation]:
    healthy = seen.in_run(seen.wire("panel.healthy"))
    for when, spans in (("during a fault of the crossing", faulty), ("without a link", link_out(seen))):
        for t, _ in intersect(healthy, widen(spans, -TOLD_S, 0))[:1]:
            yield Violation(t, "panel", f"The panel showed healthy {when}.")
    if seen.site.rail_side.has_link:
        blind = widen(seen.injected("panel_fault", "panel_lamp_open", "block_part_lost"), 0, BOOT_S)
        told = seen.wire("panel.fault") + seen.wire("panel.link_lost") + blind
        for t, _ in seen.in_run(subtract(widen(complement(seen.healthy), -TOLD_S, 0), told))[:1]:
            yield Violation(t, "panel", "The panel showed neither a fault nor a lost link during a fault.")
