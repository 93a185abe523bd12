"""Compiled routes. A solution is a row of nodes: the places, then one for each vehicle, closing its ring."""

from typing import Any, NamedTuple

import numpy as np

from rmc_cp.papers.vrptw.instance import Instance
from rmc_cp.runtime.arrays import Records, record, table
from rmc_cp.runtime.chance import below, random_state, uniform
from rmc_cp.runtime.jit import compiled

ABSENT = -1
_BLINK = 0.01  # the chance of passing over a position, which varies the greedy choice
_NEAR = 120  # customers beside which an insertion is tried
_SLACK = 1e-9

_PLACE = record(real="demand service opens closes")
_NODE = record(real="leaves next_due leg load length", narrow="before after next_place route stops")
# leaves, next_due     the earliest departure, and the latest arrival at the next node
# route                the vehicle's node
# load, length, stops  on a vehicle's node: its route's totals
_LIMITS = record(real="capacity absence")


class Map(NamedTuple):
    places: Records
    distance: Any
    distance_to: Any
    """Transposed, so that both ends of an insertion read along a row."""
    nearest: Any
    limits: Records
    waiting: Any
    keys: Any
    random: Any
    stop: Any


def new_map(instance: Instance, *seeds: int) -> Map:
    size = len(instance.demand)
    columns = {name: getattr(instance, name) for name in _PLACE.names or ()}
    return Map(
        places=table(_PLACE, size, **columns),
        distance=np.ascontiguousarray(instance.distance),
        distance_to=np.ascontiguousarray(instance.distance.T),
        nearest=(np.argsort(instance.distance[:, 1:], axis=1, kind="stable")[:, :_NEAR] + 1).astype(np.int32),
        limits=table(_LIMITS, capacity=instance.capacity, absence=1 + 2 * size * instance.distance.max()),
        waiting=np.zeros(size, np.int32),
        keys=np.zeros(size),
        random=random_state(*seeds),
        stop=np.zeros(1, np.int32),
    )


def empty_solutions(instance: Instance, count: int) -> Records:
    return table(_NODE, (count, len(instance.demand) + instance.vehicles), route=ABSENT)


def routes_of(instance: Instance, nodes: Records) -> list[list[int]]:
    after, routes = nodes["after"].tolist(), []
    for vehicle in range(len(instance.demand), len(nodes)):
        route, node = [], after[vehicle]
        while node != vehicle:
            route.append(node)
            node = after[node]
        routes.append(route)
    return sorted(filter(None, routes))


@compiled
def copy(source: Records, target: Records) -> None:
    for node in range(len(source)):
        target[node] = source[node]


@compiled
def link(nodes: Records, before: int, after: int) -> None:
    nodes[before].after, nodes[after].before = after, before


@compiled
def refresh(m: Map, nodes: Records, vehicle: int) -> bool:
    """Work out a route's times and totals anew. Returns whether it keeps every window."""
    route, node, here, time, on_time = nodes[vehicle], vehicle, 0, m.places[0].opens, True
    route.load = route.length = 0.0
    route.stops = -1
    while True:
        visit = nodes[node]
        node = visit.after
        there = 0 if node == vehicle else node
        visit.leaves, visit.leg, visit.next_place, visit.route = time, m.distance[here, there], there, vehicle
        place = m.places[there]
        on_time &= time + visit.leg <= place.closes + 100 * _SLACK
        time, here = max(time + visit.leg, place.opens) + place.service, there
        route.length += visit.leg
        route.stops += 1
        if node == vehicle:
            break
        route.load += place.demand
    due = m.places[0].closes + _SLACK
    while True:
        node = nodes[node].before
        nodes[node].next_due = due
        if node == vehicle:
            return on_time
        due = min(due - nodes[node].leg - m.places[node].service, m.places[node].closes + _SLACK)


@compiled
def cost(m: Map, nodes: Records) -> float:
    """The length, and for each customer left out more than any length."""
    total, absent = 0.0, len(m.places) - 1
    for route in nodes[len(m.places) :]:
        total += route.length
        absent -= route.stops
    return total + absent * m.limits[0].absence


@compiled
def insert(m: Map, nodes: Records, customer: int) -> float:
    """Put the customer where it adds the least, if it fits anywhere. Returns what that adds."""
    place, best, chosen = m.places[customer], m.limits[0].absence, ABSENT
    room, to_it, from_it = (m.limits[0].capacity + _SLACK - place.demand, m.distance_to[customer], m.distance[customer])
    near = m.nearest[customer]
    for choice in range(len(near) + len(nodes) - len(m.places)):
        here = near[choice] if choice < len(near) else 0
        node = here if here else choice - len(near) + len(m.places)
        visit = nodes[node]
        extra = to_it[here] + from_it[visit.next_place] - visit.leg
        if extra < best and visit.route != ABSENT and nodes[visit.route].load <= room:
            starts = max(visit.leaves + to_it[here], place.opens)
            in_time = starts + place.service + from_it[visit.next_place] <= visit.next_due
            if in_time and starts <= place.closes + _SLACK and (chosen == ABSENT or uniform(m.random) >= _BLINK):
                best, chosen = extra, node
    if chosen != ABSENT:
        link(nodes, customer, nodes[chosen].after)
        link(nodes, chosen, customer)
        refresh(m, nodes, nodes[chosen].route)
    return best


@compiled
def insert_absent(m: Map, nodes: Records, budget: float) -> bool:
    """Insert every absent customer, in one of several orders. Gives up once that has added more than `budget`."""
    rule, count = below(m.random, 8), 0
    for customer in range(1, len(m.places)):
        if nodes[customer].route == ABSENT:
            key, place = _turn(m, customer, rule), count
            while place > 0 and m.keys[place - 1] > key:
                m.keys[place], m.waiting[place] = m.keys[place - 1], m.waiting[place - 1]
                place -= 1
            m.keys[place], m.waiting[place], count = key, customer, count + 1
    for customer in m.waiting[:count]:
        budget -= insert(m, nodes, customer)
        if budget < 0:
            return False
    return True


@compiled
def _turn(m: Map, customer: int, rule: int) -> float:
    place = m.places[customer]
    keys = (-place.demand, -m.distance[0, customer], place.closes - place.opens, place.opens, -place.closes)
    return keys[rule] * (1 + 0.2 * uniform(m.random)) if rule < len(keys) else uniform(m.random)


@compiled
def scout(m: Map, nodes: Records) -> None:
    """A new solution from nothing."""
    for node in range(len(nodes)):
        nodes[node].route = ABSENT
        if node >= len(m.places):
            link(nodes, node, node)
            refresh(m, nodes, node)
    insert_absent(m, nodes, np.inf)
