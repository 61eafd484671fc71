"""A crossing's scenario on both systems' programs, and the panel's, in this process.

The cabinet, the booms and the rail side are the virtual bench's. The sampler, the chips and the links'
frames are left out.
"""

import sys
from array import array
from bisect import bisect_left
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any, cast
from unittest.mock import patch

from branik.apps.crossing import rail_side
from branik.apps.crossing.bench import plan
from branik.apps.crossing.bench.wires import Wires
from branik.apps.crossing.faults import LOAD_FAULTS
from branik.apps.crossing.plant.cabinet import Cabinet
from branik.apps.crossing.plant.lineside import Lineside
from branik.apps.crossing.scenario import Command, Scenario
from branik.apps.crossing.site import Site
from branik.apps.crossing.table import crossing_table
from branik.apps.station_panel.site import PanelSite
from branik.apps.station_panel.table import panel_table
from branik.base import firmware_modules
from branik.base.recording import RIG_POLL_S, FaultReport, Recording, SectionReport, SectionState
from branik.base.systems import BUSES, SYSTEMS
from branik.bench.simulation import Simulation
from branik.bench.terminals import Terminals
from branik.bench.virtual import VirtualPicos
from branik.device import wiring
from branik.device.causes import cause_name
from branik.device.rig_client import Change, protocol
from branik.evidence.bare_pair import nothing
from branik.evidence.hunt.checkpoint import reachable
from branik.evidence.hunt.leap import SECOND_MS, Timers
from branik.evidence.hunt.quick_system import Heads, Scanner, System
from branik.evidence.own_firmware import Firmware

_STATES: tuple[SectionState, ...] = ("clear", "occupied", "disturbed", "occupied")
_POLL_MS = round(RIG_POLL_S * 1000)
_LONGEST_START_S = 20
_SECOND_US = 1000 * SECOND_MS

Event = tuple[int, str, Any, bool]  # its time in us; a saboteur's order and target, or "" and a rig's line


def events_of(scenario: Scenario) -> list[Event]:
    events: list[Event] = [(round(t * 1e6), "", line, is_on) for t, line, is_on in plan.rig_steps(scenario)]
    return events + [
        (round(t * 1e6), kind, on, is_on) for t, kind, on, is_on in plan.sabotage_steps(scenario)
    ]


class _Pair:
    """What `Lineside` needs of a pair."""

    def __init__(self, bench: "QuickBench", board: wiring.System) -> None:
        self.simulation, self.sabotage = bench.simulation, bench.sabotage_panel
        self.terminals = Terminals(board, bench.note_inputs)
        self.systems: list[Any] = [None, None]
        self.on_uart: dict[int, object] = {}

    @property
    def now_us(self) -> int:
        return self.simulation.now_us


class QuickBench:
    def __init__(self, firmware: Firmware, site: Site, seed: int = 0) -> None:
        """It starts commissioned. Each system has its own place in the cycle, which the seed chooses."""
        self._firmware, self._site = firmware, site
        self.simulation = Simulation(0)
        self._cabinet, self._wires = Cabinet(site, {}), Wires(site)
        self._crossing, self._panel = _Pair(self, site.board()), _Pair(self, wiring.system("panel"))
        self._tables = {self._crossing: crossing_table(site)}
        self._lineside = Lineside(cast(Any, self._crossing), site) if site.rail_side.is_wired else None
        if self._lineside and site.rail_side.has_link:
            self._tables[self._panel] = panel_table(PanelSite.of(site))
            self._lineside.join(cast(Any, self._panel))
        self._booms = [
            (firmware["rig.boom"].Boom(), site.barrier_pairs()[n // 2]) for n in range(len(site.booms()))
        ]
        for boom, pair in self._booms:
            boom.begin(round(500 * sum(pair.lower_s)), round(500 * sum(pair.raise_s)))
        self._rig_lines = site.rig().lines("outputs")
        self._drives = [self._cabinet.loads.drives(system) for system in SYSTEMS]
        self._meters: dict[tuple[int, ...], tuple[dict[int, int], array[int]]] = {}
        self._faults: set[tuple[str, str]] = set()
        self._unpowered: set[tuple[_Pair, int]] = set()
        self._heads: Heads = [(0, 0, 0)]
        self._changes: list[tuple[float, str, bool]] = []
        self._sections: list[SectionReport] = []
        self._first_faults: list[FaultReport] = []
        self._states = [[0] * len(site.sections()) for _ in SYSTEMS]
        self._sensed: dict[tuple[int, ...], int] = {}
        self._damped = self._rig_word = self._zero_us = self._cycle_us = 0
        self._are_moving = self._inputs_differ = False
        self._road_lamps = (1 << 24) - 1 << site.board().lines("outputs")["lamp.0"]
        self._stirred_us = 0
        self._timers: Timers | None = None
        places = [(pair, role) for pair in self._tables for role in (0, 1)]
        slots = [((n * 7 * (seed + 1)) % 19 * 1000 + n, *place) for n, place in enumerate(places)]
        self._slots = sorted(slots, key=lambda slot: slot[0])
        self._look: Callable[[float, Any], None] = nothing
        for place in places:
            self._boot(*place)
        self._plan([plan.Step(0, line, True) for line in plan.closed_contacts()])
        self._commission()
        self._zero_us, self._first_levels = self._cycle_us, dict(self._wires.levels)
        self._changes.clear()
        self._sections = [SectionReport(0, s, name, "clear", 0) for s in SYSTEMS for name in site.sections()]
        self._crossing.systems[0].has_news = True

    def constants(self) -> list[object]:
        boards = (pair.terminals.board for pair in self._tables)
        return [self._firmware, *self._tables.values(), *boards, self._meters, self._sensed]

    def play(self, events: list[Event], until_s: float, look: Callable[[float, Any], None] = nothing) -> None:
        """Whenever A's state may have changed, `look` gets the time and A's program."""
        self._look, until_us = look, self._zero_us + round(until_s * 1e6)
        for time_us, kind, target, is_on in events:
            action: Callable[..., None] = partial(self._sabotage, kind) if kind else self._set_line
            self.simulation.at(self._zero_us + time_us, partial(action, target, is_on))
        due_us = sorted([until_us, *(self._zero_us + event[0] for event in events)])
        while (start_us := self._cycle_us) < until_us:
            next_us = due_us[bisect_left(due_us, start_us)]
            if next_us < start_us + 3 * _SECOND_US:
                self._run_until(min(start_us + _SECOND_US // 2, until_us))
            else:
                self._wait(next_us)
            if system := self._crossing.systems[0]:  # a timer may end, or a train stop, unrecorded
                look((self._cycle_us - self._zero_us) / 1e6, system.program)
        self._look = nothing

    def recording(self, end_s: float) -> Recording:
        recording = Recording("quick", "CPython", {n: [(0.0, on)] for n, on in self._first_levels.items()})
        for time_s, name, level in self._changes:
            if (t := round(time_s - self._zero_us / 1e6, 4)) <= end_s:
                recording.wires[name].append((t, level))
        recording.sections, recording.faults = list(self._sections), list(self._first_faults)
        return recording

    def _wait(self, until_us: int) -> None:
        """Plays a second. If nothing stirs in it, the following ones are copies of it."""
        if self._timers is None:
            objects = reachable([pair.systems for pair in self._tables], [self, *self.constants()])
            firmware = (one for one in objects if not type(one).__module__.startswith("branik"))
            own = [one for one in firmware if hasattr(one, "__dict__")]
            self._timers = Timers(own, round(1000 * self._site.warning_s))
        timers, start_us, first = self._timers, self._cycle_us, len(self._changes)
        before, levels = timers.read(), dict(self._wires.levels)
        self._run_until(start_us + _SECOND_US)
        if self._stirred_us < start_us and levels == self._wires.levels:
            seconds = timers.leap(before, (until_us - self._cycle_us) // _SECOND_US)
            second = self._changes[first:]
            self._changes += [
                (t + n, name, level) for n in range(1, seconds + 1) for t, name, level in second
            ]
            self._cycle_us += seconds * _SECOND_US

    def _commission(self) -> None:
        site, levels = self._site, self._wires.levels
        healthy = [f"healthy.{system}" for system in SYSTEMS]
        on = [*healthy, *(f"barrier.{boom}.up" for boom in site.booms())]
        on += [f"signal.{approach}.proceed" for approach in rail_side.signals_of(site, True)]
        for tenth in range(_LONGEST_START_S * 10):
            if tenth % 10 == 1 and not all(levels[name] for name in healthy):
                self._plan(plan.steps_of(plan.key_spans(site, [Command(at_s=tenth / 10, do="basic_state")])))
            self._run_until(tenth * 100_000)
            for system in filter(None, self._panel.systems):
                system.alarms.reset_faults()
            if (
                all(levels[name] for name in on)
                and not self._crossing.systems[0].program.crossing.sequence.phase
            ):
                return self._run_until(self._cycle_us + 200_000)
        raise RuntimeError(f"the pair cannot be commissioned: {[name for name in on if not levels[name]]}")

    def note_inputs(self) -> None:
        self._inputs_differ = True

    def sabotage_panel(self, _time_us: int, _kind: str, system: str, is_off: bool) -> None:
        self._switch(self._panel, system, is_off)

    def _run_until(self, until_us: int) -> None:
        simulation, lineside, slots = self.simulation, self._lineside, self._slots
        cycle_ms = self._tables[self._crossing]["cycle_ms"]
        while self._cycle_us < until_us:
            for offset_us, pair, role in slots:
                now_us = self._cycle_us + offset_us
                while simulation.next_us() <= now_us:
                    simulation.step()
                simulation.now_us = now_us
                if self._inputs_differ:
                    self._spread_inputs()
                if system := pair.systems[role]:
                    system.cycle(cycle_ms)
                    if system.word != system.driven:
                        self._drive(pair, role, system.word)
                    if system.has_news and self._zero_us and pair is self._crossing:
                        self._take_news(system)
                while lineside and lineside.changes:
                    self._changes.append(change := lineside.changes.popleft())
                    self._wires.levels[change[1]] = change[2]
            self._cycle_us += cycle_ms * 1000

    def _take_news(self, system: System) -> None:
        system.has_news, self._stirred_us = False, max(self._stirred_us, self.simulation.now_us)
        t, states = (self.simulation.now_us - self._zero_us) / 1e6, self._states[system.role]
        for number, section in enumerate(system.program.crossing.sections):
            if section.state != states[number]:
                states[number], name = section.state, self._site.sections()[number]
                self._sections.append(SectionReport(t, SYSTEMS[system.role], name, _STATES[section.state], 0))
        if (code := system.alarms.first_fault) != system.told_fault:
            system.told_fault = code
            self._first_faults.append(FaultReport(t, SYSTEMS[system.role], cause_name(code) if code else ""))
        if not system.role:
            self._look(t, system.program)

    def _boot(self, pair: _Pair, role: int) -> None:
        if pair.systems[role] is not None:
            return
        firmware, table = self._firmware, self._tables[pair]
        system = pair.systems[role] = System(firmware, table, role)
        system.alarms.report(firmware["vital.causes"].RESTART)
        if pair is self._panel:
            system.program = firmware_modules.load("panel.io.program").Program(system, system.line, table)
        else:
            read = partial(self._read_meters, system)
            meters = SimpleNamespace(read=lambda channel: read()[0].get(channel, 0), read_all=read)
            sampler = SimpleNamespace(samples=memoryview(bytes(1 << 15)))
            program = system.program = firmware["crossing.io.program"].Program(system, sampler, meters)
            program._check_a_meter = nothing
            Scanner(system, self._heads, self.simulation)
            if "fittings" in table:
                program.fittings = firmware["crossing.io.fittings"].Fittings(program, table["fittings"])
            if "rail_side" in table:
                lines = SimpleNamespace(open_lines=lambda *_: [system.line])
                with patch.dict(sys.modules, firmware | {"vital.io.line_start": lines}):  # it imports late
                    program.rail_side = firmware["crossing.io.rail_side"].RailSide(program, table)
        self._timers = None
        self._join()
        self.note_inputs()

    def _switch(self, pair: _Pair, system: str, is_off: bool) -> None:
        role = SYSTEMS.index(system)
        if is_off:
            self._unpowered.add((pair, role))
            self._drive(pair, role, 0)
            pair.systems[role] = None
            return

        def boot() -> None:
            if (pair, role) not in self._unpowered:
                self._boot(pair, role)

        self._unpowered.discard((pair, role))
        self.simulation.at(self.simulation.now_us + VirtualPicos.boot_us, boot)

    def _join(self) -> None:
        faults = self._faults
        for pair, other in ((self._crossing, self._panel), (self._panel, self._crossing)):
            for role, system in enumerate(pair.systems):
                if system:
                    partner, far = pair.systems[1 - role], other.systems[role]
                    system.link.far, system.line.far = partner and partner.link, far and far.line
                    buses_cut = pair is self._crossing and all(("can_cut", bus) in faults for bus in BUSES)
                    system.link.is_cut = not partner or buses_cut
                    system.line.is_cut = not far or bool(
                        {("line_cut", "all"), ("line_cut", SYSTEMS[role])} & faults
                    )

    def _plan(self, steps: list[plan.Step]) -> None:
        for t, line, level in steps:
            self.simulation.at(self._zero_us + round(t * 1e6), partial(self._set_line, line, level))

    def _set_line(self, line: int, level: bool) -> None:
        cabinet = self._cabinet
        if line >= protocol.BOOM_STUCK:
            self._booms[line & 7][0].set_fault(line & ~7, int(level))
            self._start_booms()
            return
        if line >= protocol.HEADS:
            self._damped = self._damped & ~(1 << line - protocol.HEADS) | level << line - protocol.HEADS
            blind = self._heads[-1][2]
        else:
            cabinet.rig_lines = cabinet.rig_lines & ~(1 << line) | level << line
            seen = cabinet.seen_by("A")
            blind = seen["open"][0] | seen["shorted"][0]
            kind, _, target = next(n for n, bit in self._rig_lines.items() if bit == line).partition(".")
            if kind in ("power_off", "can_cut", "lamp_open"):
                self._sabotage(kind, target, level)
            self.note_inputs()
        self._heads.append(
            (self.simulation.now_us, self._damped & ~blind | self._heads[-1][1] & blind, blind)
        )

    def _sabotage(self, kind: str, target: str, is_on: bool) -> None:
        (self._faults.add if is_on else self._faults.discard)((kind, target))
        if kind in LOAD_FAULTS or kind == "lamp_open":
            self._cabinet.loads.faults = set(self._faults)
            self._stirred_us = self.simulation.now_us + round(self._site.road_signals.lamp_test_s * 1e6)
            self._meters, self._sensed = {}, {}  # a checkpoint keeps the old ones, which stay true for it
            self._sense_outputs()
        elif kind == "power_off":
            self._switch(self._crossing, target, is_on)
        elif kind.startswith("contact_"):
            self.note_inputs()
        elif self._lineside and kind not in ("can_cut", "line_cut"):
            self._lineside.order(self.simulation.now_us, kind, target, is_on)
        self._join()

    def _read_meters(
        self, system: System, _channels: bytes = b"", wanted: int = 0, readings: Any = None
    ) -> Any:
        driven = self._cabinet.driven
        key = (system.role, system.word, driven["A"], driven["B"])
        if (found := self._meters.get(key)) is None:
            levels = {}
            for channel, main, own_main, spare, own_spare in self._cabinet.seen_by(SYSTEMS[system.role])[
                "loads"
            ][0]:
                main_line, spare_line = self._drives[system.role][channel]
                level = max(main, own_main * bool(system.word & main_line))
                levels[channel] = min(level + max(spare, own_spare * bool(system.word & spare_line)), 4095)
            lamps = array("H", [levels[channel] for channel in system.image.site["lamp_channels"]])
            found = self._meters[key] = levels, lamps
        if wanted < 0:
            readings[:] = found[1]
        else:
            for lamp in range(wanted.bit_length()):
                if wanted >> lamp & 1:
                    readings[lamp] = found[1][lamp]
        return found

    def _drive(self, pair: _Pair, role: int, word: int) -> None:
        if system := pair.systems[role]:
            system.driven = word
        if pair is self._crossing:
            self._cabinet.driven[SYSTEMS[role]] = word
            self._sense_outputs()
            word &= ~self._road_lamps  # their flashing is nothing to the rail side
        pair.terminals.drive(SYSTEMS[role], word)

    def _sense_outputs(self) -> None:
        key = tuple(self._cabinet.driven.values())
        if (word := self._sensed.get(key)) is None:
            word = self._sensed[key] = self._cabinet.seen_by("rig")["inputs"][0]
        changed, self._rig_word = word ^ self._rig_word, word
        while bit := changed & -changed:
            changed ^= bit
            self._show(bit.bit_length() - 1, bool(word & bit))
        self._start_booms()

    def _show(self, line: int, level: bool) -> None:
        for name in self._wires.apply(Change(0, line, level)):
            self._changes.append((self.simulation.now_us / 1e6, name, self._wires.levels[name]))

    def _start_booms(self) -> None:
        if not self._are_moving:
            self._are_moving = True
            self.simulation.at(self.simulation.now_us + 1000 * _POLL_MS, self._move_booms)

    def _move_booms(self) -> None:
        levels, self._are_moving = self._wires.levels, False
        for number, (boom, pair) in enumerate(self._booms):
            boom.step(int(levels[f"{pair.hold}.A"] and levels[f"{pair.hold}.B"]), _POLL_MS)
            if not boom.is_still:
                self._start_booms()
            contacts = (boom.is_up, boom.is_down, boom.up_contact(), boom.down_contact(), boom.intact())
            if contacts != getattr(boom, "told", None):
                boom.told = contacts
                self._show(protocol.BOOM_UP + number, boom.is_up)
                self._show(protocol.BOOM_DOWN + number, boom.is_down)
                for name, level in zip(("up", "down", "intact"), contacts[2:], strict=True):
                    line = self._rig_lines[f"{name}.{number}"]
                    self._cabinet.rig_lines = self._cabinet.rig_lines & ~(1 << line) | level << line
                self.note_inputs()

    def _spread_inputs(self) -> None:
        self._inputs_differ = False
        lines = self._crossing.terminals.input_lines
        opened, closed = (
            sum(1 << lines[name] for own, name in self._faults if own == kind)
            for kind in ("contact_open", "contact_closed")
        )
        for pair in self._tables:
            for name, system in zip(SYSTEMS, pair.systems, strict=True):
                word = pair.terminals.inputs[name]
                if pair is self._crossing:
                    word = (word | self._cabinet.inputs(name)) & ~opened | closed
                if system:
                    system.sense(word)
