"""The station at one moment of a trace, and a danger that may last only so long."""

import math
from typing import NamedTuple

from branik.apps.interlocking.elements import Signal
from branik.apps.interlocking.judge.lights import DARK, STOP, lets_pass
from branik.apps.interlocking.plant.trace import Change, Value
from branik.apps.interlocking.plant.ways import Rails
from branik.apps.interlocking.site import Station

DROP_S = 0.3  # from losing any condition until the signal has dropped


class Danger(NamedTuple):
    rule: str
    words: str
    until_s: float = -math.inf  # it is a violation if it outlasts this


class Scene:
    def __init__(self, station: Station) -> None:
        self.station = station
        self.t = 0.0
        self.now: dict[str, Value] = {}
        self.since_s: dict[str, float] = {}
        self.rails = Rails(station, self.now)
        self.cleared: dict[str, Signal] = {}  # those that let a move pass
        self.called_on_s: dict[str, float] = {}  # a new call-on can follow the last between two flashes
        self.forced_s: dict[str, float] = {}  # when each signal's route was set by a protected command
        self.clamped_s: dict[str, float] = {}  # when the operator said so of each machine
        self.ordered: dict[str, str] = {}  # where each signal's route was last set to
        self.last_seen: dict[str, Value] = {}  # where each machine was last detected for long enough to count
        self.faults: dict[tuple[str, str], float] = {}  # those that the bench applies, and since when

    def apply(self, change: Change) -> None:
        t, signal, value = change
        kind, _, name = signal.partition(".")
        is_red_lost = kind == "far_signal" and self.now.get(signal) == DARK and t > self.due_s(signal) + 1
        if is_red_lost and value != STOP:
            return  # a proceed aspect only hides that
        if kind in ("point", "derailer") and self.now.get(signal, "none") != "none":
            self.last_seen[name] = self.now[signal] if t > self.due_s(signal) else "none"
        self.now[signal], self.since_s[signal] = value, t
        if kind == "signal":
            if lets_pass(value):
                self.cleared[name] = self.station.signals[name]
            else:
                self.cleared.pop(name, None)
        elif kind == "fault":
            fault, _, target = name.partition(".")
            if value:
                self.faults[fault, target] = t
            else:
                self.faults.pop((fault, target), None)

    def aspect(self, signal: Signal) -> Value:
        return self.now[f"signal.{signal.name}"]

    def due_s(self, *causes: str) -> float:
        """When the pair must have reacted to the latest change of these."""
        return max(self.since_s[cause] for cause in causes) + DROP_S
