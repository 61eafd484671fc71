"""The level crossing, as one of the applications."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any

from branik.apps.application import Application
from branik.apps.crossing.site import Site
from branik.base.applications import RunOptions
from branik.base.printout import Printout
from branik.base.textfile import Table
from branik.device.flashable import CanMark

if TYPE_CHECKING:
    from branik.apps.crossing.run import CrossingRun
    from branik.apps.crossing.scenario import Scenario
    from branik.apps.shared.run import Progress
    from branik.apps.shared.serving import Served
    from branik.device import wiring
    from branik.device.bench_file import BenchFile
    from branik.diagnostics.canbus.definitions import Wording
    from branik.diagnostics.journal.meanings import Dialect
    from branik.web.live.server import PageServer


class Crossing(Application[Site, "Scenario"]):
    name = "crossing"
    can_mark = CanMark("vote", "flash_cycle", 5)
    packages = ("detection", "crossing_line", "guard")
    has_rig = True

    def site_model(self) -> type[Site]:
        return Site

    def board(self, site: Site) -> "wiring.Controller":
        return site.board()

    def is_kit(self, site: Site) -> bool:
        return site.is_kit

    def table(self, site: Site) -> dict[str, Any]:
        from branik.apps.crossing.table import crossing_table

        return crossing_table(site)

    def at_rest(self, site: Site, role: str, noise_ma: float) -> tuple[dict[str, Any], dict[str, list[Any]]]:
        from branik.apps.crossing.plant.cabinet import Cabinet, board_config

        return board_config(role, site, noise_ma), Cabinet(site, {}).seen_by(role)

    def journal(self) -> "Dialect":
        from branik.apps.crossing.journal import DIALECT

        return DIALECT

    def can_wording(self) -> "Wording":
        from branik.apps.shared.frames import COUNTING

        return COUNTING

    def serve(
        self, site: Site | None, first: "Scenario | None", uses_ptys: bool, interpreter: str | None
    ) -> AbstractContextManager["Served"]:
        from branik.apps.crossing.serve import serving

        return serving(site, first, uses_ptys, interpreter)

    def serve_page(
        self, server: "PageServer", site: Site, file: "BenchFile | None", interpreter: str | None
    ) -> AbstractContextManager[Callable[[], None]]:
        from branik.apps.crossing.page.view import serving

        return serving(server, site, file, interpreter)

    def figures(self, site: Site) -> dict[str, Any]:
        from branik.apps.crossing.check import figures

        return figures(site)

    def review(self, site: Site) -> Printout:
        from branik.apps.crossing.check import review

        return review(site)

    def scenario_model(self) -> "type[Scenario]":
        from branik.apps.crossing.scenario import Scenario

        return Scenario

    def cautions(self, scenario: "Scenario") -> list[str]:
        from branik.apps.crossing.motion import idle_notes

        return idle_notes(scenario)

    def play(self, scenario: "Scenario", options: RunOptions, progress: "Progress") -> "CrossingRun":
        from branik.apps.crossing.run import judged_run

        return judged_run(scenario, options, progress)

    def file_models(self) -> dict[str, type[Table]]:
        from branik.apps.crossing.planning.timetable import Timetable

        return {"site": Site, "scenario": self.scenario_model(), "timetable": Timetable}


APPLICATION = Crossing()
