"""The rules of a set of routes. It shares no code with the search."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from rmc_cp.papers.vrptw.instance import Instance

Routes = Sequence[Sequence[int]]

_TOLERANCE = 1e-6


def length(instance: Instance, routes: Routes) -> float:
    return float(sum(instance.distance[leg] for route in routes for leg in pairwise([0, *route, 0])))


def violations(instance: Instance, routes: Routes) -> list[str]:
    visits, customers = Counter(place for route in routes for place in route), range(1, len(instance.demand))
    if strangers := [f"{place} is not a customer" for place in visits if place not in customers]:
        return strangers
    found = [f"customer {place} is visited {visits[place]} times" for place in customers if visits[place] != 1]
    if len(routes) > instance.vehicles:
        found.append(f"there are {len(routes)} routes, but {instance.vehicles} vehicles")
    for number, route in enumerate(routes, 1):
        if (load := sum(instance.demand[place] for place in route)) > instance.capacity + _TOLERANCE:
            found.append(f"route {number} carries {load:g}, but a vehicle holds {instance.capacity:g}")
        time = instance.opens[0]
        for here, there in pairwise([0, *route, 0]):
            time = max(time + instance.service[here] + instance.distance[here, there], instance.opens[there])
            if time > instance.closes[there] + _TOLERANCE:
                found.append(f"route {number} reaches {there} at {time:.1f}, after {instance.closes[there]:g}")
    return found
