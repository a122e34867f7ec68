"""A solve's progress on standard error: one live line on a terminal, and now and then a line in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from hybrid._cli.summary import figure, percent
from hybrid._cli.terminal import tell
from hybrid._model.result import Progress

REFRESHES_PER_SECOND = 4  # each takes the interpreter away from the solver for a moment
LOG_SECONDS = 2.0


@contextmanager
def showing_progress(spent: float, limit: float | None) -> Iterator[Callable[[Progress], None]]:
    """Gives the callback for a solve that has already spent some seconds of its limit."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield _logger(limit)
        return

    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    began = time.monotonic() - spent
    latest = Progress(0.0, None, 0, "")

    def remember(progress: Progress) -> None:
        nonlocal latest
        latest = progress

    def draw() -> Text:
        return Text(f"{_line(latest, time.monotonic() - began, limit)}   Ctrl-C stops", no_wrap=True, overflow="crop")

    with Live(
        console=Console(stderr=True),
        get_renderable=draw,
        refresh_per_second=REFRESHES_PER_SECOND,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    ):
        yield remember


def _logger(limit: float | None) -> Callable[[Progress], None]:
    due = LOG_SECONDS

    def log(progress: Progress) -> None:
        nonlocal due
        if progress.seconds >= due:
            due = progress.seconds + LOG_SECONDS
            tell(_line(progress, progress.seconds, limit))

    return log


def _line(progress: Progress, seconds: float, limit: float | None) -> str:
    clock = f"{seconds:.1f} s" if limit is None else f"{seconds:.1f} of {limit:g} s"
    if progress.value is None or progress.gap is None:
        return f"{clock}   no schedule yet"
    return f"{clock}   best {figure(progress.value)}   bound {figure(progress.bound)}   gap {percent(progress.gap)}"
