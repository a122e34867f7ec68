"""The priced bound of one problem, from coarse grids to fine, with the subset DP to lift it further."""

from collections.abc import Generator, Iterator

import numpy as np

from hybrid._core.board import Board
from hybrid._core.plan import Plan
from hybrid._exact.ascent import Floats
from hybrid._exact.graph import Grid, Units, build_graph, count_entries, plant_on
from hybrid._exact.grids import FEW_JOBS, first_prices, grids_for
from hybrid._exact.relaxation import Climb, Relaxation
from hybrid._exact.rounds import lift

MOST_JOBS = 1200  # the ascent keeps a square matrix
_FIRST_REACH, _WARM_REACH = 0.1, 0.03
_ROUNDS_BETWEEN_SIFTS = 25
# A climb has settled when as many rounds as there are jobs close less than this share of the gap.
_SETTLED = 0.02
# Larger graphs are climbed on their core, which is many times smaller, and only checked in full.
_CORE_FROM = 40_000
_CORE_ROUNDS = 30


class Pricer:
    """Raises a board's bound. Its steps may be dropped and begun again: the prices are remembered."""

    def __init__(self, board: Board) -> None:
        self.board = board
        self.prices: Floats | None = None
        self.level = 0  # the grids before this have been used up

    def steps(self) -> Iterator[None]:
        board, problem = self.board, self.board.problem
        while board.plan and board.bound < board.value:
            plan, value = board.plan, board.value
            grids, is_small = grids_for(problem, plan), len(problem.size) <= FEW_JOBS
            if self.level >= len(grids):
                return
            is_last = self.level == len(grids) - 1
            climb = yield from self._climb_on(grids[self.level], plan, value)
            yield from self._settle(climb, _SETTLED if is_last else 10 * _SETTLED)
            if is_last or is_small:
                yield from lift(board, climb, is_last)
            del climb
            self.level += 1

    def _climb_on(self, grid: Grid, plan: Plan, value: int) -> Generator[None, None, Climb]:
        problem = self.board.problem
        plant = plant_on(problem, grid)
        units = Units.fitting(value, (count_entries(plant) + len(problem.size)) * int(plant.copies.max()))
        graph = yield from build_graph(problem, grid, plant, units)
        prices = first_prices(problem, plan) if self.prices is None else self.prices
        reach = _FIRST_REACH if self.prices is None else _WARM_REACH
        return Climb(Relaxation(problem, grid, plant, units, graph), graph, prices * 2.0**units.shift, reach)

    def _settle(self, climb: Climb, settled: float) -> Iterator[None]:
        board, shared = self.board, climb.relaxation
        window = max(2, len(climb.prices) // _ROUNDS_BETWEEN_SIFTS)
        history: list[int] = []
        core_slack = int(climb.prices.mean() / 2)
        while board.bound < board.value and climb.rise > 0:
            limit = shared.limit(board.value)
            if len(climb.graph.job) > _CORE_FROM and history:
                core_slack = yield from _climb_the_core(climb, core_slack, limit)
            else:
                yield from climb.run(_ROUNDS_BETWEEN_SIFTS, limit)
            climb.sift(limit)
            self.prices = climb.prices / 2.0**shared.units.shift
            board.offer_bound(min(board.value, _bound_of(climb)), "prices")
            history.append(max([climb.bound, *history[-1:]]))
            if len(history) > window and history[-1] - history[-1 - window] <= settled * abs(limit - history[-1]):
                return
            yield


def _climb_the_core(climb: Climb, slack: int, limit: int) -> Generator[None, None, int]:
    """Climb for a while on the entries near the best paths. Returns the slack for next time."""
    whole, core = climb.graph, climb.core(slack)
    before, climb.graph = climb.bound, core
    yield
    yield from climb.run(_CORE_ROUNDS, limit)
    claimed, climb.graph = climb.bound, whole
    climb.look_both_ways()
    yield
    return slack * 2 + 1 if claimed - climb.bound > (claimed - before) / 4 else slack * 2 // 3


def _bound_of(climb: Climb) -> int:
    """What the prices prove, straight after a sift, of the plans that the graph still covers."""
    shared = climb.relaxation
    if not shared.problem.is_makespan:
        return shared.units.bound(climb.bound)
    plant = shared.plant
    earned = plant.copies @ shared.paths.idle.reshape(-1, plant.span)
    owed = np.minimum(climb.prices, climb.graph.escape).sum()
    return int(np.searchsorted(earned, owed)) * shared.grid.step
