"""A schedule as integer arrays. Times are implied: every batch starts as early as it can."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hybrid._core.problem import CANNOT, Ints, Problem


class Plan(NamedTuple):
    """Batch b runs jobs[first[b]:first[b + 1]] on machine[b]. Batches are listed by machine, then in running
    order, and none is empty."""

    jobs: Ints
    first: Ints
    machine: Ints


def plan_from_labels(machine: NDArray[np.generic], rank: NDArray[np.generic]) -> Plan:
    """From each job's machine and its batch's rank there. Ranks need only sort in running order."""
    jobs = np.lexsort((rank, machine)).astype(np.int64)
    machine, rank = machine[jobs], rank[jobs]
    opens = np.ones(len(jobs) + 1, dtype=np.bool_)
    opens[1:-1] = (machine[1:] != machine[:-1]) | (rank[1:] != rank[:-1])
    first = np.flatnonzero(opens).astype(np.int64)
    return Plan(jobs, first, machine[first[:-1]].astype(np.int64))


def plan_from_batches(batches: Iterable[tuple[int, Sequence[int]]]) -> Plan:
    """From (machine, jobs) pairs, in running order on each machine. Empty batches are dropped."""
    listed = sorted((batch for batch in batches if len(batch[1])), key=lambda batch: batch[0])
    return Plan(
        np.array([job for _, jobs in listed for job in jobs], dtype=np.int64),
        np.cumsum([0, *(len(jobs) for _, jobs in listed)], dtype=np.int64),
        np.array([machine for machine, _ in listed], dtype=np.int64),
    )


def batch_of_jobs(plan: Plan) -> Ints:
    """The batch that each job runs in."""
    batch = np.empty_like(plan.jobs)
    batch[plan.jobs] = np.repeat(np.arange(len(plan.machine)), np.diff(plan.first))
    return batch


def is_feasible(problem: Problem, plan: Plan) -> bool:
    """Whether each job runs once, on a machine that can run it, in a batch of one family that fits."""
    count, jobs = np.diff(plan.first), plan.jobs
    if len(jobs) != len(problem.size) or np.any(np.bincount(jobs, minlength=len(jobs)) != 1):
        return False
    if plan.first[-1] != len(jobs) or np.any(count <= 0) or np.any(np.diff(plan.machine) < 0):
        return False
    return len(jobs) == 0 or bool(
        np.all(problem.processing[np.repeat(plan.machine, count), jobs] != CANNOT)
        and np.all(np.add.reduceat(problem.size[jobs], plan.first[:-1]) <= problem.capacity[plan.machine])
        and np.all(problem.family[jobs] == np.repeat(problem.family[jobs[plan.first[:-1]]], count))
    )
