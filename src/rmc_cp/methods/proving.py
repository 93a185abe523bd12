"""The parts of `auto` that need CP-SAT: which models it tries on a day."""

from contextlib import suppress

from rmc_cp.core.incumbent import Incumbent
from rmc_cp.methods.auto_tuning import TUNING
from rmc_cp.models import proofs
from rmc_cp.models.cpsat.solve import Effort, surviving_rejection
from rmc_cp.models.duties.coverage import duties_can_prove
from rmc_cp.models.duties.prove import bound_by_duties, prove_by_duties
from rmc_cp.models.flow.time_expanded_network import FLOW
from rmc_cp.models.lagrangian.bound import lagrangian_bound
from rmc_cp.models.limits import Unsuitable
from rmc_cp.models.recombination.arc_pool import ArcPool
from rmc_cp.search.budget import Budget
from rmc_cp.search.chains import Search


def prove(incumbent: Incumbent, seed: int, seconds: float, bound_share: float) -> None:
    """Try the models that have a chance on this day, on one thread.

    The flow or the interval model goes first. The Lagrangian bound then gets `bound_share` of the time that is left.
    Only a small day goes on to the duty, the arc or the tour formulation.
    """
    effort = Effort(1, seed, seconds)
    with suppress(Unsuitable), surviving_rejection(incumbent):
        if _suits_the_flow(incumbent, effort.remaining):
            _prove_by_flow(incumbent, effort, is_relaxation=not proofs.flow_can_prove(incumbent))
        elif _choices(incumbent) <= TUNING.interval_choices:
            _prove_by_intervals(incumbent, effort)
    is_small = _is_small(incumbent)
    if is_small and duties_can_prove(incumbent):
        with suppress(Unsuitable), surviving_rejection(incumbent):
            proofs.prove_by_tours_or_duties(incumbent, effort.share(TUNING.duties_share))
    last_level = None if is_small else 0  # a larger day's later levels wait until the search has settled what it serves
    lagrangian_bound(incumbent, bound_share * effort.remaining, last_level=last_level)
    if is_small and incumbent.open_level() is not None:
        with suppress(Unsuitable), surviving_rejection(incumbent):
            if proofs.needs_tours(incumbent):
                proofs.prove_by_tours(incumbent, effort)
            else:
                proofs.prove_by_arcs(incumbent, effort)


def bound_the_cost(incumbent: Incumbent, search: Search, seed: int, seconds: float) -> bool:
    """Run the duty formulation for as much of the time as the day gains by, and return whether it suits the day."""
    size = _size_for_duties(incumbent)
    with suppress(Unsuitable), surviving_rejection(incumbent):
        if _may_prove_by_duties(incumbent, seconds):
            effort = Effort(1, seed, TUNING.duties_proof_share * seconds)
            search.run(Budget(min(TUNING.cutoff_share * seconds, size / TUNING.cutoff_size_a_second)), 1)
            prove_by_duties(incumbent, effort)
            return True
        if size <= TUNING.duties_bound_size_a_second * seconds:
            bound_by_duties(incumbent, TUNING.duties_bound_share * seconds)
            return True
    return False


def may_prove(incumbent: Incumbent, seconds: float) -> bool:
    """Return whether a model of the whole day has a chance to prove it in that time."""
    by_flow = _suits_the_flow(incumbent, seconds) and proofs.flow_can_prove(incumbent)
    return _is_small(incumbent) or by_flow or _may_prove_by_duties(incumbent, seconds)


def gains_by_recombination(incumbent: Incumbent) -> bool:
    """Return whether a pool of arcs suits this large day, and there is not ample time to solve the day whole.

    From a pool of duties the search gains no more than the picks cost it.
    """
    return ArcPool.suits(incumbent) and not may_prove(incumbent, TUNING.ample_proof_share * incumbent.timer.remaining)


def _is_small(incumbent: Incumbent) -> bool:
    return incumbent.reach.loads <= TUNING.proof_loads


def _size_for_duties(incumbent: Incumbent) -> int:
    return incumbent.reach.loads * len(incumbent.problem.plants)


def _may_prove_by_duties(incumbent: Incumbent, seconds: float) -> bool:
    return _size_for_duties(incumbent) <= TUNING.duties_proof_size_a_second * seconds and duties_can_prove(incumbent)


def _choices(incumbent: Incumbent) -> int:
    """Return the number of pairs of a load and a truck."""
    return incumbent.reach.loads * len(incumbent.problem.trucks)


def _suits_the_flow(incumbent: Incumbent, seconds: float) -> bool:
    """Return whether the flow formulation can take the day's rules, and its size in that time."""
    size = incumbent.reach.loads * min(len(incumbent.problem.plants) / TUNING.flow_plants, 1)
    return size <= TUNING.flow_loads_in_a_second * seconds**0.5 and not incumbent.beyond(FLOW)


def _prove_by_flow(incumbent: Incumbent, effort: Effort, *, is_relaxation: bool) -> None:
    """Run the flow formulation. It gets less time if it `is_relaxation`, which is unlikely to prove the day."""
    _bound_quickly(incumbent, TUNING.quick_bound_share_before_flow * effort.remaining)
    if incumbent.problem.rates and incumbent.is_proved(0):
        return  # only the cost is open, which the flow formulation cannot see
    share = TUNING.relaxed_flow_share if is_relaxation else TUNING.flow_share
    proofs.prove_by_flow(incumbent, effort.share(share))


def _prove_by_intervals(incumbent: Incumbent, effort: Effort) -> None:
    """Try twice to prove the first level. The second try starts from what the search has found during the first."""
    proofs.prove_by_intervals(incumbent, effort.share(TUNING.first_interval_share))
    _bound_quickly(incumbent, TUNING.quick_bound_share_between_intervals * effort.remaining)
    is_easy = _choices(incumbent) <= TUNING.easy_interval_choices
    least = TUNING.easy_interval_seconds if is_easy else TUNING.interval_seconds
    wanted = max(least, effort.remaining**2 / TUNING.interval_patience_seconds)
    most_share = TUNING.interval_share_for_volume if incumbent.problem.objective == "volume" else TUNING.interval_share
    proofs.prove_by_intervals(incumbent, Effort(1, effort.seed, min(wanted, most_share * effort.remaining)))


def _bound_quickly(incumbent: Incumbent, seconds: float) -> None:
    """Put a short Lagrangian bound on the first level, in case the next model's own bound comes too late."""
    lagrangian_bound(incumbent, min(seconds, TUNING.quick_bound_seconds), last_level=0)
