"""Proves the input chain, the output gate and every output's read-back. It does no I/O."""

from micropython import const

from vital import causes

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from vital.alarms import Alarms

_STRIKES = const(3)  # cycles in a row: 60 ms


class OutputCheck:
    def __init__(self, alarms: "Alarms") -> None:
        self._alarms = alarms
        self._pulsed = False
        self._gate_was_stuck = False
        self._strikes = 0

    def step(self, chain_is_whole: bool, gate_is_open: bool, wrong_output: int) -> None:
        """`wrong_output` is the first line that does not read back as it was set, or -1."""
        first_cycle = not self._pulsed
        self._pulsed = True
        if not chain_is_whole:
            self._alarms.report(causes.INPUT_CHAIN)
        elif first_cycle:
            # The one moment at which the gate can be seen to shut.
            self._gate_was_stuck = gate_is_open
        elif not gate_is_open:
            self._alarms.report(causes.GATE_DROPPED)
        elif wrong_output < 0:
            self._strikes = 0
        elif self._strikes < _STRIKES - 1:
            self._strikes += 1
        else:
            self._alarms.report(causes.OUTPUT_STUCK, wrong_output)
        if self._gate_was_stuck:
            self._alarms.report(causes.GATE_STUCK)
