"""What each failure is on one site, a fault or a disturbance, and how soon it is found."""

from collections.abc import Iterator
from dataclasses import dataclass

from branik.apps.crossing import faults
from branik.apps.crossing.site import Site
from branik.apps.shared.faults import PARTNER_DEADLINE_S
from branik.base.units import Severity


@dataclass(frozen=True)
class Failure:
    failure: str
    severity: Severity
    within_s: float | None = None  # None where no deadline is set


def _lamp_failures(site: Site) -> Iterator[Failure]:
    signals = site.road_signals
    lit_s, dark_s = faults.LIT_LAMP_DEADLINE_S, signals.lamp_test_s + faults.DARK_LAMP_EXTRA_S
    yield Failure("lit lamp", signals.on_lamp_failure, lit_s)
    yield Failure("dark lamp", signals.on_lamp_failure, dark_s)
    if signals.on_lamp_failure != "fault":
        yield Failure("a signal's last red lamp, lit", "fault", lit_s)
        yield Failure("a signal's last red lamp, dark", "fault", dark_s)
    yield Failure("current in a dark lamp", "fault", dark_s)
    if signals.twin_filaments:
        yield Failure("lit filament", signals.on_filament_failure, lit_s)
        yield Failure("dark or spare filament", signals.on_filament_failure, dark_s)
    yield Failure("dim lamp", "disturbance")


def _all_failures(site: Site) -> Iterator[Failure]:
    yield Failure("partner or both buses lost", "fault", PARTNER_DEADLINE_S)
    yield Failure("head open or shorted; systems disagree", "fault", faults.HEAD_DEADLINE_S)
    if barriers := site.barriers:
        yield Failure("boom broken; barrier past its time", "fault", faults.BARRIER_DEADLINE_S)
    yield Failure("sampler", "fault", faults.SAMPLER_DEADLINE_S)
    yield from _lamp_failures(site)
    if barriers:
        loads = {"boom lamps": barriers.boom_lamps, "heaters": barriers.heaters}
        yield from (Failure(name, load.on_failure) for name, load in loads.items() if load)
    yield Failure("one bus lost; a disturbed count", "disturbance")
    if site.power:
        yield Failure("mains, charger, battery or door", "disturbance")


def failures(site: Site) -> list[Failure]:
    return sorted(_all_failures(site), key=lambda failure: failure.severity != "fault")


def fault_deadlines_s(site: Site) -> dict[str, float]:
    """Within what time each sort of fault drops both fault relays."""
    return {f.failure: f.within_s for f in failures(site) if f.severity == "fault" and f.within_s}
