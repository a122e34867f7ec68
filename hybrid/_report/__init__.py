"""Charts and pages for people. Each library loads only when its format is asked for."""

from hybrid._model.check import require_valid
from hybrid._model.instance import Instance
from hybrid._model.result import Result
from hybrid._model.schedule import Schedule
from hybrid._report.view import PlanView, view_of

SUFFIXES = (".html", ".png", ".svg", ".pdf")


def render(result: Result, suffix: str) -> bytes:
    """The report (.html) or the Gantt chart (.png, .svg, .pdf) of a result."""
    return _draw(view_of(result.instance, result.schedule, result.metrics, result), suffix)


def render_schedule(instance: Instance, schedule: Schedule, suffix: str) -> bytes:
    """The same for a bare schedule, which is checked first and has no bound."""
    checked = require_valid(instance, schedule, "the plan")
    return _draw(view_of(instance, checked.schedule, checked.metrics), suffix)


def _draw(view: PlanView, suffix: str) -> bytes:
    if suffix == ".html":
        from hybrid._report.report import report_page

        return report_page(view)
    from hybrid._report.gantt import gantt_picture

    return gantt_picture(view, suffix)
