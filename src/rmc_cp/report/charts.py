"""The parts that charts share. A chart is a plotly figure, as plain data."""

import html
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from rmc_cp.units import clock

Figure = dict[str, Any]

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, ORANGE, GREEN, RED, SKY, PURPLE, YELLOW = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#56B4E9",
    "#CC79A7",
    "#F0E442",
)
GREY, PALE, INK = "#9AA5B1", "#D5DBE1", "#1F2933"
SERIES = (BLUE, ORANGE, GREEN, PURPLE, SKY, RED, "#6B4C9A", "#8C6D31", "#52606D", "#B5BD00")

_ROWS_IN_A_CHART = 64
_MOST_LABELS = 260


class Bar(NamedTuple):
    row: int
    kind: str
    start: int
    end: int
    hover: str
    label: str = ""


def safe(text: str) -> str:
    """Plotly reads some HTML tags in any text."""
    return html.escape(text, quote=False)


def figure(traces: list[dict[str, Any]], height: int, **layout: Any) -> Figure:
    legend = {"orientation": "h", "x": 0, "y": 1, "yref": "container", "yanchor": "top", "traceorder": "normal"}
    usual = {"height": height, "margin": {"l": 60, "r": 20, "t": 60, "b": 45}, "legend": legend, "hovermode": "closest"}
    return {"data": traces, "layout": usual | {"font": {"size": 12, "color": INK}} | layout}


def time_axis(start: int, end: int, most_ticks: int = 20) -> dict[str, Any]:
    step = next(
        step
        for step in (15, 30, 60, 120, 180, 360, 720, 1440, 2880)
        if (end - start) / step <= most_ticks or step == 2880
    )
    ticks = list(range(start - start % step, end + step, step))
    return {
        "range": [start - 5, end + 5],
        "tickvals": ticks,
        "ticktext": list(map(clock, ticks)),
        "showgrid": True,
        "gridcolor": PALE,
        "zeroline": False,
    }


def gantt(rows: Sequence[str], bars: Iterable[Bar], colours: dict[str, str], span: tuple[int, int]) -> list[Figure]:
    """Several charts if there are many rows, so that a time axis is always near."""
    parts: dict[int, dict[str, list[Bar]]] = defaultdict(lambda: defaultdict(list))
    size = -(-len(rows) // max(-(-len(rows) // _ROWS_IN_A_CHART), 1))
    for bar in (bar for bar in bars if bar.end > bar.start):
        parts[bar.row // size][bar.kind].append(bar)
    figures = []
    for part, by_kind in sorted(parts.items()):
        own = range(part * size, min((part + 1) * size, len(rows)))
        has_room = sum(bool(bar.label) for bars in by_kind.values() for bar in bars) <= _MOST_LABELS
        traces = [_bars(kind, by_kind[kind], colour, has_room) for kind, colour in colours.items() if kind in by_kind]
        names = [safe(name if len(name) <= 28 else name[:27] + "…") for name in (rows[row] for row in own)]
        rows_axis = {
            "range": [own[-1] + 0.6, own[0] - 0.6],
            "tickvals": list(own),
            "ticktext": names,
            "fixedrange": True,
        }
        rows_axis |= {"showgrid": True, "gridcolor": "#F0F2F5", "zeroline": False, "automargin": True}
        chart = figure(
            traces, 80 + len(own) * (26 if len(rows) <= 25 else 18), barmode="overlay", showlegend=True, yaxis=rows_axis
        )
        chart["layout"] |= {"xaxis": time_axis(*span) | {"side": "top"}, "uniformtext": {"mode": "hide", "minsize": 9}}
        chart["layout"]["margin"] |= {"b": 15}
        figures.append(chart)
    return figures


def _bars(kind: str, bars: list[Bar], colour: str, labelled: bool) -> dict[str, Any]:
    trace = {
        "type": "bar",
        "orientation": "h",
        "name": safe(kind),
        "y": [bar.row for bar in bars],
        "base": [bar.start for bar in bars],
        "x": [bar.end - bar.start for bar in bars],
        "width": 0.25 if colour == PALE else 0.76,
        "marker": {"color": GREY if colour == PALE else colour, "line": {"color": "white", "width": 0.5}},
        "hovertext": [f"{safe(bar.hover)}<br>{safe(kind)}: {clock(bar.start)}–{clock(bar.end)}" for bar in bars],
        "hoverinfo": "text",
    }
    if labelled and any(bar.label for bar in bars):
        trace |= {"text": [safe(bar.label) for bar in bars], "textposition": "inside", "insidetextanchor": "middle"}
        trace |= {"textangle": 0, "textfont": {"size": 9}}
    return trace


def steps(
    name: str, points: Iterable[tuple[float, float]], colour: str, dash: str = "solid", **more: Any
) -> dict[str, Any]:
    points = list(points)
    line = {"shape": "hv", "color": colour, "dash": dash, "width": 2}
    return {
        "type": "scatter",
        "mode": "lines",
        "name": safe(name),
        "x": [x for x, _ in points],
        "y": [y for _, y in points],
        "line": line,
        **more,
    }
