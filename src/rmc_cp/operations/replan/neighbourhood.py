"""The part of the rest of the day that one search may change, so that its work does not grow with the day."""

from collections import Counter
from collections.abc import Iterator, Set
from typing import NamedTuple

import numpy as np

from rmc_cp.core.indexed import numbered
from rmc_cp.core.load_table import terms_of
from rmc_cp.domain.plan import Load, Plan
from rmc_cp.operations.replan.past import Past
from rmc_cp.units import hundredths

MOST_LOADS = 600
"""The loads to come up to which the rest of a day is searched and bounded as a whole."""
_NEAR_PLANTS = 3  # of each order, which it may change to
_IDLE_SHARE = 0.25  # of the size: the trucks with no load to come that may be given one, both at work and at home
_MINUTES_APART = 2  # of time between two orders that weigh as much as a minute's drive between their plants


class Neighbourhood(NamedTuple):
    """The ids of the orders whose loads are free, and of the trucks and plants that those may use.

    The other loads of these trucks keep their pours. Those of all other trucks stay as they are.
    """

    orders: Set[str]
    trucks: Set[str]
    plants: Set[str]

    def with_truck(self, past: Past, plan: Plan, truck: str) -> "Neighbourhood":
        plants = {past.trucks[truck].home, *(load.plant for load in plan.loads if load.truck == truck)}
        return self._replace(trucks=self.trucks | {truck}, plants=self.plants | plants)


def everything(past: Past) -> Neighbourhood:
    return Neighbourhood(past.orders.keys(), past.trucks.keys(), past.keeper.plants.keys())


def around(past: Past, plan: Plan, centre: str, size: int, missing: Set[str] = frozenset()) -> Neighbourhood:
    """Return the orders nearest to `centre` in time and place, until their trucks have about `size` loads to come.

    Of the orders that the plan lacks, only those in `missing` are taken in.
    """
    to_come = past.to_come(plan)
    if len(to_come.loads) <= min(size, MOST_LOADS) and len(past.trucks) <= MOST_LOADS:
        return everything(past)
    served, tours = to_come.by("order"), to_come.by("truck")
    places = numbered(past.day.orders)
    by_lead = np.argsort(past.roads.haul.minutes, axis=1, kind="stable")[:, :_NEAR_PLANTS]
    apart = past.roads.transfer.minutes[by_lead[places[centre], 0]]
    begins, ends = _span(past, centre, served.get(centre))

    def distance(name: str) -> tuple[bool, float, str]:
        first, last = _span(past, name, served.get(name))
        between = max(first - ends, begins - last, 0) + abs(first - begins) / 4
        return name != centre, between + _MINUTES_APART * apart[by_lead[places[name], 0]], name

    orders, trucks, loads = set[str](), set[str](), 0
    for name in sorted(served.keys() | missing | {centre}, key=distance):
        if loads >= size:
            break
        own = {load.truck for load in served.get(name, ())} | set(past.assigned(past.orders[name]).values())
        loads += sum(len(tours.get(truck, ())) for truck in own - trucks)
        loads += 0 if name in served else _loads_needed(past, name)
        orders.add(name)
        trucks |= own
    trucks |= set(_idle_trucks(past, tours.keys(), apart, round(_IDLE_SHARE * size), centre))
    plants = {past.day.plants[plant].id for name in orders for plant in by_lead[places[name]]}
    plants |= {plant for name in orders for plant in past.plants_for(past.orders[name]) or ()}
    plants |= {load.plant for truck in trucks for load in tours.get(truck, ())}
    return Neighbourhood(orders, trucks, plants | {past.trucks[truck].home for truck in trucks})


def _span(past: Past, name: str, loads: list[Load] | None) -> tuple[int, int]:
    if loads:
        return loads[0].pour_at, loads[-1].pour_at
    start = max(past.orders[name].start, past.now)
    return start, start


def _loads_needed(past: Past, name: str) -> int:
    order = past.orders[name]
    return -(-hundredths(order.volume) // terms_of(order, past.day.trucks[0] if past.trucks else None).full)


def _idle_trucks(past: Past, busy: Set[str], apart: np.ndarray, count: int, centre: str) -> Iterator[str]:
    """Yield the nearest trucks with no load to come: `count` that are at work, and as many that are not."""
    order = past.orders[centre]
    count = max(count, min(_loads_needed(past, centre), 4 * count))
    plants = numbered(past.day.plants)
    idle = [truck for truck in past.working_trucks if truck.id not in busy]
    idle = [truck for truck in idle if order.truck_types is None or truck.type in order.truck_types]
    taken = Counter[bool]()
    for truck in sorted(idle, key=lambda truck: (apart[plants[truck.home]], -truck.capacity)):
        is_at_work = truck.id in past.histories
        if taken[is_at_work] < count:
            taken[is_at_work] += 1
            yield truck.id
