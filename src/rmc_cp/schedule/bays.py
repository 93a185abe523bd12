"""Giving loads their loading slots: a bipartite matching of loads to cells.

A load may take any slot from its `ready` to the last one that is in time for its pour, and no pour has to move. So a
full plant makes room along an augmenting path. Only a truck's first load gains by a later cell, since the driver is
then called in later.
"""

from rmc_cp.core.indexed import AT_HOME
from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.costs import pay
from rmc_cp.schedule.rows import NONE, Minute, Node, PlantRow
from rmc_cp.schedule.state import Schedule, is_load, touch
from rmc_cp.schedule.travel import arrival, at_site, before_drive, loading_deadline


@compiled
def _minute(s: Schedule, plant: PlantRow, time: int) -> Minute:
    return s.slots[plant.midnight + min(max(time, plant.first - 1), plant.last + 1)]


@compiled
def slot_from(s: Schedule, plant: PlantRow, time: int) -> int:
    return _minute(s, plant, time).next_start


@compiled
def slot_until(s: Schedule, plant: PlantRow, time: int) -> int:
    return _minute(s, plant, time).last_start


@compiled
def first_cell_at(s: Schedule, plant: PlantRow, time: int) -> int:
    """Return the first bay of the last slot that starts by `time`."""
    return _minute(s, plant, time).first_cell


@compiled
def in_time_until(s: Schedule, load: Node) -> int:
    """Return the last minute at which the load's loading can start without delaying its pour."""
    return loading_deadline(s, load, load.earliest)


@compiled
def loading_time(s: Schedule, load: Node) -> int:
    if load.cell == NONE:
        return slot_until(s, s.plants[load.plant], in_time_until(s, load))
    return s.cells[load.cell].time


@compiled
def pour_from_next_slot(s: Schedule, load: Node) -> int:
    """Return the earliest pour that would let the load take a later slot than it can now."""
    last = max(loading_time(s, load), in_time_until(s, load))
    return at_site(s, load, slot_from(s, s.plants[load.plant], last + 1))


@compiled
def has_slot(s: Schedule, plant: PlantRow, load: Node) -> bool:
    if plant.bays == 0:
        return True
    return load.cell != NONE and load.ready <= s.cells[load.cell].time <= in_time_until(s, load)


@compiled
def find_room(s: Schedule, plant: PlantRow, ready: int, wanted: int, deadline: int) -> int:
    """Search for an augmenting path to a cell from `ready` to `wanted`, or else as soon after as can be, by `deadline`.

    Returns a free cell, or NONE. From that cell, `via` leads through the loads that make way, and ends at `path_end`.
    """
    low, high = first_cell_at(s, plant, ready), first_cell_at(s, plant, wanted) + plant.bays - 1
    end = first_cell_at(s, plant, deadline) + plant.bays - 1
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
        if not has_slot(s, plant, holder):
            continue
        first = first_cell_at(s, plant, holder.ready)
        last = _last_cell(s, plant, holder)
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
def release_slot(s: Schedule, load: Node) -> None:
    """Free the load's cell. The caller must have touched the load."""
    if load.cell != NONE:
        s.cells[load.cell].load = NONE
        load.cell = NONE


@compiled
def book_slot(s: Schedule, node: int) -> int:
    """Give the load a cell. Returns the cell's time, which may be too late for its pour, or NONE."""
    load = touch(s, node)
    plant = s.plants[load.plant]
    release_slot(s, load)
    free = find_room(s, plant, load.ready, in_time_until(s, load), load.load_by)
    if free == NONE:
        return NONE
    while s.cells[free].via != NONE:
        _move(s, s.cells[s.cells[free].via].load, free)
        free = s.cells[free].via
    _move(s, node, free)
    return s.cells[free].time


@compiled
def _pay_to_move(s: Schedule, load: Node, cell: int) -> int:
    """Return the rise in its driver's pay if the load takes that cell in place of its own."""
    end = s.loads[load.before]
    if is_load(s, load.before) or s.trucks[end.truck].left_home != AT_HOME:
        return 0
    truck, minutes = s.trucks[end.truck], s.empty_legs[end.place, load.plant].minutes
    returns = arrival(s, s.loads[end.before], end.plant)
    away = returns - before_drive(s, s.cells[load.cell].time, minutes)
    return pay(s, truck, returns - before_drive(s, s.cells[cell].time, minutes)) - pay(s, truck, away)


@compiled
def pay_to_make_way(s: Schedule, cell: int) -> int:
    """Return the rise in the drivers' pay if loads make way along the augmenting path from that cell."""
    added = 0
    while s.cells[cell].via != NONE:
        added += _pay_to_move(s, s.loads[s.cells[s.cells[cell].via].load], cell)
        cell = s.cells[cell].via
    return added


@compiled
def load_later(s: Schedule, load: Node) -> None:
    """Move a first load to the latest cell that is free, or whose load can take another for less than is saved."""
    plant = s.plants[load.plant]
    if plant.bays == 0:
        return
    own = load.cell
    last_as_early = first_cell_at(s, plant, s.cells[own].time) + plant.bays - 1
    for cell in range(_last_cell(s, plant, load), last_as_early, -1):
        holder, other = s.cells[cell].load, NONE
        if holder != NONE:
            saved = -_pay_to_move(s, load, cell)
            other = _other_cell(s, plant, s.loads[holder], own) if saved > 0 else NONE
            if other == NONE or _pay_to_move(s, s.loads[holder], other) >= saved:
                continue
        release_slot(s, touch(s, load.index))
        if holder != NONE:
            _move(s, holder, other)
        _move(s, load.index, cell)
        return


@compiled
def _last_cell(s: Schedule, plant: PlantRow, load: Node) -> int:
    return first_cell_at(s, plant, in_time_until(s, load)) + plant.bays - 1


@compiled
def _other_cell(s: Schedule, plant: PlantRow, load: Node, vacated: int) -> int:
    for cell in range(_last_cell(s, plant, load), first_cell_at(s, plant, load.ready) - 1, -1):
        if s.cells[cell].load == NONE or cell == vacated:
            return cell
    return NONE


@compiled
def _move(s: Schedule, node: int, cell: int) -> None:
    load = touch(s, node)
    release_slot(s, load)
    load.cell = cell
    s.cells[cell].load = node
