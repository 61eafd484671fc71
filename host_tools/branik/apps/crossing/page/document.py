"""A crossing's live page, drawn once from the site. static/crossing.js keeps it up to date."""

from collections.abc import Iterator
from typing import Protocol

from markupsafe import Markup

from branik.apps.crossing.faults import FAULT_KINDS, targets
from branik.apps.crossing.page import rail_side
from branik.apps.crossing.page.controls import Controls, key_targets
from branik.apps.crossing.page.mimic import Mimic
from branik.apps.crossing.page.roadside import roadside
from branik.apps.crossing.page.words import FAULTS
from branik.apps.crossing.rail_side import PREFIXES
from branik.apps.crossing.site import Site
from branik.apps.shared.scenario import MAX_SPEED_KMH
from branik.apps.shared.trains import standard_trains
from branik.base.systems import SYSTEMS
from branik.web.live.parts import (
    choice,
    form,
    live_mark,
    number,
    page,
    pair_lists,
    tile,
    with_target,
)
from branik.web.live.words import spoken
from branik.web.page import BENCH_MODEL, tag

_DRAWN_ELSEWHERE = ("lamp.", "barrier.", "protected.", "healthy.", "disturbance", *PREFIXES)


class Drawable(Protocol):
    site: Site
    bench: str
    mimic: Mimic
    desk: Controls | None


def document(view: Drawable, token: str) -> str:
    site = view.site
    about = f"{site.line_speed_kmh:g} km/h · warning {site.warning_s:g} s · {view.bench}"
    header = tag(
        "header",
        tag("h1", site.name),
        tag("p", about),
        tag("p", BENCH_MODEL, class_="model") if site.bench_model else None,
        live_mark(),
    )
    sources = (
        "The pair reports the sections; the test rig senses the trains, lamps, barriers and relays."
        if view.desk
        else "All is drawn as the pair reports it. Lamps are sampled, and do not show their true rhythm."
    )
    diagram = tag("div", view.mimic.draw(is_sensed=view.desk is not None))
    main = tag(
        "main",
        tag("section", diagram, tag("p", f"Not to scale. {sources}", class_="faint"), id="mimic"),
        tag("section", roadside(site), tag("ul", *_tiles(view), class_="tiles"), id="plant"),
        *(rail_side.sections(site) if view.desk else ()),
        *pair_lists(_desk(site) if view.desk else None),
    )
    return page(f"{site.name}: branik panel", token, "crossing", header, main)


def _tiles(view: Drawable) -> Iterator[Markup]:
    wires = view.desk.sensed.wires if view.desk else {}
    tiles = {
        "road": "Road",
        **{f"healthy.{s}": f"System {s}" for s in SYSTEMS},
        "disturbance": "Disturbance",
    }
    yield from map(tile, tiles, tiles.values())
    for name in sorted(wires):
        if not name.startswith(_DRAWN_ELSEWHERE):
            yield tag("li", tag("i"), _wire_words(name), data_shows=name, class_="wire")


def _wire_words(name: str) -> str:
    kind, _, own = name.partition(".")
    if kind.startswith("hold"):
        return f"{own} holds barriers up" + f" (pair {kind[4:]})" * bool(kind[4:])
    return f"{spoken(kind)} {own}".strip()


def _desk(site: Site) -> Iterator[Markup]:
    trains = sorted(standard_trains(), key=lambda name: len(standard_trains()[name]))
    yield form(
        "train",
        "Train",
        "Send",
        choice("Track", "track", [track.name for track in site.track]),
        choice("From", "side", ("left", "right")),
        choice("Type", "axles", trains),
        number("km/h", "speed_kmh", value=site.line_speed_kmh, min=1, max=MAX_SPEED_KMH, required=""),
    )
    faults = {
        name: (own, kind.meaning) for name, kind in FAULT_KINDS.items() if (own := targets(site, kind.target))
    }
    kinds = with_target("Kind", "kind", faults, FAULTS)
    yield form("inject", "Fault", "Inject", *kinds, number("For s", "for_s", min=0))
    hint = "Mends every fault, waits for the track to be empty, and keys the basic state."
    yield tag(
        "div", tag("button", "Recover", id="recover", title=hint), tag("div", id="injected"), id="mending"
    )
    keys = {do: (own, "") for do, own in key_targets(site).items()}
    yield form("key", "Cabinet keys", "Turn", *with_target("Key", "do", keys))
