"""One thread's shop, and the Python side of its kernels."""

import os
from typing import NamedTuple

import numpy as np

from hybrid._core.plan import Plan, plan_from_labels
from hybrid._core.problem import CANNOT, Ints, Problem
from hybrid._search.annealing import anneal
from hybrid._search.construction import shortest_times
from hybrid._search.rebuilding import rebuild
from hybrid._search.shop import NEVER, SHOP

P = dict(rel=64, swap=128, sp=16, mv=12, rg=12, per=30, feas=0.6, up=0.05, reach=1.0, rmin=20, byend=128, pmin=0.01, pmax=1e4,
 hot=3.0, cold=0.07, first=100, stages=30, pop=12, tlo=0.25, thi=6, near=0.05, cross=0.6, pad=1.5, busy=0.5,
 mklo=1, mkhi=16, patience=15, grow=1.5, mkT=0.1, p0=20, quench=2, wlo=6, whi=30, mach=0.3, match=1, wide=1, ruin=.5,
 slice=500, hp=2, shot=10, scold=0.03, sst=10)
P.update(eval(f"dict({os.environ.get('TUNE', '')})"))

NO_JOBS = np.empty(0, dtype=np.int64)


class Scale(NamedTuple):
    """Typical magnitudes of a problem, from which temperatures and prices follow."""

    time: float
    cost: float  # of one job waiting for one typical time
    overload_price: float
    may_overload: bool  # with equal sizes it opens no way that swaps do not


def scale_of(problem: Problem) -> Scale:
    time = max(1.0, float(shortest_times(problem).mean()))
    cost = time * (
        P["mkT"] if problem.is_makespan else max(1.0, problem.weight.sum() / max(1, np.count_nonzero(problem.weight)))
    )
    return Scale(time, cost, P["p0"] * cost / float(problem.size.mean()), bool(np.ptp(problem.size)))


class Workbench:
    def __init__(self) -> None:
        self._memory = np.zeros(1, dtype=SHOP)
        self.shop = self._memory[0]
        self.moves = 0
        self.problem: Problem | None = None

    def set_problem(self, problem: Problem, deadlines: Ints | None) -> None:
        if problem is self.problem:
            return
        self.problem = problem
        machine_count, job_count = problem.processing.shape
        shop = self.shop
        shop["job_count"], shop["machine_count"], shop["is_makespan"] = job_count, machine_count, problem.is_makespan
        self.jobs = jobs = shop["jobs"][:job_count]
        self.machines = machines = shop["machines"][:machine_count]
        for name in ("size", "release", "due", "weight", "family"):
            jobs[name] = getattr(problem, name)
        jobs["deadline"] = NEVER if deadlines is None else np.minimum(deadlines, NEVER)
        times = np.where(problem.processing == CANNOT, NEVER, problem.processing)
        machines["time"][:, :job_count] = times
        machines["capacity"], machines["available"] = problem.capacity, problem.available
        machines["rate"], machines["deadline"] = 0, NEVER
        shop["fastest"][:job_count, :machine_count] = times.argsort(axis=0, kind="stable").T
        by_time = np.lexsort((problem.release, times.min(axis=0), problem.family))
        shop["listings"][1, :job_count] = by_time
        jobs["rank"][by_time, 1] = np.arange(job_count)
        families = problem.family[by_time]
        jobs["kin_first"] = families.searchsorted(problem.family)
        jobs["kin_count"] = families.searchsorted(problem.family, side="right") - jobs["kin_first"]
        # Mostly short, now and then across the family.
        reach = 1 + P["reach"] * jobs["kin_count"].mean() / 2 / P["rmin"]
        steps = 1 + P["rmin"] * (reach ** np.linspace(0, 1, 512) - 1)
        shop["steps"] = np.concatenate((steps, -steps))

    def load(self, plan: Plan, missing: Ints, seed: int, price: float, scale: Scale, soft: bool = True) -> bool:
        shop = self.shop
        shop["random"], shop["overload_price"] = seed, price if soft and scale.may_overload else scale.overload_price * P["pmax"]
        shop["tune"][:12] = [P["rel"], P["sp"], P["mv"], P["swap"], P["per"], P["feas"], P["up"], P["rg"], 0, P["byend"], scale.overload_price * (P["pmin"] if scale.may_overload and soft else P["pmax"]), scale.overload_price * P["pmax"]]
        shop["listings"][0] = shop["listings"][1]
        return rebuild(shop, plan, missing)

    def aim(self, targets: Ints | int, scale: Scale, pressure: float) -> None:
        """Guide makespan: pay for running, for ending later, and ever more for ending after the targets."""
        self.shop["busy_price"] = P["busy"]
        self.machines["knee"] = np.reshape(targets, (-1, 1)) + (
            scale.time * np.array([0, 0, 0.1, 0.25, 0.5, 1])
        ).astype(np.int64)
        self.machines["knee"][:, 0] = 0
        self.machines["rate"] = [1 - P["busy"], pressure, 1, 2, 4, 8]

    def anneal(self, stages: int, hot: float, cold: float, earliest: int = 0, latest: int = NEVER) -> None:
        self.moves += anneal(self.shop, stages, hot, cold, earliest, latest)

    def forget_best(self) -> None:
        self.shop["best_cost"], self.shop["best_makespan"] = np.inf, NEVER

    def best_plan(self) -> Plan | None:
        if self.shop["best_cost"] == np.inf:
            return None
        return plan_from_labels(self.jobs["best_machine"], self.jobs["best_position"])
