"""Closes the gap in rounds. Each asks whether any plan is below a target, and a no makes that target the bound.

A target near the bound leaves few entries and few labels. The work grows about exponentially with the target, so
the rounds before the last cost little.
"""

import math
from collections.abc import Generator, Iterator

import numpy as np

from hybrid._core.board import Board
from hybrid._exact.graph import narrowed
from hybrid._exact.guide import Guide, guide_from
from hybrid._exact.relaxation import Climb
from hybrid._exact.subsets import SubsetSearch

# Effort is counted in the DP's steps, of about 5 ns each.
_FIRST_ALLOWANCE = 2_000_000
_COARSE_GRID_ALLOWANCE = 30_000_000
_EFFORT_OF_AN_ENTRY = 5
_EFFORT_OF_A_LABEL = 24  # at the least
# Each round should take this many times the effort of the last, and is abandoned far beyond that.
_GROWTH, _ABANDON = 4.0, 16.0
_REACH = 0.003  # prices for a new target lie near the old
_SIFTS = 4


def lift(board: Board, root: Climb, is_last_grid: bool) -> Iterator[None]:
    """Returns when the gap is closed, or when no further round fits in memory or in the time left."""
    shared = root.relaxation
    modes = [False, True] if len(shared.plant.capacity) > 1 else [False]
    stride, allowance, last_effort = float(board.value - board.bound), float(_FIRST_ALLOWANCE), 0.0
    while (bound := board.bound) < (value := min(board.value, shared.covers)):
        began, priced = board.seconds, shared.effort
        target = value if bound + 1.3 * stride >= value else bound + max(1, round(stride))
        root.sift(shared.limit(value))
        guide = yield from _guide_for(root, target)
        preparation = (shared.effort - priced) * _EFFORT_OF_AN_ENTRY
        if guide is None:
            board.offer_bound(target, "prices")
            stride *= 2
            continue
        allowance = max(allowance, 2 * preparation)
        effort = yield from _search(board, guide, target, modes, allowance)
        del guide
        stride = target - bound
        if effort == math.inf and stride <= max(1, (value - bound) / 50):
            return
        if effort is None or effort == math.inf:
            allowance *= 4 if stride == 1 else 1.5
            stride /= 2 if last_effort else 4
        else:
            growth = min(_GROWTH, 0.7 * board.seconds_left / max(board.seconds - began, 1e-6))
            if growth < 1 and effort > preparation:
                return
            grew = math.log(effort / last_effort) if last_effort and effort > preparation / 4 else 0.0
            stride *= min(2.0, math.log(max(growth, 1.3)) / max(grew, 0.01))
            allowance, last_effort = max(_FIRST_ALLOWANCE, effort * _ABANDON), effort
        if allowance > _COARSE_GRID_ALLOWANCE and not is_last_grid:
            return


def _guide_for(root: Climb, target: int) -> Generator[None, None, Guide | None]:
    """Narrow the graph to the plans below the target. Returns None if the prices alone rule them all out."""
    shared, graph, limit = root.relaxation, root.graph, root.relaxation.limit(target)
    if shared.problem.is_makespan:
        in_time = np.arange(len(graph.first) - 1) % shared.plant.span <= (target - 1) // shared.grid.step
        graph = narrowed(shared.plant, graph, graph.role * np.repeat(in_time, np.diff(graph.first)), graph.escape)
    climb = Climb(shared, graph, root.prices.astype(np.float64), _REACH)
    climb.sift(limit)
    for _ in range(_SIFTS):
        yield from climb.run(len(climb.prices) // 2, limit)
        climb.sift(limit)
        if climb.bound > limit:
            return None
    return (yield from guide_from(climb, limit))


def _search(
    board: Board, guide: Guide, target: int, modes: list[bool], allowance: float
) -> Generator[None, None, float | None]:
    """Run the DP in the mode that did best so far, and in the other if that fails or it is cheap to compare them.

    Returns the effort that it took, None if the allowance ran out, or infinity if memory did.
    """
    least: float | None = math.inf
    for in_step in list(modes):
        is_solved = least is not None and least < math.inf
        if is_solved and (allowance > _COARSE_GRID_ALLOWANCE or board.bound == board.value):
            break
        room = int(allowance / _EFFORT_OF_A_LABEL) + 1000
        search = SubsetSearch(board.problem, guide, target, board.bound, in_step, room)
        bound = yield from search.run(allowance)
        if bound is not None:
            if plan := search.plan():
                board.offer_plan(plan, "dp")
            board.offer_bound(bound, "dp")
            least = allowance = search.effort
            modes.sort(key=lambda mode: mode != in_step)
        elif not is_solved and search.effort >= allowance:
            least = None
        del search
    return least
