"""Each driver's day: a late call-in, its length, and its breaks.

A break is no node. It is a loading that is `held` back for long enough, so the windows and the bays keep it.
"""

from rmc_cp.core.indexed import AT_HOME
from rmc_cp.runtime import codegen
from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.bays import load_later, loading_time, slot_from
from rmc_cp.schedule.costs import price_tour
from rmc_cp.schedule.queues import FORWARD, push
from rmc_cp.schedule.rows import NONE, Node, TruckRow
from rmc_cp.schedule.state import Schedule, is_load, touch, truck_node
from rmc_cp.schedule.travel import after_drive, arrival, at_site, before_drive, has_traffic

_SECOND_BREAK = 1000  # minutes of delay that it is worth to need no other break


@compiled
def settle_tour(s: Schedule, node: int) -> bool:
    """Price the tour of a truck's node, and hold a loading back if its hours need that. Returns False if none can."""
    end = s.loads[node]
    truck, first = s.trucks[end.truck], s.loads[end.after]
    if end.after == node:
        price_tour(s, end, 0, 0, 0)
        return True
    returns = arrival(s, s.loads[end.before], end.plant)
    if s.policy[0].prices_time and truck.left_home == AT_HOME:
        load_later(s, first)
    price_tour(s, end, leaving_time(s, truck, first), returns, _waits_at_plants(s, first))
    excess = returns - end.leaves - truck.max_work
    if excess > 0:
        can_wait = truck.left_home == AT_HOME and _idle_minutes(s, first, node) >= excess
        return can_wait and _hold(s, first, loading_time(s, first) + excess)
    if s.policy[0].limits_driving and has_traffic(s) and _minutes_driven(s, end) > truck.max_drive:
        return False
    return not needs_break(truck, returns - end.leaves) or _give_breaks(s, truck, end)


@compiled
def _minutes_driven(s: Schedule, end: Node) -> int:
    """Return the minutes that a used truck drives in the traffic."""
    codegen.out_of_line()
    load = s.loads[end.after]
    leaves = end.leaves if s.trucks[end.truck].left_home == AT_HOME else end.earliest
    minutes = after_drive(s, leaves, s.empty_legs[end.place, load.plant].minutes) - leaves
    while is_load(s, load.index):
        prepared = loading_time(s, load) + load.lead - load.haul
        minutes += after_drive(s, prepared, load.haul) - prepared
        minutes += arrival(s, load, s.loads[load.after].plant) - load.earliest - load.service
        load = s.loads[load.after]
    return minutes


@compiled
def needs_break(truck: TruckRow, away: int) -> bool:
    """Tell whether a day with so many minutes away from home is too long to be one stretch."""
    return truck.start_minutes + away + truck.end_minutes > truck.break_after


@compiled
def leaving_time(s: Schedule, truck: TruckRow, first: Node) -> int:
    """Return when the time away from home begins, if that load is the truck's first."""
    if truck.left_home != AT_HOME:
        return truck.left_home
    return before_drive(s, loading_time(s, first), s.empty_legs[truck.home, first.plant].minutes)


@compiled
def rests_before(s: Schedule, truck: TruckRow, load: Node) -> bool:
    """Tell whether the driver has a break at the load's plant."""
    may_rest = is_load(s, load.before) or truck.left_home != AT_HOME
    return may_rest and _wait_before(s, load) >= truck.break_minutes


@compiled
def _wait_before(s: Schedule, load: Node) -> int:
    """Return the minutes that the load's truck stands at the plant."""
    return loading_time(s, load) - arrival(s, s.loads[load.before], load.plant)


@compiled
def stretch_begins(s: Schedule, node: int) -> int:
    """Return the end of the last break up to that node's loading, or else the start of the day."""
    truck = s.trucks[s.loads[node].truck]
    while is_load(s, node):
        if rests_before(s, truck, s.loads[node]):
            return loading_time(s, s.loads[node])
        node = s.loads[node].before
    return s.loads[node].leaves - truck.start_minutes if truck.left_home == AT_HOME else truck.rested


@compiled
def stretch_ends(s: Schedule, stop: Node) -> int:
    """Return the end of the stretch that leads up to a load's break, or to the truck's own node."""
    arrives = arrival(s, s.loads[stop.before], stop.plant)
    return arrives if is_load(s, stop.index) else arrives + s.trucks[stop.truck].end_minutes


@compiled
def next_rest(s: Schedule, node: int) -> Node:
    """Return the first load from that node on that a break comes before, or else the truck's node."""
    while is_load(s, node) and not rests_before(s, s.trucks[s.loads[node].truck], s.loads[node]):
        node = s.loads[node].after
    return s.loads[node]


@compiled
def _give_breaks(s: Schedule, truck: TruckRow, end: Node) -> bool:
    first, stop = s.loads[end.after], next_rest(s, end.after)
    begins = stretch_begins(s, truck_node(s, end.truck))
    while True:
        ends = stretch_ends(s, stop)
        if ends - begins > truck.break_after:
            return _shorten_stretch(s, first, stop.index, begins, ends)
        if stop.index == end.index:
            return True
        first, begins, stop = stop, loading_time(s, stop), next_rest(s, stop.after)


@compiled
def _shorten_stretch(s: Schedule, first: Node, stop: int, begins: int, ends: int) -> bool:
    """Begin a stretch of work later, or put a break into it: whichever delays a pour the least."""
    truck = s.trucks[first.truck]
    excess = ends - begins - truck.break_after
    node, chosen, chosen_time, least = first.index, NONE, 0, 1 << 30
    while node != stop:
        load = s.loads[node]
        if node == first.index and (truck.left_home == AT_HOME or rests_before(s, truck, load)):
            time, helps, rest = loading_time(s, load) + excess, _idle_minutes(s, load, stop) >= excess, 0
        else:
            arrives = arrival(s, s.loads[load.before], load.plant)
            time, helps = arrives + truck.break_minutes, arrives - begins <= truck.break_after
            rest = ends - max(time, loading_time(s, load) + truck.break_minutes)
        time = slot_from(s, s.plants[load.plant], time)
        delay = max(at_site(s, load, time) - load.earliest, 0)
        if rest > truck.break_after:
            delay += _SECOND_BREAK
        if helps and time <= load.load_by and delay <= least:
            chosen, chosen_time, least = node, time, delay
        node = load.after
    return chosen != NONE and _hold(s, s.loads[chosen], chosen_time)


@compiled
def _waits_at_plants(s: Schedule, first: Node) -> int:
    minutes, load = 0, first
    while is_load(s, load.after):
        load = s.loads[load.after]
        minutes += _wait_before(s, load)
    return minutes


@compiled
def _idle_minutes(s: Schedule, first: Node, stop: int) -> int:
    """Return the minutes spent waiting, from that load's loading until the truck arrives for the node `stop`."""
    minutes, load = 0, first
    while True:
        minutes += load.earliest - at_site(s, load, loading_time(s, load))
        if load.after == stop:
            return minutes
        load = s.loads[load.after]
        minutes += _wait_before(s, load)


@compiled
def _hold(s: Schedule, load: Node, time: int) -> bool:
    touch(s, load.index).held = time
    push(s.queues, FORWARD, load.index)
    return time <= load.load_by
