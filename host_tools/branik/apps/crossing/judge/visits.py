"""Each stay of a train on the site, from the scenario's kinematics alone."""

from dataclasses import dataclass

from branik.apps.crossing.scenario import Scenario
from branik.apps.crossing.site import Route, Track
from branik.apps.shared.detection import HEAD_OFFSET_M
from branik.apps.shared.motion import Motion
from branik.base.spans import Span, clip

_OVER_M = 0.001


@dataclass(frozen=True)
class Visit:
    """From a train's first touch of an outer head until it has left the site, or infinity."""

    train: str
    track: Track
    route: Route
    motion: Motion
    reach_m: float  # a wheel this near a point damps one of its heads
    start_s: float
    end_s: float

    @property
    def put_on(self) -> bool:
        return self.start_s == 0

    def _during(self, spans: list[Span]) -> list[Span]:
        return clip(spans, self.start_s, self.end_s)

    def on_road(self) -> list[Span]:
        """When the train is in the road section."""
        return self._during(self.motion.over(*self.track.points_m[1:3]))

    def sensed_in(self, low_m: float, high_m: float) -> list[Span]:
        """When the train is between two points or damps one of them."""
        return self._during(self.motion.over(low_m - self.reach_m, high_m + self.reach_m))

    def touches(self, point_m: float) -> list[Span]:
        return self._during(self.motion.axles_in(point_m - self.reach_m, point_m + self.reach_m))

    def passes(self, point_m: float) -> list[Span]:
        """When a wheel is right over a point, so that no sound head can miss it."""
        return self._during(self.motion.axles_in(point_m - _OVER_M, point_m + _OVER_M))

    def stays(self, section: str) -> list[Span]:
        ends = self.route.sections_m.get(section)
        return self.sensed_in(*ends) if ends else []

    def in_approach(self, side: str) -> list[Span]:
        return self.sensed_in(*(self.route.points_m[:2] if side == "left" else self.route.points_m[2:]))

    def approach(self, t: float) -> str:
        return f"{self.track.name}.{self.side(t)}"

    def reversals_s(self) -> list[float]:
        return [t for t in self.motion.reversals_s() if self.start_s <= t < self.end_s]

    def side(self, t: float) -> str:
        """The side of the road on which most of the train is."""
        return "left" if sum(self.motion.extent_m(t)) < sum(self.track.points_m[1:3]) else "right"


def find_visits(scenario: Scenario) -> list[Visit]:
    reach_m = HEAD_OFFSET_M["L"] + max(scenario.sensors.influence_mm) / 2000
    visits = []
    for name, train in zip(scenario.train_names(), scenario.train, strict=True):
        track, motion = scenario.site.track_named(train.track), Motion(train, scenario.duration_s)
        route = track.route(train.via)
        for span in motion.over(route.points_m[0] - reach_m, route.points_m[3] + reach_m):
            visits.append(Visit(name, track, route, motion, reach_m, *span))
    return sorted(visits, key=lambda visit: visit.start_s)
