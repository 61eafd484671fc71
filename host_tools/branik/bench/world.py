"""Simulated time: runs the three Picos in turn and carries what each does to the others."""

import heapq
import random
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, Protocol

from branik.bench.board_faults import board_state
from branik.bench.cabinet import Cabinet, board_config
from branik.bench.can_bus import CanBus, Frame
from branik.bench.node import NEVER_US, Event, Node
from branik.fault_kinds import BOARD_FAULTS, BUSES, LOAD_FAULTS, SYSTEMS
from branik.image.contents import ROLES
from branik.site import Site

_TICKS = 1 << 30
_EARLY_US = 10_000
_WATCHDOG_REASON, _WATCHDOG_NOTE, _CHIP_RESET = 0x40058008, 0x4005800C, 0x40064008
_POWER_ON_REGISTERS = {_WATCHDOG_REASON: 0, _WATCHDOG_NOTE: 0, _CHIP_RESET: 1 << 8}


@dataclass(frozen=True)
class Conditions:
    """How awkward a simulated pair is. What is left out is drawn from the seed."""

    seed: int = 0
    noise_ma: float = 0.15
    drift_ppm: tuple[int, int] = (100, -100)
    phase_ms: float | None = None  # how much later B's cycle starts than A's
    ticks_wrap_s: float | None = None  # after power-up
    straps: tuple[str, str] = SYSTEMS
    rewired: dict[str, str | None] = field(default_factory=dict)


class Picos(Protocol):
    """What runs the firmware."""

    name: str
    runtime: str
    boot_us: int  # from power to the node's first step
    lookahead_us: int  # nodes this close in time run together; every wire is as slow as this

    def launch(self, role: str) -> tuple[list[str], dict[str, Any]]:
        """A node's command, and what it needs to know besides the board and the clock."""


class World:
    def __init__(self, site: Site, picos: Picos, conditions: Conditions, folder: Path) -> None:
        self.now_us = 0
        self.spoke_us = 0  # a node that runs ahead may have said something later than `now_us`
        self.on_serial: Callable[[str, bytes], None] = lambda role, data: None
        self.on_frame: Callable[[str, Frame], None] = lambda bus, frame: None
        self.exceptions: list[str] = []
        self.head_edges: list[tuple[int, int]] = []  # when the rig's head chain latched, and what
        self._site, self._picos, self._conditions, self._folder = site, picos, conditions, folder
        self._random = random.Random(conditions.seed)
        self._cabinet = Cabinet(site, conditions.rewired)
        self._buses = [
            CanBus(self._random.getrandbits(32), partial(self._deliver, number), partial(self._monitor, name))
            for number, name in enumerate(BUSES)
        ]
        self._nodes: dict[str, Node] = {}
        self._agenda: list[tuple[int, int, Callable[[], None]]] = []
        self._order = count()
        self._told: dict[str, dict[Any, list[Any]]] = {role: {} for role in ROLES}
        self._lasting: dict[str, dict[str, list[Any]]] = {role: {} for role in ROLES}  # outlives a restart
        self._gate_until_us = dict.fromkeys(SYSTEMS, 0)
        self._powered = dict.fromkeys(SYSTEMS, True)
        self._board_faults: set[tuple[str, str]] = set()
        self._hung = dict.fromkeys(SYSTEMS, False)
        self._next_head_edges: list[tuple[int, int]] = []

    def power_up(self) -> None:
        phase_ms = self._conditions.phase_ms
        phase_us = self._random.randrange(20_000) if phase_ms is None else round(phase_ms * 1000)
        for role, delay_us in (("rig", 0), ("A", 0), ("B", phase_us)):
            self._launch(role, delay_us, _POWER_ON_REGISTERS)
        for node in list(self._nodes.values()):
            self._take(node)

    def kill(self) -> None:
        for node in list(self._nodes.values()):
            node.kill()

    def close(self) -> None:
        while self._nodes:
            self._nodes.popitem()[1].stop()

    def next_us(self) -> int:
        wake_us = min(node.wake_us for node in self._nodes.values()) if self._nodes else NEVER_US
        return min(wake_us, self._agenda[0][0]) if self._agenda else wake_us

    def step(self) -> None:
        """Does the next thing that is due."""
        due_us = self.next_us()
        self.now_us = max(self.now_us, due_us)
        if self._agenda and self._agenda[0][0] == due_us:
            heapq.heappop(self._agenda)[2]()
            return
        nodes = sorted(self._nodes.values(), key=lambda node: node.wake_us)
        lookahead_us = self._picos.lookahead_us
        running = (
            [node for node in nodes if node.wake_us < due_us + lookahead_us] if lookahead_us else nodes[:1]
        )
        free_until_us = nodes[1].wake_us if len(nodes) > 1 else due_us
        if self._agenda:
            free_until_us = min(free_until_us, self._agenda[0][0])
        for node in running:
            node.resume(free_until_us)
        for node in running:
            self._take(node)

    def write_serial(self, role: str, data: bytes) -> None:
        self._send(role, [self.now_us, "serial", data.hex()])

    def put_frame(self, bus: str, can_id: int, data: bytes) -> None:
        """From a host's adapter."""
        if not self._buses[BUSES.index(bus)].is_cut:
            for system in SYSTEMS:
                self._deliver(BUSES.index(bus), system, (self.now_us, can_id, data))

    def sabotage(self, time_us: int, kind: str, target: str, is_on: bool) -> None:
        """Faults for which a real rig has no wire."""
        if kind.startswith("can_"):
            threats = self._buses[BUSES.index(target)].threats
            self._at(time_us, partial(threats.add if is_on else threats.discard, kind))
        elif kind in LOAD_FAULTS:
            self._at(time_us, partial(self._fail_load, (kind, target), is_on))
        elif kind in BOARD_FAULTS or kind in ("mux_stuck", "output_stuck"):
            self._at(time_us - _EARLY_US, partial(self._fail_board, time_us, (kind, target), is_on))
        else:
            name = {"pause": "stall", "adc_frozen": "frozen"}.get(kind, kind)
            self.tell(time_us, target, name, is_on, lasts=name in ("frozen", "console_unread"))

    def tell(self, time_us: int, role: str, name: str, value: object, lasts: bool = False) -> None:
        """Sends an event to one node: a little early, so that it can fall inside a cycle's work."""
        self._at(time_us - _EARLY_US, partial(self._tell, role, time_us, name, value, lasts))

    def _tell(self, role: str, time_us: int, name: str, value: object, lasts: bool) -> None:
        if lasts:
            self._lasting[role][name] = [value]
        self._send(role, [time_us, name, value])

    def _at(self, time_us: int, action: Callable[[], None]) -> None:
        heapq.heappush(self._agenda, (time_us, next(self._order), action))

    def _send(self, role: str, event: Event) -> None:
        if node := self._nodes.get(role):
            event[0] += self._picos.lookahead_us
            node.inbox.append(event)

    def _launch(self, role: str, delay_us: int, registers: dict[int, int]) -> None:
        conditions = self._conditions
        board = board_config(role, self._site, conditions.noise_ma)
        if role in SYSTEMS:
            fram = self._folder / f"fram-{role}.bin"
            fram.touch()
            board |= {"fram_path": str(fram), "strap": conditions.straps[SYSTEMS.index(role)]}
        wrap_s = self._random.uniform(5, 60) if conditions.ticks_wrap_s is None else conditions.ticks_wrap_s
        command, config = self._picos.launch(role)
        config |= {
            "board": board,
            "seed": self._random.getrandbits(30),
            "start_us": self.now_us + delay_us + self._picos.boot_us,
            # The rig's crystal is the bench's own time.
            "drift_ppm": conditions.drift_ppm[SYSTEMS.index(role)] if role in SYSTEMS else 0,
            "first_tick": _TICKS - (self.now_us + round(wrap_s * 1e6)) % _TICKS,
            "registers": list(registers.items()),
        }
        self._nodes[role] = Node(role, command, config)
        self._told[role] = {}
        for name, arguments in self._lasting[role].items():
            self._send(role, [self.now_us, name, *arguments])
        for time_us, word in self._next_head_edges if role in SYSTEMS else ():
            self._send(role, [time_us, "damped", word])
        self._spread(self.now_us)

    def _start(self, role: str, registers: dict[int, int]) -> None:
        if role not in self._nodes and self._powered.get(role, True):
            self._launch(role, 0, registers)
            self._take(self._nodes[role])

    def _halt(self, role: str) -> None:
        if node := self._nodes.pop(role, None):
            node.stop()
        for bus in self._buses:
            bus.online.discard(role)

    def _take(self, node: Node) -> None:
        role = node.role
        for time_us, name, *arguments in node.collect():
            if name == "frame":
                self._buses[arguments[0]].carry(role, (time_us, arguments[1], bytes(arguments[2])))
            elif name == "outputs":
                self._drive(role, time_us, *arguments)
            elif name == "serial":
                self.spoke_us = max(self.spoke_us, time_us)
                self.on_serial(role, bytes.fromhex(arguments[0]))
            elif name == "damped":
                self._damp(time_us, self._cabinet.damped(arguments[0]))
            elif name == "lines":
                self._at(time_us, partial(self._set_rig_lines, arguments[0]))
            elif name == "online":
                online = self._buses[arguments[0]].online
                (online.add if arguments[1] else online.discard)(role)
                self._spread(time_us)
            elif name == "exception":
                self.exceptions.append(f"{role}: {arguments[0]}")
            elif name == "reset":
                self._halt(role)
                self._spread(time_us)
                self._at(
                    time_us, partial(self._start, role, dict(arguments[1]) | {_WATCHDOG_REASON: arguments[0]})
                )

    def _damp(self, time_us: int, word: int) -> None:
        self.head_edges.append((time_us, word))
        del self.head_edges[:-100_000]
        # A system that starts now needs the latest level, and any that the rig has played ahead.
        edges = self._next_head_edges
        edges.append((time_us, word))
        while len(edges) > 1 and edges[1][0] <= self.now_us:
            del edges[0]
        for system in SYSTEMS:
            self._send(system, [time_us, "damped", word])

    def _drive(self, system: str, time_us: int, word: int, gate_until_us: int) -> None:
        if gate_until_us > self._gate_until_us[system] <= time_us:
            self._at(gate_until_us, partial(self._watch_gate, system))
        self._gate_until_us[system] = max(gate_until_us, self._gate_until_us[system])
        if word != self._cabinet.driven[system]:
            self._cabinet.driven[system] = word
            self._spread(time_us)

    def _watch_gate(self, system: str) -> None:
        if ("gate_stuck", system) in self._board_faults and self._powered[system]:
            self._at(self.now_us + _EARLY_US, partial(self._watch_gate, system))
        elif self._gate_until_us[system] > self.now_us:
            self._at(self._gate_until_us[system], partial(self._watch_gate, system))
        else:
            self._drive(system, self.now_us, 0, 0)

    def _set_rig_lines(self, word: int) -> None:
        cabinet = self._cabinet
        cabinet.rig_lines = word
        for name, bus in zip(BUSES, self._buses, strict=True):
            bus.is_cut = cabinet.line(f"can_cut.{name}")
        for system in SYSTEMS:
            powered, hung = not cabinet.line(f"power_off.{system}"), cabinet.line(f"hang.{system}")
            if powered != self._powered[system]:
                self._powered[system] = powered
                self._halt(system)
                cabinet.driven[system] = self._gate_until_us[system] = 0
                self._start(system, _POWER_ON_REGISTERS)
            if hung != self._hung[system]:
                self._hung[system] = hung
                self._send(system, [self.now_us, "stall", hung])
        self._spread(self.now_us)

    def _fail_load(self, fault: tuple[str, str], is_on: bool) -> None:
        faults = self._cabinet.loads.faults
        (faults.add if is_on else faults.discard)(fault)
        self._spread(self.now_us)

    def _fail_board(self, time_us: int, fault: tuple[str, str], is_on: bool) -> None:
        faults = self._board_faults
        (faults.add if is_on else faults.discard)(fault)
        for system in SYSTEMS:
            self._tell(system, time_us, "faults", board_state(self._site, faults, system), lasts=True)
        self._at(time_us, partial(self._cabinet.fail_relays, set(faults)))
        self._at(time_us, partial(self._spread, time_us))

    def _spread(self, time_us: int) -> None:
        """Tells each board whatever has changed at its terminals."""
        for role in self._nodes:
            told = self._told[role]
            seen = [(name, name, arguments) for name, arguments in self._cabinet.seen_by(role).items()]
            if role in SYSTEMS:
                seen += [
                    (str(n), "acknowledged", [n, bus.acknowledges(role)]) for n, bus in enumerate(self._buses)
                ]
            for key, name, arguments in seen:
                if told.get(key) != arguments:
                    told[key] = arguments
                    # Nodes run a little out of step, and a level must never overtake the one before it.
                    (latest_us,) = told[key, "at"] = [max(time_us, *told.get((key, "at"), [0]))]
                    self._send(role, [latest_us, name, *arguments])

    def _deliver(self, bus: int, system: str, frame: Frame) -> None:
        self._send(system, [frame[0], "frame", bus, frame[1], list(frame[2])])

    def _monitor(self, bus: str, frame: Frame) -> None:
        self.on_frame(bus, frame)
