"""One system's interlocking: contacts and the partner's word in, outputs and a vote out. It does no I/O."""

from micropython import const

from interlocking import block_word, causes, events, messages, orders, refusals, words
from interlocking.block import Block
from interlocking.commands import Commands
from interlocking.handshake import NO_ORDER, Handshake
from interlocking.indications import Indications
from interlocking.operators import Operators
from interlocking.pages import Pages
from interlocking.points import Points
from interlocking.promises import Promises
from interlocking.reception import Reception
from interlocking.road import Road
from interlocking.routes import Routes
from interlocking.sections import Sections
from interlocking.signals import Signals

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from interlocking.pages import Word
    from vital.alarms import Alarms
    from vital.io.image import Table
    from vital.io.journal import Journal

NO_VOTE = const(-1)
_GRANT_PAUSE_MS = const(1000)  # between attempts, should the partner refuse


class Station:
    def __init__(self, table: "Table", role: int, serial: int, alarms: "Alarms", journal: "Journal") -> None:
        self._leads = role == 0
        self._alarms = alarms
        self._journal = journal
        self.sections = sections = Sections(table, journal)
        self.points = points = Points(table, journal)
        self.signals = Signals(table, journal)
        self.blocks = [Block(number, table, sections, journal) for number in range(len(table["blocks"]))]
        self.road = Road(table)
        self.routes = Routes(self, table, journal)
        self.promises = Promises(table["release_ms"], journal)
        self.road.switches = self.promises.kept & (orders.CROSSING_ON | orders.PROLONG)
        self.indications = Indications(table, alarms, journal)
        self.commands = Commands(self, table)
        self.operators = Operators(table, self.commands, journal)
        self.handshake = Handshake(not self._leads, self.operators, journal)
        self.reception = Reception(serial, self.operators.digests, self.handshake, journal)
        contacts: list[Word] = [(sections, "occupied"), (points, "straight"), (points, "diverging")]
        contacts.append((self, "cabinet"))
        locks: list[Word] = [(points, "wanted"), (self.routes, "held")]
        latches: list[Word] = [(points, "trailed"), (points, "failed"), (sections, "barred")]
        latches += [(bank, name) for bank in self.signals.banks for name in ("lost", "on_spare")]
        for block in self.blocks:
            locks.append((block, "linked_direction"))
            latches.append((block, "irregular"))
        self._pages = Pages(contacts, locks, latches, self.routes, alarms)
        self._usual_switches: int = table["switches"]
        self._grant_pause_ms = 0
        self.switches: int = self._usual_switches
        self.healthy = False
        self.cabinet = 0
        self.vote = 0
        self.outputs = [0] * words.OUTPUT_WORDS
        # The caller sets these before each step.
        self.inputs = [0] * words.INPUT_WORDS
        self.neighbours = [0] * len(self.blocks)  # each one's block word; 0 without a link
        self.crossing = 0  # its report; 0 without a link

    def step(self, healthy: bool, partner_vote: int, page: int, elapsed_ms: int) -> None:
        """`partner_vote` is NO_VOTE while the link is down, and `page` is negative if none came."""
        self.healthy = healthy
        self.operators.step(partner_vote != NO_VOTE, elapsed_ms)
        self.reception.step(elapsed_ms)
        self._hear(partner_vote, page, elapsed_ms)
        heard = partner_vote if healthy else 0
        self._sense(heard, elapsed_ms)
        self.signals.begin()
        wishes = heard >> messages.WISHES_AT & messages.WISHES_MASK
        self.routes.step(healthy, wishes, elapsed_ms)
        self.signals.keep_time(elapsed_ms)
        if not self._leads:
            self.signals.flash = heard & messages.FLASH != 0
        self.signals.show()
        if healthy:
            self.road.ask(
                self.routes.calls, self.routes.shunt_calls, self.sections.occupied, self.signals.at_stop
            )
            self.promises.note(self.routes.held, self.road.calls, self.road.switches, self.routes.unseen_ms)
        else:
            self.road.keep(self.promises.calls())
            self.promises.wait(self.sections.changed, elapsed_ms)
        self._indicate(elapsed_ms)
        self._grant(elapsed_ms)
        self._keep()
        self._drive()

    def next_page(self) -> int:
        if self.handshake.offered != NO_ORDER:
            return self.handshake.next_page()
        return self._pages.next_page()

    def _hear(self, vote: int, page: int, elapsed_ms: int) -> None:
        """A latch that was sent before an order cleared it is heard before that order's answer."""
        number = page >> messages.PAGE_AT
        self._pages.hear(number, page & messages.DATA_MASK, self.healthy)
        self._pages.report()
        self.handshake.hear_vote(vote, elapsed_ms)
        if number == messages.PROOF_PAGE:
            self.handshake.hear_proof(page & messages.DATA_MASK)
        elif number == messages.ORDER_PAGE:
            self.handshake.hear_order(page & messages.DATA_MASK)

    def _sense(self, heard: int, elapsed_ms: int) -> None:
        inputs = self.inputs
        self.cabinet = cabinet = inputs[words.CABINET]
        self.road.hear(self.crossing, elapsed_ms)
        self.sections.step(inputs[words.CLEAR])
        self.points.sense(inputs[words.STRAIGHT], inputs[words.DIVERGING], inputs[words.NOT_TRAILED])
        on_battery = not cabinet & (words.MAINS | words.GENERATOR_RUNS)
        self.points.step(self.healthy, self.sections.occupied, on_battery, elapsed_ms)
        for number in range(len(self.signals.banks)):
            self.signals.banks[number].prove(inputs[words.LIT + number])
        for block in self.blocks:
            word = self.neighbours[block.number] if heard >> messages.LINKS_AT + block.number & 1 else 0
            block.step(self.healthy, word, cabinet >> words.NO_TRAIN_AT + block.number & 1, elapsed_ms)

    def _indicate(self, elapsed_ms: int) -> None:
        lost = irregular = blind = traffic = 0
        for block in self.blocks:
            bit = 1 << block.number
            if self.healthy and not block.heard:
                lost |= bit
            if block.irregular:
                irregular |= bit
            if block.detector_failed:
                blind |= bit
            unexpected = block.announced and not self.routes.entries & bit
            traffic = traffic << 2 | unexpected << 1 | block.is_asked()
        indications = self.indications
        indications.begin(self.healthy, traffic)
        indications.show(causes.POINT_TRAILED, self.points.trailed)
        indications.show(causes.POINT_FAILED, self.points.failed)
        indications.show(causes.FILAMENT_FAILED, self.signals.on_spare)
        indications.show(causes.LAMP_LOST, self.signals.failed)
        indications.show(causes.SECTION_FAILED, self.sections.failed)
        indications.show(causes.NEIGHBOUR_LOST, lost)
        indications.show(causes.BLOCK_IRREGULAR, irregular)
        indications.show(causes.DETECTOR_FAILED, blind)
        indications.show(causes.CROSSING_FAILED, self.road.has_failed)
        indications.show(causes.CROSSING_DISTURBED, self.road.is_disturbed)
        indications.show_cabinet(self.cabinet, elapsed_ms)

    def _grant(self, elapsed_ms: int) -> None:
        """Giving a direction away is an order too, so that it cannot cross with setting an exit."""
        self._grant_pause_ms = max(self._grant_pause_ms - elapsed_ms, 0)
        for block in self.blocks:
            if self._leads and not self._grant_pause_ms and block.grants_by_itself():
                self._grant_pause_ms = _GRANT_PAUSE_MS
                order = orders.packed(orders.PLAIN, orders.AUTOMATIC, orders.GRANT_DIRECTION, block.number)
                self.handshake.offer(order, NO_ORDER)

    def _keep(self) -> None:
        self._store(events.KEPT_ROUTES, self.promises.kept)
        self._store(events.KEPT_BARS, self.sections.barred)
        self._store(events.KEPT_TRAILED, self.points.trailed)

    def _store(self, counter: int, value: int) -> None:
        if value != self._journal.counter(counter):
            self._journal.counters.set(counter, value)

    def _drive(self) -> None:
        outputs = self.outputs
        points = self.points
        signals = self.signals
        indications = self.indications
        services = (self.switches & words.WIRED_SWITCHES) << words.SWITCHES_AT
        if self.healthy:
            services |= words.HEALTHY
        if indications.disturbances | indications.faults:
            services |= words.DISTURBED
        if indications.unacknowledged:
            services |= words.HORN
        if indications.starts_generator:
            services |= words.START_GENERATOR
        self.vote = self.routes.wishes << messages.WISHES_AT | signals.flash * messages.FLASH
        self.vote |= self.handshake.vote
        for block in self.blocks:
            services |= block.is_resetting() << words.RESET_LINE_AT + block.number
            if self.neighbours[block.number] & block_word.HEALTHY:
                self.vote |= 1 << messages.LINKS_AT + block.number
        outputs[words.SERVICES] = services
        outputs[words.TO_STRAIGHT] = points.running & ~points.wanted
        free_keys = points.hand & ~points.locked if self.healthy else 0
        outputs[words.TO_DIVERGING] = points.running & points.wanted | free_keys
        outputs[words.SHORT_1000] = signals.short_1000 if self.healthy else 0
        outputs[words.SHORT_2000] = signals.short_2000 if self.healthy else 0
        for number in range(len(signals.banks)):
            outputs[words.LAMPS + number] = signals.banks[number].driven
            outputs[words.SPARES + number] = signals.banks[number].on_spare

    def refusal_to_reset(self) -> int:
        if self.healthy:
            return refusals.NO_CHANGE
        alarms = self._alarms
        for index in range(alarms.count):
            if alarms.is_fault[alarms.raised[index]] and alarms.persists(alarms.raised[index]):
                return refusals.FAULT_PERSISTS
        return self.promises.wait_ms and refusals.TRAINS_MAY_RUN

    def reset(self) -> None:
        """Both systems begin again alike. Bars, trailed points and the crossing's switches stay."""
        self._alarms.reset_faults()
        for route in self.routes.each:
            route.free()
        for signal in self.signals.each:
            signal.reactivate()
        self.points.failed = self.indications.unacknowledged = 0
        self.switches = self._usual_switches
