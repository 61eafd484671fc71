"""The station panel, as one of the applications."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

from branik.apps.application import Application, application_named
from branik.apps.station_panel.site import PanelSite
from branik.base.errors import UserError
from branik.device.flashable import CanMark

if TYPE_CHECKING:
    from branik.apps.station_panel.scenario import Scenario  # noqa: F401 (named below, in quotes)
    from branik.device.bench_file import BenchFile
    from branik.web.live.server import PageServer


class StationPanel(Application[PanelSite, "Scenario"]):
    name = "panel"
    can_mark = CanMark("page", "page", 2)
    packages = ("crossing_line",)
    modules = ("crossing/__init__.py", "crossing/keys.py")

    def site_model(self) -> type[PanelSite]:
        return PanelSite

    def serve_page(
        self, server: "PageServer", site: PanelSite, file: "BenchFile | None", interpreter: str | None
    ) -> AbstractContextManager[Callable[[], None]]:
        """Its crossing's page, which has its lamps and buttons."""
        if file:
            raise UserError("--bench: a real panel shows itself. Watch its pair with 'branik console'.")
        return application_named("crossing").serve_page(server, site.site, None, interpreter)


APPLICATION = StationPanel()
