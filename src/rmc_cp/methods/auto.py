"""`auto`, an algorithm portfolio: the search, the bounds and the exact models share one incumbent.

A solve goes through these phases, and stops as soon as its plan is proved optimal. `auto_tuning` has their lengths.

1. Every thread searches for a moment, so that the models have a plan to start from.
2. One thread, the *proving thread*, runs the bounds and the models that suit the day. The others go on searching.
3. That thread joins the search. It leaves once more, to bound the later levels of the lexicographic objective.

On a large day under `distance` or `fleet`, CP-SAT also recombines the search's plans during phases 2 and 3.

CP-SAT takes longer to load than an easy day takes to prove, so `proving` is imported only where it is used.
"""

from functools import partial

from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.settings import Settings
from rmc_cp.domain.fields import Parameters
from rmc_cp.methods.auto_tuning import TUNING
from rmc_cp.methods.method import Method
from rmc_cp.models.bounds.combinatorial import CombinatorialBounds
from rmc_cp.models.lagrangian.bound import lagrangian_bound
from rmc_cp.search.budget import Budget
from rmc_cp.search.chains import Search


def run(incumbent: Incumbent, settings: Settings[Parameters]) -> None:
    """Give the search a head start, then search and prove side by side."""
    search = Search(incumbent, settings.seed, afresh=True)
    timer = incumbent.timer
    if settings.iterations is not None:  # CP-SAT would make the plan depend on the clock
        search.run(Budget(timer.remaining, settings.iterations), settings.workers)
        CombinatorialBounds(incumbent).prove()
        lagrangian_bound(incumbent, timer.remaining, most_steps=TUNING.repeatable_steps)
        return
    search.run(Budget(_head_start_seconds(incumbent)), settings.workers)
    timer.raise_if_stopped()
    search_and_prove = partial(_search_and_prove, search=search)
    if incumbent.reach.loads >= TUNING.recombination_loads and timer.remaining > TUNING.recombination_seconds:
        from rmc_cp.methods.proving import gains_by_recombination
        from rmc_cp.methods.recombination import run_beside

        if gains_by_recombination(incumbent):
            run_beside(search_and_prove, incumbent, settings)
            return
    search_and_prove(incumbent, settings)


METHOD = Method(run)


def _head_start_seconds(incumbent: Incumbent) -> float:
    loads = incumbent.reach.loads
    return min(
        TUNING.head_start_share * incumbent.timer.remaining,
        TUNING.head_start_seconds + loads / TUNING.head_start_loads_a_second,
        loads / TUNING.tiny_day_loads_a_second,
    )


def _search_and_prove(incumbent: Incumbent, settings: Settings[Parameters], search: Search) -> None:
    """Run the proving thread beside the searching ones. It joins the search when its models are done."""
    bounds = CombinatorialBounds(incumbent)
    timer = incumbent.timer
    budget = Budget(timer.remaining)
    is_alone = settings.workers == 1

    def prove_then_search() -> None:
        bounds.prove()
        timer.raise_if_stopped()
        from rmc_cp.methods.proving import prove

        seconds = TUNING.lone_proving_share * budget.seconds if is_alone else budget.seconds
        prove(incumbent, settings.seed, seconds, _bound_share(incumbent, search, is_alone))
        join_the_search = search.add_thread(budget, interlude=bound_the_later_levels)
        join_the_search()

    def bound_the_later_levels() -> None:
        """Run once the search has settled what it serves. A bound for plans that may serve less would be weak."""
        bounds.prove()
        factor = TUNING.lone_later_bound_factor if is_alone else 1
        if incumbent.problem.rates and not incumbent.is_proved(1):
            from rmc_cp.methods.proving import bound_the_cost

            if bound_the_cost(incumbent, search, settings.seed, factor * min(budget.seconds, timer.remaining)):
                return
        share = TUNING.later_bound_share_for_cost if incumbent.problem.rates else TUNING.later_bound_share
        seconds = min(factor * share * budget.seconds, TUNING.later_bound_most_share * timer.remaining)
        lagrangian_bound(incumbent, seconds, first_level=1)

    searchers = [search.add_thread(budget) for _ in range(settings.workers - 1)]
    timer.side_by_side(prove_then_search, *searchers)


def _bound_share(incumbent: Incumbent, search: Search, is_alone: bool) -> float:
    """Return the Lagrangian bound's share of the time that the flow or the interval model leaves to `prove`."""
    if search.is_cdp and not is_alone:
        return TUNING.bound_share_for_cdp
    if incumbent.problem.objective == "volume":
        return TUNING.bound_share_for_volume
    return TUNING.bound_share
