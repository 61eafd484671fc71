"""One single fault in one phase of a passage: its scenario, and what the wires showed."""

import math
from contextlib import suppress
from dataclasses import dataclass
from random import Random

from branik.apps.crossing.bench.session import Session
from branik.apps.crossing.faults import BARRIER_DEADLINE_S, CIRCUIT_DEADLINE_S, FAULT_KINDS
from branik.apps.crossing.judge import judge_run
from branik.apps.crossing.judge.facts import Facts
from branik.apps.crossing.judge.lamp_causes import dark_deadline_s
from branik.apps.crossing.judge.rail_side import DROP_S
from branik.apps.crossing.judge.visits import find_visits
from branik.apps.crossing.scenario import Scenario
from branik.apps.shared.faults import HARMLESS_PAUSE_S
from branik.base.errors import UserError
from branik.base.recording import RIG_POLL_S, Recording
from branik.base.spans import Span, complement, containing, first_from, intersect, subtract
from branik.base.systems import SYSTEMS
from branik.evidence.crossing.faults import sites
from branik.evidence.crossing.faults.catalogue import REST, SingleFault
from branik.evidence.playing import broken_rules, virtual_pair

_RELAYS = ("both relays down", "one relay down", "relays up")
_RESERVE_S = 0.3  # before the train, the road must be closed too


@dataclass(frozen=True)
class Trial:
    fault: SingleFault
    phase: str
    scenario: Scenario
    problems: list[str]
    runtime: str = ""
    found_as: str = ""  # "fault", "disturbance", or nothing
    found_after_s: float = math.inf
    found_at_rest: bool = False  # before any train came
    causes: tuple[str, ...] = ()  # the pair's own word
    state: str = ""


def scenario_of(fault: SingleFault, phase: str, chance: Random) -> Scenario:
    site = fault.site
    is_lamp = fault.sort.startswith(("lamp", "spare", "outputs"))
    watch_s = dark_deadline_s(site) + 1.1 if is_lamp else CIRCUIT_DEADLINE_S + 0.1
    start_s = watch_s if phase == REST else 0
    at_s = round(chance.uniform(*sites.PHASES[phase]) + (0.2 if phase == REST else 0), 3)
    track, direction = _approach(fault, chance)
    row: dict[str, object] = {"kind": fault.kind, "target": fault.target, "at_s": at_s}
    if FAULT_KINDS[fault.kind].needs_end:
        row["until_s"] = round(at_s + HARMLESS_PAUSE_S, 3)
    train = {
        "track": track,
        "start_m": round(-direction * (sites.START_M + start_s * sites.TRAIN_KMH / 3.6), 2),
        "axles_m": sites.AXLES_M,
        "speed_kmh": [[0, direction * sites.TRAIN_KMH]],
    }
    reopened_s = start_s + sites.REOPENED_S + site.road_signals.clearing_s()
    return Scenario.model_validate(
        {
            "name": f"{fault.kind} on {fault.target}: {phase}",
            "site": site,
            "duration_s": round(max(reopened_s, at_s + watch_s), 2),
            "seed": chance.getrandbits(30),
            "train": [train],
            "fault": [row],
        }
    )


def _approach(fault: SingleFault, chance: Random) -> tuple[str, int]:
    """The train comes where the fault matters."""
    site, line = fault.site, fault.line
    approach = chance.choice(site.approaches())
    if "protected" in line:
        approach = site.approaches()[int(line.rpartition(".")[2])]
    elif fault.sort == "head":
        track, point, _ = line.split(".")[-3:]
        approach = f"{track}.{'left' if point in ('P1', 'P2') else 'right'}"
    track, _, side = approach.partition(".")
    return track, 1 if side == "left" else -1


def try_fault(fault: SingleFault, phase: str, chance: Random) -> Trial:
    scenario = scenario_of(fault, phase, chance)
    try:
        with virtual_pair(scenario) as session:
            scenario, recording = _play_out(session, scenario)
            seen, at_s = Facts(scenario, recording), scenario.fault[0].at_s
            found_as, found_s = _found(seen, at_s)
            causes = _causes(session, fault, found_as) if found_as else ()
    except UserError as error:
        return Trial(fault, phase, scenario, [str(error)])
    problems = broken_rules(judge_run(scenario, recording))
    problems += [
        f"from {t:.2f} s the rail side said protected, and the road was not" for t, _ in exposure(seen)[:1]
    ]
    if (met := phase_at(seen, at_s - RIG_POLL_S)) != phase:
        problems.append(f"the fault met the phase '{met}' instead")
    at_rest = found_s < find_visits(scenario)[0].start_s
    return Trial(
        fault,
        phase,
        scenario,
        problems,
        recording.runtime,
        found_as,
        found_s - at_s,
        at_rest,
        causes,
        _state(seen),
    )


def _play_out(session: Session, scenario: Scenario) -> tuple[Scenario, Recording]:
    """A run in which the relays drop late goes on until the road must have closed again."""
    recording, barriers = session.play(scenario), scenario.site.barriers
    found_as, found_s = _found(Facts(scenario, recording), scenario.fault[0].at_s)
    if found_as == "fault" and barriers:
        closed_s = round(found_s + barriers.raising_s() + barriers.closing_s() + DROP_S, 2)
        if closed_s > scenario.duration_s:
            return scenario.model_copy(update={"duration_s": closed_s}), session.finish(closed_s)
    return scenario, recording


def exposure(seen: Facts) -> list[Span]:
    """When the train was at the road, shown as protected and not so. Whatever the fault, it excuses nothing
    but the longest time that the specification gives for telling the driver of a failed barrier."""
    (visit,), at_s = find_visits(seen.scenario), seen.scenario.fault[0].at_s
    ((arrival_s, left_s),) = visit.on_road()
    closed = [(start + seen.site.warning_s - _RESERVE_S - RIG_POLL_S, end) for start, end in seen.warning]
    closed = intersect(closed, seen.when("barriers", "down"))
    shown = seen.wire(f"protected.{visit.track.name}.{visit.side(visit.start_s)}")
    at_the_road = intersect(shown, [(arrival_s - _RESERVE_S, left_s)])
    return subtract(at_the_road, [*closed, (at_s, at_s + BARRIER_DEADLINE_S + DROP_S)])


def phase_at(seen: Facts, t: float) -> str:
    (visit,) = find_visits(seen.scenario)
    ((arrival_s, left_s),) = visit.on_road()
    if containing(seen.barriers_up, t):
        return "pre-ring" if containing(seen.warning, t) else "delay" if t > visit.start_s else REST
    if containing(seen.when("barriers", "down"), t):
        return "on the road" if arrival_s <= t < left_s else "closed"
    return "raising" if t > arrival_s else "lowering"


def _found(seen: Facts, at_s: float) -> tuple[str, float]:
    """A fault is found when both relays are down; of a welded one, when its partner is."""
    downs_s = [first_from(complement(seen.contact(system)), at_s) for system in SYSTEMS]
    if min(downs_s) < math.inf:
        return "fault", max(t for t in downs_s if t < math.inf)
    reported_s = first_from(seen.wire("disturbance"), at_s)
    return "disturbance" if reported_s < math.inf else "", reported_s


def _causes(session: Session, fault: SingleFault, found_as: str) -> tuple[str, ...]:
    names = set()
    for system in SYSTEMS:
        if (fault.kind, fault.target) != ("power_off", system):
            with suppress(UserError):
                rows = session.console(system).ask("faults")
                names |= set([str(row["name"]) for row in rows if row["kind"] == found_as][:1])
    return tuple(sorted(names)) or ("(over by the end)",)


def _state(seen: Facts) -> str:
    """At the run's end, when a sound crossing is open again."""
    now = {name: changes[-1][1] for name, changes in seen.signals.items()}
    relays = sum(bool(now[f"healthy.{system}"]) for system in SYSTEMS)
    # Half a flash may be dark, and so the run's last moments alone tell an open road from a warned one.
    is_lit = containing(seen.lit, seen.end_s) if now["barriers"] == "up" else now["warning"]
    return f"lights {'on' if is_lit else 'off'}, barriers {now['barriers']}, {_RELAYS[relays]}"
