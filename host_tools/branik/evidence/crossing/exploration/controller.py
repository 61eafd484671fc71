"""The real deciding code of one system, with its barriers, as a machine whose state can be put back."""

from operator import attrgetter
from types import SimpleNamespace
from typing import Any, NamedTuple

from branik.apps.crossing.site import Site
from branik.apps.crossing.table import crossing_table
from branik.evidence.crossing.exploration.bounds import TICK_MS, WARNING_TICKS
from branik.evidence.crossing.exploration.watcher import Watcher
from branik.evidence.crossing.exploration.world import Move, Vote
from branik.evidence.own_firmware import Firmware, objects_of

State = tuple[int, ...]

_LONG_MS = 2 * TICK_MS  # beyond every limit on a phase or on a barrier's travel


class Outputs(NamedTuple):
    lights: bool = True  # stop lights, with no sign that they are about to go out
    warned: int = 0  # for how many ticks, up to the warning time
    booms: str = "down"
    holds: bool = False
    relay: bool = False
    proceed: bool = False
    protected: int = 0
    heard: Vote | None = None  # the partner's vote in this cycle
    forbidden: str = ""  # by the guard

    def __str__(self) -> str:
        lights = f"lights for {self.warned}" if self.lights else "no lights"
        flags = ", holds" * self.holds + ", relay up" * self.relay
        return f"{lights}, barriers {self.booms}{flags}, protected {self.protected:b}"


class _Lamps:
    """Good lamps are proved by the cycle after they light. The real ones would bring the flashing in."""

    def __init__(self, signals: Any, proceed: int) -> None:
        self._signals, self._proceed = signals, proceed
        self.proved = self.mislead = False

    def step(self, *_: object) -> None:
        self.proved = self._signals.aspect > self._proceed


def _nothing(*_: object) -> None:
    pass


class Controller:
    def __init__(self, firmware: Firmware, site: Site, resets: bool = True, guarded: bool = False) -> None:
        """It starts commissioned. `resets`: whether a conditional reset can come."""
        table = crossing_table(site)
        self._resets = resets
        self._has_barriers = bool(site.barriers)
        self._fields, self._keys = firmware["crossing.messages"], firmware["crossing.keys"]
        self._aspects, self._modes = firmware["crossing.signals"], firmware["crossing.approach"]
        self._sweeping = firmware["detection.section"].SWEEPING
        self._fault_bit = firmware["vital.messages"].FAULT
        self._no_vote = firmware["crossing.vote"].NO_VOTE
        self._causes = {
            "open head": firmware["detection.causes"].HEAD_OPEN,
            "failed lamp": firmware["crossing.causes"].LAMP_DARK,
            "restart": firmware["vital.causes"].RESTART,
            "no partner": firmware["vital.causes"].PARTNER_LOST,
        }
        journal = SimpleNamespace(record=_nothing, bump=_nothing)
        self._alarms = firmware["vital.alarms"].Alarms(journal, table["disturbances"])
        self._link = SimpleNamespace(up=True, vote=0)
        frames = (SimpleNamespace(address=_nothing),) * 3
        self._pair = firmware["vital.pair"].Pair(0, self._link, (), frames, self._alarms, journal, None)
        crossing = self._crossing = firmware["crossing.crossing"].Crossing(table, 0, self._alarms, journal)
        crossing.lamps = _Lamps(crossing.signals, self._aspects.PROCEED)
        crossing.flasher = SimpleNamespace(
            step=_nothing, begin_with=_nothing, side=0, cycle=0, is_settled=True
        )
        crossing.commands.keys = SimpleNamespace(is_steady=True, held=0)
        self._guard = Watcher(firmware, table["guard"], crossing) if guarded else None
        self.outputs = Outputs()
        self._sense("down")

        left_out = (type(self._alarms), type(crossing.pages), type(crossing._comparison))
        parts = [part for _, part in objects_of(crossing, "crossing", left_out)]
        parts += self._guard.parts if self._guard else ()
        self._shelves = [shelf for shelf in map(_Shelf, parts) if shelf.names]
        self._lists = [crossing._comparison.own, *(track.road._from_side for track in crossing.tracks)]
        self._lists += [self._guard.on_road] if self._guard else ()
        self._rest: dict[tuple[Any, ...], int] = {}
        self._rests: list[tuple[Any, ...]] = []
        self._loaded: State = ()
        self._power_up = self.save()

    def run(self, move: Move) -> None:
        """One cycle, in the order of `crossing.program.Program.step`."""
        crossing, alarms, world, before = self._crossing, self._alarms, move.world, self.outputs
        if move.restarts:
            self.save()
            self.load(self._power_up)
            self._sense(before.booms)
            alarms.report(self._causes["restart"])
        vote, heard = self._partner(world.partner)
        self._link.up, self._link.vote = heard is not None, vote
        if heard is None:
            alarms.report(self._causes["no partner"])
        self.tell(move)
        if world.fault.kind in self._causes:
            alarms.report(self._causes[world.fault.kind])

        booms = before.booms
        if self._has_barriers and world.fault.kind != "stuck barrier":
            held = crossing.sequence.holds and (heard.holds if heard else world.partner != "dead")
            goal = "up" if held else "down"
            if booms != goal:
                booms = goal if move.ticks else "moving"
                self._sense(booms)
        elapsed_ms = move.ticks * TICK_MS
        crossing.watch(vote, False, elapsed_ms)
        if move.command:
            self._command(move.command, move.selected)
        crossing.commands.step(elapsed_ms)
        healthy = self._pair.vote_health()
        crossing.decide(healthy, self._pair.disturbed(), elapsed_ms)
        alarms.step(TICK_MS)  # a cause counts as present only in the cycles that report it

        aspect = crossing.signals.aspect
        lights = self._aspects.PROCEED < aspect < self._aspects.ABOUT_TO_OPEN
        warned = min(before.warned + move.ticks, WARNING_TICKS) if lights and before.lights else 0
        holds, proceed = crossing.sequence.holds != 0, aspect == self._aspects.PROCEED
        forbidden = self._guard.step(elapsed_ms, move.command, booms, heard) if self._guard else ""
        self.outputs = Outputs(
            lights, warned, booms, holds, healthy, proceed, crossing.protected, heard, forbidden
        )

    def tell(self, move: Move) -> None:
        for point, what, arguments in move.news:
            if self._guard:
                self._guard.hear((point, what, arguments))
            getattr(self._crossing.watchers[point], what)(*arguments)

    def save(self) -> State:
        self._forget_the_spent()
        alarms = self._alarms
        faults = bytes(sorted(alarms.raised[: alarms.count]))
        rest = (self.outputs, faults, alarms.first_fault, *map(tuple, self._lists))
        if (number := self._rest.setdefault(rest, len(self._rests))) == len(self._rests):
            self._rests.append(rest)
        self._loaded = (*[shelf.save() for shelf in self._shelves], number)
        return self._loaded

    def load(self, state: State) -> None:
        """Only after `save`: it puts back what differs from the state saved last."""
        for shelf, wanted, present in zip(self._shelves, state, self._loaded, strict=False):
            if wanted != present:
                shelf.load(wanted)
        self.outputs, faults, first_fault, *lists = self._rests[state[-1]]
        for own, values in zip(self._lists, lists, strict=True):
            own[:] = values
        alarms = self._alarms
        if faults or alarms.count:
            alarms.step(TICK_MS)
            alarms.reset_faults()
            for code in faults:
                alarms.report(code)
            alarms.step(TICK_MS)
            alarms.first_fault = first_fault
        self._loaded = state

    def _partner(self, partner: Vote | str) -> tuple[int, Vote | None]:
        fields, own = self._fields, self._crossing.vote
        if isinstance(partner, Vote):
            vote = self._fault_bit * partner.fault | fields.WANTS_CLOSED * partner.wants_closed
            vote |= (partner.holds and self._has_barriers) << fields.HOLDS_AT
            return vote | fields.PROTECTS_MASK * partner.protects << fields.PROTECTS_AT, partner
        if partner != "alike":
            return self._no_vote, None
        holds, protects = own >> fields.HOLDS_AT & fields.HOLDS_MASK, own >> fields.PROTECTS_AT
        return own, Vote(False, own & fields.WANTS_CLOSED != 0, holds != 0, protects != 0)

    def _sense(self, booms: str) -> None:
        self._crossing.sense(3 * (booms == "up"), 3 * (booms == "down"), 3, True)

    def _command(self, name: str, selected: int) -> None:
        keys, commands = self._keys, self._crossing.commands
        command = keys.COMMANDS.index(name.encode())
        selector = keys.ALL if selected < 0 else selected + 1
        if command in (keys.RESET_SECTION_FORCED, keys.BASIC_STATE, keys.BLOCK):
            commands.carry_out(keys.ARM_FORCED_RESET, selector, 0)
        commands.carry_out(command, selector, 0)

    def _forget_the_spent(self) -> None:
        """Caps timers beyond their last limit, and clears what is written before it is read again."""
        crossing, modes = self._crossing, self._modes
        crossing.commands._armed_for = 0
        sequence = crossing.sequence
        sequence.warning_ms = min(sequence.warning_ms, WARNING_TICKS * TICK_MS)
        sequence._phase_ms = min(sequence._phase_ms, _LONG_MS)
        sequence.leading_left_ms = max(sequence.leading_left_ms, 0)
        partner = crossing.partner
        partner.is_heard = partner.wants_closed = partner.has_let_go = partner.protects = 0
        partner.phase = partner.aspect = partner.beat = 0
        for travel in crossing.barriers._travels:
            travel._travel_ms = min(travel._travel_ms, _LONG_MS)
            if travel.arrived == travel.booms:
                travel._travel_ms = travel._timed = 0
        for section in crossing.sections:
            if section.state != self._sweeping:
                section._sweep_entry = section._swept = 0
            if not self._resets:
                section._last_axle = 0
        for track in crossing.tracks:
            track.is_still = False  # only a station's line reads it
            road = track.road
            road._train_speed_mms = road._train_warning_ms = road._train_axles = 0  # only for the journal
            for approach in track.approaches:
                approach.faces_signal = approach.has_main_line_train = False  # only a main signal reads them
                if not approach.is_blocked:
                    approach.outlasts_block = False
                if not modes.QUIET < approach.mode < modes.DUE:
                    approach._since_strike_ms = approach._fastest_mms = 0
                if not approach.outbound:
                    approach._since_crossing_ms = 0
                if approach.mode == modes.QUIET:
                    approach._since_axle_ms = 0


class _Shelf:
    """Numbers each set of values that one object's integer attributes have had."""

    def __init__(self, part: object) -> None:
        self.names = [name for name, value in vars(part).items() if isinstance(value, int)]
        self._part = part
        self._read = attrgetter("__class__", *self.names)
        self._numbers: dict[tuple[int, ...], int] = {}
        self._values: list[dict[str, int]] = []

    def save(self) -> int:
        values = self._read(self._part)
        number = self._numbers.get(values)
        if number is None:
            number = self._numbers[values] = len(self._values)
            self._values.append(dict(zip(self.names, values[1:], strict=True)))
        return number

    def load(self, number: int) -> None:
        vars(self._part).update(self._values[number])
