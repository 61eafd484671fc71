"""Ends code that never returns. The limit is in CPU time, so that a loaded machine makes no finding."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager


class HangError(Exception):
    pass


@contextmanager
def cpu_limit(limit_s: float) -> Iterator[None]:
    """Raises HangError each time that this much has been spent. Windows has no such timer."""
    if not hasattr(signal, "setitimer"):
        yield
        return

    def hang(*_: object) -> None:
        raise HangError(f"no answer in {limit_s} s")

    before = signal.signal(signal.SIGVTALRM, hang)
    signal.setitimer(signal.ITIMER_VIRTUAL, limit_s, limit_s)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
