"""How many trucks a day needs. See docs/what-if.md."""

import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from rmc_cp import solver
from rmc_cp.core.incumbent import Board
from rmc_cp.core.problem import Problem
from rmc_cp.core.settings import Settings
from rmc_cp.domain.day import Day
from rmc_cp.domain.plan import Plan
from rmc_cp.domain.result import Progress
from rmc_cp.finishing.reasons import reasons
from rmc_cp.models.bounds import CheapBounds
from rmc_cp.rules.repair import valid_part
from rmc_cp.runtime.threads import supervise
from rmc_cp.search.chains import Budget, Search

_POINTS = 10
_MOST_COPIES = 8


@dataclass(frozen=True)
class Fleet:
    trucks: int
    """The fewest trucks found that serve every order but the `unserved`."""
    bound: int | None
    """No plan serves as much with fewer trucks of `day`. None if it is not proved that no plan serves more."""
    day: Day
    """The day itself, or if its roster was too small, the day with copies of its trucks added."""
    plan: Plan
    unserved: Mapping[str, str]
    """The orders that the trucks of `day` did not serve, each with what limits it."""
    curve: Mapping[int, float]
    """The most m³ found to be served by each of several numbers of trucks."""

    @property
    def proved(self) -> bool:
        return self.bound == self.trucks


def fleet(day: Day, *, time_limit: float = 30, seed: int = 0, workers: int | None = None) -> Fleet:
    """The fewest trucks that serve every order, and what fewer serve. Raises InputError for a bad option."""
    settings = solver.prepare("auto", time_limit, seed, workers)
    deadline = time.monotonic() + time_limit

    def fewest(trial: Day, start: Plan, share: float, gives_up: bool = True) -> Board:
        return _fewest_trucks(trial, settings, share * (deadline - time.monotonic()), start, gives_up)

    board = fewest(day, Plan(), 0.65)
    for copies in (2, _MOST_COPIES):
        if day.trucks and board.rank[0] > CheapBounds(board).lost:
            larger = fewest(_with_copies(day, copies), board.plan, 0.45)
            if larger.rank[0] == board.rank[0]:
                break
            board = larger
    if board.rank[0] > CheapBounds(board).lost:
        board = fewest(board.problem.day, board.plan, 0.65, gives_up=False)
    unserved = {order: str(reason) for order, reason in reasons(board.reach, board.plan, 0.05 * time_limit).items()}
    bound = board.bounds()[1] if board.is_proved(0) else None
    return Fleet(
        board.rank[1],
        bound,
        board.problem.day,
        board.plan,
        unserved,
        _curve(board, len(day.trucks), settings, deadline),
    )


def _fewest_trucks(day: Day, settings: Settings, seconds: float, start: Plan, gives_up: bool) -> Board:
    """With `gives_up`, stop once the roster is proved, or at half time seems, too small for the day."""

    def stop_when_known(now: Progress) -> None:
        is_short = now.score.unserved > lost and (
            now.seconds > seconds / 2 or (now.bound["unserved"] > lost and board.is_proved(0))
        )
        if (board.is_proved(0) and board.is_proved(1)) or (gives_up and is_short):
            board.stop()

    board = Board(Problem.of(day, "fleet"), max(seconds, 0), on_progress=stop_when_known)
    lost = CheapBounds(board).lost / 100
    board.offer(start, "start")
    if solver.run(board, settings):
        raise KeyboardInterrupt
    CheapBounds(board).prove(thorough=False)
    return board


def _with_copies(day: Day, copies: int) -> Day:
    taken, mark = {truck.id for truck in day.trucks}, "#"
    while any(mark in name for name in taken):
        mark += "#"
    more = [t.model_copy(update={"id": f"{t.id}{mark}{n}"}) for n in range(2, copies + 1) for t in day.trucks]
    return day.model_copy(update={"trucks": (*day.trucks, *more)[:20_000]})


def _curve(full: Board, roster: int, settings: Settings, deadline: float) -> dict[int, float]:
    most, plan = full.rank[1], full.plan
    problem = Problem.of(full.problem.day, "volume")
    sizes = sorted({*np.linspace(0, most, _POINTS + 1).round().astype(int).tolist(), min(roster, most)} - {0, most})
    served = {most: full.score.served}
    for left, size in reversed(list(enumerate(sizes, 1))):
        board = Board(problem, min(max(deadline - time.monotonic(), 0) / left, 0.1 + full.reach.loads / 100))
        busiest = dict(Counter(load.truck for load in plan.loads).most_common(size))
        board.offer(
            valid_part(problem.day, Plan(tuple(load for load in plan.loads if load.truck in busiest)))[0], "start"
        )
        search = Search(board, settings.seed)
        search.empty.fleet["truck_limit"] = size
        if supervise([partial(search.run, Budget(board.remaining), settings.workers)], board.deadline, board.stop)[1]:
            raise KeyboardInterrupt
        plan, served[size] = board.plan, board.score.served
    return {size: max(volume for fewer, volume in served.items() if fewer <= size) for size in sorted(served)}
