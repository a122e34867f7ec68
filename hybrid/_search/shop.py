"""The search's working memory: one fixed-size record, the shop, that holds a problem and a schedule for it.

Kernels pass a single pointer around and find every field at a constant offset. Times and sizes are exact integers.
Costs are floats, as they only guide the search: the board values each plan exactly.
"""

from collections.abc import Callable
from typing import Any, TypeAlias, cast

import numpy as np

from hybrid._core.jit import inlined

# Larger problems are searched in slices.
MAX_JOBS = 2048
MAX_MACHINES = 32
HINGES = 6
NEVER = 2**52  # the time of a job on a machine that cannot run it, and a deadline that cannot be missed

# Quantiles of the exponential distribution: a move may cost the temperature times one of them.
ALLOWANCES = -np.log((np.arange(1024) + 0.5) / 1024)

# numba's records have no static types.
Shop: TypeAlias = Any
Job: TypeAlias = Any
Batch: TypeAlias = Any
Machine: TypeAlias = Any

# Helpers are compiled once for each type of argument, so stored indices are widened before a call.
wide = cast(Callable[[Any], int], np.int64)

_INDEX = np.uint16  # unsigned, so that indexing needs no test for wrapping round
_BATCHES = MAX_MACHINES + MAX_JOBS + 2  # an end marker for each machine, a batch for each job, and two drafts


def _record(**fields: Any) -> np.dtype[np.void]:
    return np.dtype([(name, *kind) if isinstance(kind, tuple) else (name, kind) for name, kind in fields.items()], True)


JOB = _record(
    size=np.int64,
    release=np.int64,
    due=np.int64,
    weight=np.float64,
    deadline=np.int64,
    family=np.int64,
    batch=_INDEX,
    # Its batch's length and latest release if it left.
    length_without=np.int64,
    ready_without=np.int64,
    # Its family's span in the two listings, and its own place in each.
    kin_first=np.int16,
    kin_count=np.int16,
    rank=(np.int16, 2),
    # Where it runs in the best schedule seen.
    best_machine=np.int16,
    best_position=np.int16,
)

BATCH = _record(
    # What it holds. With the runners-up, the effect of taking one job out is known without a scan.
    count=np.int64,
    load=np.int64,
    length=np.int64,
    second_length=np.int64,
    ready=np.int64,
    second_ready=np.int64,
    weight=np.float64,
    weighted_due=np.float64,
    first_due=np.int64,
    last_due=np.int64,
    deadline=np.int64,
    # Where it is. A draft goes in at `position`, in place of `replaces` (0 or 1) batches.
    id=_INDEX,
    machine=_INDEX,
    position=np.int64,
    replaces=np.int64,
    # When it runs, and at what cost.
    room=np.int64,  # negative when overloaded
    free=np.int64,  # when the machine is free for it
    end=np.int64,
    run=np.int64,  # the same for batches that follow each other without a break
    cost=np.float64,
    late_weight=np.float64,
    slope=np.float64,  # what its run pays for each unit of time that it ends later
    jobs=(_INDEX, MAX_JOBS),
)

MACHINE = _record(
    capacity=np.int64,
    busy_price=np.float64,  # for each unit of time that it runs
    room_reward=np.float64,  # for each unit of time, times the square of a batch's free room
    available=np.int64,
    count=np.int64,
    # What follows the shop's last batch costs the sum of rate * max(0, end - knee). This stands for the rest of a
    # sliced plan, and for makespan.
    knee=(np.int64, HINGES),
    rate=(np.float64, HINGES),
    # Ending away from the anchor costs half the stiffness times the distance squared.
    anchor=np.int64,
    stiffness=np.float64,
    deadline=np.int64,
    order=(_INDEX, MAX_JOBS + 2),  # batches, then the end marker
    time=(np.int64, MAX_JOBS),
)

TRADE = _record(job=_INDEX, other=_INDEX, swaps=np.bool_, limit=np.float64)

SHOP = _record(
    job_count=np.int64,
    machine_count=np.int64,
    is_makespan=np.bool_,
    pays_for_running=np.bool_,  # also true of a slice of a makespan problem
    random=np.uint64,
    overload_price=np.float64,  # for each unit of size beyond a capacity
    price_range=(np.float64, 2),
    overload=np.int64,
    cost=np.float64,
    best_cost=np.float64,
    best_makespan=np.int64,
    spare_count=np.int64,
    focus_count=np.int64,
    spare=(_INDEX, _BATCHES),
    focus=(_INDEX, MAX_JOBS),  # the jobs that moves start from
    listings=(_INDEX, (2, MAX_JOBS)),  # jobs by family, then by when they end (0) or by processing time (1)
    steps=(np.int16, 1024),  # distances in a listing, to draw from
    shortlist=(TRADE, 1024),
    fastest=(np.uint8, (MAX_JOBS, MAX_MACHINES)),  # each job's machines, the quickest first
    pool=(_INDEX, MAX_JOBS),  # scratch
    keys=(np.float64, MAX_JOBS),  # scratch
    jobs=(JOB, MAX_JOBS),
    machines=(MACHINE, MAX_MACHINES),
    batches=(BATCH, _BATCHES),
)


@inlined
def random_bits(shop: Shop) -> int:
    """63 random bits from SplitMix64 (Steele, Lea and Flood), whose draws need not wait for each other."""
    shop.random = bits = shop.random + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return wide((bits ^ (bits >> np.uint64(31))) >> np.uint64(1))


@inlined
def draw(shop: Shop, below: int) -> int:
    return ((random_bits(shop) >> 31) * below) >> 32


@inlined
def batch_of(shop: Shop, job: int) -> Batch:
    return shop.batches[shop.jobs[job].batch]


@inlined
def batch_at(shop: Shop, machine: Machine, position: int) -> Batch:
    return shop.batches[machine.order[np.uint64(position)]]
