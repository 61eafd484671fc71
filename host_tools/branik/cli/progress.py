"""Progress bars, on standard error and only if that is a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Show = Callable[[str, float, float | None], None]  # a bar's name, how much is done, and of how much


@contextmanager
def bars(figures: str = "{task.percentage:3.0f} %") -> Iterator[Show]:
    """A bar appears when its name is first shown."""
    if not sys.stderr.isatty():
        yield lambda name, done, total: None
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskID, TimeRemainingColumn

    tasks: dict[str, TaskID] = {}
    columns = ("{task.description}", BarColumn(), figures, TimeRemainingColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as drawn:

        def show(name: str, done: float, total: float | None) -> None:
            if name not in tasks:
                tasks[name] = drawn.add_task(name, total=total)
            drawn.update(tasks[name], completed=done, total=total)

        yield show
