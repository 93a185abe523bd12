"""Where a recruited bee may fly: the paper's four moves within a route, and one between routes."""

from rmc_cp.papers.vrptw.routes import ABSENT, Map, cost, insert_absent, link, refresh
from rmc_cp.runtime.arrays import Records
from rmc_cp.runtime.chance import below, uniform
from rmc_cp.runtime.jit import compiled

_MEAN_REMOVED = 12
_LONGEST_STRING = 14


@compiled
def move_within_a_route(m: Map, nodes: Records) -> bool:
    """NBS1 to NBS4: shift one customer or two, or swap one or two. Returns whether the route is still in time."""
    vehicle = nodes[1 + below(m.random, len(m.places) - 1)].route
    size, swaps = 1 + below(m.random, 2), uniform(m.random) < 0.5
    if vehicle == ABSENT or nodes[vehicle].stops < (2 * size if swaps else size + 1):
        return False
    stops, node, route = nodes[vehicle].stops, vehicle, m.waiting
    for position in range(stops):
        node = route[position] = nodes[node].after
    here, there = below(m.random, stops - size + 1), below(m.random, stops - size + 1)
    if swaps:
        for offset in range(size if abs(here - there) >= size else 0):
            route[here + offset], route[there + offset] = route[there + offset], route[here + offset]
    else:
        step = 1 if there > here else -1
        for offset in range(size):
            start = size - 1 - offset if step > 0 else offset
            for position in range(here + start, there + start, step):
                route[position], route[position + step] = route[position + step], route[position]
    node = vehicle
    for customer in route[:stops]:
        link(nodes, node, customer)
        node = customer
    link(nodes, node, vehicle)
    return refresh(m, nodes, vehicle)


@compiled
def move_between_routes(m: Map, nodes: Records, limit: float) -> bool:
    """Take strings of customers out of neighbouring routes, and insert each anew.

    The idea is the string removal of Christiaens and Vanden Berghe (2020). False if the cost passes `limit`.
    """
    routes = 0
    for route in nodes[len(m.places) :]:
        routes += route.stops > 0
    longest = min(_LONGEST_STRING, len(m.places) / max(routes, 1))
    strings, cut = 1 + int(uniform(m.random) * (4 * _MEAN_REMOVED / (1 + longest) - 1)), 0
    for customer in m.nearest[1 + below(m.random, len(m.places) - 1)]:
        vehicle = nodes[customer].route
        for earlier in m.waiting[:cut]:
            vehicle = ABSENT if earlier == vehicle else vehicle
        if vehicle != ABSENT:
            _cut_string(m, nodes, customer, 1 + int(uniform(m.random) * min(nodes[vehicle].stops, longest)))
            if not refresh(m, nodes, vehicle):
                return False
            m.waiting[cut], cut = vehicle, cut + 1
            if cut == strings:
                break
    length = 0.0
    for route in nodes[len(m.places) :]:
        length += route.length
    return insert_absent(m, nodes, limit - length) and cost(m, nodes) <= limit


@compiled
def _cut_string(m: Map, nodes: Records, customer: int, size: int) -> None:
    """Remove `size` customers around one. Half the time a few in their midst stay."""
    vehicle, spared = nodes[customer].route, 0
    if size > 1 and uniform(m.random) < 0.5:
        while size + spared < nodes[vehicle].stops and (spared == 0 or uniform(m.random) < 0.8):
            spared += 1
    first = last = customer
    for _ in range(size + spared - 1):
        if nodes[last].after == vehicle or (nodes[first].before != vehicle and uniform(m.random) < 0.5):
            first = nodes[first].before
        else:
            last = nodes[last].after
    spared_from = 1 + below(m.random, max(size - 1, 1))
    for position in range(size + spared):
        visit = nodes[first]
        first = visit.after
        if not spared_from <= position < spared_from + spared:
            link(nodes, visit.before, visit.after)
            visit.route = ABSENT
