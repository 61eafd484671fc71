"""What a journal needs beside its records to be read with no board: names, limits and times."""

from datetime import UTC, datetime

from pydantic import AwareDatetime, BaseModel, Field, ValidationError

from branik.console_client import ConsoleClient
from branik.errors import UserError
from branik.journal.saved import Journal
from branik.names import Names


class Sighting(BaseModel):
    """The host's clock beside a board's uptime. It dates a boot whose clock was never set."""

    boot: int
    uptime_s: float = Field(ge=0, le=6e9)
    utc: AwareDatetime


class SiteFacts(BaseModel):
    names: dict[str, list[str]] = {}
    warning_s: float | None = Field(default=None, allow_inf_nan=False)


class About(BaseModel):
    site: str = ""  # the last six digits of the checksum, as a start's record holds them
    sites: dict[str, SiteFacts] = {}
    sightings: list[Sighting] = []

    @property
    def site_name(self) -> str:
        return " ".join(self.sites.get(self.site, SiteFacts()).names.get("site", []))


def about_of(journal: Journal) -> About:
    try:
        return About.model_validate(journal.about)
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, ("about", *first["loc"])))
        raise UserError(f"{key!r}: {first['msg']}. Use an unedited copy.") from None


def describe(client: ConsoleClient, journal: Journal) -> None:
    """Adds what the running board knows to `journal.about`. It changes nothing on the board."""
    about = about_of(journal)
    about.site = str(client.fields("versions").get("site", ""))[-6:]
    try:
        if about.site not in about.sites:
            about.sites[about.site] = SiteFacts(
                names=Names.from_console(client.ask("names")).of_site,
                warning_s=client.fields("limits").get("warning_s"),
            )
        asked = datetime.now(UTC)
        clock = client.fields("clock")
        uptime_s = clock["uptime_days"] * 86_400 + clock["uptime_s"]
        about.sightings.append(Sighting(boot=clock["boot"], uptime_s=uptime_s, utc=asked))
    except (ValidationError, KeyError, TypeError):
        raise UserError("The board's answers are not those that this branik knows. Update branik.") from None
    journal.about = about.model_dump(mode="json")
