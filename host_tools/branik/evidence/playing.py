"""Plays a scenario on the virtual bench just as `branik run` does, and keeps what the judge saw."""

from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager

from branik.bench.session import Session, conditions_of
from branik.bench.simulated import SimulatedBench
from branik.bench.virtual import VirtualPicos
from branik.image.contents import ROLES, Compiler, as_source
from branik.result import Result
from branik.scenario import Scenario


@contextmanager
def virtual_pair(scenario: Scenario, read: Compiler = as_source) -> Iterator[Session]:
    site = scenario.site
    bench = SimulatedBench(
        site,
        lambda folder: VirtualPicos(dict.fromkeys(ROLES, site), folder, read=read),
        conditions_of(scenario),
    )
    with closing(bench), closing(Session(bench, site)) as session:
        yield session


def broken_rules(result: Result) -> list[str]:
    """The first violation of each rule."""
    first = {violation.rule: violation for violation in reversed(result.violations)}
    return [f"{rule} at {v.t:.2f} s: {v.message}" for rule, v in reversed(first.items())]


def bench_of(runtimes: Iterable[str]) -> str:
    return ", ".join(["virtual bench", *sorted(set(runtimes) - {""})])
