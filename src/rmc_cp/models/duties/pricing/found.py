"""Writing out the arcs that pricing finds, from compiled code. `g` is the `Found`."""

import math

from rmc_cp.models.duties.pricing.tables import NONE, Found
from rmc_cp.runtime.jit import compiled

_MOST_COST = 2**24  # a greater one might be rounded up as a 32-bit float


@compiled
def new_vertex(g: Found) -> int:
    g.counts[0].vertices += 1
    return g.counts[0].vertices - 1


@compiled
def has_room(g: Found) -> bool:
    return g.counts[0].arcs < len(g.arcs)


@compiled
def add_duty_arc(g: Found, tail: int, head: int, row: int, minute: int, cost: float) -> None:
    add_schedule_arc(g, tail, head, row, minute, cost, NONE, NONE, 0)


@compiled
def add_schedule_arc(
    g: Found, tail: int, head: int, row: int, minute: int, cost: float, state: int, after: int, delay: int
) -> None:
    if has_room(g):
        arc = g.arcs[g.counts[0].arcs]
        arc.tail = tail
        arc.head = head
        arc.row = row
        arc.minute = minute
        arc.cost = min(math.floor(cost), _MOST_COST)
        arc.state = state
        arc.after = after
        arc.delay = delay
        g.counts[0].arcs += 1
