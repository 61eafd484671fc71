"""Sets of times (or positions), held as sorted intervals that do not touch."""

import math
from bisect import bisect_right
from collections.abc import Iterable

Span = tuple[float, float]


def merge(spans: Iterable[Span], gap: float = 0.0) -> list[Span]:
    """Sorts spans, drops empty ones and joins those no more than `gap` apart."""
    merged: list[Span] = []
    for start, end in sorted(spans):
        if end <= start:
            continue
        if merged and start - merged[-1][1] <= gap:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        else:
            merged.append((start, end))
    return merged


def widen(spans: Iterable[Span], before: float, after: float) -> list[Span]:
    return merge((start - before, end + after) for start, end in spans)


def complement(spans: Iterable[Span]) -> list[Span]:
    gaps, from_t = [], -math.inf
    for start, end in merge(spans):
        if from_t < start:
            gaps.append((from_t, start))
        from_t = end
    return [*gaps, (from_t, math.inf)] if from_t < math.inf else gaps


def subtract(spans: Iterable[Span], holes: Iterable[Span]) -> list[Span]:
    return complement([*complement(spans), *holes])


def intersect(first: Iterable[Span], second: Iterable[Span]) -> list[Span]:
    first, second = list(first), list(second)
    return subtract(first, complement(second)) if first and second else []


def clip(spans: list[Span], start: float, end: float) -> list[Span]:
    """Intersects with one span, without visiting the rest of a long list."""
    near = spans[max(0, bisect_right(spans, (start,)) - 1) : bisect_right(spans, (end,))]
    return intersect(near, [(start, end)])


def containing(spans: list[Span], t: float) -> Span | None:
    """The span that holds `t`. A span holds its start and not its end."""
    index = bisect_right(spans, (t, math.inf)) - 1
    return spans[index] if index >= 0 and t < spans[index][1] else None


def first_from(spans: list[Span], t: float) -> float:
    """The first time in the set at or after `t`, or infinity."""
    if containing(spans, t):
        return t
    index = bisect_right(spans, (t, math.inf))
    return spans[index][0] if index < len(spans) else math.inf


def overlaps(spans: Iterable[Span]) -> list[Span]:
    """Where two or more of the spans lie on each other."""
    shared, reach = [], -math.inf
    for start, end in sorted(spans):
        shared.append((start, min(end, reach)))
        reach = max(reach, end)
    return merge(shared)
