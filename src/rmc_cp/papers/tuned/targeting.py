"""Choosing the load to mutate, which is the target, and the loads that compete with it, which are its rivals."""

from rmc_cp.papers.tuned.repair import Decoder
from rmc_cp.runtime.chance import below, uniform
from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.edits import any_load, any_time
from rmc_cp.schedule.rows import NONE, Node
from rmc_cp.schedule.state import Schedule, has_next, is_served
from rmc_cp.schedule.waste import waste

_DRAWS = 10  # tries to find an order that is left out, or a rival
_LEAST_SPAN, _MORE_SPAN = 15, 45  # minutes between a rival's pour and the given time: the least limit, and its range


@compiled
def target(s: Schedule, d: Decoder) -> Node:
    """Draw the first load of an order that is left out, or else a wasteful load by a noisy tournament selection."""
    wants_unserved = uniform(s.random) < d.settings[0].unserved_share
    chosen, most = s.loads[0], -1.0
    for _ in range(_DRAWS if wants_unserved else d.settings[0].candidates):
        order = d.by_loads[below(s.random, len(d.by_loads))]
        load = s.loads[s.orders[order].first]
        if is_served(s, order):
            load = any_load(s, order)
        elif wants_unserved:
            return load
        fault = waste(s, load) * uniform(s.random) if load.volume else 0.0
        if fault > most:
            chosen, most = load, fault
    return chosen


@compiled
def time_of(s: Schedule, load: Node) -> int:
    """Return the time of the load's pour. If its order is left out, draw a time at which that could be pouring."""
    return load.earliest if load.volume else any_time(s, load.order)


@compiled
def rival(s: Schedule, d: Decoder, order: int, time: int) -> int:
    """Draw a load on a truck that is poured at about that time, for that order or one near it; or return NONE."""
    span = _LEAST_SPAN + _MORE_SPAN * uniform(s.random)
    for _ in range(_DRAWS):
        other = d.neighbours[order, int(d.neighbours.shape[1] * uniform(s.random) ** 2)]
        node, wanted = s.orders[other].first, time + span * (2 * uniform(s.random) - 1)
        while has_next(s, node) and s.loads[node].earliest + s.loads[node].headway / 2 < wanted:
            node += 1
        if s.loads[node].truck != NONE and abs(s.loads[node].earliest - time) <= span:
            return node
    return NONE
