"""The counter's program: joins the board's wires and the line to the deciding code."""

import micropython
from micropython import const

from counter import causes
from counter.contacts import ContactCheck
from counter.messages import BARS, POINT_AT, RISING, SPEED_AT, WHEEL_ID
from counter.unit import Unit
from crossing.keys import RESET_FAULTS, SERVICE
from detection.detector import Detector
from detection.points import WAITING
from detection.sampler_check import SamplerCheck
from vital.io.majority_start import join
from vital.link import NO_PAGE

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from drivers.sampler import Sampler
    from vital.io.system import System
    from vital.line import Line


class Program:
    def __init__(self, system: "System", sampler: "Sampler", line: "Line | None") -> None:
        table = system.image.site
        self.system = system
        self.majority = join(system, BARS, (causes.SYSTEM_OUT, causes.VOTED_OUT, causes.NO_MAJORITY))
        self.unit = Unit(table, self.majority, system.board.random_bits(24), system.alarms, system.journal)
        self.detector = Detector(table, sampler.samples, self.unit.points, system.alarms, self._announce)
        self.vote = 0
        self.next_page = self.unit.next_page
        self._sampler = sampler
        self._sampler_check = SamplerCheck(table, sampler.samples, system.alarms)
        self._written = 0
        self._slots: int = table["slots"]
        self._announcer = self.majority.partners[0].pair.announcer
        self._line = line
        self._sent_point = self.unit.points[table["sent_point"]]
        self._unheard_ms = 0
        chain = system.board.chain
        self._keys = chain.inputs("key.reset_faults", 7)
        self._selector = chain.inputs("select.0", 5)
        self._relays = chain.inputs("relay.clear.0", 16)
        self._contacts = chain.outputs("healthy", 24)
        self._back_contacts = chain.inputs("contact.back.with.A", 22)
        self._contact_check = ContactCheck(table["contacts"] & ~(4 << system.role), system.alarms)
        self._driven = 0

    def step(self, elapsed_ms: int) -> None:
        unit, majority = self.unit, self.majority
        self._detect(elapsed_ms)
        if self._line:
            self._use_line(self._line, elapsed_ms)
        # A broken chain may read as keys that nobody turned. The service key follows the six commands.
        keys = self._keys.get() if self.system.chain_is_whole else 0
        unit.commands.keys.sense((keys & 63) << RESET_FAULTS | (keys >> 6) * SERVICE, self._selector.get())
        self._contact_check.step(self._driven, self._back_contacts.get() << 2, elapsed_ms)
        relays = self._relays.get()
        unit.read_back(relays & 255, relays >> 8, elapsed_ms)
        unit.decide(self.detector.points.queue[WAITING] != 0, elapsed_ms)
        self.vote = unit.vote
        # In the order of boards/counter.toml.
        own = majority.healthy | (self.system.alarms.disturbances > 0) << 1 | majority.whole << 2
        self._driven = own | unit.clear << 8 | unit.occupied << 16
        self._contacts.set(self._driven)

    def use_spare_time(self) -> None:
        """Nothing waits for it."""

    def _detect(self, elapsed_ms: int) -> None:
        size = len(self._sampler.samples)
        written = self._sampler.written()
        last_sweep = (written - written % self._slots - self._slots) % size
        is_sound = self._sampler_check.is_sound((written - self._written) % size, last_sweep, elapsed_ms)
        self._written = written
        self.detector.step(written, is_sound)

    def _use_line(self, line: "Line", elapsed_ms: int) -> None:
        """It beats in every second cycle. Each of the two cycles reads one of its serial lines."""
        link = line.link
        self._unheard_ms += elapsed_ms
        if self.system.cycles & 1:
            if self.majority.healthy:  # one that is voted out here must not vote in the far unit either
                line.send(self._sent_point.totals(), self._sent_point.epoch)
            link.page = NO_PAGE
            line.listen(0)
            return
        earlier_page = link.page
        line.receive(self._unheard_ms, 1)
        if link.page == NO_PAGE:
            link.page = earlier_page
        self._unheard_ms = 0
        if self.unit.far_point:
            self.unit.far_point.hear(link)

    @micropython.native
    def _announce(self, point: int, rising: int, speed_mms: int, age_ms: int) -> None:
        self._announcer.announce(
            WHEEL_ID, point << POINT_AT | speed_mms << SPEED_AT | RISING * rising, age_ms
        )
