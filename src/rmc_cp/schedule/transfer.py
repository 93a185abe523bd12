"""Plans into and out of a schedule."""

from typing import Any

import numpy as np

from rmc_cp.core.problem import Trip
from rmc_cp.runtime.arrays import Records
from rmc_cp.runtime.jit import compiled, kernel
from rmc_cp.runtime.reference import by_reference
from rmc_cp.schedule.bays import first_cell_at, loading_time
from rmc_cp.schedule.edits import append_load, attach, planned_loads, source_of
from rmc_cp.schedule.fixed_plant import keeps_orders_apart
from rmc_cp.schedule.state import NONE, Schedule, commit, restore, save, truck_node
from rmc_cp.schedule.windows import settle, widen_earliest, widen_latest

TRIP = np.dtype([(field, np.int64) for field in Trip._fields])


def trips_of(s: Schedule, loads: Records) -> list[Trip]:
    """The plan in `loads`, which are the schedule's own or a copy from earlier."""
    planned = loads[(loads["capacity"] > 0) & (loads["truck"] != NONE)]
    trips = np.zeros(len(planned), TRIP)
    _export(s, planned, trips)
    return [Trip(*trip) for trip in trips.tolist()]


def replace_plan(s: Schedule, empty: Schedule, trips: list[Trip]) -> bool:
    """Put a valid plan, in the order of its pours, in the schedule. If it has no room, nothing changes."""
    state = ("loads", "cells", "totals")
    before = [getattr(s, name).copy() for name in state]
    for name in state:
        getattr(s, name)[:] = getattr(empty, name)
    if _install(s, np.array(trips, TRIP), np.arange(len(s.loads))):
        return True
    for name, old in zip(state, before, strict=True):
        getattr(s, name)[:] = old
    return False


def loosen(s: Schedule, nodes: Any) -> None:
    """Widen the windows of loads that were held to their times."""
    _install(s, np.zeros(0, TRIP), nodes)


@kernel
def _export(schedule: Schedule, planned: Records, trips: Records) -> None:
    s = by_reference(schedule)
    for row in range(len(planned)):
        load, trip = planned[row], trips[row]
        trip.order, trip.truck, trip.plant = load.order, load.truck, load.plant
        trip.load_at, trip.pour_at = loading_time(s, load), load.earliest


@kernel
def _install(schedule: Schedule, trips: Records, held: Any) -> bool:
    s = by_reference(schedule)
    fits = True
    for trip in trips:
        fits = fits and _add_trip(s, trip)
        commit(s)
    if not (settle(s) and fits):
        return False
    for node in held:  # such as the pours just added, which were held to the plan's times
        commit(s)
        save(s, 1)
        widen_earliest(s, node)
        if len(trips) == 0:
            widen_latest(s, node)
        if not (settle(s) and keeps_orders_apart(s)):
            restore(s, 1)
    commit(s)
    return keeps_orders_apart(s)


@compiled
def _add_trip(s: Schedule, trip: Any) -> bool:
    order, plant = s.orders[trip.order], s.plants[trip.plant]
    node = order.first + planned_loads(s, trip.order)
    if node + 1 == order.first + order.room and s.trucks[trip.truck].capacity < _still_due(s, node):
        return False
    append_load(s, node, s.trucks[trip.truck], trip.pour_at if s.fleet[0].fixed_plant else 0)
    attach(s, node, s.loads[truck_node(s, trip.truck)].before, source_of(s, trip.order, trip.plant))
    s.loads[node].earliest = trip.pour_at
    for bay in range(plant.bays):
        cell = first_cell_at(plant, trip.load_at) + bay
        if s.cells[cell].load == NONE:
            s.cells[cell].load, s.loads[node].cell = node, cell
            break
    return True


@compiled
def _still_due(s: Schedule, node: int) -> int:
    return s.loads[node - 1].rest if s.loads[node].rank else s.orders[s.loads[node].order].volume
