"""A schedule and its measures as plain lines for a terminal."""

import math
from collections.abc import Collection, Mapping, Sequence
from datetime import timedelta
from itertools import groupby

from rich.cells import cell_len

from hybrid._model.errors import shown
from hybrid._model.instance import UNIT_SECONDS, Instance
from hybrid._model.numbers import Number, tidy
from hybrid._model.result import Outcome, Result
from hybrid._model.schedule import Batch, Schedule

ALL_BATCHES_UP_TO = 60  # about a tall screen
BATCHES_WHEN_MANY = 24
JOBS_WIDTH = 80

_STOPS = {
    "proved": "Proved in",
    "time": "Stopped at the time limit, after",
    "iterations": "Stopped at the iteration limit, after",
    "gap": "Stopped at the gap asked for, after",
    "interrupt": "Interrupted after",
}


def summary(result: Result) -> str:
    verdicts = [_verdict(result, "no schedule")]
    if result.then:
        verdicts.append(_verdict(result.then, f"without worsening {result.objective}, no schedule"))
    verdicts.append(f"{_STOPS[result.stopped]} {result.seconds:.2f} s.")
    parts = (
        batch_table(result.instance, result.schedule),
        measures(result.instance, result.schedule, result.metrics),
        "\n".join([*verdicts, *(f"Note: {note}" for note in result.notes)]),
    )
    return "\n\n".join(filter(None, parts))


def figure(number: Number) -> str:
    return format(number, "," if isinstance(number, int) else ",f")


def percent(gap: float) -> str:
    """Rounded up, so that it never claims more than is known."""
    return f"{math.ceil(round(gap * 10_000, 9)) / 100:.2f}%" if gap == 0 or gap >= 1e-4 else "0.01%"


def count(number: int, one: str, many: str) -> str:
    return f"{number:,} {one if number == 1 else many}"


def _verdict(outcome: Outcome, nothing: str) -> str:
    stated = f"{outcome.objective.capitalize()} {figure(outcome.value)} is"
    if outcome.status == "optimal":
        return f"{stated} optimal: {nothing} has less."
    return f"{stated} at most {percent(outcome.gap)} from optimal: {nothing} has less than {figure(outcome.bound)}."


def measures(instance: Instance, schedule: Schedule, metrics: Mapping[str, Number]) -> str:
    """For a valid schedule whose batches all have their times."""
    due = {job.name: job.due for job in instance.jobs if job.due is not None}
    late = sum(name in due and (batch.end or 0) > due[name] for batch in schedule.batches for name in batch.jobs)
    remarks = {
        "makespan": f"ends {_moments(instance, [metrics['makespan']])[0]}" if instance.origin else "",
        "tardiness": f"{count(late, 'job', 'jobs')} late" if due else "",
    }
    rows = [(name, figure(value), instance.unit or "", remarks.get(name, "")) for name, value in metrics.items()]
    return _aligned(rows, numeric={1})


def batch_table(instance: Instance, schedule: Schedule) -> str:
    """Every batch, or each machine's first few if there are many."""
    batches = _first_few(schedule.batches)
    if not batches:
        return "There are no jobs."
    size = {job.name: job.size for job in instance.jobs}
    capacity = {machine.name: machine.capacity for machine in instance.machines}
    times = _moments(instance, [time or 0 for batch in batches for time in (batch.start, batch.end)])
    rows = [("Machine", "Start", "End", "Load", "Jobs")]
    for batch, start, end in zip(batches, times[::2], times[1::2], strict=True):
        load = f"{figure(tidy(sum(size[name] for name in batch.jobs)))}/{figure(capacity[batch.machine])}"
        rows.append((shown(batch.machine, 30), start, end, load, _names(batch.jobs)))
    table = _aligned(rows, numeric={3} if instance.origin else {1, 2, 3})
    if len(batches) < len(schedule.batches):
        table += f"\n… and {len(schedule.batches) - len(batches):,} more batches. --output plan.csv saves them all."
    return table


def _first_few(batches: Sequence[Batch]) -> Sequence[Batch]:
    if len(batches) <= ALL_BATCHES_UP_TO:
        return batches
    queues = [list(queue) for _, queue in groupby(batches, key=lambda batch: batch.machine)]
    each = max(1, BATCHES_WHEN_MANY // len(queues))
    return [batch for queue in queues[:BATCHES_WHEN_MANY] for batch in queue[:each]]


def _names(jobs: Sequence[str]) -> str:
    listed = shown(jobs[0])
    for index, name in enumerate(map(shown, jobs[1:JOBS_WIDTH]), 1):
        if len(listed) + len(name) > JOBS_WIDTH:
            return f"{listed} and {len(jobs) - index:,} more"
        listed += f", {name}"
    return listed


def _moments(instance: Instance, times: Sequence[Number]) -> list[str]:
    """Clock times if the instance has an origin, with seconds only if one of them needs it."""
    if instance.origin and instance.unit:
        try:
            step = UNIT_SECONDS[instance.unit]
            moments = [instance.origin + timedelta(seconds=round(time * step)) for time in times]
        except OverflowError:  # past the year 9999
            return list(map(figure, times))
        style = "%Y-%m-%d %H:%M:%S" if any(moment.second for moment in moments) else "%Y-%m-%d %H:%M"
        return [moment.strftime(style) for moment in moments]
    return list(map(figure, times))


def _aligned(rows: Sequence[Sequence[str]], numeric: Collection[int]) -> str:
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]

    def padded(column: int, cell: str) -> str:
        padding = " " * (widths[column] - cell_len(cell))
        return padding + cell if column in numeric else cell + padding

    return "\n".join("  ".join(padded(*cell) for cell in enumerate(row) if widths[cell[0]]).rstrip() for row in rows)
