"""Builds the crossing on its board, and runs it."""

from drivers.sampler import Sampler

TYPE_CHECKING = False
if TYPE_CHECKING:
    from vital.image import Image


def run(image: "Image") -> None:
    sampler = Sampler()  # before the other imports break up the heap

    from crossing.program import Program
    from crossing.reports import Reports
    from crossing.typed_commands import offer_commands
    from drivers.board import Board
    from drivers.mcp3208 import Meters
    from drivers.spi import select_line, spi_bus
    from vital.system import System

    table = image.site
    pins = table["wiring"]["pins"]
    selects = [select_line(gpio) for gpio in table["meter_selects"]]
    meters = Meters(spi_bus(pins, "slow", 1_000_000), selects)
    system = System(image, Board(table["wiring"]))
    program = Program(system, sampler, meters)
    if "fittings" in table:
        from crossing.fittings import Fittings

        program.fittings = Fittings(program, table["fittings"])
    Reports(program, table)
    offer_commands(program, table)
    sampler.start(pins["wheel_adc"], pins["mux_s0"], table["scan"], table["sample_hz"])
    table.clear()  # every part has taken what it needs
    system.run(program)
