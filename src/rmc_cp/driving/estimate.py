"""The search's quick estimate of what a plan costs as driven, for WIDTH sampled days at once.

All days take the events in their planned order, and so share one pass of SIMD code. To let a late truck be overtaken
all the same, each plant and each site keeps one truck waiting in line until the next has arrived. That is exact
unless two trucks in a row are overtaken. Times are not rounded, and the prices of mishaps are smoothed.
"""

from typing import NamedTuple

from rmc_cp.driving.drives import drive_begins, drives_end, first_departure
from rmc_cp.driving.rows import NONE, Dispatch, Draws, TruckRow
from rmc_cp.runtime import codegen
from rmc_cp.runtime.arrays import Ints
from rmc_cp.runtime.jit import compiled
from rmc_cp.runtime.lanes import Lanes, Rows, full, maximum, minimum, read, where, write

_BLUR = 3  # minutes on each side of a limit, over which the price of passing it rises
_EVENT_BITS = 24


class Sweep(NamedTuple):
    """Room for one pass. The queues are those of the sites, and then those of the plants."""

    events: Ints
    """Each event's planned time above its number, which is twice its load's, plus 1 for the pour."""
    starts: Rows
    """When each event's loading or pour starts."""
    free: Rows
    """When each site, and then each bay, has done with all but the truck in line. A plant's bays are kept sorted."""
    in_line: Rows
    """When the truck in each queue's line has arrived."""
    needs: Rows
    """For how long it will occupy the bay or the site."""
    last_event: Ints
    """The event that each queue has had last, or NONE."""
    longest_wait: Rows
    held_until: Rows
    """When each site's links let it start."""
    rested: Rows


@compiled
def sort_events(d: Dispatch, sweep: Sweep) -> None:
    """Put the events in their planned order, by insertion, since a move displaces few."""
    for position in range(len(sweep.events)):
        event = sweep.events[position] & ((1 << _EVENT_BITS) - 1)
        load = d.loads[event >> 1]
        key = ((load.pour_at if event & 1 else load.load_at) << _EVENT_BITS) + event
        while position and sweep.events[position - 1] > key:
            sweep.events[position] = sweep.events[position - 1]
            position -= 1
        sweep.events[position] = key


@compiled
def estimate(d: Dispatch, sweep: Sweep, draws: Draws, block: int) -> Lanes:
    """Return the pay, the delays and the price of the mishaps of a block of days. The events must be sorted."""
    _open_queues(d, sweep, draws, block)
    cost = full(0)
    for key in sweep.events:
        event = key & ((1 << _EVENT_BITS) - 1)
        if event & 1:
            cost += _pour(d, sweep, draws, block, event >> 1)
        else:
            cost += _load(d, sweep, draws, block, event >> 1)
    for index in range(len(d.orders)):
        order = d.orders[index]
        if order.end > order.first:
            wait = maximum(read(sweep.in_line, index, 0) - read(sweep.free, index, 0), 0)
            cost += _delay(d, sweep, draws, block, index, order.end - 1, wait)
            too_long = read(sweep.longest_wait, index, 0) - order.max_gap
            cost += d.policy[0].cold_joint * _blurred(too_long, min(_BLUR, order.max_gap))
    for index in range(len(d.trucks)):
        truck = d.trucks[index]
        if truck.first != NONE or truck.left_home != NONE:
            cost += _go_home(d, sweep, draws, block, index, truck)
    return cost


@compiled
def _open_queues(d: Dispatch, sweep: Sweep, draws: Draws, block: int) -> None:
    for index in range(len(d.orders)):
        order = d.orders[index]
        if order.end > order.first:
            ready = read(draws.due, index, block)
            if order.due == NONE:
                ready = where(order.start < ready, ready, order.opens)
            write(sweep.free, index, 0, ready)
            write(sweep.longest_wait, index, 0, order.longest_wait)
    for bay in range(len(d.busy_until)):
        write(sweep.free, len(d.orders) + bay, 0, d.busy_until[bay])
    for queue in range(len(sweep.last_event)):
        sweep.last_event[queue] = NONE


@compiled
def _load(d: Dispatch, sweep: Sweep, draws: Draws, block: int, index: int) -> Lanes:
    """Drive to the plant, and load. Return the price of the age of the truck's load before."""
    load = d.loads[index]
    truck = d.trucks[load.truck]
    plant = d.plants[load.plant]
    before = truck.on_board if load.before == NONE else load.before
    cost = full(0)
    if before != NONE:
        at_plant, cost = _drive_back(d, sweep, draws, block, before, load.plant)
    else:
        minutes = d.empty_legs[truck.place, load.plant].minutes
        sets_out = full(drive_begins(d, load.load_at, minutes))
        if truck.left_home != NONE:
            sets_out = _sets_out(d, draws, block, load.truck, load.plant)
        at_plant = drives_end(d, sets_out, minutes * read(draws.outset, index, block))
    rested = read(sweep.rested, load.truck, 0)
    if load.before == NONE:
        rested = full(_left_home(d, truck) if truck.left_home == NONE else truck.rested)
    start = maximum(at_plant + where(rested < load.rested_enough, truck.break_minutes, 0), load.load_at)
    for pause in range(plant.first_pause, plant.end_pause):
        is_too_late = d.pauses[pause].begins - max(plant.load_minutes, 1) < start
        start = where(is_too_late, maximum(start, d.pauses[pause].ends), start)
    if plant.end_bay > plant.first_bay:
        loading = plant.load_minutes * read(draws.loading, index, block)
        sites = len(d.orders)
        _serve(sweep, sites + load.plant, sites + plant.first_bay, sites + plant.end_bay, 2 * index, start, loading)
        start = read(sweep.starts, 2 * index, 0)
    write(sweep.starts, 2 * index, 0, start)
    write(sweep.rested, load.truck, 0, where(start - at_plant < truck.break_minutes - 0.5, rested, start))
    return cost


@compiled
def _pour(d: Dispatch, sweep: Sweep, draws: Draws, block: int, index: int) -> Lanes:
    """Drive to the site, and join its line. Return the cost of the wait for the pour that this settles."""
    load = d.loads[index]
    order = d.orders[load.order]
    if load.has_begun:
        write(sweep.starts, 2 * index, 0, load.load_at)
        arrives = maximum(read(draws.arrives, index, block), d.policy[0].now)
    else:
        plant = d.plants[load.plant]
        loaded = read(sweep.starts, 2 * index, 0) + plant.load_minutes * read(draws.loading, index, block)
        haul = d.hauls[load.order, load.plant].minutes * read(draws.haul, index, block)
        arrives = drives_end(d, loaded + plant.prepare, haul)
    if order.end_link > order.first_link:
        if index == order.first:
            _await_links(d, sweep, draws, block, load.order)
        arrives = maximum(arrives, read(sweep.held_until, load.order, 0))  # to the site, that is like a late truck
    headway = maximum(load.unloading * read(draws.unloading, index, block), order.spacing)
    wait = _serve(sweep, load.order, load.order, load.order + 1, 2 * index + 1, arrives, headway)
    return full(0) if index == order.first else _delay(d, sweep, draws, block, load.order, index - 1, wait)


@compiled
def _await_links(d: Dispatch, sweep: Sweep, draws: Draws, block: int, index: int) -> None:
    """Set the site's `held_until`. The earlier orders' pours are planned before its own, so they have been played."""
    codegen.out_of_line()
    held_until = full(0)
    for position in range(d.orders[index].first_link, d.orders[index].end_link):
        link = d.links[position]
        if link.earlier == NONE:
            leaves = full(first_departure(d, link))
        else:
            earlier = d.orders[link.earlier]
            ended = full(earlier.ends if earlier.first == earlier.end else 0)
            for load in range(earlier.first, earlier.end):
                ended = maximum(ended, _poured(d, sweep, draws, block, load))
            leaves = maximum(ended + link.pause, link.free)
        way = (link.minutes + link.onward) * read(draws.pump_way, position, block)
        held_until = maximum(held_until, drives_end(d, leaves, way) + link.setup)
    write(sweep.held_until, index, 0, held_until)


@compiled
def _poured(d: Dispatch, sweep: Sweep, draws: Draws, block: int, index: int) -> Lanes:
    return read(sweep.starts, 2 * index + 1, 0) + d.loads[index].unloading * read(draws.unloading, index, block)


@compiled
def _serve(sweep: Sweep, queue: int, first: int, end: int, event: int, arrives: Lanes, needs: Lanes) -> Lanes:
    """Serve the truck in line or the newcomer, whichever can start first, and leave the other in line.

    The queue's servers are the rows of `free` from `first` up to `end`. Return how long the first had stood idle.
    """
    free = read(sweep.free, first, 0)
    before = sweep.last_event[queue]
    sweep.last_event[queue] = event
    if before == NONE:
        write(sweep.in_line, queue, 0, arrives)
        write(sweep.needs, queue, 0, needs)
        write(sweep.starts, event, 0, maximum(arrives, free))
        return full(0)
    in_line = read(sweep.in_line, queue, 0)
    its_needs = read(sweep.needs, queue, 0)
    overtakes = maximum(arrives, free) < in_line
    start = maximum(where(overtakes, arrives, in_line), free)
    done = start + where(overtakes, needs, its_needs)
    for server in range(first + 1, end):
        other = read(sweep.free, server, 0)
        write(sweep.free, server - 1, 0, minimum(done, other))
        done = maximum(done, other)
    write(sweep.free, end - 1, 0, done)
    stays = where(overtakes, in_line, arrives)
    write(sweep.in_line, queue, 0, stays)
    write(sweep.needs, queue, 0, where(overtakes, its_needs, needs))
    next_start = maximum(stays, read(sweep.free, first, 0))
    write(sweep.starts, event, 0, where(overtakes, start, next_start))
    # If the truck before was the one in line, it is put off. One that has overtaken started before that one came.
    # A plain `where` would become a masked store, which some processors do very slowly.
    its_start = read(sweep.starts, before, 0)
    put_off = where(its_start < in_line, 0, where(overtakes, next_start, 0))
    write(sweep.starts, before, 0, maximum(its_start, put_off))
    return start - free


@compiled
def _delay(d: Dispatch, sweep: Sweep, draws: Draws, block: int, index: int, turn: int, idle: Lanes) -> Lanes:
    """Return the cost of a site's standing idle before the pour that has the turn of that load."""
    order = d.orders[index]
    if turn == order.first and order.due == NONE:
        too_early = where(order.start < read(draws.due, index, block), 0, order.start - order.opens)
        return order.late_rate * maximum(idle - too_early, 0)
    write(sweep.longest_wait, index, 0, maximum(read(sweep.longest_wait, index, 0), idle))
    return order.wait_rate * idle


@compiled
def _drive_back(d: Dispatch, sweep: Sweep, draws: Draws, block: int, index: int, plant: int) -> tuple[Lanes, Lanes]:
    """Return when the load's truck is back at that plant, and the price of the load's age."""
    codegen.always_inline()
    load = d.loads[index]
    order = d.orders[load.order]
    poured = _poured(d, sweep, draws, block, index)
    too_old = poured - read(sweep.starts, 2 * index, 0) - order.max_age
    drive = d.empty_legs[len(d.plants) + load.order, plant].minutes * read(draws.way_back, index, block)
    return drives_end(d, poured + order.wash, drive), d.policy[0].over_age * _blurred(too_old, _BLUR)


@compiled
def _go_home(d: Dispatch, sweep: Sweep, draws: Draws, block: int, index: int, truck: TruckRow) -> Lanes:
    """Return the driver's pay, and the price of the age of the last load."""
    policy = d.policy[0]
    last = truck.on_board if truck.first == NONE else truck.last
    if last == NONE:
        way_home = full(d.empty_legs[truck.place, truck.home].minutes)
        back = drives_end(d, _sets_out(d, draws, block, index, truck.home), way_home)
        cost = full(0)
    else:
        back, cost = _drive_back(d, sweep, draws, block, last, truck.home)
    worked = back - (_left_home(d, truck) - truck.end_minutes)
    overtime = maximum(worked - policy.overtime_after, 0)
    return cost + policy.per_minute * maximum(worked, truck.min_paid) + policy.per_overtime_minute * overtime


@compiled
def _sets_out(d: Dispatch, draws: Draws, block: int, truck: int, plant: int) -> Lanes:
    """Return when an empty truck that is at work leaves for that plant, or since when it is there."""
    free = read(draws.free, truck, block)
    return free if plant == d.trucks[truck].place else maximum(free, d.policy[0].now)


@compiled
def _left_home(d: Dispatch, truck: TruckRow) -> int:
    codegen.always_inline()
    if truck.left_home != NONE:
        return truck.left_home
    first = d.loads[truck.first]
    return drive_begins(d, first.load_at, d.empty_legs[truck.place, first.plant].minutes) - truck.start_minutes


@compiled
def _blurred(minutes_over: Lanes, blur: int) -> Lanes:
    """Return whether a limit is passed, as a ramp from 0 to 1. A step would take far more days to estimate."""
    return minimum(maximum((minutes_over + blur) * (1 / (2 * blur + 1)), 0), 1)
