"""Finding a truck, a plant and a place in the tour for one load, and so for a whole order."""

from rmc_cp.runtime.chance import below, uniform
from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.bays import find_room, path_end, slot_from, slot_until
from rmc_cp.schedule.edits import append_load, attach, change_cost, last_start, may_drive, planned_loads
from rmc_cp.schedule.freeing import free_a_truck
from rmc_cp.schedule.rows import NONE, Chooser
from rmc_cp.schedule.state import NEAR_TRUCKS, Schedule, any_truck_near, restore, save, terms_on, truck_node
from rmc_cp.schedule.windows import departure, propagate

FIRST_SAVEPOINT = 4
"""Those below are the callers'. An insertion uses one for each load of the order."""

_FAR_TRUCKS = 200
_TRIES = 4  # positions tried for one load
_RETRIES = 1  # times that an order backs up
_NEAR_PLANTS = 8
_NO_POSITION = 1e30


@compiled
def complete_order(s: Schedule, order: int, chooser: Chooser) -> bool:
    """Add loads until the order is whole, backing up a few times. If False, nothing has changed."""
    first = s.orders[order].first
    node = start = first + planned_loads(s, order)
    retries, noise = _RETRIES, chooser.noise
    while node == first or s.loads[node - 1].rest > 0:
        if place(s, node, chooser):
            node += 1
        elif node > start and retries > 0:
            retries -= 1
            chooser.noise += noise
            node -= 1 + below(s.random, min(node - start, 4))
            restore(s, FIRST_SAVEPOINT + node - first)
        else:
            restore(s, FIRST_SAVEPOINT + start - first)
            chooser.noise = noise
            return False
    chooser.noise = noise
    return True


@compiled
def place(s: Schedule, node: int, chooser: Chooser) -> bool:
    """Put a detached load, or its order's next one, on a truck. If False, nothing has changed."""
    load = s.loads[node]
    savepoint = FIRST_SAVEPOINT + load.rank
    save(s, savepoint)
    chooser.node, chooser.only_plant = node, _committed_plant(s, load.order, chooser.plant)
    for rejected in range(_TRIES):
        chooser.rejected = rejected
        found = _choose(s, chooser)
        if not found and rejected == 0 and chooser.frees_trucks and _suit_to_any_class(s, chooser):
            found = free_a_truck(s, chooser) and _choose(s, chooser)
        if not found:
            restore(s, savepoint)
            break
        if load.full == 0:
            append_load(s, node, terms_on(s, load.order, s.loads[chooser.before].truck), chooser.not_before)
        attach(s, node, chooser.before, s.sources[load.order, chooser.source])
        if propagate(s):
            return True
        restore(s, savepoint)
        s.scratch[rejected] = chooser.before
    return False


@compiled
def _committed_plant(s: Schedule, order: int, otherwise: int) -> int:
    if s.orders[order].single_plant:
        first = s.orders[order].first
        for node in range(first, first + planned_loads(s, order)):
            if s.loads[node].truck != NONE:
                return s.loads[node].plant
    return otherwise


@compiled
def _choose(s: Schedule, chooser: Chooser) -> bool:
    """Score the positions on the nearest trucks, and on farther ones until one fits."""
    order = s.loads[chooser.node].order
    plant = s.sources[order, 0].plant if chooser.only_plant == NONE else chooser.only_plant
    may_open = s.totals[0].trucks < s.policy[0].truck_limit
    chooser.score = _NO_POSITION
    earlier = s.loads[chooser.node].earlier_truck
    if 0 <= earlier < len(s.trucks) and _suit_to_class(s, chooser, s.trucks[earlier].truck_class):
        _scan_tour(s, chooser, truck_node(s, earlier))
    truck_class, idle_kind, fits = NONE, NONE, False
    for count in range(min(s.nearby_trucks.shape[1], _FAR_TRUCKS)):
        if count >= NEAR_TRUCKS and chooser.score < _NO_POSITION:
            break
        index = s.nearby_trucks[plant, count]
        truck, start = s.trucks[index], truck_node(s, index)
        if truck.truck_class != truck_class:
            truck_class, fits = truck.truck_class, _suit_to_class(s, chooser, truck.truck_class)
        if s.loads[start].after == start:
            if truck.kind == idle_kind or not may_open:
                continue
            idle_kind = truck.kind
        if fits:
            _scan_tour(s, chooser, start)
    return chooser.score < _NO_POSITION


@compiled
def _suit_to_any_class(s: Schedule, chooser: Chooser) -> bool:
    plant = s.sources[s.loads[chooser.node].order, 0].plant
    chooser.truck_class = s.trucks[any_truck_near(s, plant)].truck_class
    return _suit_to_class(s, chooser, chooser.truck_class)


@compiled
def _suit_to_class(s: Schedule, chooser: Chooser, truck_class: int) -> bool:
    """Work out the load's window on a truck of this class. False if the class will not do."""
    load = s.loads[chooser.node]
    order, terms = s.orders[load.order], s.terms[load.order, truck_class]
    chooser.stay, chooser.keep, chooser.class_score = terms.stay, terms.keep, 0.0
    if not terms.allowed:
        return False
    if load.full > 0:
        chooser.opens, chooser.closes = load.earliest, load.latest
        return terms.full == load.full and terms.stay == load.stay
    if load.rank == 0:
        rest, opens, closes = order.volume, max(order.earliest, chooser.not_before), order.latest
    else:
        previous = s.loads[chooser.node - 1]
        rest, opens = previous.rest, previous.earliest + previous.step
        closes = previous.latest + previous.step + order.max_gap
    chooser.opens, chooser.closes = opens, min(closes, last_start(order, terms, rest - terms.full))
    carried = min(rest, terms.full)
    share = chooser.waste * (terms.full - carried) - chooser.carry * carried
    chooser.class_score = share * order.round_trip / s.policy[0].largest
    has_room = load.rank + 1 < order.room or carried == rest
    return has_room and chooser.opens <= chooser.closes


@compiled
def _scan_tour(s: Schedule, chooser: Chooser, start: int) -> None:
    load = s.loads[chooser.node]
    node = start
    while True:
        soonest = s.loads[node].earliest + s.loads[node].stay + s.orders[load.order].shortest_lead
        if soonest > chooser.closes:
            break
        after = s.loads[s.loads[node].after]
        if after.load_by >= chooser.opens + chooser.stay:
            closes = min(chooser.closes, departure(s, load.place, after) - chooser.stay)
            if closes >= max(chooser.opens, soonest):
                _score_position(s, chooser, node, closes)
        node = after.index
        if node == start:
            break


@compiled
def _score_position(s: Schedule, chooser: Chooser, node: int, closes: int) -> None:
    """Try each plant for a load that follows `node` and pours by `closes`."""
    load, before = s.loads[chooser.node], s.loads[node]
    after, order = s.loads[before.after], s.orders[load.order]
    onward, skipped = s.empty_legs[load.place, after.plant], s.empty_legs[before.place, after.plant]
    base = chooser.class_score + onward.cost - skipped.cost
    if before.after == node:
        base += s.policy[0].truck_cost
    for choice in range(order.source_count):
        source = s.sources[load.order, choice]
        if chooser.only_plant != NONE and source.plant != chooser.only_plant:
            continue
        if s.policy[0].fixed_plant and source.plant != s.trucks[before.truck].home:
            continue
        if base + source.cost >= chooser.score or (choice >= _NEAR_PLANTS and chooser.only_plant == NONE):
            return
        plant, approach = s.plants[source.plant], s.empty_legs[before.place, source.plant]
        score = base + source.cost + approach.cost + change_cost(s, load, before.truck, source.plant)
        arrives = before.earliest + before.stay + approach.minutes
        if score >= chooser.score or arrives + source.lead > closes or source.lead > chooser.keep:
            continue
        ready = slot_from(s, plant, max(arrives, chooser.opens - chooser.keep))
        load_by = slot_until(s, plant, closes - source.lead)
        pour = max(chooser.opens, ready + source.lead)
        score += chooser.delay * (pour - chooser.opens) + chooser.noise * uniform(s.random)
        if score >= chooser.score or ready > load_by or _is_ruled_out(s, chooser, node, approach.minutes + source.lead):
            continue
        if not may_drive(s, before.truck, approach.minutes + source.haul + onward.minutes - skipped.minutes):
            continue
        if plant.bays:
            cell = find_room(s, plant, ready, pour - source.lead, load_by)
            if cell == NONE:
                continue
            score += chooser.delay * max(s.cells[path_end(s, cell)].time + source.lead - pour, 0)
        if score < chooser.score:
            chooser.score, chooser.before, chooser.source = score, node, choice


@compiled
def _is_ruled_out(s: Schedule, chooser: Chooser, node: int, round_trip: int) -> bool:
    """Whether the position has failed before, or the truck cannot be back before its own pour goes cold."""
    for rejected in range(chooser.rejected):
        if s.scratch[rejected] == node:
            return True
    load, before = s.loads[chooser.node], s.loads[node]
    if before.order == load.order:
        if before.rank > load.rank:
            return True
        previous = s.loads[chooser.node - 1]
        longest = previous.floor + previous.step - before.floor + (load.rank - before.rank) * load.max_gap
        return before.stay + round_trip > longest
    return False
