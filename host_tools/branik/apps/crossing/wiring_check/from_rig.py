"""The wires that the rig drives: each is switched on alone, and both consoles say what changed."""

from collections import Counter

import can

from branik.apps.crossing.wiring_check.findings import Finding, compare, locate
from branik.apps.crossing.wiring_check.own_word import own_findings
from branik.apps.crossing.wiring_check.probe import Probe, Stopped
from branik.apps.shared.faults import WATCHDOG_S
from branik.base.systems import BUSES, SYSTEMS
from branik.device import wiring

_BUS_LOST_S = 0.4
_LISTEN_S = 0.3
_BOOT_S = 1.0
_LIVES_ON = "Or that Pico lives on from USB: cut its cable's 5 V wire."
_KIT_LIVES_ON = "Check its transistor, and the wire from that to the Pico's 3V3_EN."


def chains(probe: Probe) -> None:
    """Each input chain ends in two known bits. Without them nothing else that it reads can be trusted."""
    probe.take_over(booms=False)
    seen = {"rig": probe.sensed()} | {system: probe.chain(system, "inputs") for system in SYSTEMS}
    hint = "Check that wire, and the 74HC165 chain before it."
    for role, lines in seen.items():
        if "check.high" not in lines:
            probe.report.findings.append(Finding("missing", ("check.high",), hint).at(role))
        if "check.low" in lines:
            probe.report.findings.append(Finding("stuck", ("check.low",), hint).at(role))
    if probe.report.findings:
        raise Stopped


def contacts(probe: Probe) -> None:
    """Keys, selector and the plant's contacts: every line of the rig that has an input of the same name."""
    probe.take_over(booms=False)
    # A line that ends in a system's name goes to that one alone.
    wires = {
        system: {
            name: wire
            for name in wiring.controller().lines("inputs")
            for wire in (name, f"{name}.{system}")
            if wire in probe.lines
        }
        for system in SYSTEMS
    }
    single = set(wires["A"].values()) ^ set(wires["B"].values())

    def seen_by(system: str) -> set[str]:
        return {wires[system][name] for name in probe.chain(system, "inputs") & wires[system].keys()}

    stuck = {system: seen_by(system) for system in SYSTEMS}
    effects: dict[str, dict[str, set[str]]] = {system: {} for system in SYSTEMS}
    among_single = {}
    for wire in dict.fromkeys(wire for own in wires.values() for wire in own.values()):
        with probe.holding(wire):
            seen = {system: seen_by(system) - stuck[system] for system in SYSTEMS}
        if wire in single and (anywhere := seen["A"] | seen["B"]) and anywhere <= single:
            among_single[wire] = anywhere
            continue
        for system in SYSTEMS:
            if wire in wires[system].values() or seen[system]:
                effects[system][wire] = seen[system]
    _conclude(probe, stuck, effects)
    probe.report.findings += compare(among_single)
    probe.take_over(booms=True)


def heads(probe: Probe) -> None:
    values, levels = probe.site.board().values, probe.site.detection
    levels_ma = {
        "head_open": 0,
        "damp": levels.damped_ma,
        "": levels.idle_ma,
        "head_short": values.vref_mv / values.wheel_shunt_ohm,
    }

    def seen_by(system: str) -> set[str]:
        currents_ma = [row["current_ma"] for row in probe.ask(system, "heads")]
        kinds = [min(levels_ma, key=lambda kind: abs(levels_ma[kind] - ma)) for ma in currents_ma]
        return {f"{kind}.{head}" for head, kind in enumerate(kinds) if kind}

    at_rest = {system: seen_by(system) for system in SYSTEMS}
    wrong = {wire.partition(".")[2] for wires in at_rest.values() for wire in wires}
    probe.report.findings += locate(
        {
            system: [
                Finding(
                    "missing",
                    (f"head.{wire.partition('.')[2]}",),
                    f"Or {wire} is on." * (wire in probe.lines),
                )
                if wire.startswith("head_open")
                else Finding("stuck", (wire,))
                for wire in sorted(wires)
            ]
            for system, wires in at_rest.items()
        }
    )
    effects: dict[str, dict[str, set[str]]] = {system: {} for system in SYSTEMS}
    # A damping line is slow to go off. The next is as slow to come on, if these come last.
    for kind in ("head_open", "head_short", "damp"):
        for head in range(len(probe.site.heads())):
            if (name := f"{kind}.{head}") in probe.lines and str(head) not in wrong:
                with probe.holding(name):
                    for system in SYSTEMS:
                        effects[system][name] = seen_by(system) - at_rest[system]
    _conclude(probe, {system: set() for system in SYSTEMS}, effects)
    probe.take_over(booms=True)


def buses(probe: Probe) -> None:
    def lost(system: str) -> set[str]:
        return {BUSES[row["bus"] - 1] for row in probe.ask(system, "link") if not row["working"]}

    def quiet_adapters() -> set[str]:
        heard: Counter[object] = Counter()

        def count(message: can.Message) -> None:
            heard[message.channel] += not message.is_error_frame

        probe.session.on_frame.append(count)
        probe.session.run_for(_LISTEN_S)
        probe.session.on_frame.remove(count)
        return {bus for bus in probe.session.bench.buses if not heard[bus]}

    report = probe.report
    if crystals := own_findings(probe, ("disturbance",), only="can_crystal"):
        report.findings += crystals
        raise Stopped
    if dead := set.union(*map(lost, SYSTEMS)):
        hint = "Check that bus from A to B: both wires, both terminators, and the can_cut line."
        report.findings += [Finding("missing", (bus,), hint) for bus in sorted(dead)]
        raise Stopped
    deaf = quiet_adapters()
    report.findings += [Finding("missing", (f"adapter.{bus}",)) for bus in sorted(deaf)]
    effects: dict[str, dict[str, set[str]]] = {system: {} for system in SYSTEMS}
    silenced = {}
    for bus in BUSES:
        with probe.holding(name := f"can_cut.{bus}"):
            probe.session.run_for(_BUS_LOST_S)
            for system in SYSTEMS:
                effects[system][name] = {f"can_cut.{other}" for other in lost(system)}
            silenced[bus] = quiet_adapters() - deaf
        probe.session.run_for(_BUS_LOST_S)
    if _conclude(probe, {system: set() for system in SYSTEMS}, effects):
        return
    for adapter in probe.session.bench.buses.keys() - deaf:
        report.checked.add(f"adapter.{adapter}")
        if adapter not in silenced[adapter]:
            hint = "that adapter hears the other bus. Move it, or change the bench file."
            report.findings.append(Finding("fault", (f"adapter.{adapter}",), hint))


def supplies(probe: Probe) -> None:
    """Each line must restart its own system, and only the supply's makes that a start from power-on."""
    session = probe.session
    effects: dict[str, set[str]] = {}
    for name in [*probe.named("power_off"), *probe.named("hang")]:
        since_s = session.now_s
        with probe.holding(name):
            session.run_for(WATCHDOG_S + 0.1)
        session.run_for(_BOOT_S)
        effects[name] = set()
        for system in SYSTEMS:
            (cycle,) = probe.ask_after_restart(system, "cycle")
            if cycle["cycles"] * cycle["cycle_ms"] / 1000 < session.now_s - since_s:
                by_power = probe.ask(system, "versions")[0]["started_by"] == "power_on"
                effects[name].add(f"{'power_off' if by_power else 'hang'}.{system}")
    for finding in compare(effects):
        lives_on = finding.kind == "missing" and finding.wires[0].startswith("power_off")
        hint = (_KIT_LIVES_ON if probe.site.is_kit else _LIVES_ON) * lives_on
        probe.report.findings.append(Finding(finding.kind, finding.wires, hint))


def _conclude(probe: Probe, stuck: dict[str, set[str]], effects: dict[str, dict[str, set[str]]]) -> bool:
    """True if something is wrong."""
    found = locate(
        {
            system: [
                *(Finding("stuck", (wire,)) for wire in sorted(on)),
                *compare({wire: seen - on for wire, seen in effects[system].items() if wire not in on}),
            ]
            for system, on in stuck.items()
        }
    )
    probe.report.findings += found
    return bool(found)
