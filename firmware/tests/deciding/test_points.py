"""From edges to wheels: counting, direction and speed at one counting point."""

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from detection import points
from detection.points import BACKED, MISCOUNTED, PASSED, ROCKED, TOUCHED, Points

HZ = 320_000
WRAP = 1 << 29
HEADS = {"H": 0, "L": 1}
KINDS = {"-": 0, "+": 1, "?": 2, "!": 3}  # idle, damped, strayed, returned
SLOWLY = range(0, 100_000, 9000)  # edges of a wheel at 16 km/h


class Point:
    """The third of four points."""

    def __init__(self, one_head_pulses=2, count=4, number=2):
        self.points = Points(count, HZ, one_head_pulses)
        self.number = number

    def feed(self, edges, times=None):
        """`edges` are like "H+ L+ H- L-"; `times` are in samples."""
        edges = edges.split()
        for (head, kind), time in zip(edges, times or range(0, 1000 * len(edges), 1000)):
            word = 77 << 8 | 2 * self.number + HEADS[head] << 2 | KINDS[kind]
            self.points.take(memoryview(word.to_bytes(4, "little")), 1, time - 77)
        return self

    def news(self):
        """Each piece's kind, whether rising, value and time."""
        pieces = []
        while self.points.queue[points.WAITING]:
            self.points.pop()
            kind, number, *rest = self.points.latest
            assert number == self.number
            pieces.append((kind, *rest))
        return pieces

    def kinds(self):
        return [piece[0] for piece in self.news()]

    def speed_mms(self):
        kind, _, speed_mms, _ = self.news()[-1]
        assert kind == PASSED
        assert self.points.state[points.ROW * self.number + points.SPEED] == speed_mms
        return speed_mms


@pytest.mark.parametrize(("edges", "rising"), [("H+ L+ H- L-", 1), ("L+ H+ L- H-", 0)])
def test_a_wheel_counts_once_it_has_passed_both_heads_and_their_order_gives_its_direction(edges, rising):
    news = Point().feed(edges, [100, 1100, 2100, 3100]).news()
    assert news == [(TOUCHED, rising, 0, 100), (PASSED, rising, 40_000, 3100)]


@pytest.mark.parametrize(
    ("edges", "saw_both"), [("H+ H-", 0), ("H+ L+ L- H-", 1), ("H+ L+ H- H+ L- H-", 1), ("L+ H+ H- L-", 1)]
)
def test_a_wheel_that_goes_back_is_not_counted(edges, saw_both):
    touched, *turns, backed = Point().feed(edges, SLOWLY).news()
    assert [turn[0] for turn in turns] == [ROCKED] * saw_both
    assert backed[:3] == (BACKED, touched[1], saw_both)


def test_every_wheel_that_passes_a_head_beside_a_stuck_one_is_news():
    assert [news[0] for news in Point().feed("L+ H+ H- H+ H-").news()] == [TOUCHED, ROCKED, ROCKED, ROCKED]


@given(st.lists(st.sampled_from([-1, 1]), max_size=60), st.integers(0, WRAP - 1))
@example([1, 1, -1, 1, 1, -1, 1, 1, -1, -1, -1, -1, 1, -1, -1, -1, -1, -1], WRAP - 5000)
def test_the_count_stays_exact_under_any_rocking(steps, start):
    """Wheels stand four steps apart: clear, on H, on both, on L."""
    point = Point(one_head_pulses=100)
    place = counted = 0
    for number, step in enumerate(steps):
        edge = ("H+", "L+", "H-", "L-")[place % 4] if step > 0 else ("L+", "H-", "L-", "H+")[place % 4]
        point.feed(edge, [start + 9000 * number])
        place += step
        counted += sum(2 * rising - 1 for kind, rising, *_ in point.news() if kind == PASSED)
        assert abs(place - 4 * counted) < 4


@given(st.integers(300, 97_200), st.integers(150, 350), st.integers(150, 350), st.integers(0, WRAP - 1))
@example(27_778, 150, 350, 0)
@example(44_444, 350, 150, WRAP - 100)
@example(44_444, 220, 220, WRAP - 1200)
@example(44_444, 220, 220, WRAP - 2000)
def test_speed_is_true_whatever_the_heads_lengths_and_across_the_clocks_wrap(speed_mms, h_mm, l_mm, start):
    places_mm = [0, h_mm / 2 + 125 - l_mm / 2, h_mm, h_mm / 2 + 125 + l_mm / 2]
    times = [start + round(place * HZ / speed_mms) for place in places_mm]
    assert Point().feed("H+ L+ H- L-", times).speed_mms() == pytest.approx(speed_mms, rel=0.004)


@pytest.mark.parametrize(
    ("times", "speed_mms"),
    [
        ([0, 1500, 4000, 4500], 40_000),
        ([0, 1500, 4001, 4501], 0),
        ([0, 500, 3000, 4500], 40_000),
        ([0, 500, 3001, 4501], 0),
    ],
)
def test_a_pulse_that_would_be_more_than_500_mm_long_gives_no_speed(times, speed_mms):
    assert Point().feed("H+ L+ H- L-", times).speed_mms() == speed_mms


def test_a_wheel_that_has_rocked_has_no_speed_but_the_next_one_has():
    point = Point(count=3)
    assert point.feed("H+ L+ H- H+ H- L-").speed_mms() == 0
    assert point.feed("H+ L+ H- L-").speed_mms() == 40_000


@pytest.mark.parametrize(("stood", "speed_mms"), [(20 * HZ, 40_000), (20 * HZ + 1, 0)])
def test_a_wheel_that_has_stood_for_20_s_has_no_speed_even_if_the_clock_comes_round(stood, speed_mms):
    point = Point().feed("H+", [WRAP - 500])
    point.points.age(point.number, stood - 500)
    assert point.feed("L+ H- L-", [500, 1500, 2500]).speed_mms() == speed_mms


@pytest.mark.parametrize("limit", [1, 2, 3])
def test_one_head_pulses_in_a_row_may_mean_uncounted_axles(limit):
    point = Point(limit)
    for _ in range(2):
        assert point.feed("L+ L- " * limit).kinds() == [TOUCHED, BACKED] * limit + [MISCOUNTED]


@pytest.mark.parametrize("wheel", ["H+ L+ H- L-", "H+ L+ L- H-"])
def test_a_wheel_on_both_heads_proves_them_alive(wheel):
    point = Point()
    assert MISCOUNTED not in point.feed(f"H+ H- {wheel} H+ H-", SLOWLY).kinds()
    assert MISCOUNTED in point.feed("H+ H-").kinds()


def test_every_wheel_of_a_long_train_is_told():
    point = Point()
    assert [point.feed("H+ L+ H- L-").speed_mms() for _ in range(70)] == [40_000] * 70


def test_the_last_speed_outlasts_a_blindness():
    point = Point().feed("H+ L+ H- L- H? L? H! L!")
    assert point.points.state[points.ROW * point.number + points.SPEED] == 40_000


@pytest.mark.parametrize("edges", ["H? H!", "L? L! H? H!", "H? H! H+ L+ H- L-", "L? L! H+ L+ H- L-"])
def test_a_brief_blindness_with_no_wheel_about_costs_nothing(edges):
    assert MISCOUNTED not in Point().feed(edges).kinds()


def test_a_point_that_was_wholly_blind_loses_the_count_again_as_it_recovers():
    point = Point()
    assert [point.feed(edges).kinds() for edges in ("H? L?", "H!", "L!")] == [[MISCOUNTED], [MISCOUNTED], []]


@pytest.mark.parametrize("edges", ["H? L+", "L? H+", "H+ L?", "H? L?"])
def test_a_blind_head_loses_the_count_if_the_other_sees_a_wheel_or_is_blind_too(edges):
    assert Point().feed(edges).kinds().count(MISCOUNTED) == 1


def test_it_knows_which_points_have_a_blind_head():
    point = Point()
    seen = []
    for point.number, edge in ((2, "H?"), (0, "L?"), (2, "L?"), (2, "H!"), (2, "L!"), (0, "L!")):
        seen.append(point.feed(edge).points.queue[points.BLIND_POINTS])
    assert seen == [0b100, 0b101, 0b101, 0b101, 0b001, 0]


def test_points_do_not_share_their_wheels():
    point = Point(count=16)
    for edge, time in zip(["H+", "L+", "H-", "L-"], range(0, 4000, 1000)):
        for point.number in range(16):
            point.feed(edge, [time * (point.number + 1)])
    passed = []
    for _ in range(32):
        point.points.pop()
        passed.append(tuple(point.points.latest[:4]))
    assert passed[16:] == [(PASSED, number, 1, 40_000 // (number + 1)) for number in range(16)]


def test_a_slot_beyond_the_last_point_is_passed_over():
    point = Point(count=3)
    words = b"".join((head << 2 | 1).to_bytes(4, "little") for head in (6, 4))
    point.points.take(memoryview(words), 2, 0)
    assert point.kinds() == [TOUCHED]


@pytest.mark.parametrize(("count", "wheels"), [(8, 32), (9, 64), (16, 64)])
def test_news_of_four_wheels_a_point_can_wait_and_more_is_known_to_be_lost(count, wheels):
    point = Point(count=count)
    point.feed("H+ L+ H- L-").news()
    point.feed("H+ L+ H- L- " * wheels)
    assert not point.points.queue[points.LOST]
    assert point.feed("H+").points.queue[points.LOST]
    assert point.kinds() == [TOUCHED, PASSED] * wheels


def test_within_one_scan_rocking_is_told_once_for_each_wheel_whatever_other_points_do():
    point = Point()
    rocking = [(4, 1), (5, 1), (5, 0), (5, 1)]
    edges = [*rocking, (2, 1), (5, 0), (4, 0), *rocking]
    words = b"".join(
        (9000 * n << 8 | h << 2 | kind).to_bytes(4, "little") for n, (h, kind) in enumerate(edges)
    )
    point.points.take(memoryview(words), len(edges), 0)
    kinds = []
    while point.points.queue[points.WAITING]:
        point.points.pop()
        kinds.append(point.points.latest[0])
    assert kinds == [TOUCHED, points.ROCKED, TOUCHED, BACKED, TOUCHED, points.ROCKED]


@pytest.mark.parametrize(
    ("edges", "impossible", "possible"),
    [
        ("H+ L+ H- L-", [0, 1, 960, 961], [0, 411, 960, 1371]),  # both heads at once, and 350 km/h
        ("L+ H+ L- H-", [0, 287, 960, 1248], [0, 288, 960, 1248]),  # 500 km/h
        ("H+ L+ H- L-", [0, 1000, 8004, 9004], [0, 1000, 8003, 9003]),  # at 144 km/h, it stood on the point
        ("H+ L+ H- L-", [0, 3200, 50_000, 53_200], [0, 3201, 50_000, 53_200]),  # the same at 45 km/h
        ("H+ L+ L- H-", [0, 3200, 4000, 7200], [0, 3200, 4000, 7201]),  # at 45 km/h, it turned
        ("H+ L+ H- L-", [0, 95, 9000, 18_000], [0, 96, 9000, 18_000]),  # slowly, yet on both heads at once
        ("H+ L+ H- L-", [0, 9000, 18_000, 18_095], [0, 9000, 18_000, 18_096]),
        ("H+ L+ H- L-", [0, 50, 2000, 3728], [0, 50, 2000, 3727]),  # sampling may do that above 160 km/h
        ("H+ L+ L- L+ H- L-", [0, 0, 9000, 9900, 20_000, 30_000], [0, 900, 9000, 9900, 20_000, 30_000]),
    ],
)
def test_what_no_wheel_can_do_is_no_axle_either_way_and_loses_the_count(edges, impossible, possible):
    point = Point()
    *_, backed, miscounted = point.feed(edges, impossible).news()
    assert (backed[0], backed[2], miscounted[0]) == (BACKED, 1, MISCOUNTED)
    assert MISCOUNTED not in point.feed(edges, possible).kinds()


@pytest.mark.parametrize("stuck", "HL")
@pytest.mark.parametrize(
    ("pulses", "is_lost"),
    [([3000, 3000], True), ([15_999, 15_999], True), ([3000, 16_000], False), ([3000], False)],
)
def test_quick_pulses_on_one_head_while_the_other_stays_damped_are_a_hidden_vehicle(stuck, pulses, is_lost):
    other = "L" if stuck == "H" else "H"
    edges = " ".join([f"{stuck}+", *[f"{other}+ {other}-"] * len(pulses), f"{stuck}-"])
    times = [0]
    for pulse in pulses:
        times += [times[-1] + 10_000, times[-1] + 10_000 + pulse]
    times = [WRAP - 11_000 + time & WRAP - 1 for time in (*times, times[-1] + 50_000)]
    point = Point()
    for _ in range(2):  # each visit counts its own
        assert point.feed(edges, times).kinds()[-1] == (MISCOUNTED if is_lost else BACKED)


@pytest.mark.parametrize(("pulses", "last"), [(1, PASSED), (2, MISCOUNTED)])
def test_so_they_are_if_the_head_frees_itself_under_a_later_wheel(pulses, last):
    assert Point().feed("H+ " + "L+ L- " * pulses + "L+ H- L-", SLOWLY).kinds()[-1] == last
