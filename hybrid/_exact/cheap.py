"""Bounds that take one sort and no kernel. docs/proofs.md argues why they hold."""

import numpy as np
from numpy.typing import NDArray

from hybrid._core.problem import CANNOT, Ints, Problem

NEVER = 2**62
# Areas are sums of up to a few million positive floats, so they are off by far less than this share.
_ROUNDING_MARGIN = 1e-8
# The area argument is tried on runs of this many jobs, in order of release, and on all jobs together.
_RUN_LENGTHS = (64, 1024)


def cheap_bound(problem: Problem) -> int:
    """A value that no plan is below."""
    if len(problem.size) == 0:
        return 0
    starts = np.maximum(problem.release, problem.available[:, None])
    starts[problem.processing == CANNOT] = NEVER
    first_start, first_end = starts.min(axis=0), (starts + problem.processing).min(axis=0)
    shortest = np.where(problem.processing == CANNOT, NEVER, problem.processing).min(axis=0)
    work = _work(problem)
    if problem.is_makespan:
        return max(
            int(first_end.max()), _work_after_releases(first_start, work), _split_jobs(problem, first_start, shortest)
        )
    alone = problem.weight * np.maximum(0, first_end - problem.due)
    lengths = [len(alone), *(length for length in _RUN_LENGTHS if length < len(alone))]
    return max(_queueing(problem, first_start, work, shortest, alone, length) for length in lengths)


def earliest_ends(problem: Problem) -> Ints:
    """When each job would end on each machine if it were alone; NEVER where it cannot run."""
    ends = np.maximum(problem.release, problem.available[:, None]) + problem.processing
    return np.where(problem.processing == CANNOT, NEVER, ends)


def _work(problem: Problem) -> NDArray[np.float64]:
    """The least time for which each job takes up the whole plant. Faster machines count for more of the plant."""
    can_run = problem.processing != CANNOT
    area = problem.processing * (problem.size / np.maximum(problem.capacity, 1)[:, None])
    total = area.sum(axis=1, where=can_run)
    share = np.divide(can_run.sum(axis=1) ** 2.0, total, out=np.zeros_like(total), where=total > 0)
    area *= (share / (share.sum() or 1.0))[:, None]
    least: NDArray[np.float64] = area.min(axis=0, where=can_run, initial=np.inf)
    return least * (1 - _ROUNDING_MARGIN)


def _work_after_releases(first_start: Ints, work: NDArray[np.float64]) -> int:
    order = np.argsort(-first_start)
    return int((first_start[order] + np.ceil(np.cumsum(work[order])).astype(np.int64)).max())


def _split_jobs(problem: Problem, first_start: Ints, shortest: Ints) -> int:
    """Uzsoy's bound: cut jobs into unit sizes and fill the largest machine's batches, longest jobs first."""
    order = np.lexsort((-shortest, problem.family))
    size, family, capacity = problem.size[order], problem.family[order], int(problem.capacity.max())
    before = np.cumsum(size) - size
    before -= before[np.searchsorted(family, family)]
    opens_a_batch = (before + size - 1) // capacity > (before - 1) // capacity
    return int(first_start.min()) - (-int(shortest[order][opens_a_batch].sum()) // len(problem.capacity))


def _queueing(
    problem: Problem, first_start: Ints, work: NDArray[np.float64], shortest: Ints, alone: Ints, run_length: int
) -> int:
    """Each run of jobs shares the plant from its first start, at best in Smith's order of work over weight."""
    by_start = np.argsort(first_start, kind="stable")
    firsts = np.arange(0, len(by_start), run_length)
    run = np.arange(len(by_start)) // run_length
    order = by_start[np.lexsort(((work / np.maximum(problem.weight, 1))[by_start], run))]
    own = np.zeros(len(firsts) * run_length)
    own[: len(order)] = np.where(problem.weight > 0, work, 0.0)[order]
    middle = (np.cumsum(own.reshape(-1, run_length), axis=1).ravel() - own / 2)[: len(order)]
    ends = first_start[by_start[firsts]][run] + (middle + shortest[order] / 2 * (1 - _ROUNDING_MARGIN)).astype(np.int64)
    queued = problem.weight[order] * (ends - problem.due[order])
    return int(np.maximum(np.add.reduceat(queued, firsts), np.add.reduceat(alone[order], firsts)).sum())
