"""A scenario's train: axle by axle and metre by metre, or by kind, side and speed as in a timetable."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from branik.apps.crossing.site import Site
from branik.apps.shared.scenario import (
    MAX_ROWS,
    Speed,
    Time,
    require_name,
    require_rising_times,
)
from branik.apps.shared.trains import MAX_AXLES, as_rows, or_one_speed, require_axles, standard_trains
from branik.base.textfile import Number, Refusal, Table, Text

STRIKE_IN_S = 1.0
_LEAST_RUN_UP_M = 2  # clear of the heads, however slow the train
# A key that `placed` works out. It is never None in a loaded scenario.
_WORKED_OUT: Any = None


class Train(Table):
    name: Text | None = Field(default=None, max_length=100, description="What the timeline calls the train.")
    kind: Text | None = Field(
        default=None,
        description='A standard train: "passenger", "suburban", "heavy-freight" or "two-axle-freight".',
    )
    side: Literal["left", "right"] | None = Field(
        default=None, description='It comes from the "left" (lower positions) or the "right".'
    )
    speed_kmh: list[tuple[Time, Speed]] = Field(
        min_length=1,
        max_length=MAX_ROWS,
        json_schema_extra=or_one_speed,
        description="One speed, or [[time_s, speed], ...], linear between rows and held outside them. "
        "Positive runs onwards from its `side` or, without one, towards rising positions.",
    )
    at_s: Time | None = Field(
        default=None, description="With `side` and one speed: when it strikes in. Without the key: at 1 s."
    )
    track: Text = Field(
        default=_WORKED_OUT,
        description='Such as "1". Without the key: the first track from the left, the last from the right.',
    )
    via: list[Text] = Field(
        default=[],
        max_length=2,
        description='The branches by which it comes or leaves, by their points, such as ["1.S1"].',
    )
    start_m: Number = Field(
        default=_WORKED_OUT,
        ge=-10_000_000,
        le=10_000_000,
        description="In place of `side`: the first axle's position at time 0. The other axles trail away "
        "from the road. A train that starts inside a section has been put on the track there, unseen.",
    )
    axles_m: list[Annotated[Number, Field(ge=0, le=50_000)]] = Field(
        default=_WORKED_OUT,
        min_length=1,
        max_length=MAX_AXLES,
        description="In place of `kind`: rising distances behind the first axle, starting with 0.",
    )

    @field_validator("speed_kmh", mode="before")
    @classmethod
    def _one_speed_is_held(cls, value: object) -> object:
        return as_rows(value)

    @model_validator(mode="after")
    def _has_axles(self) -> Self:
        require_axles(self.kind, self.axles_m)
        return self

    @model_validator(mode="after")
    def _has_a_way(self) -> Self:
        require_rising_times(self.speed_kmh)
        if self.side is None and self.start_m is None:
            raise Refusal("side", 'is missing. Give either side = "left" or "right", or start_m.')
        if self.side and self.start_m is not None:
            raise Refusal("start_m", "does not go with side, which places the train. Remove one of them.")
        if self.side and next((kmh for _, kmh in self.speed_kmh if kmh), 0) <= 0:
            raise Refusal("speed_kmh", "must take the train towards the road. With a side, make it positive.")
        if self.at_s is not None and not (self.side and len(self.speed_kmh) == 1):
            raise Refusal("at_s", "needs a side and one speed. Remove it, or place the train by start_m.")
        return self

    def placed(self, site: Site) -> "Train":
        """The same train with its track, start and axles, and speeds towards rising positions."""
        tracks = [track.name for track in site.track]
        is_right = self.side == "right" if self.side else self.start_m > 0
        track = tracks[-1 if is_right else 0] if self.track is None else self.track
        require_name("track", track, tracks, "track")
        branches = {p.name: branch.side for p, branch in site.track_named(track).branches().items()}
        for name in self.via:
            require_name("via", name, branches, "branch on that track")
        if len({branches[name] for name in self.via}) < len(self.via):
            raise Refusal("via", "both lie on one side of the road. Keep one of them.")
        keys: dict[str, object] = {"track": track}
        if self.kind:
            keys |= {"kind": None, "axles_m": [float(at_m) for at_m in standard_trains()[self.kind]]}
        if self.side:
            sign = -1 if is_right else 1
            strike_in_m = site.track_named(track).route(self.via).points_m[-1 if is_right else 0]
            run_up_m = self.speed_kmh[0][1] / 3.6 * (STRIKE_IN_S if self.at_s is None else self.at_s)
            keys |= {
                "side": None,
                "at_s": None,
                "start_m": strike_in_m - sign * max(run_up_m, _LEAST_RUN_UP_M),
                "speed_kmh": [(t, sign * kmh) for t, kmh in self.speed_kmh],
            }
        return self.model_copy(update=keys)
