"""When the rules call for the brake, from what the bench did. It imports nothing from the firmware."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from branik.apps.autostop.faults import BRAKES_WITHIN_S, BUTTONS, OWN_FAULTS
from branik.apps.autostop.scenario import Fault, Scenario
from branik.apps.autostop.site import ACKNOWLEDGE_S, IDLE_MA, IDLE_TOLERANCE, SHORTEST_DIP_MS, TRIP_MA
from branik.apps.autostop.trace import Dip, Trace
from branik.apps.shared.faults import HARMLESS_PAUSE_S, PARTNER_DEADLINE_S
from branik.base.spans import Span, intersect, merge
from branik.base.systems import BUSES
from branik.bench.faults import BUS_USELESS, SAMPLER_FAULTS

REACTION_S = 0.15
CONTACT_S = 0.07  # a contact must stand this long to be seen for certain
SPEED_AGE_S = 0.15  # a measured speed is the mean of the last moments
SPEED_ERROR_KMH = 0.5
_CURRENT_ERROR_MA = 3
_SPIKE_MS = 1
_LASTING_S = 0.5
_ASTRAY_S = 1.0
_MOST_CHECKS = 8
_CRAWL_KMH = 5  # below it, a tenth of a second may pass without a pulse
_SHORT_DIP_MS = 51  # no train that crawls passes a magnet so quickly
_JOLT_S, _JOLT_KMH = 0.4, 5
_HARMLESS = {"gps_lost", "console_unread", "button_stuck"}


@dataclass(frozen=True)
class Demand:
    """The brake may come between `t` and `until_s`. If it is certain, it must have come by `until_s`."""

    t: float
    until_s: float
    why: str
    is_certain: bool
    is_fault: bool = False  # the fault relays may drop too


def positions(scenario: Scenario, switch: str, first: str, start_s: float, end_s: float) -> list[str]:
    """Where a switch stands in that time, in order."""
    turns = sorted((c for c in scenario.command if c.do == switch), key=lambda command: command.at_s)
    before = [first, *(str(c.target) for c in turns if c.at_s <= start_s)]
    return [before[-1], *(str(c.target) for c in turns if start_s < c.at_s <= end_s)]


def regimes(scenario: Scenario, t: float) -> set[int]:
    """Those that may count at that time: the unit's own switch, or else the cab's."""
    unit = positions(scenario, "unit_regime", "none", t - CONTACT_S, t + CONTACT_S)
    cab = positions(scenario, "regime", str(scenario.regime), t - CONTACT_S, t + CONTACT_S)
    found = {*unit, *(cab if "none" in unit else ())} - {"none"}
    return {1, 2, 3} if "none" in unit and "none" in cab else set(map(int, found))


def acts(scenario: Scenario, dip: Dip) -> bool | None:
    """None where the rules leave it open."""
    cabs = set(positions(scenario, "cab", "1", dip.t - CONTACT_S, dip.t + dip.dip_ms / 1000 + CONTACT_S))
    if (
        not cabs & {str(dip.cab), "none"}
        or dip.dip_ma > TRIP_MA + _CURRENT_ERROR_MA
        or dip.dip_ms <= _SPIKE_MS
    ):
        return False
    is_deep = dip.dip_ma <= TRIP_MA - _CURRENT_ERROR_MA
    return True if cabs == {str(dip.cab)} and is_deep and dip.dip_ms >= SHORTEST_DIP_MS else None


def demands(scenario: Scenario, trace: Trace) -> list[Demand]:
    found = [*_of_switches(scenario, trace), *_of_faults(scenario)]
    found += [
        Demand(start_s, end_s + SPEED_AGE_S + REACTION_S, "a locked wheel", False, True)
        for start_s, end_s in trace.movement.locked_spans(trace.end_s)
    ]
    for dip in trace.dips:
        if (is_certain := acts(scenario, dip)) is not False:
            found += _of_magnet(scenario, trace, dip, bool(is_certain))
        if is_certain is None:
            found.append(
                Demand(dip.t, dip.t + _LASTING_S, "a dip that one system alone may see", False, True)
            )
        if dip.dip_ma < IDLE_MA * (1 - IDLE_TOLERANCE) and dip.dip_ms > 900 * _ASTRAY_S:
            found.append(
                Demand(dip.t + 0.9 * _ASTRAY_S, dip.t + 1.3 * _ASTRAY_S, "a low current", False, True)
            )
    return sorted(found, key=lambda demand: demand.t)


def _at(t: float, why: str, is_certain: bool, is_fault: bool = False) -> Demand:
    return Demand(t, t + REACTION_S, why, is_certain, is_fault)


def _of_magnet(scenario: Scenario, trace: Trace, dip: Dip, is_certain: bool) -> Iterator[Demand]:
    t, rules = dip.t, [scenario.vehicle.regime[number - 1] for number in regimes(scenario, dip.t)]
    is_certain &= len(rules) == 1
    if dip.dip_ms >= 900 * _LASTING_S:
        yield _at(t + _LASTING_S, "a lasting dip", is_certain and dip.dip_ms > 1100 * _LASTING_S, True)
    end_s = t + dip.dip_ms / 1000
    if (
        dip.dip_ms < _SHORT_DIP_MS
        and trace.movement.speeds_kmh(t - SPEED_AGE_S, end_s + CONTACT_S)[0] < _CRAWL_KMH
    ):
        yield Demand(t, end_s + REACTION_S, "a dip that is too short for the train's speed", False, True)
    if dip.hz == 2000:
        near = [(t - CONTACT_S, t + CONTACT_S)]
        if (held := intersect(trace.presses.get("override", []), near)) != near:
            yield _at(t, "a 2000 Hz magnet", is_certain and not held)
    elif dip.hz == 500:
        for regime in rules:
            yield from _of_speed(scenario, trace, t, regime.limit_500_kmh, "a 500 Hz magnet", is_certain)
    else:
        presses = trace.presses.get("acknowledge", [])
        clean = [start for start, end in merge(presses, CONTACT_S) if (start, end) in presses]
        clean = [start for start, end in presses if start in clean and end - start >= CONTACT_S]
        if not any(t + CONTACT_S <= start <= t + ACKNOWLEDGE_S for start in clean):
            near_s = (t - CONTACT_S, t + ACKNOWLEDGE_S + REACTION_S)
            is_missed = not any(near_s[0] <= start <= near_s[1] for start, _ in presses)
            yield _at(
                t + ACKNOWLEDGE_S, "a 1000 Hz magnet that is not acknowledged", is_certain and is_missed
            )
        for regime in rules:
            due_s = t + regime.check_after_s
            yield from _of_speed(
                scenario, trace, due_s, regime.limit_1000_kmh, "the 1000 Hz check", is_certain
            )
        longest_s = max(regime.check_after_s for regime in scenario.vehicle.regime)
        if sum(other.hz == 1000 and t - longest_s - 1 < other.t < t for other in trace.dips) >= _MOST_CHECKS:
            yield _at(t, "too many checks at once", False)


def _of_speed(
    scenario: Scenario, trace: Trace, t: float, limit_kmh: float, what: str, is_certain: bool
) -> Iterator[Demand]:
    if t <= trace.end_s + REACTION_S:
        least, most = trace.movement.speeds_kmh(t - SPEED_AGE_S, t + CONTACT_S)
        if most > limit_kmh + 1e-6:
            why = f"{trace.movement.speed_kmh(t):.1f} km/h at {what}, whose limit is {limit_kmh:g}"
            yield Demand(
                t - CONTACT_S, t + REACTION_S, why, is_certain and least >= limit_kmh + SPEED_ERROR_KMH
            )
        slowest, fastest = trace.movement.speeds_kmh(t - _JOLT_S, t + CONTACT_S)
        is_jolted = fastest - slowest > _JOLT_KMH + fastest / 8
        if is_jolted or (least < _CRAWL_KMH and is_alone(scenario, trace, t + CONTACT_S)):
            yield Demand(t - CONTACT_S, t + REACTION_S, f"a speed that is not proved at {what}", False)


def _channel_faults(scenario: Scenario) -> list[Fault]:
    return [fault for fault in scenario.fault if fault.kind.startswith("pulse_")]


def is_alone(scenario: Scenario, trace: Trace, t: float) -> bool:
    """Whether a channel of the speed sensor has failed, and has yet to show that it is mended."""
    for fault in _channel_faults(scenario):
        start_s, end_s = fault.span
        if start_s - CONTACT_S <= t and (
            t <= end_s + _JOLT_S or trace.movement.speeds_kmh(end_s, t - _JOLT_S)[1] < _CRAWL_KMH
        ):
            return True
    return False


def _of_switches(scenario: Scenario, trace: Trace) -> Iterator[Demand]:
    for command in (command for command in scenario.command if command.target == "none"):
        t = command.at_s
        if command.do == "cab":
            yield _at(t, "no active cab", positions(scenario, "cab", "1", t, t + CONTACT_S) == ["none"])
        elif len(regimes(scenario, t + CONTACT_S)) == 3:
            yield Demand(t + 0.9, t + 1.3, "no regime", False, True)
    longest_s = scenario.vehicle.longest_press_s
    for start, end in merge(
        (span for button in BUTTONS for span in trace.presses.get(button, [])), CONTACT_S
    ):
        if end - start > longest_s - CONTACT_S:
            is_unbroken = any((start, end) in trace.presses.get(button, []) for button in BUTTONS)
            due_s = start + longest_s
            yield Demand(due_s - 1, due_s + 1, "a stuck button", is_unbroken and end > due_s + 1, True)


def _all_of(scenario: Scenario, kinds: frozenset[str], targets: tuple[str, ...]) -> list[Span]:
    """When every one of the targets has a fault of these kinds."""
    spans = [(-math.inf, math.inf)]
    for target in targets:
        spans = intersect(spans, (f.span for f in scenario.fault if f.kind in kinds and f.target == target))
    return spans


def _deadline_s(fault: Fault) -> float | None:
    if fault.kind in OWN_FAULTS:
        return BRAKES_WITHIN_S.get(fault.kind)
    if fault.kind in ("power_off", "hang", "pause"):
        return PARTNER_DEADLINE_S
    return 0.3 if fault.kind in SAMPLER_FAULTS else None


def _is_harmless(scenario: Scenario, fault: Fault) -> bool:
    """One bus is enough, and so is one channel of the speed sensor until the other has failed too."""
    if fault.kind.startswith("can_"):
        return all(other.target == fault.target for other in scenario.fault if other.kind.startswith("can_"))
    if fault.kind.startswith("pulse_"):
        return all(
            other.target == fault.target or other.at_s > fault.at_s for other in _channel_faults(scenario)
        )
    start_s, end_s = fault.span
    return fault.kind in _HARMLESS or (fault.kind == "pause" and end_s - start_s <= HARMLESS_PAUSE_S)


def _of_faults(scenario: Scenario) -> Iterator[Demand]:
    due = [(f.span, _deadline_s(f), f"{f.kind} on {f.target}") for f in scenario.fault]
    due += [
        (span, PARTNER_DEADLINE_S, "the loss of both buses") for span in _all_of(scenario, BUS_USELESS, BUSES)
    ]
    both_channels = _all_of(scenario, frozenset({"pulse_open"}), ("1", "2"))
    due += [(span, 0.7, "the loss of the speed sensor") for span in both_channels]
    for (start_s, end_s), within_s, why in due:
        if within_s and end_s - start_s >= within_s:
            yield Demand(start_s - CONTACT_S, start_s + within_s, why, True, True)
    for fault in scenario.fault:
        if not _is_harmless(scenario, fault):
            yield Demand(fault.at_s - CONTACT_S, math.inf, f"{fault.kind} on {fault.target}", False, True)
