"""The level crossing, as one of the applications."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

from branik.applications import CROSSING, Application, RunOptions
from branik.textfile import Table

if TYPE_CHECKING:
    from branik import wiring
    from branik.bench_file import BenchFile
    from branik.journal.meanings import Dialect
    from branik.panel.server import PanelServer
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

    @contextmanager
    def panel(
        self, server: "PanelServer", site: "Site", file: "BenchFile | None", interpreter: str | None
    ) -> Iterator[Callable[[], None]]:
        from branik.bench.live import LivePair
        from branik.panel.panel import virtual_panel, watching_panel

        with ExitStack() as stack:
            if file:
                shown, check = watching_panel(file), lambda: None
            else:
                pair = stack.enter_context(LivePair(site, interpreter=interpreter, ptys=False))
                shown, check = virtual_panel(pair), pair.check
            stack.enter_context(server.serving(stack.enter_context(shown)))
            yield check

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
