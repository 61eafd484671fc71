"""The wires that the rig senses. Nothing can set an output at will, so the pair is led through its states,
and each input of the rig must follow what the console says of the output with that name."""

from collections.abc import Callable

from branik import wiring
from branik.bench import plan
from branik.bench.rig_client import Change
from branik.fault_kinds import SYSTEMS
from branik.scenario import Command, Scenario
from branik.wiring_check.findings import Finding, compare
from branik.wiring_check.probe import Probe

_FORCED_RESET = Command(at_s=0, do="reset_section_forced", target="all")


class _Watch:
    def __init__(self, probe: Probe) -> None:
        self._probe = probe
        outputs = wiring.controller().lines("outputs")
        self.wires = {wire for s in SYSTEMS for name in outputs if (wire := f"{s}.{name}") in probe.senses}
        self.samples: list[tuple[set[str], set[str]]] = []  # what was set, and what was sensed

    def until(self, condition: Callable[[set[str]], bool], within_s: float) -> bool:
        """Takes samples until the outputs meet the condition. One counts only if the next is the same."""
        probe = self._probe
        give_up_s = probe.session.now_s + within_s
        before = None
        while probe.session.now_s < give_up_s:
            driven = {f"{s}.{name}" for s in SYSTEMS for name in probe.chain(s, "outputs")} & self.wires
            sample = (driven, probe.sensed() & self.wires)
            if sample == before:
                self.samples.append(sample)
                if condition(driven):
                    return True
            before = sample
        return False

    def effects(self) -> dict[str, set[str]]:
        """Outputs that were always set together cannot be told apart, and pass."""
        driven, sensed = (
            {w: [w in sample[side] for sample in self.samples] for w in self.wires} for side in (0, 1)
        )
        wrong = {wire for wire in self.wires if sensed[wire] != driven[wire]}
        effects = {}
        for wire in sorted(wire for wire in self.wires if any(driven[wire])):
            reached = {other for other in wrong if sensed[other] == driven[wire]}
            # A swap within one system is likelier than a chance likeness to the other's output.
            reached = {other for other in reached if other[0] == wire[0]} or reached
            effects[wire] = reached if wire in wrong else {wire}
        return effects


def _both(name: str) -> Callable[[set[str]], bool]:
    return lambda driven: all(f"{system}.{name}" in driven for system in SYSTEMS)


def outputs(probe: Probe) -> None:
    session, site, report = probe.session, probe.site, probe.report
    barriers = site.barriers
    closing_s = 2 + (barriers.pre_ring_s + barriers.lower_s[1] + barriers.raise_s[1] if barriers else 0)
    watch = _Watch(probe)

    def make_healthy() -> bool:
        give_up_s = session.now_s + closing_s + 2
        while session.now_s < give_up_s:
            session.command(_FORCED_RESET, Command(at_s=0, do="reset_faults"))
            if watch.until(_both("healthy"), 1):
                return True
        return False

    def open_the_road() -> bool:
        session.command(Command(at_s=0, do="switch_off"))
        return make_healthy() and watch.until(_both("hold"), site.hold_s + closing_s)

    watch.until(lambda _: True, 1)
    probe.close_the_road()
    watch.until(lambda driven: "A.hold" not in driven, closing_s)
    crossed, is_healthy = [], make_healthy()
    if is_healthy:
        for number, steps in enumerate(_one_wheel_on_each_approach(probe)):
            session.add(steps, session.soonest_s())
            watch.until(_both(f"protected.{number}"), 2 + closing_s)
            session.command(_FORCED_RESET)
        if is_healthy := open_the_road():
            crossed = _falls_in_the_wrong_order(probe, watch)

    effects = watch.effects()
    report.checked |= effects.keys()
    ever_sensed = set().union(*(sensed for _, sensed in watch.samples))
    found = [*compare(effects), *crossed]
    blamed = {wire for finding in found for wire in finding.wires}
    found += [Finding("stuck", (wire,)) for wire in sorted(ever_sensed - effects.keys() - blamed)]
    for finding in found:
        is_high = finding.kind == "missing" and finding.wires[0] in ever_sensed
        report.findings.append(Finding("stuck", finding.wires) if is_high else finding)
    if not is_healthy:
        report.unchecked.append("some outputs: the pair did not become healthy and open the road")
        if not found:
            _own_faults(probe)


def _one_wheel_on_each_approach(probe: Probe) -> list[list[plan.Step]]:
    site = probe.site
    return [
        plan.rig_steps(
            Scenario.model_validate(
                {
                    "site": site,
                    "duration_s": 7.2 / site.line_speed_kmh,  # two metres
                    "train": [
                        {
                            "track": track.name,
                            "start_m": position_m - direction,
                            "axles_m": [0],
                            "speed_kmh": [[0, direction * site.line_speed_kmh]],
                        }
                    ],
                }
            )
        )
        for track in site.track
        for position_m, direction in ((track.points_m[0], 1), (track.points_m[-1], -1))
    ]


def _falls_in_the_wrong_order(probe: Probe, watch: _Watch) -> list[Finding]:
    """The systems always agree, except for a moment when A loses power: its outputs fall, then B's."""
    rig = probe.session.rig
    was_on = watch.samples[-1][0] & probe.sensed()
    probe.session.run_for(0.01)  # for the rig's time
    off_us, line = rig.now_us + 100_000, probe.lines["power_off.A"]
    rig.plan([Change(off_us, line, True), Change(off_us + 500_000, line, False)])
    while rig.now_us < off_us + 500_000 or rig.unread:
        rig.wait(off_us + 500_000)
    fell_us = {change.line: change.time_us for change in reversed(rig.trace) if not change.level}
    found = []
    for name in sorted(wire[2:] for wire in was_on if wire.startswith("A.") and f"B{wire[1:]}" in was_on):
        first_us, second_us = (fell_us.get(probe.senses[f"{system}.{name}"]) for system in SYSTEMS)
        if first_us and second_us and first_us > second_us:
            found.append(Finding("swapped", (f"A.{name}", f"B.{name}")))
    probe.session.run_for(1)
    probe.ask_after_restart("A", "cycle")
    return found


def _own_faults(probe: Probe) -> None:
    """What the systems find by themselves: a wrong strap, a dark lamp, a broken read-back wire."""
    for system in SYSTEMS:
        for row in probe.ask(system, "faults"):
            if row["kind"] == "fault" and row["persists"]:
                of = f" ({row['of']} {row['detail']})" if row["of"] else ""
                words = " ".join(
                    str(text)
                    for part in probe.ask(system, f"explain {row['name']}")
                    for text in part.values()
                )
                probe.report.findings.append(Finding("fault", (system,), f"{row['name']}{of}. {words}"))
    if not probe.report.findings:
        probe.report.findings.append(
            Finding("fault", SYSTEMS[:1], "it does not become healthy. Ask its console for 'faults'.")
        )
