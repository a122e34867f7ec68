"""The search for problems that fit in one shop: an iterated greedy over a small, diverse set of elite plans."""

import math
from collections.abc import Callable
from functools import partial
from random import Random
from typing import NamedTuple

import numpy as np

from hybrid._core.board import Board
from hybrid._core.plan import Plan
from hybrid._core.problem import Ints
from hybrid._search.destruction import Elite, Ruin, cross, elite_of, identical_machines, release_order, ruin
from hybrid._search.shop import NEVER
from hybrid._search.workbench import NO_JOBS, P, Workbench, scale_of

STATS = {}


class Child(NamedTuple):
    elite: Elite | None
    overload_price: float
    era: int
    tag: tuple = ()


class Population:
    def __init__(self, board: Board, seed: int, deadlines: Ints | None) -> None:
        self._board, self._problem, self._deadlines = board, board.problem, deadlines
        self._random = Random(seed)
        self._scale = scale_of(board.problem)
        self._twins = identical_machines(board.problem)
        self._overload_price = self._scale.overload_price
        self._elites: list[Elite] = []
        self._size = float(P["pop"])
        self._era = self._founders = self._stalled = 0
        self._known_value = board.value
        self._champion_joined = False

    def must_wait(self) -> bool:
        return False

    def next_task(self) -> Callable[[Workbench], Child]:
        random, best = self._random, self._board.plan
        assert best is not None
        if self._board.value < self._known_value:  # another method found it
            self._known_value = self._board.value
            self._admit(elite_of(self._problem, best))
        if self._stalled > P["patience"] * self._size:
            self._next_era(best)
        task = partial(self._grow, Random(random.getrandbits(64)), self._era, self._overload_price, self._board.value)
        if self._founders < self._size or len(self._elites) < 2:
            self._founders += 1
            # The first founders are quick, so that a short run has something to show.
            stages = P["first"] if self._era else min(P["first"], 4 << min(self._founders, 20))
            return partial(task, lambda _: Ruin(best, NO_JOBS, 0, NEVER, "first"), stages, P["hot"])
        one, two = random.sample(self._elites, 2)
        if random.random() < P["cross"]:
            destroy = partial(cross, self._problem, self._twins, one, two)
        else:
            destroy = partial(ruin, self._problem, min(one, two, key=lambda elite: elite.fitness))
        return partial(task, destroy, P["stages"], _between(random, P["tlo"], P["thi"]))

    def _next_era(self, best: Plan) -> None:
        """Nothing improves. Let the best plan of earlier eras breed; if it has, start afresh with more elites."""
        self._stalled = 0
        if not self._champion_joined and self._elites[0].value > self._board.value:
            self._champion_joined = True
            self._admit(elite_of(self._problem, best))
            return
        self._era, self._founders, self._elites, self._champion_joined = self._era + 1, 0, [], False
        self._size = min(self._size * P["grow"], 64)
        STATS["era"] = self._era

    def _grow(
        self,
        random: Random,
        era: int,
        price: float,
        record: int,
        destroy: Callable[[Random], Ruin],
        stages: int,
        heat: float,
        bench: Workbench,
    ) -> Child:
        """One iteration: destroy, reinsert greedily, anneal around the damage."""
        problem, scale = self._problem, self._scale
        remains, missing, earliest, latest, tag = destroy(random)
        bench.set_problem(problem, self._deadlines)
        if problem.is_makespan:
            bench.aim(record - 1, scale, _between(random, P["mklo"], P["mkhi"]))
        soft = random.random() < P.get("soft", .5)
        if not bench.load(remains, missing, random.getrandbits(64), price, scale, soft):
            return Child(None, price, era)
        margin, cold = int(P["pad"] * scale.time), P["cold"] * scale.cost
        hot = heat * scale.cost
        bench.anneal(int(stages) // 4, hot, hot * (cold/hot)**.25, earliest - margin, latest + margin)
        bench.forget_best()  # or it would often be the parent
        bench.anneal(int(stages) * 3 // 4, hot * (cold/hot)**.25, cold, earliest - margin, latest + margin)
        price = float(bench.shop["overload_price"]) if soft else price
        bench.anneal(P["quench"], cold, cold / 4)
        plan = bench.best_plan()
        if plan is not None and problem.is_makespan and self._deadlines is None:
            plan = release_order(problem, plan)
        return Child(
            None if plan is None else elite_of(problem, plan), price, era, (tag, f"soft{soft}", f"T{math.floor(math.log2(heat))}")
        )

    def absorb(self, child: Child) -> None:
        self._overload_price *= (child.overload_price / self._overload_price) ** 0.2
        self._stalled += 1
        if child.elite is None:
            return
        if child.elite.value < self._board.value and self._board.offer_plan(child.elite.plan, "greedy"):
            self._known_value = child.elite.value
        if child.era == self._era:
            kept = self._admit(child.elite)
            for tag in child.tag:
                row = STATS.setdefault(tag, [0, 0, 0])
                row[0] += 1
                row[1] += kept
                row[2] += self._stalled == 0

    def finish(self) -> None:
        pass

    def _admit(self, newcomer: Elite) -> bool:
        """A newcomer displaces the elites that are much like it if it beats them all, and otherwise the worst."""
        elites = self._elites
        if len(elites) >= self._size and newcomer.fitness >= elites[-1].fitness:
            return False
        if elites:
            apart = np.abs(np.array([elite.ends for elite in elites]) - newcomer.ends) / self._scale.time
            is_like = np.minimum(apart, 1).mean(axis=1) <= P["near"]
            if is_like.any() and elites[int(is_like.argmax())].fitness <= newcomer.fitness:
                return False
            if newcomer.fitness < elites[0].fitness:
                self._stalled = 0
            elites = [elite for elite, like in zip(elites, is_like, strict=True) if not like]
        self._elites = sorted([*elites, newcomer], key=lambda elite: elite.fitness)[: math.ceil(self._size)]
        return True


def _between(random: Random, low: float, high: float) -> float:
    """Uniform on a logarithmic scale."""
    return float(low * (high / low) ** random.random())
