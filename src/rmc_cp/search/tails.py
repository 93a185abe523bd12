"""The move that keeps every load and its plant: two trucks exchange the rest of their days."""

from rmc_cp.runtime.chance import below, uniform
from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.edits import planned_loads
from rmc_cp.schedule.estimates import tail_score
from rmc_cp.schedule.rows import NONE
from rmc_cp.schedule.state import Schedule, any_truck_near, arrival, is_free, is_load, is_served, truck_node
from rmc_cp.schedule.tails import can_exchange, exchange_tails, takes_tail
from rmc_cp.schedule.windows import propagate
from rmc_cp.search.moves import Worker


@compiled
def swap_tails(s: Schedule, w: Worker, allowance: float) -> bool:
    """Two trucks exchange all their loads from some moment on."""
    order = w.possible[below(s.random, len(w.possible))]
    if not is_served(s, order):
        return False
    tail = s.orders[order].first + below(s.random, planned_loads(s, order))
    head = s.loads[tail].before
    if uniform(s.random) < 0.2:
        head, tail = tail, s.loads[tail].after
    truck = s.loads[head].truck
    best, chosen = allowance, NONE
    for _ in range(8):
        other = _partner(s, w, order, s.loads[tail].plant)
        is_alike = can_exchange(s, truck, other)
        if other == truck or not (is_alike or (_may_differ(s) and takes_tail(s, other, head))):
            continue
        node = truck_node(s, other)
        while arrival(s, s.loads[node], s.loads[tail].plant) <= s.loads[tail].load_by:
            next_node = s.loads[s.loads[node].after]
            if arrival(s, s.loads[head], next_node.plant) <= next_node.load_by:
                change = _swap_cost(s, head, node) + 0.5 * uniform(s.random) - 1
                if change < best and (is_alike or takes_tail(s, truck, node)):
                    best, chosen = change, node
            node = next_node.index
            if not is_load(s, node):
                break
    if chosen == NONE:
        return False
    exchange_tails(s, head, chosen)
    return propagate(s)


@compiled
def _partner(s: Schedule, w: Worker, order: int, plant: int) -> int:
    """Where time is paid for, many trucks stay at home, so it is mostly one that serves a neighbour."""
    if s.policy[0].prices_time and uniform(s.random) < 0.8:
        other = w.neighbours[order, int(w.neighbours.shape[1] * uniform(s.random) ** 2)]
        if is_served(s, other) and is_free(s, other):
            return s.loads[s.orders[other].first + below(s.random, planned_loads(s, other))].truck
    return any_truck_near(s, plant)


@compiled
def _may_differ(s: Schedule) -> bool:
    return s.policy[0].classes_overlap != 0 and not s.policy[0].fixed_plant


@compiled
def _swap_cost(s: Schedule, head: int, other_head: int) -> float:
    now = _tail_cost(s, head, head) + _tail_cost(s, other_head, other_head)
    return _tail_cost(s, head, other_head) + _tail_cost(s, other_head, head) - now


@compiled
def _tail_cost(s: Schedule, head: int, former_head: int) -> float:
    """What it costs the truck of `head` to reach the loads after `former_head`, and to get home from them."""
    home, tail = s.trucks[s.loads[head].truck].home, s.loads[s.loads[former_head].after]
    time = tail_score(s, s.loads[head], tail) if s.policy[0].reviews else 0.0
    if not is_load(s, tail.index):
        return time + s.empty_legs[s.loads[head].place, home].cost - (0 if is_load(s, head) else s.policy[0].truck_cost)
    last = s.loads[s.loads[truck_node(s, tail.truck)].before]
    return time + s.empty_legs[s.loads[head].place, tail.plant].cost + s.empty_legs[last.place, home].cost
