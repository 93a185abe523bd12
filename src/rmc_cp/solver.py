"""The one way from a day to a result: it checks the options, keeps the clock and runs the method."""

import math
import os
import threading
import time
from collections.abc import Callable, Mapping
from typing import Any

from rmc_cp.board import Board, Stopped
from rmc_cp.day import Day
from rmc_cp.errors import InputError, unknown_choice
from rmc_cp.jit import announcing_compilation
from rmc_cp.methods import Settings, load_method
from rmc_cp.models.bounds import CheapBounds
from rmc_cp.objective import LEVELS
from rmc_cp.plan import Plan
from rmc_cp.problem import Problem
from rmc_cp.repair import valid_part
from rmc_cp.result import Progress, Result
from rmc_cp.validation import build

_MOST_WORKERS = 256


def solve(
    day: Day,
    *,
    method: str = "auto",
    objective: str | None = None,
    time_limit: float = 30,
    seed: int = 0,
    workers: int | None = None,
    iterations: int | None = None,
    warm_start: Plan | None = None,
    parameters: Mapping[str, Any] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Plan the day. The plan has passed the referee, and is never worse than a valid `warm_start`.

    `time_limit` is in seconds of wall time, compilation aside. Ctrl-C ends the solve early, with the best plan
    so far. With `iterations`, each worker takes that many steps, and one seed always gives the same plan.
    `on_progress` is called from the solver's threads. Raises InputError for an option that makes no sense.
    """
    module = load_method(method)
    objective = objective or day.objective
    _check_options(objective, time_limit, workers, iterations)
    own = build(
        module.Parameters,
        dict(parameters or {}),
        lambda path: f"{method}: parameter {path[0] if path else ''}",
    )
    settings = Settings(seed, workers or _cores(), iterations, own)
    with announcing_compilation():
        module.warm_up()

    started = time.monotonic()
    problem = Problem.of(day, objective)
    board = Board(
        problem, time_limit, started=started, repeatable=iterations is not None, on_progress=on_progress
    )
    if warm_start is not None:
        _start_from(board, warm_start)
    interrupted = bool(board.reach.possible) and _supervise(board, lambda: module.run(board, settings))
    CheapBounds(board).prove(thorough=False)
    return _result(board, method, seed, interrupted)


def _check_options(objective: str, time_limit: float, workers: int | None, iterations: int | None) -> None:
    problems = []
    if objective not in LEVELS:
        problems += unknown_choice("objective", objective, LEVELS).problems
    if not (math.isfinite(time_limit) and time_limit >= 0):
        problems.append(f"the time limit is {time_limit}, but must be a finite number of seconds, 0 or more")
    if workers is not None and not 1 <= workers <= _MOST_WORKERS:
        problems.append(f"workers is {workers}, but must be from 1 to {_MOST_WORKERS}")
    if iterations is not None and iterations < 0:
        problems.append(f"iterations is {iterations}, but must be 0 or more")
    if problems:
        raise InputError(*problems)


def _cores() -> int:
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(available or 1, _MOST_WORKERS)


def _start_from(board: Board, plan: Plan) -> None:
    kept, dropped = valid_part(board.problem.day, plan)
    board.offer(kept, "warm start")
    if dropped:
        board.notes.append(f"The warm start kept {len(kept.loads)} of {len(plan.loads)} loads.")
        board.notes += [f"Dropped {order} from the warm start: {cause}." for order, cause in dropped.items()]


def _supervise(board: Board, work: Callable[[], None]) -> bool:
    """Run the work in a thread, leaving this one free for the clock and Ctrl-C. True if interrupted."""
    failures: list[BaseException] = []
    done = threading.Event()

    def guarded() -> None:
        try:
            work()
        except Stopped:
            pass
        except BaseException as failure:
            failures.append(failure)
        finally:
            done.set()

    interrupted = False
    threading.Thread(target=guarded).start()
    while not done.is_set():
        try:
            if interrupted or not board.remaining:
                board.stop()  # again and again: a solver that was just starting can miss one call
            done.wait(min(board.remaining, 0.1) or 0.02)
        except KeyboardInterrupt:
            interrupted = True
    if failures:
        raise failures[0]
    return interrupted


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
        interrupted=interrupted,
        notes=tuple(board.notes),
    )
