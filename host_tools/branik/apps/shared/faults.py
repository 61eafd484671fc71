"""The platform's times under a fault, and the faults of a wheel sensor's head."""

from branik.bench.faults import FaultKind

WATCHDOG_S = 0.5
HARMLESS_PAUSE_S = 0.03
PARTNER_DEADLINE_S = 0.2  # both fault relays are down this soon after a system has failed

HEAD_FAULTS = {
    "head_open": FaultKind("head", "The loop carries no current."),
    "head_short": FaultKind("head", "The loop is shorted."),
    "head_stuck": FaultKind("head", "The head stays at idle current under a wheel."),
    "head_spike": FaultKind("head", "The head reads damped with no wheel.", needs_end=True),
}
