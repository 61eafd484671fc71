"""A virtual pair that keeps running in real time, as `branik serve` and the live pages use it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


class Orders(NamedTuple):
    usage: str
    obey: Callable[[str], str | None]  # gives the answer, or None to stop; raises UserError
    glance: Callable[[], tuple[float, str]]  # the time, and the pair's state in a line


@dataclass(frozen=True)
class Served:
    about: str
    ports: Mapping[str, str]
    check: Callable[[], None]  # raises whatever has stopped the bench
    can_ports: Mapping[str, str] = field(default_factory=dict)
    orders: Orders | None = None
    is_over: Callable[[], bool] = lambda: False
    site_key: str | None = None  # for the bench file, in place of the site's own name or path
