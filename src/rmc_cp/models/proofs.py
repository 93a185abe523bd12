"""Which formulation suits a day, and how each is run to prove it. See models/README.md."""

from collections.abc import Iterable

from rmc_cp.core.coverage import WORKING_DAY
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.models.arcs.model import ARCS, ArcModel
from rmc_cp.models.cpsat.solve import Effort, minimise
from rmc_cp.models.duties.coverage import DUTIES
from rmc_cp.models.duties.prove import prove_by_duties
from rmc_cp.models.flow.column_generation import generate_columns
from rmc_cp.models.flow.objective import WeightedObjective
from rmc_cp.models.flow.reduced_cost_fixing import (
    SHARE_FOR_COLUMN_GENERATION,
    minimise_by_column_generation,
    solve_by_reduced_cost_fixing,
)
from rmc_cp.models.flow.time_expanded_network import FLOW, MOST_ARCS, TimeExpandedNetwork
from rmc_cp.models.intervals import IntervalModel
from rmc_cp.models.tours.model import TourModel

_TINY_DAY = 8  # loads
_FIRST_TRY_SHARE = 0.1

_BETWEEN_ORDERS = frozenset({"pumps", "after"})
"""The rules that tie one order to another. The flow formulation does not see them."""


def choose_formulation(incumbent: Incumbent, asked: str | None) -> str:
    """Return the formulation that is asked for. One that cannot keep the day's rules gives way to one that can.

    By default it is the first of flow, arcs and tours that can prove the day. Under cost, the duties then run first.
    """
    if asked == "tours":
        return asked
    if asked in (None, "flow", "duties") and flow_can_prove(incumbent):
        return "flow"
    if asked == "duties" and incumbent.problem.objective == "cost" and not incumbent.beyond(DUTIES):
        return "duties"
    if needs_tours(incumbent):
        return "tours"
    if asked == "flow" and incumbent.rules & _BETWEEN_ORDERS:
        return "arcs"
    return "flow" if asked == "flow" else "arcs"


def flow_can_prove(incumbent: Incumbent) -> bool:
    """Return whether the flow formulation takes the day, and sees its objective and all rules that can bind."""
    is_relaxed = incumbent.problem.objective == "cost" or incumbent.rules & (WORKING_DAY | _BETWEEN_ORDERS)
    return not is_relaxed and not incumbent.beyond(FLOW)


def needs_tours(incumbent: Incumbent) -> bool:
    """Return whether the day has an objective or a rule that the arc formulation cannot take."""
    return incumbent.problem.objective == "cost" or bool(incumbent.beyond(ARCS))


def prove_by_flow(incumbent: Incumbent, effort: Effort) -> None:
    """Prove a fixed-time day. The pooled relaxation goes first, unless it has nothing to settle."""
    problem = incumbent.problem
    pooled = TimeExpandedNetwork(incumbent, pooled=True)
    exact_is_too_large = len(pooled.arcs) * len(problem.kinds) > MOST_ARCS * len(pooled.commodities)
    can_select = problem.objective in ("distance", "volume") and not problem.fixed_plant
    if not pooled.is_pooled or exact_is_too_large or not can_select:
        minimise_by_column_generation(pooled, effort)
    elif _leaves_out_a_possible_order(incumbent):
        _prove_selection_by_selection(pooled, effort)
    if pooled.is_pooled and incumbent.open_level() is not None and effort.remaining:
        minimise_by_column_generation(TimeExpandedNetwork(incumbent), effort)


def _leaves_out_a_possible_order(incumbent: Incumbent) -> bool:
    return incumbent.rank[0] > incumbent.reach.lost


def _prove_selection_by_selection(pooled: TimeExpandedNetwork, effort: Effort) -> None:
    """Run a logic-based Benders decomposition on the selection of orders to serve.

    The pooled relaxation proposes a selection that might beat the best plan. The exact model solves that selection,
    for which its LP is tight. A no-good cut then keeps the relaxation from proposing it again.
    """
    incumbent = pooled.incumbent
    level = incumbent.open_level()
    if level is None:
        return
    objective = WeightedObjective(pooled, level)
    dual = generate_columns(objective, effort.share(SHARE_FOR_COLUMN_GENERATION))
    while _leaves_out_a_possible_order(incumbent):
        selection = solve_by_reduced_cost_fixing(objective, dual, effort)
        if selection is None or not _solve_selection(incumbent, selection, effort):
            return
        objective.forbid(selection)


def _solve_selection(incumbent: Incumbent, selection: Iterable[int], effort: Effort) -> bool:
    """Solve the day with only these orders, and return whether its optimum was proved."""
    orders = set(selection)
    # The relaxation may propose an order without the one that it follows, which no valid plan serves.
    while stranded := orders & {link.later for link in incumbent.problem.links if link.earlier not in orders}:
        orders -= stranded
    with incumbent.subproblem(incumbent.problem.restricted_to(sorted(orders)), lambda plan: plan) as subproblem:
        names = {order.id for order in subproblem.problem.day.orders}
        if {load.order for load in incumbent.plan.loads} == names:
            subproblem.submit(incumbent.plan, "flow")
        minimise_by_column_generation(TimeExpandedNetwork(subproblem), effort)
    return subproblem.open_level() is None


def prove_by_intervals(incumbent: Incumbent, effort: Effort) -> None:
    if not incumbent.is_proved(0):
        minimise(IntervalModel(incumbent), effort)


def prove_by_arcs(incumbent: Incumbent, effort: Effort) -> None:
    minimise(ArcModel(incumbent), effort)


def prove_by_tours(incumbent: Incumbent, effort: Effort) -> None:
    minimise(TourModel(incumbent), effort)


def prove_by_tours_or_duties(incumbent: Incumbent, effort: Effort) -> None:
    """Run the duty formulation. On a tiny day the tours get a short try first, since its LP relaxes a few rules."""
    if incumbent.reach.loads <= _TINY_DAY and incumbent.open_level() is not None:
        prove_by_tours(incumbent, effort.share(_FIRST_TRY_SHARE))
    if incumbent.open_level() is not None:
        prove_by_duties(incumbent, effort)
