"""The axle counter, as one of the applications."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any

from branik.apps.application import Application
from branik.apps.counter.site import CounterSite
from branik.base.applications import RunOptions
from branik.base.printout import Printout
from branik.device.flashable import CanMark

if TYPE_CHECKING:
    from branik.apps.counter.run import CounterRun
    from branik.apps.counter.scenario import Scenario
    from branik.apps.counter.table import Board
    from branik.apps.shared.run import Progress
    from branik.apps.shared.serving import Served
    from branik.bench.pair import SimulatedPair
    from branik.bench.stand import Stand
    from branik.device.bench_file import BenchFile
    from branik.diagnostics.canbus.definitions import Wording
    from branik.diagnostics.journal.meanings import Dialect
    from branik.web.live.server import PageServer


class AxleCounter(Application[CounterSite, "Scenario"]):
    name = "counter"
    can_mark = CanMark("vote", "beat", 8)
    packages = ("detection",)
    modules = ("crossing/__init__.py", "crossing/keys.py")
    most_systems = 3

    def site_model(self) -> type[CounterSite]:
        return CounterSite

    def systems(self, site: CounterSite) -> tuple[str, ...]:
        return site.system_names()

    def board(self, site: object) -> "Board":
        from branik.apps.counter.table import board

        return board()

    def table(self, site: CounterSite) -> dict[str, Any]:
        from branik.apps.counter.table import counter_table

        return counter_table(site)

    def front_end(self, site: CounterSite, noise_ma: float) -> dict[str, Any]:
        from branik.bench.terminals import wheel_front_end

        levels = site.detection
        return wheel_front_end(
            self.board(site), len(site.heads()), levels.idle_ma, levels.damped_ma, noise_ma
        )

    def journal(self) -> "Dialect":
        from branik.apps.counter.journal import DIALECT

        return DIALECT

    def can_wording(self) -> "Wording":
        from branik.apps.counter.frames import WORDING

        return WORDING

    def figures(self, site: CounterSite) -> dict[str, Any]:
        from branik.apps.counter.check import figures

        return figures(site)

    def review(self, site: CounterSite) -> Printout:
        from branik.apps.counter.check import review

        return review(site)

    def scenario_model(self) -> "type[Scenario]":
        from branik.apps.counter.scenario import Scenario

        return Scenario

    def cautions(self, scenario: "Scenario") -> list[str]:
        from branik.apps.counter.judge import idle_notes

        return idle_notes(scenario)

    def play(self, scenario: "Scenario", options: RunOptions, progress: "Progress") -> "CounterRun":
        from branik.apps.counter.run import judged_run

        return judged_run(scenario, options, progress)

    def serve(
        self, site: CounterSite | None, first: "Scenario | None", uses_ptys: bool, interpreter: str | None
    ) -> AbstractContextManager["Served"]:
        from branik.apps.counter.serve import serving

        return serving(site, first, uses_ptys, interpreter)

    def serve_page(
        self, server: "PageServer", site: CounterSite, file: "BenchFile | None", interpreter: str | None
    ) -> AbstractContextManager[Callable[[], None]]:
        from branik.apps.counter.page.view import serving

        return serving(server, site, file, interpreter)

    def exercise(
        self, stand: "Stand", site: CounterSite, measure: Callable[["SimulatedPair", float], None]
    ) -> list[str]:
        from branik.apps.counter.exercise import exercise

        return exercise(stand, site, measure)


APPLICATION = AxleCounter()
