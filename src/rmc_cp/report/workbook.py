"""A plan's workbook, with all that the day adds to it."""

from collections.abc import Sequence
from pathlib import Path

from rmc_cp.domain.day import Day, units_of
from rmc_cp.domain.plan import Plan
from rmc_cp.domain.result import Result
from rmc_cp.io.files import write_atomically
from rmc_cp.io.grids.sheets import Rows
from rmc_cp.io.grids.workbooks import workbook_bytes
from rmc_cp.io.plans import as_driven_json, plan_of, plan_sheets, volume_header
from rmc_cp.report.accounts import IdleDriver, ServedOrder, WorkingDay
from rmc_cp.report.handouts import Line, handouts, time_cell
from rmc_cp.report.plan_view import PlanView
from rmc_cp.report.risk import RiskView
from rmc_cp.rules.referee import require_valid
from rmc_cp.units import clock


def write_workbook(
    day: Day, result: Result | Plan, risk: RiskView | None, path: Path, edition: str | None = None
) -> None:
    """Write the sheets of `write_plan`, and those that are only for reading. Raises InputError for an invalid plan."""
    plan = plan_of(result)
    score = result.score if isinstance(result, Result) else require_valid(day, plan).score
    shown = PlanView(day, plan, score)
    sheets = plan_sheets(result, {order.id: order for order in shown.day.orders}, score, day.volume_unit)
    labels = {"date": day.date and day.date.isoformat(), "edition": edition}
    sheets["Summary"] = [*sheets["Summary"], *([name, text] for name, text in labels.items() if text)]
    if day.show_miles:
        sheets["Summary"] = [*sheets["Summary"], ["miles", round(score.metres / units_of(day).metres_each, 3)]]
    if risk:
        sheets["Summary"] = _with_risk(sheets["Summary"], risk)
    if day.pumps:
        figures = {"pumps": len(shown.pumps), "pump_metres": sum(own.metres for own in shown.pumps)}
        sheets["Summary"] = [*sheets["Summary"], *figures.items()]
    tables = {
        "Drivers": _drivers(shown),
        "By order": [_order(day, served) | _chances(risk, served) for served in shown.served],
    }
    sheets |= {name: _table(lines) for name, lines in (tables | handouts(shown)).items() if lines}
    write_atomically(path, workbook_bytes(sheets))


def _drivers(shown: PlanView) -> list[Line]:
    lines = [*map(_driver, shown.drivers), *map(_idle_driver, shown.idle)]
    if not any(truck.guaranteed or truck.min_paid_minutes is not None for truck in shown.day.trucks):
        return lines
    paid = [own.paid for own in shown.drivers] + [own.paid for own in shown.idle]
    return [line | {"paid_minutes": minutes} for line, minutes in zip(lines, paid, strict=True)]


def _driver(day: WorkingDay) -> Line:
    breaks = (f"{clock(timed.at_plant)}-{clock(timed.load.load_at)} at {timed.plant.id}" for timed in day.breaks)
    return {
        "truck": day.truck.id,
        "driver": day.truck.driver,
        "home": day.truck.home,
        "loads": len(day.loads),
        "call_in": time_cell(day.call_in),
        "breaks": ", ".join(breaks) or None,
        "end_of_day": time_cell(day.ends),
        "work_minutes": day.minutes,
        "overtime_minutes": day.overtime,
    }


def _idle_driver(idle: IdleDriver) -> Line:
    return {
        "truck": idle.truck.id,
        "driver": idle.truck.driver,
        "home": idle.truck.home,
        "loads": 0,
        "call_in": time_cell(idle.call_in),
        "work_minutes": idle.minutes,
        "overtime_minutes": idle.overtime,
    }


def _order(day: Day, served: ServedOrder) -> Line:
    return {
        "order": served.order.id,
        "customer": served.order.customer,
        volume_header(day.volume_unit): served.order.volume,
        "loads": len(served.loads),
        "start": time_cell(served.order.start),
        "first_pour": time_cell(served.loads[0].load.pour_at),
        "finished": time_cell(served.finished),
        "late_minutes": served.late,
        "wait_minutes": served.waited,
        "longest_wait": served.longest_wait,
        "delay_cost": served.cost and round(served.cost, 2),
        "pump": served.pump,
        "after": served.order.after,
        "minutes_since_its_end": served.since_earlier,
    }


def _chances(shown: RiskView | None, served: ServedOrder) -> Line:
    own = shown.risk.orders.get(served.order.id) if shown else None
    return {
        "cold_joint_chance": round(own.cold_joint, 3) if own else None,
        "over_age_chance": round(own.over_age, 3) if own else None,
        "late_start_chance": round(own.late_start, 3) if own else None,
        "remedy": shown.remedy_for(served.order.id) if shown and own else None,
    }


def _with_risk(summary: Rows, shown: RiskView) -> Rows:
    """Add the figures as numbers, and below them in words."""
    figures = as_driven_json(shown.risk.as_driven)
    figures["cost_low"], figures["cost_high"] = shown.risk.cost_range
    if shown.is_detailed:
        figures["cost_spread"] = shown.risk.cost_spread
        figures |= {part: driven for part, _, driven in shown.parts}
    added = {f"as_driven: {name}": figure for name, figure in figures.items()}
    kept = [row for row in summary if row[0] not in added]  # a robust plan has some of them already
    return [*kept, *added.items(), *(["risk", line.strip()] for line in shown.lines())]


def _table(lines: Sequence[Line]) -> Rows:
    """Return a header and the rows, without the columns that hold nothing."""
    names = dict.fromkeys(name for line in lines for name in line)
    columns = [name for name in names if any(line.get(name) is not None for line in lines)]
    return [columns, *([line.get(name) for name in columns] for line in lines)]
