"""The heuristics under traffic, pumps, linked orders and drivers' terms."""

import numpy as np
import pytest

from rmc_cp import Day, InputError, check, read_day, solve
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.problem import Problem
from rmc_cp.schedule import layout
from rmc_cp.schedule.transfer import loads_of, replace_plan
from rmc_cp.search.chains import Search
from rmc_cp.search.kernels import NO_ORDERS, advance, new_worker
from rmc_cp.search.regions import advance_in_regions
from rmc_cp.search.teams import advance_as_team
from tests.city import crowded_city
from tests.days import awkward_supplier, small_day

pytestmark = pytest.mark.usefixtures("without_reasons")

ITERATIONS = {"search": 1500, "robust-ga": 10, "sequential-ga": 10, "bee": 1, "annealing": 20, "dpso": 2, "manual": 1}
QUICK = {"workers": 1, "time_limit": 600}


def plans_along_the_way(day, seed, go_on):
    """Anneal in both stages. The referee must pass each plan, and agree with the schedule's cost to the cent."""
    problem = Problem.of(day, "cost")
    search, rng = Search(Incumbent(problem), seed), np.random.default_rng(seed)
    s = layout.fork(search.empty, seed)
    w = new_worker(s, search.incumbent.reach.possible, search.neighbours, search.stages.economy)
    advance(s, w, NO_ORDERS, w.possible, 0, 0.0, 0.0)
    for turn in range(8):
        w.stage[:] = search.stages[turn % 4 > 0]
        w.stage["pump_share"] *= 10
        go_on(s, w, rng, 300 if turn % 4 else 50)
        plan = problem.plan(loads_of(s, s.loads))
        verdict = check(day, plan, objective="cost")
        assert verdict.violations == ()
        assert verdict.score.rank("cost") == (s.totals[0].unserved, problem.rates.cents(int(s.totals[0].cost)))
        yield plan
    assert replace_plan(s, search.empty, problem.indexed(plan), exactly=True)
    assert problem.plan(loads_of(s, s.loads)).pumps == plan.pumps


def alone(s, w, rng, steps):
    advance(s, w, NO_ORDERS, NO_ORDERS, steps, 0.0, 0.0)


def as_a_team(s, w, rng, steps):
    advance_as_team(s, w, 2, rng, steps, (0.0, 0.0))


def in_regions(s, w, rng, steps):
    advance_in_regions(s, w, 2, rng, steps, (0.0, 0.0), exact=True)


@pytest.mark.parametrize("go_on", [alone, as_a_team])
def test_the_plan_stays_valid_and_its_cost_right(go_on):
    changes_of_pump = 0
    for seed in range(14):
        plans = list(plans_along_the_way(crowded_city(seed, orders=12), seed, go_on))
        changes_of_pump += len({pair for plan in plans for pair in plan.pumps.items()}) > len(plans[-1].pumps)
    assert changes_of_pump >= 4


@pytest.mark.parametrize("seed", range(3))
def test_regions_keep_to_the_traffic(seed):
    data = awkward_supplier(seed).model_dump()
    data["travel"]["traffic"] = [{"from": 420, "to": 540, "factor": 1.6}, {"from": 700, "to": 730, "factor": 3}]
    data["trucks"] = [truck | {"max_drive_minutes": None, "end_minutes": 10} for truck in data["trucks"]]
    assert len(set(plans_along_the_way(Day.model_validate(data), seed, in_regions))) > 5


@pytest.mark.parametrize("method", ITERATIONS)
def test_each_method_keeps_every_rule(method):
    pumped = followers = 0
    for seed in range(6):
        day = crowded_city(seed)
        plan = solve(day, method=method, iterations=ITERATIONS[method], **QUICK).plan
        assert check(day, plan)
        pumped += len(plan.pumps)
        followers += sum(order.after is not None and order.id in plan.by("order") for order in day.orders)
    assert min(pumped, followers) >= 5


@pytest.mark.parametrize("method", ["bee", "annealing", "dpso"])
def test_a_method_as_printed_keeps_them_too(method):
    day = crowded_city(4)
    plan = solve(day, method=method, parameters={"variant": "paper"}, iterations=2, **QUICK).plan
    assert check(day, plan)
    assert plan.pumps


def test_a_genetic_algorithm_as_printed_refuses_them():
    with pytest.raises(InputError, match="pumps"):
        solve(crowded_city(4), method="robust-ga", parameters={"variant": "paper"}, iterations=2, **QUICK)


@pytest.mark.parametrize("method", ITERATIONS)
def test_a_site_starts_later_so_that_one_pump_serves_two(method):
    """J1 ends at 08:35. The pump is washed out at 09:05, drives for 15 minutes, and is set up at 09:50."""
    day = small_day(pumps=[{"id": "B1", "home": "P1"}], J1={"pump_reach": 0}, J2={"pump_reach": 0, "late": 60})
    plan = solve(day, method=method, objective="cost", iterations=ITERATIONS[method], **QUICK).plan
    assert plan.pumps == {"J1": "B1", "J2": "B1"}
    assert plan.loads[-1].pour_at == 9 * 60 + 50


def test_a_footing_is_put_off_so_that_its_wall_follows_in_time():
    day = small_day(J1={"late": 60}, J2={"after": "J1", "after_within": 20, "late": 0})
    last_of_the_footing, wall = solve(day, method="search", iterations=500, **QUICK).plan.loads[-2:]
    assert (wall.order, wall.pour_at - (last_of_the_footing.pour_at + 15)) == ("J2", 20)


def test_a_guaranteed_driver_is_used_before_one_who_is_not():
    for name in ("T1", "T2"):
        day = small_day(J1={"volume": 8}, **{name: {"guaranteed": True, "min_paid_minutes": 480}})
        plan = solve(day, method="search", objective="cost", iterations=500, **QUICK).plan
        assert list(plan.by("truck")) == [name]


def test_a_city_day_beats_its_reference(public_data):
    score = solve(read_day(public_data / "city/o30-01d-city.json"), method="search", iterations=60_000, **QUICK).score
    assert (score.unserved, score.cost < 0.97 * 9_913.93) == (0, True)
