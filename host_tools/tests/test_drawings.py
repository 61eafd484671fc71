from dataclasses import replace

import pytest

from branik import reference
from branik.drawings.diagrams import DRAWINGS_DIR, sheets, stale_drawings
from branik.drawings.figures import figures
from branik.drawings.parts import PARTS_FILE, is_contact, load
from branik.drawings.pinouts import PICO_PIN
from branik.errors import UserError


@pytest.fixture
def edited(tmp_path):
    def read(old, new):
        text = PARTS_FILE.read_text(encoding="utf-8")
        assert old in text
        path = tmp_path / "parts.toml"
        path.write_text(text.replace(old, new, 1), encoding="utf-8")
        return load(path)

    return read


def misfits(bench):
    return [figure.name for figure in figures(bench) if not figure.fits]


def test_the_diagrams_are_up_to_date():
    assert list(stale_drawings(load())) == [], "run `make docs`"


def test_the_hardware_tables_are_up_to_date():
    page = reference.DOCS_DIR / "hardware.md"
    assert reference.refreshed(page) == page.read_text(encoding="utf-8"), "run `make docs`"


def test_a_changed_part_makes_its_diagram_stale(edited):
    assert list(stale_drawings(edited("R11 = { ohm = 300_000", "R11 = { ohm = 330_000"))) == [
        "output-gate.svg"
    ]


def test_every_part_pin_and_line_is_drawn():
    bench = load()
    drawn = sheets(bench)
    assert set(drawn) == {path.name for path in DRAWINGS_DIR.iterdir()}
    assert set().union(*(sheet.refs for sheet in drawn.values())) == set(bench.data.parts)
    text = "".join(drawn[name].svg() for name in ("controller.svg", "front-end.svg", "output-gate.svg"))
    board = bench.controller
    for name in (*board.pins.keys() - {"role"}, *board.lines("outputs")):
        assert text.count(f">{name}<") >= 2 or name.startswith(("can1", "can2")), f"{name} leads nowhere"


def test_the_rig_drives_every_contact_and_key():
    bench = load()
    assert set(filter(is_contact, bench.controller.lines("inputs"))) <= set(bench.rig.lines("outputs"))


def test_gpios_are_at_their_places_on_the_header():
    assert [PICO_PIN[gpio] for gpio in (0, 2, 15, 16, 22, 26, 28)] == [1, 4, 20, 21, 29, 31, 34]


def test_every_part_value_fits():
    assert misfits(load()) == []


@pytest.mark.parametrize(
    ("old", "new", "figure"),
    [
        ("R6 = { ohm = 75", "R6 = { ohm = 100", "Loop, shorted"),
        ("R6 = { ohm = 75", "R6 = { ohm = 47", "Shorted loop, at the multiplexer"),
        ("R25 = { ohm = 270", "R25 = { ohm = 470", "Loop, damped"),
        ("C2 = { nf = 22", "C2 = { nf = 100", "Head filter"),
        ("C2 = { nf = 22", "C2 = { nf = 1", "Error left by the channel before"),
        ("320_000", "400_000", "Multiplexer settles to half an 8-bit step"),
        ("[2000, 750]", "[2000, 1000]", "Reference 900 mV"),
        ("C5 = { nf = 470", "C5 = { nf = 680", "Gate stays open after the last edge"),
        ("C4 = { nf = 1,", "C4 = { nf = 10,", "Lamp reading settles to 1 %"),
        ("R18 = { ohm = 100", "R18 = { ohm = 47", "Lamp"),
        ("R3 = { ohm = 47_000", "R3 = { ohm = 10_000", "3.3 V rail of an unpowered controller"),
        ("R23 = { ohm = 22_000", "R23 = { ohm = 47_000", "High input of the rig"),
    ],
)
def test_a_wrong_part_value_is_found(edited, old, new, figure):
    assert figure in misfits(edited(old, new))


@pytest.mark.parametrize(
    ("change", "figure"),
    [({"wheel_shunt_ohm": 220}, "Loop, idle"), ({"gate_hold_ms": 50}, "Gate stays open after the last edge")],
)
def test_a_change_to_the_board_that_the_parts_do_not_follow_is_found(change, figure):
    bench = load()
    board = bench.controller.model_copy(update={"values": bench.controller.values.model_copy(update=change)})
    assert figure in misfits(replace(bench, controller=board))


@pytest.mark.parametrize(
    ("ref", "quantities"),
    [("R7", [8, 16, 24, 32]), ("U8", [2, 4, 4, 6]), ("U13", [7, 10, 13, 16]), ("K1", [8, 12, 16, 20])],
)
def test_quantities_grow_with_the_tracks(ref, quantities):
    assert [load().quantity(ref, tracks) for tracks in (1, 2, 3, 4)] == quantities


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('per = "head"', 'per = "wheel"', "parts.R6.per must be one of"),
        ("ohm = 75", "ohm = 75, nf = 1", "parts.R6: .*exactly one"),
        ("ohm = 75", "ohm = -75", "parts.R6.ohm"),
        ("ohm = 75", "nf = 75", "parts.R6 .*Give it ohm"),
        ("R6 = {", "R66 = {", "parts.R6 .*Give it ohm"),
        ('"wheel_shunt_ohm"', '"shunt"', "parts.R7: .*from_board must be one of"),
        ("600 = ", "650 = ", "600 mV reference"),
        ("[parts]", "[parts", r"line \d+"),
    ],
)
def test_a_faulty_parts_file_is_refused_by_key(edited, old, new, message):
    with pytest.raises(UserError, match=f"parts.toml.*{message}"):
        figures(edited(old, new))
