"""Finding a truck, a plant and a place in the tour for one load, and so for a whole order."""

from typing import Any

from rmc_cp.runtime.arrays import record
from rmc_cp.runtime.chance import below, uniform
from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.bays import cell_time, find_room, path_end, slot_from, slot_until
from rmc_cp.schedule.edits import append_load, attach, change_cost, last_start, may_drive, planned_loads, unloading
from rmc_cp.schedule.freeing import open_gap
from rmc_cp.schedule.state import NEAR_TRUCKS, NONE, Schedule, any_truck_near, restore, save, truck_node
from rmc_cp.schedule.windows import departure, settle

CHOOSER = record(
    real="noise delay carry waste  score size_score",
    narrow="opens_gaps plant not_before  node size opens closes stay keep only_plant rejected  before source",
)
"""How to weigh positions, then the load in question, then the best position found for it.

A caller may also insist on a `plant`, and on a first pour `not_before` some time.
The weights: random `noise`; a cost for each minute by which the position `delay`s the pour; a reward for the
volume that the truck can `carry`, and a cost for capacity that goes to `waste`, as shares of a round trip.
"""

FIRST_SAVEPOINT = 4
"""Those below are the callers'. An insertion uses one for each load of the order."""

_FAR_TRUCKS = 200
_TRIES = 4  # positions tried for one load
_RETRIES = 1  # times that an order backs up
_NEAR_PLANTS = 8
_NO_POSITION = 1e30


@compiled
def complete_order(s: Schedule, order: int, chooser: Any) -> bool:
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
def place(s: Schedule, node: int, chooser: Any) -> bool:
    """Put a detached load, or its order's next one, on a truck. If False, nothing has changed."""
    load = s.loads[node]
    savepoint = FIRST_SAVEPOINT + load.rank
    save(s, savepoint)
    chooser.node, chooser.only_plant = node, _committed_plant(s, load.order, chooser.plant)
    for rejected in range(_TRIES):
        chooser.rejected = rejected
        found = _choose(s, chooser)
        if not found and rejected == 0 and chooser.opens_gaps and _suit_to_any_size(s, chooser):
            found = open_gap(s, chooser) and _choose(s, chooser)
        if not found:
            restore(s, savepoint)
            break
        if load.capacity == 0:
            append_load(s, node, s.trucks[s.loads[chooser.before].truck], chooser.not_before)
        attach(s, node, chooser.before, s.sources[load.order, chooser.source])
        if settle(s):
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
def _choose(s: Schedule, chooser: Any) -> bool:
    """Score the positions on the nearest trucks, and on farther ones until one fits."""
    order = s.loads[chooser.node].order
    plant = s.sources[order, 0].plant if chooser.only_plant == NONE else chooser.only_plant
    may_open = s.totals[0].trucks < s.fleet[0].truck_limit
    chooser.score = _NO_POSITION
    wanted = s.loads[chooser.node].wanted
    if 0 <= wanted < len(s.trucks) and _suit_to_size(s, chooser, s.trucks[wanted]):
        _scan_tour(s, chooser, truck_node(s, wanted))
    size, idle_kind, fits = NONE, NONE, False
    for count in range(min(s.nearby_trucks.shape[1], _FAR_TRUCKS)):
        if count >= NEAR_TRUCKS and chooser.score < _NO_POSITION:
            break
        index = s.nearby_trucks[plant, count]
        truck, start = s.trucks[index], truck_node(s, index)
        if truck.size != size:
            size, fits = truck.size, _suit_to_size(s, chooser, truck)
        if s.loads[start].after == start:
            if truck.kind == idle_kind or not may_open:
                continue
            idle_kind = truck.kind
        if fits:
            _scan_tour(s, chooser, start)
    return chooser.score < _NO_POSITION


@compiled
def _suit_to_any_size(s: Schedule, chooser: Any) -> bool:
    plant = s.sources[s.loads[chooser.node].order, 0].plant
    truck = s.trucks[any_truck_near(s, plant)]
    chooser.size = truck.size
    return _suit_to_size(s, chooser, truck)


@compiled
def _suit_to_size(s: Schedule, chooser: Any, truck: Any) -> bool:
    """Work out the load's window on a truck of this size. False if the size will not do."""
    load = s.loads[chooser.node]
    order = s.orders[load.order]
    unload = unloading(order, truck)
    chooser.stay, chooser.keep, chooser.size_score = unload + order.wash, order.max_age - unload, 0.0
    if load.capacity > 0:
        chooser.opens, chooser.closes = load.earliest, load.latest
        return truck.capacity == load.capacity and chooser.stay == load.stay
    if load.rank == 0:
        rest, opens, closes = order.volume, max(order.earliest, chooser.not_before), order.latest
    else:
        previous = s.loads[chooser.node - 1]
        rest, opens = previous.rest, previous.earliest + previous.step
        closes = previous.latest + previous.step + order.gap
    chooser.opens, chooser.closes = opens, min(closes, last_start(s, order, unload, rest - truck.capacity))
    carried = min(rest, truck.capacity)
    share = chooser.waste * (truck.capacity - carried) - chooser.carry * carried
    chooser.size_score = share * order.round_trip / s.fleet[0].largest
    has_room = load.rank + 1 < order.room or carried == rest
    is_allowed = order.only_size < 0 or order.only_size == truck.size
    return has_room and is_allowed and chooser.opens <= chooser.closes


@compiled
def _scan_tour(s: Schedule, chooser: Any, start: int) -> None:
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
                _score_gap(s, chooser, node, closes)
        node = after.index
        if node == start:
            break


@compiled
def _score_gap(s: Schedule, chooser: Any, node: int, closes: int) -> None:
    """Try each plant for a load that follows `node` and pours by `closes`."""
    load, before = s.loads[chooser.node], s.loads[node]
    after, order = s.loads[before.after], s.orders[load.order]
    onward, skipped = s.empty[load.place, after.plant], s.empty[before.place, after.plant]
    base = chooser.size_score + onward.cost - skipped.cost
    if before.after == node:
        base += s.fleet[0].truck_cost
    for choice in range(order.source_count):
        source = s.sources[load.order, choice]
        if chooser.only_plant != NONE and source.plant != chooser.only_plant:
            continue
        if s.fleet[0].fixed_plant and source.plant != s.trucks[before.truck].home:
            continue
        if base + source.cost >= chooser.score or (choice >= _NEAR_PLANTS and chooser.only_plant == NONE):
            return
        plant, approach = s.plants[source.plant], s.empty[before.place, source.plant]
        score = base + source.cost + approach.cost + change_cost(s, load, before.truck, source.plant)
        arrives = before.earliest + before.stay + approach.minutes
        if score >= chooser.score or arrives + source.lead > closes or source.lead > chooser.keep:
            continue
        ready = slot_from(plant, max(arrives, chooser.opens - chooser.keep))
        load_by = slot_until(plant, closes - source.lead)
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
            score += chooser.delay * max(cell_time(plant, path_end(s, cell)) + source.lead - pour, 0)
        if score < chooser.score:
            chooser.score, chooser.before, chooser.source = score, node, choice


@compiled
def _is_ruled_out(s: Schedule, chooser: Any, node: int, round_trip: int) -> bool:
    """Whether the position has failed before, or the truck cannot be back before its own pour goes cold."""
    for rejected in range(chooser.rejected):
        if s.scratch[rejected] == node:
            return True
    load, before = s.loads[chooser.node], s.loads[node]
    if before.order == load.order:
        if before.rank > load.rank:
            return True
        previous = s.loads[chooser.node - 1]
        longest = previous.floor + previous.step - before.floor + (load.rank - before.rank) * load.gap
        return before.stay + round_trip > longest
    return False
