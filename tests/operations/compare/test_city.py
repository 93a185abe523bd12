"""Tickets of days with traffic, pumps, linked orders and drivers' terms."""

import random

import pytest

import rmc_cp as rmc
from rmc_cp.operations.compare.comparing import measurement_of
from rmc_cp.operations.compare.counting import counted
from rmc_cp.operations.compare.measured_day import as_measured
from rmc_cp.rules.traffic import RushHours
from tests.days import small_day
from tests.operations.compare.test_pricing import COST, COSTS, A, B, C, compared

RUSH = [{"from": "07:00", "to": "09:00", "factor": 1.5}, {"from": "16:00", "to": "18:00", "factor": 1.3}]
PUMP = {"id": "B1", "home": "P1"}

pytestmark = pytest.mark.usefixtures("without_reasons")


def measured(seed, truth, stated=(), slower=1, loads=200, wrong_leg=1):
    """Return the day as measured on tickets that the referee's clock timed in the `truth`, with a spread of 0.2.

    J0 takes most of the loads from 10:00 to 12:00, and its drives take `wrong_leg` times as long as stated.
    """
    rng = random.Random(seed)
    clock = RushHours(map(rmc.Traffic.model_validate, truth))
    orders = [
        {"id": f"J{n}", "x": 15 + n % 20, "y": 0, "volume": 8, "start": 0, "unload_minutes": 10} for n in range(40)
    ]
    day = small_day(orders=orders, travel={"speed_kmh": 60, "traffic": stated})
    tickets = []
    for number in range(loads):
        leaves = rng.randrange(5 * 60, 19 * 60)
        order = orders[0] if 600 <= leaves < 720 and rng.random() < 0.8 else rng.choice(orders[1:])
        minutes = order["x"] * slower * (wrong_leg if order is orders[0] else 1)
        arrives = clock.arrives(leaves, round(minutes * rng.lognormvariate(-0.02, 0.2)))
        back = clock.arrives(arrives + 10, round(minutes * rng.lognormvariate(-0.02, 0.2)))
        times = {"load_at": leaves - 5, "left_plant_at": leaves, "arrived_at": arrives, "left_site_at": arrives + 10}
        load = {"order": order["id"], "truck": "T1", "plant": "P1", "volume": 8, "back_to": "P1"}
        tickets.append(rmc.Ticket(id=str(number), back_at=back, **load, **times))
    found = as_measured(day, measurement_of([counted(day, tickets)], rmc.Uncertainty()))
    return rmc.Day.model_validate(found.model_dump())


@pytest.mark.parametrize("slower", [1, 1.25])
def test_known_rush_hours_are_recovered_apart_from_what_slows_all_hours(slower):
    day = measured(0, RUSH, slower=slower, loads=600)
    assert [(period.start, period.end) for period in day.travel.traffic] == [(420, 540), (960, 1080)]
    assert [period.factor for period in day.travel.traffic] == pytest.approx([1.5, 1.3], abs=0.07)
    assert day.travel.speed_kmh == pytest.approx(60 / slower, rel=0.03)
    assert day.uncertainty.driving == pytest.approx(0.2, abs=0.015)


@pytest.mark.parametrize("seed", range(8))
def test_no_rush_hour_is_invented(seed):
    assert not measured(seed, [], slower=1.2).travel.traffic


def test_a_long_pour_with_a_wrong_leg_seldom_passes_for_a_rush_hour():
    assert sum(bool(measured(seed, [], wrong_leg=1.8).travel.traffic) for seed in range(8)) <= 2


def test_stated_traffic_stays_unless_the_tickets_contradict_it():
    stated = [{"from": "06:45", "to": "08:45", "factor": 1.5}, {"from": "22:00", "to": "23:00", "factor": 2}]
    periods = tuple(map(rmc.Traffic.model_validate, stated))
    assert measured(0, stated, stated).travel.traffic == periods
    assert measured(0, [], stated).travel.traffic == periods[1:]  # no drive shows the late one
    assert measured(0, RUSH, stated, loads=9).travel.traffic == periods


def test_the_work_at_home_and_a_guaranteed_driver_are_paid():
    day = small_day(costs=COSTS, T1={"start_minutes": 15, "end_minutes": 10})
    idle = rmc.Truck(id="T9", capacity=1, home="P1", guaranteed=True, min_paid_minutes=100)
    found = compared([A, B, C], day.model_copy(update={"trucks": (*day.trucks, idle)}))
    assert (found.driven.cost, found.figures.driver_hours) == (COST + 25 + 100, round((206 + 25) / 60, 1))


def test_pumps_are_those_of_the_given_plan_and_else_a_caveat_says_what_is_missing():
    """J1 is done at 08:45. The pump washes out for 30 minutes, drives 15 and sets up for 10, so J2 waits for 10."""
    day = small_day(costs=COSTS, pumps=[PUMP | {"setup_minutes": 10}], J1={"pump": "B1"}, J2={"pump": "B1"})
    alone = compared([A, B, C], day)
    assert alone.driven.cost == COST
    assert any("for J1, J2" in caveat and "pays 50 for" in caveat for caveat in alone.caveats)
    found = compared([A, B, C], day, plan=alone.days[0].our_plan)
    assert (found.driven.cost_parts.driving, found.driven.cost_parts.late) == (80 + 50, 3 * (2 + 10))
    assert found.plan_as_driven.metres == found.plan_on_paper.metres
    assert not any("pump" in caveat for caveat in found.caveats)


def test_a_wait_for_the_order_before_is_a_late_start_and_our_plan_may_follow_as_late():
    day = small_day(costs=COSTS, J2={"after": "J1", "after_minutes": 60, "after_within": 60})
    found = compared([A, B, C], day)
    assert (found.driven.cost, found.ours.volume) == (COST + 3 * 15, 18.5)
    assert compared([C], day).ours.volume == 6  # J2 was poured without J1
