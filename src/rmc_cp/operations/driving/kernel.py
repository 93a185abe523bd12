"""The compiled discrete-event simulation of a plan, with two events for each load: at the plant, and at the site."""

import heapq

import numpy as np

from rmc_cp.runtime.arrays import Ints, Row, Table
from rmc_cp.runtime.jit import compiled, kernel


class PlayedLoad(Row):
    """One load of the plan, with what the simulation needs of its plant, its truck and its order."""

    order: int
    following: int
    """The truck's next load, or -1."""
    is_first: int
    """Whether no load leads to this one. Its truck then starts from `sets_out` and `rested`."""
    sets_out: int
    rested: int
    """When the driver was called in, or last ended a break."""
    break_minutes: int
    rested_enough: int
    """A driver who last rested before this time takes a break before this loading, however late it is."""
    first_bay: int
    bays: int
    """The number of the plant's bays, which are numbered from `first_bay`; 0 if it loads instantly."""
    first_pause: int
    pauses: int
    slot: int
    """The planned minutes of the loading, which must fit before a pause."""
    prepare: int
    load_at: int
    not_before: int
    """The loading starts no earlier. Unlike `load_at`, this does not cost a truck its place in the queue."""
    held_until: int
    """The truck joins the site's queue no earlier."""
    site_opens: int
    spacing: int
    least_headway: int
    """The next pour is not due sooner after the start of this one, although it may start sooner."""
    wash: int


class Pause(Row):
    """A period in which a plant does not load. Those of one plant stand together, sorted by their beginnings."""

    begins: int
    ends: int


class Durations(Row):
    """The minutes of each stage of one load."""

    approach: int
    loading: int
    haul: int
    unloading: int


class Times(Row):
    """When each stage of one load happened."""

    sets_out: int
    at_plant: int
    rested: int
    """When the driver had last rested, as of this loading."""
    load_at: int
    left_plant_at: int
    arrived_at: int
    due: int
    """When the site needed this load, or FIRST_POUR."""
    pour_at: int
    poured_at: int
    left_site_at: int


FIRST_POUR = -1
_AT_PLANT, _AT_SITE = range(2)


@kernel
def play_out(
    loads: Table[PlayedLoad],
    pauses: Table[Pause],
    drawn: Table[Durations],
    times: Table[Times],
    bay_count: int,
    order_count: int,
) -> None:
    """Fill in a row of `times` for each row of `drawn` durations. Both have a column for each load.

    No loading starts before its planned time. Bays and sites serve whoever is ready first, and in a tie the load that
    stands first in `loads`.
    """
    for run in range(len(drawn)):
        bay_free = np.zeros(bay_count, np.int64)
        site_free = np.zeros(order_count, np.int64)
        due = np.full(order_count, FIRST_POUR)
        events = [(0, 0, 0, 0)][:0]  # the time, the place, since when the truck has queued, and the load
        for index in range(len(loads)):
            load = loads[index]
            if load.is_first:
                ready = _approach(load, drawn[run, index], times[run, index], load.sets_out, load.rested)
                heapq.heappush(events, (max(ready, load.not_before), _AT_PLANT, ready, index))
        while events:
            time, where, _, index = heapq.heappop(events)
            load = loads[index]
            takes = drawn[run, index]
            own = times[run, index]
            if where == _AT_PLANT:
                _load(load, takes, own, time, pauses, bay_free)
                ready = max(own.arrived_at, load.held_until)
                heapq.heappush(events, (ready, _AT_SITE, ready, index))
                continue
            _pour(load, takes, own, time, site_free, due)
            index = load.following
            if index >= 0:
                ready = _approach(loads[index], drawn[run, index], times[run, index], own.left_site_at, own.rested)
                heapq.heappush(events, (max(ready, loads[index].not_before), _AT_PLANT, ready, index))


@compiled
def _approach(load: PlayedLoad, takes: Durations, own: Times, sets_out: int, rested: int) -> int:
    """Drive to the plant, and return when the truck joins the queue for a bay."""
    own.sets_out = sets_out
    own.at_plant = sets_out + takes.approach
    own.rested = rested
    rest = load.break_minutes if rested < load.rested_enough else 0
    return max(own.at_plant + rest, load.load_at)


@compiled
def _load(load: PlayedLoad, takes: Durations, own: Times, time: int, pauses: Table[Pause], bay_free: Ints) -> None:
    """Load at the first bay that is free, and drive to the site."""
    bay = load.first_bay
    for other in range(load.first_bay + 1, load.first_bay + load.bays):
        if bay_free[other] < bay_free[bay]:
            bay = other
    if load.bays:
        time = max(time, bay_free[bay])
    for index in range(load.first_pause, load.first_pause + load.pauses):
        if time < pauses[index].ends and pauses[index].begins < time + max(load.slot, 1):
            time = pauses[index].ends
    if load.bays:
        bay_free[bay] = time + takes.loading
    if time - own.at_plant >= load.break_minutes:
        own.rested = time
    own.load_at = time
    own.left_plant_at = time + takes.loading + load.prepare
    own.arrived_at = own.left_plant_at + takes.haul


@compiled
def _pour(load: PlayedLoad, takes: Durations, own: Times, time: int, site_free: Ints, due: Ints) -> None:
    """Pour once the site is free, and wash."""
    own.due = due[load.order]
    own.pour_at = max(time, max(load.site_opens, site_free[load.order]))
    own.poured_at = own.pour_at + takes.unloading
    own.left_site_at = own.poured_at + load.wash
    site_free[load.order] = own.pour_at + max(load.spacing, takes.unloading)
    due[load.order] = max(site_free[load.order], own.pour_at + load.least_headway)
