"""A CAN adapter on a simulated bus, which speaks the serial-line protocol (slcan) and can only listen."""

import can

from branik.bench.ports import Port

_DONE, _REFUSED = b"\r", b"\a"
_LONGEST_COMMAND = 64


class SlcanAdapter:
    def __init__(self, port: Port) -> None:
        self.name = port.name
        self._port = port
        self._is_open = False
        self._typed = b""
        self._output = bytearray()

    def hear(self, message: can.Message) -> None:
        if self._is_open:
            data = bytes(message.data)
            self._output += f"t{message.arbitration_id:03X}{len(data)}{data.hex().upper()}\r".encode()

    def exchange(self) -> None:
        *commands, rest = (self._typed + self._port.read()).split(b"\r")
        self._typed = rest[-_LONGEST_COMMAND:]
        for command in commands:
            self._output += self._answer(command.strip())
        if self._output:
            self._port.write(bytes(self._output))
            self._output.clear()

    def _answer(self, command: bytes) -> bytes:
        if command in (b"O", b"L", b"C"):
            self._is_open = command != b"C"
        elif command == b"V":
            return b"V0101\r"
        elif command[:1] not in (b"", b"S", b"s"):  # any bit rate will do
            return _REFUSED
        return _DONE
