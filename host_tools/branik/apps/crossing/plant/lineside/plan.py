"""What a scenario's trains and signallers do to the rail side, as spans of a saboteur's orders."""

from branik.apps.crossing import rail_side
from branik.apps.crossing.scenario import Scenario
from branik.apps.shared.motion import Motion
from branik.base.spans import Span


def train_spans(scenario: Scenario) -> dict[tuple[str, str], list[Span]]:
    site = scenario.site
    spans: dict[tuple[str, str], list[Span]] = {}
    for approach, row in site.rail_side.main_signals(site.approaches()).items():
        name, _, side = approach.partition(".")
        inward = 1 if side == "left" else -1
        outer_m, inner_m, _, far_m = site.track_named(name).points_m[::inward]
        for motion in (Motion(train, scenario.duration_s) for train in scenario.train if train.track == name):
            beyond = motion.over(*sorted((row.position_m if row else outer_m, far_m)))
            spans.setdefault(("train_in_approach", approach), []).extend(
                motion.over(*sorted((outer_m, inner_m)))
            )
            spans.setdefault(("train_beyond_signal", approach), []).extend(
                span for span in beyond if motion.speed_kmh(span[0]) * inward >= 0
            )
    return spans


def signallers_steps(scenario: Scenario) -> list[tuple[float, str, str, bool]]:
    return [
        (command.at_s, state, str(command.target), command.do == commands[0])
        for state, commands in rail_side.STATES.items()
        for command in scenario.command
        if command.do in commands
    ]
