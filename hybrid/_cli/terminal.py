"""All that commands print goes through here, so that users' text is never taken for terminal codes."""

import sys
from enum import IntEnum


class ExitCode(IntEnum):
    DONE = 0
    VIOLATIONS = 1
    BAD_INPUT = 2
    NO_SCHEDULE = 3
    INTERRUPTED = 130


def say(text: str = "") -> None:
    """Print lines on standard output. Pass users' names through `shown` first, so that each stays on its line."""
    print(_harmless(text), flush=True)


def tell(text: str) -> None:
    """Print lines on standard error."""
    print(_harmless(text), file=sys.stderr, flush=True)


def emit(data: bytes) -> None:
    """Put a file's bytes, such as `json_bytes(...)`, on standard output."""
    sys.stdout.buffer.write(data)
    sys.stdout.buffer.flush()


def announce_compiling() -> None:
    tell("Compiling the solver. This happens once, takes about half a minute and is outside the time limit.")


def _harmless(text: str) -> str:
    return "".join(letter if letter.isprintable() or letter == "\n" else repr(letter)[1:-1] for letter in text)
