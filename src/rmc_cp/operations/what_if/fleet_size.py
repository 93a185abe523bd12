"""How many trucks a day needs. See docs/what-if.md."""

import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from rmc_cp import solver
from rmc_cp.core.incumbent import Incumbent, Refereed
from rmc_cp.core.problem import Problem
from rmc_cp.core.settings import Settings
from rmc_cp.domain.day import Day
from rmc_cp.domain.fields import Parameters
from rmc_cp.domain.plan import Plan, with_loads
from rmc_cp.domain.result import Progress
from rmc_cp.finishing.reasons import reasons
from rmc_cp.models.bounds.combinatorial import CombinatorialBounds
from rmc_cp.options import prepare
from rmc_cp.rules.valid_part import valid_part
from rmc_cp.runtime.timer import Timer
from rmc_cp.search.budget import Budget
from rmc_cp.search.chains import Search

_POINTS = 10  # on the curve of volume against trucks
_MOST_COPIES = 8
_MOST_TRUCKS = 20_000  # that a day can hold
# Shares of the time that is left. What they leave over goes to the curve.
_SOLVE_SHARE = 0.65
_LARGER_FLEET_SHARE = 0.45  # less, since another solve may follow
_REASONS_SHARE = 0.05  # of the whole time limit


@dataclass(frozen=True)
class Fleet:
    """The number of trucks that a day needs, as `fleet` found it.

    Attributes:
        trucks: The fewest trucks found that serve every order but the `unserved`.
        bound: A lower bound: no plan of `day` serves as much with fewer trucks. None unless the volume that is served
            is proved to be the most.
        day: The day itself, or if it had too few trucks, the day with copies of its trucks added.
        plan: A plan of `day` with that many trucks.
        unserved: The reason why each order was left out, by id.
        curve: By number of trucks, for several numbers, the most volume that they were found to serve.
    """

    trucks: int
    bound: int | None
    day: Day
    plan: Plan
    unserved: Mapping[str, str]
    curve: Mapping[int, float]

    @property
    def proved(self) -> bool:
        """Whether `trucks` is proved to be the fewest."""
        return self.bound == self.trucks


def fleet(day: Day, *, time_limit: float = 30, seed: int = 0, workers: int | None = None) -> Fleet:
    """Find the fewest trucks that serve every order, and the volume that fewer would serve.

    Args:
        day: The day to plan. If it has too few trucks, up to eight of each truck are tried.
        time_limit: The seconds of wall time, not counting one-off compilation.
        seed: The seed of all random choices.
        workers: The number of threads; by default, one for each core.

    Returns:
        A `Fleet`, whose plan has passed the referee.

    Raises:
        InputError: For an option that is out of range.
    """
    settings = prepare("auto", time_limit, seed, workers)
    deadline = time.monotonic() + time_limit

    def fewest(trial: Day, start: Plan, share: float, gives_up: bool = True) -> Incumbent:
        return _fewest_trucks(trial, settings, share * (deadline - time.monotonic()), start, gives_up)

    incumbent = fewest(day, Plan(), _SOLVE_SHARE)
    for copies in (2, _MOST_COPIES):
        if day.trucks and incumbent.rank[0] > incumbent.reach.lost:
            larger = fewest(_with_copies(day, copies), incumbent.plan, _LARGER_FLEET_SHARE)
            if larger.rank[0] == incumbent.rank[0]:
                break
            incumbent = larger
    if incumbent.rank[0] > incumbent.reach.lost:
        incumbent = fewest(incumbent.problem.day, incumbent.plan, _SOLVE_SHARE, gives_up=False)
    left_out = reasons(incumbent.reach, incumbent.plan, _REASONS_SHARE * time_limit)
    unserved = {order: str(reason) for order, reason in left_out.items()}
    bound = incumbent.bounds()[1] if incumbent.is_proved(0) else None
    return Fleet(
        incumbent.rank[1],
        bound,
        incumbent.problem.day,
        incumbent.plan,
        unserved,
        _curve(incumbent, len(day.trucks), settings, deadline),
    )


def _fewest_trucks(day: Day, settings: Settings[Parameters], seconds: float, start: Plan, gives_up: bool) -> Incumbent:
    """Solve the day for the fewest trucks.

    With `gives_up`, stop once the day is proved to have too few trucks, or still seems to at half time.
    """

    def stop_when_known(now: Progress) -> None:
        is_short = now.score.unserved > lost and (
            now.seconds > seconds / 2 or (now.bound["unserved"] > lost and incumbent.is_proved(0))
        )
        if (incumbent.is_proved(0) and incumbent.is_proved(1)) or (gives_up and is_short):
            incumbent.timer.stop()

    incumbent = Incumbent(Problem.of(day, "fleet"), Timer(max(seconds, 0)), on_progress=stop_when_known)
    lost = incumbent.reach.lost / 100
    incumbent.submit(start, "start")
    if solver.run(incumbent, settings):
        raise KeyboardInterrupt
    CombinatorialBounds(incumbent).prove(thorough=False)
    return incumbent


def _with_copies(day: Day, copies: int) -> Day:
    taken = {truck.id for truck in day.trucks}
    mark = "#"
    while any(mark in name for name in taken):
        mark += "#"
    nobody = {"driver": None, "guaranteed": False}  # a copy has no driver yet, so none is owed a day's pay
    more = [t.model_copy(update=nobody | {"id": f"{t.id}{mark}{n}"}) for n in range(2, copies + 1) for t in day.trucks]
    return day.model_copy(update={"trucks": (*day.trucks, *more)[:_MOST_TRUCKS]})


def _curve(full: Incumbent, roster: int, settings: Settings[Parameters], deadline: float) -> dict[int, float]:
    """Return the most volume found for each of several fleet sizes. Each search starts from the next larger's plan."""
    most = full.rank[1]
    plan = full.plan
    problem = Problem.of(full.problem.day, "volume")
    sizes = sorted({*np.linspace(0, most, _POINTS + 1).round().astype(int).tolist(), min(roster, most)} - {0, most})
    served = {most: full.score.served}
    for left, size in reversed(list(enumerate(sizes, 1))):
        timer = Timer(min(max(deadline - time.monotonic(), 0) / left, 0.1 + full.reach.loads / 100))
        incumbent = Incumbent(problem, timer)
        busiest = dict(Counter(load.truck for load in plan.loads).most_common(size))
        start = valid_part(problem.day, with_loads(plan, (load for load in plan.loads if load.truck in busiest)))
        incumbent.keep_if_best(Refereed.of(problem, start.plan, start.score), "start")
        search = Search(incumbent, settings.seed, truck_limit=size)
        if timer.supervise(partial(search.run, Budget(timer.remaining), settings.workers)):
            raise KeyboardInterrupt
        plan = incumbent.plan
        served[size] = incumbent.score.served
    return {size: max(volume for fewer, volume in served.items() if fewer <= size) for size in sorted(served)}
