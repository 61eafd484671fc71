"""One simulated pair of any application: its Picos, their CAN buses, gates, power and faults."""

import random
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from branik.base.applications import Installation
from branik.base.systems import buses_of
from branik.bench.board_faults import platform_state
from branik.bench.can_bus import CanBus, Frame
from branik.bench.conditions import Conditions, Picos
from branik.bench.faults import BOARD_FAULTS
from branik.bench.node import Event, Node
from branik.bench.sim.mcp2515_bus import SPOILT
from branik.bench.simulation import Simulation
from branik.bench.terminals import Terminals, system_config
from branik.device import flashable

_TICKS = 1 << 30
_EARLY_US = 10_000
_WATCHDOG_REASON, _WATCHDOG_NOTE, _CHIP_RESET = 0x40058008, 0x4005800C, 0x40064008
_WATCHDOG_MARK = 0x4005801C
_POWER_ON_REGISTERS = {_WATCHDOG_REASON: 0, _WATCHDOG_NOTE: 0, _WATCHDOG_MARK: 0, _CHIP_RESET: 1 << 8}
_FLASHED_REGISTERS = _POWER_ON_REGISTERS | {_WATCHDOG_REASON: 1}  # the boot ROM lets the timer run out
_LASTING = ("frozen", "console_unread", "usb_suspended", "usb_unplugged")

# Gets the system, the time of the first start bit, the baud rate and the bytes.
UartListener = Callable[[str, int, int, bytes], None]


class SimulatedPair:
    def __init__(
        self, simulation: Simulation, site: Installation, picos: Picos, conditions: Conditions, folder: Path
    ) -> None:
        self.simulation, self.site = simulation, site
        self.systems = flashable.of(site).systems(site)
        self.terminals = Terminals(flashable.of(site).board(site), self._spread_soon, self.systems)
        self.on_serial: Callable[[str, bytes], None] = lambda role, data: None  # the USB consoles
        self.on_frame: Callable[[str, Frame], None] = lambda bus, frame: None
        self.on_uart: dict[int, UartListener] = {}  # UART 2n + c is channel c of chip `line<n>`
        self._picos, self._conditions, self._folder = picos, conditions, folder
        self._random = random.Random(conditions.seed)
        buses = buses_of(self.systems)
        self._buses = {
            name: CanBus(
                self._random.getrandbits(32), partial(self._deliver, name), partial(self._monitor, name), ends
            )
            for name, ends in buses.items()
        }
        # The bus at each controller. In a ring the first leads to the next system.
        self._wired = {
            system: [name for end in (0, 1) for name, ends in buses.items() if ends[end] == system]
            for system in self.systems
        }
        self._nodes: dict[str, Node] = {}
        self._told: dict[str, dict[Any, list[Any]]] = {}
        self._lasting: dict[str, dict[str, list[Any]]] = {}  # outlives a restart
        self._driven = dict.fromkeys(self.systems, 0)
        self._gate_until_us = dict.fromkeys(self.systems, 0)
        self._powered = dict.fromkeys(self.systems, True)
        self._hung = dict.fromkeys(self.systems, False)
        self._board_faults: set[tuple[str, str]] = set()
        self._will_spread = False

    @property
    def now_us(self) -> int:
        return self.simulation.now_us

    def power_up(self) -> None:
        registers = _FLASHED_REGISTERS if self._conditions.just_flashed else _POWER_ON_REGISTERS
        for role, delay_us in self._delays_us().items():
            self._launch(role, delay_us, registers)
        for node in list(self._nodes.values()):
            self._take(node)

    def write_serial(self, role: str, data: bytes) -> None:
        self._send(role, [self.now_us, "serial", data.hex()])

    def put_frame(self, bus: str, can_id: int, data: bytes) -> None:
        """From a host's adapter."""
        if not self._buses[bus].is_cut:
            for system in self._buses[bus].partner_of:
                self._deliver(bus, system, (self.now_us, can_id, data))

    def is_tampered_with(self, bus: str) -> bool:
        return bool(self._buses[bus].threats)

    def put_bytes(self, system: str, uart: int, time_us: int, baud: int, data: bytes) -> None:
        """On a UART's receive line, from that time on."""
        self._send(system, [time_us, "uart", uart, baud, data.hex()])

    def sabotage(self, time_us: int, kind: str, target: str, is_on: bool) -> None:
        """Begins or ends any of `fault_kinds.PLATFORM_FAULTS`, a fault of the sampler, or one of the USB
        port: `console_unread`, `usb_suspended` or `usb_unplugged`."""
        at = self.simulation.at
        if kind in ("power_off", "hang", "can_cut"):
            switch = {"power_off": self._cut_power, "hang": self._hang, "can_cut": self._cut_bus}[kind]
            at(time_us, partial(switch, target, is_on))
        elif kind.startswith("can_"):
            threats = self._buses[target].threats
            at(time_us, partial(threats.add if is_on else threats.discard, kind))
        elif kind in BOARD_FAULTS or kind in ("mux_stuck", "output_stuck"):
            at(time_us - _EARLY_US, partial(self._fail_board, time_us, (kind, target), is_on))
        else:
            name = {"pause": "stall", "adc_frozen": "frozen"}.get(kind, kind)
            self.tell(time_us, target, name, is_on, lasts=name in _LASTING)

    def tell(self, time_us: int, role: str, name: str, value: object, lasts: bool = False) -> None:
        """Sends an event to one node: a little early, so that it can fall inside a cycle's work."""
        self.simulation.at(time_us - _EARLY_US, partial(self._tell, role, time_us, name, value, lasts))

    # What a pair with a rig does otherwise.

    def _delays_us(self) -> dict[str, int]:
        phase_ms = self._conditions.phase_ms
        return {"A": 0} | {
            system: self._random.randrange(20_000) if phase_ms is None else round(n * phase_ms * 1000)
            for n, system in enumerate(self.systems[1:], 1)
        }

    def _board_config(self, role: str) -> dict[str, Any]:
        front_end = flashable.of(self.site).front_end(self.site, self._conditions.noise_ma)
        return system_config(role, self.terminals.board, front_end)

    def _board_state(self, system: str) -> dict[str, Any]:
        return platform_state(self.terminals.board, self._board_faults, system)

    def _seen_by(self, role: str) -> dict[str, list[Any]]:
        """The arguments of each event that sets something on that board."""
        loads = [[channel, level, 0, 0, 0] for channel, level in self.terminals.meters[role].items()]
        return {"inputs": [self.terminals.inputs[role]], "loads": [loads]}

    def _outputs_changed(self, system: str, time_us: int, word: int) -> None:
        self.simulation.at(time_us, partial(self.terminals.drive, system, word))

    def _fail_relays(self, faults: frozenset[tuple[str, str]]) -> None:
        self.terminals.fail_relays(faults)

    def _take_other(self, time_us: int, name: str, arguments: list[Any]) -> None:
        raise NotImplementedError(name)

    def _launch(self, role: str, delay_us: int, registers: dict[int, int]) -> None:
        conditions = self._conditions
        board = self._board_config(role)
        if role in self.systems:
            fram = self._folder / f"fram-{role}.bin"
            fram.touch()
            board |= {
                "fram_path": str(fram),
                "strap": dict(zip("AB", conditions.straps, strict=True)).get(role, role),
            }
            board["can_crystal_hz"] = conditions.can_crystal_hz.get(role, board["can_crystal_hz"])
        wrap_s = self._random.uniform(5, 60) if conditions.ticks_wrap_s is None else conditions.ticks_wrap_s
        command, config = self._picos.launch(role)
        config |= {
            "board": board,
            "seed": self._random.getrandbits(30),
            "start_us": self.now_us + delay_us + self._picos.boot_us,
            # The rig's crystal is the bench's own time, and so is a third system's.
            "drift_ppm": dict(zip("AB", conditions.drift_ppm, strict=True)).get(role, 0),
            "first_tick": _TICKS - (self.now_us + round(wrap_s * 1e6)) % _TICKS,
            "registers": list(registers.items()),
        }
        node = self._nodes[role] = Node(role, command, config)
        self.simulation.nodes[node] = self._take
        self._told[role] = {}
        for name, arguments in self._lasting.get(role, {}).items():
            self._send(role, [self.now_us, name, *arguments])
        self._spread(self.now_us)

    # The same for all.

    def _tell(self, role: str, time_us: int, name: str, value: object, lasts: bool) -> None:
        if lasts:
            self._lasting.setdefault(role, {})[name] = [value]
        self._send(role, [time_us, name, value])

    def _send(self, role: str, event: Event) -> None:
        if node := self._nodes.get(role):
            event[0] += self.simulation.lookahead_us
            node.inbox.append(event)

    def _start(self, role: str, registers: dict[int, int]) -> None:
        if role not in self._nodes and self._powered.get(role, True):
            self._launch(role, 0, registers)
            self._take(self._nodes[role])

    def _halt(self, role: str) -> None:
        if node := self._nodes.pop(role, None):
            del self.simulation.nodes[node]
            node.stop()
        for bus in self._buses.values():
            bus.online.pop(role, None)

    def _take(self, node: Node) -> None:
        role, simulation = node.role, self.simulation
        for event in node.collect():
            if event[1] == "frame":
                time_us, _, number, can_id, data, outcome = event
                bus = self._buses[wire := self._wired[role][number]]
                bus.carry(role, (time_us, can_id, data), outcome)
                if outcome == SPOILT and not bus.is_cut:
                    partner = bus.partner_of[role]
                    self._send(partner, [time_us, "spoilt_frame", self._wired[partner].index(wire)])
                continue
            time_us, name, *arguments = event
            if name == "outputs":
                self._drive(role, time_us, *arguments)
            elif name == "serial":
                simulation.spoke_us = max(simulation.spoke_us, time_us)
                self.on_serial(role, bytes.fromhex(arguments[0]))
            elif name == "uart":
                if listener := self.on_uart.get(arguments[0]):
                    listener(role, time_us, arguments[1], bytes(arguments[2]))
            elif name == "online":
                self._buses[self._wired[role][arguments[0]]].online[role] = arguments[1]
                self._spread(time_us)
            elif name == "exception":
                simulation.exceptions.append(f"{role}: {arguments[0]}")
            elif name == "reset":
                self._halt(role)
                self._spread(time_us)
                registers = dict(arguments[1]) | {_WATCHDOG_REASON: arguments[0]}
                simulation.at(time_us, partial(self._start, role, registers))
            else:
                self._take_other(time_us, name, arguments)

    def _drive(self, system: str, time_us: int, word: int, gate_until_us: int) -> None:
        if gate_until_us > self._gate_until_us[system] <= time_us:
            self.simulation.at(gate_until_us, partial(self._watch_gate, system))
        self._gate_until_us[system] = max(gate_until_us, self._gate_until_us[system])
        if word != self._driven[system]:
            self._driven[system] = word
            self._outputs_changed(system, time_us, word)

    def _watch_gate(self, system: str) -> None:
        if ("gate_stuck", system) in self._board_faults and self._powered[system]:
            self.simulation.at(self.now_us + _EARLY_US, partial(self._watch_gate, system))
        elif self._gate_until_us[system] > self.now_us:
            self.simulation.at(self._gate_until_us[system], partial(self._watch_gate, system))
        else:
            self._drive(system, self.now_us, 0, 0)

    def _cut_power(self, system: str, is_off: bool) -> None:
        if is_off == self._powered[system]:
            self._powered[system] = not is_off
            self._halt(system)
            self._driven[system] = self._gate_until_us[system] = 0
            self._outputs_changed(system, self.now_us, 0)
            # Its last cycle may have run ahead, and what it set then is still to come.
            self.simulation.at(self.now_us + 4 * _EARLY_US, partial(self._stay_dark, system))
            self._start(system, _POWER_ON_REGISTERS)
            self._spread(self.now_us)

    def _stay_dark(self, system: str) -> None:
        if not self._driven[system]:
            self.terminals.drive(system, 0)

    def _hang(self, system: str, is_hung: bool) -> None:
        if is_hung != self._hung[system]:
            self._hung[system] = is_hung
            self._send(system, [self.now_us, "stall", is_hung])

    def _cut_bus(self, name: str, is_cut: bool) -> None:
        bus = self._buses[name]
        if is_cut != bus.is_cut:
            bus.is_cut = is_cut
            self._spread(self.now_us)

    def _fail_board(self, time_us: int, fault: tuple[str, str], is_on: bool) -> None:
        faults = self._board_faults
        (faults.add if is_on else faults.discard)(fault)
        for system in self.systems:
            self._tell(system, time_us, "faults", self._board_state(system), lasts=True)
        self.simulation.at(time_us, partial(self._fail_relays, frozenset(faults)))

    def _spread_soon(self) -> None:
        """Once for all that a plant sets at one time."""
        if not self._will_spread:
            self._will_spread = True
            self.simulation.at(self.now_us, self._spread_now)

    def _spread_now(self) -> None:
        self._will_spread = False
        self._spread(self.now_us)

    def _spread(self, time_us: int) -> None:
        """Tells each board whatever has changed at its terminals."""
        for role in self._nodes:
            told = self._told[role]
            seen = [(name, name, arguments) for name, arguments in self._seen_by(role).items()]
            if role in self.systems:
                seen += [
                    (str(n), "acknowledged", [n, self._buses[bus].acknowledges(role)])
                    for n, bus in enumerate(self._wired[role])
                ]
            for key, name, arguments in seen:
                if told.get(key) != arguments:
                    told[key] = arguments
                    # Nodes run a little out of step, and a level must never overtake the one before it.
                    (latest_us,) = told[key, "at"] = [max(time_us, *told.get((key, "at"), [0]))]
                    self._send(role, [latest_us, name, *arguments])

    def _deliver(self, bus: str, system: str, frame: Frame) -> None:
        self._send(system, [frame[0], "frame", self._wired[system].index(bus), frame[1], frame[2], 0])

    def _monitor(self, bus: str, frame: Frame) -> None:
        self.on_frame(bus, frame)
