"""Moving plans into and out of a schedule."""

import numpy as np

from rmc_cp.core.indexed import NO_PUMP, IndexedLoad
from rmc_cp.runtime.arrays import Ints, Row, Table, table, table_of
from rmc_cp.runtime.jit import compiled, kernel
from rmc_cp.runtime.reference import by_reference
from rmc_cp.schedule.bays import first_cell_at, loading_time
from rmc_cp.schedule.edits import append_load, attach, source_of
from rmc_cp.schedule.fixed_plant import keeps_orders_apart
from rmc_cp.schedule.rounds import add_stop
from rmc_cp.schedule.rows import NONE, Node
from rmc_cp.schedule.savepoints import STEP
from rmc_cp.schedule.state import (
    Schedule,
    commit,
    is_load,
    overwrite,
    planned_loads,
    restore,
    save,
    stop_node,
    terms_on,
    truck_node,
)
from rmc_cp.schedule.terms import still_due
from rmc_cp.schedule.windows import propagate, review, widen_earliest, widen_latest
from rmc_cp.schedule.working_day import rests_before


class PlannedLoad(Row):
    """An `IndexedLoad`, for compiled code."""

    order: int
    truck: int
    plant: int
    load_at: int
    pour_at: int
    pump: int


def loads_of(s: Schedule, nodes: Table[Node]) -> list[IndexedLoad]:
    """Return the plan in `nodes`, which are the schedule's own or an earlier copy of them."""
    planned = nodes[(nodes["volume"] > 0) & (nodes["truck"] != NONE)]
    stops = s.orders["stop"][planned["order"]]
    loads = table(PlannedLoad, len(planned), pump=np.where(stops == NONE, NO_PUMP, nodes["assigned"][stops]))
    _export(s, planned, loads)
    return [IndexedLoad(*load) for load in loads.tolist()]


def replace_plan(s: Schedule, empty: Schedule, loads: list[IndexedLoad], *, exactly: bool = False) -> bool:
    """Put a valid plan, sorted by its pours, in the schedule. Returns False, with nothing changed, if it has no room.

    Unless the plan is held `exactly`, its pours move as early as they can at no cost, which leaves the most room.
    """
    before = s._replace(loads=s.loads.copy(), cells=s.cells.copy(), totals=s.totals.copy())
    overwrite(s, empty)
    if _install(s, table_of(PlannedLoad, loads), np.arange(0 if exactly else len(s.loads))):
        return True
    overwrite(s, before)
    return False


def loosen(s: Schedule, nodes: Ints) -> None:
    """Widen the windows of loads that were held to their times."""
    _install(s, table(PlannedLoad, 0), nodes)


@kernel
def _export(schedule: Schedule, planned: Table[Node], loads: Table[PlannedLoad]) -> None:
    s = by_reference(schedule)
    for row in range(len(planned)):
        node, load = planned[row], loads[row]
        load.order, load.truck, load.plant = node.order, node.truck, node.plant
        load.load_at, load.pour_at = loading_time(s, node), node.earliest


@kernel
def _install(schedule: Schedule, loads: Table[PlannedLoad], held: Ints) -> bool:
    """Add the loads to the schedule, and then widen the windows of the nodes in `held` wherever that costs nothing."""
    s = by_reference(schedule)
    fits = True
    for load in loads:
        fits = fits and _add_load(s, load)
        review(s)
        commit(s)
    if not (propagate(s) and fits):
        return False
    for node in held:  # such as the pours just added, which were held to the plan's times
        commit(s)
        save(s, STEP)
        widen_earliest(s, node)
        if len(loads) == 0:
            widen_latest(s, node)
        if not (propagate(s) and keeps_orders_apart(s) and s.totals[0].cost <= s.totals[STEP].cost):
            restore(s, STEP)
            if s.policy[0].prices_time and is_load(s, node):  # it is put off for a reason
                s.loads[node].floor = s.loads[node].earliest
    commit(s)
    return keeps_orders_apart(s)


@compiled
def _add_load(s: Schedule, load: PlannedLoad) -> bool:
    order, plant = s.orders[load.order], s.plants[load.plant]
    node, terms = order.first + planned_loads(s, load.order), terms_on(s, load.order, load.truck)
    if node + 1 == order.first + order.room and terms.full < still_due(s, s.loads[node]):
        return False
    append_load(s, node, terms, load.pour_at if s.policy[0].fixed_plant else 0)
    attach(s, node, s.loads[truck_node(s, load.truck)].before, source_of(s, load.order, load.plant))
    s.loads[node].earliest = load.pour_at
    if node == order.first and load.pump != NO_PUMP:
        add_stop(s, load.order, s.loads[stop_node(s, load.pump)].before)
    for bay in range(plant.bays):
        cell = first_cell_at(s, plant, load.load_at) + bay
        if s.cells[cell].load == NONE:
            s.cells[cell].load, s.loads[node].cell = node, cell
            break
    own = s.loads[node]
    if s.policy[0].limits_hours and (not is_load(s, own.before) or rests_before(s, s.trucks[own.truck], own)):
        own.held = load.load_at  # or it could make way for another load, and lose its driver's late start or break
    return True
