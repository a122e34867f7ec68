"""A valid plan, worked out into what the chart and the report show."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import localcontext

from hybrid._model.check import require_valid
from hybrid._model.instance import UNIT_SECONDS, Instance, Job, Machine
from hybrid._model.numbers import EXACT, Number
from hybrid._model.result import Result
from hybrid._model.schedule import Batch, Schedule
from hybrid._report import palette
from hybrid._report.wording import counted, moment, number, visible

# Dates are shown only well inside the calendar, as a time axis looks a little past its ends.
_CALENDAR = (datetime(1000, 1, 1), datetime(9000, 1, 1))


@dataclass(frozen=True, slots=True)
class Bar:
    """A batch. Its number counts from 1 on each machine, as in the checker's messages."""

    number: int
    start: Number
    end: Number
    jobs: list[Job]
    load: Number
    fill: float
    late: list[tuple[Job, Number]]  # each with how late it is

    @property
    def family(self) -> str | None:
        return self.jobs[0].family


@dataclass(frozen=True)
class Lane:
    """A machine and its batches, in running order."""

    machine: Machine
    bars: list[Bar]
    busy: float  # the share of the time that it runs, from when it could first work to the end of the plan
    fill: float  # the mean share of its capacity in use while it runs

    @property
    def job_count(self) -> int:
        return sum(len(bar.jobs) for bar in self.bars)

    @property
    def late_count(self) -> int:
        return sum(len(bar.late) for bar in self.bars)


@dataclass(frozen=True)
class PlanView:
    instance: Instance
    metrics: Mapping[str, Number]
    result: Result | None  # None when nothing is known of how good the plan is
    notes: Sequence[str]
    lanes: list[Lane]
    colours: dict[str | None, str]  # by family
    legend: list[tuple[str, str]]  # label and colour
    span: tuple[float, float]  # of the time axis
    origin: datetime | None  # None when times are shown as plain numbers

    @property
    def title(self) -> str:
        return f"Plan for {visible(self.instance.name, 70)}" if self.instance.name else "Batch plan"

    @property
    def batch_count(self) -> int:
        return sum(len(lane.bars) for lane in self.lanes)

    @property
    def late_count(self) -> int:
        return sum(lane.late_count for lane in self.lanes)

    @property
    def has_instant_batch(self) -> bool:
        return any(bar.start == bar.end for lane in self.lanes for bar in lane.bars)

    @property
    def has_waiting_machine(self) -> bool:
        return any(lane.machine.available > self.span[0] for lane in self.lanes)

    @property
    def contents(self) -> str:
        jobs, batches = counted(len(self.instance.jobs), "job"), counted(self.batch_count, "batch", "batches")
        zone = self.instance.origin.tzname() if self.instance.origin else None
        contents = f"{jobs} in {batches} on {counted(len(self.lanes), 'machine')}"
        return f"{contents}; times in {zone}" if zone else contents

    def clock(self, time: float | Number) -> datetime:
        assert self.origin and self.instance.unit
        return self.origin + timedelta(seconds=float(time) * UNIT_SECONDS[self.instance.unit])

    def when(self, time: Number) -> str:
        return moment(self.clock(time)) if self.origin else number(time)

    def amount(self, value: Number) -> str:
        """A length of time or a measure, with the unit if there is one."""
        unit = self.instance.unit
        return f"{number(value)} {unit[:-1] if value == 1 else unit}" if unit else number(value)


def result_view(result: Result) -> PlanView:
    # A result that was read back for another instance is "given": it has lost its bound.
    solved = None if result.stopped == "given" else result
    return _view(result.instance, result.schedule, result.metrics, solved, result.notes)


def schedule_view(instance: Instance, schedule: Schedule, what: str = "the schedule") -> PlanView:
    """A bare schedule has no bound. `what` names it in the error if it breaks a rule."""
    checked = require_valid(instance, schedule, what)
    return _view(instance, checked.schedule, checked.metrics, None, ())


def _view(
    instance: Instance, schedule: Schedule, metrics: Mapping[str, Number], result: Result | None, notes: Sequence[str]
) -> PlanView:
    """`schedule` is as the checker returns it: timed, and in running order."""
    jobs = {job.name: job for job in instance.jobs}
    queues: dict[str, list[Batch]] = {machine.name: [] for machine in instance.machines}
    for batch in schedule.batches:
        queues[batch.machine].append(batch)
    first_release = min((job.release for job in instance.jobs), default=0)
    with localcontext(EXACT):
        lanes = [
            _lane(machine, queues[machine.name], jobs, first_release, metrics["makespan"])
            for machine in instance.machines
        ]
    colours, legend = _family_colours(lanes)
    span = _span(lanes)
    return PlanView(instance, metrics, result, notes, lanes, colours, legend, span, _origin(instance, span[1]))


def _lane(machine: Machine, queue: list[Batch], jobs: Mapping[str, Job], opening: Number, closing: Number) -> Lane:
    bars = []
    for position, batch in enumerate(queue, 1):
        assert batch.start is not None and batch.end is not None
        members = [jobs[name] for name in batch.jobs]
        load = sum(job.size for job in members)
        late = [(job, batch.end - job.due) for job in members if job.due is not None and batch.end > job.due]
        bars.append(Bar(position, batch.start, batch.end, members, load, float(load / machine.capacity), late))
    running = sum(bar.end - bar.start for bar in bars)
    if not running:
        return Lane(machine, bars, 0.0, sum(bar.fill for bar in bars) / max(len(bars), 1))
    used = sum(bar.load * (bar.end - bar.start) for bar in bars)
    busy = running / (closing - max(opening, machine.available))
    return Lane(machine, bars, float(busy), float(used / (machine.capacity * running)))


def _family_colours(lanes: Sequence[Lane]) -> tuple[dict[str | None, str], list[tuple[str, str]]]:
    """The commonest families get a colour each. They go by name, so that two plans of a plant match."""
    sizes = Counter(job.family for lane in lanes for bar in lane.bars for job in bar.jobs)
    if set(sizes) <= {None}:
        return {None: palette.SERIES[0]}, []
    by_name = sorted(sizes, key=lambda family: (family is None, _in_natural_order(family or ""), family))
    commonest = set(sorted(by_name, key=lambda family: -sizes[family])[: len(palette.SERIES)])
    own = dict(zip((family for family in by_name if family in commonest), palette.SERIES, strict=False))
    legend = [(visible(family or "no family", 28), colour) for family, colour in own.items()]
    if len(sizes) > len(own):
        legend.append((counted(len(sizes) - len(own), "other family", "other families"), palette.OTHER))
    return {family: own.get(family, palette.OTHER) for family in by_name}, legend


def _in_natural_order(name: str) -> str:
    """A key that puts F2 before F10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name.casefold())


def _span(lanes: Sequence[Lane]) -> tuple[float, float]:
    """From zero, unless that would leave much of the chart empty."""
    first = float(min((lane.bars[0].start for lane in lanes if lane.bars), default=0))
    last = float(max((lane.bars[-1].end for lane in lanes if lane.bars), default=0))
    length = max(last - first, last * 1e-12) if last > first else max(1.0, last * 1e-12)
    return (first - length / 100 if first > length / 3 else 0.0), first + length * 1.01


def _origin(instance: Instance, last: float) -> datetime | None:
    if instance.origin is None or instance.unit is None:
        return None
    origin = instance.origin.replace(tzinfo=None)
    first = min((job.due for job in instance.jobs if job.due is not None and job.due < 0), default=0)
    earliest, latest = ((limit - origin).total_seconds() / UNIT_SECONDS[instance.unit] for limit in _CALENDAR)
    return origin if earliest < first and last < latest else None
