"""Why orders are left out of a plan that may have been replanned."""

from rmc_cp.core.problem import Problem
from rmc_cp.core.reach import Reach
from rmc_cp.domain.day import Day
from rmc_cp.domain.events import Event
from rmc_cp.domain.plan import Plan, time_now
from rmc_cp.finishing.reasons import Reason, reasons
from rmc_cp.operations.replan.alerts import NO_ROOM, why_abandoned
from rmc_cp.operations.replan.causes import Causes
from rmc_cp.operations.replan.neighbourhood import MOST_LOADS, around
from rmc_cp.operations.replan.news import past_of
from rmc_cp.operations.replan.past import Past
from rmc_cp.operations.replan.remainder import Remainder


def reasons_after_events(
    day: Day, plan: Plan, seconds: float, *, now: int | None = None, remedies: bool = True
) -> dict[str, Reason]:
    """Return the `reasons` on the day that is left at `now`, or else at the last replan. The plan must be valid."""
    now = time_now(plan, now)
    if now is None:
        return reasons(Reach(Problem.of(day, "distance", plan.scenario)), plan, seconds, remedies=remedies)
    past = past_of(day, plan, Event(time=now))
    abandoned = {name: Reason(why_abandoned(past, plan, name)) for name in plan.abandoned if name not in past.removed}
    return abandoned | why_left_out(past, plan, seconds, remedies=remedies)


def why_left_out(past: Past, plan: Plan, seconds: float, *, remedies: bool = True) -> dict[str, Reason]:
    """Return why each order gets no load. On a large day, only the most weighty and those near it are looked into."""
    served = plan.by("order")
    missing = [order for order in past.ordered.orders if order.id not in served]
    if not missing:
        return {}
    centre = max(missing, key=lambda order: order.volume * order.priority)
    free = around(past, plan, centre.id, MOST_LOADS, {order.id for order in missing})
    later, rest = Remainder(past, plan, free).as_planned()
    found = reasons(Reach(Problem.of(later, "distance")), rest, seconds, past.ordered, remedies=remedies)
    found |= {name: Reason(obstacle) for name, obstacle in Causes(past, plan).obstacles(missing).items()}
    return {order.id: found.get(order.id, Reason(NO_ROOM)) for order in missing}
