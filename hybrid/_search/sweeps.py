"""The search for large problems: sweep after sweep over fresh slices, each sweep a little cooler than the last."""

import math
from collections.abc import Callable
from functools import partial
from random import Random
from typing import NamedTuple

import numpy as np

from hybrid._core.board import Board
from hybrid._core.problem import Ints
from hybrid._search.destruction import release_order
from hybrid._search.shop import NEVER
from hybrid._search.slicing import Slice, Slicing
from hybrid._search.workbench import NO_JOBS, P, Workbench, scale_of

FIRST_CYCLE = 2  # sweeps
CYCLE_GROWTH = 8


class Searched(NamedTuple):
    number: int
    part: Slice
    machine: Ints
    position: Ints
    overload_price: float


class Sweeps:
    def __init__(self, board: Board, seed: int, deadlines: Ints | None, budget_left: Callable[[], float]) -> None:
        assert board.plan is not None
        self._board, self._problem, self._deadlines, self._budget_left = board, board.problem, deadlines, budget_left
        self._random = Random(seed)
        self._scale = scale_of(board.problem)
        self._overload_price = self._scale.overload_price
        self._slicing = Slicing(board.problem, board.plan, self._random)
        self._issued = 0
        self._cycle, self._sweeps_left = FIRST_CYCLE, FIRST_CYCLE
        self._temperature = self._hot()
        self._budget, self._sweep_cost = budget_left(), 0.0
        self._takes_the_rest = False

    def must_wait(self) -> bool:
        return self._issued == self._slicing.count

    def next_task(self) -> Callable[[Workbench], Searched | None]:
        if self.must_wait():
            self._next_sweep()
        self._issued += 1
        return partial(self._search, self._issued - 1, Random(self._random.getrandbits(64)), self._overload_price)

    def _hot(self) -> float:
        """A short cycle has no time to recover from much heat."""
        return float(min(P["shot"], P["scold"] * self._cycle ** P.get("hp", 1.0)))

    def _next_sweep(self) -> None:
        plan = self._slicing.plan()
        if self._problem.is_makespan and self._deadlines is None:
            plan = release_order(self._problem, plan)
        self._board.offer_plan(plan, "greedy")
        budget = self._budget_left()
        affordable = math.inf
        if budget < math.inf:
            spent, self._budget = self._budget - budget, budget
            self._sweep_cost = 0.7 * self._sweep_cost + 0.3 * spent if self._sweep_cost else spent
            affordable = budget / max(self._sweep_cost, 1e-9)
        self._sweeps_left = affordable - 1 if self._takes_the_rest else min(self._sweeps_left - 1, affordable)
        if self._sweeps_left >= 1:
            self._temperature *= (P["scold"] / 4 / self._temperature) ** (1 / self._sweeps_left)
        elif not self._takes_the_rest:
            self._cycle *= CYCLE_GROWTH
            self._takes_the_rest = affordable < self._cycle * CYCLE_GROWTH
            self._sweeps_left = self._cycle = max(1, affordable) if self._takes_the_rest else self._cycle
            self._temperature, plan = self._hot(), self._board.plan or plan
        self._slicing, self._issued = Slicing(self._problem, plan, self._random), 0

    def _search(self, number: int, random: Random, price: float, bench: Workbench) -> Searched | None:
        slicing, scale = self._slicing, self._scale
        part = slicing.slice(number)
        if part is None:
            return None
        bench.set_problem(part.problem, None if self._deadlines is None else self._deadlines[part.jobs])
        if self._deadlines is not None:  # other slices rely on this one ending no later
            bench.machines["deadline"] = np.where(part.after < part.stop, part.ends, NEVER)
        if self._problem.is_makespan:
            room = slicing.latest_ends(part, slicing.value - 1) - part.ends
            bench.aim(
                part.ends + np.floor(room / max(1, slicing.per_group / 2)).astype(np.int64), scale, P.get("smk", 2)
            )
        else:
            bench.machines["knee"], bench.machines["rate"] = slicing.tail_hinges(part, scale.time)
        bench.load(part.plan, NO_JOBS, random.getrandbits(64), price, scale, P.get("ssoft", 0))
        temperature = self._temperature * scale.cost
        bench.anneal(P["sst"] - 1, temperature, temperature)
        bench.shop["best_cost"] = np.inf  # keep a late schedule, not the best: that would undo the heat
        for _ in range(20):
            bench.anneal(1, temperature, temperature)
            if bench.shop["best_cost"] < np.inf:
                machine, position = (bench.jobs[name].astype(np.int64) for name in ("best_machine", "best_position"))
                return Searched(number, part, machine, position, float(bench.shop["overload_price"]))
        return None

    def absorb(self, searched: Searched | None) -> None:
        if searched is not None:
            self._slicing.replace(searched.number, searched.part, searched.machine, searched.position)
            self._overload_price *= (searched.overload_price / self._overload_price) ** 0.2

    def finish(self) -> None:
        self._board.offer_plan(self._slicing.plan(), "greedy")
