"""The kinds of chart that several reports have: Gantt charts, and values against the seconds of a solve."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from markupsafe import Markup

from rmc_cp.domain.day import Traffic
from rmc_cp.domain.plan import Load
from rmc_cp.report.canvas import Canvas, Point, padded, round_ticks
from rmc_cp.units import clock

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PURPLE, YELLOW, GREY, INK = "#56B4E9", "#CC79A7", "#F0E442", "#9AA5B1", "#1F2933"
BROWN, SAND = "#8C6D31", "#F6E3D0"
SERIES = (BLUE, ORANGE, GREEN, PURPLE, SKY, RED, "#6B4C9A", BROWN, "#52606D", "#B5BD00")

Span = tuple[int, int]
"""A start and an end, in minutes after midnight."""

WIDTH = 1240  # pixels
_ROWS_IN_A_CHART = 64
_LONGEST_NAME = 30  # characters
_PIXELS_PER_MINUTE = 1.1  # at the least, so that a long day gets a wider chart
_PIXELS_PER_CHARACTER = 5.2  # of a label on a bar


class Figure(NamedTuple):
    """A chart that is drawn, and ready for a page."""

    svg: Markup
    legend: Mapping[str, str]
    """Each colour, by what it stands for."""
    caption: str = ""
    width: int = WIDTH


class Bar(NamedTuple):
    """One activity in a Gantt chart. `tip` shows on pointing, and `label` on the bar if it fits."""

    row: int
    kind: str
    start: int
    end: int
    tip: str
    label: str = ""
    load: Load | None = None


class Row(NamedTuple):
    """One row of a Gantt chart."""

    id: str
    """The id of the row's truck, pump, order or plant."""
    title: str


class Gantt(NamedTuple):
    """The content of a Gantt chart, before it is drawn."""

    rows: Sequence[Row]
    bars: Sequence[Bar]
    colours: Mapping[str, str]
    """The colour of each kind of bar."""


def rows_canvas(names: Sequence[str], xs: tuple[float, float], width: int, row_height: int) -> Canvas:
    """Return a canvas with a row for each name, from the top down."""
    short = [name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…" for name in names]
    left = max(15 + 7 * max(map(len, short)), 100)
    canvas = Canvas(width, 50 + len(names) * row_height, xs, (len(names) - 0.4, -0.6), left=left, top=24)
    canvas.y_axis(range(len(names)), lambda row: short[int(row)], kind="faint")
    return canvas


def shade(canvas: Canvas, rush_hours: Sequence[Traffic]) -> dict[str, str]:
    """Shade the rush hours on a time axis, the slower the darker. Return what that adds to the legend."""
    first, last = canvas.xs
    in_view = [period for period in rush_hours if period.start < last and period.end > first]
    for period in in_view:
        left = canvas.x(max(period.start, first))
        right = canvas.x(min(period.end, last))
        canvas.add(
            "rect",
            tip=f"{clock(period.start)}–{clock(period.end)}: driving takes {period.factor:g} times as long",
            kind="rush",
            x=left,
            y=canvas.top,
            width=right - left,
            height=canvas.bottom - canvas.top,
            fill=SAND,
            opacity=min(0.2 + 1.5 * (period.factor - 1), 1),
        )
    return {"rush hour": SAND} if in_view else {}


def gantt(chart: Gantt, span: Span, rush_hours: Sequence[Traffic] = ()) -> list[Figure]:
    """Draw a Gantt chart. Many rows make several figures, so that a time axis is always near."""
    rows = [row.title for row in chart.rows]
    colours = chart.colours
    size = math.ceil(len(rows) / max(math.ceil(len(rows) / _ROWS_IN_A_CHART), 1))
    width = max(WIDTH, round(_PIXELS_PER_MINUTE * (span[1] - span[0])))
    height = 26 if len(rows) <= 25 else 18
    parts = defaultdict(list)
    for bar in (bar for bar in chart.bars if bar.end > bar.start):
        parts[bar.row // size].append(bar)
    figures = []
    for part, own in sorted(parts.items()):
        canvas = rows_canvas(rows[part * size : (part + 1) * size], (span[0] - 5, span[1] + 5), width, height)
        shaded = shade(canvas, rush_hours)
        canvas.time_axis()
        for bar in own:
            _draw(canvas, bar, canvas.y(bar.row % size), colours[bar.kind], 0.76 * height)
        kinds = {bar.kind for bar in own}
        legend = {kind: colours[kind] for kind in colours if kind in kinds}
        figures.append(Figure(canvas.svg(), legend | shaded, width=width))
    return figures


def _draw(canvas: Canvas, bar: Bar, middle: float, colour: str, height: float) -> None:
    left, right = canvas.x(bar.start), canvas.x(bar.end)
    if colour in (GREY, INK):  # idle time is a thin bar
        height = 4
    tip = f"{bar.tip}\n{bar.kind}: {clock(bar.start)}–{clock(bar.end)}"
    canvas.add(
        "rect", tip=tip, x=left, y=middle - height / 2, width=max(right - left - 0.6, 0.6), height=height, fill=colour
    )
    if 0 < _PIXELS_PER_CHARACTER * len(bar.label) < right - left:
        canvas.add("text", bar.label, kind="on-bar", x=(left + right) / 2, y=middle)


def over_time(caption: str, curves: Mapping[str, list[Point]], colours: Sequence[str] = SERIES) -> Figure:
    """Draw values against seconds. The axis is logarithmic, since most of a search's gain comes early."""
    logs = {
        name: [(math.log10(max(at, 1e-3)), value) for at, value in curve] for name, curve in curves.items() if curve
    }
    points = [point for curve in logs.values() for point in curve]
    canvas = Canvas(WIDTH, 260, padded((x for x, _ in points), 0.02), padded(y for _, y in points))
    ticks = (power + math.log10(digit) for power in range(-3, 7) for digit in (1, 2, 5))
    canvas.x_axis((tick for tick in ticks if canvas.xs[0] <= tick <= canvas.xs[1]), lambda tick: f"{10**tick:g} s")
    canvas.y_axis(round_ticks(canvas.ys))
    legend = {name: colours[index % len(colours)] for index, name in enumerate(curves) if name in logs}
    for name, curve in logs.items():
        canvas.steps(curve, legend[name])
        canvas.add("circle", tip=name, cx=canvas.x(curve[-1][0]), cy=canvas.y(curve[-1][1]), r=3.5, fill=legend[name])
    return Figure(canvas.svg(), legend, caption)
