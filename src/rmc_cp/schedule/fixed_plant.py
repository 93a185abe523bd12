"""The rule of the fixed-plant scenarios that a plant works on only one order at a time."""

from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.bays import loading_time
from rmc_cp.schedule.rows import NONE
from rmc_cp.schedule.state import Schedule, is_served, planned_loads


@compiled
def keeps_orders_apart(s: Schedule) -> bool:
    for order in range(len(s.orders) if s.policy[0].fixed_plant else 0):
        if is_served(s, order) and overlap(s, order) > 0:
            return False
    return True


@compiled
def overlap(s: Schedule, order: int) -> int:
    """Return the minutes by which the order must start later to clear the others at its plant."""
    plant, (first, last), minutes = s.loads[s.orders[order].first].plant, _loading_span(s, order), 0
    for other in range(len(s.orders)):
        lead = s.loads[s.orders[other].first]
        if other != order and lead.volume > 0 and lead.truck != NONE and lead.plant == plant:
            begins, ends = _loading_span(s, other)
            if begins <= last and first <= ends:
                minutes = max(minutes, ends - first + max(s.plants[plant].load_minutes, 1))
    return minutes


@compiled
def _loading_span(s: Schedule, order: int) -> tuple[int, int]:
    first, last = 1 << 30, -1
    for node in range(s.orders[order].first, s.orders[order].first + planned_loads(s, order)):
        if s.loads[node].truck != NONE:
            time = loading_time(s, s.loads[node])
            first, last = min(first, time), max(last, time)
    return first, last
