"""The one way from a day to a result: it checks the options, keeps the clock and runs the method."""

import math
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import Any

from rmc_cp.core.incumbent import Board, Stopped
from rmc_cp.core.problem import Problem
from rmc_cp.core.settings import Settings
from rmc_cp.domain.day import Day, digest
from rmc_cp.domain.objective import checked_objective
from rmc_cp.domain.plan import Plan
from rmc_cp.domain.result import Progress, Result
from rmc_cp.domain.scenario import FREE, under_scenario
from rmc_cp.domain.travel import with_buffer
from rmc_cp.domain.validation import build_parameters
from rmc_cp.errors import InputError, unknown_choice
from rmc_cp.finishing.reasons import reasons
from rmc_cp.finishing.tidy import tidied
from rmc_cp.io.generator import generate
from rmc_cp.methods import search
from rmc_cp.methods.table import METHODS
from rmc_cp.models.bounds import CheapBounds
from rmc_cp.models.lagrangian import Lagrangian
from rmc_cp.rules.repair import valid_part
from rmc_cp.runtime.jit import announcing_compilation
from rmc_cp.runtime.threads import check_limits, supervise

_MOST_SECONDS_FOR_REASONS = 1.5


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
    buffer: int = 0,
    warm_start: Plan | None = None,
    parameters: Mapping[str, Any] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Plan the day. The plan has passed the referee, and is never worse than a valid `warm_start`.

    `time_limit` is in seconds of wall time, compilation aside. Ctrl-C ends the solve early, with the best plan
    so far. With `iterations`, each worker takes that many steps, and one seed always gives the same plan.
    With `polish`, the method has half the time, and the search the rest. With a `buffer`, every truck is due at
    its site that many minutes before its pour. `parameters` are the method's own. `on_progress` is called from
    the solver's threads. Raises InputError for an option that makes no sense.
    """
    objective = checked_objective(day, objective)
    under_scenario(day, scenario)
    checked_buffer(buffer)
    settings = prepare(method, time_limit, seed, workers, iterations, parameters, polish)

    started = time.monotonic()
    problem = Problem.of(with_buffer(day, buffer) if buffer else day, objective, scenario)
    board = Board(problem, time_limit, started=started, repeatable=iterations is not None, on_progress=on_progress)
    board.deadline -= min(0.015 * time_limit + 2e-4 * board.reach.loads, 0.35 * time_limit)  # to tidy and explain
    if warm_start is not None:
        _start_from(board, warm_start)
    interrupted = run(board, settings)
    plan = tidied(board.reach, board.plan)
    if buffer:
        board = _without_buffer(board, day)
    board.offer(plan, board.source, wins_ties=True)
    CheapBounds(board).prove(thorough=False)
    spare = min(started + time_limit - time.monotonic(), 0.2 if interrupted else _MOST_SECONDS_FOR_REASONS)
    return result_of(board, settings, digest(day), interrupted, spare)


def checked_buffer(buffer: int) -> int:
    if not (isinstance(buffer, int) and 0 <= buffer <= 600):
        raise InputError(f"the buffer is {buffer}, but must be from 0 to 600 whole minutes")
    return buffer


def prepare(
    method: str,
    time_limit: float,
    seed: int,
    workers: int | None,
    iterations: int | None = None,
    parameters: Mapping[str, Any] | None = None,
    polish: bool = False,
) -> Settings:
    """Check the options, and compile or load whatever the method will call."""
    if method not in METHODS:
        raise unknown_choice("method", method, METHODS)
    workers = check_limits(time_limit, workers, iterations)
    own = build_parameters(METHODS[method].parameters, method, parameters)
    with announcing_compilation():
        _warm_up("search")
        _warm_up(method)
    return Settings(method, seed, workers, iterations, own, polish)


@cache
def _warm_up(method: str) -> None:
    board = Board(Problem.of(generate(loads=2, plants=1, trucks=2, flexible=True), "distance"), repeatable=True)
    if method in ("auto", "exact"):
        Lagrangian(board).tighten(0, seconds=math.inf, most_steps=1)
    else:
        METHODS[method].run(board, Settings(method, 0, 1, 1, METHODS[method].parameters()))
        later = tuple(replace(load, pour_at=load.pour_at + 1) for load in board.plan.loads)
        tidied(board.reach, board.plan, earlier=Plan(later))


def _start_from(board: Board, plan: Plan) -> None:
    kept, dropped = valid_part(board.problem.day, Plan(plan.loads, board.problem.scenario))
    board.offer(kept, "warm start")
    if dropped:
        board.notes.append(f"The warm start kept {len(kept.loads)} of {len(plan.loads)} loads.")
        board.notes += [f"Dropped {order} from the warm start: {cause}." for order, cause in dropped.items()]


def run(board: Board, settings: Settings) -> bool:
    """Run the method until the board's deadline or a proof. Returns whether Ctrl-C came."""
    return supervise([partial(_run, board, settings)], board.deadline, board.stop)[1]


def _run(board: Board, settings: Settings) -> None:
    with suppress(Stopped):
        if board.reach.possible:
            bounds = CheapBounds(board)
            bounds.prove(bounds.lost, thorough=False)
            METHODS[settings.method].run(board, settings)
            if settings.polish:
                search.run(board, settings)
            if board.remaining:
                bounds.prove()


def _without_buffer(buffered: Board, day: Day) -> Board:
    """What was proved with the buffer does not hold for all plans of the day."""
    problem = buffered.problem
    board = Board(Problem.of(day, problem.objective, problem.scenario), started=buffered.started)
    board.history = [replace(moment, bound={}, gap=None) for moment in buffered.history]
    board.notes, board.iterations, board.faults = buffered.notes, buffered.iterations, buffered.faults
    return board


def result_of(
    board: Board, settings: Settings, day_digest: str | None, interrupted: bool, spare_seconds: float
) -> Result:
    unserved = {order: str(reason) for order, reason in reasons(board.reach, board.plan, spare_seconds).items()}
    end = board.standing(board.source)
    return Result(
        day=board.problem.day.name,
        method=settings.method,
        objective=board.problem.objective,
        seed=settings.seed,
        status="optimal" if board.open_level() is None else "feasible",
        seconds=end.seconds,
        plan=replace(board.plan, objective=board.problem.objective, day_digest=day_digest),
        score=board.score,
        bound=end.bound,
        gap=end.gap,
        unserved=unserved,
        history=(*board.history, end),
        iterations=board.iterations,
        infeasible_loads=board.faults,
        interrupted=interrupted,
        notes=tuple(board.notes),
    )
