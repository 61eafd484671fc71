"""The parts that live pages are made of, as static/live.js expects them."""

import json
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby

from markupsafe import Markup

from branik.base.systems import SYSTEMS
from branik.web.live.watcher import STALE_S
from branik.web.live.words import Groups, placed
from branik.web.page import tag


def page(title: str, token: str, own: str, header: Markup, *rest: Markup) -> str:
    """`own` names the page's script and its style sheet."""
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        *(tag("link", rel="stylesheet", href=f"{name}.css") for name in ("live", own)),
        tag("script", src=f"{own}.js", type="module"),
    )
    banner = tag("p", "NOT LIVE. No data has come yet.", id="stale", role="alert")
    body = tag("body", header, banner, *rest, class_="stale", data_token=token, data_stale_ms=STALE_S * 1000)
    return f"<!DOCTYPE html>\n{tag('html', head, body, lang='en')}\n"


def live_mark() -> Markup:
    return tag("p", tag("i", id="pulse"), tag("span", id="clock"), class_="live")


def listing(name: str, *headings: Markup) -> Markup:
    table = tag("table", tag("thead", tag("tr", *headings)), tag("tbody", id=name))
    return tag("section", table, class_="list", tabindex=0, aria_label=name)


def tile(name: str, label: str) -> Markup:
    return tag("li", tag("small", label), tag("b", data_says=name), data_shows=name, class_="tile")


def pair_lists(desk: Iterable[Markup] | None) -> Iterator[Markup]:
    """The alarms, A beside B, the events, and the forms of any desk."""
    headings = (tag("th", tag("i"), f"System {s}", data_shows=f"console.{s}", class_="wire") for s in SYSTEMS)
    yield tag("section", tag("table", tag("tbody", id="alarms")), id="alarm-list", aria_label="Alarms")
    yield tag(
        "div",
        listing("systems", tag("th", "Two out of two"), *headings),
        listing("events", tag("th", "UTC"), tag("th", "From"), tag("th", "Event")),
        tag("section", *desk, tag("p", id="answer", role="status"), id="desk") if desk else None,
        class_="columns",
    )


def choice(label: str, name: str, values: Iterable[str]) -> Markup:
    return tag("label", label, tag("select", *(tag("option", v, value=v) for v in values), name=name))


def number(label: str, name: str, **attributes: object) -> Markup:
    return tag("label", label, tag("input", name=name, type="number", step="any", **attributes))


def with_target(
    label: str, name: str, choices: Mapping[str, tuple[list[str], str]], groups: Groups | None = None
) -> Iterator[Markup]:
    """Each choice carries its targets, and a hint. `groups` gives them their order and their words."""

    def option(value: str) -> Markup:
        own, hint = choices[value]
        words, title = placed(value, groups or {})[1], f"{value}. {hint.replace('`', '')}".strip()
        return tag("option", words, value=value, data_targets=json.dumps(own), title=title)

    if groups:
        known = dict.fromkeys(
            [*(kind for own in groups.values() for kind in own if kind in choices), *choices]
        )
        grouped = groupby(known, lambda kind: placed(kind, groups)[0])
        options = [tag("optgroup", *map(option, kinds), label=group) for group, kinds in grouped]
    else:
        options = [*map(option, choices)]
    yield tag("label", label, tag("select", *options, name=name, class_="leads"), class_="wide")
    yield choice("On", "target", [])


def form(order: str, heading: str, button: str, *fields: Markup) -> Markup:
    return tag("form", tag("h2", heading), *fields, tag("button", button), data_order=order)
