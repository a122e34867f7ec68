"""How quick jobs and machines are."""

import numpy as np
from numpy.typing import NDArray

from hybrid._core.problem import CANNOT, Problem
from hybrid._core.traits import shortest_times

Floats = NDArray[np.float64]


def machine_speeds(problem: Problem) -> Floats:
    """Each machine's speed on the jobs that it can run, as a share of the quickest machine's."""
    can_run, shortest = problem.processing != CANNOT, shortest_times(problem).astype(np.float64)
    own = problem.processing.sum(axis=1, where=can_run, dtype=np.float64)
    speeds = np.where(can_run.any(axis=1), (np.where(can_run, shortest, 0).sum(axis=1) + 1) / (own + 1), 0)
    shares: Floats = speeds / speeds.max()
    return shares


def balanced_end(problem: Problem, speeds: Floats) -> int:
    """About when the work would end if every batch were full and all machines ended together."""
    share = np.where(
        problem.processing == CANNOT, np.inf, problem.processing * (speeds / problem.capacity.clip(1))[:, None]
    )
    work = float(share.min(axis=0) @ problem.size + speeds @ problem.available.clip(problem.release.min()))
    return max(int(work / speeds.sum()), int(problem.release.max()))
