"""The panel's page, drawn once from the site. static/panel.js keeps it up to date."""

import json
from collections.abc import Iterable, Iterator, Mapping

from markupsafe import Markup

from branik.bench.live import standard_trains
from branik.fault_kinds import FAULT_KINDS, SYSTEMS, targets
from branik.panel.desk import key_targets
from branik.panel.panel import Panel
from branik.panel.roadside import roadside
from branik.panel.watcher import STALE_S
from branik.pictures.page import BENCH_MODEL, tag
from branik.scenario import MAX_SPEED_KMH
from branik.site import Site

_DRAWN_ELSEWHERE = ("lamp.", "barrier.", "protected.", "healthy.", "disturbance")


def document(panel: Panel, token: str) -> str:
    site = panel.site
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", f"{site.name}: branik panel"),
        tag("link", rel="stylesheet", href="panel.css"),
        tag("script", src="panel.js", type="module"),
    )
    about = f"{site.line_speed_kmh:g} km/h · warning {site.warning_s:g} s · {panel.bench}"
    header = tag(
        "header",
        tag("h1", site.name),
        tag("p", about),
        tag("p", BENCH_MODEL, class_="model") if site.bench_model else None,
        tag("p", tag("i", id="pulse"), tag("span", id="clock"), class_="live"),
    )
    sources = (
        "Sections are the pair's own word; trains, lamps, barriers and relays are the rig's."
        if panel.desk
        else "All is the pair's own word. Lamps are sampled, and do not show their true rhythm."
    )
    main = tag(
        "main",
        tag("section", panel.mimic.draw(), tag("p", f"Not to scale. {sources}", class_="faint"), id="mimic"),
        tag("section", roadside(site), tag("ul", *_tiles(panel), class_="tiles"), id="plant"),
        tag("section", tag("table", tag("tbody", id="alarms")), id="alarm-list", aria_label="Alarms"),
        tag(
            "div",
            _list("systems", tag("th", "Two out of two"), *map(_system_heading, SYSTEMS)),
            _list("events", tag("th", "UTC"), tag("th", "From"), tag("th", "Event")),
            tag("section", *_desk(site), id="desk") if panel.desk else None,
            class_="columns",
        ),
    )
    banner = tag("p", "NOT LIVE. No data has come yet.", id="stale", role="alert")
    body = tag("body", header, banner, main, class_="stale", data_token=token, data_stale_ms=STALE_S * 1000)
    return f"<!DOCTYPE html>\n{tag('html', head, body, lang='en')}\n"


def _tiles(panel: Panel) -> Iterator[Markup]:
    wires = panel.desk.sensed.wires if panel.desk else {}
    tiles = {
        "road": "Road",
        **{f"healthy.{s}": f"Fault relay {s}" for s in SYSTEMS},
        "disturbance": "Disturbance",
    }
    for name, label in tiles.items():
        yield tag("li", tag("small", label), tag("b", data_says=name), data_shows=name, class_="tile")
    for name in sorted(wires):
        if not name.startswith(_DRAWN_ELSEWHERE):
            yield tag("li", tag("i"), name, data_shows=name, class_="wire")


def _system_heading(system: str) -> Markup:
    return tag("th", tag("i"), f"System {system}", data_shows=f"console.{system}", class_="wire")


def _list(name: str, *headings: Markup) -> Markup:
    table = tag("table", tag("thead", tag("tr", *headings)), tag("tbody", id=name))
    return tag("section", table, class_="list", tabindex=0, aria_label=name)


def _choice(label: str, name: str, values: Iterable[str]) -> Markup:
    return tag("label", label, tag("select", *(tag("option", v, value=v) for v in values), name=name))


def _number(label: str, name: str, **attributes: object) -> Markup:
    return tag("label", label, tag("input", name=name, type="number", step="any", **attributes))


def _with_target(label: str, name: str, choices: Mapping[str, tuple[list[str], str]]) -> Iterator[Markup]:
    """Each choice carries its targets, and a hint."""
    options = (
        tag("option", value, value=value, data_targets=json.dumps(own), title=hint or None)
        for value, (own, hint) in choices.items()
    )
    yield tag("label", label, tag("select", *options, name=name, class_="leads"), class_="wide")
    yield _choice("On", "target", [])


def _form(order: str, heading: str, button: str, *fields: Markup) -> Markup:
    return tag("form", tag("h2", heading), *fields, tag("button", button), data_order=order)


def _desk(site: Site) -> Iterator[Markup]:
    trains = sorted(standard_trains(), key=lambda name: len(standard_trains()[name]))
    yield _form(
        "train",
        "Train",
        "Send",
        _choice("Track", "track", [track.name for track in site.track]),
        _choice("From", "side", ("left", "right")),
        _choice("Type", "axles", trains),
        _number("km/h", "speed_kmh", value=site.line_speed_kmh, min=1, max=MAX_SPEED_KMH, required=""),
    )
    faults = {
        name: (own, kind.meaning) for name, kind in FAULT_KINDS.items() if (own := targets(site, kind.target))
    }
    yield _form(
        "inject", "Fault", "Inject", *_with_target("Kind", "kind", faults), _number("For s", "for_s", min=0)
    )
    yield tag("div", id="injected")
    keys = {do: (own, "") for do, own in key_targets(site).items()}
    yield _form("key", "Cabinet keys", "Turn", *_with_target("Key", "do", keys))
    yield tag("p", id="answer", role="status")
