import shutil

import pytest

from branik.base.errors import UserError
from branik.base.resources import BOARDS_DIR
from branik.device import wiring


@pytest.fixture
def edited(tmp_path, monkeypatch):
    """Reads a board's pin map with one piece of its text replaced."""

    def read(board, old, new):
        path = tmp_path / f"{board}.toml"
        shutil.copy(BOARDS_DIR / path.name, path)
        text = path.read_text(encoding="utf-8")
        assert old in text
        path.write_text(text.replace(old, new, 1), encoding="utf-8")
        monkeypatch.setattr(wiring, "BOARDS_DIR", tmp_path)
        return getattr(wiring, board).__wrapped__()

    return read


@pytest.mark.parametrize(
    ("board", "old", "new", "message"),
    [
        ("controller", "life = 9", "life = 25", "no header pin GP25"),
        ("controller", "life = 9", "life = 14", "GP14 is used 2 times"),
        ("controller", "fast_sck = 18", "fast_sck = 0", "GP0 cannot be sck of SPI0"),
        ("controller", "slow_sck = 10", "slow_sck = 22", "GP22 cannot be sck of SPI1"),
        ("controller", "mux_s3 = 5", "mux_s3 = 0", "must be consecutive"),
        ("controller", "wheel_adc = 26", "wheel_adc = 0", "only GP26 to GP28"),
        ("controller", '"hold", "hold2"', '"hold", "hold"', "chains.outputs: hold is used 2 times"),
        (
            "controller",
            '"healthy", "hold"',
            '"healthy"',
            r"chains.outputs\[1\]: is too short. Give at least 8.$",
        ),
        ("controller", '"healthy", "hold"', '"healthy", "", "hold"', r"chains.outputs\[1\]: .* 8 or fewer.$"),
        ("controller", "[0, 15, 3, 5]", "[0, 15, 3, 4]", "channels 0 to 15 once each"),
        ("controller", "reference_channel = 7", "reference_channel = 3", "meter: 3 is used 2 times"),
        ("controller", "crystal_hz = 8_", "crystal_hz = 12_", "as marked on the crystal"),
        ("controller", "clock_hz = 8_", "clock_hz = 12_", "fast.clock_hz: an MCP2515 allows 10_000_000"),
        ("controller", "clock_hz = 1_", "clock_hz = 2_", "slow.clock_hz: an MCP3208 allows 1_000_000"),
        ("rig", "drive_ma = 4", "drive_ma = 6", "spi.fast.drive_ma: 6 .*2, 4, 8, 12"),
        ("controller", "count = 3", "count = 3\ncolour = 1", "multiplexer.colour: unknown key"),
        ("controller", "life = 9", 'life = "GP9"', 'pins.life: "GP9" .* Write a whole number'),
        ("controller", "count = 3", "", "multiplexer.count: is missing. Add it.$"),
        ("controller", "life = 9", "life 9", r"line \d+"),
        ("rig", "heads_latch = 4", "heads_latch = 5", "heads_clock, heads_latch must be consecutive"),
        ("rig", '"damp.8"', '"damp.0"', "chains.heads: damp.0 is used 2 times"),
    ],
)
def test_a_board_that_cannot_be_built_is_refused_by_file_and_cause(edited, board, old, new, message):
    with pytest.raises(UserError, match=f"{board}.toml.*{message}"):
        edited(board, old, new)


def test_a_byte_order_mark_changes_nothing(edited):
    clean = wiring.controller()
    assert edited("controller", "# One", "\ufeff# One") == clean


def test_a_pin_map_without_spi_settings_has_the_usual_ones(edited):
    usual = wiring.rig()
    assert edited("rig", "[spi]\nfast = { clock_hz = 8_000_000, drive_ma = 4 }", "") == usual


def test_spare_lines_keep_their_place_in_a_chain():
    lines = wiring.controller().lines("outputs")
    assert (lines["supply.3"], lines["spare.0"]) == (43, 48)
    assert "" not in lines


def test_no_multiplexer_can_pass_for_another():
    multiplexer = wiring.controller().multiplexer
    for channel in multiplexer.reference_channels:
        voltages = {multiplexer.references_mv(index)[channel] for index in range(multiplexer.count)}
        assert len(voltages) == multiplexer.count


def test_every_output_is_read_back_or_proved_by_a_lamps_current():
    board = wiring.controller()
    outputs, inputs = board.lines("outputs"), board.lines("inputs")
    unread = {line for line, bit in outputs.items() if inputs.get(f"back.{line}") != bit}
    lamps = {f"{kind}.{n}" for kind in ("lamp", "spare") for n in range(len(board.meter.lamp_channels))}
    assert unread == lamps | {f"supply.{bit}" for bit in range(4)}
