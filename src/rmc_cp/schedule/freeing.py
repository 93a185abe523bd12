"""Freeing a truck for a load, when none is free for the whole trip.

If one truck is free at the start of the trip and another at its end, and the first one's next load can follow
the second one's last, then exchanging their tails leaves the first truck free throughout.
"""

from rmc_cp.runtime.chance import below, uniform
from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.rows import NONE, Chooser, Node
from rmc_cp.schedule.state import NEAR_TRUCKS, Schedule, is_load, truck_node
from rmc_cp.schedule.tails import can_exchange, exchange_tails
from rmc_cp.schedule.travel import arrival, at_site, departure
from rmc_cp.schedule.windows import propagate

_MOST_DELAY = 30  # minutes after its earliest, within which the pour is drawn
_NOISE = 10  # minutes, so that another try frees another truck


@compiled
def free_a_truck(s: Schedule, chooser: Chooser) -> bool:
    """Try to free a truck of the chooser's class. If this returns False, restore a savepoint."""
    pour = chooser.opens + below(s.random, min(chooser.closes - chooser.opens, _MOST_DELAY) + 1)
    head = _free_at_the_start(s, chooser, pour)
    if head == NONE:
        return False
    other_head = _free_at_the_end(s, chooser, pour, s.loads[s.loads[head].after])
    if other_head == NONE:
        return False
    exchange_tails(s, head, other_head)
    return propagate(s)


@compiled
def _free_at_the_start(s: Schedule, chooser: Chooser, pour: int) -> int:
    """Find a node after which its truck could make the pour, and whose next load can wait about the longest."""
    source = s.sources[s.loads[chooser.node].order, 0]
    head, longest = NONE, -1.0
    for truck in s.nearby_trucks[source.plant, :NEAR_TRUCKS]:
        if s.trucks[truck].truck_class != chooser.truck_class:
            continue
        node, last = truck_node(s, truck), NONE
        while at_site(s, source, arrival(s, s.loads[node], source.plant)) <= pour:
            last, node = node, s.loads[node].after
            if not is_load(s, node):
                break
        if last != NONE and is_load(s, node):
            waits_until = s.loads[node].load_by + _NOISE * uniform(s.random)
            if waits_until > longest:
                head, longest = last, waits_until
    return head


@compiled
def _free_at_the_end(s: Schedule, chooser: Chooser, pour: int, tail: Node) -> int:
    """Find a load whose truck's next could follow the pour, and from which `tail` is reached soonest."""
    load = s.loads[chooser.node]
    head, soonest = NONE, tail.load_by + 1
    for truck in s.nearby_trucks[s.sources[load.order, 0].plant, :NEAR_TRUCKS]:
        if truck == tail.truck or not can_exchange(s, truck, tail.truck):
            continue
        node = truck_node(s, truck)
        while departure(s, load.place, s.loads[s.loads[node].after]) < pour + chooser.service:
            node = s.loads[node].after
            if not is_load(s, node):
                break
        if is_load(s, node) and arrival(s, s.loads[node], tail.plant) < soonest:
            head, soonest = node, arrival(s, s.loads[node], tail.plant)
    return head
