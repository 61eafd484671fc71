"""A virtual crossing in real time, worked by typed orders."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from branik.apps.crossing.bench import orders
from branik.apps.crossing.bench.live import LivePair
from branik.apps.crossing.scenario import Scenario
from branik.apps.crossing.site import Site
from branik.apps.shared.serving import Orders, Served
from branik.base.errors import UserError
from branik.base.textfile import quoted
from branik.bench.conditions import Conditions


@contextmanager
def serving(
    site: Site | None, first: Scenario | None, uses_ptys: bool, interpreter: str | None
) -> Iterator[Served]:
    if first and site and first.site != site:
        raise UserError(f"--scenario: it is for the site {quoted(first.site.name)}. Leave SITE out.")
    site = first.site if first else site
    assert site
    conditions = Conditions(seed=first.seed, noise_ma=first.sensors.noise_ma) if first else None
    with LivePair(site, conditions, interpreter, uses_ptys) as pair:
        if first:
            pair.play(first)
        yield Served(
            f"{site.name}: a virtual pair on {pair.bench.runtime}, commissioned and running.",
            pair.ports,
            pair.check,
            pair.can_ports,
            Orders(orders.usage(), partial(orders.obey, pair), lambda: (pair.now_s, pair.glance())),
        )
