"""Keeping the plan valid on paper.

Once the loadings are fixed, each order's pours can be timed by themselves, after those of the orders that it is linked
to. Each pump keeps its sites and their sequence.
"""

from rmc_cp.core.roads import NO_ROAD
from rmc_cp.domain.plan import SAME_TRIP
from rmc_cp.driving.drives import drive_begins, drive_ends, linked_window
from rmc_cp.driving.edits import Journal, take_slot, touch
from rmc_cp.driving.rows import NONE, Dispatch, LoadRow, TruckRow
from rmc_cp.driving.simulation import overtime_pay, regular_pay
from rmc_cp.runtime import codegen
from rmc_cp.runtime.jit import compiled
from rmc_cp.units import WEEK

INVALID = 1 << 30
"""As an `excess`: a rule is broken that nothing excuses."""
NO_BREAK = -(1 << 30)
"""As `rested_enough`: every driver has rested since then."""

_MOST_PUSHES = 6
_MINUTES_OF_A_BREACH = 30  # of excess, which cost the price `breach`
_OUT_OF_TURN = 1.5  # times a wait's price. It keeps the plan's times true, whichever truck a site lets pour first


@compiled
def settle(d: Dispatch, journal: Journal) -> bool:
    """Time and price what a move has touched, and return whether the plan is valid.

    A few loadings for which the truck has become late are pushed to the next free slot.
    """
    for _ in range(_MOST_PUSHES + 1):
        if not _time_touched_orders(d, journal):
            return False
        late, arrives = _late_loading(d, journal)
        if late == NONE:
            return _keeps_the_hours(d, journal)
        if not take_slot(d, journal, late, d.loads[late].plant, arrives, 1):
            return False
    return False


@compiled
def _time_touched_orders(d: Dispatch, journal: Journal) -> bool:
    """Time the touched orders, and again each that follows one whose end has moved. Return whether all are valid."""
    position = 1
    while position <= journal.touched_orders[0]:
        index = journal.touched_orders[position]
        order = d.orders[index]
        ended = order.ends
        time_pours(d, journal, index)
        if order.excess > order.excused:
            return False
        position += 1
        if order.is_followed and order.ends != ended:
            for link in range(len(d.links)):
                if d.links[link].earlier == index:
                    position = min(position, touch(journal.touched_orders, d.links[link].later))
    return True


@compiled
def pull(d: Dispatch, journal: Journal, margin: int) -> bool:
    """Bring forward the loadings that a move may have freed, to be `margin` minutes early on site, and settle."""
    for position in range(1, journal.touched_orders[0] + 1):
        order = d.orders[journal.touched_orders[position]]
        due = first_due(d, journal.touched_orders[position])
        is_freed = False
        for index in range(order.first, order.end):
            load = d.loads[index]
            was = journal.loads[index]
            is_freed = is_freed or load.truck != was.truck or load.plant != was.plant or load.pour_at < was.pour_at
            if is_freed and not load.has_begun:
                wanted = max(loading_for(d, load.order, load.plant, due - margin), _arrival(d, load))
                if wanted < load.load_at and not take_slot(d, journal, index, load.plant, wanted, 1):
                    return False
                load.pour_at = max(due, at_site(d, load))
            due = load.pour_at + load.headway
    return settle(d, journal)


@compiled
def change_in_value(d: Dispatch, journal: Journal, strictness: float) -> tuple[float, float]:
    """Return what the move adds on paper: in all, and in what the estimate does not count."""
    breach = d.policy[0].breach
    timed = 0.0
    outlay = 0.0
    faults = 0.0
    for position in range(1, journal.touched_orders[0] + 1):
        order = d.orders[journal.touched_orders[position]]
        was = journal.orders[journal.touched_orders[position]]
        timed += order.delays - was.delays
        faults += breach * (order.excess - was.excess) / _MINUTES_OF_A_BREACH
        faults += _OUT_OF_TURN * order.wait_rate * (order.out_of_turn - was.out_of_turn)
    for position in range(1, journal.touched_trucks[0] + 1):
        truck = d.trucks[journal.touched_trucks[position]]
        had = journal.trucks[journal.touched_trucks[position]]
        timed += truck.pay - had.pay
        outlay += truck.outlay - had.outlay
        faults += breach * (truck.excess - had.excess) / _MINUTES_OF_A_BREACH
        faults += breach * (min(truck.excess, 1) - min(had.excess, 1))  # a driver's hours are never left to chance
    not_estimated = outlay + strictness * faults
    return timed + not_estimated, not_estimated


@compiled
def time_pours(d: Dispatch, journal: Journal, index: int) -> None:
    """Pour each of the order's loads as early as is valid, and set the order's `excess` and `delays`."""
    order = d.orders[index]
    order.excess = INVALID
    due = first_due(d, index)
    plant = NONE
    for position in range(order.first, order.end):
        load = d.loads[position]
        if not load.has_begun:
            load.pour_at = max(due, at_site(d, load))
            is_mixed = plant != NONE and plant != load.plant
            if load.pour_at > _fresh_until(d, load) or (order.single_plant and is_mixed):
                return
            plant = load.plant
        elif plant != NONE and load.pour_at < due:
            return
        due = load.pour_at + load.headway
    # The last pour is held back if a later order needs that. A wait that is too long is spread over the earlier pours.
    for position in range(order.end - 1, order.first - 1, -1):
        load = d.loads[position]
        if position == order.end - 1:
            held = order.ends_from - load.unloading
        else:
            held = d.loads[position + 1].pour_at - load.headway - order.max_gap
        if held > load.pour_at and not load.has_begun:
            load.pour_at = max(load.pour_at, min(held, _latest_pour(d, position)))
    _price_pours(d, index)
    for position in range(order.first, order.end):
        if d.loads[position].pour_at != journal.loads[position].pour_at:
            touch(journal.touched_trucks, d.loads[position].truck)


@compiled
def first_due(d: Dispatch, index: int) -> int:
    """Return when the order can take the first of its pours to come."""
    order = d.orders[index]
    due = order.opens if order.due == NONE else order.due
    return max(due, linked_window(d, index)[0]) if order.end_link > order.first_link else due


@compiled
def at_site(d: Dispatch, load: LoadRow) -> int:
    """Return when the load's pour can start on paper."""
    codegen.always_inline()
    return drive_ends(d, _prepared(d, load), d.hauls[load.order, load.plant].minutes) + d.policy[0].buffer


@compiled
def loading_for(d: Dispatch, order: int, plant: int, pour_at: int) -> int:
    """Return the last minute at which a loading can start, for a pour at that time."""
    leaves = drive_begins(d, pour_at - d.policy[0].buffer, d.hauls[order, plant].minutes)
    return leaves - d.plants[plant].prepare - d.plants[plant].load_minutes


@compiled
def review_tour(d: Dispatch, index: int) -> None:
    """Set the truck's `last`, `excess`, `outlay` and `pay`, and where its driver takes a break."""
    truck = d.trucks[index]
    policy = d.policy[0]
    if truck.first == NONE:
        truck.excess = 0 if truck.may_stop else WEEK
        truck.outlay = truck.guarantee
        truck.pay = 0.0
        if truck.left_home != NONE:
            way_home = d.empty_legs[truck.place, truck.home]
            truck.outlay = policy.per_metre * way_home.metres
            truck.pay = _pay(d, truck, truck.home_by - truck.left_home)
        return
    load = d.loads[truck.first]
    free = truck.free
    left_home = truck.left_home
    rested = truck.rested
    if left_home == NONE:
        free = drive_begins(d, load.load_at, d.empty_legs[truck.place, load.plant].minutes)
        left_home = rested = free - truck.start_minutes
    place = truck.place
    driven = truck.driven
    excess = 0
    truck.outlay = truck.hire
    position = last = truck.first
    while position != NONE:
        load = d.loads[position]
        approach = d.empty_legs[place, load.plant]
        haul = d.hauls[load.order, load.plant]
        driven += _minutes_driven(d, free, approach.minutes) + _minutes_driven(d, _prepared(d, load), haul.minutes)
        truck.outlay += policy.per_metre * (approach.metres + haul.metres) + d.plants[load.plant].material * load.volume
        if not _is_as_told(d, truck, load):
            truck.outlay += load.change
        if _follows_break(d, load):
            excess += max(_arrival(d, load) - rested - truck.break_after, 0)
            rested = load.load_at
        place = len(d.plants) + load.order
        free = _washed(d, load)
        last = position
        position = load.after
    way_home = d.empty_legs[place, truck.home]
    back = drive_ends(d, free, way_home.minutes)
    day_ends = back + truck.end_minutes
    excess += max(day_ends - rested - truck.break_after, 0) + max(day_ends - left_home - truck.max_work, 0)
    excess += max(day_ends - truck.shift_end, 0) + max(driven + back - free - truck.max_drive, 0)
    truck.excess = INVALID if way_home.minutes >= NO_ROAD else excess
    truck.outlay += policy.per_metre * way_home.metres
    truck.pay = _pay(d, truck, day_ends - left_home)
    truck.last = last
    _mark_breaks(d, last, day_ends)


@compiled
def _mark_breaks(d: Dispatch, position: int, day_ends: int) -> None:
    """Have the driver rest where the plan has a long enough wait, if the next such chance would come too late.

    Any other wait is slack, which a late truck gives up.
    """
    next_chance = day_ends
    while position != NONE:
        load = d.loads[position]
        load.rested_enough = NO_BREAK
        if _follows_break(d, load):
            load.rested_enough = next_chance - d.trucks[load.truck].break_after
            next_chance = _arrival(d, load)
        position = load.before


@compiled
def _price_pours(d: Dispatch, index: int) -> None:
    order = d.orders[index]
    order.delays = 0.0
    order.excess = order.out_of_turn = 0
    latest = order.latest
    if order.end_link > order.first_link:
        earliest, latest = linked_window(d, index)
        order.excess = max(earliest - d.loads[order.first].pour_at, 0)  # the pour of a begun load cannot be put off
    due = order.due
    last_arrival = 0
    for position in range(order.first, order.end):
        load = d.loads[position]
        if not load.has_begun:
            arrives = at_site(d, load)
            order.out_of_turn += max(last_arrival - arrives, 0)
            last_arrival = max(last_arrival, arrives)
        if due == NONE:
            order.delays += order.late_rate * max(load.pour_at - order.start, 0)
            order.excess += max(load.pour_at - latest, 0)
        else:
            order.delays += order.wait_rate * max(load.pour_at - due, 0)
            order.excess += max(load.pour_at - due - order.max_gap, 0)
        if position == order.end - 1:
            order.ends = load.pour_at + load.unloading
            order.excess += max(order.ends - order.finish_by, 0)
        due = load.pour_at + load.headway


@compiled
def _late_loading(d: Dispatch, journal: Journal) -> tuple[int, int]:
    """Return a load whose truck is not at the plant in time, or NONE, and when the truck is there."""
    for position in range(1, journal.touched_trucks[0] + 1):
        index = d.trucks[journal.touched_trucks[position]].first
        while index != NONE:
            arrives = _arrival(d, d.loads[index])
            if arrives > d.loads[index].load_at:
                return index, arrives
            index = d.loads[index].after
    return NONE, 0


@compiled
def _keeps_the_hours(d: Dispatch, journal: Journal) -> bool:
    for position in range(1, journal.touched_trucks[0] + 1):
        truck = journal.touched_trucks[position]
        review_tour(d, truck)
        if d.trucks[truck].excess > d.trucks[truck].excused:
            return False
    return True


@compiled
def _latest_pour(d: Dispatch, position: int) -> int:
    """Return how long a pour can be held back, with its concrete fresh and its truck in time for its next load."""
    load = d.loads[position]
    order = d.orders[load.order]
    latest = _fresh_until(d, load)
    if position == order.first and order.due == NONE:
        latest = min(latest, order.latest)
    if load.after != NONE:
        following = d.loads[load.after]
        way_back = d.empty_legs[len(d.plants) + load.order, following.plant]
        latest = min(latest, drive_begins(d, following.load_at, way_back.minutes) - order.wash - load.unloading)
    return latest


@compiled
def _fresh_until(d: Dispatch, load: LoadRow) -> int:
    return min(load.load_at + d.orders[load.order].max_age, WEEK) - load.unloading


@compiled
def _arrival(d: Dispatch, load: LoadRow) -> int:
    """Return when the load's truck can be at its plant."""
    return arrival(d, load.truck, load.before, load.plant)


@compiled
def arrival(d: Dispatch, truck: int, before: int, plant: int) -> int:
    """Return when a truck can be at the plant, after the load `before` if that is not NONE."""
    codegen.always_inline()
    if before == NONE:
        return d.arrivals[truck, plant]
    load = d.loads[before]
    return drive_ends(d, _washed(d, load), d.empty_legs[len(d.plants) + load.order, plant].minutes)


@compiled
def _follows_break(d: Dispatch, load: LoadRow) -> bool:
    truck = d.trucks[load.truck]
    is_at_work = load.before != NONE or truck.left_home != NONE
    return is_at_work and load.load_at - _arrival(d, load) >= truck.break_minutes


@compiled
def _minutes_driven(d: Dispatch, leaves: int, minutes: int) -> int:
    return drive_ends(d, leaves, minutes) - leaves


@compiled
def _prepared(d: Dispatch, load: LoadRow) -> int:
    return load.load_at + d.plants[load.plant].load_minutes + d.plants[load.plant].prepare


@compiled
def _washed(d: Dispatch, load: LoadRow) -> int:
    return load.pour_at + load.unloading + d.orders[load.order].wash


@compiled
def _pay(d: Dispatch, truck: TruckRow, worked: int) -> float:
    return regular_pay(d.policy[0], truck, worked) + overtime_pay(d.policy[0], worked)


@compiled
def _is_as_told(d: Dispatch, truck: TruckRow, load: LoadRow) -> bool:
    for position in range(truck.first_told, truck.end_told):
        told = d.told[position]
        if told.order == load.order and told.plant == load.plant and abs(told.load_at - load.load_at) <= SAME_TRIP:
            return True
    return False
