"""Keeps asking one system's console what it sees and what it has recorded. It only reads."""

import threading
import time
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from copy import deepcopy

from branik.base.applications import Installation
from branik.base.errors import UserError
from branik.device.bench_file import Place
from branik.device.console_client import ConsoleClient, Row
from branik.device.image.contents import contents
from branik.diagnostics.attach import Connection
from branik.diagnostics.console.watch import RARE
from branik.diagnostics.journal.about import describe
from branik.diagnostics.journal.download import download
from branik.diagnostics.journal.entries import Entry, entries
from branik.diagnostics.journal.saved import Journal

STALE_S = 1.0
MOST_EVENTS = 150
EVERY_ROUND = ("status", "faults")  # a page adds those that it draws
_NEVER = (*RARE, "clock", "journal")
_RETRY_S = 0.3
_BACKLOG = 30  # records from before the page looked

Reports = dict[str, list[Row]]


class Watcher:
    every_round: tuple[str, ...] = EVERY_ROUND

    def __init__(
        self, connection: Connection, site_crc: str, every_round: tuple[str, ...] | None = None
    ) -> None:
        self.every_round = every_round or self.every_round
        self.system = system = connection.system
        self.problem = ""
        self.entries: deque[Entry] = deque(maxlen=MOST_EVENTS)
        self._connection, self._site_crc = connection, site_crc
        self._in_turn: deque[str] = deque()
        self._reports: Reports = {}
        self._heard_s = time.monotonic()
        self._journal = Journal()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep_watching, name=f"watch {system}", daemon=True)
        self._thread.start()

    def reports(self) -> Reports | None:
        """None unless the system is answering now."""
        reports = self._reports
        is_fresh = time.monotonic() - self._heard_s <= STALE_S
        return (
            reports if is_fresh and all(name in reports for name in ("versions", *self.every_round)) else None
        )

    def close(self) -> None:
        self._closing.set()
        self._thread.join(0.5)

    def _keep_watching(self) -> None:
        with closing(self._connection):
            while not self._closing.is_set():
                try:
                    self._connection.use(self._ask_round)
                except UserError as error:
                    self._reports, self.problem = {}, str(error).removeprefix(f"{self.system}: ")
                    self._closing.wait(_RETRY_S)

    def _ask_round(self, client: ConsoleClient) -> None:
        """A console is slow, so what the diagram does not need is asked for in turn."""
        if "versions" not in self._reports:
            self._identify(client)
        self._in_turn.rotate(-1)
        for name in (*self.every_round, self._in_turn[-1]):
            if self._closing.is_set():
                return
            self._keep(name, client.ask(name))
        self._follow_journal(client)

    def _identify(self, client: ConsoleClient) -> None:
        versions = client.ask("versions")
        if not any(row.get("site") == self._site_crc for row in versions):
            raise UserError("the board runs another site. Correct the bench file's site, or flash it.")
        # The board says which commands only read. No other is ever sent from here.
        offered = [str(row.get("command")) for row in client.ask("help") if row.get("report")]
        self._in_turn = deque(
            [name for name in offered if name not in (*self.every_round, *_NEVER)] or ["versions"]
        )
        self._heard_s = time.monotonic()
        self._reports, self.problem = {"versions": versions}, ""

    def _keep(self, name: str, rows: list[Row]) -> None:
        self._note_answer()
        self._reports = self._reports | {name: rows}

    def _note_answer(self) -> None:
        # What was said before a silence no longer holds: the system may have restarted.
        if time.monotonic() - self._heard_s > STALE_S:
            self._reports = {}
        self._heard_s = time.monotonic()

    def _follow_journal(self, client: ConsoleClient) -> None:
        end = client.fields("journal").get("next")
        self._note_answer()
        if not isinstance(end, int) or end == self._journal.next_sequence:
            return
        # It works on a copy, so that a download which is cut off loses and repeats no event.
        journal, start = deepcopy(self._journal), self._journal.next_sequence
        if not 0 < end - start <= 4 * _BACKLOG:  # catching up would leave the diagram stale
            journal, start = Journal(about=journal.about), 0
        # A failed journal is among the system's own faults, and no reason to stop watching.
        try:
            download(client, journal, lambda done, total: self._note_answer(), _BACKLOG)
            journal.about["sightings"] = []
            describe(client, journal)
            self.entries += [entry for entry in entries({self.system: journal}) if entry.sequence >= start]
            self._journal = Journal(journal.records[-1:], journal.damaged[-1:], journal.about)
        except UserError:
            self._journal.records, self._journal.damaged = [], [start - 1]  # it may be another FRAM's


@contextmanager
def watching(
    site: Installation, places: Mapping[str, Place], every_round: tuple[str, ...] | None = None
) -> Iterator[dict[str, Watcher]]:
    site_crc = f"{contents(site, 'A').site_crc:08x}"
    with ExitStack() as stack:
        yield {
            system: stack.enter_context(closing(Watcher(Connection(system, place), site_crc, every_round)))
            for system, place in places.items()
        }


def at_ports(ports: Mapping[str, str]) -> dict[str, Place]:
    return {system: Place.model_validate({"port": port}) for system, port in ports.items()}
