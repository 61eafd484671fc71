"""The level crossing, as one of the applications."""

from typing import TYPE_CHECKING, Any

from branik.apps.application import Application
from branik.apps.crossing.site import Site
from branik.base.textfile import Table
from branik.device.flashable import CanMark

if TYPE_CHECKING:
    from branik.apps.crossing.scenario import Scenario
    from branik.device import wiring
    from branik.diagnostics.canbus.definitions import Wording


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

    def at_rest(self, site: Site, role: str, noise_ma: float) -> tuple[dict[str, Any], dict[str, list[Any]]]:
        from branik.apps.crossing.plant.cabinet import Cabinet, board_config

        return board_config(role, site, noise_ma), Cabinet(site, {}).seen_by(role)

    def can_wording(self) -> "Wording":
        from branik.apps.shared.frames import COUNTING

        return COUNTING

    def cautions(self, scenario: "Scenario") -> list[str]:
        from branik.apps.crossing.motion import idle_notes

        return idle_notes(scenario)

    def file_models(self) -> dict[str, type[Table]]:
        from branik.apps.crossing.planning.timetable import Timetable

        return {"site": Site, "scenario": self.scenario_model(), "timetable": Timetable}


APPLICATION = Crossing()
