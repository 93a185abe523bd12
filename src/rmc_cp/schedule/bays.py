"""Seating loads in loading slots.

A load may load anywhere from its `ready` to its last start before the pour, without moving any time.
Seating is therefore a matching of loads to cells, and a full plant makes room along an augmenting path.
"""

from typing import Any

from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.state import NONE, Schedule, touch


@compiled
def slot_from(plant: Any, time: int) -> int:
    time = max(time, plant.first)
    return time if plant.load_minutes <= 1 else time + (plant.first - time) % plant.load_minutes


@compiled
def slot_until(plant: Any, time: int) -> int:
    time = min(time, plant.last)
    return time if plant.load_minutes <= 1 else time - (time - plant.first) % plant.load_minutes


@compiled
def first_cell_at(plant: Any, time: int) -> int:
    """The first bay of the last slot that starts by `time`."""
    return plant.first_cell + (min(time, plant.last) - plant.first) // plant.load_minutes * plant.bays


@compiled
def cell_time(plant: Any, cell: int) -> int:
    return plant.first + (cell - plant.first_cell) // plant.bays * plant.load_minutes


@compiled
def loading_time(s: Schedule, load: Any) -> int:
    plant = s.plants[load.plant]
    return slot_until(plant, load.earliest - load.lead) if load.cell == NONE else cell_time(plant, load.cell)


@compiled
def is_seated(plant: Any, load: Any) -> bool:
    """Plants with no bays here load instantly, or have one for every truck."""
    if plant.bays == 0:
        return True
    return load.cell != NONE and load.ready <= cell_time(plant, load.cell) <= load.earliest - load.lead


@compiled
def find_room(s: Schedule, plant: Any, ready: int, wanted: int, deadline: int) -> int:
    """Room for a new load, from `ready` to `wanted` or else as soon after as can be, by `deadline`.

    Returns a free cell, or NONE. From there, `via` leads through the loads that make way to `path_end`.
    """
    low, high = first_cell_at(plant, ready), first_cell_at(plant, wanted) + plant.bays - 1
    end = first_cell_at(plant, deadline) + plant.bays - 1
    left, right = high + 1, high  # the cells seen so far
    left_via = right_via = further_via = NONE
    further = low
    while True:
        if left == low:
            low, left_via = further, further_via
        if left > low:
            left -= 1
            cell, via = left, left_via
        elif right < high:
            right += 1
            cell, via = right, right_via
        elif right < end:
            right += 1
            cell, via = right, NONE
        else:
            return NONE
        s.cells[cell].via = via
        if s.cells[cell].load == NONE:
            return cell
        holder = s.loads[s.cells[cell].load]
        if not is_seated(plant, holder):
            continue
        first = first_cell_at(plant, holder.ready)
        last = first_cell_at(plant, holder.earliest - holder.lead) + plant.bays - 1
        if first < further:
            further, further_via = first, cell
        if last > max(high, right):
            high, right_via = last, cell


@compiled
def path_end(s: Schedule, cell: int) -> int:
    while s.cells[cell].via != NONE:
        cell = s.cells[cell].via
    return cell


@compiled
def unseat(s: Schedule, load: Any) -> None:
    """The load must have been touched."""
    if load.cell != NONE:
        s.cells[load.cell].load = NONE
        load.cell = NONE


@compiled
def seat(s: Schedule, node: int) -> int:
    """Give the load a cell. Returns the cell's time, which may be too late for its pour, or NONE."""
    load = touch(s, node)
    plant = s.plants[load.plant]
    unseat(s, load)
    free = find_room(s, plant, load.ready, load.earliest - load.lead, load.load_by)
    if free == NONE:
        return NONE
    while s.cells[free].via != NONE:
        _move(s, s.cells[s.cells[free].via].load, free)
        free = s.cells[free].via
    _move(s, node, free)
    return cell_time(plant, free)


@compiled
def _move(s: Schedule, node: int, cell: int) -> None:
    load = touch(s, node)
    unseat(s, load)
    load.cell = cell
    s.cells[cell].load = node
