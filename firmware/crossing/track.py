"""One track: carries each wheel to its sections, its approaches and the road, and gives the track's demand.

Either layout has the same three zones between its four points. The layout only says which sections
cover which zone, so both run the same logic.
"""

from micropython import const

from crossing.approach import DUE, QUIET, Approach
from crossing.road_zone import RoadZone
from detection.section import DISTURBED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from crossing.sequence import Sequence
    from detection.section import Section
    from vital.image import Table
    from vital.journal import Journal

# A point's place.
OUTER = const(0)
INNER = const(1)
REPEATER = const(2)


class Track:
    def __init__(
        self, number: int, table: "Table", sections: "list[Section]", sequence: "Sequence", journal: "Journal"
    ) -> None:
        own = table["tracks"][number]
        self.approaches = tuple(
            Approach(2 * number + side, table, own["approaches"][side], journal) for side in (0, 1)
        )
        self.road = RoadZone(number, sequence, journal)
        self.sections = tuple(sections[index] for index in own["sections"])
        # The sections over the lower approach, the upper approach and the road.
        self.covering = tuple(tuple(sections[index] for index in zone) for zone in own["zones"])
        self.demand = False
        self.is_trusted = False  # no section is disturbed or waiting for a sweep
        self.is_idle = False  # nothing can change before a wheel, a fault or a reset wakes it

    def step(self, elapsed_ms: int) -> None:
        trusted = True
        for section in self.sections:
            if section.state >= DISTURBED:
                trusted = False
        self.is_trusted = trusted
        demand = not trusted or self.road.axles > 0 or self.road.damped_sides != 0
        idle = True
        for approach in self.approaches:
            if approach.mode != QUIET or approach.outbound:
                approach.step(elapsed_ms)
                idle = False
            if approach.mode == DUE or approach.doubt:
                approach.doubt = False
                demand = True
        self.demand = demand
        self.is_idle = idle and not demand

    def arrival_ms(self) -> int:
        """The soonest that a train can be on the road. What cannot be trusted may hold one anywhere."""
        if not self.is_trusted or self.road.axles or self.road.damped_sides:
            return 0
        return min(self.approaches[0].arrival_ms, self.approaches[1].arrival_ms)

    def reset(self, section: "Section", kind: int) -> bool:
        if not section.reset(kind):
            return False
        for side in (0, 1):
            if section in self.covering[side]:
                self.approaches[side].empty()
        if section in self.covering[2]:
            if self.road.axles:
                # In the overlap layout the other section counted the same axles.
                for other in self.covering[2]:
                    if other is not section:
                        other.disturb()
            self.road.empty()
        self.is_idle = False
        return True


class TrackPoint:
    """What a wheel at one counting point means to its track. `detection.point.Point` calls these."""

    def __init__(self, number: int, own: "Table", track: Track, sections: "list[Section]") -> None:
        self._bit = 1 << number
        self._track = track
        self._place: int = own["place"]
        side = self._side = own["side"]
        self._inward = -1 if side else 1
        self._approach = track.approaches[side]
        self._other_approach = track.approaches[1 - side]
        # The sections that it bounds, each with the direction that leads in.
        self._bounds = tuple((sections[index], direction) for index, direction in own["bounds"])
        # Those that it bounds or lies in.
        self._concerns = track.covering[side] + (track.covering[2] if self._place == INNER else ())

    def touched(self, direction: int) -> None:
        approach = self._approach
        self._track.is_idle = False
        approach.note_axle(True)
        self._other_approach.note_axle(False)
        for section, _ in self._bounds:
            section.touch(self._bit)
        inward = direction == self._inward
        if self._place == INNER:
            self._track.road.damped_sides |= 1 << self._side
            if inward:
                approach.reach_road()
        elif self._place == OUTER and inward:
            approach.strike_in()
        elif not approach.inbound and not approach.outbound:
            # A wheel out of an empty approach: put on the track unseen, or seen by one head alone.
            if self._place == REPEATER:
                self.miscounted()
            approach.switch_on()
        elif inward:
            approach.pass_repeater()

    def passed(self, direction: int, speed_mms: int) -> None:
        approach = self._approach
        self._track.is_idle = False
        for section, leads_in in self._bounds:
            section.release(self._bit, direction * leads_in)
        inward = direction == self._inward
        if self._place == INNER:
            self._pass_inner(inward, speed_mms)
        elif self._place == REPEATER:
            if not inward and approach.inbound:
                approach.switch_on()  # it is backing: its measured speed means nothing now
        elif inward:
            approach.enter(speed_mms)
        elif not approach.leave_site():
            self._disturb(self._side)

    def backed(self, direction: int) -> None:
        self._track.is_idle = False
        for section, _ in self._bounds:
            section.release(self._bit, 0)
        if self._place == INNER:
            self._track.road.damped_sides &= ~(1 << self._side)
            self._approach.doubt = True  # the whole visit may have fallen within one cycle
        if direction != self._inward:
            self._approach.turn_back()  # it was leaving, and has moved back towards the road
            self._approach.switch_on()
        elif self._place == OUTER:
            self._approach.shy_away()

    def miscounted(self) -> None:
        self._track.is_idle = False
        for section in self._concerns:
            section.disturb()

    def failed(self, is_faulty: bool) -> None:
        self._track.is_idle = False
        for section in self._concerns:
            section.set_faulty(self._bit, is_faulty)

    def _pass_inner(self, inward: bool, speed_mms: int) -> None:
        track = self._track
        road = track.road
        road.damped_sides &= ~(1 << self._side)
        self._approach.doubt = True
        if inward:
            self._approach.turn_back()
            if not self._approach.leave_for_road():
                self._disturb(self._side)
            road.enter(self._side, speed_mms)
        elif road.axles:
            self._approach.come_from_road(road.leave(self._side))
            road.close_record((track.approaches[0].inbound > 0) | (track.approaches[1].inbound > 0) << 1)
        else:
            self._disturb(2)
            self._approach.come_from_road(False)

    def _disturb(self, zone: int) -> None:
        """An axle has left a zone that was empty."""
        for section in self._track.covering[zone]:
            section.distrust()
