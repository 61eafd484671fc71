"""What every controller board has, whatever its application: buses, chains, FRAM, life pin, watchdog."""

import os

import machine
from micropython import const

from drivers import chip
from drivers.fram import Fram
from drivers.mcp2515 import Mcp2515, Outgoing
from drivers.shift_chain import ShiftChain
from drivers.spi import select_line, spi_bus
from drivers.usb_port import UsbPort
from vital import messages

TYPE_CHECKING = False
if TYPE_CHECKING:
    from vital.image import Table

_WATCHDOG_MS = const(500)
# Votes go to one receive buffer, pages and hellos to the other. Both roles pass, so that a twin is noticed.
_FILTERS = ((messages.VOTE.base_id, 0x7FE), (messages.PAGE.base_id, 0x7FC))


class Board:
    def __init__(self, wiring: "Table") -> None:
        pins = wiring["pins"]
        self._life = machine.Pin(pins["life"], machine.Pin.OUT, value=0)
        # Every select line goes high before the first clock edge.
        chain_cs, can1_cs, can2_cs, fram_cs = (
            select_line(pins[name + "_cs"]) for name in ("chain", "can1", "can2", "fram")
        )
        spi = spi_bus(pins, "fast", 8_000_000)
        self.chain = ShiftChain(spi, chain_cs, wiring["outputs"], wiring["inputs"])
        self.chain.exchange()  # the registers keep their bits through a reset
        self.buses = tuple(Mcp2515(spi, cs, wiring["can_crystal_hz"], _FILTERS) for cs in (can1_cs, can2_cs))
        self.frames = tuple(Outgoing(slot) for slot in range(3))
        self.fram = Fram(spi, fram_cs, wiring["fram_bytes"])
        self.port = UsbPort()
        self.strapped_role = machine.Pin(pins["role"], machine.Pin.IN, machine.Pin.PULL_DOWN).value()
        self.start_reason = chip.start_reason()
        self.enter_maintenance = chip.enter_maintenance
        self._check = self.chain.inputs("check.high", 2)
        self._gate = self.chain.inputs("gate")
        self._read_back: list[int] = wiring["read_back"]

    def random_bits(self, bits: int) -> int:
        return int.from_bytes(os.urandom(4), "little") & (1 << bits) - 1

    def start_watchdog(self) -> None:
        self._watchdog = machine.WDT(timeout=_WATCHDOG_MS)

    def show_life(self) -> None:
        self._life(1)
        self._watchdog.feed()
        self._life(0)

    def chain_is_whole(self) -> bool:
        return self._check.get() == 0b01

    def gate_is_open(self) -> bool:
        return self._gate.get() == 1

    def wrong_output(self) -> int:
        """The first output that does not read back as it was set, or -1. Input chip n reads output chip n."""
        sent = self.chain.sent
        received = self.chain.received
        index = 0
        for lines in self._read_back:
            wrong = (sent[-1 - index] ^ received[index]) & lines
            if wrong:
                line = 8 * index
                while not wrong >> line % 8 & 1:
                    line += 1
                return line
            index += 1
        return -1
