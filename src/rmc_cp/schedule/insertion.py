"""Cheapest insertion of one load, and of a whole order with some backtracking."""

from rmc_cp.runtime import codegen
from rmc_cp.runtime.chance import below
from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.edits import append_load, attach
from rmc_cp.schedule.freeing import free_a_truck
from rmc_cp.schedule.positions import choose, first_pour, suit_to_any_class
from rmc_cp.schedule.rounds import add_stop, choose_pump
from rmc_cp.schedule.rows import NONE, Chooser, Node
from rmc_cp.schedule.savepoints import FIRST_LOAD
from rmc_cp.schedule.state import Schedule, planned_loads, restore, save, terms_on
from rmc_cp.schedule.ties import end_by, link_window, pump_needed, pump_ready
from rmc_cp.schedule.windows import propagate

_TRIES = 4  # positions tried for one load
_MOST_UNDONE = 4  # loads that one retry takes back


@compiled
def complete_order(s: Schedule, order: int, chooser: Chooser) -> bool:
    """Add loads until the order is whole. Returns False, with nothing changed, if a few retries do not get there."""
    first = s.orders[order].first
    node = start = first + planned_loads(s, order)
    retries, noise = 1 + chooser.more_retries, chooser.noise
    while node == first or s.loads[node - 1].rest > 0:
        if place(s, node, chooser):
            node += 1
        elif node > start and retries > 0:
            retries -= 1
            chooser.noise += noise
            node -= 1 + below(s.random, min(node - start, _MOST_UNDONE))
            restore(s, FIRST_LOAD + node - first)
        else:
            restore(s, FIRST_LOAD + start - first)
            chooser.noise = noise
            return False
    chooser.noise = noise
    return True


@compiled
def place(s: Schedule, node: int, chooser: Chooser) -> bool:
    """Put a detached load, or its order's next one, on a truck. Returns False, with nothing changed, if it fails."""
    load = s.loads[node]
    savepoint = FIRST_LOAD + load.ordinal
    save(s, savepoint)
    chooser.node, chooser.only_plant = node, _committed_plant(s, load.order, chooser.plant)
    if load.volume == 0 and s.orders[load.order].ties and not _allow_for_ties(s, load, chooser):
        return False
    for rejected in range(_TRIES):
        chooser.rejected = rejected
        found = choose(s, chooser)
        for _ in range(0 if found or rejected else chooser.frees_trucks):
            found = suit_to_any_class(s, chooser) and free_a_truck(s, chooser) and choose(s, chooser)
            if found:
                break
            restore(s, savepoint)
        if not found:
            restore(s, savepoint)
            break
        if load.volume == 0:
            terms = terms_on(s, load.order, s.loads[chooser.before].truck)
            append_load(s, node, terms, first_pour(s.orders[load.order], chooser))
            if load.ordinal == 0 and s.orders[load.order].stop != NONE:
                add_stop(s, load.order, chooser.pump_after)
        attach(s, node, chooser.before, s.sources[load.order, chooser.source])
        if propagate(s):
            return True
        restore(s, savepoint)
        s.scratch[rejected] = chooser.before
    return False


@compiled
def _allow_for_ties(s: Schedule, load: Node, chooser: Chooser) -> bool:
    """Tell the chooser what time the ties leave a new load. For an order's first, choose its pump, if one can come."""
    codegen.out_of_line()
    order = s.orders[load.order]
    chooser.start_from, chooser.start_by = link_window(s, order)
    chooser.end_by = end_by(s, order)
    if load.ordinal > 0 or order.stop == NONE:
        return True
    window = max(first_pour(order, chooser), chooser.start_from), min(order.latest, chooser.start_by)
    chooser.pump_after = choose_pump(s, chooser, load.order, window, 0)
    if chooser.pump_after == NONE:
        return False
    stop, before = s.loads[order.stop], s.loads[chooser.pump_after]
    chooser.start_from = max(chooser.start_from, pump_ready(s, before, stop))
    chooser.end_by = min(chooser.end_by, pump_needed(s, stop, s.loads[before.after]))
    return True


@compiled
def _committed_plant(s: Schedule, order: int, otherwise: int) -> int:
    if s.orders[order].single_plant:
        first = s.orders[order].first
        for node in range(first, first + planned_loads(s, order)):
            if s.loads[node].truck != NONE:
                return s.loads[node].plant
    return otherwise
