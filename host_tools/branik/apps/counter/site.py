"""An axle counter's site file: its points, its sections, and its line to another unit."""

from collections import Counter
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from branik.apps.shared.detection import Detection
from branik.base.systems import THREE_SYSTEMS
from branik.base.textfile import Number, Refusal, Table, Text, quoted, suggestion

MOST_POINTS, MOST_SECTIONS = 8, 6
FASTEST_KMH = 350
_LONGEST_NAME = 12


def _is_a_word(name: str) -> str:
    """It is typed at the console, follows a sign, and stands between the dots of a head's name."""
    if not (name.isascii() and name[:1].isalnum() and name.replace("_", "").replace("-", "").isalnum()):
        raise ValueError(
            f"{quoted(name)} cannot be a name. Use letters and digits, with - or _ after the first."
        )
    if len(name) > _LONGEST_NAME or name.lower() in ("all", "json"):
        raise ValueError(
            f'{quoted(name)} cannot be a name. Use up to {_LONGEST_NAME} signs, but not "all" or "json".'
        )
    return name


Name = Annotated[Text, AfterValidator(_is_a_word)]


class Section(Table):
    name: Name = Field(description='Such as "W1".')
    bounds: list[Text] = Field(
        max_length=100,
        description='Its points, such as ["+1", "-2"]. With +, a wheel from head H to head L enters.',
    )
    line: bool = Field(
        default=False,
        description="It takes a reset only after `confirm_complete`. So does any section with a far point.",
    )

    @property
    def inwards(self) -> dict[str, int]:
        """For each of its points, the direction that leads in: 1 is from H to L."""
        return {bound[1:]: 1 if bound[0] == "+" else -1 for bound in self.bounds}


class Link(Table):
    name: Text = Field(min_length=1, max_length=100, description="The same in both units' files.")
    sends: Name = Field(description="The point of this unit that the other one may use.")
    receives: Name = Field(description="The point that the other unit sends, by its name there.")


class CounterSite(Table):
    application: Literal["counter"] = Field(description="What the systems run.")
    name: Text = Field(min_length=1, max_length=100, description="The unit's name.")
    line_speed_kmh: Number = Field(gt=0, le=FASTEST_KMH, description="The highest speed at any point.")
    systems: Literal[2, 3] = Field(default=3, description="3 votes two out of three; 2 is the plain pair.")
    points: list[Name] = Field(
        min_length=1, max_length=100, description="The names of up to 8 counting points."
    )
    section: list[Section] = Field(min_length=1, max_length=100, description="Up to 6 sections.")
    most_turns: int | None = Field(
        default=None,
        ge=0,
        le=1000,
        description="A wheel that turns on a point more often disturbs its sections. A head that is held "
        "damped makes passing wheels look like turns.",
    )
    link: Link | None = Field(default=None, description="The serial line to another unit.")
    detection: Detection = Field(default=Detection(), description="The wheel sensors' current loops.")

    def system_names(self) -> tuple[str, ...]:
        return THREE_SYSTEMS[: self.systems]

    def section_names(self) -> list[str]:
        return [section.name for section in self.section]

    def all_points(self) -> list[str]:
        """Its own, and then the far one."""
        return [*self.points, *([self.link.receives] if self.link else ())]

    def heads(self) -> list[str]:
        return [f"{point}.{head}" for point in self.points for head in "HL"]

    def far_heads(self) -> list[str]:
        return [f"{self.link.receives}.{head}" for head in "HL"] if self.link else []

    def spans(self, section: Section) -> bool:
        """Whether one of its points is the other unit's."""
        return self.link is not None and self.link.receives in section.inwards

    def is_of_line(self, section: Section) -> bool:
        """Whether it is reset only once the train is confirmed complete."""
        return section.line or self.spans(section)

    def far_unit(self) -> "CounterSite":
        """The least that can stand at the other end of the line: one point, and the same section."""
        assert self.link
        link = Link(name=self.link.name, sends=self.link.receives, receives=self.link.sends)
        section = Section(name="far", bounds=[f"+{link.receives}", f"-{link.sends}"])
        return self.model_copy(update={"points": [link.sends], "section": [section], "link": link})

    @model_validator(mode="after")
    def _fits_one_unit(self) -> Self:
        for key, what, names, most in (
            ("points", "point", self.points, MOST_POINTS),
            ("section", "section", self.section_names(), MOST_SECTIONS),
        ):
            if len(names) > most:
                remedy = f"A unit takes {most}: move the rest to another unit."
                raise Refusal(key, f"{what} {quoted(names[most])} is one too many. {remedy}")
            counts = Counter(name.lower() for name in names)
            for name in (name for name in names if counts[name.lower()] > 1):
                raise Refusal(key, f"there are two {what}s called {quoted(name)}. Rename one.")
        if link := self.link:
            if link.sends not in self.points:
                remedy = suggestion(link.sends, self.points)
                raise Refusal("link.sends", f"{quoted(link.sends)} is not one of the points. {remedy}")
            if link.receives.lower() in map(str.lower, self.points):
                raise Refusal(
                    "link.receives", f"{quoted(link.receives)} is a point of this unit. Rename one."
                )
        return self

    @model_validator(mode="after")
    def _bounds_make_sense(self) -> Self:
        sides: dict[str, str] = {}  # the section on each side of each point
        for row, section in enumerate(self.section, 1):
            key, name = f"section[{row}].bounds", section.name
            if not 1 <= len(section.bounds) <= MOST_POINTS:
                raise Refusal(key, f"{name} has {len(section.bounds)} points. Give it 1 to {MOST_POINTS}.")
            for bound in section.bounds:
                point = bound[1:]
                if bound[:1] not in ("+", "-"):
                    remedy = 'Write "+1" if a wheel from head H to head L of point 1 enters, or else "-1".'
                    raise Refusal(key, f"{quoted(bound)} of {name} has no sign. {remedy}")
                if point not in self.all_points():
                    remedy = suggestion(point, self.all_points())
                    raise Refusal(key, f"{quoted(point)} of {name} is not one of the points. {remedy}")
                if [one[1:] for one in section.bounds].count(point) > 1:
                    raise Refusal(key, f"point {point} bounds {name} twice. Keep one of the two.")
                if sides.setdefault(bound, name) != name:
                    remedy = "Neighbours share a point with opposite signs."
                    raise Refusal(
                        key, f"{name} and {sides[bound]} lie on one side of point {point}. {remedy}"
                    )
            if not section.inwards.keys() & self.points:
                raise Refusal(key, f"{name} has no point of this unit. Add one, or move it to the other.")
        used = {bound[1:] for bound in sides} | ({self.link.sends} if self.link else set())
        for point in (point for point in self.points if point not in used):
            raise Refusal("points", f"point {point} bounds no section. Add it to one, or remove it.")
        if len(spanning := [one.name for one in self.section if self.spans(one)]) > 1:
            raise Refusal(
                "link.receives", f"it bounds {' and '.join(spanning)}. A far point may bound one section."
            )
        return self
