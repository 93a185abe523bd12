"""Ties between orders: precedences from the end of one order's last pour to the start of another's first.

A link (`after`) is such a tie, and so is each leg of a pump's round. The rounds are rings of nodes, as the tours are:
one node for each pump's home, and one for the site of each order that needs a pump.

A tie binds only orders that are served. While an order is not whole, its end is taken to be the soonest that it can be.
"""

from rmc_cp.core.indexed import NO_LIMIT
from rmc_cp.runtime import codegen
from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.rows import NONE, Node, OrderRow
from rmc_cp.schedule.state import Schedule, first_load, has_next, is_served, last_load
from rmc_cp.schedule.terms import minutes_to_end
from rmc_cp.schedule.travel import after_drive, before_drive

_PUMP_BEFORE, _PUMP_AFTER, _EARLIER, FOLLOWERS = range(4)
"""How an order's ties are numbered. Those to the orders that follow it go from FOLLOWERS on."""


@compiled
def is_tied(s: Schedule, load: Node) -> bool:
    """Tell whether the load is the first or the last so far of an order that has a pump or a link."""
    if not (s.policy[0].has_ties and s.orders[load.order].ties):
        return False
    return load.ordinal == 0 or not has_next(s, load.index)


@compiled
def tied_load(s: Schedule, order: OrderRow, tie: int) -> int:
    """Return the load at the other end of one of the order's `ties`, or NONE."""
    if tie >= FOLLOWERS:
        other = s.links[order.first_link + tie - FOLLOWERS].later
    elif tie == _EARLIER:
        other = NONE if order.follows == NONE else s.links[order.follows].earlier
    elif has_pump(s, order):
        stop = s.loads[order.stop]
        other = order_at(s, s.loads[stop.before if tie == _PUMP_BEFORE else stop.after])
    else:
        other = NONE
    if other == NONE or not is_served(s, other):
        return NONE
    return last_load(s, other).index if tie in (_PUMP_BEFORE, _EARLIER) else first_load(s, other).index


@compiled
def tied_earliest(s: Schedule, load: Node) -> int:
    """Return the earliest pour that the ties allow a planned load."""
    codegen.out_of_line()
    order, pour = s.orders[load.order], 0
    if load.ordinal == 0:
        pour = link_window(s, order)[0]
        if has_pump(s, order):
            pour = max(pour, pump_ready(s, s.loads[s.loads[order.stop].before], s.loads[order.stop]))
    for link in s.links[order.first_link : order.last_link if load.rest == 0 else 0]:
        if is_served(s, link.later):
            pour = max(pour, first_load(s, link.later).earliest - link.most - _to_end(s, load))
    return pour


@compiled
def tied_latest(s: Schedule, load: Node) -> int:
    """Return the latest pour that the ties allow a planned load."""
    codegen.out_of_line()
    order = s.orders[load.order]
    pour = link_window(s, order)[1] if load.ordinal == 0 else NO_LIMIT
    if not has_next(s, load.index):
        pour = min(pour, end_by(s, order) - _to_end(s, load))
    return pour


@compiled
def link_window(s: Schedule, order: OrderRow) -> tuple[int, int]:
    """Return the window for the order's first pour that the order which it follows leaves it."""
    if order.follows == NONE or not is_served(s, s.links[order.follows].earlier):
        return 0, NO_LIMIT
    link = s.links[order.follows]
    last = last_load(s, link.earlier)
    closes = last.latest + _to_end(s, last) + link.most if last.rest == 0 else NO_LIMIT
    return last.earliest + _to_end(s, last) + link.least, closes


@compiled
def end_by(s: Schedule, order: OrderRow) -> int:
    """Return the latest that the order's last pour may end, for its pump and for the orders that follow it."""
    time = NO_LIMIT
    if has_pump(s, order):
        time = pump_needed(s, s.loads[order.stop], s.loads[s.loads[order.stop].after])
    for link in s.links[order.first_link : order.last_link]:
        if is_served(s, link.later):
            time = min(time, first_load(s, link.later).latest - link.least)
    return time


@compiled
def earliest_end(s: Schedule, order: int) -> int:
    last = last_load(s, order)
    return last.earliest + _to_end(s, last)


@compiled
def _to_end(s: Schedule, load: Node) -> int:
    order = s.orders[load.order]
    return minutes_to_end(order, load.service - order.wash, load.rest)


@compiled
def has_pump(s: Schedule, order: OrderRow) -> bool:
    return order.stop != NONE and s.loads[order.stop].assigned != NONE


@compiled
def order_at(s: Schedule, stop: Node) -> int:
    """Return the order whose site the stop is, or NONE for a pump's home."""
    return s.sites[stop.place]


@compiled
def pump_ready(s: Schedule, before: Node, stop: Node) -> int:
    """Return the earliest that the pump of the stop `before` can be set up at `stop`."""
    order = order_at(s, before)
    leaves = before.earliest if order == NONE else earliest_end(s, order) + s.pumps[before.assigned].washout
    return pump_arrival(s, leaves, before, stop) + s.pumps[before.assigned].setup


@compiled
def pump_arrival(s: Schedule, leaves: int, origin: Node, goal: Node) -> int:
    way = s.ways[origin.place, goal.place]
    return after_drive(s, after_drive(s, leaves, way.minutes), way.onward)


@compiled
def pump_needed(s: Schedule, stop: Node, after: Node) -> int:
    """Return the latest that the pours at `stop` may end, if its pump is to go on to the stop `after`."""
    pump, order, way = s.pumps[after.assigned], order_at(s, after), s.ways[stop.place, after.place]
    due = after.latest if order == NONE else first_load(s, order).latest - pump.setup
    return before_drive(s, before_drive(s, due, way.onward), way.minutes) - pump.washout
