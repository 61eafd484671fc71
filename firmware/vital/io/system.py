"""One system of a pair: the platform's parts, and the cycle that runs an application on them."""

import gc

import micropython
from micropython import const

from vital import causes, events
from vital.alarms import Alarms
from vital.io import clock, startup
from vital.io.announcer import Announcer
from vital.io.console import STEP_US, Console
from vital.io.journal import Journal
from vital.io.reports import Reports
from vital.io.texts import Texts
from vital.link import Link, link_key
from vital.output_check import OutputCheck
from vital.pair import Pair

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Protocol

    from drivers.board import Board
    from vital.io.image import Image

    class Application(Protocol):
        vote: int

        def step(self, elapsed_ms: int) -> None:
            """Reads the board's inputs, decides, and sets its outputs."""

        def next_page(self) -> int: ...

        def use_spare_time(self) -> None: ...


_JOURNAL_WRITE_US = const(1500)
_OVERRUN_US = const(900)  # how far their last step may run past its deadline
# A cycle is crowded if deciding leaves them less than an eighth of it. Each counts up, and each other down.
_CROWDED_OVER = const(6)
_CROWDED_MOST = const(32)
_STARVED_CYCLES = const(16)  # journal and console get a turn after this many, however long the cycle


class System:
    def __init__(self, image: "Image", board: "Board") -> None:
        self.image = image
        self.board = board
        self.role = "ABC".index(image.role)
        self.journal = Journal(board.fram)
        self.alarms = Alarms(self.journal, image.site["disturbances"])
        self.texts = Texts()
        self.link = Link(self.role, link_key(image.site_crc, image.firmware_crc), board.random_bits(24))
        self.pair = Pair(
            self.role,
            self.link,
            board.buses,
            board.frames,
            self.alarms,
            self.journal,
            Announcer(image.site["announcements"]),
        )
        self.console = Console(board.port, clock)
        self.cycle_us: int = image.site["cycle_ms"] * 1000
        # How far into the cycle journal and console may work: as a rule, and when that is not enough.
        self._usual_share_us: int = self.cycle_us // 2 - _OVERRUN_US
        self._long_share_us: int = image.site["spare_until_us"]
        self._crowded_cycles = 0
        self._starved_cycles = 0
        self.cycles = 0
        self.last_work_us = 0
        self.worst_work_us = 0
        self.longest_gap_ms = 0
        self.heap_free_bytes = 0
        self.chain_is_whole = False
        self._maintenance_in_cycles = 0
        self._output_check = OutputCheck(self.alarms, board.gate_leaks())
        self._wrong_crystal = board.wrong_crystal()
        self._strap_is_wrong = board.strapped_role != self.role
        Reports(self)
        self.journal.attach(self.console)
        reason = board.start_reason
        self.journal.record(events.STARTED, reason, image.firmware_crc & 0xFFFFFF, image.site_crc & 0xFFFFFF)
        # Every start is a fault, so that switching off and on never clears a latched one.
        self.alarms.report(causes.RESTART, reason)

    def request_maintenance(self) -> None:
        """A few more cycles let the journal and the console finish."""
        self.journal.record(events.MAINTENANCE)
        self._maintenance_in_cycles = 10

    def run(self, application: "Application") -> None:
        """Never returns. From here on any allocation is an error, so no collection can pause a cycle."""
        gc.threshold(-1)
        self.board.chain.forget_names()
        self.image.site.clear()  # every part has taken what it needs
        startup.shed(("vital", "drivers", "detection", "guard", self.image.application))
        gc.collect()
        self.heap_free_bytes = gc.mem_free()
        self.board.start_watchdog()
        due = counted = clock.ticks_us()
        micropython.heap_lock()
        while True:
            started = clock.ticks_us()
            elapsed_ms = clock.ticks_diff(started, counted) // 1000
            counted = clock.ticks_add(counted, elapsed_ms * 1000)
            self._vital_work(application, elapsed_ms)
            self._spare_work(application, started)
            now = clock.ticks_us()
            self._keep_statistics(clock.ticks_diff(now, started), elapsed_ms)
            due = clock.ticks_add(due, self.cycle_us)
            left_us = clock.ticks_diff(due, now)
            if left_us > 0:
                clock.sleep_ms((left_us + 500) // 1000)
            else:
                due = now  # never hurry to catch up: the partner has only two receive buffers

    def _vital_work(self, application: "Application", elapsed_ms: int) -> None:
        board = self.board
        pair = self.pair
        self.journal.step(elapsed_ms)
        self.alarms.step(elapsed_ms)
        board.chain.exchange()
        pair.receive(elapsed_ms)
        self.chain_is_whole = board.chain_is_whole()
        self._output_check.step(self.chain_is_whole, board.gate_is_open(), board.wrong_output())
        if self._strap_is_wrong:
            self.alarms.report(causes.WRONG_STRAP)
        if self._wrong_crystal >= 0:
            self.alarms.report(causes.CAN_CRYSTAL, self._wrong_crystal)
        if not self.journal.ok:
            self.alarms.report(causes.JOURNAL_FAILED)
        application.step(elapsed_ms)
        board.chain.exchange()
        # Only a cycle that has come all this way keeps the gate open and the watchdog quiet.
        board.show_life(self._output_check.may_drive)
        pair.send(application.vote, application.next_page() if pair.page_is_due() else 0)

    def _share_us(self, deciding_us: int) -> int:
        """Nothing that a host does by accident may make a cycle's work longer than half its period."""
        if self._usual_share_us - deciding_us > self.cycle_us >> 3:
            if self._crowded_cycles:
                self._crowded_cycles -= 1
        elif self._crowded_cycles < _CROWDED_MOST:
            self._crowded_cycles += 1
        if self.journal.is_pressed() or self._crowded_cycles > _CROWDED_OVER:
            return self._long_share_us
        return self._usual_share_us

    def _spare_work(self, application: "Application", started: int) -> None:
        deciding_us = clock.ticks_diff(clock.ticks_us(), started)
        share_us = self._share_us(deciding_us)
        deadline = clock.ticks_add(started, share_us)
        left_us = share_us - deciding_us
        self._starved_cycles += 1
        if left_us > _JOURNAL_WRITE_US or self._starved_cycles >= _STARVED_CYCLES:
            self._starved_cycles = 0
            application.use_spare_time()
            # The journal may have half of the time, and one write in any case.
            while self.journal.flush() and clock.ticks_diff(deadline, clock.ticks_us()) > abs(left_us) // 2:
                pass
            left_us = STEP_US
        if left_us >= STEP_US:
            self.console.serve(deadline)
        if self._maintenance_in_cycles:
            self._maintenance_in_cycles -= 1
            if not self._maintenance_in_cycles:
                micropython.heap_unlock()
                self.board.enter_maintenance()

    def _keep_statistics(self, work_us: int, elapsed_ms: int) -> None:
        self.cycles = self.cycles + 1 & 0x1FFFFFFF
        self.last_work_us = work_us
        if work_us > self.worst_work_us:
            self.worst_work_us = work_us
        if elapsed_ms > self.longest_gap_ms:
            self.longest_gap_ms = elapsed_ms
