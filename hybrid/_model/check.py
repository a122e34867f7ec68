"""The independent checker. It works in the user's exact numbers and shares no code with the solvers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import localcontext

from hybrid._model.errors import InputError, shown
from hybrid._model.frozen import FrozenDict
from hybrid._model.instance import Instance, Job, Machine
from hybrid._model.numbers import EXACT, Number, text, tidy
from hybrid._model.schedule import Batch, Schedule

OBJECTIVES = ("flow", "makespan", "tardiness")


@dataclass(frozen=True)
class Violation:
    """A broken rule: a short fixed word for programs, and a sentence for people."""

    rule: str
    message: str

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Audit:
    violations: list[Violation]
    schedule: Schedule  # with every start and end, machine by machine in running order
    metrics: Mapping[str, Number]  # meaningful only without violations


def check(instance: Instance, schedule: Schedule) -> list[Violation]:
    """The rules that `schedule` breaks; empty when it is valid."""
    return audit(instance, schedule).violations


def measure(instance: Instance, schedule: Schedule) -> Mapping[str, Number]:
    """Flow time, makespan and tardiness of a valid schedule."""
    return require_valid(instance, schedule).metrics


def require_valid(instance: Instance, schedule: Schedule, what: str = "the schedule") -> Audit:
    found = audit(instance, schedule)
    if found.violations:
        more = f" `check` lists all {len(found.violations):,} violations." if len(found.violations) > 1 else ""
        raise InputError(f"{what} is not valid: {found.violations[0]}{more}")
    return found


def audit(instance: Instance, schedule: Schedule) -> Audit:
    if not isinstance(instance, Instance) or not isinstance(schedule, Schedule):
        raise InputError("give a hybrid.Instance and a hybrid.Schedule, such as result.schedule.")
    jobs = {job.name: job for job in instance.jobs}
    violations = list(_coverage(jobs, schedule))
    queues: dict[str, list[Batch]] = {machine.name: [] for machine in instance.machines}
    for batch in schedule.batches:
        if batch.machine not in queues:
            violations.append(Violation("unknown-machine", f"machine {shown(batch.machine)} is not in the instance."))
        queues.setdefault(batch.machine, []).append(batch)
    timed: list[Batch] = []
    with localcontext(EXACT):
        for machine in instance.machines:
            timed += _run(machine, queues[machine.name], jobs, violations)
        return Audit(violations, Schedule(timed), _metrics(jobs, timed))


def _coverage(jobs: Mapping[str, Job], schedule: Schedule) -> Iterator[Violation]:
    runs = Counter(name for batch in schedule.batches for name in batch.jobs)
    for name, count in runs.items():
        if name not in jobs:
            yield Violation("unknown-job", f"job {shown(name)} is not in the instance.")
        elif count > 1:
            yield Violation("repeated", f"job {shown(name)} runs {count} times.")
    for name in jobs:
        if name not in runs:
            yield Violation("missing", f"job {shown(name)} is in no batch.")


def _run(machine: Machine, queue: list[Batch], jobs: Mapping[str, Job], violations: list[Violation]) -> list[Batch]:
    """One machine's batches with their times. What they break is added to `violations`."""
    runs = []
    for batch in queue:
        load = [jobs[name] for name in batch.jobs if name in jobs]
        times = [job.time_on(machine.name) for job in load]
        length = max((time for time in times if time is not None), default=0)
        start = batch.end - length if batch.start is None and batch.end is not None else batch.start
        runs.append((start, length, batch, load, times))
    if all(run[0] is not None for run in runs):
        runs.sort(key=lambda run: run[:2])
    free = machine.available
    timed = []
    for number, (start, length, batch, load, times) in enumerate(runs, 1):
        if start is None:
            start = max([free, *(job.release for job in load)])
        end = start + length
        broken = [*_load_faults(machine, batch, load, times), *_time_faults(batch, load, start, length, free)]
        for rule, fault in broken:
            violations.append(Violation(rule, f"{shown(machine.name)}, batch {number}: {fault}."))
        free = max(free, end)
        complete = batch.start is not None and batch.end == end
        timed.append(batch if complete else Batch(batch.machine, batch.jobs, start, end))
    return timed


def _load_faults(
    machine: Machine, batch: Batch, load: list[Job], times: list[Number | None]
) -> Iterator[tuple[str, str]]:
    if not batch.jobs:
        yield "empty", "it holds no job"
    if None in times:
        for job, time in zip(load, times, strict=True):
            if time is None:
                yield "eligibility", f"job {shown(job.name)} cannot run on this machine"
    size = sum(job.size for job in load)
    if size > machine.capacity:
        names = shown(", ".join(batch.jobs))
        yield (
            "capacity",
            f"sizes of {names} add up to {text(tidy(size))}, over the capacity of {text(machine.capacity)}",
        )
    stranger = next((job for job in load if job.family != load[0].family), None)
    if stranger:
        pair = (f"{shown(job.name)} ({shown(job.family or 'no family')})" for job in (load[0], stranger))
        yield "family", f"jobs {' and '.join(pair)} are of different families"


def _time_faults(
    batch: Batch, load: list[Job], start: Number, length: Number, free: Number
) -> Iterator[tuple[str, str]]:
    for job in load:
        if start < job.release:
            yield "release", f"it starts {text(tidy(job.release - start))} before job {shown(job.name)} is released"
    if start < free:
        yield "overlap", f"it starts {text(tidy(free - start))} before the machine is free"
    if load and batch.end is not None and batch.end - start != length:
        yield "length", f"it lasts {text(tidy(batch.end - start))}, but its longest job takes {text(length)}"


def _metrics(jobs: Mapping[str, Job], batches: list[Batch]) -> Mapping[str, Number]:
    flow: Number = 0
    tardiness: Number = 0
    makespan: Number = 0
    for batch in batches:
        end = batch.end or 0
        makespan = max(makespan, end)
        for job in filter(None, map(jobs.get, batch.jobs)):
            flow += job.weight * (end - job.release)
            if job.due is not None and end > job.due:
                tardiness += job.weight * (end - job.due)
    return FrozenDict(flow=tidy(flow), makespan=tidy(makespan), tardiness=tidy(tardiness))
