"""The moves that keep every load and its plant: two trucks exchange the rest of their days, or one load."""

from rmc_cp.runtime.chance import uniform
from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.edits import any_load
from rmc_cp.schedule.estimates import stand_in_score
from rmc_cp.schedule.exchanges import cheaper_exchange
from rmc_cp.schedule.rows import NONE
from rmc_cp.schedule.state import Schedule, any_truck_near, is_free, is_load, is_served, truck_node
from rmc_cp.schedule.tails import exchange_tails
from rmc_cp.schedule.terms import can_take_over
from rmc_cp.schedule.tuning import CUT_AFTER_SHARE, SWAP_PARTNERS
from rmc_cp.schedule.windows import propagate
from rmc_cp.search.moves import Worker, any_order, draw_centre

_NEIGHBOUR_SHARE = 0.8  # the chance, under cost, that a partner is sought on a neighbouring order
_SAME_TIME = 40  # minutes between the pours of two loads that may be traded


@compiled
def swap_tails(s: Schedule, w: Worker, allowance: float) -> bool:
    """Have two trucks exchange all their loads from some moment on: the 2-opt* move."""
    load = draw_centre(s, w)
    order, tail = load.order, load.index
    if not is_served(s, order):
        return False
    head = s.loads[tail].before
    if uniform(s.random) < CUT_AFTER_SHARE:
        head, tail = tail, s.loads[tail].after
    best, chosen = allowance, NONE
    for _ in range(SWAP_PARTNERS):
        best, chosen = cheaper_exchange(s, head, _partner(s, w, order, s.loads[tail].plant), best, chosen)
    if chosen == NONE:
        return False
    exchange_tails(s, head, chosen)
    return propagate(s)


@compiled
def trade_loads(s: Schedule, w: Worker, allowance: float) -> bool:
    """Have two trucks exchange one load each. For a first or a last load, `swap_tails` does that."""
    order = any_order(s, w)
    if not is_served(s, order) or s.policy[0].fixed_plant:
        return False
    load = any_load(s, order)
    if not (is_load(s, load.before) and is_load(s, load.after)):
        return False
    best, chosen = allowance, NONE
    for _ in range(SWAP_PARTNERS):
        truck = _partner(s, w, order, load.plant)
        if truck == load.truck or not can_take_over(s, load, truck):
            continue
        other = s.loads[s.loads[truck_node(s, truck)].after]
        while is_load(s, other.index) and other.earliest < load.earliest + _SAME_TIME:
            if other.earliest > load.earliest - _SAME_TIME:
                change = stand_in_score(s, load, other) + stand_in_score(s, other, load)
                if change < best and can_take_over(s, other, load.truck):
                    best, chosen = change, other.index
            other = s.loads[other.after]
    if chosen == NONE:
        return False
    exchange_tails(s, load.before, s.loads[chosen].before)
    exchange_tails(s, load.index, chosen)
    return propagate(s)


@compiled
def _partner(s: Schedule, w: Worker, order: int, plant: int) -> int:
    """Draw a truck to exchange with. Under cost many stay at home, so it is mostly one that serves a neighbour."""
    if s.policy[0].prices_time and uniform(s.random) < _NEIGHBOUR_SHARE:
        other = w.neighbours[order, int(w.neighbours.shape[1] * uniform(s.random) ** 2)]
        if is_served(s, other) and is_free(s, other):
            return any_load(s, other).truck
    return any_truck_near(s, plant)
