"""What a problem's jobs and machines are like, as both the search and the bounds need to know."""

import numpy as np

from hybrid._core.problem import Ints, Problem


def shortest_times(problem: Problem) -> Ints:
    # Read as unsigned, CANNOT is the largest number.
    times: Ints = problem.processing.view(np.uint64).min(axis=0).astype(np.int64)
    return times


def machine_kinds(problem: Problem) -> tuple[Ints, Ints]:
    """One machine of each kind, and the kind of each machine. Those of a kind differ in nothing."""
    seen: dict[object, int] = {}
    keys = zip(problem.capacity.tolist(), problem.available.tolist(), map(bytes, problem.processing), strict=True)
    kind = np.array([seen.setdefault(key, len(seen)) for key in keys], dtype=np.int64)
    return np.unique(kind, return_index=True)[1], kind


def machine_groups(problem: Problem) -> list[Ints]:
    """Groups of machines that could trade their batches, whenever each becomes available."""
    kind = machine_kinds(problem._replace(available=np.zeros_like(problem.available)))[1]
    return np.split(kind.argsort(kind="stable"), np.bincount(kind).cumsum()[:-1])
