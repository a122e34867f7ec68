"""The same runs on a Dask cluster. Instances go out and records come back over the network, so no folder is shared."""

import logging
import pkgutil
import time
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

from hybrid._model.errors import InputError, InputWarning, shown
from hybrid._study.grid import Run
from hybrid._study.processes import Finished, Outcome, Pool
from hybrid._version import __version__

CONNECT_SECONDS = 10
POLL_SECONDS = 0.05
QUEUED_PER_THREAD = 4  # keeps workers fed, without sending every instance at once

_ADVICE = f"Install hybrid {__version__} on the scheduler and on every worker."
_POOL = Pool()  # of the worker that imports this module


def on_cluster(runs: Sequence[Run], kill_after: float, address: str) -> Finished:
    try:
        distributed = import_module("distributed")
    except ImportError:
        raise InputError("a scheduler needs Dask. Install it with: pip install 'hybrid-batch[cluster]'") from None
    where = f"the scheduler at {shown(address)}"
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as fault:
        raise InputError(f"{where} cannot be reached ({shown(fault, 200)}). Check that it is running.") from None
    with _closing_quietly(client):
        try:
            yield from _gathered(client, runs, kill_after, distributed.KilledWorker)
        except InputError:
            raise
        except (OSError, CancelledError):
            raise InputError(f"{where} was lost. Finished runs are stored: repeat the command to go on.") from None
        except Exception as fault:  # runs report their own faults, so this one is the cluster's
            reason = shown(str(fault).partition(". ")[0], 200)
            raise InputError(f"the cluster cannot run the study ({reason}). {_ADVICE}") from None
        with suppress(OSError):
            client.run(_close_idle, on_error="ignore")


@contextmanager
def _closing_quietly(client: Any) -> Iterator[None]:
    """A client that has lost its scheduler logs tracebacks as it closes."""
    try:
        yield
    finally:
        log = logging.getLogger("distributed")
        usual = log.level
        log.setLevel(logging.CRITICAL)
        try:
            client.close()
        finally:
            log.setLevel(usual)


def _require_hybrid(client: Any, workers: list[str]) -> None:
    """Asked with the standard library alone: a task that a worker cannot import would kill it."""
    versions = client.run(pkgutil.resolve_name, "hybrid:__version__", workers=workers, on_error="return")
    for worker, version in versions.items():
        if version != __version__ and not isinstance(version, OSError):  # one that has just left does no harm
            has = f"hybrid {shown(version)}" if isinstance(version, str) else "no hybrid"
            raise InputError(f"the worker at {shown(worker)} has {has}. {_ADVICE}")


def _gathered(client: Any, runs: Sequence[Run], kill_after: float, killed_worker: type[Exception]) -> Finished:
    if not client.nthreads():
        warnings.warn("the cluster has no worker yet. The study waits for one.", InputWarning, stacklevel=1)
    waiting, going = list(reversed(runs)), dict[Any, Run]()
    known: set[str] = set()
    while waiting or going:
        if client.status != "running":
            raise ConnectionError
        workers = client.nthreads()
        if new := workers.keys() - known:
            _require_hybrid(client, list(new))
            known |= new
        threads = max(1, sum(workers.values()))
        while waiting and len(going) < QUEUED_PER_THREAD * threads:
            run = waiting.pop()
            going[client.submit(_perform, run, kill_after, pure=False)] = run
        done = [future for future in going if future.done()]
        for future in done:
            try:
                outcome = future.result(timeout=POLL_SECONDS * 20)
            except TimeoutError:  # its worker died with the answer, and Dask is repeating the run
                continue
            except killed_worker:
                outcome = {"status": "crashed", "seconds": 0.0, "error": "each worker that was given it died"}
            yield going.pop(future), outcome, threads
        if not done:
            time.sleep(POLL_SECONDS)


def _perform(run: Run, kill_after: float) -> Outcome:
    return _POOL.perform(run, kill_after)


def _close_idle() -> None:
    _POOL.close_idle()
