"""A timetable file: one day of steady trains over a site."""

import datetime
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from branik.apps.crossing.planning.closures import Run
from branik.apps.crossing.planning.delay import LEAST_DELAYED_KMH
from branik.apps.crossing.planning.entries import approaches
from branik.apps.crossing.planning.spreadsheet import SUFFIXES, read_sheet
from branik.apps.crossing.site import Site
from branik.apps.shared.trains import standard_trains
from branik.base.errors import UserError
from branik.base.kinds import Kind, expecting
from branik.base.resources import TIMETABLES_DIR
from branik.base.terminal import plain
from branik.base.textfile import Number, Refusal, Table, Text, locate, quoted, read_toml, suggestion, validate
from branik.base.units import refuse_idle_key

MAX_TRAINS = 5000
DAY_S = 24 * 3600
_ROW = re.compile(r"train\[(\d+)\](\.?)")


def train_lengths_m() -> dict[str, float]:
    """The standard trains, from the first axle to the last."""
    return {name: axles_m[-1] for name, axles_m in standard_trains().items()}


def _time_of_day(value: object) -> str:
    text = value.strftime("%H:%M:%S") if isinstance(value, datetime.time) else value
    if not isinstance(text, str) or not re.fullmatch(r"([0-3]?[0-9]|4[0-7])(:[0-5][0-9]){1,2}", text.strip()):
        raise ValueError(f'{quoted(value)} is no time of day. Write it like "06:30", "18:30:15" or "25:10".')
    return text.strip()


TimeOfDay = Annotated[str, BeforeValidator(_time_of_day)]


def _seconds(time: str) -> int:
    return sum(int(part) * unit_s for part, unit_s in zip(time.split(":"), (3600, 60, 1), strict=False))


def clock(time_s: float) -> str:
    return f"{int(time_s) // 3600:02}:{int(time_s) // 60 % 60:02}:{int(time_s) % 60:02}"


class Service(Table):
    at: TimeOfDay = Field(
        description='When the first axle reaches the road section, like "06:30". "25:10" is 01:10 at night.'
    )
    every_min: Number | None = Field(
        default=None, ge=1, le=1440, description="The train runs again this often."
    )
    until: TimeOfDay | None = Field(
        default=None, description="The latest that it runs again. Without the key: until midnight."
    )
    kind: Text | None = Field(
        default=None,
        description='A standard train: "passenger", "suburban", "heavy-freight" or "two-axle-freight".',
    )
    length_m: Number | None = Field(
        default=None, ge=0, le=5000, description="In place of `kind`: from the first axle to the last."
    )
    speed_kmh: Number = Field(
        ge=LEAST_DELAYED_KMH, le=500, description="Its steady speed. On a slower line it keeps to line speed."
    )
    side: Literal["left", "right"] = Field(default="left", description="The side that it comes from.")
    track: Text | None = Field(
        default=None,
        description="Without the key: the site's first track from the left, and its last from the right.",
    )

    def times_s(self) -> list[float]:
        """The day repeats, so a time past 24:00 falls in its small hours."""
        first_s = _seconds(self.at)
        last_s = _seconds(self.until) if self.until else (first_s // DAY_S + 1) * DAY_S - 1
        step_s = self.every_min * 60 if self.every_min else DAY_S
        count = int(min(last_s - first_s, DAY_S - 1) / step_s + 1e-9) + 1
        return [(first_s + number * step_s) % DAY_S for number in range(count)]

    def axles_span_m(self) -> float:
        return train_lengths_m()[self.kind] if self.kind else self.length_m or 0.0

    @model_validator(mode="after")
    def _is_one_train_in_one_day(self) -> Self:
        if (self.kind is None) == (self.length_m is None):
            raise Refusal("kind", "the train needs one length. Give either kind or length_m.")
        if self.kind is not None and self.kind not in (known := train_lengths_m()):
            raise Refusal("kind", f"{quoted(self.kind)} is no standard train. {suggestion(self.kind, known)}")
        refuse_idle_key(self, "until", self.every_min is not None, "every_min")
        if self.until and _seconds(self.until) < _seconds(self.at):
            raise Refusal("until", f"{self.until} is before {self.at}. Past midnight, count on from 24:00.")
        return self


class Timetable(Table):
    name: Text = Field(default="Timetable", min_length=1, max_length=100, description="The day's title.")
    train: list[Service] = Field(
        min_length=1,
        max_length=MAX_TRAINS,
        description="One [[train]] table for each train or regular service: up to 5,000 trains in all.",
    )

    @model_validator(mode="after")
    def _fits_a_day(self) -> Self:
        count = 0
        for service in self.train:
            if (count := count + len(service.times_s())) > MAX_TRAINS:
                raise Refusal(
                    "train", f"there are more than the limit of {MAX_TRAINS:,} trains. Remove some."
                )
        return self


def _rows_and_runs(timetable: Timetable, site: Site) -> Iterator[tuple[int, Run]]:
    names = [track.name for track in site.track]
    ways = {(entry.track.name, entry.side): entry for entry in approaches(site)}
    for row, service in enumerate(timetable.train, 1):
        track = names[0 if service.side == "left" else -1] if service.track is None else service.track
        if track not in names:
            reason = f"{quoted(track)} is not a track of this site. {suggestion(track, names)}"
            raise Refusal(f"train[{row}].track", reason)
        speed_kmh = min(service.speed_kmh, site.line_speed_kmh)
        for at_s in service.times_s():
            yield row, Run(ways[track, service.side], speed_kmh, service.axles_span_m(), at_s)


def _collide(ahead: Run, behind: Run) -> bool:
    if ahead.entry.side != behind.entry.side:
        return behind.strikes_in_s < ahead.clears_site_s
    return behind.strikes_in_s < ahead.clears_strike_in_s or behind.reaches_end_s < ahead.clears_site_s


def runs(timetable: Timetable, site: Site) -> list[Run]:
    """Every train, in the order of striking in. Raises Refusal if the site cannot take them."""
    ordered = sorted(_rows_and_runs(timetable, site), key=lambda pair: pair[1].strikes_in_s)
    latest: dict[str, tuple[int, Run]] = {}
    for row, run in ordered:
        track = run.entry.track.name
        if track in latest and _collide(latest[track][1], run):
            other_row, other = latest[track]
            raise Refusal(
                f"train[{row}].at",
                f"the {clock(run.at_s)} would run into the {clock(other.at_s)} of train[{other_row}] on "
                f"track {quoted(track)}. Move one of them, or give it another track.",
            )
        latest[track] = row, run
    return [run for _, run in ordered]


def read_timetable(name_or_path: str | Path, notes: list[str]) -> Timetable:
    """Reads a file, or a bundled timetable by its name. `notes` gets what is left out. Raises UserError."""
    with _reading(name_or_path, notes) as timetable:
        return timetable


def load_timetable(
    name_or_path: str | Path, site: Site, notes: list[str] | None = None
) -> tuple[Timetable, list[Run]]:
    """The same, with its trains on a site."""
    with _reading(name_or_path, [] if notes is None else notes) as timetable:
        return timetable, runs(timetable, site)


@contextmanager
def _reading(name_or_path: str | Path, notes: list[str]) -> Iterator[Timetable]:
    """A refusal names the file and, for a spreadsheet, the line in place of the row of trains."""
    path, lines = Path(name_or_path), {}
    with expecting(Kind.TIMETABLE, name_or_path):
        if path.suffix.lower() in SUFFIXES:
            sheet = read_sheet(path)
            data, lines = {"name": path.stem[:100], "train": sheet.trains}, dict(enumerate(sheet.lines, 1))
            notes += sheet.notes
        else:
            data = read_toml(path := locate(name_or_path, TIMETABLES_DIR, "timetable"))
        try:
            yield validate(Timetable, data, path)
        except (Refusal, UserError) as error:
            message = f"{plain(path)}: {error}" if isinstance(error, Refusal) else str(error)
            if lines:
                message = _ROW.sub(lambda row: f"line {lines.get(int(row[1]))}{', ' * bool(row[2])}", message)
            raise UserError(message) from None
