"""The pumps' subproblem, compiled: at given prices, each kind of pump finds its cheapest round by itself.

That is a shortest path over (site, minute), solved backwards in time. A pump is paid for each site that it serves, and
more the sooner it is ready there and the longer it stays. `f` is the `Fleet`, `t` the `Ties` and `r` the `Rounds`.
"""

from rmc_cp.models.lagrangian.tables import NEVER, NONE, Fleet, PumpKind, Rounds, Ties, Way
from rmc_cp.runtime.jit import compiled


@compiled
def solve_rounds(f: Fleet, t: Ties, r: Rounds) -> float:
    """Return the sum of the pumps' least costs, and count their events. A pump that stays at home costs nothing."""
    total = 0.0
    for kind in r.kinds:
        _value_sites(f, t, r, kind)
        best, first_site, ready = 0.0, NONE, 0
        for index in range(kind.first_site, kind.first_site + kind.sites):
            site = r.sites[index]
            if site.first_ready <= site.last_start:
                cost = site.cost_out + r.from_ready[index - kind.first_site, site.first_ready - site.opens]
                if cost < best:
                    best, first_site, ready = cost, index, site.first_ready
        _count_round(f, t, r, kind, first_site, ready)
        total += kind.count * best
    return total


@compiled
def _value_sites(f: Fleet, t: Ties, r: Rounds, kind: PumpKind) -> None:
    """Fill `from_ready` and `from_end`. A job takes at least a minute, so each value rests only on later ones."""
    sites = r.sites[kind.first_site : kind.first_site + kind.sites]
    for minute in range(kind.last_minute, kind.first_minute - 1, -1):
        for index in range(len(sites)):
            site = sites[index]
            if site.opens <= minute <= site.last_start:
                since = minute - site.opens  # it can end as long after `first_end`
                rest = r.from_end[index, since] if since <= site.last_end - site.first_end else NEVER
                r.from_ready[index, since] = t.prices[site.ready_tie, since] + rest
        for index in range(len(sites)):
            site = sites[index]
            if site.first_end <= minute <= site.last_end:
                _value_end(f, t, r, kind, index, minute)


@compiled
def _value_end(f: Fleet, t: Ties, r: Rounds, kind: PumpKind, index: int, minute: int) -> None:
    """Fill in the best way on for a pump that stays until the pours at its site end at that minute, or later."""
    site = r.sites[kind.first_site + index]
    best = site.cost_home if minute <= site.home_by else NEVER
    chosen = NONE
    for position in range(site.first_way, site.first_way + site.ways):
        way = r.ways[position]
        if minute > way.last_end:
            break
        cost = way.cost + r.from_ready[way.goal, _ready_after(f, kind, way, minute) - way.opens]
        if cost < best:
            best, chosen = cost, position
    since = minute - site.first_end
    best -= t.prices[site.end_tie, since]
    stays = minute < site.last_end and r.from_end[index, since + 1] < best
    r.from_end[index, since] = r.from_end[index, since + 1] if stays else best
    r.end[index, since] = r.end[index, since + 1] if stays else minute
    r.next_way[index, since] = chosen


@compiled
def _ready_after(f: Fleet, kind: PumpKind, way: Way, end: int) -> int:
    """Return when the next site can start pouring, if the pours at this one end at that minute."""
    time = end + kind.washout
    last = f.delay_from.shape[1] - 1
    time += way.minutes + (0 if way.delays == NONE or time > last else f.delay_from[way.delays, time])
    time += way.onward + (0 if way.onward_delays == NONE or time > last else f.delay_from[way.onward_delays, time])
    return max(time + kind.setup, way.opens)


@compiled
def _count_round(f: Fleet, t: Ties, r: Rounds, kind: PumpKind, first_site: int, ready: int) -> None:
    """Trace the cheapest round from its first site, and count its events for every pump of the kind."""
    position = first_site
    while position != NONE:
        site = r.sites[position]
        index = position - kind.first_site
        end = r.end[index, ready - site.opens]
        t.events[site.ready_tie, ready - site.opens] += kind.count
        t.events[site.end_tie, end - site.first_end] -= kind.count
        chosen = r.next_way[index, end - site.first_end]
        position = NONE
        if chosen != NONE:
            position = kind.first_site + r.ways[chosen].goal
            ready = _ready_after(f, kind, r.ways[chosen], end)
