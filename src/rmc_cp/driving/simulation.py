"""The discrete-event simulation of a plan, with two events for each load: at the plant, and at the site.

Events wait in a calendar queue with a bucket for each minute. Bays serve whoever is ready first. Of the trucks that
are at a site when it is ready, the one that is planned first pours first. A site's first pour also waits for its
links.
"""

from rmc_cp.driving.drives import drive_begins, drive_ends, first_departure, lets_start, scaled
from rmc_cp.driving.rows import NONE, Dispatch, Draws, Policy, Trip, TruckRow
from rmc_cp.runtime import codegen
from rmc_cp.runtime.jit import compiled

_RANK_BITS = 24
_AT_SITE = 1 << 23  # in a rank. Below it is the planned loading at a plant, or the load's number at a site


@compiled
def play(d: Dispatch, draws: Draws, day: int) -> None:
    """Play one sampled day into `sites` and `outcome`."""
    _begin(d, draws, day)
    minute = d.policy[0].now
    to_pour = len(d.loads)
    while to_pour:
        index = d.calendar[minute]
        if index == NONE:
            minute += 1
            continue
        trip = d.trips[index]
        d.calendar[minute] = trip.behind
        time = trip.turn >> _RANK_BITS
        site = d.sites[d.loads[index].order]
        if not trip.turn & _AT_SITE:
            _load(d, draws, day, index, time)
        elif time < site.ready:
            _schedule(d, index, site.ready, _AT_SITE + index)
        elif site.is_held:
            ready = _await_links(d, draws, day, d.loads[index].order, time)
            site.is_held = ready > time
            _schedule(d, index, ready, _AT_SITE + index)
        else:
            _pour(d, draws, day, index, time)
            to_pour -= 1
    d.outcome[0].driving = d.policy[0].per_metre * d.outcome[0].metres


@compiled
def _begin(d: Dispatch, draws: Draws, day: int) -> None:
    """Clear the last day, and give each truck its first event."""
    outcome = d.outcome[0]
    outcome.drivers = outcome.overtime = outcome.late = outcome.waiting = 0.0
    outcome.hire = outcome.material = outcome.metres = 0.0
    for bay in range(len(d.bays)):
        d.bays[bay] = d.busy_until[bay]
    for index in range(len(d.orders)):
        order = d.orders[index]
        site = d.sites[index]
        site.ready = int(draws.due[index, day])
        site.due = site.ready if order.due == NONE else NONE
        if site.due == order.start:
            site.ready = order.opens
        site.latest = order.latest
        site.is_held = order.end_link > order.first_link
        site.held_by = NONE
        site.ended = order.ends
        site.pours = site.delay = site.held_until = 0
        site.over_age = order.over_age
        site.starts_late = order.started_late
        site.longest_wait = order.longest_wait
        site.awaited = NONE
    for index in range(len(d.trucks)):
        truck = d.trucks[index]
        if truck.first != NONE or truck.left_home != NONE:
            _set_out(d, draws, day, truck, int(draws.free[index, day]))
        else:
            outcome.drivers += truck.guarantee


@compiled
def _set_out(d: Dispatch, draws: Draws, day: int, truck: TruckRow, free: int) -> None:
    now = d.policy[0].now
    if truck.on_board != NONE:
        trip = d.trips[truck.on_board]
        trip.left_home = truck.left_home
        trip.rested = truck.rested
        trip.at_plant = trip.load_at = d.loads[truck.on_board].load_at
        _schedule(d, truck.on_board, max(int(draws.arrives[truck.on_board, day]), now), _AT_SITE + truck.on_board)
        return
    goal = truck.home if truck.first == NONE else d.loads[truck.first].plant
    if goal != truck.place:
        free = max(free, now)
    if truck.first == NONE:
        _go_home(d, truck, truck.place, free, 1.0, truck.left_home)
        return
    trip = d.trips[truck.first]
    trip.left_home = truck.left_home
    trip.rested = truck.rested
    if truck.left_home == NONE:
        free = drive_begins(d, d.loads[truck.first].load_at, d.empty_legs[truck.place, goal].minutes)
        trip.left_home = trip.rested = free - truck.start_minutes
    d.outcome[0].hire += truck.hire
    _fetch(d, truck.first, truck.place, free, draws.outset[truck.first, day])


@compiled
def _fetch(d: Dispatch, index: int, place: int, sets_out: int, factor: float) -> None:
    """Drive to the load's plant, take a break if one is needed, and join the queue no earlier than planned."""
    load = d.loads[index]
    trip = d.trips[index]
    leg = d.empty_legs[place, load.plant]
    d.outcome[0].metres += leg.metres
    trip.at_plant = drive_ends(d, sets_out, scaled(leg.minutes, factor))
    rest = d.trucks[load.truck].break_minutes if trip.rested < load.rested_enough else 0
    _schedule(d, index, max(trip.at_plant + rest, max(load.load_at, d.policy[0].now)), load.load_at)


@compiled
def _load(d: Dispatch, draws: Draws, day: int, index: int, time: int) -> None:
    """Load at the first bay that is free, and drive to the site."""
    load = d.loads[index]
    trip = d.trips[index]
    plant = d.plants[load.plant]
    has_bays = plant.end_bay > plant.first_bay
    bay = plant.first_bay
    for other in range(plant.first_bay + 1, plant.end_bay):
        if d.bays[other] < d.bays[bay]:
            bay = other
    if has_bays:
        time = max(time, d.bays[bay])
    for pause in range(plant.first_pause, plant.end_pause):
        if time < d.pauses[pause].ends and d.pauses[pause].begins < time + max(plant.load_minutes, 1):
            time = d.pauses[pause].ends
    loaded = time + scaled(plant.load_minutes, draws.loading[index, day])
    if has_bays:
        d.bays[bay] = loaded
    if time - trip.at_plant >= d.trucks[load.truck].break_minutes:
        trip.rested = time
    trip.load_at = time
    haul = d.hauls[load.order, load.plant]
    d.outcome[0].metres += haul.metres
    d.outcome[0].material += plant.material * load.volume
    arrives = drive_ends(d, loaded + plant.prepare, scaled(haul.minutes, draws.haul[index, day]))
    _schedule(d, index, arrives, _AT_SITE + index)


@compiled
def _await_links(d: Dispatch, draws: Draws, day: int, index: int, time: int) -> int:
    """Return when the links let the site start, from `time` on. Until that is known, a truck asks again each minute.

    Past the calendar's end no site waits for another, so every day ends, whatever its plan.
    """
    codegen.out_of_line()
    order = d.orders[index]
    site = d.sites[index]
    for position in range(order.first_link, order.end_link):
        earlier = d.links[position].earlier
        if earlier != NONE and time < len(d.calendar):
            to_pour = d.orders[earlier].end - d.orders[earlier].first - d.sites[earlier].pours
            if to_pour:
                return time + 1
    for position in range(order.first_link, order.end_link):
        link = d.links[position]
        if link.earlier == NONE:
            leaves = first_departure(d, link)
        else:
            leaves = d.sites[link.earlier].ended + link.pause
            site.latest = min(site.latest, d.sites[link.earlier].ended + link.within)
        ready = lets_start(d, link, leaves, draws.pump_way[position, day])
        if ready >= time and ready > site.held_until:
            site.held_by = position
            site.held_until = ready
    return max(site.held_until, time)


@compiled
def _pour(d: Dispatch, draws: Draws, day: int, index: int, time: int) -> None:
    """Pour, wash, and drive on."""
    load = d.loads[index]
    trip = d.trips[index]
    order = d.orders[load.order]
    site = d.sites[load.order]
    _count_delay(d, index, time, trip)
    poured = time + max(scaled(load.unloading, draws.unloading[index, day]), 1)
    site.ready = max(time + order.spacing, poured)
    site.ended = poured
    site.over_age += poured - trip.load_at > order.max_age

    truck = d.trucks[load.truck]
    place = len(d.plants) + load.order
    following = truck.first if load.has_begun else load.after
    if following == NONE:
        _go_home(d, truck, place, poured + order.wash, draws.way_back[index, day], trip.left_home)
    else:
        d.trips[following].left_home = trip.left_home
        d.trips[following].rested = trip.rested
        _fetch(d, following, place, poured + order.wash, draws.way_back[index, day])


@compiled
def _count_delay(d: Dispatch, index: int, time: int, trip: Trip) -> None:
    """Charge the site's wait for a pour that starts at that time."""
    load = d.loads[index]
    order = d.orders[load.order]
    site = d.sites[load.order]
    site.delay = max(site.delay, time - d.loads[order.first + site.pours].pour_at)
    site.pours += 1
    if site.due != NONE:
        d.outcome[0].late += order.late_rate * max(time - site.due, 0)
        site.starts_late = time > max(site.latest, site.due)
        site.due = NONE
        return
    wait = time - site.ready
    d.outcome[0].waiting += order.wait_rate * wait
    if wait > site.longest_wait:
        site.longest_wait = wait
        site.awaited = index
        site.truck_late = max(trip.at_plant - load.load_at, 0)
        site.queued = trip.load_at - max(trip.at_plant, load.load_at)


@compiled
def _go_home(d: Dispatch, truck: TruckRow, place: int, sets_out: int, factor: float, left_home: int) -> None:
    policy = d.policy[0]
    outcome = d.outcome[0]
    leg = d.empty_legs[place, truck.home]
    worked = drive_ends(d, sets_out, scaled(leg.minutes, factor)) + truck.end_minutes - left_home
    outcome.metres += leg.metres
    outcome.drivers += regular_pay(policy, truck, worked)
    outcome.overtime += overtime_pay(policy, worked)


@compiled
def _schedule(d: Dispatch, index: int, time: int, rank: int) -> None:
    """Put the load's next event into the calendar, whose last bucket takes all later minutes too."""
    trip = d.trips[index]
    trip.turn = (time << _RANK_BITS) + rank
    minute = min(time, len(d.calendar) - 1)
    ahead = NONE
    behind = d.calendar[minute]
    while behind != NONE and _comes_before(d, behind, index):
        ahead = behind
        behind = d.trips[behind].behind
    trip.behind = behind
    if ahead == NONE:
        d.calendar[minute] = index
    else:
        d.trips[ahead].behind = index


@compiled
def _comes_before(d: Dispatch, index: int, other: int) -> bool:
    """Two loads have the same turn only if they are planned for one minute, and ready in the same minute too."""
    if d.trips[index].turn != d.trips[other].turn:
        return d.trips[index].turn < d.trips[other].turn
    return d.trucks[d.loads[index].truck].id_rank < d.trucks[d.loads[other].truck].id_rank


@compiled
def regular_pay(policy: Policy, truck: TruckRow, worked: int) -> float:
    return policy.per_minute * max(worked, truck.min_paid)


@compiled
def overtime_pay(policy: Policy, worked: int) -> float:
    return policy.per_overtime_minute * max(worked - policy.overtime_after, 0)
