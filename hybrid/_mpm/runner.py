"""The MIP as a method on the board."""

from collections.abc import Generator
from contextlib import closing

import numpy as np

from hybrid._core.board import Board
from hybrid._core.evaluation import timetable
from hybrid._core.plan import Plan, plan_from_batches, plan_from_labels
from hybrid._core.problem import Problem
from hybrid._mpm.child import Child
from hybrid._mpm.numerics import relaxed
from hybrid._mpm.size import too_large
from hybrid._mpm.start import Start
from hybrid._mpm.worker import Request

__all__ = ["steps", "too_large"]

SOURCE = "mpm"
STEP_SECONDS = 0.05
TOO_FINE = "The numbers span too many digits for HiGHS to prove a schedule optimal. Round them to fewer digits."


def steps(board: Board, *, formulation: str, cold: bool, threads: int, seed: int) -> Generator[None, None, None]:
    """Offer HiGHS's plans and bounds until the board is done. If HiGHS ends before that, a note says why."""
    if len(board.problem.size) == 0:
        board.offer_plan(plan_from_batches([]), SOURCE)
    if board.done:
        return
    if reason := too_large(board.problem, board.seconds_left, formulation):
        board.notes.append(reason)
        return
    plan = None if cold else board.plan
    problem, worth = relaxed(board.problem, None if plan is None else timetable(board.problem, plan)[0])
    start = None if plan is None else Start(plan, *timetable(problem, plan))
    try:
        child = Child(Request(problem, formulation, start, threads, seed))
    except OSError as fault:
        board.notes.append(f"The MIP was not run: its process could not start ({fault.strerror}).")
        return
    with closing(child):
        while not board.done:
            for kind, *details in child.events(min(STEP_SECONDS, board.seconds_left)):
                if kind == "plan":
                    found = plan_from_labels(*map(np.array, details))
                    board.offer_plan(_without_overloads(board.problem, found), SOURCE)
                elif kind == "bound":
                    board.offer_bound(details[0] * worth, SOURCE)
                else:
                    if not board.done:
                        board.notes.append(TOO_FINE if details == ["Optimal"] else f"HiGHS stopped: {details[0]}.")
                    return
            yield


def _without_overloads(problem: Problem, plan: Plan) -> Plan:
    """Split any batch that fits only with rounded sizes."""
    batches: list[tuple[int, list[int]]] = []
    for machine, jobs in zip(plan.machine.tolist(), np.split(plan.jobs, plan.first[1:-1]), strict=True):
        room = 0
        for job in jobs.tolist():
            if problem.size[job] > room:
                batches.append((machine, []))
                room = problem.capacity[machine]
            batches[-1][1].append(job)
            room -= problem.size[job]
    return plan_from_batches(batches)
