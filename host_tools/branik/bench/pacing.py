"""Holds a simulated bench to the wall clock."""

import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager

_MOST_BEHIND_S = 0.2


class Pacer:
    """Its thread calls `step` with `lock` held. On a busy machine simulated time slips."""

    def __init__(
        self, step: Callable[[], None], now_s: Callable[[], float], lock: AbstractContextManager[object]
    ) -> None:
        self._step, self._now_s, self._lock = step, now_s, lock
        self._failure: Exception | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep_running, name="live bench", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join(5)

    def check(self) -> None:
        """Raises whatever has stopped the bench."""
        if self._failure:
            raise self._failure

    def _keep_running(self) -> None:
        offset_s = time.monotonic() - self._now_s()
        try:
            while not self._closing.wait(max(offset_s + self._now_s() - time.monotonic(), 0.001)):
                with self._lock:
                    self._step()
                offset_s = max(offset_s, time.monotonic() - self._now_s() - _MOST_BEHIND_S)
        except Exception as error:
            self._failure = error
