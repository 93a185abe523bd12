"""The moves that change when an order is poured, or with which pump."""

from rmc_cp.runtime.chance import below, uniform
from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.bays import pour_from_next_slot
from rmc_cp.schedule.edits import any_load, retime
from rmc_cp.schedule.insertion import place
from rmc_cp.schedule.renumbering import vacate
from rmc_cp.schedule.rounds import change_pumps
from rmc_cp.schedule.state import Schedule, is_served, planned_loads
from rmc_cp.schedule.windows import propagate
from rmc_cp.search.moves import Worker, any_order, vary_weights

_LONGEST_SHIFT = 30  # minutes. Most shifts are far shorter
# Cumulative chances of a shift: to the earliest, a little earlier, a little later. The rest go to the next slot.
_TO_EARLIEST, _EARLIER, _LATER = 0.3, 0.45, 0.6
_DROP_LAST_SHARE = 0.6  # the chance that the trip that fills a wait replaces the last one, which ends the pour sooner
_END_WIDTH = 2.5  # in headways: the wait that the end of a pour counts as, when one is drawn


@compiled
def shift_pour(s: Schedule, w: Worker) -> bool:
    """Move one pour in time, with the loads that it holds up. A later pour may shorten a driver's day or a wait."""
    order = any_order(s, w)
    if not is_served(s, order):
        return False
    load = any_load(s, order)
    chance, minutes = uniform(s.random), 1 + int(_LONGEST_SHIFT * uniform(s.random) ** 3)
    if chance < _TO_EARLIEST:
        floor = 0
    elif chance < _EARLIER:
        floor = load.earliest - minutes
    elif chance < _LATER:
        floor = load.earliest + minutes
    else:
        floor = pour_from_next_slot(s, load)
    if floor > load.latest:
        return False
    retime(s, load.index, floor)
    return propagate(s)


@compiled
def renumber_loads(s: Schedule, w: Worker) -> bool:
    """Drop one trip of a pour, and make another in one of its waits or at its end."""
    order = any_order(s, w)
    first, count = s.orders[order].first, planned_loads(s, order)
    if count < 3:
        return False
    last, gap = first + count - 1, _gap(s, first, count)
    dropped = last if gap <= last and uniform(s.random) < _DROP_LAST_SHARE else first + below(s.random, count)
    vacant = vacate(s, dropped, gap - 1 if dropped < gap else gap)
    vary_weights(s, w.stage[0], w.chooser[0])
    return propagate(s) and place(s, vacant, w.chooser[0])


@compiled
def _gap(s: Schedule, first: int, count: int) -> int:
    """Draw one of those loads that the site waits for, the longer the likelier; or else the node after the last."""
    gap, widest = first + count, _END_WIDTH * s.loads[first].headway * uniform(s.random)
    due = s.orders[s.loads[first].order].earliest
    for node in range(first, first + count):
        load = s.loads[node]
        width = min(load.earliest - due, load.headway) * uniform(s.random)
        if width > widest:
            gap, widest = node, width
        due = load.earliest + load.headway
    return gap


@compiled
def move_pumps(s: Schedule, w: Worker) -> bool:
    """Choose the pumps of a few orders anew."""
    order = s.sites[len(s.pumps) + below(s.random, len(s.sites) - len(s.pumps))]
    vary_weights(s, w.stage[0], w.chooser[0])
    return is_served(s, order) and change_pumps(s, order, w.chooser[0])
