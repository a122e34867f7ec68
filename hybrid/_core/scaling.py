"""Between the user's numbers and names and the solvers' small integers. Nothing is rounded either way."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import repeat
from operator import mul

import numpy as np

from hybrid._core.evaluation import timetable
from hybrid._core.plan import Plan, plan_from_batches
from hybrid._core.problem import CANNOT, TIME_LIMIT, VALUE_LIMIT, Ints, Problem, horizon
from hybrid._model.errors import InputError, shown
from hybrid._model.instance import Instance
from hybrid._model.numbers import LARGEST, MILLION, Number, millionths, tidy
from hybrid._model.schedule import Batch, Schedule


@dataclass(frozen=True)
class Scaled:
    """A problem, and the way back to the instance that it stands for."""

    instance: Instance
    problem: Problem
    zero: int  # the problem's time 0, in millionths
    tick: int  # one unit of its time, in millionths
    offset: Fraction  # the user's value when the problem's is 0
    step: Fraction  # what one unit of its value is worth

    def user_value(self, value: int) -> Number:
        return tidy(self.offset + self.step * value)

    def user_time(self, time: int) -> Number:
        whole, part = divmod(self.zero + self.tick * time, MILLION)
        return tidy(whole + Fraction(part, MILLION)) if part else whole

    def ticks(self, time: Number) -> int:
        """The latest of the problem's times that is not after the user's `time`."""
        return (millionths(time) - self.zero) // self.tick

    def schedule(self, plan: Plan) -> Schedule:
        _, starts, ends = timetable(self.problem, plan)
        jobs, machines = self.instance.jobs, self.instance.machines
        batch = np.repeat(np.arange(len(plan.machine)), np.diff(plan.first))
        names = [jobs[job].name for job in plan.jobs[np.lexsort((plan.jobs, batch))].tolist()]
        columns = (plan.machine, plan.first[:-1], plan.first[1:], starts, ends)
        return Schedule(
            Batch(machines[machine].name, names[first:stop], self.user_time(start), self.user_time(end))
            for machine, first, stop, start, end in zip(*(column.tolist() for column in columns), strict=True)
        )

    def plan(self, schedule: Schedule) -> Plan:
        """From a valid schedule whose batches are in running order."""
        jobs = {job.name: index for index, job in enumerate(self.instance.jobs)}
        machines = {machine.name: index for index, machine in enumerate(self.instance.machines)}
        return plan_from_batches((machines[b.machine], [jobs[name] for name in b.jobs]) for b in schedule.batches)


def scale(instance: Instance, objective: str, *, keep_due_grid: bool = False) -> Scaled:
    """Shift time to the first possible start and divide out common factors.

    With `keep_due_grid`, all three objectives of an instance get the same time axis.
    """
    jobs, machines = instance.jobs, instance.machines
    size, capacity = _fine(job.size for job in jobs), _fine(machine.capacity for machine in machines)
    release, available = _fine(job.release for job in jobs), _fine(machine.available for machine in machines)
    processing = _processing(instance)
    processing[size > capacity[:, None]] = CANNOT
    can_run = processing != CANNOT

    first_free = np.where(can_run, available[:, None], LARGEST * MILLION).min(axis=0)
    zero = int(np.maximum(release, first_free).min()) if jobs else 0
    has_due = np.array([job.due is not None for job in jobs], dtype=np.bool_)
    given_due = np.where(has_due, _fine(job.due or 0 for job in jobs), zero)
    weight = _fine(job.weight for job in jobs) * (has_due if objective == "tardiness" else objective == "flow")
    due = np.where(weight > 0, release if objective == "flow" else given_due, zero) - zero
    # Lateness from before time 0 is the same in every schedule.
    sunk = sum(map(mul, weight[due < 0].tolist(), (-due[due < 0]).tolist()))

    due, release = np.maximum(due, 0), np.maximum(release - zero, 0)
    available = np.maximum(available - zero, 0) * can_run.any(axis=1)
    grid_due = np.maximum(given_due - zero, 0) if keep_due_grid else due
    tick = _common_factor(processing[can_run], release, available, grid_due)
    size_step, weight_step = _common_factor(size), _common_factor(weight)
    size //= size_step
    total_size = sum(size.tolist())
    processing //= tick  # CANNOT stays, as division rounds down
    families: dict[str | None, int] = {}
    problem = Problem(
        is_makespan=objective == "makespan",
        processing=processing,
        size=size,
        release=release // tick,
        due=due // tick,
        weight=weight // weight_step,
        family=np.array([families.setdefault(job.family, len(families)) for job in jobs], dtype=np.int64),
        capacity=np.minimum(capacity // size_step, min(total_size, VALUE_LIMIT)),
        available=available // tick,
    )
    _refuse_overflow(instance, problem, total_size)
    np.minimum(problem.due, horizon(problem), out=problem.due)  # a later date is never missed either
    if problem.is_makespan:
        return Scaled(instance, problem, zero, tick, Fraction(zero, MILLION), Fraction(tick, MILLION))
    return Scaled(instance, problem, zero, tick, Fraction(sunk, MILLION**2), Fraction(tick * weight_step, MILLION**2))


def _fine(numbers: Iterable[Number]) -> Ints:
    return np.fromiter(map(millionths, numbers), dtype=np.int64)


def _processing(instance: Instance) -> Ints:
    """Times in millionths, and CANNOT."""
    names = [machine.name for machine in instance.machines]
    times = np.empty((len(instance.jobs), len(names)), dtype=np.int64)
    is_whole = np.zeros(len(instance.jobs), dtype=np.bool_)
    for index, job in enumerate(instance.jobs):
        if isinstance(job.processing, int | Decimal):
            times[index] = millionths(job.processing)
            continue
        row = list(map(job.processing.get, names, repeat(CANNOT)))
        is_whole[index] = whole = Decimal not in map(type, row)
        times[index] = row if whole else list(map(millionths, row))
    times[is_whole] *= MILLION
    return np.ascontiguousarray(np.maximum(times, CANNOT, out=times).T)


def _common_factor(*arrays: Ints) -> int:
    return int(np.gcd.reduce([np.gcd.reduce(array) for array in arrays])) or 1


def _refuse_overflow(instance: Instance, problem: Problem, total_size: int) -> None:
    span = horizon(problem)
    if total_size > TIME_LIMIT:
        culprit, what = problem.size, "sizes"
    elif span > TIME_LIMIT:
        culprit, what = problem.release + problem.processing.max(axis=0), "times"
    elif max(span, 1) * sum(problem.weight.tolist()) > VALUE_LIMIT:
        culprit, what = problem.weight, "weights and times"
    else:
        return
    raise InputError(
        f"the {what} span too many digits to add up without overflow in 64-bit integers (job"
        f" {shown(instance.jobs[int(culprit.argmax())].name)} has the largest). Round them to fewer digits."
    )
