"""Every change to who carries what. Each keeps the totals, and queues the windows that `settle` must check."""

from typing import Any

from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.bays import unseat
from rmc_cp.schedule.queues import BACKWARD, FORWARD, push
from rmc_cp.schedule.state import NONE, Schedule, has_next, is_served, touch, truck_node
from rmc_cp.schedule.windows import widen_earliest, widen_latest

TRUCK_CHANGE = 4
"""Another truck for a load counts as this many changes of plant."""


@compiled
def unloading(order: Any, truck: Any) -> int:
    return truck.unload if truck.unload else order.unload


@compiled
def last_start(s: Schedule, order: Any, unload: int, rest: int) -> int:
    """The latest start of a pour that leaves time for `rest` more to be delivered."""
    if rest <= 0:
        return min(order.closes, order.finish_by - unload)
    fleet = s.fleet[0]
    more = (rest - 1) // fleet.largest
    by_loads = min(order.closes, order.finish_by - order.quickest) - more * max(order.spacing, order.quickest)
    by_volume = order.finish_by - (rest * fleet.minutes_per_volume >> 20)
    return min(by_loads, by_volume) - max(order.spacing, unload)


@compiled
def append_load(s: Schedule, node: int, truck: Any, not_before: int) -> None:
    """Plan the next load of an order, for a truck of this size, without giving it a truck yet."""
    load = touch(s, node)
    order = s.orders[load.order]
    unload = unloading(order, truck)
    if load.rank == 0:
        rest, floor, ceiling = order.volume, max(order.earliest, not_before), order.latest
        s.totals[0].unserved -= order.penalty
        s.totals[0].cost -= order.price
    else:
        previous = s.loads[node - 1]
        rest, floor = previous.rest, previous.floor + previous.step
        ceiling = previous.ceiling + previous.step + order.gap
        push(s.queues, BACKWARD, node - 1)
        push(s.queues, FORWARD, node - 1)
    load.capacity, load.rest = truck.capacity, max(rest - truck.capacity, 0)
    load.stay, load.step, load.keep = unload + order.wash, max(order.spacing, unload), order.max_age - unload
    load.earliest = load.floor = floor
    load.latest = load.ceiling = min(ceiling, last_start(s, order, unload, load.rest))
    s.totals[0].unloading += load.stay
    push(s.queues, BACKWARD, node)
    push(s.queues, FORWARD, node)


@compiled
def attach(s: Schedule, node: int, before: int, source: Any) -> None:
    """Put a planned load on a truck, after the node `before`."""
    load = touch(s, node)
    after = s.loads[before].after
    load.truck, load.plant, load.lead = s.loads[before].truck, source.plant, source.lead
    load.load_by = s.plants[source.plant].last
    s.totals[0].trucks += before == after
    _drive(s, load.truck, source.haul, source.cost + change_cost(s, load, load.truck, load.plant))
    cut(s, before, after)
    join(s, before, node)
    join(s, node, after)


@compiled
def detach(s: Schedule, node: int) -> None:
    """Take a load off its truck. It keeps its place in its order."""
    load = touch(s, node)
    before, after, source = load.before, load.after, source_of(s, load.order, load.plant)
    s.totals[0].trucks -= before == after
    _drive(s, load.truck, -source.haul, -source.cost - change_cost(s, load, load.truck, load.plant))
    cut(s, before, node)
    cut(s, node, after)
    join(s, before, after)
    unseat(s, load)
    load.truck = NONE
    widen_latest(s, before)
    widen_earliest(s, after)


@compiled
def trim_order(s: Schedule, order: int, kept: int) -> None:
    """Remove all but the first `kept` loads of an order."""
    first = s.orders[order].first
    if kept == 0 and is_served(s, order):
        s.totals[0].unserved += s.orders[order].penalty
        s.totals[0].cost += s.orders[order].price
    for node in range(first + planned_loads(s, order) - 1, first + kept - 1, -1):
        touch(s, node).capacity = 0
        s.totals[0].unloading -= s.loads[node].stay
        if s.loads[node].truck != NONE:
            detach(s, node)
    if kept > 0:
        widen_latest(s, first + kept - 1)
        widen_earliest(s, first + kept - 1)


@compiled
def planned_loads(s: Schedule, order: int) -> int:
    node = first = s.orders[order].first
    if not is_served(s, order):
        return 0
    while has_next(s, node):
        node += 1
    return node - first + 1


@compiled
def source_of(s: Schedule, order: int, plant: int) -> Any:
    choice = 0
    while s.sources[order, choice].plant != plant:
        choice += 1
    return s.sources[order, choice]


@compiled
def cut(s: Schedule, before: int, after: int) -> None:
    """Stop counting the leg between two neighbours. Each must then be joined to another."""
    leg = s.empty[s.loads[before].place, s.loads[after].plant]
    _drive(s, s.loads[before].truck, -leg.minutes, -leg.cost)


@compiled
def join(s: Schedule, before: int, after: int) -> None:
    touch(s, before).after = after
    touch(s, after).before = before
    leg = s.empty[s.loads[before].place, s.loads[after].plant]
    _drive(s, s.loads[before].truck, leg.minutes, leg.cost)
    push(s.queues, BACKWARD, before)
    push(s.queues, FORWARD, after)


@compiled
def hand_over(s: Schedule, node: int, last: int, truck: int) -> None:
    """Give a run of linked loads to another truck."""
    while True:
        load = touch(s, node)
        minutes = source_of(s, load.order, load.plant).haul if s.fleet[0].limits_driving else 0
        if node != last:
            minutes += s.empty[load.place, s.loads[load.after].plant].minutes
        _drive(s, load.truck, -minutes, -change_cost(s, load, load.truck, load.plant))
        _drive(s, truck, minutes, change_cost(s, load, truck, load.plant))
        load.truck = truck
        if node == last:
            return
        node = load.after


@compiled
def change_cost(s: Schedule, load: Any, truck: int, plant: int) -> int:
    if load.wanted == NONE:
        return 0
    return s.fleet[0].change_cost * (TRUCK_CHANGE * (load.wanted != truck) + (load.wanted_plant != plant))


@compiled
def _drive(s: Schedule, truck: int, minutes: int, cost: int) -> None:
    s.totals[0].cost += cost
    if s.fleet[0].limits_driving:
        was_over = not may_drive(s, truck, 0)
        touch(s, truck_node(s, truck)).driven += minutes
        s.totals[0].overdriven += int(not may_drive(s, truck, 0)) - int(was_over)


@compiled
def may_drive(s: Schedule, truck: int, more: int) -> bool:
    return s.loads[truck_node(s, truck)].driven + more <= s.trucks[truck].max_drive
