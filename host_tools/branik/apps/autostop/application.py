"""The on-board autostop, as one of the applications."""

from typing import TYPE_CHECKING, Any

from branik.apps.application import Application
from branik.apps.autostop.site import Vehicle
from branik.device.flashable import CanMark

if TYPE_CHECKING:
    from branik.apps.autostop.board import Board
    from branik.apps.autostop.scenario import Scenario  # noqa: F401 (named below, in quotes)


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

    def front_end(self, site: Vehicle, noise_ma: float) -> dict[str, Any]:
        from branik.apps.autostop.analogue import front_end

        return front_end(noise_ma)


APPLICATION = Autostop()
