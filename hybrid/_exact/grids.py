"""Which grids a problem is priced on, and the prices to begin with."""

import numpy as np

from hybrid._core.evaluation import timetable
from hybrid._core.plan import Plan, batch_of_jobs
from hybrid._core.problem import Problem
from hybrid._exact.ascent import Floats
from hybrid._exact.cheap import plant_time, shortest_times
from hybrid._exact.graph import Grid, machine_kinds

# Each level's most cells (kinds of machine, times, jobs) and largest capacity. A cell takes about 80 bytes in all.
LEVELS = ((40_000, 127), (400_000, 255), (2_000_000, 1023))
# Up to here the DP is worth trying on prices from any grid, however coarse.
FEW_JOBS = 24
# Rounding down loses half a step of each batch, and this share of a job's time is the most worth losing.
_LARGEST_LOSS = 0.12
# A large capacity makes each entry dearer, so all cells times the capacity stay below this.
_MOST_CELLS_TIMES_CAPACITY = 200_000_000
# The grid runs on past the plan's end, or jobs would find it cheap to escape.
_HORIZON_FACTOR = 1.15
_DELAY_PAID = 0.7  # prices that are too high mislead more than low ones


def grids_for(problem: Problem, plan: Plan, gap: float = 1.0) -> list[Grid]:
    """Ever finer grids, of which the last is the best that fits in memory. None is so coarse that its rounding
    would lose as much as the share `gap` by which the bound is below the value already."""
    shortest = shortest_times(problem)
    end = int(timetable(problem, plan)[2].max())
    horizon = max(end - 1, 0) if problem.is_makespan else int(end * _HORIZON_FACTOR) + int(shortest.max())
    columns, largest = len(machine_kinds(problem)[0]) * len(shortest), int(problem.capacity.max())
    grids: list[Grid] = []
    for cells, capacity in LEVELS:
        step = horizon // max(cells // columns, 1) + 1
        capacity = min(capacity, largest, _MOST_CELLS_TIMES_CAPACITY // (columns * (horizon // step + 1)))
        grids.append(Grid(step, horizon // step, capacity))
    coarsest = 1 + np.median(shortest) * 2 * min(_LARGEST_LOSS, gap / 2)
    return [grid for grid in dict.fromkeys(grids) if grid.step <= coarsest or len(shortest) <= FEW_JOBS]


def first_prices(problem: Problem, plan: Plan) -> Floats:
    """What each job costs in the plan: its own cost, and its share of the delay that its batch causes."""
    if problem.is_makespan:
        return plant_time(problem)
    _, starts, ends = timetable(problem, plan)
    batch = batch_of_jobs(plan)
    lateness = ends[batch] - problem.due
    late_weight = np.bincount(batch, problem.weight * (lateness >= 0))
    follows = (starts[1:] == ends[:-1]) & (plan.machine[1:] == plan.machine[:-1])
    run = np.concatenate(([0], np.cumsum(~follows)))
    so_far = np.cumsum(late_weight)
    delayed = so_far[np.searchsorted(run, run, side="right") - 1] - so_far
    area = problem.size * (problem.processing[plan.machine[batch], np.arange(len(batch))] + 1.0)
    share = area / np.bincount(batch, area)[batch]
    prices: Floats = problem.weight * np.maximum(lateness, 0) + _DELAY_PAID * share * (delayed * (ends - starts))[batch]
    return prices
