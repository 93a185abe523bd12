"""How far anyone's plan can be from the optimum."""

from dataclasses import replace

from rmc_cp import solver
from rmc_cp.core.incumbent import Board
from rmc_cp.core.problem import Problem
from rmc_cp.domain.day import Day
from rmc_cp.domain.objective import checked_objective
from rmc_cp.domain.plan import Plan
from rmc_cp.domain.result import Result
from rmc_cp.errors import InputError
from rmc_cp.models.bounds import CheapBounds
from rmc_cp.rules.referee import require_valid


def grade(
    day: Day, plan: Plan, *, objective: str | None = None, time_limit: float = 30, workers: int | None = None
) -> Result:
    """The plan as it is, with the best bound that `auto` proves in the time. Raises InputError unless it is valid."""
    require_valid(day, plan)
    if plan.events:
        raise InputError("a replanned plan has no gap: bounds hold for whole days, and its past was fixed")
    objective = checked_objective(day, objective or plan.objective)
    settings = solver.prepare("auto", time_limit, 0, workers)
    problem = Problem.of(day, objective, plan.scenario)
    best = Board(problem, time_limit)
    best.offer(plan, "the plan")
    interrupted = solver.run(best, settings)
    own = best.with_plan(plan)
    CheapBounds(own).prove(thorough=False)
    result = solver.result_of(own, replace(settings, method="given"), plan.day_digest, interrupted, 1)
    return replace(result, history=())
