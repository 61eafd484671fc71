"""The axle counter, as one of the applications."""

from typing import TYPE_CHECKING, Any

from branik.apps.application import Application
from branik.apps.counter.site import CounterSite
from branik.device.flashable import CanMark

if TYPE_CHECKING:
    from branik.apps.counter.scenario import Scenario
    from branik.apps.counter.table import Board
    from branik.diagnostics.canbus.definitions import Wording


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

    def front_end(self, site: CounterSite, noise_ma: float) -> dict[str, Any]:
        from branik.bench.terminals import wheel_front_end

        levels = site.detection
        return wheel_front_end(
            self.board(site), len(site.heads()), levels.idle_ma, levels.damped_ma, noise_ma
        )

    def can_wording(self) -> "Wording":
        from branik.apps.counter.frames import WORDING

        return WORDING

    def cautions(self, scenario: "Scenario") -> list[str]:
        from branik.apps.counter.judge import idle_notes

        return idle_notes(scenario)


APPLICATION = AxleCounter()
