"""The schedule's tables, and the trail that undoes any change to them.

A schedule keeps no fixed times. Each load has a window for its pour, and pouring every load at its
`earliest` is always a valid plan. `windows` and `ties` keep that true, `bays` gives the loads their slots,
`working_day` the drivers their breaks, and `costs` prices that plan. `edits` is the only code that links
and unlinks loads. docs/architecture.md has a diagram.
"""

from typing import NamedTuple

from rmc_cp.runtime import codegen
from rmc_cp.runtime.arrays import Flags, Ints, Table
from rmc_cp.runtime.chance import RandomState, below
from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.queues import Queues
from rmc_cp.schedule.rows import (
    NONE,
    Cell,
    EmptyLeg,
    LinkRow,
    Minute,
    Node,
    OrderRow,
    PlantRow,
    Policy,
    PumpRow,
    Source,
    TermsRow,
    Totals,
    TruckRow,
    Way,
)

NEAR_TRUCKS = 64  # a move looks at this many, so that it costs the same on any day


class Schedule(NamedTuple):
    """A plan, and the tables of the day that it is for."""

    loads: Table[Node]
    """The loads of each order side by side, then the pumps' stops, and then a node for each truck."""
    orders: Table[OrderRow]
    terms: Table[TermsRow]
    """What a full load comes to, indexed [order, truck class]."""
    trucks: Table[TruckRow]
    plants: Table[PlantRow]
    slots: Table[Minute]
    cells: Table[Cell]
    """The bays of each slot, plant by plant and slot by slot."""
    empty_legs: Table[EmptyLeg]
    """The legs to a plant, indexed [place, plant]. Places are the plants, then the sites."""
    sources: Table[Source]
    """The plants that can supply each order, nearest first."""
    nearby_trucks: Ints
    """For each plant, the trucks by the distance of their home."""
    ticks: Ints
    """The warped clock of the day's traffic."""
    links: Table[LinkRow]
    """The links between orders, sorted by the earlier order."""
    pumps: Table[PumpRow]
    sites: Ints
    """The order of each stop. The pumps' homes come first, and have NONE."""
    suitable: Flags
    """Whether the pump may serve the stop's order, indexed [stop, pump]."""
    ways: Table[Way]
    """The pumps' ways, indexed [from stop, to stop]."""
    policy: Table[Policy]
    totals: Table[Totals]
    """The present totals in row 0, and those of each savepoint in the rows that `savepoints` names."""
    trail: Table[Node]
    """A copy of each node from just before it was changed, the oldest first."""
    queues: Queues
    scratch: Ints
    random: RandomState


def overwrite(s: Schedule, source: Schedule) -> None:
    """Give `s` the plan that `source` holds, such as an empty one."""
    s.loads[:], s.cells[:], s.totals[:] = source.loads, source.cells, source.totals


@compiled
def terms_on(s: Schedule, order: int, truck: int) -> TermsRow:
    return s.terms[order, s.trucks[truck].truck_class]


@compiled
def is_load(s: Schedule, node: int) -> bool:
    """Tell whether a node of a tour is a load, and not the truck's own."""
    return node < len(s.loads) - len(s.trucks)


@compiled
def truck_node(s: Schedule, truck: int) -> int:
    return len(s.loads) - len(s.trucks) + truck


@compiled
def stop_node(s: Schedule, stop: int) -> int:
    return len(s.loads) - len(s.trucks) - len(s.sites) + stop


@compiled
def is_served(s: Schedule, order: int) -> bool:
    """Tell whether the order has a load. Between two steps of a method, such an order is whole."""
    return s.loads[s.orders[order].first].volume > 0


@compiled
def is_free(s: Schedule, order: int) -> bool:
    """Tell whether moves may take the order out or put it in. One with no plant to choose from stays as it is."""
    return s.orders[order].source_count > 0


@compiled
def any_truck_near(s: Schedule, plant: int) -> int:
    return s.nearby_trucks[plant, below(s.random, min(s.nearby_trucks.shape[1], NEAR_TRUCKS))]


@compiled
def has_next(s: Schedule, node: int) -> bool:
    """Tell whether a later load of the same order is planned."""
    return s.loads[node].rest > 0 and s.loads[node + 1].volume > 0


@compiled
def planned_loads(s: Schedule, order: int) -> int:
    return last_load(s, order).ordinal + 1 if is_served(s, order) else 0


@compiled
def first_load(s: Schedule, order: int) -> Node:
    return s.loads[s.orders[order].first]


@compiled
def last_load(s: Schedule, order: int) -> Node:
    """Return the last load so far of a served order."""
    node = s.orders[order].first
    while has_next(s, node):
        node += 1
    return s.loads[node]


@compiled
def lowest_floor(s: Schedule, load: Node) -> int:
    """Return the load's floor if nothing puts it off: its order starts at its earliest, and never pauses."""
    return s.orders[load.order].earliest + load.offset


@compiled
def touch(s: Schedule, node: int) -> Node:
    """Save the node on the trail, and return it so that it may be changed."""
    top = s.totals[0].top
    codegen.copy_row(s.trail[top], s.loads[node])
    s.totals[0].top = top + 1
    return s.loads[node]


@compiled
def trail_is_full(s: Schedule) -> bool:
    """Tell a loop that touches nodes to give up, while there is room left for one more pass over all of them."""
    return s.totals[0].top > len(s.trail) // 2


@compiled
def save(s: Schedule, savepoint: int) -> None:
    codegen.copy_row(s.totals[savepoint], s.totals[0])


@compiled
def restore(s: Schedule, savepoint: int) -> None:
    """Undo every change since the savepoint was saved."""
    for position in range(s.totals[0].top - 1, s.totals[savepoint].top - 1, -1):
        saved = s.trail[position]
        cell = s.loads[saved.index].cell
        if cell != saved.cell:
            if cell != NONE:
                s.cells[cell].load = NONE
            if saved.cell != NONE:
                s.cells[saved.cell].load = saved.index
        codegen.copy_row(s.loads[saved.index], saved)
    codegen.copy_row(s.totals[0], s.totals[savepoint])


@compiled
def commit(s: Schedule) -> None:
    """Forget the trail, and with it every savepoint. Its changes must have been reviewed."""
    s.totals[0].top = s.totals[0].reviewed = 0


@compiled
def keep_if_best(s: Schedule, best_loads: Table[Node], best_totals: Table[Totals]) -> None:
    """Copy the plan if it is lexicographically better than the best so far."""
    now, best, counts = s.totals[0], best_totals[0], s.policy[0].counts_trucks
    if (now.unserved, counts * now.trucks, now.cost) < (best.unserved, counts * best.trucks, best.cost):
        best_totals[0] = now
        for node in range(len(s.loads)):
            codegen.copy_row(best_loads[node], s.loads[node])
