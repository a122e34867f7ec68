"""Threads that advance the methods, while the calling thread reports progress and listens for Ctrl-C."""

import threading
from collections.abc import Callable, Generator, Iterator, Sequence

from hybrid._core.board import Board

REPORT_SECONDS = 0.05


def work(board: Board, jobs: Sequence[Iterator[None]], report: Callable[[], None]) -> None:
    """Advance each job in a thread of its own until it ends or the board is done."""
    failures: list[BaseException] = []
    finished = [threading.Event() for _ in jobs]

    def advance(job: Iterator[None], event: threading.Event) -> None:
        try:
            try:
                while not board.done and next(job, event) is None:
                    pass
            finally:
                close(job)
        except BaseException as failure:
            failures.append(failure)
            board.stop("interrupt")
        finally:
            event.set()

    started = []
    try:
        for job, event in zip(jobs, finished, strict=True):
            threading.Thread(target=advance, args=(job, event), name="hybrid", daemon=True).start()
            started.append(event)
        for event in started:
            while not event.wait(REPORT_SECONDS):
                report()
    except BaseException:
        board.stopped = "interrupt"
        raise
    finally:
        for event in started:
            event.wait()
    if failures:
        raise failures[0]


def close(job: Iterator[None]) -> None:
    if isinstance(job, Generator):
        job.close()
