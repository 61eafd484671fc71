"""The faults that a counter's scenario can inject, and their targets."""

from branik.apps.counter.site import CounterSite
from branik.apps.counter.table import board
from branik.apps.shared.faults import HEAD_FAULTS
from branik.bench.faults import (
    LINE_FAULTS,
    PAIR_FAULTS,
    PLATFORM_FAULTS,
    SAMPLER_FAULTS,
    FaultKind,
    platform_targets,
)

SIGHT_FAULTS = {
    "channel_open": FaultKind("head's channel", "One system reads nothing, such as `A.head.1.H`."),
    "channel_short": FaultKind("head's channel", "One system reads full scale."),
    "channel_stuck": FaultKind("head's channel", "One system reads an idle head."),
    "blind": FaultKind("system", "The system sees no wheel, and so says that every section is clear."),
    "phantom_axle": FaultKind("system's point", "One system counts a wheel from H to L, such as at `B.1`."),
}
FAULT_KINDS = {
    **HEAD_FAULTS,
    **SIGHT_FAULTS,
    "contacts_welded": FaultKind("system", "All of the system's voting contacts stay closed."),
    **{name: PAIR_FAULTS[name] for name in sorted(SAMPLER_FAULTS | {"output_stuck"})},
    **PLATFORM_FAULTS,
    **{name: kind for name, kind in LINE_FAULTS.items() if name != "line_crossed"},
    "far_power_off": FaultKind("far system", "That system of the unit at the line's other end has no power."),
    "far_blind": FaultKind("far system", "That system of the far unit sees no wheel."),
}


def targets(site: CounterSite, target: str) -> list[str]:
    systems = site.system_names()
    match target:
        case "head":
            return site.heads() + site.far_heads()
        case "head's channel":
            return [f"{system}.head.{head}" for system in systems for head in site.heads()]
        case "system's point":
            return [f"{system}.{point}" for system in systems for point in site.points]
        case "far system" | "serial line" if not site.link:
            return []
        case "far system":
            return list(systems)
    return platform_targets(board(), target, systems)
