"""The Markdown tables of docs/hardware.md."""

from itertools import pairwise
from math import inf

from branik.drawings.figures import Figure, figures
from branik.drawings.parts import HEADS_PER_TRACK, Bench, load, ohms
from branik.drawings.pinouts import PICO_PIN, PINS_165, PINS_595
from branik.reference import table


def _code(name: str) -> str:
    return f"`{name}`" if name else "–"


def multiplexer_nets(bench: Bench, index: int) -> list[str]:
    """What each channel of one multiplexer is joined to, channel 0 first."""
    multiplexer = bench.controller.multiplexer
    first = index * len(multiplexer.head_channels)
    nets = {channel: f"head.{first + place}" for place, channel in enumerate(multiplexer.head_channels)}
    nets |= {channel: f"ref.{mv}" for channel, mv in multiplexer.references_mv(index).items()}
    return [nets[channel] for channel in sorted(nets)]


def pico_pins() -> str:
    bench = load()
    boards = [{gpio: name for name, gpio in board.pins.items()} for board in (bench.controller, bench.rig)]
    rows = [
        [f"GP{gpio}", pin, *(_code(names.get(gpio, "")) for names in boards)]
        for gpio, pin in PICO_PIN.items()
        if any(gpio in names for names in boards)
    ]
    return table(["GPIO", "header pin", "controller", "rig"], rows)


def chains() -> str:
    bench = load()
    tables = []
    for board in (bench.controller, bench.rig):
        for chain, chips in board.chains.items():
            letter, pins = ("D", PINS_165) if chain == "inputs" else ("Q", PINS_595)
            header = [
                f"{board.name}: {chain}",
                *(f"{letter}{bit}, pin {pin}" for bit, pin in enumerate(pins)),
            ]
            tables.append(table(header, [[index + 1, *map(_code, chip)] for index, chip in enumerate(chips)]))
    return "\n\n".join(tables)


def heads() -> str:
    bench = load()
    channels = bench.controller.multiplexer.head_channels
    rows = []
    for head in range(0, bench.most_tracks * HEADS_PER_TRACK, 2):
        track, place = divmod(head, HEADS_PER_TRACK)
        inputs = [
            f"{h}: number {h // len(channels)}, I{channels[h % len(channels)]}" for h in (head, head + 1)
        ]
        rows.append([head // 2, f"track {track + 1}, P{place // 2 + 1}", *inputs])
    return table(
        ["point", "on a site without repeaters", "H: head and multiplexer", "L: head and multiplexer"], rows
    )


def _limit(figure: Figure) -> str:
    if figure.least == -inf:
        return f"≤ {figure.greatest:.4g}"
    return (
        f"≥ {figure.least:.4g}" if figure.greatest == inf else f"{figure.least:.4g} to {figure.greatest:.4g}"
    )


def _rounded(value: float) -> str:
    return f"{value:.0f}" if value >= 50 else f"{value:.1f}" if value >= 5 else f"{value:.2f}"


def worked_values() -> str:
    bench = load()
    rows = [[f.name, " to ".join(map(_rounded, f.span)), _limit(f), f.unit, f.method] for f in figures(bench)]
    return table(["figure", "calculated", "limit", "unit", "method"], rows)


def parts_list() -> str:
    """One row for each thing to buy: named parts, then capacitors and resistors by value."""
    bench = load()
    tracks = range(1, bench.most_tracks + 1)
    uses: dict[tuple[int, float, str], list[tuple[str, list[int]]]] = {}
    notes: dict[str, str] = {}
    for ref, part in bench.data.parts.items():
        value = bench.value(ref)
        rank, size = (2, bench.ohm(ref)) if ref[0] == "R" else (1, part.nf) if part.nf else (0, 0)
        uses.setdefault((rank, size, value), []).append((ref, [bench.quantity(ref, n) for n in tracks]))
        if part.note:
            notes[value] = f" ({part.note})"
    for mv, resistors in bench.data.dividers.items():
        for ohm in resistors:
            uses.setdefault((2, ohm, ohms(ohm)), []).append(
                (f"ref.{mv}", [bench.counts(n)["system"] for n in tracks])
            )
    rows = []
    for (_, _, value), used in sorted(uses.items(), key=lambda item: (*item[0][:2], item[0][2].lower())):
        totals = [sum(column) for column in zip(*(quantities for _, quantities in used), strict=True)]
        added = [f"+{now - before}" if now > before else "" for before, now in pairwise(totals)]
        rows.append([value + notes.get(value, ""), totals[0], *added, ", ".join(ref for ref, _ in used)])
    return table(["part", "one track", *(f"track {n}" for n in tracks[1:]), "used as"], rows)
