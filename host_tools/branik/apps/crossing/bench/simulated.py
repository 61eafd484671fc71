"""A simulated world behind serial ports and python-can buses, so that it looks like hardware."""

import queue
import select
import tempfile
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable
from operator import attrgetter
from pathlib import Path

import can
from can.interfaces.virtual import VirtualBus

from branik.apps.crossing.plant.world import Conditions, Picos, World
from branik.apps.crossing.site import Site
from branik.base.errors import UserError
from branik.base.systems import BUSES
from branik.bench.can_bus import Frame
from branik.bench.interface import Saboteur
from branik.bench.ports import Port, PtyPort, SocketPort
from branik.device.image.contents import ROLES

# A rig that does not answer within this much simulated time never will.
_LONGEST_REQUEST_US = 5_000_000


class _Tap(VirtualBus):
    """The host's end of a bus. While no other program listens, the pair's frames come by `heard`, since
    python-can's own way copies and locks for each."""

    def __init__(self, channel: str) -> None:
        super().__init__(channel, preserve_timestamps=True)
        self.heard: deque[can.Message] = deque()

    def _recv_internal(self, timeout: float | None) -> tuple[can.Message | None, bool]:
        return (self.heard.popleft(), False) if self.heard else super()._recv_internal(timeout)


class SimulatedBench:
    """By default time passes only between a request to the rig and its answer, so a run is as fast as the
    machine allows and the same every time. With `real_time` it follows the wall clock instead."""

    def __init__(
        self,
        site: Site,
        make_picos: Callable[[Path], Picos],
        conditions: Conditions,
        real_time: bool = False,
        ptys: bool = False,
    ) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="branik-")
        picos = make_picos(Path(self._folder.name))
        self.name, self.runtime = picos.name, picos.runtime
        self.waits_for_host = not real_time
        self.patience_s = 30.0 if picos.name == "virtual" else 900.0
        self.saboteur: Saboteur | None = self
        self.world = World(site, picos, conditions, Path(self._folder.name))
        self._ports: dict[str, Port] = {role: PtyPort() if ptys else SocketPort() for role in ROLES}
        self.ports = {role: port.name for role, port in self._ports.items()}
        self.channels = {bus: f"branik-{uuid.uuid4()}-{bus}" for bus in BUSES}
        self._adapters = {bus: VirtualBus(self.channels[bus], preserve_timestamps=True) for bus in BUSES}
        self._taps = {bus: _Tap(self.channels[bus]) for bus in BUSES if conditions.has_adapters}
        self.buses: dict[str, can.BusABC] = dict(self._taps)
        self._orders: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._output: dict[str, bytearray] = {role: bytearray() for role in ROLES}
        self._unanswered = 0
        self._failure: Exception | None = None
        self._closing = False
        self.world.on_serial = self._collect_serial
        self.world.on_frame = self._show_frame
        self._thread = threading.Thread(target=self._serve, name="bench", daemon=True)
        self._thread.start()

    def clock_s(self) -> float:
        return max(self.world.now_us, self.world.simulation.spoke_us) / 1e6

    def frames(self) -> list[can.Message]:
        heard = []
        for name, bus in self.buses.items():
            quick = bus.heard if isinstance(bus, _Tap) else ()
            while message := quick.popleft() if quick else bus.recv(0):
                message.channel = name
                heard.append(message)
        return sorted(heard, key=attrgetter("timestamp"))

    def sabotage(self, clock_s: float, kind: str, target: str, is_on: bool) -> None:
        self._orders.put(lambda: self.world.sabotage(round(clock_s * 1e6), kind, target, is_on))

    def sensed(self) -> list[tuple[float, str, bool]]:
        return self.world.sensed()

    def tell(self, clock_s: float, role: str, name: str, value: object) -> None:
        self._orders.put(lambda: self.world.tell(round(clock_s * 1e6), role, name, value))

    def check(self) -> None:
        if self._failure:
            raise self._failure
        if self.world.simulation.exceptions:
            raise UserError(f"the firmware failed on {self.world.simulation.exceptions[0]}")

    def close(self) -> None:
        self._closing = True
        self._thread.join(1)
        while self._thread.is_alive():  # a node may be stuck
            self.world.kill()
            self._thread.join(0.1)
        for bus in (*self._adapters.values(), *self.buses.values()):
            bus.shutdown()
        self._folder.cleanup()

    def _serve(self) -> None:
        try:
            self.world.power_up()
            started_s = time.monotonic()
            while not self._closing:
                if self.waits_for_host:
                    self._take_input(0.02)
                    self._answer_requests()
                else:
                    self._take_input(
                        max(0, min(started_s + self.world.next_us() / 1e6 - time.monotonic(), 0.02))
                    )
                    # A machine that falls behind lets time slip rather than race to catch up.
                    started_s = max(started_s, time.monotonic() - self.world.next_us() / 1e6 - 0.05)
                    until_us = (time.monotonic() - started_s) * 1e6
                    while self.world.next_us() <= until_us and not self._closing:
                        self.world.step()
                self._give_output()
        except Exception as error:
            self._failure = error
        finally:
            self.world.close()
            for port in self._ports.values():
                port.close()

    def _take_input(self, timeout_s: float) -> None:
        select.select(
            [fileno for port in self._ports.values() for fileno in port.filenos()], [], [], timeout_s
        )
        # The rig's port is read first: all that was sent before its request is then there to be read.
        request = self._ports["rig"].read()
        if request:
            self.world.write_serial("rig", request)
            self._unanswered += request.count(b"\n")
        for role in ("A", "B"):
            while data := self._ports[role].read():
                self.world.write_serial(role, data)
        while not self._orders.empty():
            self._orders.get()()
        for name, adapter in self._adapters.items():
            while message := adapter.recv(0):
                if not message.is_extended_id:
                    self.world.put_frame(name, message.arbitration_id, bytes(message.data))

    def _answer_requests(self) -> None:
        limit_us = self.world.now_us + _LONGEST_REQUEST_US
        while self._unanswered > 0 and self.world.now_us < limit_us and not self._closing:
            self.world.step()
        self._unanswered = 0

    def _collect_serial(self, role: str, data: bytes) -> None:
        self._output[role] += data
        if role == "rig":
            self._unanswered -= data.count(b"\n")

    def _give_output(self) -> None:
        for role in ROLES:  # the rig's last, since its answer lets the host go on
            if self._output[role]:
                self._ports[role].write(bytes(self._output[role]))
                self._output[role].clear()

    def _show_frame(self, bus: str, frame: Frame) -> None:
        time_us, can_id, data = frame
        message = can.Message(time_us / 1e6, can_id, False, data=data)
        adapter, tap = self._adapters[bus], self._taps.get(bus)
        if not self.waits_for_host or len(adapter.channel) > (2 if tap else 1):
            adapter.send(message)
        elif tap:
            tap.heard.append(message)
