"""Graded runs as tables."""

import math
from collections import defaultdict
from collections.abc import Iterable
from statistics import fmean, median, pstdev

from rmc_cp.bench.experiment import Experiment
from rmc_cp.bench.trials import Row
from rmc_cp.io.grids.sheets import Cell

Table = list[list[Cell]]
"""The rows of a table, the header first."""

_RUN_COLUMNS = """
    instance method seed status served unserved left_out metres trucks profit cost truck_wait interruptions
    excess gap gap_on gap_to optimum at_optimum own_gap first_excess first_on start_excess start_on
    plan_by bound_by start_by start_gain
    seconds warm_seconds seconds_to_target iterations no_plant no_truck peak_mb
    driven_cost driven_cold_joints driven_over_age
    published from_published
""".split()  # noqa: SIM905


def runs_table(rows: list[Row]) -> Table:
    return _without_empty_columns([{name: row.get(name) for name in _RUN_COLUMNS} for row in rows])


def summary_tables(experiment: Experiment, rows: list[Row]) -> dict[str, Table]:
    tables = {"By method": [{"method": method} | _overall(experiment, own) for (method,), own in _by(rows, "method")]}
    if experiment.group:
        tables["By group"] = [
            {"group": group, "method": method} | _overall(experiment, own)
            for (group, method), own in _by(rows, "group", "method")
        ]
    tables["By instance"] = [
        {"instance": name, "method": method} | _spread(own) | _overall(experiment, own)
        for (name, method), own in _by(rows, "instance", "method")
    ]
    return {title: _without_empty_columns(table) for title, table in tables.items()}


def markdown(title: str, facts: dict[str, str], tables: dict[str, Table]) -> str:
    lines = [f"# {title}", "", *(f"- {name}: {value}" for name, value in facts.items())]
    for name, table in tables.items():
        lines += ["", f"## {name}", "", markdown_table(table)]
    return "\n".join(lines) + "\n"


def markdown_table(table: Table) -> str:
    header, *body = ([shown(cell).replace("|", r"\|").replace("<", "&lt;") for cell in row] for row in table)
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *body))


def shown(cell: Cell) -> str:
    if isinstance(cell, int | float):
        return f"{cell:,.0f}" if abs(cell) >= 10_000 or cell == int(cell) else f"{cell:,.2f}"
    return "" if cell is None else str(cell)


def _by(rows: list[Row], *fields: str) -> Iterable[tuple[tuple[str, ...], list[Row]]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[field] for field in fields)].append(row)
    return groups.items()


def _spread(rows: list[Row]) -> Row:
    """Return the spread over seeds of the objective's last level, or of the volume served if that is the only one."""
    figure = {"unserved": "served"}.get(rows[0]["levels"][-1], rows[0]["levels"][-1])
    values = [row[figure] for row in rows]
    best = min(rows, key=lambda row: list(row["value"]))[figure]
    return {
        "figure": figure,
        "best": best,
        "mean": fmean(values),
        "deviation": pstdev(values),
        "gap to": rows[0]["gap_to"],
        "optimum or bound": rows[0]["optimum"],
    }


def _overall(experiment: Experiment, rows: list[Row]) -> Row:
    """Return the means and counts of some runs, by column."""

    def mean(name: str, scale: float = 1) -> float | None:
        values = [row[name] for row in rows if row.get(name) is not None]
        return scale * fmean(values) if values else None

    def levels(figure: str, level: str) -> str:
        return ", ".join(sorted({row[level] for row in rows if row.get(figure)})).replace("unserved", "served")

    figures = {name: mean(name) for name in ("served", "metres", "profit", "cost", "trucks", "left_out")}
    summary = {"runs": len(rows), "proved": sum(row["status"] == "optimal" for row in rows), **figures}
    summary |= {"cost as driven": mean("driven_cost"), "cold joints": mean("driven_cold_joints")}
    summary |= {"at optimum %": mean("at_optimum", 100), "excess %": mean("excess", 100), "gap %": mean("gap", 100)}
    summary |= {"gap on": levels("gap", "gap_on")}
    summary |= {"first population %": mean("first_excess", 100), "first on": levels("first_excess", "first_on")}
    summary |= {"seed %": mean("start_excess", 100), "seed on": levels("start_excess", "start_on")}
    summary |= {
        "own gap %": mean("own_gap", 100),
        "seconds": mean("seconds"),
        "longest": max(row["seconds"] for row in rows),
    }
    summary |= {"warm start s": mean("warm_seconds"), "iterations": mean("iterations")}
    summary |= {"no plant": mean("no_plant"), "no truck": mean("no_truck")}
    summary |= {"peak MB": max(row["peak_mb"] or 0 for row in rows) or None}
    if experiment.target is not None:
        times = [row["seconds_to_target"] for row in rows if row["seconds_to_target"] is not None]
        summary |= {"reach target": len(times), "median s to target": median(times) if times else None}
    if experiment.published:
        leads = [row["lead"] for row in rows if row["lead"] is not None]
        compared = [row for row in rows if row["from_published"] is not None]
        worst = min(compared, key=lambda row: math.copysign(row["from_published"], row["lead"]), default=None)
        summary |= {
            "published": mean("published"),
            "from published %": mean("from_published", 100),
            "at worst %": 100 * worst["from_published"] if worst and len(rows) > 1 else None,
            "better": sum(x > 0 for x in leads),
            "worse": sum(x < 0 for x in leads),
        }
    return summary


def _without_empty_columns(rows: list[Row]) -> Table:
    columns = [name for name in rows[0] if any(row[name] not in (None, "") for row in rows)]
    return [columns, *([row[name] for name in columns] for row in rows)]
