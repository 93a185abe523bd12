"""The move that keeps every truck and plant: a pour is put off, or no longer is."""

from rmc_cp.runtime.chance import below, uniform
from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.bays import loading_time, slot_from
from rmc_cp.schedule.edits import planned_loads, retime
from rmc_cp.schedule.state import Schedule, is_served
from rmc_cp.schedule.windows import propagate
from rmc_cp.search.moves import Worker


@compiled
def shift_pour(s: Schedule, w: Worker) -> bool:
    """A later pour may let its driver start later, or close a wait. The loads that it holds up move with it."""
    order = w.possible[below(s.random, len(w.possible))]
    if not is_served(s, order):
        return False
    load = s.loads[s.orders[order].first + below(s.random, planned_loads(s, order))]
    chance, minutes = uniform(s.random), 1 + int(30 * uniform(s.random) ** 3)
    if chance < 0.3:
        floor = 0
    elif chance < 0.45:
        floor = load.earliest - minutes
    elif chance < 0.6:
        floor = load.earliest + minutes
    else:  # just late enough for the next slot
        floor = (
            slot_from(s, s.plants[load.plant], max(loading_time(s, load), load.earliest - load.lead) + 1) + load.lead
        )
    if floor > load.latest:
        return False
    retime(s, load.index, floor)
    return propagate(s)
