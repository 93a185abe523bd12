"""The least metres that the pumps drive, by the assignment relaxation of their rounds.

Each served site has one stop before it and one after it. The relaxation lets a round end at another pump's home, and
looks only at whether each single way fits the time windows. `spare` is the sum of penalties that may be left out.
"""

import numpy as np
from ortools.graph.python import min_cost_flow

from rmc_cp.core.pump_hours import pump_arrivals
from rmc_cp.core.reach import Reach
from rmc_cp.core.roads import NO_ROAD
from rmc_cp.runtime.arrays import Flags

_MOST_ARCS = 100_000  # a flow cannot be interrupted, so it must be quick
_MOST_STOPS = 1000


def metres_of_ways_in(reach: Reach, spare: int) -> int:
    """Return the sum of the shortest ways to the sites that must be served. This is weak, but quick on any day."""
    ways = reach.problem.pumps.ways
    is_way = ways.minutes < NO_ROAD
    np.fill_diagonal(is_way, False)
    shortest = ways.metres.min(axis=0, where=is_way, initial=ways.metres.max(initial=0))
    return int(shortest[_is_needed(reach, spare)].sum())


def metres_of_rounds(reach: Reach, spare: int) -> int:
    """Return the cost of the cheapest assignment of a next stop to each stop.

    A stop that is assigned to itself costs nothing. It stands for a pump that stays at home, or an order left out.
    """
    is_needed = _is_needed(reach, spare)
    count = len(is_needed)
    if not is_needed.any() or count > _MOST_STOPS:
        return metres_of_ways_in(reach, spare)
    fits = _ways_that_fit(reach)
    np.fill_diagonal(fits, ~is_needed)
    origins, goals = fits.nonzero()
    if len(origins) > _MOST_ARCS:
        return metres_of_ways_in(reach, spare)
    metres = np.where(origins == goals, 0, reach.problem.pumps.ways.metres[origins, goals])
    flow = min_cost_flow.SimpleMinCostFlow()
    flow.add_arcs_with_capacity_and_unit_cost(origins, count + goals, np.ones(len(origins)), metres)
    flow.set_nodes_supplies(np.arange(2 * count), np.repeat([1, -1], count))
    return flow.optimal_cost() if flow.solve() == flow.OPTIMAL else metres_of_ways_in(reach, spare)


def _is_needed(reach: Reach, spare: int) -> Flags:
    """Return whether each stop is the site of an order that must be served."""
    problem = reach.problem
    is_needed = np.zeros(len(problem.pumps.ways.metres), bool)
    for order, stop in problem.pumps.stop_of.items():
        is_needed[stop] = order not in reach.impossible and problem.orders[order].penalty > spare
    return is_needed


def _ways_that_fit(reach: Reach) -> Flags:
    """Return whether some pump can drive from one stop to another in time, indexed [from, to]."""
    pumps = reach.problem.pumps
    homes = len(pumps.rows)
    stops = np.arange(len(pumps.ways.metres))
    visits = np.eye(len(stops), homes, dtype=np.float32)  # by stop and pump
    leaves, due = np.zeros((2, len(stops)), np.int64)
    leaves[:homes] = [row.starts for row in pumps.rows]
    due[:homes] = [row.ends for row in pumps.rows]
    for order, stop in pumps.stop_of.items():
        if order not in reach.impossible:
            own = [hours.pump for hours in reach.pumps[order]]
            visits[stop, own] = 1
            leaves[stop] = reach.ends(order)[0] + min(pumps.rows[pump].washout for pump in own)
            due[stop] = reach.latest[order] - min(pumps.rows[pump].setup for pump in own)
    in_time = pump_arrivals(reach.problem, leaves[:, None], stops[:, None], stops) <= due
    return in_time & (pumps.ways.minutes < NO_ROAD) & (visits @ visits.T > 0)
