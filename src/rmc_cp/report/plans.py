"""The report of a plan."""

from os import PathLike
from pathlib import Path

from rmc_cp.core.timetable import timetable
from rmc_cp.domain.day import Day, units_of
from rmc_cp.domain.events import with_stand_ins
from rmc_cp.domain.objective import LEVELS
from rmc_cp.domain.plan import Plan
from rmc_cp.domain.result import Result, open_claim
from rmc_cp.domain.scenario import under_scenario
from rmc_cp.operations.left_out import reasons_after_events
from rmc_cp.operations.risk import Risk
from rmc_cp.options import prepare
from rmc_cp.report import accounts, demand, gantts, overview
from rmc_cp.report.page import write_page
from rmc_cp.report.workbook import write_workbook
from rmc_cp.rules.referee import require_valid

_SECONDS_FOR_REASONS = 20


def write_report(day: Day, result: Result | Plan, path: str | PathLike[str], *, risk: Risk | None = None) -> None:
    """Write a plan as one HTML page that works offline: costs, charts, orders left out and why, and drivers' sheets.

    Args:
        day: The day that the plan is for.
        result: A valid plan, or a `Result`, which adds the gap and the progress of its solve.
        path: The file to write, whole or not at all. If it ends in `.xlsx`, it is the workbook of `write_plan`, with
            each order's labels and delays, and each driver's working day.
        risk: From `simulate`, for a table of each order's chances on the page.

    Raises:
        InputError: If the plan is not valid, or the path cannot be written.
    """
    solved, plan = (result, result.plan) if isinstance(result, Result) else (None, result)
    verdict = require_valid(day, plan)
    if Path(path).suffix.lower() == ".xlsx":
        write_workbook(day, result, Path(path))
        return
    score, left_out = solved.score if solved else verdict.score, {}
    if verdict.score.left_out:
        prepare("search", 0, 0, 1)
        left_out = reasons_after_events(day, plan, _SECONDS_FOR_REASONS)
    shown = with_stand_ins(under_scenario(day, plan.scenario), plan.events)
    loads, rates = timetable(shown, plan), accounts.rates_of(day, score)
    drivers, served = accounts.working_days(loads, rates), accounts.services(loads, rates)
    used, units = {driver.truck.id for driver in drivers}, units_of(day)
    times = [
        time for timed in loads for time in (timed.sets_out, timed.washed + (timed.way_home or timed.haul).minutes)
    ]
    times += [time for spans in demand.unmet_spans(shown, loads).values() for span in spans for time in span]
    span = (min(times, default=6 * 60), max(times, default=18 * 60))
    write_page(
        Path(path),
        "plan.html",
        title=day.name,
        day=day,
        units=units,
        plan=plan,
        result=solved,
        score=score,
        rates=rates,
        beyond_repair=verdict.beyond_repair,
        claim=open_claim(solved, units) if solved and solved.gap else None,
        ordered=sum(order.volume for order in day.orders),
        trucks_wait=sum(timed.load.pour_at - timed.at_site for timed in loads),
        left_out=[(order, left_out[order.id]) for order in day.orders if order.id in left_out],
        risk=risk,
        served=served,
        drivers=drivers,
        unused=[truck for truck in day.trucks if truck.id not in used],
        charts={
            "demand": demand.trucks_needed(shown, loads, span, drivers if rates else None),
            "trucks": gantts.by_truck(day, drivers, span),
            "sites": gantts.by_site(shown, loads, span),
            "plants": gantts.by_plant(shown, loads, span),
            "map": overview.flow_map(shown, loads),
            "progress": overview.convergence(solved.history, LEVELS[solved.objective], units) if solved else [],
        },
    )
