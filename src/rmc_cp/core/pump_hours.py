"""When each pump can be at each site, over all valid plans. Like `reach`, it errs on the side of "possible"."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from rmc_cp.core.problem import Problem
from rmc_cp.core.roads import NO_ROAD
from rmc_cp.runtime.arrays import Ints


class PumpHours(NamedTuple):
    """The hours in which one pump can serve one order."""

    pump: int
    ready: int
    """No pour starts earlier."""
    done_by: int
    """No pour ends later."""


def pump_hours(problem: Problem) -> dict[int, list[PumpHours]]:
    """Return the hours of each suitable pump that has a way there and back, for each order that needs a pump.

    Legs need not obey the triangle inequality, so a way by other sites may be quicker than the direct one. But such a
    way takes in a whole job at one of those sites, and a leg between two sites.
    """
    pumps = problem.pumps
    hours: dict[int, list[PumpHours]] = {order: [] for order in pumps.stop_of}
    if not hours:
        return hours
    between = pumps.ways.minutes + pumps.ways.onward
    np.fill_diagonal(between, NO_ROAD)
    orders_of = defaultdict(list)
    for order, suitable in pumps.suitable.items():
        for pump in suitable:
            orders_of[pump].append(order)
    for pump, orders in sorted(orders_of.items()):
        row = pumps.rows[pump]
        stops = np.array([pumps.stop_of[order] for order in orders])
        legs = between[np.ix_(stops, stops)]
        pouring = problem.table.shortest_unloading[orders]
        earliest = [problem.orders[order].earliest for order in orders]

        there = pump_arrivals(problem, row.starts, pump, stops)
        first_free = (np.maximum(there + row.setup, earliest) + pouring).min() + row.washout
        ready = np.minimum(there, first_free + legs.min(axis=0)) + row.setup

        leaves = pump_departures(problem, row.ends, stops, pump)
        last_needed = (leaves - row.washout - pouring).max() - row.setup
        done_by = np.maximum(leaves, last_needed - legs.min(axis=1)) - row.washout

        for order, first, last in zip(orders, ready.tolist(), done_by.tolist(), strict=True):
            if first < NO_ROAD // 2 and last > -NO_ROAD // 2:
                hours[order].append(PumpHours(pump, first, last))
    return hours


def pump_arrivals(problem: Problem, leaves: Ints | int, origins: Ints | int, goals: Ints | int) -> Ints:
    """As `Pumps.arrival`, for arrays that broadcast."""
    ways = problem.pumps.ways
    halfway = problem.traffic.arrivals(leaves, ways.minutes[origins, goals])
    return problem.traffic.arrivals(halfway, ways.onward[origins, goals])


def pump_departures(problem: Problem, due: Ints | int, origins: Ints, goals: Ints | int) -> Ints:
    """As `Pumps.departure`, for arrays that broadcast. It is -NO_ROAD where there is no way."""
    ways = problem.pumps.ways
    minutes = ways.minutes[origins, goals]
    halfway = problem.traffic.departures(due, ways.onward[origins, goals])
    return np.where(minutes < NO_ROAD, problem.traffic.departures(halfway, minutes), -NO_ROAD)
