"""The crossing's end of the line to a station or a block hut: what it takes from there, and tells it."""

from micropython import const

from crossing import causes, events, keys
from crossing.approach import DUE
from crossing.dependence import DependentSignal
from crossing.messages import ASKED_PAGE, PAGE_AT, PAGE_MASK
from crossing.sequence import OPEN
from crossing_line import messages
from detection.section import CLEAR, DISTURBED
from vital.events import DISTURBANCE_COUNTER, FAULT_COUNTER
from vital.link import NO_PAGE

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from crossing.crossing import Crossing
    from vital.alarms import Alarms
    from vital.io.image import Table
    from vital.io.journal import Journal

_PARTNER_ASKED_MS = const(1000)  # for which its word stands: six of its pages
_SUPPLIES = (
    (causes.DOOR_OPEN, messages.DOOR_OPEN),
    (causes.BATTERY_LOW, messages.BATTERY_LOW),
    (causes.MAINS_LOST, messages.MAINS_LOST),
    (causes.CHARGER_LOST, messages.CHARGER_LOST),
)


class StationLink:
    def __init__(self, table: "Table", crossing: "Crossing", alarms: "Alarms", journal: "Journal") -> None:
        self.sections = 0  # the page that tells of them
        self.asks = self.released = 0
        self._crossing = crossing
        self._alarms = alarms
        self._journal = journal
        self._signals = [DependentSignal(own, crossing) for own in table["signals"]]
        self._routes = 0  # a bit for each signal that closes the road by asking
        self._reset_wait_ms: int = table["reset_wait_ms"]
        self._crawl_wait_ms: int = table["crawl_wait_ms"]  # the slowest train's time between two points
        self._order = self._still_ms = self._partner_asked_ms = 0
        self._command = NO_PAGE
        self._is_interlocked = 0  # and so a train may be called on while nothing is heard
        self._coming = 0  # a bit for each approach whose train or route holds the road
        self._was_prolonged = False
        self._raised = self._news = 0

    def hear(self, order: int, elapsed_ms: int) -> None:
        """`order` is 0 while the line is down."""
        crossing = self._crossing
        commands = crossing.commands
        routes = order >> messages.ASKS_AT & 255
        asks = 0 if order & messages.HOLDS_ONLY else routes
        if order != self._order:
            self._order = order
            self._is_interlocked |= order & messages.ROUTES_CLOSE
            for signal in self._signals:
                signal.is_interlocked = self._is_interlocked
                signal.hear(order >> messages.AT_STOP_AT, asks, order >> messages.OCCUPIED_AT)
        for signal in self._signals:
            signal.step(elapsed_ms)
            if asks & signal.bit:
                self._routes = self._routes & ~signal.bit | signal.bit * signal.closes_road()
        if order & messages.CONTACTS_AGREE:
            self._alarms.report(causes.SIGNAL_CONTACTS)
        if asks != self.asks:
            self.asks = asks
            self._journal.record(events.SIGNALS, asks, self.released)
        if commands.prolonged or self._was_prolonged:
            self._prolong()
        if self._partner_asked_ms > 0:
            self._partner_asked_ms -= elapsed_ms
        crossing.is_asked = routes & self._routes != 0 or commands.prolonged or commands.is_kept_closed
        crossing.partner_is_asked = self._partner_asked_ms > 0
        self._watch_sections(elapsed_ms)

    def hear_partner(self, page: int) -> None:
        """Its line may work while ours does not."""
        if page >> PAGE_AT & PAGE_MASK == ASKED_PAGE:
            self._partner_asked_ms = _PARTNER_ASKED_MS

    def hear_command(self, page: int) -> None:
        """`page` is NO_PAGE while the line is down. A command that stands as it comes up is old."""
        is_new = page != self._command and self._command != NO_PAGE
        if page != NO_PAGE:
            self._crossing.commands.is_kept_closed = False
        elif self._command != NO_PAGE:  # the line has just been lost
            routes = self._order >> messages.ASKS_AT & self._routes
            self._crossing.commands.is_kept_closed = bool(self._is_interlocked or routes)
        self._command = page
        command = (page >> messages.COMMAND_AT & messages.COMMAND_MASK) - 1
        if not is_new or page == NO_PAGE or command == keys.NONE:
            return
        selected = page >> messages.SELECTED_AT & messages.SELECTED_MASK
        if command == messages.PROLONG:
            self._begin_prolonging()
        elif messages.OFFERED >> command & 1 and (command != keys.BASIC_STATE or self._is_allowed_to_reset()):
            commands = self._crossing.commands
            if command == keys.BASIC_STATE and (self.sections or self._may_hide_axles()):
                commands.was_reset_unseen = True
            commands.carry_out(command, selected, events.PANEL)
        else:
            self._journal.record(events.COMMAND, command, selected - 1, False, events.PANEL)

    def report(self, healthy: bool, disturbed: bool) -> int:
        crossing = self._crossing
        released = 0
        if self.asks:
            for signal in self._signals:
                if signal.is_released(healthy):
                    released |= signal.bit
        if released != self.released:
            self.released = released
            self._journal.record(events.SIGNALS, self.asks, released)
        barriers = crossing.barriers
        is_up = (
            not crossing.sequence.has_warned if self._is_interlocked else 0 < barriers.up == barriers.booms
        )
        word = (
            messages.HEALTHY * healthy
            | messages.DISTURBED * disturbed
            | messages.WARNING * (crossing.sequence.phase != OPEN)
            | messages.BARRIERS_UP * is_up
            | messages.BARRIERS_DOWN * (0 < barriers.down == barriers.booms)
            | messages.RESET_ALLOWED * self._is_allowed_to_reset()
            | messages.PROLONGED * crossing.commands.prolonged
            | messages.SWITCHED_ON * crossing.commands.switched_on
            | released << messages.RELEASED_AT
            | crossing.commands.blocked << messages.BLOCKED_AT
        )
        if self._alarms.count:
            word |= self._troubles()
        return word | self._news << messages.NEWS_AT

    def _is_allowed_to_reset(self) -> bool:
        """From afar nobody sees the track, so the basic state waits until no train can still be running."""
        if self.sections:
            if self._still_ms < self._crawl_wait_ms:
                return False
        elif self._crossing.is_healthy or self._still_ms < self._reset_wait_ms:
            return False
        # A train at a signal or a halt may stand for any time, and must not be forgotten.
        for signal in self._signals:
            if signal.has_a_train():
                return False
        for track in self._crossing.tracks:
            if not track.is_still or track.has_a_train_at_a_halt():
                return False
        return True

    def _may_hide_axles(self) -> bool:
        for signal in self._signals:
            if signal.approach.may_hide_axles:
                return True
        return False

    def _troubles(self) -> int:
        raised = (self._journal.counter(FAULT_COUNTER) & 255) + (
            self._journal.counter(DISTURBANCE_COUNTER) & 255
        )
        if raised != self._raised:
            self._raised = raised
            self._news = self._news + 1 & messages.NEWS_MASK
        flags = 0
        for cause, flag in _SUPPLIES:
            if self._alarms.persists(cause):
                flags |= flag
        return flags

    def _watch_sections(self, elapsed_ms: int) -> None:
        sections = 0
        for section in self._crossing.sections:
            if section.state != CLEAR:
                sections |= 1 << messages.OCCUPIED_SECTIONS_AT + section.number
                if section.state == DISTURBED:
                    sections |= 1 << messages.DISTURBED_SECTIONS_AT + section.number
        is_still = sections == self.sections
        self.sections = sections
        for track in self._crossing.tracks:
            is_still = is_still and track.is_still
            track.is_still = True
        if not is_still:
            self._still_ms = 0
        elif self._still_ms < self._crawl_wait_ms:
            self._still_ms += elapsed_ms

    def _begin_prolonging(self) -> None:
        """It keeps a closed road closed; `switch_on` is for an open one."""
        if self._crossing.sequence.phase != OPEN and not self._crossing.commands.prolonged:
            self._crossing.commands.prolonged = True
            self._coming = 255

    def _prolong(self) -> None:
        """It ends when one more train, or its route, holds the road by itself."""
        commands = self._crossing.commands
        # While the line is down, the routes are as they were last heard.
        coming = (self._coming if self._command == NO_PAGE else self.asks) & self._routes
        for track in self._crossing.tracks:
            for approach in track.approaches:
                if (
                    approach.mode == DUE
                    and approach.inbound
                    and approach.struck_in
                    and not approach.is_blocked
                ):
                    coming |= 1 << approach.number
        if coming & ~self._coming:
            commands.prolonged = False
        self._coming = coming
        if commands.prolonged != self._was_prolonged:
            self._was_prolonged = commands.prolonged
            self._journal.record(events.PROLONGED, commands.prolonged)
