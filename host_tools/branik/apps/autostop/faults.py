"""The faults that an on-board scenario can inject, and what each must lead to."""

from branik.apps.autostop.board import SOURCES, board
from branik.apps.autostop.site import FREQUENCIES_HZ
from branik.base.systems import SYSTEMS
from branik.bench.faults import PAIR_FAULTS, PLATFORM_FAULTS, SAMPLER_FAULTS, FaultKind, platform_targets

BUTTONS = ("acknowledge", "release", "override")
_TARGETS = {
    "frequency": tuple(map(str, FREQUENCIES_HZ)),
    "pulse channel": ("1", "2"),
    "unit": ("unit",),
    "button": BUTTONS,
    "analogue channel": tuple(f"{system}.{source}" for source in SOURCES for system in SYSTEMS),
}

OWN_FAULTS = {
    "magnet_open": FaultKind("frequency", "That circuit of both cabs' magnets carries no current."),
    "magnet_detuned": FaultKind("frequency", "That circuit's current is a sixth too low."),
    "pulse_open": FaultKind("pulse channel", "That channel of the speed sensor carries no current."),
    "pulse_stuck": FaultKind("pulse channel", "That channel gives no more pulses."),
    "supply_high": FaultKind("unit", "The supply is 1 V above its limit."),
    "supply_low": FaultKind("unit", "The supply is 1 V below its limit."),
    "pipe_sensor_open": FaultKind("unit", "The pressure sensor gives nothing."),
    "pipe_sensor_stuck": FaultKind("unit", "The pressure sensor shows a charged pipe, whatever it holds."),
    "pipe_sensor_blocked": FaultKind("unit", "The pressure sensor shows an empty pipe, whatever it holds."),
    "valve_stuck": FaultKind("unit", "The brake valve stays shut without current."),
    "button_stuck": FaultKind("button", "The button stays down, with both of its contacts."),
    "gps_lost": FaultKind("unit", "The GPS receiver is silent."),
    "channel_open": FaultKind(
        "analogue channel", "One system reads nothing on a channel of its multiplexer."
    ),
    "channel_short": FaultKind("analogue channel", "One system reads full scale there."),
    "channel_stuck": FaultKind(
        "analogue channel", "One system reads there what it would at rest, with a charged pipe."
    ),
}
BRAKES_WITHIN_S = {
    "magnet_open": 0.7,
    "magnet_detuned": 1.3,
    "supply_high": 0.4,
    "supply_low": 0.4,
    "pipe_sensor_open": 0.4,
}
BOARD_FAULTS = PLATFORM_FAULTS | {name: PAIR_FAULTS[name] for name in sorted(SAMPLER_FAULTS)}
KINDS = (*OWN_FAULTS, *BOARD_FAULTS)


def targets(kind: str) -> list[str]:
    if kind in OWN_FAULTS:
        return list(_TARGETS[OWN_FAULTS[kind].target])
    return platform_targets(board(), BOARD_FAULTS[kind].target)
