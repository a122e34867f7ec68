"""The schedule-evaluation kernel."""

import numpy as np

from hybrid._core.jit import inlined, kernel
from hybrid._core.plan import Plan
from hybrid._core.problem import Ints, Problem


@inlined
def batch_start(free: int, ready: int) -> int:
    """When a batch can start, given when its machine is free and its last job is released."""
    return max(free, ready)


@kernel
def evaluate(problem: Problem, plan: Plan, starts: Ints, ends: Ints) -> int:
    """The plan's value. Each batch's times are written to `starts` and `ends`."""
    value, free, previous = 0, 0, -1
    for batch in range(len(plan.machine)):
        machine = np.uint64(plan.machine[batch])  # unsigned indices need no test for wrapping round
        if plan.machine[batch] != previous:
            previous, free = plan.machine[batch], problem.available[machine]
        first, stop = np.uint64(plan.first[batch]), np.uint64(plan.first[np.uint64(batch + 1)])
        ready, length, place = 0, 0, first
        while place < stop:  # a batch is short, and setting up a range would add a fifth to its cost
            job = np.uint64(plan.jobs[place])
            ready = max(ready, problem.release[job])
            length = max(length, problem.processing[machine, job])
            place += np.uint64(1)
        starts[batch] = start = batch_start(free, ready)
        ends[batch] = free = start + length
        if problem.is_makespan:
            value = max(value, free)
        else:
            place = first
            while place < stop:
                job = np.uint64(plan.jobs[place])
                value += problem.weight[job] * max(0, free - problem.due[job])
                place += np.uint64(1)
    return value


def timetable(problem: Problem, plan: Plan) -> tuple[int, Ints, Ints]:
    """The plan's value, and its batches' starts and ends."""
    starts, ends = np.empty_like(plan.machine), np.empty_like(plan.machine)
    return int(evaluate(problem, plan, starts, ends)), starts, ends
