"""The guard against a false "optimal", on tiny days with traffic, pumps, linked orders and drivers' terms."""

import os
import random
from contextlib import suppress
from functools import cache

import pytest
from ortools.sat.python import cp_model

from rmc_cp import Costs, Economics, check, solve
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.problem import Problem
from rmc_cp.methods.table import METHODS
from rmc_cp.models import lns, proofs
from rmc_cp.models.cpsat.solve import Effort, minimise
from rmc_cp.models.flow.model import FlowModel
from rmc_cp.models.flow.time_expanded_network import TimeExpandedNetwork
from rmc_cp.models.intervals import IntervalModel
from rmc_cp.models.limits import Unsuitable
from rmc_cp.models.tours.model import TourModel
from tests.days import small_day
from tests.models.test_real_rules import assert_no_plan_beats_a_bound, bound_every_level, cold_incumbent
from tests.tiny import CITY_RULES, city_day, optimum, plans

SEEDS = range(int(os.environ.get("RMC_TINY_DAYS", 8)))
OBJECTIVES = ("cost", "distance", "fleet", "volume")


@cache
def day_of(seed):
    day = city_day(seed, fixed=seed % 5 == 0, under_way=seed % 7 == 3)
    return day.model_copy(update={"costs": day.costs or Costs()})


def without_working_days(day):
    """Also without a `pour_rate`, so that the arc and the flow formulations can prove it."""
    trucks = tuple(truck.model_copy(update={"break_after": None, "max_work_minutes": None}) for truck in day.trucks)
    orders = (o.model_copy(update={"pour_rate": None, "unload_minutes": o.unload_minutes or 5}) for o in day.orders)
    return day.model_copy(update={"trucks": trucks, "orders": tuple(orders)})


def assert_proves_the_optimum(day, objective, prove):
    incumbent = cold_incumbent(day, objective)
    if incumbent.reach.possible:
        prove(incumbent, Effort())
        assert incumbent.rank == incumbent.bounds()
    assert incumbent.rank == optimum(day, objective)


@pytest.mark.parametrize("seed", SEEDS)
def test_brute_force_and_the_referee_agree(seed):
    day = day_of(seed)
    for outcome, plan in list(plans(day).items())[:30]:
        verdict = check(day, plan)
        assert verdict.valid
        assert (*verdict.score.rank("fleet"), verdict.score.rank("cost")[1]) == outcome[:4]


@pytest.mark.parametrize("rule", CITY_RULES)
def test_each_rule_often_changes_what_can_be_served(rule):
    pairs = [(city_day(seed, rules=[rule]), city_day(seed, rules=[])) for seed in range(2, 10)]
    assert sum(optimum(day, "volume") != optimum(plain, "volume") for day, plain in pairs) >= 2


def rush(begins):
    return {"speed_kmh": 60, "traffic": [{"from": begins, "to": 600, "factor": 1.5}]}


def on_the_edge(name, spare):
    """Days that can be served whole with no minute to `spare`, and not with -1. A km takes a minute on free roads."""
    site = {"x": 10, "y": 0, "volume": 6, "start": 480, "unload_minutes": 15, "max_age": 35, "plants": ["P1"]}
    truck = {"id": "T1", "capacity": 8, "home": "P1"}
    pump = {"id": "B1", "home": "P1", "setup_minutes": 5, "washout_minutes": 5}
    legs = [{"from": "P1", "to": f"J{n}", "km": 9, "minutes": 9} for n in range(2)]
    two = [truck, truck | {"id": "T2"}]
    orders, changes = {
        # For a loading at 07:40, it leaves P2 at 07:06, and is at P1 at 07:39. A minute later, it would be at 07:41.
        "a truck that drives into the rush hour is early": (
            [{}],
            {"trucks": [truck | {"home": "P2", "max_drive_minutes": 33 + 15 + 30 + spare}], "travel": rush(450)},
        ),
        "an earlier loading saves driving": (
            [{"max_age": 50}],
            {"trucks": [truck | {"max_drive_minutes": 13 + 15 + spare}], "travel": rush(455)},
        ),
        # Each of the two legs by way of P1 takes 13.5 minutes, and so 14.
        "each leg of a pump ends on a whole minute": (
            [{"pump_reach": 0}, {"pump_reach": 0, "start": 495 + 5 + 28 + 5 + spare, "max_age": 45}],
            {"trucks": two, "pumps": [pump], "travel": rush(450) | {"speed_kmh": None, "legs": legs}},
        ),
        "a pump gets home through the traffic": (
            [{"pump": "B1", "volume": 12}],
            {"trucks": two, "pumps": [pump | {"shift_end": 510 + 5 + 15 + spare}], "travel": rush(450)},
        ),
        "a small last load ends sooner": (
            [
                {"volume": 10, "pour_rate": 30, "unload_minutes": 1},
                {"start": 560, "after": "J0", "after_minutes": 60 - spare},
            ],
            {"trucks": two},
        ),
        "a wall cannot wait for long": (
            [{}, {"start": 560, "after": "J0", "after_within": 65 + spare}],
            {"trucks": two},
        ),
        "the work at home counts toward a break": (
            [{}],
            {"trucks": [truck | {"start_minutes": 7, "end_minutes": 9, "break_after": 7 + 40 + 9 + spare}]},
        ),
    }[name]
    return small_day(orders=[site | {"id": f"J{n}"} | own for n, own in enumerate(orders)], costs={}, **changes)


EDGES = [
    "a truck that drives into the rush hour is early",
    "an earlier loading saves driving",
    "each leg of a pump ends on a whole minute",
    "a pump gets home through the traffic",
    "a small last load ends sooner",
    "a wall cannot wait for long",
    "the work at home counts toward a break",
]


@pytest.mark.parametrize("name", EDGES)
@pytest.mark.parametrize("spare", [0, -1])
def test_one_minute_decides(name, spare):
    day = on_the_edge(name, spare)
    assert (optimum(day, "cost")[0] == 0) == (spare == 0)
    assert_proves_the_optimum(day, "cost", proofs.prove_by_tours)
    if proofs.flow_can_prove(cold_incumbent(day, "distance")):
        assert_proves_the_optimum(day, "distance", proofs.prove_by_flow)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_tour_formulation_proves_the_optimum(seed):
    for objective in ("cost", OBJECTIVES[1 + seed % 3]):
        assert_proves_the_optimum(day_of(seed), objective, proofs.prove_by_tours)


@pytest.mark.parametrize("objective", ["cost", "profit"])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_tour_formulation_takes_any_plan_as_its_hint_and_prices_it_as_the_referee_does(seed, objective):
    """The peak hours of `profit` are moved into the tiny day."""
    day = with_peaks(day_of(seed))
    found = plans(day_of(seed))
    for outcome in random.Random(seed).choices(sorted(found, key=lambda outcome: outcome[:4]), k=2):
        incumbent = cold_incumbent(day, objective)
        if incumbent.reach.possible:
            form = TourModel(incumbent)
            assert value_of(form, found[outcome]) == check(day, found[outcome], objective).score.rank(objective)[-1]


def with_peaks(day):
    return day.model_copy(update={"economics": Economics(peak_hours=[(20, 45), (70, 95)], peak_factor=3)})


def value_of(form, plan):
    """The model's last level, with the variables that the plan gives held at their values."""
    form.hint(form.problem.indexed(plan))
    form.model.minimize(form.levels[form.problem.levels[-1]])
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.fix_variables_to_their_hinted_value = True
    assert solver.solve(form.model) == cp_model.OPTIMAL
    return form.in_rank_units(len(form.problem.levels) - 1, round(solver.objective_value))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_arc_formulation_proves_the_optimum_on_free_roads(seed):
    day = without_working_days(city_day(seed, rules=["pumps", "after", "drivers_terms"][: 1 + seed % 3]))
    assert_proves_the_optimum(day, OBJECTIVES[1 + seed % 2], proofs.prove_by_arcs)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_flow_formulation_proves_the_optimum_in_traffic(seed):
    day = without_working_days(city_day(seed, rules=["traffic", "drivers_terms"][: 1 + seed % 2], fixed=True))
    assert_proves_the_optimum(day, "distance", proofs.prove_by_flow)
    by_flow, by_tours = (cold_incumbent(with_peaks(day), "profit") for _ in range(2))
    if by_flow.reach.possible:
        minimise(FlowModel(TimeExpandedNetwork(by_flow)), Effort())
        proofs.prove_by_tours(by_tours, Effort())
        assert by_flow.rank == by_flow.bounds() == by_tours.rank == by_tours.bounds()


@pytest.mark.parametrize("seed", SEEDS)
def test_no_relaxed_model_passes_any_valid_plan(seed):
    fixed = without_working_days(city_day(seed, fixed=True, under_way=seed % 4 == 3))
    for day, prove in ((fixed, proofs.prove_by_flow), (day_of(seed), lambda i, e: minimise(IntervalModel(i), e))):
        incumbent = cold_incumbent(day, "distance")
        found = plans(day)
        incumbent.submit(found[random.Random(seed).choice(sorted(found, key=lambda outcome: outcome[:4]))], "start")
        with suppress(Unsuitable):
            if incumbent.reach.possible:
                prove(incumbent, Effort())
        assert_no_plan_beats_a_bound(incumbent)


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
def test_no_bound_passes_any_valid_plan(seed):
    bound_every_level(Problem.of(day_of(seed), ("cost", "cost", "fleet")[seed % 3]))


@pytest.mark.parametrize("seed", SEEDS)
def test_lns_keeps_the_pumps_and_links_of_a_plan(seed):
    objective = OBJECTIVES[1 + seed // 2 % 2]
    day = without_working_days(city_day(seed))
    found = plans(day)
    worst = min(found, key=lambda outcome: (outcome.unserved, -outcome.metres, sorted(outcome.used)))
    incumbent = Incumbent(Problem.of(day, objective))
    incumbent.submit(found[worst], "start")
    for trucks in ({0}, {1}, {0, 1}):
        if any(load.truck in trucks for load in incumbent.problem.indexed(incumbent.plan)):
            lns.reoptimise(incumbent, trucks, Effort())  # an invalid plan would raise
    assert incumbent.plan.pumps == found[worst].pumps


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.usefixtures("without_reasons")
def test_solve_proves_the_optimum(seed):
    day = city_day(seed, fixed=seed % 5 == 0)
    method, objective = ("auto", "exact")[seed // 2 % 2], OBJECTIVES[seed % 7 % 4]
    result = solve(day, method=method, objective=objective, time_limit=60)
    assert (result.status, result.gap) == ("optimal", 0)
    assert result.score.rank(objective) == optimum(day, objective)


@pytest.mark.parametrize("method", [method for method in METHODS if method not in ("auto", "exact", "random")])
@pytest.mark.usefixtures("without_reasons")
def test_no_heuristic_breaks_a_rule_or_passes_the_optimum(method):
    for seed in SEEDS[len(SEEDS) // 2 :]:
        day, objective = city_day(seed), OBJECTIVES[seed % 7 % 4]
        result = solve(day, method=method, objective=objective, iterations=5, workers=1, seed=seed)
        assert check(day, result.plan).valid
        assert result.score.rank(objective) >= optimum(day, objective)
