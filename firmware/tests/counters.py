"""The deciding code of a counter's systems on a desk, with the voting contacts."""

from collections import deque
from types import SimpleNamespace

from branik.apps.counter.site import CounterSite
from branik.apps.counter.table import counter_table
from counter import causes, messages
from counter.commands import ALL_POSITION, SECTION_POSITIONS
from counter.unit import Unit
from crossing import keys
from doubles import Journal, raised
from vital.alarms import Alarms
from vital.causes import RESTART
from vital.io.announcer import Announcer
from vital.io.majority_start import join
from vital.link import Link
from vital.majority import Majority, Partner
from vital.messages import FAULT, STATUS_ID
from vital.pair import Pair

CYCLE_MS = 20
KEY = 0x123456
PLAIN, TURNOUT, SIDING = 1, 2, 4  # the sections' bits
ALL = PLAIN | TURNOUT | SIDING


def site(systems=3, **more):
    sections = {"plain": ["+0", "-1"], "turnout": ["+1", "-2", "-3"], "siding": ["+3"]}
    rows = [{"name": name, "bounds": bounds} for name, bounds in sections.items()]
    data = {"application": "counter", "name": "Desk", "line_speed_kmh": 100, "systems": systems}
    return CounterSite.model_validate(data | {"points": list("0123"), "section": rows} | more)


class Frame:
    def __init__(self):
        self.data = bytearray(8)

    def address(self, can_id):
        self.can_id = can_id


def new_frames():
    return Frame(), Frame(), Frame()


class Controller:
    def __init__(self):
        self.waiting, self.far_end, self.is_cut = deque(maxlen=2), None, False

    def send(self, frame):
        if frame.can_id < STATUS_ID and not self.is_cut:
            self.far_end.waiting.append((frame.can_id, bytes(frame.data)))

    def receive(self):
        can_id, self.data = self.waiting.popleft() if self.waiting else (-1, None)
        return can_id

    def revive(self):
        pass


class QuickPair:
    """In place of a pair and its link, whose safety codes would take most of a test's time."""

    def __init__(self, bus, alarms):
        self.link, self._bus, self._alarms = self, bus, alarms
        self.up, self.vote, self.page, self._silent_ms = False, 0, -1, 1000

    def receive(self, elapsed_ms):
        self.page, self._silent_ms = -1, self._silent_ms + elapsed_ms
        if self._bus.waiting:
            self.vote, self.page, self._silent_ms = *self._bus.waiting.pop(), 0
            self._bus.waiting.clear()
        self.up = self._silent_ms < 122

    def send(self, vote, page):
        if not self._bus.is_cut:
            self._bus.far_end.waiting.append((vote | (FAULT if self._alarms.first_fault else 0), page))


class System:
    def __init__(self, role, table, buses, sequence, has_links):
        self.role, self.journal = role, Journal()
        self.alarms = Alarms(self.journal, table["disturbances"])
        codes = (causes.SYSTEM_OUT, causes.VOTED_OUT, causes.NO_MAJORITY)
        if has_links:
            self.image = SimpleNamespace(site=table)
            self.board = SimpleNamespace(
                buses=buses, new_frames=new_frames, random_bits=lambda bits: sequence
            )
            self.link = Link(role, KEY, sequence)
            self.pair = Pair(role, self.link, buses, new_frames(), self.alarms, self.journal, Announcer(8))
            self.majority = join(self, messages.BARS, codes)
        else:
            partners = [Partner((role + 1 + n) % 3, QuickPair(buses[n], self.alarms)) for n in (0, 1)]
            self.majority = Majority(partners, self.alarms, self.journal, messages.BARS, codes)
        self.unit = Unit(table, self.majority, sequence, self.alarms, self.journal)
        self.sections = self.unit.sections.each
        self.alarms.report(RESTART)
        self.is_running, self.wheels_wait, self.is_welded = True, False, False
        self.lie = lambda vote, page: (vote, page)
        self.relays = None  # what it reads back, if not the truth

    def cycle(self, relays):
        self.alarms.step(CYCLE_MS)
        self.majority.receive(CYCLE_MS)
        self.unit.read_back(*(self.relays or relays), CYCLE_MS)
        self.unit.decide(self.wheels_wait, CYCLE_MS)
        assert self.majority.page_is_due()
        self.majority.send(*self.lie(self.unit.vote, self.unit.next_page()))

    def contacts(self):
        """Its feeds, and its contacts for clear and for occupied."""
        if self.is_welded:
            return 7, ALL, ALL
        return (self.majority.whole, self.unit.clear, self.unit.occupied) if self.is_running else (0, 0, 0)

    def raised(self):
        return raised(self.alarms)


class Counter:
    def __init__(self, own=None, is_commissioned=True, has_links=False):
        self._has_links = has_links
        own = own or site()
        self._table, count = counter_table(own), own.systems
        self.buses = [(Controller(), Controller()) for _ in range(count)]
        for role in range(count):
            ours, theirs = self.buses[role][0], self.buses[(role + 1) % count][count == 3]
            ours.far_end, theirs.far_end = theirs, ours
            if count == 2:
                self.buses[role][1].far_end = self.buses[role ^ 1][1]
        self.systems = [
            System(role, self._table, self.buses[role], 1000 * role, has_links) for role in range(count)
        ]
        self.history = [(0, 0)]  # each change of the voted relays
        self.held = 0
        self.hold(0)
        self.run(400 if has_links else 200)
        if is_commissioned:
            self.turn(keys.ARM_FORCED_RESET)
            self.turn(keys.RESET_SECTION_FORCED)
            self.turn(keys.RESET_FAULTS)
            self.run(400)
            self.history = self.history[-1:]

    @property
    def relays(self):
        return self.history[-1]

    def run(self, ms):
        for _ in range(ms // CYCLE_MS):
            for system in self.systems:
                if system.is_running:
                    system.cycle(self.relays)
            clear = occupied = 0
            for role, system in enumerate(self.systems):
                other = self.systems[(role + 1) % len(self.systems)]
                ours, theirs = system.contacts(), other.contacts()
                if ours[0] >> other.role & 1 and theirs[0] >> role & 1:
                    clear, occupied = clear | ours[1] & theirs[1], occupied | ours[2] & theirs[2]
            if (clear, occupied) != self.relays:
                self.history.append((clear, occupied))

    def healthy(self):
        return "".join("ABC"[one.role] for one in self.systems if one.is_running and one.majority.healthy)

    def restart(self, role):
        self.systems[role] = System(role, self._table, self.buses[role], 777_000, self._has_links)
        self.hold(self.held)
        self.run(400)

    def cut(self, bus, is_cut=True):
        self.buses[bus][0].is_cut = self.buses[bus][0].far_end.is_cut = is_cut

    def hold(self, held, selected=keys.ALL):
        position = ALL_POSITION if selected == keys.ALL else (0, *SECTION_POSITIONS)[selected]
        for system in self.systems:
            system.unit.commands.keys.sense(held, position)
        self.run(80)

    def turn(self, command, selected=keys.ALL):
        self.hold(self.held | 1 << command | keys.SERVICE * (command != keys.RESET_FAULTS), selected)
        self.hold(self.held, selected)

    def points(self, point, only="ABC"):
        return [one.unit.points[point] for one in self.systems if "ABC"[one.role] in only]

    def wheels(self, point, count=1, only="ABC"):
        """A negative count runs from L to H."""
        direction = 1 if count > 0 else -1
        for _ in range(abs(count)):
            for own in self.points(point, only):
                own.touched(direction)
            self.run(CYCLE_MS)
            for own in self.points(point, only):
                own.passed(direction, 10_000)
            self.run(CYCLE_MS)


def showing(clear):
    return clear, ALL & ~clear
