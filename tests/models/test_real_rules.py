"""The guard against a false "optimal", on tiny days with the rules and rates of real order books."""

import os
import random
from contextlib import suppress
from dataclasses import replace
from functools import cache

import pytest

from rmc_cp import solve
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.problem import Problem
from rmc_cp.core.surcharges import Surcharges
from rmc_cp.domain.under_way import TruckUnderWay
from rmc_cp.models import proofs
from rmc_cp.models.bounds.combinatorial import CombinatorialBounds
from rmc_cp.models.cpsat.solve import Effort, minimise
from rmc_cp.models.intervals import IntervalModel
from rmc_cp.models.lagrangian import build, order_states
from rmc_cp.models.lagrangian.bound import Lagrangian
from rmc_cp.models.limits import Unsuitable
from tests.days import small_day
from tests.tiny import optimum, outcomes, tiny_day

SEEDS = range(int(os.environ.get("RMC_TINY_DAYS", 16)))
OBJECTIVES = ("cost", "distance", "fleet", "volume")


def day_of(seed):
    return tiny_day(seed, real=True, fixed=seed % 4 == 0, under_way=seed % 3 == 0)


def cold_incumbent(day, objective):
    return Incumbent(Problem.of(day, objective), repeatable=True)


def ranks(problem):
    """Of the valid plans."""
    for outcome in outcomes(problem.day):
        *earlier, last = (getattr(outcome, level) for level in problem.levels)
        if surcharges := problem.surcharges:
            used = [truck.id in outcome.used for truck in problem.day.trucks]
            last += surcharges.base + sum(
                own for own, is_used in zip(surcharges.per_truck, used, strict=True) if is_used
            )
        yield (*earlier, last)


def assert_no_plan_beats_a_bound(incumbent):
    for rank in ranks(incumbent.problem):
        for given, bound in incumbent._bounds.items():
            if all(own <= limit for own, limit in zip(rank, given, strict=False)):
                assert rank[len(given)] >= bound


def bound_every_level(problem):
    """For each volume that can be served, with the best such plan's figures standing in for a plan."""
    incumbent, every_rank = Incumbent(problem, repeatable=True), sorted(ranks(problem))
    incumbent.best = incumbent.best._replace(rank=every_rank[0])
    for unserved in {rank[0] for rank in every_rank}:
        CombinatorialBounds(incumbent).prove(unserved)
    for given in (
        {rank[:level] for rank in every_rank for level in range(len(rank))} if incumbent.reach.possible else ()
    ):
        Lagrangian(incumbent).tighten(len(given), seconds=1e6, most_steps=120, given=given)
    assert_no_plan_beats_a_bound(incumbent)
    return incumbent


def pool_the_classes(monkeypatch, most_states):
    monkeypatch.setattr(build, "_FEW_CLASSES", 0)
    monkeypatch.setattr(build, "_size_matters_little", lambda _: True)
    monkeypatch.setattr(order_states, "_MOST_STATES", most_states)


def on_the_edge(name):
    """Days on which one minute or one slot decides, as seeded ones seldom are. Each site is 10 km from P1."""
    site = {"x": 10, "y": 0, "volume": 6, "start": 480, "unload_minutes": 15, "wash_minutes": 5, "plants": ["P1"]}
    truck, small = {"id": "T1", "capacity": 8, "home": "P1"}, {"id": "T2", "capacity": 4.5, "home": "P1"}
    by_the_rate = {"volume": 8.5, "unload_minutes": 10, "pour_rate": 30}
    orders, trucks = {
        "a break that is just long enough": ([{}, {"start": 555}], [truck | {"break_after": 60}]),
        "and one that is not": ([{}, {"start": 555}], [truck | {"break_after": 60, "break_minutes": 31}]),
        "no break before the first load": ([{}], [truck | {"home": "P2", "break_after": 84, "break_minutes": 0}]),
        "a day that is just short enough": ([{}], [truck | {"home": "P2", "max_work_minutes": 85}]),
        "one slot since the booking": ([{"booked_at": 465}] * 2, [truck, truck | {"id": "T2"}]),
        "the small truck first is quicker": ([by_the_rate], [truck, small]),
        "only the large one is slow enough": ([by_the_rate], [truck, small | {"shift_start": 480}]),
        "under way": ([{}], [truck | {"shift_start": 440}]),
    }[name]
    orders = [site | {"id": f"J{n}"} | own for n, own in enumerate(orders)]
    day = small_day(orders=orders, trucks=trucks, costs={"min_paid_minutes": 0})
    out = TruckUnderWay.model_construct(**dict(day.trucks[0]), left_home=300, rested=300)
    return day.model_copy(update={"trucks": (out,)}) if name == "under way" else day


EDGES = {
    "a break that is just long enough": 0,
    "and one that is not": 600,
    "no break before the first load": 600,
    "a day that is just short enough": 0,
    "one slot since the booking": 600,
    "the small truck first is quicker": 0,
    "only the large one is slow enough": 0,
    "under way": 0,
}
"""What the best plan of each leaves out."""


@pytest.mark.parametrize(("name", "unserved"), EDGES.items())
def test_every_model_and_bound_on_the_edge(monkeypatch, name, unserved):
    day = on_the_edge(name)
    assert optimum(day, "cost")[0] == unserved
    for objective, prove in (("cost", proofs.prove_by_tours), ("distance", proofs.prove_by_arcs)):
        with suppress(Unsuitable):
            prove(incumbent := cold_incumbent(day, objective), Effort())
            assert incumbent.rank == incumbent.bounds() == optimum(day, objective)
    monkeypatch.setattr(Incumbent, "is_proved", lambda *_: False)  # so that subgradient ascent goes on past the optimum
    for most_states in (1, 2000):
        pool_the_classes(monkeypatch, most_states)
        bound_every_level(Problem.of(day, "cost"))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_tour_formulation_proves_the_optimum(seed):
    for day, objective in ((day_of(seed), "cost"), (day_of(seed), OBJECTIVES[1 + seed % 2]), (tiny_day(seed), "cost")):
        incumbent = cold_incumbent(day, objective)
        if incumbent.reach.possible:
            proofs.prove_by_tours(incumbent, Effort())
            assert incumbent.rank == incumbent.bounds()
        assert incumbent.rank == optimum(day, objective)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_arc_and_flow_formulations_prove_the_optimum_under_the_rules_that_they_take(seed):
    day = tiny_day(seed, real=True, fixed=seed % 2)
    trucks = tuple(truck.model_copy(update={"break_after": None, "max_work_minutes": None}) for truck in day.trucks)
    orders = tuple(
        o.model_copy(update={"pour_rate": None, "unload_minutes": o.unload_minutes or 5}) for o in day.orders
    )
    day = day.model_copy(update={"trucks": trucks, "orders": orders})
    for prove in (proofs.prove_by_arcs, proofs.prove_by_flow):
        incumbent = cold_incumbent(day, "distance")
        if prove is proofs.prove_by_arcs or incumbent.problem.fixed_time:
            prove(incumbent, Effort())
            assert incumbent.rank == incumbent.bounds() == optimum(day, "distance")


@pytest.mark.parametrize("seed", SEEDS)
def test_no_relaxed_model_passes_any_valid_plan(seed):
    for prove in (proofs.prove_by_flow, lambda incumbent, effort: minimise(IntervalModel(incumbent), effort)):
        incumbent = cold_incumbent(day_of(seed), "fleet")
        with suppress(Unsuitable):
            prove(incumbent, Effort())
        assert_no_plan_beats_a_bound(incumbent)


@cache
def bounded(seed, objective, surcharges):
    """Several tests need the same bounds, which take a second each."""
    return bound_every_level(with_surcharges(seed, objective) if surcharges else Problem.of(day_of(seed), objective))


@pytest.mark.parametrize("seed", SEEDS)
def test_no_bound_passes_any_valid_plan(seed):
    for objective in ("cost", "fleet"):
        bounded(seed, objective, surcharges=False)


@pytest.mark.parametrize("most_states", [1, 2000], ids=["by count", "by volume"])
@pytest.mark.parametrize("seed", SEEDS)
def test_nor_where_the_classes_are_pooled(monkeypatch, seed, most_states):
    pool_the_classes(monkeypatch, most_states)
    bound_every_level(Problem.of(day_of(seed), "cost"))


def with_surcharges(seed, objective):
    """As in a replan, using a truck saves what it would cost to send it home."""
    problem, rng = Problem.of(day_of(seed), objective), random.Random(seed)
    by_kind = {truck: rng.choice([-3000, -500, 0, 800]) for truck in problem.trucks}
    per_truck = [by_kind[truck] for truck in problem.trucks]
    return replace(problem, surcharges=Surcharges({}, 0, per_truck, base=100 - sum(min(own, 0) for own in per_truck)))


@pytest.mark.parametrize("objective", ["cost", "distance"])
@pytest.mark.parametrize("seed", SEEDS)
def test_nor_with_surcharges(seed, objective):
    bounded(seed, objective, surcharges=True)


@pytest.mark.parametrize("surcharges", [False, True])
def test_the_bound_on_cost_is_often_the_optimum(surcharges):
    incumbents = [bounded(seed, "cost", surcharges=surcharges) for seed in range(16)]
    found = [incumbent for incumbent in incumbents if incumbent.reach.possible]
    assert sum(incumbent.bounds()[1] >= 0.99 * incumbent.rank[1] > 0 for incumbent in found) >= 5


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
@pytest.mark.usefixtures("without_reasons")
def test_solve_proves_the_optimum(seed, method):
    day, objective = tiny_day(seed, real=True, fixed=seed % 4 == 0), OBJECTIVES[seed % 7 % 4 * (seed % 2)]
    result = solve(day, method=method, objective=objective, time_limit=60)
    assert (result.status, result.gap) == ("optimal", 0)
    assert result.score.rank(objective) == optimum(day, objective)
