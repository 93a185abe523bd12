"""Making a plan fit a day that has changed, by dropping the orders that break a rule."""

from dataclasses import replace
from typing import NamedTuple

from rmc_cp.domain.day import Day, needs_pump
from rmc_cp.domain.objective import Score
from rmc_cp.domain.plan import Plan, with_loads
from rmc_cp.rules.referee import check


class ValidPart(NamedTuple):
    """The valid plan that is left, with its figures."""

    plan: Plan
    score: Score
    dropped: dict[str, str]
    """By the id of each order that was dropped, the message of the first rule that it broke."""


def valid_part(day: Day, plan: Plan, objective: str | None = None) -> ValidPart:
    """Drop whole orders from the plan until it is valid. It is taken as a plan only, with no tickets."""
    if plan.tickets is not None or any(load.ticket for load in plan.loads):
        plan = replace(plan, loads=tuple(replace(load, ticket=None) for load in plan.loads), tickets=None)
    pumped = {order.id for order in day.orders if needs_pump(order)} & plan.by("order").keys()
    plan = replace(plan, pumps={order: pump for order, pump in plan.pumps.items() if order in pumped})
    dropped: dict[str, str] = {}
    while violations := (verdict := check(day, plan, objective)).violations:
        # A load that is too heavy or has no truck can put others in the wrong; judge those once it is gone.
        first_rule = min(violation.rule for violation in violations)
        for violation in violations:
            if violation.rule == first_rule:
                for load in violation.loads:
                    dropped.setdefault(load.order, violation.message)
        plan = with_loads(plan, (load for load in plan.loads if load.order not in dropped))
    return ValidPart(plan, verdict.score, dropped)
