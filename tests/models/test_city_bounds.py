"""The bounds rise with traffic, pumps, links and drivers' terms, and still pass no valid plan.

In the days that are worked by hand, a km takes a minute and costs 1, and a driver's minute costs 1.
"""

import os
import random

import pytest

from rmc_cp import Costs, Load, Plan, check, generate, solve
from rmc_cp.core.incumbent import Incumbent
from rmc_cp.core.problem import Problem
from rmc_cp.core.reach import Reach
from rmc_cp.models.bounds.combinatorial import CombinatorialBounds
from rmc_cp.models.bounds.pump_rounds import metres_of_rounds, metres_of_ways_in
from rmc_cp.models.lagrangian import rounds
from rmc_cp.models.lagrangian.bound import Lagrangian
from tests.days import small_day
from tests.models.test_real_rules import bound_every_level
from tests.tiny import city_day

SEEDS = range(int(os.environ.get("RMC_TINY_DAYS", 2)))
PLANT = {"id": "P1", "x": 0, "y": 0, "load_minutes": 0}
PUMP = {"id": "B1", "home": "P1", "setup_minutes": 10, "washout_minutes": 10}


def order(name, start, **fields):
    return {"id": name, "x": 10, "y": 0, "volume": 8, "start": start, "unload_minutes": 10} | fields


def day_with(orders, trucks=({}, {}), **changes):
    fleet = [{"id": f"T{n}", "capacity": 8, "home": "P1"} | own for n, own in enumerate(trucks, 1)]
    costs = {"per_km": 1, "per_hour": 60, "min_paid_minutes": 0}
    return small_day(**{"plants": [PLANT], "trucks": fleet, "orders": orders, "costs": costs} | changes)


def plan_of(*loads, **pumps):
    return Plan(tuple(Load(name, truck, "P1", load, pour, 8) for name, truck, load, pour in loads), pumps=pumps)


def bounds_on(day, plan, objective="cost"):
    """The plan's last level, and the combinatorial and the Lagrangian bound on it."""
    found = []
    for bound in (lambda own: CombinatorialBounds(own).prove(), lambda own: Lagrangian(own).tighten(1, 1e6, 400)):
        incumbent = Incumbent(Problem.of(day, objective), repeatable=True)
        incumbent.submit(plan, "hand")
        bound(incumbent)
        found.append(incumbent.bounds()[1])
    unit = 100 if objective == "cost" else 1000
    return [figure / unit for figure in (incumbent.rank[1], *found)]


def near(*figures):
    return pytest.approx(figures, rel=0.015)


def test_every_drive_is_paid_as_the_traffic_makes_it():
    """The truck comes from 5 km away. Its three drives on the way out and back take twice as long."""
    plants = [PLANT, PLANT | {"id": "P2", "x": -5}]
    travel = {"speed_kmh": 60, "traffic": [{"from": 400, "to": 600, "factor": 2}]}
    day = day_with([order("A", 480, plants=["P1"])], [{"home": "P2"}], plants=plants, travel=travel)
    cost, _, lagrangian = bounds_on(day, plan_of(("A", "T1", 460, 480)))
    assert (cost, lagrangian) == near(30 + 70, 30 + 70)


@pytest.mark.parametrize(
    ("trucks", "cost"),
    [
        ([{"start_minutes": 15, "end_minutes": 5}], 20 + 50),
        ([{"min_paid_minutes": 45}, {"min_paid_minutes": 300}], 20 + 45),
        ([{"min_paid_minutes": 100, "guaranteed": True}, {}], 20 + 100),
        ([{"min_paid_minutes": 100, "guaranteed": True}] * 2, 20 + 200),
    ],
)
def test_each_driver_is_paid_by_their_own_terms(trucks, cost):
    day = day_with([order("A", 480)], trucks)
    assert bounds_on(day, plan_of(("A", "T1", 470, 480))) == near(cost, cost, cost)


def test_a_long_day_pays_for_its_break():
    """One driver could take both loads in 100 minutes, but needs a break of 10. Two would work for 140."""
    terms = {"start_minutes": 20, "end_minutes": 20, "break_after": 80, "break_minutes": 10}
    costs = {"per_km": 1, "per_hour": 60, "min_paid_minutes": 0, "late_per_minute": 0}
    day = day_with([order("A", 480), order("B", 510, late=30)], [terms] * 2, costs=costs)
    cost, _, lagrangian = bounds_on(day, plan_of(("A", "T1", 470, 480), ("B", "T1", 510, 520)))
    assert (cost, lagrangian) == near(40 + 110, 40 + 110)


@pytest.mark.parametrize("is_priced", [True, False])
def test_the_pumps_metres_count(monkeypatch, is_priced):
    """The pours are at the same time, so each needs a pump of its own."""
    monkeypatch.setattr(rounds, "_LEAST_WORK", 10**6 if is_priced else -(10**6))
    day = day_with([order(name, 480, pump_reach=0) for name in "AB"], pumps=[PUMP, PUMP | {"id": "B2"}])
    plan = plan_of(("A", "T1", 470, 480), ("B", "T2", 470, 480), A="B1", B="B2")
    assert bounds_on(day, plan, "distance") == near(80, 80, 80)


def test_an_order_that_may_be_left_out_can_be_a_pumps_shortcut():
    legs = [("P1", "A", 9), ("P1", "B", 1), ("A", "B", 1)]
    travel = {"legs": [{"from": a, "to": b, "km": km, "minutes": km} for a, b, km in legs]}
    orders = [order("A", 480, pump_reach=0), order("B", 600, pump_reach=0, volume=1)]
    reach = Reach(Problem.of(day_with(orders, pumps=[PUMP], travel=travel), "distance"))
    assert metres_of_rounds(reach, spare=100) == metres_of_rounds(reach, spare=0) == 11_000
    assert [metres_of_ways_in(reach, spare) for spare in (0, 100, 800)] == [2000, 1000, 0]


def test_one_pump_for_two_sites_makes_one_late():
    day = day_with([order(name, 480, late=30, pump_reach=0) for name in "AB"], pumps=[PUMP])
    plan = plan_of(("A", "T1", 470, 480), ("B", "T1", 500, 510), A="B1", B="B1")
    cost, _, lagrangian = bounds_on(day, plan)
    assert (cost, lagrangian) == near(60 + 60 + 90, 60 + 60 + 90)


def test_one_pump_for_two_sites_at_once_loses_one():
    day = day_with([order(name, 480, pump_reach=0) for name in "AB"], pumps=[PUMP])
    incumbent = Incumbent(Problem.of(day, "distance"), repeatable=True)
    incumbent.submit(plan_of(("A", "T1", 470, 480), A="B1"), "hand")
    Lagrangian(incumbent).tighten(0, 1e6, 200)
    assert incumbent.bounds()[0] == 800


@pytest.mark.parametrize(
    ("first", "then", "loads", "late"),
    [
        # With one truck, A's second pour cannot end before 08:40.
        ({"volume": 16, "max_gap": 20}, {"start": 500, "late": 90, "after_minutes": 20}, [480, 510, 540], 40 * 3 + 30),
        # A must start 30 minutes late, or it would end too long before B.
        ({"late": 60}, {"start": 540, "after_within": 20}, [510, 540], 30 * 3),
    ],
    ids=["after_minutes", "after_within"],
)
def test_a_link_forces_lateness(first, then, loads, late):
    orders = [order("A", 480) | first, order("B", 0, after="A") | then]
    day = day_with(orders, [{}], costs={"per_km": 0, "per_hour": 0})
    plan = plan_of(*(("B" if pour == loads[-1] else "A", "T1", pour - 10, pour) for pour in loads))
    assert check(day, plan).valid
    cost, combinatorial, lagrangian = bounds_on(day, plan)
    assert cost == late
    assert combinatorial < 0.7 * late < 0.9 * late < lagrangian


def with_breaks(seed):
    """A tiny day on which the drivers work at home, and need a break if they take several loads."""
    day, rng = city_day(seed, under_way=seed % 5 == 4), random.Random(seed)
    terms = {"break_after": rng.randint(35, 70), "start_minutes": rng.randint(1, 12), "end_minutes": rng.randint(0, 8)}
    trucks = tuple(truck.model_copy(update=terms | {"break_minutes": rng.randint(2, 14)}) for truck in day.trucks)
    costs = Costs(min_paid_minutes=rng.choice([0, 40, 70]), overtime_after=rng.choice([60, 480]))
    return day.model_copy(update={"trucks": trucks, "costs": costs})


@pytest.mark.parametrize("seed", SEEDS)
def test_priced_breaks_pass_no_valid_plan(monkeypatch, seed):
    monkeypatch.setattr(Lagrangian, "_is_proved", lambda _: False)  # so that the ascent goes on past the optimum
    bound_every_level(Problem.of(with_breaks(seed), "cost"))


def test_guaranteed_drivers_do_not_slow_the_ascent():
    """A guarantee can only raise the cost, so a short ascent should reach about as high with it as without."""

    def bound(day):
        incumbent = Incumbent(Problem.of(day, "cost"), repeatable=True)
        incumbent.submit(plan, "test")
        Lagrangian(incumbent).tighten(1, 600, most_steps=40)
        return incumbent.bounds()[1]

    day = generate("city", seed=1, loads=150)
    plan = solve(day, method="search", iterations=500, workers=1, time_limit=600).plan
    trucks = tuple(truck.model_copy(update={"guaranteed": False}) for truck in day.trucks)
    assert bound(day) > 0.98 * bound(day.model_copy(update={"trucks": trucks}))
