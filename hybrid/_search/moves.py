"""The neighbourhood. Each move starts from a job, fills the two drafts, and says whether they are worth costing."""

from hybrid._core.jit import helper, inlined
from hybrid._search.edits import add, add_all, draft
from hybrid._search.shop import Batch, Machine, Shop, batch_at, batch_of, draw


@helper
def _place_near(shop: Shop, batch: Batch, job: int) -> tuple[int, int]:
    """A machine, likely a quick one for the job, and a position there near the batch in time."""
    machine = shop.fastest[job, draw(shop, 1 + draw(shop, shop.machine_count))]
    position = batch.position
    if machine != batch.machine:
        position = _position_at(shop, shop.machines[machine], batch.end - batch.length // 2)
    count = shop.machines[machine].count
    reach = min(1 << draw(shop, 4), count)
    return machine, max(0, min(count, position + draw(shop, 2 * reach + 2) - reach))


@inlined
def _position_at(shop: Shop, machine: Machine, time: int) -> int:
    low, high = 0, machine.count
    while low < high:
        middle = (low + high) >> 1
        if batch_at(shop, machine, middle).end < time:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def _redraft(shop: Shop, which: int, batch: Batch) -> Batch:
    return draft(shop, which, batch.machine, batch.position, 1)


@helper
def trade_jobs(shop: Shop, job: int, other: int, swap: bool) -> bool:
    """The job joins the other's batch; if `swap`, the other takes its place."""
    source, target = batch_of(shop, job), batch_of(shop, other)
    if source.id == target.id:
        return False
    returned = other if swap else -1
    one, two = _redraft(shop, 0, source), _redraft(shop, 1, target)
    add_all(shop, one, source, job)
    add_all(shop, two, target, returned)
    add(shop, two, job)
    if swap:
        add(shop, one, other)
    return True


@helper
def split_batch(shop: Shop, job: int) -> bool:
    """The job opens a batch nearby: alone, or with its mates on one side of it in time or release."""
    source = batch_of(shop, job)
    machine, position = _place_near(shop, source, job)
    one, two = _redraft(shop, 0, source), draft(shop, 1, machine, position, 0)
    times, rule = shop.machines[machine].time, draw(shop, 6)
    for place in range(source.count):
        mate = source.jobs[place]
        lead = times[mate] - times[job] if rule < 2 else shop.jobs[mate].release - shop.jobs[job].release
        follows = mate == job or (rule < 4 and (lead >= 0 if rule & 1 else lead <= 0))
        add(shop, two if follows else one, mate)
    return bool(one.count)


@helper
def move_batch(shop: Shop, job: int) -> bool:
    """The job's batch goes to another place, or trades places with the batch that is there."""
    source = batch_of(shop, job)
    machine, position = _place_near(shop, source, job)
    swap = draw(shop, 2) if position < shop.machines[machine].count else 0
    if machine == source.machine and source.position <= position <= source.position + 1 - swap:
        return False
    one, two = _redraft(shop, 0, source), draft(shop, 1, machine, position, swap)
    add_all(shop, two, source, -1)
    if swap:
        add_all(shop, one, batch_at(shop, shop.machines[machine], position), -1)
    return True


@helper
def regroup(shop: Shop, job: int, other: int) -> bool:
    """Two batches pool their jobs. The first takes, by a random rule, as many as fit; that may merge them."""
    source, target = batch_of(shop, job), batch_of(shop, other)
    if source.id == target.id:
        return False
    machine, count = shop.machines[source.machine], source.count + target.count
    rule = draw(shop, 4)
    for filled in range(count):
        index = source.jobs[filled] if filled < source.count else target.jobs[filled - source.count]
        member = shop.jobs[index]
        if rule == 0:
            key = 1.0 * machine.time[index]
        elif rule == 1:
            key = -1.0 * shop.machines[target.machine].time[index]
        elif rule == 2:
            key = 1.0 * member.release
        else:
            key = -member.weight / member.size
        place = filled
        while place > 0 and shop.keys[place - 1] > key:
            shop.keys[place], shop.pool[place] = shop.keys[place - 1], shop.pool[place - 1]
            place -= 1
        shop.keys[place], shop.pool[place] = key, index
    one, two = _redraft(shop, 0, source), _redraft(shop, 1, target)
    changed = False
    offered = count if draw(shop, 2) else 1 + draw(shop, count)
    for place in range(count):
        index = shop.pool[place]
        fits = place < offered and one.load + shop.jobs[index].size <= machine.capacity
        add(shop, one if fits else two, index)
        changed |= fits != (shop.jobs[index].batch == source.id)
    return changed
