"""Loading the solver is most of a small solve. These savings suit a process of our own, not a user's."""

import gc
import sys
import time
from contextlib import suppress
from importlib import import_module

from hybrid._cli.terminal import announce_compiling
from hybrid._solve.options import Options

# Loading usually takes less than this. On a slow or busy computer, the rest comes out of the time limit.
FREE_SECONDS = 1.0

_BLAS = "scipy.linalg.cython_blas"


def load_solver(options: Options) -> float:
    """Returns the seconds to take from the time limit; none if the solver had to be compiled."""
    began, had_to_compile = time.monotonic(), False

    def announce() -> None:
        nonlocal had_to_compile
        had_to_compile = True
        announce_compiling()

    gc.disable()
    try:
        _skip_blas_probe()
        import_module("hybrid._solve.api")
        from hybrid._solve.compilation import ensure_compiled

        ensure_compiled(options.method, announce, options.then is not None)
    finally:
        gc.freeze()  # the libraries and the instance stay to the end, so the collector need never walk them
        gc.enable()
    return 0.0 if had_to_compile else max(0.0, time.monotonic() - began - FREE_SECONDS)


def _skip_blas_probe() -> None:
    """numba imports all of scipy.linalg just to learn whether np.correlate could use it. No kernel calls that."""
    if _BLAS in sys.modules:
        return
    import_module("numba")
    sys.modules[_BLAS] = None  # type: ignore[assignment]  # makes the import fail at once
    try:
        with suppress(ImportError):
            import_module("numba.np.arraymath")
    finally:
        del sys.modules[_BLAS]
