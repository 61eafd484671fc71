"""What a visitor can do to the virtual pair, and what its rig senses."""

import time
from collections import deque
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Annotated, Literal, get_args

from pydantic import Field, TypeAdapter, ValidationError

from branik.apps.crossing.bench.live import LivePair, TrainNow
from branik.apps.crossing.page.words import FAULTS
from branik.apps.crossing.scenario import Command, Scenario
from branik.apps.crossing.site import Site
from branik.base.textfile import Number, Table, Text
from branik.web.live.orders import read_order
from branik.web.live.watcher import MOST_EVENTS
from branik.web.live.words import placed, spoken


class _Train(Table):
    order: Literal["train"]
    track: Text
    side: Literal["left", "right"]
    speed_kmh: Number = Field(gt=0)
    axles: Text


class _Inject(Table):
    order: Literal["inject"]
    kind: Text
    target: Text
    for_s: Number | None = None


class _Mend(Table):
    order: Literal["mend"]
    kind: Text
    target: Text


class _Key(Table):
    order: Literal["key"]
    do: Text
    target: Text | None = None


class _Recover(Table):
    order: Literal["recover"]


_Order = _Train | _Inject | _Mend | _Key | _Recover
_ORDERS: TypeAdapter[_Order] = TypeAdapter(Annotated[_Order, Field(discriminator="order")])


@dataclass(frozen=True)
class Sensed:
    at_s: float  # by the monotonic clock
    wires: dict[str, bool] = field(default_factory=dict)
    trains: list[TrainNow] = field(default_factory=list)
    faults: list[tuple[str, str]] = field(default_factory=list)


class Controls:
    def __init__(self, pair: LivePair) -> None:
        self.sensed = Sensed(time.monotonic())
        self.done: deque[tuple[datetime, str]] = deque(maxlen=MOST_EVENTS)
        self._pair = pair
        self._levels: dict[str, bool] = {}
        with pair.lock:
            self._sense()
            pair.on_step.append(self._sense)

    def obey(self, body: bytes) -> str:
        """Says what was done, or raises UserError."""
        order = read_order(_ORDERS, body)
        pair = self._pair
        match order:
            case _Train():
                pair.send_train(
                    order.track, order.speed_kmh * (1 if order.side == "left" else -1), order.axles
                )
                said = f"{order.axles} train sent from {order.track}.{order.side} at {order.speed_kmh:g} km/h"
            case _Inject():
                pair.inject(order.kind, order.target, order.for_s)
                said = f"injected: {placed(order.kind, FAULTS)[1]}, {order.target}"
            case _Mend():
                pair.mend(order.kind, order.target)
                said = f"mended: {placed(order.kind, FAULTS)[1]}, {order.target}"
            case _Key():
                pair.turn_key(order.do, order.target)
                said = f"key turned: {spoken(order.do)} {order.target or ''}".strip()
            case _Recover():
                pair.recover()
                said = "recovering: faults are mended, and the basic state is keyed once the track is empty"
        self.done.append((datetime.now(UTC), said))
        return said

    def _sense(self) -> None:
        """Copies the bench after each step, so that a bench which hangs holds up no page."""
        before, self._levels = self._levels, dict(self._pair.session.wires.levels)
        # A cold-test pulse is too short to see, and must not last for a whole picture.
        wires = {
            name: level and (before.get(name, True) or not name.startswith("lamp."))
            for name, level in self._levels.items()
        }
        self.sensed = Sensed(time.monotonic(), wires, self._pair.trains(), list(self._pair.faults))


def key_targets(site: Site) -> dict[str, list[str]]:
    """Each of the cabinet's keys, with the targets that a scenario may give it."""
    names = ["all", *site.sections(), *(track.name for track in site.track), *site.approaches()]

    def is_taken(do: str, target: str) -> bool:
        try:
            Scenario.model_validate(
                {"site": site, "duration_s": 1, "command": [{"at_s": 0, "do": do, "target": target}]}
            )
        except ValidationError:
            return False
        return True

    keys = [
        do
        for do in get_args(Command.model_fields["do"].annotation)
        if Command(at_s=0, do=do).place == "cabinet"
    ]
    return {do: [name for name in dict.fromkeys(names) if is_taken(do, name)] for do in keys}
