"""One iteration of the Bee Algorithm: Figure 1 of the paper."""

import math
from typing import Any, NamedTuple

from rmc_cp.papers.vrptw.neighbourhoods import move_between_routes, move_within_a_route
from rmc_cp.papers.vrptw.routes import Map, copy, cost, scout
from rmc_cp.runtime.arrays import Records, record
from rmc_cp.runtime.chance import uniform
from rmc_cp.runtime.jit import compiled, kernel
from rmc_cp.runtime.reference import by_reference

SITE = record(real="cost record", narrow="stagnant")
SIZES = record("selected elite elite_recruits other_recruits stagnation between_routes")
BEST, TRIAL = -1, -2


class Hive(NamedTuple):
    solutions: Records
    """One for each site, then the TRIAL and the BEST."""
    sites: Records
    ranking: Any
    sizes: Records


@kernel
def forage(roads: Map, hive: Hive, temperature: float) -> None:
    """At a temperature of 0, a site moves only to a solution that is no worse."""
    m, h, sizes = by_reference(roads), by_reference(hive), hive.sizes[0]
    for place, site in enumerate(h.ranking):
        is_new = h.sites[site].cost == math.inf
        is_abandoned = h.sites[site].stagnant >= sizes.stagnation
        if is_abandoned and sizes.between_routes and place >= sizes.elite:
            _settle(m, h, site, h.solutions[h.ranking[0]])
        elif is_new or place >= sizes.selected or (is_abandoned and not sizes.between_routes):
            if m.stop[0] and place > 0:
                return
            scout(m, h.solutions[TRIAL])
            _settle(m, h, site, h.solutions[TRIAL])
    _rank(h)
    for place in range(min(sizes.selected, len(h.ranking))):
        site = h.ranking[place]
        h.sites[site].stagnant += 1
        for _ in range(sizes.elite_recruits if place < sizes.elite else sizes.other_recruits):
            if m.stop[0]:
                return
            _recruit(m, h, site, -temperature * math.log(1 - uniform(m.random)))
    _rank(h)


@compiled
def _recruit(m: Map, h: Hive, site: int, allowance: float) -> None:
    trial, limit = h.solutions[TRIAL], h.sites[site].cost + allowance
    copy(h.solutions[site], trial)
    if h.sizes[0].between_routes and uniform(m.random) < 0.9:
        accepted = move_between_routes(m, trial, limit)
    else:
        accepted = move_within_a_route(m, trial) and cost(m, trial) <= limit
    if accepted:
        _move(m, h, site, trial)


@compiled
def _settle(m: Map, h: Hive, site: int, solution: Records) -> None:
    h.sites[site].record = math.inf
    _move(m, h, site, solution)


@compiled
def _move(m: Map, h: Hive, site: int, solution: Records) -> None:
    copy(solution, h.solutions[site])
    own = h.sites[site]
    own.cost = cost(m, solution)
    if own.cost < own.record - 1e-9:
        own.record, own.stagnant = own.cost, 0
    if own.cost < h.sites[BEST].cost:
        h.sites[BEST].cost = own.cost
        copy(solution, h.solutions[BEST])


@compiled
def _rank(h: Hive) -> None:
    """By the best that each site has been, since its present cost may wander."""
    for end in range(1, len(h.ranking)):
        site, place = h.ranking[end], end
        while place > 0 and h.sites[h.ranking[place - 1]].record > h.sites[site].record:
            h.ranking[place], place = h.ranking[place - 1], place - 1
        h.ranking[place] = site
