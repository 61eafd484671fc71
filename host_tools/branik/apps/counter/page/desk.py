"""A virtual counter in real time, and the orders that its page can give."""

import json
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any

from pydantic import ValidationError

from branik.apps.counter.faults import FAULT_KINDS, targets
from branik.apps.counter.scenario import Scenario
from branik.apps.counter.serve import LiveCounter
from branik.apps.counter.site import CounterSite
from branik.base.errors import UserError

OFFERED_FAULTS = ("power_off", "hang", "can_cut", "line_cut")
_LEAD_S = 0.05
_POINTS_APART_M = 30
_AXLES_M = [0, 2.5, 12, 14.5]
_SPEEDS_KMH = (10, 350)


def paths(site: CounterSite) -> dict[str, list[str]]:
    """The ways through the sections, by their points from H to L."""

    def onwards(points: list[str]) -> Iterator[list[str]]:
        section = next((one for one in site.section if one.inwards.get(points[-1]) == 1), None)
        exits = [p for p, way in section.inwards.items() if way < 0 and p not in points] if section else []
        if not exits:
            yield points
        for point in exits:
            yield from onwards([*points, point])

    entries = [p for p in site.all_points() if all(one.inwards.get(p) != -1 for one in site.section)]
    return {" ".join(path): path for point in entries for path in onwards([point])}


class Desk(LiveCounter):
    def __init__(self, site: CounterSite, interpreter: str | None, stack: ExitStack) -> None:
        super().__init__(site, interpreter, stack)
        self.injected: list[tuple[str, str]] = []
        self._free_s = 0.0

    def faults(self) -> dict[str, list[str]]:
        found = {kind: targets(self.site, FAULT_KINDS[kind].target) for kind in OFFERED_FAULTS}
        return {kind: own for kind, own in found.items() if own}

    def obey(self, body: bytes) -> str:
        try:
            keys = json.loads(body)
            order: dict[str, Callable[..., str]] = {
                "train": self._train,
                "command": self._command,
                "inject": self._inject,
                "mend": self._mend,
            }
            with self.lock:
                return order[keys.pop("order")](**keys)
        except (ValueError, KeyError, TypeError, AttributeError, ValidationError):
            raise UserError("That order is not understood. Reload the page.") from None

    def _train(self, path: str, speed_kmh: float) -> str:
        """Into a dead end, it stops and comes back."""
        if not _SPEEDS_KMH[0] <= speed_kmh <= _SPEEDS_KMH[1]:
            raise UserError("Give a speed from {} to {} km/h.".format(*_SPEEDS_KMH))
        if self.stand.now_s < self._free_s:
            raise UserError("A train is still running. Wait for it.")
        points = paths(self.site)[path]
        run_s = (len(points) * _POINTS_APART_M) * 3.6 / speed_kmh
        speeds = [(0.0, speed_kmh)]
        if any(one.inwards.get(points[-1]) == 1 for one in self.site.section):
            speeds += [(run_s, speed_kmh), (run_s + 1, -speed_kmh)]
            run_s = 2 * run_s + 1
        passes = [(point, n * _POINTS_APART_M) for n, point in enumerate(points)]
        train = {"start_m": -1, "axles_m": _AXLES_M, "speed_kmh": speeds, "passes_m": passes}
        self.plant.roll(self._scenario(duration_s=run_s, train=[train]), self.stand.now_s + _LEAD_S)
        self._free_s = self.stand.now_s + run_s + _LEAD_S
        return f"A train of {len(_AXLES_M)} axles runs over {', '.join(points)}."

    def _command(self, do: str, target: str | None = None) -> str:
        self._scenario(command=[{"at_s": 0, "do": do, "target": target}])
        self.plant.command(self.stand.now_s, do, target)
        return "The key is turned."

    def _inject(self, kind: str, target: str) -> str:
        if target not in self.faults()[kind] or (kind, target) in self.injected:
            raise UserError("That fault is there already, or has no such target.")
        self.injected.append((kind, target))
        self.plant.switch(kind, target, self.stand.now_s + _LEAD_S, True)
        return f"{kind} on {target} has begun."

    def _mend(self, kind: str, target: str) -> str:
        self.injected.remove((kind, target))
        self.plant.switch(kind, target, self.stand.now_s + _LEAD_S, False)
        return f"{kind} on {target} has ended. A system rejoins when the faults are reset."

    def _scenario(self, **keys: Any) -> Scenario:  # noqa: ANN401
        return Scenario.model_validate({"site": self.site, "duration_s": 1} | keys)
