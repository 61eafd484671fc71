"""The chips around a Pico, as its pins see them. The virtual and the emulated bench both use these.

An event is a list: the time in the bench's microseconds, a name, and arguments. A board applies those
it is given once its own time reaches them, and leaves its own in `outbox`.
"""

from binascii import unhexlify

from . import sc16is762
from .fram import FramChip
from .front_end import FrontEnd
from .mcp2515 import Mcp2515Chip
from .mcp3208 import MOST_HZ, Mcp3208Chip
from .shift_registers import ClockedChain, SpiChain
from .spi import Bus, Chip, Socket

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    Event = list[Any]


NEVER_US = 1 << 60


class Board:
    def __init__(self, config: "dict[str, Any]") -> None:
        self.pins: dict[str, int] = config["pins"]
        self.outbox: list[Event] = []
        self.next_event_us = NEVER_US
        self.inputs = 0
        self.selected_us = 0  # when a select line was last driven
        self.buses = (Bus(), Bus())
        # What the Pico's own model wants to hear of; it adds to these.
        self.handlers: dict[str, Callable[[Event], None]] = {"inputs": self._set_inputs}
        self._events: list[Event] = []
        self._sockets: dict[int, Socket] = {}  # by select pin
        self._stuck_pins: dict[int, int] = {}
        self._dead: list[Chip] = []

    def receive(self, events: "list[Event]") -> None:
        queue = self._events
        for event in events:
            if not queue or queue[-1][0] <= event[0]:
                queue.append(event)
            else:
                place = len(queue) - 1
                while place and queue[place - 1][0] > event[0]:
                    place -= 1
                queue.insert(place, event)
        self.next_event_us = queue[0][0] if queue else NEVER_US

    def advance(self, now_us: int) -> None:
        queue = self._events
        while queue and queue[0][0] <= now_us:
            event = queue.pop(0)
            self.handlers[event[1]](event)
        self.next_event_us = queue[0][0] if queue else NEVER_US

    def set_pin(self, gpio: int, level: int, now_us: int) -> None:
        """Call on a change only."""
        if gpio in self._sockets:
            self._sockets[gpio].drive(level, now_us)
        elif gpio not in self._stuck_pins:
            self._other_pin(gpio, level, now_us)

    def pin(self, gpio: int) -> "Callable[[int, int], None]":
        """`set_pin` for one pin."""
        if gpio in self._sockets:
            return self._sockets[gpio].drive
        return lambda level, now_us: self.set_pin(gpio, level, now_us)

    def get_pin(self, gpio: int) -> int:
        return 0

    def get_pins(self, pulled_up: int) -> int:
        """The levels of all GPIOs, given those that the Pico pulls up."""
        raise NotImplementedError("only the kit reads its pads as one word")

    def run_ahead(self, until_us: int) -> None:
        """Call before the outbox is read: the Pico will touch no chip before that time."""

    def exchange(self, bus: int, data: bytes, clock_hz: int) -> bytes:
        if self._stuck_pins or self._dead:
            return self._exchange_with_faults(bus, data)
        selected = self.buses[bus].selected
        if not selected:
            return bytes(len(data))
        socket = self.buses[bus].sound.get(selected)
        if not socket or clock_hz > socket.most_hz:
            raise RuntimeError("SPI%d: two chips selected at once, or a clock too fast for the chip" % bus)
        return socket.chip.exchange(data)

    def _exchange_with_faults(self, bus: int, data: bytes) -> bytes:
        """Every selected chip takes the data, and a 1 from any of them wins on MISO."""
        name, count = "fast" if self.pins["fast_sck"] // 8 % 2 == bus else "slow", len(data)
        sck, mosi, miso = (self._stuck_pins.get(self.pins[name + end]) for end in ("_sck", "_mosi", "_miso"))
        if mosi is not None:
            data = bytes((255 * mosi,)) * count
        heard = 0
        for chip in [socket.chip for socket in self.buses[bus].sockets if sck is None and not socket.level]:
            try:
                answer = b"\xff" * count if chip in self._dead else chip.exchange(data)
            except RuntimeError:  # a stuck pin makes commands that no datasheet defines
                if not self._stuck_pins:
                    raise
                answer = b"\xff" * count
            heard |= int.from_bytes(answer, "big")
        return heard.to_bytes(count, "big") if miso is None else bytes((255 * miso,)) * count

    def _other_pin(self, gpio: int, level: int, now_us: int) -> None:
        pass

    def _attach(self, select: str, bus: str, chip: Chip, most_hz: int = 10_000_000) -> None:
        if select in self.pins:
            own = self.buses[self.pins[bus + "_sck"] // 8 % 2]
            self._sockets[self.pins[select]] = Socket(self, own, chip, most_hz)

    def _set_inputs(self, event: "Event") -> None:
        self.inputs = event[2]


class RigBoard(Board):
    def __init__(self, config: "dict[str, Any]") -> None:
        super().__init__(config)
        chips = config["chips"]
        chain = SpiChain(
            chips["outputs"],
            chips["inputs"],
            lambda now_us: self.inputs,
            lambda now_us, word: self.outbox.append([now_us, "lines", word]),
        )
        self._attach("chain_cs", "fast", chain)
        self._heads = ClockedChain(chips["heads"], self._latch_heads)
        self._head_pins = tuple(self.pins["heads_" + name] for name in ("data", "clock", "latch"))

    def set_pio_pins(self, levels: int, now_us: int) -> None:
        data, clock, latch = self._head_pins
        self._heads.drive(levels >> data & 1, levels >> clock & 1, levels >> latch & 1, now_us)

    def _latch_heads(self, now_us: int, word: int) -> None:
        self.outbox.append([now_us, "damped", word])


class ControllerBoard(Board):
    def __init__(self, config: "dict[str, Any]") -> None:
        super().__init__(config)
        self.front_end = FrontEnd(config["front_end"])
        self.before_analog_change: Callable[[int], None] = lambda now_us: None
        self._config = config
        self._read_back, self._tied_high = config["read_back"], config["tied_high"]
        self._life_pin = self.pins.get("life")
        self._latched: int = (1 << 8 * config["chips"]["outputs"]) - 1
        self._stuck_outputs = self._stuck_inputs = (0, 0)  # low, high
        self._gate_is_stuck = False  # /Q stays low. A stuck Q is a stuck input.
        self._failed_channels: dict[int, int] = {}
        self._gate_until_us = 0
        # On each channel of the meters, for two filaments: what flows anyway, and what our output would add.
        self._loads: dict[int, list[int]] = {}
        self.can = [self._can_controller(bus) for bus in (0, 1)]
        self.fram_file = open(config["fram_path"], "r+b")
        chain = SpiChain(
            config["chips"]["outputs"], config["chips"]["inputs"], self._read_inputs, self._latch
        )
        self._attach("chain_cs", "fast", chain)
        self._attach("can1_cs", "fast", self.can[0])
        self._attach("can2_cs", "fast", self.can[1])
        if config.get("has_fram", True):
            self._attach("fram_cs", "fast", FramChip(self.fram_file))
        for chip in range(len(config["meter_drives"]) // 8):
            self._attach("meter%d_cs" % chip, "slow", self._meter_chip(chip), MOST_HZ)
        self._uarts = {name: self._uart_chip(name) for name in self.pins if name.startswith("line")}
        self.handlers["uart"] = lambda event: self._uarts["line%d_cs" % (event[2] // 2)].hear(
            event[0], event[2] % 2, event[3], unhexlify(event[4])
        )
        self.handlers["frame"] = lambda event: self.can[event[2]].hear(event[3], event[4])
        self.handlers["spoilt_frame"] = lambda event: self.can[event[2]].hear_error()
        self.handlers["acknowledged"] = lambda event: self.can[event[2]].set_acknowledged(event[3], event[0])
        self.handlers["loads"] = self._set_loads
        self.handlers["faults"] = self._set_faults
        self.handlers["sources"] = self.handlers["pull"] = self._set_sources
        for name in ("damped", "open", "shorted", "frozen"):
            self.handlers[name] = self._set_front_end

    def _other_pin(self, gpio: int, level: int, now_us: int) -> None:
        if level and gpio == self._life_pin:
            self._gate_until_us = now_us + self._config["gate_hold_us"]
            self._tell_outputs(now_us)

    def get_pin(self, gpio: int) -> int:
        strapped = {"B": "role", "C": "role_c"}.get(self._config["strap"], "")
        return self._stuck_pins.get(gpio, int(gpio == self.pins.get(strapped)))

    def run_ahead(self, until_us: int) -> None:
        for chip in self.can:
            chip.run_ahead(until_us)

    def _can_controller(self, bus: int) -> Mcp2515Chip:
        return Mcp2515Chip(
            self._config["can_crystal_hz"],
            lambda now_us, can_id, data, outcome: self.outbox.append(
                [now_us, "frame", bus, can_id, data, outcome]
            ),
            lambda now_us, online: self.outbox.append([now_us, "online", bus, online]),
        )

    def _uart_chip(self, select: str) -> sc16is762.Sc16is762Chip:
        first = 2 * int(select[4:-3])
        chip = sc16is762.Sc16is762Chip(
            self._config["line_crystal_hz"],
            lambda now_us, channel, baud, data: self.outbox.append(
                [now_us, "uart", first + channel, baud, list(data)]
            ),
        )
        self._attach(select, "fast", chip, sc16is762.MOST_HZ)
        return chip

    def _driven(self, now_us: int) -> int:
        if now_us >= self._gate_until_us and not self._gate_is_stuck:
            return 0
        low, high = self._stuck_outputs
        return self._latched & ~low | high if low or high else self._latched

    def _read_inputs(self, now_us: int) -> int:
        word: int = self.inputs | self._driven(now_us) & self._read_back | self._tied_high
        if now_us < self._gate_until_us:  # the monostable's Q; it is its /Q that enables the outputs
            word |= self._config["gate_line"]
        low, high = self._stuck_inputs
        return word & ~low | high if low or high else word

    def _latch(self, now_us: int, word: int) -> None:
        self._latched = word
        self._tell_outputs(now_us)

    def _tell_outputs(self, now_us: int) -> None:
        self.outbox.append([now_us, "outputs", self._driven(now_us), self._gate_until_us])

    def _meter_chip(self, chip: int) -> Mcp3208Chip:
        return Mcp3208Chip(lambda channel: self._meter(8 * chip + channel))

    def _meter(self, channel: int) -> int:
        if channel in self._failed_channels:
            return self._failed_channels[channel]
        if channel not in self._loads:
            return 0
        loads, lines = self._loads[channel], self._config["meter_drives"][channel]
        driven = self._driven(self.selected_us)
        level = loads[2] if driven & lines[0] and loads[2] > loads[1] else loads[1]
        level += loads[4] if driven & lines[1] and loads[4] > loads[3] else loads[3]
        return level if level < 4095 else 4095

    def _set_loads(self, event: "Event") -> None:
        self._loads = {row[0]: row for row in event[2]}

    def _set_faults(self, event: "Event") -> None:
        """All that is wrong with the board from now on: see `branik.bench.board_faults`."""
        now_us, _, state = event
        were_stuck, self._stuck_pins = self._stuck_pins, dict(state["pins"])
        for gpio, socket in self._sockets.items():
            socket.stuck = self._stuck_pins.get(gpio, -1)
            if gpio in were_stuck or gpio in self._stuck_pins:
                socket.drive(1, now_us)
        self._dead = [self._sockets[gpio].chip for gpio in state["dead"] if gpio in self._sockets]
        for bus in self.buses:
            bus.sound = {} if self._stuck_pins or self._dead else {own.bit: own for own in bus.sockets}
        self._stuck_outputs, self._stuck_inputs = state["outputs"], state["inputs"]
        self._gate_is_stuck = state["gate"]
        self._failed_channels = dict(state["metered"])
        self._tell_outputs(now_us)
        self.before_analog_change(now_us)
        front_end = self.front_end
        front_end.stuck, front_end.bridged = state["mux"], state["bridged"]
        front_end.failed = dict(state["scanned"])
        front_end.adc_pin = self._stuck_pins.get(self.pins.get("wheel_adc", -1), -1)

    def _set_sources(self, event: "Event") -> None:
        """A pull is a source and the level that holds it down."""
        self.before_analog_change(event[0])
        if event[1] == "pull":
            self.front_end.pulled[event[2][0]] = event[2][1]
        else:
            self.front_end.set_sources(event[0], event[2])

    def _set_front_end(self, event: "Event") -> None:
        self.before_analog_change(event[0])
        setattr(self.front_end, event[1], event[2])


def build(config: "dict[str, Any]") -> "RigBoard | ControllerBoard":
    return RigBoard(config) if config["role"] == "rig" else ControllerBoard(config)
