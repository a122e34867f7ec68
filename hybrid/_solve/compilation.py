"""Compiles or loads the kernels before a solve's clock starts."""

from collections.abc import Callable


def ensure_compiled(method: str, announce: Callable[[], object] | None = None) -> None:
    """Make ready every kernel that `method` may call. `announce` is called first if that means compiling."""
