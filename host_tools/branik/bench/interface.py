"""What every bench offers, whether its Picos are virtual, emulated or real."""

from collections.abc import Mapping
from typing import Protocol

import can


class Saboteur(Protocol):
    """Injects the faults, and works the rail side, for which a real rig has no wire."""

    def sabotage(self, clock_s: float, kind: str, target: str, is_on: bool) -> None: ...

    def sensed(self) -> list[tuple[float, str, bool]]:
        """Each change of a wire of the rail side since the last call, by `clock_s`."""


class Bench(Protocol):
    name: str
    runtime: str
    buses: dict[str, can.BusABC]  # "can1" and "can2", as far as the bench has adapters
    saboteur: Saboteur | None
    waits_for_host: bool  # its time passes only while the rig is being asked something
    patience_s: float  # how long the rig may take to answer, by the wall clock

    @property
    def ports(self) -> Mapping[str, str]:
        """For "A", "B" and "rig": the name that pyserial opens. A real board's may change as it restarts."""

    def clock_s(self) -> float:
        """Now, by the clock that stamps the CAN frames."""

    def frames(self) -> list[can.Message]:
        """All that the adapters have heard since the last call, with the bus's name as channel."""

    def check(self) -> None:
        """Raises UserError if the bench itself has broken down."""

    def close(self) -> None: ...
