"""The kinds of value that a site's tables share."""

from typing import Annotated, Literal

from pydantic import Field

from branik.base.textfile import Number, Refusal, Table

ROUNDING = 1e-9
MAX_POSITION_M = 5000

Position = Annotated[Number, Field(ge=-MAX_POSITION_M, le=MAX_POSITION_M)]
Seconds = Annotated[Number, Field(ge=0, le=3600)]
Duration = Annotated[Number, Field(gt=0, le=3600)]
Severity = Literal["disturbance", "fault"]


def require_rising(key: str, limits: tuple[float, float] | None) -> None:
    if limits and limits[0] >= limits[1]:
        raise Refusal(key, f"{limits[0]:g} is not less than {limits[1]:g}. Write [least, most].")


def refuse_idle_key(table: Table, key: str, is_used: bool, need: str) -> None:
    """A key that can have no effect shows that the site is not what its author takes it for."""
    name = key.rpartition(".")[2]
    if getattr(table, name) != type(table).model_fields[name].default and not is_used:
        raise Refusal(key, f"has no effect without {need}. Remove the key, or add that.")


def ms(seconds: float) -> int:
    return round(seconds * 1000)
