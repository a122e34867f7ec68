"""The same runs on a Dask cluster. Instances go out and records come back over the network, so no folder is shared."""

import time
import warnings
from collections.abc import Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from importlib import import_module
from typing import Any

from hybrid._model.errors import InputError, InputWarning, shown
from hybrid._study.grid import Run
from hybrid._study.processes import Finished, Outcome, Pool
from hybrid._version import __version__

CONNECT_SECONDS = 10
POLL_SECONDS = 0.05
QUEUED_PER_THREAD = 4  # keeps workers fed, without sending every instance at once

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
    with client:
        try:
            yield from _gathered(client, runs, kill_after, distributed.KilledWorker)
        except InputError:
            raise
        except (OSError, CancelledError):
            raise InputError(f"{where} was lost. Finished runs are stored: repeat the command to go on.") from None
        except Exception as fault:  # runs report their own faults, so this one is the cluster's
            raise InputError(
                f"the cluster cannot run the study ({shown(repr(fault), 300)}). Install hybrid {__version__} on the"
                " scheduler and on every worker."
            ) from None
        with suppress(OSError):
            client.run(_close_idle, on_error="ignore")


def _gathered(client: Any, runs: Sequence[Run], kill_after: float, killed_worker: type[Exception]) -> Finished:
    if not client.nthreads():
        warnings.warn("the cluster has no worker yet. The study waits for one.", InputWarning, stacklevel=1)
    waiting, going = list(reversed(runs)), dict[Any, Run]()
    while waiting or going:
        if client.status != "running":
            raise ConnectionError
        threads = max(1, sum(client.nthreads().values()))
        while waiting and len(going) < QUEUED_PER_THREAD * threads:
            run = waiting.pop()
            going[client.submit(_perform, run, kill_after, __version__, pure=False)] = run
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


def _perform(run: Run, kill_after: float, version: str) -> Outcome:
    if version != __version__:
        raise InputError(f"a worker has hybrid {__version__}, not {version}. Install one version everywhere.")
    return _POOL.perform(run, kill_after)


def _close_idle() -> None:
    _POOL.close_idle()
