"""From the table of routes to the firmware's integers and the board's lines."""

import json
from itertools import permutations

import pytest
import tomli_w

from branik.apps.interlocking.bare import Bare
from branik.apps.interlocking.numbering import Numbering, named
from branik.apps.interlocking.site import load_station
from branik.apps.interlocking.table import station_table
from branik.apps.interlocking.wires import serial_links, wires
from branik.base.errors import UserError
from branik.device import wiring

DJAKOVO = load_station("djakovo")


def loaded(tmp_path, keys):
    (tmp_path / "mine.toml").write_text(tomli_w.dumps(keys), encoding="utf-8")
    return load_station(tmp_path / "mine.toml")


@pytest.mark.parametrize("name", ["djakovo", "lipa", "brijeg"])
def test_every_wire_has_a_line_of_its_own_that_the_firmware_reaches(name):
    station = load_station(name)
    board, found = wiring.system("interlocking"), wires(station)
    assert len({wire.line for wire in found.values()}) == len(found)
    for wire in found.values():
        assert wire.line in board.lines("inputs" if wire.joined == "input" else "outputs")
        assert wire.joined != "series" or f"back.{wire.line}" in board.lines("inputs")
    assert Bare(station).places.keys() == found.keys()
    assert all(abs(number) < 1 << 30 for number in numbers_in(station_table(station)))


def numbers_in(table):
    numbers = []
    json.loads(json.dumps(table), parse_int=lambda text: numbers.append(int(text)))
    return numbers


def test_a_point_stays_locked_until_its_derailers_sections_are_released_too():
    numbers = Numbering(DJAKOVO)
    row = station_table(DJAKOVO)["routes"][numbers.routes.index("A-D3")]
    held = [" ".join(named(numbers.machines, machines)) for machines in row["machines"]]
    assert held == [
        *["1 2 3 5 7 I II IIa III IV"] * 2,
        "2 3 5 7 II IIa III IV",
        "3 5 7 III IV",
        "5 7 III IV",
        "7 IV",
        "",
    ]
    assert [named(numbers.sections, held) for held in row["sections"][-2:]] == [["T3", "7"], ["T3"]]
    guard = station_table(DJAKOVO)["machine_sections"][numbers.machines.index("2")]
    assert named(numbers.sections, guard) == ["2", "4"]


def test_the_two_stations_of_a_line_take_opposite_ends_of_its_link():
    assert [(link.to, link.chip, link.end) for link in serial_links(DJAKOVO)] == [("VL", 0, 1), ("SV", 1, 0)]


def test_the_table_keeps_every_conflict_and_invents_none():
    numbers, rows = Numbering(DJAKOVO), station_table(DJAKOVO)["routes"]
    for (one, name), (other, its_name) in permutations(enumerate(numbers.routes), 2):
        assert bool(rows[one]["conflicts"][other]) == (its_name in DJAKOVO.routes.conflicts[name])


def test_a_station_that_the_board_cannot_take_is_refused_with_the_limit(tmp_path):
    keys = DJAKOVO.model_dump(exclude_unset=True, mode="json")
    repeater = next(row for row in keys["signal"] if row["kind"] == "repeater")
    more = [repeater | {"name": f"R{n}", "km": 38 + n / 100} for n in range(5)]
    with pytest.raises(UserError, match="signal: the station has 19 signals, and a pair takes 18"):
        loaded(tmp_path, keys | {"signal": keys["signal"] + more})
    with_magnet = [row | {"magnet": "2000"} if row["name"] == "3V" else row for row in keys["signal"]]
    with pytest.raises(UserError, match=r"signal\[10\].magnet: would brake the trains of route A-D3"):
        loaded(tmp_path, keys | {"signal": with_magnet})
