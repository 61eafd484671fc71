"""The counting points: follows each wheel over heads H and L, times it, and queues what it did.

It is viper over a table of numbers, because every point may have four edges in one cycle.
Directions are 1 towards rising positions and -1 towards falling ones. Time is counted in samples.
"""

from array import array

import micropython
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from viper_types import ptr32

CLOCK_MASK = const(0x1FFFFFFF)
_HEAD_SPACING_MM = const(125)
_LONGEST_TIMED_S = const(20)
# What no wheel can do. Real ones make 350 km/h at most, with 25 mm of rail at least between two edges.
_FASTEST_MMS = const(139_000)  # 500 km/h
_FASTEST_HALTING_MMS = const(12_500)  # 45 km/h, for one that stops or turns on the point
_EDGES_APART_BELOW_MMS = const(45_000)  # up to 160 km/h, no two edges come at once,
_AT_ONCE_PER_S = const(3300)  # which is within 0.3 ms
_TURNS_PER_S = const(20)  # a wheel that rocks onto a head and off again takes 50 ms, but for a rare graze

# What can happen at a point.
TOUCHED = const(0)  # a wheel has damped the first head
PASSED = const(1)  # it has gone right through both. Value: its speed in mm/s, or 0 if that is in doubt.
BACKED = const(2)  # it has left on the side it came from. Value: 1 if it had damped both heads.
MISCOUNTED = const(3)  # axles may have passed uncounted, or the heads did what no wheel can
ROCKED = const(4)  # it has changed direction on the point; or one head is stuck, and wheels pass the other
# A piece of news is its kind, point, first direction (1 if rising), value and time.
_NEWS_WORDS = const(3)

# A point's row in `state`.
DAMPED = const(0)  # bit 0 is H, bit 1 is L
BLIND = const(1)  # the same, for heads whose current is outside both bands
SPEED = const(2)  # of the last wheel
STRAYED_AT = const(3)  # and 4: when each head became blind
_RISING = const(5)
_SAW_BOTH = const(6)
_ONE_HEAD_PULSES = const(7)
_EDGES = const(8)  # of this wheel so far; more than 4 if it has rocked or stood
_LAST_HEAD = const(9)  # that had an edge
_LAST_TIME = const(10)
_QUICK_PULSES = const(11)  # on one head, while the other stayed damped
_TIMES = const(12)  # to 15
ROW = const(16)

# Places in `queue`.
WAITING = const(0)
LOST = const(1)
BLIND_POINTS = const(2)  # a bit for each
_FIRST = const(3)
_POINTS = const(4)
_SAMPLE_HZ = const(5)
_ONE_HEAD_LIMIT = const(6)
_MOST_NEWS = const(7)
_NEWS = const(8)


class Points:
    def __init__(self, count: int, sample_hz: int, one_head_limit: int) -> None:
        self.state = array("i", bytes(4 * ROW * count))
        most_news = 128 if count > 8 else 64  # a power of two; at least four wheels for each point
        self.queue = array("i", bytes(4 * (_NEWS + _NEWS_WORDS * most_news)))
        self.queue[_MOST_NEWS] = most_news
        self.queue[_POINTS], self.queue[_SAMPLE_HZ], self.queue[_ONE_HEAD_LIMIT] = (
            count,
            sample_hz,
            one_head_limit,
        )
        self.latest = array("i", bytes(20))  # the news that `pop` took

    @micropython.viper
    def take(self, edges: object, count: int, ring_start_time: int):  # type: ignore[no-untyped-def]  # noqa: ANN201
        """`edges` are the scanner's."""
        state = ptr32(self.state)
        queue = ptr32(self.queue)
        words = ptr32(edges)
        rocked = 0  # a bit for each point: once in a call is enough, and a chattering head fills no queue
        for index in range(count):
            edge = words[index]
            point = edge >> 3 & 31
            if point >= queue[_POINTS]:
                continue  # a slot that only fills up the last word
            time = ring_start_time + (edge >> 8) & CLOCK_MASK
            head = edge >> 2 & 1
            row = ROW * point
            if edge & 2:
                self._stray(point, head, edge & 1 ^ 1, time)
                continue
            before = state[row + DAMPED]
            damped = before ^ 1 << head
            state[row + DAMPED] = damped
            if state[row + BLIND]:
                self._push(MISCOUNTED, point, 0, time)
            if not before:
                state[row + _RISING] = head ^ 1
                state[row + _SAW_BOTH] = state[row + _EDGES] = state[row + _QUICK_PULSES] = 0
                rocked &= ~(1 << point)
                self._push(TOUCHED, point, 0, time)
            elif damped and head == state[row + _LAST_HEAD]:
                since = time - state[row + _LAST_TIME] & CLOCK_MASK
                if before == 3 and since < queue[_SAMPLE_HZ] // _TURNS_PER_S:
                    state[row + _QUICK_PULSES] += 1
                if not rocked >> point & 1:
                    rocked |= 1 << point
                    self._push(ROCKED, point, 0, time)
            state[row + _LAST_HEAD] = head
            state[row + _LAST_TIME] = time
            seen = state[row + _EDGES]
            if seen < 4:
                state[row + _TIMES + seen] = time
            if seen <= 4:
                state[row + _EDGES] = seen + 1
            if damped == 3:
                state[row + _SAW_BOTH] = 1
                state[row + _ONE_HEAD_PULSES] = 0
            elif not damped:
                self._leave(point, head, time)

    @micropython.viper
    def pop(self):  # type: ignore[no-untyped-def]  # noqa: ANN201
        queue = ptr32(self.queue)
        latest = ptr32(self.latest)
        at = _NEWS + _NEWS_WORDS * queue[_FIRST]
        queue[_FIRST] = queue[_FIRST] + 1 & queue[_MOST_NEWS] - 1
        queue[WAITING] -= 1
        latest[0] = queue[at] & 7
        latest[1] = queue[at] >> 4
        latest[2] = queue[at] >> 3 & 1
        latest[3] = queue[at + 1]
        latest[4] = queue[at + 2]

    def age(self, point: int, now: int) -> None:
        """Call now and then: a wheel may stand on the sensor for longer than the clock takes to wrap."""
        state = self.state
        row = ROW * point
        if (
            state[row + DAMPED]
            and now - state[row + _TIMES] & CLOCK_MASK > _LONGEST_TIMED_S * self.queue[_SAMPLE_HZ]
        ):
            state[row + _EDGES] = 5

    @micropython.viper
    def _leave(self, point: int, head: int, time: int):  # type: ignore[no-untyped-def]  # noqa: ANN202
        state = ptr32(self.state)
        queue = ptr32(self.queue)
        row = ROW * point
        if not state[row + _SAW_BOTH]:
            self._push(BACKED, point, 0, time)
            state[row + _ONE_HEAD_PULSES] += 1
            if state[row + _ONE_HEAD_PULSES] >= queue[_ONE_HEAD_LIMIT]:
                state[row + _ONE_HEAD_PULSES] = 0
                self._push(MISCOUNTED, point, 0, time)
            return
        # With two heads only, a wheel has passed exactly if it leaves by the head that it did not come by.
        has_passed = head == state[row + _RISING]
        first_on = state[row + _TIMES]
        second_on = state[row + _TIMES + 1]
        on_delay = off_delay = second_on - first_on & CLOCK_MASK
        pulse = 0  # the longer one; unknown if the wheel has rocked or stood
        if state[row + _EDGES] == 4:
            first_off = state[row + _TIMES + 2]
            off_delay = time - first_off & CLOCK_MASK
            pulse = (first_off - second_on & CLOCK_MASK) + (on_delay if on_delay > off_delay else off_delay)
        # The speed is from the delay between the pulses' centres, which unequal heads do not shift.
        twice_delay = on_delay + off_delay
        speed_mms = 2 * _HEAD_SPACING_MM * queue[_SAMPLE_HZ] // twice_delay if twice_delay else _FASTEST_MMS
        fastest_mms = _FASTEST_MMS
        if pulse and (pulse >> 2 > twice_delay or not has_passed):  # over a metre of rail, or it turned
            fastest_mms = _FASTEST_HALTING_MMS
        at_once = queue[_SAMPLE_HZ] // _AT_ONCE_PER_S
        if speed_mms >= fastest_mms or (
            speed_mms < _EDGES_APART_BELOW_MMS and (on_delay < at_once or off_delay < at_once)
        ):
            # Something acted on both heads together. It is no axle, and may have hidden one.
            self._push(BACKED, point, 1, time)
            self._push(MISCOUNTED, point, 0, time)
        elif has_passed:
            if not pulse or pulse > 2 * twice_delay:  # over 500 mm of rail: it did not roll through evenly
                speed_mms = 0
            state[row + SPEED] = speed_mms
            self._push(PASSED, point, speed_mms, time)
        else:
            self._push(BACKED, point, 1, time)
        if state[row + _QUICK_PULSES] >= 2:  # a vehicle has passed the one head while the other stuck
            self._push(MISCOUNTED, point, 0, time)

    def _stray(self, point: int, head: int, is_blind: int, time: int) -> None:
        """A brief blindness is harmless only if the other head shows that no wheel came meanwhile."""
        state = self.state
        row = ROW * point
        was_blind = state[row + BLIND]
        blind = state[row + BLIND] = was_blind & ~(1 << head) | is_blind << head
        state[row + STRAYED_AT + head] = time
        self.queue[BLIND_POINTS] = self.queue[BLIND_POINTS] & ~(1 << point) | (blind != 0) << point
        # With both heads blind, axles may come in unseen up to the moment that one sees again.
        if (is_blind and (state[row + DAMPED] or blind == 3)) or was_blind == 3:
            self._push(MISCOUNTED, point, 0, time)

    @micropython.viper
    def _push(self, kind: int, point: int, value: int, time: int):  # type: ignore[no-untyped-def]  # noqa: ANN202
        queue = ptr32(self.queue)
        if queue[WAITING] == queue[_MOST_NEWS]:
            queue[LOST] = 1
            return
        at = _NEWS + _NEWS_WORDS * (queue[_FIRST] + queue[WAITING] & queue[_MOST_NEWS] - 1)
        queue[WAITING] += 1
        queue[at] = kind | ptr32(self.state)[ROW * point + _RISING] << 3 | point << 4
        queue[at + 1] = value
        queue[at + 2] = time
