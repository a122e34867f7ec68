"""Compiles or loads the kernels before a solve's clock starts."""

import os
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from hybrid._core.jit import cache_folder

_ROOT = Path(__file__).parents[2]
# Each has a `warm_up` that calls all the kernels of its package.
_SEARCH, _EXACT = "hybrid._search.search", "hybrid._exact.prover"
_TIES = "hybrid._lexicographic.optimum"
# A child ends when its input closes, as it does however and whenever this process ends.
_PROGRAM = (
    "import os, threading; threading.Thread(target=lambda: os.read(0, 1) or os._exit(1), daemon=True).start(); "
    "import {0}; {0}.warm_up()"
)

_loaded: set[str] = set()
_lock = threading.Lock()


def ensure_compiled(method: str, announce: Callable[[], object] | None = None, ties: bool = False) -> None:
    """Make ready the kernels of `method`, and of `then` if `ties`. `announce` is called before any compiling."""
    with _lock:
        needed = {_SEARCH: True, _EXACT: method == "auto", _TIES: ties}
        modules = [name for name in needed if needed[name] and name not in _loaded]
        markers = {name: _marker(name) for name in modules}
        cold = [name for name, marker in markers.items() if marker is None or not marker.exists()]
        if cold and announce:
            announce()
        _compile_aside([name for name in cold if markers[name]])
        for name, marker in markers.items():
            import_module(name).warm_up()
            _loaded.add(name)
            if marker and name in cold:
                with suppress(OSError):
                    marker.touch()


def _marker(module: str) -> Path | None:
    """The file whose presence says that the module's package is in the cache."""
    folder = cache_folder(_ROOT.joinpath(*module.split(".")[:-1]))
    return folder and folder / "compiled"


def _compile_aside(modules: list[str]) -> None:
    """Fill the cache from child processes: they run side by side, and unlike LLVM they stop at once on Ctrl-C.

    If one fails, its kernels are simply compiled in this process afterwards.
    """
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(_ROOT), *filter(None, sys.path)])}
    pipe, quiet = subprocess.PIPE, subprocess.DEVNULL
    children = []
    try:
        for module in modules:
            command = [sys.executable, "-P", "-c", _PROGRAM.format(module)]
            with suppress(OSError):
                children.append(subprocess.Popen(command, env=environment, stdin=pipe, stdout=quiet, stderr=quiet))
        for child in children:
            child.wait()
    finally:
        for child in children:
            child.kill()
            child.communicate()
