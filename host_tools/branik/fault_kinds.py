"""The faults that a scenario can inject: each one's target, meaning and deadline."""

from dataclasses import dataclass
from typing import Literal

from branik.site import Site

Target = Literal["head", "bus", "system", "lamp", "barrier"]

SYSTEMS = ("A", "B")
BUSES = ("can1", "can2")
WATCHDOG_S = 0.5
HARMLESS_PAUSE_S = 0.03

# The specification's table: both fault relays are down within these times.
PARTNER_DEADLINE_S = 0.2
HEAD_DEADLINE_S = 0.3
BARRIER_DEADLINE_S = 0.5
SAMPLER_DEADLINE_S = 1.0
LIT_LAMP_DEADLINE_S = 1.5
DARK_LAMP_EXTRA_S = 1.0  # beyond the test period


@dataclass(frozen=True)
class FaultKind:
    target: Target
    meaning: str
    needs_end: bool = False


FAULT_KINDS = {
    "head_open": FaultKind("head", "The loop carries no current."),
    "head_short": FaultKind("head", "The loop is shorted."),
    "head_stuck": FaultKind("head", "The head stays at idle current under a wheel."),
    "head_spike": FaultKind("head", "The head reads damped with no wheel.", needs_end=True),
    "can_cut": FaultKind("bus", "The bus carries nothing."),
    "can_repeat": FaultKind("bus", "Fresh frames are replaced by an old one."),
    "can_delete": FaultKind("bus", "Frames are deleted."),
    "can_corrupt": FaultKind("bus", "Frames are changed in a way that CAN's own check does not see."),
    "can_delay": FaultKind("bus", "Frames arrive late."),
    "can_masquerade": FaultKind("bus", "Another sender's frames stand in for the partner's."),
    "can_insert": FaultKind("bus", "Extra frames appear. The bus stays usable."),
    "can_resequence": FaultKind("bus", "Frames change places. The bus stays usable."),
    "can_loss": FaultKind("bus", "A tenth of the frames are lost. The bus stays usable."),
    "power_off": FaultKind("system", "The system has no power."),
    "hang": FaultKind(
        "system", "The program stops, until `until_s` or its watchdog restarts it after 0.5 s."
    ),
    "pause": FaultKind("system", "The program stalls, as in a garbage collection.", needs_end=True),
    "dma_stop": FaultKind("system", "The sampler's DMA stops."),
    "adc_frozen": FaultKind("system", "The ADC repeats one value."),
    "mux_stuck": FaultKind("system", "A multiplexer address line sticks."),
    "sample_lost": FaultKind("system", "One sample is lost, so that the channel order slips."),
    "output_stuck": FaultKind("system", "The system's healthy output stays energised."),
    "lamp_open": FaultKind("lamp", "The lamp carries no current."),
    "lamp_stuck_on": FaultKind("lamp", "The lamp carries current all the time."),
    "barrier_stuck": FaultKind("barrier", "The boom stays where it is."),
    "barrier_fast": FaultKind("barrier", "The boom travels in less than its least time."),
    "barrier_contacts": FaultKind("barrier", "Both end contacts are closed."),
    "barrier_pushed": FaultKind("barrier", "The boom is forced off its end position."),
    "boom_broken": FaultKind("barrier", "The boom is broken off."),
}

BUS_USELESS = frozenset({"can_cut", "can_repeat", "can_delete", "can_corrupt", "can_delay", "can_masquerade"})
SAMPLER_FAULTS = frozenset({"dma_stop", "adc_frozen", "mux_stuck", "sample_lost"})


def targets(site: Site, target: Target) -> list[str]:
    """The names that a fault with this sort of target may give."""
    return {
        "head": site.heads(),
        "bus": list(BUSES),
        "system": list(SYSTEMS),
        "lamp": site.lamps(),
        "barrier": site.booms(),
    }[target]
