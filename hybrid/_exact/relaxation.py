"""Finds good prices for a graph, and uses them to discard entries."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hybrid._core.jit import kernel
from hybrid._core.problem import Ints, Problem
from hybrid._exact.ascent import Ascent, Floats, ascent_from, move
from hybrid._exact.batches import Knapsacks, find_gains, knapsacks_for
from hybrid._exact.cheap import NEVER
from hybrid._exact.graph import Graph, Grid, Plant, Units, narrowed
from hybrid._exact.paths import Paths, paths_for, walk_backward, walk_forward
from hybrid._exact.rows import NOTHING

# About 20 ms of pricing, in entries.
_SLICE = 500_000


class Record(NamedTuple):
    """The best prices of a climb."""

    prices: Ints
    trial: Ints
    bound: Ints  # one cell
    total: float  # under makespan only the prices' proportions matter, and they are scaled to this sum; else 0


@kernel
def price(
    plant: Plant,
    graph: Graph,
    work: Knapsacks,
    paths: Paths,
    ascent: Ascent,
    record: Record,
    rounds: int,
    limit: int,
    slack: int,
) -> float:
    """Climb for some rounds, or until the bound is above `limit`. Returns the rise that the last step promised.

    With no rounds, mark the entries within `slack` of the best paths at the record's prices instead.
    """
    prices, rise = record.trial if rounds else record.prices, 0.0
    for turn in range(rounds if rounds else 2):
        if rounds:
            total = 0.0
            for job in range(len(prices)):
                total += ascent.point[job]
            factor = record.total / total if record.total > 0 and total > 0 else 1.0
            for job in range(len(prices)):
                prices[job] = np.int64(min(ascent.point[job] * factor, ascent.highest[job]))
        sifts = rounds == 0 and turn == 1
        find_gains(plant, graph, prices, work, sifts)
        if sifts:
            break
        bound = walk_forward(plant, graph, prices, work, paths)
        if rounds == 0:
            record.bound[0] = bound
            walk_backward(plant, graph, work, paths, slack if slack >= 0 else limit - bound)
            continue
        if bound > record.bound[0]:
            record.bound[0] = bound
            for job in range(len(prices)):
                record.prices[job] = prices[job]
        if bound > limit:
            break
        level = bound / record.total if record.total > 0 else 0.0
        for job in range(len(prices)):
            ascent.slope[job] = 1.0 - work.cover[job] - level
        rise = move(ascent)
        if rise == 0:
            break
    return rise


class Relaxation:
    """A problem on one grid, with work space for its graph and any narrower one."""

    def __init__(self, problem: Problem, grid: Grid, plant: Plant, units: Units, graph: Graph) -> None:
        self.problem, self.grid, self.plant, self.units = problem, grid, plant, units
        self.work, self.paths = knapsacks_for(plant, graph), paths_for(graph)
        self.effort = 0  # entries priced so far
        # The graph holds every plan below this value.
        self.covers = plant.span * grid.step if problem.is_makespan else units.bound(units.ceiling)

    def limit(self, below: int) -> int:
        """The highest bound, in price units, that a plan below this value can have."""
        return 0 if self.problem.is_makespan else self.units.down(below - 1)


class Climb:
    """The search for prices on one graph, which may be swapped for a narrower one on the way.

    The first step moves each price by about the share `reach` of the mean price.
    """

    def __init__(self, relaxation: Relaxation, graph: Graph, prices: Floats, reach: float) -> None:
        self.relaxation, self.graph, self.rise = relaxation, graph, np.inf
        ceiling = relaxation.units.ceiling
        total = ceiling / 4 if relaxation.problem.is_makespan else 0.0
        if total:
            prices = (prices + 1e-9) * (total / (prices + 1e-9).sum())
        step = reach * max(prices.mean(), 1.0) * len(prices) ** 0.5
        self.ascent = ascent_from(prices, np.minimum(graph.escape, ceiling).astype(np.float64), step)
        start = self.ascent.point.astype(np.int64)
        self.record = Record(start, start.copy(), np.array([NOTHING], dtype=np.int64), total)

    @property
    def bound(self) -> int:
        return int(self.record.bound[0])

    @property
    def prices(self) -> Ints:
        return self.record.prices

    @property
    def round_effort(self) -> int:
        return len(self.graph.job) + len(self.graph.first) // 4 + len(self.prices) ** 2 // 64 + 100

    def _price(self, rounds: int, limit: int, slack: int = -1) -> float:
        shared = self.relaxation
        shared.effort += (rounds or 3) * self.round_effort
        return price(
            shared.plant, self.graph, shared.work, shared.paths, self.ascent, self.record, rounds, limit, slack
        )

    def run(self, rounds: int, limit: int) -> Iterator[None]:
        while rounds > 0 and self.bound <= limit and self.rise > 0:
            now = min(rounds, 1 + _SLICE // self.round_effort)
            self.rise, rounds = self._price(now, limit), rounds - now
            yield

    def look_both_ways(self) -> None:
        """Leave the gains and the paths of the best prices in the work space."""
        self._price(0, 0, 0)

    def sift(self, limit: int) -> None:
        """Drop what no plan within `limit` can use."""
        graph = self.graph
        self._price(0, limit)
        escape = np.where(graph.escape - self.prices > max(limit - self.bound, 0), NEVER, graph.escape)
        self.graph = narrowed(self.relaxation.plant, graph, self.relaxation.work.kept[: len(graph.job)], escape)
        self.ascent.highest[:] = np.minimum(escape, self.relaxation.units.ceiling)

    def core(self, slack: int) -> Graph:
        """The entries within `slack` of the best paths. A bound on these alone proves nothing."""
        graph = self.graph
        self._price(0, 0, slack)
        return narrowed(self.relaxation.plant, graph, self.relaxation.work.kept[: len(graph.job)], graph.escape)
