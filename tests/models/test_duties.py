"""The duty formulation against brute force, and against the tour formulation on days too large for that."""

import os
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from rmc_cp import Costs, generate, solve
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.problem import Problem
from rmc_cp.models import proofs
from rmc_cp.models.cpsat.solve import Effort
from rmc_cp.models.duties import column_generation, subtree
from rmc_cp.models.duties.column_generation import ColumnGeneration
from rmc_cp.models.duties.coverage import duties_can_prove
from rmc_cp.models.duties.graph import Graph
from rmc_cp.models.duties.master import solve_master
from rmc_cp.models.duties.pricing import networks
from rmc_cp.models.duties.pricing.pools import pools_by_size
from rmc_cp.models.duties.pricing.pricer import Limits
from rmc_cp.models.duties.prove import prove_by_duties
from rmc_cp.models.duties.splits import Split, is_scheduled_pour
from rmc_cp.models.duties.tuning import TUNING
from rmc_cp.models.lagrangian import order_states
from rmc_cp.models.lagrangian.bound import Lagrangian
from rmc_cp.models.limits import Unsuitable
from tests.days import small_day
from tests.models import test_city_rules, test_real_rules
from tests.tiny import city_day, plans, tiny_day

SEEDS = range(int(os.environ.get("RMC_TINY_DAYS", 40)))


@pytest.fixture(autouse=True)
def no_other_bound(monkeypatch):
    """The Lagrangian bound gives the first dual values, and would prove many a tiny day by itself."""
    monkeypatch.setattr(Lagrangian, "_prove", lambda *_: None)


def tune(monkeypatch, **values):
    for module in (column_generation, subtree):
        monkeypatch.setattr(module, "TUNING", replace(TUNING, **values))


def served_in_full(day):
    """The day without the orders that its best plan leaves out, and the plans that serve all of it, cheapest first."""
    day = day.model_copy(update={"costs": day.costs or Costs()})
    served = plans(day)[min(plans(day), key=lambda outcome: outcome[:4])].by("order")
    day = day.model_copy(update={"orders": tuple(order for order in day.orders if order.id in served)})
    whole = [(outcome.cost, plan) for outcome, plan in plans(day).items() if not outcome.unserved] if served else []
    return day, sorted(whole, key=lambda pair: pair[0])


@cache
def day_of(seed):
    day = city_day(seed) if seed % 2 else tiny_day(seed, real=seed % 8 > 0, fixed=seed % 10 == 0)
    return served_in_full(day)


def starting_from(day, plan):
    incumbent = Incumbent(Problem.of(day, "cost"), repeatable=True)
    incumbent.submit(plan, "start")
    return incumbent


def assert_proves_the_optimum(day, whole):
    """From the dearest plan, and from the one that is next to the best."""
    optimum = whole[0][0]
    for _, plan in (whole[-1], next((pair for pair in whole if pair[0] > optimum), whole[0])):
        incumbent = starting_from(day, plan)
        prove_by_duties(incumbent, Effort(seconds=60))
        assert incumbent.bounds()[1] <= optimum
        if duties_can_prove(incumbent):
            assert incumbent.rank == incumbent.bounds() == (0, optimum)


def test_many_of_these_days_have_a_choice_of_plans_and_a_proof():
    days = [day_of(seed) for seed in SEEDS]
    open_ones = [day for day, whole in days if whole and whole[0][0] < whole[-1][0]]
    assert sum(duties_can_prove(Incumbent(Problem.of(day, "cost"))) for day in open_ones) > len(days) / 4


@pytest.mark.parametrize("seed", SEEDS)
def test_the_duties_prove_the_optimum(seed):
    day, whole = day_of(seed)
    if whole:
        assert_proves_the_optimum(day, whole)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_two_halves_of_any_split_hold_the_optimum_between_them(seed):
    day, whole = day_of(seed)
    if not whole or not duties_can_prove(starting_from(day, whole[0][1])):
        return
    incumbent = starting_from(day, whole[-1][1])
    lp = ColumnGeneration(incumbent, list(range(len(incumbent.problem.table.classes))))
    root = lp.solve_root(1e6)
    first = incumbent.problem.indexed(whole[0][1])[0]
    for minute in (first.pour_at - 1, first.pour_at):
        halves = Split(1, first.order, 0, minute).halves()
        its_own = lp.solve_branch(root, [halves[minute < first.pour_at]], 1e6)
        assert 100 * lp.in_money(its_own.bound) <= whole[0][0] + 1e-6
    assert lp.solve_branch(root, halves, 1e6).bound > lp.cutoff


@pytest.mark.parametrize(
    "day",
    [
        *(test_real_rules.on_the_edge(name) for name in test_real_rules.EDGES if name != "under way"),
        *(test_city_rules.on_the_edge(name, spare) for name in test_city_rules.EDGES for spare in (0, -1)),
    ],
)
def test_the_duties_prove_the_days_on_which_one_minute_decides(day):
    day, whole = served_in_full(day)
    if whole:
        assert_proves_the_optimum(day, whole)


@pytest.mark.parametrize("watched", [True, False])
@pytest.mark.parametrize("starts", [(480, 555, 600, 645), (480, 555, 600, 645, 720)])
def test_a_stretch_after_a_break_is_limited_even_where_pricing_does_not_watch_it(monkeypatch, starts, watched):
    """A round trip takes 45 minutes, so one driver cannot bring the three loads from 555 on."""
    monkeypatch.setattr(networks, "_MOST_LABELS_WITH_BREAKS", 10**9 if watched else 0)
    site = {"x": 10, "y": 0, "volume": 6, "unload_minutes": 15, "wash_minutes": 5, "plants": ["P1"], "max_age": 35}
    trucks = [{"id": f"T{n}", "capacity": 8, "home": "P1", "break_after": 100} for n in (1, 2)]
    day = small_day(orders=[site | {"id": f"J{start}", "start": start} for start in starts], trucks=trucks, costs={})
    day, whole = served_in_full(day)
    assert (len(day.orders), len(whole[0][1].by("truck"))) == (len(starts), 2)
    assert_proves_the_optimum(day, whole)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_bound_holds_with_pooled_classes_wide_lanes_and_counted_loads(monkeypatch, seed):
    monkeypatch.setattr(networks, "_WIDTHS", [(1, 12, 60)[seed % 3]])
    monkeypatch.setattr(order_states, "_MOST_STATES", (1, 2000)[seed // 3 % 2])
    day, whole = day_of(seed)
    if whole:
        incumbent = starting_from(day, whole[-1][1])
        ColumnGeneration(incumbent, [0] * len(incumbent.problem.table.classes)).solve_root(1e6)
        assert incumbent.bounds()[1] <= whole[0][0]
        assert incumbent.bound_by == "duties"


@pytest.mark.parametrize("seed", SEEDS)
def test_pricing_mends_any_dual_values_into_a_bound(seed):
    day, whole = day_of(seed)
    if not whole:
        return
    incumbent = starting_from(day, whole[-1][1])
    lp = ColumnGeneration(incumbent, pools_by_size(incumbent.reach))
    rng = np.random.default_rng(seed)
    for scale in (1, 3, 1e6):
        duals = lp.pricer.in_ticks(scale * lp.load_cost * rng.random(len(lp.pricer.supply)))
        duals[lp.pricer.pours :] = -rng.integers(0, 100, len(duals) - lp.pricer.pours)
        lp.pricer.price(duals, np.ones(lp.pricer.pours, bool), Limits(0, 0), np.zeros(0, bool))
        assert 100 * lp.in_money(lp.pricer.value(duals)) <= whole[0][0] + 1e-6


@pytest.mark.parametrize("seed", range(int(os.environ.get("RMC_TINY_DAYS", 8)) // 4))
def test_the_duties_and_the_tours_prove_the_same_cost(seed):
    day = generate("supplier", loads=6, trucks=4, seed=seed)
    start = solve(day, method="manual").plan
    by_duties, by_tours = starting_from(day, start), starting_from(day, start)
    proofs.prove_by_tours(by_tours, Effort())
    if by_duties.rank[0] == 0:
        prove_by_duties(by_duties, Effort())
        assert by_duties.rank == by_duties.bounds() == by_tours.bounds()


@cache
def twenty_loads():
    day = generate("supplier", loads=20, seed=6)
    return day, solve(day, method="search", iterations=20_000, workers=1).plan


def test_a_day_of_twenty_loads_is_proved_by_branch_and_price():
    incumbent = starting_from(*twenty_loads())
    prove_by_duties(incumbent, Effort())
    assert incumbent.rank == incumbent.bounds() == (0, 193_605)
    assert (incumbent.plan_by, incumbent.bound_by) == ("duties", "duties")


def test_a_graph_that_cannot_hold_the_gap_gives_a_bound_and_no_proof(monkeypatch):
    tune(monkeypatch, first_radius=0.05, subtree_arcs=1)
    lp = ColumnGeneration(starting_from(*twenty_loads()), [0])
    root = lp.solve_root(1e6)
    *_, bound = subtree.subtree_bounds(lp, root, Effort())
    assert bound == root.bound + 0.05 * lp.load_cost < lp.cutoff


def test_branching_on_the_days_networks_closes_such_a_gap(monkeypatch):
    tune(monkeypatch, first_radius=0.05, subtree_arcs=1)
    incumbent = starting_from(*twenty_loads())
    prove_by_duties(incumbent, Effort())
    assert incumbent.rank == incumbent.bounds() == (0, 193_605)


def test_the_master_problem_holds_an_order_of_very_many_loads():
    """Each dual value starts at the far side of its box, and all their factors together would overflow a float."""
    site = {"id": "J1", "x": 3, "y": 0, "volume": 8 * 120, "start": 400, "unload_minutes": 6, "max_gap": 1}
    day = small_day(orders=[site], trucks=[{"id": f"T{n}", "capacity": 8, "home": "P1"} for n in range(30)], costs={})
    lp = ColumnGeneration(starting_from(day, solve(day, method="search", iterations=200, workers=1).plan), [0])
    duals = lp.solve_root(1e6).values
    temperature = 0.002 * lp.load_cost
    duals[: lp.pricer.pours] -= 7 * round(temperature)
    limits = Limits(20 * temperature, 100 * temperature)
    graph = Graph.of(lp.pricer, *lp.pricer.price(duals, np.ones(lp.pricer.pours, bool), limits, np.zeros(0, bool)))
    flows = solve_master(lp.pricer, graph, duals, temperature, 60).flows
    assert flows[is_scheduled_pour(graph.arcs)].sum() == pytest.approx(120)


def test_a_plan_that_leaves_a_possible_order_out_gets_no_bound_from_the_duties():
    with pytest.raises(Unsuitable, match="serves every order"):
        prove_by_duties(Incumbent(Problem.of(twenty_loads()[0], "cost")), Effort())


def test_classes_are_pooled_where_the_loads_part_them():
    day = generate("supplier", loads=60)
    sizes = (5, 6, 7, 7.5, 9, 12, 14)
    trucks = [truck.model_copy(update={"capacity": sizes[n % 7], "type": None}) for n, truck in enumerate(day.trucks)]
    change = {"truck_types": None, "assigned": None, "volume": 30}
    orders = [o.model_copy(update=change | {"load_size": (7.5, 12, 7.5)[n % 3]}) for n, o in enumerate(day.orders)]
    day = day.model_copy(update={"trucks": tuple(trucks), "orders": tuple(orders)})
    assert pools_by_size(Incumbent(Problem.of(day, "cost")).reach) == [0, 0, 0, 1, 1, 2]
