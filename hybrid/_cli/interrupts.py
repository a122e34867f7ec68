"""What Ctrl-C does in each phase of a command."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

import typer

from hybrid._cli.terminal import ExitCode

# Long enough for the callback that swallowed an interrupt to return.
_RESEND_SECONDS = 0.05


@contextmanager
def never_swallowed() -> Iterator[None]:
    """Ctrl-C counts even where Python would print and drop it (a finaliser, a C callback) or wrap it (an import)."""
    usual = sys.unraisablehook
    dropped = threading.Event()

    def resend(event: Any) -> None:
        if not isinstance(event.exc_value, KeyboardInterrupt):
            usual(event)
            return
        dropped.set()
        # Where Ctrl-C is ignored, as in a background job, the interrupt came from `kill`.
        number = signal.SIGINT if callable(signal.getsignal(signal.SIGINT)) else signal.SIGTERM
        timer = threading.Timer(_RESEND_SECONDS, signal.raise_signal, [number])
        timer.daemon = True
        timer.start()

    sys.unraisablehook = resend
    try:
        yield
    except Exception as fault:
        if dropped.is_set() or _follows_interrupt(fault):
            raise KeyboardInterrupt from None
        raise
    finally:
        sys.unraisablehook = usual


def _follows_interrupt(fault: BaseException | None) -> bool:
    while fault is not None and not isinstance(fault, KeyboardInterrupt):
        fault = fault.__context__
    return fault is not None


@contextmanager
def termination_as_interrupt() -> Iterator[None]:
    """`kill`, `timeout` and job queues get the same orderly stop as Ctrl-C."""

    def interrupt(number: int, frame: FrameType | None) -> None:
        handler = signal.getsignal(signal.SIGINT)
        # A background job starts with Ctrl-C ignored.
        (handler if callable(handler) else signal.default_int_handler)(signal.SIGINT, frame)

    with _handling(signal.SIGTERM, interrupt):
        yield


@contextmanager
def finishing_first() -> Iterator[None]:
    """For saving a result: one Ctrl-C waits until the block is over, and a second does not."""
    pressed = threading.Event()

    def postpone(number: int, frame: FrameType | None) -> None:
        if pressed.is_set():
            raise KeyboardInterrupt
        pressed.set()
        os.write(2, b"\nSaving the result first. Press Ctrl-C again to give it up.\n")

    with _handling(signal.SIGINT, postpone):
        yield
    if pressed.is_set():
        raise typer.Exit(ExitCode.INTERRUPTED)


@contextmanager
def _handling(number: signal.Signals, handler: Callable[[int, FrameType | None], None]) -> Iterator[None]:
    usual = signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, usual)
