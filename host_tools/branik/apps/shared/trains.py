"""The keys of a scenario whose trains are counted axle by axle."""

import tomllib
from functools import cache
from itertools import pairwise
from typing import Annotated, Any

from pydantic import Field, WithJsonSchema, field_validator

from branik.apps.shared.scenario import (
    MAX_SPEED_KMH,
    require_name,
)
from branik.base.resources import SITES_DIR
from branik.base.textfile import Number, Refusal, Table, quoted

MAX_AXLES = 20_000

Influence = Annotated[Number, Field(ge=50, le=1000)]
_INFLUENCE = {"type": "number", "minimum": 50, "maximum": 1000}
_ONE_OR_TWO = WithJsonSchema(
    {"anyOf": [_INFLUENCE, {"type": "array", "items": _INFLUENCE, "minItems": 2, "maxItems": 2}]}
)


@cache
def standard_trains() -> dict[str, list[float]]:
    """Axle positions, by name."""
    bundled = tomllib.loads((SITES_DIR.parent / "trains.toml").read_text(encoding="utf-8"))
    return {name: train["axles_m"] for name, train in bundled.items()}


def or_one_speed(schema: dict[str, Any]) -> None:
    rows = {key: schema.pop(key) for key in list(schema) if key not in ("title", "description")}
    schema["anyOf"] = [{"type": "number", "minimum": -MAX_SPEED_KMH, "maximum": MAX_SPEED_KMH}, rows]


def as_rows(value: object) -> object:
    """One speed is held throughout."""
    if isinstance(value, list | tuple):
        return value
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) <= MAX_SPEED_KMH:
        raise ValueError(
            f"{quoted(value)} is no speed. Write a number up to {MAX_SPEED_KMH}, without quotes or a "
            "unit, or [[time_s, speed], ...]."
        )
    return [(0, value)]


def require_axles(kind: str | None, axles_m: list[float]) -> None:
    if (kind is None) == (axles_m is None):
        slip = "is missing" if kind is None else "does not go with kind"
        raise Refusal("axles_m", f'{slip}. Give either axles_m or a kind, such as "suburban".')
    if kind is not None:
        require_name("kind", kind, standard_trains(), "kind of train")
        return
    if axles_m[0] != 0:
        raise Refusal("axles_m", "must start with 0. Measure each axle from the first one.")
    for ahead, behind in pairwise(axles_m):
        if behind <= ahead:
            raise Refusal(
                "axles_m", f"{behind:g} follows {ahead:g}. Give rising distances from the first axle."
            )


class Sensors(Table):
    influence_mm: Annotated[tuple[Influence, Influence], _ONE_OR_TWO] = Field(
        default=(220, 220),
        description="The length of rail over which a wheel damps a head: one number, or [H, L]. Real "
        "wheels give 150 to 350.",
    )
    noise_ma: Number = Field(default=0.15, ge=0, le=5, description="Noise on the loop currents, one sigma.")

    @field_validator("influence_mm", mode="before")
    @classmethod
    def _one_length_serves_both_heads(cls, value: object) -> object:
        return value if isinstance(value, list | tuple) else (value, value)
