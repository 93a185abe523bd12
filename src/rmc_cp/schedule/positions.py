"""Finding the best truck, plant and place in a tour for one load."""

import numpy as np

from rmc_cp.runtime import codegen
from rmc_cp.runtime.arrays import Table, table
from rmc_cp.runtime.chance import uniform
from rmc_cp.runtime.jit import compiled
from rmc_cp.schedule.bays import find_room, path_end, pay_to_make_way, slot_from, slot_until
from rmc_cp.schedule.edits import change_cost, may_drive
from rmc_cp.schedule.estimates import NO_POSITION, delay_cost, has_time, least_score, time_score
from rmc_cp.schedule.rows import NONE, Chooser, Node, OrderRow, Source, TermsRow
from rmc_cp.schedule.state import Schedule, any_truck_near, terms_on, truck_node
from rmc_cp.schedule.terms import last_start, minutes_to_end, stays_the_same, still_due, volume_and_unloading
from rmc_cp.schedule.travel import arrival, at_site, departure, loading_deadline

_FAR_TRUCKS = 136  # beyond the near ones
_NEAR_PLANTS = 8  # that are tried for a load


def plain_chooser(s: Schedule) -> Table[Chooser]:
    """Return a chooser with no noise. Of equal positions, it takes the soonest."""
    for_cost = {"carry": 0.3, "extra_load": 0.8, "rebate": 0.5, "delay_factor": 2, "punctuality": 1}
    weights = for_cost if s.policy[0].prices_time else {"carry": 1.0}
    return table(Chooser, plant=NONE, truck=NONE, delay=1e-3, **weights)


@compiled
def draw_weights(s: Schedule, chooser: Chooser, most_noise: float, most_delay: float, skip_busy_share: float) -> None:
    """Draw the chooser's weights for one step, since no one way of weighing positions suits every order."""
    chooser.noise = most_noise * uniform(s.random)
    chooser.delay = most_delay * uniform(s.random)
    chooser.carry = 2.0 * uniform(s.random)
    chooser.waste = 1.5 * uniform(s.random)
    if s.policy[0].prices_time:
        chooser.carry, chooser.waste = 0.3 * chooser.carry, 0.0
        chooser.extra_load, chooser.rebate = 0.3 + uniform(s.random), uniform(s.random)
        chooser.delay_factor, chooser.skips_busy_trucks = (
            0.7 + 2.5 * uniform(s.random),
            uniform(s.random) < skip_busy_share,
        )
        chooser.punctuality = min(max(3 * uniform(s.random) - 0.7, 0.0), 1.0)


@compiled
def choose(s: Schedule, chooser: Chooser) -> bool:
    """Score the positions on the nearest trucks, and on farther ones until one fits."""
    load, policy = s.loads[chooser.node], s.policy[0]
    plant = s.sources[load.order, 0].plant if chooser.only_plant == NONE else chooser.only_plant
    may_open = s.totals[0].trucks < policy.truck_limit
    chooser.score = NO_POSITION
    only = chooser.truck if load.assigned == NONE else load.assigned
    own = load.earlier_truck if only == NONE else only
    if 0 <= own < len(s.trucks) and _suit_to(s, chooser, terms_on(s, load.order, own)):
        start = truck_node(s, own)
        if may_open or s.loads[start].after != start:
            _scan_tour(s, chooser, start)
    if only != NONE:
        return chooser.score < NO_POSITION
    truck_class, alike, idle_roster, fits = NONE, NONE, NONE, False
    for count in range(min(s.nearby_trucks.shape[1], policy.near_trucks + _FAR_TRUCKS)):
        if count >= policy.near_trucks and chooser.score < NO_POSITION:
            break
        index = s.nearby_trucks[plant, count]
        truck, start = s.trucks[index], truck_node(s, index)
        if truck.truck_class != truck_class:
            truck_class, terms = truck.truck_class, s.terms[load.order, truck.truck_class]
            if _likeness(terms) != alike:
                alike, idle_roster, fits = _likeness(terms), NONE, _suit_to(s, chooser, terms)
        if s.loads[start].after == start:
            if truck.roster == idle_roster or not may_open:
                continue
            idle_roster = truck.roster
        elif chooser.skips_busy_trucks and fits and not has_time(s, chooser, s.loads[start]):
            continue
        if fits:
            _scan_tour(s, chooser, start)
    return chooser.score < NO_POSITION


@compiled
def _likeness(terms: TermsRow) -> int:
    """Return a key that is equal for truck classes that have the same terms for one order."""
    return terms.allowed * (terms.full * (1 << 20) + terms.least_unloading)


@compiled
def first_pour(order: OrderRow, chooser: Chooser) -> int:
    """Return the earliest first pour that the chooser allows."""
    early = max(min(order.start, order.closes) - order.earliest, 0)
    return max(order.earliest + int(chooser.punctuality * early), chooser.not_before)


@compiled
def suit_to_any_class(s: Schedule, chooser: Chooser) -> bool:
    order = s.loads[chooser.node].order
    chooser.truck_class = s.trucks[any_truck_near(s, s.sources[order, 0].plant)].truck_class
    return _suit_to(s, chooser, s.terms[order, chooser.truck_class])


@compiled
def _suit_to(s: Schedule, chooser: Chooser, terms: TermsRow) -> bool:
    """Work out the load's window on a truck with these terms. Returns whether such a truck will do."""
    load = s.loads[chooser.node]
    order = s.orders[load.order]
    chooser.class_score = 0.0
    if load.volume > 0:
        chooser.opens, chooser.closes = load.earliest, load.latest
        chooser.volume, chooser.service, chooser.max_lead = load.volume, load.service, load.max_lead
        if chooser.resizes and order.pour_rate == 0:
            carried = min(terms.full, load.volume + load.rest)
            chooser.class_score = -chooser.carry * carried / s.policy[0].largest * order.round_trip
            return terms.allowed != 0 and terms.service == load.service
        return stays_the_same(s, load, terms)
    if not terms.allowed:
        return False
    if load.ordinal == 0:
        opens, closes = first_pour(order, chooser), order.latest
    else:
        previous = s.loads[chooser.node - 1]
        opens, closes = previous.earliest + previous.headway, previous.latest + previous.headway + order.max_gap
    volume, unloading = volume_and_unloading(order, terms, still_due(s, load))
    rest, quicker = still_due(s, load) - volume, terms.unloading - unloading
    if order.ties:
        closes = min(closes, chooser.end_by - minutes_to_end(order, unloading, rest))
        if load.ordinal == 0:
            opens, closes = max(opens, chooser.start_from), min(closes, chooser.start_by)
    chooser.volume, chooser.service, chooser.max_lead = volume, terms.service - quicker, terms.max_lead + quicker
    chooser.opens, chooser.closes = opens, min(closes, last_start(order, unloading, rest))
    share = (chooser.waste * (terms.full - volume) - chooser.carry * volume) / s.policy[0].largest
    if chooser.extra_load > 0:
        share += chooser.extra_load * ((rest + order.largest - 1) // order.largest)
    chooser.class_score = share * order.round_trip
    return (load.ordinal + 1 < order.room or rest == 0) and chooser.opens <= chooser.closes


@compiled
def _scan_tour(s: Schedule, chooser: Chooser, start: int) -> None:
    load, before = s.loads[chooser.node], s.loads[start]
    lead, done = s.orders[load.order].shortest_lead, chooser.opens + chooser.service
    while before.earliest + before.service + lead <= chooser.closes:
        after = s.loads[np.uint32(before.after)]  # unsigned, or the hottest loop would check for a negative index
        if after.load_by >= done:
            closes = min(chooser.closes, departure(s, load.place, after) - chooser.service)
            if closes >= max(chooser.opens, before.earliest + before.service + lead):
                _score_position(s, chooser, before.index, closes)
        if before.after == start:
            break
        before = after


@compiled
def _score_position(s: Schedule, chooser: Chooser, node: int, closes: int) -> None:
    """Try each plant for a load that follows `node` and pours by `closes`."""
    load, before = s.loads[chooser.node], s.loads[node]
    after, order = s.loads[before.after], s.orders[load.order]
    onward, skipped = s.empty_legs[load.place, after.plant], s.empty_legs[before.place, after.plant]
    base = chooser.class_score + onward.cost - skipped.cost
    if before.after == node:
        base += s.policy[0].truck_cost + s.trucks[before.truck].hire
    least = 0.0
    if s.policy[0].prices_time:
        least = least_score(s, chooser, before)
        delay = _own_delay(s, chooser, before.earliest + before.service + order.shortest_lead)
        if base + least + delay + s.sources[load.order, 0].cost >= chooser.score:
            return
    for choice in range(order.source_count):
        source = s.sources[load.order, choice]
        if chooser.only_plant != NONE and source.plant != chooser.only_plant:
            continue
        if s.policy[0].fixed_plant and source.plant != s.trucks[before.truck].home:
            continue
        if base + least + source.cost >= chooser.score or (choice >= _NEAR_PLANTS and chooser.only_plant == NONE):
            return
        plant, approach = s.plants[source.plant], s.empty_legs[before.place, source.plant]
        score = base + source.cost + approach.cost + change_cost(s, load, before.truck, source.plant)
        score += plant.material * chooser.volume
        soonest = before.earliest + before.service + approach.minutes + source.lead
        if score + least >= chooser.score or soonest > closes or source.lead > chooser.max_lead:
            continue
        if s.policy[0].prices_time and score + least + _own_delay(s, chooser, soonest) >= chooser.score:
            continue
        arrives = arrival(s, before, source.plant)
        ready = slot_from(s, plant, max(arrives, chooser.opens - chooser.max_lead, order.booked))
        load_by = slot_until(s, plant, loading_deadline(s, source, closes))
        pour = max(chooser.opens, at_site(s, source, ready))
        while pour - ready > chooser.max_lead and ready <= load_by:  # in that slot's traffic, it would grow too old
            ready = slot_from(s, plant, pour - chooser.max_lead)
            pour = at_site(s, source, ready)
        score += chooser.delay * (pour - chooser.opens) + chooser.noise * uniform(s.random)
        if score >= chooser.score or ready > load_by or _is_ruled_out(s, chooser, node, approach.minutes + source.lead):
            continue
        if not may_drive(s, before.truck, approach.minutes + source.haul + onward.minutes - skipped.minutes):
            continue
        score = _with_a_slot(s, chooser, before, source, score, (ready, load_by, pour))
        if score < chooser.score:
            chooser.score, chooser.before, chooser.source = score, node, choice


@compiled
def _own_delay(s: Schedule, chooser: Chooser, pour: int) -> float:
    codegen.always_inline()
    return chooser.delay_factor * delay_cost(s, s.loads[chooser.node], chooser.opens, pour - chooser.opens)


@compiled
def _with_a_slot(
    s: Schedule, chooser: Chooser, before: Node, source: Source, score: float, times: tuple[int, int, int]
) -> float:
    """Return the position's score, with what its times add in the slot that the load would really get."""
    (ready, load_by, pour), plant = times, s.plants[source.plant]
    wanted, timing = slot_until(s, plant, loading_deadline(s, source, pour)), 0.0
    if s.policy[0].reviews:
        timing = time_score(s, chooser, before, source, wanted, pour)
    if plant.bays == 0 or score + timing >= chooser.score:
        return score + timing
    cell = find_room(s, plant, ready, wanted, load_by)
    if cell == NONE:
        return NO_POSITION
    load_at = s.cells[path_end(s, cell)].time
    delayed = max(pour, at_site(s, source, load_at))
    score += chooser.delay * (delayed - pour)
    if s.policy[0].reviews:
        score += pay_to_make_way(s, cell)
        if load_at != wanted:
            timing = time_score(s, chooser, before, source, load_at, delayed)
    return score + timing


@compiled
def _is_ruled_out(s: Schedule, chooser: Chooser, node: int, round_trip: int) -> bool:
    """Tell whether the position has failed before, or the truck cannot be back before its own pour goes cold."""
    for rejected in range(chooser.rejected):
        if s.scratch[rejected] == node:
            return True
    load, before = s.loads[chooser.node], s.loads[node]
    if before.order == load.order:
        if before.ordinal > load.ordinal:
            return True
        previous = s.loads[chooser.node - 1]
        longest = previous.offset + previous.headway - before.offset + (load.ordinal - before.ordinal) * load.max_gap
        return before.service + round_trip > longest
    return False
