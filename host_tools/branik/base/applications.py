"""Reads the site files of all applications, and tells which application a scenario is for."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from branik.base import registry
from branik.base.errors import UserError
from branik.base.kinds import Kind, expecting
from branik.base.output import check_writable
from branik.base.registry import DEFAULT_APPLICATION, application_names
from branik.base.resources import SCENARIOS_DIR, SITES_DIR
from branik.base.terminal import plain
from branik.base.textfile import (
    Table,
    bundled_names,
    is_path,
    locate,
    quoted,
    read_toml,
    suggestion,
    validate,
)


class Installation(Protocol):
    """What one pair is flashed for: a crossing, a station, a vehicle. Its file is a site file."""

    @property
    def name(self) -> str: ...

    @property
    def application(self) -> str: ...


@dataclass(frozen=True)
class RunOptions:
    """Those of `branik run`."""

    bench: str = "virtual"
    as_json: bool = False
    interpreter: str | None = None
    runtime: Path | None = None
    can_log: Path | None = None
    report: Path | None = None
    vcd: Path | None = None
    journal: Path | None = None

    def check_files(self) -> None:
        """Refuses before the run what could not be written after it."""
        for path, option, *suffixes in (
            (self.report, "--report", ".html", ".htm"),
            (self.vcd, "--vcd", ".vcd"),
            (self.journal, "--journal", ".json"),
        ):
            if path:
                check_writable(path, option, *suffixes)


def site_model(application: str) -> type[Table]:
    model: type[Table] = registry.load(application).site_model()
    return model


def declared_in(data: dict[str, Any], path: Path) -> str:
    name = data.get("application", DEFAULT_APPLICATION)
    if not isinstance(name, str) or name not in application_names():
        remedy = suggestion(name, application_names())
        raise UserError(f"{plain(path)}: application: {quoted(name)} is not known. {remedy}")
    return name


def load_installation(name_or_path: str | Path, application: str | None = None) -> Any:  # noqa: ANN401
    """Reads the site file of any application, or of the one named. Raises UserError."""
    with expecting(Kind.SITE, name_or_path):
        path = locate(name_or_path, SITES_DIR, "site")
        data = read_toml(path)
        found = declared_in(data, path)
        if application not in (None, found):
            raise UserError(
                f"{plain(name_or_path)}: application: is {quoted(found)}, but {quoted(application)} is "
                f"needed here. Give another site, such as {', '.join(bundled_sites(application)[:2])}."
            )
        return validate(site_model(found), data, path)


def scenario_application(data: dict[str, Any], path: Path) -> str:
    """The one that it names, or else that of its site."""
    site = data.get("site")
    if "application" not in data and isinstance(site, Table):
        return str(getattr(site, "application", DEFAULT_APPLICATION))
    if "application" not in data and isinstance(site, dict):
        return declared_in(site, path)
    if "application" in data or not isinstance(site, str):
        return declared_in(data, path)
    site_path = path.parent / site.replace("\\", "/") if is_path(site) else SITES_DIR / f"{site}.toml"
    try:
        return declared_in(read_toml(site_path), site_path)
    except UserError:
        return DEFAULT_APPLICATION  # whose model says what is wrong with the key


def bundled_sites(application: str | None = DEFAULT_APPLICATION) -> list[str]:
    paths = {name: SITES_DIR / f"{name}.toml" for name in bundled_names(SITES_DIR)}
    return [name for name, path in paths.items() if declared_in(read_toml(path), path) == application]


def bundled_scenarios(application: str = DEFAULT_APPLICATION) -> list[str]:
    paths = {name: SCENARIOS_DIR / f"{name}.toml" for name in bundled_names(SCENARIOS_DIR)}
    return [n for n, path in paths.items() if scenario_application(read_toml(path), path) == application]
