"""Trucks needed against trucks on shift, through the day."""

import math
from collections import Counter, defaultdict
from itertools import accumulate, pairwise

from rmc_cp.day import Day, Order
from rmc_cp.report.charts import BLUE, INK, PALE, RED, Figure, figure, safe, steps, time_axis
from rmc_cp.timetable import Run
from rmc_cp.travel import Roads

Span = tuple[int, int]

_PANELS_IN_A_CHART = 12


def requested_pours(day: Day, order: Order) -> range:
    """As they would be with the largest trucks."""
    loads = math.ceil(order.volume / max((truck.capacity for truck in day.trucks), default=order.volume))
    step = max(order.spacing, order.unload_minutes)
    return range(order.start, order.start + loads * step, step)


def busy_spans(runs: list[Run]) -> dict[str, list[Span]]:
    """By plant: from the start of each loading until the truck is back at a plant."""
    spans = defaultdict(list)
    for run, following in pairwise([*runs, *runs[:1]]):
        spans[run.plant.id].append((run.load.load_at, run.washed + (run.way_home or following.approach).minutes))
    return spans


def unmet_spans(day: Day, runs: list[Run]) -> dict[str, list[Span]]:
    """The same for the orders left out, each at its nearest plant."""
    roads, served, spans = Roads(day), {run.order.id for run in runs}, defaultdict[str, list[Span]](list)
    for order in (order for order in day.orders if order.id not in served):
        allowed = (plant for plant in day.plants if order.plants is None or plant.id in order.plants)
        options = [
            (drive.minutes, plant.load_minutes, plant.id)
            for plant in allowed
            if (drive := roads.drive(plant.id, order.id))
        ]
        if options:
            haul, loading, plant = min(options)
            after = order.unload_minutes + order.wash_minutes + haul
            spans[plant] += [(pour - haul - loading, pour + after) for pour in requested_pours(day, order)]
    return spans


def trucks_needed(day: Day, runs: list[Run], span: Span) -> list[Figure]:
    busy, unmet, shifts = busy_spans(runs), unmet_spans(day, runs), defaultdict(list)
    for truck in day.trucks:
        shifts[truck.home].append((truck.shift_start, span[1] + 5 if truck.shift_end is None else truck.shift_end))
    panels = [(plant.id, busy[plant.id], unmet[plant.id], shifts[plant.id]) for plant in day.plants]
    panels = [panel for panel in panels if any(panel[1:])]
    if len(panels) > 1:
        every = [[span for spans in kind.values() for span in spans] for kind in (busy, unmet, shifts)]
        panels.insert(0, ("All plants", every[0], every[1], every[2]))
    return [
        _panels(panels[first : first + _PANELS_IN_A_CHART], span) for first in range(0, len(panels), _PANELS_IN_A_CHART)
    ]


def _panels(panels: list[tuple[str, list[Span], list[Span], list[Span]]], span: Span) -> Figure:
    traces, axes, titles, rows, seen = [], {}, [], -(-len(panels) // 2), set()
    for number, (name, busy, unmet, shifts) in enumerate(panels, 1):
        suffix = str(number) * (number > 1)
        for label, spans, colour, fill in (
            ("needed with the orders left out", busy + unmet if unmet else [], RED, "rgba(213,94,0,0.25)"),
            ("needed for the plan", busy, BLUE, "#A9CFE5"),
            ("on shift", shifts, INK, None),
        ):
            if spans:
                points = _counts(spans, span)
                trace = steps(
                    label, points, colour, "dash" if fill is None else "solid", xaxis=f"x{suffix}", yaxis=f"y{suffix}"
                )
                trace |= {"legendgroup": label, "showlegend": label not in seen, "hoverinfo": "y+name"}
                traces.append(trace | ({"fill": "tozeroy", "fillcolor": fill} if fill else {}))
                seen.add(label)
        axes[f"xaxis{suffix}"] = time_axis(*span, most_ticks=9)
        most = max(count for spans in (busy + unmet, shifts) for _, count in _counts(spans, span))
        axes[f"yaxis{suffix}"] = {
            "range": [0, 1.1 * most + 0.5],
            "gridcolor": PALE,
            "title": {"text": "trucks"},
            "dtick": max(-(-most // 5), 1),
        }
        place = {
            "xref": f"x{suffix} domain",
            "yref": f"y{suffix} domain",
            "x": 0,
            "y": 1,
            "xanchor": "left",
            "yanchor": "bottom",
        }
        titles.append({"text": f"<b>{safe(name)}</b>", "showarrow": False, **place})
    grid = {"rows": rows, "columns": min(len(panels), 2), "pattern": "independent", "xgap": 0.12, "ygap": 0.3}
    return figure(traces, 90 + 200 * rows, grid=grid, annotations=titles, showlegend=True, **axes)


def _counts(spans: list[Span], whole: Span) -> list[tuple[float, float]]:
    change = Counter(start for start, _ in spans)
    change.subtract(end for _, end in spans)
    times = sorted({*change, *whole})
    return list(zip(times, accumulate(change[time] for time in times), strict=True))
