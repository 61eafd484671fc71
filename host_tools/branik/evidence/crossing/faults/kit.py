"""The single faults again, on the kit."""

from collections.abc import Iterator

from branik.evidence.crossing import faults
from branik.evidence.crossing.faults.catalogue import kit_faults
from branik.evidence.crossing.faults.trial import Trial
from branik.evidence.part import Job, Section, Settings

CASES, SLICE_CASES = 60, 5


def jobs(settings: Settings) -> Iterator[Job[Trial]]:
    return faults.jobs_for(kit_faults(), settings, settings.count(CASES, SLICE_CASES))


def section(settings: Settings, results: list[Trial]) -> Section:
    source = "boards/kit.toml and one scaled-down site on the kit, with no FRAM"
    return faults.section_for(kit_faults(), results, "Single faults of the kit", source)
