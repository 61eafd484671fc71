"""What a scenario itself allows a counter: how long it must work on, and what no axle counter can know."""

import math
from collections.abc import Callable, Iterator

from branik.apps.counter.faults import FAULT_KINDS
from branik.apps.counter.motion import Wheels
from branik.apps.counter.scenario import Fault, Scenario
from branik.apps.counter.site import Section
from branik.apps.shared.faults import HEAD_FAULTS
from branik.base.spans import Span, complement, first_from, intersect, merge, subtract, widen
from branik.base.systems import buses_of

DROP_S = 0.06
FAR_DROP_S = 0.3  # two cycles, two beats of the line, and the silence that ends it
BEGINS_S = 0.02  # a system's cycle may run this far ahead of the bench's clock
REJOIN_S = 1.0
MENDED_S = 1.2  # after a fault's end, its system has started and its causes have gone
_LEARNS_S = 0.6
_KEY_ACTS_S = 0.1
_CONFIRMED_S = 30.1


class Allowances:
    def __init__(self, scenario: Scenario, keys_s: list[float], on: Callable[[str], list[Span]]) -> None:
        """`on` gives the times at which a signal was true."""
        self.wheels = Wheels(scenario)
        self.buses = buses_of(scenario.site.system_names())
        self._scenario, self._site, self._on = scenario, scenario.site, on
        self._commands = list(zip(keys_s, scenario.command, strict=True))
        self._failures = [
            (part, (fault.at_s - BEGINS_S, self._repaired_s(fault, part)))
            for fault in scenario.fault
            if (part := part_of(fault))
        ]
        ends_s = [start for _, (start, _) in self._failures if not self._is_tolerable(start)]
        # Two systems may judge a reset differently, and then there is no third to settle it.
        ends_s += [
            t
            for section in self._site.section
            for t, _ in self._resets(section)
            if (self._site.systems == 2 or self.failed(t)) and self._is_changing(section, t)
        ]
        # Until then the unit must work as if nothing had happened.
        self.tolerant_s = min(ends_s, default=scenario.duration_s)

    def failed(self, t: float) -> set[str]:
        return {part for part, (start, end) in self._failures if start <= t < end}

    def buses_at(self, system: str) -> set[str]:
        return {bus for bus, ends in self.buses.items() if system in ends}

    def still_s(self, t: float) -> float:
        """The first time from then on at which no count has changed for long enough to be compared."""
        busy = (span for point in self._site.all_points() for span in self.wheels.on_point(point))
        return first_from(complement(widen(busy, 0, _LEARNS_S)), t)

    def next_reset_s(self, section: Section, t: float) -> float:
        return min((at_s for at_s, _ in self._resets(section) if at_s > t - _KEY_ACTS_S), default=math.inf)

    def is_reset_about(self, section: Section, start_s: float, end_s: float) -> bool:
        """So shortly before that time, or in it, that a difference may be put down to the reset."""
        return any(
            t < end_s and self.still_s(t + _LEARNS_S) + _LEARNS_S > start_s for t, _ in self._resets(section)
        )

    def keys_s(self, do: str) -> list[float]:
        return [t for t, command in self._commands if command.do == do]

    def trusted_until_s(self, section: Section) -> float:
        """From then on the scenario itself gives the section cause not to be clear."""
        times = [self.tolerant_s, *[0] * bool(self.wheels.unseen_until_s(section))]
        times += [
            t
            for t, do in self._resets(section)
            if self._may_be_taken(section, t, do, is_trusted=True)
            and (do == "reset_section_sweep" or self._occupied_about(section, t))
        ]
        for fault in self._scenario.fault:
            is_its_head = fault.kind in HEAD_FAULTS and fault.target.partition(".")[0] in section.inwards
            if is_its_head or (fault.target == "all" and self._site.spans(section)):
                times.append(fault.at_s - BEGINS_S)
        return min([*times, *(t - BEGINS_S for point in section.inwards for t in self._grazed_s(point))])

    def _grazed_s(self, point: str) -> Iterator[float]:
        """When so many wheels in a row have turned back on one head that the other seems dead."""
        both, in_a_row = intersect(*(self.wheels.on_head(f"{point}.{side}") for side in "HL")), 0
        for wheel in self.wheels.on_point(point):
            in_a_row = 0 if intersect(both, [wheel]) else in_a_row + 1
            if in_a_row >= self._site.detection.one_head_pulses:
                yield wheel[1]

    def excuses(self, section: Section) -> Iterator[tuple[Span, str]]:
        """For *clear* with an axle in the section."""
        yield (0, self.wheels.unseen_until_s(section) + DROP_S), "a train was put on the track unseen"
        for t, do in self._resets(section):
            if self._may_be_taken(section, t, do, t <= self.trusted_until_s(section)):
                from_s = self._swept_s(section, t) if do == "reset_section_sweep" else t
                for _, end in self._occupied_about(section, t):
                    yield (from_s, end), "the section was reset with axles in it"
        for head in (f"{point}.{side}" for point in section.inwards for side in "HL"):
            for passage in self.wheels.within(section):
                for span in self._missed(head, passage):
                    yield span, "a dead head shows only after one_head_pulses wheels"
                for span in self._hidden(section, head, passage):
                    yield span, "wheels that pass a held head look like one that rocks"

    # Failures.

    def _repaired_s(self, fault: Fault, part: str) -> float:
        """A repair counts once the faults have been reset, and there has been time to learn the counts."""
        mended_s = ends_s(fault) + MENDED_S
        if part.startswith("far"):
            resets_s = self.keys_s("far_reset_faults") if fault.kind.startswith("far") else [mended_s]
        else:
            own = [part] if part in self._site.system_names() else self._site.system_names()
            resets_s = [
                t
                for t in self.keys_s("reset_faults")
                if all(first_from(self._on(f"healthy.{one}"), t) < t + REJOIN_S for one in own)
            ]
        joined_s = min((t for t in resets_s if t >= mended_s), default=math.inf) + REJOIN_S
        return max(joined_s, self.still_s(joined_s if part.startswith("far") else mended_s + _LEARNS_S))

    def _is_tolerable(self, t: float) -> bool:
        """Three systems bear the loss of one, with its buses and its line. A pair bears that of one bus."""
        failed = self.failed(t)
        if self._site.systems == 2:
            return any(failed <= {bus} for bus in self.buses)
        return any(failed <= {one, f"far {one}", *self.buses_at(one)} for one in self._site.system_names())

    def _during(self, kind: str, head: str) -> list[Span]:
        return merge(
            fault.span for fault in self._scenario.fault if (fault.kind, fault.target) == (kind, head)
        )

    def _missed(self, head: str, passage: Span) -> Iterator[Span]:
        """From the first wheel that a stuck head misses, until the other head has shown enough of them."""
        other = head[:-1] + ("L" if head.endswith("H") else "H")
        for span in intersect(self._during("head_stuck", head), [passage]):
            for first_s, _ in intersect(self.wheels.on_head(head), [span])[:1]:
                both = self._during("head_stuck", other)
                wheels = subtract(self.wheels.on_point(head[:-2]), both)
                ends_s = [end for start, end in wheels if span[0] <= start and end <= span[1]]
                found_s = [*ends_s[self._site.detection.one_head_pulses - 1 :], math.inf][0]
                drop_s = DROP_S if head in self._site.heads() else FAR_DROP_S
                yield first_s - BEGINS_S, min(found_s + drop_s, passage[1])

    def _hidden(self, section: Section, head: str, passage: Span) -> Iterator[Span]:
        """One held head is found if the site allows no turn, or if it lies within an empty section."""
        point, _, side = head.partition(".")
        is_within = (section.inwards[point] > 0) == (side == "L") and point in self._site.points
        other = self._during("head_spike", f"{point}.{'L' if side == 'H' else 'H'}")
        for start, end in self._during("head_spike", head):
            hides = intersect(self.wheels.on_point(point), intersect([(start, end)], [passage]))
            is_found = self._site.most_turns == 0 or (is_within and start < passage[0])
            if hides and (not is_found or intersect(hides, other)):
                yield end, passage[1]

    # Resets.

    def _resets(self, section: Section, begins: str = "reset_section") -> list[tuple[float, str]]:
        return [
            (t, command.do)
            for t, command in self._commands
            if command.do.startswith(begins) and command.target in (section.name, "all")
        ]

    def _lag_s(self, section: Section) -> float:
        return FAR_DROP_S if self._site.spans(section) else BEGINS_S

    def _occupied_about(self, section: Section, t: float) -> list[Span]:
        from_s = t - self._lag_s(section)
        return [
            span for span in self.wheels.within(section) if span[0] < t + _KEY_ACTS_S and span[1] > from_s
        ]

    def _is_changing(self, section: Section, t: float) -> bool:
        """Whether a train, or the beginning or end of a fault at its heads or its line, meets a reset."""
        edges_s = (edge for fault in self._scenario.fault if not part_of(fault) for edge in fault.span)
        return bool(self._occupied_about(section, t)) or any(
            t - _LEARNS_S < e < t + _KEY_ACTS_S for e in edges_s
        )

    def _may_be_taken(self, section: Section, t: float, do: str, is_trusted: bool) -> bool:
        lag_s = self._lag_s(section)
        came_s = [at_s for at_s, _, way in self.wheels.passages(section) if way > 0 and at_s < t - lag_s]
        hiding = ("head_stuck", "head_spike")
        sees_all = t < self.tolerant_s and not any(fault.kind in hiding for fault in self._scenario.fault)
        barring = [span for point in section.inwards for span in self.wheels.on_point(point)] * sees_all
        barring += [
            fault.span
            for fault in self._scenario.fault
            if fault.kind in ("head_open", "head_short") and fault.target[:-2] in section.inwards
        ]
        if any(start < t - FAR_DROP_S and end > t + _KEY_ACTS_S for start, end in barring):
            return False
        since_s = max([t - _CONFIRMED_S, *(at_s - _KEY_ACTS_S for at_s in came_s if sees_all)])
        confirmed_s = (at_s for at_s, _ in self._resets(section, "confirm"))
        if self._site.is_of_line(section) and not any(since_s < at_s < t for at_s in confirmed_s):
            return False
        if do == "reset_section_sweep":
            return not is_trusted or self._last_axle_left(section, t)
        return do == "reset_section_forced" or self._last_axle_left(section, t)

    def _last_axle_left(self, section: Section, t: float) -> bool:
        passages, lag_s = self.wheels.passages(section), self._lag_s(section)
        came_s = max((at_s for at_s, _, way in passages if way > 0 and at_s < t - lag_s), default=None)
        return came_s is None or any(
            way < 0 and came_s - lag_s < at_s < t + _KEY_ACTS_S for at_s, _, way in passages
        )

    def _swept_s(self, section: Section, t: float) -> float:
        """When as many axles have left as came in, and the last by a point at which none came in."""
        axles, entries = 0, set()
        for at_s, point, way in self.wheels.passages(section):
            if at_s > t:
                axles += way
                entries |= {point} if way > 0 else set()
                if not axles:
                    if point not in entries or len(section.bounds) == 1:
                        return at_s
                    entries = set()
        return math.inf


def part_of(fault: Fault) -> str:
    """Its system, its bus, or a system's "far" twin and line; "all" if all share it; "" for a section's."""
    sort, owner = FAULT_KINDS[fault.kind].target, fault.target.partition(".")[0]
    if fault.kind in HEAD_FAULTS or fault.target == "all":
        return ""
    return {"contact or key": "all", "far system": f"far {owner}", "serial line": f"far {owner}"}.get(
        sort, owner
    )


def ends_s(fault: Fault) -> float:
    return fault.at_s if fault.kind in ("phantom_axle", "sample_lost") else fault.span[1]
