"""The report of a plan."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rmc_cp.domain.day import Day, units_of
from rmc_cp.domain.objective import LEVELS
from rmc_cp.domain.plan import Plan
from rmc_cp.domain.result import Result, open_claim
from rmc_cp.finishing.reasons import Reason
from rmc_cp.io.plans import plan_of
from rmc_cp.operations.editing.left_out import reasons_now
from rmc_cp.report import demand, gantts, overview
from rmc_cp.report.charts import gantt
from rmc_cp.report.handouts import dateline
from rmc_cp.report.page import filled, write_page
from rmc_cp.report.plan_view import PlanView
from rmc_cp.report.risk import RiskView, quick_risk, view_of
from rmc_cp.report.workbook import write_workbook
from rmc_cp.rules.referee import require_valid

if TYPE_CHECKING:
    from rmc_cp.operations.what_if.risk import Risk

_SECONDS_FOR_REASONS = 20


def write_report(day: Day, result: Result | Plan, path: str | PathLike[str], *, risk: "Risk | None" = None) -> None:
    """Write a plan as one HTML page that works offline: costs, charts, orders left out and why, and lists to print.

    Args:
        day: The day that the plan is for.
        result: A valid plan, or a `Result`, which adds the gap and the progress of its solve.
        path: The file to write, whole or not at all. If it ends in `.xlsx`, it is the workbook of `write_plan`, with
            each order's labels and delays, each driver's working day, and the lists to hand out.
        risk: From `simulate`, to show the cost as driven by part, and each order's chances. Without it, a plan for
            `cost` is simulated briefly, for its likely cost and its riskiest pours.

    Raises:
        InputError: If the plan is not valid, or the path cannot be written.
    """
    shown = view_of(day, result, risk) if risk else quick_risk(day, result)
    write_report_with(day, result, shown, Path(path))


def write_report_with(
    day: Day,
    result: Result | Plan,
    risk: RiskView | None,
    path: Path,
    *,
    left_out: Mapping[str, Reason] | None = None,
    edition: str | None = None,
) -> None:
    """Write the page or the workbook with this risk or with none, and simulate nothing.

    Unless they are given, the reasons for the orders `left_out` are sought. `edition` tells two printouts apart.
    """
    if path.suffix.lower() == ".xlsx":
        write_workbook(day, result, risk, path, edition)
        return
    solved = result if isinstance(result, Result) else None
    plan = plan_of(result)
    verdict = require_valid(day, plan)
    score = solved.score if solved else verdict.score
    if left_out is None:
        left_out = reasons_now(day, plan, None, _SECONDS_FOR_REASONS) if verdict.score.left_out else {}
    shown = PlanView(day, plan, score)
    units = units_of(day)
    loads = shown.loads
    span = shown.span
    write_page(
        path,
        "plan.html",
        **_for_handouts(day, plan, shown, edition),
        result=solved,
        score=score,
        lost=shown.lost,
        beyond_repair=verdict.beyond_repair,
        claim=open_claim(solved, units) if solved and solved.gap else None,
        ordered=sum(order.volume for order in day.orders),
        trucks_wait=sum(timed.load.pour_at - timed.at_site for timed in loads),
        left_out=[(order, left_out[order.id]) for order in day.orders if order.id in left_out],
        risk=risk,
        served=shown.served,
        needy=[own for own in shown.served if own.pump or own.order.after],
        charts={
            "demand": [demand.figure(own, span, shown.rush_hours) for own in shown.demand],
            "trucks": gantt(gantts.by_truck(day, shown.drivers), span, shown.rush_hours),
            "pumps": gantt(gantts.by_pump(day, shown.pumps), span, shown.rush_hours),
            "sites": gantt(gantts.by_site(shown.day, loads, plan.pumps), span, shown.rush_hours),
            "plants": gantt(gantts.by_plant(shown.day, loads, span), span, shown.rush_hours),
            "map": overview.flow_map(shown.day, loads),
            "progress": overview.convergence(solved.history, LEVELS[solved.objective], units) if solved else [],
        },
    )


def handout_page(day: Day, plan: Plan, handout: str, edition: str | None = None) -> str:
    """Return `drivers`, `call-ins`, `batching` or `pump-sheets` as a page of its own.

    Raises InputError if the plan is not valid.
    """
    shown = PlanView(day, plan, require_valid(day, plan).score)
    return filled("handout.html", handout=handout, **_for_handouts(day, plan, shown, edition))


def _for_handouts(day: Day, plan: Plan, shown: PlanView, edition: str | None) -> dict[str, Any]:
    return {
        "title": day.name,
        "dateline": dateline(day, plan, edition),
        "day": day,
        "plan": plan,
        "units": units_of(day),
        "rates": shown.rates,
        "drivers": shown.drivers,
        "idle": shown.idle,
        "unused": shown.unused,
        "down": shown.down,
        "pumps": shown.pumps,
        "pumps_down": shown.pumps_down,
        "pump_of": {timed.load: own.pump.id for own in shown.pumps for visit in own.visits for timed in visit.loads},
        "batches": shown.batches,
    }
