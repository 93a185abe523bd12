"""`auto`: the search on every thread, but for as long as one is better spent on bounds and proofs."""

import random

from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.settings import Settings
from rmc_cp.domain.fields import Parameters
from rmc_cp.models.bounds import CheapBounds
from rmc_cp.models.lagrangian import tighten_by_prices
from rmc_cp.search.chains import Budget, Search

_SHARE_FOR_PRICES, _SHARE_FOR_COST = 0.6, 0.25  # of one thread's time left; the search has more to gain under cost
_MANY_LOADS = 400  # from which the search gains by having parts solved exactly


def run(incumbent: Incumbent, settings: Settings[Parameters]) -> None:
    search, bounds, timer = Search(incumbent, settings.seed), CheapBounds(incumbent), incumbent.timer
    if settings.iterations is not None:  # CP-SAT would make the plan depend on the clock
        search.run(Budget(timer.remaining, settings.iterations), settings.workers)
        bounds.prove()
        tighten_by_prices(incumbent, timer.remaining, most_steps=200)
        return
    loads = incumbent.reach.loads
    head_start = min(0.05 * timer.remaining, 0.2 + loads / 1000, loads / 100)  # seconds, before any model
    search.run(Budget(head_start), settings.workers)
    timer.raise_if_stopped()
    from rmc_cp.methods.proving import may_prove, prove  # CP-SAT takes long to load, and an easy day is proved by now
    from rmc_cp.models import parts
    from rmc_cp.models.cpsat import Effort

    in_parts = loads >= _MANY_LOADS and parts.apply_to(incumbent) and timer.remaining > 10
    in_parts = in_parts and not may_prove(incumbent, timer.remaining / 4)  # with time to spare
    budget = Budget(timer.remaining * (0.85 if in_parts else 1))

    def bound_the_later_levels() -> None:
        """Only now is it known what is served, and a bound for plans that may serve less would be weak."""
        bounds.prove()
        share = (_SHARE_FOR_COST if incumbent.problem.rates else _SHARE_FOR_PRICES) / (1 + (settings.workers == 1))
        tighten_by_prices(incumbent, share * timer.remaining, first_level=1)

    def prove_then_search() -> None:
        bounds.prove()
        prove(incumbent, Effort(1, settings.seed, budget.seconds * (1 if settings.workers > 1 else 0.6)))
        search.add_thread(budget, interlude=bound_the_later_levels)()

    timer.side_by_side(prove_then_search, *(search.add_thread(budget) for _ in range(settings.workers - 1)))
    rng = random.Random(settings.seed)
    while in_parts and incumbent.plan.loads:  # CP-SAT keeps the times of a part; then the search moves them again
        rank = incumbent.rank
        parts.resolve_part(incumbent, Effort(1, settings.seed, 3), rng)
        if incumbent.rank < rank and incumbent.open_level() == len(rank) - 1:
            search.run(Budget(min(timer.remaining, 0.5)), settings.workers, reheat=False)
