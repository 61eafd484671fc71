"""Chooses among a journal's entries."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from branik.errors import UserError
from branik.fault_kinds import SYSTEMS
from branik.journal.entries import Entry
from branik.journal.meanings import kinds
from branik.textfile import quoted, suggestion

_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86_400}


@dataclass(frozen=True)
class Selection:
    systems: Sequence[str] = ()
    kinds: Sequence[str] = ()
    match: str = ""
    since: datetime | None = None
    until: datetime | None = None
    flagged: bool = False

    def of(self, entries: Iterable[Entry]) -> list[Entry]:
        return [entry for entry in entries if self._takes(entry)]

    def _takes(self, entry: Entry) -> bool:
        return (
            (not self.systems or entry.system in self.systems)
            and (not self.kinds or entry.kind in self.kinds)
            and self.match.casefold() in entry.text.casefold()
            and (not self.since or (entry.time is not None and entry.time >= self.since))
            and (not self.until or (entry.time is not None and entry.time < self.until))
            and (not self.flagged or bool(entry.flags))
        )


def selection(
    system: str | None, kind: Sequence[str], match: str, since: str | None, until: str | None, flagged: bool
) -> Selection:
    """From the command line's words."""
    if system is not None and system.upper() not in SYSTEMS:
        raise UserError(f"--system: {quoted(system)} is not a system. Give A or B.")
    chosen = [name.strip().lower() for group in kind for name in group.split(",")]
    for name in chosen:
        if name not in kinds() and not re.fullmatch(r"kind_\d+", name):
            raise UserError(f"--kind: {quoted(name)} is not a kind of entry. {suggestion(name, kinds())}")
    first, last = _moment("--since", since), _moment("--until", until)
    if first and last and first >= last:
        raise UserError("--since is not before --until. Swap them.")
    return Selection([system.upper()] if system else (), tuple(chosen), match, first, last, flagged)


def _moment(option: str, text: str | None) -> datetime | None:
    if text is None:
        return None
    try:
        if ago := re.fullmatch(r"(\d+(?:\.\d+)?) *([smhd])", text.strip()):
            return datetime.now(UTC) - timedelta(seconds=float(ago[1]) * _SECONDS[ago[2]])
        moment = datetime.fromisoformat(text.strip())
    except (ValueError, OverflowError):
        raise UserError(
            f"{option}: {quoted(text)} is not a time. Write UTC as 2026-03-01 or 2026-03-01T14:30, "
            "or a time ago as 90s, 15m, 2h or 7d."
        ) from None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
