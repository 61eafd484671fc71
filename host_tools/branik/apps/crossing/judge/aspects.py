"""What each road signal shows, the boom lamps, and that disturbances are reported."""

from collections.abc import Iterator

from branik.apps.crossing import faults as kinds
from branik.apps.crossing.judge.facts import BOOT_S, Facts
from branik.apps.crossing.judge.lamp_causes import dark_deadline_s
from branik.base.result import Violation
from branik.base.spans import Span, complement, containing, first_from, intersect, merge, subtract, widen

SKEW_S = 0.15  # between the two systems, with a pause
STOP_S = 0.3  # for a positive light to go out once it must


def positive_lights_are_true(seen: Facts) -> Iterator[Violation]:
    signals = seen.site.road_signals
    stop_lamps = (lamp.name for lamp in signals.lamps() if not lamp.is_positive)
    stuck = [span for lamp in stop_lamps for span in seen.injected("lamp_stuck_on", target=lamp)]
    untrue = {
        "with a stop light": _shrunk(subtract(seen.lit, stuck), SKEW_S),
        "with a fault relay down": _shrunk(complement(seen.healthy), STOP_S),
        "during a disturbance": _shrunk(seen.wire("disturbance"), STOP_S)
        * signals.positive_off_on_disturbance,
    }
    for lamp in (lamp for lamp in signals.lamps() if lamp.is_positive):
        out_of_hand = widen(seen.injected("lamp_stuck_on", target=lamp.name), SKEW_S, SKEW_S)
        shown = subtract(seen.flashes(lamp.name), out_of_hand + seen.losing_registers())
        for when, spans in untrue.items():
            for t, _ in seen.in_run(intersect(shown, spans))[:1]:
                yield Violation(t, "positive-light", f"Lamp {lamp.name} was lit {when}.")


def signals_follow_their_type(seen: Facts) -> Iterator[Violation]:
    """Judged for warnings in which both systems run, no lamp is stuck on, and the signal's own are whole."""
    signals, period_s = seen.site.road_signals, seen.flash_period_s
    for number, kind in enumerate(signals.types, 1):
        own = [lamp for lamp in signals.lamps() if lamp.signal == str(number) and not lamp.is_positive]
        shown = merge((span for lamp in own for span in seen.flashes(lamp.name)), gap=period_s)
        failures = seen.injected("lamp_stuck_on") + seen.either_out()
        failures += [span for lamp in own for span in seen.broken(lamp)]
        for start, end in seen.lit:
            if intersect([(start, end)], widen(failures, period_s, BOOT_S)):
                continue
            for t, _ in subtract([(start + SKEW_S, min(end, seen.end_s) - period_s)], shown)[:1]:
                yield Violation(t, "aspect", f"Signal {number} was dark during the warning.")
            if kind in ("yellow-red", "traffic-light") and start > 0:
                yield from _yellow_leads(seen, number, start, end)
            if kind == "traffic-light" and end <= seen.end_s:
                both = intersect(seen.shown(f"{number}.red"), seen.shown(f"{number}.yellow"))
                last = containing(both, end - SKEW_S) or (end, end)
                if abs(end - last[0] - signals.red_yellow_s) > SKEW_S:
                    message = f"Signal {number} ended with {end - last[0]:.2f} s of red with yellow."
                    yield Violation(end, "aspect", message)


def _yellow_leads(seen: Facts, signal: int, start_s: float, end_s: float) -> Iterator[Violation]:
    yellow_s = seen.site.road_signals.yellow_s
    # A warning that is over by then has no red; its yellow must still run its time.
    end_s = min(end_s, (containing(seen.warning, start_s) or (start_s, end_s))[1])
    red_s = min(end_s, first_from(seen.shown(f"{signal}.red"), start_s))
    # One that follows it after only a glimpse of darkness has a yellow of its own.
    yellows_s = (t for t, _ in seen.flashes(f"{signal}.yellow"))
    start_s = max((t for t in yellows_s if start_s + yellow_s - SKEW_S < t < red_s - SKEW_S), default=start_s)
    # Barriers that fall, or a warning that comes straight after another, get red at once.
    is_hurried = subtract([(start_s, start_s + yellow_s)], seen.barriers_up)
    if (
        start_s + yellow_s + SKEW_S < seen.end_s
        and not is_hurried
        and abs(red_s - start_s - yellow_s) > SKEW_S
    ):
        yield Violation(
            start_s, "aspect", f"Signal {signal} did not show {yellow_s:g} s of yellow before red."
        )


def boom_lamps_follow_the_booms(seen: Facts) -> Iterator[Violation]:
    if not (seen.site.barriers and seen.site.barriers.boom_lamps):
        return
    failed = seen.injected("barrier_contacts") + seen.failed_lines(["boom_lamps"], "output_high")
    contacts = [f"up.{number}" for number in range(len(seen.site.booms()))]
    failed += seen.failed_lines(contacts, "contact_open", "contact_closed", "input_low")
    unsure = widen(seen.either_out() + failed, seen.flash_period_s, BOOT_S)
    not_up = complement(seen.barriers_up)
    due = subtract(_shrunk(seen.in_run(not_up), seen.flash_period_s), unsure)
    for t, _ in subtract(due, seen.switched_on("boom_lamps"))[:1]:
        yield Violation(t, "aspect", "The boom lamps were dark with a boom not up.")
    for t, _ in seen.in_run(subtract(seen.wire("boom_lamps"), widen(not_up, 0, SKEW_S) + unsure))[:1]:
        yield Violation(t, "aspect", "The boom lamps were lit with every boom up.")


def disturbances_are_reported(seen: Facts) -> Iterator[Violation]:
    supply_s = kinds.CIRCUIT_DEADLINE_S
    due = [
        (f"the {kind.replace('_', ' ')}", span, supply_s)
        for kind in ("mains_lost", "door_open", "charger_lost", "battery_low")
        for span in seen.injected(kind)
    ]
    due += [
        (f"the block of {name}", span, STOP_S)
        for name in seen.site.approaches()
        for span in seen.blocked(name)
    ]
    due += [
        ("the simulated disturbance", (command.at_s, command.done_s()), STOP_S)
        for command in seen.commands("simulate_disturbance")
    ]
    for lamp in (lamp for lamp in seen.site.road_signals.lamps() if not lamp.is_positive):
        failing = seen.injected("lamp_dim", "lamp_open", "filament_open", "spare_open", target=lamp.name)
        due += [(f"the state of lamp {lamp.name}", span, dark_deadline_s(seen.site) + 1) for span in failing]
    # A fault says more than a disturbance would.
    unreported = subtract(
        seen.healthy, seen.wire("disturbance") + widen(complement(seen.healthy), 0, supply_s)
    )
    for what, (start, end), deadline_s in due:
        for t, _ in seen.in_run(intersect([(start + deadline_s, end)], unreported))[:1]:
            yield Violation(t, "disturbance", f"No disturbance was reported for {what}.")


def _shrunk(spans: list[Span], margin_s: float) -> list[Span]:
    return widen(spans, -margin_s, -margin_s)
