"""`auto`: the search on every thread, but for as long as one is better spent on bounds and proofs."""

import random
from contextlib import suppress

from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.settings import Settings
from rmc_cp.domain.fields import Parameters
from rmc_cp.models import parts, proofs
from rmc_cp.models.bounds import CheapBounds
from rmc_cp.models.cpsat import Effort
from rmc_cp.models.timelines import FLOW
from rmc_cp.models.lagrangian import LAGRANGIAN, Lagrangian
from rmc_cp.models.limits import Unsuitable
from rmc_cp.search.chains import Budget, Search

_FEW_LOADS = 16  # up to which the arc and tour models can prove a flexible day
_FEW_CHOICES = 600  # loads times trucks, up to which the interval model can prove its volume
_LOADS_IN_A_SECOND = 150  # that the flow model bounds, at four plants; its time grows with their square
_SHARE_FOR_COST = 0.25  # of one thread, for the Lagrangian bound; the search has more to gain under cost
_STEPS_FOR_A_LOAD, _MOST_STEPS = 300, 8000  # of the Lagrangian bound, beyond which it gains next to nothing
_MANY_LOADS = 400  # from which the search gains by having parts solved exactly


def run(incumbent: Incumbent, settings: Settings[Parameters]) -> None:
    search, bounds = Search(incumbent, settings.seed), CheapBounds(incumbent)
    if settings.iterations is not None:  # CP-SAT would make the plan depend on the clock
        search.run(Budget(incumbent.timer.remaining, settings.iterations), settings.workers)
        bounds.prove()
        tighten_by_prices(incumbent, incumbent.timer.remaining, most_steps=200)
        return
    loads = incumbent.reach.loads
    head_start = min(0.05 * incumbent.timer.remaining, 0.2 + loads / 1000, loads / 100)  # seconds, before any model
    search.run(Budget(head_start), settings.workers)
    in_parts = loads >= _MANY_LOADS and parts.apply_to(incumbent) and incumbent.timer.remaining > 10
    budget = Budget(incumbent.timer.remaining * (0.85 if in_parts else 1))

    def prove_then_search() -> None:
        bounds.prove()
        prove(incumbent, Effort(1, settings.seed, budget.seconds * (1 if settings.workers > 1 else 0.6)))
        search.add_thread(budget)()

    incumbent.timer.side_by_side(prove_then_search, *(search.add_thread(budget) for _ in range(settings.workers - 1)))
    rng = random.Random(settings.seed)
    while in_parts and incumbent.plan.loads:  # CP-SAT keeps the times of a part; then the search moves them again
        rank = incumbent.rank
        parts.resolve_part(incumbent, Effort(1, settings.seed, 3), rng)
        if incumbent.rank < rank and incumbent.open_level() == len(rank) - 1:
            search.run(Budget(min(incumbent.timer.remaining, 0.5)), settings.workers, reheat=False)


def prove(incumbent: Incumbent, effort: Effort) -> None:
    """Use the models that have a chance on this day, and bound what they leave open."""
    problem, loads, needs_tours = incumbent.problem, incumbent.reach.loads, proofs.needs_tours(incumbent)
    with suppress(Unsuitable):
        if _suits_the_flow(incumbent, effort.remaining):
            if not needs_tours:
                proofs.prove_by_flow(incumbent, effort)
                return
            if not (problem.rates and incumbent.is_proved(0)):  # it cannot see the cost
                proofs.prove_by_flow(incumbent, effort.share(0.3))
        elif loads * len(problem.trucks) <= _FEW_CHOICES:
            _prove_the_volume(incumbent, effort)
    share = _SHARE_FOR_COST if problem.rates else 0.1 if incumbent.open_level() == 0 else 0.5
    tighten_by_prices(incumbent, share * effort.remaining)
    with suppress(Unsuitable):
        if loads <= _FEW_LOADS and incumbent.open_level() is not None:
            (proofs.prove_by_tours if needs_tours else proofs.prove_by_arcs)(incumbent, effort)


def may_prove(incumbent: Incumbent, seconds: float) -> bool:
    """Whether a model of the whole day has a chance."""
    is_small = incumbent.reach.loads <= _FEW_LOADS
    return is_small or (_suits_the_flow(incumbent, seconds) and not proofs.needs_tours(incumbent))


def _suits_the_flow(incumbent: Incumbent, seconds: float) -> bool:
    size = incumbent.reach.loads * min(len(incumbent.problem.plants) / 4, 1)
    return size <= _LOADS_IN_A_SECOND * seconds**0.5 and not incumbent.beyond(FLOW)


def _prove_the_volume(incumbent: Incumbent, effort: Effort) -> None:
    if incumbent.is_proved(0):
        return
    # The second try starts from what the search has found during the first.
    proofs.prove_by_intervals(incumbent, effort.share(0.1))
    tighten_by_prices(incumbent, min(0.1 * effort.remaining, 0.5))
    # A proof that does not come in the first seconds takes long, so only a long time limit waits for it.
    most = effort.remaining * (1 if incumbent.problem.objective == "volume" else 0.5)
    proofs.prove_by_intervals(incumbent, Effort(1, effort.seed, min(max(3, effort.remaining**2 / 40), most)))


def tighten_by_prices(incumbent: Incumbent, seconds: float, most_steps: int | None = None) -> None:
    """The Lagrangian bound on the first open level, and on the next if that proves it."""
    effort, levels = Effort(seconds=seconds), incumbent.problem.levels
    if not incumbent.reach.possible:
        return
    most_steps = most_steps or min(_STEPS_FOR_A_LOAD * incumbent.reach.loads, _MOST_STEPS)
    with suppress(Unsuitable):
        for level, name in enumerate(levels):
            if incumbent.open_level() == level and name in LAGRANGIAN.levels.split() and effort.remaining:
                share = 0.3 if "cost" in levels[level + 1 :] else 1
                Lagrangian(incumbent).tighten(level, share * effort.remaining, most_steps)
            elif name == "cost" and incumbent.open_level() == 0 and effort.remaining:
                # If the search comes to serve all that may be possible, the gap will be that of the cost.
                Lagrangian(incumbent).tighten(level, effort.remaining, most_steps, given=incumbent.bounds()[:1])
