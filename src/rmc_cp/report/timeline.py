"""The report's charts and figures as plain data, for a screen that draws them itself."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from rmc_cp.domain.day import Day, units_of
from rmc_cp.domain.plan import Load, Plan
from rmc_cp.report import gantts
from rmc_cp.report.charts import Gantt
from rmc_cp.report.plan_view import PlanView
from rmc_cp.rules.referee import require_valid

_OF_AN_ORDER = {"id", "volume", "start", "customer", "mix", "note", "after"}
_OF_A_TRUCK = {"id", "capacity", "home", "driver", "guaranteed"}
_OF_A_PUMP = {"id", "reach", "home"}


def timeline(day: Day, plan: Plan) -> dict[str, Any]:
    """Return a plan's figures, rows and bars. Raises InputError if the plan is not valid.

    Times are minutes after midnight. A bar is its kind, start and end, the index of its load, and its label.
    """
    verdict = require_valid(day, plan)
    shown = PlanView(day, plan, verdict.score)
    units = units_of(day)
    index = {timed.load: number for number, timed in enumerate(t for own in shown.served for t in own.loads)}
    demand = shown.demand[0]._asdict() if shown.demand else None
    return {
        "name": day.name,
        "units": units._asdict(),
        "span": shown.span,
        "score": asdict(verdict.score),
        "ordered": round(sum(order.volume for order in day.orders), 2),
        "demand": demand,
        "traffic": [(period.start, period.end, period.factor) for period in shown.rush_hours],
        "charts": {
            "trucks": _rows(gantts.by_truck(day, shown.drivers), index),
            "pumps": _rows(gantts.by_pump(day, shown.pumps), index),
            "orders": _rows(gantts.by_site(shown.day, shown.loads, plan.pumps), index),
            "plants": _rows(gantts.by_plant(shown.day, shown.loads, shown.span), index),
        },
        "loads": [
            asdict(timed.load)
            | {"number": number, "of": len(own.loads), "overdue": overdue}
            | {"assigned": str(number) in (own.order.assigned or {})}
            for own in shown.served
            for number, (timed, overdue) in enumerate(zip(own.loads, [own.late, *own.waits], strict=True), 1)
        ],
        "orders": [own.model_dump(include=_OF_AN_ORDER) | {"pump": plan.pumps.get(own.id)} for own in day.orders],
        "trucks": [own.model_dump(include=_OF_A_TRUCK) | {"down": shown.down.get(own.id)} for own in day.trucks],
        "pumps": [own.model_dump(include=_OF_A_PUMP) | {"down": shown.pumps_down.get(own.id)} for own in day.pumps],
        "plants": [
            own.model_dump(include={"id", "x", "lat"}) | {"down": shown.stopped.get(own.id)} for own in day.plants
        ],
        "events": [event.model_dump(exclude={"cancelled", "called_in", "lost"}) for event in plan.events],
        "alerts": [alert.model_dump() for alert in plan.alerts],
        "beyond_repair": [str(violation) for violation in verdict.beyond_repair],
    }


def _rows(chart: Gantt, index: Mapping[Load, int]) -> list[dict[str, Any]]:
    bars = defaultdict(list)
    for bar in chart.bars:
        if bar.end > bar.start:
            bars[bar.row].append((bar.kind, bar.start, bar.end, bar.load and index[bar.load], bar.label))
    return [{"id": row.id, "title": row.title, "bars": bars[number]} for number, row in enumerate(chart.rows)]
