"""A virtual autostop in real time, for the console, the live log and the live page."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

from branik.apps.autostop.plant import Plant
from branik.apps.autostop.scenario import MAX_DURATION_S, Scenario
from branik.apps.autostop.site import BUNDLED, Vehicle
from branik.apps.shared.serving import Served
from branik.base.errors import UserError
from branik.base.systems import SYSTEMS
from branik.bench.conditions import Conditions
from branik.bench.pacing import Pacer
from branik.bench.ports import Port, PtyPort, SocketPort
from branik.bench.stand import open_stand

_STEP_S = 0.04


def in_the_workshop(vehicle: Vehicle) -> Scenario:
    """It stands, with the service key turned."""
    keys = {"application": "autostop", "vehicle": vehicle, "regime": 1, "duration_s": MAX_DURATION_S}
    key = {"at_s": 0, "until_s": MAX_DURATION_S, "do": "service"}
    return Scenario.model_validate(keys | {"train": [{"speed_kmh": [[0, 0]]}], "command": [key]})


class LiveVehicle:
    """The train runs on after the scenario's end. Hold `lock` to touch the plant."""

    def __init__(
        self, scenario: Scenario, uses_ptys: bool, interpreter: str | None, stack: ExitStack
    ) -> None:
        conditions = Conditions(scenario.seed, drift_ppm=scenario.drift_ppm)
        self.stand = stack.enter_context(open_stand("virtual", conditions, interpreter))
        self.plant = Plant(self.stand, scenario)
        self.plant.commission()
        self._ports: dict[str, Port] = {
            system: stack.enter_context(closing(PtyPort() if uses_ptys else SocketPort()))
            for system in SYSTEMS
        }
        self.ports = {system: port.name for system, port in self._ports.items()}
        self.lock = threading.Lock()
        self.check = stack.enter_context(
            closing(Pacer(self._step, lambda: self.stand.now_s, self.lock))
        ).check

    def _step(self) -> None:
        for system, port in self._ports.items():
            board = self.stand.port(self.plant.pair, system)
            if typed := port.read():
                board.write(typed)
            if said := board.read(board.in_waiting):
                port.write(said)
        self.stand.run_for(_STEP_S)
        self.plant.forget()


@contextmanager
def serving(
    vehicle: Vehicle | None, first: Scenario | None, uses_ptys: bool, interpreter: str | None
) -> Iterator[Served]:
    if first and vehicle:
        raise UserError("--scenario: it names its own vehicle. Leave SITE out.")
    scenario = in_the_workshop(vehicle) if vehicle else first
    assert scenario
    if scenario.loop:
        raise UserError("--scenario: a closed loop cannot be served. Use 'branik run', or leave it out.")
    with ExitStack() as stack:
        live = LiveVehicle(scenario, uses_ptys, interpreter, stack)
        yield Served(
            f"{scenario.vehicle.name}: a virtual autostop on {live.stand.runtime}, in service.",
            live.ports,
            live.check,
            is_over=lambda: live.plant.now_s >= MAX_DURATION_S,
            site_key=BUNDLED,  # diagnostics take names from the boards, so any vehicle will do
        )
