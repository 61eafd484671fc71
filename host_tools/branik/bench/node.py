"""One simulated Pico with its board, as the bench sees it: a child process.

The first message in has its configuration as an event. After that each side speaks in turn, as `sim.wire`
lays down:

    node:   the time at which it wants to run again, and its events
    bench:  the time up to which it may run without asking, and events for it
"""

import subprocess
import tempfile
import threading
from typing import Any

from branik.base.errors import UserError
from branik.bench.sim import wire

Event = list[Any]
NEVER_US = 1 << 60


class Node:
    def __init__(self, role: str, command: list[str], config: dict[str, Any]) -> None:
        self.role = role
        self.wake_us = NEVER_US
        self.inbox: list[Event] = []
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (closed by `stop`)
        self._lock = threading.Lock()
        # Its own session keeps a terminal's Ctrl-C from it. It ends with its input, so none is left behind.
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            start_new_session=True,
        )
        assert self._process.stdin
        assert self._process.stdout
        self._to_node, self._from_node = self._process.stdin, self._process.stdout
        self._say(0, [[0, "config", config]])

    def resume(self, free_until_us: int) -> None:
        self._say(free_until_us, self.inbox)
        self.inbox = []

    def collect(self) -> list[Event]:
        """Waits until it stops again."""
        try:
            self.wake_us, events = wire.receive(self._from_node.read)
        except EOFError:
            raise self._died() from None
        return events

    def kill(self) -> None:
        """Safe from another thread, which it frees from `collect`."""
        with self._lock:
            self._process.kill()
            self._process.wait()

    def stop(self) -> None:
        self.kill()
        for stream in (self._from_node, self._errors):
            stream.close()
        self._to_node.raw.close()  # type: ignore[attr-defined]  # without flushing into a dead pipe

    def _say(self, time_us: int, events: list[Event]) -> None:
        try:
            self._to_node.write(wire.message(time_us, events))
            self._to_node.flush()
        except OSError:
            raise self._died() from None

    def _died(self) -> UserError:
        self.kill()
        self._errors.seek(0)
        last_words = self._errors.read().decode(errors="replace").strip()
        return UserError(f"the simulated Pico {self.role} stopped unexpectedly:\n{last_words}")
