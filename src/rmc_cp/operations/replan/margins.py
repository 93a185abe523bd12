"""Loading the trucks that are back early, so that a slow drive does not keep a site waiting. On paper this is free."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

from rmc_cp.core.timetable import TimedLoad
from rmc_cp.domain.day import needs_pump
from rmc_cp.domain.plan import Load, Plan
from rmc_cp.operations.replan.mending.bays import Bays
from rmc_cp.operations.replan.past import Past

_AHEAD = 60  # minutes from now, up to which loadings are brought forward
_MARGIN = 15  # minutes by which a truck is to be at its site before its load is due
_FRESHNESS = 15  # minutes of max_age that are kept in hand


def with_margins(past: Past, plan: Plan) -> Plan:
    """Return the plan with the next loading of each truck that is at work brought forward, into a slot that is free."""
    bays = Bays(past, past.to_come(plan).loads)
    due = _due_times(past, plan)
    tours = defaultdict(list)
    for timed in past.keeper.trips(plan):
        if not past.facts.has_begun(timed.load):
            tours[timed.truck.id].append(timed)
    sooner = {}
    for tour in sorted(tours.values(), key=lambda tour: tour[0].load.load_at):
        load = tour[0].load
        earliest = _earliest_loading(past, tour)
        wanted = due[load] - past.keeper.lead(load) - _MARGIN
        if max(earliest, wanted) < load.load_at <= past.now + _AHEAD:
            sooner[load] = replace(load, load_at=bays.nearest_spare(load, earliest, wanted))
            bays.release(load)
            bays.take(sooner[load])
    return replace(plan, loads=tuple(sooner.get(load, load) for load in plan.loads))


def _due_times(past: Past, plan: Plan) -> dict[Load, int]:
    due = {}
    for name, loads in plan.by("order").items():
        order = past.orders[name]
        may_be_waiting = needs_pump(order) or order.after is not None
        due[loads[0]] = loads[0].pour_at if may_be_waiting else min(loads[0].pour_at, order.start)
        due |= {load: past.next_due(before) for before, load in pairwise(loads)}
    return due


def _earliest_loading(past: Past, tour: list[TimedLoad]) -> int:
    """Return how soon the first of a truck's loads to come could be loaded, with no call-in moved and no break lost."""
    first = tour[0]
    load, truck = first.load, first.truck
    history = past.histories.get(truck.id)
    arrives = history and past.arrival(truck.id, load.plant)
    if history is None or arrives is None:
        return load.load_at
    fresh = load.pour_at - first.terms.max_lead + _FRESHNESS
    earliest = max(arrives, past.now, first.order.booked_at, fresh)
    if truck.break_after is None or not first.wait.is_break:
        return earliest
    day_ends = (tour[-1].back_home or 0) + truck.end_minutes
    next_rest = next((timed.wait.begins for timed in tour[1:] if timed.wait.is_break), day_ends)
    if next_rest - history.rested <= truck.break_after:
        return earliest
    return max(earliest, arrives + truck.break_minutes, next_rest - truck.break_after)
