"""Turns a ring of samples into wheels at counting points, and into faults of heads. It does no I/O."""

from micropython import const

from detection import causes
from detection.point import CLOCK_MASK, Point
from detection.scanner import MOST_EDGES, STRAYED, Scanner

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from detection.point import Watcher
    from vital.alarms import Alarms
    from vital.image import Table

# With the filter, a cycle either side and a pause, a head's fault is reported within 200 ms.
_STRAY_MS = const(100)


class Detector:
    def __init__(
        self,
        table: "Table",
        ring: memoryview,
        watchers: "Sequence[Watcher]",
        alarms: "Alarms",
        on_wheel: "Callable[[int, int, int, int], None]",
    ) -> None:
        """`on_wheel` gets each passage's point, direction, speed in mm/s, and age in samples."""
        self.points = tuple(
            Point(watcher, table["sample_hz"], table["one_head_pulses"]) for watcher in watchers
        )
        self.last_sweep = 0  # where the newest whole sweep starts
        self._ring = ring
        self._alarms = alarms
        self._on_wheel = on_wheel
        self._slots: int = table["slots"]
        self._samples_per_ms: int = table["sample_hz"] // 1000
        self._lowest = min(table["idle"][0], table["damped"][0])
        self._highest = max(table["idle"][1], table["damped"][1])
        self._scanner = Scanner(
            table["heads"], self._slots, table["filter_sweeps"], table["idle"], table["damped"]
        )
        self._position = 0
        self._now = 0
        self._strayed_at = [0] * (2 * len(watchers))
        self._blind_points = 0  # these three have a bit for each point
        self._faulty_points = 0
        self._all_points = (1 << len(watchers)) - 1
        self._next_to_age = 0

    def sample(self, head: int) -> int:
        return self._ring[self.last_sweep + head]

    def step(self, written: int, sampler_is_sound: bool = True) -> None:
        """Takes in every whole sweep before `written`, the place where the next sample will go."""
        size = len(self._ring)
        end = written - written % self._slots
        now = self._now + (end - self._position) % size & CLOCK_MASK
        if end < self._position:
            sampler_is_sound &= self._scan(size, now)
        sampler_is_sound &= self._scan(end, now)
        self.last_sweep = (end - self._slots) % size
        self._next_to_age = (self._next_to_age + 1) % len(self.points)
        self.points[self._next_to_age].age(now)
        faulty = self._faulty_heads() if self._blind_points else 0
        if not sampler_is_sound:
            faulty = self._all_points
        if faulty != self._faulty_points:
            for index in range(len(self.points)):
                if (faulty ^ self._faulty_points) >> index & 1:
                    self.points[index].watcher.failed(faulty >> index & 1 == 1)
            self._faulty_points = faulty

    def _scan(self, end: int, now: int) -> bool:
        start = self._position
        count = self._scanner.scan(self._ring, start, end)
        ring_start_time = self._now - start
        self._now = ring_start_time + end & CLOCK_MASK
        self._position = end % len(self._ring)
        edges = self._scanner.edges
        points = self.points
        for index in range(min(count, MOST_EDGES)):
            edge = edges[index]
            number = edge >> 3 & 31
            if number >= len(points):
                continue  # a slot that only fills up the last word
            time = ring_start_time + (edge >> 8) & CLOCK_MASK
            point = points[number]
            if edge & 2:
                self._stray(number, edge >> 2 & 1, edge & 3 == STRAYED, time)
            elif direction := point.edge(edge >> 2 & 1, time):
                self._on_wheel(number, direction, point.last_speed_mms, now - time & CLOCK_MASK)
        if count > MOST_EDGES:
            self._alarms.report(causes.SAMPLES_LOST)
            self._catch_up()
            return False
        return True

    def _catch_up(self) -> None:
        """After lost edges, brings every point back to what its heads show now."""
        for head in range(2 * len(self.points)):
            point = self.points[head >> 1]
            if point.damped >> (head & 1) & 1 != self._scanner.level(head):
                point.edge(head & 1, self._now)
            if point.blind >> (head & 1) & 1 != self._scanner.has_strayed(head):
                self._stray(head >> 1, head & 1, self._scanner.has_strayed(head) == 1, self._now)

    def _stray(self, number: int, head: int, has_strayed: bool, time: int) -> None:
        point = self.points[number]
        point.set_blind(head, has_strayed)
        self._strayed_at[2 * number + head] = time
        self._blind_points = self._blind_points & ~(1 << number) | (point.blind != 0) << number

    def _faulty_heads(self) -> int:
        faulty = 0
        limit = _STRAY_MS * self._samples_per_ms
        for head in range(2 * len(self.points)):
            is_blind = self.points[head >> 1].blind >> (head & 1) & 1
            if is_blind and self._now - self._strayed_at[head] & CLOCK_MASK >= limit:
                self._strayed_at[head] = (
                    self._now - limit & CLOCK_MASK
                )  # so that the clock cannot wrap past it
                faulty |= 1 << (head >> 1)
                sample = self.sample(head)
                if sample < self._lowest:
                    self._alarms.report(causes.HEAD_OPEN, head)
                elif sample > self._highest:
                    self._alarms.report(causes.HEAD_SHORT, head)
                else:
                    self._alarms.report(causes.HEAD_BETWEEN, head)
        return faulty
