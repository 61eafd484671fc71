"""The search itself, which knows no railway: it goes back to rare states, and acts as they change."""

import math
import time
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from operator import attrgetter, itemgetter
from random import Random
from typing import Any, NamedTuple, Protocol, TypeVar

from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from branik.base.result import Violation
from branik.evidence.hunt.states import Moment, pairs

T = TypeVar("T")
Row = dict[str, Any]  # each has `at_s`. One with `is_probe` is not handed on to later trials.

_FRESH, _YOUNG_TRIALS = 0.15, 600  # of the broods begin from nothing; at first, most do
_BROOD = 4  # trials with the same beginning
_LEAD_S = 0.5  # by which they part before the change that they aim at
_LASTS_S = 0.35  # a state that lasts so long is a situation
_CANDIDATES, _MOST_ROWS = 8, 30
_BYTES_A_BROOD = 8192


def rarely(odds: int, *values: Any) -> st.SearchStrategy[Any]:
    """None is the plainest value of every option, and comes `odds` times as often as each other."""
    return st.sampled_from([None] * odds + list(values))


def given_keys(**keys: Any) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value is not None}


@cache
def _below(count: int) -> st.SearchStrategy[int]:
    return st.integers(0, count - 1)


class Draw:
    """Hypothesis's choices for one brood."""

    def __init__(self, data: st.DataObject) -> None:
        self.of = data.conjecture_data.draw

    def one(self, *choices: T) -> T:
        """A choice that is given twice comes twice as often."""
        return choices[self.of(_below(len(choices)))]

    def chance(self, share: float) -> bool:
        return self.of(_below(256)) < 256 * share

    def between(self, least: float, most: float) -> float:
        return round(least + (most - least) * self.of(_below(256)) / 255, 4)


@dataclass(frozen=True)
class Case:
    options: dict[str, Any]  # of the site and the bench. None is the plainest value of each.
    rows: tuple[Row, ...] = ()  # by their times

    def plus(self, rows: list[Row]) -> "Case":
        rounded = (row | {"at_s": round(max(row["at_s"], 0), 4)} for row in rows)
        return replace(self, rows=tuple(sorted((*self.rows, *rounded), key=itemgetter("at_s"))))

    def only(self, keeps: Callable[[Row], object]) -> "Case":
        return replace(self, rows=tuple(filter(keeps, self.rows)))


class Ground(Protocol):
    """An application, with one copy of its firmware."""

    @property
    def options(self) -> Mapping[str, st.SearchStrategy[Any]]:
        """One may be a `theme`, which chooses among the other options and among the acts."""

    @property
    def reach_s(self) -> float:
        """For how long a state is commonly felt."""

    def traits(self, case: Case) -> list[str]:
        """What is special about its site. Each counts as a fact."""

    def act(self, case: Case, at_s: float, draw: Draw) -> list[Row]:
        """Something that happens at that time, perhaps with what commonly follows it."""

    def finale(self, case: Case, at_s: float, draw: Draw) -> list[Row]:
        """What would bring to light any harm that the acts up to that time have done."""

    def scenario(self, case: Case) -> Any:
        """None, or a ValidationError, if the case is impossible or breaks an operating rule."""

    def play(self, scenario: Any, shared_s: float = 0) -> tuple[list[Violation], list[Moment]]:
        """The next few scenarios will be the same until `shared_s`, which a `Resumer` can use."""

    def listed_hazard(self, scenario: Any, violation: Violation) -> str:
        """Which of the documented hazards it is, or ""."""

    def on_virtual_bench(self, scenario: Any) -> list[Violation]: ...


class _Place(NamedTuple):
    """A moment of a trial, to which the search can come back."""

    cost: int
    case: Case
    changes_s: list[float]  # from then on
    moment: Moment
    before: Moment | None


class _Archive:
    """The simplest place for each pair of facts, and how often the search has acted where that pair held."""

    def __init__(self) -> None:
        self.pairs: list[tuple[str, str]] = []
        self._places: dict[tuple[str, str], _Place] = {}
        self._visits: Counter[tuple[str, str]] = Counter()

    def add(self, place: _Place, traits: list[str]) -> None:
        for pair in pairs(place.moment, traits, place.before):
            if (known := self._places.get(pair)) is None:
                self.pairs.append(pair)
            if known is None or place.cost < known.cost:
                self._places[pair] = place

    def choose(self, chance: Random, traits_of: Callable[[Case], list[str]]) -> _Place:
        some = chance.choices(self.pairs, k=_CANDIDATES)
        place = self._places[min(some, key=lambda pair: (0.5 + self._visits[pair]) * self._places[pair].cost)]
        self._visits.update(pairs(place.moment, traits_of(place.case), place.before))
        return place


@dataclass
class Tally:
    trials: int = 0
    simulated_s: float = 0
    pairs: int = 0
    cpu_s: float = 0
    listed: Counter[str] = field(default_factory=Counter)


class Search:
    def __init__(self, ground: Ground, chance: Random) -> None:
        self.tally = Tally()
        self._ground, self._chance = ground, chance
        # Each theme has its own, or the one with the most states would crowd out the rest.
        self._situations, self._changes = (defaultdict[object, _Archive](_Archive) for _ in range(2))
        self._brood: list[Case] = []
        self._shared_s = self._unseen_s = 0.0

        @settings(database=None, deadline=None)
        @given(st.data())
        def breed(data: st.DataObject) -> None:
            try:
                self._breed(Draw(data))
            except ValidationError:  # of options that do not go together
                return

        self._breed_from = breed.hypothesis.fuzz_one_input  # type: ignore[attr-defined]

    def violations(self, limit_s: float) -> Iterator[tuple[Case, Violation]]:
        """Each trial's first that is no listed hazard, until the tally's CPU time reaches the limit."""
        while self.tally.cpu_s < limit_s:
            started_s, found = time.process_time(), None
            if self._brood:
                found = self._try(case := self._brood.pop())
            else:
                self._breed_from(self._chance.randbytes(_BYTES_A_BROOD))
            self.tally.cpu_s += time.process_time() - started_s
            if found:
                yield case, found

    def _try(self, case: Case) -> Violation | None:
        ground, tally = self._ground, self.tally
        if not (scenario := scenario_of(ground, case)):
            return None
        violations, moments = ground.play(scenario, self._shared_s)
        tally.trials += 1
        tally.simulated_s += scenario.duration_s
        hazards = [ground.listed_hazard(scenario, violation) for violation in violations]
        tally.listed.update(set(hazards) - {""})
        sound = bisect_left(moments, violations[0].t, key=attrgetter("t")) if violations else None
        self._keep(case.only(lambda row: "is_probe" not in row), moments[:sound])
        return violations[hazards.index("")] if "" in hazards else None

    def _keep(self, case: Case, moments: list[Moment]) -> None:
        traits, rows_s = self._ground.traits(case), [row["at_s"] for row in case.rows]
        times_s, theme = [moment.t for moment in moments], case.options.get("theme")
        first, self._unseen_s = bisect_left(times_s, self._unseen_s), self._shared_s
        for number in range(max(first, 1), len(moments)):
            t = times_s[number]
            cost = 10 + number // 2 + 10 * bisect_left(rows_s, t)
            changes_s = times_s[number : bisect_left(times_s, t + self._ground.reach_s)]
            self._changes[theme].add(
                _Place(cost, case, changes_s, moments[number], moments[number - 1]), traits
            )
            if min(changes_s[1:], default=math.inf) >= t + _LASTS_S:
                self._situations[theme].add(_Place(cost, case, [t + 0.1], moments[number], None), traits)
        self.tally.pairs = sum(len(archive.pairs) for archive in self._changes.values())

    def _breed(self, draw: Draw) -> None:
        ground, self._unseen_s = self._ground, 0
        options = {name: draw.of(values) for name, values in ground.options.items()}
        archive = draw.one(self._situations, self._situations, self._changes)[options.get("theme")]
        if not archive.pairs or draw.chance(_FRESH + 0.7 / (1 + (self.tally.trials / _YOUNG_TRIALS) ** 2)):
            case = Case(options)
            changes_s = [_LEAD_S]
        else:
            _, case, changes_s, *_ = archive.choose(self._chance, ground.traits)
            case = _with_another_past(case, options, changes_s[0], draw)
        self._shared_s = max(round(changes_s[0] - _LEAD_S, 1), 0)
        for _ in range(_BROOD):
            self._brood.append(self._with_another_future(case, changes_s, draw))

    def _with_another_future(self, case: Case, changes_s: list[float], draw: Draw) -> Case:
        ground, last_s = self._ground, changes_s[0]
        cut_s = changes_s[0] + draw.one(0, 0, ground.reach_s)
        case = case.only(lambda row: row["at_s"] <= cut_s)
        for _ in range(draw.one(1, 1, 1, 2, 2, 3) + (not case.rows)):
            near = [(-0.04, 0.04), (0, 0.06), (-0.25, 0.3)] if changes_s[1:] else []
            lag_s = draw.between(*draw.one(*near, (0, 0.6), (0, ground.reach_s))) if case.rows else 0
            at_s = max(draw.one(last_s, draw.one(*changes_s) if near else last_s) + lag_s, 0.05)
            lasting = [row for row in case.rows if row["at_s"] < at_s - 0.002 < row.get("until_s", 0)]
            if lasting and draw.chance(0.3):
                ended = draw.one(*lasting)
                others = tuple(row for row in case.rows if row is not ended)
                case = replace(case, rows=others).plus([ended | {"until_s": round(at_s, 4)}])
            else:
                case = case.plus(rows := ground.act(case, at_s, draw))
                at_s = rows[0]["at_s"] if rows else at_s
            last_s = max(last_s, at_s)
        return case.plus(ground.finale(case, max([last_s, *(row["at_s"] for row in case.rows)]), draw))


def _with_another_past(case: Case, options: dict[str, Any], until_s: float, draw: Draw) -> Case:
    share = draw.one(0, 0, 0.2, 0.5)
    changed = {name: value for name, value in options.items() if share and draw.chance(share)}
    case, past = replace(case, options=case.options | changed), [r for r in case.rows if r["at_s"] < until_s]
    if past and (len(past) > _MOST_ROWS or draw.chance(0.1)):
        dropped = draw.one(*past)
        return case.only(lambda row: row is not dropped)
    return case


def scenario_of(ground: Ground, case: Case) -> Any:
    try:
        return ground.scenario(case)
    except ValidationError:
        return None


def shrink(case: Case, fails: Callable[[Case], object]) -> Case:
    """Leaves out every row, and then every option, that the failure can do without."""

    def without(groups: list[list[Any]], leave_out: Callable[[list[Any]], Case]) -> None:
        nonlocal case
        for group in filter(None, groups):
            if fails(plainer := leave_out(group)):
                case = plainer
            elif len(group) > 1:
                groups += [group[len(group) // 2 :], group[: len(group) // 2]]

    without([[*map(id, case.rows)]], lambda rows: case.only(lambda row: id(row) not in rows))
    names = [name for name, value in case.options.items() if value is not None]
    without([names], lambda names: replace(case, options=case.options | dict.fromkeys(names)))
    return case
