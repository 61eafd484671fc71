"""`branik evidence`: tests of the shipped firmware that are too long for `make test`, with one report.

A part is a module with two functions, and a line in PARTS:

    def jobs(settings: Settings) -> Iterable[Job[Tally]]
    def section(settings: Settings, results: list[Tally]) -> Section

Jobs run in other processes and in any order. Their results come back in the order in which they were given.
"""

# Each part's name for --only, and its module, in the report's order.
PARTS: dict[str, str] = {
    "faults": "branik.evidence.faults",
    "rail-side": "branik.evidence.rail_side",
    "campaign": "branik.evidence.campaign",
    "planted": "branik.evidence.planted",
    "lies": "branik.evidence.lies",
    "exploration": "branik.evidence.exploration",
    "axles": "branik.evidence.axles",
    "frames": "branik.evidence.frames",
    "fuzz": "branik.evidence.fuzz",
    "autostop": "branik.evidence.autostop",
    "station-routes": "branik.evidence.station.pairs",
    "station-random": "branik.evidence.station.walk",
    "station-faults": "branik.evidence.station.faults",
    "station-planted": "branik.evidence.station.planted",
    "coverage": "branik.evidence.coverage",
    "mutation": "branik.evidence.mutation",
}
