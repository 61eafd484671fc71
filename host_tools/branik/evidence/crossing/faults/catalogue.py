"""Every single fault that the board data and the sites allow, and the order in which cases are run."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from functools import cache
from random import Random

from branik.apps.crossing import board_parts
from branik.apps.crossing.board_parts import family
from branik.apps.crossing.faults import FAULT_KINDS, RAIL_SIDE_FAULTS, targets
from branik.apps.crossing.site import Site
from branik.base.systems import SYSTEMS
from branik.bench.faults import BOARD_FAULTS
from branik.device import wiring
from branik.evidence.crossing.faults import sites
from branik.evidence.crossing.faults.sites import PHASES

# Weather and traffic are no faults; the next two are each one case of a kind that names its line; and the
# rail side has a list of its own.
NOT_LISTED = frozenset({"frost", "obstacle", "mux_stuck", "output_stuck", *RAIL_SIDE_FAULTS})
REST = next(iter(PHASES))


@dataclass(frozen=True)
class SingleFault:
    kind: str
    target: str
    on_wide_site: bool
    on_kit: bool = False

    @property
    def site(self) -> Site:
        return sites.kit() if self.on_kit else sites.wide() if self.on_wide_site else sites.small()

    @property
    def line(self) -> str:
        """The target without its system."""
        system, _, rest = self.target.partition(".")
        return rest if system in SYSTEMS and self.kind in BOARD_FAULTS else self.target

    @property
    def part(self) -> tuple[str, str]:
        """What fails. Being alike in A and B, the wide site's boards count as one, and so do the kit's."""
        return FAULT_KINDS[self.kind].target, self.line if self.on_wide_site or self.on_kit else self.target

    @property
    def sort(self) -> str:
        """Parts of one sort should behave alike."""
        target, name = FAULT_KINDS[self.kind].target, family(self.line)
        if target in ("head", "bus", "system", "barrier") or name.startswith("head."):
            return "head" if name.startswith("head.") else target
        if name in ("lamp", "spare"):
            lamp = self.site.road_signals.lamps()[int(self.line.partition(".")[2])]
            return f"{name} ({lamp.light if lamp.is_positive else 'stop'})"
        if target.endswith("lamp") or name.startswith("lamp."):
            light, system = name.rpartition(".")[2], self.target[0]
            if self.kind == "channel_open" and (system, light) in (("A", "left"), ("B", "right")):
                return "lamp (partner's stop)"
            return f"lamp ({light if light in ('green', 'white') else 'stop'})"
        return "supply" if self.line in SYSTEMS else name

    @property
    def group(self) -> tuple[str, str]:
        return self.kind, self.sort


Case = tuple[SingleFault, str]  # and its phase


def _is_used(site: Site, target: str) -> bool:
    """Whether the site has anything on that line of that system."""
    system, _, line = target.partition(".")
    name, number = family(line), line.rpartition(".")[2]
    if name in ("lamp", "spare"):
        lamps = site.road_signals.lamps()
        return int(number) < len(lamps) and system in lamps[int(number)].systems
    if name in ("protected", "back.protected"):
        return int(number) < len(site.approaches())
    if name == "mux_enable":
        return int(line[-1]) < board_parts.multiplexers(site)
    if name in ("meter", "meter_cs"):
        return f"meter_reference.{line[len('meter')]}" in board_parts.metered(site)
    if name == "outputs":
        return any(
            _is_used(site, f"{system}.{own}") for own in wiring.controller().chains[name][int(number)] if own
        )
    return True


@cache
def single_faults() -> list[SingleFault]:
    """Each is tried on the small site if that has its part."""
    found: dict[tuple[str, str], SingleFault] = {}
    for on_wide_site, site in ((False, sites.small()), (True, sites.wide())):
        for kind, own in FAULT_KINDS.items():
            for target in targets(site, own.target) if kind not in NOT_LISTED else ():
                if kind not in BOARD_FAULTS or _is_used(site, target):
                    found.setdefault((kind, target), SingleFault(kind, target, on_wide_site))
    return list(found.values())


@cache
def kit_faults() -> list[SingleFault]:
    """Barriers and threats to the link meet the same code as on the full board, and are not tried again."""
    return [
        SingleFault(kind, target, on_wide_site=False, on_kit=True)
        for kind, own in FAULT_KINDS.items()
        for target in targets(sites.kit(), own.target)
        if kind not in NOT_LISTED and (kind == "can_cut" or own.target not in ("bus", "barrier"))
        if kind not in BOARD_FAULTS or _is_used(sites.kit(), target)
    ]


def forgotten(faults: list[SingleFault] | None = None) -> list[str]:
    """Pins and lines of their board on which no fault is tried."""
    faults = faults or single_faults()
    board = faults[0].site.board()
    tried = {(FAULT_KINDS[fault.kind].target, fault.line) for fault in faults}
    named = [("pin", pin) for pin in board.pins]
    named += [(chain.removesuffix("s"), line) for chain in board.chains for line in board.lines(chain)]
    if faults[0].on_kit:  # these come by one pin
        named = [(sort, name) for sort, name in named if name not in board_parts.contacts()]
    named += [("analogue channel", name) for name in board.meter.other_channels]
    return [f"{sort} {name}" for sort, name in named if (sort, name) not in tried]


def ordered_cases(chance: Random, faults: list[SingleFault] | None = None) -> tuple[list[Case], int]:
    """The whole matrix, the most telling cases first; and how many try every part and kind."""
    faults = faults or single_faults()
    faults = chance.sample(faults, len(faults))
    faults.sort(key=lambda fault: fault.on_wide_site)
    chosen: dict[Case, None] = {}
    runs: Counter[Hashable] = Counter()

    def choose(fault: SingleFault, phase: str) -> None:
        chosen[fault, phase] = None
        runs.update((fault, fault.part, (fault.kind, phase), (fault.group, phase), (fault.kind, fault.line)))

    def least_tried(alike: list[SingleFault]) -> SingleFault:
        return min(alike, key=lambda f: (f.on_wide_site, runs[f.part], runs[f.kind, f.line], runs[f]))

    def by(key: Callable[[SingleFault], Hashable]) -> Iterator[list[SingleFault]]:
        groups = defaultdict(list)
        for fault in faults:
            groups[key(fault)].append(fault)
        yield from groups.values()

    def next_phase(fault: SingleFault) -> str:
        return min(PHASES, key=lambda phase: (runs[fault.group, phase], runs[fault.kind, phase]))

    for alike in by(lambda fault: fault.group):
        choose(least_tried(alike), REST)
    for ways in by(lambda fault: fault.part):
        if not runs[ways[0].part]:
            fault = min(ways, key=lambda f: sum(runs[f.group, phase] for phase in PHASES))
            choose(fault, next_phase(fault))
    for alike in by(lambda fault: fault.kind):
        for phase in (phase for phase in PHASES if not runs[alike[0].kind, phase]):
            choose(least_tried(alike), phase)
    needed = len(chosen)
    for alike in by(lambda fault: fault.group):
        for phase in (phase for phase in PHASES if not runs[alike[0].group, phase]):
            choose(least_tried(alike), phase)
    for fault in faults:
        if not runs[fault]:
            choose(fault, next_phase(fault))
    rest = [(fault, phase) for fault in faults for phase in PHASES if (fault, phase) not in chosen]
    return [*chosen, *chance.sample(rest, len(rest))], needed
