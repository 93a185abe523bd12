"""The one way from a day to a result: it checks the options, keeps the clock and runs the method."""

import math
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import Any

from rmc_cp.board import Board, Stopped
from rmc_cp.day import Day
from rmc_cp.errors import unknown_choice
from rmc_cp.generate import generate
from rmc_cp.methods import search
from rmc_cp.methods.settings import Settings
from rmc_cp.methods.table import METHODS
from rmc_cp.models.bounds import CheapBounds
from rmc_cp.models.lagrangian import Lagrangian
from rmc_cp.native.jit import announcing_compilation
from rmc_cp.native.threads import check_limits, supervise
from rmc_cp.objective import LEVELS
from rmc_cp.plan import Plan
from rmc_cp.problem import Problem
from rmc_cp.repair import valid_part
from rmc_cp.result import Progress, Result
from rmc_cp.scenario import FREE, under_scenario
from rmc_cp.validation import build_parameters


def solve(
    day: Day,
    *,
    method: str = "auto",
    objective: str | None = None,
    scenario: str = FREE,
    time_limit: float = 30,
    seed: int = 0,
    workers: int | None = None,
    iterations: int | None = None,
    polish: bool = False,
    warm_start: Plan | None = None,
    parameters: Mapping[str, Any] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Plan the day. The plan has passed the referee, and is never worse than a valid `warm_start`.

    `time_limit` is in seconds of wall time, compilation aside. Ctrl-C ends the solve early, with the best plan
    so far. With `iterations`, each worker takes that many steps, and one seed always gives the same plan.
    With `polish`, the method has half the time, and the search the rest. `parameters` are the method's own.
    `on_progress` is called from the solver's threads. Raises InputError for an option that makes no sense.
    """
    if method not in METHODS:
        raise unknown_choice("method", method, METHODS)
    objective = objective or day.objective
    if objective not in LEVELS:
        raise unknown_choice("objective", objective, LEVELS)
    under_scenario(day, scenario)
    workers = check_limits(time_limit, workers, iterations)
    own = build_parameters(METHODS[method].parameters, method, parameters)
    settings = Settings(method, seed, workers, iterations, own, time_limit / 2 if polish else math.inf)
    with announcing_compilation():
        _warm_up(method)
        _warm_up("search" if polish else method)

    started = time.monotonic()
    problem = Problem.of(day, objective, scenario)
    board = Board(
        problem, time_limit, started=started, repeatable=iterations is not None, on_progress=on_progress
    )
    if warm_start is not None:
        _start_from(board, warm_start)
    _, interrupted = supervise([partial(_run, board, settings, polish)], board.deadline, board.stop)
    CheapBounds(board).prove(thorough=False)
    return _result(board, method, seed, interrupted)


def _start_from(board: Board, plan: Plan) -> None:
    kept, dropped = valid_part(board.problem.day, replace(plan, scenario=board.problem.scenario))
    board.offer(kept, "warm start")
    if dropped:
        board.notes.append(f"The warm start kept {len(kept.loads)} of {len(plan.loads)} loads.")
        board.notes += [f"Dropped {order} from the warm start: {cause}." for order, cause in dropped.items()]


@cache
def _warm_up(method: str) -> None:
    """Compile or load, on a tiny day, whatever the method will call."""
    board = Board(Problem.of(generate(loads=2, plants=1, trucks=2), "distance"), repeatable=True)
    if method in ("auto", "exact"):
        Lagrangian(board).tighten(0, seconds=math.inf, most_steps=1)
        method = "search"
    METHODS[method].run(board, Settings(method, 0, 1, 1, METHODS[method].parameters()))


def _run(board: Board, settings: Settings, polish: bool) -> None:
    with suppress(Stopped):
        if board.reach.possible:
            bounds = CheapBounds(board)
            bounds.prove(bounds.lost, thorough=False)
            METHODS[settings.method].run(board, settings)
            if polish:
                search.run(board, settings)


def _result(board: Board, method: str, seed: int, interrupted: bool) -> Result:
    day, end = board.problem.day, board.standing(board.source)
    served = {load.order for load in board.plan.loads}
    crowded_out = "the trucks and loading slots that could serve it are needed for other orders"
    return Result(
        day=day.name,
        method=method,
        objective=board.problem.objective,
        seed=seed,
        status="optimal" if board.open_level() is None else "feasible",
        seconds=end.seconds,
        plan=board.plan,
        score=board.score,
        bound=end.bound,
        gap=end.gap,
        unserved={
            order.id: board.reach.impossible.get(index, crowded_out)
            for index, order in enumerate(day.orders)
            if order.id not in served
        },
        history=(*board.history, end),
        iterations=board.iterations,
        infeasible_loads=board.faults,
        interrupted=interrupted,
        notes=tuple(board.notes),
    )
