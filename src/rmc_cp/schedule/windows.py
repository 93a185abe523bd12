"""Constraint propagation on the windows of the pours, along each order, each tour and each tie."""

from rmc_cp.runtime import codegen
from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.bays import book_slot, has_slot, slot_from, slot_until
from rmc_cp.schedule.costs import price_delays
from rmc_cp.schedule.queues import BACKWARD, FORWARD, NO_SLOT, TOUR, any_in, clear, pop, push
from rmc_cp.schedule.rows import NONE, Node
from rmc_cp.schedule.state import (
    Schedule,
    first_load,
    has_next,
    is_load,
    is_served,
    last_load,
    touch,
    trail_is_full,
    truck_node,
)
from rmc_cp.schedule.ties import is_tied, tied_earliest, tied_latest, tied_load
from rmc_cp.schedule.travel import arrival, at_site, departure, loading_deadline
from rmc_cp.schedule.working_day import settle_tour

_MOST_WIDENED = 64  # keeps a removal local; a window that is left too narrow is still valid


@compiled
def propagate(s: Schedule) -> bool:
    """Narrow the queued windows until all agree, all loads have a slot, and all drivers keep their hours.

    Returns False if that cannot be done. The caller must then restore a savepoint.
    """
    feasible = True
    while feasible:
        if trail_is_full(s):
            feasible = False
        elif any_in(s.queues, BACKWARD):
            feasible = _lower_latest(s, pop(s.queues, BACKWARD))
        elif any_in(s.queues, FORWARD):
            feasible = _raise_earliest(s, pop(s.queues, FORWARD))
        elif any_in(s.queues, NO_SLOT):
            feasible = _find_slot(s, pop(s.queues, NO_SLOT))
        elif s.policy[0].reviews and s.totals[0].reviewed < s.totals[0].top:
            review(s)
        elif any_in(s.queues, TOUR):
            feasible = settle_tour(s, pop(s.queues, TOUR))
        else:
            return s.totals[0].overdriven == 0
    clear(s.queues)
    return False


@compiled
def review(s: Schedule) -> None:
    """Read from the trail which loads have really changed. Price their delays, and queue their tours."""
    for position in range(s.totals[0].reviewed, s.totals[0].top):
        was = s.trail[position]
        load = s.loads[was.index]
        is_same = was.earliest == load.earliest and was.cell == load.cell and was.plant == load.plant
        is_same = is_same and was.volume == load.volume and was.service == load.service and was.truck == load.truck
        if not (is_same and was.before == load.before and was.after == load.after):
            if load.truck != NONE:
                push(s.queues, TOUR, truck_node(s, load.truck))
            if load.order != NONE:
                price_delays(s, load.index)
    s.totals[0].reviewed = s.totals[0].top


@compiled
def _raise_earliest(s: Schedule, node: int) -> bool:
    load = s.loads[node]
    if load.volume == 0:
        return True
    pour, ready = load.earliest, load.ready
    if load.ordinal > 0:
        pour = max(pour, s.loads[node - 1].earliest + s.loads[node - 1].headway)
    if has_next(s, node):
        pour = max(pour, s.loads[node + 1].earliest - load.headway - load.max_gap)
    has_ties = is_tied(s, load)
    if has_ties:
        pour = max(pour, tied_earliest(s, load))
    if load.truck != NONE:
        plant = s.plants[load.plant]
        ready = slot_from(s, plant, max(arrival(s, s.loads[load.before], load.plant), pour - load.max_lead, load.held))
        pour = max(pour, at_site(s, load, ready))
        if ready > load.load_by:
            return False
        if pour - ready > load.max_lead:  # in that slot's traffic, the concrete would grow too old
            push(s.queues, FORWARD, node)
    if pour > load.latest:
        return False
    if pour > load.earliest or ready != load.ready:
        touch(s, node).ready = ready
        delay(s, node, pour)
    if load.truck != NONE and not has_slot(s, s.plants[load.plant], load):
        push(s.queues, NO_SLOT, node)
    if has_ties:
        _queue_tied(s, load.order, FORWARD)
    return True


@compiled
def _queue_tied(s: Schedule, order: int, direction: int) -> None:
    """Queue the loads of other orders whose windows the order's ties now narrow, from below if FORWARD."""
    codegen.out_of_line()
    for tie in range(s.orders[order].ties):
        node = tied_load(s, s.orders[order], tie)
        if node != NONE and _room(s, s.loads[node], direction) < 0:
            push(s.queues, direction, node)


@compiled
def _room(s: Schedule, load: Node, direction: int) -> int:
    """Return the minutes between one end of the load's window and the limit that its ties set there."""
    return load.earliest - tied_earliest(s, load) if direction == FORWARD else tied_latest(s, load) - load.latest


@compiled
def queue_ends(s: Schedule, order: int) -> None:
    """Queue the first and the last load of a served order, whose ties have changed."""
    for node in (first_load(s, order).index, last_load(s, order).index):
        push(s.queues, FORWARD, node)
        push(s.queues, BACKWARD, node)


@compiled
def delay(s: Schedule, node: int, pour: int) -> None:
    """Raise the `earliest` of a touched load, and queue the loads that this holds up."""
    load = s.loads[node]
    if pour > load.earliest:
        load.earliest = pour
        if load.ordinal > 0 and s.loads[node - 1].earliest + s.loads[node - 1].headway + load.max_gap < pour:
            push(s.queues, FORWARD, node - 1)
        if has_next(s, node):
            push(s.queues, FORWARD, node + 1)
        if load.truck != NONE:
            push(s.queues, FORWARD, load.after)


@compiled
def _lower_latest(s: Schedule, node: int) -> bool:
    load = s.loads[node]
    if load.volume == 0:
        return True
    pour, load_by = load.latest, load.load_by
    if load.ordinal > 0:
        pour = min(pour, s.loads[node - 1].latest + s.loads[node - 1].headway + load.max_gap)
    if has_next(s, node):
        pour = min(pour, s.loads[node + 1].latest - load.headway)
    has_ties = is_tied(s, load)
    if has_ties:
        pour = min(pour, tied_latest(s, load))
    if load.truck != NONE:
        pour = min(pour, departure(s, load.place, s.loads[load.after]) - load.service)
        load_by = slot_until(s, s.plants[load.plant], loading_deadline(s, load, pour))
        pour = min(pour, load_by + load.max_lead)
    if pour < load.earliest:
        return False
    if pour < load.latest or load_by != load.load_by:
        touch(s, node)
        if load.truck != NONE and load_by < load.load_by:
            push(s.queues, BACKWARD, load.before)
        if pour < load.latest and load.ordinal > 0:
            push(s.queues, BACKWARD, node - 1)
        if has_next(s, node) and s.loads[node + 1].latest > pour + load.headway + load.max_gap:
            push(s.queues, BACKWARD, node + 1)
        load.latest, load.load_by = pour, load_by
    if has_ties:
        _queue_tied(s, load.order, BACKWARD)
    return True


@compiled
def _find_slot(s: Schedule, node: int) -> bool:
    load = s.loads[node]
    if has_slot(s, s.plants[load.plant], load):
        return True
    time = book_slot(s, node)
    if time == NONE:
        return False
    arrives = at_site(s, load, time)
    if arrives > load.earliest:
        delay(s, node, arrives)
        push(s.queues, FORWARD, node)
    return True


@compiled
def widen_earliest(s: Schedule, start: int) -> None:
    """Take back the `earliest` of a load and of those that it holds up, for `propagate` to work out anew."""
    s.scratch[0], waiting, widened = start, 1, 0
    push(s.queues, FORWARD, start)
    while waiting > 0 and widened < _MOST_WIDENED and not trail_is_full(s):
        waiting -= 1
        node = s.scratch[waiting]
        load = s.loads[node]
        if load.volume == 0 or (load.earliest == load.floor and load.held == s.orders[load.order].booked):
            continue
        if load.truck != NONE and is_load(s, load.after):
            push(s.queues, FORWARD, load.after)
            if _waits_for_loading(s, load.after):
                s.scratch[waiting], waiting = load.after, waiting + 1
        if load.ordinal > 0 and s.loads[node - 1].earliest + s.loads[node - 1].headway + load.max_gap == load.earliest:
            s.scratch[waiting], waiting = node - 1, waiting + 1
        if has_next(s, node) and s.loads[node + 1].earliest == load.earliest + load.headway:
            s.scratch[waiting], waiting = node + 1, waiting + 1
        if is_tied(s, load):
            waiting = _add_tight_ties(s, load.order, FORWARD, waiting)
        touch(s, node).earliest = load.floor
        load.held = s.orders[load.order].booked
        push(s.queues, FORWARD, node)
        widened += 1


@compiled
def release_breaks(s: Schedule, truck: int) -> None:
    """Lift a tour's breaks after it has lost a load, since they may be needless, or better taken elsewhere."""
    node = s.loads[truck_node(s, truck)].after
    while s.policy[0].limits_hours and is_load(s, node):
        if s.loads[node].held > s.orders[s.loads[node].order].booked:
            widen_earliest(s, node)
        node = s.loads[node].after


@compiled
def _waits_for_loading(s: Schedule, node: int) -> bool:
    load = s.loads[node]
    return load.earliest <= at_site(s, load, load.ready) + s.plants[load.plant].load_minutes


@compiled
def widen_latest(s: Schedule, start: int) -> None:
    """Take back the `latest` of a load and of those that it hurries, for `propagate` to work out anew."""
    s.scratch[0], waiting, widened = start, 1, 0
    push(s.queues, BACKWARD, start)
    while waiting > 0 and widened < _MOST_WIDENED and not trail_is_full(s):
        waiting -= 1
        node = s.scratch[waiting]
        load = s.loads[node]
        if load.volume == 0 or load.latest == load.ceiling:
            continue
        touch(s, node)
        if load.truck != NONE:
            before = s.loads[load.before]
            if before.latest + before.service == departure(s, before.place, load):
                s.scratch[waiting], waiting = load.before, waiting + 1
            load.load_by = s.plants[load.plant].last
        if load.ordinal > 0 and s.loads[node - 1].latest + s.loads[node - 1].headway == load.latest:
            s.scratch[waiting], waiting = node - 1, waiting + 1
        if has_next(s, node) and s.loads[node + 1].latest == load.latest + load.headway + load.max_gap:
            s.scratch[waiting], waiting = node + 1, waiting + 1
        if is_tied(s, load):
            waiting = _add_tight_ties(s, load.order, BACKWARD, waiting)
        load.latest = load.ceiling
        push(s.queues, BACKWARD, node)
        widened += 1


@compiled
def _add_tight_ties(s: Schedule, order: int, direction: int, waiting: int) -> int:
    """Add the loads that the order's ties may be holding to the `waiting` in `scratch`, and return how many wait."""
    codegen.out_of_line()
    for tie in range(s.orders[order].ties):
        node = tied_load(s, s.orders[order], tie)
        if node != NONE and waiting < _MOST_WIDENED and _room(s, s.loads[node], direction) <= 0:
            s.scratch[waiting], waiting = node, waiting + 1
    return waiting


@compiled
def widen_ties(s: Schedule, order: int) -> None:
    """Take back the windows at both ends of each of the order's ties, since those are about to be cut or eased."""
    codegen.out_of_line()
    for tie in range(s.orders[order].ties):
        _widen(s, tied_load(s, s.orders[order], tie))
    if is_served(s, order):
        _widen(s, first_load(s, order).index)
        _widen(s, last_load(s, order).index)


@compiled
def _widen(s: Schedule, node: int) -> None:
    if node != NONE:
        widen_earliest(s, node)
        widen_latest(s, node)
