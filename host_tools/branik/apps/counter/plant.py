"""What lies around a counter's boards: heads, keys, the voting contacts and relays, and the far unit."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby, product

from branik.apps.counter.faults import SIGHT_FAULTS
from branik.apps.counter.motion import Wheels
from branik.apps.counter.scenario import Fault, Scenario
from branik.apps.counter.site import CounterSite
from branik.apps.counter.table import board, selector_lines, voting_contacts
from branik.apps.shared.faults import HEAD_FAULTS
from branik.apps.shared.scenario import KEY_S
from branik.base import firmware_modules
from branik.base.errors import UserError
from branik.base.recording import FaultReport, Wheel
from branik.base.result import Value
from branik.base.spans import Span, merge, subtract
from branik.base.systems import buses_of
from branik.bench.cable import Cable
from branik.bench.faults import LINE_FAULTS
from branik.bench.pair import SimulatedPair
from branik.bench.stand import Stand
from branik.bench.terminals import Terminals
from branik.diagnostics.canbus.definitions import by_id

_messages = firmware_modules.load("counter.messages")
_STATES = ("clear", "occupied", "disturbed", "disturbed")  # the last waits for its sweep
_KEYS = {
    "reset_faults": ["reset_faults"],
    "far_reset_faults": ["reset_faults"],
    "reset_section": ["reset_section"],
    "reset_section_sweep": ["reset_sweep"],
    "reset_section_forced": ["reset_arm", "reset_forced"],
    "confirm_complete": ["complete"],
}
_BETWEEN_KEYS_S = 0.1
_CAUSES_GO_S = 0.5
_LINE_COMES_UP_S = 0.7
_LEAD_S = 0.02  # a board is told of an edge a little before it
_PHANTOM_S = {"H": (0, 0.02), "L": (0.01, 0.03)}


@dataclass
class Trace:
    """Times are from the scenario's time 0. Signals come from the wires, but for the sections' states."""

    bench: str
    runtime: str
    signals: dict[str, list[tuple[float, Value]]] = field(default_factory=dict)
    axles: dict[tuple[str, str], list[tuple[float, int]]] = field(default_factory=dict)  # by system, section
    wheels: list[Wheel] = field(default_factory=list)
    faults: list[FaultReport] = field(default_factory=list)
    keys_s: list[float] = field(default_factory=list)  # when each command's last key was turned


class Plant:
    def __init__(self, stand: Stand, site: CounterSite) -> None:
        self.stand, self.site = stand, site
        self.pair = stand.add(site)
        self.far = stand.add(site.far_unit()) if site.link else None
        self.cable = Cable(self.pair, 0, self.far, 0) if self.far else None
        self.now: dict[str, Value] = {}
        self.counts: dict[tuple[str, str], tuple[str, int]] = {}  # state and axles, by system and section
        self.zero_s = 0.0
        self._trace = Trace(stand.name, stand.runtime)
        self._fed_since_s: dict[str, float | None] = {}
        self._keys_free_s, self._is_serviced = 0.0, False
        self._ids = by_id(site.application)
        self.pair.terminals.on_outputs.append(self._follow_contacts)
        stand.on_frame.append(self._hear)
        for pair in filter(None, (self.pair, self.far)):
            pair.terminals.on_outputs.append(
                partial(_move_back_contacts, pair.terminals, voting_contacts(site))
            )
        self._follow_contacts()

    def commission(self) -> None:
        """By its keys."""
        stand = self.stand
        for pair in filter(None, (self.pair, self.far)):
            stand.wait_for_boot(pair)
        stand.run_for(_CAUSES_GO_S)
        self.command(stand.now_s, "reset_faults")
        if self.far:
            self._turn(self.far, "reset_faults", stand.now_s)
            stand.run_for(_LINE_COMES_UP_S)
        if any(map(self.site.is_of_line, self.site.section)):
            self.command(stand.now_s, "confirm_complete", "all")
        stand.run_until(self.command(stand.now_s, "reset_section_forced", "all") + KEY_S + _BETWEEN_KEYS_S)
        at_rest = {f"clear.{name}": True for name in self.site.section_names()} | {"disturbance": False}
        if not stand.wait_for(lambda: at_rest.items() <= self.now.items(), 2):
            causes = ", ".join(
                f"{s}: {stand.first_fault(self.pair, s) or 'no fault'}" for s in self.pair.systems
            )
            raise UserError(f"the counter could not be commissioned ({causes}).")
        self.zero_s = stand.now_s + _LEAD_S
        self._trace = Trace(stand.name, stand.runtime, {name: [(0.0, now)] for name, now in self.now.items()})

    def start(self, scenario: Scenario) -> None:
        """Time 0 follows."""
        self.zero_s = self.stand.now_s + _LEAD_S
        self.roll(scenario, self.zero_s)
        for fault in scenario.fault:
            self.switch(fault.kind, fault.target, self.zero_s + fault.at_s, True)
            if fault.until_s is not None:
                self.switch(fault.kind, fault.target, self.zero_s + fault.until_s, False)
        turned_s = {
            row: self.command(self.zero_s + one.at_s, one.do, one.target) - self.zero_s
            for row, one in sorted(enumerate(scenario.command), key=lambda item: item[1].at_s)
        }
        self._trace.keys_s = [turned_s[row] for row in sorted(turned_s)]

    def take_trace(self) -> Trace:
        """What has happened since time 0. Whatever happens later is no part of it."""
        trace, self._trace = self._trace, Trace(self.stand.name, self.stand.runtime)
        trace.faults = [
            FaultReport(t - self.zero_s, system, name)
            for t, pair, system, name in self.stand.first_faults
            if pair is self.pair and t > self.zero_s
        ]
        return trace

    def command(self, at_s: float, do: str, target: str | None = None) -> float:
        """Gives when its last key is turned."""
        at_s, terminals = max(at_s, self._keys_free_s), self.pair.terminals
        for line in (line for line in terminals.input_lines if line.startswith("select.")):
            self.stand.at(at_s, partial(terminals.set, line, line in selector_lines(self.site, target)))
        if target and not self._is_serviced:
            self.stand.at(at_s, partial(terminals.set, "key.service", True))
            self.stand.at(at_s + KEY_S * len(_KEYS[do]), partial(terminals.set, "key.service", False))
        for key in _KEYS[do]:
            self._turn(self.far if self.far and do.startswith("far_") else self.pair, key, at_s)
            at_s += KEY_S
        self._keys_free_s = at_s + _BETWEEN_KEYS_S
        return at_s - KEY_S

    def leave_service_key_turned(self) -> None:
        self._is_serviced = True
        self.pair.terminals.set("key.service", True)

    def switch(self, kind: str, target: str, at_s: float, is_on: bool) -> None:
        """Begins or ends any fault but those of heads and sight, which go with the wheels in `roll`."""
        time_us = round(at_s * 1e6)
        if kind in LINE_FAULTS and self.cable:
            self.cable.sabotage(time_us, kind, target, is_on)
        elif kind == "far_power_off" and self.far:
            self.far.sabotage(time_us, "power_off", target, is_on)
        elif kind == "contacts_welded":
            for line in (line for line in board().lines("outputs") if "." in line):
                self.pair.sabotage(time_us, "relay_welded", f"{target}.{line}", is_on)
        elif kind not in (*HEAD_FAULTS, *SIGHT_FAULTS, "far_blind"):
            self.pair.sabotage(time_us, kind, target, is_on)

    def roll(self, scenario: Scenario, zero_s: float) -> None:
        """Plans what each system's heads carry."""
        wheels = Wheels(scenario)
        for pair, site, blind in (
            (self.pair, self.site, "blind"),
            *([(self.far, self.site.far_unit(), "far_blind")] if self.far else ()),
        ):
            pulses = {head: wheels.on_head(head) for head in site.heads()}
            for system in pair.systems:
                seen = [_as_seen(system, head, own, scenario.fault, blind) for head, own in pulses.items()]
                for name in ("damped", "open", "shorted"):
                    for t, mask in _masks([head[name] for head in seen]):
                        if t <= scenario.duration_s:
                            pair.tell(round((zero_s + t) * 1e6), system, name, mask, lasts=True)

    def _turn(self, pair: SimulatedPair, key: str, at_s: float) -> None:
        self.stand.at(at_s, partial(pair.terminals.set, f"key.{key}", True))
        self.stand.at(at_s + KEY_S, partial(pair.terminals.set, f"key.{key}", False))

    def _follow_contacts(self) -> None:
        is_on, systems = self.pair.terminals.is_on, self.pair.systems
        fed = [
            (one, other)
            for one, other in buses_of(systems).values()
            if is_on(f"with.{other}", one) and is_on(f"with.{one}", other)
        ]
        for number, section in enumerate(self.site.section_names()):
            for relay in ("clear", "occupied"):
                line, signal = f"{relay}.{number}", f"{relay}.{section}"
                if not any(is_on(line, one) and is_on(line, other) for one, other in fed):
                    self._fed_since_s[signal] = None
                    self._move(signal, line, None)
                elif self._fed_since_s[signal] is None:
                    since_s = self._fed_since_s[signal] = self.stand.now_s
                    picks_s = since_s + board().values.pick_up_ms / 1000
                    self.stand.at(picks_s, partial(self._move, signal, line, since_s))
        for system in systems:
            self._note(f"healthy.{system}", is_on("healthy", system))
        self._note("disturbance", any(is_on("disturbance", system) for system in systems))

    def _move(self, signal: str, line: str, fed_since_s: float | None) -> None:
        """A relay drops at once, and picks up only if it has been fed all the while."""
        if self._fed_since_s[signal] == fed_since_s:
            self._note(signal, fed_since_s is not None)
            self.pair.terminals.set(f"relay.{line}", fed_since_s is not None)

    def _note(self, signal: str, value: Value) -> None:
        if self.now.get(signal) != value:
            self.now[signal] = value
            self._trace.signals.setdefault(signal, []).append((max(self.stand.now_s - self.zero_s, 0), value))

    def _hear(self, pair: SimulatedPair, bus: str, time_s: float, can_id: int, data: bytes) -> None:
        # A spoilt frame would tell of a count that no system has.
        if pair is not self.pair or pair.is_tampered_with(bus) or not (sent := self._ids.get(can_id)):
            return
        if sent.message is _messages.PAGE:
            page = int.from_bytes(data[1:5], "little")
            names = self.site.section_names()[2 * (page >> _messages.PAGE_AT & _messages.PAGE_MASK) :]
            for name, at in zip(names, (_messages.FIRST_AT, _messages.SECOND_AT), strict=False):
                self._hear_count(sent.system, name, page >> at & _messages.SECTION_MASK, time_s - self.zero_s)
        elif sent.message is _messages.WHEEL and (bus == "can1" or len(pair.systems) == 3):
            news = int.from_bytes(data[:4], "little")
            t = time_s - self.zero_s - int.from_bytes(data[4:6], "little") / 1000
            point = self.site.points[news >> _messages.POINT_AT & 15]
            speed_kmh = (news >> _messages.SPEED_AT & _messages.SPEED_MASK) * 0.0036
            self._trace.wheels.append(
                Wheel(t, sent.system, point, 1 if news & _messages.RISING else -1, speed_kmh)
            )

    def _hear_count(self, system: str, section: str, value: int, t: float) -> None:
        count = (_STATES[value & 3], value >> 2)
        if self.counts.get((system, section)) != count:
            self.counts[system, section] = count
            self._trace.axles.setdefault((system, section), []).append((t, count[1]))
            voters = [own for own in self.pair.systems if self.now[f"healthy.{own}"]] or self.pair.systems
            states = Counter(self.counts.get((own, section), ("disturbed", 0))[0] for own in voters)
            state, votes = states.most_common(1)[0]
            if votes > 1:
                self._note(f"section.{section}", state)


def _move_back_contacts(terminals: Terminals, lines: list[str]) -> None:
    """A force-guided relay's back contact is open for as long as a front contact is closed."""
    for system, line in product(terminals.systems, lines):
        terminals.set(f"contact.back.{line}", terminals.is_on(line, system), system)


def _as_seen(
    system: str, head: str, pulses: list[Span], faults: Sequence[Fault], blind: str
) -> dict[str, list[Span]]:
    """When one system finds a head damped, open and shorted. `blind` is that fault's kind in its unit."""
    point, _, side = head.partition(".")
    spans: dict[str, list[Span]] = defaultdict(list)
    for fault in faults:
        if fault.kind == "phantom_axle" and fault.target == f"{system}.{point}":
            spans["spike"].append((fault.at_s + _PHANTOM_S[side][0], fault.at_s + _PHANTOM_S[side][1]))
        elif fault.kind == blind and fault.target == system:
            spans["stuck"].append(fault.span)
        elif fault.kind in HEAD_FAULTS | SIGHT_FAULTS and fault.target in (head, f"{system}.head.{head}"):
            spans[fault.kind.partition("_")[2]].append(fault.span)
    return {
        "damped": merge([*subtract(pulses, spans["stuck"]), *spans["spike"]]),
        "open": merge(spans["open"]),
        "shorted": merge(spans["short"]),
    }


def _masks(heads: Sequence[list[Span]]) -> list[tuple[float, int]]:
    """Each change of the word that has a bit for each head."""
    edges = sorted((t, 1 << bit) for bit, spans in enumerate(heads) for span in spans for t in span)
    changes, mask = [], 0
    for t, at_once in groupby(edges, lambda edge: edge[0]):
        mask ^= sum(bit for _, bit in at_once)
        changes.append((t, mask))
    return changes
