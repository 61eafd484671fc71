"""A virtual counter in real time, for the console, the log, the CAN monitor and the live page."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

import can

from branik.apps.counter.plant import Plant
from branik.apps.counter.scenario import Scenario
from branik.apps.counter.site import CounterSite
from branik.apps.shared.serving import Served
from branik.base.errors import UserError
from branik.base.systems import buses_of
from branik.bench.pacing import Pacer
from branik.bench.pair import SimulatedPair
from branik.bench.ports import Port, PtyPort, SocketPort
from branik.bench.slcan import SlcanAdapter
from branik.bench.stand import open_stand

_STEP_S = 0.04


class LiveCounter:
    """Hold `lock` to touch the plant."""

    def __init__(
        self, site: CounterSite, interpreter: str | None, stack: ExitStack, uses_ptys: bool = False
    ) -> None:
        def port() -> Port:
            return stack.enter_context(closing(PtyPort() if uses_ptys else SocketPort()))

        self.site = site
        self.stand = stack.enter_context(open_stand(interpreter=interpreter))
        self.plant = Plant(self.stand, site)
        self.plant.commission()
        self._consoles = {system: port() for system in site.system_names()}
        self._adapters = {bus: SlcanAdapter(port()) for bus in buses_of(site.system_names())}
        self.ports = {system: own.name for system, own in self._consoles.items()}
        self.can_ports = {bus: own.name for bus, own in self._adapters.items()}
        self.stand.on_frame.append(self._hear)
        self.lock = threading.Lock()
        self.check = stack.enter_context(
            closing(Pacer(self._step, lambda: self.stand.now_s, self.lock))
        ).check

    def _hear(self, pair: SimulatedPair, bus: str, time_s: float, can_id: int, data: bytes) -> None:
        if pair is self.plant.pair:
            self._adapters[bus].hear(can.Message(arbitration_id=can_id, data=data, is_extended_id=False))

    def _step(self) -> None:
        for system, port in self._consoles.items():
            board = self.stand.port(self.plant.pair, system)
            if typed := port.read():
                board.write(typed)
            if said := board.read(board.in_waiting):
                port.write(said)
        self.stand.run_for(_STEP_S)
        for adapter in self._adapters.values():
            adapter.exchange()
        self.plant.take_trace()  # or it would grow for ever


@contextmanager
def serving(
    site: CounterSite | None, first: Scenario | None, uses_ptys: bool, interpreter: str | None
) -> Iterator[Served]:
    if first and site and first.site != site:
        raise UserError("--scenario: it is for another site. Leave SITE out.")
    site = first.site if first else site
    assert site
    with ExitStack() as stack:
        live = LiveCounter(site, interpreter, stack, uses_ptys)
        with live.lock:
            live.plant.leave_service_key_turned()
            if first:
                live.plant.start(first)
        about = f"{site.name}: a virtual counter on {live.stand.runtime}, with its service key turned."
        yield Served(about, live.ports, live.check, live.can_ports)
