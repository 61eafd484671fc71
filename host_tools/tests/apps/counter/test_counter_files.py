"""A counter's site and scenario: what is refused, and that the message names the element."""

from pathlib import Path

import pytest

from branik.apps.application import scenario_from
from branik.apps.counter.page.desk import paths
from branik.apps.counter.site import CounterSite
from branik.apps.counter.table import counter_table
from branik.base.applications import load_installation
from branik.base.errors import UserError
from branik.base.textfile import validate
from branik.device.image.contents import roles_of

LINK = {"name": "line", "sends": "1", "receives": "far"}


def site(*bounds, **keys):
    rows = [{"name": f"W{n}", "bounds": own} for n, own in enumerate(bounds, 1)]
    data = {
        "application": "counter",
        "name": "Yard",
        "line_speed_kmh": 100,
        "points": ["1", "2"],
        "section": rows,
    }
    return validate(CounterSite, data | keys, Path("yard.toml"))


@pytest.mark.parametrize(
    ("bounds", "keys", "words"),
    [
        ([["+1", "2"]], {}, '"2" of W1 has no sign'),
        ([["+1", "-9"]], {}, '"9" of W1 is not one of the points'),
        ([["+1", "-1", "-2"]], {}, "point 1 bounds W1 twice"),
        ([["+1", "-2"], ["+1"]], {}, "W2 and W1 lie on one side of point 1"),
        ([["+1", "-2"], []], {}, "W2 has 0 points"),
        ([["+1"]], {}, "point 2 bounds no section"),
        ([["+1"]], {"points": list("123456789")}, 'point "9" is one too many'),
        ([["+1"]] * 7, {}, 'section "W7" is one too many'),
        ([["+a"]], {"points": ["a", "A"]}, 'two points called "a"'),
        ([["+1.H"]], {"points": ["1.H"]}, "cannot be a name"),
        ([["+1", "-2"]], {"line_speed_kmh": 351}, "line_speed_kmh"),
        ([["+1", "-2"]], {"systems": 4}, "systems"),
        ([["+1", "-2"]], {"link": LINK | {"sends": "3"}}, "link.sends"),
        ([["+1", "-2"]], {"link": LINK | {"receives": "2"}}, "is a point of this unit"),
        ([["+1", "-a"]], {"points": ["1", "a"], "link": LINK | {"receives": "A"}}, "is a point of this unit"),
        ([["+1", "-2"], ["+far"]], {"link": LINK}, "W2 has no point of this unit"),
        ([["+1", "-far"], ["+far", "-2"]], {"link": LINK}, "it bounds W1 and W2"),
    ],
)
def test_a_site_that_makes_no_sense_is_refused(bounds, keys, words):
    with pytest.raises(UserError, match=words):
        site(*bounds, **keys)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"passes_m": [["9", 0]]}, '"9" is not a known point'),
        ({"passes_m": [["1", 0], ["1", 5]]}, "point 1 is there twice"),
        ({"passes_m": [["2", 0], ["3", 20], ["4", 40]]}, "point 4 cannot follow point 3"),
        ({"axles_m": [1, 2]}, "must start with 0"),
    ],
)
def test_a_train_that_cannot_run_so_is_refused(keys, words):
    train = {"start_m": -5, "axles_m": [0], "speed_kmh": 50, "passes_m": [["1", 0]]} | keys
    with pytest.raises(UserError, match=words):
        scenario_from({"site": "throat", "duration_s": 1, "train": [train]}, Path("run.toml"))


def test_the_bundled_block_ends_are_the_two_ends_of_one_line():
    (west,), (east,) = (counter_table(load_installation(f"block-{end}"))["lines"] for end in ("west", "east"))
    assert ({west[1], east[1]}, west[2]) == ({0, 1}, east[2])


def test_an_image_is_built_for_each_system():
    assert roles_of(site(["+1", "-2"])) == ("A", "B", "C")
    assert roles_of(site(["+1", "-2"], systems=2)) == ("A", "B")


def test_the_page_offers_every_way_through_the_throat():
    assert [*paths(load_installation("throat"))] == ["1 2 3 7", "1 2 4 8", "1 2 5", "1 2 6"]


def test_a_scenario_takes_its_application_from_a_site_that_stands_within_it():
    keys = {"site": site(["+1", "-2"]).model_dump(exclude_none=True), "duration_s": 1}
    assert scenario_from(keys, Path("run.toml")).application == "counter"
