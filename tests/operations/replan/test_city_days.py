"""Properties of running days under traffic, pumps, links and drivers' terms, on small random days."""

import os
import random
from dataclasses import replace
from functools import cache

import pytest

from rmc_cp import Day, Event, check, replan, solve
from rmc_cp.core.incumbent import refereed
from rmc_cp.domain.plan import volume_of, with_loads
from rmc_cp.operations.replan.bound import Bounder
from rmc_cp.operations.replan.judging import drivable
from rmc_cp.operations.replan.news import past_of
from rmc_cp.operations.replan.remainder import Remainder
from tests.operations.replan.pasts import QUICK, other_plans, tickets_of
from tests.operations.replan.test_tickets import assert_it_can_be_driven, untidy

SEEDS = range(int(os.environ.get("RMC_TINY_DAYS", "6")))
OBJECTIVES = ("cost", "cost", "distance", "cost", "fleet")


def small_city(seed):
    """Six orders in two hours, with too few pumps to give each its own. A third of the days list their legs."""
    rng = random.Random(seed)

    def place():
        return {"x": rng.randint(0, 8), "y": rng.randint(0, 8)}

    def sometimes(chance, **fields):
        return fields if rng.random() < chance else {}

    plants = [{"id": f"P{n}", "load_minutes": rng.choice([0, 2, 3])} | place() for n in range(2)]
    trucks = [
        {"id": f"T{n}", "capacity": rng.choice([6, 8]), "home": rng.choice(plants)["id"]}
        | {"start_minutes": rng.randint(0, 9), "end_minutes": rng.randint(0, 9), "notice_minutes": rng.choice([0, 9])}
        | sometimes(0.4, min_paid_minutes=rng.randint(0, 150), guaranteed=rng.random() < 0.7)
        | sometimes(0.2, max_work_minutes=150)
        | sometimes(0.2, break_after=110, break_minutes=8)
        | sometimes(0.2, max_drive_minutes=90)
        for n in range(rng.randint(2, 6))
    ]
    pumps = [
        {"id": f"B{n}", "home": rng.choice(plants)["id"], "reach": rng.choice([24, 36])}
        | {"setup_minutes": rng.randint(0, 12), "washout_minutes": rng.randint(0, 9)}
        | sometimes(0.3, shift_end=rng.randint(150, 240))
        for n in range(rng.randint(1, 3))
    ]
    orders = []
    for n in range(6):
        pump = rng.choice(pumps)
        order = {"id": f"J{n}", "volume": rng.choice([5, 11, 18]), "start": 60 + 20 * n + rng.randint(0, 15)} | place()
        order |= {"early": rng.choice([0, 10]), "late": rng.choice([5, 40, 60]), "max_gap": rng.choice([5, 25])}
        order |= {"unload_minutes": rng.randint(4, 10), "wash_minutes": 2, "max_age": rng.choice([35, 70])}
        order |= rng.choice(
            [{}, {"pump_reach": 0}, {"pump_reach": 0}, {"pump_reach": pump["reach"]}, {"pump": pump["id"]}]
        )
        if n and rng.random() < 0.35:
            order |= {"after": f"J{rng.randrange(max(n - 2, 0), n)}", "after_minutes": rng.randint(0, 10)}
            order |= sometimes(0.5, after_within=rng.randint(20, 50))
        orders.append(order)
    travel = {"speed_kmh": 60}
    if seed % 3 == 2:
        pairs = [(a["id"], b["id"]) for a in plants for b in plants + orders if a is not b]
        pairs += [(b, a) for a, b in pairs if b.startswith("J") and rng.random() < 0.5]
        travel = {
            "legs": [{"from": a, "to": b, "km": rng.randint(1, 9), "minutes": rng.randint(1, 9)} for a, b in pairs]
        }
    hours = [(rng.randint(30, 70), rng.randint(75, 110)), (rng.randint(110, 140), rng.randint(145, 200))]
    travel["traffic"] = [{"from": a, "to": b, "factor": rng.choice([1.3, 1.75, 2.5])} for a, b in hours]
    fields = {"plants": plants, "trucks": trucks, "pumps": pumps, "orders": orders, "travel": travel}
    return Day.model_validate({"name": f"city {seed}", "costs": {"min_paid_minutes": 60}} | fields)


@cache
def planned(seed):
    day = small_city(seed)
    return day, solve(day, method="search", objective=OBJECTIVES[seed % 5], **QUICK).plan


def some_news(day, plan, rng):
    pump, truck = rng.choice(day.pumps).id, rng.choice(day.trucks).id
    reported = [name for event in plan.events for name in event.pumps_down]
    minutes = rng.choice([4, 15, 40])
    news = [{"pumps_down": [pump]}, {"pumps_back": reported}, {"pump_delays": {pump: minutes}}, {}]
    return rng.choice([*news, {"delays": {truck: minutes}}, {"trucks_down": [truck]}])


def with_an_edit(day, rng):
    """One order is larger, or newly needs a pump or none, or is to start later."""
    order = rng.choice(day.orders)
    edits = [{"volume": order.volume + 4}, {"pump_reach": 0}, {"pump": rng.choice(day.pumps).id, "pump_reach": None}]
    edit = rng.choice([*edits, {"pump": None, "pump_reach": None}, {"start": order.start + 15}])
    return day.model_copy(update={"orders": tuple(o.model_copy(update=edit) if o is order else o for o in day.orders)})


def assert_no_loss_is_silent(day, new):
    served = new.plan.by("order")
    short = {order.id for order in day.orders if volume_of(served.get(order.id, ())) < round(100 * order.volume)}
    assert short <= {alert.order for alert in new.alerts if alert.kind == "left_out"}
    assert short <= new.unserved.keys()


def assert_the_bound_holds(day, new, rng):
    level = "cost" if new.objective == "cost" else "metres"
    walk = other_plans(day, new.plan, new.plan.events[-1].time, rng, tries=15)
    for other in walk if new.objective != "fleet" else ():
        score = check(day, other).score
        assert score.unserved >= new.bound["unserved"]
        assert score.unserved > new.score.unserved or getattr(score, level) >= new.bound[level]


@pytest.mark.parametrize("seed", SEEDS)
def test_any_news_give_a_valid_plan_that_drops_no_order_in_silence(seed):
    rng = random.Random(seed)
    day, plan = planned(seed)
    tickets = [] if seed % 2 else None
    now = rng.randint(35, 70)
    for _ in range(5):
        if tickets is not None:
            stray = (
                replace(rng.choice(plan.loads), order=rng.choice(day.orders).id, ticket=None) if plan.loads else None
            )
            told = replace(plan, loads=(*plan.loads, stray)) if stray and rng.random() < 0.3 else plan
            tickets = untidy(day, told, now, tickets, rng)
        day = with_an_edit(day, rng) if rng.random() < 0.2 else day
        new = replan(day, plan, now=now, tickets=tickets, **some_news(day, plan, rng), **QUICK | {"iterations": 50})
        assert check(day, new.plan)
        assert_no_loss_is_silent(day, new)
        assert_the_bound_holds(day, new, rng)
        if tickets is not None:
            assert_it_can_be_driven(day, new.plan, now, tickets)
        down = {name for event in new.plan.events[-1:] for name in event.pumps_down}
        assert not any(new.plan.pumps.get(load.order) in down for load in new.plan.loads if load.pour_at > now)
        plan = new.plan
        now += rng.randint(1, 35)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_day_that_goes_to_plan_changes_nothing_and_its_remainder_holds_the_plan(seed):
    day, first = planned(seed)
    plan = first
    for now in range(40 + seed % 20, 220, 45):
        tickets = tickets_of(day, first, now) if seed % 2 else None
        past = past_of(day, plan, Event(time=now), tickets)
        found = drivable(past)
        assert (found.plan.loads, found.plan.pumps, found.late) == (first.loads, first.pumps, ())
        assert found.score.metres == check(day, first).score.metres
        remainder = Remainder(past, found.plan)
        assert check(remainder.day, remainder.old).violations == ()
        assert remainder.whole_day(remainder.old) == with_loads(past.plan, first.loads, first.pumps)
        plan = found.plan


@pytest.mark.parametrize("seed", SEEDS)
def test_the_relaxed_remainder_misses_only_some_of_the_pumps_metres(seed):
    day, first = planned(seed)
    idle = [truck.id for truck in day.trucks if truck.id not in first.by("truck")]
    for now in range(40 + seed % 20, 220, 45):
        past = past_of(day, first, Event(time=now, trucks_down=idle[:1]))
        plan = replace(drivable(past).plan, objective="cost")
        score = check(day, plan).score
        bounder = Bounder(past, plan, score, "cost")
        counted = (bounder.spent() + refereed(bounder.problem, bounder.relaxed.plan, "the test").rank[1]) / 100
        pumps_cost = score.cost - check(day, replace(plan, pumps={})).score.cost
        assert counted <= score.cost
        assert bounder.relaxed.interleaved or counted >= score.cost - pumps_cost - 0.1
