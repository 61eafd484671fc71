"""A commissioned pair, virtual or on a desk, that runs in real time and takes trains, faults and keys."""

import heapq
import math
import os
import threading
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from branik.apps.crossing.bench import plan
from branik.apps.crossing.bench.choice import virtual_bench
from branik.apps.crossing.bench.session import Session, no_wire
from branik.apps.crossing.bench.simulated import SimulatedBench
from branik.apps.crossing.faults import FAULT_KINDS
from branik.apps.crossing.plant.world import Conditions
from branik.apps.crossing.scenario import Fault, Scenario
from branik.apps.crossing.site import Site
from branik.apps.shared.motion import Motion
from branik.apps.shared.scenario import MAX_DURATION_S, MAX_SPEED_KMH
from branik.apps.shared.trains import standard_trains
from branik.base.errors import UserError
from branik.base.systems import SYSTEMS
from branik.base.textfile import quoted, suggestion, validate
from branik.bench.hardware import HardwareBench
from branik.bench.pacing import Pacer
from branik.bench.ports import PtyPort, SocketPort
from branik.bench.slcan import SlcanAdapter
from branik.device.bench_file import BenchFile
from branik.device.rig_client import output_line

LEAD_S = 0.5  # the rig plays from a plan, so an order takes effect this much later
_REAL_LEAD_S = 1.5  # real boards do not wait for a busy computer
_STEP_S = 0.04
_RESTART_S = 1.5  # for a system to start, and for a mended cause to be seen gone
HELD_KEY_S = 10  # for a key that acts only while it is held
_LAMP_TEST_S = 2  # for 10 s a button would count as stuck
_RUN_UP_M = 2
_LEAST_SPEED_KMH = 1


@dataclass(frozen=True)
class TrainNow:
    track: str
    low_m: float  # its lowest and its highest axle
    high_m: float
    speed_kmh: float


@dataclass(frozen=True)
class _Run:
    track: str
    start_s: float
    end_s: float
    motion: Motion


class LivePair:
    """Use it in a `with` block. Its methods may be called from any thread, and raise UserError.

    Commissioning runs as fast as it can. After that a thread holds the bench to the wall clock; on a busy
    machine simulated time slips, and no wheel is played late. Hold `lock` to read from `session`.
    """

    def __init__(
        self,
        site: Site,
        conditions: Conditions | None = None,
        interpreter: str | None = None,
        ptys: bool = os.name == "posix",
        file: BenchFile | None = None,
    ) -> None:
        """With `file` it is that bench's pair, whose consoles it leaves to others once it is commissioned."""
        self._lead_s = _REAL_LEAD_S if file else LEAD_S
        self.site = site
        self.lock = threading.RLock()
        self.faults: dict[tuple[str, str], float] = {}  # kind and target: when it ends
        self.service_key = False
        self.on_step: list[Callable[[], None]] = []  # called in the pair's thread, with `lock` held
        self._steps: list[plan.Step] = []
        self._runs: list[_Run] = []
        self._keys_free_s = 0.0
        with ExitStack() as stack:
            self.bench: SimulatedBench | HardwareBench = (
                HardwareBench(file, site)
                if file
                else virtual_bench(site, conditions or Conditions(), interpreter, ptys=ptys)
            )
            bench = stack.enter_context(closing(self.bench))
            self.session = stack.enter_context(closing(Session(bench, site, self._lead_s)))
            self.session.commission()
            self.session.leave_consoles()
            self._adapters = {
                bus: SlcanAdapter(stack.enter_context(closing(PtyPort() if ptys else SocketPort())))
                for bus in bench.buses
            }
            self._stack = stack.pop_all()
        self.ports = {system: bench.ports[system] for system in SYSTEMS}
        self.can_ports = {bus: adapter.name for bus, adapter in self._adapters.items()}  # these speak slcan
        self.session.on_frame.append(lambda message: self._adapters[str(message.channel)].hear(message))
        self._pacer = Pacer(self._step, lambda: self.now_s, self.lock)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._pacer.close()
        self._stack.close()

    def check(self) -> None:
        """Raises whatever has stopped the pair."""
        self._pacer.check()

    @property
    def now_s(self) -> float:
        return self.session.now_s

    def glance(self) -> str:
        """The crossing in one line: the rig's wires, and the pair's word on sections and causes."""
        with self.lock:
            levels, traffic = self.session.wires.levels, self.session.traffic
            parts = []
            if booms := self.site.booms():
                ends = [end for end in ("up", "down") if all(levels[f"barrier.{b}.{end}"] for b in booms)]
                parts.append(f"barriers {ends[0] if ends else 'moving'}")
            if any(level for wire, level in levels.items() if wire.startswith("bell.")):
                parts.append("bells")
            busy = {f"{r.section} {r.state}" for r in traffic.latest.values() if r.state != "clear"}
            parts += sorted(busy) or ["track clear"]
            if all(levels[f"healthy.{system}"] for system in SYSTEMS):
                parts.append("healthy")
            else:
                causes = dict.fromkeys(filter(None, traffic.first_cause.values()))
                parts.append(" ".join(["FAULT", *causes]))
            return ", ".join(parts + ["disturbance"] * levels["disturbance"])

    def trains(self) -> list[TrainNow]:
        with self.lock:
            return [
                TrainNow(run.track, *run.motion.extent_m(t), run.motion.speed_kmh(t))
                for run in self._runs
                if (t := self.now_s - run.start_s) >= 0
            ]

    def send_train(
        self,
        track: str | None = None,
        speed_kmh: float | None = None,
        axles: str | Sequence[float] = "suburban",
    ) -> None:
        """From just outside the site, by default at line speed. A negative speed comes from the right."""
        tracks = {one.name: one.points_m for one in self.site.track}
        track = self.site.track[0].name if track is None else track
        speed_kmh = self.site.line_speed_kmh if speed_kmh is None else speed_kmh
        if track not in tracks:
            raise UserError(f"{quoted(track)} is not a track. {suggestion(track, tracks)}")
        if not _LEAST_SPEED_KMH <= abs(speed_kmh) <= MAX_SPEED_KMH:
            raise UserError(
                f"Give a speed of {_LEAST_SPEED_KMH} to {MAX_SPEED_KMH} km/h, with - from the right."
            )
        if isinstance(axles, str):
            if axles not in standard_trains():
                raise UserError(f"{quoted(axles)} is not a train. {suggestion(axles, standard_trains())}")
            axles = standard_trains()[axles]
        low_m, high_m = tracks[track][0] - _RUN_UP_M, tracks[track][-1] + _RUN_UP_M
        duration_s = (high_m - low_m + max(axles, default=0)) / abs(speed_kmh) * 3.6
        train = {
            "track": track,
            "start_m": low_m if speed_kmh > 0 else high_m,
            "axles_m": list(axles),
            "speed_kmh": [[0, speed_kmh]],
        }
        self.play(self._scenario("train", train, duration_s))

    def inject(self, kind: str, target: str, for_s: float | None = None) -> None:
        """A fault of a scenario's kinds. It stays until `mend`, or for `for_s`."""
        if for_s is None and kind in FAULT_KINDS and FAULT_KINDS[kind].needs_end:
            raise UserError(f"{kind} must end by itself. Say for how many seconds it lasts.")
        if for_s is not None and not 0 < for_s <= MAX_DURATION_S:
            raise UserError(f"A fault lasts more than 0 and at most {MAX_DURATION_S:,} seconds.")
        self.play(self._scenario("fault", {"at_s": 0, "until_s": for_s, "kind": kind, "target": target}))

    def mend(self, kind: str | None = None, target: str | None = None) -> None:
        """Ends the faults of that kind and target; with neither, all of them."""
        with self.lock:
            chosen = [key for key in self.faults if kind in (None, key[0]) and target in (None, key[1])]
            if not chosen:
                present = ", ".join(" ".join(key) for key in self.faults) or "none"
                raise UserError(f"No such fault is present. Injected now: {present}.")
            for key in chosen:
                del self.faults[key]
                line = plan.fault_line(self.site, Fault(at_s=0, kind=key[0], target=key[1]))
                if line is None:
                    self.session.sabotage(self._start_s(), *key, False)
                else:
                    self._plan([plan.Step(0, line, line in plan.closed_contacts())], self._start_s())

    def recover(self) -> None:
        """Mends every fault, and returns to the basic state once no train is left on the track."""
        with self.lock:
            if self.faults:
                self.mend()
            clear_s = max((run.end_s for run in self._runs), default=0)
            self._keys_free_s = max(self._keys_free_s, clear_s, self._start_s() + _RESTART_S)
            self.turn_key("basic_state")

    def turn_key(self, do: str, target: str | None = None) -> None:
        """A scenario's command, given at the cabinet, the panel or the signal box."""
        scenario = self._scenario("command", {"at_s": 0, "do": do, "target": target})
        command = scenario.command[0]
        with self.lock:
            start_s = max(self._start_s(), self._keys_free_s)
            self._keys_free_s = start_s + command.done_s() + LEAD_S / 2
            if command.is_held:
                held_s = HELD_KEY_S if command.place == "cabinet" else _LAMP_TEST_S
                command = command.model_copy(update={"until_s": held_s})
            self._plan(plan.steps_of(plan.key_spans(self.site, [command])), start_s)
            for t, kind, name, is_on in plan.sabotage_steps(
                scenario.model_copy(update={"command": [command]})
            ):
                self.session.sabotage(start_s + t, kind, name, is_on)

    def turn_service_key(self, is_on: bool) -> None:
        """The key that lets the consoles do more than close the road."""
        with self.lock:
            self.service_key = is_on
            self._plan([plan.Step(0, output_line("key.service"), is_on)], self._start_s())

    def play(self, scenario: Scenario) -> None:
        """Its trains, faults and commands, from now on. Nothing is judged."""
        if scenario.site != self.site:
            raise UserError(f"That scenario is for the site {quoted(scenario.site.name)}. Serve that site.")
        steps, sabotage = plan.rig_steps(scenario), plan.sabotage_steps(scenario)
        if sabotage and self.bench.saboteur is None:
            raise UserError(f"{sabotage[0].kind}: {no_wire(self.site)} it. Pull a wire by hand instead.")
        with self.lock:
            if busy := {run.track for run in self._runs} & {train.track for train in scenario.train}:
                raise UserError(f"Track {quoted(min(busy))} still has a train. Wait until it has left.")
            start_s = self._start_s()
            self._plan(steps, start_s)
            for t, kind, target, is_on in sabotage:
                self.session.sabotage(start_s + t, kind, target, is_on)
            for train in scenario.train:
                motion = Motion(train, scenario.duration_s)
                self._runs.append(_Run(train.track, start_s, start_s + scenario.duration_s, motion))
            for fault in scenario.fault:
                # `rig_steps` has hidden a scenario's own wheels from a head that sticks later on.
                if fault.at_s == 0 or fault.until_s is None:
                    self.faults[fault.kind, fault.target] = start_s + (fault.until_s or math.inf)

    def _scenario(self, key: str, row: dict[str, Any], duration_s: float = 1) -> Scenario:
        try:
            return validate(Scenario, {"site": self.site, "duration_s": duration_s, key: [row]}, Path(key))
        except UserError as error:
            raise UserError(str(error).removeprefix(f"{key}: {key}[1].")) from None

    def _start_s(self) -> float:
        return self.now_s + self._lead_s + _STEP_S

    def _plan(self, steps: Iterable[plan.Step], start_s: float) -> None:
        for step in steps:
            heapq.heappush(self._steps, step._replace(t=start_s + step.t))

    def _step(self) -> None:
        now_s = self.now_s
        self._runs = [run for run in self._runs if run.end_s > now_s]
        self.faults = {key: end_s for key, end_s in self.faults.items() if end_s > now_s}
        dead_heads = {
            plan.fault_line(self.site, Fault(at_s=0, kind=kind, target=target))
            for kind, target in self.faults
            if kind == "head_stuck"
        }
        while self._steps and self._steps[0].t < self._start_s():
            step = heapq.heappop(self._steps)
            if not (step.level and step.line in dead_heads):
                self.session.add([step])
        self.session.run_for(_STEP_S)
        for adapter in self._adapters.values():
            adapter.exchange()
        for listener in self.on_step:
            listener()
        self.session.forget()
        if isinstance(self.bench, SimulatedBench):
            self.bench.world.head_edges.clear()
