"""The reports of `rmc sequence` and `rmc bench`."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from rmc_cp.report.charts import (
    BLUE,
    GREEN,
    ORANGE,
    PALE,
    RED,
    SERIES,
    SKY,
    YELLOW,
    Bar,
    Figure,
    figure,
    gantt,
    safe,
    steps,
)
from rmc_cp.report.page import write_page
from rmc_cp.sequencing.solver import Sequenced

_MOST_CURVES = 12


def write_sequence_report(result: Sequenced, path: Path) -> None:
    problem, replay = result.problem, result.replay
    span = (
        min(d.departs for d in replay.dispatches) - problem.mixing_minutes,
        max(d.returns for d in replay.dispatches),
    )
    trucks = [f"truck {number + 1}" for number in range(max(dispatch.truck for dispatch in replay.dispatches))]
    sites = [f"site {number + 1}" for number in range(len(problem.sites))]
    colours = {"mixing": ORANGE, "driving loaded": BLUE, "truck waits": YELLOW, "casting": GREEN, "driving back": SKY}
    points = [*result.race.history, (result.race.seconds, replay.fitness)]
    sections = {
        "By truck": gantt(trucks, _truck_bars(result), colours, span),
        "By site": gantt(sites, _site_bars(result), {"casting": GREEN, "site waits": YELLOW, "interrupted": RED}, span),
        "Convergence": [
            _curves(
                [steps(result.method, points, BLUE, mode="lines+markers")],
                "1,440 × interruptions + minutes that trucks wait",
            )
        ],
    }
    facts = {"Method": result.method, "Status": result.status, "Sequence": " ".join(map(str, result.sequence))}
    facts |= {
        "Trucks wait": f"{replay.truck_wait} min",
        "Sites wait": f"{replay.site_wait} min",
        "Interruptions": str(replay.interruptions),
    }
    write_page(
        path, "research.html", title=f"Sequencing problem {problem.name}", facts=facts, sections=sections, tables={}
    )


def _truck_bars(result: Sequenced) -> Iterator[Bar]:
    for turn, d in enumerate(result.replay.dispatches, 1):
        row, about, casts = d.truck - 1, f"dispatch {turn}, to site {d.site}", d.arrives + max(d.wait, 0)
        yield Bar(row, "mixing", d.departs - result.problem.mixing_minutes, d.departs, about)
        yield Bar(row, "driving loaded", d.departs, d.arrives, about)
        yield Bar(row, "truck waits", d.arrives, casts, about)
        yield Bar(row, "casting", casts, d.leaves, about, f"site {d.site}")
        yield Bar(row, "driving back", d.leaves, d.returns, about)


def _site_bars(result: Sequenced) -> Iterator[Bar]:
    for d in result.replay.dispatches:
        yield Bar(
            d.site - 1,
            "interrupted" if d.interrupts else "site waits",
            d.arrives + d.wait,
            d.arrives,
            f"for truck {d.truck}",
        )
        yield Bar(d.site - 1, "casting", d.arrives + max(d.wait, 0), d.leaves, f"truck {d.truck}", str(d.truck))


def write_bench_report(
    title: str, facts: dict[str, str], rows: list[dict[str, Any]], tables: dict[str, list[list[str]]], path: Path
) -> None:
    by_method, by_instance = defaultdict(list), defaultdict[str, Any](lambda: defaultdict(list))
    for row in rows:
        by_method[row["method"]].append(row)
        by_instance[row["instance"]][row["method"]].append(row)
    colour = {method: SERIES[index % len(SERIES)] for index, method in enumerate(by_method)}
    boxes = [
        {
            "type": "box",
            "name": safe(method),
            "x": [100 * row["gap"] for row in own],
            "marker": {"color": colour[method]},
            "boxpoints": "all",
        }
        | {"pointpos": 0, "text": [f"{safe(row['instance'])}, seed {row['seed']}, on {row['gap_on']}" for row in own]}
        for method, own in by_method.items()
    ]
    axes = {"xaxis": {"title": {"text": "gap on the first level that falls short, %"}, "gridcolor": PALE}}
    sections = {
        "Gaps by method": [
            figure(
                boxes,
                130 + 45 * len(boxes),
                showlegend=False,
                yaxis={"automargin": True, "type": "category", "autorange": "reversed"},
                **axes,
            )
        ]
    }
    hardest = sorted(
        by_instance, key=lambda name: -sum(row["seconds"] for own in by_instance[name].values() for row in own)
    )
    for name in sorted(hardest[:_MOST_CURVES]):
        curves = [steps(method, _median_curve(own), colour[method]) for method, own in by_instance[name].items()]
        sections[f"Convergence on {name}"] = [_curves(curves, "median gap, %")]
    write_page(path, "research.html", title=title, facts=facts, sections=sections, tables=tables)


def _median_curve(rows: list[dict[str, Any]]) -> list[tuple[float, float]]:
    """Over the seeds, from when each has a plan."""
    curves = [
        curve for row in rows if (curve := [point for point in row["curve"] if point[1] < 1] or row["curve"][-1:])
    ]
    if not curves:
        return []
    first, last = max(curve[0][0] for curve in curves), max(row["seconds"] for row in rows)
    times = [first, *(time for time in np.geomspace(max(first, 1e-4), max(last, 1e-4), 80).tolist() if time > first)]
    return [(time, 100 * median([gap for at, gap in curve if at <= time][-1] for curve in curves)) for time in times]


def _curves(traces: list[dict[str, Any]], label: str) -> Figure:
    seconds = {"title": {"text": "seconds"}, "type": "log", "gridcolor": PALE}
    return figure(
        traces,
        340,
        showlegend=True,
        xaxis=seconds,
        yaxis={"title": {"text": label}, "gridcolor": PALE, "automargin": True},
    )
