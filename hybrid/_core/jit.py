"""How kernels are compiled and cached.

numba notices an edit only in a kernel's own file, not in what it calls. So each package of kernels is cached in a
folder named after a digest of all its sources, this package's, and the versions of the compiler.
"""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

_CORE = Path(__file__).parent
# No kernel allocates, so reference counting is off: it costs more than a typical move.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached, releases the GIL and cannot allocate."""
    folder = cache_folder(Path(function.__code__.co_filename).parent)
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)  # read once, while decorating
    try:
        return cast(Function, numba.njit(cache=folder is not None, nogil=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = usual


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. Leaving out its Python entry saves compile time."""
    return cast(Function, numba.extending.register_jitable(**_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A helper so small or so hot that a call would cost more than its body."""
    return cast(Function, numba.extending.register_jitable(forceinline=True, **_OPTIONS)(function))


@cache
def cache_folder(package: Path) -> Path | None:
    """Where the kernels in the folder `package` are cached; None if nowhere can be written."""
    digest = hashlib.sha256(f"{numba.__version__} {np.__version__} {sys.version} {numba.config.BOUNDSCHECK}".encode())
    for source in sorted({*package.glob("*.py"), *_CORE.glob("*.py")}):
        digest.update(source.read_bytes())
    # numba keeps installs apart, so "already compiled" must be known for each of them.
    digest.update(os.fsencode(package))
    for root in _cache_roots():
        folder = root / f"{package.name.strip('_')}-{digest.hexdigest()[:16]}"
        try:
            root.mkdir(parents=True, exist_ok=True, mode=0o700)
            # Cached kernels are code: never load what another user could have put there.
            if hasattr(os, "getuid") and root.stat().st_uid != os.getuid():
                continue
            folder.mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def _cache_roots() -> list[Path]:
    chosen = os.environ.get("HYBRID_CACHE_DIR")
    usual = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    spare = Path(tempfile.gettempdir(), f"hybrid-cache-{os.getuid() if hasattr(os, 'getuid') else 'user'}")
    return [Path(chosen) if chosen else Path(usual, "hybrid"), spare]
