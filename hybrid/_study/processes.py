"""Starts, watches and ends the processes in which runs happen, here or on a cluster's workers."""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Generator, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from hybrid._study.grid import Run

Outcome = dict[str, Any]
# Each finished run, and how many can go on at once.
Finished = Generator[tuple[Run, Outcome, int], None, None]

START_SECONDS = 1800  # to import, compile and generate, on a slow and crowded machine
_PARTING_SECONDS = 1.0  # for a thread to notice that its process was killed
# Numerical libraries would each start a thread for every core.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class _Child:
    """A plain subprocess: multiprocessing would run an unguarded script again, and cannot start from a daemon."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "hybrid._study.child"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **_ONE_THREAD, "PYTHONPATH": _search_path()},
            start_new_session=True,  # Ctrl-C is for the study to handle
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def perform(self, run: Run, kill_after: float) -> Outcome:
        assert self._process.stdin
        began, started = time.monotonic(), {}
        try:
            pickle.dump(run, self._process.stdin)
            self._process.stdin.flush()
            answer = self._answer(START_SECONDS)
            if "status" in answer:
                return answer
            began, started = time.monotonic(), answer
            return started | self._answer(kill_after)
        except TimeoutError as fault:
            status, error = "hung", str(fault)
        except (OSError, EOFError, pickle.UnpicklingError):
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(1)  # for its own exit code
            status, error = "crashed", None
        seconds = round(time.monotonic() - began, 6)
        self.close()
        code = self._process.returncode
        error = error or f"its process ended with {f'signal {-code}' if code < 0 else f'code {code}'}"
        return started | {"status": status, "seconds": seconds, "error": error}

    def _answer(self, seconds: float) -> Outcome:
        assert self._process.stdout
        is_late = threading.Event()

        def give_up() -> None:
            is_late.set()
            self.kill()

        timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), give_up)
        timer.daemon = True
        timer.start()
        try:
            answer: Outcome = pickle.load(self._process.stdout)
            return answer
        finally:
            timer.cancel()
            if is_late.is_set():
                raise TimeoutError(f"it was killed after {seconds:g} s")

    def kill(self) -> None:
        """With whatever it has started."""
        if self._process.returncode is None:
            with suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL) if hasattr(os, "killpg") else self._process.kill()

    def close(self) -> None:
        self.kill()
        self._process.wait()
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with suppress(OSError):
                pipe.close()


def _search_path() -> str:
    """The child must import this very package, even after a change of folder."""
    home = os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))
    return os.pathsep.join([*(os.path.abspath(entry) for entry in sys.path if entry), home])


class Pool:
    """Gives each calling thread a process, and keeps it for the next run."""

    def __init__(self) -> None:
        self._idle: list[_Child] = []
        self._busy: set[_Child] = set()
        self._is_stopped = False
        self._lock = threading.Lock()

    def perform(self, run: Run, kill_after: float) -> Outcome:
        with self._lock:
            if self._is_stopped:
                return {}
            while self._idle and not self._idle[-1].is_alive:
                self._idle.pop().close()
            child = self._idle.pop() if self._idle else _Child()
            self._busy.add(child)
        try:
            return child.perform(run, kill_after)
        finally:
            with self._lock:
                self._busy.remove(child)
                self._idle.append(child)

    def stop(self) -> None:
        """Make every `perform` return at once, with an outcome that means nothing."""
        with self._lock:
            self._is_stopped = True
            for child in self._busy:
                child.kill()

    def close_idle(self) -> None:
        with self._lock:
            while self._idle:
                self._idle.pop().close()


def on_this_machine(runs: Sequence[Run], kill_after: float, workers: int) -> Finished:
    """Plain threads and a queue written in C: Ctrl-C inside an executor's locks can leave one held for good."""
    pool, waiting, going = Pool(), list(enumerate(runs))[::-1], dict[int, threading.Thread]()
    finished: SimpleQueue[tuple[int, Outcome | Exception]] = SimpleQueue()

    def perform(number: int, run: Run) -> None:
        try:
            finished.put((number, pool.perform(run, kill_after)))
        except Exception as failure:
            finished.put((number, failure))

    try:
        while waiting or going:
            # A new run starts only once the last is stored, so little is in flight when the study is killed.
            while waiting and len(going) < workers:
                number, run = waiting.pop()
                going[number] = threading.Thread(target=perform, args=(number, run), daemon=True)
                going[number].start()
            try:
                number, outcome = finished.get(timeout=0.2)  # on Windows, Ctrl-C does not end a wait
            except Empty:
                continue
            del going[number]
            if isinstance(outcome, Exception):
                raise outcome
            yield runs[number], outcome, workers
    finally:
        pool.stop()
        for thread in filter(threading.Thread.is_alive, going.values()):
            thread.join(_PARTING_SECONDS)
        pool.close_idle()
