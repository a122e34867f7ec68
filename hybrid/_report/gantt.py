"""The Gantt chart as a picture. Lengths on the page are in points."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, time
from math import ceil
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.dates import HOURLY, AutoDateLocator, num2date
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D

from hybrid._report import palette
from hybrid._report.figures import drawing, figure_bytes
from hybrid._report.verdict import measure_name, standing
from hybrid._report.view import Bar, Lane, PlanView
from hybrid._report.wording import counted, day, number, share, visible

WIDTH = 842  # of an A4 page on its side
MARGIN = 20
HEADING = 56
AXIS = 42
LEGEND_ROW = 16
NAME_WIDTH = 150
TALLEST_WITH_ONE_AXIS = 600  # past this, times are written at the top too
TALLEST = 2200  # past this, lanes get thinner and only some are named
MOST_CAPTIONED_LANES = 15
CAPTION_SIZE = 7
CAPTION_GAP = 5
NARROWEST_CAPTIONED = 28  # room for "5 jobs"
NARROWEST_OUTLINED = 4
INSET = 0.5  # leaves a white line between batches that touch
THINNEST = 1.2  # what is shorter is drawn this wide, so that it shows
MOST_VECTOR_BARS = 10_000  # more would make an SVG or PDF slow to open, so they go in as an image
BOXES_PER_PATH = 2_000  # bounds the memory that the rasteriser needs
TINT = 0.2

_UNAVAILABLE: dict[str, Any] = {"facecolor": palette.WASH, "edgecolor": "#B5BCC5", "hatch": "////", "linewidth": 0}

Box = tuple[float, float, float, float]  # left, right, top, bottom


class Rows(NamedTuple):
    """Where the parts of a lane lie, as shares of its height from the top."""

    late: float
    top: float
    bottom: float


CAPTIONED, PLAIN = Rows(0.08, 0.17, 0.66), Rows(0.14, 0.28, 0.92)


def gantt_picture(view: PlanView, suffix: str) -> bytes:
    with drawing(WIDTH / 72, 1) as figure:
        captioned = _has_room_for_captions(view)
        count = len(view.lanes)
        lane_height = 72 if captioned else min(max(420 / count, 20), 72, TALLEST / count)
        keys = list(_flow(_legend_keys(view)))
        foot = AXIS + LEGEND_ROW * (keys[-1][1] + 1 if keys else 0) + MARGIN / 2
        is_tall = lane_height * count > TALLEST_WITH_ONE_AXIS
        head = HEADING + is_tall * AXIS
        height = head + lane_height * count + foot
        figure.set_figheight(height / 72)

        names = {row: _lane_name(view.lanes[row], lane_height) for row in range(0, count, ceil(10 / lane_height))}
        left = MARGIN + 8 + max(_width(line, 9) for name in names.values() for line in name.split("\n"))
        plot_width = WIDTH - left - 1.5 * MARGIN
        axes = figure.add_axes((left / WIDTH, foot / height, plot_width / WIDTH, lane_height * count / height))
        axes.set(xlim=view.span, ylim=(count, 0), yticks=[])
        axes.spines["left"].set_visible(False)
        _write(figure, MARGIN, height - 26, _fitted(view.title, WIDTH - 2 * MARGIN, 16), size=14, weight="bold")
        _write(figure, MARGIN, height - 44, _fitted(_summary(view), WIDTH - 2 * MARGIN, 9), color=palette.MUTED)
        for row, name in names.items():
            middle = row + ((CAPTIONED.top + CAPTIONED.bottom) / 2 if captioned else 0.55)
            _write(figure, left - 8, height - head - middle * lane_height, name, ha="right", va="center")
        _draw_time_axis(axes, view)
        axes.tick_params(top=is_tall, labeltop=is_tall)
        point = (view.span[1] - view.span[0]) / plot_width
        _draw_bars(axes, view, CAPTIONED if captioned else PLAIN, point)
        if captioned:
            _draw_captions(axes, view, point)
        for x, row, label, look in keys:
            _draw_key(figure, x, foot - AXIS - LEGEND_ROW * (row + 0.7), label, look)
        return figure_bytes(figure, suffix)


def _has_room_for_captions(view: PlanView) -> bool:
    """Whether batches that are wide enough make up much of the chart; a stray caption or two only puzzle."""
    narrowest = NARROWEST_CAPTIONED * (view.span[1] - view.span[0]) / (WIDTH - NAME_WIDTH)
    lengths = [float(bar.end) - float(bar.start) for lane in view.lanes for bar in lane.bars]
    wide = sum(length for length in lengths if length >= narrowest)
    return len(view.lanes) <= MOST_CAPTIONED_LANES and 3 * wide >= sum(lengths)


def _summary(view: PlanView) -> str:
    parts = [view.contents]
    if any(job.due is not None for job in view.instance.jobs):
        parts.append(f"{counted(view.late_count, 'job')} late")
    for objective in [view.result.objective] if view.result else view.metrics:
        parts.append(f"{measure_name(view, objective)} {view.amount(view.metrics[objective])}")
    return "  ·  ".join([*parts, standing(view.result)] if view.result else parts)


def _lane_name(lane: Lane, lane_height: float) -> str:
    name = _fitted(lane.machine.name, NAME_WIDTH, 9)
    return f"{name}\ncapacity {number(lane.machine.capacity)}" if lane_height >= 30 else name


def _draw_time_axis(axes: Axes, view: PlanView) -> None:
    first, last = view.span
    if view.origin and (view.clock(last) - view.clock(first)).total_seconds() >= 5:
        ticks, labels = _clock_ticks(view)
    else:
        is_long = last >= 1e9  # long numbers need more room, also at the edge of the page
        locator = MaxNLocator(5 if is_long else 10, steps=[1, 2, 5, 10])
        last -= is_long * (last - first) / 20
        ticks = [float(tick) for tick in locator.tick_values(first, last) if first <= tick <= last]
        places = max(0, ceil(-np.log10(ticks[1] - ticks[0]) - 1e-3))
        labels = [f"{tick:,.{places}f}" for tick in ticks]
        since = f" from {view.when(0)}" if view.origin else ""
        axes.set_xlabel(f"time in {view.instance.unit}{since}" if view.instance.unit else "time")
    axes.set_xticks(ticks, labels)
    axes.grid(axis="x")


def _clock_ticks(view: PlanView) -> tuple[list[float], list[str]]:
    """Round times, each with its date unless the one before has the same."""
    first, last = map(view.clock, view.span)
    locator = AutoDateLocator(minticks=3, maxticks=11)
    locator.intervald[HOURLY] = [1, 2, 3, 6, 12]
    moments: list[datetime] = [num2date(tick).replace(tzinfo=None) for tick in locator.tick_values(first, last)]
    moments = [moment for moment in moments if first <= moment <= last]
    ticks = [view.span[0] + (moment - first) / (last - first) * (view.span[1] - view.span[0]) for moment in moments]
    if all(moment.time() == time() for moment in moments):
        return ticks, ["\n".join(day(moment).rsplit(" ", 1)) for moment in moments]
    hours = "%H:%M:%S" if any(moment.second for moment in moments) else "%H:%M"
    new_day = [index == 0 or moment.date() != moments[index - 1].date() for index, moment in enumerate(moments)]
    return ticks, [f"{moment:{hours}}\n{day(moment) * new}" for moment, new in zip(moments, new_day, strict=True)]


def _draw_bars(axes: Axes, view: PlanView, rows: Rows, point: float) -> None:
    """`point` is the time that one point of the page stands for."""
    whole: dict[str, list[Box]] = defaultdict(list)
    filled: dict[str, list[Box]] = defaultdict(list)
    outlined, late, instant, unavailable = [], [], [], []
    for row, lane in enumerate(view.lanes):
        top, bottom = row + rows.top, row + rows.bottom
        if lane.machine.available > view.span[0]:
            unavailable.append((view.span[0], min(float(lane.machine.available), view.span[1]), top, bottom))
        next_starts = [*(float(bar.start) for bar in lane.bars[1:]), np.inf]
        for bar, next_start in zip(lane.bars, next_starts, strict=False):
            left, right = float(bar.start), float(bar.end)
            if right - left >= NARROWEST_OUTLINED * point:
                left, right = left + INSET * point, right - INSET * point
                outlined.append((left, right, top, bottom))
            seen = max(right, left + THINNEST * point)
            if bar.late:
                late.append((left, seen, row + rows.late, top - 0.025))
            if bar.start == bar.end:
                instant.append((left, seen, top - 0.025, bottom + 0.04))
                continue
            right = max(right, min(seen, next_start))
            colour = view.colours[bar.family]
            whole[colour].append((left, right, top, bottom))
            filled[colour].append((left, right, bottom - bar.fill * (bottom - top), bottom))
    _draw_boxes(axes, unavailable, **_UNAVAILABLE)
    flat: dict[str, Any] = {"linewidth": 0, "rasterized": view.batch_count > MOST_VECTOR_BARS}
    for colour, boxes in whole.items():
        _draw_boxes(axes, boxes, facecolor=_tint(colour), **flat)
    for colour, boxes in filled.items():
        _draw_boxes(axes, boxes, facecolor=colour, **flat)
    _draw_boxes(axes, late, facecolor=palette.LATE, **flat)
    _draw_boxes(axes, instant, facecolor=palette.INK, **flat)
    _draw_boxes(axes, outlined, fill=False, edgecolor=palette.INK, **{**flat, "linewidth": 0.4})
    if not view.batch_count:
        axes.text(0.5, 0.5, "There are no jobs.", transform=axes.transAxes, ha="center", color=palette.MUTED)


def _draw_boxes(axes: Axes, boxes: Sequence[Box], **look: Any) -> None:
    """Many boxes as few paths: an artist for each would take a millisecond."""
    outline = np.array([Path.MOVETO, Path.LINETO, Path.LINETO, Path.LINETO, Path.CLOSEPOLY])
    for first in range(0, len(boxes), BOXES_PER_PATH):
        sides = np.array(boxes[first : first + BOXES_PER_PATH])
        corners = sides[:, [0, 2, 1, 2, 1, 3, 0, 3, 0, 2]].reshape(-1, 2)
        axes.add_artist(PathPatch(Path(corners, np.tile(outline, len(sides))), snap=False, clip_on=False, **look))


def _draw_captions(axes: Axes, view: PlanView, point: float) -> None:
    for row, lane in enumerate(view.lanes):
        if view.batch_count and not lane.bars:
            middle = (sum(view.span) / 2, row + (CAPTIONED.top + CAPTIONED.bottom) / 2)
            axes.text(*middle, "not used", color=palette.MUTED, ha="center", va="center", backgroundcolor="white")
        for bar in lane.bars:
            start, end = float(bar.start), float(bar.end)
            room = (end - start) / point
            if room >= NARROWEST_CAPTIONED:
                lines = (_first_that_fits(choices, room - CAPTION_GAP) for choices in _captions(bar))
                place = ((start + end) / 2, row + CAPTIONED.bottom + 0.04)
                axes.text(*place, "\n".join(lines), size=CAPTION_SIZE, ha="center", va="top")


def _captions(bar: Bar) -> tuple[list[str], list[str]]:
    """For each of two lines, what it might say, the fullest first."""
    jobs = [visible(", ".join(job.name for job in bar.jobs), 300), counted(len(bar.jobs), "job")]
    fill, late = share(bar.fill), [f"{len(bar.late)} late"] if bar.late else []
    facts = [*([visible(bar.family, 28)] if bar.family else []), fill, *late]
    return jobs, [" · ".join(facts[:count]) for count in (3, 2, 1)]


def _first_that_fits(choices: list[str], room: float) -> str:
    return next((choice for choice in choices if _width(choice, CAPTION_SIZE) <= room), "")


def _legend_keys(view: PlanView) -> Iterator[tuple[str, dict[str, Any]]]:
    for label, colour in view.legend:
        yield label, {"facecolor": colour}
    if view.batch_count:
        colour = palette.MUTED if view.legend else palette.SERIES[0]
        yield "solid height: how full", {"facecolor": colour, "height": 0.6, "behind": _tint(colour)}
    if view.late_count:
        yield "holds a late job", {"facecolor": palette.LATE, "height": 0.4, "rise": 0.3}
    if view.has_instant_batch:
        yield "takes no time", {"facecolor": palette.INK, "width": 0.1}
    if view.has_waiting_machine:
        yield "not yet available", _UNAVAILABLE


def _flow(keys: Iterator[tuple[str, dict[str, Any]]]) -> Iterator[tuple[float, int, str, dict[str, Any]]]:
    """Each key with its place across the page and its row."""
    x, row = float(MARGIN), 0
    for label, look in keys:
        width = 34 + _width(label, 8)
        if x + width > WIDTH:
            x, row = MARGIN, row + 1
        yield x, row, label, look
        x += width


def _draw_key(figure: Figure, x: float, y: float, label: str, look: dict[str, Any]) -> None:
    look = {"transform": Affine2D().scale(1 / 72) + figure.dpi_scale_trans, "linewidth": 0, **look}
    width, height, rise = 14 * look.pop("width", 1), 10 * look.pop("height", 1), 10 * look.pop("rise", 0)
    if "behind" in look:
        behind = look.pop("behind")
        figure.add_artist(Rectangle((x, y - 2), 14, 10, **{**look, "facecolor": behind}))
    figure.add_artist(Rectangle((x + 14 - width, y - 2 + rise), width, height, **look))
    _write(figure, x + 18, y, label, size=8)


def _write(figure: Figure, x: float, y: float, words: str, **look: Any) -> None:
    figure.text(x / WIDTH, y / 72 / figure.get_figheight(), words, **look)


def _fitted(words: str, room: float, size: float) -> str:
    letters = min(len(visible(words)), 300)
    while (width := _width(visible(words, letters), size)) > room:
        letters = min(letters - 1, int(letters * room / width))
    return visible(words, letters)


def _width(words: str, size: float) -> float:
    return float(text_to_path.get_text_width_height_descent(words, FontProperties(size=size), ismath=False)[0])


def _tint(colour: str) -> tuple[float, ...]:
    return tuple(1 - TINT * (1 - channel) for channel in to_rgb(colour))
