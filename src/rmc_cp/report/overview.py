"""A plan's map, and the progress of its solve."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from rmc_cp.day import Day, Place
from rmc_cp.report.charts import BLUE, GREY, INK, PALE, RED, SERIES, Figure, figure, safe, steps
from rmc_cp.result import Progress
from rmc_cp.timetable import Run
from rmc_cp.units import amount

_LEVELS = {
    "unserved": "m³ left out, by priority",
    "left_out": "orders left out",
    "trucks": "trucks",
    "metres": "km",
    "profit": "profit",
}


def flow_map(day: Day, runs: list[Run]) -> list[Figure]:
    """Places with no position are not on it."""
    at = {place.id: spot for place in (*day.plants, *day.orders) if (spot := _position(place))}
    plants = [plant for plant in day.plants if plant.id in at]
    if not plants:
        return []
    colour = {plant.id: SERIES[index % len(SERIES)] for index, plant in enumerate(plants)}
    lines: dict[tuple[str, int], list[Any]] = defaultdict(list)
    for (plant, order), loads in Counter((run.plant.id, run.order.id) for run in runs).items():
        if plant in at and order in at:
            lines[plant, min(loads.bit_length(), 5)] += [at[plant], at[order], (None, None)]
    traces = [
        _points(
            spots,
            mode="lines",
            line={"color": colour[plant], "width": width},
            opacity=0.55,
            hoverinfo="skip",
            showlegend=False,
        )
        for (plant, width), spots in lines.items()
    ]
    marker: dict[str, Any]
    served, labelled = {run.order.id for run in runs}, len(day.orders) <= 120
    largest = max((order.volume for order in day.orders), default=1)
    for name, wanted, shade, symbol in (("site", True, GREY, "circle"), ("site left out", False, RED, "x")):
        if orders := [order for order in day.orders if order.id in at and (order.id in served) == wanted]:
            marker = {
                "color": shade,
                "symbol": symbol,
                "size": [6 + 14 * math.sqrt(order.volume / largest) for order in orders],
            }
            texts = {
                "text": [safe(order.id) for order in orders],
                "textposition": "top center",
                "textfont": {"size": 9},
            }
            hover = [f"{safe(order.id)}: {amount(order.volume)} m³" for order in orders]
            mode = "markers+text" if labelled else "markers"
            traces.append(
                _points(
                    [at[o.id] for o in orders],
                    name=name,
                    mode=mode,
                    marker=marker,
                    hovertext=hover,
                    hoverinfo="text",
                    **texts,
                )
            )
    marker = {"color": list(colour.values()), "symbol": "square", "size": 16, "line": {"color": INK, "width": 1.5}}
    texts = {
        "text": [f"<b>{safe(plant.id)}</b>" for plant in plants],
        "textposition": "bottom center",
        "textfont": {"size": 14},
    }
    traces.append(
        _points(
            [at[plant.id] for plant in plants],
            name="plant",
            mode="markers+text",
            marker=marker,
            hoverinfo="text",
            **texts,
        )
    )
    lat = plants[0].lat
    east, north = ("km east", "km north") if lat is None else ("longitude", "latitude")
    axis = {"zeroline": False, "gridcolor": "#F0F2F5"}
    to_scale = {"scaleanchor": "x", "scaleratio": 1 / max(math.cos(math.radians(lat or 0)), 0.05)}
    return [
        figure(traces, 720, xaxis=axis | {"title": {"text": east}}, yaxis=axis | to_scale | {"title": {"text": north}})
    ]


def _position(place: Place) -> tuple[float, float] | None:
    x, y = (place.x, place.y) if place.lat is None else (place.lon, place.lat)
    return None if x is None or y is None else (x, y)


def _points(spots: list[Any], **style: Any) -> dict[str, Any]:
    return {"type": "scatter", "x": [x for x, _ in spots], "y": [y for _, y in spots], **style}


def convergence(history: Sequence[Progress], levels: Sequence[str]) -> list[Figure]:
    """A chart for each level that ever moved, from the moment when the levels before it had settled."""
    figures, moments = [], [moment for moment in history if moment.score.served]
    for level in levels if moments else ():
        scale = 0.001 if level == "metres" else 1
        plan = [(moment.seconds, getattr(moment.score, level) * scale) for moment in moments]
        bound = [(moment.seconds, moment.bound[level] * scale) for moment in moments if level in moment.bound]
        if len({value for _, value in plan + bound}) > 1 or level == levels[-1]:
            traces = [
                steps("best plan", plan, BLUE, mode="lines+markers"),
                steps("bound: no plan can pass it", bound, RED, "dash"),
            ]
            axes: dict[str, Any] = {"xaxis": {"title": {"text": "seconds"}, "rangemode": "tozero", "gridcolor": PALE}}
            axes["yaxis"] = {
                "title": {"text": _LEVELS[level]},
                "gridcolor": PALE,
                "automargin": True,
                "tickformat": ",~f",
            }
            figures.append(figure(traces, 300, **axes))
        moments = [moment for moment in moments if getattr(moment.score, level) == getattr(moments[-1].score, level)]
    return figures
