"""The station interlocking, as the host's commands reach it."""

from typing import TYPE_CHECKING

from branik.applications import Application

if TYPE_CHECKING:
    from branik.interlocking.site import Station


class Interlocking(Application):
    name = "interlocking"

    def site_model(self) -> "type[Station]":
        from branik.interlocking.site import Station

        return Station

    def check(self, site: "Station", as_json: bool) -> None:
        from branik.interlocking.review import print_review

        print_review(site, as_json)


APPLICATION = Interlocking()
