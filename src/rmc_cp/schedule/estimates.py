"""Estimates of what a change would add in pay and delays. Only a change that is made is priced exactly."""

from rmc_cp.core.indexed import AT_HOME
from rmc_cp.runtime import codegen
from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.bays import in_time_until, loading_time, slot_from, slot_until
from rmc_cp.schedule.costs import pay, short_of_minimum
from rmc_cp.schedule.rows import Chooser, Node, Source
from rmc_cp.schedule.state import Schedule, has_next, is_load, truck_node
from rmc_cp.schedule.travel import after_drive, arrival, at_site, before_drive
from rmc_cp.schedule.working_day import leaving_time, needs_break, next_rest, stretch_begins, stretch_ends

NO_POSITION = 1e30
_OVERLAP, _APART = 30, 50  # minutes by which a trip may miss the room in a day, and still be worth a look


@compiled
def least_score(s: Schedule, chooser: Chooser, before: Node) -> float:
    """Estimate the least that pay and delays add, whichever plant loads the chooser's load after the node `before`."""
    codegen.always_inline()
    load, after = s.loads[chooser.node], s.loads[before.after]
    free = chooser.opens + chooser.service + s.empty_legs[load.place, after.plant].minutes  # on free roads
    leaves, returns = _day_with(s, before, chooser.opens - s.orders[load.order].shortest_lead, free)
    pushed = delay_cost(s, after, after.earliest, _pushed(s, after, free))
    return _added_pay(s, chooser, before, returns - leaves) + chooser.delay_factor * pushed


@compiled
def time_score(s: Schedule, chooser: Chooser, before: Node, source: Source, load_at: int, pour: int) -> float:
    """Estimate what pay, delays and breaks add, if the chooser's load follows the node `before` at those times."""
    truck, after = s.trucks[before.truck], s.loads[before.after]
    free = _free_again(s, chooser, after, pour)
    leaves, returns = _day_with(s, before, _sets_out(s, before, source, load_at), free)
    pushed = _pushed(s, after, free)
    if not is_load(s, after.after):
        returns += pushed
    delays = delay_cost(s, s.loads[chooser.node], chooser.opens, pour - chooser.opens)
    delays += delay_cost(s, after, after.earliest, pushed)
    score = _added_pay(s, chooser, before, returns - leaves) + chooser.delay_factor * delays
    if returns - leaves > truck.max_work:  # only a later start can repair that
        first = s.loads[s.loads[truck_node(s, before.truck)].after]
        can_wait = first.load_by - loading_time(s, first) if is_load(s, before.index) else chooser.closes - pour
        if truck.left_home != AT_HOME or returns - leaves - truck.max_work > can_wait:
            return NO_POSITION
        score += _last_resort(s, chooser)
    if needs_break(truck, returns - leaves):
        score += _break_score(s, chooser, before, source, load_at, pour)
    return score


@compiled
def tail_score(s: Schedule, head: Node, tail: Node) -> float:
    """Estimate the pay and hire of the truck of `head` with that tail in place of its own, and the tail's delay."""
    codegen.always_inline()
    truck, end = s.trucks[head.truck], s.loads[truck_node(s, head.truck)]
    if not is_load(s, tail.index):
        if not is_load(s, head.index):  # the truck stays at home
            return 0
        return truck.hire + pay(s, truck, arrival(s, head, end.plant) - end.leaves)
    leaves = end.leaves if is_load(s, head.index) else leaving_time(s, truck, tail)
    returns = arrival(s, s.loads[s.loads[truck_node(s, tail.truck)].before], end.plant)
    pushed = _pushed(s, tail, arrival(s, head, tail.plant))
    return truck.hire + pay(s, truck, returns - leaves) + delay_cost(s, tail, tail.earliest, pushed)


@compiled
def stand_in_score(s: Schedule, load: Node, old: Node) -> float:
    """Estimate how much more the tour of `old` costs with `load` in its place."""
    before, after, end = s.loads[old.before], s.loads[old.after], s.loads[truck_node(s, old.truck)]
    arrives, free = arrival(s, before, load.plant), arrival(s, load, after.plant)
    if arrives > load.load_by or free > after.load_by:
        return NO_POSITION
    legs = s.empty_legs[before.place, load.plant].cost + s.empty_legs[load.place, after.plant].cost
    legs -= s.empty_legs[before.place, old.plant].cost + s.empty_legs[old.place, after.plant].cost
    truck = s.trucks[old.truck]
    leaves = end.leaves if is_load(s, old.before) else leaving_time(s, truck, load)
    returns = end.returns if is_load(s, old.after) else free
    delays = delay_cost(s, load, load.earliest, _pushed(s, load, arrives))
    delays += delay_cost(s, after, after.earliest, _pushed(s, after, free))
    return legs + pay(s, truck, returns - leaves) - pay(s, truck, end.returns - end.leaves) + delays


@compiled
def has_time(s: Schedule, chooser: Chooser, end: Node) -> bool:
    """Tell whether the chooser's load roughly fits into a truck's paid idle time, or onto an end of its day."""
    sets_out, done = (
        chooser.opens - s.orders[s.loads[chooser.node].order].shortest_lead,
        chooser.opens + chooser.service,
    )
    apart = max(sets_out - end.returns, end.leaves - done)
    if apart < -_OVERLAP:
        return end.paid_idle >= done - sets_out - _OVERLAP
    return apart <= _APART + short_of_minimum(s.trucks[end.truck], end.returns - end.leaves)


@compiled
def delay_cost(s: Schedule, load: Node, pour: int, minutes: int) -> float:
    """Estimate the cost of a pour that many minutes late: to its site, and to the drivers of the loads to come.

    A wait before the order's next pour absorbs some of the delay.
    """
    if minutes <= 0:
        return 0
    order = s.orders[load.order]
    onward, others = minutes, 0.0
    if load.volume > 0 and has_next(s, load.index):
        onward = max(minutes - (s.loads[load.index + 1].earliest - pour - load.headway), 0)
        others = s.policy[0].per_minute * onward * (1 + load.rest / order.largest)
    if load.ordinal == 0:
        return order.late_rate * min(max(pour + minutes - order.start, 0), minutes) + others
    return order.wait_rate * onward + others


@compiled
def _free_again(s: Schedule, chooser: Chooser, after: Node, pour: int) -> int:
    codegen.always_inline()
    return after_drive(s, pour + chooser.service, s.empty_legs[s.loads[chooser.node].place, after.plant].minutes)


@compiled
def _sets_out(s: Schedule, before: Node, source: Source, load_at: int) -> int:
    return before_drive(s, load_at, s.empty_legs[before.place, source.plant].minutes)


@compiled
def _pushed(s: Schedule, load: Node, ready: int) -> int:
    """Return the minutes by which a load's pour moves, if its truck is at the plant only at `ready`."""
    codegen.always_inline()
    if not is_load(s, load.index) or ready <= load.ready:
        return 0
    return max(at_site(s, load, slot_from(s, s.plants[load.plant], ready)) - load.earliest, 0)


@compiled
def _day_with(s: Schedule, before: Node, sets_out: int, free: int) -> tuple[int, int]:
    """Return the start and end of the working day, with a trip between those times after the node `before`."""
    codegen.always_inline()
    end, left_home = s.loads[truck_node(s, before.truck)], s.trucks[before.truck].left_home
    leaves_if_first = sets_out if left_home == AT_HOME else left_home
    leaves = end.leaves if is_load(s, before.index) else leaves_if_first
    returns = end.returns if is_load(s, before.after) else free
    return leaves, returns


@compiled
def _added_pay(s: Schedule, chooser: Chooser, before: Node, minutes: int) -> float:
    codegen.always_inline()
    end, truck = s.loads[truck_node(s, before.truck)], s.trucks[before.truck]
    added, unused = pay(s, truck, minutes), short_of_minimum(truck, minutes)
    if end.after != end.index:
        added -= pay(s, truck, end.returns - end.leaves)
        unused -= short_of_minimum(truck, end.returns - end.leaves)
    return added - chooser.rebate * s.policy[0].per_minute * unused


@compiled
def _break_score(s: Schedule, chooser: Chooser, before: Node, source: Source, load_at: int, pour: int) -> float:
    """If the load makes a stretch of work too long, score the cheaper of a break just before it and one just after."""
    truck, after = s.trucks[before.truck], s.loads[before.after]
    arrives, free = arrival(s, before, source.plant), _free_again(s, chooser, after, pour)
    may_rest = is_load(s, before.index) or truck.left_home != AT_HOME
    if may_rest:
        begins = stretch_begins(s, before.index)
    else:
        begins = _sets_out(s, before, source, load_at) - truck.start_minutes
    if arrives - begins > truck.break_after:
        return _last_resort(s, chooser) if is_load(s, before.index) else NO_POSITION
    if may_rest and load_at - arrives >= truck.break_minutes:
        begins, may_rest = load_at, False
    ends = free if is_load(s, after.index) else free + truck.end_minutes
    if is_load(s, after.index) and free + truck.break_minutes > _last_loading(s, after):
        ends = stretch_ends(s, next_rest(s, after.after))
    if ends - begins <= truck.break_after:
        return 0.0
    score, a_minute = _last_resort(s, chooser), s.policy[0].per_minute + chooser.delay
    later = at_site(s, source, slot_from(s, s.plants[source.plant], arrives + truck.break_minutes)) - pour
    if may_rest and pour + later <= chooser.closes:
        delays = delay_cost(s, s.loads[chooser.node], pour, later)
        delays += delay_cost(s, after, after.earliest, _pushed(s, after, free + later))
        score = min(score, chooser.delay_factor * delays + a_minute * max(later, 0))
    if is_load(s, after.index) and free - begins <= truck.break_after and free + truck.break_minutes <= after.load_by:
        later = _pushed(s, after, free + truck.break_minutes)
        score = min(score, chooser.delay_factor * delay_cost(s, after, after.earliest, later) + a_minute * later)
    return score


@compiled
def _last_loading(s: Schedule, load: Node) -> int:
    return slot_until(s, s.plants[load.plant], in_time_until(s, load))


@compiled
def _last_resort(s: Schedule, chooser: Chooser) -> float:
    """Return the surcharge on a position that only a change elsewhere in the tour could make valid."""
    return 2.0 * s.orders[s.loads[chooser.node].order].round_trip + 1
