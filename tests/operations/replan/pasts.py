"""Tiny days that are under way, and other ways to go on with them that only the referee has a say in."""

import math
import random
from dataclasses import replace

from rmc_cp import Event, Load, Ticket, check, solve
from rmc_cp.core.timetable import timetable
from rmc_cp.domain.day import needs_pump
from rmc_cp.domain.plan import has_begun, with_loads
from rmc_cp.domain.tickets import STAMPS
from rmc_cp.operations.replan.news import past_of
from rmc_cp.rules.legs import Legs
from rmc_cp.rules.tours import Tours
from tests.tiny import tiny_day

QUICK = {"iterations": 200, "workers": 1, "time_limit": 600}


def under_way(seed, objective):
    """A day with the rules of real order books, a plan for it, and a time just after one of its loadings."""
    rng, day = random.Random(seed), tiny_day(seed, orders=5, trucks=4, real=True)
    if seed % 3 == 0:
        day = _with_all(day, "orders", early=25, late=10, max_gap=30, max_age=None, spacing=0, booked_at=0)
    elif seed % 3 == 1:  # every truck is far from home, and has its breaks at other plants
        far = day.plants[0].model_copy(update={"id": "far", "x": -12})
        day = _with_all(day, "orders", plants=tuple(plant.id for plant in day.plants))
        day = _with_all(day, "trucks", home="far", break_after=65, break_minutes=2, max_drive_minutes=None)
        travel = day.travel.model_copy(update={"speed_kmh": 45})
        day = day.model_copy(update={"plants": (*day.plants, far), "travel": travel})
    plan = solve(day, method="search", objective=objective, **QUICK).plan
    for load in plan.loads if seed % 3 == 0 else ():  # some load long before they must, and overtake others
        others = {*plan.loads} - {load}
        sooner = (replace(plan, loads=(*others, replace(load, load_at=load.load_at - n))) for n in range(30, 10, -1))
        plan = next((other for other in sooner if check(day, other)), plan) if rng.random() < 0.6 else plan
    times = [load.load_at + rng.randint(1, 3) for load in plan.loads] or [1]
    return day, plan, rng.choice([now for now in times if _is_awkward(day, plan, now)] or times)


def tickets_of(day, plan, now, stamps=STAMPS):
    """The tickets of a day that has gone just as planned."""
    times, tickets = timetable(day, plan), []
    for own, following in zip(times, [*times[1:], None], strict=False):
        load, is_last = own.load, own.way_home is not None
        back = own.back_home if is_last else following.at_plant
        known = (load.load_at, own.prepared, own.at_site, load.pour_at, own.poured, own.washed, back)
        fields = {stamp: time for stamp, time in zip(STAMPS, known, strict=True) if time < now and stamp in stamps}
        if "back_at" in fields:
            fields["back_to"] = own.truck.home if is_last else following.plant.id
        if fields:
            tickets.append(Ticket(order=load.order, truck=load.truck, plant=load.plant, volume=load.volume, **fields))
    return tickets


def _with_all(day, records, **fields):
    return day.model_copy(update={records: tuple(one.model_copy(update=fields) for one in getattr(day, records))})


def _is_awkward(day, plan, now):
    past = past_of(day, plan, Event(time=now))
    is_overtaken = any(
        load.load_at >= now and load.pour_at < past.pours[load.order].loads[-1].pour_at
        for load in plan.loads
        if load.order in past.pours
    )
    return is_overtaken or not all(history.may_stop for history in past.histories.values())


def other_plans(day, plan, now, rng, tries):
    """A random walk among the valid plans with the same begun loads and events. Each step redraws one order."""
    for _ in range(tries if day.orders else 0):
        order = rng.choice(day.orders)
        begun = [load for load in plan.loads if load.order == order.id and has_begun(plan, load, now)]
        loads = _drawn(day, order, begun, now, rng)
        is_whole = math.isclose(sum(load.volume for load in loads), order.volume)
        abandoned = {*plan.abandoned} - {order.id} | ({order.id} if begun and not is_whole else set())
        others = (load for load in plan.loads if load.order != order.id)
        pumps = {order.id: rng.choice(day.pumps).id} if needs_pump(order) and not begun else {}
        other = with_loads(replace(plan, abandoned=tuple(abandoned)), (*others, *loads), pumps)
        if other.loads != plan.loads and check(day, other):
            yield (plan := other)


def _drawn(day, order, begun, now, rng):
    tours, legs, waiting, loads = Tours(day), Legs(day), list(begun), []
    rest, opens, closes = round(100 * order.volume), order.start - order.early, order.start + order.late
    while waiting or (rest > 0 and rng.random() > 0.05):
        truck, plant, pour_at = rng.choice(day.trucks), rng.choice(day.plants), rng.randint(opens, closes)
        haul, full = legs.drive(plant.id, order.id), round(100 * min(truck.capacity, order.load_size or math.inf))
        loaded_by = pour_at - plant.prepare_minutes - (haul.minutes if haul else 0) - rng.choice([0, 0, 0, 5, 30])
        load_at = loaded_by - plant.load_minutes - (loaded_by - plant.open) % (plant.load_minutes or 1)
        volume = rest if rest <= full else min(full, max(rest - round(100 * order.min_load), math.ceil(rest / 2)))
        is_possible = load_at >= now and volume + sum(round(100 * load.volume) for load in waiting) <= rest
        if waiting and not (is_possible and pour_at < waiting[0].pour_at and rng.random() < 0.7):
            loads.append(waiting.pop(0))
        elif is_possible:
            loads.append(Load(order.id, truck.id, plant.id, load_at, pour_at, volume / 100))
        else:
            break
        rest, opens = rest - round(100 * loads[-1].volume), tours.next_due(loads[-1])
        closes = opens + order.max_gap
    return loads
