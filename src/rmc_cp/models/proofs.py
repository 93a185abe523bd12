"""Which models to solve, in what order, to prove a day."""

from collections.abc import Iterable

from rmc_cp.core.incumbent import Incumbent
from rmc_cp.models.arcs import ARCS, ArcModel
from rmc_cp.models.cpsat import Effort, minimise, run
from rmc_cp.models.flow import FlowModel
from rmc_cp.models.intervals import IntervalModel
from rmc_cp.models.pricing import minimise_by_prices
from rmc_cp.models.tours import TourModel


def prove_by_flow(incumbent: Incumbent, effort: Effort) -> None:
    """For a fixed-time day. The pooled relaxation goes first: it is quick, and settles which orders to serve."""
    pooled = FlowModel(incumbent, pooled=True)
    minimise(pooled, effort, minimise_by_prices)
    if incumbent.open_level() is None or pooled.is_exact:
        return
    leaves_some_out = len({load.order for load in incumbent.plan.loads}) < len(pooled.demand.served)
    if incumbent.problem.objective == "distance" and incumbent.open_level() == 1 and leaves_some_out:
        _prove_selection_by_selection(pooled, effort)
    else:
        minimise(FlowModel(incumbent), effort, minimise_by_prices)


def _prove_selection_by_selection(pooled: FlowModel, effort: Effort) -> None:
    """The relaxation names a choice of orders that might beat the best plan, and the exact model tries it.

    With the choice made, the exact model's LP is tight. The relaxation is then told not to name it again.
    """
    incumbent, metres = pooled.incumbent, pooled.levels["metres"]
    given = incumbent.rank[:1]
    pooled.model.minimize(metres)
    pooled.model.clear_hints()
    while pooled.solution:
        chosen = {order for order, served in pooled.demand.served.items() if pooled.solution[served.index]}
        if not _solve_selection(incumbent, chosen, effort) or incumbent.open_level() is None:
            return
        pooled.model.add_bool_or([~y if order in chosen else y for order, y in pooled.demand.served.items()])
        cutoff, pooled.solution = incumbent.rank[1], []
        pooled.model.add(metres < cutoff)
        run(
            pooled,
            pooled.model,
            effort,
            lambda bound: incumbent.prove(given, min(bound, incumbent.rank[1]), pooled.coverage),
        )


def _solve_selection(incumbent: Incumbent, chosen: Iterable[int], effort: Effort) -> bool:
    """Whether the incumbent now has a plan that is as good as any that serves just these orders."""
    with incumbent.part(incumbent.problem.restricted_to(sorted(chosen)), lambda plan: plan) as part:
        names = {order.id for order in part.problem.day.orders}
        if {load.order for load in incumbent.plan.loads} == names:
            part.submit(incumbent.plan, "flow")
        minimise(FlowModel(part), effort, minimise_by_prices)
    return part.open_level() is None


def prove_by_intervals(incumbent: Incumbent, effort: Effort) -> None:
    if not incumbent.is_proved(0):
        minimise(IntervalModel(incumbent), effort)


def prove_by_arcs(incumbent: Incumbent, effort: Effort) -> None:
    minimise(ArcModel(incumbent), effort)


def prove_by_tours(incumbent: Incumbent, effort: Effort) -> None:
    minimise(TourModel(incumbent), effort)


def needs_tours(incumbent: Incumbent) -> bool:
    """Whether the arc form cannot prove the day."""
    return incumbent.problem.objective == "cost" or bool(incumbent.beyond(ARCS))
