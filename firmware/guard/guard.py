"""Stands between the crossing's decisions and the outputs. docs/guard.md gives its rules and their proof."""

import micropython
from micropython import const

from guard import causes

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from viper_types import ptr8, ptr16

    from vital.alarms import Alarms
    from vital.io.image import Table

_STRIKE_IN = const(0)  # the kinds of counting point. A repeater is 2, and a halt's point is 4.
_BRANCH = const(1)
_ROAD = const(3)
UNHEARD = const(15)  # in place of the partner's holds
GRACE_MS = const(200)  # for which the crossing may lag behind a rule
KEYED_MS = const(2000)  # for which a key's command may still be on its way
LONGEST_MS = const(1 << 28)  # where clocks stop: three days, and longer than any time in a site
_EARLY_MS = const(100)  # by which two clocks may differ over a pre-ring
_SPEED_WAIT_MS = const(400)  # for which the lights may wait for a first wheel's speed
_SLOWEST_MMS = const(1388)  # a slower train gets no delay


class Approach:
    """Its axles, and by when its train needs the lights."""

    def __init__(self, own: "Table") -> None:
        self.bit, self.outer, self._points = own["masks"]  # its strike-in points; all but the one at the road
        self.promised_ms, self.needs_down = own["promise"]  # what a waiting train is owed
        self._warning_ms, self._max_delay_ms, self._auto_off_ms, self._safe_wait_ms = own["times_ms"]
        self._run: list[int] = own["run"]
        self.axles = self._fastest_mms = 0
        self.is_coming = self.is_awake = False  # an axle has come in; that, or a first wheel is on its way in
        self.is_late = False  # the road has been open to this train for longer than its delay
        self.is_past_signal = self.is_exempt = False  # exempt: it came while the approach was blocked
        self.age_ms = self.wait_ms = self.run_ms = 0  # from the first wheel until now, the lights, the road
        self.quiet_ms = self._unsure_ms = 0  # since an axle moved; until a signal at stop holds it again

    def wake(self, wait_ms: int) -> None:
        self.is_awake, self.is_late, self.is_past_signal = True, False, False
        self.age_ms = self.quiet_ms = self._unsure_ms = self._fastest_mms = 0
        self.wait_ms, self.run_ms = wait_ms, LONGEST_MS

    def strike_in(self, speed_mms: int, run_ms: int) -> None:
        """An axle has come in, at a point that is `run_ms` from the road at full speed."""
        if not self.is_coming:
            self.is_coming = True
            self.wake(self._max_delay_ms)
        elif speed_mms <= self._fastest_mms:
            return  # only a faster axle can shorten the wait
        self._fastest_mms = speed_mms
        run_ms += self.age_ms
        if self._max_delay_ms and speed_mms >= _SLOWEST_MMS:
            run_ms = max(run_ms, self._soonest_ms(speed_mms))
        else:
            self.wait_ms = min(self.wait_ms, self.age_ms)
        self.run_ms = min(self.run_ms, run_ms)
        self.wait_ms = min(self.wait_ms, self.run_ms - self._warning_ms)

    def is_due(self, elapsed_ms: int, opens: bool, damped: int, at_stop: int, released: int) -> bool:
        """Whether the road must be closed for it. Call in every cycle in which it is awake."""
        if self.age_ms < LONGEST_MS:
            self.age_ms += elapsed_ms
        if not damped & self._points and self.quiet_ms < LONGEST_MS:
            self.quiet_ms += elapsed_ms
        if opens and self.age_ms > self.wait_ms + GRACE_MS:
            self.is_late = True
        if not at_stop & self.bit:
            if released & self.bit:
                self._unsure_ms = self._safe_wait_ms  # its driver may have seen the signal clear
        elif self._unsure_ms > 0:
            self._unsure_ms -= elapsed_ms
        elif not self.is_past_signal:
            return False
        return self.age_ms >= self.wait_ms and not self.is_exempt and self.quiet_ms < self._auto_off_ms

    def _soonest_ms(self, speed_mms: int) -> int:
        """The run to the road of a train that gains all the speed that it may, rounded up."""
        distance_cm, margin_permille, gain_cms2, top_cms = self._run
        speed_cms = speed_mms * (1000 + margin_permille) // 10_000
        if not gain_cms2 or speed_cms >= top_cms:
            return distance_cm * 1000 // speed_cms + 1
        square = speed_cms * speed_cms + 2 * gain_cms2 * distance_cm  # of its speed at the road
        while (root_cms := (top_cms + square // top_cms) // 2) < top_cms:  # Newton's method
            top_cms = root_cms
        gained_cms = top_cms - speed_cms
        return distance_cm * 1000 // top_cms + gained_cms * 500 // gain_cms2 * gained_cms // top_cms + 3


class Guard:
    def __init__(self, site: "Table", role: int, alarms: "Alarms") -> None:
        self.approaches = [Approach(own) for own in site["approaches"]]
        self.on_road = [0] * (len(self.approaches) // 2)  # each track's axles in the road section
        self.damped = self.up = self.down = self.keys = self.at_stop = self.obstacle = 0  # the inputs
        self.keyed_ms = self.turned = self.blocked = 0  # `turned` has the keys of that time
        self.lamps = self.holds = self.protected = self.released = 0  # the outputs
        self.tripped = 0  # the rule that was broken
        self._owed = self._unlit = 0  # the pairs that owe a pre-ring; the signals not yet seen lit
        self._warns = self._is_down = False
        self._warned_ms = self._rung_ms = 0  # how long the road has been warned; rung for a train that is due
        self._due_ms = self._false_ms = 0  # how long a train has been due; a false promise has been asked for
        self._dark_ms = self._nearest_ms = 0  # since every signal was seen lit; until a protected train comes
        self._alarms, self._pairs = alarms, site["pairs"]
        self._approach_of, self._places, self._runs_ms = site["points"]
        masks = site["masks"]
        self._road_points, self._booms, self._routes, self._keys, self._forcing, self._detector = masks
        self._signals, self._stop_aspects, self._positive, self._darkest_ms = site["lights"]
        self._reds, self._signal_of, self._least = site["reds"][role], bytes(site["of"]), bytes(site["least"])

    def count(self, point: int, rising: int, speed_mms: int) -> None:
        """An axle has passed a point. `rising` is 1 towards rising positions, and else 0."""
        number, place = self._approach_of[point], self._places[point]
        own = self.approaches[number]
        own.quiet_ms = 0
        step = 1 if rising != number & 1 else -1  # towards the road
        if place <= _BRANCH:
            own.axles = max(own.axles + step, 0)
        elif place == _ROAD:
            own.axles = max(own.axles - step, 0)
            self.on_road[number >> 1] = max(self.on_road[number >> 1] + step, 0)
        if step > 0 and place <= _BRANCH:
            own.strike_in(speed_mms if place == _STRIKE_IN else 0, self._runs_ms[point])
        elif step > 0 and place <= _ROAD:  # at a repeater or the road, the train is due at once
            own.wait_ms, own.is_past_signal = min(own.wait_ms, own.age_ms), True
        if not own.axles:
            own.is_coming = own.is_awake = False

    def obey(self, number: int, axles: int, on_road: int, is_blocked: bool) -> None:
        """Takes the crossing's word for a reset or a block in an approach, but only just after a key."""
        own = self.approaches[number]
        if self.keyed_ms > 0:
            self.blocked = self.blocked | own.bit if is_blocked else self.blocked & ~own.bit
            if self.turned & self._forcing:
                self.on_road[number >> 1] = min(self.on_road[number >> 1], on_road)
            if self.turned & self._forcing or not own.is_coming:  # no other key may forget a coming train
                own.axles = min(own.axles, axles)
            if own.is_coming and not own.axles:
                own.is_coming = own.is_awake = False
            if not own.is_coming or (own.is_late and is_blocked):
                own.is_exempt = is_blocked

    def watch(self, elapsed_ms: int, currents: object) -> None:
        """Runs the road's clocks, by the outputs as they have stood since the last cycle."""
        if self.keys & self._keys:
            self.turned = self.keys | (self.turned if self.keyed_ms > 0 else 0)
            self.keyed_ms = KEYED_MS
        elif self.keyed_ms > 0:
            self.keyed_ms -= elapsed_ms
        if self._warns:
            if self._warned_ms < LONGEST_MS:
                self._warned_ms += elapsed_ms
            is_rising = self.holds & 1 and self.up != self._booms
            may_wait = is_rising or self.obstacle & self._detector or not self._due_ms
            self._rung_ms = 0 if may_wait else min(self._rung_ms + elapsed_ms, LONGEST_MS)  # of a pre-ring
            self._is_down = not self.holds and (self._is_down or self.down == self._booms)
            if self._alarms.first_fault and not self.tripped:
                self._dark_ms = 0  # a failed lamp has been found, and may be replaced
            elif self._dark_ms <= self._darkest_ms:
                self._dark_ms += elapsed_ms
                self._unlit &= ~self._glowing(currents)
                if not self._unlit and self._dark_ms <= self._darkest_ms:
                    self._unlit, self._dark_ms = self._signals, 0

    def step(self, elapsed_ms: int, aspect: int, lamps: int, holds: int, promised: int, partner: int) -> None:
        """Sets the outputs. `promised` has the protected approaches, and 8 bits higher the released ones."""
        if self.tripped and not self._alarms.first_fault:
            if self.keyed_ms > 0:
                self.tripped = 0
            else:
                self._alarms.report(self.tripped)  # only a key may end a trip
        warns = self._stop_aspects >> aspect & 1 == 1 and not lamps & self._positive
        opens = not warns or holds & ~self.holds != 0
        promised = self._follow_trains(elapsed_ms, opens, promised)
        kept = self.holds
        if kept and (self._warns or holds != kept):
            kept = self._time_barriers(holds, partner)
        if self.tripped:  # the crossing's lights stay only if they warn, and are seen to burn
            lamps = lamps if warns and self._dark_ms <= self._darkest_ms else self._reds
            warns, holds, promised = True, kept, 0
        elif opens:
            self._warned_ms = self._rung_ms = self._dark_ms = 0
            self._is_down = False
            self._owed = 0 if warns else holds  # barriers that rise under a red may fall again at once
        self._warns, self.lamps, self.holds = warns, lamps, holds
        self.protected, self.released = promised & 0xFF, promised >> 8

    def _follow_trains(self, elapsed_ms: int, opens: bool, promised: int) -> int:
        """Gives those promises that are true."""
        is_due = is_occupied = self.damped & self._road_points != 0 or any(self.on_road)
        is_sound = self._dark_ms <= self._darkest_ms and not self._alarms.first_fault
        false = self.blocked | self.blocked << 8 if is_sound else -1
        self._nearest_ms = LONGEST_MS
        for own in self.approaches:
            bit = own.bit
            if not own.is_coming:  # a first wheel wakes the approach before it has been counted
                own.is_exempt = self.blocked & bit != 0
                if own.axles or not self.damped & own.outer:
                    own.is_awake = False
                elif not own.is_awake:
                    own.wake(_SPEED_WAIT_MS)
            if own.is_awake and own.is_due(elapsed_ms, opens, self.damped, self.at_stop, self.released):
                is_due = True
            if (promised | promised >> 8) & bit:
                waiting = (bit & self._routes) << 8  # the promises that need a closed road
                if not own.is_awake:  # with no train seen coming, no delay is running
                    waiting |= bit
                elif own.is_late:  # it has stood or waited, and may be anywhere
                    waiting = bit | bit << 8
                elif promised & bit and own.run_ms - own.age_ms < self._nearest_ms:
                    self._nearest_ms = own.run_ms - own.age_ms
                if opens or self._warned_ms < own.promised_ms or (own.needs_down and not self._is_down):
                    false |= waiting
        self._due_ms = min(self._due_ms + elapsed_ms, LONGEST_MS) if is_due else 0
        self._false_ms = min(self._false_ms + elapsed_ms, LONGEST_MS) if promised & false else 0
        if opens and self._due_ms > GRACE_MS:
            self._trip(causes.GUARD_OPEN_ROAD if self._warns or is_occupied else causes.GUARD_LONG_DELAY)
        if self._false_ms > GRACE_MS:
            self._trip(causes.GUARD_FALSE_PROMISE)
        return promised & ~false

    def _time_barriers(self, holds: int, partner: int) -> int:
        """Gives the pairs that stay up if the guard has tripped."""
        kept = self.holds
        for pair, booms, pre_ring_ms, lowering_ms in self._pairs:
            if kept & pair:
                booms = self._booms if partner == UNHEARD else booms  # a dead partner drops every pair
                # Only a pair that both systems hold up, and that owes its pre-ring, can be let go too early.
                is_standing = self._owed & partner & pair != 0 and self.up & booms == booms
                is_early = is_standing and self._warned_ms < pre_ring_ms - _EARLY_MS
                is_late = self._nearest_ms < lowering_ms or self._rung_ms > pre_ring_ms + 2 * GRACE_MS
                if is_late if holds & pair else is_early:
                    self._trip(causes.GUARD_LATE_BARRIERS if holds & pair else causes.GUARD_NO_PRE_RING)
                # After a trip it falls once its pre-ring has run, or sooner where that breaks no rule.
                if self._warned_ms >= pre_ring_ms or (not is_early and (is_late or not holds & pair)):
                    kept &= ~pair
        return kept

    def _trip(self, rule: int) -> None:
        if not self.tripped:
            self.tripped = rule
            self._alarms.report(rule)

    @micropython.viper
    def _glowing(self, currents: object) -> int:
        """A bit for each road signal in which a stop lamp carries current."""
        signals = 0
        read = ptr16(currents)
        least = ptr8(self._least)
        signal_of = ptr8(self._signal_of)
        for lamp in range(int(len(self._least))):  # noqa: RUF046 (viper's cast)
            if read[lamp] >> 4 > least[lamp]:
                signals |= signal_of[lamp]
        return signals
