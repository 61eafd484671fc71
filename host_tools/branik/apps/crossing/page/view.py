"""One pair as its live page sees it: through both consoles, and on the virtual bench through the rig too."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from branik.apps.crossing.bench.live import LivePair
from branik.apps.crossing.page.controls import Controls, Sensed
from branik.apps.crossing.page.document import document
from branik.apps.crossing.page.indications import indications
from branik.apps.crossing.page.mimic import Mimic
from branik.apps.crossing.site import Site
from branik.apps.crossing.table import crossing_table
from branik.base.systems import SYSTEMS
from branik.device.bench_file import BenchFile
from branik.diagnostics.names import Names
from branik.web.live.server import PageServer
from branik.web.live.systems import SideBySide
from branik.web.live.watcher import STALE_S, Watcher, at_ports, watching

EVERY_ROUND = ("status", "sections", "approaches", "barriers", "lamps", "faults")


class View:
    static = Path(__file__).with_name("static")

    def __init__(
        self, site: Site, bench: str, watchers: Mapping[str, Watcher], desk: Controls | None
    ) -> None:
        self.site, self.bench, self.desk = site, bench, desk
        self.mimic = Mimic(site)
        self._pair = SideBySide(watchers, EVERY_ROUND, Names(crossing_table(site)["names"]), site.application)

    def page(self, token: str) -> str:
        return document(self, token)

    def state(self) -> dict[str, Any]:
        """All that changes on the page. `stale` says why none of it can be trusted, or is empty."""
        live = self._pair.live()
        sensed = self.desk.sensed if self.desk else Sensed(0)
        if self.desk:
            stale = "The bench has stalled." * (time.monotonic() - sensed.at_s > STALE_S)
        else:
            stale = "Neither system answers." * (not live)
        shows = indications(self.site, live, sensed.wires)
        shows |= {f"console.{system}": ["good", ""] for system in live}
        return {
            "stale": stale,
            "shows": shows,
            "tables": self._pair.tables(live, self.desk.done.copy() if self.desk else []),
            "trains": self._trains(sensed),
            "injected": sensed.faults,
        }

    def _trains(self, sensed: Sensed) -> list[dict[str, float]]:
        return [
            {
                "left": row.x(train.low_m),
                "right": row.x(train.high_m),
                "y": row.y,
                "speed_kmh": train.speed_kmh,
            }
            for train in sensed.trains
            for row in [self.mimic.rows[train.track]]
        ]


@contextmanager
def virtual_view(pair: LivePair) -> Iterator[View]:
    with watching(pair.site, at_ports({s: pair.ports[s] for s in SYSTEMS}), EVERY_ROUND) as watchers:
        yield View(pair.site, f"virtual bench, {pair.bench.runtime}", watchers, Controls(pair))


@contextmanager
def watching_view(file: BenchFile) -> Iterator[View]:
    """It opens the two consoles, and neither the rig nor a CAN adapter."""
    with watching(file.site, {"A": file.A, "B": file.B}, EVERY_ROUND) as watchers:
        yield View(file.site, f"{file.name}, watched through the consoles", watchers, None)


@contextmanager
def worked_view(file: BenchFile, pair: LivePair) -> Iterator[View]:
    """The kit on a desk: trains, faults and keys go through its rig."""
    with watching(file.site, {"A": file.A, "B": file.B}, EVERY_ROUND) as watchers:
        yield View(file.site, f"{file.name}, worked through the rig", watchers, Controls(pair))


@contextmanager
def serving(
    server: PageServer, site: Site, file: BenchFile | None, interpreter: str | None
) -> Iterator[Callable[[], None]]:
    with ExitStack() as stack:
        if file and site.is_kit and file.rig:
            pair = stack.enter_context(LivePair(site, ptys=False, file=file))
            shown, check = worked_view(file, pair), pair.check
        elif file:
            shown, check = watching_view(file), lambda: None
        else:
            pair = stack.enter_context(LivePair(site, interpreter=interpreter, ptys=False))
            shown, check = virtual_view(pair), pair.check
        stack.enter_context(server.serving(stack.enter_context(shown)))
        yield check
