"""A whole plan: from a solve, or as someone gives it."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from rmc_cp import solver
from rmc_cp.domain.day import Day
from rmc_cp.domain.events import Event
from rmc_cp.domain.objective import LEVELS, Rank, checked_objective, gap_between
from rmc_cp.domain.plan import Plan
from rmc_cp.domain.result import Progress, Result
from rmc_cp.errors import InputError
from rmc_cp.io.files import decoded, parsed_json
from rmc_cp.io.plans import plan_in, plan_json
from rmc_cp.operations.replan.replanning import replan
from rmc_cp.options import check_options, prepare
from rmc_cp.rules.referee import check
from rmc_cp.server.bodies import SolveOptions
from rmc_cp.server.documents import claims_of, day_of, opened, step_of, unproved
from rmc_cp.server.refusals import against_the_rules
from rmc_cp.server.store import Step
from rmc_cp.server.workers import Tell
from rmc_cp.units import WEEK, clock
from rmc_cp.warm_up import warm_up_driving

_FOR_A_WHOLE_DAY = ("scenario", "polish", "grade", "robust")
"""The options of a solve that a replan does not have."""
# Generous guesses. If a plan proves them wrong, the clock overtakes it, and it is worked out again.
_MINUTES_TO_A_PLANT = 60
_MINUTES_TO_A_SITE = 180


def warm_up() -> None:
    prepare("auto", 0, 0, 1, objective="cost")


def warm_up_with_simulation() -> None:
    """Warm a worker of the pool. That fills the cache for robust solves too, and no first solve has to wait for it."""
    warm_up()
    warm_up_driving()


def check_solve(base: Step, options: SolveOptions) -> None:
    check_options(day_of(base.day), _arguments(base, options))


def solve(base: Step, options: SolveOptions, now: int | None, tell: Tell) -> Step | None:
    """Solve the day, and tell of each better plan. Return None if the solve is stopped before it has a plan.

    If the day is under way at the time `now`, only its rest is planned.
    """
    day, plan = opened(base)
    if now is not None and _has_begun(day, plan, now):
        return _rest_of_the_day(base, options, now, tell)

    def on_progress(progress: Progress) -> None:
        if progress.plan and progress.plan.loads:
            tell(partial(_so_far, base, day, options, progress))

    result = solver.solve(day, on_progress=on_progress, **_arguments(base, options))
    return None if result.interrupted and not result.plan.loads else _step(base, result)


def given(base: Step, body: bytes, is_under_way: bool) -> Step:
    """Return a step with the plan that someone has sent. Raises InputError if the plan is not valid."""
    day, old = opened(base)
    plan = plan_in(parsed_json(decoded(body, "the plan"), "the plan"), "the plan")
    if is_under_way and plan.events[: len(old.events)] != old.events:  # a breakdown is not undone by leaving it out
        plan = replace(plan, events=old.events)
    if broken := check(day, plan).violations:
        raise against_the_rules(broken)
    return step_of("plan", "A plan was sent", day, plan)


def _has_begun(day: Day, plan: Plan, now: int) -> bool:
    """Return whether anything has happened by then, or some plan could have called a driver in."""
    if plan.tickets is not None or any(event != Event(time=event.time) for event in plan.events):
        return True
    opening = min((plant.open for plant in day.plants), default=0)
    loadings = (order.start - order.early - (order.max_age or _MINUTES_TO_A_SITE) for order in day.orders)
    notice = max((truck.notice_minutes + truck.start_minutes for truck in day.trucks), default=0)
    return now > max(opening, min(loadings, default=WEEK)) - notice - _MINUTES_TO_A_PLANT


def _rest_of_the_day(base: Step, options: SolveOptions, now: int, tell: Tell) -> Step:
    day, plan = opened(base)
    arguments = _arguments(base, options)
    unused = [name for name in _FOR_A_WHOLE_DAY if arguments.pop(name) != SolveOptions.model_fields[name].default]
    arguments["warm_start"] = arguments["warm_start"] or plan  # with none, a replan only wins back what news have cost
    if base.plan:
        tell(lambda: base._replace(kind="solve", what="Stopped before it had a better plan", warnings=()))
    result = replan(day, plan, now=now, **arguments)
    notes = [f"The day is under way, so the option {name} was not used" for name in unused]
    what = f"Planned the rest of the day from {clock(now)}, in {result.seconds:.1f} s"
    return base._replace(kind="solve", what=what, plan=plan_json(result), warnings=(*notes, *result.notes))


def _arguments(base: Step, options: SolveOptions) -> dict[str, Any]:
    start = options.warm_start
    if start == "current":
        start = opened(base)[1] if base.plan else None
    elif isinstance(start, str) and not start.startswith("method:"):
        raise InputError("warm_start must be current, method:NAME or a plan itself; the server reads no file")
    elif not isinstance(start, str | None):
        start = plan_in(start, "warm_start")
    return options.model_dump(exclude={"carry_on", "warm_start"}) | {"warm_start": start}


def _so_far(base: Step, day: Day, options: SolveOptions, progress: Progress) -> Step:
    """Return the best plan so far as the step that is stored if the solve never returns."""
    objective = "cost" if options.robust else checked_objective(day, options.objective)
    plan = replace(progress.plan or Plan(), objective=objective)
    missing = {order.id for order in day.orders} - plan.by("order").keys()
    result = unproved(day, plan, options.method, dict.fromkeys(sorted(missing), "the solve had not yet found room"))
    if not options.buffer:  # what is proved with one does not hold for all plans
        result = replace(result, bound=progress.bound, gap=progress.gap)
    return _step(base, replace(result, seed=options.seed, seconds=progress.seconds, interrupted=True))


def _step(base: Step, result: Result) -> Step:
    result = _with_earlier_bound(base, result)
    how = " robustly" if result.as_driven else ""
    what = f"Planned{how} {'until stopped, for' if result.interrupted else 'in'} {result.seconds:.1f} s"
    return base._replace(kind="solve", what=what, plan=plan_json(result), warnings=result.notes)


def _with_earlier_bound(base: Step, result: Result) -> Result:
    """Keep the bound that the step's own solve proved, if that is the stronger, as it is after a quick stop.

    It holds among the plans that tie with the step's on every level but the last.
    """
    day, old = opened(base)
    claims = claims_of(base)
    objective = result.objective
    if not claims.get("bound") or old.events or (old.objective, old.scenario) != (objective, result.plan.scenario):
        return result

    def as_rank(bound: Mapping[str, Any]) -> Rank:
        return replace(result.score, **{level: bound[level] for level in LEVELS[objective]}).rank(objective)

    own = result.score.rank(objective)
    was = check(day, old).score.rank(objective)
    known = as_rank(claims["bound"])
    ties = own == was or (len(own) > 1 and own[:-1] == was[:-1])
    if not ties or (result.bound and as_rank(result.bound) >= known):
        return result
    result = replace(result, bound_by=claims.get("bound_by"))
    if known == own:
        return replace(result, status="optimal", bound=claims["bound"], gap=0.0)
    is_last_open = own != was and known[:-1] == own[:-1]
    return replace(
        result, bound=claims["bound"], gap=gap_between(own[-1], known[-1]) if is_last_open else claims["gap"]
    )
