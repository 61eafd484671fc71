"""What the page shows: each system's counts side by side, who votes, the alarms and the journals."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, get_args

from markupsafe import Markup

from branik.apps.counter.faults import FAULT_KINDS
from branik.apps.counter.page.desk import Desk, paths
from branik.apps.counter.scenario import Command
from branik.apps.counter.site import CounterSite
from branik.apps.counter.table import counter_table
from branik.base.errors import UserError
from branik.device.bench_file import BenchFile
from branik.device.console_client import Row
from branik.diagnostics.names import Names
from branik.web.live import parts
from branik.web.live.events import event_rows
from branik.web.live.server import PageServer
from branik.web.live.systems import alarms
from branik.web.live.watcher import Watcher, at_ports, watching
from branik.web.page import tag

_LOOKS = {"clear": "good", "occupied": "bad"}


class View:
    def __init__(self, site: CounterSite, watchers: dict[str, Watcher], desk: Desk | None) -> None:
        self.site, self.desk, self._watchers = site, desk, watchers
        self._names = Names(counter_table(site)["names"])

    def state(self) -> dict[str, Any]:
        live = {system: found for system, one in self._watchers.items() if (found := one.reports())}
        voters = [
            s for s in live if any(row["item"] == "healthy" and row["value"] for row in live[s]["status"])
        ]
        shows = {
            f"system.{s}": ["good", "votes"] if s in voters else ["bad", "out" if s in live else "silent"]
            for s in self._watchers
        }
        counts = []
        for number, name in enumerate(self.site.section_names()):
            rows = {system: reports["sections"][number] for system, reports in live.items()}
            states = [str(rows[system]["state"]) for system in voters]
            state = next((state for state in states if states.count(state) > 1), "no majority")
            shows[f"section.{name}"] = [_LOOKS.get(state, "warn"), state]
            cells = [_count(rows[system]) if system in rows else "" for system in self._watchers]
            differs = len({row["state"] for row in rows.values()}) > 1
            counts.append({"cells": [name, *cells], "kind": "differs" * differs})
        silent = [
            {"cells": ["silent", f"System {s} does not answer", s, one.problem], "kind": "silent"}
            for s, one in self._watchers.items()
            if s not in live
        ]
        entries = [entry for one in self._watchers.values() for entry in list(one.entries)]
        tables = {
            "counts": counts,
            "alarms": silent + alarms(live, self._names, self.site.application),
            "events": event_rows(entries, []),
        }
        injected = list(self.desk.injected) if self.desk else []
        return {
            "stale": "" if live else "No system answers.",
            "shows": shows,
            "tables": tables,
            "injected": injected,
        }

    def page(self, token: str, bench: str) -> str:
        site = self.site
        sections = _tiles({f"section.{name}": name for name in site.section_names()})
        systems = _tiles({f"system.{system}": f"System {system}" for system in self._watchers})
        main = tag(
            "main",
            tag("section", sections, systems),
            tag("section", tag("table", tag("tbody", id="alarms")), id="alarm-list", aria_label="Alarms"),
            tag(
                "div",
                parts.listing("counts", *(tag("th", name) for name in ("Section", *self._watchers))),
                parts.listing("events", tag("th", "UTC"), tag("th", "From"), tag("th", "Event")),
                tag("section", *_forms(self.desk), id="desk") if self.desk else None,
                class_="columns",
            ),
        )
        about = tag("p", f"{bench} · all is shown as the systems report it")
        header = tag("header", tag("h1", site.name), about, parts.live_mark())
        return parts.page(f"{site.name}: branik panel", token, "counter", header, main)


def _tiles(labels: dict[str, str]) -> Markup:
    return tag("ul", *(parts.tile(name, label) for name, label in labels.items()), class_="tiles")


def _count(row: Row) -> str:
    last = "" if row["last_axle"] == "unknown" else f", last {row['last_axle']}"
    return f"{row['state']}, {row['axles']} axle{'s' * (row['axles'] != 1)}{last}"


def _forms(desk: Desk) -> Iterator[Markup]:
    site = desk.site
    speed = parts.number("km/h", "speed_kmh", value=60, required=True)
    yield parts.form("train", "Train", "Run", parts.choice("Over the points", "path", paths(site)), speed)
    commands = {
        do: ([] if do.endswith("reset_faults") else [*site.section_names(), "all"], "")
        for do in get_args(Command.model_fields["do"].annotation)
        if site.link or do != "far_reset_faults"
    }
    yield parts.form("command", "Keys", "Turn", *parts.with_target("Command", "do", commands))
    faults = {kind: (own, FAULT_KINDS[kind].meaning) for kind, own in desk.faults().items()}
    yield parts.form("inject", "Fault", "Inject", *parts.with_target("Kind", "kind", faults))
    yield tag("p", id="injected")
    yield tag("p", id="answer", role="status")


@contextmanager
def serving(
    server: PageServer, site: CounterSite, file: BenchFile | None, interpreter: str | None
) -> Iterator[Callable[[], None]]:
    """A bench file's boards are only watched."""
    with ExitStack() as stack:
        if file:
            desk, bench = None, f"{file.name}, watched through the consoles"
            places = {str(role): place for role, place in file.places().items()}
            if missing := set(site.system_names()) - places.keys():
                raise UserError(f"{file.name}: {missing.pop()}: is missing. Add that table.")
        else:
            desk = Desk(site, interpreter, stack)
            bench = f"virtual bench, {desk.stand.runtime}"
            places = at_ports(desk.ports)
        places = {system: places[system] for system in site.system_names()}
        watchers = stack.enter_context(watching(site, places, ("status", "sections", "faults")))
        view = View(site, watchers, desk)
        static = Path(__file__).with_name("static")
        stack.enter_context(server.serving_page(view, view.page(server.token, bench), static))
        yield desk.check if desk else lambda: None
