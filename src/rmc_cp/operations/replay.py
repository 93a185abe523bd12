"""A plan played out with other durations than it was planned for, compiled."""

import heapq

import numpy as np

from rmc_cp.runtime.arrays import Row, Table
from rmc_cp.runtime.jit import kernel


class ReplayedLoad(Row):
    order: int
    first_bay: int
    bays: int
    """0 at a plant that loads instantly."""
    following: int
    """The truck's next load, or -1."""
    is_first: int
    load_at: int
    pour_at: int
    max_age: int
    wash: int
    spacing: int
    max_gap: int
    last_start: int


class Durations(Row):
    approach: int
    loading: int
    haul: int
    unloading: int


class Outcome(Row):
    cold_joint: int
    over_age: int
    late_start: int
    delay: int


_AT_PLANT, _AT_SITE = range(2)


@kernel
def replay(
    loads: Table[ReplayedLoad],
    planned: Table[Durations],
    drawn: Table[Durations],
    outcomes: Table[Outcome],
    bay_count: int,
) -> None:
    """Fill in a row of `outcomes`, by order, for each row of `drawn` durations, by load.

    Nothing starts before its planned time. Bays and sites serve whoever is ready first.
    """
    orders = outcomes.shape[1]
    loading_began = np.zeros(len(loads), np.int64)
    for run in range(len(drawn)):
        bay_free, site_free, due = (np.zeros(bay_count, np.int64), np.zeros(orders, np.int64), np.full(orders, -1))
        events = [(0, 0, 0)][:0]
        for index in range(len(loads)):
            if loads[index].is_first:  # it leaves home just in time
                late = max(drawn[run, index].approach - planned[index].approach, 0)
                heapq.heappush(events, (loads[index].load_at + late, _AT_PLANT, index))
        while events:
            time, where, index = heapq.heappop(events)
            load, takes, outcome = loads[index], drawn[run, index], outcomes[run, loads[index].order]
            if where == _AT_PLANT:
                if load.bays:
                    bay = load.first_bay + bay_free[load.first_bay : load.first_bay + load.bays].argmin()
                    time = max(time, bay_free[bay])
                    bay_free[bay] = time + takes.loading
                loading_began[index] = time
                heapq.heappush(events, (max(time + takes.loading + takes.haul, load.pour_at), _AT_SITE, index))
                continue
            if due[load.order] < 0:
                outcome.late_start = time > load.last_start
            elif time > due[load.order] + load.max_gap:
                outcome.cold_joint = 1
            time = max(time, site_free[load.order])
            outcome.delay = max(outcome.delay, time - load.pour_at)
            outcome.over_age |= time + takes.unloading - loading_began[index] > load.max_age
            site_free[load.order] = time + max(load.spacing, takes.unloading)
            due[load.order] = max(site_free[load.order], time + planned[index].unloading)
            if load.following >= 0:
                back = time + takes.unloading + load.wash + drawn[run, load.following].approach
                heapq.heappush(events, (max(back, loads[load.following].load_at), _AT_PLANT, load.following))
