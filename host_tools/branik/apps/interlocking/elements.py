"""The rows of a station's file. Positions are kilometres along the line; "up" is towards rising ones."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from branik.apps.interlocking import passwords
from branik.base.textfile import Flag, Number, Refusal, Table, Text, Whole, quoted

Direction = Literal["up", "down"]
Position = Literal["straight", "diverging"]
SignalKind = Literal["entry", "exit", "distant", "repeater", "shunt"]

SIGN: dict[Direction, int] = {"up": 1, "down": -1}
OPPOSITE: dict[Direction, Direction] = {"up": "down", "down": "up"}
LAMPS: dict[SignalKind, tuple[str, ...]] = {
    "entry": ("red", "green", "upper_yellow", "lower_yellow"),
    "exit": ("red", "green", "yellow"),
    "distant": ("yellow", "green"),
    "repeater": ("yellow", "green", "white"),
    "shunt": ("red", "white"),
}
_MAGNETS_HZ = {"none": (), "1000": (1000,), "2000": (2000,), "combined": (1000, 2000)}
# The first of each is the default.
_MAGNETS: dict[SignalKind, tuple[str, ...]] = {
    "entry": ("combined", "2000", "none"),
    "exit": ("combined", "2000", "none"),
    "distant": ("1000", "combined", "none"),
    "repeater": ("none",),
    "shunt": ("none", "2000"),
}


def _checked_name(name: str) -> str:
    # Names travel in console commands, and "-" joins two of them into a route's.
    if not re.fullmatch(r"[A-Za-z0-9_]{1,8}", name):
        raise ValueError(f"{quoted(name)} is no name. Use 1 to 8 of A to Z, a to z, digits and _.")
    return name


Name = Annotated[Text, AfterValidator(_checked_name)]
Km = Annotated[Number, Field(ge=-10_000, le=10_000)]


def metres(from_km: float, to_km: float, direction: Direction) -> float:
    """How far `to_km` lies ahead of `from_km`; negative if it lies behind."""
    return round((to_km - from_km) * 1000 * SIGN[direction], 3)


class PlainSection(Table):
    name: Name = Field(description="The section's name.")
    km: tuple[Km, Km] = Field(description="Where it begins and ends, `[lower, higher]`.")
    down: Name | None = Field(
        default=None,
        description="The section or point at its lower end. Without the key: a buffer stop, or the line.",
    )
    up: Name | None = Field(default=None, description="The same at its higher end.")
    use: Text = Field(default="", max_length=40, description="What it is for, as `check` prints it.")
    usable_m: Number | None = Field(
        default=None, gt=0, le=10_000, description="The longest train that its track holds, for `check`."
    )
    row: Whole | None = Field(
        default=None,
        ge=-9,
        le=9,
        description="Its row in the diagram, counted downwards. Without the key: the nearest free one.",
    )

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if metres(*self.km, "up") < 1:
            raise Refusal("km", f"section {self.name} is less than 1 m long. Write [lower, higher].")
        return self


class Point(Table):
    name: Name = Field(description="The point's number, which is also its section's name.")
    km: Km = Field(description="Where its blades are.")
    toe: Name = Field(description="The section or point before its blades.")
    straight: Name = Field(description="The section or point on its straight leg.")
    diverging: Name = Field(description="The section or point on its diverging leg.")
    drive: Literal["motor", "hand"] = Field(
        default="motor", description="A hand point is detected and never thrown: a route waits for it."
    )
    diverging_kmh: Number = Field(default=40, ge=5, le=160, description="The speed over its diverging leg.")


class Derailer(Table):
    name: Name = Field(description="The derailer's name.")
    point: Name = Field(
        description="The motor point that it goes with: it is off the rail while that point leads to it."
    )
    section: Name = Field(description="The section or point in which it lies, on the way to `towards`.")
    towards: Name = Field(description="The neighbouring section, whose vehicles it stops.")
    km: Km | None = Field(
        default=None, description="Where it lies in its section. Without the key: at the joint."
    )


class Signal(Table):
    name: Name = Field(description="The signal's name.")
    kind: SignalKind = Field(description="A distant signal or repeater announces its line's entry signal.")
    section: Name = Field(description="The plain section in which it stands. Its routes begin with the next.")
    km: Km = Field(description="Where it stands.")
    direction: Direction = Field(description='The way that its trains run; "up" is towards rising km.')
    magnet: Literal["none", "1000", "2000", "combined"] | None = Field(
        default=None,
        description='Its track magnet: "none", "1000", "2000" or "combined". Without the key: "combined" at '
        'entry and exit signals, "1000" at distant signals, else "none".',
    )
    magnet_500_m: Number | None = Field(
        default=None,
        ge=1,
        le=1000,
        description="For an entry or exit signal: how far before it a 500 Hz magnet lies, usually 150 to "
        "200. Without the key: it has none.",
    )
    to: list[Name] = Field(
        default=[],
        max_length=12,
        description="For a shunting signal: the sections and limits that it leads to. For an entry signal: "
        "the sections at whose buffer stops its routes may end. A terminus does not need the key.",
    )
    avoid: list[Name] = Field(
        default=[],
        max_length=30,
        description="Sections that its routes never use. This settles which of two ways a route takes.",
    )

    @property
    def lamps(self) -> tuple[str, ...]:
        return LAMPS[self.kind]

    @property
    def magnets_hz(self) -> tuple[int, ...]:
        return _MAGNETS_HZ[self.magnet or _MAGNETS[self.kind][0]]

    @property
    def magnet_500_km(self) -> float | None:
        return (
            round(self.km - SIGN[self.direction] * self.magnet_500_m / 1000, 7) if self.magnet_500_m else None
        )

    @property
    def starts_routes(self) -> bool:
        return self.kind in ("entry", "exit", "shunt")

    @model_validator(mode="after")
    def _suits_its_kind(self) -> Self:
        what = f"{self.kind} signal {self.name}"
        if self.magnet and self.magnet not in _MAGNETS[self.kind]:
            raise Refusal("magnet", f"does not suit {what}. Use one of: {', '.join(_MAGNETS[self.kind])}.")
        if self.kind == "shunt" and not self.to:
            raise Refusal("to", f"{what} leads nowhere. List the sections and limits that it leads to.")
        if self.magnet_500_m and (self.kind not in ("entry", "exit") or 2000 not in self.magnets_hz):
            raise Refusal(
                "magnet_500_m",
                f"does not suit {what}. It needs an entry or exit signal with a 2000 Hz or combined magnet.",
            )
        if self.kind not in ("shunt", "entry") and self.to:
            raise Refusal("to", f"the routes of {what} follow from the layout. Remove the key.")
        if self.avoid and not self.starts_routes:
            raise Refusal("avoid", f"{what} has no routes. Remove the key.")
        return self


class SpeedBoard(Table):
    name: Name = Field(description="The board's name.")
    section: Name = Field(description="The plain section in which it stands.")
    km: Km = Field(description="Where it stands, with a 1000 Hz magnet that always acts.")
    direction: Direction = Field(description='The way that its trains run; "up" is towards rising km.')
    speed_kmh: Number = Field(ge=5, le=160, description="The speed that it announces, for `check`.")


class Line(Table):
    name: Name = Field(description="The neighbouring station's short name, in which exit routes end.")
    title: Text = Field(default="", max_length=60, description="Its full name.")
    section: Name = Field(description="The line's axle-counter section. Its far end has no neighbour.")
    announce_km: Km = Field(description="The detector that announces a train, before the distant signal.")
    link: Text = Field(
        default="", max_length=60, description="A name for the serial link, which the neighbour must share."
    )
    one_dispatcher: Flag = Field(
        default=False, description="Both ends are under one dispatcher, so the direction changes by itself."
    )
    exit_turns_direction: Flag = Field(
        default=False,
        description="An exit set against the direction asks for it, and waits. If false, it is refused.",
    )


class Limit(Table):
    name: Name = Field(description="The shunting limit's name.")
    section: Name = Field(description="The plain section at whose outer end it stands.")


class Crossing(Table):
    name: Name = Field(description="The level crossing's name.")
    section: Name = Field(description="The plain section that the road crosses.")
    km: Km = Field(description="The road's centre.")


class Operator(Table):
    name: Name = Field(description="The name to log in with, which the journal shows.")
    password_hash: Text = Field(description="What `branik password` prints.")
    protected: Flag = Field(default=True, description="May give protected commands.")

    @model_validator(mode="after")
    def _is_a_hash(self) -> Self:
        if not re.fullmatch(passwords.FORM, self.password_hash):
            # It may be the password itself, so it is not repeated.
            raise Refusal("password_hash", "is not a hash. Paste the line that `branik password` prints.")
        return self
