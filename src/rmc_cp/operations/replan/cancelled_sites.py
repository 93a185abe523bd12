"""Stand-ins for orders that were removed from the day after they had begun.

Trucks still have to drive back from such a site, but the day has lost its position. The plan's own times bound how far
away it is.
"""

from collections.abc import Set
from dataclasses import replace
from itertools import pairwise

from rmc_cp.core.load_table import terms_of
from rmc_cp.core.roads import Roads
from rmc_cp.core.traffic import TrafficClock
from rmc_cp.domain.day import Day, Leg, Order
from rmc_cp.domain.events import Cancelled, Event, with_stand_ins
from rmc_cp.domain.plan import Load, Plan, has_begun, volume_of
from rmc_cp.operations.replan.derived_day import leg_minutes
from rmc_cp.rules.numbers import Rule
from rmc_cp.rules.referee import check
from rmc_cp.units import WEEK, from_hundredths, hundredths


def stand_ins(day: Day, plan: Plan) -> tuple[Cancelled, ...]:
    """Return a stand-in for each order of the plan that has begun by its last event, and is new to be missing."""
    begun = {load.order for load in plan.loads if has_begun(plan, load)}
    begun |= {ticket.order for ticket in plan.tickets or () if ticket.status != "void"}
    known = {order.id for order in with_stand_ins(day, plan.events).orders}
    plants = {plant.id for plant in day.plants}
    names = sorted((begun - known) & {load.order for load in plan.loads if load.plant in plants})
    if not names:
        return ()
    cautious = tuple(_stand_in(day, plan, name, set()) for name in names)
    # Where so long a way back leaves no room for a break that the plan must have had, it was shorter.
    event = Event(time=0, cancelled=cautious)
    verdict = check(day, replace(plan, events=(event, *plan.events[:-1]), tickets=None))
    resting = {found.loads[0].truck for found in verdict.violations if found.rule == Rule.WORKING_DAY}
    return tuple(_stand_in(day, plan, name, resting) for name in names) if resting else cautious


def _stand_in(day: Day, plan: Plan, name: str, resting: Set[str]) -> Cancelled:
    plants, trucks = {plant.id for plant in day.plants}, {truck.id: truck for truck in day.trucks}
    loads = [load for load in plan.by("order")[name] if load.plant in plants]
    order, there = _order(day, loads), _minutes_there(day, loads)
    unload, wash, back = order.unload_minutes or 1, order.wash_minutes, dict(there)
    traffic = TrafficClock(day.travel)
    for truck, tour in plan.by("truck").items():  # what the plan did next is known to be possible
        for load, following in (pair for pair in pairwise(tour) if pair[0].order == name):
            own, spare = trucks.get(truck), following.load_at - load.pour_at
            if own and truck in resting and spare > own.break_minutes:
                spare -= own.break_minutes
            unload = max(min(unload, spare), 1)
            spare -= (own and own.unload_minutes) or unload
            wash = max(min(wash, spare), 0)
            if following.plant in plants:
                leaves = load.pour_at + ((own and own.unload_minutes) or unload) + wash
                minutes = leg_minutes(traffic, leaves, leaves + max(spare - wash, 0))
                back[following.plant] = min(back.get(following.plant, WEEK), minutes)
    km_per_minute = (day.travel.speed_kmh or 30) / 60
    legs = [(plant, name, minutes) for plant, minutes in there.items()]
    legs += [(name, plant, minutes) for plant, minutes in back.items()]
    pump_reach = 0 if name in plan.pumps else None
    return Cancelled(
        order=order.model_copy(update={"unload_minutes": unload, "wash_minutes": wash, "pump_reach": pump_reach}),
        legs=tuple(
            Leg.model_validate({"from": origin, "to": end, "km": round(minutes * km_per_minute, 3), "minutes": minutes})
            for origin, end, minutes in legs
        ),
    )


def _order(day: Day, loads: list[Load]) -> Order:
    """Return an order that asks for what the plan brings, with the longest pours that the plan leaves room for."""
    largest = hundredths(max(load.volume for load in loads))
    slowest = max((terms_of(order, None, largest).unloading for order in day.orders), default=30)
    apart = min((after.pour_at - before.pour_at for before, after in pairwise(loads)), default=slowest)
    return Order(
        id=loads[0].order,
        volume=from_hundredths(max(volume_of(loads), 1)),
        start=loads[0].pour_at,
        early=WEEK,
        late=WEEK,
        unload_minutes=min(max(apart, 1), WEEK),
        max_gap=WEEK,
        wash_minutes=max((order.wash_minutes for order in day.orders), default=0),
        max_age=None,
    )


def _minutes_there(day: Day, loads: list[Load]) -> dict[str, int]:
    """Return the most minutes that the drive to the site can take from each plant, on free roads."""
    roads, plants = Roads(day), {plant.id: plant for plant in day.plants}
    minutes: dict[str, int] = {}
    for load in loads:
        leaves = load.load_at + plants[load.plant].load_minutes + plants[load.plant].prepare_minutes
        haul = leg_minutes(roads.traffic, leaves, max(load.pour_at, leaves))
        for plant in plants:
            if onward := roads.drive(load.plant, plant):
                minutes[plant] = min(minutes.get(plant, WEEK), haul + onward.minutes)
    return minutes
