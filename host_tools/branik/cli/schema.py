"""`branik schema`: prints a JSON Schema for editors."""

from typing import Annotated

import typer

_KINDS = (
    "A crossing's site, scenario or timetable; or station, vehicle, panel or counter, also with -scenario."
)


def schema(kind: Annotated[str, typer.Argument(help=_KINDS)] = "site") -> None:
    """Print the JSON Schema that gives an editor completion."""
    from branik.apps.schema import schema_text

    print(schema_text(kind), end="")
