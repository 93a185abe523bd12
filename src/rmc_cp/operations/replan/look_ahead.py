"""Looking ahead: the search on sampled days for the rest of a running day, with a price on each change."""

import time
from dataclasses import replace

import numpy as np

from rmc_cp.core.settings import Settings
from rmc_cp.domain.day import Costs, Uncertainty
from rmc_cp.domain.fields import Parameters
from rmc_cp.domain.scenario import FREE
from rmc_cp.driving.rows import Told
from rmc_cp.driving.search import REPLAN, Search
from rmc_cp.operations.replan.choosing import TOLERANCE, Aims
from rmc_cp.operations.replan.judging import Judged, drivable, judged, overworks
from rmc_cp.operations.replan.mending.mend import mended
from rmc_cp.operations.replan.neighbourhood import MOST_LOADS
from rmc_cp.operations.replan.outlook import Outlook
from rmc_cp.operations.replan.past import Past
from rmc_cp.runtime.arrays import table_of
from rmc_cp.runtime.timer import Timer

_MOST_LOADS_AHEAD = 1500  # every move is judged on all of them, so with more a replan's time is better spent on paper
_LOADS_A_SECOND = 1500  # with less time than that, the search cannot be left to find the substitutes

# A change has its full price while a driver may be about to act on the load, and a tenth of it from an hour ahead.
_MINUTES_AHEAD = (20, 60)
_SHARE_OF_THE_PRICE = (1, 0.1)


def wants_look_ahead(past: Past) -> bool:
    return past.day.uncertainty is not None and past.plan.objective == "cost"


def why_no_look_ahead(past: Past) -> str | None:
    """Return what keeps a replan from looking ahead, if anything does."""
    if past.old.scenario != FREE:
        return f"the plan keeps the scenario {past.old.scenario}"
    if len(past.to_come(past.plan).loads) > _MOST_LOADS_AHEAD:
        return f"more than {_MOST_LOADS_AHEAD:,} loads are still to come"
    return None


def retimed(past: Past, time_limit: float) -> Judged | None:
    """Return the old plan with its late loads put off as little as can be, or None if the news need more than that.

    The search on sampled days finds far better substitutes and breaks than the mending, but it cannot add a load.
    """
    event = past.plan.events[-1]
    to_come = past.to_come(past.plan)
    has_news = event.trucks_down or event.plants_down or event.trucks_back or event.plants_back or event.lost
    has_news = has_news or event.pumps_down or event.pumps_back
    if has_news or not past.is_same_day or len(to_come.loads) > min(MOST_LOADS, time_limit * _LOADS_A_SECOND):
        return None
    past = past.at_stated_pace()
    found = judged(past, mended(past, to_come, seconds=0, adds_breaks=False))
    has_same_loads = len(past.to_come(found.plan).loads) == len(to_come.loads)
    is_whole = set(found.plan.abandoned) <= set(past.old.abandoned)
    return found if has_same_loads and is_whole and not found.broken else None


def with_breaks(past: Past, found: Judged) -> Judged:
    """Return a retimed plan with any breaks that the search has not found room for."""
    if not overworks(past, found):
        return found
    rested = drivable(past.at_stated_pace(), plan=found.plan)
    return found if rested.serves_less_than(found) else rested


def looked_ahead(
    past: Past, start: Judged, aims: Aims, settings: Settings[Parameters], deadline: float
) -> tuple[Judged, bool]:
    """Return a plan for the same loads with a lower mean cost as driven, and whether Ctrl-C came."""
    timer = Timer(deadline - time.monotonic())
    if not timer.remaining:
        return start, False
    past = past.at_stated_pace()  # the sampled days have each site's pace, so paper need only keep the rules
    outlook = Outlook(past, start.plan, past.day.uncertainty or Uncertainty())
    _tell_drivers(outlook, past)
    outlook.dispatch.policy[0].buffer = aims.buffer
    loads = outlook.dispatch.loads
    price = (past.day.costs or Costs()).change * aims.tolerance / TOLERANCE
    loads["change"] = price * np.interp(loads["load_at"] - past.now, _MINUTES_AHEAD, _SHARE_OF_THE_PRICE)
    search = Search(outlook, REPLAN, settings.seed + past.now, settings.workers)
    interrupted = timer.supervise(lambda: search.run(timer, settings.iterations))
    to_come = (load for load in outlook.loads_now() if not outlook.has_begun(load))
    found = judged(past, replace(start.plan, loads=(*past.begun.loads, *to_come)))
    return start if found.broken else found, interrupted


def _tell_drivers(outlook: Outlook, past: Past) -> None:
    """List, truck by truck, the loads to come of the plan that the drivers have."""
    trucks, orders, plants = outlook.truck_number, outlook.order_number, outlook.plant_number
    loads = [load for load in past.to_come(past.plan).loads if load.truck in trucks and load.plant in plants]
    loads.sort(key=lambda load: trucks[load.truck])
    told = table_of(Told, [(orders[load.order], plants[load.plant], load.load_at) for load in loads])
    outlook.dispatch = outlook.dispatch._replace(told=told)
    owners = [trucks[load.truck] for load in loads]
    outlook.dispatch.trucks["first_told"] = np.searchsorted(owners, range(len(trucks)))
    outlook.dispatch.trucks["end_told"] = np.searchsorted(owners, range(len(trucks)), "right")
