"""What must hold for as long as a signal lets a move pass, found by following the rails."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from branik.apps.interlocking.elements import OPPOSITE, Signal, metres
from branik.apps.interlocking.judge.lights import CALL_ON, DARK, DOUBTFUL
from branik.apps.interlocking.judge.scene import DROP_S, Danger, Scene
from branik.apps.interlocking.plant.ways import Way
from branik.base.systems import BUSES, SYSTEMS
from branik.bench.faults import BUS_USELESS

_LINE_USELESS = ("line_cut", "line_delay", "line_garble", "line_repeat", "line_crossed")
_TRACKSIDE = tuple(f"fault.{kind}" for kind in ("section", "point", "lamp", "filament", "spare", "detector"))

# A rule, what is amiss, and when the signal must have dropped for it.
_Lack = tuple[str, str, float]


def lost_conditions(scene: Scene, signal: Signal, way: Way) -> Iterator[Danger]:
    shown, path = scene.aspect(signal), (signal.section, *way.sections)
    lacks = [*_pair_is_sound(scene), *_points_lead_on(scene, path, shown == CALL_ON)]
    if not (way.is_whole or lacks or shown == CALL_ON):
        lacks.append(("points", "its points lead to no destination", scene.due_s(f"signal.{signal.name}")))
    if shown == CALL_ON:
        limit_s = scene.station.times.call_on_s
        begun_s = max(scene.since_s[f"signal.{signal.name}"], scene.called_on_s.get(signal.name, 0))
        words = f"its {limit_s:g} s from {begun_s:.1f} s are over"
        lacks.append(("call_on", words, begun_s + limit_s + DROP_S))
        lacks += _leads_as_ordered(scene, signal, way)
        lacks += (
            (rule, words, max(due_s, _road_is_sound_s(scene)))
            for rule, words, due_s in _road_is_closed(scene, signal, way)
        )
    elif signal.kind == "shunt":
        on_to_a_track = way.sections[-1:] and way.sections[-1] in signal.to
        lacks += _clear(scene, way.sections[:-1] if on_to_a_track else way.sections, "section")
        lacks += _road_is_closed(scene, signal, way)
    else:
        lacks += _for_a_train(scene, signal, way)
    for rule, words, until_s in lacks:
        yield Danger(rule, f"Signal {signal.name} shows {shown} although {words}.", until_s)


def _for_a_train(scene: Scene, signal: Signal, way: Way) -> Iterator[_Lack]:
    yield from _clear(scene, way.sections, "section")
    yield from _road_is_closed(scene, signal, way)
    path = (signal.section, *way.sections)
    for before, point, after in zip(path, path[1:], path[2:], strict=False):
        for end in scene.station.layout[point].ends:
            if end.neighbour and end.neighbour not in (before, after):
                yield from _flank(scene, point, end.neighbour)
    if way.end and (overlap := scene.rails.beyond(way.end, scene.station.overlap_m)):
        yield from _clear(scene, overlap, "overlap section")
        yield from _points_lead_on(scene, (way.end.section, *overlap))
    if way.sections and (line := scene.rails.line_in.get(way.sections[-1])):
        if scene.now.get(cause := f"berth.{line.name}", "clear") != "clear":
            yield "occupied", f"the section before {line.name}'s entry signal is occupied", scene.due_s(cause)
        if scene.now.get(cause := f"far_signal.{line.name}") in (DARK, DOUBTFUL):
            # A flash must end, and the news cross the link.
            yield "line_block", f"{line.name}'s entry signal has failed", scene.due_s(cause) + 1 + DROP_S
        if scene.now.get(cause := f"neighbour.{line.name}") == "may send":
            yield "line_block", f"{line.name} may send a train", scene.due_s(cause)
        for system in SYSTEMS:
            if (since_s := _link_lost_s(scene, line.name, system)) is not None:
                yield "line_block", f"the link of system {system} to {line.name} is lost", since_s + DROP_S


def _clear(scene: Scene, sections: Sequence[str], called: str) -> Iterator[_Lack]:
    for name in sections:
        if scene.now[cause := f"section.{name}"] != "clear":
            yield "occupied", f"{called} {name} is occupied", scene.due_s(cause)


def _points_lead_on(scene: Scene, path: Sequence[str], on_sight: bool = False) -> Iterator[_Lack]:
    """On sight, the operator answers for detection that is lost, and for all that lies beyond it."""
    now = scene.now
    for here, following in pairwise(path):
        for name in (*scene.rails.derailers_between(here, following), following) if on_sight else ():
            if _was_left_open(scene, name):
                yield "points", f"the motor has left {name} half way", scene.due_s(f"motor.{name}")
        within = (name for own in (here, following) for name in scene.rails.derailers_within(own))
        for derailer in (*scene.rails.derailers_between(here, following), *within):
            if now[cause := f"derailer.{derailer}"] not in (("off", "none") if on_sight else ("off",)):
                yield "points", f"derailer {derailer} is not detected off the rail", scene.due_s(cause)
        if now.get(cause := f"key.{following}") == "free":
            yield "points", f"the key of point {following} is free", scene.due_s(cause)
        if (lies := now.get(cause := f"point.{following}")) == "none":
            if on_sight:
                return
            yield "points", f"point {following} is not detected", scene.due_s(cause)
        elif lies and scene.rails.leg_between(following, here) not in (None, lies):
            yield "points", f"point {following} lies against the move", scene.due_s(cause)


def _leads_as_ordered(scene: Scene, signal: Signal, way: Way) -> Iterator[_Lack]:
    """For call-on. A machine that lies where it was last detected is known, unless said to be clamped."""
    now, rails = scene.now, scene.rails
    causes = [f"signal.{signal.name}"]
    for here, following in pairwise((signal.section, *way.sections)):
        machines = {name: f"derailer.{name}" for name in rails.derailers_between(here, following)}
        machines |= {following: f"point.{following}"} if following in scene.station.points else {}
        for name, cause in machines.items():
            lies = now[f"blades.{name}"]
            is_clamped = scene.clamped_s.get(name, -1) >= scene.since_s[cause]
            if now[cause] == "none" and (is_clamped or lies == "none" or scene.last_seen.get(name) != lies):
                return
            causes.append(cause)
            if lies == "on" or (name == following and rails.leg_between(name, here) not in (None, lies)):
                yield "points", f"{name} was last detected lying against the move", scene.due_s(*causes)
    line = rails.line_in.get(way.sections[-1])
    if (end := scene.ordered.get(signal.name)) not in (
        None,
        way.end and way.end.name,
        line and line.name,
        way.sections[-1],
    ):
        yield "points", f"its points were last detected leading away from {end}", scene.due_s(*causes)


def _was_left_open(scene: Scene, machine: str) -> bool:
    """Its motor has run, it has not been detected since, and nobody has said that it is clamped."""
    if scene.now.get(f"blades.{machine}") != "none" or (motor := f"motor.{machine}") not in scene.since_s:
        return False
    detected_s = scene.since_s[f"{'point' if machine in scene.station.points else 'derailer'}.{machine}"]
    return scene.since_s[motor] > max(detected_s, scene.clamped_s.get(machine, 0))


def _road_is_sound_s(scene: Scene) -> float:
    """From when the station must know that its crossing works: never, once more than a link has failed."""
    sound_s = -math.inf
    for name, since_s in scene.since_s.items():
        if name.startswith("fault.line_") and not scene.now[name]:
            sound_s = max(sound_s, since_s + 2 * DROP_S)
        elif name.startswith("fault.") and not name.startswith(_TRACKSIDE):
            return math.inf
    return (
        math.inf
        if any(scene.now[f"road.{one.name}"] == "failed" for one in scene.station.crossing)
        else sound_s
    )


def _flank(scene: Scene, point: str, outer: str) -> Iterator[_Lack]:
    """Outwards from an unused leg, to whatever would stop a vehicle. All up to there must be clear."""
    now, rails, layout = scene.now, scene.rails, scene.station.layout
    paths = [(point, outer, list[str]())]
    for inner, here, causes in paths:
        derailers = [f"derailer.{name}" for name in rails.derailers_between(inner, here)]
        if any(now[derailer] == "on" for derailer in derailers):
            continue
        causes = [*causes, *derailers]
        if leg := rails.leg_between(here, inner):
            causes.append(f"point.{here}")
            if now[f"point.{here}"] not in (leg, "none"):
                continue
        away = layout[inner].end_at(here).direction
        signals = rails.signals_in(here, OPPOSITE[away])
        for signal in signals:
            if signal.name in scene.cleared:
                until_s = scene.due_s(f"signal.{signal.name}", *causes)
                yield "flank", f"signal {signal.name} lets a move into the flank of point {point}", until_s
        if signals:
            continue
        if now[cause := f"section.{here}"] != "clear":
            words = f"section {here} is occupied, and nothing guards point {point} against it"
            yield "flank", words, scene.due_s(cause, *causes)
        paths += [(here, beyond, causes) for beyond in layout.onward(here, away)]


def _road_is_closed(scene: Scene, signal: Signal, way: Way) -> Iterator[_Lack]:
    for crossing in scene.station.crossing:
        is_ahead = metres(signal.km, crossing.km, signal.direction) >= 0
        if is_ahead and crossing.section in (signal.section, *way.sections):
            if scene.now[cause := f"road.{crossing.name}"] != "closed":
                yield "crossing", f"the road at {crossing.name} is not closed", scene.due_s(cause)
            if scene.now.get(cause := f"warned.{crossing.name}") is False and scene.aspect(signal) != CALL_ON:
                yield "crossing", f"the road at {crossing.name} has not had its warning", scene.due_s(cause)
            for system in SYSTEMS:
                if (since_s := _link_lost_s(scene, crossing.name, system)) is not None:
                    yield (
                        "crossing",
                        f"the link of system {system} to {crossing.name} is lost",
                        since_s + DROP_S,
                    )


def _pair_is_sound(scene: Scene) -> Iterator[_Lack]:
    for system in SYSTEMS:
        if not scene.now[cause := f"healthy.{system}"]:
            yield "pair", f"fault relay {system} is down", scene.due_s(cause)
    yield from broken_pair(scene)


def broken_pair(scene: Scene) -> Iterator[_Lack]:
    for (kind, target), since_s in scene.faults.items():
        if kind in ("power_off", "hang"):
            yield "pair", f"system {target} has stopped", since_s + DROP_S
    faults = scene.faults.items()
    lost = [[t for (kind, on), t in faults if on == bus and kind in BUS_USELESS] for bus in BUSES]
    if all(lost):
        yield "pair", "both CAN buses are lost", max(map(min, lost)) + DROP_S


def _link_lost_s(scene: Scene, link: str, system: str) -> float | None:
    """Since when neither of one system's two serial lines has been of use."""
    lost = [
        [
            since_s
            for (kind, target), since_s in scene.faults.items()
            if kind in _LINE_USELESS and target in (link, f"{link}.{system}", f"{link}.{system}.{number}")
        ]
        for number in (1, 2)
    ]
    return max(map(min, lost)) if all(lost) else None
