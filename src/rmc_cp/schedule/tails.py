"""The move that keeps every load and its plant: two trucks exchange the rest of their days."""

from typing import Any

from rmc_cp.runtime.chance import below, uniform
from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.edits import cut, hand_over, join, planned_loads
from rmc_cp.schedule.state import NONE, Schedule, any_truck_near, is_load, is_served, truck_node
from rmc_cp.schedule.windows import arrival, settle, widen_earliest, widen_latest


@compiled
def swap_tails(s: Schedule, possible: Any, allowance: float) -> bool:
    """Two trucks of one size exchange all their loads from some moment on."""
    order = possible[below(s.random, len(possible))]
    if not is_served(s, order):
        return False
    tail = s.orders[order].first + below(s.random, planned_loads(s, order))
    head = s.loads[tail].before
    if uniform(s.random) < 0.2:
        head, tail = tail, s.loads[tail].after
    truck = s.loads[head].truck
    best, chosen = allowance, NONE
    for _ in range(8):
        other = any_truck_near(s, s.loads[tail].plant)
        if other == truck or not can_exchange(s, truck, other):
            continue
        node = truck_node(s, other)
        while arrival(s, s.loads[node], s.loads[tail].plant) <= s.loads[tail].load_by:
            next_node = s.loads[s.loads[node].after]
            if arrival(s, s.loads[head], next_node.plant) <= next_node.load_by:
                change = _swap_cost(s, head, node) + 0.5 * uniform(s.random) - 1
                if change < best:
                    best, chosen = change, node
            node = next_node.index
            if not is_load(s, node):
                break
    if chosen == NONE:
        return False
    exchange_tails(s, head, chosen)
    return settle(s)


@compiled
def can_exchange(s: Schedule, truck: int, other: int) -> bool:
    a, b = s.trucks[truck], s.trucks[other]
    return a.size == b.size and (a.home == b.home or not s.fleet[0].fixed_plant)


@compiled
def _swap_cost(s: Schedule, head: int, other_head: int) -> int:
    now = _tail_cost(s, head, head) + _tail_cost(s, other_head, other_head)
    return _tail_cost(s, head, other_head) + _tail_cost(s, other_head, head) - now


@compiled
def _tail_cost(s: Schedule, head: int, former_head: int) -> int:
    """What it costs the truck of `head` to reach the loads after `former_head`, and to get home from them."""
    home, tail = s.trucks[s.loads[head].truck].home, s.loads[s.loads[former_head].after]
    if not is_load(s, tail.index):
        return s.empty[s.loads[head].place, home].cost - (0 if is_load(s, head) else s.fleet[0].truck_cost)
    last = s.loads[s.loads[truck_node(s, tail.truck)].before]
    return s.empty[s.loads[head].place, tail.plant].cost + s.empty[last.place, home].cost


@compiled
def exchange_tails(s: Schedule, head: int, other_head: int) -> None:
    tail, last = _cut_tail(s, head)
    other_tail, other_last = _cut_tail(s, other_head)
    _graft(s, head, other_tail, other_last)
    _graft(s, other_head, tail, last)
    for node in (head, other_head):
        widen_latest(s, node)
        widen_latest(s, s.loads[truck_node(s, s.loads[node].truck)].before)
        widen_earliest(s, s.loads[node].after)


@compiled
def _cut_tail(s: Schedule, head: int) -> tuple[int, int]:
    """Returns the first and the last load after `head`, or NONE twice."""
    tail, end = s.loads[head].after, truck_node(s, s.loads[head].truck)
    s.totals[0].trucks -= s.loads[end].after != end
    cut(s, head, tail)
    if tail == end:
        return NONE, NONE
    cut(s, s.loads[end].before, end)
    return tail, s.loads[end].before


@compiled
def _graft(s: Schedule, head: int, tail: int, last: int) -> None:
    truck = s.loads[head].truck
    end = truck_node(s, truck)
    if tail == NONE:
        join(s, head, end)
    else:
        hand_over(s, tail, last, truck)
        join(s, head, tail)
        join(s, last, end)
    s.totals[0].trucks += s.loads[end].after != end
