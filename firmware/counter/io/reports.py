"""The counter's console: its reports, and the resets, which need the service key."""

from micropython import const

from counter import events
from crossing import keys
from detection.points import BLIND, DAMPED, ROW, SPEED
from detection.section import STATES
from vital import events as platform_events
from vital.io.texts import NAME, Names

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from counter.io.program import Program
    from vital.io.console_words import Words
    from vital.io.console_writer import Writer
    from vital.io.image import Table

_STATUS = (b"healthy", b"first_fault", b"disturbance", b"service_key")
_DIRECTIONS = (b"unknown", b"in", b"out")
_COUNTERS = platform_events.COUNTERS + events.COUNTERS
# In the order of their keys.
_COMMANDS = (
    (b"reset_faults", b"clear faults whose causes have gone, and rejoin (service key)"),
    (b"reset_section", b"SECTION or all: conditional reset (service key)"),
    (b"reset_section_sweep", b"SECTION: reset that waits for a train (service key)"),
    (b"arm_forced_reset", b"SECTION: first step of a forced reset (service key)"),
    (b"reset_section_forced", b"SECTION: second step, within 10 s; is it clear? (service key)"),
    (b"confirm_complete", b"SECTION: the train has arrived whole (service key)"),
)


class Reports:
    def __init__(self, program: "Program", table: "Table") -> None:
        self._program = program
        self._system = program.system
        self._commands = program.unit.commands
        self._head_scale_ua: int = table["full_scale_ua"]
        names = self._names = {kind: Names(own) for kind, own in table["names"].items()}
        self._kinds = tuple((kind.encode(), names[kind]) for kind in sorted(names))
        self._targets = [name.lower().encode() for name in table["names"]["section"]]
        console = self._system.console
        report = console.report
        report(b"status", b"the counter at a glance", len(_STATUS), self._status)
        report(b"sections", b"states, axle counts and directions", names["section"].count, self._section)
        report(b"systems", b"who is in the vote", names["system"].count, self._member)
        report(b"heads", b"loop currents", names["head"].count, self._head)
        report(b"wheels", b"the last wheel's speed at each point", len(program.unit.points), self._wheel)
        report(b"counters", b"counts that outlast a loss of power", len(_COUNTERS), self._counter)
        rows = sum(own.count for own in names.values())
        report(b"names", b"what the numbers in faults and journal stand for", rows, self._name)
        for index, (name, words) in enumerate(_COMMANDS):
            console.command(name, words, self._typed(keys.RESET_FAULTS + index))
        console.command(
            b"maintenance", b"stop with all outputs off, for flashing (service key)", self._maintenance
        )

    def _typed(self, command: int) -> "Callable[[Words], bytes | None]":
        return lambda words: self._obey(command, words)

    def _obey(self, command: int, words: "Words") -> "bytes | None":
        if command == keys.RESET_FAULTS:
            if words.count != 1:
                return b"this command takes no arguments"
            return self._commands.typed(command, keys.ALL)
        if words.count == 2:
            if words.matches(1, b"all"):
                return self._commands.typed(command, keys.ALL)
            for index in range(len(self._targets)):
                if words.matches(1, self._targets[index]):
                    return self._commands.typed(command, index + 1)
        return b"give one name, as the sections report shows it, or all"

    def _maintenance(self, words: "Words") -> "bytes | None":
        if words.count != 1:
            return b"this command takes no arguments"
        if not self._commands.is_serviced():
            return b"turn the service key first"
        self._system.request_maintenance()
        return None

    def _status(self, out: "Writer", index: int) -> None:
        system = self._system
        out.text(b"item", _STATUS[index])
        if index == 0:
            out.flag(b"value", self._program.majority.healthy)
        elif index == 1:
            system.texts.show(out, b"value", system.alarms.first_fault, NAME)
        elif index == 2:
            out.flag(b"value", system.alarms.disturbances)
        else:
            out.flag(b"value", self._commands.is_serviced())

    def _section(self, out: "Writer", index: int) -> None:
        section = self._program.unit.sections.each[index]
        self._names["section"].show(out, b"section", index)
        out.text(b"state", STATES[section.state])
        out.number(b"axles", section.axles)
        out.text(b"last_axle", _DIRECTIONS[section.direction])

    def _member(self, out: "Writer", role: int) -> None:
        majority = self._program.majority
        self._names["system"].show(out, b"system", role)
        votes = majority.healthy if role == self._system.role else majority.whole >> role & 1
        out.text(b"state", b"votes" if votes else b"out")

    def _head(self, out: "Writer", index: int) -> None:
        detector = self._program.detector
        state = detector.points.state
        row, bit = ROW * (index >> 1), 1 << (index & 1)
        self._names["head"].show(out, b"head", index)
        out.number(b"current_ma", (2 * detector.sample(index) + 1) * self._head_scale_ua // 51_200, 1)
        out.text(
            b"state",
            b"faulty" if state[row + BLIND] & bit else b"damped" if state[row + DAMPED] & bit else b"idle",
        )

    def _wheel(self, out: "Writer", index: int) -> None:
        self._names["point"].show(out, b"point", index)
        out.number(b"speed_kmh", self._program.detector.points.state[ROW * index + SPEED] * 36 // 1000, 1)

    def _counter(self, out: "Writer", index: int) -> None:
        number, name = _COUNTERS[index]
        out.text(b"counter", name)
        out.number(b"count", self._system.journal.counter(number))

    def _name(self, out: "Writer", index: int) -> None:
        for kind, names in self._kinds:
            if index < names.count:
                out.text(b"kind", kind)
                out.number(b"number", index)
                names.show(out, b"name", index)
                return
            index -= names.count
