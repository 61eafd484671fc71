"""Every system's program of a counter and of its far unit, in this process, under the usual `Plant`.

The sampler, the chips and the frames are left out: heads give their edges, and links hand over whole words.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from random import Random
from types import SimpleNamespace
from typing import Any, cast

from branik.apps.counter.site import CounterSite
from branik.apps.counter.table import board, counter_table
from branik.base.systems import buses_of
from branik.bench.stand import Stand
from branik.bench.terminals import Terminals
from branik.bench.virtual import VirtualPicos
from branik.device.table import CYCLE_MS
from branik.evidence.bare_pair import nothing
from branik.evidence.hunt.quick_system import Heads, Scanner, System
from branik.evidence.own_firmware import Firmware

_SILENCE_MS = 122
_RING = SimpleNamespace(samples=memoryview(bytes(1 << 15)))


class _End:
    """One end of a bus or a line. `far` gives the other end, or None while nothing gets through."""

    listen = announce = staticmethod(nothing)

    def __init__(self, far: Callable[[], "_End | None"], on_lost: Callable[[], None]) -> None:
        self.link = self.announcer = self
        self.up, self.vote, self.page = False, 0, -1
        self.heard: tuple[int, int] | None = None
        self._far, self._on_lost, self._age_ms = far, on_lost, _SILENCE_MS

    def send(self, word: int, page: int) -> None:
        if far := self._far():
            far.heard = word, page

    def receive(self, elapsed_ms: int, *_: int) -> None:
        if self.heard:
            (self.vote, self.page), self.heard, self._age_ms = self.heard, None, 0
        else:
            self.page, self._age_ms = -1, self._age_ms + elapsed_ms
        self.up = self._age_ms < _SILENCE_MS
        if not self.up:
            self._on_lost()


class _Unit:
    """Stands for a `SimulatedPair`."""

    def __init__(self, stand: "QuickStand", site: CounterSite) -> None:
        self.site, self.systems, self.simulation = site, site.system_names(), stand.simulation
        self.terminals = Terminals(board(), nothing, self.systems)
        self.on_uart: dict[int, Any] = {}
        self.running: dict[str, System] = {}
        self.programs: tuple[Any, ...] = ()  # each system's latest
        self.ends: dict[tuple[str, str], _End] = {}  # by its system, and that system's partner or "line"
        self._stand, self._table = stand, counter_table(site)
        self._faults: set[tuple[str, str]] = set()
        self._heads: dict[str, Heads] = {name: [(0, 0, 0)] for name in self.systems}
        self._levels = {name: dict.fromkeys(("damped", "open", "shorted"), 0) for name in self.systems}
        self._buses = defaultdict[frozenset[str], list[str]](list)  # between each two systems
        for bus, ends in buses_of(self.systems).items():
            self._buses[frozenset(ends)].append(bus)
        for name in self.systems:
            self._boot(name)

    def sabotage(self, time_us: int, kind: str, target: str, is_on: bool) -> None:
        self.simulation.at(time_us, partial(self._switch, kind, target, is_on))

    def tell(self, time_us: int, system: str, name: str, mask: int, lasts: bool) -> None:
        self.simulation.at(time_us, partial(self._set_heads, system, name, mask))

    def _set_heads(self, system: str, name: str, mask: int) -> None:
        levels, heads = self._levels[system], self._heads[system]
        levels[name] = mask
        blind = levels["open"] | levels["shorted"]
        heads.append((self.simulation.now_us, levels["damped"] & ~blind | heads[-1][1] & blind, blind))

    def _switch(self, kind: str, target: str, is_on: bool) -> None:
        (self._faults.add if is_on else self._faults.discard)((kind, target))
        self.terminals.fail_relays(frozenset(self._faults))
        if kind == "power_off" and is_on:
            self.running.pop(target, None)
            self.terminals.drive(target, 0)
        elif kind == "power_off":
            self.simulation.at(self.simulation.now_us + VirtualPicos.boot_us, partial(self._boot, target))

    def _far_end(self, name: str, other: str) -> _End | None:
        if other != "line":
            buses = self._buses[frozenset(name + other)]
            is_cut = self._faults and all(("can_cut", bus) in self._faults for bus in buses)
            return None if is_cut else self.ends[other, name]
        near, far = self._stand.units
        is_cut = {("line_cut", "all"), ("line_cut", name)} & near._faults
        return None if is_cut else (far if self is near else near).ends[name, "line"]

    def _boot(self, name: str) -> None:
        if name in self.running or ("power_off", name) in self._faults:
            return
        firmware, chance = self._stand.firmware, self._stand.chance
        causes, majority = firmware["vital.causes"], firmware["vital.majority"]
        system: Any = System(firmware, self._table, self.systems.index(name))
        system.random_bits, system.cycles = chance.getrandbits, chance.getrandbits(1)
        system.alarms.report(causes.RESTART)
        partners = [other for other in self.systems if other != name]
        for other in (*partners, "line"):
            lost = partial(system.alarms.report, causes.LINK_LOST if other == "line" else causes.PARTNER_LOST)
            self.ends[name, other] = _End(partial(self._far_end, name, other), lost)
        pairs = tuple(
            majority.Partner(self.systems.index(other), self.ends[name, other]) for other in partners
        )
        program = firmware["counter.io.program"]
        program.join = lambda _, *rest: majority.Majority(pairs, system.alarms, system, *rest)
        system.program = program.Program(system, _RING, self.ends[name, "line"] if self.site.link else None)
        Scanner(system, self._heads[name], self.simulation)
        self.running[name] = system
        programs = [own for own in self.programs if own.system.role != system.role] + [system.program]
        self.programs = tuple(sorted(programs, key=lambda own: own.system.role))
        first_us = self.simulation.now_us + chance.randrange(1000 * CYCLE_MS)
        self.simulation.at(first_us, partial(self._cycle, name, system))

    def _cycle(self, name: str, system: System) -> None:
        if self.running.get(name) is not system:
            return
        self.simulation.at(self.simulation.now_us + 1000 * CYCLE_MS, partial(self._cycle, name, system))
        program, alarms, stand = system.program, system.alarms, self._stand
        system.sense(self.terminals.inputs[name])
        if len(self.systems) == 2 and any(kind == "can_cut" for kind, _ in self._faults):
            alarms.report(stand.firmware["vital.causes"].BUS_LOST)
        alarms.step(CYCLE_MS)
        program.majority.receive(CYCLE_MS)
        program.step(CYCLE_MS)
        self.terminals.drive(name, system.word)
        program.majority.send(program.vote | (alarms.first_fault and stand.fault_flag), program.next_page())
        system.cycles += 1
        if system.has_news and self is stand.units[0]:
            system.has_news = False
            stand.on_news()


class QuickStand(Stand):
    def __init__(self, firmware: Firmware, seed: int) -> None:
        super().__init__(cast(Any, None))  # it makes no Picos
        self.firmware, self.chance, self.fault_flag = firmware, Random(seed), firmware["vital.messages"].FAULT
        self.units: list[_Unit] = []
        self.on_news: Callable[[], None] = nothing  # after a cycle that met a wheel or wrote a record

    def add(self, site: Any) -> Any:
        self.units.append(_Unit(self, site))
        return self.units[-1]

    def wait_for_boot(self, pair: object, within_s: float = 0) -> None:
        """They run from the start."""
