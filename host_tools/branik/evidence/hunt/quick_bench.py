"""A crossing's scenario on both systems' programs, and the panel's, in this process.

The cabinet, the booms and the rail side are the virtual bench's. The sampler, the chips and the links'
frames are left out: heads give their edges, and a link hands over whole words.
"""

import sys
from array import array
from collections import Counter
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
from branik.apps.crossing.table import Table, crossing_table
from branik.apps.shared.detection import SAMPLE_HZ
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
from branik.evidence.own_firmware import Firmware

_STATES: tuple[SectionState, ...] = ("clear", "occupied", "disturbed", "occupied")
_POLL_MS = round(RIG_POLL_S * 1000)
_SILENCE_MS, _LINE_SILENCE_MS = 122, 160
_LONGEST_START_S = 20


class _Lines:
    def __init__(self, system: "_System", line: int, count: int) -> None:
        self._system, self._line, self._mask, self._value = system, line, (1 << count) - 1, 0

    def get(self) -> int:
        return self._system.read >> self._line & self._mask

    def set(self, value: int) -> None:
        if value != self._value:
            self._system.word ^= ((value ^ self._value) & self._mask) << self._line
            self._value = value


class _Link:
    """Stands for the CAN link, and for a serial line."""

    def __init__(self, silence_ms: int, on_lost: Callable[[], None]) -> None:
        self.link = self.far = self
        self.up = self.vote_is_new = self.is_cut = False
        self.vote, self.page = 0, -1
        self._heard: tuple[int, int] | None = None
        self._age_ms = self._silence_ms = silence_ms
        self._on_lost = on_lost

    def send(self, word: int, page: int) -> None:
        if not self.is_cut:
            self.far._heard = word, page

    def receive(self, elapsed_ms: int) -> None:
        self.vote_is_new = self._heard is not None
        if self._heard:
            (self.vote, self.page), self._heard, self._age_ms = self._heard, None, 0
        else:
            self.page, self._age_ms = -1, self._age_ms + elapsed_ms
        self.up = self._age_ms < self._silence_ms
        if not self.up:
            self._on_lost()


class _System:
    """The platform, its board and its journal, as a program sees them."""

    exchange = report = announce = staticmethod(nothing)
    chain_is_whole = ok = True

    def __init__(self, firmware: Firmware, table: Table, role: int) -> None:
        self.role, self.image = role, SimpleNamespace(site=table)
        self.board = self.chain = self.journal = self.console = self
        self.read = self.word = self.driven = self.cycles = self.told_fault = 0
        self.has_news = True
        self.received = bytearray(table["wiring"]["chips"])
        self._counters: Counter[int] = Counter()
        self.bump, self.counter = lambda index: self._counters.update([index]), self._counters.__getitem__
        lines, causes = table["wiring"], firmware["vital.causes"]
        self.inputs = lambda first, count=1: _Lines(self, lines["inputs"][first], count)
        self.outputs = lambda first, count=1: _Lines(self, lines["outputs"][first], count)
        self._tied_high = sum(1 << bit for name, bit in lines["inputs"].items() if "check.high" in name)
        self.alarms = alarms = firmware["vital.alarms"].Alarms(self, table["disturbances"])
        self.link = _Link(_SILENCE_MS, partial(alarms.report, causes.PARTNER_LOST))
        self.line = _Link(_LINE_SILENCE_MS, partial(alarms.report, causes.LINK_LOST))
        frames = [SimpleNamespace(address=nothing)] * 3
        self.pair = firmware["vital.pair"].Pair(role, self.link, (), frames, alarms, self, self)
        self._fault, self._disturbed = (
            getattr(firmware["vital.messages"], n) for n in ("FAULT", "DISTURBANCE")
        )
        self.program: Any = None

    def record(self, *_: int) -> None:
        self.has_news = True

    def day(self) -> int:
        return 0

    def sense(self, word: int) -> None:
        self.read = word | self._tied_high
        self.received[:] = self.read.to_bytes(len(self.received), "little")

    def cycle(self, elapsed_ms: int) -> None:
        alarms, program = self.alarms, self.program
        if alarms.count:
            alarms.step(elapsed_ms)
        self.link.receive(elapsed_ms)
        program.step(elapsed_ms)
        vote = program.vote | (alarms.first_fault and self._fault) | (alarms.disturbances and self._disturbed)
        self.link.send(vote, program.next_page())
        self.cycles += 1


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
    def __init__(self, firmware: Firmware, scenario: Scenario) -> None:
        self._firmware, self._scenario, self._site = firmware, scenario, (site := scenario.site)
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
        self._heads: list[tuple[int, int, int]] = [(0, 0, 0)]  # a time, the damped ones and the blind ones
        self._changes: list[tuple[float, str, bool]] = []
        self._sections: list[SectionReport] = []
        self._first_faults: list[FaultReport] = []
        self._states = [[0] * len(site.sections()) for _ in SYSTEMS]
        self._sensed: dict[tuple[int, ...], int] = {}
        self._damped = self._rig_word = self._zero_us = self._cycle_us = 0
        self._are_moving = self._inputs_differ = False
        self._look: Callable[[float, Any, bool], None] = nothing

    def play(self, look: Callable[[float, Any, bool], None] = nothing) -> Recording:
        """Whenever A's state may have changed, `look` gets the time, its program, and whether all is well."""
        scenario, site, levels = self._scenario, self._site, self._wires.levels
        for pair in self._tables:
            for role in (0, 1):
                self._boot(pair, role)
        self._plan([plan.Step(0, line, True) for line in plan.closed_contacts()])
        self._commission()
        self._zero_us, self._look = self._cycle_us, look
        recording = Recording("quick", "CPython", {name: [(0.0, level)] for name, level in levels.items()})
        self._changes.clear()
        self._sections = [SectionReport(0, s, name, "clear", 0) for s in SYSTEMS for name in site.sections()]
        self._crossing.systems[0].has_news = True
        self._plan(plan.rig_steps(scenario))
        for t, kind, target, is_on in plan.sabotage_steps(scenario):
            self.simulation.at(self._zero_us + round(t * 1e6), partial(self._sabotage, kind, target, is_on))
        self._run_until(self._zero_us + round(scenario.duration_s * 1e6))
        for time_s, name, level in self._changes:
            if (t := round(time_s - self._zero_us / 1e6, 4)) <= scenario.duration_s:
                recording.wires[name].append((t, level))
        recording.sections, recording.faults = self._sections, self._first_faults
        return recording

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
        """Each system has its own place in the cycle, which the seed chooses."""
        simulation, lineside, cycle_ms = (
            self.simulation,
            self._lineside,
            self._tables[self._crossing]["cycle_ms"],
        )
        places = [(pair, role) for pair in self._tables for role in (0, 1)]
        slots = [
            ((n * 7 * (self._scenario.seed + 1)) % 19 * 1000 + n, *place) for n, place in enumerate(places)
        ]
        slots.sort(key=lambda slot: slot[0])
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

    def _take_news(self, system: _System) -> None:
        system.has_news = False
        t, states = (self.simulation.now_us - self._zero_us) / 1e6, self._states[system.role]
        for number, section in enumerate(system.program.crossing.sections):
            if section.state != states[number]:
                states[number], name = section.state, self._site.sections()[number]
                self._sections.append(SectionReport(t, SYSTEMS[system.role], name, _STATES[section.state], 0))
        if (code := system.alarms.first_fault) != system.told_fault:
            system.told_fault = code
            self._first_faults.append(FaultReport(t, SYSTEMS[system.role], cause_name(code) if code else ""))
        if not system.role:
            self._look(
                t, system.program, system.pair.healthy and not system.program.crossing._disturbed_sections
            )

    def _boot(self, pair: _Pair, role: int) -> None:
        if pair.systems[role] is not None:
            return
        firmware, table = self._firmware, self._tables[pair]
        system = pair.systems[role] = _System(firmware, table, role)
        system.alarms.report(firmware["vital.causes"].RESTART)
        if pair is self._panel:
            system.program = firmware_modules.load("panel.io.program").Program(system, system.line, table)
        else:
            read = partial(self._read_meters, system)
            meters = SimpleNamespace(read=lambda channel: read()[0].get(channel, 0), read_all=read)
            sampler = SimpleNamespace(samples=memoryview(bytes(1 << 15)))
            program = system.program = firmware["crossing.io.program"].Program(system, sampler, meters)
            program._detect = lambda _elapsed_ms: program.detector.step(0)
            program.detector._scan = partial(self._scan, system, [len(self._heads) - 1, 0, 0])
            if "fittings" in table:
                program.fittings = firmware["crossing.io.fittings"].Fittings(program, table["fittings"])
            if "rail_side" in table:
                lines = SimpleNamespace(open_lines=lambda *_: [system.line])
                with patch.dict(sys.modules, firmware | {"vital.io.line_start": lines}):  # it imports late
                    program.rail_side = firmware["crossing.io.rail_side"].RailSide(program, table)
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
            self._meters.clear()
            self._sensed.clear()
            self._sense_outputs()
        elif kind == "power_off":
            self._switch(self._crossing, target, is_on)
        elif kind.startswith("contact_"):
            self.note_inputs()
        elif self._lineside and kind not in ("can_cut", "line_cut"):
            self._lineside.order(self.simulation.now_us, kind, target, is_on)
        self._join()

    def _scan(self, system: _System, seen: list[int], _end: int) -> None:
        """In place of the scanner. `seen` is the place in the heads' history, and the levels before it."""
        detector, now_us = system.program.detector, self.simulation.now_us
        detector._now = now_us * SAMPLE_HZ // 1_000_000
        while seen[0] < len(self._heads):
            time_us, damped, blind = self._heads[seen[0]]
            for changed, levels, kinds in (
                (blind ^ seen[2], blind, (3, 2)),
                (damped ^ seen[1], damped, (0, 1)),
            ):
                for head in range(changed.bit_length()):
                    if changed >> head & 1:
                        edge = array("I", [head << 2 | kinds[levels >> head & 1]])
                        detector.points.take(edge, 1, time_us * SAMPLE_HZ // 1_000_000)
                        system.has_news = True
            seen[:] = seen[0] + 1, damped, blind

    def _read_meters(
        self, system: _System, _channels: bytes = b"", wanted: int = 0, readings: Any = None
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
