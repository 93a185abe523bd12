"""Loading the trucks that are back early, so that a slow drive does not keep a site waiting. On paper this is free."""

from dataclasses import replace
from itertools import pairwise

from rmc_cp.domain.plan import Load, Plan
from rmc_cp.operations.replan.mending.bays import Bays
from rmc_cp.operations.replan.past import Past

_AHEAD = 60  # minutes from now, up to which loadings are brought forward
_MARGIN = 15  # minutes by which a truck is to be at its site before its load is due
_FRESHNESS = 15  # minutes of max_age that are kept in hand


def with_margins(past: Past, plan: Plan) -> Plan:
    """Return the plan with the next loading of each truck that is at work brought forward, into a slot that is free."""
    to_come = past.to_come(plan)
    bays = Bays(past, to_come.loads)
    due = _due_times(past, plan)
    ends = {timed.truck.id: timed.back_home for timed in past.keeper.trips(plan)}
    sooner = {}
    for load in sorted((tour[0] for tour in to_come.by("truck").values()), key=lambda load: load.load_at):
        earliest = _earliest_loading(past, load, ends[load.truck] or 0)
        wanted = due[load] - past.keeper.lead(load) - _MARGIN
        if max(earliest, wanted) < load.load_at <= past.now + _AHEAD:
            time = bays.nearest_spare(load, earliest, wanted)
            sooner[load] = replace(load, load_at=time)
            bays.release(load)
            bays.take(sooner[load])
    return replace(plan, loads=tuple(sooner.get(load, load) for load in plan.loads))


def _due_times(past: Past, plan: Plan) -> dict[Load, int]:
    due = {}
    for name, loads in plan.by("order").items():
        due[loads[0]] = min(loads[0].pour_at, past.orders[name].start)
        due |= {load: past.next_due(before) for before, load in pairwise(loads)}
    return due


def _earliest_loading(past: Past, load: Load, back_home: int) -> int:
    """Return how soon a truck's next load could be loaded, with no call-in moved and no break that it needs changed."""
    truck = past.trucks[load.truck]
    history = past.histories.get(load.truck)
    arrives = history and past.arrival(load.truck, load.plant)
    if history is None or arrives is None:
        return load.load_at
    if truck.break_after is not None and back_home - history.rested > truck.break_after:
        drive = 0 if history.is_back else past.keeper.drive(history.place, load.plant).minutes
        if load.load_at - (history.free + drive) >= truck.break_minutes:
            return load.load_at
    fresh = load.pour_at - past.keeper.terms(load).max_lead + _FRESHNESS
    return max(arrives, past.now, past.orders[load.order].booked_at, fresh)
