"""The station interlocking, as the host's commands reach it."""

from typing import TYPE_CHECKING

from branik.apps.application import Application
from branik.apps.interlocking.site import Station
from branik.device.flashable import CanMark

if TYPE_CHECKING:
    from branik.apps.interlocking.scenario import Scenario  # noqa: F401 (named below, in quotes)


class Interlocking(Application[Station, "Scenario"]):
    name = "interlocking"
    can_mark = CanMark("page", "page", 3)
    site_word = "station"
    packages = ("crossing_line",)

    def site_model(self) -> type[Station]:
        return Station


APPLICATION = Interlocking()
