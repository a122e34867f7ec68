"""The priced bound: the sum of the jobs' prices, less what each machine earns on its best path through time."""

from typing import NamedTuple

import numpy as np

from hybrid._core.jit import helper
from hybrid._core.problem import Ints
from hybrid._exact.batches import Knapsacks, choose_batch
from hybrid._exact.graph import LEADS, WAITS, Graph, Plant
from hybrid._exact.rows import NOTHING, signed


class Paths(NamedTuple):
    """Best profits by kind and step of time. A machine is *fresh* when it has just opened or ended a batch, and otherwise idle."""

    fresh: Ints  # up to here
    idle: Ints
    leader: Ints  # of the last batch of `fresh`
    fresh_onward: Ints  # from here on
    idle_onward: Ints


def paths_for(plant: Plant) -> Paths:
    return Paths(*np.zeros((len(Paths._fields), len(plant.capacity) * plant.span * plant.stretch), dtype=np.int64))


@helper
def walk_forward(plant: Plant, graph: Graph, prices: Ints, work: Knapsacks, paths: Paths) -> int:
    """The bound, from `work.gain`. The best paths are counted in `work.cover`."""
    bound = 0
    for job in range(len(prices)):
        bound += min(prices[job], graph.escape[job])
        work.cover[job] = 0.0
    for kind in range(len(plant.capacity)):
        lengths, opening, idle = plant.length[kind], kind * plant.span * plant.stretch + plant.opens[kind], 0
        paths.fresh[opening] = paths.idle[opening] = 0
        best_end = opening
        for node in range(opening // plant.stretch, (kind + 1) * plant.span):
            count, rival, last_kind_of_batch = 0, 0, -1  # of leaders that are alike, only the best is listed
            for entry in range(np.uint64(graph.first[node]), np.uint64(graph.first[node + 1])):
                if graph.role[entry] & LEADS:
                    kind_of_batch = lengths[graph.job[entry]] * 2 * WAITS + graph.role[entry]
                    is_new = kind_of_batch != last_kind_of_batch
                    if is_new or work.gain[entry] > rival:
                        count += is_new
                        work.listed[np.uint64(count - 1)] = entry
                        rival, last_kind_of_batch = work.gain[entry], kind_of_batch
            for end in range(max(node * plant.stretch, opening + 1), (node + 1) * plant.stretch):
                fresh, leader = NOTHING, -1
                for index in range(count):
                    listed = np.uint64(work.listed[np.uint64(index)])
                    start = end - lengths[graph.job[listed]]
                    if start >= opening:
                        before = paths.idle if graph.role[listed] & WAITS else paths.fresh
                        profit = before[np.uint64(start)] + work.gain[listed]
                        if profit > fresh:
                            fresh, leader = profit, signed(listed)
                if fresh > idle:
                    idle, best_end = fresh, end
                paths.fresh[end], paths.idle[end], paths.leader[end] = fresh, idle, leader
        bound -= plant.copies[kind] * idle

        end = best_end
        while end > opening:
            leader = paths.leader[end]
            choose_batch(plant, graph, prices, work, end // plant.stretch, leader, float(plant.copies[kind]))
            end -= lengths[graph.job[leader]]
            while graph.role[leader] & WAITS and paths.fresh[end] != paths.idle[end]:
                end -= 1
    return bound


@helper
def walk_backward(plant: Plant, graph: Graph, work: Knapsacks, paths: Paths, slack: int) -> None:
    """After `walk_forward`: fill the onward profits, and `work.needed` for paths within `slack` of the best."""
    for entry in range(len(graph.job)):
        work.kept[entry], work.needed[entry] = 0, -NOTHING
    steps = plant.span * plant.stretch
    for kind in range(len(plant.capacity)):
        lengths, first, stop = plant.length[kind], kind * steps, (kind + 1) * steps
        opening, enough, idle = first + plant.opens[kind], paths.idle[stop - 1] - slack, 0
        for end in range(first, stop):
            paths.fresh_onward[end] = paths.idle_onward[end] = 0
        for end in range(stop - 1, first - 1, -1):
            paths.idle_onward[end] = idle = max(idle, paths.idle_onward[end])
            paths.fresh_onward[end] = onward = max(idle, paths.fresh_onward[end])
            node = end // plant.stretch
            for leader in range(np.uint64(graph.first[node]), np.uint64(graph.first[node + 1])):
                role, start = graph.role[leader], end - lengths[graph.job[leader]]
                if role & LEADS and start >= opening:
                    before, after = paths.fresh, paths.fresh_onward
                    if role & WAITS:
                        before, after = paths.idle, paths.idle_onward
                    work.needed[leader] = min(work.needed[leader], enough - before[np.uint64(start)] - onward)
                    after[np.uint64(start)] = max(after[np.uint64(start)], work.gain[leader] + onward)
