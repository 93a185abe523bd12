"""Files that releases wrote. They must open, whole, in every later one: never regenerate them."""

from pathlib import Path

import pytest

from rmc_cp import Costs, check, read_day, read_plan

STORED = Path(__file__).parent / "stored"


@pytest.mark.parametrize("day", ["day.json", "day.xlsx", "day"])
@pytest.mark.parametrize("plan", ["plan.json", "plan.xlsx", "plan.csv"])
def test_a_stored_day_and_its_replanned_plan(day, plan):
    day, plan = read_day(STORED / day), read_plan(STORED / plan)
    assert (day, plan) == (read_day(STORED / "day.json"), read_plan(STORED / "plan.json"))
    [event] = plan.events
    assert (event.time, event.trucks_down, event.delays[0].minutes, len(event.cancelled)) == (470, ("T4",), 5, 1)
    assert (plan.abandoned, day.economics.fuel_price, day.orders[1].plants) == (("Driveway",), 2, ("South",))
    verdict = check(day, plan)
    assert (verdict.valid, verdict.score.served) == (True, 81.5)


@pytest.mark.parametrize("day", ["day.json", "day.xlsx", "day"])
@pytest.mark.parametrize("plan", ["plan.json", "plan.xlsx"])
def test_a_stored_order_book_and_its_plan_at_the_lowest_cost(day, plan):
    day, plan = read_day(STORED / "cost" / day), read_plan(STORED / "cost" / plan)
    assert (day, plan) == (read_day(STORED / "cost/day.json"), read_plan(STORED / "cost/plan.json"))
    assert (day.costs, day.plants[0].pauses, day.trucks[1].type) == (Costs(per_km=2), ((720, 740),), "conveyor")
    assert (day.orders[0].mix, day.orders[2].assigned, day.orders[3].booked_at) == ("007", {"1": "T4"}, 580)
    verdict = check(day, plan)
    assert (verdict.valid, verdict.score.served, plan.objective) == (True, 81.5, "cost")


@pytest.mark.parametrize("day", ["day.json", "day.xlsx", "day"])
@pytest.mark.parametrize("plan", ["plan.json", "plan.xlsx", "plan.csv"])
def test_a_stored_day_in_cubic_yards_and_miles(day, plan):
    day, plan = read_day(STORED / "yards" / day), read_plan(STORED / "yards" / plan)
    assert (day, plan) == (read_day(STORED / "yards/day.json"), read_plan(STORED / "yards/plan.json"))
    assert (day.volume_unit, plan.volume_unit, day.show_miles, day.orders[0].x) == ("yd3", "yd3", True, 10)
    verdict = check(day, plan)
    assert (verdict.valid, verdict.score.served, verdict.score.metres) == (True, 18.5, 80_000)
