"""The lists to hand out, as sheets of a workbook: the call-in list, and a sheet for each plant and each pump."""

import re
from collections.abc import Iterable, Iterator
from datetime import timedelta
from itertools import chain, count

from rmc_cp.domain.day import Day
from rmc_cp.domain.plan import Plan
from rmc_cp.io.grids.sheets import Cell
from rmc_cp.io.plans import volume_header
from rmc_cp.report.batching import Batch
from rmc_cp.report.plan_view import PlanView
from rmc_cp.report.pump_days import Visit
from rmc_cp.units import clock

Line = dict[str, Cell]
"""One row of a sheet, by column."""

_LONGEST_NAME = 31  # characters; Excel's limit for a sheet's name
_NOT_IN_A_NAME = re.compile(r"[^\w .-]|[^\x00-\uffff]")  # Excel refuses some marks, and counts a rare letter as two


def handouts(shown: PlanView) -> dict[str, list[Line]]:
    """Return the lines of each sheet, by its name. `io/plans.py` knows by these names that they hold no plan."""
    volume = volume_header(shown.day.volume_unit)
    sheets = {"Call-ins": list(_call_ins(shown))}
    for plant, batches in shown.batches.items():
        sheets[_free_name(f"Batching {plant}", sheets)] = [_batch(batch, volume) for batch in batches]
    for own in shown.pumps:
        sheets[_free_name(f"Pump sheet {own.pump.id}", sheets)] = [_visit(visit, volume) for visit in own.visits]
    return sheets


def dateline(day: Day, plan: Plan, edition: str | None) -> str:
    """Return what every printed page says of its day and its plan. Without an `edition`, that is its last replan."""
    date = f"{day.date:%A} {day.date}" if day.date else None
    replanned = f"as replanned at {clock(plan.events[-1].time)}" if plan.events else None
    return ", ".join(filter(None, (day.name, date, edition or replanned)))


def time_cell(minutes: int | None) -> timedelta | None:
    return None if minutes is None else timedelta(minutes=minutes)


def _free_name(wanted: str, taken: Iterable[str]) -> str:
    """Return a name that Excel accepts. It tells no upper case from lower."""
    used = {name.casefold() for name in taken}
    plain = _NOT_IN_A_NAME.sub("_", wanted)
    endings = chain([""], (f" ({number})" for number in count(2)))
    names = (plain[: _LONGEST_NAME - len(ending)] + ending for ending in endings)
    return next(name for name in names if name.casefold() not in used)


def _call_ins(shown: PlanView) -> Iterator[Line]:
    for day in shown.drivers:
        yield {
            "home": day.truck.home,
            "call_in": time_cell(day.call_in),
            "driver": day.truck.driver,
            "truck": day.truck.id,
            "pump": None,
            "leaves_home": time_cell(day.leaves),
            "first_load": time_cell(day.first.load_at),
            "plant": day.first.plant,
            "order": day.first.order,
            "end_of_day": time_cell(day.ends),
            "note": "down" if day.truck.id in shown.down else None,
        }
    for idle in shown.idle:
        yield {
            "home": idle.truck.home,
            "call_in": time_cell(idle.call_in),
            "driver": idle.truck.driver,
            "truck": idle.truck.id,
            "note": "guaranteed, no load" if idle.call_in is None else "called in, no load",
        }
    for own in shown.pumps:
        yield {
            "home": own.pump.home,
            "call_in": time_cell(own.leaves),
            "pump": own.pump.id,
            "leaves_home": time_cell(own.leaves),
            "order": own.visits[0].stop.order.id,
            "end_of_day": time_cell(own.ends),
            "note": "down" if own.pump.id in shown.pumps_down else None,
        }


def _batch(batch: Batch, volume: str) -> Line:
    timed = batch.timed
    return {
        "plant": timed.plant.id,
        "load_at": time_cell(timed.load.load_at),
        "truck": timed.truck.id,
        "driver": timed.truck.driver,
        "order": timed.order.id,
        "customer": timed.order.customer,
        "mix": timed.order.mix,
        volume: timed.load.volume,
        "load": batch.place,
        "so_far": batch.delivered,
        "ordered": timed.order.volume,
        "plant_total": batch.plant_total,
        "ticket": batch.ticket,
    }


def _visit(visit: Visit, volume: str) -> Line:
    stop = visit.stop
    return {
        "pump": stop.pump.id,
        "reach": stop.pump.reach or None,
        "order": stop.order.id,
        "customer": stop.order.customer,
        volume: visit.volume,
        "reach_needed": stop.order.pump_reach or None,
        "sets_out": time_cell(stop.sets_out),
        "arrives": time_cell(stop.at_site),
        "start_setup_by": time_cell(stop.sets_up),
        "first_pour": time_cell(stop.first_pour),
        "finished": time_cell(stop.poured),
        "washed_out": time_cell(stop.washed),
        "next": visit.next_place,
        "drive_minutes": visit.next_drive.minutes,
    }
