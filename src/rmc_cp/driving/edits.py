"""Giving a load another truck, plant or slot, and keeping or undoing all that one move has changed."""

from typing import NamedTuple

from rmc_cp.core import load_table
from rmc_cp.driving.rows import NONE, Dispatch, LoadRow, OrderRow, TruckRow
from rmc_cp.runtime import codegen
from rmc_cp.runtime.arrays import Ints, Table
from rmc_cp.runtime.jit import compiled

next_volume = compiled(load_table.next_volume)
unloading_minutes = compiled(load_table.unloading_minutes)

_FARTHEST_SLOT = 45  # minutes from the wanted time, up to which a free slot is looked for


class Journal(NamedTuple):
    """The plan as it was before the move, and the orders and the trucks that the move has touched."""

    loads: Table[LoadRow]
    orders: Table[OrderRow]
    trucks: Table[TruckRow]
    touched_orders: Ints
    """Their number, and then their indices."""
    touched_trucks: Ints


@compiled
def touch(touched: Ints, index: int) -> int:
    """Add the index, unless it is there, and return its position."""
    for position in range(1, touched[0] + 1):
        if touched[position] == index:
            return position
    touched[0] += 1
    touched[touched[0]] = index
    return touched[0]


@compiled
def hand_over(d: Dispatch, journal: Journal, index: int, truck: int) -> bool:
    """Give the load to that truck, unless it would have another volume or pouring time there."""
    load = d.loads[index]
    order = d.orders[load.order]
    terms = d.terms[load.order, d.trucks[truck].truck_class]
    if load.is_assigned or next_volume(load.rest, terms.full, order.min_load) != load.volume:
        return False
    if unloading_minutes(load.volume, terms.least_unloading, order.pour_rate) != load.unloading:
        return False
    _unlink(d, journal, index)
    load.truck = truck
    _link(d, journal, index)
    return True


@compiled
def leave_slot(d: Dispatch, index: int) -> None:
    """Free the load's slot, so that another can take it. `take_slot` or `undo` must follow.

    Until then its `plant` is the bitwise complement, and the caller must have touched its order.
    """
    load = d.loads[index]
    d.room[load.plant, load.load_at] += 1
    load.plant = ~load.plant


@compiled
def take_slot(d: Dispatch, journal: Journal, index: int, plant: int, wanted: int, step: int) -> bool:
    """Give the load the plant's first free slot from the wanted time on: later if `step` is 1, earlier if it is -1."""
    load = d.loads[index]
    touch(journal.touched_orders, load.order)
    if load.plant >= 0:
        leave_slot(d, index)
    earliest = max(d.orders[load.order].booked, d.policy[0].now)
    for time in range(wanted, wanted + step * _FARTHEST_SLOT, step):
        if earliest <= time < d.room.shape[1] and d.room[plant, time] > 0:
            d.room[plant, time] -= 1
            _unlink(d, journal, index)
            load.plant = plant
            load.load_at = time
            _link(d, journal, index)
            return True
    return False


@compiled
def push_in(d: Dispatch, journal: Journal, index: int, plant: int, wanted: int, step: int) -> bool:
    """As `take_slot`, but the first slot will do even if it is full. Its load then gets the next that is free."""
    time = wanted
    while 0 <= time < d.room.shape[1] and d.room[plant, time] == NONE:
        time += step
    holder = _holder(d, plant, time) if 0 <= time < d.room.shape[1] and d.room[plant, time] == 0 else NONE
    if holder in (NONE, index):
        return take_slot(d, journal, index, plant, wanted, step)
    touch(journal.touched_orders, d.loads[holder].order)
    leave_slot(d, holder)
    return take_slot(d, journal, index, plant, time, step) and take_slot(d, journal, holder, plant, time, 1)


@compiled
def _holder(d: Dispatch, plant: int, time: int) -> int:
    for index in range(len(d.loads)):
        load = d.loads[index]
        if load.load_at == time and load.plant == plant and not load.has_begun:
            return index
    return NONE


@compiled
def keep(d: Dispatch, journal: Journal) -> None:
    for position in range(1, journal.touched_orders[0] + 1):
        order = journal.touched_orders[position]
        codegen.copy_row(journal.orders[order], d.orders[order])
        for index in range(d.orders[order].first, d.orders[order].end):
            codegen.copy_row(journal.loads[index], d.loads[index])
    for position in range(1, journal.touched_trucks[0] + 1):
        truck = journal.touched_trucks[position]
        codegen.copy_row(journal.trucks[truck], d.trucks[truck])
        index = d.trucks[truck].first
        while index != NONE:
            codegen.copy_row(journal.loads[index], d.loads[index])
            index = d.loads[index].after
    journal.touched_orders[0] = 0
    journal.touched_trucks[0] = 0


@compiled
def undo(d: Dispatch, journal: Journal) -> None:
    for position in range(1, journal.touched_orders[0] + 1):
        order = journal.touched_orders[position]
        codegen.copy_row(d.orders[order], journal.orders[order])
        for index in range(d.orders[order].first, d.orders[order].end):
            _restore(d, journal, index)
    for position in range(1, journal.touched_trucks[0] + 1):
        truck = journal.touched_trucks[position]
        codegen.copy_row(d.trucks[truck], journal.trucks[truck])
        index = d.trucks[truck].first
        while index != NONE:
            _restore(d, journal, index)
            index = d.loads[index].after
    journal.touched_orders[0] = 0
    journal.touched_trucks[0] = 0


@compiled
def _restore(d: Dispatch, journal: Journal, index: int) -> None:
    load = d.loads[index]
    if load.has_begun:
        return
    if load.plant >= 0:
        leave_slot(d, index)
    codegen.copy_row(d.loads[index], journal.loads[index])
    d.room[load.plant, load.load_at] -= 1


@compiled
def _unlink(d: Dispatch, journal: Journal, index: int) -> None:
    load = d.loads[index]
    touch(journal.touched_orders, load.order)
    touch(journal.touched_trucks, load.truck)
    if load.before == NONE:
        d.trucks[load.truck].first = load.after
    else:
        d.loads[load.before].after = load.after
    if load.after != NONE:
        d.loads[load.after].before = load.before


@compiled
def _link(d: Dispatch, journal: Journal, index: int) -> None:
    """Put the load into its truck's tour, by the time of its loading."""
    load = d.loads[index]
    touch(journal.touched_trucks, load.truck)
    load.before = NONE
    load.after = d.trucks[load.truck].first
    while load.after != NONE and d.loads[load.after].load_at <= load.load_at:
        load.before = load.after
        load.after = d.loads[load.after].after
    if load.before == NONE:
        d.trucks[load.truck].first = index
    else:
        d.loads[load.before].after = index
    if load.after != NONE:
        d.loads[load.after].before = index
