"""The level crossing, as one of the applications."""

from typing import TYPE_CHECKING, Any

from branik.applications import CROSSING, Application, RunOptions
from branik.textfile import Table

if TYPE_CHECKING:
    from branik import wiring
    from branik.journal.meanings import Dialect
    from branik.scenario import Scenario
    from branik.site import Site


class Crossing(Application):
    name = CROSSING
    packages = ("detection", "crossing_line")
    has_rig = True

    def site_model(self) -> type[Table]:
        from branik.site import Site

        return Site

    def board(self, site: "Site") -> "wiring.Controller":
        return site.board()

    def table(self, site: "Site") -> dict[str, Any]:
        from branik.table import crossing_table

        return crossing_table(site)

    def journal(self) -> "Dialect":
        from branik.journal.crossing import DIALECT

        return DIALECT

    def check(self, site: "Site", as_json: bool) -> None:
        from branik.cli.check import print_crossing

        print_crossing(site, as_json)

    def scenario_model(self) -> type[Table]:
        from branik.scenario import Scenario

        return Scenario

    def run(self, scenario: "Scenario", options: RunOptions) -> bool:
        from branik.cli.run import run_crossing

        return run_crossing(scenario, options)


APPLICATION = Crossing()
