"""The layout file, and the table of routes that follows from it."""

import subprocess
import sys
from itertools import combinations

import pytest
import tomli_w

from branik.apps.interlocking import passwords
from branik.apps.interlocking.cautions import concerns
from branik.apps.interlocking.check import figures, review
from branik.apps.interlocking.numbering import Numbering, named
from branik.apps.interlocking.route_rows import RouteRows
from branik.apps.interlocking.site import load_station
from branik.apps.interlocking.sketch import sketch
from branik.base.errors import UserError
from branik.cli.figures import show
from branik.evidence.interlocking.planted import CASES

DJAKOVO, LIPA, BRIJEG = map(load_station, ("djakovo", "lipa", "brijeg"))
S, D = "straight", "diverging"


@pytest.fixture
def changed(tmp_path):
    """A station with other keys. An element's are given by its name; None removes the key or the element."""

    def changed(station, elements=None, add=None, **options):
        keys = station.model_dump(exclude_unset=True, mode="json") | options
        for table, rows in keys.items():
            if isinstance(rows, list):
                edits = [(row, (elements or {}).get(row["name"], {})) for row in rows]
                rows = [row | edit for row, edit in edits if edit is not None] + (add or {}).get(table, [])
                keys[table] = [{key: one for key, one in row.items() if one is not None} for row in rows]
        keys |= {table: rows for table, rows in (add or {}).items() if table not in keys}
        (tmp_path / "mine.toml").write_text(tomli_w.dumps(keys), encoding="utf-8")
        return load_station(tmp_path / "mine.toml")

    return changed


def test_djakovo_has_the_routes_of_its_plan():
    table = DJAKOVO.routes
    of_kind = {k: {r.name for r in table.routes.values() if r.kind == k} for k in ("entry", "exit", "shunt")}
    assert of_kind == {
        "entry": {"A-D2", "A-D3", "B-C2", "B-C3"},
        "exit": {"C2-VL", "C3-VL", "D2-SV", "D3-SV"},
        "shunt": {"3V-LB", "4V-LB", "3D-LA", "3D-IND", "4L-LA", "9V-T1", "9V-T4"},
    }
    assert set(table.through_runs) == {"A-D2-SV", "A-D3-SV", "B-C2-VL", "B-C3-VL"}
    assert {move.name: (move.out, move.back) for move in table.reversing_moves.values()} == {
        "3V-T4": ("3V-LB", "9V-T4"),
        "4V-T1": ("4V-LB", "9V-T1"),
    }


def test_an_entry_has_its_points_overlap_and_flank():
    route = DJAKOVO.routes.routes["A-D3"]
    assert (route.berth, route.sections) == ("PA", ("EA", "1", "2", "3", "5", "T3"))
    assert route.points == {"1": S, "2": S, "3": D, "5": S}
    assert (route.overlap, route.overlap_points) == (("7",), {"7": S})
    assert (route.flank_signals, route.flank_sections) == (("C2",), ("4",))
    assert route.derailers == dict.fromkeys(["I", "II", "IIa", "III", "IV"], "on")
    assert set(route.clear) == {*route.sections, "7", "4"}
    assert (route.limited, route.speed_kmh, route.length_m, route.braking_kmh) == (True, 40, 657, 81)


def test_an_overlap_takes_sections_until_it_is_long_enough(changed):
    overlaps = [changed(DJAKOVO, overlap_m=m).routes.routes["A-D2"].overlap for m in (0, 16.5, 17, 55)]
    assert overlaps == [(), ("8",), ("8", "9"), ("8", "9", "EB")]


def test_shunting_takes_its_derailer_off_and_may_end_on_an_occupied_track():
    routes = DJAKOVO.routes.routes
    assert routes["3D-IND"].derailers["I"] == routes["4L-LA"].derailers["III"] == "off"
    assert "T4" not in routes["9V-T4"].clear
    assert "EB" in routes["3V-LB"].clear


def test_a_point_that_can_lead_away_protects_the_flank_and_a_hand_point_only_if_straight(changed):
    route = LIPA.routes.routes["D1-E"]
    assert (route.flank_points, route.flank_signals, route.flank_sections) == ({"2": S}, (), ())
    turned = {"2": {"drive": "hand", "straight": "3", "diverging": "SPUR"}}
    route = changed(LIPA, turned).routes.routes["D1-E"]
    assert (route.flank_points, set(route.flank_signals), route.flank_sections) == ({}, {"D2", "2V"}, ("2",))


def test_a_derailer_in_the_way_is_taken_off_though_its_point_is_not_in_the_route(changed):
    derailer = {"name": "I", "point": "1", "section": "T2", "towards": "2"}
    routes = changed(LIPA, add={"derailer": [derailer]}).routes.routes
    assert (routes["2V-SPUR"].derailers, routes["2V-SPUR"].all_points["1"]) == ({"I": "off"}, D)


def test_a_crossing_belongs_to_the_routes_and_overlaps_that_reach_it(changed):
    def reaching(station):
        return {route.name for route in station.routes.routes.values() if route.crossings}

    assert reaching(LIPA) == {"B-C1", "B-C2", "D1-E", "D2-E"}
    assert reaching(changed(LIPA, overlap_m=70, elements={"LC": {"km": 0.594}})) - reaching(LIPA) == {"A-D1"}


def test_routes_that_may_stand_together_share_no_rail_and_agree_on_every_point():
    assert set(DJAKOVO.routes.routes) - set(DJAKOVO.routes.conflicts["A-D3"]) == {
        *("A-D3", "D2-SV", "D3-SV", "9V-T1")
    }
    for table in (DJAKOVO.routes, LIPA.routes, BRIJEG.routes):
        for one, other in combinations(table.routes.values(), 2):
            assert (other.name in table.conflicts[one.name]) == (one.name in table.conflicts[other.name])
            if other.name not in table.conflicts[one.name]:
                assert not set(one.sections) & set(other.sections)
                assert one.all_points | other.all_points == other.all_points | one.all_points


NO_EXITS_UP = {"D1": None, "D2": None, "2V": None, "2L": None, "LC": None}
BEYOND_THE_LOOP = {"signal": [{"name": "D", "kind": "exit", "section": "EB", "km": 0.6, "direction": "up"}]}
ISLAND = {"section": [{"name": "X", "km": [0.1, 0.2]}]}


@pytest.mark.parametrize(
    ("elements", "more", "message"),
    [
        ({"T1": {"up": None}}, {}, r"point\[3\].straight: point 3 is disconnected from section T1"),
        ({"EA": {"km": [0.32, 0.35]}}, {}, r"section\[2\].up: section PA is disconnected from EA"),
        ({}, {"add": ISLAND}, r"section\[10\]: section X is disconnected from the rest"),
        ({"T1": {"up": "T11"}}, {}, 'section.4..up: "T11" is not a section or a point. Did you mean "T1"'),
        ({"1": {"diverging": "T1"}}, {}, "point 1 is ambiguous"),
        (NO_EXITS_UP, {"add": BEYOND_THE_LOOP}, "route A-D is ambiguous: it can run over T1 or over T2, 2"),
        ({"2V": {"kind": "exit", "to": None}}, {}, "signal 2V is ambiguous: D2 already"),
        ({"PsB": {"km": 0.879}}, {}, "distant signal PsB is 199 m before entry signal B, short of"),
        ({"1": {"km": 0.34}}, {}, "point 1 at km 0.34 does not lie between"),
        ({"PsA": None}, {}, "entry signal A has 0 distant signals"),
        ({"A": None}, {}, "line W has no entry signal"),
        ({"W": {"announce_km": 0.2}}, {}, "line W announces a train only after"),
        ({"E": {"section": "EB", "announce_km": 0.6}}, {}, "line E needs a section with one open end"),
        ({"D1": {"km": 0.6}}, {}, "signal D1 is outside section T1"),
        ({"D1": {"name": "t1"}}, {}, r'"t1" already names section\[4\]'),
        ({"D1": {"name": "D-1"}}, {}, '"D-1" is no name'),
        ({"2V": {"to": ["LE"]}}, {}, "no track inside the shunting limits leads from signal 2V to LE"),
        (NO_EXITS_UP, {}, "no track leads from signal A to an exit signal"),
        ({"LC": {"section": "LE", "km": 0.8}}, {}, "LC is not in the station"),
        ({}, {"overlap_m": 200}, "the overlap beyond signal D1 reaches section PB"),
        ({"LC": {"section": "T1", "km": 0.5}}, {}, "crossing LC shares section T1 with signal C1"),
        ({"2V": None, "2L": None, "LC": {"section": "SPUR", "km": 0.57}}, {}, "crossing LC crosses 3 too"),
        (
            {"A": {"km": 0.269}, "PsA": {"km": 0.06}},
            {},
            "a train that waits at entry signal A would not be seen",
        ),
        ({}, {"bench_model": False}, "times.release_s: is too short"),
        ({}, {"bench_model": False, "times": {"overlap_release_s": 29}}, "overlap_release_s: is too short"),
        ({}, {"bench_model": False, "times": {}, "braking_m": 92}, "braking_m: is too short.* at least 93"),
        (
            {"trainee": {"password_hash": "secret"}},
            {},
            r"operator\[2\].password_hash: is not a hash(?!.*secret)",
        ),
    ],
)
def test_an_unsound_layout_is_refused_with_the_element_named(changed, elements, more, message):
    with pytest.raises(UserError, match=f"mine.toml: .*{message}"):
        changed(LIPA, elements, **more)


def test_an_entry_and_the_exit_that_faces_it_conflict_with_no_section_between_them(changed):
    halt = dict.fromkeys(["EA", "1", "2", "3", "T2", "SPUR", "EB", "C2", "D2", "2V", "2L", "LC"])
    halt |= {"PA": {"up": "T1"}, "PB": {"down": "T1"}, "T1": {"km": [0.31, 0.67], "down": "PA", "up": "PB"}}
    conflicts = changed(LIPA, halt).routes.conflicts
    assert (set(conflicts["A-D1"]), set(conflicts["D1-E"])) == ({"C1-W", "B-C1"}, {"B-C1"})


@pytest.mark.parametrize(
    "more",
    [
        {
            "signal": [
                {
                    "name": "2D",
                    "kind": "shunt",
                    "section": "T2",
                    "km": 0.41,
                    "direction": "down",
                    "to": ["EA"],
                }
            ]
        },
        {"limit": [{"name": "L", "section": "T2"}]},
    ],
)
def test_a_shunting_route_passes_no_shunting_signal_and_no_limit(changed, more):
    further = {"2L": {"to": ["EA"]}}
    assert "2L-EA" in changed(LIPA, further).routes.routes
    with pytest.raises(UserError, match="no track inside the shunting limits leads from signal 2L to EA"):
        changed(LIPA, further, more)


def test_avoid_settles_an_ambiguous_route(changed):
    station = changed(LIPA, NO_EXITS_UP | {"A": {"avoid": ["T1"]}}, BEYOND_THE_LOOP, overlap_m=0)
    assert station.routes.routes["A-D"].sections == ("EA", "1", "T2", "2", "3", "EB")


@pytest.mark.parametrize("with_rows", [True, False])
def test_the_diagram_shows_every_section_and_signal_once(changed, with_rows):
    station = changed(DJAKOVO, {} if with_rows else {one.name: {"row": None} for one in DJAKOVO.section})
    words = " ".join(sketch(station)).translate(str.maketrans("-|x[]<>/\\", " " * 9)).split()
    assert sorted(words) == sorted([*station.layout.sections, *station.signals])


def test_the_review_gives_the_table_and_the_speed_that_each_entry_allows(capsys):
    station = DJAKOVO.model_copy(update={"operator": []})
    show(review(station))
    text = " ".join(capsys.readouterr().out.split())
    assert "A-D3 entry EA 1 2 3 5 T3 1+ 2+ 3- 5+ - 40" in text
    assert "A D2 755 m 86 km/h 100 km/h" in text
    report = figures(station)
    assert report["routes"][0]["conflicts"]["B-C3"] == "section 8"
    assert [one["key"] for one in report["warnings"]] == ["braking_m", "braking_m", "operator"]


def warned(station):
    return {one["key"]: one["message"] for one in concerns(station.model_copy(update={"operator": []}))}


def test_djakovos_derailers_lie_where_its_plan_has_them():
    assert {one.name: (one.towards, DJAKOVO.derailer_km(one)) for one in DJAKOVO.derailer} == {
        "I": ("IND", 36.762),
        "II": ("T5", 36.836),
        "IIa": ("T1", 36.812),
        "III": ("T4", 36.850),
        "IV": ("T4", 37.075),
        "V": ("6", 37.180),
    }


def test_an_entry_of_a_terminus_ends_at_the_buffer_stop_of_each_track_with_an_exit_signal():
    entries = {name: route for name, route in BRIJEG.routes.routes.items() if route.kind == "entry"}
    assert {name: route.track for name, route in entries.items()} == {
        "A-T1b": ("T1a", "T1b"),
        "A-T2": ("T2",),
    }
    route = entries["A-T1b"]
    assert (route.end_signal, route.overlap, route.length_m) == (None, (), 550)
    # It is straight, and yet too short to stop in from line speed.
    assert (route.limited, route.speed_kmh) == (True, 70)
    assert BRIJEG.routes.routes["C1-DOL"].approach == ("T1a", "T1b")
    assert not BRIJEG.routes.through_runs


def test_a_through_station_gains_an_entry_to_a_dead_end_only_by_naming_it(changed):
    bay = {"2V": None, "2L": {"kind": "exit", "to": None}, "D2": None, "C2": None, "B": {"avoid": ["T2"]}}
    station = changed(LIPA, bay | {"A": {"avoid": ["3"]}})
    assert "A-SPUR" not in station.routes.routes
    assert "no entry leads into it" in warned(station)["signal[2].to"]
    station = changed(LIPA, bay | {"A": {"to": ["SPUR"]}})
    assert {"A-SPUR", "A-D1"} <= set(station.routes.routes)
    assert "signal[2].to" not in warned(station)


def signal(name, kind, section, km, direction):
    return {"signal": [{"name": name, "kind": kind, "section": section, "km": km, "direction": direction}]}


def line(name, section, km):
    return {"line": [{"name": name, "section": section, "announce_km": km}]}


BRANCH = line("X", "LX", 11) | {"section": [{"name": "LX", "km": [10.7, 11.9], "up": "3"}]}
BRANCH["point"] = [{"name": "3", "km": 11.99, "toe": "1", "straight": "EA", "diverging": "LX"}]


@pytest.mark.parametrize(
    ("station", "elements", "more", "message"),
    [
        (
            LIPA,
            {},
            {"add": line("X", "SPUR", 0.56)},
            "line: the station has 3 lines, and junctions and double",
        ),
        (BRIJEG, {"EA": {"up": "3"}, "1": {"toe": "3"}}, {"add": BRANCH}, "DOL and X leave at the same end"),
        (LIPA, {"W": {"tracks": 2}}, {}, r"line\[1\].tracks: double track is not supported"),
        (LIPA, {"1": {"kind": "double slip"}}, {}, r"point\[1\].kind: slips are not supported"),
        (DJAKOVO, {"2": {"km": 36.777}}, {}, "points 1 and 2 lie at one km, and slips are not"),
        (LIPA, {}, {"add": {"diamond": [{"name": "K"}]}}, "diamond: diamond crossings are not"),
        (LIPA, {"D1": {"kind": "intermediate"}}, {}, "intermediate signals are not supported"),
        (LIPA, {"D1": {"kind": "block"}}, {}, "block signals are not supported"),
        (LIPA, {"LC": None}, {"add": BEYOND_THE_LOOP}, "D1 leads to exit signal D, and intermediate"),
        (LIPA, {}, {"add": signal("A2", "entry", "EA", 0.34, "up")}, "second entry signal, and intermediate"),
        (BRIJEG, {}, {"add": signal("D2", "exit", "T2", 12.29, "up")}, "buffer stop needs no signal there"),
        (BRIJEG, {"A": {"to": ["T1a"]}}, {}, "to a buffer stop in T1a .* Name the last section"),
        (BRIJEG, {"A": {"to": ["LA"]}}, {}, "to a buffer stop in LA"),
        (BRIJEG, {"I": {"km": 12.2}}, {}, "derailer I is outside section 2"),
        (BRIJEG, {"V50": {"km": 12}}, {}, "speed_board V50 is outside section LD"),
        (BRIJEG, {"C2": {"magnet_500_m": 200}}, {}, "off the track of signal C2, which begins 195 m before"),
        (BRIJEG, {"PsA": {"magnet_500_m": 200}}, {}, "magnet_500_m: does not suit distant signal PsA"),
    ],
)
def test_what_cannot_be_described_is_refused_by_its_name(changed, station, elements, more, message):
    with pytest.raises(UserError, match=message):
        changed(station, elements, **more)


@pytest.mark.parametrize(
    ("elements", "options", "key", "message"),
    [
        ({}, {"overlap_m": 201}, "signal[2].km", "entry signal A is 200 m before point 1"),
        ({"T1a": {"usable_m": 301}}, {}, "section[4].usable_m", "track T1a T1b is 300 m long"),
        ({"C1": {"magnet_500_m": 250}}, {}, "signal[3].magnet_500_m", "250 m before C1"),
    ],
)
def test_an_unwise_layout_loads_with_a_warning(changed, elements, options, key, message):
    assert list(warned(changed(BRIJEG, overlap_m=200))) == ["signal[2].section", "operator"]
    assert message in warned(changed(BRIJEG, elements, **options))[key]


def test_a_road_across_a_track_on_which_trains_stand_is_warned_of(changed):
    road = {"crossing": [{"name": "LC", "section": "T1b", "km": 12.32}]}
    assert "over the open road" in warned(changed(BRIJEG, add=road))["crossing[1].section"]
    assert "crossing[1].section" not in warned(LIPA)


def test_a_piped_password_gives_a_line_for_the_file():
    done = subprocess.run(
        [sys.executable, "-m", "branik", "password"], input="željeznica\r\n".encode(), capture_output=True
    )
    password_hash = done.stdout.decode().split('"')[1]
    assert passwords.matches("z\u030celjeznica", password_hash)
    assert not passwords.matches("zeljeznica", password_hash)


def test_an_exit_holds_its_track_back_to_the_far_end_or_check_warns(changed):
    station = load_station(CASES / "site-midpoint.toml")
    for name, approach in (("D1-E", ("T1b", "4", "T1a")), ("C1-W", ("T1a", "4", "T1b"))):
        route = station.routes.routes[name]
        assert (route.approach, route.flank_points["4"]) == (approach, S)
    assert "A-D1-E" in station.routes.through_runs
    assert "does not lock" not in str(concerns(station))
    assert "T1a can start on signal D1" in str(concerns(changed(station, {"C1": None})))


def test_a_point_stays_locked_behind_the_train_while_its_derailer_lies_in_the_overlap(changed):
    beyond = {"name": "X", "km": [1.03, 1.06], "down": "T2", "up": "2"}
    derailer = {"name": "I", "point": "1", "section": "X", "towards": "2", "km": 1.04}
    moved = {"T2": {"km": [0.7, 1.03], "up": "X"}, "2": {"diverging": "X"}, "D2": {"km": 1.025}}
    loop = load_station(CASES / "site-split-track.toml")
    station = changed(loop, moved, add={"section": [beyond], "derailer": [derailer]})
    numbers = Numbering(station)
    row = RouteRows(station, numbers).row(station.routes.routes["A-D2"])
    assert named(numbers.machines, row["machines"][-2]) == ["1", "2", "I"]


def test_a_point_that_an_exit_needs_behind_its_signal_does_not_protect_its_flank(changed):
    spur = [
        {"name": "EC", "km": [1.18, 1.2], "down": "5", "up": "PB"},
        {"name": "SP", "km": [1.18, 1.26], "down": "5"},
    ]
    more = {
        "section": spur,
        "point": [{"name": "5", "km": 1.15, "toe": "EB", "straight": "EC", "diverging": "SP"}],
        "derailer": [{"name": "I", "point": "4", "section": "5", "towards": "SP"}],
    }
    moved = {"EB": {"km": [1.12, 1.14], "up": "5"}, "PB": {"down": "EC"}}
    route = changed(load_station(CASES / "site-midpoint.toml"), moved, add=more).routes.routes["D1-E"]
    assert (route.derailers, "SP" in route.clear) == ({"I": "off"}, True)


def test_a_shunting_signal_before_its_tracks_exit_signal_locks_the_points_behind_it(changed):
    last = {"name": "T1c", "km": [1.0, 1.06], "down": "T1b", "up": "2"}
    moved = {
        "T1b": {"km": [0.9, 1.0], "up": "T1c"},
        "2": {"straight": "T1c"},
        "1V": {"km": 0.995},
        "D1": {"section": "T1c"},
    }
    station = changed(load_station(CASES / "site-midpoint.toml"), moved, add={"section": [last]})
    assert station.routes.routes["1V-EB"].flank_points == {"4": S}


def test_check_warns_of_an_overlap_time_that_is_too_short_for_a_tracks_section(changed):
    assert "times.overlap_release_s" not in warned(changed(DJAKOVO, times={"overlap_release_s": 38}))
    message = warned(changed(DJAKOVO, times={"overlap_release_s": 37}))["times.overlap_release_s"]
    assert "38 s through section T2" in message


def test_a_move_on_sight_is_timed_over_all_the_track_that_an_opposing_exit_runs_on():
    station = load_station(CASES / "site-midpoint.toml")
    row = RouteRows(station, Numbering(station)).row(station.routes.routes["A-D1"])
    assert row["rolls_ms"] == 129_600  # T1a, point 4 and T1b: 360 m at 10 km/h


def test_check_warns_of_an_entry_signal_whose_section_ends_within_the_overlap():
    assert "section PA ends 10 m beyond entry signal A" in str(concerns(LIPA))
    assert "beyond entry signal" not in str(concerns(DJAKOVO))


def test_a_route_locks_a_derailer_within_the_section_in_which_it_begins_or_ends(changed):
    station = load_station(CASES / "site-siding.toml")
    into = {"name": "MV", "kind": "shunt", "section": "M", "km": 0.785, "direction": "up", "to": ["N"]}
    for km, locked in ((0.81, {"I": "off"}), (None, {})):
        routes = changed(station, {"I": {"km": km}, "1V": None}, add={"signal": [into]}).routes.routes
        assert (routes["NL-M"].derailers, routes["MV-N"].derailers) == ({"I": "off"}, locked)


def test_a_move_sets_back_over_the_road_from_as_far_as_the_first_signal_that_holds_it(changed):
    station = load_station(CASES / "site-neck-road-first.toml")
    back = {"name": "2L", "kind": "shunt", "section": "EC", "km": 1.205, "direction": "down", "to": ["T2"]}
    assert station.sets_back_from(["EB", "EC"], "up") == ["EB", "EC"]
    assert changed(station, add={"signal": [back]}).sets_back_from(["EB", "EC"], "up") == ["EB"]
    deep = changed(station, add={"signal": [back | {"km": 1.206}]})
    assert deep.sets_back_from(["EB", "EC"], "up") == ["EB", "EC"]
