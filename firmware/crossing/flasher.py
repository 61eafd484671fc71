"""The beat of the stop lamps. It runs all the time; A leads and B keeps step."""

from micropython import const

# The partner may be this many cycles out, through a pause or lost frames, before a lamp is judged.
_SETTLING_CYCLES = const(6)
_ENDING_CYCLES = const(3)

LEFT = const(0)
RIGHT = const(1)


class Flasher:
    def __init__(self, period_cycles: int) -> None:
        self.cycle = 0
        self.side = RIGHT  # whose turn it is
        self.is_settled = False  # both systems surely agree on the turn
        self._period = period_cycles
        self._half = period_cycles // 2
        self._last_heard = -1

    def begin_with(self, side: int) -> None:
        """The next step starts that side's turn."""
        self.cycle = (self._half if side == LEFT else self._period) - 1

    def step(self, leader_cycle: int) -> None:
        """`leader_cycle` is A's in a vote that has just come, or -1."""
        period = self._period
        if leader_cycle == self._last_heard:
            leader_cycle = -1  # a leader whose beat has stuck must not keep our lamps dark
        elif leader_cycle >= 0:
            self._last_heard = leader_cycle
        # That vote is between 0 and 20 ms old, so showing the next cycle keeps within 20 ms either way.
        wanted = ((self.cycle if leader_cycle < 0 else leader_cycle) + 1) % period
        if (self.cycle - wanted) % period > _ENDING_CYCLES:  # wait for a leader that paused; never flick back
            self.cycle = wanted
        cycle = self.cycle
        if cycle < self._half:
            self.side = RIGHT
            self.is_settled = _SETTLING_CYCLES <= cycle < self._half - _ENDING_CYCLES
        else:
            self.side = LEFT
            self.is_settled = self._half + _SETTLING_CYCLES <= cycle < period - _ENDING_CYCLES
