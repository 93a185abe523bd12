"""`--warm-start method:exact`: starting plans for another method, on a day of any size. See models/seeds.md.

CP-SAT solves the whole day where a proof has a chance. On any other day the search goes first, and CP-SAT improves on
what it has found: by picking from a pool of its duties, or by large neighbourhood search (LNS) in the flow formulation.
"""

import math
import random
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.indexed import IndexedLoad
from rmc_cp.core.settings import Settings
from rmc_cp.domain.fields import Parameters
from rmc_cp.methods import exact, proving
from rmc_cp.models import lns
from rmc_cp.models.cpsat.solve import Effort, surviving_rejection
from rmc_cp.models.duties.pool import DutyPool, can_pool
from rmc_cp.models.limits import Unsuitable
from rmc_cp.search.budget import Budget
from rmc_cp.search.chains import Search

_SHARE_FOR_THE_SEARCH = 0.87
_POOLED_FROM = 0.7  # of the search's budget; its earlier plans are too far from the best to share duties with it
_MOST_POOLED_LOADS = 15_000  # in all the pooled plans of a chain, since reading them takes time
_WORK_IN_A_REPEATABLE_PICK = 1.0  # CP-SAT's deterministic seconds, where the clock may not end it
_SECONDS_FOR_A_SUBPROBLEM = 3  # at most; with less than that left, LNS gains nothing, and the search keeps the time


def run(incumbent: Incumbent, settings: Settings[Parameters]) -> None:
    problem = incumbent.problem
    if len(problem.levels) == 1 or problem.fixed_plant or proving.may_prove(incumbent, incumbent.timer.remaining):
        own = exact.ExactParameters()
        exact.run(incumbent, Settings("exact", settings.seed, settings.workers, settings.iterations, own))
        return
    left = math.inf if settings.iterations is not None else (1 - _SHARE_FOR_THE_SEARCH) * incumbent.timer.remaining
    by_flow = lns.applies_to(incumbent) and left >= _SECONDS_FOR_A_SUBPROBLEM
    by_pool = can_pool(incumbent) and not lns.applies_to(incumbent)
    share = _SHARE_FOR_THE_SEARCH if by_flow or by_pool else 1
    budget = Budget(share * incumbent.timer.remaining, settings.iterations)
    sample = _Sample(incumbent)
    search = Search(incumbent, settings.seed, afresh=True, observer=sample.offer if by_pool else None)
    search.run(budget, settings.workers)
    if not incumbent.plan.loads or incumbent.open_level() is None:
        return
    if by_flow:
        _improve_by_lns(incumbent, settings)
    elif by_pool:
        _pick_from_the_pool(incumbent, settings, sample)


class _Sample:
    """Plans that the search has passed through, evenly spread over the last part of its budget."""

    def __init__(self, incumbent: Incumbent) -> None:
        self._interval = (1 - _POOLED_FROM) * incumbent.reach.loads / _MOST_POOLED_LOADS
        self._next: dict[int, float] = {}  # by thread, so that no race between chains decides which plans are taken
        self.plans: list[list[IndexedLoad]] = []

    def offer(self, used: float, loads: Callable[[], list[IndexedLoad]]) -> None:
        if used >= self._next.get(threading.get_ident(), _POOLED_FROM):
            self._next[threading.get_ident()] = used + self._interval
            self.plans.append(loads())


def _pick_from_the_pool(incumbent: Incumbent, settings: Settings[Parameters], sample: _Sample) -> None:
    pool = DutyPool(incumbent)
    for loads in sorted(sample.plans):
        incumbent.timer.raise_if_stopped()
        pool.add(loads)
    with surviving_rejection(incumbent):
        pool.pick(
            Effort(1, settings.seed, work=math.inf if settings.iterations is None else _WORK_IN_A_REPEATABLE_PICK)
        )


def _improve_by_lns(incumbent: Incumbent, settings: Settings[Parameters]) -> None:
    """Solve subproblems on every thread, until one gains nothing. Counted in steps, a solve gets just one."""
    seconds = _SECONDS_FOR_A_SUBPROBLEM if settings.iterations is None else math.inf

    def gains(rng: random.Random) -> bool:
        before = incumbent.rank
        with surviving_rejection(incumbent), suppress(Unsuitable):
            lns.reoptimise_around_a_load(incumbent, Effort(1, settings.seed, seconds), rng)
        return incumbent.rank < before

    def keep_solving(rng: random.Random) -> None:
        while gains(rng):
            incumbent.timer.raise_if_stopped()

    rngs = [random.Random(f"{settings.seed} {worker}") for worker in range(settings.workers)]
    if settings.iterations is None:
        incumbent.timer.side_by_side(*(partial(keep_solving, rng) for rng in rngs))
    else:
        gains(rngs[0])
