"""Gives today's classes the methods and attributes that they had in version 0.1."""

import json
from typing import Any

from branik.apps.application import Application
from branik.base.applications import Installation, RunOptions
from branik.cli.figures import show
from branik.cli.run import play_and_print
from branik.web.live.server import PageServer


def check(application: Application[Any, Any], site: Installation, as_json: bool) -> None:
    if as_json:
        print(json.dumps(application.figures(site), indent=2))
    else:
        show(application.review(site))


def run(application: Application[Any, Any], scenario: Any, options: RunOptions) -> bool:  # noqa: ANN401
    return play_and_print(application, scenario, options)


for name, value in {
    "check": check,
    "run": run,
    "panel": lambda application, *given, **named: application.serve_page(*given, **named),
    "saves_journal": True,
}.items():
    setattr(Application, name, value)

PageServer.panel = property(  # type: ignore[attr-defined]
    lambda server: server.shown, lambda server, shown: setattr(server, "shown", shown)
)
