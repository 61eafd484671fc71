"""A simulated station that runs in real time behind the desk, and takes trains and faults."""

import threading
from collections import deque
from contextlib import ExitStack, closing
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import count
from typing import Annotated, Literal, Self

from pydantic import Field, TypeAdapter

from branik.apps.interlocking.elements import SIGN
from branik.apps.interlocking.faults import FAULTS, GROUND_WORK, fault_targets, targets
from branik.apps.interlocking.passwords import matches
from branik.apps.interlocking.plant.on_stand import StandRailway
from branik.apps.interlocking.plant.post import commission, staffed
from branik.apps.interlocking.plant.trains import ON_SIGHT_KMH, Working
from branik.apps.interlocking.site import Station
from branik.base.errors import UserError
from branik.base.systems import SYSTEMS
from branik.base.textfile import Number, Table, Text, quoted, suggestion
from branik.bench.faults import PLATFORM_FAULTS
from branik.bench.pacing import Pacer
from branik.bench.ports import SocketPort
from branik.bench.stand import open_stand
from branik.device.bench_file import Place
from branik.web.live.orders import read_order
from branik.web.live.watcher import MOST_EVENTS

MOST_TRAINS = 8
_STEP_S = 0.02


class _Train(Table):
    order: Literal["train"]
    start: Text
    length_m: Number = Field(ge=5, le=750)
    speed_kmh: Number = Field(ge=1, le=160)


class _AllTrains(Table):
    order: Literal["lift", "turn"]


class _Fault(Table):
    order: Literal["inject", "mend"]
    kind: Text
    target: Text


class _Work(Table):
    order: Literal["work"]
    do: Text
    target: Text


_Order = _Train | _AllTrains | _Fault | _Work
_ORDERS: TypeAdapter[_Order] = TypeAdapter(Annotated[_Order, Field(discriminator="order")])

Choices = dict[str, tuple[list[str], str]]  # each with its targets and its meaning


@dataclass(frozen=True)
class TrainNow:
    section: str  # of its head
    km: float
    way: int
    speed_kmh: float


class Playground:
    """It is commissioned and left to the operator. On a busy machine its time slips. Nothing is judged."""

    def __init__(self, station: Station, interpreter: str | None = None) -> None:
        self.station = staffed(station)
        # Someone whose password the page can tell: the bench's own operator is the last.
        self.guest = next(one.name for one in self.station.operator if matches(one.name, one.password_hash))
        self.trains: list[TrainNow] = []
        self.faults: list[tuple[str, str]] = []
        self.done: deque[tuple[datetime, str]] = deque(maxlen=MOST_EVENTS)
        self.starts = {f"line {name}": name for name in station.lines} | {
            f"signal {one.name}": one.name for one in station.signal if one.kind in ("exit", "shunt")
        }
        self.fault_kinds: Choices = {
            name: (own, kind.meaning)
            for name, kind in FAULTS.items()
            if (own := fault_targets(station, name))
            and not (name in PLATFORM_FAULTS and PLATFORM_FAULTS[name].needs_end)
        }
        self.work: Choices = {
            name: (own, kind.meaning)
            for name, kind in GROUND_WORK.items()
            if kind.target != "train" and (own := targets(station, kind.target))
        }
        self._numbers = count(1)
        self._signs: dict[str, int] = {}  # the way that each train's driver means to go
        self._lock = threading.Lock()
        with ExitStack() as stack:
            stand = stack.enter_context(open_stand(interpreter=interpreter))
            self._railway = StandRailway(stand)
            self._post = self._railway.add(station)
            self._railway.start()
            commission({self._post: []})
            for group in self._post.operating().state().unacknowledged:
                self._post.give("acknowledge", group)
            self._post.give("log_out")
            self._sockets = {system: stack.enter_context(closing(SocketPort())) for system in SYSTEMS}
            self._stack = stack.pop_all()
        self.runtime = stand.runtime
        self.places = {name: Place.model_validate({"port": one.name}) for name, one in self._sockets.items()}
        self._pacer = Pacer(self._step, lambda: stand.now_s, self._lock)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._pacer.close()
        self._stack.close()

    def check(self) -> None:
        """Raises whatever has stopped the bench."""
        self._pacer.check()

    def obey(self, body: bytes) -> str:
        """Says what was done, or raises UserError."""
        order = read_order(_ORDERS, body)
        with self._lock:
            match order:
                case _Train():
                    said = self._send(order)
                case _AllTrains():
                    said = self._lift() if order.order == "lift" else self._turn()
                case _Fault():
                    said = self._switch(order)
                case _Work():
                    _require(self.work, order.do, order.target)
                    if why := self._post.give(order.do, order.target):
                        raise UserError(f"Not done: {why}.")
                    said = f"{order.do} {order.target}"
        self.done.append((datetime.now(UTC), said))
        return said

    def _send(self, order: _Train) -> str:
        station, post = self.station, self._post
        if order.start not in self.starts:
            raise UserError(f"{quoted(order.start)} is no start. {suggestion(order.start, self.starts)}")
        if len(post.field.trains) + sum(len(one.waiting) for one in post.neighbours.values()) >= MOST_TRAINS:
            raise UserError(f"The bench takes {MOST_TRAINS} trains. Let one leave, or lift them.")
        start, name = self.starts[order.start], f"train {next(self._numbers)}"
        signal = station.signals.get(start) or station.entry_of(station.lines[start])
        is_shunting, sign = signal.kind == "shunt", SIGN[signal.direction]
        speed_kmh = min(order.speed_kmh, ON_SIGHT_KMH if is_shunting else station.line_speed_kmh)
        self._signs[name] = sign
        working = Working(name, order.length_m, lambda _: self._signs[name] * speed_kmh, True, is_shunting)
        if why := post.send_train(working, start if start in station.lines else signal.section, sign):
            raise UserError(f"Not put on the track: {why}.")
        if start in station.lines:
            return f"{name} is ready at {start}, and leaves when the block allows"
        return f"{name} stands before {start}"

    def _lift(self) -> str:
        for neighbour in self._post.neighbours.values():
            neighbour.waiting.clear()
        for train in list(self._post.field.trains):
            self._post.give("remove_train", train.working.name)
        return "all trains lifted off the track"

    def _turn(self) -> str:
        standing = [train for train in self._post.field.trains if not train.speed_ms]
        if not (turning := [train for train in standing if train.working.is_shunting]):
            raise UserError("No shunting move stands still.")
        self._signs |= {train.working.name: -train.sign for train in turning}
        return f"{', '.join(train.working.name for train in turning)} turned back"

    def _switch(self, order: _Fault) -> str:
        fault, is_on = (order.kind, order.target), order.order == "inject"
        _require(self.fault_kinds, *fault)
        if (fault in self.faults) == is_on:
            raise UserError("That fault is present already." if is_on else "No such fault is present.")
        self._post.switch_fault(*fault, is_on)
        self.faults = [one for one in self.faults if one != fault] + [fault] * is_on
        return f"{order.kind} {'injected' if is_on else 'mended'} on {order.target}"

    def _step(self) -> None:
        self._railway.run_for(_STEP_S)
        for system, socket in self._sockets.items():
            port = self._railway.stand.port(self._post.pair, system)
            if typed := socket.read():
                port.write(typed)
            if port.in_waiting:
                socket.write(port.read(port.in_waiting))
        trace = self._post.trace
        for move in trace.moves:
            if move.what in ("overruns", "trails", "derails", "collides"):
                self.done.append((datetime.now(UTC), f"{move.train} {move.what}: {move.where}"))
        for records in (trace.changes, trace.moves, trace.orders):
            records.clear()  # it may run for days
        self.trains = [
            TrainNow(train.sections[0], train.head_m / 1000, train.sign, train.speed_ms * 3.6)
            for train in self._post.field.trains
        ]


def _require(choices: Choices, kind: str, target: str) -> None:
    if kind not in choices:
        raise UserError(f"{quoted(kind)} is not known here. {suggestion(kind, choices)}")
    if target not in choices[kind][0]:
        raise UserError(f"{quoted(target)} is no target of {kind}. {suggestion(target, choices[kind][0])}")
