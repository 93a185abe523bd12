"""`exact`: CP-SAT on the formulation that suits the day. See models/README.md."""

import random
from contextlib import suppress
from typing import Literal

from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.settings import Settings
from rmc_cp.domain.fields import Parameters
from rmc_cp.methods.auto_tuning import TUNING
from rmc_cp.models import lns, proofs
from rmc_cp.models.bounds.combinatorial import CombinatorialBounds
from rmc_cp.models.cpsat.solve import Effort, surviving_rejection
from rmc_cp.models.duties.prove import prove_by_duties
from rmc_cp.models.flow.time_expanded_network import FLOW
from rmc_cp.models.lagrangian.bound import lagrangian_bound
from rmc_cp.models.limits import Unsuitable
from rmc_cp.search.budget import Budget
from rmc_cp.search.chains import Search

# The search for a hint is short: CP-SAT needs a fair plan to start from, and the time to improve it.
_HINT_STEPS_FOR_A_LOAD = 400
_MOST_HINT_STEPS = 8000
# Shares of the time that is left. Each leaves time for the model that comes next.
_INTERVALS_BEFORE_ARCS = 0.5
_INTERVALS_BEFORE_TOURS = 0.2
_FLOW_BEFORE_TOURS = 0.4
_DUTIES_BEFORE_TOURS = 0.6
_LAGRANGIAN_BEFORE_TOURS = 0.3
_LAGRANGIAN_BEFORE_LNS = 0.4
_SECONDS_FOR_A_SUBPROBLEM = 5  # at most, so that one hard subproblem does not hold up the LNS


class ExactParameters(Parameters):
    """The parameters of the method `exact`."""

    formulation: Literal["arcs", "duties", "flow", "tours"] | None = None
    """By default, the first of `flow`, `duties`, `arcs` and `tours` that can prove the day."""
    cold: bool = False
    """Whether to start with no plan from the search."""


def run(incumbent: Incumbent, settings: Settings[ExactParameters]) -> None:
    """Prove the day. If its model cannot be built, bound the day and improve its plan by LNS instead."""
    asked = settings.parameters.formulation
    repeatable = settings.iterations is not None
    effort = Effort(1 if repeatable else settings.workers, settings.seed, incumbent.timer.remaining)
    if not settings.parameters.cold:
        _find_a_hint(incumbent, settings)
        CombinatorialBounds(incumbent).prove()
    if incumbent.open_level() is None:
        return
    with surviving_rejection(incumbent):
        _prove_or_improve(incumbent, effort, asked)


def _prove_or_improve(incumbent: Incumbent, effort: Effort, asked: str | None) -> None:
    try:
        _prove(incumbent, effort, asked)
    except Unsuitable as reason:
        instead = "CP-SAT solved parts of it; auto" if lns.applies_to(incumbent) else "The method auto"
        incumbent.notes.append(f"{reason} {instead} does better.")
        if asked or not proofs.needs_tours(incumbent):  # or `_prove_by_tours` has run this bound
            lagrangian_bound(incumbent, _LAGRANGIAN_BEFORE_LNS * incumbent.timer.remaining)
        _improve_by_lns(incumbent, effort)


def _find_a_hint(incumbent: Incumbent, settings: Settings[Parameters]) -> None:
    """Run a short search, whose plan CP-SAT takes as its hint and its cutoff."""
    steps = settings.iterations
    if steps is None:
        steps = min(_HINT_STEPS_FOR_A_LOAD * incumbent.reach.loads, _MOST_HINT_STEPS)
    Search(incumbent, settings.seed, afresh=True).run(Budget(incumbent.timer.remaining, steps), settings.workers)


def _prove(incumbent: Incumbent, effort: Effort, asked: str | None) -> None:
    formulation = proofs.choose_formulation(incumbent, asked)
    if asked not in (None, formulation):
        incumbent.notes.append(f"The {asked} model cannot prove this day, so the {formulation} model took its place.")
    if formulation == "duties":
        prove_by_duties(incumbent, effort)
    elif formulation == "tours":
        _prove_by_tours(incumbent, effort, alone=asked is not None)
    elif formulation == "flow" and not incumbent.beyond(FLOW):
        proofs.prove_by_flow(incumbent, effort)
    elif formulation == "flow":
        incumbent.notes.append(
            "The flow form needs fixed times. It solved the day with no slack, which proves nothing."
        )
        lns.solve_fixed_time_restriction(incumbent, effort)
    else:
        if asked is None:
            with suppress(Unsuitable):
                share = 1 if incumbent.problem.objective == "volume" else _INTERVALS_BEFORE_ARCS
                proofs.prove_by_intervals(incumbent, effort.share(share))
        if incumbent.open_level() is not None:
            proofs.prove_by_arcs(incumbent, effort)


def _prove_by_tours(incumbent: Incumbent, effort: Effort, *, alone: bool) -> None:
    """Solve the tour formulation. Its bound is weak until it has a proof, so unless `alone`, other models go first.

    Under the objective cost, the duties mostly leave it nothing to do.
    """
    if not alone:
        with suppress(Unsuitable):
            if incumbent.beyond(FLOW) or (incumbent.problem.rates and incumbent.is_proved(0)):
                proofs.prove_by_intervals(incumbent, effort.share(_INTERVALS_BEFORE_TOURS))
            else:
                proofs.prove_by_flow(incumbent, effort.share(_FLOW_BEFORE_TOURS))
        with suppress(Unsuitable):
            is_large = incumbent.reach.loads > TUNING.proof_loads  # then the tours have no chance
            proofs.prove_by_tours_or_duties(incumbent, effort.share(1 if is_large else _DUTIES_BEFORE_TOURS))
        lagrangian_bound(incumbent, _LAGRANGIAN_BEFORE_TOURS * effort.remaining)
    if incumbent.open_level() is not None:
        proofs.prove_by_tours(incumbent, effort)


def _improve_by_lns(incumbent: Incumbent, effort: Effort) -> None:
    rng = random.Random(effort.seed)
    while incumbent.plan.loads and lns.applies_to(incumbent) and incumbent.open_level() is not None:
        lns.reoptimise_around_a_load(incumbent, Effort(1, effort.seed, _SECONDS_FOR_A_SUBPROBLEM), rng)
