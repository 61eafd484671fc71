"""What `branik check` says of a counter: its sections, and the lines of the board that serve them."""

from typing import Any

from branik.apps.counter.site import CounterSite
from branik.apps.counter.table import selector_lines
from branik.base.printout import Grid, Printout, Say

_SHAPES = {1: "dead end", 2: "plain track", 3: "turnout", 4: "diamond or slip"}


def figures(site: CounterSite) -> dict[str, Any]:
    sections = [
        {
            "name": section.name,
            "shape": _SHAPES.get(len(section.bounds), "ladder"),
            "bounds": section.bounds,
            "outputs": [f"clear.{number}", f"occupied.{number}"],
            "selector": selector_lines(site, section.name),
            "needs_confirmation": site.is_of_line(section),
        }
        for number, section in enumerate(site.section)
    ]
    return {"site": site.name, "systems": site.systems, "points": site.points, "sections": sections}


def review(site: CounterSite) -> Printout:
    yield Say(f"{site.name}: an axle counter, voted two out of {('two', 'three')[site.systems - 2]}", "bold")
    yield Grid(
        ("section", "shape", "bounds", "outputs", "selector"),
        (
            (
                one["name"],
                one["shape"],
                " ".join(one["bounds"]),
                ", ".join(one["outputs"]),
                ", ".join(one["selector"]),
            )
            for one in figures(site)["sections"]
        ),
    )
    if link := site.link:
        yield Say(
            f"Over the line {link.name} it sends point {link.sends} and receives point {link.receives}."
        )
    yield Say("The site is valid.", "bold green")
