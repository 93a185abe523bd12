"""The report of a plan."""

from itertools import groupby
from os import PathLike
from pathlib import Path

from rmc_cp.core.timetable import TimedLoad, timetable
from rmc_cp.domain.day import Day
from rmc_cp.domain.events import with_stand_ins
from rmc_cp.domain.objective import LEVELS
from rmc_cp.domain.plan import Plan
from rmc_cp.domain.result import Result, open_claim
from rmc_cp.domain.scenario import under_scenario
from rmc_cp.operations.left_out import reasons_after_events
from rmc_cp.operations.risk import Risk
from rmc_cp.report import demand, gantts, overview
from rmc_cp.report.page import write_page
from rmc_cp.rules.referee import require_valid
from rmc_cp.solver import prepare

_SECONDS_FOR_REASONS = 20


def write_report(day: Day, result: Result | Plan, path: str | PathLike[str], *, risk: Risk | None = None) -> None:
    """Write a plan as one HTML page that works offline: charts, reasons for orders left out, and drivers' sheets.

    Args:
        day: The day that the plan is for.
        result: A valid plan, or a `Result`, which adds the gap and the progress of its solve.
        path: The file to write, whole or not at all.
        risk: From `simulate`, for a table of each order's chances.

    Raises:
        InputError: If the plan is not valid, or the path cannot be written.
    """
    solved, plan = (result, result.plan) if isinstance(result, Result) else (None, result)
    verdict = require_valid(day, plan)
    left_out = {}
    if verdict.score.left_out:
        prepare("search", 0, 0, 1)
        left_out = reasons_after_events(day, plan, _SECONDS_FOR_REASONS)
    shown = with_stand_ins(under_scenario(day, plan.scenario), plan.events)
    loads = timetable(shown, plan)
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
        plan=plan,
        result=solved,
        score=solved.score if solved else verdict.score,
        beyond_repair=verdict.beyond_repair,
        claim=open_claim(solved) if solved and solved.gap else None,
        ordered=sum(order.volume for order in day.orders),
        waiting={"trucks": sum(timed.load.pour_at - timed.at_site for timed in loads), "sites": _site_waiting(loads)},
        left_out=[(order, left_out[order.id]) for order in day.orders if order.id in left_out],
        risk=risk,
        tours=[list(tour) for _, tour in groupby(loads, key=lambda timed: timed.truck.id)],
        charts={
            "demand": demand.trucks_needed(shown, loads, span),
            "trucks": gantts.by_truck(loads, span),
            "sites": gantts.by_site(shown, loads, span),
            "plants": gantts.by_plant(shown, loads, span),
            "map": overview.flow_map(shown, loads),
            "progress": overview.convergence(solved.history, LEVELS[solved.objective]) if solved else [],
        },
    )


def _site_waiting(loads: list[TimedLoad]) -> int:
    due: dict[str, int] = {}
    minutes = 0
    for timed in sorted(loads, key=lambda timed: timed.load.pour_at):
        minutes += max(timed.load.pour_at - due.get(timed.order.id, timed.order.start), 0)
        due[timed.order.id] = timed.next_due
    return minutes
