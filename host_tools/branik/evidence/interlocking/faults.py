"""Single faults of the interlocking's boards, listed from their pin map and tried on the virtual bench."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from itertools import zip_longest

from branik.apps.crossing.board_parts import family
from branik.apps.interlocking.faults import LINK_FAULTS, fault_targets
from branik.apps.interlocking.run import play
from branik.apps.interlocking.wires import wires
from branik.base.systems import SYSTEMS
from branik.bench.faults import PLATFORM_FAULTS
from branik.evidence.interlocking.trials import command, fault, finding, quick, scenario_of
from branik.evidence.part import Finding, Job, Section, Settings, Table
from branik.evidence.playing import bench_of, broken_rules

CASES, SLICE_CASES = 200, 1
_FAULT_S, _CHALLENGE_S, _END_S = 1.5, 2.3, 2.8
# Both systems must believe a contact that says clear, or detected: the field answers for those.
_TRUSTED = ("clear", "straight", "diverging", "lit")

Fault = tuple[str, str]


@dataclass(frozen=True)
class Trial:
    fault: Fault
    runtime: str
    found_as: str
    finding: Finding | None


def _line(target: str) -> str:
    system, _, rest = target.partition(".")
    return (rest if system in SYSTEMS else target).removeprefix("back.")


@cache
def _elements() -> dict[str, str]:
    """The element of each line of the board that Đakovo uses."""
    return {wire.line: name.partition(".")[0] for name, wire in wires(quick("djakovo")).items()}


@cache
def single_faults() -> list[Fault]:
    site, found = quick("djakovo"), []
    for kind in (*PLATFORM_FAULTS, *LINK_FAULTS):
        is_wire = kind.startswith(("contact", "input", "output", "relay"))
        for target in fault_targets(site, kind):
            line = _line(target)
            is_used = not is_wire or line in _elements() or line.startswith(("gate", "check"))
            if is_used and not (kind == "contact_closed" and family(line) in _TRUSTED):
                found.append((kind, target))
    return found


def jobs(settings: Settings) -> Iterator[Job[Trial]]:
    """The kinds take turns, and so do the sorts of part within each."""
    sorts: dict[str, dict[str, list[Fault]]] = defaultdict(lambda: defaultdict(list))
    for kind, target in settings.random("order").sample(single_faults(), len(single_faults())):
        sorts[kind][family(_line(target))].append((kind, target))
    ordered = _in_turn([_in_turn(list(own.values())) for own in sorts.values()])
    for own in ordered[: settings.count(CASES, SLICE_CASES)]:
        yield Job(" on ".join(own), partial(try_fault, own), 0.45)


def _in_turn(lists: list[list[Fault]]) -> list[Fault]:
    return [own for row in zip_longest(*lists) for own in row if own]


def try_fault(own: Fault) -> Trial:
    site, (kind, target) = quick("djakovo"), own
    element, routes = _elements().get(_line(target), ""), list(site.routes.routes.values())
    using = (one for one in routes if element in (one.start, *one.clear, *one.all_points, *one.derailers))
    route = next(using, site.routes.routes["D3-SV"])
    if family(_line(target)) in ("straight", "diverging") and element in (*route.points, *route.derailers):
        challenge = fault(_CHALLENGE_S, "point_lost", element)
    else:
        challenge = fault(
            _CHALLENGE_S, "section_occupied", element if element in route.clear else route.clear[0]
        )
    is_passing = kind in PLATFORM_FAULTS and PLATFORM_FAULTS[kind].needs_end
    scenario = scenario_of(
        site,
        _END_S,
        name=f"{kind} on {target}",
        command=[command(0, "set_route", route.name, refused=False)],
        fault=[fault(_FAULT_S, kind, target, _FAULT_S + 0.03 if is_passing else None), challenge],
    )
    result = play(scenario)
    found_as = "disturbance" * (result.value_at("disturbance", _CHALLENGE_S) is True)
    if causes := sorted({report.fault for report in result.faults if report.fault}):
        found_as = f"fault: {', '.join(causes)}"
    problems = broken_rules(result)
    return Trial(own, result.runtime, found_as, finding(scenario, problems) if problems else None)


def section(settings: Settings, results: list[Trial]) -> Section:
    kinds = {kind for kind, _ in single_faults()}
    rows = sorted((*trial.fault, trial.found_as or "not found") for trial in results)
    return Section(
        "Station: single faults",
        "The list comes from the interlocking's pin map and the lines that Đakovo uses. A case sets a route "
        "that uses the part, begins the fault with the signal clear, and 0.8 s later takes a condition away. "
        "Every rule of the judge must hold. A run tries a seeded sample, each kind in turn; a higher scale "
        "tries more. A field contact that falsely says clear, detected or lit to both systems is left out: "
        "the pair cannot know.",
        bench_of(trial.runtime for trial in results),
        {
            "Faults": f"{len(results):,} of {len(single_faults()):,}",
            "Kinds": f"{len({trial.fault[0] for trial in results})} of {len(kinds)}",
            "Found": sum(bool(trial.found_as) for trial in results),
            "Not found in that time": sum(not trial.found_as for trial in results),
        },
        [Table("Every case", ("Kind", "Target", "Found as"), rows, folded=True)],
        [trial.finding for trial in results if trial.finding],
    )
