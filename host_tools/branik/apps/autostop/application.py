"""The on-board autostop, as one of the applications."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any

from branik.apps.application import Application
from branik.apps.autostop.site import Vehicle
from branik.base.applications import RunOptions
from branik.base.printout import Printout
from branik.device.flashable import CanMark

if TYPE_CHECKING:
    from branik.apps.autostop.board import Board
    from branik.apps.autostop.run import OnboardRun
    from branik.apps.autostop.scenario import Scenario
    from branik.apps.shared.run import Progress
    from branik.apps.shared.serving import Served
    from branik.bench.pair import SimulatedPair
    from branik.bench.stand import Stand
    from branik.device.bench_file import BenchFile
    from branik.diagnostics.journal.meanings import Dialect
    from branik.web.live.server import PageServer


class Autostop(Application[Vehicle, "Scenario"]):
    name = "autostop"
    can_mark = CanMark("vote", "regime", 1)
    packages = ("detection",)  # for the sampler's check and its causes
    site_word = "vehicle"

    def site_model(self) -> type[Vehicle]:
        return Vehicle

    def board(self, site: object) -> "Board":
        from branik.apps.autostop.board import board

        return board()

    def table(self, site: Vehicle) -> dict[str, Any]:
        from branik.apps.autostop.table import vehicle_table

        return vehicle_table(site)

    def front_end(self, site: Vehicle, noise_ma: float) -> dict[str, Any]:
        from branik.apps.autostop.analogue import front_end

        return front_end(noise_ma)

    def journal(self) -> "Dialect":
        from branik.apps.autostop.journal import DIALECT

        return DIALECT

    def figures(self, site: Vehicle) -> dict[str, Any]:
        from branik.apps.autostop.check import figures

        return figures(site)

    def review(self, site: Vehicle) -> Printout:
        from branik.apps.autostop.check import review

        return review(site)

    def scenario_model(self) -> "type[Scenario]":
        from branik.apps.autostop.scenario import Scenario

        return Scenario

    def play(self, scenario: "Scenario", options: RunOptions, progress: "Progress") -> "OnboardRun":
        from branik.apps.autostop.run import judged_run

        return judged_run(scenario, options, progress)

    def serve(
        self, site: Vehicle | None, first: "Scenario | None", uses_ptys: bool, interpreter: str | None
    ) -> AbstractContextManager["Served"]:
        from branik.apps.autostop.serve import serving

        return serving(site, first, uses_ptys, interpreter)

    def serve_page(
        self, server: "PageServer", site: Vehicle, file: "BenchFile | None", interpreter: str | None
    ) -> AbstractContextManager[Callable[[], None]]:
        from branik.apps.autostop.page import serving

        return serving(server, site, file, interpreter)

    def exercise(
        self, stand: "Stand", site: Vehicle, measure: Callable[["SimulatedPair", float], None]
    ) -> list[str]:
        from branik.apps.autostop.exercise import exercise

        return exercise(stand, site, measure)


APPLICATION = Autostop()
