"""Random commands and faults against the deciding code, under the judge."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

from branik.apps.interlocking.judge.lights import MEANINGS, lets_pass
from branik.apps.interlocking.scenario import Scenario
from branik.evidence.interlocking.days import Day
from branik.evidence.interlocking.trials import BARE, on_bare, shortest
from branik.evidence.part import Finding, Job, Section, Settings, Table

EVENTS, SLICE_EVENTS = 10_000, 1000
_A_DAY = 250
_DAYS_A_JOB = 10
# In turn: the station, whether a second one lies beside it, and how many systems each has.
_ROTA = (
    ("djakovo", False, 1),
    ("lipa", False, 2),
    ("djakovo", False, 2),
    ("lipa", True, 1),
    ("djakovo", False, 1),
    ("lipa", False, 1),
    ("brijeg", False, 1),
    ("djakovo", False, 1),
)


@dataclass
class Tally:
    counts: Counter[tuple[str, object]] = field(default_factory=Counter)
    findings: list[Finding] = field(default_factory=list)


def day(settings: Settings, number: int) -> tuple[Scenario, int]:
    name, has_neighbour, systems = _ROTA[number % len(_ROTA)]
    return Day(settings.random("day", number), name, has_neighbour).scenario(f"day {number}", _A_DAY), systems


def jobs(settings: Settings) -> Iterator[Job[Tally]]:
    days = range(-(-settings.count(EVENTS, SLICE_EVENTS) // _A_DAY))
    for at in days[::_DAYS_A_JOB]:
        own = days[at : at + _DAYS_A_JOB]
        yield Job(f"days from {at}", partial(_play, settings, own), len(own) / 4)


def _play(settings: Settings, days: range) -> Tally:
    tally = Tally()
    counts = tally.counts
    for number in days:
        scenario, systems = day(settings, number)
        result = on_bare(scenario, systems)
        counts["station", scenario.site.name] += len(result.commands) + len(scenario.fault)
        counts["seconds", ""] += round(scenario.duration_s)
        counts.update(("refused" if answer.refused else "done", answer.do) for answer in result.commands)
        counts.update(("fault", fault.kind) for fault in scenario.fault)
        counts.update(("train", move.what) for move in result.trains)
        counts.update(
            ("aspect", event.value) for event in result.events if event.t and "signal." in event.signal
        )
        if result.violations:
            counts["failed days", ""] += 1
            if not tally.findings:  # shortening one takes a while
                tally.findings.append(shortest(scenario, systems))
    return tally


def section(settings: Settings, results: list[Tally]) -> Section:
    counts = sum((tally.counts for tally in results), Counter[tuple[str, object]]())

    def of(sort: str) -> dict[str, int]:
        return {str(name): count for (own, name), count in sorted(counts.items(), key=repr) if own == sort}

    done, refused, trains = of("done"), of("refused"), of("train")
    return Section(
        "Station: random commands and faults",
        f"Each day has {_A_DAY} commands and faults, on a bundled layout with short times and fast trains. "
        "Trains come with the routes that they need; one in four stops on the way, and one in twelve obeys "
        "no signal. Any command may come at any time, and up to two faults are present at once. A quarter of "
        "the days have both systems, and the rest one that agrees with itself. One in eight has two stations "
        "on a line. A finding is cut down to the rows that it needs.",
        BARE,
        {
            "Commands and faults": sum(of("station").values()),
            **{f"At {name}": count for name, count in of("station").items()},
            "Commands carried out": sum(done.values()),
            "Faults": sum(of("fault").values()),
            "Signals cleared or changed": sum(
                counts["aspect", aspect] for aspect in MEANINGS if lets_pass(aspect)
            ),
            "Signals passed by trains": trains.get("passes", 0),
            "Simulated hours": round(counts["seconds", ""] / 3600, 1),
            "Days with a violation": counts["failed days", ""],
        },
        [
            Table(
                "Commands",
                ("Command", ">Carried out", ">Refused"),
                [(name, done.get(name, 0), refused.get(name, 0)) for name in sorted({*done, *refused})],
                folded=True,
            ),
            Table("Faults", ("Kind", ">Injected"), list(of("fault").items()), folded=True),
            Table(
                "Aspects",
                (">Aspect", "Meaning", ">Shown"),
                [(int(aspect), words, counts["aspect", aspect]) for aspect, words in MEANINGS.items()],
                folded=True,
            ),
            Table("Trains", ("A train", ">Times"), list(trains.items()), folded=True),
        ],
        [finding for tally in results for finding in tally.findings],
    )
