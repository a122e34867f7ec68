"""The priced bound: the sum of the jobs' prices, less what each machine earns on its best path through time."""

from typing import NamedTuple

import numpy as np

from hybrid._core.jit import helper
from hybrid._core.problem import Ints
from hybrid._exact.batches import Knapsacks, choose_batch
from hybrid._exact.graph import LEADS, WAITS, Graph, Plant
from hybrid._exact.rows import NOTHING, signed


class Paths(NamedTuple):
    """Best profits by node. A machine is *fresh* when it has just opened or ended a batch, and otherwise idle."""

    fresh: Ints  # up to here
    idle: Ints
    leader: Ints  # of the last batch of `fresh`
    fresh_onward: Ints  # from here on
    idle_onward: Ints


def paths_for(graph: Graph) -> Paths:
    return Paths(*np.zeros((len(Paths._fields), len(graph.first) - 1), dtype=np.int64))


@helper
def walk_forward(plant: Plant, graph: Graph, prices: Ints, work: Knapsacks, paths: Paths) -> int:
    """The bound, from `work.gain`. The best paths are counted in `work.cover`."""
    bound = 0
    for job in range(len(prices)):
        bound += min(prices[job], graph.escape[job])
        work.cover[job] = 0.0
    for kind in range(len(plant.capacity)):
        lengths, opening, idle = plant.length[kind], kind * plant.span + plant.opens[kind], 0
        paths.fresh[opening] = paths.idle[opening] = 0
        best_node = opening
        for node in range(opening + 1, (kind + 1) * plant.span):
            fresh, leader = NOTHING, -1
            for entry in range(np.uint64(graph.first[node]), np.uint64(graph.first[node + 1])):
                role = graph.role[entry]
                if role & LEADS:
                    start = np.uint64(node - lengths[graph.job[entry]])
                    profit = (paths.idle[start] if role & WAITS else paths.fresh[start]) + work.gain[entry]
                    if profit > fresh:
                        fresh, leader = profit, signed(entry)
            if fresh > idle:
                idle, best_node = fresh, node
            paths.fresh[node], paths.idle[node], paths.leader[node] = fresh, idle, leader
        bound -= plant.copies[kind] * idle

        node = best_node
        while node > opening:
            leader = paths.leader[node]
            choose_batch(plant, graph, prices, work, node, leader, float(plant.copies[kind]))
            node -= lengths[graph.job[leader]]
            while graph.role[leader] & WAITS and paths.fresh[node] != paths.idle[node]:
                node -= 1
    return bound


@helper
def walk_backward(plant: Plant, graph: Graph, work: Knapsacks, paths: Paths, slack: int) -> None:
    """After `walk_forward`: fill the onward profits, and `work.needed` for paths within `slack` of the best."""
    for kind in range(len(plant.capacity)):
        lengths, first, stop = plant.length[kind], kind * plant.span, (kind + 1) * plant.span
        enough, idle = paths.idle[stop - 1] - slack, 0
        for node in range(first, stop):
            paths.fresh_onward[node] = paths.idle_onward[node] = 0
        for node in range(stop - 1, first - 1, -1):
            paths.idle_onward[node] = idle = max(idle, paths.idle_onward[node])
            paths.fresh_onward[node] = onward = max(idle, paths.fresh_onward[node])
            for entry in range(np.uint64(graph.first[node]), np.uint64(graph.first[node + 1])):
                role = graph.role[entry]
                work.kept[entry] = 0
                if role & LEADS:
                    start = np.uint64(node - lengths[graph.job[entry]])
                    before, after = paths.fresh, paths.fresh_onward
                    if role & WAITS:
                        before, after = paths.idle, paths.idle_onward
                    work.needed[entry] = enough - before[start] - onward
                    after[start] = max(after[start], work.gain[entry] + onward)
