"""The moves that keep every load and its plant: two trucks exchange the rest of their days, or one load."""

from rmc_cp.runtime.chance import uniform
from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.estimates import stand_in_score, tail_score
from rmc_cp.schedule.rows import NONE
from rmc_cp.schedule.state import Schedule, any_truck_near, arrival, is_free, is_load, is_served, truck_node
from rmc_cp.schedule.tails import can_exchange, exchange_tails, takes_tail
from rmc_cp.schedule.terms import can_take_over
from rmc_cp.schedule.windows import propagate
from rmc_cp.search.moves import Worker, any_load, any_order

_PARTNERS = 8
_SAME_TIME = 40  # minutes between the pours of two loads that may be traded


@compiled
def swap_tails(s: Schedule, w: Worker, allowance: float) -> bool:
    """Two trucks exchange all their loads from some moment on."""
    order = any_order(s, w)
    if not is_served(s, order):
        return False
    tail = any_load(s, order).index
    head = s.loads[tail].before
    if uniform(s.random) < 0.2:
        head, tail = tail, s.loads[tail].after
    truck = s.loads[head].truck
    best, chosen = allowance, NONE
    for _ in range(_PARTNERS):
        other = _partner(s, w, order, s.loads[tail].plant)
        is_alike = can_exchange(s, truck, other)
        if other == truck or not (is_alike or (_may_differ(s) and takes_tail(s, other, head))):
            continue
        node = truck_node(s, other)
        while arrival(s, s.loads[node], s.loads[tail].plant) <= s.loads[tail].load_by:
            next_node = s.loads[s.loads[node].after]
            if arrival(s, s.loads[head], next_node.plant) <= next_node.load_by:
                change = _swap_cost(s, head, node) + 0.5 * uniform(s.random) - 1
                if change < best and (is_alike or takes_tail(s, truck, node)) and not _is_in_vain(s, head, node):
                    best, chosen = change, node
            node = next_node.index
            if not is_load(s, node):
                break
    if chosen == NONE:
        return False
    exchange_tails(s, head, chosen)
    return propagate(s)


@compiled
def trade_loads(s: Schedule, w: Worker, allowance: float) -> bool:
    """Two trucks exchange one load each. For a first or a last load, `swap_tails` does that."""
    order = any_order(s, w)
    if not is_served(s, order) or s.policy[0].fixed_plant:
        return False
    load = any_load(s, order)
    if not (is_load(s, load.before) and is_load(s, load.after)):
        return False
    best, chosen = allowance, NONE
    for _ in range(_PARTNERS):
        truck = _partner(s, w, order, load.plant)
        if truck == load.truck or not can_take_over(s, load, truck):
            continue
        other = s.loads[s.loads[truck_node(s, truck)].after]
        while is_load(s, other.index) and other.earliest < load.earliest + _SAME_TIME:
            if other.earliest > load.earliest - _SAME_TIME:
                change = stand_in_score(s, load, other) + stand_in_score(s, other, load)
                if change < best and can_take_over(s, other, load.truck):
                    best, chosen = change, other.index
            other = s.loads[other.after]
    if chosen == NONE:
        return False
    exchange_tails(s, load.before, s.loads[chosen].before)
    exchange_tails(s, load.index, chosen)
    return propagate(s)


@compiled
def _is_in_vain(s: Schedule, head: int, other_head: int) -> bool:
    """Whether the exchange would change nothing but names. It would win over any other that costs something."""
    if not s.policy[0].prices_time:
        return False
    a, b = s.loads[head], s.loads[other_head]
    if not (is_load(s, a.after) or is_load(s, b.after)):
        return True
    is_whole = not (is_load(s, head) or is_load(s, other_head))  # which now and then frees a truck of another class
    return is_whole and s.trucks[a.truck].roster == s.trucks[b.truck].roster and uniform(s.random) < 0.95


@compiled
def _partner(s: Schedule, w: Worker, order: int, plant: int) -> int:
    """Where time is paid for, many trucks stay at home, so it is mostly one that serves a neighbour."""
    if s.policy[0].prices_time and uniform(s.random) < 0.8:
        other = w.neighbours[order, int(w.neighbours.shape[1] * uniform(s.random) ** 2)]
        if is_served(s, other) and is_free(s, other):
            return any_load(s, other).truck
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
