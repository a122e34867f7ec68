"""A bound for crowds of jobs, from rents on machine time.

Each job pays for its share of a machine's room while it runs, wherever and whenever that and its own cost are least.
The bound is what the jobs pay, less the rent of all the room there is. It sees nothing of how jobs fit together, which
matters less the more jobs there are to choose from, and its work does not grow with the length of the time axis.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hybrid._core.board import Board
from hybrid._core.evaluation import timetable
from hybrid._core.jit import inlined, kernel
from hybrid._core.problem import CANNOT, Ints, Problem
from hybrid._exact.ascent import Ascent, Floats, ascent_from, move
from hybrid._exact.cheap import ROUNDING_MARGIN, areas, plant_time, work_after_releases
from hybrid._exact.graph import machine_kinds

# A machine's rent runs straight between evenly spaced knots, down to nothing at the last.
_KNOTS, _MOST_RENTS = 24, 600
# Rents are fitted to a sample of the jobs, and then charged to all.
_SAMPLE = 4000
_PASSES, _ROUNDS_OF_A_PASS, _SETTLED = 8, 80, 0.002
_SLICE = 5_000_000  # jobs times rents: about 15 ms
_SHARE_ROUNDS, _FIRST_CHANGE, _SMALLER_CHANGE = 60, 0.5, 0.92


class Tenants(NamedTuple):
    jobs: Ints
    machines: Ints  # one of each kind
    interval: float  # between knots
    multiple: float  # how many jobs each of these stands for


def steps(board: Board) -> Iterator[None]:
    return _makespan_steps(board) if board.problem.is_makespan else _cost_steps(board)


def _sample(problem: Problem, most: int = _SAMPLE) -> Ints:
    jobs = len(problem.size)
    return np.sort(np.random.default_rng(0).choice(jobs, min(jobs, most), replace=False))


def makespan_rents(problem: Problem) -> Floats:
    """One steady rent for each machine, raised on those that would get more than their part of the work."""
    machines, kind = machine_kinds(problem)
    sample = _sample(problem, 1 + _SLICE // _SHARE_ROUNDS // len(machines))
    area, copies = areas(problem)[np.ix_(machines, sample)], np.bincount(kind)
    rent: Floats = np.ones(len(machines))
    best, most = rent, 0.0
    for turn in range(_SHARE_ROUNDS if len(machines) > 1 else 0):
        choice = (area * rent[:, None]).argmin(axis=0)
        load = np.bincount(choice, area[choice, np.arange(len(choice))], len(machines)) / copies
        level = float((load * copies) @ rent / (copies @ rent))
        if level == 0:
            break
        if level > most:
            most, best = level, rent
        rent = rent * np.exp(np.clip(load / level - 1, -1, 1) * _FIRST_CHANGE * _SMALLER_CHANGE**turn)
    return best[kind]


def _makespan_steps(board: Board) -> Iterator[None]:
    worth = makespan_rents(board.problem)
    yield
    board.offer_bound(work_after_releases(board.problem, plant_time(board.problem, worth)), "rents")


def _cost_steps(board: Board) -> Iterator[None]:
    problem, plan = board.problem, board.plan
    machines, kind = machine_kinds(problem)
    knots = min(_KNOTS, _MOST_RENTS // len(machines))
    if plan is None or knots < 1:
        return
    interval = float(timetable(problem, plan)[2].max() // knots + 1)  # whole, so that knots' times are exact
    opening = np.clip(problem.available[machines, None] / interval - np.arange(knots), -1, 1)
    room = np.where(opening < 0, 1 - (1 + opening) ** 2 / 2, (1 - opening) ** 2 / 2) * interval
    room = (room * np.bincount(kind)[:, None]).ravel()
    # Machine time is worth about the weight of the jobs that still have to wait for it.
    rents = np.tile(np.linspace(1, 0, knots, endpoint=False), len(machines)) * problem.weight.sum() / len(kind) / 2
    ascent = ascent_from(rents, np.full(len(rents), np.inf), 0.2 * float(np.linalg.norm(rents)), np.ones(len(rents)))
    sample = _sample(problem)
    few = Tenants(sample, machines, interval, len(problem.size) / len(sample))
    chunks = np.array_split(np.arange(len(problem.size)), 1 + len(problem.size) * len(rents) // _SLICE)
    best, most = rents, -np.inf
    for _ in range(_PASSES):
        before = most
        for _ in range(_ROUNDS_OF_A_PASS):
            rents, ascent.slope[:] = ascent.point.copy(), -room
            paid = charge(problem, few, rents, _bends(rents, knots, interval), ascent, True)
            if paid - room @ rents > most:
                most, best = paid - float(room @ rents), rents
            yield
        paid, bends = 0.0, _bends(best, knots, interval)
        for jobs in chunks:
            paid += charge(problem, Tenants(jobs, machines, interval, 1.0), best, bends, ascent, False)
            yield
        # Interpolation is off by a sliver of the highest rent, however low the rent in between.
        doubt = ROUNDING_MARGIN * (paid + best.max() * (interval * knots * len(kind) + _largest_area(problem)))
        board.offer_bound(int(np.ceil(paid - room @ best - doubt)), "rents")
        if most - before <= _SETTLED * abs(most):
            return


def _bends(rents: Floats, knots: int, interval: float) -> Floats:
    """For each kind: over a stretch of time p, the mean rent is at most p times this below the rent midway."""
    slopes = np.diff(rents.reshape(-1, knots), append=0.0) / interval
    bends: Floats = (slopes.max(axis=1, initial=0.0) - slopes.min(axis=1, initial=0.0)) / 8
    return bends


def _largest_area(problem: Problem) -> float:
    return float(problem.processing.max(axis=0).sum())


@inlined
def _rent_at(rents: Floats, knot: float) -> float:
    before = int(min(knot, len(rents)))
    if before >= len(rents):
        return 0.0
    return float(
        rents[before] + (knot - before) * ((rents[before + 1] if before + 1 < len(rents) else 0.0) - rents[before])
    )


@kernel
def charge(problem: Problem, tenants: Tenants, rents: Floats, bends: Floats, ascent: Ascent, moves: bool) -> float:
    """What the jobs pay. The room that they take is added to the ascent's slope, and it `moves` if asked to."""
    knots, paid = len(rents) // len(tenants.machines), 0.0
    for job in tenants.jobs:
        weight, due = problem.weight[job], problem.due[job]
        least, chosen_kind, chosen_knot, chosen_area = np.inf, 0, 0.0, 0.0
        for kind, machine in enumerate(tenants.machines):
            length, own = problem.processing[machine, job], rents[kind * knots : (kind + 1) * knots]
            if length == CANNOT:
                continue
            area, own_due = length * (problem.size[job] / problem.capacity[machine]), due - length / 2
            # By the midpoint of the run. Rent and cost are straight between these times, so one is the cheapest.
            soonest = max(problem.release[job], problem.available[machine]) + length / 2
            knot = soonest / tenants.interval
            cost = area * _rent_at(own, knot) + weight * max(soonest - own_due, 0.0)
            if own_due > soonest and area * _rent_at(own, own_due / tenants.interval) < cost:
                knot = own_due / tenants.interval
                cost = area * _rent_at(own, knot)
            for later in range(int(min(soonest / tenants.interval, knots)) + 1, knots + 1):
                lateness = weight * max(later * tenants.interval - own_due, 0.0)
                if lateness >= cost:
                    break
                if lateness + (area * own[later] if later < knots else 0.0) < cost:
                    cost, knot = lateness + (area * own[later] if later < knots else 0.0), float(later)
            cost = max(cost - area * length * bends[kind], 0.0)
            if cost < least:
                least, chosen_kind, chosen_knot, chosen_area = cost, kind, knot, area * tenants.multiple
        paid += least * tenants.multiple
        before = int(min(chosen_knot, knots))
        for at in range(before, min(before + 2, knots)):
            ascent.slope[chosen_kind * knots + at] += chosen_area * (1 - abs(chosen_knot - at))
    if moves:
        move(ascent)
    return paid
