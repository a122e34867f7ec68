"""The local search: random moves, accepted by annealing. Batches may be overloaded on the way, at a price."""

from math import inf

import numpy as np

from hybrid._core.jit import helper, kernel
from hybrid._search.costs import change_cost, upkeep
from hybrid._search.edits import commit, retime
from hybrid._search.moves import move_batch, partner, regroup, split_batch, trade_jobs
from hybrid._search.shop import HINGES, Shop, batch_at, batch_of, draw

# Quantiles of the exponential distribution: a move may cost the temperature times one of them.
_ALLOWANCES = -np.log((np.arange(1024) + 0.5) / 1024)


@helper
def total_cost(shop: Shop) -> float:
    cost = 0.0
    for index in range(shop.machine_count):
        machine = shop.machines[index]
        for position in range(machine.count + 1):
            batch = batch_at(shop, machine, position)
            cost += batch.cost + upkeep(shop, machine, batch.length, batch.load)
    return cost


@helper
def keep_if_best(shop: Shop) -> None:
    makespan = 0
    if shop.is_makespan:
        for index in range(shop.machine_count):
            machine = shop.machines[index]
            if machine.count:
                makespan = max(makespan, batch_at(shop, machine, machine.count).free)
    if makespan < shop.best_makespan or (makespan == shop.best_makespan and shop.cost < shop.best_cost):
        shop.best_makespan, shop.best_cost = makespan, shop.cost
        for index in range(shop.job_count):
            job, batch = shop.jobs[index], batch_of(shop, index)
            job.best_machine, job.best_position = batch.machine, batch.position


@helper
def _survey(shop: Shop, earliest: int, latest: int) -> None:
    """Sort `by_end` again, which is quick as little has moved, and focus on the jobs between two times."""
    shop.focus_count = 0
    for rank in range(shop.job_count):
        index = shop.by_end[rank]
        batch, place = batch_of(shop, index), rank
        while place > shop.jobs[index].kin_first and batch_of(shop, shop.by_end[place - 1]).end > batch.end:
            shop.by_end[place] = shop.by_end[place - 1]
            place -= 1
        shop.by_end[place] = index
        shop.focus[shop.focus_count] = index
        shop.focus_count += batch.end >= earliest and batch.end - batch.length <= latest
    for rank in range(shop.job_count):
        shop.jobs[shop.by_end[rank]].end_rank = rank
    if shop.focus_count == 0:
        shop.focus_count = 1


@helper
def _aim_below_best(shop: Shop) -> None:
    """Makespan is flat, so machines pay for ending after a target. Keep that target just under the best."""
    for index in range(shop.machine_count):
        machine = shop.machines[index]
        lower = max(0, machine.knee[1] - shop.best_makespan + 1)
        for hinge in range(1, HINGES):
            machine.knee[hinge] -= lower
        retime(shop, machine, machine.count, machine.count)


@helper
def _try_moves(shop: Shop, moves: int, temperature: float) -> int:
    """Returns how many of the moves ended with no batch overloaded."""
    feasible = 0
    trades = np.int64(moves * shop.tune[0])
    splits = trades + np.int64(moves * shop.tune[1])
    shifts = splits + np.int64(moves * shop.tune[2])
    # Moves of one kind come in a row, which the processor predicts far better than a random mix.
    for move in range(moves):
        feasible += shop.overload == 0
        job = np.int64(shop.focus[np.uint64(draw(shop, shop.focus_count))])
        limit = temperature * _ALLOWANCES[np.uint64(draw(shop, 1024))]
        if trades <= move < splits:
            drafted = split_batch(shop, job)
        elif splits <= move < shifts:
            drafted = move_batch(shop, job)
        else:
            other = partner(shop, job)
            if other < 0 or shop.jobs[job].batch == shop.jobs[other].batch:
                continue
            if move >= shifts:
                drafted = regroup(shop, job, other)
            else:
                drafted = trade_jobs(shop, job, other, move >= trades * shop.tune[3], limit)
        if not drafted:
            continue
        one, two = shop.batches[shop.spare[shop.spare_count - 1]], shop.batches[shop.spare[shop.spare_count - 2]]
        extra = change_cost(shop, one, two, limit)
        if extra <= limit:
            commit(shop, one, two)
            shop.cost += extra
            if shop.overload == 0 and (shop.is_makespan or shop.cost < shop.best_cost):
                keep_if_best(shop)
    return feasible


@kernel
def anneal(shop: Shop, stages: int, hot: float, cold: float, earliest: int, latest: int) -> int:
    """Cool from `hot` to `cold`, moving mainly the jobs between two times. Returns the number of moves tried."""
    tried = 0
    for stage in range(stages):
        temperature = hot * (cold / hot) ** (stage / stages)
        _survey(shop, earliest, latest)
        if shop.is_makespan:
            _aim_below_best(shop)
        shop.cost = total_cost(shop)
        if shop.cost == inf:
            break
        if shop.overload == 0:
            keep_if_best(shop)
        feasible, moves = 0, 0
        for _ in range(max(4, shop.focus_count * np.int64(shop.tune[4]) // 256)):
            feasible += _try_moves(shop, 256, temperature)
            moves += 256
        tried += moves
        shop.overload_price *= shop.tune[6] if feasible < shop.tune[5] * moves else 1 / shop.tune[6]
        shop.overload_price = min(max(shop.overload_price, shop.tune[10]), shop.tune[11])
    return tried
