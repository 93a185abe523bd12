"""Running one trial, to a row of plain data. The peer's plans are refereed here."""

import inspect
import re
from collections.abc import Sequence
from dataclasses import asdict, replace
from itertools import takewhile
from pathlib import Path
from typing import Any

from rmc_cp import solver
from rmc_cp.bench import peers
from rmc_cp.bench.experiment import Trial
from rmc_cp.domain.objective import LEVELS, checked_objective
from rmc_cp.domain.plan import Plan
from rmc_cp.domain.result import Result, Start
from rmc_cp.errors import InputError
from rmc_cp.io.plans import as_driven_json
from rmc_cp.papers.sequencing.solver import sequence
from rmc_cp.papers.vrptw import referee
from rmc_cp.papers.vrptw.solver import route
from rmc_cp.rules.referee import check
from rmc_cp.runtime.threads import check_limits
from rmc_cp.runtime.traces import Trace

Row = dict[str, Any]
"""One run as plain data.

`value` has the levels to minimise, `bound` what was proved of them, and `history` each gain with its time.
"""

_FUNCTIONS = {"day": solver.solve, "sequence": sequence, "route": route}


def check_options(trial: Trial) -> None:
    """Refuse a method or an option before any time is spent."""
    function: Any = _FUNCTIONS[trial.kind]
    for options in filter(None, (trial.options, trial.warm_start)):
        if foreign := options.keys() - inspect.signature(function).parameters.keys():
            raise InputError(f"an experiment of the kind {trial.kind} has no option {min(foreign)}")
        # Left to itself, a robust solve would change the objective, and be graded against runs for another.
        if options.get("robust") and checked_objective(trial.instance, options.get("objective")) != "cost":
            raise InputError(f'{trial.name}: robust needs objective = "cost"')
        if options.get("method") != "pyvrp" or trial.kind == "sequence":
            function(trial.instance, **options | {"time_limit": 0})


def run_trial(trial: Trial) -> Row:
    row = {"day": _day, "sequence": _sequence, "route": _route}[trial.kind](trial)
    return row | {"peak_mb": _peak_megabytes()}


def _day(trial: Trial) -> Row:
    day = trial.instance
    options = dict(trial.options)
    row = Row()
    objective = checked_objective(day, options.get("objective"))
    if trial.warm_start:
        first = solver.solve(day, seed=options["seed"], **trial.warm_start)
        options["warm_start"] = first.plan
        row["warm_seconds"] = first.seconds
    if options.get("method") == "pyvrp":
        plan, seconds = peers.plan_stripped_day(day, *_limits(options))
        verdict = check(day, plan, objective)
        if not verdict:
            raise AssertionError(f"{trial.label} made an invalid plan for {trial.name}: {verdict.violations[0]}")
        score = verdict.score
        row |= {"status": "feasible", "seconds": seconds, "bound": [], "history": []}
    else:
        result = solver.solve(day, **options)
        score = result.score
        faults = result.infeasible_loads
        limits: dict[str, Any] = {level: result.bound[level] for level in LEVELS[objective]}
        bound = replace(result.score, **limits)
        row |= {
            "status": result.status,
            "seconds": result.seconds,
            "iterations": result.iterations,
            "own_gap": result.gap,
            "plan_by": result.plan_by,
            "bound_by": result.bound_by,
        }
        row |= {"no_plant": faults[0], "no_truck": faults[1]} if faults else {}
        if result.as_driven:
            row |= {f"driven_{name}": mean for name, mean in as_driven_json(result.as_driven).items()}
        if start := result.start:
            row |= {"warm_seconds": start.seconds, "start": start.score.rank(objective)}
            row |= {"start_by": start.plan_by, "start_gain": _gain_on_the_search(result, start)}
        row |= {"first": result.first_population.rank(objective)} if result.first_population else {}
        steps = {moment.score.rank(objective): moment.seconds for moment in reversed(result.history)}
        row |= {"bound": bound.rank(objective), "history": [(at, value) for value, at in reversed(steps.items())]}
    worst = check(day, Plan(), objective).score.rank(objective)[0]
    return row | asdict(score) | {"value": score.rank(objective), "levels": LEVELS[objective], "worst": worst}


def _gain_on_the_search(result: Result, start: Start) -> float | None:
    """Return the share of the last level by which a seed beats the best plan that the search had found for it."""
    if start.plan_by == "search":
        return 0.0
    before = takewhile(lambda moment: moment.score != start.score, result.history)
    ranks = (moment.score.rank(result.objective) for moment in before if moment.source == "search")
    *others, best = min(ranks, default=(0,))
    *earlier, own = start.score.rank(result.objective)
    return max(best - own, 0) / abs(best) if best and others == earlier else None


def _sequence(trial: Trial) -> Row:
    result = sequence(trial.instance, **trial.options)
    value = [result.replay.fitness]
    return _traced(result.trace, value, value if result.status == "optimal" else [0]) | {
        "status": result.status,
        "truck_wait": result.replay.truck_wait,
        "interruptions": result.replay.interruptions,
    }


def _route(trial: Trial) -> Row:
    if trial.options["method"] == "pyvrp":
        routes, seconds = peers.route(trial.instance, *_limits(trial.options))
        row = {"seconds": seconds, "history": [], "bound": [], "levels": ["cost"]}
    else:
        result = route(trial.instance, **trial.options)
        routes = result.routes
        row = _traced(result.trace, [result.cost], [])
    if broken := referee.violations(trial.instance, routes):
        raise InputError(f"{trial.label} found no valid routes for {trial.name}: {broken[0]}")
    cost = round(referee.length(trial.instance, routes), 6)
    return row | {"status": "feasible", "value": [cost], "cost": cost, "trucks": len(routes)}


def _traced(trace: Trace, value: Sequence[float], bound: Sequence[float]) -> Row:
    history = [(at, [cost]) for at, cost in trace.history]
    figures = {"seconds": trace.seconds, "iterations": trace.iterations, "cost": value[0]}
    return figures | {"value": value, "bound": bound, "levels": ["cost"], "history": history}


def _limits(options: dict[str, Any]) -> tuple[float, int, int]:
    return options.get("time_limit", 30), options["seed"], check_limits(0, options.get("workers"), None)


def _peak_megabytes() -> int | None:
    """Return the process's peak memory, on Linux only. getrusage would count the parent's peak too."""
    status = Path("/proc/self/status")
    peak = re.search(r"VmHWM:\s*([0-9]+) kB", status.read_text()) if status.exists() else None
    return int(peak[1]) // 1024 if peak else None
