"""Keeps asking one system's console what it sees and what it has recorded. It only reads."""

import itertools
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import closing, suppress

from branik.console_client import ConsoleClient, Row
from branik.errors import UserError
from branik.journal.about import describe
from branik.journal.download import download
from branik.journal.entries import Entry, entries
from branik.journal.saved import Journal
from branik.usb import open_port

STALE_S = 1.0
MOST_EVENTS = 150
EVERY_ROUND = ("status", "sections", "approaches", "barriers", "lamps", "faults")
_IN_TURN = ("wheels", "link", "cycle")
_RETRY_S = 0.3
_BACKLOG = 30  # records from before the panel looked

Reports = dict[str, list[Row]]


class Watcher:
    def __init__(self, system: str, find_port: Callable[[], str], site_crc: str) -> None:
        self.system = system
        self.problem = ""
        self.entries: deque[Entry] = deque(maxlen=MOST_EVENTS)
        self._find_port, self._site_crc = find_port, site_crc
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
        return reports if is_fresh and all(name in reports for name in ("versions", *EVERY_ROUND)) else None

    def close(self) -> None:
        self._closing.set()
        self._thread.join(0.5)

    def _keep_watching(self) -> None:
        while not self._closing.is_set():
            try:
                with closing(open_port(self.system, self._find_port())) as port:
                    self._watch(ConsoleClient(port))
            except UserError as error:
                self._reports, self.problem = {}, str(error)
            self._closing.wait(_RETRY_S)

    def _watch(self, client: ConsoleClient) -> None:
        for other in itertools.cycle(_IN_TURN):
            if "versions" not in self._reports:
                self._identify(client)
            for name in (*EVERY_ROUND, other):
                if self._closing.is_set():
                    return
                self._keep(name, client.ask(name))
            self._follow_journal(client)

    def _identify(self, client: ConsoleClient) -> None:
        """Another board's answers on this diagram would mislead."""
        versions = client.fields("versions")
        if versions.get("role") != self.system:
            raise UserError(f"That board runs as {versions.get('role')}. Correct the bench file.")
        if versions.get("site") != self._site_crc:
            raise UserError("That board runs another site. Correct the bench file's site, or flash it.")
        self._heard_s = time.monotonic()
        self._reports, self.problem = {"versions": [versions]}, ""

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
        journal, self._journal = self._journal, Journal()
        if not 0 < end - journal.next_sequence <= 4 * _BACKLOG or not journal.records:
            journal = Journal(damaged=[end - _BACKLOG - 1], about=journal.about)  # as if read up to there
        start = journal.next_sequence
        # A failed journal is among the system's own faults, and no reason to stop watching.
        with suppress(UserError):
            download(client, journal, lambda done, total: self._note_answer())
            journal.about["sightings"] = []
            describe(client, journal)
            self.entries += [entry for entry in entries({self.system: journal}) if entry.sequence >= start]
            self._journal = Journal(journal.records[-1:], journal.damaged[-1:], journal.about)
