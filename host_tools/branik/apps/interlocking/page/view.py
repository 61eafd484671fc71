"""A station as its desk shows it, on real boards or on the virtual bench."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from branik.apps.interlocking.page import lists
from branik.apps.interlocking.page.consoles import Console, Picture, open_consoles
from branik.apps.interlocking.page.diagram import Diagram
from branik.apps.interlocking.page.document import document
from branik.apps.interlocking.page.indications import indications, next_step
from branik.apps.interlocking.page.operating import Desk
from branik.apps.interlocking.page.playground import Playground
from branik.apps.interlocking.site import Station
from branik.device.bench_file import BenchFile, Place
from branik.web.live.events import event_rows
from branik.web.live.server import PageServer
from branik.web.live.watcher import STALE_S
from branik.web.page import visible


class View:
    def __init__(
        self, station: Station, consoles: Mapping[str, Console], playground: Playground | None
    ) -> None:
        self.station, self.playground = station, playground
        self.desk = Desk(station, consoles, playground)
        self.diagram = Diagram(station)
        self._consoles = consoles

    def check(self) -> None:
        """Raises whatever has stopped the virtual bench."""
        if self.playground:
            self.playground.check()

    def state(self) -> dict[str, Any]:
        """All that changes on the page. `stale` says why none of it can be trusted, or is empty."""
        consoles, station = self._consoles, self.station
        pictures = {system: picture for system, console in consoles.items() if (picture := console.picture())}
        reports = {system: console.reports() or {} for system, console in consoles.items()}
        picture = _combined(list(pictures.values())) if pictures else None
        silent = [
            lists.row(f"system {system}", console.problem or "It does not answer.", kind="silent")
            for system, console in consoles.items()
            if not reports[system]
        ]
        entries = [
            # A flag shows red, and a protected command is no fault.
            replace(entry, flags=tuple(flag for flag in entry.flags if flag != "protected"))
            for console in consoles.values()
            for entry in console.entries.copy()
        ]
        tables = {
            "failures": silent + (lists.failures(station, picture.state, reports) if picture else []),
            "routes": lists.routes(picture.state) if picture else [],
            "counters": lists.counters(reports),
            "versions": lists.versions(reports),
            "events": event_rows(entries, self.playground.done.copy() if self.playground else []),
        }
        for row in (row for rows in tables.values() for row in rows):
            row["cells"] = [visible(cell) for cell in row["cells"]]
        always = {"tables": tables, "injected": self.playground.faults if self.playground else []}
        if not picture:
            return always | {"stale": "Neither system answers."}
        operator = self.desk.operator if self.desk.operator in picture.desk.logged_in else ""
        shows = indications(station, picture.state, picture.desk)
        guest = self.playground.guest if self.playground else ""
        shows["next"] = ["", next_step(station, picture.state, picture.desk, bool(operator), guest)]
        return always | {
            "stale": "",
            "shows": shows,
            "operator": operator,
            "seat": self.desk.seat_name,
            "awaited": self.desk.awaited(picture.desk.awaited),
            "routes": list(picture.state.routes),
            "trains": self._trains(),
        }

    def _trains(self) -> list[dict[str, float]]:
        return [
            {"x": round(x), "y": y, "way": train.way, "speed_kmh": round(train.speed_kmh)}
            for train in (self.playground.trains if self.playground else [])
            for x, y in [self.diagram.place(train.section, train.km)]
        ]


def _combined(pictures: list[Picture]) -> Picture:
    """A's while it keeps up, so that nothing flickers between the two. Either's bad news counts."""
    main = pictures[0] if pictures[0].age_s <= STALE_S else min(pictures, key=lambda one: one.age_s)
    states = [one.state for one in pictures]
    sections = {
        name: replace(section, occupied=any(state.sections[name].occupied for state in states))
        for name, section in main.state.sections.items()
    }
    state = replace(
        main.state,
        healthy=all(state.healthy for state in states),
        sections=sections,
        faults=[group for state in states for group in state.faults],
        disturbances=[group for state in states for group in state.disturbances],
    )
    return replace(main, state=state)


@contextmanager
def serving_desk(
    server: PageServer, station: Station, places: Mapping[str, Place] | None, interpreter: str | None = None
) -> Iterator[View]:
    """Without places, the station is simulated."""
    with ExitStack() as stack:
        playground = None
        if places is None:
            playground = stack.enter_context(Playground(station, interpreter))
            station, places = playground.station, playground.places
        view = View(station, stack.enter_context(open_consoles(station, places)), playground)
        stack.callback(view.desk.close)
        page = document(station, view.diagram, playground, server.token)
        stack.enter_context(server.serving_page(view, page, Path(__file__).with_name("static")))
        yield view


@contextmanager
def serving(
    server: PageServer, site: Station, file: BenchFile | None, interpreter: str | None
) -> Iterator[Callable[[], None]]:
    with serving_desk(server, site, {"A": file.A, "B": file.B} if file else None, interpreter) as desk:
        yield desk.check
