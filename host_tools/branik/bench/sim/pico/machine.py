"""`machine`, as far as the firmware uses it. Anything else fails loudly."""

from builtins import len  # MicroPython finds a global sooner

from ..kit import KitRig, KitSystem
from .core import ENABLED_BY_PROGRAM, FORCED, WATCHDOG_MARK, heap_lock, heap_unlock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import NoReturn

    from .adc import Adc
    from .core import Core
    from .usb import Usb

core: "Core" = None  # type: ignore[assignment]  # all three are set at boot
adc: "Adc" = None  # type: ignore[assignment]
usb: "Usb" = None  # type: ignore[assignment]

# Stands for the bytecode between two transfers, so that a cycle takes about as long as on a Pico.
_WORK_US = 150
_PERIPHERAL_HZ = 48_000_000
_USB_FRAME_NUMBER, _USB_BUFFER_CONTROL = 0x50110048, 0x50100090
_FLASH_INTERFACE = 0x18000000
_GPIO_IN = 0xD0000004
_UART_BUFFER_BYTES = 256
_UNHEARD_BYTES = 256
_unheard = bytearray(_UNHEARD_BYTES)
_PAD_0, _PAD_AT_RESET = 0x4001C004, 0x56
_REGULATOR, _AT_1100_MV, _AT_1150_MV = 0x40064000, 0xB1, 0xC1


class Pin:
    IN, OUT = 0, 1
    PULL_UP, PULL_DOWN = 1, 2

    def __init__(self, gpio: int, mode: int = -1, pull: int = -1, value: int = 0) -> None:
        self.gpio = gpio
        self._level = -1
        self._drive = core.board.pin(gpio)
        if pull == Pin.PULL_UP:
            mem32.pulled_up |= 1 << gpio
        if mode == Pin.OUT:
            self._level = value
            self._drive(value, core.now_us)

    def __call__(self, level: int) -> None:
        if level != self._level and self._level >= 0:
            self._level = level
            if core.locked:
                heap_unlock()
                self._drive(level, core.now_us)
                heap_lock()
            else:
                self._drive(level, core.now_us)

    def value(self) -> int:
        return core.board.get_pin(self.gpio)


class SPI:
    def __init__(self, bus: int, baudrate: int, sck: Pin, mosi: Pin, miso: Pin) -> None:
        for pin, function in ((miso, 0), (sck, 2), (mosi, 3)):
            if (pin.gpio // 8 % 2, pin.gpio % 4) != (bus, function):
                raise ValueError("bad SPI pin")
        self._number, self._bus = bus, core.board.buses[bus]
        self._hz = _PERIPHERAL_HZ // (2 * -(-_PERIPHERAL_HZ // (2 * baudrate)))

    def write_readinto(self, data: "bytes | bytearray", answer: "bytearray | None" = None) -> None:
        pico, bus, count = core, self._bus, len(data)
        if pico.locked:
            heap_unlock()
        if answer is None:
            answer = _unheard if count <= _UNHEARD_BYTES else bytearray(count)
        elif len(answer) != count:
            raise ValueError("buffers must be the same length")
        if bus.selected in bus.sound and self._hz <= (socket := bus.sound[bus.selected]).most_hz:
            socket.transfer(data, answer, count)
        else:
            answer[:count] = pico.board.exchange(self._number, bytes(data), self._hz)
        pico.now_us += _WORK_US + count * 8_000_000 // self._hz
        if pico.board.next_event_us <= pico.now_us:
            pico.spend(0)
        if pico.locked:
            heap_lock()

    write = write_readinto

    def readinto(self, answer: bytearray, filler: int = 0) -> None:
        for index in range(len(answer)):
            answer[index] = filler
        self.write_readinto(answer, answer)


class UART:
    """The first one, which is the kit's contact line."""

    def __init__(self, number: int, baudrate: int, tx: "Pin | None" = None, rx: "Pin | None" = None) -> None:
        board = core.board
        self._baud = baudrate
        self._received = b""
        if isinstance(board, KitRig) and not number and tx and tx.gpio == board.pins["contacts_tx"]:
            self._send = board.send
        elif isinstance(board, KitSystem) and not number and rx and rx.gpio == board.pins["contacts_rx"]:
            board.on_bytes = self._hear
        else:
            raise NotImplementedError("a UART on these pins")

    def any(self) -> int:
        core.catch_up()
        return len(self._received)

    def readinto(self, buffer: bytearray, count: int) -> int:
        if count > len(self._received):
            raise NotImplementedError("waiting for bytes")
        if core.locked:
            heap_unlock()
        buffer[:count], self._received = self._received[:count], self._received[count:]
        if core.locked:
            heap_lock()
        return count

    def write(self, data: bytes) -> None:
        self._send(self._baud, bytes(data), core.now_us + len(data) * 10_000_000 // self._baud)

    def _hear(self, baud: int, data: bytes) -> None:
        if baud == self._baud:
            self._received = (self._received + data)[:_UART_BUFFER_BYTES]


class ADC:
    def __init__(self, pin: Pin) -> None:
        if not 26 <= pin.gpio <= 29:
            raise ValueError("Pin doesn't have ADC capabilities")


class WDT:
    def __init__(self, timeout: int) -> None:
        self._timeout_us = 1000 * timeout
        core.registers[WATCHDOG_MARK] = ENABLED_BY_PROGRAM
        self.feed()

    def feed(self) -> None:
        core.watchdog_due_us = core.now_us + self._timeout_us


class _Memory:
    def __init__(self) -> None:
        self._settings = {_PAD_0 + 4 * gpio: _PAD_AT_RESET for gpio in range(30)}
        self._settings[_REGULATOR] = _AT_1100_MV
        self.pulled_up = 0

    def __getitem__(self, address: int) -> int:
        if address == _USB_FRAME_NUMBER:
            return usb.frame_number()
        if address == _USB_BUFFER_CONTROL:
            return usb.buffer_control()
        if address == _GPIO_IN:
            return self._read_pads()
        return self._settings[address] if address in self._settings else core.registers[address]

    def __setitem__(self, address: int, value: int) -> None:
        if address in self._settings:
            self._settings[address] = value
        elif address in core.registers:
            core.registers[address] = value
        else:
            adc.write_register(address, value)

    def _read_pads(self) -> int:
        if core.locked:
            heap_unlock()
        core.spend(_WORK_US)
        core.board.run_ahead(core.now_us)
        levels = core.board.get_pins(self.pulled_up)
        if core.locked:
            heap_lock()
        return levels


mem16 = mem32 = _Memory()


def registers_at(address: int, size: int) -> bytearray:
    """For `uctypes.bytearray_at`. The virtual Pico has no flash, so its interface is plain memory."""
    if address != _FLASH_INTERFACE:
        raise ValueError("no such registers")
    return bytearray(size)


def disable_irq() -> int:
    return 0


def enable_irq(state: int) -> None:
    pass


def freq(hz: int) -> None:
    if hz > (200_000_000 if mem32[_REGULATOR] >= _AT_1150_MV else 133_000_000):
        raise ValueError("the RP2040 is not rated for that clock at this core voltage")


def reset() -> "NoReturn":
    core.registers[WATCHDOG_MARK] = 0
    core.reset(FORCED)
