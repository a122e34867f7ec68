"""Threads that advance the methods, while the calling thread reports progress and listens for Ctrl-C."""

import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue

from hybrid._core.board import Board

REPORT_SECONDS = 0.05


def work(board: Board, jobs: Sequence[Iterator[None]], report: Callable[[], None]) -> None:
    """Advance each job in a thread of its own until it ends or the board is done."""
    failures: list[BaseException] = []
    # Not events: Ctrl-C inside their Python code can leave a lock held for good.
    ended: list[int] = []
    wake_ups: SimpleQueue[None] = SimpleQueue()

    def advance(number: int) -> None:
        try:
            try:
                while not board.done and next(jobs[number], board) is None:
                    pass
            finally:
                close(jobs[number])
        except BaseException as failure:
            failures.append(failure)
            board.stop("interrupt")
        finally:
            ended.append(number)
            wake_ups.put(None)

    def wait(meanwhile: Callable[[], None]) -> None:
        while len(ended) < started:
            with suppress(Empty):
                wake_ups.get(timeout=REPORT_SECONDS)
            meanwhile()

    started = 0
    try:
        for number in range(len(jobs)):
            threading.Thread(target=advance, args=(number,), name="hybrid", daemon=True).start()
            started += 1
        wait(report)
    except BaseException:
        board.stopped = "interrupt"
        wait(lambda: None)
        raise
    if failures:
        raise failures[0]


def close(job: Iterator[None]) -> None:
    if isinstance(job, Generator):
        job.close()
