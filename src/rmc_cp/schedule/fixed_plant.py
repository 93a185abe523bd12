"""Serving an order: after those that it follows, and also where a plant may work on only one order at a time."""

from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.bays import loading_time
from rmc_cp.schedule.insertion import complete_order
from rmc_cp.schedule.rows import NONE, Chooser
from rmc_cp.schedule.savepoints import ORDER
from rmc_cp.schedule.state import Schedule, is_served, planned_loads, restore, save

_PLANTS_TRIED = 4  # the nearest, for an order that must have a single plant
_PUMPS_TRIED = 3
_STARTS_TRIED = 32  # at one plant
_LATER = 45  # minutes from one start to the next, if the plant's trucks are all out


@compiled
def serve(s: Schedule, order: int, chooser: Chooser) -> bool:
    """Add a whole order, from the chooser's plant if it names one. Returns False if it fails.

    If it follows orders that are left out, those are added first, and stay. A failure changes nothing else.
    """
    plant, chooser.plant = chooser.plant, NONE
    first = _first_to_serve(s, order)
    while first != order and _serve_with_a_pump(s, first, chooser):
        first = _first_to_serve(s, order)
    chooser.plant = plant
    return first == order and _serve_with_a_pump(s, order, chooser)


@compiled
def _first_to_serve(s: Schedule, order: int) -> int:
    while s.orders[order].follows != NONE and not is_served(s, s.links[s.orders[order].follows].earlier):
        order = s.links[s.orders[order].follows].earlier
    return order


@compiled
def _serve_with_a_pump(s: Schedule, order: int, chooser: Chooser) -> bool:
    """Add the order with the best pump, if it needs one, or failing that with another."""
    served = False
    for attempt in range(1 if s.orders[order].stop == NONE else _PUMPS_TRIED):
        chooser.takes_any_pump = attempt > 0
        served = _serve_from_any_plant(s, order, chooser)
        if served or chooser.pump_after == NONE:
            break
    chooser.takes_any_pump = False
    return served


@compiled
def _serve_from_any_plant(s: Schedule, order: int, chooser: Chooser) -> bool:
    if chooser.plant != NONE:
        return _serve_from_plant(s, order, chooser)
    if not s.policy[0].fixed_plant and complete_order(s, order, chooser):
        return True
    served = False
    if s.orders[order].single_plant:  # the plant that suits the first load may not suit the rest
        for choice in range(min(s.orders[order].source_count, _PLANTS_TRIED)):
            chooser.plant = s.sources[order, choice].plant
            served = served or _serve_from_plant(s, order, chooser)
        chooser.plant = NONE
    return served


@compiled
def _serve_from_plant(s: Schedule, order: int, chooser: Chooser) -> bool:
    """Try ever later starts while another order has the plant, for as long as the order's window allows."""
    save(s, ORDER)
    served = False
    for _ in range(_STARTS_TRIED):
        if complete_order(s, order, chooser):
            served = keeps_orders_apart(s)
            if served:
                break
            chooser.not_before = s.loads[s.orders[order].first].earliest + max(_overlap(s, order), 1)
            restore(s, ORDER)
        else:
            chooser.not_before = max(chooser.not_before, s.orders[order].earliest) + _LATER
        if chooser.not_before > s.orders[order].latest or not s.policy[0].fixed_plant:
            break
    chooser.not_before = 0
    return served


@compiled
def keeps_orders_apart(s: Schedule) -> bool:
    for order in range(len(s.orders) if s.policy[0].fixed_plant else 0):
        if is_served(s, order) and _overlap(s, order) > 0:
            return False
    return True


@compiled
def _overlap(s: Schedule, order: int) -> int:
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
