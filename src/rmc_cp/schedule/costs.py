"""What time costs in the schedule's plan: the drivers' pay, and the sites' waits."""

from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.rows import Node, TruckRow
from rmc_cp.schedule.state import Schedule, touch


@compiled
def pay(s: Schedule, truck: TruckRow, minutes: int) -> int:
    """Return the driver's pay for so many minutes away from home."""
    overtime = max(minutes - truck.overtime_after, 0)
    return s.policy[0].per_minute * max(minutes, truck.min_paid) + s.policy[0].per_overtime_minute * overtime


@compiled
def short_of_minimum(truck: TruckRow, minutes: int) -> int:
    """Return the minutes for which a driver who is away for that long is paid, but does not work."""
    return max(truck.min_paid - minutes, 0)


@compiled
def price_tour(s: Schedule, end: Node, leaves: int, returns: int, waits: int) -> None:
    """Bring a working day and its cost up to date. `end` is the truck's node, and `waits` its minutes at plants."""
    truck = s.trucks[end.truck]
    is_used = end.after != end.index
    _charge(s, end, truck.hire + pay(s, truck, returns - leaves) if is_used else 0)
    paid_idle = waits + short_of_minimum(truck, returns - leaves) if is_used else 0
    if (end.leaves, end.returns, end.paid_idle) != (leaves, returns, paid_idle):
        s.totals[0].paid_idle += paid_idle - touch(s, end.index).paid_idle
        end.leaves, end.returns, end.paid_idle = leaves, returns, paid_idle


@compiled
def price_delays(s: Schedule, node: int) -> None:
    """Price the site's wait for a load, and for its order's next, which is due one headway after it."""
    load = s.loads[node]
    _charge(s, load, _delay_cost(s, load))
    if load.ordinal + 1 < s.orders[load.order].room:
        _charge(s, s.loads[node + 1], _delay_cost(s, s.loads[node + 1]))


@compiled
def _delay_cost(s: Schedule, load: Node) -> int:
    order = s.orders[load.order]
    if load.volume == 0:
        return 0
    if load.ordinal == 0:
        return order.late_rate * max(load.earliest - order.start, 0)
    previous = s.loads[load.index - 1]
    return order.wait_rate * (load.earliest - previous.earliest - previous.headway)


@compiled
def _charge(s: Schedule, node: Node, cost: int) -> None:
    if cost != node.cost:
        s.totals[0].cost += cost - node.cost
        touch(s, node.index).cost = cost
