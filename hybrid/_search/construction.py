"""The first plan."""

from hybrid._core.plan import Plan, plan_from_batches
from hybrid._core.problem import CANNOT, Problem


def construct(problem: Problem) -> Plan:
    free = problem.available.tolist()
    batches = []
    for job in problem.release.argsort(kind="stable").tolist():
        times = enumerate(problem.processing[:, job].tolist())
        end, machine = min((max(free[k], problem.release[job]) + time, k) for k, time in times if time != CANNOT)
        free[machine] = end
        batches.append((machine, [job]))
    return plan_from_batches(batches)
