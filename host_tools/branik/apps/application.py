"""What an application fills in, so that every command serves it."""

from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

from branik.base import registry
from branik.base.applications import Installation, RunOptions, scenario_application
from branik.base.errors import UserError
from branik.base.kinds import Kind, expecting
from branik.base.printout import Printout
from branik.base.resources import SCENARIOS_DIR
from branik.base.textfile import Table, locate, read_toml, validate
from branik.device.flashable import Flashable, SiteT

if TYPE_CHECKING:
    from branik.apps.shared.run import Progress, Run
    from branik.apps.shared.scenario import BaseScenario
    from branik.apps.shared.serving import Served
    from branik.base.result import Result
    from branik.bench.pair import SimulatedPair
    from branik.bench.stand import Stand
    from branik.device.bench_file import BenchFile
    from branik.diagnostics.canbus.definitions import Wording
    from branik.diagnostics.journal.meanings import Dialect
    from branik.web.live.server import PageServer

ScenarioT = TypeVar("ScenarioT", bound="BaseScenario")


class Application(Flashable[SiteT], Generic[SiteT, ScenarioT]):
    """Each job lies in the module of that name beside the subclass. It is imported when it is first needed,
    so that a command loads only its own. A job may be left out, or its method overridden.
    """

    site_word = ""  # what its users call a site, such as "vehicle"; by default, its name

    def site_model(self) -> type[SiteT]:
        raise NotImplementedError

    def table(self, site: SiteT) -> dict[str, Any]:
        """Its function is named for the site, as `crossing_table` and `vehicle_table` are."""
        return dict(self._job("build", "table", f"{self.site_word or self.name}_table")(site))

    def journal(self) -> "Dialect":
        """What its own records say in `branik log`. Without readers they are shown as numbers."""
        from branik.diagnostics.journal.meanings import Dialect

        try:
            return cast(Dialect, self._job("log", "journal", "DIALECT"))
        except UserError:
            return Dialect(self.name, names={"output": []})

    def can_wording(self) -> "Wording":
        from branik.diagnostics.canbus.definitions import Wording

        return Wording()

    def figures(self, site: SiteT) -> dict[str, Any]:
        """What `branik check --json` says of a valid site."""
        return dict(self._job("check", "check", "figures")(site))

    def review(self, site: SiteT) -> Printout:
        """The same, for a reader."""
        return cast(Printout, self._job("check", "check", "review")(site))

    def scenario_model(self) -> type[ScenarioT]:
        return cast(type[ScenarioT], self._job("run", "scenario", "Scenario"))

    def cautions(self, scenario: ScenarioT) -> list[str]:
        """What `branik check` notes of a valid scenario."""
        return []

    def play(
        self, scenario: ScenarioT, options: RunOptions, progress: "Progress"
    ) -> "Run[BaseScenario, Result]":
        """Plays and judges a scenario. It prints nothing, and `Run.save` writes the options' files."""
        return cast(
            "Run[BaseScenario, Result]", self._job("run", "run", "judged_run")(scenario, options, progress)
        )

    def file_models(self) -> dict[str, type[Table]]:
        """What `branik schema` describes, by the name that it takes."""
        models: dict[str, type[Any]] = {self.site_word or self.name: self.site_model()}
        with suppress(UserError):
            models[f"{self.site_word or self.name}-scenario"] = self.scenario_model()
        return models

    def exercise(
        self, stand: "Stand", site: SiteT, measure: Callable[["SimulatedPair", float], None]
    ) -> list[str]:
        """For `branik timing`: adds the site's pair before any other, commissions it and plans the heaviest
        traffic. `measure` then runs it for so many seconds. Gives what makes the figures worthless."""
        return list(self._job("timing", "exercise", "exercise")(stand, site, measure))

    def serve(
        self, site: SiteT | None, first: ScenarioT | None, uses_ptys: bool, interpreter: str | None
    ) -> AbstractContextManager["Served"]:
        """Runs a virtual pair in real time. It gets a site, a scenario to play first, or both."""
        serving = self._job("serve", "serve", "serving")
        return cast(AbstractContextManager["Served"], serving(site, first, uses_ptys, interpreter))

    def serve_page(
        self, server: "PageServer", site: SiteT, file: "BenchFile | None", interpreter: str | None
    ) -> AbstractContextManager[Callable[[], None]]:
        """Serves the page of the file's pair, or else of a virtual one. Gives what raises its failures."""
        serving = self._job("panel", "page.view", "serving")
        return cast(AbstractContextManager[Callable[[], None]], serving(server, site, file, interpreter))

    def _job(self, command: str, module: str, name: str) -> Any:  # noqa: ANN401
        path = f"{type(self).__module__.rpartition('.')[0]}.{module}"
        try:
            found = getattr(import_module(path), name, None)
        except ModuleNotFoundError as error:
            if not f"{path}.".startswith(
                f"{error.name}."
            ):  # the job is there, but something that it needs is not
                raise
            found = None
        if found is None:
            raise UserError(f"'branik {command}' has nothing for the application {self.name} on its own.")
        return found


def application_named(name: str) -> Application[Installation, "BaseScenario"]:
    found: Application[Installation, BaseScenario] = registry.load(name)
    return found


def application_of(site: Installation) -> Application[Installation, "BaseScenario"]:
    return application_named(site.application)


def load_any_scenario(
    name_or_path: str | Path,
) -> tuple[Application[Installation, "BaseScenario"], "BaseScenario"]:
    with expecting(Kind.SCENARIO, name_or_path):
        path = locate(name_or_path, SCENARIOS_DIR, "scenario")
        scenario = scenario_from(read_toml(path), path)
    return application_named(scenario.application), scenario


def scenario_from(data: dict[str, Any], path: Path) -> "BaseScenario":
    """`path` is for messages, and for the files that the scenario names."""
    return validate(application_named(scenario_application(data, path)).scenario_model(), data, path)
