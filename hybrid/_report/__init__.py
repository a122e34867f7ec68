"""Charts and pages for people. Each library loads only when its format is asked for."""

from hybrid._model.result import Result
from hybrid._report.view import PlanView, result_view

SUFFIXES = (".html", ".png", ".svg", ".pdf")


def render(result: Result, suffix: str) -> bytes:
    return draw(result_view(result), suffix)


def draw(view: PlanView, suffix: str) -> bytes:
    """The report (.html) or the Gantt chart (.png, .svg, .pdf)."""
    if suffix == ".html":
        from hybrid._report.report import report_page

        return report_page(view)
    from hybrid._report.gantt import gantt_picture

    return gantt_picture(view, suffix)
