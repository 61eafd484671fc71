"""The small stations that the hunt draws. Their tracks and times are short, so that a move takes seconds."""

import json
import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from branik.apps.interlocking.site import Station
from branik.evidence.hunt.search import Case, Row, given_keys, rarely

OPTIONS = {
    "east": rarely(2, "through", "spur"),  # without it, a terminus
    "throat": rarely(1, 2, 2, 3),  # sections between the western entry signal and the first point
    "track_1": rarely(2, 2, 2, 3),
    "track_2": rarely(2, 2),
    "siding": rarely(4, "derailer", "hand"),
    "road": rarely(3, "outer", "inner", "inner", "east"),
    "shunting": rarely(1, "outer", "inner"),  # where its signal and its limit stand in the throat
    "overlap_m": rarely(3, 0, 30),
    "group_throwing": rarely(10, False),
    "one_dispatcher": rarely(4, True),
    "exit_turns_direction": rarely(4, True),
    "theme": rarely(0, *["routes"] * 3, *["sections"] * 2, "power", "call-on", "work", "road", "anything"),
    "second_theme": rarely(4, "routes", "routes", "sections", "power"),
    "inward.W": rarely(1, True),
    "inward.E": rarely(2, True),
}
_QUICK = {
    "application": "interlocking",
    "name": "Hunted",
    "bench_model": True,
    "line_speed_kmh": 120,
    "braking_m": 50,
    "times": {
        "point_travel_s": 0.4,
        "point_cut_off_s": 0.8,
        "release_s": 3.5,
        "overlap_release_s": 2.5,
        "call_on_s": 3,
        "direction_s": 3,
        "generator_s": 2,
    },
}


def site_of(case: Case) -> Station:
    return _site(
        json.dumps(
            {name: value for name, value in case.options.items() if not re.search("inward|theme", name)}
        )
    )


class _Layout:
    """Places are in metres."""

    def __init__(self, has: Callable[[str], Any]) -> None:
        tables = ("section", "point", "derailer", "signal", "line", "limit", "crossing")
        self.rows: dict[str, list[Row]] = {table: [] for table in tables}
        self._has = has
        self._spans: dict[str, tuple[float, float]] = {}

    def run(self, lengths: dict[str, float], at_m: float, down: str | None, up: str | None) -> float:
        """Sections end to end. Gives where the last ends."""
        names = [down, *lengths, up]
        for number, (name, length_m) in enumerate(lengths.items()):
            self._spans[name] = at_m, (at_m := at_m + length_m)
            km = [round(end_m / 1000, 4) for end_m in self._spans[name]]
            self.rows["section"].append(
                given_keys(name=name, km=km, down=names[number], up=names[number + 2])
            )
        return at_m

    def point(self, name: str, at_m: float, toe: str, straight: str, diverging: str, **keys: str) -> None:
        legs = {"toe": toe, "straight": straight, "diverging": diverging}
        self.rows["point"].append({"name": name, "km": at_m / 1000, "diverging_kmh": 60, **legs, **keys})

    def signal(self, name: str, kind: str, section: str, way: str, short_m: float = 3, **keys: Any) -> None:
        """It stands short of its section's end."""
        own = {"name": name, "kind": kind, "section": section, "direction": way}
        self.rows["signal"].append(own | {"km": self._km(section, way, short_m), **keys})

    def line(self, name: str, way: str) -> None:
        self.signal(f"Ps{name}", "distant", f"L{name}", way, 42)
        self.signal("A" if way == "up" else "B", "entry", f"P{name}", way, 6)
        own = {key: self._has(key) for key in ("one_dispatcher", "exit_turns_direction")}
        announce_km = self._km(f"L{name}", way, 46)
        self.rows["line"].append(given_keys(name=name, section=f"L{name}", announce_km=announce_km, **own))

    def road(self, section: str) -> None:
        self.rows["crossing"].append({"name": "LC", "section": section, "km": self._km(section, "up", 8)})

    def _km(self, section: str, way: str, short_m: float) -> float:
        low_m, high_m = self._spans[section]
        return round((high_m - short_m if way == "up" else low_m + short_m) / 1000, 4)


@lru_cache(maxsize=64)
def _site(options: str) -> Station:
    has = json.loads(options).get
    layout, east, siding = _Layout(has), has("east"), has("siding")
    throat = [f"W{number}" for number in range(1, 1 + (has("throat") or 1))]
    ones, twos = ([f"T{n}{part}" for part in "abc"[: has(f"track_{n}") or 1]] for n in (1, 2))
    at_m = layout.run({"LW": 50, "PW": 20} | dict.fromkeys(throat, 16), 0, None, "1")
    layout.line("W", "up")
    layout.point("1", at_m + 4, throat[-1], ones[0], "4" if siding else twos[0])
    end_m = layout.run(dict.fromkeys(ones, 60 / len(ones)), at_m + 16, "1", east and "3")
    beyond = east and ("2" if east == "spur" else "3")
    layout.run(dict.fromkeys(twos, 40 / len(twos)), at_m + 28, "4" if siding else "1", beyond)
    if siding:
        layout.point("4", at_m + 20, "1", twos[0], "S", drive="hand" if siding == "hand" else "motor")
        layout.run({"S": 24}, at_m + 28, "4", None)
        if siding == "derailer":
            layout.rows["derailer"].append({"name": "I", "point": "4", "section": "4", "towards": "S"})
    for number, track in enumerate((ones, twos), 1):
        layout.signal(f"C{number}", "exit", track[0], "down")
        if east:
            layout.signal(f"D{number}", "exit", track[-1], "up")
    if east:
        layout.point("3", end_m + 12, "E1", ones[-1], "2" if east == "spur" else twos[-1])
        layout.run({"E1": 16, "PE": 20, "LE": 50}, end_m + 16, "3", None)
        layout.line("E", "down")
    if east == "spur":
        layout.point("2", end_m - 4, twos[-1], "SPUR", "3")
        layout.run({"SPUR": 12}, end_m + 4, "2", None)
    road = {"outer": throat[0], "inner": throat[-1], "east": east and "E1"}.get(has("road"))
    if road:
        layout.road(road)
    if has("shunting"):
        neck = throat[0 if has("shunting") == "outer" else -1]
        layout.rows["limit"].append({"name": "LA", "section": neck})
        tracks = [ones[0], twos[0], *["S"] * bool(siding)]
        for name in tracks:
            layout.signal(f"{name}L", "shunt", name, "down", 4, to=["LA"])
        if neck != road:
            layout.signal("V", "shunt", neck, "up", 4, to=[ones[-1], *tracks[1:]])
    own = given_keys(**{key: has(key) for key in ("overlap_m", "group_throwing")})
    return Station.model_validate(_QUICK | {"overlap_m": 10} | layout.rows | own)
