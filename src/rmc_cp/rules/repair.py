"""Making a plan fit a day that has changed, by dropping what no longer does."""

from dataclasses import replace

from rmc_cp.domain.day import Day
from rmc_cp.domain.plan import Plan
from rmc_cp.rules.referee import check


def valid_part(day: Day, plan: Plan) -> tuple[Plan, dict[str, str]]:
    """The orders of the plan that still hold, and for each of the others the first rule that it broke."""
    dropped: dict[str, str] = {}
    while violations := check(day, plan).violations:
        # A load that is too heavy or has no truck can put others in the wrong; judge those once it is gone.
        first_rule = min(violation.rule for violation in violations)
        for violation in violations:
            if violation.rule == first_rule:
                for load in violation.loads:
                    dropped.setdefault(load.order, violation.message)
        plan = replace(plan, loads=tuple(load for load in plan.loads if load.order not in dropped))
    return plan, dropped
