"""The local search: random moves, accepted by annealing. Batches may be overloaded on the way, at a price."""

from math import inf

from hybrid._core.jit import helper, kernel
from hybrid._search.costs import change_cost, upkeep
from hybrid._search.edits import commit, retime
from hybrid._search.moves import move_batch, regroup, split_batch, trade_jobs
from hybrid._search.screening import partner, screen_trades
from hybrid._search.shop import ALLOWANCES, HINGES, Shop, batch_at, batch_of, draw, random_bits, wide
from hybrid._search.tuning import (
    BATCH_MOVES,
    MOVES_PER_JOB,
    PRICE_STEP,
    PRICE_STEP_JOBS,
    REGROUPS,
    ROUND,
    SPLITS,
    VALID_SHARE,
)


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
    """Sort the listing by ends again, which is quick as little has moved, and focus on the jobs between two times."""
    shop.focus_count, by_end = 0, shop.listings[0]
    for rank in range(shop.job_count):
        index = by_end[rank]
        batch, place = batch_of(shop, index), rank
        while place > shop.jobs[index].kin_first and batch_of(shop, by_end[place - 1]).end > batch.end:
            by_end[place] = by_end[place - 1]
            place -= 1
        by_end[place] = index
        shop.focus[shop.focus_count] = index
        shop.focus_count += batch.end >= earliest and batch.end - batch.length <= latest
    for rank in range(shop.job_count):
        shop.jobs[by_end[rank]].rank[0] = rank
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
def _try_round(shop: Shop, temperature: float) -> None:
    """Moves of one kind come in a row, which the processor predicts far better than a random mix."""
    trades = screen_trades(shop, temperature)
    for move in range(trades + SPLITS + BATCH_MOVES + REGROUPS):
        if move < trades:
            trade = shop.shortlist[move]
            drafted, limit = trade_jobs(shop, wide(trade.job), wide(trade.other), trade.swaps), trade.limit
        else:
            job = wide(shop.focus[draw(shop, shop.focus_count)])
            limit = temperature * ALLOWANCES[draw(shop, 1024)]
            if move < trades + SPLITS:
                drafted = split_batch(shop, job)
            elif move < trades + SPLITS + BATCH_MOVES:
                drafted = move_batch(shop, job)
            else:
                drafted = regroup(shop, job, wide(partner(shop, job, random_bits(shop))))
        if not drafted:
            continue
        one, two = shop.batches[shop.spare[shop.spare_count - 1]], shop.batches[shop.spare[shop.spare_count - 2]]
        extra = change_cost(shop, one, two, limit)
        if extra <= limit:
            commit(shop, one, two)
            shop.cost += extra
            if shop.overload == 0 and (shop.is_makespan or shop.cost < shop.best_cost):
                keep_if_best(shop)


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
        rounds = max(4, shop.focus_count * MOVES_PER_JOB // ROUND)
        step = PRICE_STEP * min(1.0, PRICE_STEP_JOBS / shop.focus_count)
        for _ in range(rounds):
            _try_round(shop, temperature)
            price = shop.overload_price * (1 + step * ((shop.overload > 0) - 1 + VALID_SHARE))
            price = min(max(price, shop.price_range[0]), shop.price_range[1])
            shop.cost += (price - shop.overload_price) * shop.overload
            shop.overload_price = price
        tried += rounds * ROUND
    return tried
