"""Progress through many solves, on standard error: a bar on a terminal, and now and then a line in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from hybrid._cli.terminal import tell

Show = Callable[[int, int, float | None], None]  # done, total, seconds left

LOG_SECONDS = 10.0


@contextmanager
def tallying(things: str, quiet: bool) -> Iterator[Show]:
    due = time.monotonic() + LOG_SECONDS

    def line(done: int, total: int, seconds_left: float | None) -> str:
        return f"{done:,} of {total:,} {things}" + (f", about {_duration(seconds_left)} left" if seconds_left else "")

    def log(done: int, total: int, seconds_left: float | None) -> None:
        nonlocal due
        if not quiet and time.monotonic() >= due:
            due = time.monotonic() + LOG_SECONDS
            tell(line(done, total, seconds_left))

    if quiet or sys.stderr is None or not sys.stderr.isatty():
        yield log
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, TimeElapsedColumn

    columns = (TimeElapsedColumn(), BarColumn(30), "{task.description}")
    with Progress(*columns, console=Console(stderr=True), refresh_per_second=2, transient=True) as bar:
        task = bar.add_task("starting", total=None)
        yield lambda done, total, left: bar.update(
            task, completed=done, total=total, description=line(done, total, left)
        )


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(1, round(seconds))} s"
    return f"{seconds / 60:.0f} min" if seconds < 90 * 60 else f"{seconds / 3600:.1f} h"
