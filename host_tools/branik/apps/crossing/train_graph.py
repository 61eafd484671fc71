"""A time-distance graph of one track: each train is a band from its first axle to its last."""

import math
from collections.abc import Iterator, Sequence

from markupsafe import Markup

from branik.apps.crossing.scenario import Scenario
from branik.apps.crossing.site import Track
from branik.apps.shared.motion import Motion
from branik.base.spans import Span, clip, merge
from branik.web.axis import LEFT_PX, Axis, drawn, rounded
from branik.web.chart import legend
from branik.web.colours import BLUE
from branik.web.lanes import shortened
from branik.web.page import tag
from branik.web.svg import Scale, clipped, coordinates, figure_text, line, svg, text

_HEIGHT = 284
_MOST_NAMED = 8


def train_graph(
    scenario: Scenario, track: Track, axis: Axis, warning: list[Span], marks: Sequence[tuple[float, str]]
) -> Markup:
    positions_m = [point.position_m for point in track.points()]
    margin_m = (max(positions_m) - min(positions_m)) * 0.08
    x = axis.scale
    y = Scale(min(positions_m) - margin_m, max(positions_m) + margin_m, _HEIGHT - 38, 28)
    shades = [
        tag("rect", x=left, y=y.end_px, width=right - left, height=y.start_px - y.end_px, class_="warning")
        for left, right in merge(((x.clamped(on), x.clamped(off)) for on, off in warning), gap=0.5)
    ]
    stays = [
        (name, motion, span)
        for name, train in zip(scenario.train_names(), scenario.train, strict=True)
        if train.track == track.name
        for motion in [Motion(train, scenario.duration_s)]
        for span in clip(motion.over(y.low, y.high), axis.low, axis.high)
    ]
    extents = [(name, _extents(motion, span, x)) for name, motion, span in stays]
    is_named = len(stays) <= _MOST_NAMED
    picture = svg(
        f"Train positions on track {track.name}",
        _HEIGHT,
        text(f"Track {track.name}", 0, 12, kind="group"),
        drawn(*shades),
        axis.grid(y.end_px, y.start_px),
        *_points(track, x, y),
        drawn(clipped(x, y, *(_band(name, own, x, y, is_named) for name, own in extents))),
        axis.marks(marks, y.end_px, y.start_px),
    )
    return axis.figure(
        picture,
        legend([("a train, from its first axle to its last", BLUE), ("road lights on", "#f6d5d5")]),
        marks=marks,
        y=vars(y),
        shades=rounded(clip(warning, axis.low, axis.high)),
        trains=[{"name": shortened(name, 40), "points": rounded(own)} for name, own in extents],
    )


def _points(track: Track, x: Scale, y: Scale) -> Iterator[Markup]:
    yield line(x.start_px, y(0), x.end_px, y(0), "road")
    yield text("road", x.end_px + 3, y(0) + 4, kind="axis")
    # Names move away from the road where the points lie too close for them.
    for side, room_px in ((1, y(0) - y.end_px), (-1, y.start_px - y(0))):
        free_px = 8.0
        for point in sorted(track.points(), key=lambda point: abs(point.position_m)):
            if point.position_m * side > 0:
                offset_px = max(free_px, abs(y(point.position_m) - y(0)))
                free_px = offset_px + 14
                words = f"{point.name.partition('.')[2]} at {figure_text(point.position_m)} m"
                if offset_px <= room_px + 4:
                    yield text(words, LEFT_PX - 8, y(0) - side * offset_px + 4, "end")
                yield line(x.start_px, y(point.position_m), x.end_px, y(point.position_m), "rule")


def _extents(motion: Motion, span: Span, x: Scale) -> list[tuple[float, float, float]]:
    """Times two pixels apart, each with the lowest and the highest axle's position."""
    start_s, end_s = span
    steps = max(2, math.ceil((x(end_s) - x(start_s)) / 2))
    times = (start_s + (end_s - start_s) * step / steps for step in range(steps + 1))
    return [(t, *motion.extent_m(t)) for t in times]


def _band(name: str, extents: list[tuple[float, float, float]], x: Scale, y: Scale, named: bool) -> Markup:
    lows, highs = ([(x(t), y(ends_m[end])) for t, *ends_m in extents] for end in (0, 1))
    band = tag("polygon", tag("title", name), points=coordinates(lows + highs[::-1]), class_="train")
    if not named:
        return band
    # The name goes beside the band, on the side that the train is turning away from.
    at = len(lows) // 5
    name_px = highs[at][1] - 7 if lows[at + 1][1] > lows[at][1] else lows[at][1] + 15
    name_px = min(max(name_px, y.end_px + 12), y.start_px - 4)
    return band + text(shortened(name, 40), min(lows[at][0] + 4, x.end_px - 80), name_px, kind="train-name")
