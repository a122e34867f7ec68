"""Loads a plan into the shop, and reinserts greedily the jobs that it lacks."""

from math import inf

from hybrid._core.jit import helper, kernel
from hybrid._core.plan import Plan
from hybrid._core.problem import Ints
from hybrid._search.costs import change_cost
from hybrid._search.edits import add, add_all, commit, draft, put, retime
from hybrid._search.shop import NEVER, Batch, Shop, batch_at


@helper
def _load(shop: Shop, plan: Plan) -> None:
    shop.overload = shop.spare_count = 0
    for index in range(shop.job_count + shop.machine_count + 1, -1, -1):
        shop.batches[index].id = shop.spare[shop.spare_count] = index
        shop.spare_count += 1
    for index in range(shop.machine_count):
        shop.machines[index].count = 0
        shop.machines[index].order[0] = draft(shop, 0, index, 0, 0).id  # the end marker
        shop.spare_count -= 1
    for number in range(len(plan.machine)):
        batch = draft(shop, 0, plan.machine[number], shop.machines[plan.machine[number]].count, 0)
        for place in range(plan.first[number], plan.first[number + 1]):
            add(shop, batch, plan.jobs[place])
        shop.spare_count -= 1
        put(shop, batch)
    for index in range(shop.machine_count):
        retime(shop, shop.machines[index], 0, shop.machines[index].count)


@helper
def _draft_insertion(shop: Shop, job: int, machine: int, position: int, joins: int) -> tuple[Batch, Batch]:
    batch = draft(shop, 0, machine, position, joins)
    if joins:
        add_all(shop, batch, batch_at(shop, shop.machines[machine], position), -1)
    add(shop, batch, job)
    return batch, draft(shop, 1, machine, position + joins, 0)


@helper
def _insert(shop: Shop, index: int) -> bool:
    """Put the job where it costs least: in a batch with room, or in one of its own."""
    job, least, best = shop.jobs[index], inf, (0, 0, 0)
    for number in range(shop.machine_count):
        machine = shop.machines[number]
        if machine.time[index] >= NEVER:
            continue
        for position in range(machine.count + 1):
            batch = batch_at(shop, machine, position)
            has_room = batch.count > 0 and batch.load + job.size <= machine.capacity
            for joins in range(2 if has_room and shop.jobs[batch.jobs[0]].family == job.family else 1):
                one, two = _draft_insertion(shop, index, number, position, joins)
                extra = change_cost(shop, one, two, least)
                if extra < least:
                    least, best = extra, (number, position, joins)
    if least == inf:
        return False
    one, two = _draft_insertion(shop, index, best[0], best[1], best[2])
    commit(shop, one, two)
    return True


@kernel
def rebuild(shop: Shop, plan: Plan, missing: Ints) -> bool:
    """Load `plan` and insert the `missing` jobs in turn. False if a deadline leaves no place for one."""
    _load(shop, plan)
    shop.best_cost, shop.best_makespan = inf, NEVER
    for place in range(len(missing)):  # noqa: SIM110 (numba compiles no generators)
        if not _insert(shop, missing[place]):
            return False
    return True
