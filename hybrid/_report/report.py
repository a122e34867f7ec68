"""The HTML report of a plan."""

from datetime import UTC
from heapq import nlargest
from typing import Any

from hybrid._model.instance import UNIT_SECONDS, Job
from hybrid._model.numbers import Number
from hybrid._report import verdict
from hybrid._report.page import render_page
from hybrid._report.view import Bar, PlanView
from hybrid._report.wording import visible

MOST_LATE_ROWS = 1_000  # a longer table makes the page slow; the chart still shows every late job
MOST_TRACE_POINTS = 2_000
MEANINGS = {
    "flow": "from release to finish, summed over jobs",
    "makespan": "when the last batch ends",
    "tardiness": "time past due, summed over jobs",
}


def report_page(view: PlanView) -> bytes:
    late = ((job, by, row, bar) for row, lane in enumerate(view.lanes) for bar in lane.bars for job, by in bar.late)
    return render_page(
        "hybrid._report",
        "report.html",
        view.title,
        view=view,
        result=view.result,
        verdict=verdict,
        meanings=MEANINGS,
        has_due_dates=any(job.due is not None for job in view.instance.jobs),
        late_rows=nlargest(MOST_LATE_ROWS, late, key=lambda row: row[1]),
        data=_chart_data(view),
    )


def _chart_data(view: PlanView) -> dict[str, Any]:
    """What the page's scripts draw. Batches and jobs are lists, which keeps a large page small."""
    families = {family: index for index, family in enumerate(view.colours)}
    return {
        "span": view.span,
        "unit": view.instance.unit,
        "origin": view.origin.replace(tzinfo=UTC).timestamp() if view.origin else None,
        "unitSeconds": UNIT_SECONDS.get(view.instance.unit or ""),
        "families": [{"name": visible(family or ""), "colour": colour} for family, colour in view.colours.items()],
        "machines": [
            {
                "name": visible(lane.machine.name),
                "capacity": _plain(lane.machine.capacity),
                "available": _plain(lane.machine.available),
                "batches": [_batch(bar, families[bar.family]) for bar in lane.bars],
            }
            for lane in view.lanes
        ],
        "trace": _trace(view),
    }


def _batch(bar: Bar, family: int) -> list[Any]:
    lateness = {job.name: amount for job, amount in bar.late}
    jobs = [_job(job, lateness.get(job.name, 0)) for job in bar.jobs]
    return [_plain(bar.start), _plain(bar.end), _plain(bar.load), family, jobs]


def _job(job: Job, lateness: Number) -> list[Any]:
    extra = visible(", ".join(job.extra.values()), 200) if job.extra else ""
    return [visible(job.name), _plain(job.size), _plain(job.due), _plain(lateness), extra]


def _trace(view: PlanView) -> list[list[float | None]]:
    """Seconds, value and bound, carried on to the end of the solve."""
    result = view.result
    if result is None or not result.trace:
        return []
    every = len(result.trace) // MOST_TRACE_POINTS + 1
    steps = [*result.trace[:-1:every], result.trace[-1]]
    points = [[step.seconds, _plain(step.value), _plain(step.bound)] for step in steps]
    return [*points, [max(result.seconds, steps[-1].seconds), _plain(result.value), _plain(result.bound)]]


def _plain(value: Number | None) -> float | None:
    return value if value is None or isinstance(value, int) else float(value)
