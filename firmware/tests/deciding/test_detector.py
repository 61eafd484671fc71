"""From the ring of samples to the points' watchers, and the faults of heads."""

import pytest

from detection import causes
from detection.detector import Detector
from doubles import Reports
from tables import table

TABLE = table()
SLOTS, SWEEPS_A_MS = 16, 20
(IDLE_LOW, IDLE_HIGH), (DAMPED_LOW, DAMPED_HIGH) = TABLE["idle"], TABLE["damped"]
REST, WHEEL = IDLE_LOW + 20, DAMPED_LOW + 20
FILTER = TABLE["filter_sweeps"]
WRAP = 1 << 29


class Watcher:
    def __init__(self, number, heard):
        self._number, self._heard = number, heard

    def __getattr__(self, name):
        return lambda *values: self._heard.append((self._number, name, *values))


class Sensors:
    """Four points. Head 2n is point n's H."""

    def __init__(self, clock=0, **changes):
        self.ring = bytearray([REST]) * 32768
        self.levels = bytearray([REST]) * SLOTS
        self.written = 0
        self.heard, self.wheels = [], []
        self.reports = Reports()
        watchers = [Watcher(number, self.heard) for number in range(4)]
        self.detector = Detector(
            TABLE | {"wheels_a_cycle": 3} | changes,
            memoryview(self.ring),
            watchers,
            self.reports,
            lambda *own: self.wheels.append(own),
        )
        self.detector._now = clock

    def write(self, sweeps, levels=()):
        for head, level in dict(levels).items():
            self.levels[head] = level
        for _ in range(sweeps):
            self.ring[self.written : self.written + SLOTS] = self.levels
            self.written = (self.written + SLOTS) % len(self.ring)

    def wheel(self, *points, first=0, sweeps=100):
        """At 25 m/s, unless `sweeps` says otherwise."""
        for head, level in ((first, WHEEL), (1 - first, WHEEL), (first, REST), (1 - first, REST)):
            self.write(sweeps, {2 * point + head: level for point in points})

    def cycle(self, sweeps=0, levels=(), **sound):
        """What the watchers hear."""
        self.write(sweeps, levels)
        self.heard.clear()
        self.detector.step(self.written, **sound)
        return list(self.heard)


@pytest.mark.parametrize(("first", "direction"), [(0, 1), (1, -1)])
def test_a_wheel_reaches_its_points_watcher_and_is_announced_with_its_age(first, direction):
    sensors = Sensors()
    sensors.wheel(2, first=first)
    (touched, passed) = sensors.cycle(FILTER)
    assert touched == (2, "touched", direction)
    assert passed == (2, "passed", direction, pytest.approx(25_000, rel=0.001))
    assert sensors.wheels == [(2, 1 - first, passed[3], 5)]
    assert not sensors.reports.take()


def test_the_first_damped_head_is_told_in_the_same_cycle():
    sensors = Sensors()
    assert sensors.cycle(FILTER - 1, {0: WHEEL}) == []
    assert sensors.cycle(1) == [(0, "touched", 1)]


def test_two_one_head_pulses_are_a_miscount():
    sensors = Sensors()
    for level in (WHEEL, REST, WHEEL, REST):
        sensors.write(50, {3: level})
    assert sensors.cycle() + sensors.cycle() == [(1, "touched", -1), (1, "backed", -1)] * 2 + [
        (1, "miscounted")
    ]


def test_wheels_are_timed_across_the_end_of_the_ring_and_the_wrap_of_the_clock():
    sensors = Sensors(clock=WRAP - 32768 - 150 * SLOTS)
    sensors.cycle(1900)
    sensors.wheel(0)
    sensors.cycle(FILTER)
    assert sensors.wheels == [(0, 1, pytest.approx(25_000, rel=0.001), 5)]
    assert sensors.detector._now == (1900 + 400 + FILTER - 150) * SLOTS - 32768


def test_only_whole_sweeps_are_read():
    sensors = Sensors()
    sensors.write(FILTER - 1, {1: WHEEL})
    assert sensors.detector.sample(1) == WHEEL
    sensors.write(1, {1: WHEEL + 1})
    sensors.detector.step(sensors.written - 1)
    assert (sensors.heard, sensors.detector.sample(1)) == ([], WHEEL)
    sensors.cycle(2048 - FILTER, {1: WHEEL + 2})
    assert sensors.detector.sample(1) == WHEEL + 2
    assert sensors.detector.last_sweep == 32768 - SLOTS


@pytest.mark.parametrize("point", range(4))
def test_a_wheel_that_stands_on_any_point_until_the_clock_comes_round_has_no_speed(point):
    sensors = Sensors()
    sensors.cycle(100, {2 * point: WHEEL})
    for _ in range(2):
        sensors.detector._now = (sensors.detector._now + WRAP // 2) % WRAP
        for _ in range(4):
            sensors.cycle()
    for head, level in ((1, WHEEL), (0, REST), (1, REST)):
        sensors.write(100, {2 * point + head: level})
    assert sensors.cycle() == [(point, "passed", 1, 0)]


def test_wheels_at_many_points_are_told_three_to_a_cycle_and_none_is_lost():
    sensors = Sensors()
    sensors.wheel(0, 1, 2, 3)
    assert [len(sensors.cycle()) for _ in range(3)] == [7, 1, 0]
    for _ in range(4):
        sensors.wheel(0)
    assert [len(sensors.cycle()) for _ in range(3)] == [6, 2, 0]
    sensors.wheel(0, 1)
    assert len(sensors.cycle(FILTER, dict.fromkeys((0, 2, 4, 6), WHEEL))) == 8


def test_a_backlog_is_worked_off_faster():
    sensors = Sensors()
    for _ in range(8):
        sensors.wheel(0, 1, 2, 3, sweeps=30)
    assert len(sensors.cycle()) == 16
    assert not sensors.reports.take()


@pytest.mark.parametrize("clock", [0, WRAP - 16_000])
@pytest.mark.parametrize(
    ("head", "level", "cause"),
    [
        (0, DAMPED_LOW - 12, causes.HEAD_OPEN),
        (7, IDLE_HIGH + 1, causes.HEAD_SHORT),
        (4, IDLE_LOW - 1, causes.HEAD_BETWEEN),
    ],
)
def test_a_current_outside_both_bands_for_100_ms_is_a_fault_until_it_returns(head, level, cause, clock):
    sensors = Sensors(clock)
    sensors.cycle(FILTER, {head: level})
    assert sensors.cycle(100 * SWEEPS_A_MS - 2) == []
    assert not sensors.reports.take()
    assert sensors.cycle(1 if head == 0 else 2) == [(head // 2, "failed", True)]
    sensors.reports.take()
    assert sensors.cycle(100 * SWEEPS_A_MS) == []
    assert sensors.reports.take() == {(cause, head)}
    assert sensors.cycle(FILTER, {head: REST}) == [(head // 2, "failed", False)]
    assert not sensors.reports.take()


def test_a_current_just_below_the_bands_is_a_wheel_and_then_a_fault():
    sensors = Sensors()
    assert (0, "touched", 1) in sensors.cycle(2 * FILTER, {0: DAMPED_LOW - 1})
    sensors.cycle(100 * SWEEPS_A_MS)
    assert sensors.reports.take() == {(causes.HEAD_OPEN, 0)}


@pytest.mark.parametrize("level", [DAMPED_LOW, IDLE_HIGH])
def test_a_faulty_head_that_reads_within_the_bands_ends_is_neither_open_nor_shorted(level):
    sensors = Sensors()
    sensors.cycle(1500, {0: 0})
    sensors.cycle(1000)
    sensors.reports.take()
    sensors.cycle(1, {0: level})
    assert sensors.reports.take() == {(causes.HEAD_BETWEEN, 0)}


def test_open_and_short_are_told_apart_on_a_sensor_whose_current_rises_under_a_wheel():
    sensors = Sensors(idle=[REST - 20, REST + 10], damped=[REST + 30, REST + 50])
    sensors.cycle(1500, {0: REST - 21, 2: REST + 51, 4: REST + 11})
    sensors.cycle(1000)
    sensors.cycle(1, {4: REST - 20})
    assert sensors.reports.take() == {(causes.HEAD_OPEN, 0), (causes.HEAD_SHORT, 2), (causes.HEAD_BETWEEN, 4)}


def test_a_head_stays_faulty_when_the_clock_comes_round():
    sensors = Sensors()
    sensors.cycle(1500, {3: 0})
    sensors.cycle(1000)
    for step in (WRAP // 2, WRAP // 2 - 2000 * SLOTS):
        sensors.detector._now = (sensors.detector._now + step) % WRAP
        assert sensors.cycle() == []


BLINDED = [(point, "miscounted") for point in range(4)] + [(point, "failed", True) for point in range(4)]


def test_an_unsound_sampler_makes_every_point_faulty_for_as_long_as_it_lasts():
    sensors = Sensors()
    assert sensors.cycle(sampler_is_sound=False) == BLINDED
    assert sensors.cycle(sampler_is_sound=False) == []
    assert sensors.cycle() == [(point, "failed", False) for point in range(4)]


def chatter(sensors, edges):
    """A wheel stands on point 0's H and rocks on and off L: edges with little news."""
    sensors.cycle(FILTER, {0: WHEEL, 2: WHEEL, 4: WHEEL})
    for number in range(edges // 3):
        sensors.write(FILTER, dict.fromkeys((1, 3, 5), REST if number % 2 else WHEEL))


def test_192_edges_in_one_cycle_are_all_taken():
    sensors = Sensors()
    chatter(sensors, 192)
    assert sensors.cycle() == [(point, "rocked") for point in range(3)]
    assert not sensors.reports.take()


@pytest.mark.parametrize("lost", ["edges", "news"])
def test_lost_edges_or_news_are_a_fault_of_every_point(lost):
    sensors = Sensors()
    if lost == "edges":
        chatter(sensors, 195)
    for _ in range(9 if lost == "news" else 0):
        sensors.wheel(0, 1, 2, 3, sweeps=30)
    assert sensors.cycle() == [(point, "forget_wheel") for point in range(4)] + BLINDED
    assert sensors.reports.take() == {(causes.SAMPLES_LOST, 0)}


def test_after_a_loss_the_points_follow_what_the_heads_show_now():
    sensors = Sensors()
    sensors.cycle(FILTER, {7: 0})
    chatter(sensors, 192)
    sensors.cycle(FILTER, {0: REST, 2: REST, 3: WHEEL, 4: REST, 5: 0, 7: REST})
    sensors.reports.take()
    assert sensors.cycle(1500) == [(1, "touched", -1)] + [(point, "failed", False) for point in range(4)]
    assert sensors.cycle(499) == []
    assert sensors.cycle(1) == [(2, "failed", True)]
    assert sensors.reports.take() == {(causes.HEAD_OPEN, 5)}
    sensors.wheel(0, 3)
    assert [news[1] for news in sensors.cycle()] == ["touched"] * 2 + ["passed"] * 2


def test_a_point_that_is_faulty_already_is_not_told_again():
    sensors = Sensors()
    sensors.cycle(1500, {3: 0})
    sensors.cycle(1000)
    assert [news[0] for news in sensors.cycle(sampler_is_sound=False) if news[1] == "failed"] == [0, 2, 3]
