"""Every change to who carries what. Each keeps the totals, and queues the windows that `propagate` must check."""

from rmc_cp.runtime.chance import below
from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.bays import release_slot
from rmc_cp.schedule.queues import BACKWARD, FORWARD, push
from rmc_cp.schedule.rounds import remove_stop
from rmc_cp.schedule.rows import NONE, Node, Source, TermsRow
from rmc_cp.schedule.state import (
    Schedule,
    has_next,
    is_served,
    lowest_floor,
    planned_loads,
    terms_on,
    touch,
    truck_node,
)
from rmc_cp.schedule.terms import last_start, next_volume, still_due, volume_and_unloading
from rmc_cp.schedule.ties import has_pump
from rmc_cp.schedule.windows import delay, propagate, release_breaks, widen_earliest, widen_latest, widen_ties


@compiled
def append_load(s: Schedule, node: int, terms: TermsRow, not_before: int) -> None:
    """Plan the next load of an order on these terms, without giving it a truck yet."""
    load = touch(s, node)
    order = s.orders[load.order]
    if load.ordinal == 0:
        floor, ceiling = max(order.earliest, not_before), order.latest
        s.totals[0].unserved -= order.penalty
        s.totals[0].cost -= order.price
    else:
        previous = s.loads[node - 1]
        floor, load.offset = previous.floor + previous.headway, previous.offset + previous.headway
        ceiling = previous.ceiling + previous.headway + order.max_gap
        push(s.queues, BACKWARD, node - 1)
        push(s.queues, FORWARD, node - 1)
    volume, unloading = volume_and_unloading(order, terms, still_due(s, load))
    load.volume, load.rest = volume, still_due(s, load) - volume
    load.service = terms.service - terms.unloading + unloading
    load.max_lead = terms.max_lead + terms.unloading - unloading
    load.headway = max(order.shortest_headway, unloading)
    load.held = order.booked
    load.earliest = load.floor = floor
    load.latest = load.ceiling = min(ceiling, last_start(order, unloading, load.rest))
    s.totals[0].service_minutes += load.service
    push(s.queues, BACKWARD, node)
    push(s.queues, FORWARD, node)


@compiled
def attach(s: Schedule, node: int, before: int, source: Source) -> None:
    """Put a planned load on a truck, after the node `before`."""
    load = touch(s, node)
    after = s.loads[before].after
    load.truck, load.plant = s.loads[before].truck, source.plant
    load.lead, load.haul = source.lead, source.haul
    load.load_by = s.plants[source.plant].last
    s.totals[0].trucks += before == after
    _drive(s, load.truck, source.haul, _haul_cost(s, load, source))
    cut(s, before, after)
    join(s, before, node)
    join(s, node, after)


@compiled
def detach(s: Schedule, node: int) -> None:
    """Take a load off its truck. It keeps its place in its order."""
    unlink(s, node)
    if s.policy[0].prices_time:  # or it would stay as late as this truck made it
        load = s.loads[node]
        if load.ordinal > 0:
            load.floor = lowest_floor(s, load)
        widen_earliest(s, node)


@compiled
def unlink(s: Schedule, node: int) -> None:
    """Take a load off its truck, as `detach` does, but leave its own window as it is."""
    load = touch(s, node)
    before, after, source = load.before, load.after, source_of(s, load.order, load.plant)
    s.totals[0].trucks -= before == after
    _drive(s, load.truck, -source.haul, -_haul_cost(s, load, source))
    cut(s, before, node)
    cut(s, node, after)
    join(s, before, after)
    release_slot(s, load)
    release_breaks(s, load.truck)
    load.truck, load.held = NONE, s.orders[load.order].booked
    widen_latest(s, before)
    widen_earliest(s, after)


@compiled
def pass_trip(s: Schedule, giver: int, taker: int) -> None:
    """Give `taker`, which has no truck, the truck, plant, slot and time of `giver`, another load of its order."""
    old, new = touch(s, giver), touch(s, taker)
    source, order, cell = source_of(s, old.order, old.plant), s.orders[old.order], old.cell
    new.truck, new.plant, new.held = old.truck, old.plant, old.held
    new.lead, new.haul = old.lead, old.haul
    new.ready, new.load_by = old.ready, s.plants[old.plant].last
    is_put_off = old.floor > lowest_floor(s, old)
    new.floor = max(lowest_floor(s, new), old.floor if is_put_off else 0)
    new.earliest, new.latest = max(old.earliest, new.floor), new.ceiling
    s.totals[0].cost += _haul_cost(s, new, source) - _haul_cost(s, old, source)
    cut(s, old.before, giver)
    cut(s, giver, old.after)
    join(s, old.before, taker)
    join(s, taker, old.after)
    old.truck, old.held, old.cell = NONE, order.booked, NONE
    if cell != NONE:
        touch(s, taker).cell, s.cells[cell].load = cell, taker


@compiled
def _haul_cost(s: Schedule, load: Node, source: Source) -> int:
    return source.cost + s.plants[load.plant].material * load.volume + change_cost(s, load, load.truck, load.plant)


@compiled
def retime(s: Schedule, node: int, floor: int) -> None:
    """Have a load poured no earlier than `floor`, and its order's later ones as soon as they can be."""
    later = node
    while has_next(s, later):
        later += 1
        touch(s, later).floor = lowest_floor(s, s.loads[later])
    load = touch(s, node)
    load.floor = max(floor, lowest_floor(s, load))
    if load.floor > load.earliest:
        delay(s, node, load.floor)
        push(s.queues, FORWARD, node)
    else:
        widen_earliest(s, node)


@compiled
def trim_order(s: Schedule, order: int, kept: int) -> None:
    """Remove all but the first `kept` loads of an order. The orders that follow it stay, until `drop_orphans`."""
    first = s.orders[order].first
    if s.orders[order].ties:
        widen_ties(s, order)
        if kept == 0 and has_pump(s, s.orders[order]):
            remove_stop(s, order)
    if kept == 0 and is_served(s, order):
        s.totals[0].unserved += s.orders[order].penalty
        s.totals[0].cost += s.orders[order].price
    for node in range(first + planned_loads(s, order) - 1, first + kept - 1, -1):
        load = touch(s, node)
        volume, load.volume = load.volume, 0  # so that no window is widened for its sake
        s.totals[0].service_minutes -= load.service
        if load.truck != NONE:
            s.totals[0].cost -= s.plants[load.plant].material * volume
            detach(s, node)
    if kept > 0:
        widen_latest(s, first + kept - 1)
        widen_earliest(s, first + kept - 1)


@compiled
def drop_orphans(s: Schedule) -> bool:
    """Remove each order that follows one that is left out. If this returns False, restore a savepoint."""
    position, is_changed = 0, False
    while position < len(s.links):
        link = s.links[position]
        position += 1
        if is_served(s, link.later) and not is_served(s, link.earlier):
            trim_order(s, link.later, 0)
            position, is_changed = min(position, s.orders[link.later].first_link), True
    return not is_changed or propagate(s)


@compiled
def refill(s: Schedule, order: int) -> bool:
    """Work out the volumes anew, after loads have gone to trucks of other sizes that pour for just as long.

    Needless loads are removed, and more may be needed. Returns False if the order has no room for those; the caller
    must then restore a savepoint.
    """
    row = s.orders[order]
    due = row.volume
    for node in range(row.first, row.first + planned_loads(s, order)):
        load = s.loads[node]
        volume = next_volume(due, terms_on(s, order, load.truck).full, row.min_load)
        due -= volume
        if due == 0 and has_next(s, node):
            trim_order(s, order, load.ordinal + 1)
        if volume != load.volume or due != load.rest:
            s.totals[0].cost += s.plants[load.plant].material * (volume - touch(s, node).volume)
            load.volume, load.rest = volume, due
        if due == 0:
            break
    return due == 0 or load.ordinal + 1 < row.room


@compiled
def any_load(s: Schedule, order: int) -> Node:
    """Draw one of the loads of a served order."""
    return s.loads[s.orders[order].first + below(s.random, planned_loads(s, order))]


@compiled
def any_time(s: Schedule, order: int) -> int:
    """Draw a minute at which one of the order's pours could start."""
    row = s.orders[order]
    return row.earliest + below(s.random, row.closes - row.earliest + 1)


@compiled
def source_index(s: Schedule, order: int, plant: int) -> int:
    """Return the plant's place among the order's sources, of which it must be one. The nearest is 0."""
    choice = 0
    while s.sources[order, choice].plant != plant:
        choice += 1
    return choice


@compiled
def source_of(s: Schedule, order: int, plant: int) -> Source:
    return s.sources[order, source_index(s, order, plant)]


@compiled
def cut(s: Schedule, before: int, after: int) -> None:
    """Stop counting the leg between two neighbours. Each must then be joined to another."""
    leg = s.empty_legs[s.loads[before].place, s.loads[after].plant]
    _drive(s, s.loads[before].truck, -leg.minutes, -leg.cost)


@compiled
def join(s: Schedule, before: int, after: int) -> None:
    touch(s, before).after = after
    touch(s, after).before = before
    leg = s.empty_legs[s.loads[before].place, s.loads[after].plant]
    _drive(s, s.loads[before].truck, leg.minutes, leg.cost)
    push(s.queues, BACKWARD, before)
    push(s.queues, FORWARD, after)


@compiled
def hand_over(s: Schedule, node: int, last: int, truck: int) -> None:
    """Give a run of linked loads to another truck."""
    while True:
        load = touch(s, node)
        minutes = source_of(s, load.order, load.plant).haul if s.policy[0].limits_driving else 0
        if node != last:
            minutes += s.empty_legs[load.place, s.loads[load.after].plant].minutes
        _drive(s, load.truck, -minutes, -change_cost(s, load, load.truck, load.plant))
        _drive(s, truck, minutes, change_cost(s, load, truck, load.plant))
        load.truck = truck
        if node == last:
            return
        node = load.after


@compiled
def change_cost(s: Schedule, load: Node, truck: int, plant: int) -> int:
    if load.earlier_truck == NONE or (load.earlier_truck == truck and load.earlier_plant == plant):
        return 0
    return s.policy[0].change_cost


@compiled
def _drive(s: Schedule, truck: int, minutes: int, cost: int) -> None:
    s.totals[0].cost += cost
    if s.policy[0].limits_driving:
        was_over = not may_drive(s, truck, 0)
        touch(s, truck_node(s, truck)).driven += minutes
        s.totals[0].overdriven += int(not may_drive(s, truck, 0)) - int(was_over)


@compiled
def may_drive(s: Schedule, truck: int, more: int) -> bool:
    return s.loads[truck_node(s, truck)].driven + more <= s.trucks[truck].max_drive
