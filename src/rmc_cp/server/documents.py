"""Converting between a stored step, which is text, and the library's days and results."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from rmc_cp.domain.day import Day, digest
from rmc_cp.domain.objective import checked_objective
from rmc_cp.domain.plan import Plan
from rmc_cp.domain.result import AsDriven, Result
from rmc_cp.io.days import day_json
from rmc_cp.io.plans import plan_in, plan_json
from rmc_cp.operations.replan.reasons import reasons_after_events
from rmc_cp.rules.referee import require_valid
from rmc_cp.server.store import Kind, Step

_CLAIMS = ("method", "seed", "status", "seconds", "bound", "gap", "as_driven", "plan_by", "bound_by")


@lru_cache(maxsize=8)
def day_of(text: str) -> Day:
    return Day.model_validate(json.loads(text))


@lru_cache(maxsize=8)
def _plan_of(text: str) -> Plan:
    return plan_in(json.loads(text), "the plan")


def opened(step: Step) -> tuple[Day, Plan]:
    """Return the step's day and plan. The plan is empty if the step has none."""
    return day_of(step.day), _plan_of(step.plan) if step.plan else Plan()


def step_of(kind: Kind, what: str, day: Day, plan: Plan | None, warnings: Sequence[str] = ()) -> Step:
    """Return a step to store. Raises InputError unless the plan is valid for the day as it will be read back."""
    text = day_json(day)
    day = day_of(text)
    result = None if plan is None else unproved(day, plan, "given" if kind == "plan" else kind)
    date = day.date.isoformat() if day.date else None
    return Step(kind, what, day.name, text, plan_json(result) if result else None, warnings, date)


def unproved(day: Day, plan: Plan, method: str, unserved: Mapping[str, str] | None = None) -> Result:
    """Return a plan with its figures and no bound. Unless `unserved` gives reasons, they are found with no search."""
    objective = checked_objective(day, plan.objective)
    score = require_valid(day, plan, objective).score
    if unserved is None:
        unserved = (
            {name: str(why) for name, why in reasons_after_events(day, plan, 0).items()} if score.left_out else {}
        )
    return Result(
        day=day.name,
        method=method,
        objective=objective,
        seed=0,
        status="feasible",
        seconds=0,
        plan=replace(plan, objective=objective, day_digest=digest(day), volume_unit=day.volume_unit),
        score=score,
        bound={},
        gap=None,
        unserved=unserved,
    )


def claims_of(step: Step) -> dict[str, Any]:
    """Return what a stored plan says of its solve. The server wrote that, so it can be trusted."""
    stored = json.loads(step.plan or "{}")
    return {name: stored[name] for name in _CLAIMS if name in stored}


def with_claims(result: Result, step: Step) -> Result:
    """Return the result with what the step's stored plan says of its solve."""
    claims = claims_of(step)
    if "as_driven" in claims:
        claims["as_driven"] = AsDriven(**claims["as_driven"])
    return replace(result, **claims)


def bare(step: Step) -> Step:
    """Return the step without its history, so that versions with the same day and plan share a cached answer."""
    return step._replace(kind="plan", what="", warnings=())
